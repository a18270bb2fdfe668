"""`gaugebook mark`, on notebooks that `gaugebook start` wrote and that were then filled in."""

import json
import os
import re
import shutil
from html.parser import HTMLParser

import nbformat
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbclient import NotebookClient

import gaugebook
from gaugebook import course
from gaugebook.course import handins

FLOW_TIME = "coursework/03-assignment-flow-time.ipynb"
NSE = "1 - ((w * (observed - model)) ** 2).sum() / (len(w) * (w * observed).var(ddof=0))"
ESSAY = "*Replace this line with your answer, in about 200 words.*", "My essay."
SOLVED = [
    "observed[observed > observed.mean()].sum() / observed.sum()",
    "(w := observed / observed.mean()).max()",
    NSE,
    "(w[w >= w.quantile(0.99)] ** 2).sum() / (w**2).sum()",
    "(w**2 * observed * model).sum() / (w**2 * model**2).sum()",
    "given['share'] * factor * model.mean() / observed.mean()",
]


def edit(path, *replacements):
    notebook = nbformat.read(path, 4)
    for old, new in replacements:
        cell = next(cell for cell in notebook.cells if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)
    nbformat.write(notebook, path)
    return notebook


def answer(path, answers):
    return edit(path, ESSAY, *[(" = None", f" = {text}") for text in answers])


@pytest.fixture
def hand_in(command, tmp_path):
    def start(student, *options, folder=None):
        folder = tmp_path / "class" / (folder or student)
        assert command("start", folder, "--student", student, *options).exit_code == 0
        for slow in folder.glob("coursework/0[45]*"):
            slow.unlink()
        return folder / FLOW_TIME

    return start


@pytest.fixture
def marks(command, tmp_path):
    def mark(assignment="flow-time"):
        assert command("mark", tmp_path / "class", "--out", tmp_path / "marks").exit_code == 0
        table = pd.read_csv(tmp_path / "marks/marks.csv", dtype=str, keep_default_na=False)
        return table[table["assignment"] == assignment]

    return mark


def test_right_wrong_and_no_answers(hand_in, marks, tmp_path):
    right, wrong, _ = (hand_in(name, "--gauge", "leaf") for name in ("Ann", "Ben", "Cy"))
    edit(right, ("# Your working", "plots.hydrograph(model)\n#"))
    edit(right, ("task.check(2, length)", "task.check(2, length)\nprint('and then')"))
    notebook = answer(right, SOLVED)
    NotebookClient(notebook).execute()
    nbformat.write(notebook, right)
    assert (
        json.dumps(notebook).count("Recorded for task") == 6
    )  # once each, last in its cell or not
    ben = course.begin("flow-time", "leaf", student="Ben").data["observed"]
    answer(wrong, [(ben > ben.mean()).mean(), f"{ben.max() / ben.mean():.4g}", 7, "'many'"])

    table = marks()
    assert table[["student", "right", "questions", "status"]].to_numpy().tolist() == [
        ["Ann", "6", "6", "marked"],
        ["Ben", "1", "6", "marked"],
        ["Cy", "0", "6", "not handed in"],
    ]
    assert list(marks("timing")["status"]) == ["not handed in"] * 3
    ann, ben, _ = ((tmp_path / "marks" / page).read_text("utf-8") for page in table["page"])
    for part in ("My essay.", "data:image/png", "Marking guide", "second performance measure"):
        assert part in ann
    assert "fraction of the time" in ben
    share = course.begin("flow-time", "leaf", student="Ann", edition=3).given["share"]
    assert f"Your numbers: share = {share}" in ann
    assert f"the fraction <code>{share}</code>" in ann

    # Ann's outputs say "right", but Ben's task has other answers.
    shutil.copy(right, wrong)
    edit(wrong, ("student = 'Ann'", "student = 'Ben'"))
    row = marks().iloc[1]
    assert int(row["right"]) <= 1
    assert "another task" in row["remark"]
    assert "started for Ann" in row["remark"]


def test_broken_renamed_doubled_and_missing_files_each_get_a_row(hand_in, marks, tmp_path):
    cut, moved, twice, gone, unrun = map(hand_in, ["A", "B", "C", "D", "E"])
    for path in (moved, twice):
        answer(path, [1])
    cut.write_bytes(cut.read_bytes()[:-900])
    moved.rename(moved.with_name("final.txt"))
    shutil.copy(twice, twice.with_name("assignment-flow-time.ipynb"))
    os.utime(twice, (0, 0))
    gone.unlink()
    answer(unrun, SOLVED)
    (tmp_path / "class/work.zip").write_bytes(b"PK\x03\x04")
    rows = marks()[["student", "right", "status"]].to_numpy().tolist()
    assert rows == [
        ["A", "", "broken"],
        ["B", "0", "renamed"],
        ["C", "", "doubled"],
        ["C", "0", "doubled"],
        ["D", "0", "not handed in"],
        ["E", "0", "check"],
    ]
    assert marks("")[["file", "status"]].to_numpy().tolist() == [["work.zip", "broken"]]


def test_an_untouched_essay_is_remarked_on_but_one_below_its_placeholder_is_not(hand_in, marks):
    untouched, below = hand_in("Ann"), hand_in("Ben")
    edit(untouched, (" = None", " = 1"))
    notebook = edit(below, (" = None", " = 1"))
    notebook.cells.append(nbformat.v4.new_markdown_cell("My essay."))
    nbformat.write(notebook, below)
    assert marks()[["status", "remark"]].to_numpy().tolist() == [
        ["check", "The open question has no written answer."],
        ["marked", ""],
    ]


