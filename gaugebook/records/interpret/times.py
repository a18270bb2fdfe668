"""Which columns give the time, and each row's time from a date, a clock and perhaps a zone."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gaugebook.records import headings, zones
from gaugebook.records.headings import TIME_PARTS, words
from gaugebook.records.hints import items
from gaugebook.records.interpret import columns, dates
from gaugebook.records.table import TEXT, Table, as_text, listed, quoted
from lib.gauge import Clock
from lib.series import DAY, HOUR, in_words, stamp, to_hours

_SPLIT = r"^(?P<date>.*?)(?:(?:^|[T\s_,]+)(?P<clock>\d\d?(?:[:h]\d\d|\s*[AaPp]\.?[Mm]).*))?$"
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?(?!\w))? ?(.*)"
)
_STEPS = r"(time ?)?steps?|nstep|[nik]|index|row|(elapsed )?(days?|hours?|minutes?)"
_SERIAL_1950 = 18_264  # A lower number under a heading other than "date" may well be a step.
_ORDERS = [("year", "month", "day"), ("day", "month", "year"), ("month", "day", "year")]

Parts = dict[str, str]  # columns, by their part in the time


def find(table: Table) -> Parts:
    """The columns that give the time."""
    cells = table.cells
    if hinted := _hinted(table):
        return dict(zip(["zone"], table.having("zone"), strict=False)) | hinted
    found = {part: table.having(part) for part in (*TIME_PARTS, "meridiem", "zone")}
    letters = {words(c): c for c in cells}
    if {"y", "m", "d"} <= letters.keys():
        found |= {part: [letters[part[0]]] for part in _ORDERS[0]}
    for part in ("year", "month"):  # The calendar's own come before a water year's.
        found[part].sort(key=lambda c: bool(re.search(headings.HYDROLOGICAL, words(c))))
    parts = {part: options[0] for part, options in sorted(found.items()) if options}
    # In a table of hundreds of sites, the time is among the first columns or is headed as such.
    near = dict.fromkeys([*cells.columns[:60], *found["date"], *found["time"]])
    spelt = [c for c in near if table.role(c) != "issue" and dates.are_dates(cells[c])]
    if table.hints.time is not None:
        day = [columns.named(table, "time", table.hints.time)]
    elif headed := [c for c in found["date"] + found["time"] + found["day"] if c in spelt]:
        day = headed
    elif "year" in parts and ("doy" in parts or {"month", "day"} <= parts.keys()):
        if table.hints.start and "day" not in parts:
            return {"count": parts["doy"]}
        day = []
        if [words(c) for c in found["month"][1:]] == ["mm"]:  # The second is the minute.
            parts["minute"] = found["month"][1]
    elif not (found["date"] or spelt) and (unheaded := _unheaded(cells)):
        return unheaded
    elif not (day := found["date"] or spelt or found["time"]):
        return _counted(table, _counter(cells))
    if day and day[0] not in spelt and _only_counts(table, day[0]):
        return _counted(table, day[0])
    if day:
        day = _of_several(table, day)
        parts = {p: parts[p] for p in ("meridiem", "minute", "zone") if p in parts} | {
            "date": day[0]
        }
    hours = [
        c
        for c in near
        if c not in day
        and table.role(c) != "issue"
        and all(re.match(r"\d\d?:\d\d", str(x)) for x in cells[c].head(5))
    ]
    hours += [c for c in found["hour"] if _are_hours(cells[c], 2400)]  # HR is humidity too.
    hours += [c for c in found["time"] if c not in day and words(c) != "t"]
    if day and cells[day[0]].head(50).duplicated().mean() > 0.4:  # 20120403 1345, with no headings
        after = [
            c
            for c in cells.columns[cells.columns.get_loc(day[0]) + 1 :][:1]
            if c.startswith("column ")
        ]
        hours += [
            c
            for c in after
            if as_text(cells[c].head(50)).str.fullmatch(r"\d{4}").all()
            and _are_hours(cells[c], 2400)
        ]
    hours += [c for c in cells if c in ("h", "H") and _are_hours(cells[c], 24)]
    parts = {p: c for p, c in parts.items() if p not in ("time", "hour")}
    return parts | {"hour": hours[0]} if hours else parts


def _hinted(table: Table) -> Parts:
    """The parts, where the hint time names several columns: by their headings, or in order."""
    if len(wanted := items(table.hints.time)) < 2 or table.hints.time in table.cells:
        return {}
    found = [columns.named(table, "time", name) for name in wanted]
    order = ["year", "month", "day", "hour", "minute"]
    if dates.are_dates(table.cells[found[0]]):
        order = ["date", "hour", "minute"]
    elif len(found) == 2:
        order = ["year", "doy"]
    elif sorted(roles := [headings.role(c) for c in found]) == sorted(order[: len(found)]):
        order = roles
    if len(found) > len(order):
        table.refuse(f"{table.hint('time')} can name only these, in order: {', '.join(order)}.")
    return dict(zip(order, found, strict=False))


def _of_several(table: Table, day: list[str]) -> list[str]:
    """Columns of dates, with the one to use first."""
    heads = [as_text(table.cells[c].head(50)) for c in day[:2]]
    if day[1:] and all(b.startswith(a) and a != b for a, b in zip(*heads, strict=True)):
        day = day[1:]  # The second repeats the first one's dates, and adds the time of day.
    if day[1:]:
        table.notes.append(
            f"Of {listed(day)}, the first gives the time. To change that, give "
            f"{table.hint('time')}."
        )
    for other in day[1:]:  # A second column of dates belongs to the columns after it.
        if words(other) == words(day[0]) and not as_text(table.cells[other]).equals(
            as_text(table.cells[day[0]])
        ):
            table.refuse(
                f"{listed(day)} have different dates. Line the series up on one column of dates."
            )
    return day


def _are_hours(cells: pd.Series, highest: int) -> bool:
    """Whether a column counts up in whole hours, or in hours and minutes as 1345."""
    values = pd.to_numeric(cells.head(500), errors="coerce").dropna()
    in_range = values.between(0, highest) & (values % 100 < 60) & (values % 1 == 0)
    return bool(len(values) and in_range.all() and (values.diff() < 0).mean() < 0.3)


def _integers(cells: pd.Series) -> pd.Series:
    """Whole numbers, with NaN for all else. Some programs write 1.948e+03."""
    numbers = pd.to_numeric(cells, errors="coerce")
    return numbers.where((numbers % 1 == 0) & (numbers.abs() < 1e6))


def _unheaded(cells: pd.DataFrame) -> Parts:
    """Neighbouring columns that make a calendar in one way only, with any hour and minute."""
    whole = cells.iloc[:2000, :10].apply(_integers).dropna(how="all").fillna(-1).astype(int)
    readings = []
    for first in range(whole.shape[1] - 3):
        for order in _ORDERS:
            parts = dict(zip(order, whole.columns[first:], strict=False))
            days = _days(whole[[parts[part] for part in _ORDERS[0]]].to_numpy())
            steps = np.diff(days) / np.timedelta64(1, "D")
            if not np.isnat(days).any() and len(steps) and (np.abs(steps) <= 1).mean() > 0.5:
                readings.append((parts, list(whole.columns[first + 3 :]), steps))
    if len(readings) != 1:
        return {}
    parts, rest, steps = readings[0]
    # What follows is a clock only if it is always 0, or tells apart rows that share the rest.
    for part, highest, column in zip(("hour", "minute"), (24, 59), rest[:-1], strict=False):
        is_needed = (steps == 0).any() or not whole[column].any()
        if not (is_needed and whole[column].between(0, highest).all()):
            break
        parts[part], steps = column, steps + np.diff(whole[column]) / 100
    return parts


def _days(fields: np.ndarray) -> np.ndarray:
    """The dates of some rows, with hydrological months renumbered if that makes dates of all."""
    days = dates.assemble(fields)
    for shift in (
        range(1, 12) if ((fields > [1500, 0, 0]) & (fields < [2500, 13, 32])).all() else []
    ):
        if not np.isnat(days).any():
            break
        month = (fields[:, 1] + shift - 1) % 12 + 1
        year = np.where(month == 2, 2000, fields[:, 0])  # Any February may be long.
        days = dates.assemble(np.column_stack([year, month, fields[:, 2]]))
    return days


def _counter(cells: pd.DataFrame) -> str | None:
    """The column that counts the steps, if any. One that is headed as a time comes first."""

    def climbs(column: pd.Series) -> bool:
        """Whether the values climb by one stride. Other sites' rows may lie between."""
        strides = np.diff(
            pd.to_numeric(column.head(20_000), errors="coerce").to_numpy(float)
        ).round(3)
        moves = strides[strides != 0]
        return (
            len(moves) > 1
            and (s := np.median(moves)) > 0
            and np.isclose(moves, s, 0.05).mean() > 0.9
        )

    def rank(column: str) -> tuple[bool, int]:
        is_headed = headings.role(column) in TIME_PARTS or re.fullmatch(_STEPS, words(column))
        return not is_headed, -cells[column].nunique()

    found = [c for c in cells.columns[:10] if headings.role(c) in ("", "other", *TIME_PARTS)]
    return min(
        (c for c in found if cells[c].dtype.kind != "M" and climbs(cells[c])),
        key=rank,
        default=None,
    )


