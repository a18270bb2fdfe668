"""Each year's flood and low flow, in years that suit the river.

A year must not start in the middle of what it counts, or one flood or drought counts twice. So a
water year starts in the driest month, and the climatic year of low flows starts in the wettest.
Both are named for the year in which they end. The flows have passed `inputs.check_series`.
"""

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.series import DAY

SEASONS = ("Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov")
SEEN = 2 / 3  # A year counts if it has values for this share of its flood season, or dry season.


def first_months(flow: pd.Series, water_year: int | None = None) -> tuple[int, int]:
    """The months, from 1 to 12, in which the water year and the climatic year start.

    If the user names the first month of the `water_year`, the climatic year starts six months on.
    """
    months, (means,), _ = _by_month(flow.to_frame())
    return _first_months(_regime(months, means), water_year)


def year_of(months: np.ndarray, first: int) -> np.ndarray:
    """The year of each month, for years that start in month `first`. Month 0 is January 1970."""
    return 1970 + (months + (13 - first) % 12) // 12


def months_of(times: pd.DatetimeIndex) -> np.ndarray:
    """The month of each time, counted from January 1970."""
    return times.tz_localize(None).to_numpy().astype("datetime64[M]").astype(int)


def maxima(flows: pd.DataFrame, water_year: int | None = None) -> pd.DataFrame:
    """Each gauge's highest flow in each water year."""
    return _extremes(flows, water_year, sign=1)


def lowest_weeks(flows: pd.DataFrame, water_year: int | None = None) -> pd.DataFrame:
    """Each gauge's lowest 7-day mean in each climatic year, from daily flows."""
    weeks = flows.rolling("7D", min_periods=6).mean()  # One day may be 29 February, and absent.
    return _extremes(weeks.iloc[6:], water_year, sign=-1)


def _extremes(flows: pd.DataFrame, water_year: int | None, sign: int) -> pd.DataFrame:
    """The maxima, or with a `sign` of −1 the minima.

    A year with gaps may have missed its extreme, and is NaN. But if what it did see is beyond the
    median of the other years, it counts: a flood of record is never lost.
    """
    months, means, shares = _by_month(flows)
    starts = np.flatnonzero(np.diff(months_of(flows.index), prepend=months[0] - 1))
    highest = np.fmax.reduceat(sign * flows.to_numpy(float), starts).T
    found = {}
    for gauge, mean, share, tops in zip(flows, means, shares, highest, strict=True):
        regime = _regime(months, mean).clip(min=0)
        first = _first_months(regime, water_year)[sign < 0]
        years, begins = np.unique(year_of(months, first), return_index=True)
        weights = (regime + (0.1 * regime.mean() or 1)) ** sign  # where the extreme is likely
        is_seen = np.add.reduceat(weights[months % 12] * share, begins) >= SEEN * weights.sum()
        if not is_seen.any():
            raise InputError(f"The flow of {gauge} covers no whole year. Give a longer record.")
        each = np.fmax.reduceat(tops, begins)
        is_kept = is_seen | (each > np.median(each[is_seen]))
        found[gauge] = dict(zip(years[is_kept], sign * each[is_kept], strict=True))
    return pd.DataFrame(found).sort_index().rename_axis("year")


def _by_month(flows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The months; and each one's mean flow and share of known values, as [gauge, month]."""
    months, starts = np.unique(months_of(flows.index), return_index=True)
    values = flows.to_numpy(float)
    counts = np.add.reduceat(np.isfinite(values), starts, dtype=int).T
    means = np.add.reduceat(np.nan_to_num(values), starts).T / np.where(counts, counts, np.nan)
    step = flows.index.diff().min() / DAY
    return months, means, (counts * step / 30).clip(max=1)


def _regime(months: np.ndarray, means: np.ndarray) -> np.ndarray:
    """The mean flow from January to December. A month that was never seen gets the mean of all."""
    is_known = np.isfinite(means)
    month, means = months[is_known] % 12, means[is_known]
    counts = np.bincount(month, minlength=12)
    return np.where(counts, np.bincount(month, means, 12) / counts.clip(min=1), means.mean())


def _first_months(regime: np.ndarray, water_year: int | None) -> tuple[int, int]:
    if water_year is None:
        seasons = np.roll(regime, 1) + 2 * regime + np.roll(regime, -1)  # One flood is no season.
        return int(seasons.argmin()) + 1, int(seasons.argmax()) + 1
    if isinstance(water_year, bool) or water_year not in range(1, 13):
        raise InputError(f"water_year is {water_year!r}. Give its first month, from 1 to 12.")
    return water_year, (water_year + 5) % 12 + 1
