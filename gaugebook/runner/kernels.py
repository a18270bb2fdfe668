"""Jupyter kernels for papermill.

Starting Python and the libraries takes longer than most reports do. So the book's chapters share
kernels, one for each worker. A reader's own notebook could change anything, and gets a new one.
"""

import atexit
import os
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty
from typing import Any

from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync

from gaugebook import paths
from gaugebook.runner import SETTINGS
from gaugebook.runner.kernel import kill

IDLE = 10  # seconds after which a kernel without work ends, as on a cluster after a run
IMPORTS = "import gaugebook.report, gaugebook.records.load, lib.plots"

_idle: dict["Kernel", threading.Timer] = {}
_lock = threading.Lock()


class Client(AsyncKernelClient):
    """A connection to a kernel."""

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Wait for a first output. Jupyter's own also waits for 0.2 s of silence each time."""
        while await self.is_alive():
            self.kernel_info()
            with suppress(Empty):
                await self.iopub_channel.get_msg(timeout=0.05)
                return
        raise RuntimeError("The kernel died as it started.")


class Kernel(AsyncKernelManager):
    """A running kernel of this Python, with a scratch `folder` of its own."""

    def __init__(self, is_shared: bool) -> None:
        super().__init__(client_factory=Client)
        self.is_shared, self.clients = is_shared, list[Any]()
        with ExitStack() as stack:
            self.folder = stack.enter_context(paths.scratch_folder())
            self.connection_file = str(self.folder / "kernel.json")
            if sys.platform == "linux":  # Abstract sockets need no free port, and leave no file.
                self.transport, self.ip, self.cache_ports = "ipc", f"@{uuid.uuid4().hex}", False
            settings = SETTINGS | dict(os.environ)
            settings.pop("MALLOC_TRIM_THRESHOLD_", None)  # Dask sets it, and it makes arrays slow.
            run_sync(self.start_kernel)(env=settings)
            self._remove_folder = stack.pop_all().close

    @property
    def kernel_spec(self) -> KernelSpec:
        """Whichever kernel a notebook names, it runs on the Python that has Gaugebook."""
        words = [sys.executable, "-P", "-m", "gaugebook.runner.kernel", str(os.getpid())]
        words += ["-f", "{connection_file}", "--HistoryManager.enabled=False"]
        words += [f"--IPKernelApp.exec_lines={IMPORTS}"] * self.is_shared
        return KernelSpec(argv=words, language="python")

    def client(self, **options: Any) -> Any:
        """A new client. Papermill leaves it open, so `borrowed` closes it."""
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def end(self) -> None:
        """End it at once, with whatever it has started."""
        run_sync(self.shutdown_kernel)(now=True)
        self._remove_folder()


def start_ahead() -> None:
    """Start a shared kernel, which does its imports while the caller does other things."""
    _rest(Kernel(is_shared=True))


@contextmanager
def borrowed(is_shared: bool, must_stop: Callable[[], bool]) -> Iterator[Kernel]:
    """A kernel for one notebook. It is killed as soon as `must_stop` says so."""
    kernel, is_over = (_take() if is_shared else None) or Kernel(is_shared), threading.Event()

    def watch(pid: int) -> None:
        while not is_over.wait(0.1):
            if must_stop():
                kill(pid)

    threading.Thread(target=watch, args=[kernel.provisioner.pid], daemon=True).start()  # type: ignore[union-attr]
    try:
        yield kernel
    finally:
        is_over.set()
        while kernel.clients:
            kernel.clients.pop().stop_channels()
        _rest(kernel) if is_shared and run_sync(kernel.is_alive)() else kernel.end()


@atexit.register
def end_idle(*chosen: Kernel) -> None:
    """End the kernels that have no work: those chosen, or else all."""
    with _lock:
        resting = {each: _idle.pop(each) for each in chosen or list(_idle) if each in _idle}
    for kernel, timer in resting.items():
        timer.cancel()
        kernel.end()


def _rest(kernel: Kernel) -> None:
    with _lock:
        _idle[kernel] = timer = threading.Timer(IDLE, end_idle, [kernel])
        timer.daemon = True
        timer.start()


def _take() -> Kernel | None:
    with _lock, suppress(KeyError):
        kernel, timer = _idle.popitem()
        timer.cancel()
        return kernel
    return None
