"""Every site of a file, each with its partner in a second file. Each file is opened once."""

import csv
import io
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook.records.files import sites, text
from gaugebook.records.files.read import Site, Source
from gaugebook.records.files.table import Table, listed, quoted
from gaugebook.records.hints import Hints, inherited, naming_twins
from gaugebook.records.load import Where, with_site_hints
from gaugebook.records.pairing import pair
from lib.errors import InputError
from lib.gauge import Gauge

_RANGES = {"area": (1e-9, 1e8), "latitude": (-90, 90), "longitude": (-180, 360)}


class Network:
    """The sites of a file, and which site of the second file, if any, goes with each.

    Attributes:
        partners: For each observed site, its simulated one. None if it has none.
        spare: The simulated sites that are nobody's partner.
        left_out: The columns of a wide table that were not taken for sites.
        ungauged: How many of a national model's reaches are not listed, as they have no gauge.
        absent: What the table of pairs names but a file does not hold, with the reason.
    """

    def __init__(
        self,
        file: str,
        hints: dict[str, Any],
        simulated: str = "",
        sim_hints: dict[str, Any] | None = None,
        pairs: str | None = None,
    ) -> None:
        with ExitStack() as stack:  # which closes the files if something is wrong with them
            self._open(stack, file, hints, simulated, sim_hints or {}, pairs)
            self.close = stack.pop_all().close

    def _open(
        self,
        stack: ExitStack,
        file: str,
        hints: dict[str, Any],
        simulated: str,
        sim_hints: dict[str, Any],
        pairs: str | None,
    ) -> None:
        rows = read_pairs(Path(pairs).expanduser(), bool(simulated)) if pairs else []
        self._hints = Hints(**hints)
        self._observed = Source(Path(file).expanduser(), self._hints, every_site=True)
        stack.callback(self._observed.close)
        self._simulated, self._sim_hints = None, Hints()
        own = sites.Ids(self._observed.sites)
        self.partners: dict[str, str | None] = dict.fromkeys(own.ids)
        if simulated:
            shared, path = inherited(hints, sim_hints), Path(simulated).expanduser()
            self._sim_hints = Hints(**shared, **sim_hints)
            sought = [*own.ids, *(row.get("simulated", "") for row in rows)]
            with naming_twins():
                self._simulated = Source(path, self._sim_hints, None, tuple(shared), True, sought)
            stack.callback(self._simulated.close)
            self.partners = sites.partners(self._simulated.table, self._simulated.sites, own.ids)
        other = sites.Ids(self._simulated.sites if self._simulated else ())
        if len(self.partners) == len(other.ids) == 1:  # Two files of one site need no ids.
            self.partners = dict(zip(self.partners, other.ids, strict=True))
        self.absent: dict[str, str] = {}
        self._facts: dict[str, dict[str, Any]] = {}
        for row in rows:
            name, partner = row.pop("gauge"), row.pop("simulated", "")
            if (id_ := own.find(name)) is None:
                self.absent[name] = f"The table of pairs names it, but {file} does not hold it."
                continue
            self._facts[id_] = row
            if partner and simulated:
                self.partners[id_] = other.find(partner)
                if self.partners[id_] is None:
                    self.absent[id_] = f"Its partner {quoted(partner)} is not in {simulated}."
        taken = set(self.partners.values())
        self.spare = [id_ for id_ in other.ids if id_ not in taken]
        if self._simulated and (more := self._simulated.table.unlisted):
            self.spare = [f"{len(self.spare) + more:,} other sites"]
        self.left_out, self.ungauged = self._observed.table.left_out, self._observed.table.unlisted
        if self._hints.site is not None:
            self.left_out, self.ungauged = [], 0
            id_ = self._observed.choose()[0]
            self.partners, self.spare = {id_: self.partners[id_]}, []
            self.absent = {k: why for k, why in self.absent.items() if k == id_}

    def arrange(self, scratch: Path) -> None:
        """Get ready to read every site. Where a file needs that, it is copied into this folder."""
        paired = {k: v for k, v in self.partners.items() if v or not self._simulated}
        if len(paired) > 1:
            self._observed.arrange(list(paired), scratch / "observed")
        if len(paired) > 1 and self._simulated:
            with naming_twins():
                ids = [id_ for id_ in dict.fromkeys(paired.values()) if id_]
                self._simulated.arrange(ids, scratch / "simulated")

    def reader(self, site: str, where: Where = "here") -> Callable[[], Gauge]:
        """What reads a site's record, and pairs it with its simulation."""
        own = self._observed.site(site, where), self._hints, self._facts.get(site, {})
        partner = self.partners[site] or ""
        with naming_twins():
            other = self._simulated.site(partner, where) if self._simulated else None
        return partial(_paired, *own, other, self._sim_hints)


def _paired(
    observed: Site, hints: Hints, facts: dict[str, Any], simulated: Site | None, sim_hints: Hints
) -> Gauge:
    record = with_site_hints(observed.read(), hints)
    record = replace(record, **facts) if facts else record
    if simulated is None:
        return record
    with naming_twins():
        other = simulated.read(record)
    return pair(record, with_site_hints(other, sim_hints))


def read_pairs(path: Path, needs_partners: bool) -> list[dict[str, Any]]:
    """The rows of a table of pairs, without their empty cells. Ids stay text."""
    table = Table(path.name, Hints())
    try:
        content = text.decode(table, path.read_bytes())
        mark = max(",;\t", key=content.partition("\n")[0].count)
        lines = [
            [c.strip() for c in row] for row in csv.reader(io.StringIO(content), delimiter=mark)
        ]
    except (OSError, csv.Error) as error:
        raise InputError(f"The table of pairs {path} cannot be read: {error}.") from None
    headings = [heading.lower() for heading in lines[0]] if lines else []
    if not {"gauge", *["simulated"] * needs_partners} <= set(headings):
        table.refuse(f"its headings are {listed(headings)}. Head the ids gauge and simulated.")
    rows: dict[str, dict[str, Any]] = {}
    for line, cells in enumerate(lines[1:], start=2):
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
                table.refuse(f"{quoted(row[name])} is no {name}. Mend it, or leave it empty.", line)
            row[name] = value - 360 * (name == "longitude" and value > 180)
        if row and ("gauge" not in row or rows.setdefault(sites.bare(row["gauge"]), row) != row):
            table.refuse("its gauge is empty, or has a row already. Give each gauge one.", line)
    return list(rows.values())
