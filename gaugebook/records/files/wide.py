"""Wide tables, in which each site has a column of its own."""

import re
from functools import partial

import pandas as pd

from gaugebook.records import units
from gaugebook.records.files import columns, names, times
from gaugebook.records.files.sites import Ids
from gaugebook.records.files.table import Sites, Table


def if_asked(table: Table, every_site: bool) -> Sites:
    """A wide table's sites, where one is asked for: by a hint, or by the observations' id."""
    if every_site or table.hints.site is not None:
        return sites(table)
    partner = table.partner
    if not partner or table.hints.flow or not (partner.is_one_of_many or partner.id.isdigit()):
        return {}
    found = sites(table)
    are_ids = partner.is_one_of_many and all(re.search(r"\d{3}", id_) for id_ in found)
    return found if are_ids or Ids(found).find(partner.id) else {}


def sites(table: Table) -> Sites:
    """The sites of a table with a column for each, or an observed and a simulated column.

    The table learns which other columns of numbers were left out, and each site's full heading.
    """
    taken = list(times.find(table.copy()).values())
    flows, models = (
        [c for c in columns.having(table, role) if c not in taken] for role in ("flow", "simulated")
    )
    observed = [c for c in flows if names.is_observed(c)]
    if not observed:  # "Upper Avon (m3/s)" is a flow, whatever its words suggest.
        flows = [c for c in table.cells if c in flows or (c not in models and _has_flow_unit(c))]
    nameless = set(columns.unknown(table, taken))  # An empty column is a site too.
    nameless |= {c for c in columns.having(table, "") if _is_empty(table.cells[c])}
    if not observed and flows:  # Among ids, one may happen to read as a flow, as 00060 does.
        ids = {c for c in nameless if re.search(r"\d{3}", c)}
        flows = [c for c in table.cells if c in ids or c in flows]
    own = observed or flows or models or [c for c in table.cells if c in nameless]
    own = own + [c for c in table.cells if c == table.hints.site and c not in (*own, *taken)]
    if table.hints.models or not own:
        return {}
    labels = {column: names.site(column) for column in [*own, *flows, *models]}
    given = [labels[column] for column in own]
    if given == [""]:
        return {}
    if len(set(given)) < len(given) or not all(given):
        labels |= {column: column for column in own}
    by_id = {labels[column]: column for column in own}
    by_label: dict[str, list[str]] = {}
    for column, label in labels.items():  # "gr4j_17" is a model of the site 17.
        for key in [label] if label in by_id or not observed else re.split(r"[\s_]+", label):
            by_label.setdefault(key, []).append(column)
    common = [c for c in table.cells if c not in labels]
    table.aliases |= {column: label for label, column in by_id.items()}
    if not observed:
        table.left_out += [c for c in common if c not in taken and columns.is_numeric(table, c)]

    def site(column: str) -> Table:
        part = table.copy()
        mine = labels if len(own) == 1 else dict.fromkeys([column, *by_label[labels[column]]])
        # Beside other sites' flows, a column of rain is only this site's if it says so.
        shared = [c for c in common if c in taken or labels[column] in re.split(r"[\s_]+", c)]
        part.cells = table.cells[[*(common if len(own) == 1 else shared), *mine]]
        part.roles[column] = "simulated" if column in models else "flow"
        return part

    return {label: partial(site, column) for label, column in by_id.items()}


def _has_flow_unit(heading: str) -> bool:
    unit = units.parse(heading)
    return unit is not None and not unit.is_depth and unit.seconds is not None


def _is_empty(cells: pd.Series) -> bool:
    return bool((cells.isna() | cells.isin(["", "NA", "NaN", "nan"])).all())