def _only_counts(table: Table, column: str) -> bool:
    """Whether a column of numbers counts steps, and is not a spreadsheet's count of days."""
    cells, is_date = table.cells[column], headings.role(column) == "date"
    if _counter(cells.to_frame()) is None or (is_date and dates.separated(cells) is not None):
        return False
    first = pd.to_numeric(cells.iloc[0], errors="coerce")
    is_serial = 3000 < first < 80_000 and (is_date or first > _SERIAL_1950)
    return bool(table.hints.start) or not is_serial or "step" in words(column)


def _counted(table: Table, counter: str | None) -> Parts:
    """The parts of a table without dates. Any date as an example would be wrong."""
    if table.hints.start:
        return {"count": counter} if counter else {}
    if counter:
        table.refuse(
            f"{quoted(counter)} counts steps, and the table has no dates. Give the time of its "
            f"first row with {table.hint('start', 'DATE')}, and the time from row to row with "
            f"{table.hint('step')}. If other columns do have the date, name them with "
            f"{table.hint('time')}."
        )
    table.refuse(
        f"none of {listed(table.cells)} seems to have dates. Name the column that does with "
        f"{table.hint('time')}, or several such as year,month,day. If none does, give "
        f"{table.hint('start')}."
        + f" If the headings are wrong, give {table.hint('skip')} or {table.hint('columns')}."
        * (table.title is not None)
    )


