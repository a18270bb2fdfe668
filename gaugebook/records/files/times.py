"""From one or more columns to each row's time: a date, a clock and perhaps a zone."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gaugebook.records.files import (
    calendars,
    columns,
    counts,
    dates,
    layout,
    names,
    water_years,
    zones,
)
from gaugebook.records.files.table import TEXT, Table, listed, quoted
from gaugebook.records.hints import items, mend
from lib.gauge import Clock

_SPLIT = r"^(?P<date>.*?)(?:(?:^|[T\s_,]+)(?P<clock>\d\d?(?:[:h]\d\d|\s*[AaPp]\.?[Mm]).*))?$"
_SERIAL_1950 = 18_264  # A lower number under a heading other than "date" may well be a step.
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?(?!\w))? ?(.*)"
)


def find(table: Table) -> dict[str, str]:
    """The columns that hold the time, by their part in it."""
    if hinted := _hinted(table):
        return {part: c for part in ("zone",) for c in columns.having(table, part)[:1]} | hinted
    found = {part: columns.having(table, part) for part in (*names.TIME_PARTS, "meridiem", "zone")}
    letters = {names.words(c): c for c in table.cells}
    if {"y", "m", "d"} <= letters.keys():
        found |= {"year": [letters["y"]], "month": [letters["m"]], "day": [letters["d"]]}
    for part in ("year", "month"):  # The calendar's own come before a water year's.
        found[part].sort(key=lambda c: bool(re.search(names.HYDROLOGICAL, names.words(c))))
    parts = {part: options[0] for part, options in sorted(found.items()) if options}
    # In a table of hundreds of sites, the time is among the first columns or is headed as such.
    near = dict.fromkeys([*table.cells.columns[:60], *found["date"], *found["time"]])
    spelt = [c for c in near if _holds_dates(table.cells[c])]
    if table.hints.time is not None:
        day = [columns.named(table, "time", table.hints.time)]
    elif headed := [c for c in found["date"] + found["time"] + found["day"] if c in spelt]:
        day = headed
    elif "year" in parts and ("doy" in parts or {"month", "day"} <= parts.keys()):
        if table.hints.start and "day" not in parts:
            return {"count": parts["doy"]}
        day = []
        if [names.words(c) for c in found["month"][1:]] == ["mm"]:  # The second is the minute.
            parts["minute"] = found["month"][1]
    else:
        day = found["date"] or spelt or found["time"]
        if not (found["date"] or spelt) and (unheaded := calendars.unheaded(table)):
            return unheaded
        if not day and (counter := counts.counter(table)) and table.hints.start is None:
            counts.refuse(table, counter)
        if not day and table.hints.start:
            return {"count": counter} if counter else {}
        if not day:
            table.refuse(
                f"none of {listed(table.cells)} seems to hold dates. Name the column that does "
                "with the hint time, or several such as year,month,day. If none does, give the "
                "hint start. If the headings are wrong, mend them with the hint skip or the hint "
                "columns."
            )
    if day and day[0] not in spelt and _only_counts(table, day[0]):
        return {"count": day[0]} if table.hints.start else counts.refuse(table, day[0])
    if day:
        if day[1:] and _is_fuller(*(table.cells[c].head(50).astype(TEXT) for c in day[:2])):
            day = day[1:]
        if len(day) > 1:
            table.notes.append(
                f"Of {listed(day)}, the first gives the time. The hint time can change that."
            )
        parts = {p: c for p, c in parts.items() if p in ("hour", "minute", "meridiem", "zone")} | {
            "date": day[0]
        }
    for other in day[1:]:  # A second column of dates belongs to the columns after it.
        first, second = (table.cells[c].astype(TEXT) for c in (day[0], other))
        if names.words(other) == names.words(day[0]) and not first.equals(second):
            table.refuse(
                f"{listed(day)} hold different dates. Line the series up on one column of dates."
            )
    parts.pop("time", None)
    clocks = [c for c in near if c not in day and _holds_clocks(table.cells[c])]
    hours = [c for c in found["hour"] if _holds_hours(table.cells[c], 2400)]  # HR: humidity too
    hours += [c for c in found["time"] if c not in day and names.words(c) != "t"]
    if (
        day and table.cells[day[0]].head(50).duplicated().mean() > 0.4
    ):  # 20120403 1345 with no heads
        after = table.cells.columns[table.cells.columns.get_loc(day[0]) + 1 :][:1]
        hours += [c for c in after if c.startswith("column ") and _holds_hhmm(table.cells[c])]
    hours += [c for c in table.cells if c in ("h", "H") and _holds_hours(table.cells[c], 24)]
    parts.pop("hour", None)
    return parts | ({"hour": (clocks + hours)[0]} if clocks + hours else {})


def _only_counts(table: Table, column: str) -> bool:
    """Whether a column of numbers counts steps, and is not a spreadsheet's count of days."""
    if counts.counter(replace(table, cells=table.cells[[column]])) is None:
        return False
    if names.role(column) == "date" and dates.separated(table.cells[column]) is not None:
        return False
    first = float(table.cells[column].iloc[0])
    is_serial = 3000 < first < 80_000 and (names.role(column) == "date" or first > _SERIAL_1950)
    return bool(table.hints.start) or not is_serial or "step" in names.words(column)


