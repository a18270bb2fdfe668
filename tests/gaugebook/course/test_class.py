"""A made-up class of 40 hands in by Canvas and by Moodle, with each mishap that we know of."""

import io
import json
import zipfile

import nbformat
import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook import course, paths
from gaugebook.course import copies, tasks

FIRST = ["Ada", "Zoë", "Ben", "Ann", "Joan", "Li", "Omar", "Renée"]
LAST = ["Ng", "Lee", "Müller", "Okafor", "Ash"]
NAMES = [f"{first} {last}" for last in LAST for first in FIRST]
DUE = ("flow-time", "timing")
NEW_CELL, WHOLE_FOLDER, EXCUSED, BY_HAND, ORIGINAL, COPIER, PDF, OWN_FILE = NAMES[:8]
OVERRULED, OUT_OF_TEN, MISSING, UNTOUCHED, BY_NUMBER, ZIPPED = NAMES[8:14]


def solutions(name, student, gauge):
    """The first answers, worked out here. In a tie of timescales, the last is taken."""
    task = course.begin(name, gauge, student=student, edition=3)
    f, g = task.data["observed"], task.data["model"]
    if name == "flow-time":
        return [f[f > f.mean()].sum() / f.sum(), f.max() / f.mean()], False
    summary = lib.timing_errors(f, g).summary.dropna()
    busiest = summary[summary["clusters"] == summary["clusters"].max()]
    row = busiest.iloc[-1]
    answers = [1.033 * 24 * task.given["scale"], 0, row["median_error"], row["timescale"] / 2]
    return answers, len(busiest) > 1


def notebook(name, student, answers=(), gauge="01440000", in_new_cells=False):
    source = paths.SHIPPED / f"book/coursework/assignment-{name}.ipynb"
    copy = nbformat.from_dict(copies.own_copy(source, {"student": student, "gauge": gauge}, {}))
    given = [cell for cell in copy.cells if "answer" in cell.metadata.get("tags", [])]
    for number, (cell, value) in enumerate(zip(given, answers, strict=False), start=1):
        if in_new_cells:
            copy.cells.append(cell := nbformat.v4.new_code_cell())
        cell.source = f"task.check({number}, {value})"
    return json.dumps(copy)


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    """Each student's files for each assignment, and the number of right answers in them."""
    river = tmp_path_factory.mktemp("river") / "river.csv"
    river.write_text(gaugebook.load_gauge("leaf").to_csv())
    files, right, ties = {}, {}, 0
    for k, student in enumerate(NAMES):
        for name in DUE:
            typed, is_own = str(1000 + k) if student == BY_NUMBER else student, student == OWN_FILE
            answers, is_tie = solutions(name, typed, river if is_own else "01440000")
            answers[0] *= 1 + k % 2  # Every other student gets the first one wrong.
            gauge = "../data/river.csv" if is_own else "01440000"
            text = notebook(name, typed, answers, gauge, student == NEW_CELL)
            files[student, name] = {f"assignment-{name}.ipynb": text}
            files[student, name] |= {"river.csv": river.read_text()} if is_own else {}
            right[student, name], ties = np.count_nonzero(answers) - k % 2, ties + is_tie
    assert ties
    untouched = {f"assignment-{name}.ipynb": notebook(name, WHOLE_FOLDER) for name in tasks.NAMES}
    files[WHOLE_FOLDER, "timing"] = untouched | files[WHOLE_FOLDER, "timing"]
    files[COPIER, "timing"], right[COPIER, "timing"] = files[ORIGINAL, "timing"], 0
    files[PDF, "timing"]["assignment-timing.pdf"] = "%PDF"
    files[UNTOUCHED, "timing"] = {"assignment-timing.ipynb": notebook("timing", UNTOUCHED)}
    files[ZIPPED, "timing"] = {"my work.zip": zipped(files[ZIPPED, "timing"])}
    for student in (EXCUSED, BY_HAND, MISSING, UNTOUCHED):
        files[student, "timing"] = files[student, "timing"] if student == UNTOUCHED else {}
        del right[student, "timing"]
    return files, right


