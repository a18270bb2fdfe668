"""A reservoir that starts full, on daily inflows.

Storage is in days of the mean demand. The compiled loops take inflows in that unit too, one year
of daily demands, and a `loss`, which is the share of the stored water that evaporates in a day.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numba import njit

from lib.errors import InputError
from lib.series import bridged
from lib.simulation.years import YEAR

__all__ = ["storage_needed"]

YIELDS = range(10, 91, 5)  # per cent of the mean flow


def storage_needed(flow: pd.Series, demand: float) -> float:
    """The smallest reservoir that always meets a steady demand, in days of that demand."""
    return sequent_peak(bridged(flow) / demand, np.ones(YEAR), 0.0)


@njit(cache=True, nogil=True)
def sequent_peak(inflow: np.ndarray, demand: np.ndarray, loss: float) -> float:
    """The sequent peak method: the largest shortage of inflow over any run of days.

    Working backwards finds what each day must hold for the days after it, and so what evaporates.
    """
    needed, most, gross = 0.0, 0.0, 1 / (1 - loss)
    for start in range((len(inflow) - 1) // YEAR * YEAR, -1, -YEAR):
        year = inflow[start : start + YEAR]
        for day in range(len(year) - 1, -1, -1):
            needed += demand[day] - year[day]
            needed = max(needed * gross if loss else needed, 0.0)  # Each day waits for the last.
            most = max(most, needed)
    return most


@njit(cache=True, nogil=True)
def shortfalls(inflow: np.ndarray, demand: np.ndarray, loss: float, storage: float) -> np.ndarray:
    """The demand that goes unmet on each day, if the reservoir supplies all that it can."""
    stored, unmet = storage, np.zeros(len(inflow))
    for day in range(len(inflow)):
        stored = min(
            stored * (1 - loss) + inflow[day] - demand[day % YEAR], storage
        )  # The rest spills.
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