def read(table: Table, parts: Parts) -> tuple[pd.Series, Clock]:
    """The time of each row that has one, as `zones.resolve` gives it."""
    if not parts or "count" in parts:
        return zones.resolve(table, _parted(_from_counts(table, parts.get("count"))))
    if table.hints.start and "month" not in parts:
        table.refuse(f"it has dates of its own. Leave out {table.hint('start')}.")
    written = (
        _from_stamps(table, parts["date"])
        if "date" in parts
        else _parted(_from_fields(table, parts))
    )
    cells = table.cells
    if (is_undated := written["day"].isna()).any():
        _check_undated(table, is_undated, parts.get("date") or parts["year"])
        written, cells = written[~is_undated], cells[~is_undated]
    if "hour" in parts and not written["seconds"].any():
        clock = _as_clock(cells[parts["hour"]])
        clock += " " + as_text(cells[parts["meridiem"]]) if "meridiem" in parts else ""
        minutes = pd.to_numeric(cells[parts["minute"]], errors="coerce") if "minute" in parts else 0
        seconds, ahead = _clocks(table, clock)
        written = written.assign(
            seconds=(seconds + 60 * minutes).where(abs(minutes) + seconds < 1e6), ahead=ahead
        )
    if (is_odd := written["seconds"].isna()).any():
        table.refuse("its time of day cannot be read. Write it as 13:45.", is_odd.idxmax())
    if "zone" in parts:
        named = as_text(cells[parts["zone"]])
        offsets = {z: zones.offset(table, z, line) for line, z in named.drop_duplicates().items()}
        written = written.assign(ahead=named.map(offsets).astype(float))
    is_open = written["ahead"].isna().all()
    times, clock = zones.resolve(
        table, written, zones.stated(table, " ".join(parts.values())) if is_open else ""
    )
    is_text = (table.delimiter or table.kind.endswith("JSON")) and not table.hints.step
    if (
        is_text
        and clock.time_of_day is None
        and any(":" in str(cells[c].iloc[0]) for c in parts.values())
    ):
        clock = replace(clock, time_of_day=pd.Timedelta(0))  # Midnight is written out.
    return times, clock


