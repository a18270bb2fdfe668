"""The `gaugebook` command. Each subcommand imports what it needs, so that `--help` is instant."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import lib
from gaugebook.records.hints import ABOUT, INTERFACE, SHARED, checked, items
from gaugebook.terminal import forgive_encoding, printable, quote
from lib.errors import InputError, check_choice

FAILED, MISUSED, INTERRUPTED = 1, 2, 130
_HINT_TYPES: dict[str, Any] = dict.fromkeys(ABOUT, click.STRING) | {
    "area": click.FLOAT,
    "latitude": click.FLOAT,
    "dayfirst": click.BOOL,
    "skip": click.INT,
}


@contextmanager
def _exit_with(status: int, kind: type[InputError] = InputError) -> Iterator[None]:
    """Turn bad input into its message and an exit status, without a traceback."""
    try:
        yield
    except kind as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(status)


def _hint_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, about in reversed(ABOUT.items()):
        flag = "--dayfirst/--no-dayfirst" if name == "dayfirst" else f"--{name}"
        command = click.option(flag, type=_HINT_TYPES[name], default=None, help=about)(command)
    return command


def _second_file_options(command: Callable[..., None]) -> Callable[..., None]:
    for name in reversed(ABOUT):
        flags = [f"--sim-{name}"]
        if name == "dayfirst":
            flags = ["--sim-dayfirst/--no-sim-dayfirst", " /--sim-no-dayfirst"]
        command = click.option(*flags, type=_HINT_TYPES[name], default=None, hidden=True)(command)
    about = (
        "A model's output, or a gauge, to judge against GAUGE. Each hint has a twin for it, such "
        f"as --sim-flow and --sim-tz. Without their twins, {', '.join(SHARED)} serve both files."
    )
    return click.option("--simulated", metavar="GAUGE", default="", help=about)(command)


def _given(options: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The hints among the options, or with the prefix `sim_` those for the second file."""
    hints = {name: value for name in ABOUT if (value := options[prefix + name]) is not None}
    with _exit_with(MISUSED):
        checked(hints, is_second=bool(prefix))
    return hints


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(lib.__version__, prog_name="gaugebook")
def main() -> None:
    """Run the chapters of Gaugebook on any gauge. A GAUGE is an id or a file's path."""
    forgive_encoding()
    os.environ[INTERFACE] = "command"  # Advice names options, here and in the workers.
    click.get_current_context().call_on_close(lambda: os.environ.pop(INTERFACE))


@main.command("list")
def list_() -> None:
    """List the chapters with their parameters, and the gauges."""
    from gaugebook.records.sources import catalogue
    from gaugebook.runner import chapters

    click.secho("Chapters (set a parameter with -p NAME VALUE)", bold=True)
    for chapter in map(chapters.chapter, chapters.ALL):
        click.echo(f"\n  {chapter.name}: {chapter.title}")
        for name, parameter in chapter.parameters.items():
            if not name.endswith("hints"):
                click.echo(f"    {f'{name} = {parameter.default!r}':24}  {parameter.about}")
    click.secho("\nGauges", bold=True)
    for dataset in catalogue.datasets().values():
        missing = "" if dataset.is_here else f". Download: gaugebook fetch {dataset.name}"
        click.echo(f"\n  {dataset.name}: {dataset.about}{missing}")
        if any(dataset.gauges.values()):
            for id_, site in dataset.gauges.items():
                click.echo(f"    {id_:10}  {site['name']}")
        elif dataset.gauges and dataset.is_here:
            click.echo(click.wrap_text(" ".join(dataset.gauges), 100, "    ", "    "))


