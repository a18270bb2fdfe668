"""Notebooks start clean, and the death of any process loses nothing and leaves no other behind."""

import json
import os
import subprocess
import sys
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest

import gaugebook
from gaugebook import progress
from gaugebook.runner import chapters, kernels
from gaugebook.runner.jobs import Job

pytestmark = pytest.mark.slow
BIN = Path(sys.executable).parent
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and commands")
SPOIL = """
import pandas as pd
from gaugebook import report
report.headline(clean=not hasattr(pd, "spoiled") and "left" not in dir())
pd.spoiled = left = True
"""


def test_ones_own_notebook_gets_a_new_kernel_each_time(notebook, tmp_path):
    rows = gaugebook.run(notebook(SPOIL), ["leaf", "au-saumon"], tmp_path / "out")
    assert list(rows["clean"]) == [True, True]


def test_a_report_does_not_depend_on_the_one_before_it(tmp_path):
    def outputs(out):
        cells = nbformat.read(out / "b/timing.ipynb", 4).cells
        for output in (output for cell in cells for output in cell.get("outputs", [])):
            output.data.pop("image/png", None)  # Matplotlib's layout varies by a part of a pixel.
        tables = {path.name: path.read_bytes() for path in out.glob("b/*.csv")}
        return tables, [(cell.execution_count, cell.outputs) for cell in cells if "outputs" in cell]

    flow = gaugebook.load_gauge("leaf").flow["1960":"1962"].rename_axis("date")
    for name in "ab":
        pd.DataFrame({"observed": flow, "simulated": flow.shift(1)}).to_csv(
            tmp_path / f"{name}.csv"
        )
    gaugebook.run("timing", [tmp_path / "a.csv", tmp_path / "b.csv"], tmp_path / "second")
    gaugebook.run("timing", tmp_path / "b.csv", tmp_path / "alone")
    assert outputs(tmp_path / "second") == outputs(tmp_path / "alone")


def test_a_shared_kernel_forgets_a_style_a_notice_and_all_names(notebook):
    code = """
import os, matplotlib, lib.errors
from gaugebook import report
report.headline(pid=os.getpid(), size=matplotlib.rcParams["font.size"], left="left" in dir())
lib.errors.warn("odd")
matplotlib.rcParams["font.size"] = left = 3
"""
    own = chapters.chapter(notebook(code))
    chapter = chapters.Chapter(own.name, own.title, own.text, own.parameters)  # as if it were ours
    job = Job(chapter, "leaf", None, {}, {"leaf": gaugebook.load_gauge("leaf")})
    first, second = job.run(), job.run()
    kernels.end_idle()
    assert first.headline == second.headline
    assert b'gb-notice">odd' in second.files["mine.html"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import os; os._exit(9)", "its kernel died"),
        ("{}['a']", "In [3] failed with KeyError: 'a'"),
        ("import sys; sys.exit()", "In [3] called sys.exit()"),
    ],
)
def test_a_notebook_that_breaks_off_is_not_done(notebook, tmp_path, code, message):
    row = gaugebook.run(notebook(code, "1"), "leaf", tmp_path / "out").iloc[0]
    assert (row["status"], message in row["message"]) == ("failed", True)


def test_a_notebook_that_never_ends_is_named_and_stopped(notebook, command, tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "PAUSE", 1)
    path = notebook("while gauge == 'leaf': pass")
    result = command("run", path, "leaf", "--timeout", 3, "--out", tmp_path / "out")
    assert "in hand: leaf" in result.stderr
    assert "leaf: It was stopped after its timeout of 3 s" in result.stderr


def test_the_saved_notebook_is_valid_and_a_parameter_stays_text(notebook, tmp_path):
    text = "01'\"\n\\ {x} é"
    draw = "from lib import plots; from gaugebook import report; fig, _ = plots.canvas()"
    cells = "print(x, end='')", draw, "report.figure(fig, 'Empty')"
    gaugebook.run(notebook(*cells, parameters="gauge = ''\nx = ''"), "leaf", tmp_path, x=text)
    nbformat.validate(saved := nbformat.read(tmp_path / "leaf/mine.ipynb", 4))
    assert saved.metadata.papermill.parameters == {"gauge": "leaf", "x": text}
    assert saved.cells[2].outputs[0].text == text
    assert '<img alt="Empty" src="data:image/png' in (tmp_path / "leaf/mine.html").read_text(
        "utf-8"
    )


