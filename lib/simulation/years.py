"""The flows that a generator sees: all days of a record, and whole years of 365 days."""

from typing import Any

import numpy as np
import pandas as pd

from lib import codes
from lib.errors import InputError, warn
from lib.inputs import as_columns, check_not_negative, check_series, check_varies
from lib.series import DAY, daily_means, interpolate_gaps, runs, span, time_step

YEAR = 365
HALF_WINDOW = 15  # days on each side that count as the same season
FEWEST_YEARS = 5
LONGEST_GAP = 31  # days
MOST_MISSING = 0.1


def daily_flows(flows: Any) -> pd.DataFrame:
    """Checked flows for every date, a column a gauge. 29 February is there if it has a value."""
    flows = as_columns(flows, "flow")
    if not isinstance(flows, pd.DataFrame) or flows.columns.empty or flows.columns.has_duplicates:
        raise InputError("Give a DataFrame with one named column a gauge, as load_flows makes.")
    if _is_plainly_daily(flows):
        return flows
    units = flows.attrs.get("units", {})
    daily = {name: _daily(flow, str(name), units.get(name)) for name, flow in flows.items()}
    table = pd.DataFrame(daily).asfreq("D").rename_axis(index="time", columns=flows.columns.name)
    return table[~is_leap_day(table.index) | table.notna().any(axis=1)]


def _is_plainly_daily(flows: pd.DataFrame) -> bool:
    """Whether a table needs nothing done to it, as a realization does not."""
    times, values = flows.index, flows.to_numpy()
    if not isinstance(times, pd.DatetimeIndex) or times.tz or values.dtype.kind != "f":
        return False
    steps = np.diff(times.to_numpy()) / DAY
    is_odd = ((values < 0) | (values >= codes.HIGH.min())).any(axis=0)  # Only these can have codes.
    return bool(
        len(times) > 1
        and times[0] == times[0].normalize()
        and ((steps == 1) | (steps == 2)).all()
        and is_leap_day(times[:-1][steps == 2] + DAY).all()
        and np.isfinite(values.sum())
        and not any(codes.find(flow).any() for flow in values.T[is_odd])
    )


def _daily(flow: pd.Series, name: str, unit: str | None) -> pd.Series:
    flow = check_series(flow, f"The flow of {name}")
    if time_step(flow) > DAY:
        raise InputError(f"{name} has a time step of over a day. Give daily flows, or finer.")
    if time_step(flow) < DAY:
        warn(f"The flow of {name} is sub-daily, and was averaged to days.")
        return daily_means(flow, unit)
    return flow.set_axis(flow.index.tz_localize(None).normalize())


def is_leap_day(times: pd.DatetimeIndex) -> np.ndarray:
    """Which times fall on 29 February."""
    return (times.month == 2) & (times.day == 29)


def without_leap_days(flows: Any) -> Any:
    """A daily series or table on the calendar of 365 days."""
    return flows[~is_leap_day(flows.index)]


def common_years(flows: Any) -> pd.DataFrame:
    """Daily flows for the whole years in which no gauge has a long gap, without 29 February.

    The years all start on one date, but need not follow each other.
    """
    table = daily_flows(flows).rename(columns=str).rename_axis(index="time", columns="gauge")
    for name, flow in table.items():
        check_not_negative(flow, f"The flow of {name}")
    table = without_leap_days(table).astype(float)
    usable = {name: is_usable(flow) for name, flow in table.items()}
    unusable = np.append(0, np.cumsum(~np.all(list(usable.values()), axis=0)))
    starts = np.flatnonzero(unusable[YEAR:] == unusable[: max(len(unusable) - YEAR, 0)])
    counts = np.bincount(starts % YEAR, minlength=YEAR)  # the whole years from each date
    if counts.max() < FEWEST_YEARS:
        late = max(table, key=lambda name: table[name].first_valid_index())
        early = min(table, key=lambda name: table[name].last_valid_index())
        named = dict.fromkeys([early, late, min(usable, key=lambda name: usable[name].sum())])
        raise InputError(
            f"The flows are too short or too gappy. They have {counts.max()} whole years in common "
            f"without a gap of over {LONGEST_GAP} days, and {FEWEST_YEARS} are needed: "
            f"{'; '.join(f'{n} spans {span(table[n])}' for n in named)}. Give a longer record, or "
            "leave out the gauge that does not fit."
        )
    best = starts[counts[starts % YEAR] == counts.max()]
    first = best[np.argmax(table.index[best].day_of_year == 1)]  # 1 January, if that costs no year
    kept = table.iloc[(best[best % YEAR == first % YEAR, None] + np.arange(YEAR)).ravel()]
    for name, flow in kept.items():
        _check_kept(flow, str(name))
    if table.count().max() - len(kept) >= 2 * YEAR:
        warn(
            f"The order of days comes from the {counts.max()} whole years in which no gauge lacks "
            f"more than {LONGEST_GAP} days on end."
        )
    return kept


