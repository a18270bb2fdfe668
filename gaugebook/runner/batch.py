"""Run a chapter on many gauges, here or on a cluster, doing only what is missing or has changed."""

import hashlib
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

import lib
from gaugebook import paths
from gaugebook.runner import chapters, workers
from gaugebook.runner.execute import Job, Outcome, unexpected
from gaugebook.runner.results import Results
from gaugebook.runner.summary import DONE, FAILED, FOLDER, WAITING, Summary
from gaugebook.runner.tasks import Task
from lib.errors import InputError


def run(
    chapter: chapters.Chapter,
    tasks: Sequence[Task],
    out: Path,
    jobs: int = 1,
    scheduler: str | None = None,
    with_pages: bool = True,
    is_whole: bool = False,
    again: Sequence[str] = (),
) -> pd.DataFrame:
    """Write each gauge's results and the call's summary, and return this call's rows of it."""
    results = Results(out, chapter.name)
    todo: dict[str, Task] = {}
    rows: dict[str, dict[str, Any]] = {}
    for task in tasks:
        source = results.source(task.gauge, task.site)
        status, message = task.listed or (WAITING, "Run it again.")
        rows[source] = {"gauge": task.label, "status": status, "message": message, "report": ""}
        todo |= {} if task.listed else {source: task}
    summary = Summary(out, chapter, rows, is_whole, with_pages, again)
    pending: dict[str, tuple[Path, str]] = {}

    def succeed(source: str, folder: Path, headline: dict[str, Any], note: str = "") -> None:
        rows[source].update(headline, status=DONE, message=note, report=results.page(folder))
        rows[source][FOLDER] = folder.name
        progress.update()

    def fail(source: str, message: str) -> None:
        rows[source].update(status=FAILED, message=message)
        progress.write(f"{rows[source]['gauge']}: {message}", file=sys.stderr)
        progress.update()

    def prepare(source: str, task: Task) -> Job | None:
        try:
            parameters, records = task.load()
            job = Job(chapter, parameters, records, with_pages)
            rows[source].update(_place(job))
            folder, fingerprint = results.folder(task.gauge, task.site), _fingerprint(job)
            if chapter.path == (folder / f"{chapter.name}.ipynb").resolve():
                raise InputError("Its report would replace this very notebook. Move the notebook.")
            if (headline := results.current(folder, fingerprint, with_pages)) is None:
                pending[source] = folder, fingerprint
                return job
            succeed(source, folder, headline, "Already up to date.")
        except InputError as error:
            fail(source, str(error))
        except Exception as error:  # One gauge's failure spoils no other.
            fail(source, unexpected(type(error).__name__, error))
        return None

    def collect(source: str, outcome: Outcome) -> None:
        folder, fingerprint = pending.pop(source)
        if outcome.failure:
            return fail(source, outcome.failure)
        try:
            results.store(source, folder, fingerprint, outcome)
        except OSError as error:
            return fail(source, paths.cannot_write(folder, error))
        return succeed(source, folder, outcome.headline)

    with workers.pool(jobs, scheduler, with_pages) as pool:
        summary.write(is_final=False)  # A kill leaves no stale "done".
        progress = tqdm(total=len(todo), unit="gauge", desc=chapter.name)
        try:
            ready = ((key, job) for key, task in todo.items() if (job := prepare(key, task)))
            for source, outcome in pool.outcomes(ready):
                collect(source, outcome)
        finally:
            progress.close()
            summary.write()
    return summary.table(list(rows.values())).infer_objects()


def _place(job: Job) -> dict[str, Any]:
    """A single gauge's name and position, as far as they are known."""
    record, *others = job.records.values()
    facts = {
        "name": record.name or None,
        "latitude": record.latitude,
        "longitude": record.longitude,
    }
    return {key: value for key, value in facts.items() if value is not None and not others}


def _fingerprint(job: Job) -> str:
    """A checksum of all that a report depends on: code, chapter, parameters and inputs."""
    values = {key: value for key, value in job.values.items() if key != "gauge"}
    for key in values.keys() & {"hints", "sim_hints"}:  # A site counts however it was asked for.
        values[key] = sorted(item for item in values[key].items() if item[0] != "site")
    inputs = [
        (r.sha256, r.id, r.name, r.area, r.latitude, r.longitude, r.pairing)
        for r in job.records.values()
    ]
    code = _code(), job.chapter.path and _checksum(job.chapter.path.parent.glob("*.py"))
    return hashlib.sha256(repr((code, job.chapter.text, values, inputs)).encode()).hexdigest()


@cache
def _code() -> str:
    folders = (Path(lib.__file__).parent, Path(paths.__file__).parent)
    files = (file for folder in folders for file in folder.rglob("*"))
    return _checksum(file for file in files if file.suffix in (".py", ".html", ".css", ".js"))


def _checksum(files: Iterable[Path]) -> str:
    return hashlib.sha256(
        b"".join(f.read_bytes() for f in sorted(files) if f.is_file())
    ).hexdigest()
