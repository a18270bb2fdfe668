"""What drives a model: a gauge's precipitation, PET and temperature, checked and completed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lib.errors import InputError, warn
from lib.gauge import Gauge
from lib.inputs import check_not_negative
from lib.series import DAY, stamp, time_step


class Forcing(NamedTuple):
    """Gapless arrays in mm a step and °C, as a model gets them. `days` is the step's length."""

    precipitation: np.ndarray
    pet: np.ndarray
    temperature: np.ndarray | None
    days: float


def complete(gauge: Gauge) -> pd.DataFrame:
    """The gauge's forcing, with a PET worked out where it has none."""
    forcing = gauge.forcing.copy()
    if "precipitation" not in forcing:
        raise InputError(
            f"{gauge.id} has no precipitation, which a model needs. Add a column named "
            "precipitation, in mm a time step, or choose a gauge that has one, such as leaf."
        )
    check_not_negative(forcing["precipitation"], f"The precipitation of {gauge.id}")
    if "temperature" in forcing and forcing["temperature"].max() > 60:
        raise InputError(
            f"The temperature of {gauge.id} reaches {forcing['temperature'].max():g} at "
            f"{stamp(forcing['temperature'].idxmax())}. Give it in °C."
        )
    if "pet" in forcing:
        if forcing["pet"].mean() < 0:
            raise InputError(
                f"The PET of {gauge.id} is mostly negative. Give it as a positive loss."
            )
        forcing["pet"] = forcing["pet"].clip(lower=0)  # Models here know no dew.
    elif "temperature" in forcing and gauge.latitude is not None:
        forcing["pet"] = oudin(forcing["temperature"], gauge.latitude)
    else:
        forcing["pet"] = _assumed_pet(gauge)
    return forcing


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
    year, phi = 2 * np.pi * times.day_of_year.to_numpy() / 365, np.radians(latitude)
    tilt = 0.409 * np.sin(year - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(tilt), -1, 1))
    height = sunset * np.sin(phi) * np.sin(tilt) + np.cos(phi) * np.cos(tilt) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(year)) * height


def oudin(temperature: pd.Series, latitude: float) -> pd.Series:
    """PET in mm a step, from temperature and latitude alone (Oudin et al. 2005)."""
    daily = radiation(temperature.index, latitude) / 2.45 * (temperature + 5).clip(lower=0) / 100
    return daily * (time_step(temperature) / DAY)


def _assumed_pet(gauge: Gauge) -> pd.Series:
    """A last resort: half again as much as the water that does not reach the gauge."""
    rain = gauge.forcing["precipitation"]
    loss = max((rain - gauge.flow * depth_factor(gauge)).mean(), 0.05 * rain.mean())
    if gauge.latitude is not None:
        shape, season = radiation(rain.index, gauge.latitude), "follows the sun"
    elif "temperature" in gauge.forcing:
        shape, season = (gauge.forcing["temperature"] + 5).clip(lower=0.01), "follows temperature"
    else:
        shape, season = np.ones(len(rain)), "has no season"
    warn(
        f"{gauge.id} has no PET, nor both a temperature and a latitude to compute one. We assume "
        f"one that {season} and averages 1.5 times the water that does not reach the gauge. Add a "
        "column named pet for a better model."
    )
    return pd.Series(1.5 * loss * shape / shape.mean(), rain.index)
