"""`gaugebook.run`, a reader's own notebook, and plain papermill."""

import json
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook.runner import chapters

pytestmark = pytest.mark.slow
BIN = Path(sys.executable).parent
HIGH = """
import gaugebook
from gaugebook import report

flow = gaugebook.load_gauge(gauge).flow
report.headline(high=flow.quantile(level))
report.headline(when=flow.idxmax(), loud=loud)
report.keep(flow.nlargest(3), "floods")
flow.plot();
"""
PARAMETERS = 'gauge = "leaf"\nlevel: float = 0.5  # as in q = 0.5\nloud = False\nstep = 1'


def test_own_notebook_gets_a_results_folder_and_a_summary(notebook, command, tmp_path):
    path, out = notebook(HIGH, parameters=PARAMETERS), tmp_path / "out"
    words = ["run", path, "leaf", "01440000", "nowhere", "--out", out, "--jobs", 2]
    words += ["-p", "level", 0.9, "-p", "loud", "true", "-p", "step", -2]
    assert command(*words).exit_code == 1
    table = pd.read_csv(out / "summary.csv", index_col="gauge")
    brook = gaugebook.load_gauge("01440000").flow
    assert list(table["status"]) == ["done", "done", "failed"]
    row = table.loc["01440000", ["high", "when", "loud"]]
    assert list(row) == [pytest.approx(brook.quantile(0.9)), str(brook.idxmax()), True]
    assert pd.read_csv(out / "01440000/mine-floods.csv")["time"][0] == f"{brook.idxmax():%Y-%m-%d}"
    assert "<img" in (out / table["report"]["leaf"]).read_text()


def test_hints_and_sites_reach_a_notebook_that_has_no_parameter_for_them(notebook, tmp_path):
    flows = gaugebook.load_flows(["01434000", "01440000"])["2000":"2001"]
    flows.to_csv(file := tmp_path / "network.csv")
    path = notebook(HIGH, parameters=PARAMETERS)
    table = gaugebook.run(path, file, tmp_path / "out", all_sites=True, unit="l/s")
    assert list(table["high"]) == pytest.approx(list(flows.median() / 1000))


def test_an_edited_copy_of_a_chapter_keeps_its_words_and_its_own_hints(command, tmp_path):
    flow = gaugebook.load_gauge("01440000").flow["2000":"2002"]
    flow.to_csv(file := tmp_path / "brook.csv", header=["flow"])
    command("start", tmp_path, "--gauge", file, "--unit", "l/s")
    copy = nbformat.read(path := tmp_path / "methods/01-records.ipynb", 4)
    copy.cells.append(nbformat.v4.new_code_cell("report.headline(top=record.flow.max())"))
    nbformat.write(copy, path)
    row = gaugebook.run(path, file, tmp_path / "out").iloc[0]
    assert list(row[["mean_flow", "top"]]) == pytest.approx([flow.mean() / 1e3, flow.max() / 1e3])
    assert "Fraction of steps dry" in (tmp_path / "out/index.html").read_text()


def test_a_change_to_a_module_beside_the_notebook_or_to_any_file_counts(notebook, tmp_path):
    path = notebook(
        "import own; from gaugebook import report; report.headline(x=own.X)",
        f"import pathlib; report.headline(y=pathlib.Path(r'{tmp_path}/y').read_text())",
        name="a/b",
    )
    for value, text in [(1, "a"), (22, "a"), (22, "b")]:
        (tmp_path / "y").write_text(text)
        path.with_name("own.py").write_text(f"X = {value}")
        assert gaugebook.run(path, "leaf", tmp_path / "out")[["x", "y"]].iloc[0].tolist() == [
            value,
            text,
        ]


def test_a_report_does_not_replace_the_notebook_that_makes_it(notebook, tmp_path):
    path = notebook("1", name="leaf/mine")
    before = path.read_bytes()
    assert gaugebook.run(path, "leaf", tmp_path)["report"][0].startswith("leaf-")
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("report.headline(status=1)", "its own column status"),
        ("report.headline(x=[1, 2])", "no single value"),
        ("report.keep(None, '../x')", "cannot name a file"),
    ],
)
def test_what_cannot_be_collected_is_refused(notebook, tmp_path, code, message):
    path = notebook(f"from gaugebook import report; {code}")
    assert message in gaugebook.run(path, "leaf", tmp_path / "out")["message"][0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (None, {}, "cannot be read"),
        ("# Title", {}, "no Jupyter notebook"),
        ('{"cells": [], "metadata": {}}', {}, "give that cell the tag parameters"),
        (PARAMETERS, {"levle": 1}, "Did you mean level"),
        (PARAMETERS, {"level": "high"}, "Give a number"),
        (PARAMETERS, {"loud": "perhaps"}, "True or False"),
        (PARAMETERS, {"level": object()}, "cannot be a parameter"),
        (PARAMETERS, {"simulated": "leaf"}, "takes no simulation"),
        (PARAMETERS, {"pages": False}, "without pages"),
    ],
)
def test_a_wrong_call_writes_nothing(notebook, tmp_path, content, options, message):
    path = notebook(parameters=content) if content == PARAMETERS else tmp_path / "mine.ipynb"
    if content not in (None, PARAMETERS):
        path.write_text(content)
    with pytest.raises(lib.InputError, match=message):
        gaugebook.run(path, "leaf", tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("options", [[], ["--no-pages", "--jobs", "2"]])
def test_the_command_works_beside_another_lib(tmp_path, options):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/__init__.py").write_text("raise SystemExit('the wrong lib')")
    call = [BIN / "gaugebook", "run", "records", "leaf", "--out", "out", *options]
    subprocess.run(call, cwd=tmp_path, check=True)
    assert pd.read_csv(tmp_path / "out/summary.csv")["unit"][0] == "mm"


def test_a_plain_script_can_use_several_workers(tmp_path):
    code = "print(*gaugebook.run('records', 'holmes', 'out', jobs=2, pages=False)['status'])"
    (tmp_path / "script.py").write_text(f"import gaugebook\n{code}")
    shown = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert shown == "done done done\n"


def test_plain_papermill_finds_a_gauge_that_lost_its_zero(tmp_path, empty_cache):
    call = [BIN / "papermill", chapters.METHODS / "timing.ipynb", "out.ipynb"]
    call += ["-p", "gauge", "01463500", "-p", "simulated", "01438500"]
    subprocess.run(call, cwd=tmp_path, check=True)
    done = json.loads((tmp_path / "out.ipynb").read_text("utf-8"))
    assert done["metadata"]["papermill"]["parameters"]["gauge"] == 1463500
    assert "“01438500” is early" in json.dumps(done["cells"], ensure_ascii=False)
