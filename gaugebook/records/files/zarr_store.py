"""A Zarr store, made to look like the NetCDF files that `netcdf.py` reads."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr


class Dataset:
    """The store's variables and dimensions. Nothing is read until a variable is indexed."""

    def __init__(self, path: Path) -> None:
        options: dict[str, Any] = {"decode_cf": False, "create_default_indexes": False}
        data = xr.open_dataset(path, engine="zarr", consolidated=False, cache=False, **options)
        self.variables = {str(k): Variable(str(k), v) for k, v in sorted(data.variables.items())}
        self.dimensions = {name: range(size) for name, size in data.sizes.items()}

    def __getitem__(self, name: str) -> "Variable":
        return self.variables[name]


class Variable:
    """An array whose attributes are its own, and whose values come masked and scaled."""

    def __init__(self, name: str, values: xr.Variable) -> None:
        self._values, self._is_raw = values, False
        self.name, self.dimensions, self.shape = name, values.dims, values.shape
        self.ndim, self.size = values.ndim, values.size
        self.dtype = values.dtype if values.dtype.kind in "iufb" else np.dtype(object)

    def __getattr__(self, attribute: str) -> Any:
        if attribute not in self._values.attrs:
            raise AttributeError(attribute)
        return self._values.attrs[attribute]

    def ncattrs(self) -> list[str]:
        return list(self._values.attrs)

    def chunking(self) -> tuple[int, ...]:
        return self._values.encoding["chunks"]

    def set_auto_maskandscale(self, is_on: bool) -> None:
        self._is_raw = not is_on

    def __getitem__(self, index: Any) -> np.ndarray:
        raw, said = self._values[index].to_numpy(), self._values.attrs
        if self._is_raw or raw.dtype.kind not in "iuf":
            return raw
        # Zarr's own default for a fill value is 0, which is a flow like any other.
        blanks = [said.get("_FillValue") or np.nan, *np.ravel(said.get("missing_value", []))]
        low, high = said.get("valid_range", [said.get("valid_min"), said.get("valid_max")])
        is_gap = np.zeros(raw.shape, bool)
        for test, limit in [*((np.equal, x) for x in blanks), (np.less, low), (np.greater, high)]:
            is_gap |= limit is not None and test(raw, float(limit))
        if said.keys() & {"scale_factor", "add_offset"}:
            raw = raw * float(said.get("scale_factor", 1))
            raw += said.get("add_offset", 0)
        return np.ma.masked_array(raw, is_gap)
