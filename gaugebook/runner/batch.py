"""Run a chapter on many gauges, here or on a cluster, doing only what is missing or has changed."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook import paths
from gaugebook.progress import Progress
from gaugebook.records.load import Where
from gaugebook.runner import chapters, errands, workers
from gaugebook.runner.errands import Errand
from gaugebook.runner.execute import Outcome, unexpected
from gaugebook.runner.results import Results
from gaugebook.runner.summary import DONE, FAILED, FOLDER, WAITING, Summary
from gaugebook.runner.tasks import Task, UnreadableError
from lib.errors import InputError

TOLD = 20  # failures. The rest are only in the summary.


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
    batch = _Batch(chapter, tasks, out, with_pages)
    summary = Summary(out, chapter, batch.rows, is_whole, with_pages, again)
    scratch = out.resolve() / f".{chapter.name}-sites"  # A killed run's is cleared by the next.
    with ExitStack() as stack:
        networks = [stack.enter_context(closing(n)) for n in {t.network for t in tasks} if n]
        pool = stack.enter_context(workers.pool(jobs, scheduler, with_pages))
        summary.write(is_final=False)  # A kill leaves no stale "done".
        stack.callback(summary.write)
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        try:
            for network in networks:
                network.arrange(scratch)
        except InputError as error:
            raise UnreadableError(error) from None
        with Progress(len(batch.todo), chapter.name, "gauge") as progress:
            batch.work(pool, progress)
    return summary.table(list(batch.rows.values())).infer_objects()


class _Batch:
    """The rows of a call by their sources, and the tasks that are still to do."""

    def __init__(
        self, chapter: chapters.Chapter, tasks: Sequence[Task], out: Path, with_pages: bool
    ) -> None:
        self.chapter, self.with_pages = chapter, with_pages
        self.results, self.code = Results(out, chapter.name), errands.code_of(chapter)
        self.todo: dict[str, Task] = {}
        self.rows: dict[str, dict[str, Any]] = {}
        for task in tasks:
            source = self.results.source(task.gauge, task.site)
            status, message = task.listed or (WAITING, "Run it again.")
            row = {"gauge": task.label, "status": status, "message": message, "report": ""}
            self.rows[source] = row
            self.todo |= {} if task.listed else {source: task}
        self._begun: dict[str, tuple[Path, str, dict[str, Any]]] = {}
        self._where: Where = "nearby"

    def work(self, pool: workers.Pool, progress: Progress) -> None:
        """Do every task. Sites that a worker cannot reach are sent to it in a second round."""
        failures = 0
        for is_last in (False, True):
            for source, outcome in pool.outcomes(self._errands(pool.is_apart)):
                if outcome.is_elsewhere and not is_last:
                    self._where = "far"
                    continue
                del self.todo[source]
                row = self.rows[source]
                row.update(outcome.place)
                row.update(self._stored(source, outcome))
                if row["status"] == FAILED and (failures := failures + 1) <= TOLD:
                    more = " Any more failures are only in the summary." * (failures == TOLD)
                    progress.say(f"{row['gauge']}: {row['message']}{more}")
                progress.update()

    def _errands(self, is_apart: bool) -> Iterator[tuple[str, Errand | Outcome]]:
        for source, task in list(self.todo.items()):
            try:
                yield source, self._errand(source, task, is_apart)
            except InputError as error:
                yield source, Outcome(failure=str(error))
            except Exception as error:  # One gauge's failure spoils no other.
                yield source, Outcome(failure=unexpected(type(error).__name__, error))
        _ = self.chapter.words  # The summary will need this import, and the workers are busy now.

    def _errand(self, source: str, task: Task, is_apart: bool) -> Errand | Outcome:
        folder = self.results.folder(task.gauge, task.site)
        if self.chapter.path == (folder / f"{self.chapter.name}.ipynb").resolve():
            raise InputError("Its report would replace this very notebook. Move the notebook.")
        kept, headline = self.results.kept(folder, self.with_pages)
        self._begun[source] = folder, kept, headline
        if is_apart and task.away:
            return Errand(self.chapter, task.away(self._where), self.with_pages, kept, self.code)
        return Errand(self.chapter, task.load, self.with_pages, kept, self.code).read_here()

    def _stored(self, source: str, outcome: Outcome) -> dict[str, Any]:
        """Keep an outcome's files, and say what its row is to hold."""
        if outcome.failure:
            return {"status": FAILED, "message": outcome.failure}
        (folder, kept, headline), note = self._begun.pop(source), "Already up to date."
        if outcome.fingerprint != kept:
            try:
                self.results.store(source, folder, outcome)
            except OSError as error:
                return {"status": FAILED, "message": paths.cannot_write(folder, error)}
            headline, note = outcome.headline, ""
        page = self.results.page(folder)
        return headline | {"status": DONE, "message": note, "report": page, FOLDER: folder.name}
