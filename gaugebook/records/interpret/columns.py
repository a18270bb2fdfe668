"""Which column contains the flow, the simulations and the forcing."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaugebook.records import headings, units
from gaugebook.records.headings import FORCING, is_observed, words
from gaugebook.records.hints import items
from gaugebook.records.table import Table, as_text, listed, quoted
from lib import codes

_LENGTH = r"m|cm|ft|feet|met(er|re)s?|m ?(ahd|aod|asl|nn)"
_FILLERS = ("water", "river", "gauge", "gage", "mean", "daily", "obs", "sim")


def named(table: Table, hint: str, wanted: str) -> str:
    """The column that a hint names, in any letter case and with or without its unit."""
    for same in (str, units.plain, words):
        if len(found := [c for c in table.cells if same(c) == same(wanted)]) == 1:
            return found[0]
    every = listed(table.cells, 50)
    table.refuse(f"{table.hint(hint)} is {quoted(wanted)}, but the columns are {every}.")


def hinted_models(table: Table) -> list[str]:
    return [named(table, "models", name) for name in items(table.hints.models)]


def _hinted_forcing(table: Table) -> dict[str, str]:
    return {k: named(table, k, name) for k in FORCING if (name := getattr(table.hints, k))}


def is_numeric(cells: pd.Series) -> bool:
    """Whether a column contains mostly numbers."""
    if not pd.api.types.is_string_dtype(cells):
        return pd.api.types.is_numeric_dtype(cells) and cells.notna().any()
    sample = [cell for cell in cells.head(50) if re.search(r"\d", cell)]
    sample = sample if len(sample) > 25 else cells[cells.str.contains(r"\d")].head(50)
    return 2 * sum(bool(headings.NUMBER.match(cell)) for cell in sample) > len(sample) > 0


def numeric(table: Table, options: list[str], taken: Sequence[str] = ()) -> list[str]:
    """Those of some columns that contain numbers, and are not `taken`."""
    return [c for c in options if c not in taken and is_numeric(table.cells[c])]


def unknown(table: Table, taken: list[str]) -> list[str]:
    """The columns of numbers whose headings say nothing. One that counts the rows is left out."""
    found = numeric(table, table.having(""), taken)
    return [c for c in found if not _counts_rows(table.cells[c], least=5 if found[1:] else 20)]


def _counts_rows(cells: pd.Series, least: int) -> bool:
    values = pd.to_numeric(cells.head(200), errors="coerce").to_numpy(float)
    return len(values) >= least and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def flow(table: Table, times: list[str], models: list[str]) -> str:
    """The column of observed flow, or in a second file of a simulation. `models` are the hint's."""
    if table.flow is not None:
        column = named(table, "flow", table.flow)
        if column in times or (not headings.role(column) and _counts_rows(table.cells[column], 20)):
            table.refuse(
                f"{quoted(column)} is the time, or counts the rows. Name another column with "
                f"{table.hint('flow')}."
            )
    elif table.request.partner and models:
        column = models[0]
    else:
        column = _only_flow(table, [*times, *models, *_hinted_forcing(table).values()])
    _refuse_a_level(table, column)
    return column


def _only_flow(table: Table, taken: list[str]) -> str:
    free = [c for c in table.having("flow") if c not in taken and not _is_quality(table, c)]
    filled, partner = numeric(table, free), table.request.partner
    models = [c for c in table.having("simulated") if c not in taken]
    nameless = [] if filled else unknown(table, taken)
    found = [c for c in filled or free if is_observed(c)] or filled or free or nameless
    if partner and not (len(found) == 1 and is_observed(found[0])):
        own = partner.heading
        alike = [c for c in found if c == own or headings.site(c) == (headings.site(own) or None)]
        found = alike if alike and found[1:] else _of_site(table, models, own)[:1] or found
    if not found and len(models) == 1:
        table.notes.append(
            f"The only flow, {quoted(models[0])}, is a simulation. To judge it, name a file of "
            f"observations as the gauge, and this file with {table.hint('simulated')}."
        )
        return models[0]
    if not free and (rated := _beside_a_level(table, nameless)):
        return rated
    if len(found) == 1 and not (free and nameless):
        return found[0]
    for column in [] if (found := nameless or found or models) else table.having("stage"):
        _refuse_a_level(table, column)
    if not (rest := [c for c in table.cells if c not in taken]):
        table.refuse("it has no column of flows. Save or download it again.")
    what = f"{listed(found)} could each be" if found else f"none of {listed(rest)} seems to be"
    table.refuse(
        f"{what} the {'simulated' if partner else 'observed'} flow. {_advice(table, found)}"
    )


