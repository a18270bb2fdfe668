"""The built-in models, put together from their kernels.

Each takes the forcing and an array of values for each parameter, and returns flow in mm a step as
[time, set].
"""

import numpy as np

from lib.calibration import kernels
from lib.calibration.forcing import Forcing
from lib.calibration.kernels import Array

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
