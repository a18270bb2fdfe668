"""How each model does over a network, in a modeller's words.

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
    "persistence": "persistence (the observed flow of one step before)",
}
MANY = 3  # models. More get a row of a table each, and no paragraph.
FEW = 20  # gauges. Among fewer, a share is given as a count.
VAGUE = ("scatter", "none")  # the diagnoses that name nothing to mend


def ranked(models: pd.DataFrame) -> list[str]:
    """The models by median NSE, best first. Those at under half of the gauges come last."""
    found = models.groupby("model", sort=False)["nse"].agg(["size", "median"])
    found["is_usual"] = found["size"] >= found["size"].max() / 2
    return list(found.sort_values(["is_usual", "median"], ascending=False).index)


def on_the_same_gauges(
    scores: dict[str, pd.DataFrame], names: Iterable[str]
) -> dict[str, pd.DataFrame]:
    """The NSE and KGE of models and benchmarks, at the gauges where all of them have both.

    One that would leave under half of the first one's gauges is left out.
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
    """Which model is best, how each does, and how the benchmarks do."""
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
        f"Among {which}, on the {_gauges(len(nse))} that they share, {best} has the highest median "
        f"NSE ({score(medians[best])}) and {last} the lowest ({score(medians[last])}). "
        f"{best} scores best at {_of_them(wins, len(nse))}."
    )


def _model(name: str, own: pd.DataFrame) -> str:
    nse, kge = (score(_median(own[measure])) for measure in ("nse", "kge"))
    crps = _median(own["crps_skill"]) if "crps_skill" in own else math.nan
    subject = name if pd.isna(crps) else "the ensemble's mean"
    text = f"Over {_gauges(len(own))}, {subject} has a median NSE of {nse} and KGE of {kge}."
    skill = own["climatology_skill"].dropna()
    wins = (skill > 0).sum()
    if skill.empty:
        text += " The records are too short to make a climatology from."
    elif len(skill) == len(own):
        text += f" It beats the climatology at {_of_them(wins, len(own))}."
    else:
        text += f" It beats the climatology at {wins:,} of the {len(skill):,} where that is known."
    if pd.notna(crps):
        text += f" The ensemble's median CRPS skill over the climatology is {score(crps)}."
    return f"{text} {_faults(own['main_fault'])} {timing(own)}"


def _commonest(faults: pd.Series) -> list[str]:
    counts = faults[~faults.isin(VAGUE)].value_counts().head(2)
    return [f"{fault} ({_share(count, len(faults))})" for fault, count in counts.items()]


def _faults(faults: pd.Series) -> str:
    if not (named := _commonest(faults)):
        return "No one fault stands out at any gauge."
    vague = faults.isin(VAGUE).sum()
    rest = f"; at {_share(vague, len(faults))} no fault stands out" if vague else ""
    return (
        f"Its commonest main {'faults are' if named[1:] else 'fault is'} {in_a_list(named)}{rest}."
    )


def timing(own: pd.DataFrame, whose: str = "Its") -> str:
    """The typical delay, and how often the floods are clearly off."""
    if pd.isna(delay := _median(own["delay_h"])):
        return f"{whose} floods could not be timed."
    counts = own["finding"].value_counts()
    ways = [way for way in ("late", "early") if way in counts]
    off = [f"{way} at {_share(counts[way], len(own))}" for way in ways]
    clearly = f"clearly {in_a_list(off)} {'of the ' * (len(own) >= FEW)}gauges" if off else ""
    return (
        f"{whose} floods typically come {_delay(delay)}, and are "
        f"{clearly or 'nowhere clearly late or early'}."
    )


def claim(found: pd.Series, statement: str) -> str:
    """At how many gauges a paper's claim holds."""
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
    return f"With no model at all, the median NSE is {in_a_list(found)}." if found else ""


def model_table(each: dict[str, pd.DataFrame]) -> str:
    """The numbers of the opening as HTML, if the models are too many for a paragraph each."""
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
            "Commonest faults": ", ".join(_commonest(own["main_fault"])) or tables.BLANK,
        }
        for name, own in each.items()
    ]
    return tables.html(pd.DataFrame(rows))


def of_a_gauge(row: pd.Series) -> str:
    """One gauge's scores, main fault and delay, as far as its chapter has them."""
    parts = [f"{key.upper()} {score(row[key])}" for key in ("nse", "kge") if key in row]
    if "volume_bias" in row:
        parts.append(f"volume bias {score(row['volume_bias'], 'bias')}")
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


def _of_them(count: int, total: int) -> str:
    share = count if total < FEW else _share(count, total)
    every = "both" if total == 2 else "all"
    return f"{every if count == total else share if count else 'none'} of them"


def _share(count: int, total: int) -> str:
    """A share that is never rounded to none or all."""
    if total < FEW:
        return f"{count} of {total}" if total else tables.BLANK
    percent = round(100 * count / total)
    if 0 < count < total and percent in (0, 100):
        return "over 99\u00a0%" if percent else "under 1\u00a0%"
    return f"{percent}\u00a0%"