def _is_quality(table: Table, column: str) -> bool:
    """Beside a column of values, a Q with a few whole numbers in it is their quality code."""
    if column.lower() != "q" or not any(words(c) in ("val", "value") for c in table.cells):
        return False
    labels = as_text(table.cells[column].drop_duplicates())
    return len(labels) < 10 and labels.str.fullmatch(r"-?\w*").all()


def _advice(table: Table, found: list[str]) -> str:
    """How to name the flow. People follow an example, so only a safe column is offered as one."""
    if found and table.title is not None and all(map(_is_unheaded, found)):
        return (
            f"Give all {table.cells.shape[1]} columns their headings with {table.hint('columns')}, "
            "and call that one flow."
        )
    means = [c for c in found if re.search(r"\b(mean|mittel|moyen)", words(c)) and len(found) == 3]
    safe = [c for c in found if not re.search(r"\b(min|max|in(flow|cms|\b))", words(c))]
    if not table.request.partner:
        safe = [c for c in safe if headings.role(c) == "flow" or re.search(r"\d{3}", c)]
    if example := means or safe:
        return f"Name its column, as with {table.hint('flow', example[0])}."
    return f"Name its column with {table.hint('flow', 'HEADING')}."


def _is_unheaded(column: str) -> bool:
    return bool(re.fullmatch(r"column \d+", column))


def _refuse_a_level(table: Table, column: str) -> None:
    """Stop if the file says that the column is no flow. Stating its unit overrules the file."""
    is_named, role, unit = table.flow is not None, table.role(column), table.declared.unit
    if (is_named and table.hints.unit) or units.parse(column) or units.parse(unit):
        return
    # "Pegel Maxau" is a station's name, so a heading outranks the user only if it is all level.
    is_plain = all(headings.role(w) == "stage" or w in _FILLERS for w in words(column).split())
    is_level = is_length(f"{column} ({unit})") or (role == "stage" and (is_plain or not is_named))
    if is_level or (role == "" and not is_named and _is_about_levels(table.title or "")):
        table.refuse(
            f"{quoted(column)} seems to be a water level or the like, not a flow. Download the "
            f"discharge instead. Only if it is a mislabelled flow, give both {table.hint('flow')} "
            f"and {table.hint('unit')}."
        )


def is_length(heading: str) -> bool:
    """Whether a heading has the unit of a level, or of another quantity that is no flow."""
    return bool(re.search(rf"[(\[]({_LENGTH}|m?g/l|deg ?c|°c)[)\]]", units.plain(heading)))


def _is_about_levels(title: str) -> bool:
    lines = units.plain(title).splitlines()[:100]
    if any((unit := units.parse(line)) and unit.seconds for line in lines):
        return False
    in_metres = rf"(\b(units?|einheit|values in)\W+|\b(level|stage|height)\W+(in )?)({_LENGTH})\W*$"
    says_level = r"\b(parameter|variable|values?|data)\b\W+(are |is )?(\w+ )?(level|stage)"
    if any(re.search(f"{in_metres}|{says_level}", line) for line in lines):
        return True
    about = set(map(headings.role, words(title).split()))
    others = about & {"stage", "precipitation", "temperature"} or "sediment" in title.lower()
    return bool(others) and "flow" not in about


def _beside_a_level(table: Table, found: list[str]) -> str | None:
    """Of columns without headings, the one that follows a level in whole centimetres by a rating.

    Such a flow rises whenever the level does, and by more per cent.
    """
    if len(found) < 2 or not all(map(_is_unheaded, found)):
        return None
    values = table.cells[found].head(2000).apply(pd.to_numeric, errors="coerce").astype(float)
    values = values.mask(values.apply(lambda column: codes.find(column.to_numpy())))
    values = values.loc[:, values.nunique() >= 10]
    is_whole, ranks = (values.fillna(0) % 1 == 0).all(), values.corr("spearman")
    spread = values.std() / values.mean()
    pairs = [
        (level, flow)
        for level in values.columns[is_whole]
        for flow in values.columns[~is_whole]
        if ranks[level][flow] > 0.95 and spread[flow] > 1.5 * spread[level] > 0
    ]
    if len(pairs) != 1:
        return None
    table.notes.append(
        f"{quoted(pairs[0][1])} was taken for the flow, since it follows {quoted(pairs[0][0])} as "
        f"a flow follows a water level. To change that, give {table.hint('columns')}."
    )
    return pairs[0][1]


