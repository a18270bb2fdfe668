"""Where in a grid of cells the table lies: its title, its headings and its first row of data."""

import re
from collections import Counter

import pandas as pd

from gaugebook.records import units
from gaugebook.records.headings import CLOCK, FORCING, NUMBER, TIME_PARTS, is_date, role
from gaugebook.records.hints import items
from gaugebook.records.table import Table, distinct

WATER = ("flow", "simulated", "stage", *FORCING)
SAMPLE = 1500  # lines, within which the data must start

Rows = list[list[str]]


def first_data_row(table: Table, rows: Rows) -> int:
    """The position of the first row of data."""
    dates = [{j for j, cell in enumerate(row[:50]) if is_date(cell)} for row in rows]
    column, count = next(iter(Counter(j for row in dates for j in row).most_common(1)), (0, 0))
    is_data = _are_numeric(table, rows)
    if is_dated := 2 * count > sum(is_data):
        is_data = [column in row for row in dates]
    else:
        leads = [bool(row and NUMBER.fullmatch(row[0])) for row in rows]
        if sum(leads) > 0.9 * sum(is_data):  # "start 1990 01 01" is no data.
            is_data = [a and b for a, b in zip(is_data, leads, strict=True)]
    start, run, before = None, 0, ""
    for i, row in list(enumerate(rows))[table.hints.skip or 0 :]:
        if (names_a_time(row) and not dates[i]) or _is_labelled(row):
            start, run = None, 0  # What looked like data was part of the title.
        elif is_data[i] and not row[0].startswith("#"):
            start, date = i if start is None else start, row[column] if is_dated else ""
            run, before = run * _are_neighbours(before, date) + 1, date
            if run == 3:
                break
    if start is None:
        table.refuse(
            "it has no rows with a date and a value. Give a table with a column of dates, such as "
            f"2012-04-03, and a column of flows. For flows alone, give {table.hint('start')}."
            + (f" Or lower {table.hint('skip')}." if table.hints.skip else "")
        )
    return start


def _are_numeric(table: Table, rows: Rows) -> list[bool]:
    """A title such as "May 20 2015, version 637" has numbers too, but not the rows' length."""
    least = 1 if table.hints.start and max(map(len, rows), default=0) == 1 else 2  # flows alone
    lengths = [len(row) * (count_numbers(row[:50]) >= least) for row in rows]
    usual = max(counts := Counter(filter(None, lengths)), key=counts.__getitem__, default=0)
    return [
        length > 0 and (length == usual or sum(cell.isalpha() for cell in row[:50]) < 3)
        for row, length in zip(rows, lengths, strict=True)
    ]


def _are_neighbours(one: str, other: str) -> bool:
    """Whether two dates differ at most in the day or the month. Those in a title seldom do."""
    pairs = zip(*(re.findall(r"[^\W_]+", date)[:3] for date in (one, other)), strict=False)
    differing = [a for a, b in pairs if a != b]
    return len(differing) < 2 and all(len(part) != 4 for part in differing)


def with_headings(
    table: Table,
    above: Rows,
    grid: pd.DataFrame,
    fields: int | None = None,
    lines: list[str] | None = None,
) -> Table:
    """The table of a grid of data, with its headings and title from the rows `above`.

    `fields` counts a row's fields, blank or not. `lines` are the rows as the file spells them.
    """
    grid = grid.apply(lambda column: column.str.strip()).set_axis(range(grid.shape[1]), axis=1)
    if not (used := [column for column in grid if (grid[column] != "").any()]):
        table.refuse("its rows are empty. Save or download it again.")
    tail = above[-used[-1] - 2 :]
    if len(tail) == used[-1] + 2 and tail[0] == [str(used[-1] + 1)] and all(tail):
        # Some programs give the number of columns, and then a heading on each line.
        above = [*[[]] * (len(above) - 1), [" ".join(row).strip() for row in tail[1:]]]
    at, given = _heading_row(table, above, used), items(table.hints.columns)
    if at < len(above) and not given:
        above = above[:at] + _lined_up(table, above[at:], grid.head(50), used[-1], fields)
    names = [cell.lstrip("# ") for cell in above[at]] if at < len(above) else []
    if given and not used[-1] < len(given) <= max(used[-1] + 1, len(names)):
        table.refuse(
            f"{table.hint('columns')} gives {len(given)} headings, but the rows have "
            f"{used[-1] + 1} fields. Give one for each.",
            grid.index[0],
        )
    if not given and 0 < len(names) <= used[-1]:
        table.refuse(
            "it has more fields than there are headings. If a number has a comma in it, put it in "
            "quotation marks, or separate the fields with semicolons. If the headings are wrong, "
            f"replace them with {table.hint('columns')}.",
            grid.index[(grid.iloc[:, len(names) :] != "").any(axis=1)][0],
        )
    repeats = grid[used[0]].isin([x for row in (names, given) for x in row[used[0] :][:1] if x])
    for line, row in [] if given else grid[repeats].iterrows():
        if list(row[: len(names)]) != names[: len(row)]:
            table.refuse(
                "other headings start here. Keep one table in each file, or if all above is a "
                f"title, give {table.hint('skip', line - 1)}.",
                line,
            )
    names = given or (_with_context(table, names, above, at) if names else [])
    names += [""] * (grid.shape[1] - len(names))
    names = distinct([name or f"column {j + 1}" for j, name in enumerate(names)])
    keep = [j for j in grid if j in used or not names[j].startswith("column ")]
    if (grid := grid[~repeats & (grid[used] != "").any(axis=1)]).empty:
        table.refuse("it has headings, but no rows. Save or download it again.")
    title = "\n".join((lines or list(map(" ".join, above)))[:at])
    return table.copy(cells=grid[keep].set_axis([names[j] for j in keep], axis=1), title=title)


