"""The storage that a reservoir needs, by the sequent peak method. The reservoir starts full."""

import numpy as np
import pandas as pd
from numba import njit

from lib.series import interpolate_gaps
from lib.simulation.years import YEAR


def storage_needed(flow: pd.Series, demand: float) -> float:
    """Find the smallest reservoir that always meets a steady demand.

    Args:
        flow: Daily inflow, in any unit.
        demand: The rate that is withdrawn, in the same unit.

    Returns:
        The storage, in days of that demand.
    """
    return sequent_peak(interpolate_gaps(flow) / demand, np.ones(YEAR), 0.0)


@njit(cache=True, nogil=True)
def sequent_peak(inflow: np.ndarray, demand: np.ndarray, loss: float) -> float:
    """The sequent peak method: the largest shortage of inflow over any run of days.

    Inflows and one year of daily demands are in multiples of the mean demand. `loss` is the share
    of the stored water that evaporates in a day.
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
