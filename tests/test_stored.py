"""What users stored with any release must still open. `stored/` has a small sample of each format.

Old downloads, network manifests, `essays.csv` and parameter sets are tested beside their code.
"""

import json
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaugebook
import lib
from gaugebook import course
from lib.simulation.years import without_leap_days

STORED = Path(__file__).parent / "stored"
TASKS = json.loads((STORED / "answers.json").read_text("utf-8"))


@pytest.mark.parametrize("then", TASKS, ids="{0[name]}-{0[gauge]}-{0[student]}-{0[edition]}".format)
def test_every_edition_keeps_its_tasks_and_their_answers(then):
    """Marking computes the answers again, so a change would mark stored hand-ins wrongly."""
    options = {key: then[key] for key in ("student", "edition")}
    task = course.begin(then["name"], then["gauge"], **options)
    assert task.code == then["code"]
    for question, answer in zip(task._questions, then["answers"], strict=True):
        assert np.allclose(question.answer, answer, rtol=1e-3)


@pytest.mark.parametrize(("version", "student"), [(1, None), (2, ""), (3, "Ada")])
def test_a_course_folder_is_kept_and_marked(version, student, command, tmp_path):
    notebook = nbformat.read(STORED / f"assignment-{version}.json", 4)
    flow = course.begin("flow-time", "leaf", student=student).data["observed"]
    first = next(cell for cell in notebook.cells if "task.check(1" in cell.source)
    first.source = f"task.check(1, {flow[flow > flow.mean()].sum() / flow.sum()})"
    path = tmp_path / "course/coursework" / f"{'03-' * (version > 1)}assignment-flow-time.ipynb"
    path.parent.mkdir(parents=True)
    nbformat.write(notebook, path)
    before = path.read_bytes()
    assert command("start", tmp_path / "course").exit_code == 0
    assert (path.read_bytes(), len(list(path.parent.iterdir()))) == (before, 6)
    assert command("mark", tmp_path / "course", "--out", tmp_path / "marks").exit_code == 0
    marks = pd.read_csv(tmp_path / "marks/marks.csv", index_col="assignment")
    assert list(marks.loc["flow-time", ["right", "questions"]]) == [1, 6 if version == 3 else 4]


def test_a_results_folder_of_format_1_is_brought_up_to_date_in_place(tmp_path):
    (tmp_path / "leaf").mkdir()
    shutil.copy(STORED / "manifest-1.json", tmp_path / "leaf/records.json")
    then = json.loads((STORED / "manifest-1.json").read_text("utf-8"))
    row = gaugebook.run("records", "leaf", tmp_path, pages=False).iloc[0]
    assert row[list(then["headline"])].to_dict() == pytest.approx(then["headline"])
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["leaf"]


def test_an_ensemble_of_format_1_opens_and_its_call_gives_the_same_flows():
    flows = gaugebook.load_flows("01440000")["1991":"2002"]
    generator = lib.fit_generator(without_leap_days(flows))  # as that release read them
    now = generator.simulate(1, years=2, seed=7, uncertainty=False)
    assert np.allclose(xr.load_dataarray(STORED / "ensemble-1.nc").squeeze(), now.squeeze())
    assert gaugebook.load_gauge(STORED / "ensemble-1.nc").flow.count() == 2 * 365
