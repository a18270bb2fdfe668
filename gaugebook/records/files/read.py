"""The whole road from a file to a `Gauge`."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gaugebook.records import units
from gaugebook.records.files import (
    codes,
    columns,
    containers,
    formats,
    grid,
    keys,
    month_rows,
    names,
    numbers,
    quality,
    sites,
    times,
    wide,
)
from gaugebook.records.files.table import MAX_BYTES, Sites, Table, listed, quoted
from gaugebook.records.hints import Hints, mend
from gaugebook.records.units import Unit
from lib.gauge import Gauge
from lib.series import time_step

MM = Unit("mm", True, 1, None)


class Source:
    """A file that has been read once, and gives a `Gauge` for each of its sites.

    With a `partner` it is read as a simulation of that record, and `inherited` names the hints
    that were meant for the partner first. `every_site` looks for sites in a wide table too.
    """

    def __init__(
        self,
        path: Path,
        hints: Hints,
        partner: Gauge | None = None,
        inherited: tuple[str, ...] = (),
        every_site: bool = False,
    ) -> None:
        table = Table(path.name, hints, site={"id": path.stem}, partner=partner)
        table.inherited = inherited
        self._table = table
        with table.if_damaged():
            self.sites, self._sha256 = _opened(table, path)
            self._is_recognised = list(self.sites) == [""]
            if self._is_recognised:
                whole = self.sites[""]()
                month_rows.unfold(whole)
                formats.recognise(whole)
                whole.first_row = dict(whole.cells.iloc[0]) if hints.start else {}
                self.sites = (
                    sites.long(whole) or _wide(whole, every_site) or {whole.site["id"]: whole.copy}
                )
        self.left_out = table.left_out

    def choose(self) -> tuple[str, str | None]:
        """The site that the hints name, or the only one, and what is left of the hint `flow`."""
        id_, flow = sites.choose(self._table, self.sites)
        given = self._table.hints.flow
        # A column may have the name of its file, and so of the only site.
        return id_, given if flow != given and given in self.sites[id_]().cells else flow

    def chosen(self) -> Gauge:
        """That site's record."""
        with self._table.if_damaged():
            return self._read(*self.choose(), self._table.partner)

    def site(self, id_: str, partner: Gauge | None = None) -> Gauge:
        """One of `sites`."""
        with self._table.if_damaged():
            return self._read(id_, self._table.hints.flow, partner)

    def _read(self, id_: str, flow: str | None, partner: Gauge | None) -> Gauge:
        table = self.sites[id_]()
        table.hints, table.partner = replace(table.hints, flow=flow), partner
        if not self._is_recognised:
            formats.recognise(table)
        if len(self.sites) > 1:
            table.file += f", site {id_}"
            table.site["is_one_of_many"] = True
        if len(self.sites) > 1 or self._is_recognised or table.kind != "NetCDF":
            table.site["id"] = id_
        return _gauge(table, self._sha256)


def _opened(table: Table, path: Path) -> tuple[Sites, str]:
    """What a file or a folder holds, and its checksum."""
    if path.is_dir():
        from gaugebook.records.files import folders

        return folders.sites(table, path)
    try:
        table.check_size(path.stat().st_size, MAX_BYTES, "bytes")
        content = path.read_bytes()
    except OSError as error:
        table.refuse(f"it cannot be opened ({error.strerror}). Check its permissions.")
    if not content.strip():
        table.refuse("it is empty. Save or download it again.")
    return containers.open_(table, content), hashlib.sha256(content).hexdigest()


def _wide(table: Table, every_site: bool) -> Sites:
    """A wide table's sites, where one is asked for: by a hint, or by the observations' id."""
    if every_site or table.hints.site is not None:
        return wide.sites(table)
    partner = table.partner
    if not partner or table.hints.flow or not (partner.is_one_of_many or partner.id.isdigit()):
        return {}
    found = wide.sites(table)
    are_ids = partner.is_one_of_many and all(re.search(r"\d{3}", id_) for id_ in found)
    return found if are_ids or sites.Ids(found).find(partner.id) else {}


