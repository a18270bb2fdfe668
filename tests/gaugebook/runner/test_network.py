"""All the sites of a file: partners, numbers without pages, and the network's own report."""

from unittest import mock

import pandas as pd
import pytest
import xarray as xr

import gaugebook
from gaugebook.records import read

FLOW = gaugebook.load_gauge("leaf").flow["1960":"1965"]


def save(path, flows, form):
    table = pd.DataFrame(flows).rename_axis(index="time", columns="site")
    if form == "wide":
        table.to_csv(path)
    elif form == "long":
        table.stack().rename("flow").reset_index().to_parquet(path)
    else:
        xr.DataArray(table, name="q").to_netcdf(path)
    return path


def summary(out):
    return pd.read_csv(out / "summary.csv", dtype={"gauge": str}).set_index("gauge")


@pytest.fixture
def call(tmp_path):
    """Three observed sites and three simulated ones, of which two have the same ids."""

    def call(form="long", chapter="evaluate"):
        observed = save(tmp_path / "o", {"01": FLOW, "02": 2 * FLOW, "03": 3 * FLOW}, form)
        models = {"2": 2 * FLOW.shift(2), "1": FLOW.shift(-1), "x9": 3 * FLOW.shift(3)}
        simulated = save(tmp_path / "s", models, form)
        return ["run", chapter, observed, "--simulated", simulated, "--out", tmp_path / "out"]

    return call


@pytest.mark.parametrize("form", ["long", "wide", "netcdf"])
def test_sites_find_their_partners_and_the_rest_are_listed(command, call, tmp_path, form):
    with mock.patch.object(read, "_sites", wraps=read._sites) as opened:
        result = command(*call(form), "--all-sites", "--no-pages")
    table = summary(tmp_path / "out")
    assert (result.exit_code, opened.call_count) == (0, 2)
    assert list(table["delay_h"][:2]) == pytest.approx([-24, 48], abs=0.2)
    assert table["status"][2:].to_dict() == {"03": "no partner", "x9": "no partner"}
    assert "03, x9" in result.stdout
    assert not list((tmp_path / "out").glob("*/*.html"))


def test_a_table_of_pairs_joins_other_ids_and_adds_facts(command, call, tmp_path):
    words = [*call(), "--all-sites", "--no-pages"]
    command(*words)
    (tmp_path / "pairs").write_text("gauge;simulated;name;latitude\n3;x9;<b>Wye;52,1\n04;1;;\n")
    result = command(*words, "--pairs", tmp_path / "pairs")
    table = summary(tmp_path / "out")
    assert table["status"].to_dict() == {"01": "done", "02": "done", "03": "done", "04": "failed"}
    assert list(table.loc["03", ["delay_h", "latitude"]]) == pytest.approx([72, 52.1], abs=0.2)
    assert table["message"]["01"] == "Already up to date."
    assert result.exit_code == 1
    assert "&lt;b&gt;Wye" in (tmp_path / "out/index.html").read_text()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("obs,sim\n1,2", "Head the ids gauge and simulated"),
        ("gauge,simulated\n1,2\n01,1", "line 3.*has a row already"),
        ("gauge,simulated,latitude\n1,2,north", "line 2.*no latitude"),
    ],
)
def test_a_faulty_table_of_pairs_is_refused(command, call, tmp_path, content, message):
    (tmp_path / "pairs").write_text(content)
    result = command(*call(), "--pairs", tmp_path / "pairs")
    assert result.exit_code == 1
    assert pd.Series(result.stderr).str.contains(message).item()


@pytest.mark.parametrize("chapter", ["evaluate", "timing"])
@pytest.mark.slow
def test_a_page_made_afterwards_has_the_same_numbers_and_loses_no_row(
    command, call, tmp_path, chapter
):
    out, words = tmp_path / "out", call(chapter=chapter)
    command(*words, "--all-sites", "--no-pages", "--jobs", 2)
    before, delays = summary(out), (out / f"02/{chapter}-delays.csv").read_bytes()
    assert command(*words, "--site", "typo").exit_code == 1
    pd.testing.assert_frame_equal(summary(out), before)
    assert command(*words, "--site", "2").exit_code == 0
    after = summary(out)
    assert after["report"].dropna().to_dict() == {"02": f"02/{chapter}.html"}
    pd.testing.assert_frame_equal(before.drop(columns="report"), after.drop(columns="report"))
    assert (out / f"02/{chapter}-delays.csv").read_bytes() == delays
    command(*words, "--all-sites", "--no-pages")
    assert summary(out)["report"]["02"] == f"02/{chapter}.html"


def test_the_teehr_files_pair_through_a_table(command, beside_data, tmp_path):
    files = [beside_data(f"formats/models/teehr_{n}.parquet") for n in ("primary", "secondary")]
    pairs = "usgs-14316700,nwm30-23894572\nusgs-14138800,nwm30-23736071"
    (tmp_path / "pairs").write_text(f"gauge,simulated\n{pairs}")
    options = ["--simulated", files[1], "--pairs", tmp_path / "pairs"]
    command("run", "evaluate", files[0], *options, "--no-pages", "--out", tmp_path / "two")
    joined = beside_data("formats/models/teehr_joined.parquet")
    command("run", "evaluate", joined, "--all-sites", "--no-pages", "--out", tmp_path / "one")
    two, one = (summary(tmp_path / name)["nse"].dropna().to_dict() for name in ("two", "one"))
    assert (len(two), two) == (2, pytest.approx(one))


def test_no_column_of_a_wide_table_is_dropped_in_silence(command, tmp_path):
    flows = {"Avon (m3/s)": FLOW, "Upper Avon (m3/s)": FLOW / 2, "Wind River": FLOW / 3}
    call = ["run", "records", save(tmp_path / "o", flows, "wide"), "--no-pages", "--out", tmp_path]
    command(*call, "--all-sites")
    statuses = {"Avon": "done", "Upper Avon": "done", "Wind River": "left out"}
    assert summary(tmp_path)["status"].to_dict() == statuses
    command(*call, "--site", "Wind River")
    assert summary(tmp_path)["status"].to_dict() == dict.fromkeys(statuses, "done")


@pytest.mark.parametrize("years", [[1], [0] * 5 + [1]])
def test_an_unknown_delay_keeps_its_column(command, tmp_path, years):
    models = {f"s{i}": FLOW.shift(1 + 365 * n) for i, n in enumerate(years)}
    files = save(tmp_path / "o", dict.fromkeys(models, FLOW), "long"), tmp_path / "s"
    save(files[1], models, "long")
    options = ["--all-sites", "--no-pages", "--out", tmp_path]
    assert command("run", "timing", files[0], "--simulated", files[1], *options).exit_code == 0
    assert list(summary(tmp_path)["delay_h"].isna()) == list(map(bool, years))
    assert ('data-v="24' in (tmp_path / "index.html").read_text()) == (0 in years)
