"""Which column holds what, and which rows of a long table belong to the gauge's flow."""

import re

import pandas as pd

from lib.records import units
from lib.records.files import formats, layout, names
from lib.records.files.table import Table, listed, quoted
from lib.records.hints import mend

FORCING = ("precipitation", "pet", "temperature")


def having(table: Table, role: str) -> list[str]:
    """The columns that have a role, by their format or else by their heading."""
    return [c for c in table.cells if table.roles.get(c, names.role(c)) == role]


def named(table: Table, hint: str, wanted: str) -> str:
    """The column that a hint names, in any letter case and with or without its unit."""
    for same in (str, units.plain, names.words):
        found = [column for column in table.cells if same(column) == same(str(wanted))]
        if len(found) == 1:
            return found[0]
    table.refuse(
        f"the hint {hint} is {quoted(wanted)}, but the columns are {listed(table.cells, 50)}."
    )


def narrow(table: Table) -> None:
    """Keep the rows of one gauge's discharge, where a table has several gauges or quantities."""
    for column in having(table, "site")[:1]:
        ids = table.cells[column].astype(str).str.removeprefix("USGS-")
        counts = ids[ids != ""].value_counts(sort=False)
        if len(counts) and counts.max() > 1:  # Otherwise it only numbers the rows.
            site = formats.choose_site(table, list(counts.index[counts > 1]))
            table.site["id"] = site
            table.cells = table.cells[(ids == site) | ~ids.isin(counts.index[counts > 1])]
    for column in having(table, "parameter")[:1]:
        kinds = table.cells[column].astype(str)
        flows = [k for k in kinds.unique() if k == "60" or names.role(k) == "flow"]
        if not flows:
            table.refuse(f"it holds {listed(kinds.unique())}, and {formats.NO_FLOW[9:]}")
        _keep(table, kinds.isin(flows), "hold something other than discharge")
        table.roles |= {c: "flow" for c in table.cells if names.words(c) == "value"}
    for column in having(table, "statistic")[:1]:
        if (is_mean := table.cells[column].astype(str).str.lstrip("0") == "3").any():
            _keep(table, is_mean, "are not daily means")
    for column in having(table, "unit")[:1]:
        stated = [unit for unit in table.cells[column].astype(str).unique() if unit]
        if len({(u.amount, u.seconds) if (u := units.parse(s)) else s for s in stated}) > 1:
            table.refuse(f"its rows have different units: {listed(stated)}. Keep to one.")
        table.unit = "".join(stated[:1])


def _keep(table: Table, rows: pd.Series, why: str) -> None:
    if not rows.all():
        table.notes.append(f"Left out {(~rows).sum():,} rows that {why}.")
        table.cells = table.cells[rows]


def flow(table: Table, taken: list[str]) -> str:
    """The column of observed flow. `taken` are those that hold the time."""
    if table.hints.flow is not None:
        return named(table, "flow", table.hints.flow)
    if table.partner and (models := _hinted_models(table)):
        return models[0]
    spoken_for = [*taken, *_hinted_models(table), *_hinted_forcing(table).values()]
    free = [c for c in having(table, "flow") if c not in spoken_for]
    free = [c for c in free if _is_numeric(table, c)] or free
    found = [c for c in free if names.is_observed(c)] or free
    found = found or [c for c in having(table, "") if c not in spoken_for and _is_numeric(table, c)]
    others = [c for c in table.cells if c not in spoken_for]
    if not found and len(others) == 1:
        found = [c for c in having(table, "simulated") if c in others]  # a model's own file
    if table.partner:
        alike = [c for c in found if c == table.partner.heading]
        found = having(table, "simulated")[:1] or alike or found
    if len(found) != 1:
        what = (
            f"{listed(found)} could each be" if found else f"none of {listed(others)} seems to be"
        )
        example = mend("flow", (found or others or ["Q"])[0])
        table.refuse(f"{what} the observed flow. Name its column, as with {example}.")
    context = units.plain(f"{found[0]} ({table.unit})")
    is_level = re.search(r"[(\[](m|cm|ft|feet|m ?(ahd|aod|asl)|m?g/l|deg ?c|°c)[)\]]", context)
    about = {names.role(word) for word in names.words(table.preamble).split()}
    is_about_more = (
        about & {"stage", "precipitation", "temperature"} or "sediment" in table.preamble.lower()
    )
    if is_level or (not free and "flow" not in about and is_about_more):
        table.refuse(
            f"{quoted(found[0])} seems to be a water level or the like, not a flow. Download the "
            f"discharge. If it is a flow, say so with {mend('flow', found[0])}."
        )
    return found[0]


def simulations(table: Table, observed: str) -> list[str]:
    """The columns of simulated flow. Beside one that is called observed, all other flows are."""
    found = _hinted_models(table) or [
        *having(table, "simulated"),
        *(having(table, "flow") if names.is_observed(observed) else []),
    ]
    hinted = table.hints.models is not None
    if table.partner and not hinted and table.hints.flow and not names.is_observed(observed):
        return []  # The user has named the one to judge.
    unknown = [c for c in having(table, "") if c != observed and _is_numeric(table, c)]
    if unknown and not found and names.is_observed(observed):
        table.notes.append(
            f"If {listed(unknown)} are models, say so with {mend('models', ','.join(unknown))}."
        )
    found = [c for c in found if hinted or not re.search(r"\b(in|out) ?flow", names.words(c))]
    return [
        c
        for c in found
        if (c != observed or table.partner)
        and (hinted or (not names.is_observed(c) and _is_numeric(table, c)))
    ]


def forcing(table: Table, taken: list[str]) -> dict[str, list[str]]:
    """The column of each kind of forcing. Temperature may be the mean of a lowest and a highest."""
    found = {kind: [column] for kind, column in _hinted_forcing(table).items()}
    used = taken + [column for (column,) in found.values()]
    if twice := [column for (column,) in found.values() if used.count(column) > 1]:
        table.refuse(f"{quoted(twice[0])} cannot be two things at once. Name another column.")
    lone_t = [c for c in having(table, "time") if names.words(c) == "t"]
    for kind in FORCING:
        options = having(table, kind) + (lone_t if kind == "temperature" else [])
        options = [c for c in options if c not in taken and _is_numeric(table, c)]
        ends = [c for c in options if re.search("min|max", names.words(c))]
        options = [c for c in options if c not in ends] or ends
        is_range = kind == "temperature" and options == ends and len(ends) == 2
        if kind not in found and (is_range or (len(options) == 1 and options != ends)):
            found[kind] = options
        elif kind not in found and options:
            table.notes.append(
                f"Of {listed(options)}, none is used: choose with {mend(kind, options[0])}."
            )
    return found


def _hinted_models(table: Table) -> list[str]:
    wanted = table.hints.models
    return [named(table, "models", name.strip()) for name in wanted.split(",")] if wanted else []


def _hinted_forcing(table: Table) -> dict[str, str]:
    hinted = {kind: getattr(table.hints, kind) for kind in FORCING}
    return {kind: named(table, kind, name) for kind, name in hinted.items() if name}


def _is_numeric(table: Table, column: str) -> bool:
    cells = table.cells[column]
    if not pd.api.types.is_string_dtype(cells):
        return pd.api.types.is_numeric_dtype(cells) and cells.notna().any()
    sample = cells[cells.str.contains(r"\d")].head(50)
    return 2 * sum(bool(layout.NUMBER.match(cell)) for cell in sample) > len(sample) > 0
