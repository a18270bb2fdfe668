"""The continuous wavelet transform of Torrence and Compo (1998), with time in steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import factorial, pi, sqrt

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft

from lib.errors import InputError
from lib.inputs import as_pandas, check_series

__all__ = [
    "CROSS_LEVEL",
    "MORLET",
    "PAUL",
    "POWER_LEVEL",
    "edge_width",
    "inverse",
    "red_noise",
    "scales_up_to",
    "transform",
]

# The 95 % levels of power and of cross power, as multiples of the red-noise background.
POWER_LEVEL = 2.995732  # χ² with two degrees of freedom, halved (their Eq. 18)
CROSS_LEVEL = 3.9999 / 2  # Z₂, halved (their Eq. 31)
BATCH = 2**18  # values that fit in the processor's cache
LONG = 2**17  # steps, beyond which a record is transformed in pieces
ALWAYS = slice(None)


@dataclass(frozen=True)
class Wavelet:
    """A mother wavelet, with its constants from Tables 1 and 2 of Torrence and Compo."""

    spectrum: Callable[[np.ndarray], np.ndarray]  # ψ̂(sω), for ω > 0
    period: float  # the timescale (Fourier period) of scale 1
    e_folding: float  # how far an edge is felt, in scales
    centre: float  # ψ(0)
    c_delta: float  # the reconstruction factor
    band: float  # beyond this sω, the spectrum is below a billionth of its peak
    reach: float  # beyond this many scales, the wavelet is below a thousandth of its peak


# The Morlet wavelet is ψ(η) = π^(−1/4)·exp(6iη)·exp(−η²/2), which is Eq. 1 of both Torrence and
# Compo, and Brunner and Gilleland. The code uses its spectrum.
MORLET = Wavelet(
    spectrum=lambda u: pi**-0.25 * np.exp(-((u - 6) ** 2) / 2),
    period=4 * pi / (6 + sqrt(38)),
    e_folding=sqrt(2),
    centre=pi**-0.25,
    c_delta=0.776,
    band=12.5,
    reach=4,
)
PAUL = Wavelet(
    spectrum=lambda u: 2**4 / sqrt(4 * factorial(7)) * u**4 * np.exp(-u),
    period=4 * pi / 9,
    e_folding=1 / sqrt(2),
    centre=2**4 * factorial(4) / sqrt(pi * factorial(8)),
    c_delta=1.132,
    band=34,
    reach=4,
)
WAVELETS = {"morlet": MORLET, "paul": PAUL}


def scales_up_to(largest: float, smallest: float = 2, per_octave: int = 12) -> np.ndarray:
    """Make scales that are evenly spaced in their logarithm (Torrence and Compo 1998, Eq. 9).

    Args:
        largest: The upper limit, in time steps.
        smallest: The first scale, in time steps.
        per_octave: After how many entries the scale has doubled.

    Returns:
        The scales, in time steps.
    """
    count = int(per_octave * np.log2(largest / smallest) + 1e-9) + 1
    return smallest * 2 ** (np.arange(count) / per_octave)


def daughter(scale: np.ndarray, omega: np.ndarray, wavelet: Wavelet = MORLET) -> np.ndarray:
    """The spectrum of the wavelet at one scale, with unit energy (their Eq. 6)."""
    return np.sqrt(2 * pi * scale) * wavelet.spectrum(scale * omega)


def transform(x: ArrayLike, scales: ArrayLike, wavelet: Wavelet = MORLET) -> np.ndarray:
    """Compute the continuous wavelet transform (Torrence and Compo 1998, Eq. 4).

    It is the convolution of Brunner and Gilleland's Eq. 2, and Towler and McCreight's Step 1a.
    Each row is the inverse FFT of the series' spectrum times the `daughter` of that scale. White
    noise of variance σ² has an expected power of σ² at every scale.

    Args:
        x: A Series or an array without gaps, with time on its last axis. Its mean is removed.
        scales: In time steps. One number gives W[time].
        wavelet: `MORLET` or `PAUL`.

    Returns:
        Complex coefficients W[scale, ..., time], in the unit and the precision of `x`.
    """
    values, scales = _gapless(x), _numbers(scales, "The scales")
    if scales.ndim > 1 or scales.size == 0 or not (np.isfinite(scales) & (scales > 0)).all():
        raise InputError("Give one scale or a list of scales, in time steps and above 0.")
    coefficients = np.stack(list(rows(values, np.atleast_1d(scales), wavelet)))
    return coefficients if scales.ndim else coefficients[0]


def power(coefficients: np.ndarray) -> np.ndarray:
    """|W|², without the square root that `abs` would take."""
    return coefficients.real**2 + coefficients.imag**2


def inverse(coefficients: np.ndarray, scales: np.ndarray, wavelet: Wavelet = MORLET) -> np.ndarray:
    """Add coefficients up to a series again (Torrence and Compo 1998, Eq. 11).

    It is also Brunner and Gilleland's Eq. 3.

    Args:
        coefficients: W[scale, time], from `transform`.
        scales: Their scales in time steps, evenly spaced in their logarithm.
        wavelet: The wavelet of that transform.

    Returns:
        The series, less its mean.
    """
    spacing = np.log2(scales[1] / scales[0])
    weights = spacing / (wavelet.c_delta * wavelet.centre * np.sqrt(scales))
    return np.tensordot(weights, coefficients.real, axes=1)


def edge_width(scales: np.ndarray, wavelet: Wavelet = MORLET) -> np.ndarray:
    """How many steps at each end of a record lie in the cone of influence, by scale."""
    return np.floor(wavelet.e_folding * scales).astype(int) + 1


def outside_cone(n: int, scales: np.ndarray, wavelet: Wavelet = MORLET) -> np.ndarray:
    """Which points [scale, time] of a record of `n` steps are far enough from both its ends."""
    return np.minimum(np.arange(n), np.arange(n)[::-1]) >= edge_width(scales, wavelet)[:, None]


def red_noise(x: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The power expected at each period of an AR(1) process fitted to `x` (their Eq. 16).

    It is infinite where no stationary process fits, as on a constant series or on one long
    recession, so that nothing there counts as significant.
    """
    if abs(alpha := lag1(x)) >= 1:
        return np.full(len(periods), np.inf)
    return x.var(ddof=1) * (1 - alpha**2) / (1 + alpha**2 - 2 * alpha * np.cos(2 * pi / periods))


