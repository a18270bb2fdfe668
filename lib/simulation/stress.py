"""A stress test: change a river on purpose, and see where a reservoir fails (Brown et al. 2012)."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.simulation.years import YEAR

NAMES = ["mean (%)", "variability (%)", "shift (days)"]
FURTHEST = 90  # days. Much further, and time would run backwards.
WINDOW = (1 + np.cos(2 * np.pi * np.arange(YEAR) / YEAR)) / 2


def more_variable(flow: np.ndarray, factor: float) -> np.ndarray:
    """The flows with the same mean, and each year so many times as far from it.

    A year cannot go below zero, so on a very variable river the change falls short.
    """
    years = flow.reshape(-1, YEAR)
    annual = years.mean(axis=1)
    wanted = (annual.mean() + factor * (annual - annual.mean())).clip(0)
    wanted[annual == 0] = 0
    scales = np.divide(wanted, annual, out=np.zeros(len(annual)), where=wanted > 0)
    return (years * scales[:, None]).ravel() * (annual.sum() / wanted.sum() if wanted.any() else 1)


def later_season(flow: np.ndarray, days: float, wettest: int) -> np.ndarray:
    """The same water, with the `wettest` day of each year so many days later.

    The date half a year from it stays put, and the time between is stretched or squeezed.
    """
    if days == 0:
        return flow
    time = np.arange(-YEAR, len(flow) + YEAR + 1.0)
    moved = time + days * np.resize(np.roll(WINDOW, wettest), len(time))
    # The flows are joined end to end, so that what leaves at one end comes back at the other.
    volume = np.append(0, np.pad(flow, YEAR, "wrap").cumsum())
    return np.diff(np.interp(time[YEAR:-YEAR], moved, volume))


def odds_of_lasting(
    inflows: Iterable[np.ndarray],
    lasts: Callable[[np.ndarray], bool],
    changes: Sequence[Sequence[float]],
    wettest: int,
) -> pd.Series:
    """The share of the inflows on which a reservoir `lasts`, under all the changes."""
    means, variabilities, shifts = (np.asarray(each, float) for each in changes)
    if not ((means > -100).all() and (variabilities >= -100).all()):
        raise InputError("The mean and the variability cannot fall by over 100 %. Give less.")
    if not (np.abs(shifts) <= FURTHEST).all():
        raise InputError(f"The season can move by {FURTHEST} days at most. Give less.")
    lasted, count = np.zeros((len(means), len(variabilities), len(shifts))), 0
    for inflow in inflows:
        count += 1
        for k, shift in enumerate(shifts):
            moved = later_season(inflow, shift, wettest)
            for j, variability in enumerate(variabilities):
                changed = more_variable(moved, 1 + variability / 100)
                lasted[:, j, k] += means >= _least_mean(changed, lasts, np.sort(means))
    index = pd.MultiIndex.from_product([means, variabilities, shifts], names=NAMES)
    return pd.Series(lasted.ravel() / count, index, name="odds")


def _least_mean(flow: np.ndarray, lasts: Callable[[np.ndarray], bool], means: np.ndarray) -> float:
    """The first of some rising changes of the mean that suffices. More water never does harm."""
    first = bisect_left(means, True, key=lambda mean: lasts(flow * (1 + mean / 100)))
    return means[first] if first < len(means) else np.inf
