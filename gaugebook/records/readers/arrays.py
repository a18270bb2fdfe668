"""A NetCDF file or a Zarr store as named arrays, whose values come masked and scaled."""

import mmap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import netCDF4
import numpy as np

from gaugebook.records.readers.disk import FileStamp
from gaugebook.records.table import parsing

Index = tuple[int | slice, ...]


@dataclass(frozen=True, eq=False)
class Variable:
    """What an array says of itself. Text counts as one value, however it is stored."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    chunks: Any  # a size for each dimension, or None or "contiguous"
    attributes: dict[str, Any]

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def attribute(self, name: str) -> str:
        return str(self.attributes.get(name, ""))


class Dataset:
    """A file's variables. It is open only while it is read, so it can go to another process."""

    def __init__(self, name: str, content: FileStamp | bytes) -> None:
        self.name, self.content = name, content
        self.is_zarr = isinstance(content, FileStamp) and content.path.is_dir()
        self._data: Any = None

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """Keep the file open for several reads.

        A NetCDF file is mapped into memory. Opened by its path, it could crash HDF5 if the user
        has it open too, and a classic file that was cut short would read as zeros.
        """
        if self._data is not None:
            yield self._data
            return
        source: Any = self.content if isinstance(self.content, bytes) else self.content.again()
        with ExitStack() as stack:
            if not self.is_zarr and not isinstance(source, bytes):
                with source.open("rb") as file:
                    source = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            with parsing(self.name):
                data = _zarr(source) if self.is_zarr else netCDF4.Dataset("record", memory=source)
            stack.callback(setattr, self, "_data", None)
            self._data = stack.enter_context(data)
            yield data

    def variables(self) -> dict[str, Variable]:
        found = {}
        with self.opened() as data:
            for name, v in (
                sorted(data.variables.items()) if self.is_zarr else data.variables.items()
            ):
                with parsing(self.name):
                    if self.is_zarr:
                        axes, chunks, attributes = v.dims, v.encoding.get("chunks"), v.attrs
                    else:
                        axes, chunks, attributes = v.dimensions, v.chunking(), v.__dict__
                    dtype = np.dtype(v.dtype)
                own = slice(-1 if dtype == "S1" and not self.is_zarr else None)
                found[name] = Variable(name, axes[own], v.shape[own], dtype, chunks, attributes)
        return found

    def read(self, variable: Variable, index: Index = ()) -> np.ndarray:
        """Part of a variable, with NaN for its gaps, and with its letters joined into words."""
        with self.opened() as data, parsing(self.name):
            found = data.variables[variable.name][(*index, ...)]
            found = found.to_numpy() if self.is_zarr else found
            if not self.is_zarr and getattr(found, "dtype", None) == "S1" and np.ndim(found):
                return netCDF4.chartostring(np.ma.filled(found, b""))
        if self.is_zarr and found.dtype.kind in "iuf":
            found = _decoded(found, variable.attributes)
        if np.ma.is_masked(found):
            found = np.ma.asarray(found, np.result_type(found.dtype, np.float32)).filled(np.nan)
        found = np.asarray(found)
        return found if found.dtype.isnative else found.astype(found.dtype.newbyteorder())


def _zarr(path: Any) -> Any:
    import xarray as xr

    options: dict[str, Any] = {"decode_cf": False, "create_default_indexes": False}
    return xr.open_dataset(path, engine="zarr", consolidated=False, cache=False, **options)


def _decoded(raw: np.ndarray, about: dict[str, Any]) -> np.ndarray:
    """Mask and scale Zarr's values. xarray would ignore a valid range, and lose true zeros."""
    # Zarr's own default for a fill value is 0, which is a flow like any other.
    blanks = [about.get("_FillValue") or np.nan, *np.ravel(about.get("missing_value", []))]
    low, high = about.get("valid_range", [about.get("valid_min"), about.get("valid_max")])
    is_gap = np.zeros(raw.shape, bool)
    for test, limit in [*((np.equal, x) for x in blanks), (np.less, low), (np.greater, high)]:
        is_gap |= limit is not None and test(raw, float(limit))
    if about.keys() & {"scale_factor", "add_offset"}:
        raw = raw * float(about.get("scale_factor", 1)) + about.get("add_offset", 0)
    return np.ma.masked_array(raw, is_gap)
