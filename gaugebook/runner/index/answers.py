"""The index's sentences on how each model does over a network.

A model's table has a row for each gauge, with the columns of `evaluate-models.csv`.
"""

import math
from collections.abc import Iterable

import pandas as pd

from gaugebook import tables
from gaugebook.runner.index.colours import WORDS
from gaugebook.tables import score
from lib.series import hours_off, in_a_list

BENCHMARKS = {
    "climatology": "the climatology (the mean flow for the time of year)",
    "persistence": "persistence (the observed flow of the previous time step)",
}
MANY = 3  # models. With more, each gets a row of a table in place of a paragraph.
FEW = 20  # gauges. With fewer, a count is given in place of a percentage.
VAGUE = ("scatter", "none")  # the diagnoses that name nothing to correct


def ranked(models: pd.DataFrame) -> list[str]:
    """Sort the models by median NSE, best first. Those at under half of the gauges come last."""
    found = models.groupby("model", sort=False)["nse"].agg(["size", "median"])
    found["is_usual"] = found["size"] >= found["size"].max() / 2
    return list(found.sort_values(["is_usual", "median"], ascending=False).index)


def on_the_same_gauges(
    scores: dict[str, pd.DataFrame], names: Iterable[str]
) -> dict[str, pd.DataFrame]:
    """Select the NSE and KGE of models and benchmarks, at the gauges where all have both.

    A model is left out if it would leave fewer than half of the first model's gauges.
    """
    each = {name: own[["nse", "kge"]].dropna() for name, own in scores.items()}
    kept: list[str] = []
    shared = pd.Index([])
    for name in filter(each.__contains__, names):
        fewer = shared.intersection(each[name].index) if kept else each[name].index
        if not kept or len(fewer) >= len(each[kept[0]]) / 2:
            kept, shared = [*kept, name], fewer
    return {name: each[name].loc[shared] for name in kept}


def opening(each: dict[str, pd.DataFrame], shared: dict[str, pd.DataFrame]) -> list[str]:
    """Say which model is best, how each model does, and how the benchmarks do."""
    names = list(each)[: MANY if len(each) <= MANY else 1]
    paragraphs = [_comparison(len(each), shared), *(_model(name, each[name]) for name in names)]
    return list(filter(None, [*paragraphs, _benchmarks(shared)]))


def _comparison(count: int, shared: dict[str, pd.DataFrame]) -> str:
    nse = pd.DataFrame({name: own["nse"] for name, own in shared.items() if name not in BENCHMARKS})
    if nse.shape[1] < 2:
        return ""
    medians = nse.median().sort_values(ascending=False, kind="stable")
    best, last = medians.index[0], medians.index[-1]
    wins = int((nse[best] >= nse.max(axis=1)).sum())
    which = f"{count} models" if count == nse.shape[1] else f"{nse.shape[1]} of the {count} models"
    return (
        f"We compare {which} on the {_gauges(len(nse))} that they share. The highest median NSE is "
        f"{score(medians[best])}, for {best}. The lowest is {score(medians[last])}, for {last}. "
        f"At {_part(wins, len(nse))}, {best} scores best."
    )


def _model(name: str, own: pd.DataFrame) -> str:
    nse, kge = (score(_median(own[measure])) for measure in ("nse", "kge"))
    crps = _median(own["crps_skill"]) if "crps_skill" in own else math.nan
    subject = name if pd.isna(crps) else "the ensemble mean"
    text = f"Over {_gauges(len(own))}, {subject} has a median NSE of {nse} and KGE of {kge}."
    if len(skill := own["climatology_skill"].dropna()):
        text += f" It beats the climatology at {_part((skill > 0).sum(), len(skill))}."
    else:
        text += " The records are too short to compute a climatology."
    if pd.notna(crps):
        text += f" The ensemble's median CRPS skill over the climatology is {score(crps)}."
    return f"{text} {_faults(own['main_fault'])} {timing(own)}"


def _commonest(faults: pd.Series) -> list[str]:
    counts = faults[~faults.isin(VAGUE)].value_counts().head(2)
    return [f"{fault} ({_share(count, len(faults))})" for fault, count in counts.items()]


