"""The paper's result with our additions: intervals, false alarms, the verdict, and its checks."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.errors import check_choice
from lib.extensions.bootstrap import median_interval
from lib.extensions.timing.verdict import FloodTiming
from lib.series import Duration, runs
from lib.timing.errors import NEAR_LIMIT, TimingResult, crosses, timing_errors
from lib.timing.events import without_twins


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Timing(FloodTiming, TimingResult):
    """What `lib.timing_errors` returns. Times are in hours, and positive means late.

    `events` and `summary` are the paper's: errors at one timescale, which wrap round at half of
    it. To learn whether a model is early or late, use `verdict` and `delays`, which are ours.

    Attributes:
        events: A row for each model and cluster: `timescale`, the `time` and `power` of the
            cluster's maximum, the `error` there, and whether it is a `hit`. Also `near_limit`
            (so close to half the timescale that the sign is in doubt), `cluster_error` (the mean
            over the cluster, weighted by cross power), `peak_flow` (the highest observed flow
            within half a timescale) and `peak_error` (the plain delay of the model's peak).
        spectrum: Mean power of the events, by timescale.
        chunks: Each stretch between gaps, and whether it was used.
        notes: What was dropped, and why.
    """

    def __repr__(self) -> str:
        verdict, summary = self.verdict().set_index("model"), self.summary
        shown = verdict[["finding", "delay", "low", "high", "floods", "matched"]]
        remarks = (verdict["reason"] + " " + verdict["caution"]).str.strip()
        limit = summary["timescale"] / 2
        wraps = verdict["delay"].abs().reindex(summary["model"]).to_numpy() > limit
        is_near = summary["median_error"].abs() > 2 * NEAR_LIMIT * limit
        marks = np.select([wraps, is_near], ["wrapped", "may wrap"], "")
        return "\n".join(
            [
                "The delay of whole floods and its 95 % interval, in hours. Positive is late.",
                shown.reset_index().to_string(index=False, float_format="%.1f"),
                *(f"{model}: {remark}" for model, remark in remarks.items() if remark),
                "",
                self._errors_as_text(summary.assign(note=marks)),
            ]
        )

    def intervals(self, *, seed: int = 1) -> pd.DataFrame:
        """Give each of the paper's median errors a 95 % bootstrap interval.

        Args:
            seed: For the bootstrap.

        Returns:
            A row for each model and timescale. `low` and `high` need five `hits` or more.
        """
        rows = []
        for key, group in self.events.groupby(["model", "timescale"], sort=False):
            errors = group["error"][group["hit"]]
            rows.append((*key, len(errors), errors.median(), *median_interval(errors, seed=seed)))
        columns = ["model", "timescale", "hits", "median_error", "low", "high"]
        return pd.DataFrame(rows, columns=columns)

    def compare(self, first: Hashable, second: Hashable, *, seed: int = 1) -> pd.DataFrame:
        """Is the second model's timing better than the first's?

        On the events that both hit, `gain` is the median drop in the size of the error.
        `better` names a model only where the gain's 95 % bootstrap interval excludes zero.
        """
        for model in (first, second):
            check_choice("model", str(model), [str(name) for name in self.simulated])
        rows = []
        for timescale, group in self.events.groupby("timescale", sort=False):
            size = group.assign(size=group["error"].abs().where(group["hit"]))
            size = size.pivot(index="time", columns="model", values="size")
            gain = (size[first] - size[second]).dropna()
            low, high = median_interval(gain, seed=seed)
            better = second if low > 0 else first if high < 0 else "undecided"
            rows.append((timescale, len(gain), gain.median(), low, high, better))
        return pd.DataFrame(rows, columns=["timescale", "pairs", "gain", "low", "high", "better"])

    def contingency(self) -> pd.DataFrame:
        """Each model's own events against the observed ones, at the characteristic timescales.

        `both`, `observed_only`, `model_only` and `neither` count time steps. A false alarm is one
        of the `model_clusters` that touches no observed event. `min_flow` plays no part here.
        """
        names = ["both", "observed_only", "model_only", "neither", "model_clusters", "false_alarms"]
        grid = self._grid.only(self.spectrum.index.get_indexer(self.timescales))
        counts = np.zeros((self.simulated.shape[1], len(self.timescales), len(names)), dtype=int)
        for chunk in self._used if len(self.timescales) else []:
            for row, cross in enumerate(crosses(self._flows(chunk), grid)):
                seen = cross.events()
                for model in range(len(counts)):
                    said = cross.events(model + 1)
                    cells = [seen & said, seen & ~said, ~seen & said, cross.clear & ~seen & ~said]
                    false = [not seen[start:stop].any() for start, stop in runs(said)]
                    counts[model, row] += [*map(np.count_nonzero, cells), len(false), sum(false)]
        keys = pd.MultiIndex.from_product(
            [self.simulated.columns, self.timescales], names=["model", "timescale"]
        )
        return pd.DataFrame(counts.reshape(-1, len(names)), keys, names).reset_index()


def checks(
    result: Timing,
    flow: pd.Series,
    max_scale: Duration | None = None,
    min_length: Duration | None = None,
    seed: int = 1,
) -> dict[str, pd.DataFrame]:
    """Tables that test the errors. `flow` and the options are those that gave the `result`.

    "contingency" counts false alarms, and "comparison" sets the first model against the last.
    "readings" is each model's median error at the three strongest timescales, read in six ways.
    """
    tables, models = {"contingency": result.contingency()}, result.simulated.columns
    if len(result.events) and len(models) > 1:
        tables["comparison"] = result.compare(models[0], models[-1], seed=seed)
    if (hits := _strong_hits(result, result.timescales)).empty:
        return tables
    paul = timing_errors(
        result.observed,
        result.simulated,
        max_scale=max_scale,
        min_length=min_length,
        wavelet="paul",
    )
    distinct = result.timescales[without_twins(result.timescales, 0.5)]
    samples = {
        "Cluster maxima (the method)": (hits, "error"),
        "Cluster means": (hits, "cluster_error"),
        "Only flows in the top 1 %": (hits[hits["peak_flow"] >= flow.quantile(0.99)], "error"),
        "Plain peak times": (hits, "peak_error"),
        "Paul wavelet": (_strong_hits(paul, paul.timescales), "error"),
        "Twin timescales merged": (_strong_hits(result, distinct), "error"),
    }
    medians = pd.DataFrame({k: e.groupby("model")[c].median() for k, (e, c) in samples.items()})
    return tables | {"readings": medians.T.rename_axis("reading").reset_index()}


def _strong_hits(result: TimingResult, timescales: np.ndarray) -> pd.DataFrame:
    return result.events[result.events["hit"] & result.events["timescale"].isin(timescales[:3])]
