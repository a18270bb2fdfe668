"""A folder of NetCDF files each with a part of the time, as the National Water Model writes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from gaugebook.records.files import netcdf, stations
from gaugebook.records.files.stored import Shelf, Stored
from gaugebook.records.files.table import MAX_BYTES, Table, quoted
from gaugebook.records.load import is_netcdf


class Folder(Stored):
    """A table for each station. Every file is opened once, for one station or for all."""

    def __init__(self, table: Table, folder: Path) -> None:
        self.table = table
        self.paths = [path for path in sorted(folder.iterdir()) if is_netcdf(path)]
        table.check_size(max(p.stat().st_size for p in self.paths), MAX_BYTES, "bytes in one file")
        self.first = self._opened(self.paths[0])
        self.places = self.first.places()
        table.unlisted, table.gauges = self.first.table.unlisted, self.first.table.gauges
        super().__init__({id_: partial(self._here, id_) for id_ in self.places})

    def arrange(self, ids: Sequence[str], scratch: Path) -> None:
        if not self.first.is_grid:
            return
        positions = np.array([self.places[id_][self.first.across[0]] for id_ in ids])
        shelf, times = Shelf(scratch, ids), []

        def slabs() -> Iterator[stations.Slab]:
            for file in self._files():
                times.append(file.times({}))
                yield stations.slab(file, positions)

        stations.shelve(shelf, np.ones(len(ids), bool), slabs())
        self.shelf, self.times = shelf, times[0].append(times[1:])

    def away(self, id_: str) -> Callable[[], Table]:
        if not (shelved := self.shelved(id_)):
            return super().away(id_)
        table = self._noted(self.first.described(self.places[id_], self.times)).alone()
        values = partial(stations.from_shelf, shelved)
        return partial(netcdf.filled, table, self.times, values)

    def _here(self, id_: str) -> Table:
        if self.shelved(id_):
            return self.away(id_)()
        parts = [file.columns(self.places[id_]) for file in self._files()]
        times: pd.Index = parts[0]["time"].append([part["time"] for part in parts[1:]])
        whole = {name: np.concatenate([p[name] for p in parts]) for name in list(parts[0])[1:]}
        return self._noted(self.first.station(self.places[id_], {"time": times} | whole))

    def _noted(self, table: Table) -> Table:
        table.file = self.table.file
        table.notes.append(f"The record was put together from {len(self.paths):,} files.")
        return table

    def _files(self) -> Iterator[netcdf.File]:
        yield self.first
        for path in self.paths[1:]:
            with (file := self._opened(path)).data:
                if file.layout != self.first.layout:
                    file.table.refuse(
                        f"its stations or variables are not those of {quoted(self.paths[0].name)}. "
                        "Keep one kind of file in the folder."
                    )
                yield file

    def _opened(self, path: Path) -> netcdf.File:
        own = self.table.copy()
        own.file += f"/{path.name}"
        with own.if_damaged():
            return netcdf.File(own, netCDF4.Dataset("record", memory=path.read_bytes()))