def _heading_row(table: Table, above: Rows, used: list[int]) -> int:
    """Which of the rows above the data has the headings. Past the last of them if none has."""
    near = [i for i, row in enumerate(above) if any(row) and i >= (table.hints.skip or 0)][-4:]
    dated = max((i for i in near if _has_date(above[i])), default=-1)  # part of the title
    near = [
        i for i in near if i > dated or (names_a_time(above[i]) and not count_numbers(above[i]))
    ]
    return max(
        (i for i in near if _could_head(above[i], used)),
        key=lambda i: (_heading_score(above[i]), sum(map(bool, map(role, above[i]))), i),
        default=len(above),
    )


def _could_head(row: list[str], used: list[int]) -> bool:
    is_comment = row[0].startswith("#") and not (names_a_time(row) and len(row) >= used[-1])
    if is_comment or _has_date(row) or _is_labelled(row):
        return False
    filled = sum(bool(row[j]) for j in used if j < len(row))
    lacks_one = 1 < len(row) == used[-1] and all(map(role, row))
    return names_a_time(row) or lacks_one or (len(row) > used[-1] and 2 * filled >= len(used))


def _lined_up(table: Table, rows: Rows, head: pd.DataFrame, last: int, fields: int | None) -> Rows:
    """The headings and any rows of units below them, moved over their fields if need be.

    `head` is the first rows of data, and `last` the position of the last field that is ever used.
    """
    (names, *below), starts_with_dates = rows, head[0].map(is_date).all()
    named = max(j for j, name in enumerate(names) if name)
    if named == last - 1 and len(names) <= last:  # The first field may have no heading.
        is_dated = starts_with_dates and not names_a_time(names)
        is_label = head[0].nunique() == 1 and head[0].iloc[0].isalpha() and role(names[0]) != ""
        if (
            is_dated
            or list(head[0][:2]) == ["1", "2"]
            or (is_label and head[1].str.isdigit().all())
        ):
            below = [["", *row] if len(row) == len(names) else row for row in below]
            return [["date" if is_dated else "row", *names], *below]
    if named == last - 1 and fields and len(names) > last:  # A closing separator may hide the lack.
        for j in (j for j in range(last) if role(names[j]) in WATER):
            if head[j].str.fullmatch(CLOCK.pattern).all() or head[j].map(is_date).all():
                return [[*row[:j], "time" * (row is names), *row[j:]] for row in rows]
    if starts_with_dates:  # No date is in l/s, so such a row of units lacks a field.
        below = [
            ["", *row] if row and (units.parse(row[0]) or row[0] in ("m", "cm", "ft")) else row
            for row in below
        ]
    if fields is None or named < fields:
        return [names, *below]
    blanks = [j for j in range(1, named) if not names[j]]
    if named + 1 - len(blanks) == last + 1 and blanks:
        table.notes.append("A separator is doubled among the headings, and was read as one.")
        return [
            [x for j, x in enumerate(row) if j not in blanks or len(row) <= fields]
            for row in [names, *below]
        ]
    if blanks or any(role(name) in WATER for name in names[fields:]):
        table.refuse(
            f"it has {named + 1} headings but {fields} fields, so they may not line up. Give one "
            f"heading for each field with {table.hint('columns')}.",
            head.index[0],
        )
    return [names, *below]


def _with_context(table: Table, names: list[str], above: Rows, at: int) -> list[str]:
    """Add the units that stand below the headings, and the names above any that say too little."""
    for line, row in enumerate(above[at + 1 :], start=at + 2):
        if count_numbers(row) > row.count("1") and not row[0].startswith("#"):
            table.refuse("this row has a value, but no date that can be read. Correct it.", line)
        if table.delimiter == " " and len(row) != len(names) and any(map(units.parse, row)):
            table.notes.append(f"The units on line {line} fit no columns, and were not used.")
        elif len(row) > 1 and not re.fullmatch(r"\d+[sdn]", row[0]):  # RDB has a row of widths.
            pairs = zip(
                names, (cell.strip("()[]") for cell in row + [""] * len(names)), strict=False
            )
            names = [f"{name} ({unit})" if name and unit else name or unit for name, unit in pairs]
    groups, counts = above[at - 1] if at else [], Counter(names)
    return [
        f"{groups[j]} {name}".strip()
        if (counts[name] > 1 or units.is_alone(name)) and j < len(groups)
        else name
        for j, name in enumerate(names)
    ]


def count_numbers(row: list[str]) -> int:
    """How many cells are numbers."""
    return sum(bool(NUMBER.fullmatch(cell)) for cell in row)


def names_a_time(row: list[str]) -> bool:
    """Whether a row reads like headings, one of which is a time's."""
    return _heading_score(row) >= 2


def _heading_score(row: list[str]) -> int:
    """Two for naming a time among other things, and one for naming anything that we know."""
    roles = [role(cell) for cell in row[:100] if cell and len(cell) < 80 and not cell.endswith(":")]
    has_time = not {"date", "time", "year", "day"}.isdisjoint(roles)  # "mm" or "min" may be a unit.
    return 2 * (len(roles) > 1 and has_time) + any(roles)


def _has_date(row: list[str]) -> bool:
    spaced = re.search(r"\b(1[89]|20)\d\d [01]?\d [0-3]?\d\b", " ".join(row))
    return any(map(is_date, row)) or bool(spaced and not names_a_time(row[:1] * 2))


def _is_labelled(row: list[str]) -> bool:
    """Whether a row is a line of a title such as "Unit: ; m³/s"."""
    return bool(row) and row[0].endswith(":") and role(row[0]) not in TIME_PARTS
