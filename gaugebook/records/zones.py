"""Time zones: their names, the dates of a daily record, and the hours when clocks change."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from gaugebook.records.table import TEXT, Table, quoted
from lib.gauge import Clock
from lib.series import DAY, to_hours

# Where an abbreviation has several meanings, this is the North American or European one.
_HOURS = {
    **dict.fromkeys(["Z", "UTC", "GMT", "WET"], 0),
    **{"NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "BST": 1},
    **{"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AWST": 8},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}


def fixed(seconds: float) -> tzinfo:
    """The zone that is always so far ahead of UTC."""
    return timezone(timedelta(seconds=seconds))


def named(table: Table, name: str) -> tzinfo:
    """The zone that the hint `tz` or the file names."""
    if name.upper() not in ("CET", "EET", "WET") and (seconds := _offset(name)) is not None:
        return fixed(seconds)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        example = table.hint("tz", "Europe/Oslo")
        table.refuse(f"there is no zone {quoted(name)}. Give one like {example}.")


def offset(table: Table, text: str, line: int | None = None) -> float:
    """The seconds by which "EST" or "+01:00" is ahead of UTC. NaN if the text names no offset."""
    if table.hints.tz is not None and text.upper() in ("CST", "BST", "AST"):
        return np.nan  # China, Bangladesh and Arabia use these too, and the hint knows better.
    if (seconds := _offset(text)) is not None:
        return seconds
    if text and table.hints.tz is None:
        example = table.hint("tz", text if "/" in text else "Europe/Oslo")
        table.refuse(f"{quoted(text)} is no known offset. Name the zone, as with {example}.", line)
    return np.nan


def _offset(text: str) -> float | None:
    text = text.strip().upper()
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?", text):
        return int(f"{found[1]}1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))
    if found := re.fullmatch(r"(?:UTC|GMT) ?([-+][01]?\d\.(?:0|5|75))", text):
        return 3600 * float(found[1])
    return 3600 * _HOURS[text] if text in _HOURS else None


def stated(table: Table, headings: str) -> str:
    """The zone that the format, the time's headings or the title states, if there is just one."""
    found = _zones_in(headings) or _zones_in(headings.upper().replace("_", " "))
    for line in [] if found else (table.title or "").splitlines()[:100]:
        # A line counts if it speaks of the record's times, and not of when it was downloaded.
        rest = re.sub(r"(UTC|GMT) ?[-+] ?\d[\d:]*", "", line).lower()
        is_about_times = re.search(r"time|zone|tz|zeit|hours|heure|dates|clock", rest)
        is_other = re.search(r"\d[-:/.]\d\d|\b(not|add|subtract|convert|ahead|behind)\b", rest)
        is_other = is_other or re.search(r"(with|observes|follows) (daylight|summer|dst)", rest)
        found += _zones_in(line) if is_about_times and not is_other else []
    return found[0] if len(set(found)) == 1 else table.declared.tz  # "CET/CEST" is left open.


def _zones_in(text: str) -> list[str]:
    """The zones in a text such as "Time (UTC +10)", spelt as the hint would take them."""
    text = text.replace("−", "-")
    offsets = re.findall(r"(?:UTC|GMT) ?[-+] ?\d[\d:]*(?:\.\d+)?", text)
    found = [_offset(x.replace(" ", "")) for x in offsets or re.findall(r"\b[A-Z]{3,4}\b", text)]
    places = re.findall(r"\b[A-Z][a-z]+/[A-Z][\w/]+", text)
    places = [place for place in places if place in available_timezones()]
    return places or [str(fixed(seconds)) for seconds in found if seconds is not None]


def resolve(table: Table, written: pd.DataFrame, statement: str = "") -> tuple[pd.Series, Clock]:
    """Dates for a daily record, UTC where a zone is known, and else the times as they stand.

    `written` has each row's `day`, its `seconds` after midnight, and the seconds that it is
    `ahead` of UTC, or NaN. `statement` is the zone that the file states elsewhere.
    """
    day, seconds, ahead = written["day"], written["seconds"], written["ahead"]
    own_hint = None if "tz" in table.request.shared else table.hints.tz
    if own_hint and statement not in ("", own_hint):
        table.notes.append(f"The file says {statement}, but {table.hint('tz')} was followed.")
    name = own_hint or statement or table.hints.tz
    zone, local = named(table, name) if name else None, day + _durations(seconds)
    is_stated = ahead.notna()
    utc = (local - _durations(ahead.fillna(0)) if is_stated.any() else local).dt.tz_localize("UTC")
    is_utc = (ahead == 0).all() if zone is None else (statement == "UTC" and not own_hint)
    if is_utc and (midnights := _local_midnights(table, local, seconds)):
        return midnights
    if has_one_a_day(day, local) or seconds.min() == seconds.max():
        if zone and is_stated.all() and seconds.any():
            table.notes.append(f"There is one time a day. Its date in {zone} was taken.")
            local = utc.dt.tz_convert(zone).dt.tz_localize(None)
            return _dates(table, local.dt.normalize(), local, zone)
        return _dates(table, day, local, fixed(ahead.median()) if is_stated.all() else zone)
    if table.hints.step and to_hours(table.hints.step, "step") >= 24 and (zone or is_stated.all()):
        # Days are the gauge's own. In standard time, each of them has 24 hours.
        known = utc if is_stated.all() or zone is None else _localise(table, local, zone)
        clock = known.dt.tz_convert(zone).dt.tz_localize(None) if zone else local
        standard = (clock - known.dt.tz_localize(None)).min()
        return known.dt.tz_localize(None) + standard, Clock(zone=timezone(standard))
    if is_stated.all():
        table.notes.append("Times were converted to UTC by the zones in the file.")
        return utc, Clock()
    if zone is not None:
        if name != "UTC":
            table.notes.append(f"Times were converted from {name} to UTC.")
        rest = _localise(table, local[~is_stated], zone)
        return utc.mask(~is_stated, rest) if is_stated.any() else rest, Clock()
    if is_stated.any():
        table.refuse(
            f"this time has no zone, and others do. Give it, as with {table.hint('tz', 'UTC')}.",
            is_stated.idxmin(),
        )
    table.notes.append(
        f"The times name no zone. If they follow daylight saving, give {table.hint('tz')}."
    )
    return local, Clock()


