"""A river and its model, and the folds of them on which corrections are fitted and tested.

What several corrections need is worked out here, once, when the first asks for it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from lib.evaluation.splines import spline

EXCEEDED = np.array([99.5, 98, 95, 90, 80, 70, 60, 50, 40, 30, 20, 15, 10, 5, 2, 1, 0.3])  # %
LONGEST_SHIFT = 60  # days, of a season


def root(flow: np.ndarray) -> np.ndarray:
    """The square root, with the sign kept for rivers that also run backwards."""
    return np.sqrt(flow) if flow.min(initial=0) >= 0 else np.sign(flow) * np.sqrt(np.abs(flow))


def quick_parts(flow: np.ndarray, per_day: float) -> np.ndarray:
    """The flow's departures from ever smoother versions of itself, over 3 steps to 3 weeks."""
    widths = sorted({max(round(days * per_day) | 1, 3) for days in (1 / 8, 1 / 2, 3, 7, 21)})
    return np.array([flow - uniform_filter1d(uniform_filter1d(flow, w), w) for w in widths])


class Pair:
    """Observed and simulated flows without gaps, and their clock.

    `day_of_year` counts from 0, and `per_day` is a day's time steps. `reach` is the longest delay
    that counts as timing, in steps. `floor` is a flow so small that ratios below it mean nothing.
    """

    def __init__(
        self,
        o: np.ndarray,
        s: np.ndarray,
        day_of_year: np.ndarray,
        per_day: float,
        reach: int,
        floor: float,
    ) -> None:
        self.o, self.s, self.root_o, self.root_s = o, s, root(o), root(s)
        self.day_of_year, self.per_day, self.reach, self.floor = day_of_year, per_day, reach, floor
        self.season_reach = max(min(round(LONGEST_SHIFT * per_day), len(o) // 4), 1)
        # Lags are sought in pieces of the record, for many short FFTs beat a long one.
        self.far = far = max(reach, self.season_reach)
        self.piece = next_fast_len(min(len(o), 8 * far) + 2 * far, real=True) - 2 * far
        self.padded = len(o) + -len(o) % self.piece

    @cached_property
    def quick_o(self) -> np.ndarray:
        return quick_parts(self.root_o, self.per_day)

    @cached_property
    def quick_s(self) -> np.ndarray:
        return quick_parts(self.root_s, self.per_day)

    @cached_property
    def slope(self) -> np.ndarray:
        return np.gradient(self.root_s)

    @cached_property
    def spline(self) -> np.ndarray:
        return spline(self.root_s)

    @cached_property
    def spectra(self) -> np.ndarray:
        """Those of the model's anomaly and of its square, in each piece and `far` beyond it."""
        ends = self.far, self.padded - len(self.s) + self.far
        anomaly, size = np.pad(self.root_s - self.root_s.mean(), ends), self.piece + 2 * self.far
        return rfft(sliding_window_view([anomaly, anomaly**2], size, axis=1)[:, :: self.piece])


@dataclass(frozen=True, eq=False)
class Fold:
    """The steps to `use` for a fit, and those that are `held` out to test it, as positions."""

    pair: Pair
    use: np.ndarray
    held: np.ndarray

    @cached_property
    def o(self) -> np.ndarray:
        return self.pair.o[self.use]

    @cached_property
    def s(self) -> np.ndarray:
        return self.pair.s[self.use]

    @cached_property
    def held_out(self) -> np.ndarray:
        """The model's flows that are to be corrected."""
        return self.pair.s[self.held]

    @cached_property
    def ratio(self) -> float:
        """The model's volume over the river's."""
        return self.volume_of(self.s)

    def volume_of(self, flow: np.ndarray) -> float:
        """The volume of a flow at the steps in use, over the river's."""
        return np.abs(flow).sum() / max(np.abs(self.o).sum(), self.pair.floor)

    @cached_property
    def ordered(self) -> np.ndarray:
        """The river's flows and the model's, each from the lowest to the highest."""
        return np.sort([self.o, self.s])

    @cached_property
    def duration_curves(self) -> np.ndarray:
        """The two flows that are `EXCEEDED` for each share of the time."""
        below, part = np.divmod((1 - EXCEEDED / 100) * (len(self.use) - 1), 1)
        low, high = (self.ordered[:, below.astype(int) + k] for k in (0, 1))
        return (low + part * (high - low)).clip(min=0)

    @cached_property
    def correlogram(self) -> np.ndarray:
        """In proportion to the roots' correlation, with the model moved back by −`far` to `far`."""
        pair, seen = self.pair, self.pair.root_o[self.use]
        both = np.zeros((2, pair.padded))
        both[0, self.use], both[1, self.use] = seen - seen.mean(), 1
        size = pair.piece + 2 * pair.far
        cross = pair.spectra * rfft(both.reshape(2, -1, pair.piece), size).conj()
        product, power = irfft(cross.sum(axis=1), size)[:, : 2 * pair.far + 1]
        return product / np.sqrt(power.clip(min=0) + pair.floor)

    def regime(self, flow: np.ndarray) -> np.ndarray:
        """A flow's mean on each day of the year, smoothed over about a month."""
        days, count = self._days
        return gaussian_filter1d(np.bincount(days, flow, 366), 10, mode="wrap") / count

    @cached_property
    def _days(self) -> tuple[np.ndarray, np.ndarray]:
        days = self.pair.day_of_year[self.use]
        count = gaussian_filter1d(np.bincount(days, minlength=366), 10, mode="wrap", output=float)
        return days, count.clip(min=1e-9)
