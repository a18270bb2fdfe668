"""The stations of a NetCDF file or a Zarr store on disk, however its values are chunked."""

import mmap
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyarrow as pa

from gaugebook.records.files import netcdf, variables
from gaugebook.records.files.stored import HELD, Seen, Shelf, Stored
from gaugebook.records.files.table import Table

NEIGHBOURS = 4  # If a chunk holds no more stations than this, each is read straight from the file.

Slab = dict[str, np.ndarray]  # by heading, as [station, time]


@contextmanager
def opened(path: Path) -> Iterator[tuple[Any, Callable[[], None]]]:
    """A NetCDF file or a Zarr store, and what frees the memory that reading it has taken.

    A file is mapped into memory. Opened by its path, it could crash HDF5 if the user has it open
    too, and a classic file that was cut short would read as zeros.
    """
    if path.is_dir():
        from gaugebook.records.files import zarr_store

        yield zarr_store.Dataset(path), lambda: None
        return
    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

    def free() -> None:
        if sys.platform != "win32":  # Windows takes such pages back by itself.
            content.madvise(mmap.MADV_DONTNEED)

    data = netCDF4.Dataset("record", memory=content)
    with content, data:
        yield data, free


class Stations(Stored):
    """Each station's table, read when it is asked for."""

    def __init__(self, table: Table, path: Path, data: Any, free: Callable[[], None]) -> None:
        self.seen, self.file, self.free = Seen.now(path), netcdf.File(table, data), free
        self.file.kind = "Zarr" if path.is_dir() else "NetCDF"
        if len(self.file.across) == 1 and self.file.owners is None:  # Others are best read whole.
            self.file.held = HELD
        self.places = self.file.places()
        self.tile = _tile(self.file)
        super().__init__({id_: partial(self._here, id_) for id_ in self.places})

    def arrange(self, ids: Sequence[str], scratch: Path) -> None:
        if self.tile is None:
            return
        ids = sorted(ids, key=self._position)
        positions, shelf = np.array([self._position(id_) for id_ in ids]), Shelf(scratch, ids)
        for column in np.unique(columns := positions // self.tile[0]):
            shelve(shelf, columns == column, self._slabs(positions[columns == column]))
        self.shelf = shelf

    def away(self, id_: str) -> Callable[[], Table]:
        file, place = self.file, self.places[id_]
        shelved = self.shelved(id_)
        if not file.is_large or file.owners is not None or (self.tile and not shelved):
            return super().away(id_)
        values: Callable[[], dict[str, Any]] = partial(_read, self.seen, file.indexes(place))
        if shelved:
            values = partial(from_shelf, shelved)
        times = file.times(place)
        self.free()
        return partial(netcdf.filled, file.described(place, times).alone(), times, values)

    def _here(self, id_: str) -> Table:
        place = self.places[id_]
        if shelved := self.shelved(id_):
            values = from_shelf(shelved)
        elif self.tile:
            slabs = list(self._slabs(np.array([self._position(id_)])))
            values = {name: np.hstack([each[name][0] for each in slabs]) for name in slabs[0]}
        else:
            values = self.file.columns(place)
        table = self.file.station(place, values)
        self.free()
        return table

    def _position(self, id_: str) -> int:
        return self.places[id_][self.file.across[0]]

    def _slabs(self, positions: np.ndarray) -> Iterator[Slab]:
        assert self.tile
        for first in range(0, self.file.time.size, self.tile[1]):
            yield slab(self.file, positions, slice(first, first + self.tile[1]))
            self.free()


def slab(file: netcdf.File, positions: np.ndarray, rows: slice = slice(None)) -> Slab:
    """Some times at some stations. One read takes in all the stations between them."""
    (site,), first, found = file.across, positions.min(), {}
    place = {site: slice(first, positions.max() + 1), file.along: rows}
    shape = len(positions), len(range(file.time.size)[rows])
    for heading, (name, index) in file.indexes(place).items():
        values = variables.values(file.data[name], index)
        axes = [d for d in file.data[name].dimensions if d in place]
        if site in axes:
            values = np.moveaxis(
                values.take(positions - first, axes.index(site)), axes.index(site), 0
            )
        found[heading] = np.broadcast_to(values[:, None] if axes == [site] else values, shape)
    return found


def shelve(shelf: Shelf, is_in: np.ndarray, slabs: Iterable[Slab]) -> None:
    """Put slabs of those of the shelf's sites that `is_in` marks on it, several to a piece."""
    for held in _gathered(slabs):
        joined = {name: np.hstack([each[name] for each in held]) for name in held[0]}
        rows = pa.table({name: values.ravel() for name, values in joined.items()})
        shelf.add(rows, is_in * (len(rows) // is_in.sum()))


def from_shelf(read: Callable[[], pa.Table]) -> dict[str, np.ndarray]:
    rows = read()
    return {name: rows[name].to_numpy() for name in rows.column_names}


def _gathered(slabs: Iterable[Slab]) -> Iterator[list[Slab]]:
    held, size = [], 0
    for each in slabs:
        held.append(each)
        if (size := size + sum(values.size for values in each.values())) >= HELD:
            yield held
            held, size = [], 0
    if held:
        yield held


def _chunk(file: netcdf.File) -> tuple[int, int]:
    """How many stations and times must be read together, in the variable where that is most."""
    (site,), found = file.across, [(1, 1)]
    for variable, _, _ in file.headings.values():
        axes, sizes = variable.dimensions, variable.chunking()
        if {site, file.along} <= set(axes):
            across, along = axes.index(site), axes.index(file.along)
            if sizes in (None, "contiguous"):
                found.append((variable.shape[across] if along < across else 1, 1))
            else:
                found.append((sizes[across], sizes[along]))
    return max(found)


def _tile(file: netcdf.File) -> tuple[int, int] | None:
    """How many stations and times to read at once: whole chunks. None if one station will do."""
    if not file.is_grid or not file.is_large:
        return None
    (width, height), room = _chunk(file), HELD // len(file.headings)
    if width <= NEIGHBOURS:
        return None
    width *= max(room // (width * file.time.size), 1)
    return width, height * max(room // (width * height), 1)


def _read(seen: Seen, indexes: dict[str, tuple[str, Any]]) -> dict[str, np.ndarray]:
    with opened(seen.again()) as (data, _):
        return {key: variables.values(data[name], at) for key, (name, at) in indexes.items()}