def is_usable(flow: pd.Series) -> np.ndarray:
    """The days that have a value, or lie in a short gap between two that do."""
    usable = flow.notna().to_numpy(copy=True)
    for start, stop in runs(~usable):
        usable[start:stop] = stop - start <= LONGEST_GAP and start > 0 and stop < len(flow)
    return usable


def stretches(flow: pd.Series) -> list[pd.Series]:
    """The parts of a daily flow between its long gaps, with straight lines across short ones."""
    parts = (flow.iloc[start:stop] for start, stop in runs(is_usable(flow)))
    return [pd.Series(interpolate_gaps(part), part.index) for part in parts]


def _check_kept(flow: pd.Series, name: str) -> None:
    missing = flow.isna().to_numpy()
    if missing.mean() > MOST_MISSING:
        raise InputError(
            f"{name} is too gappy: {missing.mean():.0%} of its days are missing from "
            f"{span(flow)}, and {MOST_MISSING:.0%} is the most. Choose a more complete period or "
            "gauge."
        )
    check_varies(flow, f"The flow of {name}")
    if missing.any():
        if np.isfinite(windows(flow.to_numpy())).sum(axis=1).min() < 20:
            raise InputError(
                f"{name} is too gappy: one season is missing in all years. Leave it out."
            )
        warn(
            f"Days missing at {name}: {missing.sum()}. We interpolate them linearly to find the "
            "order of the days, but we omit them when we fit the distributions."
        )


def calendar(first: pd.Timestamp, days: int) -> pd.DatetimeIndex:
    """So many dates from the first, without 29 February."""
    unit = first.unit if first.year + days // YEAR < 2260 else "us"  # Nanoseconds end in 2262.
    start = first.as_unit(unit).to_datetime64()
    dates = pd.DatetimeIndex(start + np.arange(days + days // 1000 + 2) * np.timedelta64(1, "D"))
    return dates[~is_leap_day(dates)][:days].rename("time")


def in_whole_years(flow: pd.Series, first: pd.Timestamp) -> np.ndarray:
    """Every value of a daily flow, laid out in years that start on the date of `first`.

    The other days are NaN. Each 29 February stands in for 28 February, in a year of its own.
    """
    times = flow.index.insert(0, first)
    day = times.day_of_year.to_numpy() - (times.is_leap_year & (times.day_of_year > 59))
    place, is_leap = (day[1:] - day[0]) % YEAR, is_leap_day(flow.index)
    year = np.cumsum(np.diff(place, prepend=place[0]) < 0)
    year[is_leap] = year.max() + 1 + np.arange(is_leap.sum())
    laid_out = np.full((year.max() + 1, YEAR), np.nan)
    laid_out[year, place] = flow
    return laid_out.ravel()


def windows(flow: np.ndarray) -> np.ndarray:
    """For each day of the year, a row of all values within 15 days of it, round the year's end."""
    near = (np.arange(YEAR)[:, None] + np.arange(-HALF_WINDOW, HALF_WINDOW + 1)) % YEAR
    return np.ascontiguousarray(flow.reshape(-1, YEAR).T)[near].reshape(YEAR, -1)


def lag_one(anomalies: np.ndarray) -> float:
    """The correlation of each year with the next, for values whose mean is zero."""
    return anomalies[1:] @ anomalies[:-1] / (anomalies @ anomalies or 1)
