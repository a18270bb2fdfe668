"""Run a function in a process of its own: `python -m gaugebook.runner.processes`.

Threads only take turns at arithmetic, and Dask's workers may not use `multiprocessing`. So a
thread, here or on a cluster, hands its work to one of these. It ends when its input does.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections import deque
from contextlib import suppress

from gaugebook.runner import warm

_idle: deque[subprocess.Popen[bytes]] = deque()


def call(work: bytes) -> bytes:
    """The pickled result of a pickled function. If its process dies, a second one tries."""
    for is_second in (False, True):
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return _ask(_start() if is_second else _take(), work)
    raise ChildProcessError("its process died twice, perhaps for want of memory")


@atexit.register
def stop() -> None:
    """End the processes that have no work."""
    while _idle:
        _end(_idle.pop())


def _take() -> subprocess.Popen[bytes]:
    try:
        return _idle.pop()
    except IndexError:
        return _start()


def _start() -> subprocess.Popen[bytes]:
    settings = warm.SETTINGS | dict(os.environ)
    settings.pop("MALLOC_TRIM_THRESHOLD_", None)  # Dask sets it, and it makes every array slow.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=settings,
        start_new_session=True,  # Ctrl-C is for the command to answer.
    )


def _ask(process: subprocess.Popen[bytes], work: bytes) -> bytes:
    assert process.stdin and process.stdout
    try:
        pickle.dump(work, process.stdin)
        process.stdin.flush()
        result = pickle.load(process.stdout)
    except BaseException:
        _end(process)
        raise
    _idle.append(process)
    return result


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not pass for a reply.
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            work = pickle.loads(pickle.load(sys.stdin.buffer))
            pickle.dump(pickle.dumps(work()), replies)
            replies.flush()
    warm.stop()
    os._exit(0)


if __name__ == "__main__":
    _serve()
