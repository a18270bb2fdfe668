"""The wavelet transform of a very long record."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from lib.wavelet import Wavelet, daughter, padded_spectrum


def in_pieces(
    x: np.ndarray, scales: np.ndarray, wavelet: Wavelet, start: int, stop: int, margin: int
) -> Iterator[np.ndarray]:
    """`wavelet.rows` by many short FFTs, which are faster than one. Their margins are dropped."""
    size = fft.next_fast_len(12 * margin, real=True)
    kept = size - 2 * margin
    x = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(margin, margin + kept)])
    spectra, omega = padded_spectrum(
        sliding_window_view(x, size, -1)[..., start:stop:kept, :], size
    )
    del x  # It is long, and this function lives as long as its caller's loop.
    for scale in scales.astype(omega.dtype):
        gain = daughter(scale, omega[omega < wavelet.band / scale], wavelet)
        row = np.empty((*spectra.shape[:-1], kept), spectra.dtype)
        for first in range(0, row.shape[-2], 4):
            passed = spectra[..., first : first + 4, : len(gain)] * gain
            row[..., first : first + 4, :] = fft.ifft(passed, size)[..., margin:-margin]
        yield row.reshape(*row.shape[:-2], -1)[..., : stop - start]
