"""The process that makes kernels: `python -m gaugebook.runner.kernel`. `warm.py` talks to it.

Starting Python and importing the libraries takes longer than most reports do. So on Linux this
process does that once, and each notebook gets a copy of it, made by `fork`, which then becomes an
ordinary Jupyter kernel. No notebook runs in the original, so each starts clean, and one that
crashes takes only its own copy with it. Given a kernel's arguments, it becomes one at once.
"""

import gc
import json
import os
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

import lib  # noqa: F401 (now, before a kernel puts a user's own lib on the path)

BESIDE = "GAUGEBOOK_BESIDE"  # the environment variable that names the notebook's own folder
# What one notebook imported of these is imported for the next. Others might start a thread.
SAFE = (
    r"(lib|gaugebook\.(records|findings)|numpy|scipy|pandas|xarray|dask\.array|numba|netCDF4"
    r"|matplotlib|bokeh|ipykernel|zmq)\b"
)


def serve() -> None:
    """Answer each line of input. When that ends, as it does if the caller is killed, end all."""
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDWR), 1)  # What a library prints must not pass for a reply.
    _warm_up()
    copies: set[int] = set()
    try:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        with tempfile.TemporaryFile("a+") as imported:
            for request, value in map(json.loads, sys.stdin):
                if request == "start":
                    copies.add(value := _fork(imported, replies, *value))
                elif request == "end":
                    copies.remove(value)
                    _end(value)
                print(json.dumps(value if value in copies and _lives(value) else 0), file=replies)
    finally:
        for pid in copies:
            os.killpg(pid, signal.SIGKILL)
        os._exit(0)  # at once, and not after clearing away every module


def _warm_up() -> None:
    """Do what every report would do first, and leave no trace that a notebook could see."""
    os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    import matplotlib
    import pandas as pd
    from tqdm import tqdm

    tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a copy would leave behind.
    pd.set_option("display.max_columns", 20)  # as pandas chooses when a kernel imports it
    slow = {"debugpy": None, "jedi": None}  # A kernel does without them if they seem to be absent.
    sys.modules.update(slow)  # type: ignore[arg-type]
    for name in ("ipykernel.kernelapp", "ipykernel.debugger", "gaugebook.records.load"):
        import_module(name)
    for name in slow:
        del sys.modules[name]
    flow = pd.Series(range(1, 99), pd.date_range("2001", periods=98))
    with matplotlib.rc_context():
        figure = import_module("lib.plots").hydrograph(flow, flow.to_frame("1"), "m3/s", log=True)
        figure.suptitle("$10^1$")  # Reading mathematics is slow only the first time.
        figure.png()


def _fork(imported: IO[str], replies: IO[str], *call: Any) -> int:
    imported.seek(0)
    for name in imported.read().split():
        with suppress(Exception):  # Some are only made by others.
            import_module(name)
    imported.truncate(0)
    if "lib.calibration.kernels" in sys.modules:  # Numba's first call is slow, whatever it is.
        one = sys.modules["numpy"].ones((1, 1))
        sys.modules["lib.calibration.kernels"].spread_in_time(one, one)
    gc.freeze()  # or each copy's collector would touch, and so copy, all of this memory
    if pid := os.fork():
        os.setpgid(pid, pid)  # so that the copy ends together with whatever it starts
        return pid
    try:
        arguments, environment, folder = call
        replies.close()
        os.dup2(1, 0)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment, JPY_PARENT_PID=str(os.getppid()))
        sys.modules["numpy.random"].seed()  # or all copies would draw alike
        known = set(sys.modules)

        def tell() -> None:
            new = [name for name in sys.modules if name not in known and re.match(SAFE, name)]
            print(*new, file=imported, flush=True)

        become_kernel(arguments, tell)
    finally:
        os._exit(1)


def become_kernel(arguments: list[str], at_end: Callable[[], None] = lambda: None) -> None:
    """Run as a Jupyter kernel until told to end."""
    from ipykernel.kernelapp import IPKernelApp

    def end(*_: object) -> None:
        try:
            at_end()
            app.kernel.shell.user_ns.clear()  # This closes the files that were left open.
            gc.collect()
        finally:
            os._exit(0)

    app = IPKernelApp.instance()
    app.initialize(arguments)
    sys.path += filter(None, [os.environ.get(BESIDE)])
    signal.signal(signal.SIGTERM, end)
    app.start()


def _lives(pid: int) -> bool:
    return os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None


def _end(pid: int) -> None:
    os.kill(pid, signal.SIGTERM)
    patience = time.monotonic() + 2
    while _lives(pid) and time.monotonic() < patience:
        time.sleep(0.002)
    os.killpg(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


if __name__ == "__main__":
    become_kernel(sys.argv[1:]) if sys.argv[1:] else serve()
