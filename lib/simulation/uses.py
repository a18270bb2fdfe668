"""Questions that a planner puts to daily flows, observed or simulated alike."""

import numpy as np
import pandas as pd

from lib.simulation.years import YEAR, filled


def storage_needed(flow: pd.Series, demand: float) -> float:
    """The smallest reservoir that starts full and always meets a steady demand, in days of demand.

    It is the deepest fall of the running surplus below its earlier peak (the sequent peak method).
    """
    surplus = np.append(0, np.cumsum(filled(flow.to_numpy(float)) / demand - 1))
    return float((np.maximum.accumulate(surplus) - surplus).max())


def regional_years(flows: pd.DataFrame, thresholds: pd.Series, drought: bool = False) -> float:
    """The share of years with a day on which all gauges are in flood, or all in drought.

    A flood is a flow above a gauge's threshold on that day or the two before, since its wave takes
    time. A drought is a mean flow at or below it over the last 30 days.
    """
    if drought:
        struck = flows.rolling(30, min_periods=20).mean() <= thresholds
    else:
        struck = flows.rolling(3, min_periods=1).max() > thresholds
    everywhere = struck.all(axis=1).to_numpy()[: len(flows) // YEAR * YEAR]
    return float(everywhere.reshape(-1, YEAR).any(axis=1).mean())
