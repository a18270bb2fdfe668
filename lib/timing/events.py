"""Step 1 of the method: the observed events, their timescales and their clusters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lib import wavelet
from lib.wavelet import Wavelet


@dataclass(frozen=True)
class Grid:
    """The scales of one analysis, and how they turn into hours."""

    mother: Wavelet
    scales: np.ndarray  # in time steps
    step: float  # in hours
    max_scale: float  # in hours

    @property
    def periods(self) -> np.ndarray:
        """The timescales, in time steps."""
        return self.mother.period * self.scales

    @property
    def hours(self) -> np.ndarray:
        """The timescales, in hours."""
        return self.periods * self.step

    @property
    def rectifier(self) -> np.ndarray:
        """The factor on |W|² that gives waves of equal height equal power at every timescale."""
        return self.max_scale / self.hours

    @property
    def edges(self) -> np.ndarray:
        """The steps at each end of a chunk that are ignored, by scale."""
        return wavelet.edge_width(self.scales, self.mother)

    def only(self, which: np.ndarray) -> "Grid":
        """The same grid with some of its scales."""
        return Grid(self.mother, self.scales[which], self.step, self.max_scale)


def event_spectrum(flow: np.ndarray, chunks: list[slice], grid: Grid) -> np.ndarray:
    """Mean rectified power of the events of all chunks, by timescale. NaN where there is none."""
    total, count = np.zeros((2, len(grid.scales)))
    for chunk in chunks:
        unit = flow[chunk].var()
        for row, sizes in enumerate(_event_sizes(flow[chunk], grid)):
            total[row] += unit * np.einsum("i,i", sizes, sizes)
            count[row] += sizes.size
    return grid.rectifier * total / np.where(count > 0, count, np.nan)


def _event_sizes(flow: np.ndarray, grid: Grid) -> Iterator[np.ndarray]:
    """For each scale that fits in the chunk, the |W|/σ that stand out from red noise."""
    grid = grid.only(2 * grid.edges < len(flow))
    if grid.scales.size == 0 or np.ptp(flow) == 0:
        return
    # Single precision is twice as fast, and is enough once the mean and the unit are taken out.
    variance = flow.var()
    standard = ((flow - flow.mean()) / np.sqrt(variance)).astype(np.float32)
    levels = wavelet.POWER_LEVEL * wavelet.red_noise(flow, grid.periods) / variance
    rows = wavelet.rows(standard, grid.scales, grid.mother)
    for row, edge, level in zip(rows, grid.edges, np.sqrt(levels).astype(np.float32), strict=True):
        size = np.abs(row[edge:-edge])
        yield size[size >= level]


def characteristic(spectrum: np.ndarray, grid: Grid, merge: float) -> np.ndarray:
    """Where the spectrum has a local maximum, strongest first."""
    present = np.flatnonzero(np.isfinite(spectrum))
    curve = spectrum[present]
    maxima = present[1:-1][(curve[1:-1] > curve[:-2]) & (curve[1:-1] > curve[2:])]
    maxima = maxima[np.argsort(-spectrum[maxima])]
    return maxima[without_twins(grid.scales[maxima], merge)]


def without_twins(scales: np.ndarray, merge: float) -> list[int]:
    """Which of some scales, given strongest first, are over `merge` octaves from a stronger one."""
    kept: list[int] = []
    for i, scale in enumerate(scales):
        if (np.abs(np.log2(scale / scales[kept])) > merge + 1e-9).all():
            kept.append(i)
    return kept


def cluster_maxima(powers: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """The position of highest power within each (start, stop) run."""
    return np.array([start + powers[start:stop].argmax() for start, stop in clusters], dtype=int)
