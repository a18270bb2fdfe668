"""Run a chapter on many gauges, here or on a cluster, doing only what is missing or has changed."""

import hashlib
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

import lib
from lib.errors import InputError
from lib.records import catalogue
from lib.records.load import is_file, load_gauge, members
from lib.records.pairing import load_pair
from lib.runner import shelf, workers
from lib.runner.execute import Job, Outcome, unexpected
from lib.runner.results import Results

DONE, FAILED, WAITING = "done", "failed", "not run"


def run(
    chapter: shelf.Chapter,
    gauges: Sequence[str],
    out: Path,
    parameters: dict[str, Any],
    hints: dict[str, Any],
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Write each gauge's report and the call's summary, and return the summary's rows."""
    rows: dict[str, dict[str, Any]] = {
        gauge: {"gauge": gauge, "status": WAITING, "message": "Run it again.", "report": ""}
        for gauge in _expand(gauges, chapter)
    }
    results = Results(out, chapter.name)
    pending: dict[str, tuple[Path, str]] = {}

    def succeed(gauge: str, folder: Path, headline: dict[str, Any], note: str = "") -> None:
        report = f"{folder.name}/{chapter.name}.html"
        rows[gauge].update(headline, status=DONE, message=note, report=report)
        progress.update()

    def fail(gauge: str, message: str) -> None:
        rows[gauge].update(status=FAILED, message=message)
        progress.write(f"{gauge}: {message}", file=sys.stderr)
        progress.update()

    def prepare(gauge: str) -> Job | None:
        try:
            job = _job(chapter, gauge, parameters, hints)
            folder, fingerprint = results.folder(gauge), _fingerprint(job)
            if (headline := results.current(folder, fingerprint)) is None:
                pending[gauge] = folder, fingerprint
                return job
            succeed(gauge, folder, headline, "Already up to date.")
        except InputError as error:
            fail(gauge, str(error))
        except Exception as error:  # One gauge's failure spoils no other.
            fail(gauge, unexpected(type(error).__name__, error))
        return None

    def collect(gauge: str, outcome: Outcome) -> None:
        folder, fingerprint = pending.pop(gauge)
        if outcome.failure:
            return fail(gauge, outcome.failure)
        try:
            results.store(gauge, folder, fingerprint, outcome)
        except OSError as error:
            return fail(
                gauge, f"Cannot write to {folder}: {error.strerror}. Mend it and run again."
            )
        return succeed(gauge, folder, outcome.headline)

    with workers.pool(jobs, scheduler) as pool:
        results.summarise(chapter.title, list(rows.values()))  # A kill leaves no stale "done".
        progress = tqdm(total=len(rows), unit="gauge", desc=chapter.name)
        try:
            todo = ((gauge, job) for gauge in rows if (job := prepare(gauge)))
            for gauge, outcome in pool.outcomes(todo):
                collect(gauge, outcome)
        finally:
            progress.close()
            results.summarise(chapter.title, list(rows.values()))
    return list(rows.values())


def _expand(gauges: Sequence[str], chapter: shelf.Chapter) -> list[str]:
    """Replace each data set's name by its gauges, as one group if the chapter takes groups."""
    known, expanded = catalogue.datasets(), []
    for gauge in gauges:
        if gauge in known and gauge not in known[gauge].gauges and not is_file(gauge):
            dataset = known[gauge]
            if not dataset.is_here or not dataset.gauges:
                mend = "--usgs ID" if gauge == catalogue.LIVE else gauge
                raise InputError(f"The data set {gauge} is not here. Run `gaugebook fetch {mend}`.")
            ids = [catalogue.shortest_name(dataset, id_) for id_ in dataset.gauges]
            expanded += [",".join(ids)] if chapter.name in shelf.GROUPED else ids
        else:
            expanded.append(gauge)
    return expanded


def _job(
    chapter: shelf.Chapter, gauge: str, parameters: dict[str, Any], hints: dict[str, Any]
) -> Job:
    if chapter.name in shelf.GROUPED:
        records = {name: load_gauge(name, **hints) for name in members(gauge)}
    else:
        second = parameters.get("simulated", ""), parameters.get("sim_hints", {})
        records = {gauge: load_pair(gauge, hints, *second)}
    return Job(chapter, {"gauge": gauge, "hints": hints, **parameters}, records)


def _fingerprint(job: Job) -> str:
    """A checksum of all that a report depends on: code, chapter, parameters and inputs."""
    values = sorted((key, repr(value)) for key, value in job.parameters.items() if key != "gauge")
    inputs = [sha256 for sha256, _ in job.inputs]
    return hashlib.sha256(repr((_code(), job.chapter.text, values, inputs)).encode()).hexdigest()


@cache
def _code() -> str:
    files = sorted(Path(lib.__file__).parent.rglob("*"))
    sources = (file.read_bytes() for file in files if file.suffix in (".py", ".html", ".css"))
    return hashlib.sha256(b"".join(sources)).hexdigest()
