"""Whether a model is early or late, in a forecaster's words."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gaugebook.findings import Findings
from gaugebook.findings.stand_in import with_model
from lib.api import timing_errors
from lib.extensions.bootstrap import FEWEST
from lib.extensions.timing.delays import LIMBS
from lib.extensions.timing.result import Timing
from lib.extensions.timing.verdict import WITHIN_HALF_A_STEP
from lib.gauge import Gauge
from lib.series import hours_off, in_a_list, in_words

HEADINGS = {
    "model": "Model",
    "finding": "Timing",
    "delay_h": "Hours late",
    "delay_low_h": "Delay, 95 % from (h)",
    "delay_high_h": "Delay, 95 % to (h)",
    "floods": "Floods",
    "matched": "Floods matched",
    "caution": "Caution",
    "timescale_h": "Paper's timescale (h)",
    "clusters": "Paper's clusters",
    "hit_rate": "Paper's share of hits",
    "median_error_h": "Paper's error (h)",
}


def from_record(
    record: Gauge, max_scale: str = "", min_length: str = "", max_delay: str = "", seed: int = 1
) -> Findings:
    """As the chapter does it."""
    record = with_model(record, seed)[0]
    return findings(timed(record, max_scale, min_length, max_delay), seed)


def timed(record: Gauge, max_scale: str, min_length: str, max_delay: str) -> Timing:
    """The chapter's call of `timing_errors`."""
    limits = {"max_scale": max_scale, "min_length": min_length, "max_delay": max_delay}
    given: dict[str, Any] = {name: value for name, value in limits.items() if value}
    return timing_errors(record.flow, record.simulations, **given)


def findings(result: Timing, seed: int = 1) -> Findings:
    """Each model's verdict, and the paper's errors if gaps allow. The headline is the last's."""
    verdict, pairs = result.verdict(seed=seed), result.comparisons(seed=seed)
    headline = verdict_headline(verdict.iloc[-1])
    tables = {"verdict": verdict, "delays": result.delays(), "groups": result.groups(seed=seed)}
    tables |= {"pairs": pairs} if len(pairs) else {}
    if not result.is_too_short:
        summary = result.summary.merge(result.intervals(seed=seed))
        tables |= {"events": result.events, "summary": summary, "chunks": result.chunks}
        headline |= _paper_headline(summary)
    return Findings([*answers(verdict), ranking(pairs)], headline, tables)


def verdict_headline(row: pd.Series | dict[str, Any]) -> dict[str, Any]:
    """A row of the verdict under the names that it has in `summary.csv`."""
    names = {"delay": "delay_h", "low": "delay_low_h", "high": "delay_high_h"}
    shown = {
        names.get(key, key): row[key] for key in ("model", "finding", *names, "floods", "matched")
    }
    reason = row["reason"].removeprefix(WITHIN_HALF_A_STEP)  # That is no caution.
    return shown | {"caution": f"{reason} {row['caution']}".strip()}


def _paper_headline(summary: pd.DataFrame) -> dict[str, Any]:
    """The last model at the strongest timescale that has enough clusters for an interval."""
    if summary.empty:
        return {"clusters": 0}
    enough = summary[summary["clusters"] >= FEWEST]
    timescale = (enough if len(enough) else summary)["timescale"].iloc[0]
    row = summary[summary["timescale"] == timescale].iloc[-1]
    shown = row[["timescale", "clusters", "hit_rate", "median_error"]]
    return shown.rename({"timescale": "timescale_h", "median_error": "median_error_h"}).to_dict()


def answers(verdict: pd.DataFrame) -> list[str]:
    """A paragraph for each model. A caution that several share comes once, at the end."""
    cautions = verdict["caution"].map(lambda text: re.split(r"(?<=\.) (?=[A-Z])", text))
    counts = cautions.explode().value_counts(sort=False).drop("", errors="ignore")
    shared = list(counts.index[(counts == len(verdict)) & (counts > 1)])
    own = [" ".join(part for part in parts if part not in shared) for parts in cautions]
    paragraphs = [*map(answer, verdict.assign(caution=own).itertuples())]
    return paragraphs + [" ".join(shared)] * bool(shared)


