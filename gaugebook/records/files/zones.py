"""Time zones, and the hours that repeat or vanish when clocks change."""

import re
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from gaugebook.records.files.table import TEXT, Table, quoted
from gaugebook.records.hints import mend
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


def offset(table: Table, text: str, line: int | None) -> float:
    """The seconds by which "EST" or "+01:00" is ahead of UTC. NaN if the text names no offset."""
    if table.hints.tz is not None and text.upper() in ("CST", "BST", "AST"):
        return np.nan  # China, Bangladesh and Arabia use these too, and the hint knows better.
    if (seconds := _fixed(text)) is not None:
        return seconds
    if text and table.hints.tz is None:
        example = mend("tz", text if "/" in text else "Europe/Oslo")
        table.refuse(
            f"{quoted(text)} is no offset that we know. Name the zone, as with {example}.", line
        )
    return np.nan


def heed_statement(table: Table, headings: str) -> None:
    """Take the zone that the time's heading or the title states, unless a hint overrules it."""
    stated = _zones_in(headings) or _zones_in(headings.upper().replace("_", " "))
    stated = stated or _in_title(table.preamble)
    if len(set(stated)) != 1:  # "CET/CEST" leaves open whose summer time it is.
        return
    if table.hints.tz is None or "tz" in table.inherited:
        table.hints = replace(table.hints, tz=stated[0])
    elif table.hints.tz != stated[0]:
        table.notes.append(f"The file says {stated[0]}, but the hint tz was followed.")


def _zones_in(text: str) -> list[str]:
    """The zones in a text such as "Time (UTC +10)", spelt as the hint would take them."""
    text = text.replace("−", "-")
    offsets = re.findall(r"(?:UTC|GMT) ?[-+] ?\d[\d:]*(?:\.\d+)?", text)
    found = offsets or re.findall(r"\b[A-Z]{3,4}\b", text)
    fixed = [seconds for name in found if (seconds := _fixed(name.replace(" ", ""))) is not None]
    places = re.findall(r"\b[A-Z][a-z]+/[A-Z][\w/]+", text)
    places = [place for place in places if place in available_timezones()]
    return places or [str(fixed_zone(seconds)) for seconds in fixed]


def _in_title(title: str) -> list[str]:
    """Zones in lines that speak of the record's times, and not of when it was downloaded."""
    found = []
    for line in title.splitlines()[:100]:
        rest = re.sub(r"(UTC|GMT) ?[-+] ?\d[\d:]*", "", line).lower()
        is_about_times = re.search(r"time|zone|tz|zeit|hours|heure|dates|clock", rest)
        is_other = re.search(r"\d[-:/.]\d\d|\b(not|add|subtract|convert|ahead|behind)\b", rest)
        is_other = is_other or re.search(r"(with|observes|follows) (daylight|summer|dst)", rest)
        found += _zones_in(line) if is_about_times and not is_other else []
    return list(dict.fromkeys(found))


def resolve(table: Table, day: pd.Series, seconds: pd.Series, ahead: pd.Series) -> pd.Series:
    """Dates for a daily record, UTC where a zone is known, and else the times as they stand."""
    local, zone = day + _durations(seconds), hinted(table)
    is_stated = ahead.notna()
    utc = (local - _durations(ahead.fillna(0)) if is_stated.any() else local).dt.tz_localize("UTC")
    if has_one_a_day(day, local) or seconds.min() == seconds.max():
        if zone and is_stated.all() and seconds.any():  # local midnights that were written in UTC
            table.notes.append(f"There is one time a day. Its date in {zone} was taken.")
            local = utc.dt.tz_convert(zone).dt.tz_localize(None)
            return _dates(table, local.dt.normalize(), local, zone)
        return _dates(table, day, local, fixed_zone(ahead.median()) if is_stated.all() else zone)
    if table.hints.step and to_hours(table.hints.step, "step") >= 24 and (zone or is_stated.all()):
        # Days are the gauge's own. In standard time, each of them has 24 hours.
        known = utc if is_stated.all() or zone is None else _localise(table, local, zone)
        clock = known.dt.tz_convert(zone).dt.tz_localize(None) if zone else local
        standard = (clock - known.dt.tz_localize(None)).min()
        table.clock = Clock(zone=timezone(standard))
        return known.dt.tz_localize(None) + standard
    if is_stated.all():
        table.notes.append("Times were converted to UTC by the zones in the file.")
        return utc
    if zone is not None:
        if table.hints.tz != "UTC":
            table.notes.append(f"Times were converted from {table.hints.tz} to UTC.")
        if not is_stated.any():
            return _localise(table, local, zone)
        return utc.mask(~is_stated, _localise(table, local[~is_stated], zone))
    if is_stated.any():
        table.refuse(
            f"this time has no zone, and others do. Give it, as with {mend('tz', 'UTC')}.",
            is_stated.idxmin(),
        )
    table.notes.append("The times name no zone. If they follow daylight saving, give the hint tz.")
    return local


