"""Where errands run: in kernels or processes on this machine, or on a Dask cluster."""

import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from gaugebook.runner import processes, warm
from gaugebook.runner.errands import Errand
from gaugebook.runner.execute import Outcome, unexpected
from lib.errors import InputError


@dataclass(frozen=True)
class Pool:
    """What starts an errand, or None to do each on the spot, and how many it can have in hand.

    If its workers are `is_apart`, in processes of their own, they read their own sites.
    """

    submit: Callable[[Errand], Future[Any]] | None = None
    capacity: Callable[[], int] = lambda: 1
    is_apart: bool = False

    def outcomes(
        self, errands: Iterable[tuple[str, Errand | Outcome]]
    ) -> Iterator[tuple[str, Outcome]]:
        """Each errand's outcome as it ends. They are drawn as needed, so memory stays flat."""
        running: dict[Future[Any], str] = {}
        for key, errand in errands:
            if isinstance(errand, Outcome) or self.submit is None:
                yield key, errand if isinstance(errand, Outcome) else errand()
                continue
            running[self.submit(errand)] = key
            while len(running) >= self.capacity():
                yield from _ended(running)
        while running and self.capacity():  # which raises if the workers are gone
            yield from _ended(running)


def _ended(running: dict[Future[Any], str]) -> Iterator[tuple[str, Outcome]]:
    for future in wait(running, timeout=5, return_when=FIRST_COMPLETED).done:
        try:
            outcome = future.result()
        except Exception as error:  # an errand that killed its workers
            outcome = Outcome(failure=unexpected(type(error).__name__, error))
        yield running.pop(future), pickle.loads(outcome) if type(outcome) is bytes else outcome


def pool(jobs: int, scheduler: str | None, with_pages: bool = True) -> AbstractContextManager[Pool]:
    """The cluster at the scheduler's address if there is one, else `jobs` at a time here."""
    if scheduler:
        return _cluster(scheduler)
    if with_pages:
        return _kernels(jobs)
    return nullcontext(Pool()) if jobs == 1 else _processes(jobs)


@contextmanager
def _kernels(jobs: int) -> Iterator[Pool]:
    """A thread only waits on its kernel. While reports run, the next reads its file and starts."""

    def submit(errand: Errand) -> Future[Outcome]:
        go, done = threading.Event(), threading.Event()
        future = threads.submit(errand, go.wait)
        future.add_done_callback(lambda _: done.set())
        turns.submit(lambda: go.set() or done.wait())  # type: ignore[func-returns-value]
        return future

    if warm.CAN_FORK:
        warm.process()  # It does its imports while the first record is being read.
    usual = sys.getswitchinterval()
    with ThreadPoolExecutor(jobs) as turns, ThreadPoolExecutor(jobs + 1) as threads:
        try:
            sys.setswitchinterval(usual / 20)  # or reading a file holds up each kernel's messages
            yield Pool(submit, lambda: jobs + 1)
        finally:
            sys.setswitchinterval(usual)
            threads.shutdown(wait=False, cancel_futures=True)
            with warm.stopped():
                threads.shutdown()


@contextmanager
def _processes(jobs: int) -> Iterator[Pool]:
    threads = ThreadPoolExecutor(jobs)
    try:
        yield Pool(
            lambda e: threads.submit(processes.call, pickle.dumps(e)), lambda: 2 * jobs, True
        )
    finally:
        threads.shutdown(cancel_futures=True)
        processes.stop()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run `pip install distributed`.") from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from None

    @lru_cache(1)
    def capacity(second: int) -> int:
        """The scheduler is asked once a second."""
        try:
            client.wait_for_workers(1, timeout=60)
            return 2 * sum(client.nthreads().values()) + 1
        except Exception:
            raise InputError(
                f"The cluster at {address} has no workers, or is gone. Start one with `dask "
                f"worker {address}`, and run the same command to do the rest."
            ) from None

    def submit(errand: Errand) -> Future[Any]:
        return executor.submit(processes.call, pickle.dumps(errand))

    with client:
        executor = client.get_executor(pure=False)
        yield Pool(submit, lambda: capacity(int(time.monotonic())), is_apart=True)
