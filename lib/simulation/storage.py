"""The storage that a reservoir needs, by the sequent peak method. The reservoir starts full."""

from numbers import Real

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.inputs import check_series
from lib.series import DAY, HOUR, in_words, stamp, time_step
from lib.simulation.years import LONGEST_GAP, YEAR, is_leap_day, stretches
from lib.speed import jit


def storage_needed(flow: pd.Series, demand: float) -> float:
    """Find the smallest reservoir that always meets a steady demand.

    Args:
        flow: Daily inflow, in any unit. Gaps of up to 31 days are bridged by straight lines.
        demand: The rate that is withdrawn, in the same unit.

    Returns:
        The storage, in days of that demand.
    """
    if not isinstance(demand, Real) or not 0 < float(demand) < np.inf:
        raise InputError(f"The demand is {demand!r}. Give a flow above zero.")
    if (step := time_step(flow := check_series(flow, "The inflow"))) != DAY:
        raise InputError(
            f"The inflow has a time step of {in_words(step / HOUR)}. Give daily flows."
        )
    return sequent_peak(unbroken(flow).to_numpy() / demand, np.ones(YEAR), 0.0)


def unbroken(flow: pd.Series) -> pd.Series:
    """A checked daily flow from its first value to its last, with its short gaps bridged."""
    first, *later = stretches(flow[flow.notna() | ~is_leap_day(flow.index)])
    if later:
        raise InputError(
            f"The inflow has a gap of over {LONGEST_GAP} days after {stamp(first.index[-1])}, in "
            "which nobody knows what a reservoir did. Fill it, or give a period without one."
        )
    return first


@jit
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
