"""Files that stay on disk until a site is asked for, so that any size takes little memory.

Where a file keeps each site's values together, a site is read straight from it. Where it keeps
each time's together, that would read the whole file for every site, so the sites are first copied
into a cache.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa

from gaugebook import paths
from lib.errors import InputError

HELD = 4_000_000  # values. A file with no more is read whole, and a larger one in such parts.
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")  # how such a file starts
PARQUET = (b"PAR1",)
T = TypeVar("T")


class ElsewhereError(InputError):
    """This process does not see the file that another saw, perhaps from another machine."""


@dataclass(frozen=True)
class FileStamp:
    """A file as it was when it was first opened."""

    path: Path
    size: int
    changed: int

    @classmethod
    def now(cls, path: Path) -> "FileStamp":
        return cls(path.resolve(), (facts := path.stat()).st_size, facts.st_mtime_ns)

    def again(self) -> Path:
        """Its path, if it is still that very file."""
        with suppress(OSError):
            if FileStamp.now(self.path) == self:
                return self.path
        raise ElsewhereError(f"{self.path} has gone or changed. Run the same command again.")


def starts_as(path: Path, marks: tuple[bytes, ...]) -> bool:
    """Whether a file starts with one of these marks."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(4) in marks


def is_zarr(folder: Path) -> bool:
    """Whether a folder is a Zarr store, of version 2 or 3."""
    return any((folder / name).is_file() for name in (".zgroup", "zarr.json"))


def members(folder: Path, marks: tuple[bytes, ...]) -> Iterable[Path]:
    """A folder's visible files of one format. Parquet may lie in subfolders such as site=A."""
    for path in sorted(folder.glob("[!.]*")):
        if marks == PARQUET and "=" in path.name and path.is_dir():
            yield from members(path, marks)
        elif starts_as(path, marks) and not (marks == PARQUET and path.name.startswith("_")):
            yield path


def gathered(pieces: Iterable[T], size: Callable[[T], int]) -> Iterator[list[T]]:
    """The pieces in lists of about `HELD` values."""
    held, total = [], 0
    for piece in pieces:
        held.append(piece)
        if (total := total + size(piece)) >= HELD:
            yield held
            held, total = [], 0
    if held:
        yield held


def cache_sites(
    path: Path, ids: Sequence[str], pieces: Iterable[tuple[pa.Table, np.ndarray]]
) -> Callable[[str], Callable[[], pa.Table]]:
    """Write pieces to a scratch file, and return what reads a site's rows from it, in any process.

    A piece is some rows in the order of the `ids`, with the number of rows that each site has.
    """
    places = []
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            for rows, counts in pieces:
                places.append((file.tell(), np.append(0, np.cumsum(counts)).astype("int32")))
                with pa.ipc.new_stream(file, rows.schema) as stream:
                    stream.write(rows.unify_dictionaries().combine_chunks())
    except OSError as error:
        why = paths.cannot_write(path, error)
        raise InputError(f"{why} It needs room for a copy of the flows.") from None
    stamp, numbers = FileStamp.now(path), {id_: number for number, id_ in enumerate(ids)}

    def reader(id_: str) -> Callable[[], pa.Table]:
        parts = [(start, int(at[numbers[id_]]), int(at[numbers[id_] + 1])) for start, at in places]
        return partial(_cached_rows, stamp, [part for part in parts if part[2] > part[1]])

    return reader


def _cached_rows(cache: FileStamp, parts: list[tuple[int, int, int]]) -> pa.Table:
    found = []
    for first in range(0, len(parts), 8):  # What is touched takes memory until the file is closed.
        with pa.memory_map(str(cache.again())) as file:
            whole, some = file.read_buffer(), parts[first : first + 8]
            rows = joined([pa.ipc.open_stream(whole[k:]).read_all()[a:b] for k, a, b in some])
            # The copy lets go of the file, and of each piece's list of every site's labels.
            plain = [
                f.with_type(f.type.value_type) if pa.types.is_dictionary(f.type) else f
                for f in rows.schema
            ]
            rows = rows.cast(pa.schema(plain, rows.schema.metadata))
            found.append(rows.take(np.arange(len(rows))))
    return joined(found)


def joined(tables: list[pa.Table]) -> pa.Table:
    """Tables end to end. Their types may differ, since gaps turn integers to floats."""
    return pa.concat_tables(tables, promote_options="permissive") if tables[1:] else tables[0]
