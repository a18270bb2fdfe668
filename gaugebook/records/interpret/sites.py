"""Tables of several sites or series: long ones with a key in each row, and wide ones."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from gaugebook.records import headings, units
from gaugebook.records.headings import is_observed, words
from gaugebook.records.interpret import columns, times
from gaugebook.records.table import (
    ARCHIVE,
    NO_FLOW,
    TEXT,
    Sites,
    Table,
    as_text,
    in_memory,
    listed,
    quoted,
)
from lib.errors import InputError

NO_ID = "(no id)"
_STATISTIC = r"\b(mean|freq|ratio|frac|seasonality|q\d+)\b"  # of a catchment, such as "p_mean"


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


def partners(sites: Sites, observed: Collection[str], are_reaches: bool) -> dict[str, str | None]:
    """The site that goes with each observed one, if any does.

    A national model's reach can have the very digits of a gauge that is somewhere else. So unless
    the observed sites `are_reaches` too, only a gauge that the model itself names is paired.
    """
    own, gauges = Ids(sites.ids), Ids(sites.gauges or {})

    def partner(id_: str) -> str | None:
        if sites.gauges is None or are_reaches:
            return own.find(id_)
        if gauge := gauges.find(id_):
            return sites.gauges[gauge]
        return (
            None
            if re.fullmatch(r"\d{7,}", bare(id_)) or bare(id_) != id_.casefold()
            else own.find(id_)
        )

    return {id_: partner(id_) for id_ in observed}


def choose(table: Table, sites: Sites) -> tuple[str, str | None]:
    """The site that the hints name, or the only one, and what is left of the hint `flow`."""
    hints, partner, every = table.hints, table.request.partner, listed(sites.ids)

    def known(wanted: str) -> str | None:
        exact = wanted if wanted in sites.ids else partners(sites, [wanted], False)[wanted]
        return exact or sites.aliases.get(wanted)

    if hints.site is not None:
        if (site := known(hints.site)) is None:
            table.refuse(f"{table.hint('site')} is {quoted(hints.site)}, but it has {every}.")
        return site, hints.flow
    if hints.flow:  # It may be a site, or SITE:COLUMN.
        id_, _, column = hints.flow.rpartition(":")
        for wanted, rest in [(hints.flow, None), (id_, column)]:
            if wanted and (site := known(wanted)):
                return site, rest
    if partner and (site := partners(sites, [partner.id], partner.is_reach)[partner.id]):
        return site, hints.flow
    first, is_keyed = next(iter(sites.ids)), sites.gauges is not None
    if (
        partner
        and (partner.is_one_of_many or (is_keyed and len(sites.ids) > 1))
        and first != table.site["id"]
    ):
        table.refuse(
            f"it has {'the reaches ' * is_keyed}{every}, but not the observed site "
            f"{quoted(partner.id)}. If one of those is its partner, name it with "
            f"{table.hint('site', 'ID')}."
        )
    if len(sites.ids) > 1:
        each = (
            "" if partner else f" To run a chapter on each, give {table.hint('all_sites', True)}."
        )
        table.refuse(
            f"it has the flow of {len(sites.ids) + sites.unlisted:,} gauges: {every}. Choose one, "
            f"as with {table.hint('site', first)}.{each}"
        )
    return first, hints.flow


def split(table: Table, every_site: bool) -> Sites:
    """The sites of a table that has been read whole. It may well have just one."""
    table, named, rows = keyed(table)
    if not named:
        return wide(table, every_site) or in_memory({table.site["id"]: table}, Table.copy)
    first_row = table.cells.iloc[0] if table.hints.start else None

    def site(own: np.ndarray) -> Table:
        return of_one(table.copy(cells=table.cells.iloc[own], first_row=first_row), named)

    return in_memory(rows, site, gauges={} if headings.REACH.search(named[0]) else None)


def keyed(table: Table) -> tuple[Table, list[str], dict[str, np.ndarray]]:
    """The table, the columns that name a row's site with the best first, and each site's rows."""
    for column in table.having("site"):  # "gauge" may head a flow, and "name" a model.
        labels = pd.Series(table.cells[column].unique()[:1000]).astype(TEXT)
        if labels.str.fullmatch(r"-?\d*[.,]\d*[1-9]\d*").mean() > 0.3 and len(labels) > 2:
            is_flow = re.fullmatch("gau?ge|river", words(column)) and not columns.is_length(column)
            table = table.with_roles({column: "flow" if is_flow else "other"})
        elif words(column) == "name" and _names_series(table, column):
            table = table.with_roles({column: "series"})
    named = table.having("site") or _keys(table, of_sites=True)
    splits = {column: _rows_by_id(table.cells[column]) for column in named}

    def rank(column: str) -> tuple[bool, ...]:
        """The column that the hint fits comes first, then an id before a name, then any of many."""
        is_name = "name" in words(column).split() or words(column) == "river"
        is_other = Ids(splits[column]).find(table.hints.site or "") is None
        return is_other, words(column).startswith("secondary"), is_name, len(splits[column]) < 2

    if not (usable := [column for column in named if splits[column]]):
        return table, [], {}
    best = min(usable, key=rank)
    return table, sorted(named, key=best.__ne__), splits[best]


def spellings(labels: Iterable[Any]) -> dict[str, list[Any]]:
    """The labels by their site's id. An id that is spelt in two ways is one site."""
    first: dict[str, str] = {}
    found: dict[str, list[Any]] = {}
    for label in labels:
        id_ = re.sub(r"^(\d+)\.0$", r"\1", str(label).strip().removeprefix("USGS-")) or NO_ID
        found.setdefault(first.setdefault(bare(id_), id_), []).append(label)
    return found


