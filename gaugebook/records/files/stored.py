"""Sites that stay on disk until they are asked for, so that a file of any size takes little memory.

Where a file keeps each site's values together, a site is read straight from it. Where it keeps
each time's together, that would read the whole file for every site. Then `arrange` goes through it
once, and copies the sites onto a `Shelf`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from gaugebook import paths
from gaugebook.records.files.table import Table
from gaugebook.records.load import ElsewhereError
from lib.errors import InputError

HELD = 4_000_000  # values. A file with no more is read whole, and a larger one in such parts.


@dataclass(frozen=True)
class Seen:
    """A file as it was when it was opened."""

    path: Path
    size: int
    changed: int

    @classmethod
    def now(cls, path: Path) -> "Seen":
        return cls(path.resolve(), (facts := path.stat()).st_size, facts.st_mtime_ns)

    def again(self) -> Path:
        """Its path, if it is still that very file."""
        try:
            if Seen.now(self.path) == self:
                return self.path
        except OSError:
            pass
        raise ElsewhereError(f"{self.path} has gone or changed. Run the same command again.")


class Stored(dict[str, Callable[[], Table]]):
    """What makes each site's table, by its id."""

    shelf: "Shelf | None" = None

    def arrange(self, ids: Sequence[str], scratch: Path) -> None:
        """Get ready to read all these sites. That may write a file at `scratch`."""

    def shelved(self, id_: str) -> Callable[[], pa.Table] | None:
        """What gives a site's rows, if `arrange` has put it on the shelf."""
        return self.shelf.reader(id_) if self.shelf and id_ in self.shelf.numbers else None

    def away(self, id_: str) -> Callable[[], Table]:
        """What makes a site's table in another process. By default it brings the cells along."""
        return self[id_]().alone().copy


class Shelf:
    """A scratch file of pieces. Each holds some rows of some sites, in the order of the sites."""

    def __init__(self, path: Path, ids: Sequence[str]) -> None:
        self.path, self.numbers = path, {id_: number for number, id_ in enumerate(ids)}
        self._pieces: list[tuple[int, np.ndarray]] = []

    def add(self, rows: pa.Table, counts: np.ndarray) -> None:
        """Add a piece, in which the sites have these numbers of rows."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab" if self._pieces else "wb") as file:
                self._pieces.append((file.tell(), np.append(0, np.cumsum(counts)).astype("int32")))
                with pa.ipc.new_stream(file, rows.schema) as stream:
                    stream.write(rows.unify_dictionaries().combine_chunks())
        except OSError as error:
            raise InputError(
                f"{paths.cannot_write(self.path, error)} It needs room for a copy of the flows."
            ) from None

    def reader(self, id_: str) -> Callable[[], pa.Table]:
        """What gives a site's rows, in any process that sees the file."""
        k = self.numbers[id_]
        parts = [(start, int(at[k]), int(at[k + 1])) for start, at in self._pieces]
        return partial(_take, Seen.now(self.path), [p for p in parts if p[2] > p[1]])


def _take(shelf: Seen, parts: list[tuple[int, int, int]]) -> pa.Table:
    found = []
    for first in range(0, len(parts), 8):  # What is touched takes memory until the file is closed.
        with pa.memory_map(str(shelf.again())) as file:
            whole, some = file.read_buffer(), parts[first : first + 8]
            rows = _joined([pa.ipc.open_stream(whole[k:]).read_all()[a:b] for k, a, b in some])
            # The copy lets go of the file, and of each piece's list of every site's labels.
            plain = [
                f.with_type(f.type.value_type) if pa.types.is_dictionary(f.type) else f
                for f in rows.schema
            ]
            found.append(
                rows.cast(pa.schema(plain, rows.schema.metadata)).take(np.arange(len(rows)))
            )
    return _joined(found)


def _joined(tables: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables, promote_options="permissive")  # Gaps turn integers to floats.
