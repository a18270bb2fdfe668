"""What one variable of a NetCDF file or a Zarr store says of itself, and its values."""

import re
from typing import Any

import netCDF4
import numpy as np

from gaugebook.records.files import names

_STANDARD_NAMES = {
    "transport_in_river": "flow",
    "water_surface_height|water_temperature|^water_evapo": "other",
    "^air_temperature": "temperature",
    "potential_evapo": "pet",
}

Place = dict[str, Any]  # a position or a slice, by dimension


def is_id(variable: Any) -> bool:
    name = variable.name.lower()
    return bool(said(variable, "cf_role") or re.search(r"(id|no|number|code)$", name))


def is_label(variable: Any) -> bool:
    """Whether a variable may name the stations along its dimension."""
    is_own = variable.name.lower() == variable.dimensions[0].lower()
    return is_id(variable) or is_own or np.dtype(variable.dtype).kind in "OSU"


def said(variable: Any, attribute: str) -> str:
    return str(getattr(variable, attribute, ""))


def dimensions(variable: Any) -> tuple[str, ...]:
    """A variable's dimensions, without the one along which text is spelt."""
    return variable.dimensions[: -1 if np.dtype(variable.dtype) == "S1" else None]


def index_of(variable: Any, place: Place) -> tuple[Any, ...]:
    return tuple(place.get(d, slice(None)) for d in dimensions(variable))


def values(variable: Any, index: tuple[Any, ...] = ()) -> np.ndarray:
    """Part of a variable, with NaN for its gaps, and with its letters joined into words."""
    found = variable[(*index, ...)]
    axes = variable.ndim - sum(not isinstance(at, slice) for at in index)
    if np.dtype(variable.dtype) == "S1" and np.ndim(found) == axes > 0:
        return netCDF4.chartostring(np.ma.filled(found, b""))
    if np.ma.is_masked(found):
        found = np.ma.asarray(found, np.result_type(found.dtype, np.float32)).filled(np.nan)
    found = np.asarray(found)
    return found if found.dtype.isnative else found.astype(found.dtype.newbyteorder())


def texts(labels: np.ndarray) -> list[str]:
    spelt = (
        x.decode(errors="replace") if isinstance(x, bytes) else str(x)
        for x in labels.ravel().tolist()
    )
    return [label.strip().removesuffix(".0") for label in spelt]


def out_of_range(variable: Any, index: tuple[Any, ...]) -> str:
    """Why a station has no values, if its valid range is the cause."""
    limits = [f"{a} {said(variable, a)}" for a in variable.ncattrs() if a.startswith("valid_")]
    if not limits:
        return ""
    variable.set_auto_maskandscale(False)
    raw = np.asarray(variable[index])
    variable.set_auto_maskandscale(True)
    blanks = [getattr(variable, name, np.nan) for name in ("_FillValue", "missing_value")]
    raw = raw[~np.isin(raw, np.hstack(blanks)) & (np.abs(raw) < 1e30)]
    if not raw.size:
        return ""
    return (
        f"all of them, from {raw.min():g} to {raw.max():g}, fall outside its "
        f"{' and '.join(limits)}. Correct that attribute, or remove it."
    )


def role(variable: Any) -> str:
    own, standard = names.role(f"{variable.name} ({said(variable, 'units')})"), _standard(variable)
    stated = next((role for key, role in _STANDARD_NAMES.items() if re.search(key, standard)), own)
    return own if (stated, own) == ("flow", "simulated") else stated


def _standard(variable: Any) -> str:
    return said(variable, "standard_name")


def fact(variable: Any) -> str:
    """Which fact about a station a variable gives, if any."""
    if said(variable, "cf_role") == "timeseries_id":
        return "id"
    return names.fact(_standard(variable)) or names.fact(variable.name)