def _faults(faults: pd.Series) -> str:
    if not (named := _commonest(faults)):
        return "No single fault stands out at any gauge."
    vague = faults.isin(VAGUE).sum()
    rest = f" No single fault stands out at {_part(vague, len(faults))}." if vague else ""
    return f"Its most common main fault is {', followed by '.join(named)}.{rest}"


def timing(own: pd.DataFrame, whose: str = "Its") -> str:
    """Give the median delay, and say how often the floods are clearly late or early."""
    if pd.isna(delay := _median(own["delay_h"])):
        return f"{whose} floods could not be timed."
    late, early = (_part((own["finding"] == way).sum(), len(own)) for way in ("late", "early"))
    return (
        f"{whose} floods are typically {_delay(delay)}. They are clearly late at {late}, and "
        f"clearly early at {early}."
    )


def claim(found: pd.Series, statement: str) -> str:
    """Say at how many gauges a paper's claim holds."""
    holds, fails, unclear = ((found == word).sum() for word in WORDS["claim"])
    return (
        f"{statement} Of the {_gauges(len(found))}, the claim holds at {holds:,}, does not hold at "
        f"{fails:,}, and is unclear at {unclear:,}."
    )


def _benchmarks(shared: dict[str, pd.DataFrame]) -> str:
    found = [
        f"{score(shared[name]['nse'].median())} for {words}"
        for name, words in BENCHMARKS.items()
        if name in shared
    ]
    return f"Among the benchmarks, the median NSE is {in_a_list(found)}." if found else ""


def model_table(each: dict[str, pd.DataFrame]) -> str:
    """Give the opening's numbers as HTML, if there are too many models for a paragraph each."""
    if len(each) <= MANY:
        return ""
    rows = [
        {
            "Model": name,
            "Gauges": f"{len(own):,}",
            "Median NSE": score(_median(own["nse"])),
            "Median KGE": score(_median(own["kge"])),
            "Beats the climatology at": _share(
                (own["climatology_skill"] > 0).sum(), own["climatology_skill"].count()
            ),
            "Typical delay": _delay(_median(own["delay_h"])),
            "Most common faults": ", ".join(_commonest(own["main_fault"])) or tables.BLANK,
        }
        for name, own in each.items()
    ]
    return tables.html(pd.DataFrame(rows))


def of_a_gauge(row: pd.Series) -> str:
    """List one gauge's scores, main fault and delay, if its chapter has them."""
    parts = [f"{key.upper()} {score(row[key])}" for key in ("nse", "kge") if key in row]
    if "volume_bias" in row:
        parts.append(f"percent bias {score(row['volume_bias'], 'bias')}")
    if pd.notna(row["delay_h"]):
        doubt = " (unclear)" if row["finding"] == "unclear" else ""
        parts.append(f"floods {_delay(row['delay_h'])}{doubt}")
    names = [row[key] for key in ("main_fault", "second_fault") if isinstance(row.get(key), str)]
    fault = f" Main fault: {' or '.join(filter(None, names))}." if names else ""
    text = ", ".join(parts)
    return f"{text[:1].upper()}{text[1:]}.{fault}"


def _median(values: pd.Series) -> float:
    return values.dropna().median()


def _delay(hours: float) -> str:
    return tables.BLANK if pd.isna(hours) else hours_off(hours) if round(hours, 1) else "on time"


def _gauges(count: int) -> str:
    return f"{count:,} gauge{'s' * (count != 1)}"


def _part(count: int, total: int) -> str:
    return f"{count if total < FEW else _share(count, total)} of {_gauges(total)}"


def _share(count: int, total: int) -> str:
    """Write a percentage that is never rounded to 0 or 100, or a count if the total is small."""
    if total < FEW:
        return f"{count} of {total}" if total else tables.BLANK
    percent = round(100 * count / total)
    if 0 < count < total and percent in (0, 100):
        return "over 99\u00a0%" if percent else "under 1\u00a0%"
    return f"{percent}\u00a0%"
