"""The models' time-stepping loops, compiled.

Each starts empty, and returns what left it in every step and what it still holds at the end, so
that its water balance can be checked.
"""

import math

import numpy as np
from numba import njit


@njit(cache=True, nogil=True, error_model="numpy")
def storage(rain: np.ndarray, k: float, exponent: float) -> tuple[np.ndarray, float]:
    """The store dV/dt = rain − k·V^exponent, with time in steps (Lerat and Anderssen, Eq. 1–2).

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


@njit(cache=True, nogil=True, error_model="numpy")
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


@njit(cache=True, nogil=True, error_model="numpy")
def pdm(
    water: np.ndarray,
    pet: np.ndarray,
    cmax: float,
    b: float,
    kb: float,
    cf: float,
    tr1: float,
    tr2: float,
) -> tuple[np.ndarray, float, float]:
    """The Probability Distributed Model (Moore 2007): flow, total evaporation and final storage.

    Point capacities follow F(c) = 1 − (1 − c/cmax)^b. The soil drains at the rate `kb` above the
    capacity `cf`. The slow and quick stores release the fractions `tr1` and `tr2` in each step.
    """
    full = cmax / (b + 1)
    threshold = full * (1 - (1 - cf / cmax) ** (b + 1))
    flow = np.empty_like(water)
    soil = slow = quick = evaporated = 0.0
    for t in range(len(water)):
        if water[t] > 0:
            unfilled = max(1 - soil / full, 0.0) ** (1 / (b + 1))  # 1 − C/cmax
            wetter = full * (1 - max(unfilled - water[t] / cmax, 0.0) ** (b + 1))
            taken = min(wetter - soil, water[t])
            soil, quick = soil + taken, quick + water[t] - taken
        drained = kb * max(soil - threshold, 0.0)
        evaporation = min(soil * (pet[t] / full), soil - drained)
        soil, evaporated = soil - drained - evaporation, evaporated + evaporation
        slow += drained
        flow[t] = tr1 * slow + tr2 * quick
        slow, quick = slow * (1 - tr1), quick * (1 - tr2)
    return flow, evaporated, soil + slow + quick


@njit(cache=True, nogil=True)
def snow(
    precipitation: np.ndarray, temperature: np.ndarray, threshold: float, melt: float
) -> tuple[np.ndarray, float]:
    """Degree-day snow: rain plus melt, and the final pack. `melt` is in mm per °C and step."""
    water, pack = np.empty_like(precipitation), 0.0
    for t in range(len(water)):
        if temperature[t] < threshold:
            water[t], pack = 0.0, pack + precipitation[t]
        else:
            melted = min(pack, melt * (temperature[t] - threshold))
            water[t], pack = precipitation[t] + melted, pack - melted
    return water, pack
