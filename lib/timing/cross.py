"""Step 2 of the method: the cross-wavelet transform of observed and simulated flow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lib import wavelet
from lib.timing.events import Grid


@dataclass(frozen=True)
class Cross:
    """One chunk at one timescale. Row 0 is the observation, and each later row a model."""

    coefficients: np.ndarray  # [series, time]
    background: np.ndarray  # [series, 1]: the power of red noise
    clear: np.ndarray  # [time]: outside the cone of influence
    timescale: float  # in hours

    def events(self, series: int = 0) -> np.ndarray:
        """Where a series' own power is significant."""
        level = wavelet.POWER_LEVEL * self.background[series]
        return self.clear & (wavelet.power(self.coefficients[series]) >= level)

    def product(self, at: np.ndarray | slice = wavelet.ALWAYS) -> np.ndarray:
        """The cross-wavelet transform W_observed · conj(W_model), as [model, time]."""
        return self.coefficients[0, at] * self.coefficients[1:, at].conj()

    def hours_late(self, product: np.ndarray) -> np.ndarray:
        """A product's phase as a time. Positive means that the model is late."""
        return np.angle(product) * self.timescale / (2 * np.pi)

    def is_hit(self, product: np.ndarray) -> np.ndarray:
        """Where a product's size is significant."""
        level = wavelet.CROSS_LEVEL * np.sqrt(self.background[0] * self.background[1:])
        return np.abs(product) >= level


def crosses(flows: np.ndarray, grid: Grid, at: slice = wavelet.ALWAYS) -> Iterator[Cross]:
    """The `Cross` at each scale of the grid, for a chunk [series, time] or a part of it."""
    n = flows.shape[1]
    background = np.array([wavelet.red_noise(flow, grid.periods) for flow in flows])
    # The shortest wavelets are cut off at the Nyquist frequency, which gives them long tails. Where
    # a model is flat, its phase then depends on the padding, so we pad as the authors do.
    is_cut = (grid.scales * np.pi < grid.mother.band) & (n <= wavelet.LONG)
    padded = 2 ** int(np.ceil(np.log2(n)) + 1)
    cut = wavelet.rows(flows, grid.scales[is_cut], grid.mother, padded, at)
    whole = wavelet.rows(flows, grid.scales[~is_cut], grid.mother, at=at)
    for j, (short, edge, hours) in enumerate(zip(is_cut, grid.edges, grid.hours, strict=True)):
        clear = np.zeros(n, bool)
        clear[edge:-edge] = True
        yield Cross(next(cut if short else whole), background[:, [j]], clear[at], hours)
