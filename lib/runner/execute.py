"""Run one chapter on one gauge. A job brings all that it needs, so any machine can do it."""

import json
import logging
import os
import pickle
import sys
import tempfile
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

import lib
from lib.chapters import exchange
from lib.runner import pages
from lib.runner.shelf import Chapter

if TYPE_CHECKING:
    from lib.records.gauge import Gauge

_running: weakref.WeakSet[AsyncKernelManager] = weakref.WeakSet()


@dataclass(frozen=True)
class Job:
    """A chapter, the values for its parameter cell, and the records that those name."""

    chapter: Chapter
    parameters: dict[str, Any]
    records: "dict[str, Gauge]"
    with_page: bool = True

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter's value, given or by default."""
        return {name: p.default for name, p in self.chapter.parameters.items()} | self.parameters

    @property
    def inputs(self) -> list[tuple[str, str]]:
        """The checksum and name of each record that was read."""
        own = [(record.sha256, record.id) for record in self.records.values()]
        return own + [(r.pairing.sha256, "simulated") for r in self.records.values() if r.pairing]


@dataclass(frozen=True)
class Outcome:
    """A report's files by name and its headline numbers, or why there is none."""

    files: dict[str, bytes] = field(default_factory=dict)
    headline: dict[str, Any] = field(default_factory=dict)
    failure: str = ""


def execute(job: Job) -> Outcome:
    """Run the notebook in a kernel of its own, and render it."""
    import papermill

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    name = job.chapter.name
    # On Windows, a kernel that is still ending can keep its folder from being deleted.
    with tempfile.TemporaryDirectory(prefix="gaugebook-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (folder / exchange.OUTPUTS).mkdir()
        (folder / exchange.RECORDS).write_bytes(pickle.dumps(job.records))
        (folder / exchange.HEADLINE).write_text("{}")
        try:
            notebook = papermill.execute_notebook(
                nbformat.reads(job.chapter.text, as_version=4),
                None,
                job.parameters,
                progress_bar=False,
                kernel_manager_class=_kernel_in(folder),
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            refused = error.ename == "InputError"
            return Outcome(
                failure=error.evalue if refused else unexpected(error.ename, error.evalue)
            )
        files = {f"{name}-{f.name}": f.read_bytes() for f in (folder / exchange.OUTPUTS).iterdir()}
        headline = json.loads((folder / exchange.HEADLINE).read_text())
    facts = _provenance(job)
    notebook.metadata.pop("papermill", None)
    notebook.metadata["gaugebook"] = facts
    gauges = ", ".join(record.title for record in job.records.values())
    files[f"{name}.ipynb"] = nbformat.writes(notebook).encode()
    files[f"{name}.html"] = pages.report(notebook, job.chapter, gauges, facts).encode()
    return Outcome(files, headline)


def unexpected(kind: str, message: object) -> str:
    """The message for a failure that is Gaugebook's fault or the machine's, not the input's."""
    return f"The run broke off with {kind}: {message}. Run it again, and report it if it recurs."


def stop_kernels() -> None:
    """End the kernels that are at work, when the user interrupts."""
    for manager in list(_running):
        if process := getattr(manager.provisioner, "process", None):
            process.kill()


def _provenance(job: Job) -> dict[str, str]:
    values = job.values
    return {
        "Version": f"Gaugebook {lib.__version__}",
        "Parameters": ", ".join(f"{name}={value!r}" for name, value in values.items()),
        "Seed": str(values.get("seed", "none: nothing here is random")),
        "Input SHA-256": ", ".join(f"{sha256} ({name})" for sha256, name in job.inputs),
    }


def _kernel_in(folder: Path) -> type[AsyncKernelManager]:
    """A kernel on this very interpreter, whichever kernels the machine has registered."""
    command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    # One thread each: the gauges, not the matrix products, are what runs in parallel.
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    environment = threads | dict(os.environ) | {exchange.FOLDER: str(folder)}
    quiet = ["--log-level=CRITICAL", "--HistoryManager.enabled=False"]

    class Manager(AsyncKernelManager):
        kernel_spec = KernelSpec(argv=[*command, *quiet], language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            socket = str(folder / "socket")
            if os.name == "posix" and len(socket) < 100:  # private, and no port to race for
                self.transport, self.ip = "ipc", socket
            self.connection_file = str(folder / "kernel.json")
            _running.add(self)
            await super().start_kernel(**options, env=environment, cwd=str(folder))

    return Manager
