"""What each faster form in `lib/speed` saves: a whole call with it, and with the plain form."""

from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from numba import njit
from scipy import fft

import gaugebook
import lib
from benchmarks import cases
from benchmarks.cases import Work
from benchmarks.measure import Cells, Table, cost, isolated
from lib import wavelet
from lib.calibration import kernels, offsets


def forms() -> Table:
    def row(prepare: Callable[[], Work], form: str) -> Cells:
        fast, plain = (isolated(cost, x)[0] for x in (prepare, partial(_plain, prepare, form)))
        return f"{fast:.3g} s", f"{plain / fast:.3g}×"

    return ("Faster form", "With it", "The plain form takes"), {
        "The warp, in `calibrate`": partial(row, _by_offsets, "warp"),
        "The power, in `calibrate`": partial(row, cases.calibration, "power"),
        "Freed memory, in `calibrate`": partial(row, _whole_record, "memory"),
        "Freed memory, in `evaluate`": partial(row, _evaluation, "memory"),
        "Pieces, in 50 hourly years": partial(row, _long_timing, "pieces"),
    }


def _by_offsets() -> Work:
    return partial(lib.calibrate, cases.leaf(10), "pdm", "offsets", evaluations=1000)


def _whole_record() -> Work:
    return partial(lib.calibrate, gaugebook.load_gauge("leaf"), evaluations=2000)


def _evaluation() -> Work:
    return partial(gaugebook.evaluate, *_hourly(10))


def _long_timing() -> Work:
    return partial(lib.timing_errors, *_hourly(50))


def _hourly(years: int) -> list[pd.Series]:
    """Onion Creek and one model of it, repeated and without gaps."""
    gauge = gaugebook.load_gauge("08159000")
    both = gauge.flow, gauge.simulations.iloc[:, -1]
    return [cases.repeated(flow.interpolate().bfill(), years // 5) for flow in both]


def _plain(prepare: Callable[[], Work], form: str) -> Work:
    """The same work, after one form has been replaced for the rest of this process."""
    replacements: dict[str, dict[str, object]] = {
        "warp": {"lib.calibration.objectives.warp": _warp},
        "power": {
            "lib.calibration.kernels.power": njit(lambda x, y: max(x, 0.0) ** y),
            "lib.calibration.kernels.pdm": njit(vars(kernels.pdm)["py_func"], error_model="numpy"),
        },
        "memory": {
            "lib.calibration.fit.keep_memory_at_hand": lambda: None,
            "lib.extensions.diagnosis.diagnose.keep_memory_at_hand": lambda: None,
        },
        "pieces": {"lib.speed.long_transform.in_pieces": _in_one_piece},
    }
    for name, plain in replacements[form].items():
        mock.patch(name, plain).start()
    return prepare()


def _warp(f: np.ndarray, g: np.ndarray, pieces: np.ndarray, alpha: float, keep: bool) -> np.ndarray:
    warped = np.full(len(f), np.nan)
    for start, stop in pieces:
        phi = offsets.time_warp(f[start:stop], g[start:stop], alpha)
        warped[start:stop] = offsets.warped_flow(g[start:stop], phi, keep)
    return warped


def _in_one_piece(
    x: np.ndarray, scales: np.ndarray, mother: wavelet.Wavelet, start: int, stop: int, margin: int
) -> Iterator[np.ndarray]:
    size = fft.next_fast_len(x.shape[-1] + margin, real=True)
    return wavelet.rows(x, scales, mother, size, slice(start, stop))
