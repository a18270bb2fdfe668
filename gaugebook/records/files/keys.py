"""Long tables, in which a key tells apart the rows of one time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gaugebook.records.files import columns, names, times
from gaugebook.records.files.table import TEXT, Table, quoted
from lib.errors import InputError


def side_by_side(table: Table, parts: dict[str, str]) -> None:
    """Turn a long table of observed and simulated values into a column for each."""
    for key in find(table, of_sites=False)[:1]:
        when = list(dict.fromkeys(parts.values()))
        hints = table.hints
        kinds = table.cells[key].astype(TEXT)
        is_column = hints.flow is not None and hints.flow not in set(kinds)
        table.hints = replace(hints, flow=hints.flow if is_column else None, models=None)
        value = columns.flow(table, [*when, key])
        table.hints = replace(hints, flow=None) if is_column else hints
        table.unit = table.unit or value
        # An hour may come twice as clocks go back, so equal times pair off in their order.
        turn = table.cells.groupby([*when, key], observed=True).cumcount()
        row = table.cells.groupby([*when, turn], sort=False, observed=True).ngroup()
        cells = table.cells.loc[~row.duplicated(), when].copy()
        for kind in kinds.unique():
            own = table.cells[value][kinds == kind].set_axis(row[kinds == kind])
            own = own.reindex(row[cells.index]).set_axis(cells.index)
            cells[kind] = own if pd.api.types.is_numeric_dtype(own) else own.fillna("")
            table.roles[kind] = _role_of_series(kind)
        table.cells = cells
        table.notes.append(f"{quoted(value)} was split by {quoted(key)} into a column for each.")


def _role_of_series(label: str) -> str:
    if (role := names.role(label)) in ("stage", *columns.FORCING):
        return role
    return "flow" if names.is_observed(label) else "simulated"


def find(table: Table, of_sites: bool) -> list[str]:
    """Columns that tell apart rows of one time: either sites, or series at one site."""
    roles = ("", "series") if of_sites else ("", "series", "parameter", "simulated")
    options = [c for role in roles for c in columns.having(table, role) if _could_be_key(table, c)]
    options = [c for c in options if names_series(table, c) != of_sites]
    if not options:
        return []
    try:
        when = list(dict.fromkeys(times.find(table.copy()).values()))
    except InputError:
        return []
    if not when:
        return []
    at_once = table.cells.groupby(when, observed=True).size()
    return [
        column
        for column in options
        if column not in when
        and table.cells[column].nunique() <= 2 * at_once.max()
        and (~table.cells.duplicated([*when, column])).sum() > 1.05 * len(at_once)
    ]


def _could_be_key(table: Table, column: str) -> bool:
    """Whether a column holds a few labels or whole numbers, other than the hours of a day."""
    cells = table.cells[column]
    if pd.api.types.is_float_dtype(cells) and (cells > np.floor(cells)).any():
        return False
    labels = pd.Series(cells.unique()).astype(TEXT)
    if not 1 < len(labels) <= len(table.cells) / 2 or labels.str.contains(r"\d[.,]\d*[1-9]$").all():
        return False
    numbers = pd.to_numeric(labels, errors="coerce")
    is_hours = numbers.between(0, 24).all() and len(labels) in (4, 8, 24)
    return not is_hours and not (numbers % 1 > 0).any()


def names_series(table: Table, column: str) -> bool:
    """Whether a column's labels are of observations and models, and not of sites."""
    labels = map(str, table.cells[column].unique())
    is_marked = any(names.is_observed(x) or names.role(x) == "simulated" for x in labels)
    return is_marked or names.role(column) in ("series", "simulated")
