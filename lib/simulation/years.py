"""The calendar of the generators: whole years of 365 days that all gauges share."""

import numpy as np
import pandas as pd

from lib.errors import InputError, warn
from lib.inputs import check_not_negative, check_series, check_varies
from lib.series import DAY, daily_means, runs, span, stamp, time_step

YEAR = 365
HALF_WINDOW = 15  # days on each side that count as the same season
FEWEST_YEARS = 5
LONGEST_GAP = 31  # days
MOST_MISSING = 0.1


def common_years(flows: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """Daily flows for the most whole years that no long gap breaks, without 29 February."""
    if isinstance(flows, pd.Series):
        flows = flows.to_frame("flow" if flows.name is None else flows.name)
    if not isinstance(flows, pd.DataFrame) or flows.columns.empty or flows.columns.has_duplicates:
        raise InputError("Give a DataFrame with one named column a gauge, as load_flows makes.")
    units = flows.attrs.get("units", {})
    daily = {str(name): _daily(flow, str(name), units.get(name)) for name, flow in flows.items()}
    table = pd.DataFrame(daily).rename_axis(index="time", columns="gauge")
    table = table[(table.index.month != 2) | (table.index.day != 29)]

    usable = {name: _usable(flow) for name, flow in table.items()}
    start, stop = _longest(np.all(list(usable.values()), axis=0))
    years = (stop - start) // YEAR
    if years < FEWEST_YEARS:
        late = max(daily, key=lambda name: daily[name].first_valid_index())
        early = min(daily, key=lambda name: daily[name].last_valid_index())
        named = dict.fromkeys([early, late, min(usable, key=lambda name: usable[name].sum())])
        raise InputError(
            f"The gauges have {years} whole years in common without a long gap, and "
            f"{FEWEST_YEARS} are needed: "
            f"{'; '.join(f'{n} spans {span(daily[n])}' for n in named)}. Leave out the gauge that "
            "does not fit."
        )
    spare = table.index[start : stop - years * YEAR + 1]
    start += int(np.argmax(spare.day_of_year == 1))  # Begin on 1 January if that costs no year.
    kept = table.iloc[start : start + years * YEAR]
    for name, flow in kept.items():
        _check_kept(flow, str(name))
    if table.count().max() - len(kept) >= YEAR:
        warn(
            f"Only {stamp(kept.index[0])} to {stamp(kept.index[-1])} is used: the longest run of "
            f"whole years in which no gauge lacks more than {LONGEST_GAP} days on end."
        )
    return kept


def _daily(flow: pd.Series, name: str, unit: str | None) -> pd.Series:
    flow = check_series(flow, f"The flow of {name}")
    check_not_negative(flow, f"The flow of {name}")
    if time_step(flow) > DAY:
        raise InputError(f"{name} has a time step of over a day. Give daily flows, or finer.")
    if time_step(flow) < DAY:
        warn(f"The flow of {name} is sub-daily, and was averaged to days.")
        return daily_means(flow, unit)
    return flow.set_axis(flow.index.tz_localize(None).normalize())


def _usable(flow: pd.Series) -> np.ndarray:
    """The days that have a value, or lie in a short gap between two that do."""
    usable = flow.notna().to_numpy(copy=True)
    for start, stop in runs(~usable):
        usable[start:stop] = stop - start <= LONGEST_GAP and start > 0 and stop < len(flow)
    start, stop = _longest(usable)
    if stop - start < FEWEST_YEARS * YEAR:
        raise InputError(
            f"{flow.name} is too short or too gappy: its longest stretch without a gap of over "
            f"{LONGEST_GAP} days lasts {(stop - start) / YEAR:.2f} years. Give {FEWEST_YEARS} or "
            "more."
        )
    return usable


def _longest(mask: np.ndarray) -> tuple[int, int]:
    return max(map(tuple, runs(mask)), key=lambda run: run[1] - run[0], default=(0, 0))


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
            f"Days missing at {name}: {missing.sum()}. They are bridged by straight lines for the "
            "order of days, and left out of the distributions."
        )


def calendar(first: pd.Timestamp, days: int) -> pd.DatetimeIndex:
    """So many dates from the first, without 29 February."""
    start = first.as_unit("us").to_datetime64()
    dates = pd.DatetimeIndex(start + np.arange(days + days // 1000 + 2) * np.timedelta64(1, "D"))
    return dates[(dates.month != 2) | (dates.day != 29)][:days].rename("time")


def windows(flow: np.ndarray) -> np.ndarray:
    """For each day of the year, a row of all values within 15 days of it, round the year's end."""
    near = (np.arange(YEAR)[:, None] + np.arange(-HALF_WINDOW, HALF_WINDOW + 1)) % YEAR
    return np.ascontiguousarray(flow.reshape(-1, YEAR).T)[near].reshape(YEAR, -1)


def lag_one(anomalies: np.ndarray) -> float:
    """The correlation of each year with the next, for values whose mean is zero."""
    return anomalies[1:] @ anomalies[:-1] / (anomalies @ anomalies or 1)