def lag1(x: np.ndarray) -> float:
    """The slope of each value on the one before: the α of red noise (their Eq. 15)."""
    before, after = x[:-1] - x[:-1].mean(), x[1:] - x[1:].mean()
    return (before * after).sum() / (before * before).sum() if np.ptp(x[:-1]) > 0 else 1.0


def _numbers(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "mMc":
            return array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be plain numbers, without units or text.")


def _gapless(x: ArrayLike) -> np.ndarray:
    """The values of `x`. Through the FFT, a single NaN would spoil every coefficient."""
    if isinstance(x := as_pandas(x), pd.DataFrame):
        raise InputError("The transform takes one series. Choose a column of the table.")
    if isinstance(x, pd.Series) and isinstance(x.index, pd.DatetimeIndex):
        x = check_series(x, "The series").astype(np.float32 if x.dtype == np.float32 else float)
    values = _numbers(x, "The series")
    if values.ndim == 0 or values.shape[-1] < 2:
        raise InputError("The series is too short to transform. Give two values or more.")
    if len(bad := np.nonzero(~np.isfinite(values))[-1]):
        first = x.index[bad[0]] if isinstance(x, pd.Series) else f"position {bad[0]}"
        raise InputError(
            f"The series has NaN or infinite values: {len(bad):,}, the first at {first}. Choose a "
            "stretch without gaps, or fill short ones with series.interpolate()."
        )
    return values


def rows(
    x: np.ndarray,
    scales: np.ndarray,
    wavelet: Wavelet = MORLET,
    size: int | None = None,
    at: slice = ALWAYS,
) -> Iterator[np.ndarray]:
    """The transform one scale at a time, and only `at` some times, for callers that need no more.

    Zeros after the record keep its end from wrapping round to its start. `size` is the length
    with them; by default they are as many as the longest wavelet reaches.
    """
    if len(scales) == 0:
        return iter([])
    n, anomaly = x.shape[-1], x - x.mean(axis=-1, keepdims=True)
    reach, (start, stop, _) = int(wavelet.reach * np.max(scales)), at.indices(n)
    if size is None and n > max(LONG, 32 * reach):
        from lib.speed.long_transform import in_pieces

        return in_pieces(anomaly, scales, wavelet, start, stop, margin=max(2 * reach, 2048))
    size = size or fft.next_fast_len(n + reach, real=True)
    return (row[..., start:stop] for row in _in_batches(anomaly, scales, wavelet, size))


def _in_batches(
    x: np.ndarray, scales: np.ndarray, wavelet: Wavelet, size: int
) -> Iterator[np.ndarray]:
    """W = ifft(fft(x) · daughter), their Eq. 4, for a few scales at a time.

    Beyond its `band` a wavelet's spectrum is zero in effect, so those frequencies are left out.
    """
    spectrum, omega = padded_spectrum(x, size)
    scales = scales.astype(x.dtype).reshape(-1, *[1] * x.ndim)
    count = x.size // x.shape[-1]  # The FFT is quickest on 16 bytes of rows side by side.
    together = min(max(BATCH // (size * count), 16 // (x.itemsize * count), 1), 8)
    for first in range(0, len(scales), together):
        batch = scales[first : first + together]
        band = slice(1, omega.searchsorted(wavelet.band / batch.min()))
        gain = daughter(batch, np.minimum(omega[band], wavelet.band / batch), wavelet)
        passed = np.zeros((len(batch), *x.shape[:-1], size), spectrum.dtype)
        np.multiply(spectrum[..., band], gain, out=passed[..., band])
        yield from fft.ifft(passed, overwrite_x=True)


def padded_spectrum(x: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The FFT of `x` with zeros up to `size` (their Eq. 3), and its frequencies ω (their Eq. 5)."""
    return fft.rfft(x, size), 2 * pi / size * np.arange(size // 2 + 1, dtype=x.dtype)