def _parted(times: pd.Series) -> pd.DataFrame:
    """Times as `zones.resolve` takes them."""
    second, local = np.timedelta64(1, "s"), times.dt.tz_localize(None).to_numpy()
    ahead = (local - times.dt.tz_convert(None).to_numpy()) / second if times.dt.tz else np.nan
    local = (local + np.timedelta64(500, "ms")).astype("datetime64[s]")
    day = local.astype("datetime64[D]").astype("datetime64[s]")
    return pd.DataFrame(
        {"day": day, "seconds": (local - day) / second, "ahead": ahead}, times.index
    )


def _from_stamps(table: Table, column: str) -> pd.DataFrame:
    if pd.api.types.is_datetime64_any_dtype(cells := table.cells[column]):
        if cells.min().year < 1 or cells.max().year > 9999:
            table.refuse(f"{quoted(column)} has times that cannot be true. Save the file again.")
        return _parted(cells)
    if (spelt := dates.separated(cells)) is None and (counted := dates.from_numbers(cells)):
        table.notes.append(f"{quoted(column)} was read as {counted[1]}.")
        return _parted(counted[0])
    stamps = as_text(cells if spelt is None else spelt).str.replace("\n", " ")
    if stamps.str.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d").all():  # the usual, and far quicker
        texts, clocks = stamps.str[:10], stamps.str[11:]
    else:
        split = pc.extract_regex(pa.array(stamps), _SPLIT)
        texts, clocks = (pd.Series(pc.struct_field(split, p), stamps.index, TEXT) for p in (0, 1))
    written = _parted(dates.parse(table, texts))
    seconds, ahead = _clocks(table, clocks.where(written["day"].notna(), ""))
    return written.assign(seconds=written["seconds"] + seconds, ahead=ahead)


def _from_fields(table: Table, parts: Parts) -> pd.Series:
    def field(part: str) -> pd.Series:
        whole = _integers(cells := table.cells[parts[part]]).astype("Int64")
        return whole.astype(TEXT).where(whole.notna(), as_text(cells))

    years = field("year")
    if "day" in parts and "month" in parts:
        is_span = years.str.fullmatch(r"\d{4}[-/]\d\d(\d\d)?")  # 2008/09
        year = dates.whole(years.str[:4].where(is_span, years)) + is_span.to_numpy()
        if (short := (year >= 0) & (year < 100)).any():
            year[short] = dates.full_years(year[short])
        months, days = field("month"), field("day")
        given = np.column_stack([year, month := dates.month_numbers(months), dates.whole(days)])
        found = dates.from_water_years(table, given, [parts["year"], parts["month"]])
        months = months.mask(month > 0, found[:, 1].astype(str))
        return dates.parse(table, found[:, 0].astype(str) + ("-" + months + "-" + days))
    times = pd.to_datetime(years + "-" + (doy := field("doy")), format="%Y-%j", errors="coerce")
    is_new_year = (doy == "1") & (times.diff() < -360 * DAY) & (years == years.shift())
    if is_new_year.any() or re.search(headings.HYDROLOGICAL, words(parts["year"])):
        table.refuse(
            f"{quoted(parts['year'])} has water years. Give the first row's true date with "
            f"{table.hint('start', 'DATE')}."
        )
    return times