def has_one_a_day(day: pd.Series | pd.Index, times: pd.Series | pd.Index) -> bool:
    """Whether no date has two times. The first few rows usually show that one has."""
    return all(day[rows].nunique() == times[rows].nunique() for rows in (slice(50), slice(None)))


def _durations(seconds: pd.Series) -> np.ndarray:
    return seconds.to_numpy().round().astype("int64").view("timedelta64[s]")


def _local_midnights(
    table: Table, utc: pd.Series, seconds: pd.Series
) -> tuple[pd.Series, Clock] | None:
    """The dates of a daily record whose UTC times are midnight in a zone east of Greenwich."""
    winter, summer = (offsets := -seconds.unique() % 86400).min(), offsets.max()
    if not 3600 <= summer < 12 * 3600 or summer % 900 or {*(summer - offsets)} - {0, 3600}:
        return None
    if not has_one_a_day(day := utc + _durations(-seconds % 86400), utc):
        return None
    table.notes.append(
        f"There is one time a day, which is midnight in {fixed(winter)}, so the dates are those of "
        f"that zone. For the dates in UTC, give {table.hint('tz', 'UTC')}."
    )
    return day, Clock(zone=fixed(winter))


def _dates(
    table: Table, day: pd.Series, local: pd.Series, zone: tzinfo | None
) -> tuple[pd.Series, Clock]:
    """The dates of a daily record, and a clock with its zone and its usual time of day."""
    usual = (local - day).quantile(0.5, interpolation="lower")
    if usual >= DAY - timedelta(minutes=1):  # 23:59 or 24:00 ends the date's own day.
        return day, Clock("start", zone)
    if usual:
        table.notes.append(
            f"There is one time a day, usually {day.iloc[0] + usual:%H:%M}. The record shows the "
            "dates alone, but that time counts when it is paired with another."
        )
    return day, Clock(None, zone, usual or None)


def _localise(table: Table, local: pd.Series, zone: tzinfo) -> pd.Series:
    """In the hour that comes twice, the file's order tells summer time from winter time."""
    if (ahead := zone.utcoffset(None)) is not None:  # Its clocks never change.
        utc = local.to_numpy() - np.timedelta64(round(ahead.total_seconds()), "s")
        return pd.Series(pd.DatetimeIndex(utc, tz="UTC"), local.index)
    early, late = (
        local.dt.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT")
        for is_summer in (True, False)
    )
    if early.hasnans:
        table.refuse(
            f"{local[early.isna().idxmax()]} does not exist in {zone}, where clocks go forward "
            "then. If the logger keeps standard time, give its offset, as with "
            f"{table.hint('tz', '-05:00')}.",
            early.isna().idxmax(),
        )
    twice, is_reversed = local[early != late], local.iloc[0] > local.iloc[-1]
    is_second = twice.duplicated(keep="last" if is_reversed else "first")
    if twice.value_counts().max() > 2:  # Rows repeat as well, so the values must tell them apart.
        rows = table.cells.loc[twice.index].astype(TEXT).fillna("").agg("|".join, axis=1)
        is_second = rows != rows.groupby(twice).transform("last" if is_reversed else "first")
    is_second = is_second.reindex(local.index, fill_value=False)
    steps = np.sign(local.diff().dt.total_seconds()) * (-1 if is_reversed else 1)
    if is_second.any() and (steps < 0).mean() > 0.1:
        table.refuse(
            "this hour comes twice as clocks go back, and the order of the rows does not show "
            "which is which. Sort them as they were recorded, or write the times in UTC.",
            is_second.idxmax(),
        )
    return early.mask(is_second, late).dt.tz_convert("UTC")
