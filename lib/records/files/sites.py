"""Files of several sites: long tables, with a column of ids, and wide ones, with a column each."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.records.files import columns, names, times
from lib.records.files.table import Sites, Table, listed, quoted
from lib.records.hints import mend


def bare(site: str) -> str:
    """An id without an agency's prefix or the zeros that a spreadsheet drops."""
    return re.sub(r"^(usgs[-_ ]?)?0*(?=.)", "", site.strip().casefold())


def find(wanted: str, sites: Sites | dict[str, str]) -> str | None:
    """The one site that an id names, exactly or when both are bare."""
    found = [wanted] if wanted in sites else [s for s in sites if bare(s) == bare(wanted)]
    return found[0] if len(found) == 1 else None


def choose(table: Table, sites: Sites) -> tuple[str, str | None]:
    """The site that the hints name, or the only one, and what is left of the hint `flow`."""
    hints = table.hints
    if hints.site is not None:
        if (site := find(hints.site, sites)) is None:
            table.refuse(f"the hint site is {quoted(hints.site)}, but it holds {listed(sites)}.")
        return site, hints.flow
    if hints.flow:  # It may be a site, or SITE:COLUMN.
        id_, _, column = hints.flow.rpartition(":")
        for wanted, rest in [(hints.flow, None), (id_, column)]:
            if wanted and (site := find(wanted, sites)):
                return site, rest
    if table.partner and (site := find(table.partner.id, sites)):
        return site, hints.flow
    if len(sites) > 1:
        every = "" if table.partner else " To run a chapter on each, add --all-sites."
        table.refuse(
            f"it holds the flow of {len(sites):,} gauges: {listed(sites)}. Choose one, as with "
            f"{mend('site', next(iter(sites)))}.{every}"
        )
    return next(iter(sites)), hints.flow


def long(table: Table) -> Sites:
    """The sites of a table that names one in each row. Empty if it does not."""
    named = columns.having(table, "site") or _keys(table, of_sites=True)
    splits = [_rows_by_id(table.cells[column]) for column in named]
    wanted = table.hints.site or ""
    # Of an id and a name, the first that tells sites apart serves, unless the hint is the other.
    splits.sort(key=lambda rows: (find(wanted, dict.fromkeys(rows, "")) is None, len(rows) < 2))
    if not splits or not splits[0]:
        return {}

    def site(rows: np.ndarray) -> Table:
        own = table.copy()
        own.cells = table.cells.iloc[rows]
        own.roles |= dict.fromkeys(named, "site")
        _learn_facts(own)
        return own

    return {id_: partial(site, rows) for id_, rows in splits[0].items()}


def _rows_by_id(cells: pd.Series) -> dict[str, np.ndarray]:
    groups = cells.groupby(cells, sort=False, observed=True).indices
    rows = {
        str(id_).strip().removeprefix("USGS-").removesuffix(".0"): at for id_, at in groups.items()
    }
    if 2 * len(rows) > len(cells) + 1:  # It only numbers the rows.
        return {}
    unnamed = [rows.pop(id_) for id_ in list(rows) if id_ == "" or len(rows[id_]) == 1]
    if len(rows) == 1:  # Remarks, or an id that is written only once, stay with the one site.
        unnamed = [at for at in unnamed if len(at) == 1 or str(cells.iloc[at[0]]).strip() == ""]
        return {id_: np.sort(np.concatenate([at, *unnamed])) for id_, at in rows.items()}
    if blank := [at for at in unnamed if str(cells.iloc[at[0]]).strip() == "" and len(at) > 1]:
        rows["(no id)"] = blank[0]
    return rows


def _learn_facts(table: Table) -> None:
    """Columns that never change within a site describe it, and are no series."""
    for column, cells in table.cells.items():
        if (fact := names.fact(column)) and cells.nunique() == 1:
            table.learn(fact, cells.iloc[0])
        if column not in table.roles and names.is_statistic(column) and cells.nunique() == 1:
            table.roles[column] = "other"


def wide(table: Table) -> Sites:
    """The sites of a table with a column for each, or an observed and a simulated column."""
    taken = times.find(table.copy()).values()
    flows, models = (
        [c for c in columns.having(table, role) if c not in taken] for role in ("flow", "simulated")
    )
    observed = [c for c in flows if names.is_observed(c)]
    own = observed or flows or models or columns.unknown(table, list(taken))
    if table.hints.models or not own:
        return {}
    labels = {column: names.site(column) for column in [*own, *flows, *models]}
    ids = [labels[column] for column in own]
    if len(own) == 1 and not ids[0]:
        return {}
    if len(set(ids)) < len(ids) or not all(ids):
        labels |= {column: column for column in own}
    by_label: dict[str, list[str]] = {}
    for column, label in labels.items():
        for key in {label, *label.split()} if own is observed else {label}:
            by_label.setdefault(key, []).append(column)
    common = [c for c in table.cells if c not in labels]

    def site(column: str) -> Table:
        part = table.copy()
        mine = labels if len(own) == 1 else dict.fromkeys([column, *by_label[labels[column]]])
        # Beside other sites' flows, a column of rain is only this site's if it says so.
        shared = [c for c in common if c in taken or labels[column] in names.site(c).split()]
        part.cells = table.cells[[*(common if len(own) == 1 else shared), *mine]]
        part.roles.setdefault(column, names.role(column) or "flow")
        return part

    return {labels[column]: partial(site, column) for column in own}


def side_by_side(table: Table, parts: dict[str, str]) -> None:
    """Turn a long table of observed and simulated values into a column for each."""
    for key in _keys(table, of_sites=False)[:1]:
        when = list(dict.fromkeys(parts.values()))
        hints = table.hints
        kinds = table.cells[key].astype(str)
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
            table.roles[kind] = "flow" if names.is_observed(kind) else "simulated"
        table.cells = cells
        table.notes.append(f"{quoted(value)} was split by {quoted(key)} into a column for each.")


def _keys(table: Table, of_sites: bool) -> list[str]:
    """Columns that tell apart rows of one time: either sites, or series at one site."""
    roles = ("", "series") if of_sites else ("", "series", "parameter", "simulated")
    options = [c for role in roles for c in columns.having(table, role) if _could_be_key(table, c)]
    options = [c for c in options if _names_series(table, c) != of_sites]
    if not options:
        return []
    try:
        when = list(dict.fromkeys(times.find(table.copy()).values()))
    except InputError:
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
    labels = pd.Series(table.cells[column].unique()).astype(str)
    if not 1 < len(labels) <= len(table.cells) / 2 or labels.str.contains(r"\d[.,]\d*[1-9]$").all():
        return False
    numbers = pd.to_numeric(labels, errors="coerce")
    is_hours = numbers.between(0, 24).all() and len(labels) in (4, 8, 24)
    return not is_hours and not (numbers % 1 > 0).any()


def _names_series(table: Table, column: str) -> bool:
    labels = map(str, table.cells[column].unique())
    is_marked = any(names.is_observed(x) or names.role(x) == "simulated" for x in labels)
    return is_marked or names.role(column) in ("series", "simulated")
