"""The models' time-stepping loops, compiled.

Each returns what left it in every step and what it still holds at the end, so that its water
balance can be checked.

One run of a model must wait for its own last step, but runs with other parameters need not wait
for it. So all kernels but `storage` take an array for each parameter, and step those sets side by
side: flows are arrays of [time, set]. A set's result does not depend on its neighbours.

They are written as plain loops, since each use of a whole array, such as `a[:] = b` or `a.sum()`,
can add a second to the compiling that a user's first run waits for.
"""

import math

import numpy as np

from lib.speed import jit
from lib.speed.compiled import power  # max(x, 0) ** y

Array = np.ndarray


@jit
def storage(rain: Array, k: float, exponent: float) -> tuple[Array, float]:
    """The store dV/dt = rain − k·V^exponent, with time in steps (Lerat and Anderssen, Eq. 1–2).

    In their letters, the exponent is θ₂ and k is Q/θ₁^θ₂. `models.storage` applies θ₃.
    Exponents 1 and 2 have exact solutions over a step of steady rain.
    """
    flow, volume = np.empty_like(rain), 0.0
    if exponent == 1:
        kept, filled = math.exp(-k), -math.expm1(-k) / k
        for t, r in enumerate(rain):
            after = volume * kept + r * filled
            flow[t], volume = max(volume + r - after, 0.0), after
    elif exponent == 2:
        last_rain, share, inverse = 0.0, 1.0, math.inf
        for t, r in enumerate(rain):
            if r == 0:  # 1/V grows by k, and so no step waits for the last one's division.
                inverse += k
            else:
                if r != last_rain:
                    last_rain, share = r, math.tanh(math.sqrt(k * r)) / math.sqrt(k * r)
                inverse = (1 + k * volume * share) / (volume + r * share)
            after = 1 / inverse
            flow[t], volume = max(volume + r - after, 0.0), after
    else:
        for t, r in enumerate(rain):
            after = _storage_step(volume, r, k, exponent)
            flow[t], volume = max(volume + r - after, 0.0), after
    return flow, volume


@jit
def _storage_step(v: float, r: float, k: float, n: float) -> float:
    """One step for any exponent over 1: exact without rain, and by Runge–Kutta with it."""
    if r == 0:
        return v * math.exp(-math.log1p((n - 1) * k * v ** (n - 1)) / (n - 1))
    steady, left = (r / k) ** (1 / n), 1.0
    while left > 0 and abs(v - steady) > 1e-9 * steady:
        fastest = n * k * max(v, min(steady, v + r)) ** (n - 1)
        h = min(left, 0.25, 0.2 / fastest, 0.01 + v / r)
        a = r - k * v**n
        b = r - k * (v + h * a / 2) ** n
        c = r - k * (v + h * b / 2) ** n
        d = r - k * (v + h * c) ** n
        v, left = v + h * (a + 2 * b + 2 * c + d) / 6, left - h
    return v


@jit
def pdm(
    water: Array, pet: Array, cmax: Array, b: Array, kb: Array, cf: Array, tr1: Array, tr2: Array
) -> tuple[Array, Array, Array]:
    """The Probability Distributed Model (Moore 2007): flow, total evaporation and final storage.

    Point capacities follow F(c) = 1 − (1 − c/cmax)^b. The soil drains at the rate `kb` above the
    capacity `cf`. The slow and quick stores release the fractions `tr1` and `tr2` in each step.
    All stores start empty.
    """
    flow, sets = np.empty(water.shape), len(cmax)
    full, threshold, unfilled = np.zeros(sets), np.zeros(sets), np.zeros(sets)
    soil, slow, quick, evaporated = np.zeros(sets), np.zeros(sets), np.zeros(sets), np.zeros(sets)
    for i in range(sets):
        full[i] = cmax[i] / (b[i] + 1)
        threshold[i] = full[i] * (1 - (1 - cf[i] / cmax[i]) ** (b[i] + 1))
    for t in range(len(water)):
        is_wet = False
        for i in range(sets):
            is_wet |= water[t, i] > 0
        if is_wet:
            for i in range(sets):
                unfilled[i] = power(1 - soil[i] / full[i], 1 / (b[i] + 1))  # 1 − C/cmax
            for i in range(sets):
                wetter = full[i] * (1 - power(unfilled[i] - water[t, i] / cmax[i], b[i] + 1))
                taken = min(wetter - soil[i], water[t, i]) if water[t, i] > 0 else 0.0
                soil[i] += taken
                quick[i] += water[t, i] - taken
        for i in range(sets):
            drained = kb[i] * max(soil[i] - threshold[i], 0.0)
            evaporation = min(soil[i] * (pet[t] / full[i]), soil[i] - drained)
            soil[i] = soil[i] - drained - evaporation
            evaporated[i] += evaporation
            slow[i] += drained
            flow[t, i] = tr1[i] * slow[i] + tr2[i] * quick[i]
            slow[i] *= 1 - tr1[i]
            quick[i] *= 1 - tr2[i]
    for i in range(sets):
        soil[i] += slow[i] + quick[i]
    return flow, evaporated, soil


