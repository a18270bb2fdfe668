"""Step 1 of Towler and McCreight (2021): the observed events, their timescales and clusters.

An event is a time and a timescale at which the power |W|² of the observed flow is at least 2.996
times that of red noise, outside the cone of influence. Gaps split a record into chunks, and each
chunk is transformed on its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib import wavelet
from lib.errors import InputError, check_choice
from lib.series import Duration, in_words, runs, to_hours
from lib.wavelet import WAVELETS, Wavelet, lag1, scales_up_to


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


def make_grid(step: float, max_scale: Duration | None = None, wavelet: str = "morlet") -> Grid:
    """Twelve scales an octave, from two time steps up to `max_scale`. `step` is in hours."""
    check_choice("wavelet", wavelet, WAVELETS)
    largest = max(256, 32 * step) if max_scale is None else to_hours(max_scale, "max_scale")
    if largest < 4 * step:
        raise InputError(
            f"max_scale is {in_words(largest)}, too short for a time step of {in_words(step)}. "
            f"Give {in_words(4 * step)} or more."
        )
    return Grid(WAVELETS[wavelet], scales_up_to(largest / step), step, largest)


def event_spectrum(flow: np.ndarray, chunks: list[slice], grid: Grid) -> np.ndarray:
    """Step 1c: the mean rectified power of the events, by timescale. NaN where there is none."""
    total, count = np.zeros((2, len(grid.scales)))
    for chunk in chunks:
        unit = flow[chunk].var()
        for row, sizes in enumerate(_event_sizes(flow[chunk], grid)):
            total[row] += unit * np.einsum("i,i", sizes, sizes)
            count[row] += sizes.size
    return grid.rectifier * total / np.where(count > 0, count, np.nan)


def _event_sizes(flow: np.ndarray, grid: Grid) -> Iterator[np.ndarray]:
    """Step 1b: for each scale that fits in the chunk, the |W|/σ that stand out from red noise."""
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
    """Step 1c: where the spectrum has a local maximum, strongest first."""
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
    """Step 1c: the position of highest power in each cluster, which is a run of events."""
    return np.array([start + powers[start:stop].argmax() for start, stop in clusters], dtype=int)


def gapless_chunks(observed: pd.Series, simulated: pd.DataFrame) -> list[slice]:
    """The unbroken stretches in which the observation and every model have a value."""
    valid = observed.notna().to_numpy() & simulated.notna().to_numpy().all(axis=1)
    return [slice(start, stop) for start, stop in runs(valid)]


def long_enough(chunks: list[slice], shortest: float, grid: Grid) -> tuple[list[slice], str]:
    """The chunks that span `shortest` hours. If none will do, the text says why."""
    spans = np.array([chunk.stop - chunk.start - 1 for chunk in chunks]) * grid.step
    least = 2 * grid.edges[2] * grid.step  # a local maximum needs three scales clear of the edges
    if spans.max() < max(shortest, least):
        remedy = "Give a longer record" + (
            "" if spans.max() < least else ", or a smaller min_length"
        )
        return [], (
            "The record is too short: its longest stretch without a gap spans "
            f"{in_words(spans.max())}, and {in_words(max(shortest, least))} are needed. {remedy}."
        )
    return [chunk for chunk, span in zip(chunks, spans, strict=True) if span >= shortest], ""


def chunk_table(
    flows: np.ndarray, chunks: list[slice], used: list[slice], simulated: pd.DataFrame
) -> pd.DataFrame:
    """Each chunk's span and fate."""
    names = ["the observations", *map(str, simulated)]
    kept = {chunk.start for chunk in used}

    def status(chunk: slice) -> str:
        if chunk.start not in kept:
            return "too short"
        unfit = [name for name, x in zip(names, flows, strict=True) if abs(lag1(x[chunk])) >= 1]
        return f"no red noise fits {', '.join(unfit)}" if unfit else "used"

    starts, stops = np.array([(chunk.start, chunk.stop) for chunk in chunks]).T
    return pd.DataFrame(
        {
            "start": simulated.index[starts],
            "end": simulated.index[stops - 1],
            "steps": stops - starts,
            "status": [status(chunk) for chunk in chunks],
        }
    )


def dropped(chunks: pd.DataFrame, given: int, shortest: float) -> Iterator[str]:
    """Sentences on what was left out of the `given` observations, from the `chunk_table`."""
    if unmatched := given - chunks["steps"].sum():
        yield (
            f"Observations left out because a model has no value then: {unmatched:,} of {given:,}."
        )
    short = chunks["status"] == "too short"
    if short.any():
        share = chunks["steps"][short].sum() / chunks["steps"].sum()
        yield (
            f"Gaps split the record into {len(chunks):,} chunks. We dropped the {short.sum():,} "
            f"shorter than {in_words(shortest)}, with {share:.1%} of the values."
        )
    if unfit := chunks["status"].str.startswith("no red noise").sum():
        yield (
            f"Chunks in which a series is constant or one long rise or recession: {unfit}. Red "
            "noise cannot be fitted to such a series. If it is the observed flow, the chunk has "
            "no events. If it is a simulation, the chunk has no hits."
        )
