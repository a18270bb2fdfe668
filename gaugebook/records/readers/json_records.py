"""JSON: records with a time at any depth, as objects, as rows, as columns, or in one flat list."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import pandas as pd

from gaugebook.records import headings, units
from gaugebook.records.table import MAX_CELLS, TEXT, Table, listed

Row = dict[str, Any]
HEADER = "\0header"  # a key of ours, under which headings are handed down to rows that are lists


def read(table: Table, text: str) -> Table:
    """A table with a row for each value, like the CSV of the same service."""
    try:
        document = json.loads(text)
        if features := _list(document, "features"):
            rows = [row for each in features if isinstance(row := _at(each, "properties"), dict)]
            kind = "USGS GeoJSON"
        elif series := _list(document, "value", "timeSeries"):
            rows, kind = list(_waterml(series)), "USGS WaterML JSON"
        else:
            rows, kind = list(_records(document, {})), "JSON"
    except json.JSONDecodeError as error:
        table.refuse("the JSON is broken or cut short. Download it again.", error.lineno)
    except RecursionError:
        table.refuse("the JSON is nested too deeply. Save it as CSV.")
    if not any(rows):
        table.refuse("it has no values with a time. Ask for another period or parameter.")
    table.check_size(len(rows) * len({key for row in rows for key in row}), MAX_CELLS, "cells")
    cells = pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object).astype(TEXT).fillna("")
    table = table.copy(cells=cells, kind=kind, place="value")
    if any(_at(link, "rel") == "next" for link in _list(document, "links")):
        table.notes.append("This is one page of a longer reply. The other pages are not in it.")
    return _with_quantity(table) if kind == "JSON" else table


def _at(node: Any, *path: str | int) -> Any:
    """What lies at the end of some keys and positions, or None."""
    for key in path:
        node = dict(enumerate(node[:1])) if isinstance(node, list) else node
        node = node.get(key) if isinstance(node, dict) else None
    return node


def _list(node: Any, *path: str) -> list[Any]:
    return found if isinstance(found := _at(node, *path), list) else []


def _waterml(all_series: list[Any]) -> Iterator[Row]:
    for series in all_series:
        about = {
            "site": _at(series, "sourceInfo", "siteCode", 0, "value"),
            "parameter": _at(series, "variable", "variableCode", 0, "value"),
            "statistic_id": _at(series, "variable", "options", "option", 0, "optionCode"),
            "unit": _at(series, "variable", "unit", "unitCode"),
        }
        for number, sensor in enumerate(_list(series, "values"), start=1):
            about["time_series_id"] = str(_at(sensor, "method", 0, "methodID") or number)
            for point in _list(sensor, "value"):
                remarks = " ".join(map(str, _list(point, "qualifiers")))
                yield about | {
                    "time": _at(point, "dateTime"),
                    "value": _at(point, "value"),
                    "qualifier": remarks,
                }


def _records(node: Any, about: Row, is_listed: bool = False) -> Iterator[Row]:
    """Each record below a node. `about` is what the nodes above it say."""
    if isinstance(node, list) and (width := _period(node)):
        yield from _records([node[k : k + width] for k in range(0, len(node), width)], about)
    elif isinstance(node, list) and _is_row(node, is_listed):
        row = [x for item in node for x in (item if isinstance(item, list) else [item])]
        given = about.get(HEADER) or (
            ["time", "value"][: 1 + (len(node) == 2)] * _is_time("", row[0])
        )
        keys = given + [f"column {j + 1}" for j in range(len(given), len(row))]
        yield _facts(about) | dict(zip(keys, row, strict=False))
    elif isinstance(node, list):
        first = _at(node, 0)  # The first row may be the headings.
        if isinstance(first, list) and len(first) > 2 and not _is_row(first, True):
            about = about | {HEADER: list(map(str, first))}
        for item in node:
            yield from _records(item, about, True)
    elif isinstance(node, dict) and node and all(map(headings.is_date, node)):  # values by date
        for key, value in node.items():
            own = _flat(value) if isinstance(value, dict) else {"value": value}
            yield _facts(about) | {"time": key} | own
    elif isinstance(node, dict):
        yield from _within(node, about, is_listed)


def _period(values: list[Any]) -> int:
    """The length of a row, in a flat list such as date, value, date, value. Else 0."""
    at = [
        k for k, value in enumerate(values[:13]) if isinstance(value, str) and _is_time("", value)
    ]
    return at[1] if len(at) > 2 and at[0] == 0 and at[1] > 1 and at[2] == 2 * at[1] else 0


def _is_row(values: list[Any], is_listed: bool) -> bool:
    later = [value for value in values[1:4] if isinstance(value, str) and is_listed]
    return any(_is_time("", value) for value in values[:1] + later)


def _within(node: Row, about: Row, is_listed: bool) -> Iterable[Row]:
    """A node is a list for each column, or contains records, or is one."""
    own = _flat(node)
    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    inner = about | own
    if times := [len(v) for key, v in lists.items() if _is_time(key, v[0]) and not _period(v)]:
        same = {_with_unit(key, inner): v for key, v in lists.items() if len(v) == times[0]}
        rows, facts = zip(*same.values(), strict=True), _facts(inner)
        return (facts | dict(zip(same, row, strict=True)) for row in rows)
    for key, value in node.items():
        if re.fullmatch(r"(?i)col(umn)?s|column_?names|head(er|ing)s?|fields", key):
            names = value if isinstance(value, list) else re.split(r"\s*[,;]\s*", str(value))
            if len(names) > 2 or key == "columns":  # Two fields can only be a time and a value.
                inner[HEADER] = [
                    str(_at(name, "name") or _at(name, "id") or name) for name in names
                ]
    below = [row for v in node.values() if isinstance(v, list | dict) for row in _records(v, inner)]
    is_record = is_listed and any(_is_time(key, value) for key, value in own.items())
    return below or [_facts(about) | own] * is_record


def _with_unit(key: str, about: Row) -> str:
    stated = [unit for name, unit in about.items() if re.search(rf"units? {re.escape(key)}$", name)]
    return f"{key} ({stated[0]})" if stated else key


def _flat(node: Row, prefix: str = "") -> Row:
    """A node's own values, and those of the nodes within it."""
    flat: Row = {}
    for key, value in node.items():
        if isinstance(value, dict) and not headings.is_date(next(iter(value), "")):
            flat |= _flat(value, f"{prefix}{key} ")
        elif not isinstance(value, list | dict):
            flat[prefix + key] = value
    return flat


