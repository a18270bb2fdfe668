"""From a file to a `Gauge`: detect its format by its content, read it, and interpret it."""

import gzip
import hashlib
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa

from gaugebook.records import headings, units
from gaugebook.records.hints import items
from gaugebook.records.interpret import columns, layouts, sites, steps, times, values
from gaugebook.records.readers import disk, json_records, text, xml_series
from gaugebook.records.table import (
    MAX_BYTES,
    Reader,
    Request,
    Sites,
    Table,
    listed,
    parsing,
    quoted,
)
from lib.gauge import Gauge
from lib.series import time_step


def gauge(path: Path, request: Request, is_forcing: bool = False) -> Gauge:
    """The site that the hints name, or the only one. In forcing alone, rain stands in for flow."""
    source = Source(path, request)
    record = source.site(*sites.choose(source.table, source.sites)).read(
        request.partner, is_forcing
    )
    del source
    pa.default_memory_pool().release_unused()  # It would keep a large file's cells.
    return record


class Source:
    """A file that has been opened once, and gives a `Site` for each of its sites.

    `every_site` looks for sites in a wide table too. Of a model's millions of reaches, only those
    that are `sought` are listed.
    """

    def __init__(
        self, path: Path, request: Request, every_site: bool = False, sought: Iterable[str] = ()
    ) -> None:
        self.table = Table(path.name, request, site={"id": path.stem}, flow=request.hints.flow)
        if not os.access(path, os.R_OK):
            self.table.refuse("it cannot be opened. Check its permissions.")
        flow = "" if every_site else request.hints.flow or ""
        named = [
            request.hints.site,
            request.partner.id if request.partner else "",
            flow,
            flow.rpartition(":")[0],
        ]
        self.sites, self._finish = _sites(
            self.table, path, every_site, set(filter(None, [*sought, *named]))
        )
        self._reader, self._sha256 = self.sites.reader, _checksum(path)

    def prepare(self, ids: Sequence[str], scratch: Path) -> None:
        """Get ready to read all these sites. That may write a file at `scratch`."""
        if self.sites.prepare:
            self._reader = self.sites.prepare(ids, scratch)

    def site(self, id_: str, flow: str | None, with_cells: bool = False) -> "Site":
        """A site that any process can read if it sees the file, or else if it is `with_cells`."""
        reader = self._reader(id_)
        facts = {
            "is_one_of_many": len(self.sites.ids) > 1,
            "is_reach": self.sites.gauges is not None,
        }
        return Site(
            reader().copy if with_cells else reader, self._finish, id_, flow, self._sha256, facts
        )


@dataclass(frozen=True)
class Site:
    """What makes one site's table, and what else it takes to turn that into a record."""

    reader: Reader
    finish: Callable[[Table], Table]
    id: str
    flow: str | None  # what is left of that hint
    sha256: str
    facts: dict[str, bool]

    def read(self, partner: Gauge | None = None, is_forcing: bool = False) -> Gauge:
        """The record. With a `partner` it is read as a simulation of that."""
        table, is_one_of_many = self.finish(self.reader()), self.facts["is_one_of_many"]
        # A lone station's label may be no more than its position, so its file names it.
        is_lone = (
            table.kind in ("NetCDF", "Zarr")
            and self.finish is layouts.recognise
            and not is_one_of_many
        )
        table = table.copy(
            file=f"{table.file}, site {self.id}" if is_one_of_many else table.file,
            request=replace(table.request, partner=partner),
            site=table.site | ({} if is_lone else {"id": self.id}) | self.facts | table.hints.facts,
            flow=table.flow if table.flow in table.cells else self.flow,
        )
        return _gauge(table, self.sha256, is_forcing)


def _sites(
    table: Table, path: Path, every_site: bool, sought: set[str]
) -> tuple[Sites, Callable[[Table], Table]]:
    """A file's sites, and what is still to be done to each one's table."""
    content = _content(table, path)
    kind = _kind(table, content)
    if kind == "Parquet":
        from gaugebook.records.readers.parquet import Dataset

        if (data := Dataset(table, content)).is_large:
            sample, named, _ = sites.keyed(data.head())
            if named:
                large = data.long_sites(named[0], sites.spellings)
                if len(large.ids) > 1:
                    gauges: dict[str, str] | None = {} if headings.REACH.search(named[0]) else None
                    return replace(large, gauges=gauges), partial(_one_of_a_long_table, named)
            elif (wide := sites.wide(sample, every_site)) and len(wide.ids) > 1:
                return replace(
                    wide, reader=lambda id_: data.wide_site(wide.reader(id_)())
                ), Table.copy
        found: Table | Sites = data.whole()
    elif kind == "NetCDF" or isinstance(content, Path):
        from gaugebook.records.readers import netcdf

        found = netcdf.sites(table, content, sought)
    elif kind == "workbook":
        from gaugebook.records.readers import workbook

        found = workbook.read(table, content)
    else:
        found = _from_text(table, text.decode(table, content))
    if isinstance(found, Sites) and list(found.ids) != [""]:
        return found, layouts.recognise
    whole = found.reader("")() if isinstance(found, Sites) else found
    return sites.split(layouts.recognise(whole), every_site), Table.copy


def _one_of_a_long_table(named: list[str], table: Table) -> Table:
    return sites.of_one(layouts.recognise(table), named)


def _content(table: Table, path: Path) -> Path | bytes:
    """A file's bytes, unpacked, or the path of what can be read a part at a time."""
    if path.is_dir() or disk.starts_as(path, disk.NETCDF + disk.PARQUET):
        return path
    table.check_size(path.stat().st_size, MAX_BYTES, "bytes")
    with parsing(table.file):
        if (content := path.read_bytes()).startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    table.check_size(len(content), MAX_BYTES, "bytes when unpacked")
    if not content or content.isspace():
        table.refuse("it is empty. Save or download it again.")
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        table.refuse("it is a PDF, or an old or locked workbook. Save the data as .xlsx or CSV.")
    return content


