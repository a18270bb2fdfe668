"""Dates in their usual spellings, as numbers, and in water years. One rule reads a whole column."""

import calendar
import re
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

from gaugebook.records import headings
from gaugebook.records.table import TEXT, Table, as_text, quoted
from gaugebook.records.units import plain

# How the months' names start in the languages of western Europe.
_MONTHS = (
    *("jan|ene|gen", "fe", "mar|mrz|mrt|maa", "ap|avr|abr", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "au|aou|ago", "se", "o[ckut]", "nov", "de[cz]|dic"),
)
_FILLERS = re.compile(r"st|nd|rd|th|de|of|t|z|h|[年月日]|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_ORDERS = {"year first": (0, 1, 2), "day first": (2, 1, 0), "month first": (2, 0, 1)}


def are_dates(cells: pd.Series) -> bool:
    """Whether a column contains dates, to judge by its first cells."""
    if pd.api.types.is_datetime64_any_dtype(cells):
        return bool(cells.notna().any())
    is_spelt = 2 * sum(headings.is_date(str(cell)) for cell in cells.head(20)) > len(cells.head(20))
    return is_spelt or from_numbers(cells.head(200)) is not None


def parse(table: Table, column: pd.Series) -> pd.Series:
    """The time that each text names, or NaT where it is no date at all."""
    texts = column.drop_duplicates()  # Each spelling is read once.
    parts = [_parts(text) for text in texts.tolist()]
    fields = np.array([p[:4] if p else (0, 0, 0, 0) for p in parts], dtype=np.int64).reshape(-1, 4)
    is_open = np.array([bool(p and p[4]) for p in parts], dtype=bool)
    if is_open.any():
        order = _settle(table, fields[is_open, :3], texts[is_open])
        fields[is_open, :3] = fields[is_open][:, _ORDERS[order]]
        table.notes.append(f"Dates such as {texts[is_open].iloc[0]} were read {order}.")
    is_short = (fields[:, 0] < 100) & (fields[:, 1] > 0)
    if is_short.any():
        fields[is_short, 0] = years = full_years(fields[is_short, 0])
        table.notes.append(f"Two-digit years were read as {years.min()} to {years.max()}.")
    times = pd.Series(assemble(fields[:, :3]) + fields[:, 3].astype("timedelta64[s]"), texts.index)
    # A spreadsheet in the wrong locale swaps day and month where it can, and leaves the rest.
    days = times.dropna().dt.normalize()
    is_mixed = is_open.any() and (~is_open & times.notna()).any()
    if is_mixed and not (days.is_monotonic_increasing or days.is_monotonic_decreasing):
        table.refuse(
            "dates are spelt in two ways and are out of order, so a spreadsheet may have swapped "
            "days and months. Go back to the original file.",
            texts.index[is_open][0],
        )
    return pd.Series(times.to_numpy()[pd.factorize(column)[0]], column.index)


def from_numbers(cells: pd.Series) -> tuple[pd.Series, str] | None:
    """The times and their kind, if the cells are Julian dates or count seconds since 1970."""
    if (
        cells.dtype.kind in "mM"
        or not len(cells)
        or not headings.NUMBER.fullmatch(str(cells.iloc[0]))
    ):
        return None
    is_modified = re.search(r"\bmjd\b|modified julian", headings.words(str(cells.name)))
    if not is_modified and not re.match(r"-?\d{7}|.*[eE]\+|0(\.0)?$", str(cells.iloc[0])):
        return None
    numbers = pd.to_numeric(as_text(cells).str.replace(",", "."), errors="coerce").astype(float)
    if not np.isfinite(numbers).all() or numbers.nunique() < 2:
        return None
    julian, steps = (
        numbers + 2_400_000.5 * bool(is_modified),
        numbers.drop_duplicates().diff().dropna(),
    )
    if (
        julian.between(2_378_497, 2_488_070).all()
        and steps.abs().median() <= 1
        and headings.role(str(cells.name)) != "site"
    ):
        minutes = ((julian - 2_440_587.5) * 1440).round()  # since 1970. They are in 1800 to 2100.
        return pd.to_datetime(60 * minutes, unit="s"), "astronomical Julian dates"
    if not 1e8 <= (top := numbers.abs().max()) <= 5e12 or 5e9 < top <= 1e10:
        return None
    stamps = numbers.head(200).astype("int64").astype(TEXT)
    if all(map(headings.is_date, stamps)) and stamps.str[4:8].between("0101", "1231").all():
        return None  # 2012040312 is an hour of 3 April.
    second = 1000 if top > 1e10 else 1
    if (steps % (60 * second) != 0).mean() > 0.5:
        return None
    times = pd.to_datetime(numbers / second, unit="s", utc=True)
    return times, "Unix time, which counts from 1970 in UTC"


def assemble(fields: np.ndarray) -> np.ndarray:
    """Times from rows of year, month and day. NaT where there is no such day."""
    year, month, day = fields.T
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    times = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (times.astype("datetime64[M]") == first) & (month >= 1) & (month <= 12)
    valid &= (year > 1500) & (year < 2500)
    return np.where(valid, times.astype("datetime64[s]"), np.datetime64("NaT", "s"))


def separated(cells: pd.Series) -> pd.Series | None:
    """A column of dates such as 2012094, by the day of the year, or 120403, in a usual spelling."""
    if not re.fullmatch(r"[0-9]{6,7}", str(cells.iloc[0])):
        return None
    texts = as_text(cells)
    if texts.str.fullmatch(r"(1[89]|20)\d\d[0-3]\d\d").all():
        days = pd.to_datetime(texts, format="%Y%j", errors="coerce")
        return days.dt.strftime("%Y-%m-%d").where(days.notna(), texts)
    if texts.str.fullmatch(r"\d{6}").all() and "12" < texts.str[4:].max() < "32":  # not months
        return texts.str[:2] + "/" + texts.str[2:4] + "/" + texts.str[4:]
    return None


def whole(cells: pd.Series) -> np.ndarray:
    """A column of years or days as integers, with −1 where a cell is neither."""
    numbers = pd.to_numeric(cells, errors="coerce")
    return numbers.where(numbers.between(0, 9999), -1).to_numpy(int, copy=True)


def month_numbers(texts: pd.Series) -> np.ndarray:
    """The number of each month, whether it is given as one or by its name. 0 if it is neither."""
    return texts.map({text: month_number(plain(text)) for text in texts.unique()}).to_numpy(int)


def month_number(text: str) -> int:
    if re.fullmatch(r"[0-9]{1,2}", text):
        return int(text)
    return next((n for n, starts in enumerate(_MONTHS, 1) if re.match(starts, text)), 0)


def full_years(short: np.ndarray) -> np.ndarray:
    """Two-digit years as one unbroken run that ends as late as it can without being to come."""
    present = np.unique(short)
    last = present[np.diff(present, append=present[0] + 100).argmax()]
    end = last + (date.today().year - last) // 100 * 100
    return end - (last - short) % 100


def _parts(text: str) -> tuple[int, int, int, int, bool] | None:
    """Three numbers, the seconds after midnight, and whether the numbers' order is still open."""
    if iso := _ISO.fullmatch(text):  # the commonest spelling, for speed
        return int(iso[1]), int(iso[2]), int(iso[3]), 0, False
    text = plain(text)
    if re.fullmatch(r"\d{4,5}(\.\d+)?|\d\.\d+e\+0[34]", text) and 3000 < float(text) < 80_000:
        return 1899, 12, 30, round(float(text) * 86400), False  # a spreadsheet's count of days
    if compact := re.fullmatch(
        r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)[t /_.-]?(\d\d)?(\d\d)?(\d\d)?z?", text
    ):
        text = " ".join(filter(None, compact.groups()))
    tokens = [t for t in re.findall(r"[0-9]+|[^\W\d_]+", text) if not _FILLERS.fullmatch(t)]
    words = [i for i, token in enumerate(tokens) if token.isalpha()]
    if len(tokens) == 4 and len(tokens[3]) == 4:
        tokens[3:] = tokens[3][:2], tokens[3][2:]
    if not 3 <= len(tokens) <= 6 or words not in ([], [0], [1]) or max(map(len, tokens)) > 10:
        return None
    is_open = not words and len(tokens[0]) != 4
    if words:
        month = month_number(tokens.pop(words[0]))
        day, year = tokens[:2] if len(tokens[0]) != 4 else tokens[1::-1]
        tokens[:2] = year, str(month), day
    a, b, c, hour, minute, second = (*map(int, tokens), 0, 0, 0)[:6]
    if hour > 24 or minute > 59 or second > 60:
        return None
    return a, b, c, 3600 * hour + 60 * minute + second, is_open


