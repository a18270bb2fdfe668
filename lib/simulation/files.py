"""Synthetic flows as other programs want them: by the CF conventions, or on a real calendar."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.simulation.years import calendar

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["as_cf", "as_table"]

# A kilogram of water on a square metre is a millimetre deep.
STANDARD = {
    "m3/s": {"standard_name": "water_volume_transport_in_river_channel"},
    "mm": {"standard_name": "runoff_flux", "units": "kg m-2 d-1"},
}


def as_cf(ensemble: "xr.DataArray") -> "xr.Dataset":
    """An ensemble as CF time series on the `noleap` calendar, ready for `to_netcdf`."""
    times = ensemble.indexes["time"]
    if (times.to_numpy() != calendar(times[0], len(times)).to_numpy()).any():
        raise InputError("The ensemble's days do not follow each other. Give it whole.")
    flow = ensemble.assign_attrs(
        long_name="synthetic daily mean flow", **STANDARD.get(ensemble.attrs["units"], {})
    )
    axis = {"units": f"days since {times[0]:%Y-%m-%d}", "calendar": "noleap", "axis": "T"}
    data = flow.to_dataset().assign_coords(
        time=("time", np.arange(len(times), dtype="int32"), {"standard_name": "time", **axis}),
        gauge=ensemble["gauge"].assign_attrs(cf_role="timeseries_id", long_name="gauge"),
        realization=ensemble["realization"]
        .astype("int32")
        .assign_attrs(standard_name="realization"),
    )
    for name, unit in {"latitude": "degrees_north", "longitude": "degrees_east"}.items():
        if name in data:
            data[name] = data[name].assign_attrs(standard_name=name, units=unit)
    source = ensemble.attrs["source"]
    return data.assign_attrs(Conventions="CF-1.11", featureType="timeSeries", source=source)


def as_table(ensemble: "xr.DataArray", realization: int = 0) -> pd.DataFrame:
    """One realization with a row for every date, ready for `to_csv`.

    Each 29 February gets the mean of its neighbours, since a reservoir model expects one.
    """
    numbers = ensemble["realization"].to_numpy()
    if realization not in numbers:
        raise InputError(
            f"There is no realization {realization!r}. Give {numbers[0]} to {numbers[-1]}."
        )
    table = pd.DataFrame(ensemble.sel(realization=realization).to_pandas())
    first, last = table.index.to_numpy()[[0, -1]]
    day = np.timedelta64(1, "D")
    table = table.reindex(np.arange(first, last + day, day)).interpolate()
    dates = np.datetime_as_string(table.index.to_numpy(), "D")  # pandas prints no year past 9999.
    return table.set_axis(pd.Index(dates, name="date")).rename_axis(columns=None)
