"""Layouts that headings do not explain: calendars in a grid, and agencies' conventions."""

import re

import numpy as np
import pandas as pd

from gaugebook.records import headings
from gaugebook.records.headings import TIME_PARTS, words
from gaugebook.records.interpret import columns, dates
from gaugebook.records.table import ARCHIVE, NO_FLOW, Table, as_text, listed, quoted

_FLOW = r"[0.,]*[1-8]|9{1,2}([^9]|$)"  # not a blank, a zero or a code, as fills a short month
_ISSUED = r"(forecast |fcst )?(issu(ed?|ance)|init(ial(i[sz]ation)?)?) ?(time|date|at|on)?"
_STARTED = r"(forecast )?(forecast|ref(erence)?|bas(e|is)|run|analysis) ?(time|date)|t0"


def recognise(table: Table) -> Table:
    """The table with a row for each time, and with the roles that its layout gives its columns."""
    for unfold in (_months_across, _days_across, _hours_across):
        table = unfold(table) or table
    for kind, convention in _CONVENTIONS.items():
        if known := convention(table):
            table = known.copy(kind=kind)
            break
    return _with_issue_times(table)


def _with_issue_times(table: Table) -> Table:
    """The time at which a forecast was issued must not pass for the time of its flow."""
    sure, perhaps = (
        [c for c in table.cells if re.fullmatch(f"({pattern})(time)?( utc)?", words(c))]
        for pattern in (_ISSUED, _STARTED)
    )
    if not (issued := sure or perhaps):
        return table
    rest = table.cells.drop(columns=issued)
    has_times = any(table.role(c) in TIME_PARTS or dates.are_dates(rest[c]) for c in rest)
    if not has_times and (table.having("lead") or (sure and not table.hints.time)):
        table.refuse(ARCHIVE)
    return table.with_roles(dict.fromkeys(issued, "issue")) if has_times else table


def _numbered(table: Table) -> dict[str, dict[float, str]]:
    """Headings such as "Q1" to "Q31", or "00:30", by what they share and then by their number."""
    groups: dict[tuple[str, str], dict[float, str]] = {}
    for column in table.cells:
        if found := re.fullmatch(r"(\D*)(\d\d?)(?:(:)(\d\d)(?::00)?)?(\D*|[ (\[].*)", column):
            stem, number = (found[1], (found[3] or "") + found[5]), int(found[2])
            groups.setdefault(stem, {})[number + int(found[4] or 0) / 60] = column
    return {
        f"{a} {b}".strip(" _.-"): numbered
        for (a, b), numbered in groups.items()
        if len(numbered) > 23
    }


def _of_values(table: Table, groups: dict[str, dict[float, str]]) -> str:
    """Which of several groups of columns has the flows. Others may have their flags."""
    found = [
        stem
        for stem, own in groups.items()
        if headings.role(stem) not in ("quality", "other")
        and columns.is_numeric(table.cells[own[1]])
    ]
    if len(found := [stem for stem in found if headings.role(stem) == "flow"] or found) != 1:
        table.refuse(f"its columns come under {listed(groups)}. Keep only those of discharge.")
    return found[0]


def _unfolded(
    table: Table,
    rows: np.ndarray,
    new: dict[str, np.ndarray],
    stem: str,
    values: np.ndarray,
    note: str,
) -> Table:
    """A table of the `values`, each with the site and unit of its row, and with `new` columns."""
    kept = table.cells[table.having("site", "parameter", "unit", "quality")]
    is_named = headings.role(stem) not in TIME_PARTS and words(stem)[1:]
    new[stem if is_named else f"value {stem}".strip()] = values
    table = table.filled(kept.iloc[rows].reset_index(drop=True).assign(**new), place="value")
    table.notes.append(note)
    return table