def _settle(table: Table, fields: np.ndarray, texts: pd.Series) -> str:
    """The order of day, month and year in dates such as 03/04/12."""
    read = {}
    for order, columns in _ORDERS.items():
        ymd = fields[:, columns]
        ymd[:, 0] = np.where(ymd[:, 0] < 100, full_years(ymd[:, 0] % 100), ymd[:, 0])
        read[order] = assemble(ymd)
    wrong = {order: np.isnat(times) for order, times in read.items()}
    if table.hints.dayfirst is not None:
        return "day first" if table.hints.dayfirst else "month first"
    possible = [order for order in read if not wrong[order].any()]
    if "year first" in possible:  # Only where it alone makes the days follow one another.
        strides = [np.median(np.diff(np.unique(read[o]), prepend=read[o].min())) for o in possible]
        jumps = [(np.abs(np.diff(read[o])) > np.timedelta64(1, "D")).sum() for o in possible]
        if all(jumps[0] < jumps[k] and strides[0] <= strides[k] for k in range(1, len(possible))):
            return "year first"
        possible = possible[1:]
    day, month = wrong["day first"], wrong["month first"]
    if not possible and (day & ~month).any() and (month & ~day).any():
        one, other = (month & ~day).argmax(), (day & ~month).argmax()
        table.refuse(
            f"{quoted(texts.iloc[one])} has the day first, but {quoted(texts.iloc[other])} on "
            f"line {texts.index[other]} has the month first. Write all dates in one way.",
            texts.index[one],
        )
    if len(possible) == 2 and (differs := read["day first"] != read["month first"]).any():
        at = differs.argmax()
        dates = [f"{t.day} {t:%B}" for t in (pd.Timestamp(read[o][at]) for o in possible)]
        table.refuse(
            f"{texts.iloc[at]} could be {' or '.join(dates)}, and no other date in the file "
            f"settles it. Pass {table.hint('dayfirst', True)} or {table.hint('dayfirst', False)}.",
            texts.index[at],
        )
    return "day first" if day.sum() <= month.sum() else "month first"


