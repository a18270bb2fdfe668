"""Searches for the highest value of a function on the unit cube. Failures must score −∞."""

from collections.abc import Callable

import numpy as np

Target = Callable[[np.ndarray], float]
STEP = 0.2  # DDS's standard deviation, as a share of each range


def dds(target: Target, size: int, evaluations: int, random: np.random.Generator) -> np.ndarray:
    """Dynamically dimensioned search (Tolson and Shoemaker 2007).

    It moves nearly all parameters at first and only one at the end, and keeps what is no worse.
    """
    best, top, used = _start(target, size, evaluations, random)
    count = np.arange(used + 1, evaluations + 1)
    chance = 1 - np.log(count) / np.log(evaluations)
    moved = random.random((len(count), size)) < chance[:, None]
    none = np.flatnonzero(~moved.any(axis=1))
    moved[none, random.integers(size, size=len(none))] = True
    for move in moved * random.normal(0, STEP, moved.shape):
        candidate = 1 - np.abs((best + move) % 2 - 1)  # reflected at 0 and 1
        if (value := target(candidate)) >= top:
            best, top = candidate, value
    return best


def nelder_mead(
    target: Target, size: int, evaluations: int, random: np.random.Generator
) -> np.ndarray:
    """SciPy's simplex search. It is local: quick for a few parameters, and easily trapped."""
    from scipy.optimize import minimize

    start, top, used = _start(target, size, evaluations, random)
    if np.isinf(top) or evaluations - used <= size:
        return start
    simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, STEP, -STEP))])
    options = {"maxfev": evaluations - used, "initial_simplex": simplex, "xatol": 1e-6}
    return minimize(
        lambda x: -target(x), start, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options
    ).x


def _start(
    target: Target, size: int, evaluations: int, random: np.random.Generator
) -> tuple[np.ndarray, float, int]:
    """The best of a few random points, its value, and how many were tried while all failed."""
    best, top, used = np.full(size, 0.5), -np.inf, 0
    while used < evaluations and (used < max(5, evaluations // 200) or np.isinf(top)):
        point, used = random.random(size), used + 1
        if (value := target(point)) > top:
            best, top = point, value
    return best, top, used


SEARCHES = {"dds": dds, "nelder-mead": nelder_mead}
