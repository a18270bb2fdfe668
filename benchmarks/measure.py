"""Time a piece of work in a process of its own, on one thread."""

import cProfile
import multiprocessing
import os
import pstats
import resource
import sys
import time
import timeit
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy import fft

from benchmarks.cases import Work

ROOT = Path(__file__).parents[1]
PATIENCE = 3  # seconds for which a piece of work is repeated. It is timed twice at least.

Cells = Sequence[str]
Table = tuple[Cells, Mapping[str, Callable[[], Cells]]]  # headings, and what measures each row


def isolated(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, from a new process."""
    one = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
    context = multiprocessing.get_context("spawn")
    with mock.patch.dict(os.environ, one), ProcessPoolExecutor(1, context) as pool:
        return pool.submit(function, *arguments).result()


def cost(prepare: Callable[[], Work]) -> tuple[float, float]:
    """The best time in seconds, and the process's peak memory in MB, imports included."""
    warnings.simplefilter("ignore")
    work = prepare()
    times = [seconds(work), seconds(work)]  # The first also warms up.
    end = time.perf_counter() + PATIENCE - times[1]
    while time.perf_counter() < end:
        times.append(seconds(work))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return min(times), peak / (1e6 if sys.platform == "darwin" else 1e3)


def floor(prepare: Callable[[], Work]) -> tuple[float, float]:
    """The work's best time, and that of nothing but the FFTs that it makes."""
    work, total = prepare(), 0.0
    for name in ("rfft", "ifft"):
        transform = getattr(fft, name)
        with mock.patch.object(fft, name, wraps=transform) as spy:
            work()
        calls = [(np.ones_like(call.args[0]), *call.args[1:]) for call in spy.call_args_list]
        total += sum(min(timeit.repeat(lambda: transform(*c), number=1)) for c in calls)  # noqa: B023
    return min(seconds(work) for _ in range(5)), total


def shares(prepare: Callable[[], Work], names: list[str]) -> list[float]:
    """The share of the work's time that passes in each named function, and in what that calls."""
    warnings.simplefilter("ignore")
    work, profile = prepare(), cProfile.Profile()
    work()
    for _ in range(3):
        profile.runcall(work)
    stats: Any = pstats.Stats(profile)
    rows = sorted(stats.stats.items(), key=lambda item: item[1][3])  # The longest keeps its name.
    spent = {f"{Path(file).stem}.{name}": row[3] for (file, _, name), row in rows}
    return [spent[name] / stats.total_tt for name in names]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
