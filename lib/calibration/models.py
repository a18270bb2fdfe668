"""The rainfall–runoff models: their parameters, their structures, and how to run one on a gauge.

A structure takes the forcing and an array of values for each parameter. It returns flow in mm a
step as [time, set]. The loops through time are in `kernels.py`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib.calibration import kernels
from lib.calibration.forcing import Forcing, complete_arrays, depth_factor
from lib.calibration.kernels import Array
from lib.errors import InputError, check_choice
from lib.gauge import Gauge
from lib.series import DAY, HOUR, Duration, runs, time_step, to_hours


class Range(NamedTuple):
    """Where a parameter is searched: evenly below the `knee`, and by its logarithm above it.

    `default` serves a stored set that lacks the parameter. `natural` names the ends that the
    parameter cannot pass by its nature, so that a fit which ends there has not been held back.
    """

    low: float
    high: float
    meaning: str = ""
    knee: float = math.inf
    default: float | None = None
    natural: tuple[float, ...] = ()

    def value(self, place: np.ndarray) -> np.ndarray:
        """The values at places from 0 to 1 along the range."""
        if self.knee == math.inf:
            return self.low + place * (self.high - self.low)
        first, last = math.asinh(self.low / self.knee), math.asinh(self.high / self.knee)
        return (self.knee * np.sinh(first + place * (last - first))).clip(self.low, self.high)

    def place(self, value: float) -> float:
        """Where a value lies along the range, from 0 to 1."""
        places = np.linspace(0, 1, 1001)
        return float(np.interp(value, self.value(places), places))

    def holds_back(self, value: float) -> bool:
        """Whether a value lies at an end that the search would have liked to pass."""
        place = self.place(value)
        end = self.low if place < 0.01 else self.high if place > 0.99 else None
        return end is not None and end not in self.natural


Ranges = Mapping[str, Range]
Sets = Mapping[str, np.ndarray]  # for each parameter, its value in each set


def pdm_ranges(days: float) -> Ranges:
    """The PDM's rates are shares of a store in one step, so their ranges follow the step."""
    slowest, fastest = 1 - 0.99999**days, 1 - 0.8**days
    return {
        "cmax": Range(10, 3000, "Capacity of the deepest soil (mm)", 100),
        "b": Range(0.01, 3, "How much of the soil is shallow", 0.3),
        "kb": Range(
            0, 1, "Fraction of the soil's surplus that drains in a step", days / 100, None, (0, 1)
        ),
        "cf_share": Range(0, 1, "How full the soil is before it drains", natural=(0, 1)),
        "tr1": Range(
            slowest, fastest, "Fraction that the slow store releases in a step", days / 1000
        ),
        "tr2": Range(
            1 - 0.999**days,
            1,
            "Fraction that the quick store releases in a step",
            days / 10,
            None,
            (1,),
        ),
        "delay": Range(0, 240, "Mean delay in the channel (h)", 24 * days**0.5, 0, (0,)),
    }


def gr4j_ranges(days: float) -> Ranges:
    """GR4J's parameters keep their daily meaning. Only the shortest delay follows the step."""
    return {
        "x1": Range(10, 3000, "Capacity of the soil (mm)", 10),
        "x2": Range(-30, 15, "Groundwater gained, or lost if negative (mm a day)", 1),
        "x3": Range(1, 1500, "Capacity of the routing store (mm)", 5),
        "x4": Range(
            days / 2, 15, "Time for the unit hydrographs to peak (days)", days, None, (days / 2,)
        ),
    }


def storage_ranges(days: float) -> Ranges:
    """The store's parameters are daily ones at any step."""
    return {
        "theta1": Range(1, 2000, "Storage at which 1 mm a day flows out (mm)", 0.1),
        "theta2": Range(1, 5, "Exponent of the outflow", natural=(1,)),
        "theta3": Range(0.01, 1.5, "Fraction of the water that reaches the store"),
    }


_SNOW = {
    "melt": Range(0.5, 10, "Melt (mm per °C and day)", default=3),
    "spread": Range(0, 15, "Warmest band less the coldest (°C)", default=0, natural=(0,)),
}
DEGREE_DAY = {
    "snow_below": Range(-3, 3, "Temperature of snowfall and melt (°C)", default=0)
} | _SNOW
CEMANEIGE = _SNOW | {
    "inertia": Range(
        0, 0.99, "Fraction of its cold that the pack keeps for a day", default=0.25, natural=(0,)
    ),
    "cover": Range(1, 1000, "Pack that covers all the ground (mm)", 20, 100, (1,)),
}


def dimensions(ranges: Ranges) -> list[str]:
    """The parameters that are free to move. A search gives each a side of the unit cube."""
    return [name for name, (low, high, *_) in ranges.items() if low < high] or list(ranges)[:1]