def from_water_years(table: Table, fields: np.ndarray, names: list[str]) -> np.ndarray:
    """Rows of year, month and day, with the calendar's own years and months.

    The order of the rows shows where a year starts, and the months' lengths show which they are.
    """
    is_headed = any(re.search(headings.HYDROLOGICAL, headings.words(h)) for h in names)
    is_whole = ((fields > 0) & (fields < [2500, 13, 32])).all(axis=1)
    rows, start = fields[is_whole], table.hints.start
    if not len(rows) or (not is_headed and not start and _faults(rows)[0] == 0):
        return fields
    found = _readings(rows)
    if start:
        first = np.datetime64(pd.Timestamp(start).date())
        found = [(f, r) for f, r in found if assemble(r[:1])[0] == first]
    elif is_headed:
        found = [(f, r) for f, r in found if (r != rows).any()]
    best = [reading for faults, reading in found if faults == found[0][0]]
    is_sure = len({reading[0, 1] for reading in best}) == 1  # which month the first row is in
    if best and not start and not is_headed:  # Unheaded, it must correct all, over some months.
        is_sure &= len(np.unique(rows[:, :2], axis=0)) > (1 + 2 * (best[0][0, 1] != rows[0, 1]))
    if not is_sure and not is_headed and not start:
        return fields
    if not is_sure:
        table.refuse(
            f"{quoted(names[0])} and {quoted(names[1])} seem to keep to water years, but the "
            "rows do not show when those start. Put the rows in order of time, and give the first "
            f"one's true date with {table.hint('start', 'DATE')}."
        )
    if (best[0] != rows).any():
        table.notes.append(
            f"{quoted(names[0])} has water years: the first row was read as "
            f"{best[0][0, 2]} {calendar.month_name[best[0][0, 1]]} {best[0][0, 0]}. "
            f"To change that, give {table.hint('start')}."
        )
    fields = fields.copy()
    fields[is_whole] = best[0]
    return fields


def _readings(rows: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """The calendars in which the rows are dates in order, with their gaps, the fewest first.

    Among equals, months keep their numbers, and a year is named for the one in which it ends.
    """
    year, month, day = rows.T
    found = [(_faults(rows), rows)]
    for is_renumbered, named, first in product((False, True), (-1, 0), range(2, 13)):
        true = (month + first - 2) % 12 + 1 if is_renumbered else month
        reading = np.column_stack([year + named + (true < first), true, day])
        found.append((_faults(reading), reading))
    fitting = [(gaps, reading) for (wrong, gaps), reading in found if not wrong]
    return sorted(fitting, key=lambda pair: pair[0])


def _faults(rows: np.ndarray) -> tuple[int, int]:
    """How many rows are no date or run against the others' order, and how many follow a gap."""
    days = assemble(rows)
    steps = np.diff(days) / np.timedelta64(1, "D")
    wrong = np.isnat(days).sum() + min((steps < 0).sum(), (steps > 0).sum())
    return int(wrong), int((np.abs(steps) > 1).sum())
