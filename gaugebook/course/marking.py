"""Mark a folder of handed-in notebooks. Each task is set again, and its answers worked afresh."""

import hashlib
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from gaugebook.course import begin, handins, tasks
from gaugebook.course.checks import Assignment
from gaugebook.course.handins import HandIn
from gaugebook.records.load import is_file
from gaugebook.records.sources import catalogue
from gaugebook.runner import chapters
from lib.errors import DataWarning, InputError

MARKED, CHECK, RENAMED, DOUBLED = "marked", "check", "renamed", "doubled"
BROKEN, ABSENT = "broken", "not handed in"
# A file with one of these endings is taken for an attempt to hand in, whatever is in it.
ATTEMPTS = (".ipynb", ".pdf", ".html", ".docx", ".py", *handins.ARCHIVES)
LESSON = re.compile(rf"(\d+-)?({'|'.join(chapters.ALL)})\.ipynb")


@dataclass(frozen=True)
class Answer:
    """One question of one student, in words."""

    given: str
    expected: str
    is_right: bool
    text: str


@dataclass
class Row:
    """One line of `marks.csv`. `right` is None where there is no mark, or it does not count."""

    student: str
    assignment: str
    file: str = ""
    right: int | None = None
    questions: int | None = None
    status: str = MARKED
    remark: str = ""
    work: HandIn = field(default_factory=HandIn)
    answers: list[Answer] = field(default_factory=list)

    def note(self, status: str, remark: str) -> None:
        """Add something that the teacher should know."""
        known = [word for word in self.status.split(", ") if word not in (MARKED, status)]
        self.status, self.remark = ", ".join([*known, status]), f"{self.remark} {remark}".strip()


def mark_folder(folder: Path, out: Path) -> list[Row]:
    """A row for each file that was handed in, and for each assignment that a student lacks."""
    rows = []
    for path in _files(folder, out):
        work = HandIn(fault="It is a link.") if path.is_symlink() else handins.read(path)
        is_attempt = work.cells or path.suffix.lower() in ATTEMPTS
        if work.assignment or (is_attempt and not LESSON.fullmatch(path.name)):
            rows.append(_row(work, path, folder))
    if not rows:
        raise InputError(f"There are no notebooks in {folder}. Put the handed-in files there.")
    by_student: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.assignment:
            by_student[tasks.plain_name(row.student)][row.assignment].append(row)
    asked = {row.assignment: row.questions for row in rows if row.questions is not None}
    for own in by_student.values():
        for copies in own.values():
            _keep_one(copies)
        if named := [row for copies in own.values() for row in copies if row.work.student]:
            lacking = [name for name in asked if name not in own]
            rows += [Row(named[0].student, name, "", 0, asked[name], ABSENT) for name in lacking]
    order = ["", *tasks.NAMES]
    return sorted(rows, key=lambda r: (tasks.plain_name(r.student), order.index(r.assignment)))


def _files(folder: Path, out: Path) -> Iterator[Path]:
    """The files, oldest first, without hidden copies and our own pages."""
    ours = [out.resolve(), out.resolve() / "students"]
    for path in sorted(folder.rglob("*"), key=lambda path: (path.lstat().st_mtime, path)):
        is_hidden = any(p.startswith((".", "__")) for p in path.relative_to(folder).parts)
        is_ours = path.suffix == ".html" and path.parent.resolve() in ours
        if (path.is_file() or path.is_symlink()) and not (is_hidden or is_ours):
            yield path