def test_a_capstone_is_told_which_parts_it_lacks(hand_in, marks, tmp_path):
    path = hand_in("Ann").with_name("06-assignment-capstone.ipynb")
    edit(
        path,
        *[
            (f"*Replace this line with your answer, in about {n} words.*", "Text.")
            for n in (150, 150, 250)
        ],
    )
    assert marks("capstone")["remark"].item() == "Parts of the report with no text: 3, 5, 6."
    edit(path, *[("*Replace this line", "More")] * 3)
    assert marks("capstone")["status"].item() == "marked"
    assert "Half marks" in (tmp_path / "marks" / marks()["page"].item()).read_text("utf-8")


def test_a_newer_blank_copy_does_not_displace_finished_work(hand_in, marks):
    done, blank = hand_in("Ann", folder="one"), hand_in("Ann", folder="two")
    answer(done, [1, 2])
    answer(blank, [1])
    os.utime(done, (0, 0))
    counted = marks().query("right != ''")
    assert counted["file"].item() == f"one/{FLOW_TIME}"
    assert "one and two" in counted["remark"].item()


def test_a_copy_in_another_students_folder_displaces_nothing(hand_in, marks):
    ann, ben = hand_in("Ann Lee", folder="ann"), hand_in("Ben")
    flow = course.begin("flow-time", "01440000", student="Ann Lee").data["observed"]
    answer(ann, [0, flow.max() / flow.mean()])
    shutil.copy(ann, ben)
    ann.with_suffix(".pdf").write_bytes(b"%PDF")
    assert marks()[["student", "right"]].to_numpy().tolist() == [["Ann Lee", "1"], ["Ben", "0"]]
    assert marks("")[["student", "status"]].to_numpy().tolist() == [["Ann Lee", "attached"]]


def test_nothing_of_a_students_runs(hand_in, marks, tmp_path):
    script, flag = "<script>alert(1)</script><img src=x onerror=alert(1)>", tmp_path / "ran"
    path = hand_in(f"=1+1 ../{script}", folder="x")
    notebook = answer(path, [f"open({str(flag)!r}, 'w')"])
    notebook.cells[-1].source = f"{script} [a](javascript:alert(1)) $\\text{{{script}}}$"
    shown = {"text/html": script, "image/svg+xml": script, "text/plain": script}
    notebook.cells[-2].outputs = [
        nbformat.v4.new_output("display_data", data)
        for data in (shown, {"image/png": 'AAAA"><iframe src="AAA'})
    ]
    nbformat.write(notebook, path)
    row = marks().iloc[0]
    assert row["student"].startswith("'=")
    assert not flag.exists()

    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            assert tag not in ("script", "iframe", "svg")
            for name, value in attributes:
                assert not name.startswith("on")
                assert name not in ("src", "href") or re.match(r"data:image/|[\w./%-]+$", value)

    pages = list((tmp_path / "marks").rglob("*.html"))
    assert len(pages) == 2
    for name in ("essays", "gradebook"):
        assert pd.read_csv(tmp_path / f"marks/{name}.csv")["student"][0].startswith("'=")
    for page in pages:
        assert "&lt;script&gt;" in page.read_text("utf-8")
        Tags().feed(page.read_text("utf-8"))


def test_a_students_own_file_is_read_only_if_it_is_theirs(hand_in, marks, tmp_path):
    own = tmp_path / "own.csv"
    own.write_text(gaugebook.load_gauge("leaf").to_csv())
    path = hand_in("Ann", "--gauge", own, "--unit", "mm")
    answer(path, [1])
    assert marks()["status"].item() == "marked"
    own.rename(path.with_name("own.csv"))
    assert marks()["status"].item() == "marked"
    renamed = path.with_name("own.csv").rename(path.with_name("ann_1_12_own.csv"))
    assert marks()["status"].item() == "marked"
    renamed.unlink()
    own.write_text("a secret")
    assert marks()["status"].item() == "broken"
    assert "own.csv, is not here" in marks()["remark"].item()


def test_a_notebook_of_release_0_1_is_marked_on_its_own_task(hand_in, marks):
    path = hand_in("Ann")
    edit(path, ("student = 'Ann'", "#"), (" student=student, edition=3,", ""))
    flow = course.begin("flow-time", "01440000").data["observed"]
    answer(path, [0, flow.max() / flow.mean()])
    assert marks()[["right", "status"]].to_numpy().tolist() == [["1", "check"]]


def test_an_empty_folder_is_refused(command, tmp_path):
    result = command("mark", tmp_path, "--out", tmp_path / "marks")
    assert (result.exit_code, "no notebooks" in result.stderr) == (1, True)


KEYS = st.sampled_from(["cells", "source", "outputs", "data", "metadata", "cell_type", "image/png"])
JSON = st.recursive(
    st.none() | st.text(max_size=3), lambda x: st.lists(x) | st.dictionaries(KEYS, x)
)


@given(cells=JSON)
def test_any_json_is_a_fault_and_no_crash(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "any.ipynb"
    path.write_text(json.dumps({"cells": cells}))
    assert handins.read(path).fault
