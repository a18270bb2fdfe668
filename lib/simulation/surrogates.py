"""The published ways to draw a new sequence of wet and dry days.

A method has two halves. `phases` draws the randomness that all gauges of a realization share.
`site` is fitted to one gauge, and turns those phases into a probability for each day, as
[year, day]. The day's distribution then turns that probability into a flow.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import fft
from scipy.special import ndtri

from lib import wavelet
from lib.simulation.kappa import Fits
from lib.simulation.years import YEAR, windows

Site = Callable[[np.ndarray, np.random.Generator], np.ndarray]


class Method(Protocol):
    """A way to draw sequences of a given number of days."""

    def phases(self, random: np.random.Generator) -> np.ndarray: ...

    def site(self, flow: np.ndarray, margins: Fits) -> Site: ...


class Wavelet:
    """PRSim.wave: each gauge's wavelet amplitudes, with the phases of one white noise."""

    def __init__(self, days: int) -> None:
        # The paper says only "100 scales". Its program spaces them evenly on a log axis, rounds
        # them to whole days and drops repeats, which thins out the shortest ones.
        self.days, self.scales = days, np.unique(np.geomspace(1, days / 8, 100).round())

    def phases(self, random: np.random.Generator) -> np.ndarray:
        """Step 1: cos φ[scale, time]. The noise has no ends to pad, so it is taken as a circle."""
        noise = random.standard_normal(fft.next_fast_len(self.days, real=True), np.float32)
        rows = (row[: self.days] for row in wavelet.rows(noise, self.scales, size=len(noise)))
        return np.stack([row.real / np.maximum(np.abs(row), 1e-30) for row in rows])

    def weights(self, flow: np.ndarray) -> np.ndarray:
        """Step 3: the amplitudes [scale, time] of the standardised flow, over √scale."""
        rows = wavelet.rows((flow / flow.std()).astype(np.float32), self.scales)
        roots = np.sqrt(self.scales, dtype=np.float32)
        return np.stack([np.abs(row) / root for row, root in zip(rows, roots, strict=True)])

    def site(self, flow: np.ndarray, margins: Fits) -> Site:
        weights = self.weights(flow)
        return lambda phases, random: rank_by_day(add_scales(weights, phases), random)


class Fourier:
    """The earlier PRSim: one random phase a frequency, added to each gauge's normal scores."""

    def __init__(self, days: int) -> None:
        self.days = days

    def phases(self, random: np.random.Generator) -> np.ndarray:
        return np.exp(2j * np.pi * random.random(self.days // 2 + 1))

    def site(self, flow: np.ndarray, margins: Fits) -> Site:
        spectrum = fft.rfft(normal_scores(flow))
        return lambda phases, random: rank_by_day(fft.irfft(spectrum * phases, self.days), random)


def add_scales(weights: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Step 4, the inverse transform, up to a factor.

    One matrix product over many realizations would round differently with their number, and could
    swap two ranks. This sum gives the same bits however it is called.
    """
    return np.einsum("st,st->t", weights, phases)


def rank_by_day(series: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Step 5: for each day of the year, a draw for each year, handed out in the series' order."""
    by_day = np.ascontiguousarray(series.reshape(-1, YEAR).T)
    shares = np.empty(by_day.shape)
    np.put_along_axis(shares, by_day.argsort(axis=1), sorted_draws(by_day.shape, random), axis=1)
    return shares.T


def sorted_draws(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Uniform numbers in rising order along the last axis, none of them 0."""
    return np.maximum(np.sort(random.random(shape)), 1e-16)


def normal_scores(flow: np.ndarray) -> np.ndarray:
    """Each flow's rank within its season, as a standard normal value. Ties share their rank."""
    seasons, by_day = np.sort(windows(flow), axis=1), flow.reshape(-1, YEAR).T
    ranks = [
        season.searchsorted(day, "left") + season.searchsorted(day, "right")
        for season, day in zip(seasons, by_day, strict=True)
    ]
    return ndtri(np.transpose(ranks).ravel() / (2 * seasons.shape[1]))
