"""Compiled forms of a power and of the warp of time."""

import math

import numpy as np
from numba import njit

from lib.calibration.offsets import TRICKLE
from lib.speed import jit

LOG2 = tuple(2 / math.log(2) / k for k in range(1, 21, 2))  # log₂((1 + s)/(1 − s))/s, in s²
EXP2 = tuple(math.log(2) ** k / math.factorial(k) for k in range(14))  # 2^z, in z
ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.int64)


@njit(error_model="numpy", forceinline=True)
def power(x: float, y: float) -> float:
    """max(x, 0)^y as 2^(y·log₂ x), which the processor can work out for many sets at once.

    For x up to 1 it is within 1e-15 of `**`. The whole powers of two are read from a float's
    exponent, which lies above its 52 bits of fraction, and Taylor's series give the rest.
    """
    bits = np.float64(x).view(np.int64)
    twos = (bits - ROOT_HALF) >> 52
    rest = np.int64(bits - (twos << 52)).view(np.float64)  # from √½ to √2
    s = (rest - 1) / (rest + 1)
    z = y * (np.int32(twos) + s * _series(s * s, LOG2))
    whole = np.rint(z)
    scale = np.int64((np.int32(whole) + 1023) << 52).view(np.float64)  # 2^whole
    return scale * _series(z - whole, EXP2) if (x > 0) & (z > -1000) else 0.0


@njit(forceinline=True, fastmath={"contract"})
def _series(x: float, terms: tuple[float, ...]) -> float:
    """A polynomial by Horner's rule. Its even and odd terms need not wait for each other."""
    even = odd = 0.0
    for k in range(len(terms) - 2, -1, -2):
        even, odd = even * (x * x) + terms[k], odd * (x * x) + terms[k + 1]
    return even + x * odd


@jit
def warp(
    f: np.ndarray, g: np.ndarray, pieces: np.ndarray, alpha: float, conserve_volume: bool
) -> np.ndarray:
    """`offsets.warped_flow` under `offsets.time_warp`, for each of the pieces."""
    warped, longest = np.empty(len(f)), 0
    for t in range(len(f)):
        warped[t] = np.nan
    for k in range(len(pieces)):
        longest = max(longest, pieces[k, 1] - pieces[k, 0])
    big_f, big_g, big_h = np.zeros(longest + 1), np.zeros(longest + 1), np.zeros(longest + 1)
    phi, volume = np.zeros(longest + 1), np.zeros(longest + 1)
    for k in range(len(pieces)):
        n, piece = pieces[k, 1] - pieces[k, 0], slice(pieces[k, 0], pieces[k, 1])
        observed, model, result = f[piece], g[piece], warped[piece]
        total_f = total_g = 0.0
        for t in range(n if alpha < 1 else 0):
            total_f, total_g = total_f + observed[t], total_g + model[t]
            big_f[t + 1], big_g[t + 1] = total_f, total_g
        if total_f == 0 or total_g == 0:
            for t in range(n):
                result[t] = model[t]
            continue
        for t in range(n + 1):  # Both now rise steadily to the same total.
            big_f[t] = big_f[t] / total_f + TRICKLE / n * t
            big_h[t] = big_g[t] / total_g + TRICKLE / n * t
        i = 0
        for t in range(1, n):
            while big_h[np.uint64(i + 1)] < big_f[t]:  # Unsigned indices spare a check for −1.
                i += 1
            below, above = big_h[np.uint64(i)], big_h[np.uint64(i + 1)]
            phi[t] = alpha * t + (1 - alpha) * (i + (big_f[t] - below) / (above - below))
        phi[n] = n
        for t in range(1, n + 1):
            j = np.uint64(min(int(phi[t]), n - 1))
            volume[t] = big_g[j] + (phi[t] - j) * model[j]  # G(φ)
        for t in range(n):
            passed = volume[t + 1] - volume[t]
            result[t] = passed if conserve_volume else passed / (phi[t + 1] - phi[t])
    return warped