def _is_fuller(date: pd.Series, stamp: pd.Series) -> bool:
    """Whether the second column repeats the first one's dates, and adds the time of day."""
    return all(str(b).startswith(str(a)) and a != b for a, b in zip(date, stamp, strict=True))


def _hinted(table: Table) -> dict[str, str]:
    """The parts, where the hint time names several columns: by their headings, or in order."""
    wanted = items(table.hints.time)
    if len(wanted) < 2 or table.hints.time in table.cells:
        return {}
    found = [columns.named(table, "time", name) for name in wanted]
    order = ["year", "month", "day", "hour", "minute"]
    if _holds_dates(table.cells[found[0]]):
        order = ["date", "hour", "minute"]
    elif len(found) == 2:
        order = ["year", "doy"]
    elif sorted(roles := [names.role(c) for c in found]) == sorted(order[: len(found)]):
        order = roles
    if len(found) > len(order):
        table.refuse(f"the hint time can name no more than these, in order: {', '.join(order)}.")
    return dict(zip(order, found, strict=False))


def read(table: Table, parts: dict[str, str]) -> pd.Series:
    """Each row's time: dates if there is one a day, and UTC if the zone is known."""
    if not parts or "count" in parts:
        return zones.resolve(table, *_parted(counts.times(table, parts.get("count"))))
    if table.hints.start and "month" not in parts:
        table.refuse("it has dates of its own. Leave out the hint start.")
    if "date" in parts:
        day, seconds, offset = _from_stamps(table, parts["date"])
    else:
        day = _from_fields(table, parts)
        seconds, offset = pd.Series(0.0, day.index), pd.Series(np.nan, day.index)
    if day.hasnans or day.empty:
        _drop_undated(table, day, parts.get("date") or parts["year"])
        day, seconds, offset = (x.loc[table.cells.index] for x in (day, seconds, offset))
    if "hour" in parts and not seconds.any():
        clock = _as_clock(table.cells[parts["hour"]])
        if "meridiem" in parts:
            clock += " " + table.cells[parts["meridiem"]]
        seconds, offset = _clocks(table, clock)
        if "minute" in parts:
            seconds += 60 * pd.to_numeric(table.cells[parts["minute"]], errors="coerce")
    if seconds.hasnans:
        table.refuse("its time of day cannot be read. Write it as 13:45.", seconds.isna().idxmax())
    if "zone" in parts:
        named = table.cells[parts["zone"]].astype(TEXT).fillna("")
        offset = named.map(
            {z: zones.offset(table, z, line) for line, z in named.drop_duplicates().items()}
        )
    if offset.isna().all():
        zones.heed_statement(table, " ".join(parts.values()))
    if table.delimiter and any(":" in str(table.cells[c].iloc[0]) for c in parts.values()):
        table.clock = Clock(time_of_day=pd.Timedelta(0))  # Midnight is written out.
    return zones.resolve(table, day, seconds, offset.astype(float))