def decode(ranges: Ranges, points: np.ndarray) -> Sets:
    """The sets of parameters at points of the unit cube, which are given as [point, dimension]."""
    places, still = dict(zip(dimensions(ranges), points.T, strict=True)), np.zeros(len(points))
    return {name: along.value(places.get(name, still)) for name, along in ranges.items()}


BANDS = np.linspace(-0.5, 0.5, 5)  # Five of equal area. `spread` is the warmest less the coldest.


def pdm(
    forcing: Forcing,
    cmax: Array,
    b: Array,
    kb: Array,
    cf_share: Array,
    tr1: Array,
    tr2: Array,
    delay: Array,
    **snow: Array,
) -> Array:
    """Smith et al.'s PDM, and then a delay in hours. cf is given as a share of cmax."""
    water = rain_and_melt(forcing, **snow)
    flow = kernels.pdm(water, forcing.pet, cmax, b, kb, cf_share * cmax, tr1, tr2)[0]
    return kernels.spread_in_time(flow, triangle(delay / 24 / forcing.days))


def triangle(delay: Array) -> Array:
    """A triangular unit hydrograph that makes water `delay` steps late on average, as [lag, set].

    Water enters evenly over one step and is counted over another, so a weight is the second
    difference of the triangle integrated twice. That holds the mean for the shortest delay too.
    """
    t = np.arange(-1, np.ceil(2 * delay.max()) + 2)[:, None]
    nearness = np.maximum(delay - np.abs(t - delay), 0)
    integral = np.maximum(t - delay, 0) + nearness**3 / np.maximum(6 * delay**2, 1e-300)
    return np.diff(integral, 2, axis=0).clip(min=0) * (t[:-2] < 2 * delay)


def gr4j(
    forcing: Forcing,
    x1: Array,
    x2: Array,
    x3: Array,
    x4: Array,
    melt: Array,
    spread: Array,
    inertia: Array,
    cover: Array,
) -> Array:
    """GR4J (Perrin et al. 2003), under CemaNeige where there is a temperature.

    The parameters mean what they do at a daily step. At any other they are converted, as Ficchì
    et al. (2016) derive, so that x1 to x3 describe one catchment at every step. x4 does not quite:
    a store answers within its step, and so x4 comes out about one step longer.
    """
    days, bands = forcing.days, np.outer(BANDS, spread)
    if forcing.temperature is None:
        water = _for_each_set(forcing.precipitation, x1)
    else:
        snow = bands, melt * days, inertia**days, cover
        water = kernels.cemaneige(forcing.precipitation, forcing.temperature, *snow)[0]
    passed = kernels.gr4j_soil(water, forcing.pet, x1, 9 / 4 * days ** (-1 / 4))[0]
    t = np.arange(np.ceil(2 * x4.max() / days) + 1)[:, None] * days / x4
    first = t.clip(max=1) ** 2.5  # the two S-curves, Eq. 9–15
    second = np.where(t < 1, first / 2, 1 - (2 - t).clip(min=0) ** 2.5 / 2)
    inflow = kernels.spread_in_time(passed, 0.9 * np.diff(first, axis=0))
    direct = kernels.spread_in_time(passed, 0.1 * np.diff(second, axis=0))
    rates = x2 * days ** (1 / 8), x3 * days ** (-1 / 4)
    return kernels.gr4j_routing(inflow.copy(), direct.copy(), *rates, x3 / 2)[0]  # in C order


def storage(forcing: Forcing, theta1: Array, theta2: Array, theta3: Array, **snow: Array) -> Array:
    """A store that takes θ₃ of the water and releases (V/θ₁)^θ₂ mm a day."""
    sets = zip(rain_and_melt(forcing, **snow).T, theta1, theta2, theta3, strict=True)
    return np.column_stack(
        [
            kernels.storage(share * water, forcing.days / size**n, n)[0]
            for water, size, n, share in sets
        ]
    )


def rain_and_melt(forcing: Forcing, snow_below: Array, melt: Array, spread: Array) -> Array:
    """Snow falls below `snow_below` °C, and melts by `melt` mm a degree-day."""
    if forcing.temperature is None:
        return _for_each_set(forcing.precipitation, melt)
    snow = np.outer(BANDS, spread), snow_below, melt * forcing.days
    return kernels.degree_day(forcing.precipitation, forcing.temperature, *snow)[0]


def _for_each_set(values: Array, sets: Array) -> Array:
    return np.repeat(values[:, None], len(sets), axis=1)


Bounds = Mapping[str, tuple[float, float]]
Function = Callable[..., np.ndarray]


@dataclass(frozen=True)
class Model:
    """A structure, its ranges at a step of so many days, and those of its snow."""

    title: str
    function: Function
    ranges: Callable[[float], Ranges]
    snow: Ranges


MODELS = {
    "pdm": Model("the PDM", pdm, pdm_ranges, DEGREE_DAY),
    "gr4j": Model("GR4J", gr4j, gr4j_ranges, CEMANEIGE),
    "storage": Model("one store", storage, storage_ranges, DEGREE_DAY),
}


