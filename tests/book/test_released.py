"""People hold released notebooks, programs and folders, which must work with all later code."""

import ast
import io
import os
import pickle
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import jupytext
import nbformat
import pandas as pd
import pytest
import xarray as xr
from nbclient import NotebookClient

import gaugebook

ROOT = Path(__file__).parents[2]
METHODS = "records wavelets timing offsets flow-time simulation spatial synthesis"
ASSIGNMENTS = [
    f"coursework/assignment-{n}" for n in ("timing", "offsets", "flow-time", "simulation")
]
RELEASED = {
    "b449cdb": [f"methods/{name}" for name in METHODS.split()] + ASSIGNMENTS,
    "4e050bd": [f"methods/{name}" for name in f"{METHODS} models evaluate".split()] + ASSIGNMENTS,
}
FEWER = {"evaluations": 400, "realizations": 5}  # for the report, whose calls stay the same


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The files of a release, from git."""

    def unpack(commit):
        if not (folder := tmp_path_factory.getbasetemp() / commit).exists():
            try:
                archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            except (OSError, subprocess.CalledProcessError):
                pytest.skip(f"needs git, and the history back to {commit}")
            with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
                tar.extractall(folder, filter="data")
        return folder

    return unpack


def on(code, program, *words, cwd):
    """Run a program on a release's own `lib`."""
    call = [sys.executable, "-P", "-c", program, *map(str, words)]
    subprocess.run(call, cwd=cwd, env=os.environ | {"PYTHONPATH": str(code)}, check=True)


@pytest.mark.parametrize(("commit", "name"), [(c, n) for c in RELEASED for n in RELEASED[c]])
def test_a_released_notebook_runs_in_silence(release, commit, name, tmp_path, empty_cache):
    notebook = nbformat.read(release(commit) / f"book/{name}.ipynb", 4)
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            for key, value in FEWER.items():
                cell.source = re.sub(rf"(?m)^{key} = \d+", f"{key} = {value}", cell.source)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


def mentions(code):
    """Each import from `lib` in some code, and each attribute that it takes of those."""
    tree, names = ast.parse(re.sub(r"(?m)^( *)[%!].*", r"\1pass", code)), {"lib"}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "lib":
            names |= {alias.asname or alias.name for alias in node.names}
            yield ast.unparse(node)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and ast.unparse(node).partition(".")[0] in names:
            yield from re.findall(r"^[\w.]+$", ast.unparse(node))


@pytest.mark.parametrize("commit", RELEASED)
def test_all_that_a_release_listed_or_its_papers_called_is_there(release, commit, tmp_path):
    folder, lines = release(commit), ["import lib", "from lib import *", "load_gauge"]
    for page in [*folder.glob("book/papers/*.ipynb"), folder / "book/scorecards.md"]:
        cells = jupytext.read(page).cells
        lines += mentions("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    for file in folder.glob("lib/**/*.py*"):
        if listed := re.search(r"(?ms)^__all__ = (\[.*?\])", file.read_text("utf-8", "replace")):
            module = ".".join(file.relative_to(folder).with_suffix("").parts)
            names = ", ".join(ast.literal_eval(listed[1]))
            lines += [f"from {module.removesuffix('.__init__')} import {names}"] * (
                file.suffix != ".pyc"
            )
    manual = (folder / "book/manual/api.md").read_text("utf-8")
    for module, name in re.findall(r":: (lib[\w.]*)\.(\w+)", manual):
        lines.append(f"from {module} import {name}")
    assert len(lines) > 200
    (tmp_path / "program.py").write_text("\n".join(lines), "utf-8")
    call = [sys.executable, "-W", "error:::lib", "program.py"]
    result = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_a_module_that_never_was_is_still_absent():
    for name in ("lib.records.nothing", "lib.nothing", "lib.chapters.nothing"):
        with pytest.raises(ModuleNotFoundError):
            __import__(name)


@pytest.mark.parametrize("commit", RELEASED)
def test_what_a_release_stored_still_opens(release, commit, command, tmp_path, empty_cache):
    old = "from lib.cli import main; main()"
    on(release(commit), old, "start", "course", "--gauge", "leaf", cwd=tmp_path)
    on(release(commit), old, "run", "records", "leaf", "--out", "results", cwd=tmp_path)
    keep = "import lib, pickle; pickle.dump(lib.load_gauge('leaf'), open('leaf.pickle', 'wb'))"
    on(release(commit), keep, cwd=tmp_path)
    assert pickle.loads((tmp_path / "leaf.pickle").read_bytes()).flow.count() == 11322

    then = pd.read_csv(tmp_path / "results/summary.csv")
    now = gaugebook.run("records", "leaf", tmp_path / "results")
    assert (now["report"][0], now["mean_flow"][0]) == tuple(then.loc[0, ["report", "mean_flow"]])

    before = {path: path.read_bytes() for path in tmp_path.glob("course/*/*.ipynb")}
    assert command("start", tmp_path / "course").exit_code == 0
    assert {path: path.read_bytes() for path in before} == before
    assert len(list(tmp_path.glob("course/lessons/*.ipynb"))) == 10

    (task,) = tmp_path.glob("course/coursework/*flow-time.ipynb")
    notebook = nbformat.read(task, 4)
    first = next(cell for cell in notebook.cells if "task.check(1" in cell.source)
    first.source = "task.check(1, observed[observed > observed.mean()].sum() / observed.sum())"
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    nbformat.write(notebook, task)
    assert command("mark", tmp_path / "course", "--out", tmp_path / "marks").exit_code == 0
    marks = pd.read_csv(tmp_path / "marks/marks.csv", index_col="assignment").drop(
        ["models", "capstone"]
    )
    assert marks["right"].to_dict() == {"timing": 0, "offsets": 0, "flow-time": 1, "simulation": 0}
    assert list(marks["questions"]) == ([4, 4, 4, 4] if commit == "b449cdb" else [5, 4, 4, 5])

    (copy,) = tmp_path.glob("course/methods/*records.ipynb")  # with its lesson round its report
    again = gaugebook.run(copy, "leaf", tmp_path / "own")
    assert again["mean_flow"][0] == now["mean_flow"][0]


def test_a_released_ensemble_opens_and_its_call_gives_the_same_flows(release, tmp_path):
    program = (
        "import lib; from lib.simulation.files import as_cf\n"
        "flows = lib.load_flows(['01434000', '01440000'])['1991':'2002']\n"
        "ensemble = lib.fit_generator(flows, 'coherent').simulate(3, years=20, seed=7)\n"
        "import sys; as_cf(ensemble).to_netcdf(sys.argv[1])"
    )
    on(release("4e050bd"), program, "then.nc", cwd=tmp_path)
    on(ROOT, program, "now.nc", cwd=tmp_path)
    then, now = (xr.load_dataarray(tmp_path / f"{name}.nc") for name in ("then", "now"))
    xr.testing.assert_allclose(then, now, rtol=1e-6)
    hints = {"site": "01440000", "flow": "flow 0 (m3/s)"}
    assert gaugebook.load_gauge(tmp_path / "then.nc", **hints).flow.count() == 20 * 365
