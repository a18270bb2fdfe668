"""`gaugebook.run`, which is also the command of that name."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook.records.hints import ABOUT, Hints, naming_twins
from gaugebook.records.load import Name, as_text
from gaugebook.runner import batch, chapters, tasks
from gaugebook.runner.tasks import UnreadableError
from lib.errors import InputError, check_choice, check_count

WITHOUT_PAGES = ("records", "wavelets", "timing", "evaluate")


def run(
    chapter: str | Path,
    gauges: Name | Iterable[Name],
    out: str | os.PathLike[str],
    *,
    parameters: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    all_sites: bool = False,
    pairs: str | os.PathLike[str] | None = None,
    pages: bool = True,
    sim_hints: Mapping[str, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Write a report for each gauge, by papermill, and return this call's rows of `summary.csv`.

    Reports that are up to date are kept. A gauge that fails raises nothing: its `status` is
    "failed", and its `message` says why.

    Args:
        chapter: A method chapter's name, such as "timing", or the path of your own notebook.
        gauges: Ids and paths. A data set's name stands for all its gauges.
        out: The results folder.
        parameters: Values for the notebook's parameters, and hints as in `load_gauge`.
        jobs: How many gauges to run at once.
        scheduler: The address of a Dask scheduler, to send the work to.
        all_sites: Run on every site of the one file in `gauges`.
        pairs: A CSV file with the columns gauge and simulated, for sites whose ids differ.
        pages: With False, give only the numbers and tables, which is far quicker.
        sim_hints: The hints for the file that the parameter `simulated` names.
        **options: More parameters and hints, such as `simulated="model.csv"` or `unit="cfs"`.
    """
    opened = chapters.chapter(chapter)
    check_count("jobs", jobs)
    if not pages:
        check_choice("chapter with --no-pages named", str(chapter), WITHOUT_PAGES)
    several = [gauges] if isinstance(gauges, str) or not isinstance(gauges, Iterable) else gauges
    if not (names := [as_text(gauge) for gauge in several]):
        raise InputError("No gauge was named. Give a list of ids or paths.")
    values, hints = _values(opened, {**(parameters or {}), **options}, sim_hints or {})
    table, is_network = os.fspath(pairs) if pairs else None, bool(all_sites or pairs)
    if is_network:
        tasks.check_network(opened, names, values, table)
    try:
        if is_network:
            todo = tasks.of_sites(names[0], values, hints, table)
        else:
            todo = tasks.of_gauges(opened, names, values, hints)
    except InputError as error:
        raise UnreadableError(error) if is_network or "site" in hints else error from None
    is_whole = is_network and "site" not in hints
    return batch.run(opened, todo, Path(out).expanduser(), jobs, scheduler, pages, is_whole)


def _values(
    chapter: chapters.Chapter, given: dict[str, Any], sim_hints: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters and the hints of a call. What chooses a record starts as the notebook's."""
    usual = {name: each.default for name, each in chapter.parameters.items()}
    hints = _plain(usual.get("hints") or {}) | _plain(given.pop("hints", {}))
    sim_hints = _plain(usual.get("sim_hints") or {}) | _plain(sim_hints)
    simulated = given.pop("simulated", "") or usual.get("simulated")
    values: dict[str, Any] = {"simulated": as_text(simulated)} if simulated else {}
    if simulated and "simulated" not in usual:
        raise InputError(f"The chapter {chapter.name} takes no simulation. Leave out --simulated.")
    if sim_hints and not simulated:
        raise InputError("The --sim- options are for a second file. Name it with --simulated.")
    for name, value in _plain(given).items():
        if name in ABOUT and name not in usual:
            hints[name] = value
        else:
            values[name] = chapter.parse(name, value)
    for name in [*hints, *sim_hints]:
        check_choice("hint", name, ABOUT)
    Hints(**hints)
    with naming_twins():
        Hints(**sim_hints)
    return values | ({"sim_hints": sim_hints} if sim_hints else {}), hints


def _plain(values: Mapping[str, Any]) -> Any:
    """Values as papermill can write them into a cell."""

    def simpler(value: Any) -> Any:
        if isinstance(value, os.PathLike) or hasattr(value, "tolist"):
            return os.fspath(value) if isinstance(value, os.PathLike) else value.tolist()
        raise InputError(f"{value!r} cannot be a parameter. Give text, numbers, lists or dicts.")

    return json.loads(json.dumps(dict(values), default=simpler))
