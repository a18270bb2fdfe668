"""What can be predicted with no model, and so what a model must beat (Schaefli and Gupta 2007)."""

import numpy as np
import pandas as pd

from lib.inputs import check_series
from lib.series import DAY, time_step

WINDOW = 15  # days round each date. With one day, a short record's floods would be its climate.


def persistence(observed: pd.Series) -> pd.Series:
    """The flow of one time step before."""
    return check_series(observed, "The observed series").shift(1)


def climatology(observed: pd.Series) -> pd.Series:
    """Predict each flow by the mean flow at that time of year in all the other years.

    Args:
        observed: Flow on a regular time step, in any unit. It may have gaps.

    Returns:
        The mean of the 15 days round each date, and NaN where no other year has them.
    """
    observed = check_series(observed, "The observed series")
    width = round(WINDOW * DAY / time_step(observed)) | 1
    near = observed.rolling(width, center=True, min_periods=1).mean().to_numpy()
    own = np.array([np.where(np.isnan(near), 0, near), ~np.isnan(near)])
    total, count = sums = np.zeros_like(own)
    for steps in (steps for steps in _years_apart(observed) if steps > 0):
        sums[:, steps:] += own[:, :-steps]  # from the years before
        sums[:, :-steps] += own[:, steps:]  # and from those after
    return pd.Series(total / np.where(count, count, np.nan), observed.index)


def climatological_ensemble(observed: pd.Series) -> np.ndarray:
    """The other years' flows on this date, and a week either side, as [time, member] with gaps."""
    observed = check_series(observed, "The observed series")
    week = round(7 * DAY / time_step(observed))
    lags = [steps + more for steps in _years_apart(observed) for more in (-week, 0, week)]
    members = [observed.shift(lag).to_numpy("float32") for lag in lags]
    return np.reshape(members, (len(lags), len(observed))).T


def _years_apart(observed: pd.Series) -> list[int]:
    year = 365.25 * DAY / time_step(observed)
    count = int(len(observed) / year + 0.05)
    return [round(k * year) for k in range(-count, count + 1) if k]
