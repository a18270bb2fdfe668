"""A model's main fault in words: how large it is, what mending it would gain, and where to look."""

import calendar
from collections.abc import Hashable

import numpy as np
import pandas as pd

from gaugebook.tables import score
from lib.extensions.diagnosis.diagnose import Diagnosis
from lib.extensions.diagnosis.faults import USUAL
from lib.series import hours_off, in_a_list

LOOK = {
    "volume": "Look at the water balance: the precipitation, the evaporation and any losses.",
    "timing": "Rule out a wrong clock, in the model and in its rain, and then look at the routing.",
    "flashiness": "Look at the routing, and at the split between quick flow and baseflow.",
    "season": "Look at the snow if there is any, and else at the evaporation and the soil.",
    "drift": "Check whether it was fitted to one end of the period. If not, look for a change in "
    "the forcing, in the catchment, or in the gauge's rating.",
    "low flows": "Look at the baseflow store, and at any abstractions, releases or river ice.",
    "floods": "Look at the rain in large storms, and at how much of it a wet soil lets run off.",
}
SCATTERED = {
    "timing": "Its main fault is timing, which differs from flood to flood, so that no one shift "
    "would mend it. Look at the timing of the rain, and at how the routing depends on the flow.",
    "floods": "No steady fault stands out, but its error lies in the floods. {}Look at the rain in "
    "the worst of them.",
    "low flows": "No steady fault stands out, but for their size its errors are far the largest in "
    f"the low flows. {LOOK['low flows']}",
    "scatter": "No one fault stands out: the error is mostly scatter. Look first at the forcing, "
    "and at the rain in the worst floods.",
    "none": "It has no fault to speak of. Check that it is not the record itself, or made from it.",
}


def too(percent: float) -> str:
    """A bias as people say it: "12 % too low", or "2.4 times the observed"."""
    if abs(percent) < 0.5:
        return "right"
    if percent >= 100:
        return f"{1 + percent / 100:,.{int(percent < 900)}f} times the observed"
    return f"{abs(percent):.0f} % too {'high' if percent > 0 else 'low'}"


def main_fault(result: Diagnosis, model: Hashable) -> str:
    """A few sentences, in which "it" is the model."""
    faults = result.faults[model]
    if result.simulated[model].nunique() == 1:
        return (
            "It is constant, with no floods or seasons. Check the run, and which column was read."
        )
    if faults.table.empty:
        return "There are too few values to seek a fault in."
    ratio = faults.table["size"].get(faults.main, 1)
    is_biased = faults.main in ("floods", "low flows") and not 0.75 < ratio < 4 / 3
    if faults.main == "none" or not (faults.is_steady or is_biased):
        return SCATTERED[faults.main].format(_peaks(result, model))
    how = size(result, model, faults.main)
    if faults.second:
        return (
            f"Its two leading faults are {_its(faults.main)} and {_its(faults.second)}: {how}; and "
            f"{size(result, model, faults.second)}. Neither leads in both halves of the record. "
            f"{_gain(result, model, faults.main, 'the first')} {LOOK[faults.main]} "
            f"{LOOK[faults.second]}"
        )
    parts = [f"Its main fault is {_its(faults.main)}: {how.replace('its low flows', 'they')}."]
    parts.append(_gain(result, model, faults.main))
    whole, low, high = faults.table["size"][["volume", "low flows", "floods"]].clip(lower=1e-6)
    if faults.main == "volume" and np.log(high / low) * np.sign(np.log(whole)) < -np.log(3):
        spread = f"It is no one factor, since {size(result, model, 'low flows')}."
        return " ".join([*parts, spread, LOOK["low flows"]])
    if faults.main == "volume" and not 0.5 < whole < 2:
        parts.append("First rule out a wrong unit or area.")
    if faults.main == "season" and np.isnan(faults.table["size"]["season"]):
        parts.append("First rule out wrong dates.")
    return " ".join([*parts, LOOK[faults.main]])


def names(result: Diagnosis, model: Hashable) -> str:
    """The main fault, or the two that lead."""
    return " or ".join(filter(None, [result.main_fault[model], result.second_fault[model]]))


def _score(result: Diagnosis, model: Hashable, measure: str) -> pd.Series:
    return result.scores.set_index(["model", "measure"]).loc[model, measure]


def _peaks(result: Diagnosis, model: Hashable) -> str:
    """The flood peak bias of the table of scores, as a sentence."""
    if pd.isna(bias := _score(result, model, "peak_bias")["value"]):
        return ""
    if abs(bias) < 10:
        return "Their peaks are too large here and too small there. "
    return f"Their peaks are typically {too(bias)}. "


def _its(fault: str) -> str:
    return "its seasonality" if fault == "season" else f"its {fault}"


