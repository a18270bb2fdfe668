"""Every site of a file, each with its partner in a second file. Each file is opened once."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook.records.hints import Hints, checked, inherited
from gaugebook.records.interpret import sites
from gaugebook.records.pairing import paired
from gaugebook.records.read import Site, Source
from gaugebook.records.readers import plain_csv
from gaugebook.records.table import Request, Table, listed, quoted
from lib.gauge import Gauge

_RANGES = {"area": (1e-9, 1e8), "latitude": (-90, 90), "longitude": (-180, 360)}


class Network:
    """The sites of a file, and which site of the second file, if any, goes with each.

    Attributes:
        partners: For each observed site, its simulated one. None if it has none.
        spare: The simulated sites that are nobody's partner.
        left_out: The columns of a wide table that were not taken for sites.
        ungauged: How many of a national model's reaches are not listed, as they have no gauge.
        absent: What the table of pairs names but a file lacks, with the reason.
    """

    def __init__(
        self,
        file: str,
        hints: dict[str, Any],
        simulated: str = "",
        sim_hints: dict[str, Any] | None = None,
        pairs: str | None = None,
    ) -> None:
        rows = read_pairs(Path(pairs).expanduser(), bool(simulated)) if pairs else []
        self._observed = Source(Path(file).expanduser(), Request(checked(hints)), every_site=True)
        self._simulated, found = None, self._observed.sites
        own, other, unlisted = sites.Ids(found.ids), sites.Ids(()), 0
        self.partners: dict[str, str | None] = dict.fromkeys(own.ids)
        if simulated:
            shared = inherited(hints, sim_hints or {})
            request = Request(checked(shared | (sim_hints or {}), True), True, tuple(shared))
            sought = [*own.ids, *(row.get("simulated", "") for row in rows)]
            self._simulated = Source(Path(simulated).expanduser(), request, True, sought)
            self.partners = sites.partners(self._simulated.sites, own.ids, found.gauges is not None)
            other, unlisted = sites.Ids(self._simulated.sites.ids), self._simulated.sites.unlisted
        if len(self.partners) == len(other.ids) == 1:  # Two files of one site need no ids.
            self.partners = dict(zip(self.partners, other.ids, strict=True))
        self.absent: dict[str, str] = {}
        self._facts: dict[str, dict[str, Any]] = {}
        for row in rows:
            name, partner = row.pop("gauge"), row.pop("simulated", "")
            if (id_ := own.find(name)) is None:
                self.absent[name] = f"The table of pairs names it, but {file} does not have it."
                continue
            self._facts[id_] = row
            if partner and simulated:
                self.partners[id_] = other.find(partner)
                if self.partners[id_] is None:
                    self.absent[id_] = f"Its partner {quoted(partner)} is not in {simulated}."
        taken = set(self.partners.values())
        self.spare = [id_ for id_ in other.ids if id_ not in taken]
        self.spare = [f"{len(self.spare) + unlisted:,} other sites"] if unlisted else self.spare
        self.left_out, self.ungauged = found.left_out, found.unlisted
        if hints.get("site") is not None:
            id_ = sites.choose(self._observed.table, found)[0]
            self.partners, self.spare, self.left_out, self.ungauged = (
                {id_: self.partners[id_]},
                [],
                [],
                0,
            )
            self.absent = {k: why for k, why in self.absent.items() if k == id_}

    def prepare(self, scratch: Path) -> None:
        """Get ready to read every site. Where a file needs that, it is copied into this folder."""
        pairs = {k: v for k, v in self.partners.items() if v or not self._simulated}
        if len(pairs) > 1:
            self._observed.prepare(list(pairs), scratch / "observed")
        if len(pairs) > 1 and self._simulated:
            self._simulated.prepare(
                list(dict.fromkeys(map(str, pairs.values()))), scratch / "simulated"
            )

    def reader(self, site: str, with_cells: bool = False) -> Callable[[], Gauge]:
        """What reads a site and pairs it, in any process that sees the files or has its cells."""
        both = zip(
            (self._observed, self._simulated), (site, self.partners[site] or ""), strict=True
        )
        found = [source.site(id_, source.table.flow, with_cells) for source, id_ in both if source]
        return partial(_paired, self._facts.get(site, {}), *found)


def _paired(facts: dict[str, Any], observed: Site, simulated: Site | None = None) -> Gauge:
    record = replace(observed.read(), **facts) if facts else observed.read()
    return paired(record, simulated.read(record)) if simulated else record


def read_pairs(path: Path, needs_partners: bool) -> list[dict[str, Any]]:
    """The rows of a table of pairs, without their empty cells. Ids stay text."""
    table, sheet = Table(path.name, Request(Hints())), plain_csv.read(path)
    headings, mark = [heading.lower() for heading in sheet.headings], sheet.separator
    if not {"gauge", *["simulated"] * needs_partners} <= set(headings):
        table.refuse(f"its headings are {listed(headings)}. Head the ids gauge and simulated.")
    rows: dict[str, dict[str, Any]] = {}
    for line, cells in enumerate(sheet.rows, start=2):
        if any(cells[len(headings) :]):
            table.refuse("it has more fields than headings. Quote a name that has a comma.", line)
        known = ("gauge", "simulated", "name", *_RANGES)
        row: dict[str, Any] = {
            k: v for k, v in zip(headings, cells, strict=False) if v and k in known
        }
        for name in _RANGES.keys() & row.keys():
            value = float(
                pd.to_numeric(row[name].replace(",", "." if mark == ";" else "?"), "coerce")
            )
            if not _RANGES[name][0] <= value <= _RANGES[name][1]:
                table.refuse(
                    f"{quoted(row[name])} is no {name}. Correct it, or leave it empty.", line
                )
            row[name] = value - 360 * (name == "longitude" and value > 180)
        if row and ("gauge" not in row or rows.setdefault(sites.bare(row["gauge"]), row) != row):
            table.refuse("its gauge is empty, or has a row already. Give each gauge one.", line)
    return list(rows.values())