def _days_across(table: Table) -> Table | None:
    """A row for each month, and a column for each day."""
    groups = {stem: own for stem, own in _numbered(table).items() if set(own) == set(range(1, 32))}
    if not groups or (months := _months(table)) is None:
        return None
    stem, lines = _of_values(table, groups), table.cells.index
    names = [groups[stem][day] for day in range(1, 32)]
    cells = table.cells[names].apply(as_text).to_numpy()
    days = months[:, None] + np.arange(31).astype("timedelta64[D]")
    exists = days.astype("datetime64[M]") == months.astype("datetime64[M]")[:, None]
    for row, day in np.argwhere(~exists):
        if re.match(_FLOW, cells[row, day]):
            table.refuse(
                f"{quoted(names[day])} has a value, but this month has no such day. See whether "
                "the row has slipped.",
                lines[row],
            )
    if table.delimiter == " " and (is_short := ((cells == "") & exists).any(axis=1)).any():
        table.refuse(
            "a day is blank, and spaces do not show which. Write NA in it.", lines[is_short][0]
        )
    note = "Each row is a month, with a column for each day."
    return _unfolded(
        table, np.nonzero(exists)[0], {"date": days[exists]}, stem, cells[exists], note
    )


def _months(table: Table) -> np.ndarray | None:
    """The first day of each row's month. None if the rows are not months."""
    years, months = table.having("year"), table.having("month")
    if years and months and not table.having("day"):
        year, month = (
            dates.whole(table.cells[years[0]]),
            dates.month_numbers(as_text(table.cells[months[0]])),
        )
        fields = np.column_stack([year, month, np.ones_like(year)])
        found = dates.assemble(dates.from_water_years(table, fields, [years[0], months[0]]))
    else:
        options = (
            dates.assemble(np.array([_month(str(x)) for x in cells]))
            for _, cells in table.cells.iloc[:, :10].items()
        )
        found = min(options, key=lambda days: np.isnat(days).sum())
    if np.isnat(found).mean() > 0.1:
        return None
    if np.isnat(found).any():
        table.refuse("its month cannot be read. Correct it.", table.cells.index[np.isnat(found)][0])
    return found


def _month(text: str) -> tuple[int, int, int]:
    """A month such as 2012-04, 04/2012 or 01/04/2012, whose day can only be the first."""
    numbers = [int(part) for part in re.findall(r"[0-9]{1,4}", re.split(r"[ T]", text)[0])]
    years, rest = [n for n in numbers if n > 31], sorted(n for n in numbers if n <= 31)
    is_month = len(years) == 1 and rest and rest[:-1] in ([], [1])
    return (years[0], rest[-1], 1) if is_month else (0, 0, 0)


def _months_across(table: Table) -> Table | None:
    """A yearbook, with a row for each year and day, and a column for each month."""
    named = [column for column in table.cells if words(column).isalpha()]
    months = {c: n for c in named if (n := dates.month_number(words(c)))}
    keys = table.having("year", "day")
    if list(months.values()) != list(range(1, 13)) or len(keys) != 2:
        return None
    year, day = (np.tile(dates.whole(table.cells[key]), 12) for key in keys)
    month, rows = np.divmod(np.arange(len(year)), len(table.cells))
    values = pd.concat([as_text(table.cells[column]) for column in months])
    is_real = ~np.isnat(dates.assemble(np.column_stack([year, month + 1, day])))
    is_real |= values.str.match(_FLOW).to_numpy()
    new = {key: as_text(table.cells[key]).to_numpy()[rows[is_real]] for key in keys}
    note = "Each column is a month, with a row for each day."
    return _unfolded(
        table,
        rows[is_real],
        new | {"month": month[is_real] + 1},
        "",
        values.to_numpy()[is_real],
        note,
    )


