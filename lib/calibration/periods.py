"""The periods on which a model is calibrated and validated."""

from typing import TypeAlias

import pandas as pd

from lib.calibration.forcing import complete
from lib.errors import InputError, warn
from lib.gauge import Gauge
from lib.series import DAY, runs, span, stamp, time_step

Period: TypeAlias = tuple[str | pd.Timestamp, str | pd.Timestamp] | str
Ends: TypeAlias = tuple[pd.Timestamp, pd.Timestamp]


def locate(gauge: Gauge, forcing: pd.DataFrame, period: Period | None) -> tuple[slice, int]:
    """A period's positions in the record, and where the gapless forcing that leads to it starts.

    A period is (start, end) or "start/end", with both ends included. None is the whole record.
    """
    flow = gauge.flow
    within = _positions(flow, period)
    if flow.iloc[within].count() < 2:
        raise InputError(
            f"{gauge.id} has no observed flow in the period {period}. Choose one within "
            f"{span(flow)}."
        )
    present = forcing.notna().all(axis=1)
    stretches = runs(present.to_numpy())
    if not present.iloc[within].all():
        absent = forcing.iloc[within].isna()
        start, stop = max(stretches, key=lambda run: run[1] - run[0], default=(0, 1))
        raise InputError(
            f"The {absent.any().idxmax()} of {gauge.id} has gaps, the first at "
            f"{stamp(absent.any(axis=1).idxmax())}, and a model cannot step over them. Fill them, "
            "or choose periods without any: the longest is "
            f"{stamp(flow.index[start])}/{stamp(flow.index[stop - 1])}."
        )
    return within, max(start for start, _ in stretches if start <= within.start)


def cut(flow: pd.Series, period: Period | None) -> pd.Series:
    """As much of a period as the record has. One year, such as "2005", is a period too."""
    if not period:
        return flow
    period = f"{period}/{period}" if str(period).isdigit() else period
    if (part := flow.iloc[_read(flow, period)[0]]).count() < 2:
        raise InputError(
            f"There is no observed flow in the period {period}. Choose one within {span(flow)}."
        )
    return part


def _positions(flow: pd.Series, period: Period | None) -> slice:
    if period is None:
        return slice(*_ends(flow))
    within, first, last = _read(flow, period)
    if first < flow.index[0].normalize() or last > flow.index[-1].normalize() + DAY:
        raise InputError(
            f"The period {stamp(first)} to {stamp(last)} reaches outside the record of "
            f"{flow.name}. Choose one within {span(flow)}."
        )
    return within


def _read(flow: pd.Series, period: Period) -> tuple[slice, pd.Timestamp, pd.Timestamp]:
    try:
        start, end = period.split("/") if isinstance(period, str) else period
        first, last = (_as_time(time, flow) for time in (start, end))
        # As text, the end takes in its whole day or year.
        stop = flow.index.slice_indexer(None, end if isinstance(end, str) else last).stop
        within = slice(int(flow.index.slice_indexer(first).start), int(stop))
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"The period {period!r} is not understood. Give two dates, as 2005-10-01/2007-09-30."
        ) from None
    if first > last:
        raise InputError(f"The period {period} ends before it starts. Give the earlier date first.")
    return within, first, last


def _as_time(time: str | pd.Timestamp, flow: pd.Series) -> pd.Timestamp:
    time = pd.to_datetime(time, format="ISO8601")
    return time.tz_localize(flow.index.tz) if time.tz is None else time


def _ends(flow: pd.Series) -> tuple[int, int]:
    stretches = runs(flow.notna().to_numpy())
    return stretches[0, 0], stretches[-1, 1]


def split(gauge: Gauge, calibration: str = "", validation: str = "") -> tuple[Ends, Ends]:
    """The given periods, or else the first and the second half of the observations.

    Where a year or more is absent from the forcing, the longest part of the record is used.
    """
    if calibration and validation:
        first, second = (
            gauge.flow.index[_positions(gauge.flow, p)] for p in (calibration, validation)
        )
        if first[0] <= second[-1] and second[0] <= first[-1]:
            warn("The validation period overlaps the calibration period, so it is no fair test.")
        return (first[0], first[-1]), (second[0], second[-1])
    if calibration or validation:
        raise InputError("Give both periods, calibration and validation, or neither.")
    flow, present = gauge.flow, complete(gauge).notna().all(axis=1).to_numpy()
    gaps = runs(~present)
    is_long = (gaps[:, 1] - gaps[:, 0]) * time_step(flow) >= 365 * DAY
    usable = flow.notna().to_numpy() & present
    part = pd.Series(range(len(flow))).isin(gaps[is_long, 0]).cumsum()[usable]
    if part.nunique() > 1:
        warn(f"The forcing of {gauge.id} breaks off for a year or more. Its longest part is used.")
    times = flow.index[part.index[part == part.mode().min()]]
    if len(times) < 60:
        raise InputError(
            f"{gauge.id} is too short: {len(times)} steps have both flow and forcing. Give 60 or "
            "more."
        )
    middle = len(times) // 2
    return (times[0], times[middle - 1]), (times[middle], times[-1])
