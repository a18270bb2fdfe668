"""Print the tables of the manual's page on speed: `python -m benchmarks [CASE]... [--again]`.

A CASE is a table's name, or `table/some words of a row`. Each row is kept in `.benchmarks` as soon
as it is measured, so a run that was stopped goes on where it was. A change to the code starts anew.
"""

import argparse
import hashlib
import os
import platform
from pathlib import Path

from benchmarks import forms, methods, network, release
from benchmarks.measure import ROOT, Table
from gaugebook import paths
from gaugebook.runner import jobs

TABLES = {
    table.__name__: table
    for table in (
        release.reports,
        release.papers,
        release.waits,
        release.marking,
        network.hourly,
        network.whole,
        network.layouts,
        network.workers,
        network.profile,
        methods.peers,
        methods.growth,
        methods.sizes,
        methods.profiles,
        methods.floors,
        forms.forms,
        release.suite,
    )
}


def show(name: str, table: Table, words: str, folder: Path, again: bool) -> None:
    """Print the rows whose labels hold these words, measuring those that are not kept."""
    headings, rows = table
    print(f"\n{name}\n\n| {' | '.join(headings)} |\n{'| --- ' * len(headings)}|", flush=True)
    for label, measure in rows.items():
        if words.casefold() in label.casefold():
            kept = folder / f"{name}-{hashlib.sha256(label.encode()).hexdigest()[:8]}.md"
            if again or not kept.exists():
                paths.write_whole(kept, f"| {' | '.join([label, *measure()])} |".encode())
            print(kept.read_text("utf-8"), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(TABLES))
    parser.add_argument("--again", action="store_true", help="measure even what is kept")
    given = parser.parse_args()
    cases = [case.partition("/") for case in given.cases or TABLES]
    if unknown := [name for name, _, _ in cases if name not in TABLES]:
        parser.error(f"There is no table {unknown[0]}. Choose from {', '.join(TABLES)}.")
    code = jobs.library()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name, _, words in cases:
        show(name, TABLES[name](), words, ROOT / ".benchmarks" / code[:12], given.again)