def _from_stamps(table: Table, column: str) -> tuple[pd.Series, pd.Series, pd.Series]:
    cells = table.cells[column]
    if pd.api.types.is_datetime64_any_dtype(cells):
        return _parted(cells)
    if (spelt := dates.separated(cells)) is not None:
        cells = spelt
    if (unix := calendars.unix_times(cells)) is not None:
        table.notes.append(
            f"{quoted(column)} was read as Unix time, which counts from 1970 in UTC."
        )
        return _parted(unix)
    texts, clocks = _date_and_clock(cells.astype(TEXT).fillna("").str.replace("\n", " "))
    start = _dates(table, texts)
    seconds, offset = _clocks(table, clocks.where(start.notna(), ""))
    return start.dt.normalize(), seconds + (start - start.dt.normalize()).dt.total_seconds(), offset


def _parted(times: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The dates, the seconds after midnight, and the offsets from UTC."""
    second, local = np.timedelta64(1, "s"), times.dt.tz_localize(None).to_numpy()
    offset = (local - times.dt.tz_convert(None).to_numpy()) / second if times.dt.tz else np.nan
    local = (local + np.timedelta64(500, "ms")).astype("datetime64[s]")
    day = local.astype("datetime64[D]").astype("datetime64[s]")
    day, seconds, offset = (
        pd.Series(x, times.index) for x in (day, (local - day) / second, offset)
    )
    return day, seconds, offset


def _date_and_clock(stamps: pd.Series) -> tuple[pd.Series, pd.Series]:
    if stamps.str.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d").all():  # the usual, and far quicker
        return stamps.str[:10], stamps.str[11:]
    split = pc.extract_regex(pa.array(stamps), _SPLIT)
    date, clock = (pd.Series(pc.struct_field(split, p), stamps.index, TEXT) for p in (0, 1))
    return date, clock


def _from_fields(table: Table, parts: dict[str, str]) -> pd.Series:
    @cache
    def field(part: str) -> pd.Series:
        cells = table.cells[parts[part]]
        numbers = pd.to_numeric(cells, errors="coerce")  # Some programs write 1.948e+03.
        whole = numbers.where((numbers % 1 == 0) & (numbers.abs() < 1e6)).astype("Int64")
        return whole.astype(TEXT).where(whole.notna(), cells.astype(TEXT)).fillna("")

    if "day" in parts and "month" in parts:
        is_span = field("year").str.fullmatch(r"\d{4}[-/]\d\d(\d\d)?")  # 2008/09
        year = dates.whole(field("year").str[:4].where(is_span, field("year"))) + is_span.to_numpy()
        if (short := (year >= 0) & (year < 100)).any():
            year[short] = dates.full_years(year[short])
        month, day = dates.month_numbers(field("month")), field("day")
        given = np.column_stack([year, month, dates.whole(day)])
        found = water_years.to_calendar(table, given, [parts["year"], parts["month"]])
        months = field("month").mask(month > 0, found[:, 1].astype(str))
        return _dates(table, found[:, 0].astype(str) + ("-" + months + "-" + day))
    days = pd.to_datetime(field("year") + "-" + field("doy"), format="%Y-%j", errors="coerce")
    is_new_year = (field("doy") == "1") & (days.diff() < pd.Timedelta(days=-360))
    is_new_year &= field("year") == field("year").shift()
    if is_new_year.any() or re.search(names.HYDROLOGICAL, names.words(parts["year"])):
        table.refuse(
            f"{quoted(parts['year'])} holds water years. Give the first row's true date with "
            f"{mend('start', 'DATE')}."
        )
    return days


def _dates(table: Table, texts: pd.Series) -> pd.Series:
    """Each spelling is read once."""
    distinct = dates.parse(table, texts.drop_duplicates())
    return pd.Series(distinct.to_numpy()[pd.factorize(texts)[0]], texts.index)


def _drop_undated(table: Table, day: pd.Series, column: str) -> None:
    """Drop remarks and totals. A row whose date is wrong stops the reading."""
    undated = table.cells[day.isna()].astype(TEXT).fillna("")
    last = day.last_valid_index() or np.inf
    for line, row in undated.iterrows():
        has_value = any(layout.NUMBER.fullmatch(cell) for cell in row.drop(column))
        if re.match(r"\d+[-/. ]\w+[-/. ]\d|\d{5}", row[column]) or (has_value and line < last):
            table.refuse(
                f"{quoted(row[column])} in {quoted(column)} is no date that "
                f"exists{'' if table.hints.dayfirst is None else ' with that hint for dayfirst'}. "
                "Write it as 2012-04-03, or remove the row.",
                line,
            )
    if len(undated):
        table.notes.append(
            f"Left out {len(undated):,} rows without a date, from line {undated.index[0]}."
        )
    table.cells = table.cells[day.notna()]
    if table.cells.empty:
        table.refuse(f"{quoted(column)} holds no dates. Name another column with the hint time.")


def _as_clock(cells: pd.Series) -> pd.Series:
    """A column of times as text, whether it holds 13:45, 13, 1345 or a share of a day."""
    numbers = pd.to_numeric(cells, errors="coerce")
    if numbers.isna().all():
        return cells.astype(TEXT).fillna("").str.replace(r"^\d{4}-\d\d-\d\dT", "", regex=True)
    hours = numbers // 100 + numbers % 100 / 60 if numbers.max() > 24 else numbers
    minutes = (hours * (1440 if numbers.max() < 1 else 60)).round()
    return minutes.map(lambda m: "?" if np.isnan(m) else f"{m // 60:.0f}:{m % 60:02.0f}")


def _clocks(table: Table, texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Seconds after midnight, and the offset from UTC in seconds or NaN."""
    known = []
    for line, text in texts.drop_duplicates().items():
        found = _CLOCK.fullmatch("0" if text in ("", "--:--") else text.lower())
        hour, minute = (int(found[1]), int(found[2] or 0)) if found else (99, 0)
        if not found or 60 * hour + minute > 1440 or minute > 59 or (found[4] and hour > 12):
            table.refuse(f"{quoted(text)} is no time of day. Write it as 13:45.", line)
        hour = hour % 12 + 12 * (found[4] == "p") if found[4] else hour
        second = round(float((found[3] or "0").replace(",", ".")))
        known.append((3600 * hour + 60 * minute + second, zones.offset(table, found[5], line)))
    seconds, offset = np.array(known, dtype=float)[pd.factorize(texts)[0]].T
    return pd.Series(seconds, texts.index), pd.Series(offset, texts.index)


def _holds_dates(cells: pd.Series) -> bool:
    if pd.api.types.is_datetime64_any_dtype(cells):
        return bool(cells.notna().any())
    if calendars.unix_times(cells.head(200)) is not None:
        return True
    return 2 * sum(layout.is_date(str(cell)) for cell in cells.head(20)) > len(cells.head(20))


def _holds_clocks(cells: pd.Series) -> bool:
    return all(re.match(r"\d\d?:\d\d", str(cell)) for cell in cells.head(5))


def _holds_hhmm(cells: pd.Series) -> bool:
    return all(re.fullmatch(r"\d{4}", str(cell)) for cell in cells[:50]) and _holds_hours(
        cells, 2400
    )


def _holds_hours(cells: pd.Series, highest: int) -> bool:
    """Whether a column counts up in whole hours, or in hours and minutes as 1345."""
    values = pd.to_numeric(cells.head(500), errors="coerce").dropna()
    in_range = values.between(0, highest) & (values % 100 < 60) & (values % 1 == 0)
    return bool(len(values) and in_range.all() and (values.diff() < 0).mean() < 0.3)