@main.command()
@click.argument("gauge")
@click.option("--csv", "as_csv", is_flag=True, help="Print the record itself, as time,flow,unit.")
@click.option("--model", metavar="NAME", help="Show this simulation in place of the flow.")
@_second_file_options
@_hint_options
def show(gauge: str, as_csv: bool, model: str | None, simulated: str, **hints: Any) -> None:
    """Show how a record was understood, and how a simulation was matched to it."""
    import pandas as pd

    from gaugebook.findings import account
    from gaugebook.records.load import load_gauge

    with _exit_with(FAILED):
        record = load_gauge(gauge, simulated, _given(hints, "sim_"), **_given(hints))
        if model:
            check_choice("simulation named", model, list(record.simulations))
            record = replace(record, flow=record.simulations[model])
    if as_csv:
        click.echo(record.to_csv(with_unit=True), nl=False)
        return
    for label, text in account(record):
        click.echo(f"{label + ':':13}{printable(text)}")
    flows = pd.concat([record.flow.rename("flow"), record.simulations], axis=1)
    start = flows.notna().sum(axis=1).argmax()  # the first step that has them all
    rows = pd.concat([flows, record.forcing], axis=1)[start : start + 5]
    rows = rows.rename(columns=printable)
    click.echo(f"First rows:\n{rows.to_string(float_format='%.6g', max_cols=10)}")


@main.command()
@click.argument("names", metavar="[DATASET]...", nargs=-1)
@click.option("--usgs", "is_live", is_flag=True, help="The names are USGS site numbers.")
@click.option("--start", metavar="DATE", help="With --usgs: the first day, as 2012-04-03.")
@click.option("--end", metavar="DATE", help="With --usgs: the last day.")
@click.option("--hourly", is_flag=True, help="With --usgs: hourly means, by default for 3 years.")
def fetch(
    names: tuple[str, ...], is_live: bool, start: str | None, end: str | None, hourly: bool
) -> None:
    """Download data sets (by default nwm, prsim and stringer), or gauges from the USGS."""
    if is_live:
        return _fetch_live(names, start, end, hourly)
    if start or end or hourly:
        raise click.UsageError("--start, --end and --hourly go with --usgs.")
    from gaugebook import paths
    from gaugebook.records.sources import catalogue
    from gaugebook.records.sources import fetch as downloads

    with _exit_with(MISUSED):
        for name in names:
            check_choice("data set", name, catalogue.published())
    with _exit_with(FAILED):
        count = downloads.fetch(names or downloads.SMALL)
    click.echo(f"Downloaded {count} files. The data are in {paths.downloads()}.")


def _fetch_live(ids: tuple[str, ...], start: str | None, end: str | None, hourly: bool) -> None:
    from gaugebook.records.sources import usgs

    with _exit_with(MISUSED):
        usgs.check(ids, start, end)
    status = 0
    for id_ in ids:
        try:
            click.echo(f"Stored {id_}. Use it as the gauge {usgs.fetch(id_, start, end, hourly)}")
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            status = FAILED
    sys.exit(status)