def has_one_a_day(day: pd.Series | pd.Index, times: pd.Series | pd.Index) -> bool:
    """Whether no date has two times. The first few rows usually show that one has."""
    return all(day[rows].nunique() == times[rows].nunique() for rows in (slice(50), slice(None)))


def _durations(seconds: pd.Series) -> np.ndarray:
    return seconds.to_numpy().round().astype("int64").view("timedelta64[s]")


def _dates(table: Table, day: pd.Series, local: pd.Series, zone: tzinfo | None) -> pd.Series:
    """The dates of a daily record. Its zone and usual time of day go into the table's clock."""
    usual = (local - day).quantile(0.5, interpolation="lower")
    if usual >= DAY - timedelta(minutes=1):  # 23:59 or 24:00 ends the date's own day.
        usual, table.hints = pd.Timedelta(0), replace(table.hints, stamp="start")
    table.clock = Clock(zone=zone, time_of_day=usual or table.clock.time_of_day)
    if usual:
        table.notes.append(
            f"There is one time a day, usually {day.iloc[0] + usual:%H:%M}. The record shows the "
            "dates alone, but that time counts when it is paired with another."
        )
    return day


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
            f"{mend('tz', '-05:00')}.",
            early.isna().idxmax(),
        )
    twice, is_reversed = local[early != late], local.iloc[0] > local.iloc[-1]
    is_second = twice.duplicated(keep="last" if is_reversed else "first").reindex(
        local.index, fill_value=False
    )
    if twice.value_counts().max() > 2:  # Rows repeat as well, so the values must tell them apart.
        rows = table.cells.loc[twice.index].astype(TEXT).agg("|".join, axis=1)
        firsts = rows.groupby(twice).transform("last" if is_reversed else "first")
        is_second = (rows != firsts).reindex(local.index, fill_value=False)
    steps = np.sign(local.diff().dt.total_seconds()) * (-1 if is_reversed else 1)
    if is_second.any() and (steps < 0).mean() > 0.1:
        table.refuse(
            "this hour comes twice as clocks go back, and the rows are in no order that tells "
            "which is which. Sort them as they were recorded, or write the times in UTC.",
            is_second.idxmax(),
        )
    return early.mask(is_second, late).dt.tz_convert("UTC")


def hinted(table: Table) -> tzinfo | None:
    """The zone that the hint tz names."""
    if (name := table.hints.tz) is None:
        return None
    if name.upper() not in ("CET", "EET", "WET") and (seconds := _fixed(name)) is not None:
        return fixed_zone(seconds)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        table.refuse(f"there is no zone {quoted(name)}. Give one like {mend('tz', 'Europe/Oslo')}.")


def fixed_zone(seconds: float) -> tzinfo:
    """The zone that is always so far ahead of UTC."""
    return timezone(timedelta(seconds=seconds))


def _fixed(text: str) -> float | None:
    text = text.strip().upper()
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?", text):
        return int(f"{found[1]}1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))
    if found := re.fullmatch(r"(?:UTC|GMT) ?([-+][01]?\d\.(?:0|5|75))", text):
        return 3600 * float(found[1])
    return 3600 * _HOURS[text] if text in _HOURS else None