@jit
def gr4j_soil(water: Array, pet: Array, x1: Array, beta: float) -> tuple[Array, Array]:
    """GR4J's production store (Perrin et al. 2003, Eq. 1–8): the water to route, and the store.

    It starts 30 % full. `beta` sets the percolation, and is 9/4 at a daily step.
    """
    passed, level = np.empty(water.shape), np.full(len(x1), 0.3)  # the level is S/x1
    for t in range(len(water)):
        for i in range(len(x1)):
            net, s = water[t, i] - pet[t], level[i]
            tanh = _tanh(abs(net) / x1[i])
            if net > 0:
                change = tanh * (1 - s * s) / (1 + s * tanh)  # Eq. 3
            else:
                change = -tanh * s * (2 - s) / (1 + (1 - s) * tanh)  # Eq. 4
            s += change
            level[i] = _drained(s, s / beta)  # Eq. 6
            passed[t, i] = max(net - x1[i] * max(change, 0.0), 0.0) + x1[i] * (s - level[i])
    return passed, level * x1


@jit
def gr4j_routing(
    inflow: Array, direct: Array, x2: Array, x3: Array, start: Array
) -> tuple[Array, Array]:
    """GR4J's routing store and exchange (Eq. 18–23): flow, and the store, from its `start`."""
    flow, store = np.empty(inflow.shape), start.copy()
    for t in range(len(inflow)):
        for i in range(len(x3)):
            level = store[i] / x3[i]
            exchange = x2[i] * level**3 * math.sqrt(level)  # Eq. 18
            filled = max(store[i] + inflow[t, i] + exchange, 0.0)
            store[i] = _drained(filled, filled / x3[i])  # Eq. 20
            flow[t, i] = filled - store[i] + max(direct[t, i] + exchange, 0.0)
    return flow, store


@jit
def _drained(store: float, level: float) -> float:
    """What a store keeps after a step in which it drains as the fifth power of its level."""
    return store / math.sqrt(math.sqrt(1 + level**4))


@jit
def _tanh(x: float) -> float:
    """tanh of x ≥ 0 as a Padé fraction, which the processor can work out for many sets at once.

    It is within 1e-10 up to x = 2.5, a storm of 2.5 times the soil's capacity, and 1e-5 beyond.
    """
    y = x * x
    above = 34459425 + y * (4729725 + y * (135135 + y * (990 + y)))
    below = 34459425 + y * (16216200 + y * (945945 + y * (13860 + y * 45)))
    return min(x * above / below, 1.0)


@jit
def spread_in_time(water: Array, weights: Array) -> Array:
    """Pass water through a unit hydrograph: the share weights[lag, set] comes `lag` steps later."""
    steps, sets = water.shape
    own, late = np.empty((sets, steps)), np.zeros((sets, steps))  # Each set's steps lie together.
    for t in range(steps):
        for i in range(sets):
            own[i, t] = water[t, i]
    for i in range(sets):
        for lag in range(len(weights)):
            weight, source, target = weights[lag, i], own[i], late[i, lag:]
            if weight != 0:
                for t in range(len(target)):
                    target[t] += weight * source[t]
    return late.T


@jit
def degree_day(
    precipitation: Array, temperature: Array, bands: Array, threshold: Array, melt: Array
) -> tuple[Array, Array]:
    """Snow that falls below a threshold and melts above it: rain plus melt, and the final pack.

    The bands are of equal area, and bands[band, set] is how much warmer each is than the given
    temperature. `melt` is in mm per °C and step.
    """
    water, pack = np.zeros((len(precipitation), len(melt))), np.zeros(bands.shape)
    for t in range(len(water)):
        for band in range(len(bands)):
            for i in range(len(melt)):
                warmth = temperature[t] + bands[band, i] - threshold[i]
                snow = precipitation[t] if warmth < 0 else 0.0
                melted = min(pack[band, i], melt[i] * max(warmth, 0.0))
                pack[band, i] += snow - melted
                water[t, i] += (precipitation[t] - snow + melted) * (1 / len(bands))
    return water, _mean_of_bands(pack)


@jit
def cemaneige(
    precipitation: Array,
    temperature: Array,
    bands: Array,
    melt: Array,
    inertia: Array,
    cover: Array,
) -> tuple[Array, Array]:
    """CemaNeige (Valéry et al. 2014), on bands as in `degree_day`.

    Precipitation turns from snow to rain between −1 and 3 °C. A pack melts only once its own
    temperature, which lags the air's by `inertia`, is 0 °C. One thinner than `cover` is patchy,
    and melts more slowly.
    """
    water, per_cover = np.zeros((len(precipitation), len(melt))), 1 / cover
    pack, cold = np.zeros(bands.shape), np.zeros(bands.shape)
    for t in range(len(water)):
        for band in range(len(bands)):
            for i in range(len(melt)):
                air = temperature[t] + bands[band, i]
                snow = precipitation[t] * min(max((3 - air) / 4, 0.0), 1.0)
                lying = pack[band, i] + snow
                cold[band, i] = min(inertia[i] * cold[band, i] + (1 - inertia[i]) * air, 0.0)
                most = min(lying, melt[i] * max(air, 0.0)) if cold[band, i] == 0 else 0.0
                melted = most * (0.1 + 0.9 * min(lying * per_cover[i], 1.0))
                left = lying - melted
                pack[band, i] = left if left > 1e-12 else 0.0  # or it would thin for ever
                water[t, i] += (precipitation[t] - snow + melted) * (1 / len(bands))
    return water, _mean_of_bands(pack)


@jit
def _mean_of_bands(pack: Array) -> Array:
    mean = np.zeros(pack.shape[1])
    for band in range(len(pack)):
        for i in range(len(mean)):
            mean[i] += pack[band, i] / len(pack)
    return mean
