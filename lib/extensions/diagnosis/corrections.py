"""Simple corrections of a simulated flow, one for each kind of fault.

Each takes a `Fold`. It is fitted on that fold's `use`, and returns the corrected flow at the steps
that are `held` out, and the size of the fault. They match volumes and quantiles where they can.
Least squares would shrink a noisy model towards its mean, and so find faults that are not there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from lib.extensions.timing.delays import summit
from lib.series import between_steps

EXCEEDED = np.array([99.5, 98, 95, 90, 80, 70, 60, 50, 40, 30, 20, 15, 10, 5, 2, 1, 0.3])  # %
LONGEST_SHIFT = 60  # days, of a season
TOO_SMOOTH = 2 / 3  # of the river's flashiness

Corrected = tuple[np.ndarray, float]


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


def volume(fold: Fold) -> Corrected:
    """One factor on all flows. The size is the model's volume over the river's."""
    return (fold.held_out / fold.ratio if fold.ratio else fold.held_out + fold.o.mean()), fold.ratio


def timing(fold: Fold) -> Corrected:
    """One shift in time, to the best correlation. The size is the delay in hours."""
    lag = _best_lag(fold, fold.pair.reach)
    return _shifted(fold, lag), 24 * lag / fold.pair.per_day


def season_shift(fold: Fold) -> Corrected:
    """A shift that is too long to be one of routing. The size is the delay in hours."""
    lag = _best_lag(fold, fold.pair.season_reach)
    lag = lag if abs(lag) > fold.pair.reach - 1 else 0.0
    return _shifted(fold, lag), 24 * lag / fold.pair.per_day


def _best_lag(fold: Fold, reach: int) -> float:
    position, height = summit(fold.correlogram[None, fold.pair.far - reach :][:, : 2 * reach + 1])
    return position[0] - reach if height[0] else 0.0


def _shifted(fold: Fold, lag: float) -> np.ndarray:
    if not lag or not len(fold.held):
        return fold.held_out
    moved = between_steps(fold.pair.root_s, fold.held + lag)
    return moved * np.abs(moved)


def relative_flashiness(fold: Fold, flow: np.ndarray) -> float:
    """A whole flow's Richards–Baker index over the river's."""
    own, other = (np.abs(np.diff(x, prepend=x[0]))[fold.use].sum() for x in (fold.pair.o, flow))
    return other / (fold.volume_of(flow[fold.use]) or 1) / max(own, fold.pair.floor)


def flashiness(fold: Fold) -> Corrected:
    """A sharpening or a smoothing. The size is the ratio of the two Richards–Baker indices."""
    pair, use, ratio = fold.pair, fold.use, relative_flashiness(fold, fold.pair.s)
    # Smoothing gains on any noisy model, so it counts only where floods are amplified.
    if (
        0.8 < ratio < 1.25
        or not len(fold.held)
        or not fold.ratio
        or (ratio > 1 and _is_noise(fold))
    ):
        return fold.held_out, ratio
    # A slow store also delays, which adding the rate of change undoes.
    parts = pair.quick_s if ratio >= TOO_SMOOTH else np.vstack([pair.quick_s, pair.slope])
    own, s = parts.take(use, axis=1), pair.root_s / np.sqrt(fold.ratio)
    corrected = s + np.linalg.lstsq(own @ own.T, own @ (pair.root_o - s)[use])[0] @ parts
    corrected = np.maximum(corrected * np.abs(corrected), min(pair.s.min(), 0))
    gain = fold.volume_of(corrected[use]) / fold.ratio  # The model keeps its own volume.
    return corrected[fold.held] / (gain or 1), ratio


def _is_noise(fold: Fold) -> bool:
    """Whether the model rises more often than the river, and amplifies none of its quick parts."""
    pair, use = fold.pair, fold.use
    own, other = (np.mean(np.diff(x, prepend=0)[use] > 0) for x in (pair.o, pair.s))
    if other <= own + 0.03:
        return False
    o, s = pair.quick_o.take(use, axis=1), pair.quick_s.take(use, axis=1)
    return not (np.vecdot(s, o) > 1.1 * np.sqrt(fold.ratio) * np.vecdot(o, o)).any()


def regime_delay(fold: Fold) -> float:
    """The days by which the model's regime is late, if moving it removes most of the difference."""
    o, s = fold.regime(fold.o), fold.regime(fold.s / (fold.ratio or 1))
    days = np.arange(-LONGEST_SHIFT, LONGEST_SHIFT + 1)
    misfit = ((s.take(days[:, None] + np.arange(len(s)), mode="wrap") - o) ** 2).sum(axis=1)
    return days[misfit.argmin()] if misfit.min() < 0.4 * misfit[LONGEST_SHIFT] else np.nan


def season(fold: Fold) -> Corrected:
    """A factor for each time of year. The size is the largest over the smallest."""
    return by_season(fold, fold.s, fold.held_out)


def by_season(fold: Fold, fitted: np.ndarray, held_out: np.ndarray) -> Corrected:
    """`season` for any flow, which is given at both sets of steps."""
    o, s = (fold.regime(np.abs(flow)) + fold.pair.floor for flow in (fold.o, fitted))
    days = fold.pair.day_of_year[fold.held]
    return held_out * _from_one(o / s)[days], np.max(o / s) / np.min(o / s)


def drift(fold: Fold) -> Corrected:
    """A factor with a trend. The size is the model's bias at the end over that at the start."""
    last = len(fold.pair.o) - 1
    time, weights = fold.use / last, np.abs(fold.o) + np.abs(fold.s) + 2 * fold.pair.floor
    # A line through (s − o) / weights, by weighted least squares.
    errors, middle = fold.s - fold.o, weights @ time / weights.sum()
    slope = errors @ (time - middle) / (weights @ (time - middle) ** 2)
    times = np.append([0, 1], fold.held / last)
    excess = (errors.sum() / weights.sum() + slope * (times - middle)).clip(-0.9, 0.9)
    bias = (1 + excess) / (1 - excess)
    return fold.held_out / _from_one(bias)[2:], bias[1] / bias[0]


def _from_one(factors: np.ndarray) -> np.ndarray:
    """Factors less any that they all share, which would be a fault of volume."""
    return factors / np.clip(1, factors.min(), factors.max())


def low_flows(fold: Fold) -> Corrected:
    """Quantile mapping of the low flows. The size is the model's over the river's."""
    return quantile_mapping(fold, fold.held_out, np.interp(EXCEEDED, [40, 70], [0, 1]))


def floods(fold: Fold) -> Corrected:
    """Quantile mapping of the highest tenth. The size is the model's over the river's."""
    return quantile_mapping(fold, fold.held_out, np.interp(EXCEEDED, [10, 20], [1, 0]))


def quantile_mapping(fold: Fold, flow: np.ndarray, weights: np.ndarray | float = 1) -> Corrected:
    """Move some of the model's flows onto the river's duration curve, wholly at a weight of 1."""
    small, (o, s) = fold.pair.floor / 4, fold.duration_curves
    factors = np.interp(flow, s, ((o + small) / (s + small)) ** weights)
    corrected = np.maximum((flow + small) * factors - small, np.minimum(flow, 0))
    return corrected, np.sum(weights * (s + small)) / np.sum(weights * (o + small))