def _rows_by_id(cells: pd.Series) -> dict[str, np.ndarray]:
    groups = cells.groupby(cells, sort=False, observed=True).indices
    if 2 * len(groups) > len(cells) + 1:  # It only numbers the rows.
        return {}
    rows = {
        id_: np.sort(np.concatenate([groups[x] for x in own]))
        for id_, own in spellings(groups).items()
    }
    sites = [id_ for id_, own in rows.items() if id_ != NO_ID and len(own) > 1]
    # Remarks, and rows without an id, stay with a single site.
    return rows if len(sites) > 1 else {id_: np.arange(len(cells)) for id_ in sites}


def of_one(table: Table, named: list[str]) -> Table:
    """A table of one site's rows. Columns that never change describe it, and are no series."""
    roles = dict.fromkeys(named, "site")
    facts: dict[str, object] = {}
    for column, cells in table.cells.items():
        fact, is_statistic = headings.fact(column), re.search(_STATISTIC, words(column))
        if (fact or is_statistic) and cells.nunique() == 1:
            facts |= {fact: cells.iloc[0]} if fact else {}
            roles = (
                {column: "other"} | roles if is_statistic and column not in table.roles else roles
            )
    return table.with_roles(roles).with_facts(**facts)


def wide(table: Table, every_site: bool) -> Sites | None:
    """A wide table's sites, where one is asked for: by a hint, or by the observations' id."""
    if every_site or table.hints.site is not None:
        return _wide(table)
    partner = table.request.partner
    if not partner or table.hints.flow or not (partner.is_one_of_many or partner.id.isdigit()):
        return None
    ids = found.ids if (found := _wide(table)) else []
    are_ids = partner.is_one_of_many and all(re.search(r"\d{3}", id_) for id_ in ids)
    return found if are_ids or Ids(ids).find(partner.id) else None


