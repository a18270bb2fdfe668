"""Bootstrap intervals."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtrit

FEWEST = 5  # with fewer values, an interval would only repeat their range
PERSISTENCE = 1.7  # settled on 51 long records; the trial of the diagnosis checks it on others


def median_interval(
    values: ArrayLike, *, seed: int = 1, resamples: int = 2000
) -> tuple[float, float]:
    """The 95 % percentile interval of the median, taking the values as independent."""
    ordered = np.sort(np.asarray(values, dtype=float))
    n = len(ordered)
    if n < FEWEST:
        return np.nan, np.nan
    # A resample's middle values are order statistics, which can be drawn without the rest: the
    # k-th smallest of n uniform numbers follows Beta(k, n + 1 − k).
    random, k = np.random.default_rng(seed), (n + 1) // 2
    lower = random.beta(k, n + 1 - k, resamples)
    upper = lower if n % 2 else lower + (1 - lower) * random.beta(1, n - k, resamples)
    medians = (ordered[(lower * n).astype(int)] + ordered[(upper * n).astype(int)]) / 2
    low, high = np.quantile(medians, [0.025, 0.975])
    return float(low), float(high)


@lru_cache(8)
def block_counts(blocks: int, *, seed: int = 1, resamples: int = 2000) -> np.ndarray:
    """How often each resample draws each block, as [resample, block]. Row 0 is the record."""
    drawn = np.random.default_rng(seed).multinomial(blocks, np.full(blocks, 1 / blocks), resamples)
    counts = np.vstack([np.ones(blocks), drawn])
    counts.flags.writeable = False  # Every caller gets this same array.
    return counts


def block_interval(values: np.ndarray, blocks: int) -> tuple[float, float]:
    """The 95 % interval of a statistic, from its values on the rows of `block_counts`.

    A bootstrap of few blocks is too narrow, so the percentiles are moved out by as much as
    Student's t would ask: the expanded percentile interval of Hesterberg (2015).
    """
    known = values[1:][np.isfinite(values[1:])]
    if blocks < FEWEST or len(known) < 0.9 * len(values):
        return np.nan, np.nan
    tail = ndtr(np.sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, 0.025))
    low, high = np.quantile(known, [tail, 1 - tail])
    return float(low), float(high)


def persistent_interval(values: np.ndarray, blocks: int, end: float) -> tuple[float, float]:
    """A 95 % interval for the long run, from a statistic's values on the rows of `block_counts`.

    Wet and dry years come in spells, and gauges and catchments change, so a run of years is less
    varied than a river's history. This is Student's interval times `PERSISTENCE`, on the logarithm
    of the distance from the `end` of the statistic's range.
    """
    known = values[np.isfinite(values)]
    if blocks < FEWEST or len(known) < max(0.9 * len(values), 2) or not np.isfinite(values[0]):
        return np.nan, np.nan
    width = PERSISTENCE * stdtrit(blocks - 1, 0.975) * np.sqrt(blocks / (blocks - 1))
    distance = known - end
    if (distance * distance[0] <= 0).any():  # Some resamples reach the end, or pass it.
        return known[0] - width * known.std(), known[0] + width * known.std()
    logs = np.log(distance / distance[0])
    # Each side has its own spread: without its one great flood, a record may score only better.
    spreads = np.sqrt([2 * np.mean(side**2) for side in (logs.clip(max=0), logs.clip(min=0))])
    low, high = sorted(end + distance[0] * np.exp((width * spreads).clip(max=20) * [-1, 1]))
    return low, high
