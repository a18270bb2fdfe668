"""Run one chapter on one gauge. A job brings all that it needs, so any machine can do it."""

import json
import pickle
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import lib
from gaugebook import pages, scratch, tables
from gaugebook.records.hints import ABOUT
from gaugebook.runner.chapters import SET_BY_RUN, Chapter
from gaugebook.runner.engine import Engine
from lib.errors import DataWarning, InputError
from lib.gauge import Gauge


@dataclass(frozen=True)
class Job:
    """A chapter, the values for its parameter cell, and the records that those name."""

    chapter: Chapter
    parameters: dict[str, Any]
    records: dict[str, Gauge]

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
    """A report's files by name and its headline numbers, or why there is none.

    `place` is the gauge's name and position, and `fingerprint` stands for all the report's inputs.
    `is_elsewhere` says that the failure is only a worker's, which does not see the gauge's file.
    """

    files: dict[str, bytes] = field(default_factory=dict)
    headline: dict[str, Any] = field(default_factory=dict)
    failure: str = ""
    is_elsewhere: bool = False
    place: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""


def execute(job: Job, wait: Callable[[], Any] | None = None) -> Outcome:
    """Run the notebook by papermill, in a kernel of its own, and render it.

    The kernel starts at once, and the cells run when `wait` has returned.
    """
    from nbclient.exceptions import DeadKernelError
    from papermill import PapermillExecutionError

    name, own = job.chapter.name, job.chapter.path
    # On Windows, a virus scanner that is reading a file can keep its folder from being deleted.
    with tempfile.TemporaryDirectory(prefix="gaugebook-", ignore_cleanup_errors=True) as place:
        folder = Path(place)
        try:
            notebook = _through_papermill(job, folder, lambda **_: wait and wait())
        except DeadKernelError:
            return Outcome(
                failure=unexpected("a crash", "its kernel died, perhaps for want of memory")
            )
        except PapermillExecutionError as error:
            kind, message = error.ename, error.evalue
            if own and kind != "InputError":
                message = f"The cell In [{error.exec_count}] failed with {kind}: {message}"
            is_told = own or kind == "InputError"
            return Outcome(failure=_with_flags(message) if is_told else unexpected(kind, message))
        files = {f"{name}-{f.name}": f.read_bytes() for f in (folder / scratch.OUTPUTS).iterdir()}
        headline = json.loads((folder / scratch.HEADLINE).read_text())
    facts = notebook.metadata["gaugebook"] = _provenance(job)
    notebook.metadata.papermill["input_path"] = f"{name}.ipynb"  # and not the notebook over again
    gauges = ", ".join(record.title for record in job.records.values())
    files[f"{name}.ipynb"] = json.dumps(notebook, indent=1).encode()
    page = pages.report(notebook.cells, job.chapter.title, gauges, facts)
    files[f"{name}.html"] = page.encode(errors="replace")
    return Outcome(files, headline)


def _through_papermill(job: Job, folder: Path, when_ready: Callable[..., Any]) -> Any:
    """The executed notebook. Its calls of `load_gauge` are answered from the scratch folder."""
    import nbformat
    import papermill

    given = {key: value for key, value in job.parameters.items() if key in job.chapter.parameters}
    rest = given.get("simulated", ""), given.get("sim_hints", {}), given.get("hints", {})
    calls = [((gauge, *rest), record) for gauge, record in job.records.items()]
    (folder / scratch.RECORDS).write_bytes(pickle.dumps(calls))
    (folder / scratch.HEADLINE).write_text("{}")
    (folder / scratch.OUTPUTS).mkdir()
    beside = str(job.chapter.path.parent) if job.chapter.path else ""
    papermill.engines.papermill_engines.register("gaugebook", Engine)  # even if it is not installed
    return papermill.execute_notebook(
        nbformat.reads(job.chapter.text, 4),
        None,
        given,
        "gaugebook",
        kernel_name="python3",
        language="python",
        progress_bar=False,
        on_notebook_start=when_ready,
        environment={
            scratch.FOLDER: str(folder),
            scratch.CHAPTER: job.chapter.name,
            "GAUGEBOOK_BESIDE": beside,
        },
    )


def compute(job: Job) -> Outcome:
    """The headline and the tables alone, without the notebook."""
    assert job.chapter.words
    options = {k: v for k, v in job.values.items() if k not in (*SET_BY_RUN, "simulated")}
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # notices on a page
            found = job.chapter.words.from_record(*job.records.values(), **options)
    except InputError as error:
        return Outcome(failure=_with_flags(str(error)))
    files = {f"{job.chapter.name}-{k}.csv": tables.csv(table) for k, table in found.tables.items()}
    return Outcome(files, scratch.plain(found.headline))


def _with_flags(message: str) -> str:
    """`lib` names a hint as in Python, area=250. This adds the command's option, --area 250."""
    hint = rf"""\b({"|".join(ABOUT)})=("?)([\w/.]*\w)\2(?![\w/"]|\.\w| \(--)"""
    return re.sub(hint, r"\g<0> (--\1 \3)", message)


def unexpected(kind: str, message: object) -> str:
    """The message for a failure that is Gaugebook's fault or the machine's, not the input's."""
    return f"The run broke off with {kind}: {message}. Run it again, and report it if it recurs."


def _provenance(job: Job) -> dict[str, str]:
    values = job.values
    return {
        "Version": f"Gaugebook {lib.__version__}",
        "Parameters": ", ".join(f"{name}={value!r}" for name, value in values.items()),
        "Seed": str(
            values.get("seed", "none" if job.chapter.path else "none: nothing here is random")
        ),
        "Input SHA-256": ", ".join(f"{sha256} ({name})" for sha256, name in job.inputs),
    }