def _facts(about: Row) -> Row:
    """What is said above a record of its site, its quantity and its unit."""
    return {heading: value for key, value in about.items() if (heading := _fact(key))}


@lru_cache(4096)
def _fact(key: str) -> str:
    words = headings.words(key)
    if re.search(r"\bunit(s|symbol|code)?( (name|symbol|code))?$", words):
        return "unit"
    if re.search(r"\b(parameter|variable|measure\b|quantity)", words):
        return f"about {key}"
    return key if headings.role(key) == "site" and words not in ("id", "name") else ""


def _is_time(key: str, value: Any) -> bool:
    if isinstance(value, str):
        return headings.is_date(value)
    is_unix = isinstance(value, int) and value > 1e8
    return is_unix and (not key or headings.role(key) in ("date", "time"))


def _with_quantity(table: Table) -> Table:
    """Services often say what was measured only in a label, such as "1234-flow-m3s"."""
    for column, cells in [] if table.having("parameter", "flow") else table.cells.items():
        if table.role(column) == "unit" or len(labels := cells.unique()) > 200:
            continue
        if not all((kinds := {label: _quantity(label) for label in labels}).values()):
            continue
        if not (flows := [label for label, kind in kinds.items() if kind == "flow"]):
            others = listed(dict.fromkeys(kinds.values()))
            table.refuse(f"it has {others}, and no discharge. Download that.")
        new = {"parameter": cells.map(kinds), column: cells.map(_name) if flows[1:] else cells}
        if not table.having("unit"):
            stated = {label: unit.text for label in flows if (unit := units.parse(_name(label)))}
            new["unit"] = cells.map(stated).fillna("")
        role = "site" if flows[1:] else "other"  # Several series are chosen from as sites are.
        return table.with_roles({column: role}, cells=table.cells.assign(**new)[cells.isin(flows)])
    return table


def _name(label: str) -> str:
    return label.rstrip("/").rpartition("/")[2] if "://" in label else label


def _quantity(label: str) -> str:
    roles = set(map(headings.role, [label, *re.findall(r"[a-z]{4,}", units.spaced(_name(label)))]))
    return next((r for r in ("stage", "precipitation", "temperature", "flow") if r in roles), "")
