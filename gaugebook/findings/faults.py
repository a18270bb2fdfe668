"""Describe a model's faults: their size, the gain from correcting them, and what to check."""

import calendar
from collections.abc import Hashable

import numpy as np
import pandas as pd

from gaugebook.findings import bias_in_words, paragraph
from gaugebook.tables import score
from lib.extensions.diagnosis.diagnose import Diagnosis
from lib.extensions.diagnosis.faults import USUAL
from lib.series import hours_off, in_a_list

NOUNS = {"season": "seasonality", "drift": "drift over time"}  # Other faults keep their names.
ADVICE = {
    "volume": "Check the water balance: the precipitation, the evaporation and any losses.",
    "timing": "First check the time stamps of the model and its rainfall. Then check the routing.",
    "flashiness": "Check the routing, and the split between quick flow and baseflow.",
    "season": "Check the snow, if there is any. Otherwise check the evaporation and the soil.",
    "drift": "Check whether the model was calibrated on one end of the period. If not, look for a "
    "change in the forcing, the catchment or the gauge's rating curve.",
    "low flows": "Check the baseflow store, and any abstractions, releases or river ice.",
    "floods": "Check the rainfall of large storms, and how much of it runs off a wet soil.",
}
SCATTERED = {
    "timing": "Its main fault is in the timing. The delay differs from flood to flood, so no "
    "single shift corrects it. Check the timing of the rainfall, and how the routing depends on "
    "the flow.",
    "floods": "It has no clear systematic fault, but its error is concentrated in the floods. {} "
    "Check the rainfall in the floods with the largest errors.",
    "low flows": "It has no clear systematic fault, but its relative errors are by far the largest "
    f"in the low flows. {ADVICE['low flows']}",
    "scatter": "No single fault stands out: the error is mostly scatter. First check the forcing, "
    "especially the rainfall in the floods with the largest errors.",
    "none": "It has almost no error. Check that it is not the observed record, or made from it.",
}


def leading(result: Diagnosis, model: Hashable) -> list[str]:
    """Name the main fault, and any second fault that leads in one half of the record."""
    return list(filter(None, [result.main_fault[model], result.second_fault[model]]))


def main_fault(result: Diagnosis, model: Hashable) -> str:
    """Describe the main fault in a few sentences, in which "it" is the model."""
    faults, names = result.faults[model], leading(result, model)
    if result.simulated[model].nunique() == 1:
        return "It is constant. Check the model run, and check which column was read."
    if faults.table.empty:
        return "There are too few values to diagnose a fault."
    ratio = faults.table["size"].get(faults.main, 1)
    is_biased = faults.main in ("floods", "low flows") and not 0.75 < ratio < 4 / 3
    if faults.main == "none" or not (faults.is_steady or is_biased):
        return SCATTERED[faults.main].format(_size(result, model, "floods"))
    nouns = [f"the {NOUNS.get(name, name)}" for name in names]
    return paragraph(
        f"Its two leading faults are in {in_a_list(nouns)}. Neither is the largest in both "
        "halves of the record."
        if faults.second
        else f"Its main fault is in {nouns[0]}.",
        *(_size(result, model, name) for name in names),
        _gain(result, model, nouns[0]),
        *(_advice(result, model, name) for name in names),
    )


def _advice(result: Diagnosis, model: Hashable, fault: str) -> str:
    sizes = result.faults[model].table["size"]
    whole, low, high = sizes[["volume", "low flows", "floods"]].clip(lower=1e-6)
    if fault == "volume" and np.log(high / low) * np.sign(np.log(whole)) < -np.log(3):
        low_flows = _size(result, model, "low flows")
        return f"The bias is not the same at all flows. {low_flows} {ADVICE['low flows']}"
    if fault == "volume" and not 0.5 < whole < 2:
        return f"First rule out a wrong unit or area. {ADVICE[fault]}"
    if fault == "season" and np.isnan(sizes["season"]):
        return f"First rule out wrong dates. {ADVICE[fault]}"
    return ADVICE[fault]


def _values(result: Diagnosis, model: Hashable) -> pd.Series:
    return result.scores[result.scores["model"] == model].set_index("measure")["value"]


