"""Bootstrap intervals."""

import numpy as np
from numpy.typing import ArrayLike

FEWEST = 5  # with fewer values, an interval would only repeat their range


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
