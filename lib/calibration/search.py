"""Searches for the highest value of a function on the unit cube.

The function takes several points at once, as [point, dimension]. Failures must score −∞.
"""

from collections.abc import Callable

import numpy as np

Target = Callable[[np.ndarray], np.ndarray]
STEP = 0.2  # DDS's standard deviation, as a share of each range


def dds(target: Target, size: int, starts: int, steps: int, random: np.random.Generator) -> None:
    """Dynamically dimensioned search (Tolson and Shoemaker 2007), from several starts in step."""
    best, top, used = _start(target, size, starts, steps, random)
    climb(target, best, top, range(used + 1, steps + 1), random)


def climb(
    target: Target, best: np.ndarray, top: np.ndarray, steps: range, random: np.random.Generator
) -> None:
    """Improve the points `best` and their values `top`, in place.

    DDS moves nearly all parameters at first and only one at the end, and keeps what is no worse.
    """
    for step in steps:
        draws = random.random(best.shape)
        chance = 1 - np.log(step) / np.log(steps[-1])
        moved = (draws < chance) | (draws == draws.min(axis=1, keepdims=True))  # one at least
        candidate = best + moved * random.normal(0, STEP, moved.shape)
        candidate = 1 - np.abs(candidate % 2 - 1)  # reflected at 0 and 1
        value = target(candidate)
        kept = value >= top
        best[kept], top[kept] = candidate[kept], value[kept]


def nelder_mead(
    target: Target, size: int, starts: int, steps: int, random: np.random.Generator
) -> None:
    """SciPy's simplex search. It is local: quick for a few parameters, and easily trapped."""
    from scipy.optimize import minimize

    best, top, used = _start(target, size, starts, steps, random)
    for start in best[np.isfinite(top) & (steps - used > size)]:
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, STEP, -STEP))])
        minimize(
            lambda x: -target(x[None])[0],
            start,
            method="Nelder-Mead",
            bounds=[(0, 1)] * size,
            options={"maxfev": steps - used, "initial_simplex": simplex, "xatol": 1e-6},
        )


def _start(
    target: Target, size: int, starts: int, steps: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, int]:
    """Each start's best of a few random points, its value, and how many it tried."""
    best, top, used = np.full((starts, size), 0.5), np.full(starts, -np.inf), 0
    while used < steps and (used < max(5, steps // 200) or np.isinf(top).all()):
        points, used = random.random((starts, size)), used + 1
        value = target(points)
        kept = value > top
        best[kept], top[kept] = points[kept], value[kept]
    return best, top, used


SEARCHES = {"dds": dds, "nelder-mead": nelder_mead}
