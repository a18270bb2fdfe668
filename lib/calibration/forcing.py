"""What drives a model: a gauge's precipitation, PET and temperature, checked and completed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lib.errors import InputError, warn
from lib.gauge import Gauge
from lib.inputs import check_not_negative, extremes
from lib.series import DAY, stamp, time_step


class Forcing(NamedTuple):
    """Gapless arrays in mm a step and °C, as a model gets them. `days` is the step's length."""

    precipitation: np.ndarray
    pet: np.ndarray
    temperature: np.ndarray | None
    days: float


def complete(gauge: Gauge) -> pd.DataFrame:
    """The gauge's forcing, checked, and with a PET worked out where it has none."""
    return pd.DataFrame(complete_arrays(gauge), gauge.forcing.index)


def complete_arrays(gauge: Gauge) -> dict[str, np.ndarray]:
    """`complete`, as an array for each column."""
    table = gauge.forcing
    forcing = dict(zip(table.columns.tolist(), table.to_numpy().T, strict=True))
    if "precipitation" not in forcing:
        raise InputError(
            f"{gauge.id} has no precipitation, which a model needs. Add a column named "
            "precipitation, in mm a time step, or choose a gauge that has one, such as leaf."
        )
    check_not_negative(table["precipitation"], f"The precipitation of {gauge.id}")
    rain = forcing["precipitation"]
    rises, falls = np.count_nonzero(rain[1:] > rain[:-1]), np.count_nonzero(rain[1:] < rain[:-1])
    if rises + falls >= 30 and rises > 3 * falls:  # Rain falls off as often as it sets in.
        raise InputError(
            f"The precipitation of {gauge.id} rises in {rises / (rises + falls):.0%} of its "
            "changes, so it seems to be a running total. Give the amount of each time step."
        )
    if "temperature" in forcing and (warmest := extremes(forcing["temperature"])[1]) > 60:
        raise InputError(
            f"The temperature of {gauge.id} reaches {warmest:g} at "
            f"{stamp(table['temperature'].idxmax())}. Give it in °C."
        )
    if (pet := forcing.get("pet")) is not None:
        if (daily := pet[~np.isnan(pet)].mean() * (DAY / time_step(table))) < 0:
            raise InputError(
                f"The PET of {gauge.id} is mostly negative. Give it as a positive loss."
            )
        if daily > 20:
            raise InputError(
                f"The PET of {gauge.id} averages {daily:.3g} mm a day, which no climate does. Give "
                "it in mm for each time step, and not as a running total."
            )
        return forcing | {"pet": np.maximum(pet, 0)}  # These models have no dew.
    if gauge.latitude is None:
        raise InputError(
            f"{gauge.id} has no PET, and one cannot be estimated without the catchment's latitude. "
            "Give that in degrees north, such as latitude=45, or add a column named pet."
        )
    if "temperature" in forcing:
        return forcing | {"pet": oudin(table["temperature"], gauge.latitude).to_numpy()}
    return forcing | {"pet": with_assumed_pet(table, gauge, slice(None))["pet"].to_numpy()}


def depth_factor(gauge: Gauge) -> float:
    """What to multiply the gauge's flow by, to get mm a time step."""
    if gauge.unit == "mm":
        return 1.0
    if gauge.unit is None:
        raise InputError(
            f"The flow of {gauge.id} has no stated unit, so it cannot be set against rain. Give "
            'one, such as unit="mm".'
        )
    if not gauge.area:
        raise InputError(
            f"The flow of {gauge.id} is a volume, and a model needs the catchment's area to set "
            "it against rain. Give it in km², such as area=250."
        )
    return time_step(gauge.flow).total_seconds() / (1000 * gauge.area)


def radiation(times: pd.DatetimeIndex, latitude: float) -> np.ndarray:
    """Sunshine at the top of the atmosphere, in MJ/m² a day (FAO Paper 56, Eq. 21 to 25)."""
    year, phi = 2 * np.pi * np.arange(1, 367) / 365, np.radians(latitude)
    tilt = 0.409 * np.sin(year - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(tilt), -1, 1))
    height = sunset * np.sin(phi) * np.sin(tilt) + np.cos(phi) * np.cos(tilt) * np.sin(sunset)
    by_day = 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(year)) * height
    return by_day[times.day_of_year.to_numpy() - 1]


def oudin(temperature: pd.Series, latitude: float) -> pd.Series:
    """PET in mm a step, from temperature and latitude alone (Oudin et al. 2005)."""
    daily = radiation(temperature.index, latitude) / 2.45 * (temperature + 5).clip(lower=0) / 100
    return daily * (time_step(temperature) / DAY)


def with_assumed_pet(
    forcing: pd.DataFrame, gauge: Gauge, fitted: np.ndarray | slice
) -> pd.DataFrame:
    """Any forcing, with the PET of a gauge that has no temperature to estimate one from.

    That follows the sun. In the gauge's `fitted` steps, it averages 1.5 times the water that does
    not reach the gauge.
    """
    if {"pet", "temperature"} & set(gauge.forcing) or gauge.latitude is None:
        return forcing
    rain = gauge.forcing["precipitation"].iloc[fitted]
    loss = max((rain - gauge.flow.iloc[fitted] * depth_factor(gauge)).mean(), 0.05 * rain.mean())
    warn(
        f"{gauge.id} has no PET, and no temperature to compute one. We assume that the PET varies "
        "with solar radiation, and that its mean is 1.5 × (precipitation − flow). Add a column "
        "named pet for a better model."
    )
    sun = radiation(forcing.index, gauge.latitude) / radiation(rain.index, gauge.latitude).mean()
    return forcing.assign(pet=1.5 * loss * sun)