def others(result: Diagnosis, model: Hashable) -> str:
    """Describe the other faults that matter, and dry spells, which no score here measures."""
    faults, sentences = result.faults[model], []
    shares = faults.table["share"].drop([faults.main, faults.second], errors="ignore")
    shares = shares.sort_values(ascending=False)
    # A large fault inflates the others' shares, so these must come close to its share.
    least = max(faults.table["share"].max() * 2 / 3, 0.05)
    lesser = [
        name for name, share in shares.items() if share >= max(least, USUAL.get(name, 0) + 0.03)
    ]
    lesser = [name for name in lesser if name != "drift" or faults.blocks == "years"]
    if not (faults.is_steady or faults.main == "scatter"):
        lesser = []
    # A squared error hardly shows these two, so a large bias is reported whatever its share.
    for name, factor in {"volume": 1.2, "low flows": 2}.items():
        if (
            faults.main not in (name, "volume")
            and faults.second != name
            and not 1 / factor < faults.table["size"].get(name, 1) < factor
        ):
            lesser = [name, *(other for other in lesser if other != name)]
    if lesser and faults.main != "none" and result.simulated[model].nunique() > 1:
        sentences = ["It has other errors too.", *(_size(result, model, x) for x in lesser[:3])]
    flows = result.observed[result.simulated[model].notna()], result.simulated[model]
    river, own = (100 * flow.eq(0).sum() / flow.count() for flow in flows)
    if abs(river - own) >= 5:
        sentences.append(
            f"It is dry {own:.0f} % of the time, compared with {river:.0f} % for the river."
        )
    return " ".join(sentences)


def _size(result: Diagnosis, model: Hashable, fault: str) -> str:
    """Say how large a fault is. A bias is the one in the table of scores, if that has it."""
    value, scores = result.faults[model].table["size"][fault], _values(result, model)
    change = 100 * (value - 1)
    match fault:
        case "timing":
            return f"Its whole hydrograph is {hours_off(value)}."
        case "flashiness":
            kind = "flashy" if value > 1 else "smooth"
            return f"It is too {kind}: it rises and falls {value:.2g} times as much as the river."
        case "season":
            return _season(result, model)
        case "drift":
            way = "rises" if value > 1 else "falls"
            return f"Relative to the river, its flow {way} by {abs(change):.0f} % over the period."
        case "volume":
            return f"Its mean flow is {bias_in_words(scores['volume_bias'])}."
        case "floods" if abs(scores["peak_bias"]) >= 10:
            return f"Its flood peaks are typically {bias_in_words(scores['peak_bias'])}."
        case "floods":  # The error is then around the peaks.
            return f"The highest tenth of its flows is {bias_in_words(change)}."
    if not (bias := scores.fillna(change)["low_flow_bias"]) < 900:
        return "Its low flows are more than ten times the observed low flows."
    if abs(bias) < 10:
        return "Its low flows have about the right total, but they vary in the wrong way."
    return f"Its low flows are {bias_in_words(bias)}."


def _season(result: Diagnosis, model: Hashable) -> str:
    if abs(days := result.faults[model].season_delay) >= 4:
        return f"Its seasons come {abs(days):.0f} days {'late' if days > 0 else 'early'}."
    flows = pd.DataFrame({"o": result.observed, "s": result.simulated[model]}).dropna()
    months = flows.groupby(flows.index.month).mean().clip(lower=0)
    miss = months["s"] ** 0.5 - months["o"] ** 0.5
    worst = [m for m in (miss.idxmax(), miss.idxmin()) if abs(miss[m]) > miss.abs().max() / 3]
    bias = 100 * (months["s"] / months["o"].clip(lower=months["o"].mean() / 1000) - 1)
    each = [f"{bias_in_words(bias[m])} in {calendar.month_name[m]}" for m in worst]
    return f"Its flow is {in_a_list(each)}."


def _gain(result: Diagnosis, model: Hashable, noun: str) -> str:
    faults, now = result.faults[model], _values(result, model)
    names = {"nse": "the NSE", "log_nse": "the NSE of log flows"}
    corrected = faults.table.loc[faults.main].reindex(list(names)).dropna()
    tested = f"The correction was tested on {faults.blocks} that were not used to fit it."
    if not any(round(value, 2) > round(now[name], 2) for name, value in corrected.items()):
        return f"Correcting {noun} does not help, so the model itself must change. {tested}"
    changes = [f"{names[k]} from {score(now[k])} to {score(x)}" for k, x in corrected.items()]
    return f"Correcting {noun} changes {in_a_list(changes)}. {tested}"
