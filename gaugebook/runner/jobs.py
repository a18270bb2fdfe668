"""One gauge from start to end: read it, see whether its results stand, and else make them."""

import hashlib
import json
import pickle
import re
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, cast

import lib
from gaugebook import pages, scratch, tables
from gaugebook.records.hints import ABOUT, advice
from gaugebook.records.readers.disk import ElsewhereError
from gaugebook.runner.chapters import SET_BY_RUN, Chapter
from lib.errors import DataWarning, InputError
from lib.gauge import Gauge

Records = dict[str, Gauge]  # by the names under which the notebook loads them
_reading = threading.Lock()  # NetCDF's library must not be used by two threads at once.


@dataclass(frozen=True)
class Outcome:
    """A report's files by name, its headline numbers and its finding; or why there is none.

    `place` is the gauge's name and position, and `fingerprint` stands for all the report's inputs.
    `is_elsewhere` says that the failure is only a worker's, which does not see the gauge's file.
    """

    files: dict[str, bytes] = field(default_factory=dict)
    headline: dict[str, Any] = field(default_factory=dict)
    finding: str = ""
    failure: str = ""
    is_elsewhere: bool = False
    place: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""


@dataclass(frozen=True)
class Job:
    """One gauge's work. It brings all that it needs, so any machine can do it.

    Attributes:
        gauge: An id or a path, and `site` the one of its sites that is meant, if it has several.
        parameters: The values for the chapter's parameter cell.
        records: What they name, or what reads that.
        timeout: The seconds that the notebook may take.
        kept: The fingerprint of the gauge's stored results.
    """

    chapter: Chapter
    gauge: str
    site: str | None
    parameters: dict[str, Any]
    records: Records | Callable[[], Records] = field(default_factory=dict)
    with_page: bool = True
    timeout: float | None = None
    kept: str = ""
    version: str = lib.__version__

    @property
    def label(self) -> str:
        """The name of its row."""
        return self.site or self.gauge

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter's value, given or by default."""
        return {name: p.default for name, p in self.chapter.parameters.items()} | self.parameters

    def read(self) -> "Job | Outcome":
        """The job with its records in hand, or its outcome if reading them settles that."""
        try:
            with _reading:
                records = self.records() if callable(self.records) else self.records
            known = self._known(records)
        except Exception as error:  # One gauge's failure spoils no other.
            return Outcome(failure=in_words(error), is_elsewhere=type(error) is ElsewhereError)
        # A reader's own notebook may read anything, so its results are never known to stand.
        is_current = known.fingerprint == self.kept and not self.chapter.path
        return known if is_current else replace(self, records=records)

    def run(self, is_wanted: Callable[[], bool] = lambda: True) -> Outcome:
        """Do it all. A notebook is stopped once it `is_wanted` no longer."""
        if self.version != lib.__version__:
            why = f"A worker has Gaugebook {lib.__version__}. Install {self.version} there."
            return Outcome(failure=why)
        if isinstance(job := self.read(), Outcome):
            return job
        records = cast(Records, job.records)
        try:
            outcome = _report(job, records, is_wanted) if job.with_page else _numbers(job, records)
        except Exception as error:
            outcome = Outcome(failure=_as_advice(in_words(error)))
        known = self._known(records)
        return replace(outcome, place=known.place, fingerprint=known.fingerprint)

    def _known(self, records: Records) -> Outcome:
        """A single gauge's name and position, and a checksum of all that its report depends on."""
        first, *others = records.values()
        facts = {key: getattr(first, key) for key in ("name", "latitude", "longitude")}
        place = {key: value for key, value in facts.items() if value not in ("", None)}
        values = {key: value for key, value in self.values.items() if key != "gauge"}
        for key in values.keys() & {"hints", "sim_hints"}:  # A site counts however it was named.
            values[key] = sorted(item for item in values[key].items() if item[0] != "site")
        if (forcing := Path(str(values.get("forcing", ""))).expanduser()).is_file():
            values["forcing"] = hashlib.sha256(forcing.read_bytes()).hexdigest()
        inputs = [
            (
                r.sha256,
                r.id,
                r.name,
                r.area,
                r.latitude,
                r.longitude,
                r.pairing and (r.pairing.sha256, r.pairing.lines),
            )
            for r in records.values()
        ]
        checksum = hashlib.sha256(repr((library(), self.chapter.text, values, inputs)).encode())
        return Outcome(place={} if others else place, fingerprint=checksum.hexdigest())


@cache
def library() -> str:
    """A checksum of Gaugebook's own code."""
    folders = Path(lib.__file__).parent, Path(pages.__file__).parent
    files = sorted(file for folder in folders for file in folder.rglob("*"))
    code = (file.read_bytes() for file in files if file.suffix in (".py", ".html", ".css", ".js"))
    return hashlib.sha256(b"".join(code)).hexdigest()


def _numbers(job: Job, records: Records) -> Outcome:
    """The headline and the tables alone, without the notebook."""
    assert job.chapter.words
    options = {k: v for k, v in job.values.items() if k not in (*SET_BY_RUN, "simulated")}
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # notices on a page
        found = job.chapter.words.from_record(*records.values(), **options)
    files = {f"{job.chapter.name}-{k}.csv": tables.csv(table) for k, table in found.tables.items()}
    return Outcome(files, scratch.plain(found.headline))