def answer(row: Any) -> str:
    """One model's row of `verdict`, as a short paragraph."""
    has = f"It matches {row.matched:,} of the {row.floods:,} floods." if row.floods else ""
    if pd.isna(row.low):
        few = "" if pd.isna(row.delay) else f"Their median is {hours_off(row.delay)}."
        parts = [f"The timing of {row.model} is unclear.", has, few, row.reason]
        return " ".join(filter(None, parts))
    typical = f"{hours_off(row.delay)} (95 % interval: {between(row.low, row.high)})"
    if row.finding == "unclear":
        opening = f"The timing of {row.model} is unclear. {row.reason} The median is {typical}."
    elif row.finding == "on time" and row.low * row.high > 0:
        opening = f"{row.model} is on time. {row.reason} Whole floods come {typical}."
    elif row.finding == "on time":
        how = "to within half a step" if row.reason else "as far as can be told"
        opening = f"{row.model} is on time, {how}. The median is {typical}."
    else:
        opening = f"{row.model} is {row.finding}. Its floods typically come {typical}."
    return " ".join(filter(None, [opening, row.caution, has, _limbs(row)]))


def _limbs(row: Any) -> str:
    """The rise, the crest and the recession, where they tell another story than the whole."""
    limbs = {limb: getattr(row, limb) for limb in LIMBS}
    values = np.array(list(limbs.values()))
    if not row.part and not np.ptp(values) > max(abs(row.delay), 2 * (row.high - row.low), 1):
        return ""
    text = in_a_list([f"the {limb} comes {hours_off(delay)}" for limb, delay in limbs.items()])
    cures = {
        "rise": "Look at how soon the soil lets rain run off.",
        "crest": "Look at the shape of the unit hydrograph.",
        "recession": "Look at how fast the stores drain, and not at the travel time.",
    }
    return f"Taken apart, {text}. {cures.get(row.part, '')}".strip()


def between(low: float, high: float) -> str:
    """A range of delays, without signs to puzzle over."""
    if low < 0 <= high:
        return f"{hours_off(low)} to {hours_off(high)}"
    near, far = sorted([low, high], key=abs)
    return f"{abs(near):.1f} to {hours_off(far)}"


def ranking(comparisons: pd.DataFrame) -> str:
    """Which of each pair of models keeps better time."""
    decided = comparisons[(comparisons["low"] > 0) | (comparisons["high"] < 0)]
    sentences = [
        f"{row.better} keeps better time than {row.first if row.gain > 0 else row.second}, by "
        f"{abs(row.gain):.1f} h on a typical flood."
        for row in decided.itertuples()
    ]
    if len(decided) < len(comparisons):
        which = "the other pairs" if sentences else "any two of the models"
        which = "the two models" if len(comparisons) == 1 else which
        sentences.append(f"Between {which}, these floods cannot say which keeps better time.")
    return " ".join(sentences)


def scatter(found: Findings) -> str:
    """How far single floods stray, for the models whose delays mean something."""
    delays = found.tables["delays"].groupby("model")["delay"]
    if not found.tables["delays"]["matched"].any():
        return "No flood is matched, so there are no delays to compare."
    return " ".join(
        f"For {model}, the middle half of the floods come "
        f"{between(*delays.get_group(model).quantile([0.25, 0.75]))}."
        for model in found.tables["verdict"].dropna(subset="low")["model"]
    )


def by_group(found: Findings) -> pd.DataFrame:
    """The delays of those models by size and by season, as text."""
    groups, models = found.tables["groups"], found.tables["verdict"].dropna(subset="low")["model"]
    groups = groups[groups["model"].isin(models)].dropna()
    groups["text"] = [
        f"{row.delay:+.1f} ({row.low:+.1f} to {row.high:+.1f})".replace("-", "−")
        for row in groups.itertuples()
    ]
    return groups.pivot_table("text", "group", "model", "first", sort=False).rename_axis("floods")


def strongest(found: Findings) -> pd.DataFrame:
    """The paper's summary at the three strongest timescales, headed for a reader."""
    summary = found.tables["summary"].drop(columns=["mean_power", "hits", "mean_error"])
    names = {"timescale": "timescale (h)", "median_error": "median error (h)"}
    top = summary[summary["timescale"].isin(summary["timescale"].unique()[:3])]
    return top.rename(columns=names | {"low": "95 % from", "high": "to"})


def wrapped(found: Findings) -> str:
    """A warning for each model whose delay is too long for one of those timescales."""
    shortest = strongest(found)["timescale (h)"].min()
    return " ".join(
        f"The errors of {row.model} at timescales under {in_words(2 * abs(row.delay))}, twice its "
        "delay, have wrapped. Do not use them."
        for row in found.tables["verdict"].itertuples()
        if shortest < 2 * abs(row.delay)
    )
