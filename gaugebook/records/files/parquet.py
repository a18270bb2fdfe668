"""Parquet files. A small one is read whole, and a large one a site at a time."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from gaugebook.records.files import formats, month_rows, sites, wide
from gaugebook.records.files.stored import HELD, Seen, Shelf, Stored
from gaugebook.records.files.table import MAX_CELLS, Table

BATCH = 2**18  # rows
GROUP = 2**21  # rows. A larger row group is never held.
ROW = "\0row"  # a column of ours, with the place of each row in the file


def read(table: Table, content: bytes) -> None:
    """Fill the table with the whole file."""
    file = parquet.ParquetFile(io.BytesIO(content))
    table.check_size(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
    table.take(_frame(file.read()), "Parquet")


def large(table: Table, path: Path, every_site: bool, stack: ExitStack) -> Stored | None:
    """The sites of a large file. None if it is small, or its first rows show no sites."""
    file = _File(Seen.now(path))
    stack.enter_context(file.data)
    if file.rows * len(file.names) <= HELD or len(set(file.names)) < len(file.names):
        return None
    sample = table.copy()
    sample.take(file.head(), "Parquet")
    if (named := sites.id_columns(sample)) and named[0] in file.names:
        found: Stored = _Long(table, file, named)
    else:
        found = _Wide(file, wide.if_asked(sample, every_site))
    return found if len(found) > 1 else None


def _frame(rows: pa.Table) -> pd.DataFrame:
    frame = rows.to_pandas()
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis([name or "time" for name in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    return frame


class _File:
    """An open file, which remembers the last row group that it read."""

    def __init__(self, seen: Seen) -> None:
        schema = parquet.read_schema(seen.path)
        texts = [f.name for f in schema if f.type in (pa.string(), pa.large_string())]
        self.data = parquet.ParquetFile(
            seen.path, read_dictionary=texts, buffer_size=2**20, pre_buffer=False
        )
        self.seen, self.names, about = seen, schema.names, self.data.metadata
        self.sizes = [about.row_group(k).num_rows for k in range(about.num_row_groups)]
        self.rows, self.starts = about.num_rows, np.cumsum([0, *self.sizes])
        self._last: dict[int, list[pa.RecordBatch]] = {}

    def head(self) -> pd.DataFrame:
        """The first rows. A few columns are read at a time, for each takes memory while open."""
        count = max(HELD // 4 // len(self.names), 200)
        columns: dict[str, pa.ChunkedArray] = {}
        for first in range(0, len(self.names), 32):
            names = self.names[first : first + 32]
            rows: list[pa.RecordBatch] = []
            for batch in self.data.iter_batches(count, columns=names, use_threads=False):
                rows.append(batch)
                if sum(len(each) for each in rows) >= count:
                    break
            part = pa.Table.from_batches(rows)[:count]
            columns |= dict(zip(part.column_names, part.columns, strict=True))
        return _frame(pa.table(columns, metadata=self.data.schema_arrow.metadata))

    def batches(self, group: int, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
        """A row group in parts, each with the column `ROW`."""
        first = self.starts[group]
        for batch in self.data.iter_batches(BATCH, [group], columns, use_threads=False):
            places = np.arange(first, first := first + len(batch))
            yield batch.append_column(ROW, pa.array(places.astype(np.min_scalar_type(self.rows))))

    def site_rows(self, column: str, labels: list[str], groups: list[int]) -> pa.Table:
        """The rows of some row groups that have one of these labels."""
        found = []
        for group in groups:
            if group not in self._last and self.sizes[group] <= GROUP:
                self._last = {group: list(self.batches(group))}
            for batch in self._last.get(group) or self.batches(group):
                spelt, codes = _labels(batch[column])
                found.append(batch.filter(np.isin(spelt, labels)[codes]))
        return pa.Table.from_batches(found)

    def columns(self, names: list[str]) -> pa.Table:
        known = [name for name in names if name in self.names]
        return self.data.read(known, use_threads=False, use_pandas_metadata=True)


_shared = lru_cache(2)(_File)  # A worker keeps the observations and the model open.


def _from_file(seen: Seen, method: Callable[..., pa.Table], *arguments: object) -> pa.Table:
    seen.again()
    return method(_shared(seen), *arguments)


def _labels(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """A column's labels as text, and which of them each row has."""
    coded = cells.dictionary_encode()
    spelt = ["" if pd.isna(label) else str(label) for label in coded.dictionary.to_pylist()]
    return [*spelt, ""], coded.indices.cast(pa.int32()).fill_null(len(spelt)).to_numpy()