def _from_counts(table: Table, column: str | None) -> pd.Series:
    """The times of a table that only counts its steps. Where the count skips, so does the time."""
    first, step = pd.Timestamp(table.hints.start), DAY
    steps, stride = _strides(table, column) if column else (np.arange(len(table.cells)), 1.0)
    if table.hints.step:
        step = to_hours(table.hints.step, "step") * HOUR
    elif unit := re.search(r"\b(hour|hr|h|minute|min)s?\b", (column or "").lower()):
        step = min(stride, 1e6) * pd.Timedelta(1, "h" if unit[1][0] == "h" else "min")
    elif stride != 1 or ":" in (table.hints.start or ""):
        table.refuse(
            f"it does not say how long a step is. Give {table.hint('step')}, such as 1h or 1D."
        )
    table.check_size(steps.max() * (step / DAY), 100_000, "days")
    skipped = steps[-1] - steps[0] + 1 - len(steps)
    table.notes.append(
        f"The rows were taken to be {in_words(step / HOUR)} apart, from {stamp(first)}."
        + f" The count skips {skipped:,.0f} steps." * bool(skipped > 0)
        + f" To change that, give {table.hint('step')}." * (not table.hints.step)
    )
    return pd.Series(first + pd.to_timedelta(steps * step.total_seconds(), "s"), table.cells.index)


def _strides(table: Table, column: str) -> tuple[np.ndarray, float]:
    """How many strides each row lies after the file's first. Days of the year may start anew."""
    counts = pd.to_numeric(table.cells[column], errors="coerce").astype(float)
    origin = counts.iloc[0] if table.first_row is None else table.first_row.get(column)
    before = counts.shift(fill_value=pd.to_numeric(origin, errors="coerce"))
    moves = (counts - before).mask(before.isin([365, 366]) & (counts == 1), 1)
    stride = moves[moves > 0].median()
    if (is_odd := ~moves.between(0, 1e15)).any() or not stride > 0:
        table.refuse(
            f"{quoted(column)} stops counting here. If it counts months, give daily flows or finer "
            "ones. Otherwise keep one run in each file.",
            is_odd.idxmax(),
        )
    return (moves / stride).round().cumsum().to_numpy(), float(f"{stride:.3g}")


def _check_undated(table: Table, is_undated: pd.Series, column: str) -> None:
    """Remarks and totals may be dropped. A row whose date is wrong stops the reading."""
    undated, last = (
        table.cells[is_undated].apply(as_text),
        max(is_undated.index[~is_undated][-1:], default=np.inf),
    )
    for line, row in undated.iterrows():
        has_value = any(headings.NUMBER.fullmatch(cell) for cell in row.drop(column))
        if re.match(r"\d+[-/. ]\w+[-/. ]\d|\d{5}", row[column]) or (has_value and line < last):
            why = (
                ""
                if table.hints.dayfirst is None
                else f" with {table.hint('dayfirst', table.hints.dayfirst)}"
            )
            table.refuse(
                f"{quoted(row[column])} in {quoted(column)} is no date that exists{why}. Write it "
                "as 2012-04-03, or remove the row.",
                line,
            )
    if is_undated.all():
        table.refuse(
            f"{quoted(column)} has no dates. Name another column with {table.hint('time')}."
        )
    table.notes.append(
        f"Left out {len(undated):,} rows without a date, from line {undated.index[0]}."
    )


def _as_clock(cells: pd.Series) -> pd.Series:
    """A column of times as text, whether it has 13:45, 13, 1345 or a fraction of a day."""
    if (numbers := pd.to_numeric(cells, errors="coerce")).isna().all():
        return as_text(cells).str.replace(r"^\d{4}-\d\d-\d\dT", "", regex=True)
    hours = numbers // 100 + numbers % 100 / 60 if numbers.max() > 24 else numbers
    minutes = (hours * (1440 if numbers.max() < 1 else 60)).round()
    return as_text(minutes.map(lambda m: "?" if np.isnan(m) else f"{m // 60:.0f}:{m % 60:02.0f}"))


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
    seconds, ahead = np.array(known, dtype=float)[pd.factorize(texts)[0]].T
    return pd.Series(seconds, texts.index), pd.Series(ahead, texts.index)
