"""A results folder loses nothing, mixes nothing up, and replaces no file of the user's."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect

import gaugebook
import lib

FLOW = gaugebook.load_gauge("leaf").flow["1960":"1965"]


def summary(out):
    return pd.read_csv(out / "summary.csv", dtype={"gauge": str})


def test_commands_that_run_at_once_are_each_right_and_keep_all_rows(tmp_path):
    # Files that count as large and are ordered by time, so that each is copied to a scratch file
    code = (
        "from gaugebook.records.readers import disk; from gaugebook.cli import main; "
        "disk.HELD = 100; main()"
    )
    runs = []
    for name, factor in {"a": 1, "b": 100}.items():
        table = pd.DataFrame({f"s{k}": k * factor * FLOW for k in range(1, 31)})
        flow = xr.DataArray(table.rename_axis(columns="site"), name="flow")
        chunks = {"flow": {"chunksizes": (100, 30)}}
        flow.to_netcdf(tmp_path / f"{name}.nc", engine="netcdf4", encoding=chunks)
    for name in "ab":
        words = ["run", "records", f"{name}.nc", "--all-sites", "--no-pages", "--out", "out"]
        runs.append(subprocess.Popen([sys.executable, "-c", code, *words], cwd=tmp_path))
    assert [run.wait() for run in runs] == [0, 0]
    wanted = sorted(k * factor for k in range(1, 31) for factor in (1, 100))
    assert sorted(summary(tmp_path / "out")["mean_flow"] / FLOW.mean()) == pytest.approx(wanted)
    stored = [json.loads(path.read_text()) for path in tmp_path.glob("out/*/records.json")]
    assert sorted(m["headline"]["mean_flow"] / FLOW.mean() for m in stored) == pytest.approx(wanted)


@pytest.mark.parametrize("name", ["summary.csv", "index.html", "records-network.json"])
def test_a_users_file_with_one_of_our_names_stops_the_run(command, tmp_path, name):
    (tmp_path / name).write_text(text := FLOW.to_csv())
    result = command("run", "records", tmp_path / name, "--no-pages", "--out", tmp_path)
    assert (result.exit_code, name in result.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_a_users_file_in_a_gauges_folder_stays(tmp_path):
    (tmp_path / "leaf").mkdir()
    (tmp_path / "leaf/records-gaps.csv").write_text("mine")
    messages = [gaugebook.run("records", "leaf", tmp_path, pages=False)["message"][0] for _ in "12"]
    assert messages == ["", "Already up to date."]
    assert (tmp_path / "leaf/records-gaps.csv").read_text() == "mine"


def test_a_later_call_keeps_the_rows_of_all_earlier_ones(tmp_path):
    gaugebook.run("records", "holmes", tmp_path, pages=False)
    gaugebook.run("wavelets", "leaf", tmp_path, pages=False)
    assert list(summary(tmp_path)["gauge"]) == ["leaf"]
    assert list(gaugebook.run("records", "laef", tmp_path, pages=False)["status"]) == ["failed"]
    assert list(summary(tmp_path)["status"]) == ["done", "done", "done", "failed"]
    assert 'href="wavelets-index.html"' in (tmp_path / "index.html").read_text("utf-8")


def test_reports_that_have_only_a_manifest_of_format_1_keep_their_rows(tmp_path):
    (tmp_path / "leaf").mkdir()
    shutil.copy(
        Path(__file__).parents[2] / "stored/manifest-1.json", tmp_path / "leaf/records.json"
    )
    gaugebook.run("wavelets", "leaf", tmp_path, pages=False)
    gaugebook.run("records", "au-saumon", tmp_path, pages=False)
    assert list(summary(tmp_path).dropna(subset="mean_flow")["gauge"]) == ["leaf", "au-saumon"]


def test_a_full_disk_leaves_the_old_report_and_is_named(tmp_path, monkeypatch):
    gaugebook.run("records", "leaf", tmp_path, pages=False)
    before, write = {p: p.read_bytes() for p in tmp_path.glob("leaf/*")}, Path.write_bytes

    def full(path, content):
        if path.name == "records-gaps.csv":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", full)
    assert (
        "disk is full"
        in gaugebook.run("records", "leaf", tmp_path, pages=False, area=5)["message"][0]
    )
    assert {p: p.read_bytes() for p in tmp_path.glob("leaf/*")} == before


@pytest.mark.parametrize("options", [{"years": 10**6}, {"realizations": 10**6}])
def test_the_library_refuses_an_ensemble_past_its_limits(options):
    with pytest.raises(lib.InputError, match="the limit is"):
        lib.outlook(FLOW, **options)
    with pytest.raises(lib.InputError, match="the limit is"):
        lib.fit_generator(FLOW).simulate(options.get("realizations", 1), years=options.get("years"))


def test_a_loop_is_compiled_where_numba_can_keep_nothing():
    code = (
        "from numba.core.caching import CacheImpl; CacheImpl._locator_classes = []; "
        "import gaugebook; from lib.simulation.storage import storage_needed; "
        "print(storage_needed(gaugebook.load_gauge('leaf').flow[:10] * 0, 1))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "10.0\n"


@pytest.fixture(scope="module")
def two_models(tmp_path_factory):
    """One gauge's `records`, and its `evaluate` for two models, each from a file of its own."""
    folder = tmp_path_factory.mktemp("models")
    for name, flow in {"flows": FLOW, "LSTM": 0.9 * FLOW, "HBV": FLOW.shift(1)}.items():
        flow.to_csv(folder / f"{name}.csv", header=["Q (mm)"])
    gaugebook.run("records", folder / "flows.csv", folder / "out")
    for name in ("LSTM", "HBV", "LSTM"):
        rows = gaugebook.run(
            "evaluate", folder / "flows.csv", folder / "out", simulated=folder / f"{name}.csv"
        )
    assert list(rows["message"]) == ["Already up to date."]
    return folder / "out"