def _row(work: HandIn, path: Path, folder: Path) -> Row:
    file = path.relative_to(folder)
    in_name = next((name for name in tasks.NAMES if f"assignment-{name}" in path.name), "")
    place = file.parts[0] if file.parts[0] not in (file.name, "coursework") else file.stem
    name = (work.student or "").strip() or str(work.issued.get("student") or place)
    row = Row(name, work.assignment or in_name, file.as_posix(), work=work)
    try:
        if work.fault:
            raise InputError(work.fault)
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            how: dict[str, Any] = work.hints | {"student": work.student, "edition": work.edition}
            _judge(row, begin(work.assignment, _gauge(work, path), **how))
    except Exception as error:  # Whatever one student's file does, the others are marked.
        row.note(BROKEN, str(error))
        return row
    if not re.fullmatch(rf"(\d+-)?assignment-{work.assignment}\.ipynb", path.name):
        row.note(RENAMED, f"By its content, it is the assignment on {work.assignment}.")
    issued = str(work.issued.get("student", ""))
    if not (work.student or "").strip():
        row.note(CHECK, "It has no student's name, so its task is not this student's alone.")
    elif issued and tasks.plain_name(issued) != tasks.plain_name(name):
        row.note(CHECK, f"It was started for {issued}, and the name has been changed.")
    return row


def _gauge(work: HandIn, path: Path) -> str:
    """The student's river. A notebook cannot make us open any file that it likes."""
    name = PureWindowsPath(work.gauge).name  # This reads either system's paths.
    for near in (path.parent / name, path.parent.parent / name):
        if is_file(near) and not near.is_symlink():
            return str(near)
    if not is_file(work.gauge) and any(name in d.gauges for d in catalogue.datasets().values()):
        return work.gauge
    # Elsewhere, or renamed by a learning platform, it must be the very file that `start` read.
    renamed = [file for file in path.parent.iterdir() if file.suffix == Path(name).suffix]
    for other in filter(is_file, [work.gauge, *map(str, renamed)]):
        with Path(other).expanduser().open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() == work.issued.get("sha256"):
                return other
    raise InputError(f"Its gauge, {name}, is not here. Fetch it, or put the file beside this one.")


def _judge(row: Row, task: Assignment) -> None:
    unknown, codes = [], set()
    for number, question in enumerate(task._questions, start=1):
        is_known, value, code = row.work.answer(number)
        mark = task._mark(number, value)
        text = mark.text.removeprefix("Not yet. ")
        if not is_known:
            unknown.append(str(number))
            text = "The check left no answer. Read the working below."
        row.answers.append(Answer(_shown(value), _shown(question.answer), mark.is_right, text))
        codes |= {code} - {"", task.code}
    row.right, row.questions = sum(answer.is_right for answer in row.answers), len(row.answers)
    if unknown:
        row.note(CHECK, f"Questions whose cell failed or was not run: {', '.join(unknown)}.")
    elif row.answers and not any(answer.given for answer in row.answers):
        row.note(CHECK, "No question is answered.")
    elif (parts := row.work.unwritten(len(row.answers) + 1)) and row.answers:
        row.note(CHECK, "The open question has no written answer.")
    elif parts:
        row.note(CHECK, f"Parts of the report with no text: {', '.join(map(str, parts))}.")
    if codes:
        row.note(CHECK, "Some answers were for another task: another name, gauge or record.")


def _shown(value: object) -> str:
    try:
        numbers = np.ravel(np.asarray([] if value is None else value, dtype=float))[:10]
        return ", ".join(f"{number:.5g}" for number in numbers)
    except (TypeError, ValueError, OverflowError):
        return "not a number"


def _keep_one(copies: list[Row]) -> None:
    """Of several files for one assignment, that with the most answers counts, or the newest."""
    if len(copies) == 1:
        return

    def fullness(row: Row) -> tuple[bool, int, int]:
        blank = len(row.work.unwritten(len(row.answers) + 1))
        return row.right is not None, sum(bool(answer.given) for answer in row.answers), -blank

    counted = max(reversed(copies), key=fullness)
    folders = dict.fromkeys(row.file.partition("/")[0] for row in copies if "/" in row.file)
    for row in copies:
        if row is counted:
            row.note(DOUBLED, f"Of {len(copies)} files under this name, this one counts.")
            if len(folders) > 1:
                row.note(CHECK, f"They are in {' and '.join(folders)}. Is one another student's?")
        else:
            score = "" if row.right is None else f" This one has {row.right} right."
            row.note(DOUBLED, f"{counted.file} counts instead.{score}")
            row.right = None
