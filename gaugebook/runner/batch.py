"""Run a chapter on many gauges, here or on a cluster, doing only what is missing or has changed."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gaugebook import paths, progress
from gaugebook.runner import workers
from gaugebook.runner.jobs import Job, Outcome, in_words
from gaugebook.runner.plan import Plan, UnreadableError
from gaugebook.runner.results import Manifest, Results
from gaugebook.runner.rows import DONE, FAILED, FINDING, FOLDER, MODEL, WAITING, Row, key_of
from gaugebook.runner.summary import Summary
from lib.errors import InputError

TOLD = 20  # failures. The rest are only in the summary.


def run(
    plan: Plan,
    results: Results,
    jobs: int,
    scheduler: str | None,
    with_pages: bool,
    again: Sequence[str],
) -> pd.DataFrame:
    """Write each gauge's results and the folder's summary, and return this call's rows of it."""
    batch = _Batch(plan, results)
    summary = Summary(results.root, results.chapter, batch.rows, again)
    with ExitStack() as stack:
        pool = stack.enter_context(workers.pool(jobs, scheduler, with_pages))
        summary.write(is_final=False)  # A kill leaves no stale "done".
        stack.callback(summary.write)
        scratch = stack.enter_context(paths.scratch_folder(results.root.resolve()))
        try:
            if plan.network:
                plan.network.prepare(scratch)
        except InputError as error:
            raise UnreadableError(error) from None
        batch.work(pool, scratch)
    return summary.table(list(batch.rows.values())).infer_objects()


class _Batch:
    """The rows of a call by their keys, and the jobs that are still to do."""

    def __init__(self, plan: Plan, results: Results) -> None:
        self.plan, self.results = plan, results
        self.rows: dict[str, Row] = {}
        self.todo = {
            self._row(job.gauge, job.site, WAITING, "Run it again."): job for job in plan.jobs
        }
        for listed in plan.listed:
            self._row(*listed)
        self._kept: dict[str, tuple[Path, Manifest] | None] = {}

    def _row(self, gauge: str, site: str | None, status: str, message: str) -> str:
        key = key_of(self.results.source(gauge, site), self.results.model)
        self.rows[key] = {
            "gauge": site or gauge,
            "status": status,
            "message": message,
            "report": "",
        }
        self.rows[key] |= {MODEL: self.results.model_name} if self.results.model else {}
        return key

    def work(self, pool: workers.Pool, scratch: Path) -> None:
        """Do every job. Sites that a worker cannot reach are sent to it in a second round."""
        failures = 0
        is_apart = pool.is_apart and self.plan.network is not None
        with progress.bar(None, self.results.chapter.name, "gauge", len(self.todo)) as bar:
            for with_cells in (False, True):
                for key, outcome in pool.outcomes(self._jobs(is_apart, with_cells), bar.waits_for):
                    if outcome.is_elsewhere and is_apart and not with_cells:
                        continue
                    row = self.rows[key]
                    row.update(outcome.place | self._stored(key, outcome, scratch))
                    if row["status"] == FAILED and (failures := failures + 1) <= TOLD:
                        more = " Any more failures are only in the summary." * (failures == TOLD)
                        bar.say(f"{row['gauge']}: {row['message']}{more}")
                    bar.update()

    def _jobs(self, is_apart: bool, with_cells: bool) -> Iterator[tuple[str, Job | Outcome]]:
        for key, job in list(self.todo.items()):
            try:
                kept = self._kept[key] = self.results.kept(job)
                job = replace(
                    self.plan.readable(job, with_cells), kept=kept[1]["fingerprint"] if kept else ""
                )
                yield key, job if is_apart else job.read()
            except Exception as error:  # One gauge's failure spoils no other.
                yield key, Outcome(failure=in_words(error))
        _ = self.results.chapter.words  # The summary needs this import, and the workers are busy.

    def _stored(self, key: str, outcome: Outcome, scratch: Path) -> Row:
        """Keep an outcome's files, and say what its row is to hold."""
        job, kept, note = self.todo.pop(key), self._kept.pop(key, None), "Already up to date."
        if outcome.failure:
            return {"status": FAILED, "message": outcome.failure}
        if outcome.files or kept is None:
            try:
                kept, note = self.results.store(job, outcome, scratch), ""
            except OSError as error:
                return {"status": FAILED, "message": paths.cannot_write(self.results.root, error)}
        (folder, manifest), page = kept, f"{job.chapter.name}.html"
        return manifest["headline"] | {
            "status": DONE,
            "message": note,
            "report": f"{folder.name}/{page}" if page in manifest["files"] else "",
            FOLDER: folder.name,
            FINDING: manifest["finding"],
        }