def simulations(table: Table, observed: str) -> list[str]:
    """The columns of simulated flow. Beside one that is called observed, all other flows are."""
    partner = table.request.partner
    if hinted := hinted_models(table):
        return [c for c in hinted if c != observed or partner]
    if partner and table.flow and not is_observed(observed) and table.roles.get(observed) != "flow":
        return []  # The user has named the one to judge.
    found = table.having("simulated") + table.having("flow") * is_observed(observed)
    if found == [observed] and is_observed(observed) and (others := unknown(table, found)):
        if partner:  # A second file is given for its models.
            return others
        table.notes.append(
            f"If any of {listed(others)} is a model, name it with {table.hint('models')}."
        )

    def side(heading: str) -> list[str]:
        return re.findall(r"\b(in|out) ?flow", words(heading))

    if partner and table.role(observed) == "simulated":  # The file has only models.
        observed = partner.heading
    else:
        found = [c for c in found if c != observed and side(c) in ([], side(observed))]
    found = [c for c in numeric(table, found) if not is_observed(c)]
    parts = _parts_of_a_model(table, found)
    return _of_site(table, [c for c in found if c not in parts], observed)


def _parts_of_a_model(table: Table, found: list[str]) -> list[str]:
    """The plain flows, if they add up to a simulated one, as quick flow and baseflow do."""
    models = [c for c in found if headings.role(c) == "simulated"]
    if len(parts := [c for c in found if c not in models]) < 2 or not models:
        return []
    head = (
        table.cells[found]
        .head(500)
        .apply(lambda cells: pd.to_numeric(as_text(cells).str.replace(",", "."), errors="coerce"))
    )
    misses = head[models].sub(head[parts].sum(axis=1), axis=0).abs().mean() / head[models].mean()
    return parts if (misses < 0.005).any() else []


def _of_site(table: Table, models: list[str], observed: str) -> list[str]:
    """The models that are of the observed column's site, and not of another in the same table."""

    def marks(heading: str) -> set[str]:
        return set(words(headings.site(heading)).split())

    own = marks(observed)
    rivals = [marks(c) for c in table.having("flow") if is_observed(c) and not marks(c) <= own]
    models = [c for c in models if not any(rival <= marks(c) for rival in rivals)]
    if not any(own and own <= marks(c) for c in models):
        return models
    # Where some bear this site's name, the rest are elsewhere unless they are plainly models.
    plain = [c for c in models if not re.search(r"\d{2}|\b\d\b", " ".join(marks(c)))]
    return [
        c for c in models if own <= marks(c) or (c in plain and headings.role(c) == "simulated")
    ]


def forcing(table: Table, taken: list[str]) -> dict[str, list[str]]:
    """The column of each kind of forcing. Temperature may be the mean of a lowest and a highest."""
    hinted = _hinted_forcing(table)
    if twice := [c for c in hinted.values() if [*taken, *hinted.values()].count(c) > 1]:
        table.refuse(f"{quoted(twice[0])} cannot be two things at once. Name another column.")
    found = {kind: [column] for kind, column in hinted.items()}
    for kind in (kind for kind in FORCING if kind not in hinted):
        lone_t = [c for c in table.having("time") if words(c) == "t" and kind == "temperature"]
        options = numeric(table, table.having(kind) + lone_t, taken)
        options = [c for c in options if (u := units.parse(c)) is None or u.is_depth]  # not in m³
        if kind == "pet":  # Beside a model's flow, plain evaporation is likely the actual one.
            sure = [
                c
                for c in options
                if c in table.roles or re.search(rf"\b({headings.POTENTIAL})", words(c))
            ]
            if options and not sure and table.having("simulated"):
                table.notes.append(
                    f"{listed(options)} is not used, as it may be actual evaporation. If it is "
                    f"the potential one, name it with {table.hint('pet')}."
                )
            options = sure if sure or table.having("simulated") else options
        ends = [c for c in options if re.search("min|max", words(c))]
        options = [c for c in options if c not in ends] or ends
        if len(options) == (1 if options != ends else 2 if kind == "temperature" else -1):
            found[kind] = options
        elif options:
            table.notes.append(
                f"Of {listed(options)}, none is used: choose one with {table.hint(kind)}."
            )
    return found
