"""What runs inside a kernel: `python -m gaugebook.runner.kernel PARENT` starts IPython's own."""

import gc
import os
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

import lib  # noqa: F401 (now, before the kernel puts a user's own lib on the path)

_first_style: dict[Any, Any] = {}


def end_with(parent: int) -> None:
    """End this process, and all that it starts, as soon as its parent has been killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        kill(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def kill(pid: int) -> None:
    """End a process and all that it has started."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        for each in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                each.kill()


def begin(environment: dict[str, str], beside: str) -> None:
    """Get ready for a notebook. One that has a folder `beside` it may import from there."""
    from IPython import get_ipython

    if beside:
        sys.path.append(beside)
    else:  # A chapter of the book must find nothing that the one before it has left.
        import matplotlib
        import matplotlib_inline.backend_inline  # noqa: F401 (It changes the style as it loads.)

        from gaugebook import report

        if not _first_style:
            _first_style.update(matplotlib.rcParams.copy())
            gc.freeze()  # The libraries' objects stay, so no collection needs to look at them.
        get_ipython().reset(new_session=True)
        matplotlib.rcParams.update({k: v for k, v in _first_style.items() if k != "backend"})
        report.noticed.clear()
    os.environ.update(environment)


if __name__ == "__main__":
    end_with(int(sys.argv.pop(1)))
    from ipykernel.kernelapp import IPKernelApp

    class App(IPKernelApp):
        def init_poller(self) -> None:
            """IPython's own watch on its parent would leave the notebook's processes behind."""

    App.launch_instance()