@pytest.fixture
def machine(tmp_path):
    """Start processes that bear a mark, and list all that bear it, whoever started them."""
    mark = uuid.uuid4().hex
    (temporary := tmp_path / "tmp").mkdir()
    environment = os.environ | {"MARK": mark, "TMPDIR": str(temporary)}

    def left():
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                yield from [process.pid] * (process.environ().get("MARK") == mark)

    with ExitStack() as stack:

        def start(*words):
            process = stack.enter_context(subprocess.Popen(list(map(str, words)), env=environment))
            stack.callback(process.kill)
            return process

        yield start, lambda: set(left())


def cluster(start, until, folder):
    """A scheduler's process and address, and the command that starts a worker for it."""
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = folder / "scheduler.json"
    scheduler = start(BIN / "dask", "scheduler", *local, "--port", 0, "--scheduler-file", card)
    until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    return (
        scheduler,
        address,
        [BIN / "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny"],
    )


@LINUX
@pytest.mark.parametrize(
    "victim",
    ["kernel", "command", "command by Ctrl-C", "Dask's kernel", "Dask's worker", "Dask's command"],
)
def test_a_kill_loses_nothing_and_leaves_no_process(notebook, machine, until, tmp_path, victim):
    (start, left), out, pid = machine, tmp_path / "out", tmp_path / "pid"
    path = notebook(f"""
import os, pathlib, subprocess, time
if gauge == "au-saumon" and not os.path.exists("{pid}"):
    subprocess.Popen(["sleep", "600"])
    while not os.path.exists("{out}/leaf") and "Dask" not in {victim!r}: time.sleep(0.1)
    pathlib.Path("{pid}").write_text(str(os.getpid()))
    time.sleep(600)
""")
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    call = [sys.executable, "-c", f"{heed}; from gaugebook.cli import main; main()"]
    call += ["run", path, "leaf", "au-saumon", "--out", out]
    stay = []
    if "Dask" in victim:
        scheduler, address, worker = cluster(start, until, tmp_path)
        stay, call = [scheduler, start(*worker)], [*call, "--scheduler", address]
    command = start(*call)
    until(lambda: pid.exists() and pid.read_text())
    if "worker" in victim:
        stay.pop().kill()
        stay.append(start(*worker))
    else:
        os.kill(
            int(pid.read_text()) if "kernel" in victim else command.pid,
            2 if "Ctrl" in victim else 9,
        )
    assert command.wait(120) == (130 if "Ctrl" in victim else -9 if "command" in victim else 0)
    until(lambda: left() == {process.pid for process in stay})
    if "command" in victim:
        assert pd.read_csv(out / "summary.csv")["status"][1] == "not run"
        assert start(*call).wait(120) == 0
    assert list(pd.read_csv(out / "summary.csv")["status"]) == ["done", "done"]
    assert not [*out.glob(".gaugebook-*"), *(tmp_path / "tmp").glob(".gaugebook-*")]


@LINUX
@pytest.mark.parametrize("victim", ["worker", "command"])
def test_a_kill_among_workers_without_pages_does_the_same(machine, until, tmp_path, victim):
    (start, left), out = machine, tmp_path / "out"
    flow = gaugebook.load_gauge("leaf").flow["1960":"1962"]
    pd.DataFrame({f"s{k} (mm)": k * flow for k in range(1, 151)}).to_csv(tmp_path / "n.csv")
    call = [BIN / "gaugebook", "run", "records", tmp_path / "n.csv", "--all-sites", "--no-pages"]
    command = start(*(call := [*call, "--jobs", 2, "--out", out]))
    until(lambda: any(out.glob("*/records.json")))
    children = psutil.Process(command.pid).children()
    worker = next(each for each in children if "popen_loky" in " ".join(each.cmdline()))
    (worker if victim == "worker" else command).kill()
    assert command.wait(120) == (0 if victim == "worker" else -9)
    until(lambda: not left())
    assert victim == "worker" or start(*call).wait(120) == 0
    means = pd.read_csv(out / "summary.csv")["mean_flow"] / flow.mean()
    assert list(means) == pytest.approx(range(1, 151))
    assert not list(out.glob(".gaugebook-*"))
