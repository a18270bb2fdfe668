"""Start, reuse and stop the processes of `kernel.py`. Each works on one notebook at a time."""

import atexit
import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

from lib.chapters import exchange

_all: set[subprocess.Popen[str]] = set()
_idle: list[subprocess.Popen[str]] = []


def run(folder: Path) -> int:
    """Have the notebook in a scratch folder run, and return the exit status of its process."""
    kernel = _take()
    assert kernel.stdin and kernel.stdout
    with contextlib.suppress(OSError):  # If it has died, the silence below says so.
        print(json.dumps(str(folder)), file=kernel.stdin, flush=True)
    if reply := kernel.stdout.readline():
        _idle.append(kernel)
        return int(reply)
    return _end(kernel)


def prepare() -> None:
    """Start one now, so that it does its imports while the first record is being read."""
    _idle.append(_start())


@atexit.register
def stop() -> None:
    """End all of them, even in the middle of a notebook."""
    _idle.clear()
    for kernel in list(_all):
        _kill(kernel)
        _end(kernel)


def _take() -> subprocess.Popen[str]:
    with contextlib.suppress(IndexError):
        while (kernel := _idle.pop()).poll() is not None:
            _end(kernel)
        return kernel
    return _start()


def _start() -> subprocess.Popen[str]:
    # One thread each: the gauges, not the matrix products, are what runs in parallel.
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    threads["JE_ARROW_MALLOC_CONF"] = "background_thread:false"  # A fork wants no other thread.
    kernel = subprocess.Popen(
        [sys.executable, "-P", "-m", "lib.runner.kernel"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=threads | dict(os.environ),
        start_new_session=True,  # so that it and its copy can be ended together
    )
    _all.add(kernel)
    return kernel


def _kill(kernel: subprocess.Popen[str]) -> None:
    if kernel.poll() is None and exchange.CAN_FORK:
        os.killpg(kernel.pid, signal.SIGKILL)
    kernel.kill()


def _end(kernel: subprocess.Popen[str]) -> int:
    _all.discard(kernel)
    with contextlib.suppress(OSError), kernel:  # This closes its pipes.
        pass
    return kernel.wait()
