"""Mark handed-in notebooks. Each task is set again, and its answers are worked out afresh."""

import hashlib
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gaugebook import progress
from gaugebook.course import handins, senders, tasks
from gaugebook.course.checks import Assignment
from gaugebook.course.handins import HandIn
from gaugebook.course.senders import File, Sender
from gaugebook.course.tasks import plain_name
from gaugebook.records.load import is_file, load_gauge
from gaugebook.records.sources import catalogue
from gaugebook.runner import chapters
from lib.errors import DataWarning, InputError
from lib.gauge import Gauge

MARKED, CHECK, RENAMED, DOUBLED = "marked", "check", "renamed", "doubled"
BROKEN, ABSENT, ATTACHED = "broken", "not handed in", "attached"
# A file with one of these endings is taken for an attempt to hand in, whatever is in it.
ATTEMPTS = (".ipynb", ".pdf", ".html", ".docx", ".py", *handins.ARCHIVES)
LESSON = re.compile(rf"(\d+-)?({'|'.join(chapters.ALL + chapters.LESSONS)})(-\d+)?\.ipynb")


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
    given: dict[str, Any] = field(default_factory=dict)  # the numbers of the student's task
    sender: Sender | None = None

    def note(self, status: str, remark: str) -> None:
        """Add something that the teacher should know."""
        known = [word for word in self.status.split(", ") if word not in (MARKED, status)]
        self.status, self.remark = ", ".join([*known, status]), f"{self.remark} {remark}".strip()


def mark(
    sources: Sequence[Path], out: Path, due: Collection[str], likeness: senders.Likeness
) -> list[Row]:
    """A row for each file that was handed in, and for each assignment that a student lacks."""
    ours = out.resolve(), out.resolve() / "students"
    with (
        TemporaryDirectory() as scratch,
        warnings.catch_warnings(action="ignore", category=DataWarning),
    ):
        files = senders.files(sources, Path(scratch))
        attempts = [
            f for f in files if not (f.path.suffix == ".html" and f.path.parent.resolve() in ours)
        ]
        gauges: dict[str, Gauge] = {}  # A class often shares one river.
        print(f"Reading {len(attempts):,} files.", file=sys.stderr)
        found = [
            (file, _row(file, files, gauges)) for file in progress.bar(attempts, "mark", "file")
        ]
    if not (rows := {file: row for file, row in found if row}):
        raise InputError(f"There are no notebooks in {sources[0]}. Give the handed-in files.")
    _attribute(rows, likeness)
    by_student: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows.values():
        by_student[plain_name(row.student)][row.assignment].append(row)
    sizes = {row.assignment: row.questions for row in rows.values() if row.questions is not None}
    kept = []
    for own in by_student.values():
        kept += [
            row for name, copies in own.items() for row in (_keep_one(copies) if name else copies)
        ]
        if named := [
            row
            for copies in own.values()
            for row in copies
            if row.work.student or (row.sender and row.sender.platform)
        ]:
            lacking = [name for name in due or sizes if name not in own]
            kept += [
                Row(named[0].student, name, status=ABSENT, sender=named[0].sender)
                for name in lacking
            ]
    spellings = {plain_name(row.student): row.student for row in reversed(kept)}
    for row in kept:
        row.student = spellings[plain_name(row.student)]
        if row.status == ABSENT and row.assignment in (due or sizes):
            row.right, row.questions = 0, sizes.get(row.assignment)
    order = [*tasks.NAMES, ""]
    return sorted(kept, key=lambda r: (plain_name(r.student), order.index(r.assignment)))


def _row(file: File, files: list[File], gauges: dict[str, Gauge]) -> Row | None:
    """A file's marks, under the name that it gives. None if it is no attempt at an assignment."""
    work = HandIn(fault="It is a link.") if file.path.is_symlink() else handins.read(file.path)
    is_attempt = work.cells or file.path.suffix.lower() in ATTEMPTS
    if not work.assignment and (not is_attempt or LESSON.fullmatch(file.name)):
        return None
    in_name = next((name for name in tasks.NAMES if f"assignment-{name}" in file.name), "")
    name = (work.student or "").strip() or str(work.issued.get("student") or "")
    row = Row(name, work.assignment or in_name, str(file.shown), work=work, sender=file.sender)
    if not work.fault and work.is_untouched():
        row.note(ABSENT, "The notebook is as it was issued.")
        return row
    try:
        if work.fault:
            raise InputError(work.fault)
        if (key := f"{(gauge := _gauge(work, file, files))} {work.hints}") not in gauges:
            gauges[key] = load_gauge(gauge, "", None, **work.hints)
        _judge(row, tasks.task(work.assignment, gauges[key], work.student, work.edition))
    except Exception as error:  # Whatever one student's file does, the others are marked.
        row.note(BROKEN, str(error))
        return row
    if not re.fullmatch(rf"(\d+-)?assignment-{work.assignment}(-\d+)?\.ipynb", file.name):
        row.note(RENAMED, f"By its content, it is the assignment on {work.assignment}.")
    issued = str(work.issued.get("student", ""))
    if not (work.student or "").strip():
        row.note(CHECK, "It has no student's name, so its task is not this student's alone.")
    elif issued and plain_name(issued) != plain_name(name):
        row.note(CHECK, f"It was started for {issued}, and the name has been changed.")
    return row


