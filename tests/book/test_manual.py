"""Run the manual's examples. Those in `sh` blocks install things or need a network."""

import inspect
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook.records.hints import ABOUT
from gaugebook.runner import chapters

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", ROOT / "book/teaching.md", *sorted(ROOT.glob("book/manual/*.md"))]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::lib.DataWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, command, tmp_path, monkeypatch, empty_cache):
    monkeypatch.chdir(tmp_path)
    gauge = gaugebook.load_gauge("au-saumon")
    flow = gauge.flow * 250 / 86.4
    columns = {
        "observed (m3/s)": flow,
        "simulated": flow.shift(1),
        "precipitation (mm)": gauge.forcing["precipitation"],
    }
    pd.DataFrame(columns)["1990":"1995"].to_csv("flows.csv", index_label="date")
    (0.8 * flow.shift(1))["1990":"1995"].to_csv("model.csv", header=["Q"], index_label="date")
    flows = gaugebook.load_flows(["01434000", "01440000"])["2000":"2009"]
    flows.to_csv("network.csv")
    flows.shift(1).set_axis(["01434000", "reach-17"], axis=1).to_csv("runs.csv")
    Path("pairs.csv").write_text("gauge,simulated\n01440000,reach-17\n")
    for part in ("book/methods", "book/papers"):
        shutil.copytree(ROOT / part, part)
    own = re.findall(r"(?s)```python\n(# In mine.ipynb.*?)```", page.read_text("utf-8"))
    cells = [nbformat.v4.new_code_cell(source) for source in own]
    if cells:
        cells[0].metadata.tags = ["parameters"]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), "mine.ipynb")
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            program, *words = shlex.split(line, comments=True)
            if program == "papermill":
                subprocess.run([sys.executable, "-m", program, *words], check=True)
                continue
            target = words[-1] if ">" in words else None
            result = command(*words[: -2 if target else None])
            if target:
                Path(target).write_text(result.stdout)
            assert (program, result.exit_code) == ("gaugebook", 0), result.output


def test_each_equation_has_its_function():
    page = (ROOT / "book/manual/contributing.md").read_text("utf-8")
    table = page.partition("## From equation")[2].partition("\n## ")[0]
    names = re.findall(r"`(\w+\.[\w.]+)`", table)
    assert len(names) > 25
    for name in names:
        assert pkgutil.resolve_name(
            f"{'book' if name.startswith('papers') else 'lib'}.{name}"
        ).__doc__, name


def test_the_manual_names_every_hint_chapter_and_public_name():
    public = lib.__all__ + gaugebook.__all__
    for page, names in [("own-data", ABOUT), ("commands", chapters.ALL), ("api", public)]:
        text = (ROOT / f"book/manual/{page}.md").read_text("utf-8")
        assert [name for name in names if not re.search(rf"`{name}`|:: \w+\.{name}\b", text)] == []


def documented():
    page = (ROOT / "book/manual/api.md").read_text("utf-8")
    for kind, name, members in re.findall(r"auto(\w+):: ([\w.]+).*(?:\n +:members: (.*))?", page):
        yield from [name] if kind == "function" else []
        yield from (f"{name}.{member}" for member in re.findall(r"\w+", members))


@pytest.mark.parametrize("name", list(documented()))
def test_each_function_of_the_api_page_describes_each_argument(name):
    function = pkgutil.resolve_name(name)
    arguments = set(inspect.signature(function).parameters) if callable(function) else set()
    listed = re.findall(r"(?m)^    \**(\w+): ", inspect.getdoc(function))
    assert set(listed) == arguments - {"self"}