def canvas(files):
    def prefix(student):
        first, last = student.lower().encode("ascii", "ignore").decode().split()
        return f"{last}{first}{'_LATE' * (first == 'ben')}_{50 + NAMES.index(student)}"

    flat = {
        f"{prefix(student)}_{9000 + k}_{file}": text
        for k, ((student, _), own) in enumerate(files.items())
        for file, text in own.items()
    }
    roster = {"Student": [", ".join(name.split()[::-1]) for name in NAMES], "ID": range(50, 90)}
    return {"submissions.zip": flat}, roster | {"SIS User ID": range(1000, 1040), "Section": "A"}


def moodle(files):
    archives = {f"{name}.zip": {} for name in DUE}
    for k, ((student, name), own) in enumerate(files.items()):
        folder = f"{student}_{700 + k}_assignsubmission_file"
        archives[f"{name}.zip"] |= {f"{folder}/{file}": text for file, text in own.items()}
    first, last = zip(*map(str.split, NAMES), strict=True)
    return archives, {"First name": first, "Last name": last, "ID number": range(1000, 1040)}


@pytest.mark.parametrize("platform", [canvas, moodle])
def test_every_total_is_the_one_worked_out_here(term, platform, command, tmp_path):
    files, right = term
    archives, roster = platform(files)
    for name, members in archives.items():
        (tmp_path / name).write_bytes(zipped(members))
    earlier = [{EXCUSED: "EX", BY_HAND: "55"}.get(student, "") for student in NAMES]
    roster |= {"Gaugebook timing": earlier}
    pd.DataFrame(roster).to_csv(tmp_path / "roster.csv", index=False)
    call = ["mark", *(tmp_path / name for name in archives), "--out", out := tmp_path / "out"]
    call += ["--roster", tmp_path / "roster.csv"]

    assert command(*call).exit_code == 0
    essays = pd.read_csv(out / "essays.csv", index_col=["student", "assignment"], dtype=object)
    essays = essays.rename({str(1000 + NAMES.index(BY_NUMBER)): BY_NUMBER})
    assert set(essays.index) == set(right)
    essays["mark"] = "40"
    essays.loc[(OVERRULED, "timing"), "answers"] = "19"
    essays.loc[(OUT_OF_TEN, "timing"), ["mark", "out of"]] = "7", "10"
    essays.rename({BY_NUMBER: str(1000 + NAMES.index(BY_NUMBER))}).to_csv(out / "essays.csv")
    expected = {key: round(40 + 20 * count / 6, 1) for key, count in right.items()}
    expected[OVERRULED, "timing"] = 59
    expected[OUT_OF_TEN, "timing"] += 16
    kept = {(EXCUSED, "timing"): "EX", (BY_HAND, "timing"): "55"}

    for due, missing in [([], ""), (["--due", ",".join(DUE)], "0")]:
        assert command(*call, *due).exit_code == 0
        path = out / f"{platform.__name__}.csv"
        table = pd.read_csv(path, dtype=str, keep_default_na=False).tail(40)
        table.index = [NAMES[int(id_) - 1000] for id_ in table.filter(regex="SIS|number").squeeze()]
        found = table.filter(like="Gaugebook").rename(columns=lambda c: c.split()[1]).stack()
        totals = {key: f"{total:g}" for key, total in expected.items()}
        assert found.to_dict() == dict.fromkeys(files, missing) | totals | kept
    book = pd.read_csv(out / "gradebook.csv")
    assert (len(book), book["total"].sum()) == (40, pytest.approx(sum(expected.values())))
    for name in ("gradebook", "marks", platform.__name__):
        assert (out / f"{name}.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_namesakes_stay_two_students(command, tmp_path):
    answered = {k: notebook("flow-time", f"Zoë Ng {k}", [1]) for k in (1, 2)}
    files = {f"Zoë Ng_{k}_assignsubmission_file/a.ipynb": text for k, text in answered.items()}
    (tmp_path / "a.zip").write_bytes(zipped(files))
    command("mark", tmp_path / "a.zip", "--out", tmp_path)
    assert list(pd.read_csv(tmp_path / "gradebook.csv")["student"]) == ["Zoë Ng 1", "Zoë Ng 2"]
