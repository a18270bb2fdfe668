"""The gradebook, the teacher's own marks, and the files for Moodle and Canvas."""

import csv

import pytest

import lib
from gaugebook.course import gradebook, platforms
from gaugebook.course.marking import ABSENT, Row

ROWS = [
    Row("Ada Lovelace", "timing", "a.ipynb", 3, 6),
    Row("Ada Lovelace", "capstone", "b.ipynb", 0, 0),
    Row("Zoë Ng 1002", "timing", "c.ipynb", None, 6),  # a second copy, which does not count
    Row("Zoë Ng 1002", "timing", "d.ipynb", 6, 6),
    Row("Zoë Ng 1002", "capstone", "", 0, 0, ABSENT),
]
HEAD = "student,assignment,mark\n"
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7),Gaugebook capstone (8),Final Score
,,,,,Manual Posting,,
    Points Possible,,,,,10.00,100.00,(read only)
"Lovelace, Ada",51,1001,ada,Hydrology,9,44.00,90
"Ng, Zoë",52,1002,zng,Hydrology,8,,80
"Ng, Zoë",53,1003,zng2,Hydrology,7,,70
"""
MOODLE = """"First name","Last name","ID number",Institution,Department,"Email address",Total
Ada,Lovelace,001001,,,ada@example.org,-
Zoë,Ng,1002,,,zng@example.org,-
"""


def lines(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def totals(out, rows=ROWS):
    return gradebook.table(gradebook.grades(rows, out)).to_numpy().tolist()


def test_the_teachers_marks_join_the_total_and_their_file_only_grows(tmp_path):
    assert totals(tmp_path) == [
        ["Ada Lovelace", 10, 0, 10, 200, "timing capstone"],
        ["Zoë Ng 1002", 20, 0, 20, 200, "timing"],
    ]
    assert [row[1:4] for row in lines(tmp_path / "essays.csv")[1:]] == [
        ["timing", "", "80"],
        ["capstone", "", "100"],
        ["timing", "", "80"],
    ]
    # As a German Excel saves it, sorted anew and with a column of the teacher's own.
    saved = (
        "Mark;student;assignment;Notiz\r\n61,5;ZOË NG 1002;timing;schön\r\n70;Ada Lovelace;timing"
    )
    (tmp_path / "essays.csv").write_bytes(saved.encode("cp1252"))
    assert totals(tmp_path) == [
        ["Ada Lovelace", 80, 0, 80, 200, "capstone"],
        ["Zoë Ng 1002", 81.5, 0, 81.5, 200, ""],
    ]
    grown = f"{saved}\r\n;Ada Lovelace;capstone;\r\n".encode("utf-8-sig")
    assert (tmp_path / "essays.csv").read_bytes() == grown


def test_a_name_that_looks_like_a_formula_still_takes_its_mark(tmp_path):
    rows, path = [Row("=1+1", "timing", "a.ipynb", 0, 6)], tmp_path / "essays.csv"
    totals(tmp_path, rows)
    path.write_bytes(path.read_bytes().replace(b"'=1+1,timing,", b"'=1+1,timing,7"))
    assert totals(tmp_path, rows)[0][1] == 7


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "Ada Lovelace,timing,81", "row 2, gives 81 marks out of 80"),
        (HEAD + "Ada Lovelace,timing,B+", "Give a number"),
        (HEAD + "Ada Lovelace,timing,nan", "Give a number"),
        (HEAD + "Ada Lovelace,timing,61,5", "stray comma"),
        (HEAD + "Ada Lovelace,timing,6\nada lovelace,timing,7", "row 3, .* again"),
        (HEAD + "Ada Lovelac,timing,60", "not here: ada lovelac"),
        ("student,assignment,mark,out of\nAda Lovelace,timing,11,10", "11 marks out of 10"),
        ("student,assignment,mark,out of\nAda Lovelace,timing,0,0", "out of 0"),
        ("student,assignment,mark,answers\nAda Lovelace,timing,5,21", "21 marks out of 20"),
        ("name,mark\nAda Lovelace,60", "keep its headings"),
        ("PK\x03\x04\0", "keep its headings"),
    ],
)
def test_a_doubtful_mark_is_refused_and_the_file_is_left_alone(tmp_path, text, cause):
    (tmp_path / "essays.csv").write_text(text)
    with pytest.raises(lib.InputError, match=cause):
        totals(tmp_path)
    assert (tmp_path / "essays.csv").read_text() == text


def export(tmp_path, roster, rows=ROWS):
    marks = "".join(f'"{name}",timing,50\n' for name in {row.student for row in rows})
    (tmp_path / "essays.csv").write_text(HEAD + marks, "utf-8")
    (tmp_path / "roster.csv").write_text(roster, "utf-8")
    found = gradebook.grades(rows, tmp_path)
    return platforms.write(found, rows, platforms.Roster(tmp_path / "roster.csv"), tmp_path, True)


def test_canvas_gets_its_own_ids_and_keeps_a_grade_that_we_lack(tmp_path):
    export(tmp_path, CANVAS)
    assert (tmp_path / "canvas.csv").read_text("utf-8-sig").splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Gaugebook timing,Gaugebook capstone (8)",
        "Points Possible,,,,,100,100",
        '"Lovelace, Ada",51,1001,ada,Hydrology,60,44.00',
        '"Ng, Zoë",52,1002,zng,Hydrology,70,0',
    ]


def test_moodle_gets_its_own_ids_and_no_unfinished_mark(tmp_path):
    export(tmp_path, MOODLE)
    assert lines(tmp_path / "moodle.csv")[1:] == [
        ["Ada", "Lovelace", "001001", "ada@example.org", "60", ""],
        ["Zoë", "Ng", "1002", "zng@example.org", "70", "0"],
    ]


@pytest.mark.parametrize(
    "names", [["Zoë Ng"], ["Ada"], ["Ada Lovelace 1003"], ["Ada Lovelace", "Lovelace, Ada"]]
)
def test_a_student_who_is_in_doubt_is_named_and_left_out(tmp_path, names):
    roster = CANVAS.replace(",ada,", ",al,")
    notes = export(tmp_path, roster, [Row(name, "timing", "a.ipynb", 1, 6) for name in names])
    assert all(note.startswith(name) for name, note in zip(names, notes[:-2], strict=True))
    assert len(lines(tmp_path / "canvas.csv")) == 2


def test_the_command_takes_a_roster_and_refuses_another_table(command, tmp_path):
    command("start", tmp_path / "ada", "--student", "ada@example.org")
    for other in tmp_path.glob("ada/coursework/0[1-5]*"):
        other.unlink()
    mark = "mark", tmp_path / "ada", "--out", tmp_path, "--roster", tmp_path / "roster.csv"
    (tmp_path / "roster.csv").write_text("date,flow\n")
    assert "no students' names" in command(*mark).stderr
    (tmp_path / "roster.csv").write_text(MOODLE, "utf-8")
    (tmp_path / "essays.csv").write_text(HEAD + "ada@example.org,capstone,93")
    assert command(*mark).exit_code == 0
    assert lines(tmp_path / "moodle.csv")[1][-2:] == ["ada@example.org", "93"]
    assert lines(tmp_path / "gradebook.csv")[1] == ["ada@example.org", "93.0", "93.0", "100", ""]
