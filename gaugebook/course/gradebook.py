"""The gradebook: a row for each student, from our marks and the teacher's in `essays.csv`."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gaugebook import paths, tables
from gaugebook.course import tasks
from gaugebook.course.marking import ABSENT, Row
from gaugebook.records.readers import plain_csv
from gaugebook.records.readers.plain_csv import Sheet
from lib.errors import InputError

WHOLE, ANSWERS = 100, 20  # the marks of an assignment, and those of its right answers
HEADINGS = ["student", "assignment", "mark", "out of", "comment", "answers"]

Key = tuple[str, str]  # a student's plain name, and an assignment


@dataclass(frozen=True)
class Grade:
    """One student's marks for one assignment. The `teachers` is None until it is given."""

    answers: float
    is_handed_in: bool
    teachers: float | None = None

    @property
    def total(self) -> float:
        """The marks so far."""
        return round(self.answers + (self.teachers or 0), 1)


Grades = dict[str, dict[str, Grade]]  # by student and assignment


def grades(rows: list[Row], out: Path, due: Collection[str] = ()) -> Grades:
    """All marks so far. Work that `essays.csv` lacks is added to it, and nothing is taken out."""
    path, counted = out / "essays.csv", _counted(rows)
    sheet = plain_csv.read(path) if path.exists() else Sheet(",".join(HEADINGS), ",", HEADINGS, [])
    given = _given(sheet, path, counted)
    asked = due or {row.assignment for row in counted.values() if row.status != ABSENT}
    found: Grades = {row.student: {} for row in counted.values()}
    new = []
    for key, row in counted.items():
        mark, answers = given.get(key, (None, None))
        if key[1] not in asked and (mark, answers) == (None, None):
            continue
        is_handed_in = row.status != ABSENT or answers is not None
        answers = ANSWERS * (row.right or 0) / (row.questions or 1) if answers is None else answers
        found[row.student][key[1]] = Grade(answers, is_handed_in, mark)
        if key not in given and is_handed_in:
            cells = {
                "student": tables.escape_formula(row.student),
                "assignment": key[1],
                "out of": _most(key[1]),
            }
            new.append([cells.get(heading.lower(), "") for heading in sheet.headings])
    if new or not path.exists():
        csv.writer(text := io.StringIO(), delimiter=sheet.separator).writerows(new)
        whole = sheet.text.removesuffix("\n").replace("\n", "\r\n") + "\r\n" + text.getvalue()
        paths.write_for_user(path, whole.encode("utf-8-sig", errors="replace"))
    return found


def _most(assignment: str) -> int:
    """The marks that the teacher gives."""
    return WHOLE if assignment == "capstone" else WHOLE - ANSWERS


def assignments(found: Grades) -> list[str]:
    """Those that anyone has a grade for."""
    return [name for name in tasks.NAMES if any(name in own for own in found.values())]


def table(found: Grades) -> pd.DataFrame:
    """Each student's marks so far, their total, and what the teacher has still to mark."""
    names, lines = assignments(found), []
    for student, own in found.items():
        marks = [own[name].total if name in own else None for name in names]
        total = round(sum(grade.total for grade in own.values()), 1)
        due = " ".join(
            name for name, grade in own.items() if grade.is_handed_in and grade.teachers is None
        )
        lines.append([student, *marks, total, WHOLE * len(names), due])
    return pd.DataFrame(lines, columns=["student", *names, "total", "out of", "to mark"])


def _counted(rows: list[Row]) -> dict[Key, Row]:
    """The row that counts, by plain name and assignment. A broken file counts if it is alone."""
    counted: dict[Key, Row] = {}
    for row in rows:
        key = tasks.plain_name(row.student), row.assignment
        if row.assignment and (key not in counted or row.right is not None):
            counted[key] = row
    return counted


def _given(
    sheet: Sheet, path: Path, counted: Collection[Key]
) -> dict[Key, tuple[float | None, float | None]]:
    """The teacher's mark for each piece of work, and any that overrules its answers' marks."""
    if any(sheet.column(name) is None for name in HEADINGS[:3]):
        raise InputError(f"{path} must keep its headings student, assignment and mark.")
    given: dict[Key, tuple[float | None, float | None]] = {}
    for number, row in enumerate(sheet.rows, start=2):
        cells = {name: "" if (i := sheet.column(name)) is None else row[i] for name in HEADINGS}
        student = tasks.plain_name(re.sub(r"^'(?=[=+\-@])", "", cells["student"]))
        key, where = (student, cells["assignment"].lower()), f"{path}, row {number},"
        if len(row) > len(sheet.headings):
            raise InputError(f"{where} has more cells than headings. Is there a stray comma?")
        most = _most(key[1])
        out_of = _number(cells["out of"] or str(most), "out of", 1000, where)
        mark = _number(cells["mark"], "mark", out_of or 0, where)
        answers = _number(cells["answers"], "answers", WHOLE - most, where)
        if not out_of:
            raise InputError(f"{where} is out of 0. Give the marks that could be earned.")
        if (mark, answers) == (None, None):
            given.setdefault(key, (None, None))
            continue
        if key not in counted:
            raise InputError(
                f"{where} marks work that is not here: {', '.join(key)}. Spell the student and "
                "the assignment as marks.csv does, or give that work to the command again."
            )
        if given.get(key, (None, None)) != (None, None):
            raise InputError(f"{where} marks {cells['student']}'s {key[1]} again. Keep one mark.")
        given[key] = mark and mark * most / out_of, answers
    return given


def _number(text: str, heading: str, most: float, where: str) -> float | None:
    if not text:
        return None
    if not re.fullmatch(r"\d+([.,]\d{1,2})?", text):
        raise InputError(f"{where} has {text!r} under {heading}. Give a number, such as 7 or 7.5.")
    if (value := float(text.replace(",", "."))) > most:
        raise InputError(
            f"{where} gives {value:g} marks out of {most:g} under {heading}. Give no more."
        )
    return value
