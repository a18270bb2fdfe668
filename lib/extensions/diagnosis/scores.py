"""Scores on the record, and on records that are made by drawing its years again.

Every score here is a function of sums. So each year is added up once, and a resample's sums are
those of its years, times how often it drew each.
"""

from collections.abc import Hashable
from itertools import combinations

import numpy as np
import pandas as pd

from lib import annual
from lib.calibration.flow_time import FLOOR
from lib.calibration.objectives import kge_against, nse_against
from lib.calibration.offsets import segments
from lib.extensions.bootstrap import block_counts, block_interval, persistent_interval
from lib.extensions.signatures import duration_biases
from lib.extensions.timing import delays
from lib.series import DAY, interpolate_gaps, time_step
from lib.speed.compiled import warp

LOW = 0.3  # of each year's values are its low flows
COMPARED = ("nse", "kge", "log_nse")


class Years:
    """The year of each valid step, and how often each resample draws each year.

    `label` counts up from 0. `counts` is [resample, year], and its row 0 is the record itself.
    """

    def __init__(self, label: np.ndarray, counts: np.ndarray) -> None:
        self.label, self.counts = label, counts
        self.starts = label.searchsorted(np.arange(len(self)))
        self.sizes = counts @ np.diff(self.starts, append=len(label))

    def __len__(self) -> int:
        return self.counts.shape[1]

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum of the values in each resample."""
        return self.counts @ np.add.reduceat(values, self.starts, dtype=float)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.total(values) / self.sizes

    def mean_of_known(self, values: np.ndarray) -> np.ndarray:
        known = np.isfinite(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.total(np.where(known, values, 0)) / self.total(known)

    def varies(self, values: np.ndarray) -> np.ndarray:
        """Whether the values differ at all, in each resample."""
        low, high = (ends.reduceat(values, self.starts) for ends in (np.minimum, np.maximum))
        if (low < high).all():
            return np.ones(len(self.counts), bool)
        first = low[(self.counts > 0).argmax(axis=1), None]
        return (((low != first) | (high != first)) & (self.counts > 0)).any(axis=1)

    def skill(self, errors: np.ndarray, benchmark: np.ndarray) -> np.ndarray:
        """1 less the mean error over the benchmark's, at the steps where that has one."""
        if 2 * np.count_nonzero(known := np.isfinite(benchmark)) <= len(known):
            return np.full(len(self.counts), np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 - self.total(errors * known) / self.total(np.where(known, benchmark, 0))


def whole_years(times: pd.DatetimeIndex, seed: int) -> Years:
    """Years from the first time. One with under half the fullest's values joins the one before."""
    year = 365.25 * DAY // pd.Timedelta(1, times.unit)
    sizes = np.diff(
        times.asi8.searchsorted(np.arange(times.asi8[0], times.asi8[-1] + year + 1, year))
    )
    stands = sizes >= sizes.max() / 2
    label = np.repeat((np.cumsum(stands) - 1).clip(min=0), sizes)
    return Years(label, block_counts(int(stands.sum()), seed=seed))


def shared(observed: pd.Series, model: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Both series with the gaps of either, from their first shared step to their last."""
    o, s = observed.to_numpy(), _along(model, observed)
    known = ~np.isnan(o + s)
    both = slice(known.argmax(), len(known) - known[::-1].argmax())
    o, s = np.where(known, o, np.nan)[both], np.where(known, s, np.nan)[both]
    return (
        pd.Series(o, observed.index[both], name=observed.name, copy=False),
        pd.Series(s, observed.index[both], name=model.name, copy=False),
    )


def _along(flow: pd.Series, observed: pd.Series) -> np.ndarray:
    """A flow's values over the record's span, which it covers on the same steps."""
    return flow.to_numpy()[flow.index.searchsorted(observed.index[0]) :][: len(observed)]


class Scored:
    """One model's `measures`, each in every resample of its `years`.

    The two series share their gaps. `delay` is in steps, and `peaks` are the river's floods that
    can be timed. A benchmark has neither, for it is not judged on single floods.
    """

    def __init__(
        self,
        observed: pd.Series,
        model: pd.Series,
        seed: int,
        delay: float = 0,
        peaks: np.ndarray | None = None,
    ):
        self.observed, self.known = observed, observed.notna().to_numpy()
        self.years = years = whole_years(observed.index[self.known], seed)
        self.o, self.s = o, s = observed.to_numpy()[self.known], model.to_numpy()[self.known]
        with np.errstate(divide="ignore", invalid="ignore"):  # A resample may be dry throughout.
            found = _efficiencies(o, s, years) | {"rmse": np.sqrt(years.mean((s - o) ** 2))}
            if peaks is not None:
                found["peak_bias"] = self._peak_bias(model, peaks, delay)
                found["low_flow_bias"] = 100 * (_low_flows(s, years) / _low_flows(o, years) - 1)
            if o.min() >= 0:  # These treat flow as an amount of water.
                floor = FLOOR * o.mean()
                found["log_nse"] = nse_against(np.log(o + floor), years.mean)(
                    np.log(s.clip(min=0) + floor)
                )
            if o.min() >= 0 and peaks is not None:
                flows = np.array([observed, model]).clip(min=0)
                warped = warp(flows[0], flows[1], segments(observed, "event"), 0.5, False)
                found["flow_time_nse"] = nse_against(o * o, years.mean)(o * s)
                found["offset_nse"] = nse_against(o, years.mean)(warped[self.known])
        signatures = {} if peaks is None else duration_biases(o, s)
        self.measures = found | {name: np.array([value]) for name, value in signatures.items()}

    def add_skills(self, benchmarks: dict[str, pd.Series]) -> None:
        """The share of each benchmark's squared error that the model removes, on the same steps."""
        errors = (self.s - self.o) ** 2
        for name, flow in benchmarks.items():
            usual = _along(flow, self.observed)[self.known]
            self.measures[f"{name}_skill"] = self.years.skill(errors, (usual - self.o) ** 2)

    def _peak_bias(self, model: pd.Series, peaks: np.ndarray, delay: float) -> np.ndarray:
        """The percentage by which the model's peak is too high on a typical flood, once delayed.

        It is a geometric mean, so that one huge flood cannot hide the rest.
        """
        near = delays.steps_apart(time_step(model)) // 3
        flows = self.observed.to_numpy(), interpolate_gaps(model)
        logs = np.full(len(model), np.nan)
        logs[peaks] = np.log(delays.peak_ratios(*flows, peaks, near, round(delay)).clip(0.01, 100))
        return 100 * np.expm1(self.years.mean_of_known(logs[self.known]))


def _efficiencies(o: np.ndarray, s: np.ndarray, years: Years) -> dict[str, np.ndarray]:
    """The NSE, and the KGE with its three parts (Gupta et al. 2009)."""
    found = {"nse": nse_against(o, years.mean)(s)} | kge_against(o, years.mean)(s)
    return found | {"volume_bias": 100 * (found["mean_ratio"] - 1)}


def _low_flows(flow: np.ndarray, years: Years) -> np.ndarray:
    """The sum of each year's lowest flows, whenever they came."""
    each = np.split(flow, years.starts[1:])
    return years.counts @ [np.sort(year)[: int(LOW * len(year) + 1e-9)].sum() for year in each]


def table(found: dict[Hashable, Scored]) -> pd.DataFrame:
    """A row for each model and measure: its `value`, and the interval from `low` to `high`."""
    rows = []
    for model, own in found.items():
        for name, values in own.measures.items():
            numbers = values[0], *_interval(name, values, len(own.years))
            rows.append((model, name, *(x if np.isfinite(x) else np.nan for x in numbers)))
    return pd.DataFrame(rows, columns=["model", "measure", "value", "low", "high"])


def _interval(measure: str, values: np.ndarray, years: int) -> tuple[float, float]:
    """A score's interval is taken on the logarithm of its distance from the end of its range."""
    is_size = measure.endswith(("ratio", "crps", "rmse"))
    end = -100 if measure.endswith("bias") else 0 if is_size else 1
    low, high = persistent_interval(values, years, end)
    return np.maximum(low, {"correlation": -1, "coverage": 0}.get(measure, -np.inf)), high


def by_group(
    observed: pd.Series, flows: pd.DataFrame, water_year: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each flow's NSE, KGE and volume bias in each season, and in each water year."""
    kept = ["nse", "kge", "volume_bias"]
    rows: dict[str, list[tuple[object, ...]]] = {"season": [], "year": []}
    months = annual.months_of(observed.index)
    for model, flow in flows.items():
        known = np.isfinite(observed.to_numpy() + flow.to_numpy())
        o, s, month = observed.to_numpy()[known], flow.to_numpy()[known], months[known]
        # A season or a year is like a resample that draws each of its own months once.
        starts = np.flatnonzero(np.append(True, month[1:] != month[:-1]))
        label = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(month)))
        year, season = annual.year_of(month[starts], water_year), (month[starts] + 1) % 12 // 3
        groups = {("season", annual.SEASONS[k]): season == k for k in np.unique(season)}
        groups |= {("year", k): year == k for k in np.unique(year)}
        parts = Years(label, np.array(list(groups.values()), int))
        with np.errstate(divide="ignore", invalid="ignore"):
            found = _efficiencies(o, s, parts)
        values = np.where(parts.varies(o), [found[name] for name in kept], np.nan)
        for (by, group), *row in zip(groups, parts.sizes, *values, strict=True):
            rows[by].append((model, group, *row))
    seasons, years = (pd.DataFrame(rows[by], columns=["model", by, "values", *kept]) for by in rows)
    return seasons, years


def comparisons(observed: pd.Series, models: pd.DataFrame, seed: int) -> pd.DataFrame:
    """For each pair, the second model's gain over the first, on the same steps and resamples."""
    rows: list[tuple[object, ...]] = []
    known: dict[tuple[Hashable, int], Scored] = {}  # Most pairs share all of a model's steps.
    for pair in combinations(models, 2):
        seen = observed.where(models[list(pair)].notna().all(axis=1))
        if seen.min() < seen.max():
            keys = [(name, hash(seen.isna().to_numpy().tobytes())) for name in pair]
            for key in (key for key in keys if key not in known):
                known[key] = Scored(*shared(seen, models[key[0]]), seed)
            first, second = (known[key] for key in keys)
            for name in (name for name in COMPARED if name in first.measures):
                with np.errstate(invalid="ignore"):
                    gain = second.measures[name] - first.measures[name]
                low, high = block_interval(gain, len(first.years))
                better = pair[1] if low > 1e-9 else pair[0] if high < -1e-9 else "undecided"
                rows.append((*pair, name, gain[0], low, high, better))
    return pd.DataFrame(
        rows, columns=["first", "second", "measure", "gain", "low", "high", "better"]
    )
