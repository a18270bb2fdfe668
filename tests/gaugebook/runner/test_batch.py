"""Many gauges: resuming, names, users' text, and a real cluster."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

from gaugebook import tables
from gaugebook.runner import chapters, plan
from gaugebook.runner.jobs import Job, Outcome
from gaugebook.runner.results import Results

pytestmark = pytest.mark.slow

BIN = Path(sys.executable).parent


@pytest.fixture
def files(tmp_path, floods):
    def write(*names):
        for number, name in enumerate(names, 1):
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (number * floods(n=600)).to_csv(tmp_path / name, header=["flow"], index_label="time")
        return [tmp_path / name for name in names]

    return write


def summary(out):
    return pd.read_csv(out / "summary.csv", dtype=str, keep_default_na=False)


def test_only_what_is_missing_damaged_or_changed_is_done_again(command, files, tmp_path):
    out, paths = tmp_path / "out", files("a/q.csv", "b/q.csv", "c.csv")
    command("run", "records", *paths, "--out", out, "--jobs", 2)
    first = summary(out)
    assert first["report"].nunique() == first["mean_flow"].nunique() == 3

    paths[1].write_text(paths[1].read_text().replace("2001-01-01 00:00:00,2.0\n", ""))
    (out / first["report"][2]).write_text("<html>cut short")
    command("run", "records", *paths[::-1], "--out", out, "--jobs", 2)
    second = summary(out)
    assert list(second["report"]) == list(first["report"])
    assert list(second["message"]) == ["Already up to date.", "", ""]

    command("run", "records", paths[0], "--out", out, "--unit", "ft3/s")
    assert float(summary(out)["mean_flow"][0]) == pytest.approx(
        float(first["mean_flow"][0]) * 0.3048**3
    )
    assert first["report"][2] in (out / "index.html").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_resumes(command, files, until, tmp_path, name):
    how = getattr(signal, name)
    out, paths = tmp_path / "out", files("a.csv", "b.csv")
    call = [BIN / "gaugebook", "run", "records", *paths, "--out", out]
    listen = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(call, stderr=subprocess.DEVNULL, preexec_fn=listen) as run:
        until((out / "a" / "records.json").exists)
        run.send_signal(how)
    assert run.returncode == (130 if how == signal.SIGINT else -how)
    assert summary(out)["status"][1] == "not run"
    assert command(*call[1:]).exit_code == 0
    assert list(summary(out)["message"]) == ["Already up to date.", ""]


def test_users_text_stays_text(command, floods, tmp_path):
    name = "=A1 '{x}.csv" if sys.platform == "win32" else "=A1 <i>'\"{x}.csv"
    model, path = "=1+1 <b>bold</b> $\\x{ *a*", tmp_path / name
    pd.DataFrame({"observed": floods(), model: floods(delay=2)}).to_csv(path)
    assert (
        command("run", "timing", path, "--out", tmp_path / "out", "--models", model).exit_code == 0
    )
    row = summary(tmp_path / "out").iloc[0]
    assert row["model"] == f"'{model}"
    folder = tmp_path / "out" / Path(row["report"]).parent
    assert pd.read_csv(folder / "timing-events.csv")["model"][0] == f"'{model}"
    cells = json.loads((folder / "timing.ipynb").read_text())["cells"]
    shown = ["".join(o["data"].get("text/html", "")) for c in cells for o in c.get("outputs", [])]
    for page in (
        "".join(shown),
        (folder / "timing.html").read_text(),
        (folder.parent / "index.html").read_text(),
    ):
        assert "&lt;b&gt;bold" in page
        assert "<b>" not in page
        assert "<i>" not in page


def test_numbers_in_a_csv_stay_numbers():
    assert tables.csv(pd.DataFrame({"@a": [-1.5], "b": ["-x"]})) == b"'@a,b\r\n-1.5,'-x\r\n"


@pytest.mark.parametrize(
    "gauge", ["../../x", "..", "/", "summary.csv", "CON", "a" * 400, "a\\..\\b"]
)
def test_a_name_cannot_lead_out_of_the_results(tmp_path, gauge):
    chapter = chapters.chapter("records")
    (scratch := tmp_path / "scratch").mkdir()
    folder, _ = Results(tmp_path, chapter, {}, {}).store(
        Job(chapter, gauge, None, {}), Outcome(), scratch
    )
    assert folder.resolve().parent == tmp_path.resolve()
    assert folder.name not in ("summary.csv", "CON")


def test_a_data_sets_name_stands_for_its_gauges():
    assert plan._expand(["holmes"], chapters.chapter("records")) == [
        "leaf",
        "au-saumon",
        "baskatong",
    ]
    assert plan._expand(["holmes"], chapters.chapter("spatial")) == ["leaf,au-saumon,baskatong"]


def test_a_cluster_without_our_files_finishes_though_a_worker_is_killed(files, until, tmp_path):
    out, paths, elsewhere = (
        tmp_path / "out",
        files(*(f"{n}.csv" for n in "abcde")),
        tmp_path / "far",
    )
    elsewhere.mkdir()
    card = elsewhere / "scheduler.json"
    environment = os.environ | {"GAUGEBOOK_DATA": str(elsewhere), "TMPDIR": str(elsewhere)}
    with ExitStack() as stack:

        def start(*words, cwd=elsewhere):
            process = stack.enter_context(
                subprocess.Popen([BIN / words[0], *words[1:]], cwd=cwd, env=environment)
            )
            stack.callback(process.kill)
            return process

        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        start("dask", "scheduler", *local, "--port", "0", "--scheduler-file", card)
        until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = ["dask", "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        doomed = start(*worker)
        names = [path.name for path in paths]  # relative, so that no worker could open them
        run = start(
            "gaugebook",
            "run",
            "records",
            *names,
            "--out",
            out,
            "--scheduler",
            address,
            cwd=tmp_path,
        )
        until(lambda: any(out.glob("*/records.json")))
        start(*worker)
        doomed.kill()
        assert len(list(out.glob("*/records.json"))) < len(paths)
        assert run.wait(timeout=300) == 0
        quick = [
            "timing",
            *paths,
            "--simulated",
            paths[0],
            "--no-pages",
            "--out",
            elsewhere,
            "--scheduler",
            address,
        ]
        assert start("gaugebook", "run", *quick).wait(timeout=300) == 0
    assert list(summary(elsewhere)["finding"]) == ["unclear"] * len(paths)  # Each has one flood.
    assert summary(out)["mean_flow"].nunique() == len(paths)