def _wide(table: Table) -> Sites | None:
    """The sites of a table with a column for each, or an observed and a simulated column."""
    cells, taken = table.cells, list(times.find(table.copy()).values())
    flows, models = (
        [c for c in table.having(role) if c not in taken] for role in ("flow", "simulated")
    )
    nameless = set(columns.unknown(table, taken))  # An empty column is a site too.
    nameless |= {
        c
        for c in table.having("")
        if (cells[c].isna() | cells[c].isin(["", "NA", "NaN", "nan"])).all()
    }
    if not (observed := [c for c in flows if is_observed(c)]):
        # "Upper Avon (m3/s)" is a flow, whatever its words suggest.
        found = {*flows, *(c for c in cells if (u := units.parse(c)) and u.is_discharge)} - {
            *models
        }
        # Among ids, one may happen to read as a flow, as 00060 does.
        found |= {c for c in nameless if found and re.search(r"\d{3}", c)}
        flows = [c for c in cells if c in found]
    own = observed or flows or models or [c for c in cells if c in nameless]
    own = own + [c for c in cells if c == table.hints.site and c not in (*own, *taken)]
    labels = {column: headings.site(column) for column in [*own, *flows, *models]}
    if table.hints.models or (given := [labels[column] for column in own]) in ([], [""]):
        return None
    if len(set(given)) < len(given) or not all(given):
        labels |= {column: column for column in own}
    by_id = {labels[column]: column for column in own}
    by_label: dict[str, list[str]] = {}
    for column, label in labels.items():  # "gr4j_17" is a model of the site 17.
        for key in [label] if label in by_id or not observed else re.split(r"[\s_]+", label):
            by_label.setdefault(key, []).append(column)
    common = [c for c in cells if c not in labels]

    def site(column: str) -> Table:
        mine = dict.fromkeys([column, *by_label[labels[column]]])
        # Beside other sites' flows, a column of rain is only this site's if it says so.
        shared = [c for c in common if c in taken or labels[column] in re.split(r"[\s_]+", c)]
        kept = cells[[*common, *labels] if len(own) == 1 else [*shared, *mine]]
        return table.with_roles({column: "simulated" if column in models else "flow"}, cells=kept)

    left_out = [] if observed else columns.numeric(table, common, taken)
    return in_memory(by_id, site, aliases={c: id_ for id_, c in by_id.items()}, left_out=left_out)


def of_discharge(table: Table) -> Table:
    """The rows of one series of discharge, where a site's table has several quantities."""

    def keep(table: Table, rows: pd.Series, why: str) -> Table:
        if rows.all():
            return table
        table.notes.append(f"Left out {(~rows).sum():,} rows that {why}.")
        return table.copy(cells=table.cells[rows])

    for column in table.having("parameter")[:1]:
        labels = (kinds := as_text(table.cells[column])).unique()
        flows = [k for k in labels if k == "60" or headings.role(k) in ("flow", "simulated")]
        if not flows and table.flow in set(labels):  # a code that only the user knows
            flows, table = [str(table.flow)], table.copy(flow=None)
        if not flows and all(
            headings.role(k) or re.fullmatch(r"\d{5}|65|10", k) for k in labels if k
        ):
            table.refuse(f"it has {listed(labels)}, and {NO_FLOW}")
        if not flows:
            table.refuse(
                f"{quoted(column)} has {listed(labels)}, and we know none of those as discharge. "
                f"If one is, name it with {table.hint('flow', 'CODE')}."
            )
        table = keep(table, kinds.isin(flows), "are of something other than discharge")
        table = table.with_roles({c: "flow" for c in table.cells if words(c) == "value"})
        table = table.declaring(unit=table.declared.unit or "".join(filter(units.parse, flows[:1])))
    for column in table.having("statistic")[:1]:
        if (is_mean := as_text(table.cells[column]).str.lstrip("0") == "3").any():
            table = keep(table, is_mean, "are not daily means")
    for column in table.having("sensor")[:1]:  # Two may differ in rating, so they are not spliced.
        counts = (ids := as_text(table.cells[column]))[ids != ""].value_counts()
        chosen = table.flow if table.flow in counts.index else next(iter(counts.index), None)
        table = table.copy(flow=None) if chosen == table.flow else table
        if len(counts) > 1:
            others = counts.index.drop(chosen)
            table = table.copy(cells=table.cells[ids == chosen])
            table.notes.append(
                f"The site has {len(counts)} series of discharge, and {quoted(chosen)} was read. "
                f"For another, of {listed(others)}, give it as in {table.hint('flow', others[0])}."
            )
    for column in table.having("unit")[:1]:
        stated = [unit for unit in as_text(table.cells[column]).unique() if unit]
        if len({(u.amount, u.seconds) if (u := units.parse(s)) else s for s in stated}) > 1:
            table.refuse(f"its rows have different units: {listed(stated)}. Keep to one.")
        table = table.declaring(unit="".join(stated[:1]))
    return table


