"""One gauge from start to end: read it, see whether its results stand, and else make them."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import lib
from gaugebook import paths
from gaugebook.records.load import ElsewhereError
from gaugebook.runner.chapters import Chapter
from gaugebook.runner.execute import Job, Outcome, compute, execute, unexpected
from gaugebook.runner.tasks import Loaded
from lib.errors import InputError


@dataclass(frozen=True)
class Errand:
    """What any process needs to do one gauge. `kept` is the fingerprint of its stored results."""

    chapter: Chapter
    load: Callable[[], Loaded]
    with_page: bool
    kept: str
    code: str
    version: str = lib.__version__

    def __call__(self, wait: Callable[[], Any] | None = None) -> Outcome:
        """Do it all. A report's cells run when `wait` has returned."""
        if self.version != lib.__version__:
            why = f"A worker has Gaugebook {lib.__version__}. Install {self.version} there."
            return Outcome(failure=why)
        job, known = self._read()
        if job is None:
            return known
        try:
            outcome = execute(job, wait) if self.with_page else compute(job)
        except Exception as error:  # One gauge's failure spoils no other.
            outcome = Outcome(failure=unexpected(type(error).__name__, error))
        return replace(outcome, place=known.place, fingerprint=known.fingerprint)

    def read_here(self) -> "Errand | Outcome":
        """The same with its records in hand, or its outcome if reading them settles that."""
        job, known = self._read()
        return replace(self, load=_InHand((job.parameters, job.records))) if job else known

    def _read(self) -> tuple[Job | None, Outcome]:
        """The job, if there is one to do, and what is known of the outcome so far."""
        try:
            job = Job(self.chapter, *self.load())
        except InputError as error:
            return None, Outcome(failure=str(error), is_elsewhere=type(error) is ElsewhereError)
        except Exception as error:
            return None, Outcome(failure=unexpected(type(error).__name__, error))
        known = Outcome(place=_place(job), fingerprint=_fingerprint(job, self.code))
        return None if known.fingerprint == self.kept else job, known


@dataclass(frozen=True)
class _InHand:
    loaded: Loaded

    def __call__(self) -> Loaded:
        return self.loaded


def _place(job: Job) -> dict[str, Any]:
    """A single gauge's name and position, as far as they are known."""
    record, *others = job.records.values()
    facts = {
        "name": record.name or None,
        "latitude": record.latitude,
        "longitude": record.longitude,
    }
    return {key: value for key, value in facts.items() if value is not None and not others}


def _fingerprint(job: Job, code: str) -> str:
    """A checksum of all that a report depends on: code, chapter, parameters and inputs."""
    values = {key: value for key, value in job.values.items() if key != "gauge"}
    for key in values.keys() & {"hints", "sim_hints"}:  # A site counts however it was asked for.
        values[key] = sorted(item for item in values[key].items() if item[0] != "site")
    inputs = [
        (r.sha256, r.id, r.name, r.area, r.latitude, r.longitude, r.pairing)
        for r in job.records.values()
    ]
    forcing = Path(str(job.parameters.get("forcing", ""))).expanduser()
    weather = hashlib.sha256(forcing.read_bytes()).hexdigest() if forcing.is_file() else ""
    return hashlib.sha256(
        repr((code, job.chapter.text, values, inputs, weather)).encode()
    ).hexdigest()


def code_of(chapter: Chapter) -> str:
    """A checksum of the library, and of the modules beside a reader's own notebook."""
    return _library() + _checksum(chapter.path.parent.glob("*.py") if chapter.path else [])


@cache
def _library() -> str:
    folders = (Path(lib.__file__).parent, Path(paths.__file__).parent)
    files = (file for folder in folders for file in folder.rglob("*"))
    return _checksum(file for file in files if file.suffix in (".py", ".html", ".css", ".js"))


def _checksum(files: Iterable[Path]) -> str:
    return hashlib.sha256(
        b"".join(f.read_bytes() for f in sorted(files) if f.is_file())
    ).hexdigest()
