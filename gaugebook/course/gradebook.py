"""The gradebook: a row for each student, from our marks and the teacher's in `essays.csv`."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gaugebook import paths, tables
from gaugebook.course import tasks, teacher_files
from gaugebook.course.marking import ABSENT, Row
from lib.errors import InputError

WHOLE, ANSWERS = 100, 20  # the marks of an assignment, and those of its right answers
HEADINGS = ["student", "assignment", "mark", "out of", "comment"]


@dataclass(frozen=True)
class Grade:
    """One student's marks for one assignment. The `teachers` is None until it is given."""

    answers: float
    is_handed_in: bool
    teachers: float | None = None

    @property
    def is_final(self) -> bool:
        """Whether nothing is left to mark."""
        return self.teachers is not None or not self.is_handed_in

    @property
    def total(self) -> float:
        """The marks so far."""
        return round(self.answers + (self.teachers or 0), 1)


Grades = dict[str, dict[str, Grade]]  # by student and assignment


def grades(rows: list[Row], out: Path) -> Grades:
    """All marks so far. Work that `essays.csv` lacks is added to it, and nothing is taken out."""
    path = out / "essays.csv"
    blank = codecs.BOM_UTF8 + ",".join(HEADINGS).encode()  # Excel needs the mark to read UTF-8.
    sheet = teacher_files.read(path) if path.exists() else teacher_files.parse(blank)
    counted, given = _counted(rows), _given(sheet, path)
    for key, (mark, where) in given.items():
        if mark is not None and key not in counted:
            raise InputError(
                f"{where}, marks work that is not here: {', '.join(key)}. Spell the student and "
                "the assignment as marks.csv does, or put that work back in the folder."
            )
    found: Grades = {}
    names: dict[str, str] = {}
    new = []
    for key, row in counted.items():
        name = names.setdefault(key[0], row.student)
        answers = ANSWERS * (row.right or 0) / (row.questions or 1)
        out_of = WHOLE if row.assignment == "capstone" else WHOLE - ANSWERS
        mark, where = given.get(key, (None, ""))
        if mark is not None and mark > out_of:
            raise InputError(f"{where}, gives {mark:g} marks out of {out_of}. Give no more.")
        found.setdefault(name, {})[key[1]] = Grade(answers, row.status != ABSENT, mark)
        if key not in given and row.status != ABSENT:
            cells = dict(
                zip(HEADINGS, [tables.escape_formula(name), key[1], "", out_of, ""], strict=True)
            )
            new.append([str(cells.get(heading.lower(), "")) for heading in sheet.headings])
    if new:
        paths.write_for_user(path, sheet.with_rows(new))
    return found


def assignments(found: Grades) -> list[str]:
    """Those that anyone has handed in."""
    return [name for name in tasks.NAMES if any(name in own for own in found.values())]


def table(found: Grades) -> pd.DataFrame:
    """Each student's marks so far, their total, and what the teacher has still to mark."""
    names, lines = assignments(found), []
    for student, own in found.items():
        marks = [own[name].total if name in own else None for name in names]
        total = round(sum(grade.total for grade in own.values()), 1)
        due = " ".join(name for name, grade in own.items() if not grade.is_final)
        lines.append([student, *marks, total, WHOLE * len(names), due])
    return pd.DataFrame(lines, columns=["student", *names, "total", "out of", "to mark"])


def _counted(rows: list[Row]) -> dict[tuple[str, str], Row]:
    """The row that counts, by plain name and assignment. A broken file counts if it is alone."""
    counted: dict[tuple[str, str], Row] = {}
    for row in rows:
        key = tasks.plain_name(row.student), row.assignment
        if row.assignment and (key not in counted or row.right is not None):
            counted[key] = row
    return counted


def _given(
    sheet: teacher_files.Sheet, path: Path
) -> dict[tuple[str, str], tuple[float | None, str]]:
    """The teacher's marks, each with where it stands."""
    columns = [i for name in HEADINGS[:3] if (i := sheet.column(name)) is not None]
    if len(columns) < 3:
        raise InputError(f"{path} must keep its headings student, assignment and mark.")
    given: dict[tuple[str, str], tuple[float | None, str]] = {}
    for number, row in enumerate(sheet.rows, start=2):
        student, assignment, text = (row[i] for i in columns)
        key = tasks.plain_name(re.sub(r"^'(?=[=+\-@])", "", student)), assignment.lower()
        where, earlier = f"{path}, row {number}", given.get(key, (None, ""))
        if len(row) > len(sheet.headings):
            raise InputError(f"{where}, has more cells than headings. Is there a stray comma?")
        if not text:
            given[key] = earlier
            continue
        if not re.fullmatch(r"\d+([.,]\d{1,2})?", text):
            raise InputError(f"{where}, has the mark {text!r}. Give a number, such as 57 or 57.5.")
        if earlier[0] is not None:
            raise InputError(f"{where}, marks {student}'s {assignment} again. Keep one mark.")
        given[key] = float(text.replace(",", ".")), where
    return given
