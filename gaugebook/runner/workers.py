"""Where jobs run: on this machine, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial

from gaugebook.runner import SETTINGS
from gaugebook.runner.jobs import Job, Outcome, in_words, unexpected
from gaugebook.runner.kernel import end_with
from lib.errors import InputError

Running = dict[Future[Outcome], tuple[str, Job]]
Ended = Iterator[tuple[str, Outcome]]


@dataclass(frozen=True)
class Pool:
    """What starts a job, or None to do each on the spot, and how many it can have in hand.

    If its workers are `is_apart`, in processes of their own, they read their own sites.
    """

    submit: Callable[[Job], Future[Outcome]] | None = None
    capacity: Callable[[], int] = lambda: 1
    is_apart: bool = False

    def outcomes(
        self, jobs: Iterable[tuple[str, Job | Outcome]], tell: Callable[[list[str]], None]
    ) -> Ended:
        """Each job's outcome as it ends. They are drawn as needed, so memory stays flat.

        While it waits, it will `tell` which gauges are in hand.
        """
        running: Running = {}
        for key, job in jobs:
            if isinstance(job, Outcome) or self.submit is None:
                yield key, job if isinstance(job, Outcome) else job.run()
                continue
            running[self.submit(job)] = key, job
            while len(running) >= self.capacity():
                yield from self._ended(running, tell)
        while running and self.capacity():  # which raises if the workers are gone
            yield from self._ended(running, tell)

    def _ended(self, running: Running, tell: Callable[[list[str]], None]) -> Ended:
        assert self.submit
        tell([job.label for _, job in running.values()])
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            key, job = running.pop(future)
            if isinstance(future.exception(), BrokenExecutor):
                # One dead worker fails every job in hand. Each tries again, alone.
                wait(running)
                future = self.submit(job)
            if isinstance(error := future.exception(), BrokenExecutor):
                why = unexpected("a crash", "its process died, perhaps for want of memory")
                yield key, Outcome(failure=why)
            else:
                yield key, Outcome(failure=in_words(error)) if error else future.result()


def pool(jobs: int, scheduler: str | None, with_pages: bool = True) -> AbstractContextManager[Pool]:
    """The cluster at the scheduler's address if there is one, else `jobs` at a time here."""
    if scheduler:
        return _cluster(scheduler)
    if with_pages:
        return _kernels(jobs)
    return nullcontext(Pool()) if jobs == 1 else _processes(jobs)


@contextmanager
def _kernels(jobs: int) -> Iterator[Pool]:
    """A report's work is done by its kernel's process, so a thread is enough to wait for it."""
    from gaugebook.runner import kernels

    threads, is_over = ThreadPoolExecutor(jobs), threading.Event()
    try:
        yield Pool(
            lambda job: threads.submit(job.run, lambda: not is_over.is_set()), lambda: jobs + 1
        )
    finally:
        is_over.set()
        threads.shutdown(cancel_futures=True)
        kernels.end_idle()


@contextmanager
def _processes(jobs: int) -> Iterator[Pool]:
    from loky import get_reusable_executor  # It replaces an executor whose worker has died.

    settings = SETTINGS | {"PYTHONSAFEPATH": "1"}
    options = {"initializer": _begin_worker, "initargs": (os.getpid(),), "env": settings}
    executor = partial(get_reusable_executor, jobs, timeout=None, **options)

    def submit(job: Job) -> Future[Outcome]:
        try:
            return executor().submit(job.run)
        except BrokenExecutor:  # A worker has died this very moment.
            return executor().submit(job.run)

    try:
        yield Pool(submit, lambda: 2 * jobs, is_apart=True)
    finally:
        executor().shutdown(kill_workers=True)


def _begin_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to answer.
    end_with(parent)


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

    def submit(job: Job) -> Future[Outcome]:
        return executor.submit(partial(_on_a_cluster, job))

    with client:
        executor = client.get_executor(pure=False)
        yield Pool(submit, lambda: capacity(int(time.monotonic())), is_apart=True)


def _on_a_cluster(job: Job) -> Outcome:
    """Dask cancels the tasks of a command that has gone, and their notebooks then stop too."""
    from distributed import get_worker

    task = (worker := get_worker()).state.tasks[worker.get_current_task()]
    return job.run(lambda: task.state != "cancelled")
