"""Read a flow between its steps, from a cubic spline. Straight lines would cut the peaks."""

import numpy as np
from numba import njit
from scipy.ndimage import spline_filter1d

MARGIN = 12  # steps, over which a spline forgets its ends


def spline(values: np.ndarray) -> np.ndarray:
    """The weights of the cubic B-splines whose sum passes through the values."""
    return spline_filter1d(np.pad(values, MARGIN, mode="edge"), mode="nearest")


@njit(cache=True)
def resampled(weights: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """A `spline` at any positions, in steps. Beyond the ends it holds the end values.

    This is SciPy's `map_coordinates`, but ten times as quick.
    """
    found = np.empty(len(positions))
    for k in range(len(positions)):
        at = min(max(positions[k] + MARGIN, 1), len(weights) - 3)
        i = int(at)
        t, u = at - i, i + 1 - at
        outer = weights[i - 1] * u**3 + weights[i + 2] * t**3
        inner = weights[i] * (4 - 3 * t * t * (1 + u)) + weights[i + 1] * (4 - 3 * u * u * (1 + t))
        found[k] = (outer + inner) / 6
    return found