@pytest.mark.slow
def test_a_second_model_keeps_the_first_ones_report(two_models):
    rows = summary(two_models).set_index("model")
    assert rows["report"].to_dict() == {
        "LSTM": "flows/evaluate.html",
        "HBV": "flows-HBV/evaluate.html",
    }
    series = pd.read_csv(two_models / "flows/evaluate-series.csv")
    assert list(series["LSTM"]) == pytest.approx(list(0.9 * series["observed"]))
    index = (two_models / "index.html").read_text("utf-8")
    assert "on the 1 gauge that they share" in index and "for LSTM. The lowest" in index
    assert "flows.csv</a>: The flow is above its mean" in index


def test_a_report_links_all_its_files_the_other_reports_and_the_index(browser, two_models):
    page = browser.new_page()
    page.goto((path := two_models / "flows/records.html").as_uri())
    links = page.locator("a:not([href^='#'])").evaluate_all("links => links.map(a => a.href)")
    own = {
        *two_models.glob("flows/records*"),
        *two_models.glob("*/evaluate.html"),
        two_models / "index.html",
    }
    assert set(links) == {each.as_uri() for each in own - {path, path.with_suffix(".json")}}
    verdict, figure, source = (
        page.locator(x).first.bounding_box()["y"] for x in (".gb-verdict", "img", ".gb-record")
    )
    assert verdict < figure < 700 < source


def test_on_a_phone_a_report_can_be_read_and_its_hydrograph_gives_values(browser, two_models):
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto((two_models / "flows/evaluate.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator(".figure img").first.bounding_box()["width"] > 600
    hints = page.locator(".gb-table").evaluate_all(
        """tables => tables.filter(each => each.scrollWidth > each.clientWidth)
            .map(each => getComputedStyle(each, "::before").content)"""
    )
    assert {"Scroll sideways" in hint for hint in hints} == {True}
    frame = page.frame_locator("iframe")
    expect(frame.locator("canvas").first).to_be_attached()
    page.locator("iframe").hover(position={"x": 170, "y": 90})
    page.locator("iframe").hover(position={"x": 180, "y": 100})
    expect(frame.locator(".bk-tooltip-content")).to_contain_text(
        re.compile(r"Time:\s*196.*LSTM:\s*\d", re.S)
    )