def side_by_side(table: Table, when: list[str]) -> Table:
    """A site's table with a column for each series, if a key in its rows tells several apart."""
    cells = table.cells
    keys = sorted(_keys(table, of_sites=False), key=lambda c: columns.is_numeric(cells[c]))[:1]
    for column in table.having("issue", "lead") if when else []:
        if (
            column not in when
            and cells[column].nunique() > 1
            and (cells.groupby([*when, *keys])[column].nunique() > 1).any()
        ):
            table.refuse(ARCHIVE)
    if not keys:
        return table
    kinds = as_text(cells[key := keys[0]])
    is_label = table.flow in set(kinds)
    value = columns.flow(table.copy(flow=None) if is_label else table, [*when, key], [])
    # In a joined table, each model's rows repeat the observations in a column of their own.
    others = columns.numeric(table, table.having("simulated", "flow"), [*when, key, value])
    models = (others or columns.unknown(table, [*when, key, value])) if is_observed(value) else []
    shared = [value, *table.having(*headings.FORCING)] if models else []
    # An hour may come twice as clocks go back, so equal times pair off in their order.
    turn = cells.groupby([*when, key], dropna=False).cumcount()
    row = cells.groupby([*when, turn], sort=False, dropna=False).ngroup()
    groups = cells[when + shared].where(lambda x: x != "").groupby(row)
    if models and (differs := groups[value].transform("nunique") > 1).any():
        table.refuse(
            f"{quoted(value)} differs between the rows of {quoted(key)} for one time. Keep one "
            "series of observations.",
            differs.idxmax(),
        )
    new, roles = dict(groups.first().items()), {}
    for column in models or [value]:
        for kind in kinds.unique():
            name = f"{kind} {column}" if models[1:] or kind in shared else kind
            name += f" ({unit.text})" if models and (unit := units.parse(column)) else ""
            new[name] = cells[column][kinds == kind].set_axis(row[kinds == kind])
            is_other = headings.role(kind) in ("stage", *headings.FORCING)
            roles[name] = (
                "simulated"
                if models
                else headings.role(kind)
                if is_other
                else "flow"
                if is_observed(kind)
                else "simulated"
            )
    frame = pd.DataFrame(new).set_axis(cells.index[~row.duplicated()])
    frame = frame.apply(lambda column: column if column.dtype.kind in "iufM" else as_text(column))
    table = table.with_roles(roles, cells=frame, flow=table.flow if is_label or models else None)
    table.notes.append(
        f"{listed(models or [value])} was split by {quoted(key)} into a column for each."
    )
    return table.declaring(unit=table.declared.unit or value)


def _keys(table: Table, of_sites: bool) -> list[str]:
    """Columns that tell apart rows of one time: either sites, or series at one site."""
    options = table.having("", "series", *([] if of_sites else ["parameter", "simulated"]))
    options = [
        c for c in options if _could_be_key(table.cells[c]) and _names_series(table, c) != of_sites
    ]
    try:
        when = list(dict.fromkeys(times.find(table.copy()).values())) if options else []
    except InputError:
        return []
    if not when or not len(at_once := table.cells.groupby(when).size()):
        return []
    return [
        column
        for column in options
        if column not in when
        and table.cells[column].nunique() <= 2 * at_once.max()
        and (~table.cells.duplicated([*when, column])).sum() > 1.05 * len(at_once)
    ]


def _could_be_key(cells: pd.Series) -> bool:
    """Whether a column has a few labels or whole numbers, other than the hours of a day."""
    if pd.api.types.is_float_dtype(cells) and (cells > np.floor(cells)).any():
        return False
    labels = pd.Series(cells.unique()).astype(TEXT)
    if not 1 < len(labels) <= len(cells) / 2 or labels.str.contains(r"\d[.,]\d*[1-9]$").all():
        return False
    numbers = pd.to_numeric(labels, errors="coerce")
    is_hours = numbers.between(0, 24).all() and len(labels) in (4, 8, 24)
    return not is_hours and not (numbers % 1 > 0).any()


def _names_series(table: Table, column: str) -> bool:
    """Whether a column's labels are of observations and models, and not of sites."""
    labels = map(str, table.cells[column].unique())
    is_marked = any(is_observed(x) or headings.role(x) == "simulated" for x in labels)
    return is_marked or headings.role(column) in ("series", "simulated")