@main.command()
@click.argument("chapter")
@click.argument("gauges", metavar="GAUGE...", nargs=-1, required=True)
@click.option("--out", required=True, type=click.Path(path_type=Path), help="The results folder.")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option("--jobs", default=1, type=click.IntRange(1), help="How many gauges to run at once.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler.")
@click.option("--all-sites", is_flag=True, help="Run on every site in the file.")
@click.option(
    "--pairs",
    "table",
    metavar="CSV",
    help="A table with the columns gauge and simulated, for sites whose ids differ. It may add "
    "name, area, latitude and longitude.",
)
@click.option("--no-pages", is_flag=True, help="Give the numbers only, which is far quicker.")
@click.option(
    "--timeout",
    type=click.IntRange(1),
    metavar="SECONDS",
    help="A time limit for each gauge's notebook.",
)
@_second_file_options
@_hint_options
def run(
    chapter: str,
    gauges: tuple[str, ...],
    out: Path,
    pairs: tuple[tuple[str, str], ...],
    jobs: int,
    scheduler: str | None,
    all_sites: bool,
    table: str | None,
    no_pages: bool,
    timeout: int | None,
    simulated: str,
    **hints: Any,
) -> None:
    """Write a report for each gauge. A data set's name stands for all its gauges.

    CHAPTER is a chapter's name, or the path of your own notebook that has a parameter gauge.

    Reports that are up to date are kept, so the same command resumes an interrupted run. The exit
    status is 0 if all are done, 1 if some gauge failed, and 2 if the call itself is wrong.
    """
    from gaugebook.runner import SETTINGS, chapters

    os.environ.update(SETTINGS | dict(os.environ))  # before NumPy starts its threads
    with _exit_with(MISUSED):
        opened = chapters.chapter(chapter)
    if not (no_pages or scheduler or opened.path):
        from gaugebook.runner import kernels

        kernels.start_ahead()
    own = opened.parameters
    given = {n: text if n in own or n not in ABOUT else _HINT_TYPES[n](text) for n, text in pairs}
    given |= {"hints": _given(hints)} | ({"simulated": simulated} if simulated else {})
    how: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "all_sites": all_sites}
    how |= {"pairs": table, "pages": not no_pages, "sim_hints": _given(hints, "sim_")}
    how["timeout"] = timeout
    from gaugebook.runner import call
    from gaugebook.runner.rows import DONE, LEFT_OUT, UNPAIRED

    try:
        with _exit_with(MISUSED), _exit_with(FAILED, call.UnreadableError):
            rows = call.run(chapter, gauges, out, parameters=given, **how).to_dict("records")
    except KeyboardInterrupt:
        click.echo("Interrupted. Run the same command to do the rest.", err=True)
        sys.exit(INTERRUPTED)
    due = len(rows)
    for status in (UNPAIRED, LEFT_OUT):
        if listed := [row["gauge"] for row in rows if row["status"] == status]:
            some = ", ".join(listed[:8]) + (f" and {len(listed) - 8:,} more" if listed[8:] else "")
            click.echo(f"Listed in the index as {status}: {printable(some)}")
            due -= len(listed)
    done = sum(row["status"] == DONE for row in rows)
    what = "gauges" if no_pages else "reports"
    click.echo(f"{done} of {due} {what} are done. See {out / 'index.html'}")
    sys.exit(0 if done == due > 0 else FAILED)


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--gauge", help="The river that the notebooks are to use.")
@click.option("--student", metavar="NAME", help="Gives this student tasks of their own.")
@_hint_options
def start(folder: Path, gauge: str | None, student: str | None, **hints: Any) -> None:
    """Copy the lessons, papers, methods and assignments into a folder. Files there are kept."""
    from gaugebook.course.start import copy

    with _exit_with(FAILED):
        for line in copy(folder, gauge, _given(hints), student):
            click.echo(printable(line))
    click.echo(f"Open them with: jupyter lab {quote(folder)}")


@main.command()
@click.argument(
    "sources",
    metavar="DIR-OR-ZIP...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, path_type=Path),
)
@click.option("--out", required=True, type=click.Path(path_type=Path), help="Where the marks go.")
@click.option(
    "--due",
    metavar="NAMES",
    multiple=True,
    help="The assignments that are due, such as timing,offsets.",
)
@click.option(
    "--roster",
    metavar="CSV",
    type=click.Path(path_type=Path),
    help="The course's grades, exported from Moodle or Canvas. Gives a file to import there.",
)
def mark(sources: tuple[Path, ...], out: Path, due: tuple[str, ...], roster: Path | None) -> None:
    """Mark the assignments in folders, or in a platform's zip files. No code in them is run.

    Enter your own marks in essays.csv, and run it again to add them to the gradebook.
    """
    from gaugebook.course import gradebook, marking, platforms, senders, sheets, tasks

    names = [name for text in due for name in items(text)]
    with _exit_with(MISUSED):
        for name in names:
            check_choice("assignment", name, tasks.NAMES)
    with _exit_with(FAILED):
        people = platforms.Roster(roster) if roster else None
        rows = marking.mark(sources, out, names, people.likeness if people else senders.likeness)
        grades = gradebook.grades(rows, out, names)
        sheets.write(rows, grades, out)
        notes = platforms.write(grades, rows, people, out, bool(names)) if people else []
    for row in rows:
        if row.status not in (marking.MARKED, marking.ABSENT):
            click.echo(printable(f"{row.file}: {row.status}. {row.remark}"))
    for note in notes:
        click.echo(printable(note))
    marked = [row for row in rows if row.right is not None and row.status != marking.ABSENT]
    click.echo(f"Assignments marked: {len(marked)}. See {out / 'index.html'}")
