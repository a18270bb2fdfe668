"""Gaugebook's own generator, in which rivers keep their lags to one another.

PRSim.wave *replaces* every gauge's phase by the same one, so all rivers rise together. Here one
random angle is *added* to every gauge's phase, which leaves their differences as observed. Each
gauge is fitted alone. The constants were chosen on every second complete CAMELS gauge, and the
chapter on Brunner and Gilleland tests them on the others.
"""

from functools import cached_property

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from lib import wavelet
from lib.simulation.kappa import Fits
from lib.simulation.surrogates import Ranker, add_scales, normal_scores, sorted_draws
from lib.simulation.years import YEAR

MEMORY = 60  # days on each side whose flow decides between equal flows
STORM = 20  # days: quicker changes than this get the record's sudden rises
SEASON = 90  # days: a flood is measured against the mean of this long
PILOTS = 4  # trial realizations, with fixed seeds, on which each gauge's floods are sized


class Coherent:
    """Rotated wavelet coefficients of normal scores, with sudden rises and floods put back."""

    def __init__(self, days: int) -> None:
        self.days, self.scales = days, wavelet.scales_up_to(days, smallest=1, per_octave=4)

    def phases(self, random: np.random.Generator) -> np.ndarray:
        """The cosines and sines of the angle between two noises, which varies slowly in time."""
        one, other = self._transform(random.standard_normal((2, self.days))).swapaxes(0, 1)
        turn = one * other.conj()
        turn /= np.maximum(np.abs(turn), 1e-30)
        return np.concatenate([turn.real, turn.imag])

    def weights(self, flow: np.ndarray) -> np.ndarray:
        """The coefficients of the normal scores, laid out so that adding gives Re(W · turn)."""
        roots = np.sqrt(self.scales, dtype=np.float32)[:, None]
        coefficients = self._transform(normal_scores(_untied(flow))) / roots
        return np.concatenate([coefficients.real, -coefficients.imag])

    def add(self, weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
        return add_scales(weights, phases)

    def ranker(self, flow: np.ndarray, weights: np.ndarray, margins: Fits) -> Ranker:
        skew = _Skew(normal_scores(_untied(flow)))

        def parts(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            series = skew(series.astype(float))
            above = series - uniform_filter1d(series, SEASON, mode="wrap")
            return series, np.maximum(above - above.std(), 0)

        pilots = self.add(weights[None], self._pilots)[:, 0]
        boost = _size_floods([parts(series) for series in pilots], flow, margins)

        def rank(series: np.ndarray, random: np.random.Generator) -> np.ndarray:
            series, floods = parts(series)
            # One ranking over all days: a draw for each day apart would add day-to-day noise.
            shares = _in_order_of(series + boost * floods, sorted_draws((self.days,), random))
            return shares.reshape(-1, YEAR)

        return rank

    @cached_property
    def _pilots(self) -> np.ndarray:
        return np.stack([self.phases(np.random.default_rng(seed)) for seed in range(PILOTS)])

    def _transform(self, x: np.ndarray) -> np.ndarray:
        """Whole years close into a circle. Padding would lose the slowest, most shared changes."""
        return np.stack(list(wavelet.rows(x.astype(np.float32), self.scales, size=self.days)))


class _Skew:
    """Gives a series' daily kicks the record's distribution: a few large rises, many falls."""

    def __init__(self, scores: np.ndarray) -> None:
        self.memory = np.corrcoef(scores[1:], scores[:-1])[0, 1]
        self.kicks = np.sort(self._kicks(scores))
        frequency = fft.rfftfreq(len(scores))
        quick = -np.expm1(-((frequency * STORM) ** 2))
        self.response = quick / (1 - self.memory * np.exp(-2j * np.pi * frequency))

    def __call__(self, series: np.ndarray) -> np.ndarray:
        kicks = self._kicks(series)
        skewed = _in_order_of(kicks, self.kicks) * (kicks.std() / self.kicks.std())
        return series + fft.irfft(fft.rfft(skewed - kicks) * self.response, len(series))

    def _kicks(self, series: np.ndarray) -> np.ndarray:
        return series - self.memory * np.roll(series, 1)


def _untied(flow: np.ndarray) -> np.ndarray:
    """Ranks in which equal flows, such as zeros, are ordered by the wetness of the weeks around."""
    level = np.searchsorted(np.sort(flow), flow).astype(float)
    wetness = uniform_filter1d(
        uniform_filter1d(level, 2 * MEMORY, mode="wrap"), 2 * MEMORY, mode="wrap"
    )
    return level + wetness / (2 * len(flow))


def _size_floods(
    pilots: list[tuple[np.ndarray, np.ndarray]], flow: np.ndarray, margins: Fits
) -> float:
    """How far to lift floods above wet seasons in rank, to match the mean annual maximum.

    Without a lift, the highest ranks crowd into a few wet years, and other years get no flood.
    Only the order of the days changes: the distributions stay as fitted.
    """
    target = flow.reshape(-1, YEAR).max(axis=1).mean()
    even = (np.arange(len(flow)) + (np.arange(PILOTS)[:, None] + 0.5) / PILOTS) / len(flow)
    low, high = -1.0, 3.0
    for _ in range(6):
        boost = (low + high) / 2
        shares = [_in_order_of(y + boost * up, p) for (y, up), p in zip(pilots, even, strict=True)]
        maxima = margins.quantile(np.reshape(shares, (-1, YEAR))).max(axis=1)
        low, high = (boost, high) if maxima.mean() < target else (low, boost)
    return (low + high) / 2


def _in_order_of(series: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Sorted values, rearranged to have the ranks of the series."""
    result = np.empty(len(series))
    result[series.argsort()] = ordered
    return result
