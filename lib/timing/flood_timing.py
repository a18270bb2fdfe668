"""Our side of a timing analysis: floods, their delays and the verdict. It needs no events."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from lib.errors import InputError
from lib.gauge import Doubt
from lib.inputs import align, check_varies, trimmed
from lib.series import HOUR, Duration, in_words, time_step, to_hours
from lib.timing import verdict
from lib.timing.delays import flood_delays


@dataclass(frozen=True, eq=False, repr=False)
class FloodTiming:
    """How late each model is on each flood, in hours. These measures are ours, not the paper's."""

    observed: pd.Series
    simulated: pd.DataFrame
    max_delay: float
    _doubts: tuple[Doubt, ...]

    def delays(self) -> pd.DataFrame:
        """A row for each model and flood, with the `time` and `peak_flow` of the observed peak.

        `matched` says whether the model has that flood at all; if not, its `delay` is NaN.
        `similarity` is 1 where the model, moved back, has the flood's very shape. `rise`,
        `crest` and `recession` are the delays at half its height, at its top, and at a quarter.
        """
        return self._delays.assign(model=self._delays["model"].astype(self.simulated.columns.dtype))

    def verdict(self, *, seed: int = 1) -> pd.DataFrame:
        """A row for each model, whose `finding` is "late", "early", "on time" or "unclear".

        `delay` is the median over the `matched` of the `floods`, and `low` and `high` bound it with
        95 % confidence. All three are NaN if the matches could be chance. `reason` says why a
        finding is unclear. `caution` says if sizes or seasons disagree, or a clock is in doubt.
        `rise`, `crest` and `recession` are those parts' medians, and `part` names any one that
        is off alone. If that is the recession, the floods can be "on time" despite a `delay`.
        """
        return verdict.verdict(self._delays, self._step, self.max_delay, self._doubts, seed)

    def groups(self, *, seed: int = 1) -> pd.DataFrame:
        """The median delay and its interval on small floods, on large ones, and in each season."""
        return verdict.groups(self._delays, self._step, seed)

    def comparisons(self, *, seed: int = 1) -> pd.DataFrame:
        """A row for each pair of models, on the floods that both have.

        `gain` is the median of how much nearer the second model comes than the first. `better`
        names a model only where the gain's 95 % interval excludes zero.
        """
        return verdict.comparisons(self._delays, self._step, self.max_delay, seed)

    @cached_property
    def _delays(self) -> pd.DataFrame:
        # As a category, a model keeps its place and its row even where there is no flood.
        found = self._find()
        return found.assign(model=pd.Categorical(found["model"], self.simulated.columns))

    def _find(self) -> pd.DataFrame:
        return flood_delays(self.observed, self.simulated, self.max_delay)

    @property
    def _step(self) -> float:
        return time_step(self.observed) / HOUR


class _EachOnItsOwn(FloodTiming):
    def _find(self) -> pd.DataFrame:
        alike: dict[bytes, list[Hashable]] = {}  # Those with the same gaps share the work.
        for name, model in self.simulated.items():
            alike.setdefault(model.isna().to_numpy().tobytes(), []).append(name)
        overlaps = (trimmed(self.observed, self.simulated[names]) for names in alike.values())
        return pd.concat([flood_delays(*o, self.max_delay) for o in overlaps], ignore_index=True)


def time_each(
    observed: pd.Series,
    simulated: pd.DataFrame,
    max_delay: Duration | None,
    doubts: tuple[Doubt, ...],
) -> FloodTiming:
    """Time each of some checked models on its own overlap with the record."""
    return _EachOnItsOwn(observed, simulated, _limit(observed, max_delay), doubts)


def time_floods(
    observed: pd.Series, simulated: pd.Series | pd.DataFrame, max_delay: Duration | None = None
) -> FloodTiming:
    """Check and align the series. Guesses about their clocks come from pairing, in `attrs`."""
    doubts = getattr(simulated, "attrs", {}).get("doubts", ())
    observed, simulated = align(observed, simulated)
    check_varies(observed, "The observed series")
    for name, model in simulated.items():
        check_varies(model, f"The simulation {name!r}")
    return FloodTiming(observed, simulated, _limit(observed, max_delay), doubts)


def _limit(observed: pd.Series, max_delay: Duration | None) -> float:
    step = time_step(observed) / HOUR
    day = max(24, step)
    limit = 7 * day if max_delay is None else to_hours(max_delay, "max_delay")
    if not 4 * step <= limit <= 100 * day:
        raise InputError(
            f"max_delay is {in_words(limit)}. Give {in_words(4 * step)} to {in_words(100 * day)}."
        )
    return limit
