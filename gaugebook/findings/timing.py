"""The `timing` report: whether a model is early or late."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gaugebook.findings import Findings, paragraph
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
    "delay_low_h": "Delay, lower 95 % limit (h)",
    "delay_high_h": "Delay, upper 95 % limit (h)",
    "floods": "Floods",
    "matched": "Floods matched",
    "caution": "Caution",
    "timescale_h": "Paper's timescale (h)",
    "clusters": "Paper's clusters",
    "hit_rate": "Paper's fraction of hits",
    "median_error_h": "Paper's error (h)",
}


def from_record(
    record: Gauge, max_scale: str = "", min_length: str = "", max_delay: str = "", seed: int = 1
) -> Findings:
    """Compute the chapter's findings without its page."""
    record = with_model(record, seed)[0]
    limits = {"max_scale": max_scale, "min_length": min_length, "max_delay": max_delay}
    given: dict[str, Any] = {name: value for name, value in limits.items() if value}
    return findings(timing_errors(record.flow, record.simulations, **given), seed)


def findings(result: Timing, seed: int = 1) -> Findings:
    """Give each model's verdict and the paper's errors. The headline is for the last model."""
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
    """Rename a row of the verdict for `summary.csv`."""
    names = {"delay": "delay_h", "low": "delay_low_h", "high": "delay_high_h"}
    shown = {
        names.get(key, key): row[key] for key in ("model", "finding", *names, "floods", "matched")
    }
    reason = row["reason"].removeprefix(WITHIN_HALF_A_STEP)  # That reason is not a caution.
    return shown | {"caution": paragraph(reason, row["caution"])}


def _paper_headline(summary: pd.DataFrame) -> dict[str, Any]:
    """Pick the last model, at the strongest timescale with enough clusters for an interval."""
    if summary.empty:
        return {"clusters": 0}
    enough = summary[summary["clusters"] >= FEWEST]
    timescale = (enough if len(enough) else summary)["timescale"].iloc[0]
    row = summary[summary["timescale"] == timescale].iloc[-1]
    shown = row[["timescale", "clusters", "hit_rate", "median_error"]]
    return shown.rename({"timescale": "timescale_h", "median_error": "median_error_h"}).to_dict()


def answers(verdict: pd.DataFrame) -> list[str]:
    """Write a paragraph for each model. A caution that they all share comes once, at the end."""
    cautions = verdict["caution"].map(lambda text: re.split(r"(?<=\.) (?=[A-Z])", text))
    counts = cautions.explode().value_counts(sort=False).drop("", errors="ignore")
    shared = list(counts.index[(counts == len(verdict)) & (counts > 1)])
    own = [" ".join(part for part in parts if part not in shared) for parts in cautions]
    paragraphs = [*map(answer, verdict.assign(caution=own).itertuples())]
    return paragraphs + [" ".join(shared)] * bool(shared)


def answer(row: Any) -> str:
    """Write one model's row of `verdict` as a short paragraph."""
    interval = "" if pd.isna(row.low) else f" (95 % interval: {between(row.low, row.high)})"
    return paragraph(
        f"The timing of the model “{row.model}” is unclear."
        if row.finding == "unclear"
        else f"The model “{row.model}” is {row.finding}.",
        row.reason,
        "" if pd.isna(row.delay) else f"Its floods are typically {hours_off(row.delay)}{interval}.",
        row.caution,
        f"It matches {row.matched:,} of the {row.floods:,} observed floods." if row.floods else "",
        _limbs(row),
    )


def _limbs(row: Any) -> str:
    """Give the delays of the rise, the crest and the recession, if they differ enough."""
    limbs = {limb: getattr(row, limb) for limb in LIMBS}
    values = np.array(list(limbs.values()))
    if not row.part and not np.ptp(values) > max(abs(row.delay), 2 * (row.high - row.low), 1):
        return ""
    text = in_a_list([f"the {limb} is {hours_off(delay)}" for limb, delay in limbs.items()])
    cures = {
        "rise": "Check how soon the soil produces runoff.",
        "crest": "Check the shape of the unit hydrograph.",
        "recession": "Check how fast the stores drain, rather than the travel time.",
    }
    return f"Within a flood, {text}. {cures.get(row.part, '')}".strip()


def between(low: float, high: float) -> str:
    """Write a range of delays with "early" and "late" in place of signs."""
    if low < 0 <= high:
        return f"{hours_off(low)} to {hours_off(high)}"
    near, far = sorted([low, high], key=abs)
    return f"{abs(near):.1f} to {hours_off(far)}"


def ranking(comparisons: pd.DataFrame) -> str:
    """Say which model of each pair has the better timing."""
    decided = comparisons[(comparisons["low"] > 0) | (comparisons["high"] < 0)]
    sentences = [
        f"The model “{row.better}” has better timing than "
        f"“{row.first if row.gain > 0 else row.second}”, by a median of {abs(row.gain):.1f} h."
        for row in decided.itertuples()
    ]
    if len(decided) < len(comparisons):
        sentences.append(f"No {'other ' * bool(sentences)}two models clearly differ in timing.")
    return " ".join(sentences)


def scatter(found: Findings) -> str:
    """Say how much the delay varies between floods, for the models that can be timed."""
    delays = found.tables["delays"].groupby("model")["delay"]
    if not found.tables["delays"]["matched"].any():
        return "No flood is matched, so there are no delays to compare."
    return " ".join(
        f"For “{model}”, the middle half of the floods are "
        f"{between(*delays.get_group(model).quantile([0.25, 0.75]))}."
        for model in found.tables["verdict"].dropna(subset="low")["model"]
    )


def by_group(found: Findings) -> pd.DataFrame:
    """Format those models' delays by flood size and by season."""
    groups, models = found.tables["groups"], found.tables["verdict"].dropna(subset="low")["model"]
    groups = groups[groups["model"].isin(models)].dropna()
    groups["text"] = [
        f"{row.delay:+.1f} ({row.low:+.1f} to {row.high:+.1f})".replace("-", "−")
        for row in groups.itertuples()
    ]
    return groups.pivot_table("text", "group", "model", "first", sort=False).rename_axis("floods")


def strongest(found: Findings) -> pd.DataFrame:
    """Give the paper's summary at the three strongest timescales, with readable headings."""
    summary = found.tables["summary"].drop(columns=["mean_power", "hits", "mean_error"])
    names = {"timescale": "timescale (h)", "median_error": "median error (h)"}
    top = summary[summary["timescale"].isin(summary["timescale"].unique()[:3])]
    return top.rename(columns=names | {"low": "95 % interval from", "high": "to"})


def wrapped(found: Findings) -> str:
    """Warn of each model whose delay is too long for one of those timescales."""
    shortest = strongest(found)["timescale (h)"].min()
    return " ".join(
        f"Do not use the errors of “{row.model}” at timescales under "
        f"{in_words(2 * abs(row.delay))}, which is twice its delay. They have wrapped around."
        for row in found.tables["verdict"].itertuples()
        if shortest < 2 * abs(row.delay)
    )
