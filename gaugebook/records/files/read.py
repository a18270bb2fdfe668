"""The whole road from a file to a `Gauge`."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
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
from gaugebook.records.files.stored import Stored
from gaugebook.records.files.table import MAX_BYTES, Sites, Table, listed, quoted
from gaugebook.records.hints import Hints, mend
from gaugebook.records.load import Where, is_netcdf, is_zarr
from gaugebook.records.units import Unit
from lib.gauge import Gauge
from lib.series import time_step

MM = Unit("mm", True, 1, None)


class Source:
    """A file that has been opened once, and gives a `Gauge` for each of its sites.

    With a `partner` it is read as a simulation of that record, and `inherited` names the hints
    that were meant for the partner first. `every_site` looks for sites in a wide table too. Of a
    model's millions of reaches, only those that are `sought` are listed.
    """

    def __init__(
        self,
        path: Path,
        hints: Hints,
        partner: Gauge | None = None,
        inherited: tuple[str, ...] = (),
        every_site: bool = False,
        sought: Iterable[str] = (),
    ) -> None:
        self.table = table = Table(path.name, hints, site={"id": path.stem}, partner=partner)
        named = [hints.site, partner.id if partner else None]
        named += [] if every_site or not hints.flow else [hints.flow, hints.flow.rpartition(":")[0]]
        table.inherited, table.sought = inherited, frozenset(filter(None, [*sought, *named]))
        with table.if_damaged(), ExitStack() as stack:
            found, self._sha256 = _opened(table, path, every_site, stack)
            self._is_recognised = list(found) == [""]
            if self._is_recognised:
                whole = found[""]()
                month_rows.unfold(whole)
                formats.recognise(whole)
                whole.first_row = dict(whole.cells.iloc[0]) if hints.start else {}
                found = sites.long(whole) or wide.if_asked(whole, every_site)
                found = found or {whole.site["id"]: whole.copy}
            self.close = stack.pop_all().close  # An open file could not be written over.
        self.sites = found if isinstance(found, Stored) else Stored(found)

    def choose(self) -> tuple[str, str | None]:
        """The site that the hints name, or the only one, and what is left of the hint `flow`."""
        id_, flow = sites.choose(self.table, self.sites)
        given = self.table.hints.flow
        # A column may have the name of its file, and so of the only site.
        return id_, given if flow != given and given in self.sites[id_]().cells else flow

    def chosen(self, is_forcing: bool = False) -> Gauge:
        """That site's record. In a file of forcing alone, the precipitation stands in for flow."""
        with self.table.if_damaged():
            id_, flow = self.choose()
        return replace(self.site(id_), flow=flow).read(self.table.partner, is_forcing)

    def arrange(self, ids: Sequence[str], scratch: Path) -> None:
        """Get ready to read all these sites, as `Stored` does."""
        with self.table.if_damaged():
            self.sites.arrange(ids, scratch)

    def site(self, id_: str, where: Where = "here") -> "Site":
        """One of `sites`, still to be read."""
        with self.table.if_damaged():
            away = self.sites.away if where == "nearby" else partial(Stored.away, self.sites)
            make = self.sites[id_] if where == "here" else away(id_)
        facts = self._sha256, self._is_recognised, len(self.sites) > 1
        return Site(make, self.table.file, id_, self.table.hints.flow, *facts)


@dataclass(frozen=True)
class Site:
    """What makes one site's table, and what else it takes to turn that into a record."""

    make: Callable[[], Table]
    file: str
    id: str
    flow: str | None
    sha256: str
    is_recognised: bool
    is_one_of_many: bool

    def read(self, partner: Gauge | None = None, is_forcing: bool = False) -> Gauge:
        """The record. With a `partner` it is read as a simulation of that."""
        with Table(self.file, Hints()).if_damaged():
            table = self.make()
            table.hints, table.partner = replace(table.hints, flow=self.flow), partner
            if not self.is_recognised:
                formats.recognise(table)
            if self.is_one_of_many:
                table.file += f", site {self.id}"
                table.site["is_one_of_many"] = True
            if self.is_one_of_many or self.is_recognised or table.kind not in ("NetCDF", "Zarr"):
                table.site["id"] = self.id
            return _gauge(table, self.sha256, is_forcing)


def _opened(table: Table, path: Path, every_site: bool, stack: ExitStack) -> tuple[Sites, str]:
    """What a file or a folder holds, and its checksum."""
    if not os.access(path, os.R_OK):
        table.refuse("it cannot be opened. Check its permissions.")
    if found := containers.on_disk(table, path, every_site, stack):
        return found, _checksum(path)
    try:
        table.check_size(path.stat().st_size, MAX_BYTES, "bytes")
        content = path.read_bytes()
    except OSError as error:
        table.refuse(f"it cannot be opened ({error.strerror}). Check its permissions.")
    if not content.strip():
        table.refuse("it is empty. Save or download it again.")
    return containers.open_(table, content), hashlib.sha256(content).hexdigest()


def _checksum(path: Path) -> str:
    """That of a file's bytes, or of the names, sizes and times of change of a folder's files."""
    if path.is_file():
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    checksum = hashlib.sha256()
    parts = path.rglob("*") if is_zarr(path) else filter(is_netcdf, path.iterdir())
    for part in sorted(filter(Path.is_file, parts)):
        facts = part.relative_to(path).as_posix(), (stat := part.stat()).st_size, stat.st_mtime_ns
        checksum.update(repr(facts).encode())
    return checksum.hexdigest()


def _gauge(table: Table, sha256: str, is_forcing: bool) -> Gauge:
    columns.narrow(table)
    parts = times.find(table)
    keys.side_by_side(table, parts)
    taken, models = list(parts.values()), []
    if is_forcing:
        if "precipitation" not in (forcing := columns.forcing(table, taken)):
            table.refuse("it has no precipitation. Give that column the heading precipitation.")
        (flow,) = forcing["precipitation"]
    else:
        flow = columns.flow(table, taken)
        models = columns.simulations(table, flow)
        forcing = {} if table.partner else columns.forcing(table, [*taken, flow, *models])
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