def _report(job: Job, records: Records, is_wanted: Callable[[], bool]) -> Outcome:
    """Run the notebook, and render it. If its kernel dies, a second one tries."""
    from papermill import PapermillExecutionError

    from gaugebook.runner import kernels

    name, own = job.chapter.name, job.chapter.path
    deadline = time.monotonic() + (job.timeout or float("inf"))

    def must_stop() -> bool:
        return time.monotonic() > deadline or not is_wanted()

    for _ in range(2):
        try:
            with kernels.borrowed(not own, must_stop) as kernel:
                notebook, files, headline = _through_papermill(job, records, kernel)
            break
        except PapermillExecutionError as error:
            if error.ename == "InputError":
                raise InputError(error.evalue) from None
            where = f"The cell In [{error.exec_count}] failed with {error.ename}: {error.evalue}"
            return Outcome(failure=where if own else unexpected(error.ename, error.evalue))
        except RuntimeError:  # Jupyter's word for a dead kernel
            if must_stop():
                return Outcome(failure=f"It was stopped after its timeout of {job.timeout} s.")
    else:
        return Outcome(failure=unexpected("a crash", "its kernel died, perhaps for want of memory"))
    for cell in notebook.cells:  # Papermill takes sys.exit() for the notebook's proper end.
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", [])):
            return Outcome(failure=f"The cell In [{cell.execution_count}] called sys.exit().")
    facts = notebook.metadata["gaugebook"] = _provenance(job, records)
    notebook.metadata.papermill["input_path"] = f"{name}.ipynb"  # and not the notebook over again
    files[f"{name}.ipynb"] = json.dumps(notebook, indent=1).encode()
    gauges = ", ".join(record.title for record in records.values())
    page = pages.report(notebook.cells, job.chapter.title, gauges, facts, list(files))
    files[f"{name}.html"] = page.encode(errors="replace")
    return Outcome(files, headline, pages.finding(notebook.cells))


def _through_papermill(job: Job, records: Records, kernel: Any) -> tuple[Any, ...]:
    """The executed notebook, and the files and the headline that it has left.

    Its calls of `load_gauge` are answered from a scratch folder, so no file is read twice.
    """
    import nbformat
    import papermill

    given = {key: value for key, value in job.parameters.items() if key in job.chapter.parameters}
    rest = given.get("simulated", ""), given.get("sim_hints", {}), given.get("hints", {})
    # On Windows, a virus scanner that is reading a file can keep its folder from being deleted.
    with tempfile.TemporaryDirectory(dir=kernel.folder, ignore_cleanup_errors=True) as place:
        folder, name = Path(place), job.chapter.name
        calls = [((gauge, *rest), record) for gauge, record in records.items()]
        (folder / scratch.RECORDS).write_bytes(pickle.dumps(calls))
        (folder / scratch.HEADLINE).write_text("{}")
        (folder / scratch.OUTPUTS).mkdir()
        beside = str(job.chapter.path.parent) if job.chapter.path else ""
        start = {scratch.FOLDER: place, scratch.CHAPTER: name}, beside
        begin = f"__import__('gaugebook.runner.kernel').runner.kernel.begin(*{start!r})"
        notebook = papermill.execute_notebook(
            nbformat.reads(job.chapter.text, 4),
            None,
            given,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            km=kernel,
            on_notebook_start=lambda **_: kernel.clients[-1].execute(begin, silent=True),
        )
        files = {f"{name}-{f.name}": f.read_bytes() for f in (folder / scratch.OUTPUTS).iterdir()}
        return notebook, files, json.loads((folder / scratch.HEADLINE).read_text())


def _provenance(job: Job, records: Records) -> dict[str, str]:
    values, inputs = job.values, [f"{r.sha256} ({r.id})" for r in records.values()]
    inputs += [f"{r.pairing.sha256} (simulated)" for r in records.values() if r.pairing]
    no_seed = "none" if job.chapter.path else "none: nothing here is random"
    return {
        "Version": f"Gaugebook {lib.__version__}",
        "Parameters": ", ".join(f"{name}={value!r}" for name, value in values.items()),
        "Seed": str(values.get("seed", no_seed)),
        "Input SHA-256": ", ".join(inputs),
    }


def in_words(error: BaseException) -> str:
    """An error as the message of a gauge's row."""
    return str(error) if isinstance(error, InputError) else unexpected(type(error).__name__, error)


def unexpected(kind: str, message: object) -> str:
    """The message for a failure that is Gaugebook's fault or the machine's, not the input's."""
    return f"The run broke off with {kind}: {message}. Run it again, and report it if it recurs."


def _as_advice(message: str) -> str:
    """`lib` names a hint as in Python, area=250. This gives it as the user is to type it."""
    hint = rf"""\b({"|".join(ABOUT)})=("[\w/]+"|\d+\b)"""
    return re.sub(hint, lambda found: advice(found[1], json.loads(found[2])), message)
