import json
import re

import pandas as pd
import pytest

import gaugebook
import lib


def test_list_names_chapters_parameters_and_gauges(command):
    for word in ("timing", "max_scale", "01463500", "au-saumon", "camels"):
        assert word in command("list").stdout


def test_show_prints_the_record_as_csv(command):
    assert command("show", "leaf", "--csv").stdout.startswith(
        "time,flow,unit\n1957-01-01,0.3239,mm\n"
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["timeing", "leaf"], "Did you mean timing"),
        (["timing", "leaf", "-p", "max_scal", "4h"], "Did you mean max_scale"),
        (["timing", "leaf", "-p", "seed", "one"], "whole number"),
        (["simulation", "leaf", "-p", "years", "1000000"], "The limit is 10,000"),
        (["simulation", "leaf", "-p", "realizations", "1000000"], "The limit is 2,000"),
        (["timing", "leaf", "--jobs", "0"], "--jobs"),
        (["timing", "leaf", "--area", "-3"], "area"),
    ],
)
def test_a_wrong_call_exits_with_2_and_writes_nothing(command, tmp_path, words, message):
    result = command("run", *words, "--out", tmp_path / "out")
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_report_on_trenton_needs_no_download(command, tmp_path, empty_cache):
    assert command("run", "timing", "01463500", "--out", tmp_path).exit_code == 0
    summary = pd.read_csv(tmp_path / "summary.csv", dtype={"gauge": str}).iloc[0]
    assert list(summary[:2]) == ["01463500", "done"]
    assert -15.5 < summary["median_error_h"] < -11.5  # the travel time from Port Jervis
    page = (tmp_path / "01463500" / "timing.html").read_text()
    for fact in (lib.__version__, "seed=1", gaugebook.load_gauge("01463500").sha256, "h early"):
        assert fact in page
    assert (summary["finding"], round(summary["delay_h"] / 4)) == ("early", -4)
    assert page.index("h early") < page.index("How this report was made")
    assert "What was compared" not in page  # Its facts have moved to the end.
    assert "made-up" not in page  # None of the lesson is in a report.
    assert not re.search(r"<script|<link|src=\"(?!data:)", page)
    assert len(pd.read_csv(tmp_path / "01463500" / "timing-events.csv")) > 100
    assert json.loads((tmp_path / "01463500" / "timing.ipynb").read_text())["cells"]


def test_another_gauge_can_be_the_simulation_and_keeps_its_zero(command, tmp_path):
    command("run", "timing", "01434000", "-p", "simulated", "01463500", "--out", tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv", dtype={"model": str}).iloc[0]
    assert summary["model"] == "01463500"
    assert summary["median_error_h"] > 0


def test_a_report_from_two_files_says_how_they_were_matched(command, tmp_path, floods):
    floods().to_csv(tmp_path / "a.csv", header=["flow (m3/s)"], index_label="time")
    model = floods(delay=2.5).shift(freq="-5h") / 0.3048**3
    model.to_csv(tmp_path / "b.csv", header=["Q"], index_label="time")
    call = ["run", "timing", tmp_path / "a.csv", "--simulated", tmp_path / "b.csv"]
    call += ["--tz", "UTC", "--sim-unit", "cfs", "--out", tmp_path]
    for zone, delay in [("UTC", -2.5), ("-05:00", 2.5)]:  # A changed twin makes it anew.
        assert command(*call, "--sim-tz", zone).exit_code == 0
        assert pd.read_csv(tmp_path / "summary.csv")["delay_h"][0] == pytest.approx(delay, abs=0.1)
    page = (tmp_path / "a" / "timing.html").read_text()
    for fact in ("2.5 h late", "flow (m3/s) against Q", "from -05:00 to UTC", "3,000 of the 3,000"):
        assert fact in page


def test_one_gauges_failure_spoils_no_other(command, tmp_path, floods):
    table = pd.DataFrame({"observed": floods(), "simulated": floods(delay=1)}).rename_axis("time")
    table.to_csv(tmp_path / "good.csv")
    (table * 0).to_csv(tmp_path / "flat.csv")
    files = [tmp_path / "flat.csv", "nowhere", tmp_path / "good.csv"]
    result = command("run", "timing", *files, "--out", tmp_path / "out", "--jobs", 2)
    summary = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert result.exit_code == 1
    assert list(summary["status"]) == ["failed", "failed", "done"]
    assert "constant" in summary["message"][0]
    assert "gaugebook list" in summary["message"][1]
    assert summary["median_error_h"][2] == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(("name", "model"), [("leaf", ""), ("01463500", "Port Jervis, scaled")])
def test_a_record_that_is_shown_as_csv_reads_back_with_its_unit(command, tmp_path, name, model):
    (tmp_path / "a.csv").write_text(command("show", name, "--csv", "--model", model).stdout)
    gauge, again = gaugebook.load_gauge(name), gaugebook.load_gauge(tmp_path / "a.csv")
    assert again.unit == gauge.unit
    assert list(again.flow) == pytest.approx(list(gauge.simulations.get(model, gauge.flow)))
    assert command("show", name, "--model", "nothing").exit_code == 1
