"""What a user waits for, and what they waited for in the last release."""

import json
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import cases
from benchmarks.commands import released, run, scratch, timed
from benchmarks.measure import ROOT, Cells, Table, isolated
from gaugebook import paths
from gaugebook.course import copies, tasks
from gaugebook.runner import chapters

COMPARED = "Release 0.3", "Now", "Ratio"


def reports() -> Table:
    """The better of two runs, taken in turn. The first fills the caches."""

    def row(name: str, is_first: bool = False) -> Cells:
        def once(code: Path) -> float:
            with tempfile.TemporaryDirectory() as empty:
                caches = dict.fromkeys(["NUMBA_CACHE_DIR", "MPLCONFIGDIR"] * is_first, empty)
                return run(name, gauge, code=code, **caches).seconds

        gauge = chapters.chapter(name).parameters["gauge"].default
        tries = [[once(code) for code in (released(), ROOT)] for _ in range(2)]
        return _compared(*np.min(tries, axis=0))

    rows = {f"`{name}`": partial(row, name) for name in chapters.NAMES}
    first = {"`flow-time`, the first time on a machine": partial(row, "flow-time", True)}
    return ("`gaugebook run`, default gauge", *COMPARED), rows | first


def waits() -> Table:
    def wait(*call: object) -> Cells:
        return [f"{min(timed(call).seconds for _ in range(3)):.2f} s"]

    def batch() -> Cells:
        ids = [f"camels/{id_}" for id_ in isolated(cases.camels, 32)]
        one, two = (run("timing", *ids, "--jobs", jobs).seconds for jobs in "12")
        return [f"{one:.0f} s, and {two:.0f} s with `--jobs 2`"]

    return ("Command", "Time"), {
        '`python -c "import lib"`': lambda: wait(sys.executable, "-c", "import lib"),
        "`gaugebook --help`": lambda: wait(Path(sys.executable).parent / "gaugebook", "--help"),
        "`gaugebook run timing`, 32 CAMELS gauges": batch,
    }


def papers() -> Table:
    """Each paper's chapter, on a short and a long record."""

    def row(name: str, *gauges: str) -> Cells:
        return [f"{run(name, gauge).seconds:.1f} s" for gauge in gauges]

    pairs = {"brunner-gilleland": ("01440000", "01440000,01434000,01438500,01463500")}
    pairs["towler-mccreight"] = "01463500", "08159000"
    each = {name: pairs.get(name, ("leaf", "05389000")) for name in chapters.PAPERS}
    return ("`gaugebook run`", "Small", "Large"), {
        f"`{name}`": partial(row, name, *gauges) for name, gauges in each.items()
    }


def marking() -> Table:
    """A class on one river, with an answer in each of the six assignments."""

    def row(count: int) -> Cells:
        folder = scratch() / f"class-{count}"
        for k, name in product(range(count), tasks.NAMES):
            source = ROOT / "book" / "coursework" / f"assignment-{name}.ipynb"
            text = json.dumps(copies.own_copy(source, {"student": f"Student {k}"}, {}))
            text = text.replace(" = None", " = 1").replace("Replace this line", "An essay")
            paths.write_whole(folder / f"s{k}" / source.name, text.encode())
        call = [sys.executable, "-c", "from gaugebook.cli import main; main()", "mark", folder]
        return _compared(
            *(
                timed([*call, "--out", scratch() / f"marks-{count}-{k}"], code).seconds
                for k, code in enumerate((released(), ROOT))
            )
        )

    return ("`gaugebook mark`", *COMPARED), {"100 students": partial(row, 100)}


def suite() -> Table:
    """Each in a new clone, with no book built."""

    def row() -> Cells:
        timed(["git", "clone", "--quiet", ROOT, now := scratch() / "now"])
        make, seconds = [sys.executable, "scripts/make.py"], []
        for code in (released(), now):
            timed([*make, "setup"], code)
            seconds.append(timed([*make, "test"], code).seconds)
        return _compared(*seconds)

    return ("`make test`", *COMPARED), {"With the papers' data": row}


def _compared(then: float, now: float) -> Cells:
    return f"{then:.1f} s", f"{now:.1f} s", f"{now / then:.2f}× as long"