def _gauge(table: Table, sha256: str) -> Gauge:
    columns.narrow(table)
    parts = times.find(table)
    keys.side_by_side(table, parts)
    flow = columns.flow(table, list(parts.values()))
    models = columns.simulations(table, flow)
    forcing = {} if table.partner else columns.forcing(table, [*parts.values(), flow, *models])
    when = times.read(table, parts)
    if not (is_best := quality.best_rows(table, when)).all():
        table.cells, when = table.cells[is_best], when[is_best]
    values, unit_of = _values(table, list(dict.fromkeys([flow, *models])), forcing)
    quality.describe(table, flow)
    amounts = [column for column, unit in unit_of.items() if unit and unit.seconds is None]
    values = grid.regular(table, grid.one_per_time(table, values, when), amounts)
    for column, unit in unit_of.items():
        factor = unit.factor(time_step(values).total_seconds()) if unit else 1
        if unit and factor != 1:
            values[column] *= factor
            written = unit.text if unit.seconds else f"{unit.text} a time step"
            table.notes.append(f"{quoted(column)} was converted from {written} to {unit.standard}.")

    kind = {column: unit.standard if unit else None for column, unit in unit_of.items()}
    models = [c for c in models if values[c].notna().any()]
    for column in [c for c in models if kind[flow] and kind[c] != kind[flow]]:
        models.remove(column)
        table.notes.append(
            f"{quoted(column)} is left out: one flow is a depth, and the other a volume."
        )
    forcing = {k: found for k, found in forcing.items() if values[found].notna().all(axis=1).any()}
    uses = {"time": dict.fromkeys(parts.values()), "flow": [flow], "simulations": models, **forcing}
    uses["not used"] = [c for c in table.cells if not any(c in used for used in uses.values())]
    understood = "; ".join(f"{use}: {listed(found)}" for use, found in uses.items() if found)
    if not codes.are_sought(table):
        values.attrs["missing"] = "none"  # which `lib` heeds too
    return Gauge(
        heading=flow,
        clock=table.clock,
        flow=values[flow],
        simulations=values[models].set_axis(_without_units(models), axis=1),
        forcing=pd.DataFrame(
            {k: values[found].mean(axis=1, skipna=False) for k, found in forcing.items()}
        ),
        unit=kind[flow],
        source=f"{table.file} ({table.kind})",
        sha256=sha256,
        notes=(f"Columns. {understood[0].upper()}{understood[1:]}.", *table.notes),
        **table.site,
    )


def _values(
    table: Table, flows: list[str], forcing: dict[str, list[str]]
) -> tuple[pd.DataFrame, dict[str, Unit | None]]:
    """The numbers of the columns in use, and the unit of each that holds water."""
    kinds = dict.fromkeys(flows, "flow") | {c: k for k, found in forcing.items() for c in found}
    mark, values = numbers.decimal_mark(table, list(kinds)), {}
    unit_of: dict[str, Unit | None] = {}
    for column, kind in kinds.items():
        values[column], typed = numbers.parse(table, column, mark, kind in ("temperature", "pet"))
        stated = units.parse(typed) or units.parse(column, is_weather=kind != "flow")
        if kind == "temperature":
            values[column] = _in_celsius(
                table, column, values[column], typed or _in_title(table, kind)
            )
        elif kind != "flow":
            unit_of[column] = stated or units.parse(_in_title(table, kind), is_weather=True) or MM
        elif column == flows[0]:
            unit_of[column], written = _flow_unit(table, column, stated), stated
        else:  # A model follows the observations, unless it states another unit than they do.
            unit_of[column] = unit_of[flows[0]] if stated in (None, written) else stated
            if stated and unit_of[flows[0]] is None:
                table.refuse(
                    f"{quoted(column)} has a unit, but {quoted(flows[0])} has none. Give it, as "
                    f"with {mend('unit', stated.text)}."
                )
    if values[flows[0]].isna().all():
        why = table.emptied.get(flows[0], "all are missing. Choose another column or period.")
        table.refuse(f"{quoted(flows[0])} has no values: {why}")
    return pd.DataFrame(values), unit_of


def _in_title(table: Table, kind: str) -> str:
    """The unit in a title such as "precipitation in inches", for a kind of forcing."""
    stated = re.findall(r"(\w+) (?:is )?in ([\w°/]+)", table.preamble[:5000])
    return next((unit for what, unit in stated if names.role(what) == kind), "")


def _in_celsius(table: Table, column: str, values: pd.Series, typed: str) -> pd.Series:
    factor, offset = units.celsius(f"{column} {typed}")
    if (factor, offset) == (1, 0) and values.between(180, 340).sum() == values.count() > 0:
        offset = -273.15  # No air is that hot in any unit but kelvin.
    if (factor, offset) != (1, 0):
        table.notes.append(f"{quoted(column)} was converted to °C.")
    return values * factor + offset


def _flow_unit(table: Table, column: str, stated: Unit | None) -> Unit | None:
    """The unit that the hint gives, or else the heading, the format or the title."""
    stated = stated or units.parse(table.unit)
    if stated is None:
        lines = [line for line in table.preamble.splitlines()[:100] if len(line) < 300]
        about = [
            line
            for line in lines
            if re.search(
                r"flow|discharge|unit|einheit|values|abfluss|debit|caudal", names.words(line)
            )
        ]
        found = {(u.amount, u.seconds): u for u in map(units.parse, about) if u}
        stated = next(iter(found.values())) if len(found) == 1 else None
    if table.hints.unit is None:
        return stated
    if (given := units.parse(table.hints.unit)) is None:
        table.refuse(
            f"{quoted(table.hints.unit)} is no unit of flow that we know. Give one like "
            f"{mend('unit', 'm3/s')}, ft3/s, l/s, ML/day, mm or mm/day."
        )
    if stated and (stated.amount, stated.is_depth) != (given.amount, given.is_depth):
        table.notes.append(f"The file says {stated.text}, but the hint {given.text} was followed.")
    return given


def _without_units(headings: list[str]) -> list[str]:
    short = [re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", h) if units.parse(h) else h for h in headings]
    return short if len(set(short)) == len(short) and all(short) else headings
