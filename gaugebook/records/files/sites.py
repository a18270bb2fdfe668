"""Files of several sites: which one is meant, and the sites of a table with a column of ids."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gaugebook.records.files import columns, keys, levels, names
from gaugebook.records.files.table import TEXT, Sites, Table, listed, quoted
from gaugebook.records.hints import mend

NO_ID = "(no id)"


def bare(site: str) -> str:
    """An id without an agency's prefix or the zeros that a spreadsheet drops."""
    return re.sub(r"^(usgs[-_ ]?)?0*(?=.)", "", site.strip().casefold())


class Ids:
    """Find a site among thousands, by its id or else by its `bare` id if only one has that."""

    def __init__(self, ids: Collection[str]) -> None:
        self.ids = dict.fromkeys(ids)
        counts = Counter(map(bare, ids))
        self._bare = {bare(id_): id_ for id_ in ids if counts[bare(id_)] == 1}

    def find(self, id_: str) -> str | None:
        return id_ if id_ in self.ids else self._bare.get(bare(id_))


def partners(
    table: Table, sites: Collection[str], observed: Collection[str]
) -> dict[str, str | None]:
    """The site of a second file that goes with each observed one, if any does.

    A model may number its reaches, and say which gauge is on some of them. Then the gauges count,
    for a reach can have the very digits of a gauge that is somewhere else.
    """
    reaches, ids = table.gauges or {}, Ids(sites)
    gauges = Ids(reaches)
    found = {id_: reaches.get(gauges.find(id_) or "") for id_ in observed}
    return found if any(found.values()) else {id_: _find(table, ids, id_) for id_ in observed}


def _find(table: Table, ids: Ids, id_: str) -> str | None:
    """Among reaches, an id with a leading zero is a gauge's, and the zero must not be dropped."""
    is_gauge = table.gauges is not None and id_ not in ids.ids and re.match("(?i)0|usgs", id_)
    return None if is_gauge else ids.find(id_)


def choose(table: Table, sites: Sites) -> tuple[str, str | None]:
    """The site that the hints name, or the only one, and what is left of the hint `flow`."""
    hints, partner = table.hints, table.partner

    def known(wanted: str) -> str | None:
        exact = wanted if wanted in sites else partners(table, sites, [wanted])[wanted]
        return exact or table.aliases.get(wanted)

    if hints.site is not None:
        if (site := known(hints.site)) is None:
            table.refuse(f"the hint site is {quoted(hints.site)}, but it holds {listed(sites)}.")
        return site, hints.flow
    if hints.flow:  # It may be a site, or SITE:COLUMN.
        id_, _, column = hints.flow.rpartition(":")
        for wanted, rest in [(hints.flow, None), (id_, column)]:
            if wanted and (site := known(wanted)):
                return site, rest
    if partner and (site := partners(table, sites, [partner.id])[partner.id]):
        return site, hints.flow
    first = next(iter(sites))
    if partner and partner.is_one_of_many and first not in ("", table.site["id"]):
        table.refuse(
            f"it holds {listed(sites)}, but not the observed site {quoted(partner.id)}. If one of "
            f"those is its partner, name it with {mend('site', 'ID')}."
        )
    if len(sites) > 1:
        every = "" if partner else " To run a chapter on each, add --all-sites."
        table.refuse(
            f"it holds the flow of {len(sites) + table.unlisted:,} gauges: {listed(sites)}. Choose "
            f"one, as with {mend('site', first)}.{every}"
        )
    return first, hints.flow


def long(table: Table) -> Sites:
    """The sites of a table that names one in each row. Empty if it does not."""
    named, rows_by_id = _split(table)

    def site(rows: np.ndarray) -> Table:
        own = table.copy()
        own.cells = table.cells.iloc[rows]
        return of_one(own, named)

    return {id_: partial(site, rows) for id_, rows in rows_by_id.items()}


def id_columns(table: Table) -> list[str]:
    """The columns that name a row's site. The first is the one to go by."""
    return _split(table)[0]


def _split(table: Table) -> tuple[list[str], dict[str, np.ndarray]]:
    for column in columns.having(table, "site"):  # "gauge" may head a flow, and "name" a model.
        labels = pd.Series(table.cells[column].unique()[:1000]).astype(TEXT)
        if labels.str.fullmatch(r"-?\d*[.,]\d*[1-9]\d*").mean() > 0.3 and len(labels) > 2:
            is_flow = re.fullmatch("gau?ge|river", names.words(column))
            table.roles[column] = "flow" if is_flow and not levels.is_length(column) else "other"
        elif names.words(column) == "name" and keys.names_series(table, column):
            table.roles[column] = "series"
    named = columns.having(table, "site") or keys.find(table, of_sites=True)
    wanted = table.hints.site or ""
    splits = {column: _rows_by_id(table.cells[column]) for column in named}

    def rank(column: str) -> tuple[bool, ...]:
        """The column that the hint fits comes first, then an id before a name, then any of many."""
        is_name = "name" in names.words(column).split() or names.words(column) == "river"
        return Ids(splits[column]).find(wanted) is None, is_name, len(splits[column]) < 2

    if not (usable := [column for column in named if splits[column]]):
        return [], {}
    best = min(usable, key=rank)
    return sorted(named, key=best.__ne__), splits[best]


def spellings(labels: Iterable[Any]) -> dict[str, list[Any]]:
    """The labels by their site's id. An id that is spelt in two ways is one site."""
    first: dict[str, str] = {}
    found: dict[str, list[Any]] = {}
    for label in labels:
        id_ = re.sub(r"^(\d+)\.0$", r"\1", str(label).strip().removeprefix("USGS-"))
        found.setdefault(first.setdefault(bare(id_), id_), []).append(label)
    return found


def _rows_by_id(cells: pd.Series) -> dict[str, np.ndarray]:
    """The positions of each site's rows."""
    groups = cells.groupby(cells, sort=False, observed=True).indices
    if 2 * len(groups) > len(cells) + 1:  # It only numbers the rows.
        return {}
    rows = {id_: [groups[label] for label in own] for id_, own in spellings(groups).items()}
    sites = [id_ for id_, parts in rows.items() if id_ and sum(map(len, parts)) > 1]
    if len(sites) < 2:  # Remarks, and rows without an id, stay with the one site.
        return {id_: np.arange(len(cells)) for id_ in sites}
    return {id_ or NO_ID: np.sort(np.concatenate(parts)) for id_, parts in rows.items()}


def of_one(table: Table, named: list[str]) -> Table:
    """A table of one site's rows. Columns that never change describe it, and are no series."""
    table.roles |= dict.fromkeys(named, "site")
    for column, cells in table.cells.items():
        if (fact := names.fact(column)) and cells.nunique() == 1:
            table.learn(fact, cells.iloc[0])
        if column not in table.roles and names.is_statistic(column) and cells.nunique() == 1:
            table.roles[column] = "other"
    return table
