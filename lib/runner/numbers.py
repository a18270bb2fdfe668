"""A chapter's numbers without its notebook. They come from the function that its report calls."""

import inspect
import warnings
from importlib import import_module

from lib.chapters import exchange, tables
from lib.errors import DataWarning, InputError
from lib.runner.execute import Job, Outcome

CHAPTERS = {
    "records": ("lib.portrait.river", "portray"),
    "wavelets": ("lib.portrait.timescales", "portray"),
    "timing": ("lib.timing.findings", "assess"),
    "evaluate": ("lib.evaluation.findings", "evaluate"),
}


def compute(job: Job) -> Outcome:
    """The headline and the tables of a job."""
    from lib.calibration.stand_in import with_model

    module, name = CHAPTERS[job.chapter.name]
    function = getattr(import_module(module), name)
    wanted = list(inspect.signature(function).parameters)[1:]
    (record,) = job.records.values()
    warnings.simplefilter("ignore", DataWarning)  # They are notices on a page.
    try:
        if "simulated" in job.values:
            record, _ = with_model(record, job.values["seed"])
        found = function(record, **{key: job.values[key] for key in wanted})
    except InputError as error:
        return Outcome(failure=str(error))
    files = {f"{job.chapter.name}-{k}.csv": tables.csv(table) for k, table in found.tables.items()}
    return Outcome(files, exchange.plain(found.headline))