def _gauge(work: HandIn, file: File, files: list[File]) -> str:
    """The student's river. A notebook cannot make us open any file that it likes."""
    wanted = PureWindowsPath(work.gauge)  # This reads either system's paths.
    own = [f for f in files if f.sender == file.sender and not f.path.is_symlink()]
    exact = [
        f.path for f in own if f.path.resolve() == (file.path.parent / wanted.as_posix()).resolve()
    ]
    beside = [folder / wanted.name for folder in file.path.parents[:2]]
    beside = (
        []
        if file.sender and file.sender.id
        else [p for p in beside if is_file(p) and not p.is_symlink()]
    )
    named = [
        f.path
        for f in reversed(own)
        if re.sub(r"-\d+(?=\.\w+$)", "", f.name) == wanted.name or f.name == wanted.name
    ]
    if found := exact + beside + named:
        return str(found[0])
    if not is_file(work.gauge) and any(
        wanted.name in d.gauges for d in catalogue.datasets().values()
    ):
        return work.gauge
    # Elsewhere, or under another name, it must be the very file that `start` read.
    for other in filter(
        is_file, [work.gauge, *(str(f.path) for f in files if f.path.suffix == wanted.suffix)]
    ):
        with Path(other).expanduser().open("rb") as content:
            if hashlib.file_digest(content, "sha256").hexdigest() == work.issued.get("sha256"):
                return other
    raise InputError(
        f"Its gauge, {wanted.name}, is not here. Fetch it, or put the file beside this one."
    )


def _judge(row: Row, task: Assignment) -> None:
    unknown, codes = [], set()
    for number, question in enumerate(task._questions, start=1):
        tries = row.work.answers(number)
        value, code = next(
            (t for t in tries if question.accepts(t[0])), tries[0] if tries else (None, "")
        )
        mark = task._mark(number, None if value is handins.UNKNOWN else value)
        text = mark.text.removeprefix("Not yet. ")
        if value is handins.UNKNOWN:
            unknown.append(str(number))
            value, text = None, "The check left no answer. Read the working below."
        row.answers.append(Answer(_shown(value), _shown(question.answer), mark.is_right, text))
        codes |= {code} - {"", task.code}
    row.right, row.questions = sum(answer.is_right for answer in row.answers), len(row.answers)
    row.given = task.given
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


def _attribute(rows: dict[File, Row], likeness: senders.Likeness) -> None:
    """Give each row to the student who handed its file in."""
    claims = {file: row.student for file, row in rows.items()}
    owners = senders.owners(claims, likeness)
    have_notebooks = {owners[file][0] for file, row in rows.items() if row.work.cells}
    for file, row in rows.items():
        row.student, is_copy = owners[file]
        if row.right is not None and is_copy:
            row.note(
                CHECK,
                f"Its task is {claims[file]}'s, so its {row.right} right answers do not count.",
            )
            row.right = 0
        elif row.right is not None and plain_name(claims[file]) not in (
            "",
            plain_name(row.student),
        ):
            row.note(CHECK, f"The notebook is named {claims[file]}. Is it this student's?")
        is_other = not row.work.cells and file.path.suffix.lower() not in (
            ".ipynb",
            *handins.ARCHIVES,
        )
        if is_other and row.student in have_notebooks:
            row.status, row.remark = ATTACHED, "It is no notebook, so read it yourself."


def _keep_one(copies: list[Row]) -> list[Row]:
    """Of several files for one assignment, that with the most answers counts, or the newest."""
    attached = [row for row in copies if row.status == ATTACHED]
    copies = [row for row in copies if row.status not in (ATTACHED, ABSENT)] or (
        attached or copies
    )[-1:]

    def fullness(row: Row) -> tuple[bool, bool, int, int]:
        is_own = plain_name(row.work.student or "") == plain_name(row.student)
        blank = len(row.work.unwritten(len(row.answers) + 1))
        return row.right is not None, is_own, sum(bool(a.given) for a in row.answers), -blank

    counted = max(reversed(copies), key=fullness)
    folders = dict.fromkeys(row.sender.name for row in copies if row.sender)
    for row in copies if copies[1:] else []:
        if row is counted:
            row.note(DOUBLED, f"Of {len(copies)} files under this name, this one counts.")
            if len(folders) > 1:
                row.note(CHECK, f"They are in {' and '.join(folders)}. Is one another student's?")
        else:
            score = "" if row.right is None else f" This one has {row.right} right."
            row.note(DOUBLED, f"{counted.file} counts instead.{score}")
            row.right = None
    return copies + [replace(row, assignment="") for row in attached if row is not counted]
