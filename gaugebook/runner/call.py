"""`gaugebook.run`, which is also the command of that name."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook.records.hints import ABOUT, Hints, advice, checked
from gaugebook.records.load import Name, as_text, is_file
from gaugebook.runner import batch, chapters, plan
from gaugebook.runner.plan import UnreadableError
from gaugebook.runner.results import Results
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
    timeout: int | None = None,
    sim_hints: Mapping[str, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Write a report for each gauge, by papermill.

    Reports that are up to date are kept. A gauge that fails raises nothing: its `status` is
    "failed", and its `message` says why.

    Args:
        chapter: A chapter's name, such as "towler-mccreight", or the path of a notebook.
        gauges: Ids and paths. A data set's name stands for all its gauges.
        out: The results folder.
        parameters: Values for the notebook's parameters, and hints as in `load_gauge`.
        jobs: How many gauges to run at once.
        scheduler: The address of a Dask scheduler, to send the work to.
        all_sites: Run on every site of the one file in `gauges`.
        pairs: A CSV file with the columns gauge and simulated, for sites whose ids differ.
        pages: With False, give only the numbers and tables, which is far quicker.
        timeout: Stop a notebook that has run for so many seconds. Its gauge then fails.
        sim_hints: The hints for the file that the parameter `simulated` names.
        **options: More parameters and hints, such as `simulated="model.csv"` or `unit="cfs"`.

    Returns:
        A table with a row for each of this call's gauges, with its `status` and the
        chapter's headline numbers.
    """
    opened = chapters.chapter(chapter)
    check_count("jobs", jobs)
    if timeout is not None:
        check_count("timeout", timeout)
    if not pages:
        check_choice("chapter without pages named", str(chapter), WITHOUT_PAGES)
    several = [gauges] if isinstance(gauges, str) or not isinstance(gauges, Iterable) else gauges
    if not (names := [as_text(gauge) for gauge in several]):
        raise InputError("No gauge was named. Give a list of ids or paths.")
    values, hints = _values(opened, {**(parameters or {}), **options}, sim_hints or {})
    table, is_network = os.fspath(pairs) if pairs else None, bool(all_sites or pairs)
    if is_network:
        plan.check_network(opened, names, values, table)
    try:
        if is_network:
            todo = plan.of_sites(opened, names[0], values, hints, table)
        else:
            todo = plan.of_gauges(opened, names, values, hints)
    except InputError as error:
        raise UnreadableError(error) if is_network or "site" in hints else error from None
    todo.jobs[:] = [replace(job, with_page=pages, timeout=timeout) for job in todo.jobs]
    root = Path(out).expanduser()
    has_sites = is_network or ("site" in hints and len(names) == 1 and is_file(names[0]))
    again = _again(opened, names[0] if has_sites else None, values, hints, table, root)
    return batch.run(todo, Results(root, opened, values, hints), jobs, scheduler, pages, again)


def _again(
    chapter: chapters.Chapter,
    file: str | None,
    values: dict[str, Any],
    hints: dict[str, Any],
    pairs: str | None,
    out: Path,
) -> list[str]:
    """The command that makes one page of this call, but for the gauge or the site of `file`.

    That comes last. Its paths are whole, so that it can be given in any folder.
    """

    def whole(name: str) -> str:
        return str(Path(name).expanduser().absolute()) if is_file(name) else name

    words = [
        "gaugebook",
        "run",
        str(chapter.path or chapter.name),
        *([whole(file)] if file else []),
    ]
    words += _options(hints | ({"site": None} if file else {}))
    for name, value in values.items():
        if name == "simulated":
            words += ["--simulated", whole(value)]
        else:
            words += _options(value, "sim-") if name == "sim_hints" else ["-p", name, str(value)]
    words += ["--pairs", whole(pairs)] if pairs else []
    return [*words, "--out", str(out.resolve()), *(["--site"] if file else [])]


def _options(hints: dict[str, Any], prefix: str = "") -> list[str]:
    """Hints as the command takes them."""
    words = []
    for name, value in asdict(Hints(**hints)).items():
        if name == "dayfirst" and value is not None:
            words.append(f"--{'' if value else 'no-'}{prefix}{name}")
        elif value is not None:
            words += [f"--{prefix}{name}", str(value)]
    return words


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
        raise InputError(
            f"The chapter {chapter.name} takes no simulation. Leave out {advice('simulated')}."
        )
    if sim_hints and not simulated:
        raise InputError(f"There are hints for a second file. Name it with {advice('simulated')}.")
    for name, value in _plain(given).items():
        if name in ABOUT and name not in usual:
            hints[name] = value
        else:
            values[name] = chapter.parse(name, value)
    checked(hints)
    checked(sim_hints, is_second=True)
    return values | ({"sim_hints": sim_hints} if sim_hints else {}), hints


def _plain(values: Mapping[str, Any]) -> Any:
    """Values as papermill can write them into a cell."""

    def simpler(value: Any) -> Any:
        if isinstance(value, os.PathLike) or hasattr(value, "tolist"):
            return os.fspath(value) if isinstance(value, os.PathLike) else value.tolist()
        raise InputError(f"{value!r} cannot be a parameter. Give text, numbers, lists or dicts.")

    return json.loads(json.dumps(dict(values), default=simpler))