def _hours_across(table: Table) -> Table | None:
    """A row for each day, and a column for each hour or each part of one."""
    cells = table.cells
    if not 24 < cells.shape[1] < 300 or table.hints.site or table.hints.flow in cells:
        return None
    keys = table.having("date", "year", "month", "day", "doy")
    keys = keys or [c for c in cells.columns[:3] if dates.are_dates(cells[c])][:1]
    groups = {
        stem: own
        for stem, own in _numbered(table).items()
        if len(own) in (24, 48, 96) and max(own) - min(own) == 24 - 24 / len(own) and min(own) <= 1
    }
    unheaded = [c for c in cells if c.startswith("column ") and c not in keys]
    if len(unheaded := [c for c in unheaded if columns.is_numeric(cells[c])]) == 24:
        # The hours run from 1 to 24 if the title has that number, and otherwise from 0 to 23.
        first = bool(re.search(r"(?<![\d/.-])24(?![\d/.-])", table.title or ""))
        groups = {"": dict(enumerate(unheaded, first))}
    if not groups or not keys:
        return None
    hours = dict(sorted(groups[stem := _of_values(table, groups)].items()))
    values = cells[list(hours.values())].apply(as_text)
    rest = re.sub(r"(?i):|\b(h|hr|hour|std|uhr|hora|heure)\b|時", "", stem.replace("_", " "))
    if rest == stem.replace("_", " ") and not _runs_on(values):  # They may be 24 sites or models.
        return None
    rows = np.arange(len(cells)).repeat(len(hours))
    clocks = [f"{hour // 1:02.0f}:{hour % 1 * 60:02.0f}" for hour in hours]
    new = {
        "date" if key.startswith("column ") else key: cells[key].to_numpy()[rows] for key in keys
    }
    new["time"] = np.tile(clocks, len(cells))
    note = f"Each row is a day, with a column for each time from {clocks[0]} to {clocks[-1]}."
    return _unfolded(table, rows, new, rest.strip(), values.to_numpy().ravel(), note)


def _runs_on(values: pd.DataFrame) -> bool:
    """Whether each row's first value is nearer to the last of the row above than to its first."""
    first, last = (
        pd.to_numeric(values.iloc[:, j].str.replace(",", "."), errors="coerce") for j in (0, -1)
    )
    return bool((first - last.shift()).abs().mean() < 0.7 * first.diff().abs().mean())


def _rdb(table: Table) -> Table | None:
    if not {"agency cd", "site no"} <= set(map(words, cells := table.cells)):
        return None
    site, flows = (
        table.having("site")[0],
        [c for c in cells if re.fullmatch(r"(\w*_)?00060(_000\d\d)?", c)],
    )
    if not flows and not table.having("flow") and not table.hints.flow:  # R can rename the columns.
        table.refuse(f"it {NO_FLOW}")
    means = [c for c in flows if c.endswith("_00003")] or flows
    roles = {c: "flow" if c in means else "other" for c in cells if re.search(r"\d{5}", c)}
    roles |= {f"{c}_cd": "quality" for c in means}
    cells = cells.assign(**{site: as_text(cells[site]).str.zfill(8)})  # Spreadsheets drop zeros.
    if (cells := cells[~as_text(cells.iloc[:, 0]).str.fullmatch(r"\d+s")]).empty:
        table.refuse(f"it {NO_FLOW}")
    name = rf"USGS {re.escape(cells[site].iloc[0])} (.*[^\s;,\"])"
    return _titled(table.with_roles(roles, cells=cells), name=name).declaring(
        unit="ft3/s" * bool(flows)
    )


def _camels(table: Table) -> Table | None:
    first = " ".join(map(str, (cells := table.cells).iloc[0, :7]))
    if (
        cells.columns[0] != "column 1"
        or cells.shape[1] != 6
        or not re.fullmatch(r"\d{7,8} \d{4} \d\d? \d\d? -?[\d.,]+ [AMPRe:<>]+", first)
    ):
        return None
    cells = cells.set_axis(["site", "year", "month", "day", "flow (ft3/s)", "flag"], axis=1)
    return table.copy(cells=cells.assign(site=cells["site"].str.zfill(8)))


def _caravan(table: Table) -> Table | None:
    if not {"streamflow", "total precipitation sum"} <= set(map(words, table.cells)):
        return None
    known = {"date": "date", "time": "date", "streamflow": "flow"}
    known |= {"total precipitation sum": "precipitation", "temperature 2m mean": "temperature"}
    known |= {"potential evaporation sum fao penman monteith": "pet"}
    table = table.with_roles({c: known.get(words(c), "other") for c in table.cells})
    if not table.having("pet"):
        table.notes.append(
            f"Caravan's ERA5-Land PET is far too high, and is left out. With "
            f"{table.hint('latitude')}, models use Oudin's formula."
        )
    return table.declaring(unit="mm")


