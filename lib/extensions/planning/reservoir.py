"""How a reservoir of a given size fares, and a stress test of it (Brown et al. 2012).

Storage is in days of the mean demand, and inflows are in multiples of that demand.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.simulation.years import YEAR
from lib.speed import jit

NAMES = ["mean (%)", "variability (%)", "shift (days)"]
FURTHEST = 90  # days. Much further, and time would run backwards.
WINDOW = (1 + np.cos(2 * np.pi * np.arange(YEAR) / YEAR)) / 2
YIELDS = range(10, 91, 5)  # per cent of the mean flow


@jit
def shortfalls(inflow: np.ndarray, demand: np.ndarray, loss: float, storage: float) -> np.ndarray:
    """The demand that goes unmet on each day, if the reservoir supplies all that it can."""
    stored, unmet = storage, np.zeros(len(inflow))
    for day in range(len(inflow)):
        # What exceeds the storage spills.
        stored = min(stored * (1 - loss) + inflow[day] - demand[day % YEAR], storage)
        if stored < 0:
            unmet[day], stored = -stored, 0.0
    return unmet


def demand_by_day(monthly: Sequence[float] | None, days: pd.DatetimeIndex) -> np.ndarray:
    """Each day's demand as a multiple of the mean, from twelve relative rates, January first."""
    try:
        rates = np.ones(12) if monthly is None else np.asarray(monthly, float)
    except (TypeError, ValueError):
        rates = np.empty(0)
    if rates.shape != (12,) or not (np.isfinite(rates).all() and rates.min() >= 0 < rates.max()):
        raise InputError(
            f"The monthly demand is {monthly!r}. Give twelve numbers from January on, none "
            "negative and not all zero. Only their ratios count."
        )
    demand = rates[days.month - 1]
    return demand / demand.mean()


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
