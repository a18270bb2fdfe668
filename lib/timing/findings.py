"""All that the `timing` chapter finds at a gauge: its answer, its headline and its tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.records.gauge import Gauge
from lib.timing import wording
from lib.timing.chunks import TOO_SHORT
from lib.timing.errors import timing_errors
from lib.timing.events import without_twins
from lib.timing.flood_timing import FloodTiming, time_floods
from lib.timing.result import TimingResult
from lib.uncertainty import FEWEST


@dataclass(frozen=True, eq=False)
class TimingFindings:
    """`paper` is None where gaps leave no stretch long enough for it, and `notes` then says so."""

    floods: FloodTiming
    paper: TimingResult | None
    notes: tuple[str, ...]
    answer: list[str]  # paragraphs
    headline: dict[str, Any]  # for the last model
    tables: dict[str, pd.DataFrame]


def assess(
    gauge: Gauge, max_scale: str = "", min_length: str = "", max_delay: str = "", seed: int = 1
) -> TimingFindings:
    """Time a gauge's simulations by our verdict, and by the paper's method."""
    floods = time_floods(gauge.flow, gauge.simulations, max_delay or None)
    verdict, comparisons = floods.verdict(seed=seed), floods.comparisons(seed=seed)
    answer = [*map(wording.answer, verdict.itertuples()), wording.ranking(comparisons)]
    headline = verdict_headline(verdict.iloc[-1])
    tables = {"verdict": verdict, "delays": floods.delays(), "groups": floods.groups(seed=seed)}
    tables |= {"pairs": comparisons} if len(comparisons) else {}
    try:
        paper = timing_errors(
            gauge.flow,
            gauge.simulations,
            max_scale=max_scale or None,
            min_length=min_length or None,
        )
    except InputError as error:
        if verdict["floods"].iloc[0] == 0 or not str(error).startswith(TOO_SHORT):
            raise
        return TimingFindings(floods, None, (str(error),), answer, headline, tables)
    summary = paper.summary.merge(paper.intervals(seed=seed))
    tables |= {"events": paper.events, "summary": summary, "chunks": paper.chunks}
    return TimingFindings(
        floods, paper, paper.notes, answer, headline | _paper_headline(summary), tables
    )


def verdict_headline(row: pd.Series) -> dict[str, Any]:
    """A row of the verdict under the names that it has in `summary.csv`."""
    names = {"delay": "delay_h", "low": "delay_low_h", "high": "delay_high_h"}
    shown = row[["model", "finding", *names, "floods", "matched"]].rename(names).to_dict()
    return shown | {"caution": f"{row['reason']} {row['caution']}".strip()}


def _paper_headline(summary: pd.DataFrame) -> dict[str, Any]:
    """The last model at the strongest timescale that has enough clusters for an interval."""
    if summary.empty:
        return {"clusters": 0}
    enough = summary[summary["clusters"] >= FEWEST]
    timescale = (enough if len(enough) else summary)["timescale"].iloc[0]
    row = summary[summary["timescale"] == timescale].iloc[-1]
    shown = row[["timescale", "clusters", "hit_rate", "median_error"]]
    return shown.rename({"timescale": "timescale_h", "median_error": "median_error_h"}).to_dict()


def cross_checks(
    gauge: Gauge,
    paper: TimingResult | None,
    max_scale: str = "",
    min_length: str = "",
    seed: int = 1,
) -> dict[str, pd.DataFrame]:
    """Tables that test the paper's errors: other readings, false alarms, first against last."""
    if paper is None:
        return {}
    tables = {"contingency": paper.contingency()}
    if paper.events.empty:
        return tables
    if len(models := paper.simulated.columns) > 1:
        tables["comparison"] = paper.compare(models[0], models[-1], seed=seed)

    def strong_hits(result: TimingResult, timescales: np.ndarray | None = None) -> pd.DataFrame:
        events, ranked = result.events, result.timescales if timescales is None else timescales
        return events[events["hit"] & events["timescale"].isin(ranked[:3])]

    if (hits := strong_hits(paper)).empty:
        return tables
    large = hits[hits["peak_flow"] >= gauge.flow.quantile(0.99)]
    paul = timing_errors(
        paper.observed,
        paper.simulated,
        max_scale=max_scale or None,
        min_length=min_length or None,
        wavelet="paul",
    )
    distinct = paper.timescales[without_twins(paper.timescales, 0.5)]
    samples = {
        "Cluster maxima (the method)": (hits, "error"),
        "Cluster means": (hits, "cluster_error"),
        "Only flows in the top 1 %": (large, "error"),
        "Plain peak times": (hits, "peak_error"),
        "Paul wavelet": (strong_hits(paul), "error"),
        "Twin timescales merged": (strong_hits(paper, distinct), "error"),
    }
    medians = pd.DataFrame({k: e.groupby("model")[c].median() for k, (e, c) in samples.items()})
    return tables | {"readings": medians.T.rename_axis("reading").reset_index()}
