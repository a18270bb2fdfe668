"""Times that count from a date, as in "days since 2000-01-01"."""

import re
from functools import partial
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from gaugebook.records.files import zones
from gaugebook.records.files.table import Table, quoted
from gaugebook.records.files.variables import said

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_SINCE = re.compile(
    r"(\w+) +since +(\d{1,4})[-/]?(\d\d?)[-/]?(\d\d?)"
    r"(?:[ T]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?(.*)"
)
_UNITS = {"d": "D", "hrs": "h", "mins": "min", "secs": "s"}  # as pandas spells them


def decoded(table: Table, time: Any, counts: np.ndarray) -> pd.Index:
    """The times that some counts stand for, by the unit and the calendar of a variable."""
    calendar = said(time, "calendar").lower() or "standard"
    if calendar not in (*_REAL_CALENDARS, "noleap", "365_day"):
        table.refuse(
            f"its calendar is {calendar}, whose days are not those of a real river. Convert it "
            "to the standard calendar."
        )
    found = _SINCE.fullmatch(time.units.strip())
    try:
        if found is None:
            raise ValueError("no such unit")
        seconds = counts * (
            pd.Timedelta(1, _UNITS.get(found[1].lower(), found[1].lower()))
            / pd.Timedelta(1, "ns")
            / 1e9
        )
        start = "{}-{}-{} {}:{}:{}".format(*(part or "0" for part in found.groups()[1:7]))
        date = partial(netCDF4.num2date, units=f"seconds since {start}", calendar=calendar)
        if calendar in _REAL_CALENDARS:  # Only the first is converted, for that is slow.
            first = np.nanmin(seconds).round()
            elapsed = pd.to_timedelta((seconds - first).round(), unit="s")
            times = pd.Timestamp(str(date(first))) + elapsed
        else:
            spelt = [None if np.isnan(s) else str(date(round(s))) for s in seconds]
            times = pd.to_datetime(spelt, format="ISO8601")
    except (ValueError, OverflowError):
        table.refuse(
            f"its times are in {quoted(time.units)}, which cannot be read. Give daily "
            'flows or finer ones, in a unit such as "days since 2000-01-01".'
        )
    if time.dtype == np.float32 and (top := np.nanmax(np.abs(counts))):
        grain = np.spacing(np.float32(top)) * np.nanmax(np.abs(seconds)) / top
        times = _on_their_step(times, grain)
    ahead = zones.offset(table, re.sub(r"^(?=\d)", "+", found[8].strip()), None)
    return times if np.isnan(ahead) else times.tz_localize(zones.fixed_zone(ahead))


def _on_their_step(times: pd.DatetimeIndex, grain: float) -> pd.DatetimeIndex:
    """Single precision holds a time only to a `grain` of seconds. Find their longest step."""
    for step in (60 * minutes for minutes in (1440, 360, 180, 60, 30, 20, 15, 10, 6, 5, 2, 1)):
        rounded = times.round(pd.Timedelta(step, "s"))
        off = np.nanmax(np.abs((times - rounded).total_seconds()))
        is_near = off <= max(grain / 2, min(grain, step / 4)) + 1
        if step > grain and is_near and rounded.nunique() == times.nunique():
            return rounded
    return times