def _grdc(table: Table) -> Table | None:
    if "GRDC-No" not in (title := table.title or ""):
        return None
    if re.search(r"Content:.*MONTHLY", title):
        table.refuse("it has monthly flows. Download the daily file, whose name has Q_Day.")
    cells = table.cells
    roles = {c: "flow" for c in cells if c.lower() in ("value", "original")}
    if {"Original", "Calculated"} <= set(cells):  # The second fills and corrects the first.
        given = cells["Calculated"]
        cells = cells.assign(Calculated=given.where(given.str.match(r"\d"), cells["Original"]))
        roles = {"Calculated": "flow", "Original": "other"}
    return _titled(
        table.with_roles(roles, cells=cells).declaring(unit="m3/s"),
        id=r"GRDC-No\.:\s*(\d+)",
        name=r"# River: *(\w[^\n;\"]*[\w)])",
        latitude=r"Latitude.*?: *(-?[\d.]+)",
        longitude=r"Longitude.*?: *(-?[\d.]+)",
        area=r"Catchment area.*?: *(\d[\d.]*)",
    )


def _nrfa(table: Table) -> Table | None:
    if not (quantity := _in_title(table, r"dataType\W+parameter\W+(\w[\w ]*)")):
        return None
    if quantity != "Flow":
        table.refuse(f"it has {quantity.lower()}. Download the gauged daily flow, gdf.")
    names = ["date", "flow", *(f"flag {j}" for j in range(2, table.cells.shape[1]))]
    table = table.copy(cells=table.cells.set_axis(names[: table.cells.shape[1]], axis=1))
    table = table.declaring(unit=_in_title(table, r"dataType\W+units\W+([\w/]+)"))
    return _titled(table, id=r"station\W+id\W+(\w+)", name=r"station\W+name\W+([^\n\"]*\w)")


def _bom(table: Table) -> Table | None:
    if not _in_title(table, "(Bureau of Meteorology)"):
        return None
    return _titled(
        table.with_facts(latitude="-" + _in_title(table, r"(\d+[.,]\d+)\W+degrees S")),
        id=r"\((\w?\d{5,}\w?)\)",
        name=r"([A-Z][^\"\n,]*) \(\w?\d{5,}\w?\)",
        area=r"Catchment area:\W+(\d+(?:\.\d+)?)",
    )


def _wsc(table: Table) -> Table | None:
    named = {words(c): c for c in table.cells}
    for kind, value in [
        ("param", "value"),
        ("param", "flow"),
        ("parameter parametre", "value valeur"),
    ]:
        if {"id", kind, "date", value} <= named.keys():
            codes = dict.fromkeys(["1", "6", "47"], "discharge") | dict.fromkeys(
                ["2", "3", "46"], "water level"
            )
            cells = table.cells.assign(
                **{named[kind]: as_text(table.cells[named[kind]]).replace(codes)}
            )
            return table.with_roles({named[value]: "flow"}, cells=cells).declaring(
                unit="m3/s" * (value != "flow")
            )
    return None


def _hype(table: Table) -> Table | None:
    named = {column.partition(" (")[0].lower(): column for column in table.cells}
    if not {"cout", "rout"} <= named.keys():
        return None
    known = {"date": "date", "rout": "flow", "cout": "simulated", "temp": "temperature"}
    known |= {"upcprc": "precipitation", "upepot": "pet"}
    return table.with_roles({column: known.get(name, "other") for name, column in named.items()})


def _zrxp(table: Table) -> Table | None:
    if "|*|" not in (title := table.title or ""):
        return None
    table = table.with_roles(dict.fromkeys(table.cells.columns[2:], "other"))
    return table.declaring(
        unit=_in_title(table, "CUNIT([^|]*)"), codes=re.findall("RINVAL([^|]*)", title)
    )


def _in_title(table: Table, pattern: str) -> str:
    return found[1].strip() if (found := re.search(pattern, table.title or "")) else ""


def _titled(table: Table, **patterns: str) -> Table:
    """The table with the facts about its site that these patterns find in the title."""
    return table.with_facts(
        **{k: text for k, p in patterns.items() if (text := _in_title(table, p))}
    )


_CONVENTIONS = {
    "USGS RDB": _rdb,
    "CAMELS streamflow": _camels,
    "Caravan": _caravan,
    "GRDC": _grdc,
    "UK National River Flow Archive": _nrfa,
    "Australian Bureau of Meteorology": _bom,
    "Water Survey of Canada": _wsc,
    "HYPE basin output": _hype,
    "ZRXP": _zrxp,
}
