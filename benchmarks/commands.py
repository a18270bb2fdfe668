"""Time whole commands, of this code or of the last release, which is taken from git."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import ROOT

RELEASE = "4e49ff7"


class Cost(NamedTuple):
    """The seconds on the clock, and the peak megabytes of the command's largest process."""

    seconds: float
    memory: float


@cache
def scratch() -> Path:
    """A folder that lasts as long as this process."""
    folder = tempfile.mkdtemp(prefix="gaugebook-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@cache
def released() -> Path:
    subprocess.run(["git", "clone", "--quiet", ROOT, folder := scratch() / "release"], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=folder, check=True)
    return folder


def run(*words: object, code: Path = ROOT, **settings: str) -> Cost:
    """`gaugebook run`, into a new folder."""
    program = "from gaugebook.cli import main; main()"
    with tempfile.TemporaryDirectory(dir=scratch()) as out:
        call = [sys.executable, "-P", "-c", program, "run", *words, "--out", out]
        return timed(call, Path(out), PYTHONPATH=str(code), **settings)


def timed(call: Sequence[object], folder: Path = ROOT, **settings: str) -> Cost:
    """Any command, which must succeed."""
    environment, start = (
        os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | settings,
        time.perf_counter(),
    )
    with tempfile.TemporaryFile("w+") as log:
        words = list(map(str, call))
        with subprocess.Popen(
            words, cwd=folder, env=environment, stdout=log, stderr=log
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            raise RuntimeError(f"{words} failed:\n{log.read()[-3000:]}")
    memory = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start, memory)