def others(result: Diagnosis, model: Hashable) -> str:
    """The lesser faults that are worth a look, and dry spells, which no score here counts."""
    faults, sentences = result.faults[model], []
    shares = faults.table["share"].drop([faults.main, faults.second], errors="ignore")
    shares = shares.sort_values(ascending=False)
    # A large fault leaks into the others' shares, so these must be a good part of it.
    least = max(faults.table["share"].max() * 2 / 3, 0.05)
    lesser = [
        name for name, share in shares.items() if share >= max(least, USUAL.get(name, 0) + 0.03)
    ]
    lesser = [name for name in lesser if name != "drift" or faults.blocks == "years"]
    if not (faults.is_steady or faults.main == "scatter"):
        lesser = []
    # A squared error hardly sees these two, so a large bias is told whatever its share.
    for name, factor in {"volume": 1.2, "low flows": 2}.items():
        if (
            faults.main not in (name, "volume")
            and faults.second != name
            and not 1 / factor < faults.table["size"].get(name, 1) < factor
        ):
            lesser = [name, *(other for other in lesser if other != name)]
    if lesser and faults.main != "none" and result.simulated[model].nunique() > 1:
        listed = "; ".join(size(result, model, name) for name in lesser[:3])
        sentences.append(f"Worth a look too: {listed}.")
    flows = result.observed[result.simulated[model].notna()], result.simulated[model]
    dry = [flow.eq(0).sum() / flow.count() for flow in flows]
    if abs(dry[0] - dry[1]) >= 0.05:
        river, own = (f"is dry {100 * x:.0f} % of the time" if x else "is never dry" for x in dry)
        sentences.append(f"It {own}, while the river {river}.")
    return " ".join(sentences)


def size(result: Diagnosis, model: Hashable, fault: str) -> str:
    """How large a fault is, as a clause."""
    faults = result.faults[model]
    value = faults.table["size"][fault]
    if fault == "timing":
        return f"its hydrograph as a whole comes {hours_off(value)}"
    if fault == "flashiness":
        kind = "flashy" if value > 1 else "smooth"
        return f"it is too {kind}, and rises and falls {value:.2g} times as much as the river"
    if fault == "season":
        return _season(result, model)
    if fault == "drift":
        way = "rises" if value > 1 else "falls"
        return (
            f"against the river, its flow {way} by {abs(100 * (value - 1)):.0f} % over the period"
        )
    measure = {"volume": "volume_bias", "low flows": "low_flow_bias", "floods": "peak_bias"}[fault]
    bias = _score(result, model, measure)["value"]  # as in the table of scores
    if fault == "volume":
        return f"its flows are, on average, {too(bias)}"
    if fault == "floods" and not abs(bias) >= 10:  # The error is then round the peaks.
        return f"the highest tenth of its flows is {too(100 * (value - 1))}"
    if fault == "floods":
        return f"its flood peaks are typically {too(bias)}"
    if not (bias := 100 * (value - 1) if pd.isna(bias) else bias) < 900:
        return "its low flows are over ten times the observed"
    if abs(bias) < 10:
        return "its low flows are about right in sum, but not in how they vary"
    return f"its low flows are {too(bias)}"


def _season(result: Diagnosis, model: Hashable) -> str:
    if abs(days := result.faults[model].season_delay) >= 4:
        return f"its seasons come {abs(days):.0f} days {'late' if days > 0 else 'early'}"
    flows = pd.DataFrame({"o": result.observed, "s": result.simulated[model]}).dropna()
    months = flows.groupby(flows.index.month).mean().clip(lower=0)
    miss = months["s"] ** 0.5 - months["o"] ** 0.5
    worst = [m for m in (miss.idxmax(), miss.idxmin()) if abs(miss[m]) > miss.abs().max() / 3]
    bias = 100 * (months["s"] / months["o"].clip(lower=months["o"].mean() / 1000) - 1)
    return "its flow is " + in_a_list(
        [f"{too(bias[m])} in {calendar.month_name[m]}" for m in worst]
    )


def _gain(result: Diagnosis, model: Hashable, fault: str, it: str = "that") -> str:
    faults = result.faults[model]
    now = result.scores[result.scores["model"] == model].set_index("measure")["value"]
    names = {"nse": "the NSE", "log_nse": "the NSE of log flows"}
    mended = faults.table.loc[fault].reindex(list(names)).dropna()
    gains = [
        f"{names[name]} from {score(now[name])} to {score(value)}"
        for name, value in mended.items()
        if round(value, 2) > round(now[name], 2)
    ]
    held_out = f"on {faults.blocks} that were not used to find it"
    if not gains:
        return f"No simple correction mends {it} {held_out}, so the model itself must change."
    text = f"Mending {it} would lift {in_a_list(gains)}, {held_out}"
    if round(mended["nse"], 2) < round(now["nse"], 2):
        text += f", though the plain NSE would fall to {score(mended['nse'])}"
    return f"{text}."
