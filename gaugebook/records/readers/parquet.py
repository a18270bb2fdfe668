"""A Parquet file, or a folder of them. A small table is read whole, and a large one by site."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from gaugebook.records.readers import disk
from gaugebook.records.readers.disk import FileStamp
from gaugebook.records.table import MAX_CELLS, Reader, Sites, Table, parsing

BATCH = 2**18  # rows
GROUP = 2**21  # rows. A larger row group is never held in memory.
ROW = "\0row"  # a column that we add, with the place of each row in the whole table


@dataclass(frozen=True)
class Part:
    """One file. `keys` are the columns that the names of its folders give, such as site=A."""

    name: str
    content: FileStamp | bytes
    keys: tuple[tuple[str, str], ...] = ()

    def open(self, **options: object) -> parquet.ParquetFile:
        content = self.content
        source = pa.BufferReader(content) if isinstance(content, bytes) else content.again()
        with parsing(self.name):
            known = None if isinstance(content, bytes) else _metadata(content)
            return parquet.ParquetFile(
                source, metadata=known, buffer_size=2**20, pre_buffer=False, **options
            )

    def with_keys(self, rows: pa.Table, columns: list[str] | None = None) -> pa.Table:
        for key, value in self.keys:
            if key not in rows.column_names and key in (columns or [key]):
                rows = rows.append_column(key, pa.repeat(value, len(rows)).dictionary_encode())
        return rows

    def read(self, columns: list[str] | None = None) -> pa.Table:
        with self.open() as file, parsing(self.name):
            rows = file.read(columns, use_threads=False, use_pandas_metadata=True)
        return self.with_keys(rows, columns)

    def batches(
        self, group: int, first: int, columns: list[str] | None = None
    ) -> Iterator[pa.Table]:
        """A row group in pieces, each with the column `ROW`, which counts from `first`."""
        with self.open() as file:
            texts = [
                f.name for f in file.schema_arrow if f.type in (pa.string(), pa.large_string())
            ]
        with self.open(read_dictionary=texts) as file:
            batches = file.iter_batches(BATCH, [group], columns, use_threads=False)
            while True:
                with parsing(self.name):
                    if (batch := next(batches, None)) is None:
                        return
                places = np.arange(first, first := first + len(batch), dtype=np.uint32)
                yield self.with_keys(pa.table(batch).append_column(ROW, pa.array(places)), columns)


Group = tuple[Part, int, int]  # a file, the number of a row group in it, and its first row


@lru_cache(4)
def _metadata(stamp: FileStamp) -> parquet.FileMetaData:
    return parquet.read_metadata(stamp.path)


class Dataset:
    """The files of one table."""

    def __init__(self, table: Table, content: Path | bytes) -> None:
        self.table = table.copy(kind="Parquet")
        self.parts = (
            [Part(table.file, content)] if isinstance(content, bytes) else _parts(table, content)
        )
        self.groups: dict[Group, int] = {}  # the number of rows in each
        self.rows = 0
        for part in self.parts:
            with part.open() as file:
                self.names = file.schema_arrow.names
                for k in range(file.num_row_groups):
                    self.groups[part, k, self.rows] = size = file.metadata.row_group(k).num_rows
                    self.rows += size
        is_plain = isinstance(content, Path) and len(set(self.names)) == len(self.names)
        self.is_large = is_plain and self.rows * len(self.names) > disk.HELD

    def whole(self) -> Table:
        self.table.check_size(self.rows * len(self.names), MAX_CELLS, "cells")
        return _columns(self.table, self.parts)

    def head(self) -> Table:
        """The first rows. A few columns are read at a time, for each takes memory while open."""
        count = max(disk.HELD // 4 // len(self.names), 200)
        columns: dict[str, pa.Array] = {}
        part = next(group[0] for group, size in self.groups.items() if size)
        with part.open() as file, parsing(part.name):
            for first in range(0, len(self.names), 32):
                batch = next(
                    file.iter_batches(
                        count, columns=self.names[first : first + 32], use_threads=False
                    )
                )
                columns |= dict(zip(batch.column_names, batch.columns, strict=True))
            rows = pa.table(columns, metadata=file.schema_arrow.metadata)
        return _filled(self.table, [part.with_keys(rows)])

    def wide_site(self, sample: Table) -> Reader:
        """What reads in full the columns that a site has in a sample of the rows."""
        return partial(
            _columns, sample.copy(cells=sample.cells[:0]), self.parts, list(sample.cells)
        )

    def long_sites(
        self, column: str, by_id: Callable[[Iterable[str]], dict[str, list[str]]]
    ) -> Sites:
        """The sites in a column of ids. `by_id` groups the labels that name one site."""
        groups, sizes = list(self.groups), list(self.groups.values())
        is_in: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(groups), bool))
        for k, group in enumerate(groups):
            for batch in Part.batches(*group, [column]):
                spelt, codes = _labels(batch[column])
                for code in pd.unique(codes):
                    is_in[spelt[code]][k] = True
        labels = by_id(is_in)
        where = {id_: np.any([is_in[x] for x in own], axis=0) for id_, own in labels.items()}

        def reader(id_: str, is_held: bool = False) -> Reader:
            own = [groups[k] for k in np.flatnonzero(where[id_])]
            return partial(
                _site, self.table, partial(_site_rows, own, column, labels[id_], is_held)
            )

        def prepare(ids: Sequence[str], scratch: Path) -> Callable[[str], Reader]:
            visits = sum(where[id_].sum() for id_ in ids)
            if visits <= len(ids) + len(groups) and max(sizes) <= GROUP:  # It is in order of site.
                return partial(reader, is_held=True)
            numbers = {label: k for k, id_ in enumerate(ids) for label in labels[id_]}
            cached = disk.cache_sites(scratch, ids, self._sorted(column, numbers, len(ids)))
            return lambda id_: partial(_site, self.table, cached(id_))

        return Sites(labels, reader, prepare)

    def _sorted(
        self, column: str, numbers: dict[str, int], count: int
    ) -> Iterator[tuple[pa.Table, np.ndarray]]:
        """The table in pieces, each sorted by the numbers of its sites."""
        batches = (batch for group in self.groups for batch in Part.batches(*group))
        kind = np.min_scalar_type(count)  # Short integers sort quickest.
        for held in disk.gathered(batches, lambda batch: batch.nbytes // 12):
            labels = (_labels(batch[column]) for batch in held)
            whose = np.concatenate(
                [
                    np.array([numbers.get(x, count) for x in spelt], kind)[codes]
                    for spelt, codes in labels
                ]
            )
            counts = np.bincount(whose, minlength=count)[:count]
            order = whose.argsort(kind="stable")[: counts.sum()]
            with parsing(self.table.file):
                rows = disk.joined(held).unify_dictionaries().take(order)
            yield rows, counts


def _parts(table: Table, path: Path) -> list[Part]:
    if path.is_file():
        return [Part(table.file, FileStamp.now(path))]
    found = []
    for file in disk.members(path, disk.PARQUET):
        name = file.relative_to(path)
        pairs = (unquote(folder).partition("=") for folder in name.parts[:-1])
        keys = tuple((k, v.replace("__HIVE_DEFAULT_PARTITION__", "")) for k, _, v in pairs)
        found.append(Part(f"{table.file}/{name.as_posix()}", FileStamp.now(file), keys))
    return found


def _filled(table: Table, pieces: list[pa.Table]) -> Table:
    with parsing(table.file):
        frame = disk.joined(pieces).to_pandas()
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis([name or "time" for name in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    return table.filled(frame)


def _columns(table: Table, parts: list[Part], names: list[str] | None = None) -> Table:
    found = _filled(table, [part.read(names) for part in parts])
    return found.copy(cells=found.cells[names]) if names else found


def _site(table: Table, read: Callable[[], pa.Table]) -> Table:
    rows = read()
    found = _filled(table, [rows.drop_columns(ROW)])
    return found.copy(cells=found.cells.set_axis(rows[ROW].to_numpy().astype(int) + 1))


@lru_cache(2)  # of the observations and of the model, since the next site is likely in it too
def _held(part: Part, group: int, first: int) -> list[pa.Table]:
    return list(part.batches(group, first))


def _site_rows(groups: list[Group], column: str, labels: list[str], is_held: bool) -> pa.Table:
    """The rows of some row groups that have one of these labels."""
    found = []
    for group in groups:
        for batch in _held(*group) if is_held else Part.batches(*group):
            spelt, codes = _labels(batch[column])
            found.append(batch.filter(np.isin(spelt, labels)[codes]))
    with parsing(groups[0][0].name):
        return disk.joined(found)


def _labels(cells: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    """A column's labels as text, and which of them each row has."""
    coded = cells.chunk(0).dictionary_encode()
    spelt = ["" if pd.isna(label) else str(label) for label in coded.dictionary.to_pylist()]
    return [*spelt, ""], coded.indices.cast(pa.int32()).fill_null(len(spelt)).to_numpy()
