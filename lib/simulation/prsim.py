"""The five steps of PRSim.wave (Brunner and Gilleland 2020, Sect. 3.2).

1. `Wavelet.phases`: the phases of one white noise, which all gauges share.
2. `margins_by_day`: a distribution for each day of the year.
3. `Wavelet.weights`: the amplitudes of each gauge's flow.
4. `inverse`: those amplitudes with those phases, added up to a series.
5. `rank_by_day`: that series' ranks, as probabilities that the distributions turn into flows.

`Surrogates` takes steps 1, 3, 4 and 5 for many gauges and realizations.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import ndtri

from lib import wavelet
from lib.errors import InputError
from lib.series import interpolate_gaps
from lib.simulation import kappa, kappa_search
from lib.simulation.years import YEAR, in_whole_years, windows

MOST_ZEROS = 0.1  # of a season's flows. With more, no smooth distribution suits it.


class SurrogateMethod(Protocol):
    """A way to draw sequences of a given number of days."""

    def phases(self, random: np.random.Generator) -> np.ndarray: ...

    def weights(self, flow: np.ndarray) -> np.ndarray: ...

    def add(self, weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """One gauge's new series, from its weights and some phases."""


class Wavelet:
    """PRSim.wave: each gauge's wavelet amplitudes, with the phases of one white noise."""

    def __init__(self, days: int) -> None:
        # The paper says only "100 scales". Its program spaces them evenly on a log axis, rounds
        # them to whole days and drops repeats, which thins out the shortest ones. Its scales
        # run to the whole record. Ours stop at an eighth, where the wavelet still fits within it.
        self.days, self.scales = days, np.unique(np.geomspace(1, days / 8, 100).round())

    def noise(self, random: np.random.Generator, size: int) -> np.ndarray:
        """White noise, which the paper draws from a normal distribution."""
        return random.standard_normal(size, np.float32)

    def phases(self, random: np.random.Generator) -> np.ndarray:
        """Step 1: cos φ[scale, time]. The noise has no ends to pad, so it is taken as a circle."""
        noise = self.noise(random, fft.next_fast_len(self.days, real=True))
        cosines = np.empty((len(self.scales), self.days), np.float32)
        for j, row in enumerate(wavelet.rows(noise, self.scales, size=len(noise))):
            np.divide(row.real[: self.days], np.abs(row[: self.days]) + 1e-30, out=cosines[j])
        return cosines

    def weights(self, flow: np.ndarray) -> np.ndarray:
        """Step 3: the amplitudes [scale, time] of the standardised flow, over √scale."""
        rows = wavelet.rows((flow / flow.std()).astype(np.float32), self.scales)
        weights = np.empty((len(self.scales), self.days), np.float32)
        for j, row in enumerate(rows):
            np.divide(np.abs(row), float(self.scales[j]) ** 0.5, out=weights[j])
        return weights

    def add(self, weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """Step 4."""
        return inverse(weights, phases)


class Fourier:
    """The earlier PRSim: one random phase a frequency, added to each gauge's normal scores."""

    def __init__(self, days: int) -> None:
        self.days = days

    def phases(self, random: np.random.Generator) -> np.ndarray:
        return np.exp(2j * np.pi * random.random(self.days // 2 + 1))

    def weights(self, flow: np.ndarray) -> np.ndarray:
        return fft.rfft(normal_scores(flow))

    def add(self, weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
        return fft.irfft(weights * phases, self.days)


class OwnValues:
    """Each day of the year's observed flows, to be handed out in a new order.

    Where a day has gaps, some of its values serve twice. One that was never seen is bridged.
    """

    def __init__(self, flow: pd.Series) -> None:
        by_year = flow.to_numpy().reshape(-1, YEAR)
        never = np.isnan(by_year).all(axis=0)
        self._ordered = np.sort(
            np.where(never, interpolate_gaps(flow).reshape(-1, YEAR), by_year), axis=0
        )

    def quantile(self, p: np.ndarray) -> np.ndarray:
        """Flows [year, day] that rank among the years as p does. Nothing else of p matters."""
        shares = (p.argsort(axis=0).argsort(axis=0) + 0.5) / len(p)
        ranks = (shares * np.isfinite(self._ordered).sum(axis=0)).astype(int)
        return np.take_along_axis(self._ordered, ranks, axis=0)


def margins_by_day(flow: pd.Series, margins: str, record: pd.Series) -> kappa.Fits | OwnValues:
    """Step 2: a distribution for each day of the year, from the flows within 15 days of it.

    `flow` is the whole years of the `record`. As in PRSim, "empirical" and "prsim" use only those.
    """
    if margins == "empirical":
        return OwnValues(flow)
    if margins == "prsim":
        fits = kappa_search.fit_days(windows(flow.to_numpy()))
        return OwnValues(flow) if (fits.path == kappa.EMPIRICAL).all() else fits
    seasons = windows(in_whole_years(record, flow.index[0]))
    is_dry = (seasons == 0).sum(axis=1) > MOST_ZEROS * np.isfinite(seasons).sum(axis=1)
    return kappa.fit_rows(seasons, is_dry | (margins == "window"))


def inverse(weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Step 4: y(t) = Σ A(s, t)·cos φ(s, t)/√s, summed over the scales s. Both are [scale, time].

    This is their Eq. 3, less its constant factor, which does not change any rank. The `weights`
    are A/√s already.
    """
    return (weights * phases).sum(axis=0)


def rank_by_day(series: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Step 5: for each day of the year, a draw for each year, handed out in the series' order.

    The draws are probabilities, which `Generator.realizations` turns into flows.
    """
    by_day = series.reshape(-1, YEAR).T
    draws = np.sort(random.uniform(1e-16, 1, by_day.shape))  # None is 0.
    probabilities = np.empty(by_day.shape)
    np.put_along_axis(probabilities, by_day.argsort(), draws, axis=1)  # the lowest to the lowest
    return probabilities.T


def normal_scores(flow: np.ndarray) -> np.ndarray:
    """Each flow's rank within its season, as a standard normal value. Ties share their rank."""
    seasons, by_day = np.sort(windows(flow), axis=1), flow.reshape(-1, YEAR).T
    ranks = [
        season.searchsorted(day, "left") + season.searchsorted(day, "right")
        for season, day in zip(seasons, by_day, strict=True)
    ]
    return ndtri(np.transpose(ranks).ravel() / (2 * seasons.shape[1]))


@dataclass(frozen=True)
class Streams:
    """The streams of an ensemble. If it is `independent`, its gauges share no chance."""

    seed: int
    gauges: list[str]
    independent: bool = False

    def shared(self, r: int) -> np.random.Generator:
        """What all gauges share in realization r."""
        return self._stream(r)

    def apart(self, r: int, g: int) -> np.random.Generator:
        """What gauge g has in place of the shared stream, if the gauges are independent."""
        return self._stream(r, f"phases at {self.gauges[g]}")

    def own(self, r: int, g: int) -> np.random.Generator:
        """What gauge g never shares."""
        return self._stream(r, self.gauges[g])

    def parameters(self, g: int) -> np.random.Generator:
        """What draws gauge g's parameters, for all realizations. It too may be shared."""
        return self._stream(0, "parameters", *[self.gauges[g]] * self.independent)

    def _stream(self, r: int, *names: str) -> np.random.Generator:
        keys = (int(hashlib.sha256(name.encode()).hexdigest()[:16], 16) for name in names)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(r, *keys)))


class Surrogates:
    """A method, fitted to gapless flows."""

    def __init__(self, steps: SurrogateMethod, flows: list[np.ndarray]) -> None:
        self._steps, self._recorded = steps, len(flows[0]) // YEAR
        self._weights = [steps.weights(flow) for flow in flows]

    def probabilities(
        self, count: int, years: int, streams: Streams
    ) -> Iterator[Iterator[np.ndarray]]:
        """For each realization and gauge, the probabilities [year, day]."""
        if years > self._recorded:
            raise InputError(
                f"This method rearranges the record, and so makes at most its {self._recorded} "
                'years. For more, use our own method, "coherent".'
            )
        return (self._probabilities(r, years, streams) for r in range(count))

    def _probabilities(self, r: int, years: int, streams: Streams) -> Iterator[np.ndarray]:
        shared = None if streams.independent else self._steps.phases(streams.shared(r))
        for g, weights in enumerate(self._weights):
            phases = self._steps.phases(streams.apart(r, g)) if shared is None else shared
            yield rank_by_day(self._steps.add(weights, phases), streams.own(r, g))[:years]
