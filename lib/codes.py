"""Numbers that stand for "no data", such as −999, told from true flows by their neighbours."""

import numpy as np

_NINES = np.array([99, 999, 9999, 99_999, 999_999, 9_999_999, 99_999_999])
_SPELT = np.add.outer(_NINES, [0, 0.9, 0.99, 0.999, 0.9999])
_OTHERS = [998, 9998, 99_998, 888, 8888, 88_888, 777, 7777, 77_777, 666, 6666, 32_767, 32_768]
LOW = -np.append(_SPELT, [*_OTHERS, 2**31 - 1, 2**31, 1.2345])  # The last is Raven's.
HIGH = np.append(_SPELT[1:], [32_767, 65_535, 2**31 - 1])
# A code may have been converted with the flows: between ft³/s, l/s, ML/day, inches, and ours.
CONVERTED = np.outer(_NINES[:5], [0.3048**3, 0.3048**-3, 1e-3, 1e3, 1 / 86.4, 86.4, 25.4])


def could_lie_between(low: float, high: float) -> bool:
    """Whether a series with these extremes needs searching."""
    return low < 0 or high >= HIGH[0]


def find(values: np.ndarray, is_signed: bool = True) -> np.ndarray:
    """Which values of a series are codes. Unless it `is_signed`, an odd negative one is too."""
    size = np.abs(values)
    found = size >= 1e12
    if found.any():  # NetCDF's 9.97e36 and its like, but not a river in a very small unit
        found &= (size >= 1e19) | (size > 1e7 * np.min(size, where=size > 0, initial=np.inf))
    rest = np.where(found, np.nan, values)
    if (rest < 0).any():
        found |= _low(rest, is_signed)
    if _are_spelt_high(rest[rest >= HIGH[0]]).any():
        found |= _high(np.where(found, np.nan, rest))
    return found


def near(values: np.ndarray, codes: np.ndarray, share: float = 1e-7) -> np.ndarray:
    """Which values are within a share of some code. By default, that is single precision."""
    edges = np.sort(np.append(codes, [-np.inf, np.inf]))
    above = edges.searchsorted(values).clip(1, len(edges) - 1)
    with np.errstate(invalid="ignore"):
        apart = np.minimum(values - edges[above - 1], edges[above] - values)
    return apart <= share * np.abs(values)


def _low(values: np.ndarray, is_signed: bool) -> np.ndarray:
    is_spelt = near(values, LOW) & (values % 10 != 0)
    found = near(-values, CONVERTED[1:], 1e-6) & (values % 1 != 0)
    others = np.unique(values[~is_spelt & ~found & ~np.isnan(values)])
    while len(others) > 1 and others[0] < min(-90, -5 * np.abs(others[[1, -1]]).max()):
        found, others = found | (values == others[0]), others[1:]  # far below all else
    negative = others[others < 0]
    if len(negative) > 3:  # This river runs backwards, so it may truly pass through −99.
        return found | _off_the_curve(np.where(found, np.nan, values), is_spelt)
    found |= is_spelt
    is_lone = np.isin(values, negative)
    is_habit = list(negative) == [-1] and is_lone.sum() > 2 and len(others) >= 10
    if not len(negative) or (is_signed and not is_habit):
        return found
    is_off = _off_the_curve(np.where(found, np.nan, values), is_lone)
    if is_signed:
        was_flowing = _around(values, is_lone | found)[0] > 0
        return found | (is_lone & is_off[is_lone].all() & (was_flowing.mean() > 0.5))
    is_odd = (negative % 1 == 0) | near(-negative, CONVERTED, 2e-4)
    is_odd |= [v <= -0.99 and (values == v).sum() > 1 for v in negative]
    is_odd |= [is_off[values == v].all() and len(others) >= 10 for v in negative]
    return found | (is_lone & is_odd.all())


def _are_spelt_high(values: np.ndarray) -> np.ndarray:
    is_near = near(values, HIGH) | near(values, CONVERTED[1:], 1e-5)
    return is_near & ((values % 10 != 0) | near(values, CONVERTED[1:]))  # 10,000 is no 9999.9999.


def _high(values: np.ndarray) -> np.ndarray:
    """Floods leap too, so a high code must stand far above both its neighbours, or above all."""
    is_spelt = _are_spelt_high(values)
    if not is_spelt.any() or np.isnan(values[~is_spelt]).all():
        return is_spelt & (values > 9000)
    found = is_spelt & (values > np.where(values < 1000, 10, 3) * np.nanmax(values[~is_spelt]))
    before, after, _ = _around(values, is_spelt)
    is_rare = near(values, HIGH[1:])  # 999 is a common flow, and 999.9 or 9999 is not.
    leaps = is_rare[is_spelt] & (values[is_spelt] > 10 * np.maximum(before, after))
    found[is_spelt] |= leaps
    return found


def _off_the_curve(values: np.ndarray, is_suspect: np.ndarray) -> np.ndarray:
    """Which suspects lie further from their neighbours than the river is moving there."""
    found = is_suspect.copy()
    if is_suspect.any() and not np.isnan(values[~is_suspect]).all():
        before, after, stride = _around(values, is_suspect)
        own = values[is_suspect]
        outside = np.maximum(np.minimum(before, after) - own, own - np.maximum(before, after))
        is_third = (values[2:] == values[1:-1]) & (values[2:] == values[:-2])
        is_stuck = np.convolve(is_third, [1, 1, 1])[is_suspect] > 0
        is_dive = (own < 0) & (np.minimum(before, after) > -own)
        found[is_suspect] = (outside > 1.5 * stride) | is_dive | is_stuck
    return found


def _around(values: np.ndarray, is_suspect: np.ndarray) -> tuple[np.ndarray, ...]:
    """The sound value before and after each suspect, and the larger change just beyond those."""
    sound = np.flatnonzero(~is_suspect & ~np.isnan(values))
    at = sound.searchsorted(np.flatnonzero(is_suspect))
    first, before, after, last = (values[sound.take(at + k, mode="clip")] for k in (-2, -1, 0, 1))
    return before, after, np.maximum(abs(before - first), abs(last - after))