def ranges(model: str | Function, gauge: Gauge, bounds: Bounds | None = None) -> Ranges:
    """Where to search on this gauge, with snow if it has a temperature. `bounds` have their way."""
    if callable(model):
        if not bounds:
            raise InputError('Your own model needs bounds, such as bounds={"k": (0.01, 1)}.')
        return {name: bounded(name, pair) for name, pair in bounds.items()}
    check_choice("model", model, MODELS)
    usual = dict(MODELS[model].ranges(time_step(gauge.flow) / DAY))
    if "temperature" in gauge.forcing:
        usual |= MODELS[model].snow
    for name, pair in (bounds or {}).items():
        check_choice(f"parameter of {model} named", name, usual)
        low, high = bounded(name, pair)[:2]
        usual[name] = usual[name]._replace(low=low, high=high)
    return usual


def bounded(name: str, pair: tuple[float, float]) -> Range:
    """A range that the user gave."""
    if np.shape(pair) != (2,) or not -math.inf < pair[0] <= pair[1] < math.inf:
        raise InputError(f"The bounds of {name} are {pair}. Give two finite numbers, low first.")
    return Range(*pair)


def water_input(forcing: Forcing, snow_below: float = 0, melt: float = 3) -> np.ndarray:
    """Rain plus snowmelt, for a model of your own. `melt` is in mm a degree-day."""
    return rain_and_melt(forcing, *np.array([[snow_below], [melt], [0.0]]))[:, 0]


def driver(
    model: str | Function,
    forcing: Mapping[str, ArrayLike],
    step: pd.Timedelta,
    warm_up: Duration | None,
) -> Callable[[Sets], np.ndarray]:
    """The model as a function from sets of parameters to flows [time, set], on gapless forcing.

    The stores first fill on a rehearsal of the record's start that lasts `warm_up`.
    """
    lead = 0 if warm_up is None else round(to_hours(warm_up, "warm_up") / (step / HOUR))
    arrays = {name: np.concatenate([np.resize(x, lead), x]) for name, x in forcing.items()}
    for array in arrays.values():
        array.flags.writeable = False  # A model that changed its input would spoil later runs.
    given = Forcing(arrays["precipitation"], arrays["pet"], arrays.get("temperature"), step / DAY)
    if callable(model):
        return lambda sets: _run_own(model, given, sets)[lead:]
    check_choice("model", model, MODELS)
    known = {**MODELS[model].ranges(given.days), **MODELS[model].snow}
    return lambda sets: MODELS[model].function(given, **_completed(model, sets, known))[lead:]


def _run_own(function: Function, forcing: Forcing, sets: Sets) -> np.ndarray:
    flows = []
    for values in list(zip(*(x.tolist() for x in sets.values()), strict=True)) or [()]:
        flows.append(np.array(function(forcing, **dict(zip(sets, values, strict=True))), float))
        if flows[-1].shape != forcing.pet.shape:
            raise InputError(
                f"The model returned an array of shape {flows[-1].shape}. Return one flow for each "
                f"of the {len(forcing.pet)} values of the forcing."
            )
    return np.column_stack(flows)


def _completed(model: str, sets: Sets, known: Ranges) -> Sets:
    """The sets, with defaults for what they lack."""
    for name in sets.keys() - known:
        check_choice(f"parameter of {model} named", name, known)
    if absent := [name for name in known if name not in sets and known[name].default is None]:
        raise InputError(f"The parameters of {model} lack {', '.join(absent)}. Give each a value.")
    count = len(next(iter(sets.values())))
    return {
        name: np.full(count, sets.get(name, usual.default), float) for name, usual in known.items()
    }


def simulate(
    gauge: Gauge,
    model: str | Function,
    parameters: Mapping[str, float],
    warm_up: Duration | None = "365D",
) -> pd.Series:
    """Run a model with given parameters.

    Args:
        gauge: A record with precipitation.
        model: "pdm", "gr4j", "storage", or your own function, as in `calibrate`.
        parameters: Their values by name, such as a fit's `parameters`.
        warm_up: How much of the forcing is run once beforehand, and again after each gap in it.

    Returns:
        Flow in the gauge's unit, with NaN where the forcing is absent.
    """
    forcing, flow = complete_arrays(gauge), np.full(len(gauge.flow), np.nan)
    one = {name: np.array([value]) for name, value in parameters.items()}
    for start, stop in runs(~np.isnan(sum(forcing.values()))):
        if stop - start > 1:
            part = {name: values[start:stop] for name, values in forcing.items()}
            flow[start:stop] = driver(model, part, time_step(gauge.flow), warm_up)(one)[:, 0]
    return pd.Series(flow / depth_factor(gauge), gauge.flow.index, name="simulated", copy=False)