class _Long(Stored):
    """A table with a column of ids, which is gone through once to see where each site is."""

    def __init__(self, table: Table, file: _File, named: list[str]) -> None:
        self.table, self.file, self.named = table.alone(), file, named
        is_in: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(file.sizes), bool))
        for group in range(len(file.sizes)):
            seen: dict[str, None] = {}
            for batch in file.batches(group, named[:1]):
                spelt, codes = _labels(batch[named[0]])
                seen |= dict.fromkeys(spelt[code] for code in pd.unique(codes))
            for label in seen:
                is_in[label][group] = True
        self.labels = {id_ or sites.NO_ID: own for id_, own in sites.spellings(is_in).items()}
        self.groups = {
            id_: np.any([is_in[label] for label in own], axis=0) for id_, own in self.labels.items()
        }
        super().__init__({id_: partial(self._here, id_) for id_ in self.labels})

    def arrange(self, ids: Sequence[str], scratch: Path) -> None:
        visits, sizes = sum(self.groups[id_].sum() for id_ in ids), self.file.sizes
        if visits <= len(ids) + len(sizes) and max(sizes) <= GROUP:  # It is in order of site.
            return
        shelf = Shelf(scratch, ids)
        held: list[pa.RecordBatch] = []
        owners: list[np.ndarray] = []
        number = {label: k for k, id_ in enumerate(ids) for label in self.labels[id_]}
        kind = np.min_scalar_type(len(ids))  # Short integers sort quickest.

        def add() -> None:
            whose = np.concatenate(owners)
            counts = np.bincount(whose, minlength=len(ids))[: len(ids)]
            order = whose.argsort(kind="stable")[: counts.sum()]
            shelf.add(pa.Table.from_batches(held).unify_dictionaries().take(order), counts)
            held.clear()
            owners.clear()

        for group in range(len(sizes)):
            for batch in self.file.batches(group):
                if sum(each.nbytes for each in held) > 12 * HELD:
                    add()
                spelt, codes = _labels(batch[self.named[0]])
                held.append(batch)
                owners.append(np.array([number.get(x, len(ids)) for x in spelt], kind)[codes])
        add()
        self.shelf = shelf

    def away(self, id_: str) -> Callable[[], Table]:
        return self._maker(id_, partial(_from_file, self.file.seen, _File.site_rows))

    def _here(self, id_: str) -> Table:
        return self._maker(id_, self.file.site_rows)()

    def _maker(self, id_: str, site_rows: Callable[..., pa.Table]) -> Callable[[], Table]:
        groups = np.flatnonzero(self.groups[id_]).tolist()
        rows = self.shelved(id_) or partial(site_rows, self.named[0], self.labels[id_], groups)
        return partial(_long_site, self.table, self.named, rows)


def _long_site(blank: Table, named: list[str], read_rows: Callable[[], pa.Table]) -> Table:
    table, rows = blank.copy(), read_rows()
    table.take(_frame(rows.drop_columns(ROW)), "Parquet")
    table.cells.index = pd.Index(rows[ROW].to_numpy().astype(int) + 1)
    month_rows.unfold(table)
    formats.recognise(table)
    return sites.of_one(table, named)


class _Wide(Stored):
    """A table with a column for each site. Its first rows have shown which are whose."""

    def __init__(self, file: _File, samples: dict[str, Callable[[], Table]]) -> None:
        self.file, self.samples = file, samples
        super().__init__({id_: partial(self._here, id_) for id_ in samples})

    def away(self, id_: str) -> Callable[[], Table]:
        columns = partial(_from_file, self.file.seen, _File.columns)
        return partial(_wide_site, self.samples[id_]().alone(), columns)

    def _here(self, id_: str) -> Table:
        return _wide_site(self.samples[id_](), self.file.columns)


def _wide_site(sample: Table, read_columns: Callable[[list[str]], pa.Table]) -> Table:
    table = sample.copy()
    table.take(_frame(read_columns(list(sample.cells))), "Parquet")
    table.cells = table.cells[list(sample.cells)]
    return table