def _kind(table: Table, content: Path | bytes) -> str:
    if isinstance(content, bytes):
        marks = {"workbook": (b"PK\x03\x04",), "Parquet": disk.PARQUET, "NetCDF": disk.NETCDF}
        kind = next((kind for kind, own in marks.items() if content.startswith(own)), "text")
    elif content.is_dir():
        kind = (
            "NetCDF"
            if disk.is_zarr(content) or any(disk.members(content, disk.NETCDF))
            else "Parquet"
        )
    else:
        kind = "Parquet" if disk.starts_as(content, disk.PARQUET) else "NetCDF"
    _refuse_other_hints(table, kind)
    return kind


def _refuse_other_hints(table: Table, kind: str) -> None:
    for name, kinds in {
        "sheet": ["workbook"],
        "skip": ["text", "workbook"],
        "columns": ["text", "workbook"],
    }.items():
        if getattr(table.hints, name) is not None and kind not in kinds:
            table.refuse(f"{table.hint(name)} is not for {kind} files. Leave it out.")


def _from_text(table: Table, content: str) -> Table | Sites:
    if re.match(r"\s*<(!|\?xml|[^>]*>[^\n]*</|html|[^>]*xmlns)", content, re.IGNORECASE):
        _refuse_other_hints(table, "XML")
        return xml_series.sites(table, content)
    if re.match(r"\s*(\{|\[\s*[\[{]|\[\s*\"\d)", content):
        _refuse_other_hints(table, "JSON")
        return json_records.read(table, content)
    return text.read(table, content)


def _checksum(path: Path) -> str:
    """That of a file's bytes, or of the names, sizes and times of change of a folder's files."""
    if path.is_file():
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    checksum = hashlib.sha256()
    parts = (
        path.rglob("*")
        if disk.is_zarr(path)
        else [*disk.members(path, disk.NETCDF)] or disk.members(path, disk.PARQUET)
    )
    for part in sorted(filter(Path.is_file, parts)):
        facts = part.relative_to(path).as_posix(), (stat := part.stat()).st_size, stat.st_mtime_ns
        checksum.update(repr(facts).encode())
    return checksum.hexdigest()


def _gauge(table: Table, sha256: str, is_forcing: bool) -> Gauge:
    """One site's table as a record."""
    table = sites.of_discharge(table)
    parts = times.find(table)
    taken, models = list(dict.fromkeys(parts.values())), []
    table = sites.side_by_side(table, taken)
    if is_forcing:
        if "precipitation" not in (forcing := columns.forcing(table, taken)):
            table.refuse(
                f"it has no precipitation. Name its column with {table.hint('precipitation')}."
            )
        (flow,) = forcing["precipitation"]
    else:
        flow = columns.flow(table, taken, columns.hinted_models(table))
        models = columns.simulations(table, flow)
        forcing = {} if table.request.partner else columns.forcing(table, [*taken, flow, *models])
    when, clock = times.read(table, parts)
    when = values.checked_rows(table, when)
    table = table.copy(cells=table.cells.loc[when.index]) if len(when) < len(table.cells) else table
    numbers, unit_of = values.read(table, list(dict.fromkeys([flow, *models])), forcing)
    values.note_quality(table, flow)
    when = steps.without_footer(table, numbers, when)
    numbers = steps.one_per_time(table, numbers.iloc[: len(when)], when)
    amounts = [column for column, unit in unit_of.items() if unit and unit.seconds is None]
    marks = (
        "start"
        if table.declared.has_bounds
        else clock.stamp or table.hints.stamp or table.declared.stamp
    )
    numbers, marks = steps.regular(table, numbers, amounts, marks)
    for column, unit in unit_of.items():
        if unit and (factor := unit.factor(time_step(numbers).total_seconds())) != 1:
            numbers[column] *= factor
            written = unit.text if unit.seconds else f"{unit.text} a time step"
            table.notes.append(f"{quoted(column)} was converted from {written} to {unit.standard}.")

    kind = {column: unit.standard if unit else None for column, unit in unit_of.items()}
    models = [c for c in models if numbers[c].notna().any()]
    for column in [c for c in models if kind[flow] and kind[c] != kind[flow]]:
        models.remove(column)
        table.notes.append(
            f"{quoted(column)} is left out: one flow is a depth, and the other a volume."
        )
    forcing = {k: found for k, found in forcing.items() if numbers[found].notna().all(axis=1).any()}
    uses = {"time": taken, "flow": [flow], "simulations": models, **forcing}
    uses["not used"] = [c for c in table.cells if not any(c in used for used in uses.values())]
    understood = "; ".join(f"{use}: {listed(found)}" for use, found in uses.items() if found)
    if "none" in items(table.hints.missing):
        numbers.attrs["missing"] = "none"  # which `lib` heeds too
    return Gauge(
        heading=flow,
        clock=replace(clock, stamp=marks),
        flow=numbers[flow],
        simulations=numbers[models].set_axis(_without_units(models), axis=1),
        forcing=pd.DataFrame(
            {k: numbers[found].mean(axis=1, skipna=False) for k, found in forcing.items()}
        ),
        unit=kind[flow],
        source=f"{table.file} ({table.kind})",
        sha256=sha256,
        notes=(f"Columns. {understood[0].upper()}{understood[1:]}.", *table.notes),
        **table.site,
    )


def _without_units(names: list[str]) -> list[str]:
    short = [re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", h) if units.parse(h) else h for h in names]
    return short if len(set(short)) == len(short) and all(short) else names
