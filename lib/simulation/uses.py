"""Questions that a planner puts to daily flows, observed or simulated alike."""

import numpy as np
import pandas as pd

from lib.series import bridged
from lib.simulation.checks import annual_maxima
from lib.simulation.years import YEAR

DURATIONS = (7, 30, 91, 182, 365, 730, 1095, 1825)  # days
YIELDS = range(10, 91, 5)  # per cent of the mean flow


def storage_needed(flow: pd.Series, demand: float) -> float:
    """The smallest reservoir that starts full and always meets a steady demand, in days of demand.

    It is the deepest fall of the running surplus below its earlier peak (the sequent peak method).
    """
    surplus = np.append(0, np.cumsum(bridged(flow) / demand - 1))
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


def flood_curve(flow: pd.Series) -> pd.Series:
    """The annual maxima by return period in years, at Gringorten's plotting positions."""
    maxima = np.sort(annual_maxima(flow.to_frame()).iloc[:, 0])
    periods = (len(maxima) + 0.12) / (np.arange(len(maxima), 0, -1) - 0.44)
    return pd.Series(maxima, pd.Index(periods, name="return period (years)"))


def drought_curve(flow: pd.Series, mean: float) -> pd.Series:
    """The lowest mean flow over each of several durations, in per cent of the given `mean`."""
    total = np.append(0, bridged(flow).cumsum())
    durations = [days for days in DURATIONS if days <= len(flow) / 3]
    lowest = [(total[days:] - total[:-days]).min() / days for days in durations]
    return pd.Series(100 * np.array(lowest) / mean, pd.Index(durations, name="duration (days)"))


def storage_curve(flow: pd.Series, mean: float) -> pd.Series:
    """The storage, in years of the given `mean` flow, for steady yields in per cent of it."""
    needed = [storage_needed(flow, mean * k / 100) * k / 100 / YEAR for k in YIELDS]
    return pd.Series(needed, pd.Index(YIELDS, name="yield (%)"))
