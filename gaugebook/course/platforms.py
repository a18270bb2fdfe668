"""Put the marks beside the ids of a gradebook that Moodle or Canvas exported, to import again."""

import re
from pathlib import Path

import pandas as pd

from gaugebook import paths, tables
from gaugebook.course import gradebook, tasks
from gaugebook.course.marking import Row
from gaugebook.course.senders import Sender, likeness
from gaugebook.records.readers import plain_csv
from lib.errors import InputError

NAMES = ("student", "first name", "firstname", "last name", "lastname", "surname")
IDS = (
    "id",
    "sis user id",
    "sis login id",
    "integration id",
    "id number",
    "username",
    "email address",
)
POINTS = "Points Possible"


class Roster:
    """The students in a platform's export of its grades."""

    def __init__(self, path: Path) -> None:
        self.sheet = sheet = plain_csv.read(path)
        if sheet.column(*NAMES) is None or sheet.column(*IDS) is None:
            raise InputError(
                f"{path} has no students' names and ids. Export the course's grades from Moodle or "
                "Canvas as a CSV file, with its headings in English."
            )
        self.people = [row for row in sheet.rows if row[0] and POINTS not in row[0]]
        self.names = [_words(" ".join(self._cells(row, NAMES))) for row in self.people]
        self.ids = [set(map(tasks.plain_name, self._cells(row, IDS))) for row in self.people]
        self._fitting: dict[str | Sender, set[int]] = {}

    def _cells(self, row: list[str], headings: tuple[str, ...]) -> list[str]:
        return [
            c for h, c in zip(self.sheet.headings, row, strict=False) if h.lower() in headings and c
        ]

    def fitting(self, who: str | Sender) -> set[int]:
        """Whom a name fits: by their whole name, by one of their ids, or by both."""
        if who not in self._fitting:
            if isinstance(who, Sender) and who.platform == "Canvas":
                found = {
                    k for k, row in enumerate(self.people) if self._cells(row, ("id",)) == [who.id]
                }
            else:
                words = _words(who if isinstance(who, str) else who.name)
                pairs = enumerate(zip(self.names, self.ids, strict=True))
                found = {
                    k
                    for k, (own, ids) in pairs
                    if words and [w for w in words if w not in ids or w in own] in (own, [])
                }
            self._fitting[who] = found
        return self._fitting[who]

    def likeness(self, name: str, sender: Sender) -> int:
        """How well a notebook's name fits a sender. It may be an id that only the roster knows."""
        return 2 if self.fitting(name) & self.fitting(sender) else likeness(name, sender)


def write(
    found: gradebook.Grades, rows: list[Row], roster: Roster, out: Path, has_due: bool
) -> list[str]:
    """Write `canvas.csv` or `moodle.csv`, and say what the teacher should know of it.

    An empty cell would wipe a grade on the platform. So a student for whom we have no finished
    mark is left out, and any other cell that we cannot fill keeps the export's value. Missing work
    gets 0 only if the teacher has said that it is due, and has given it no grade.
    """
    headings, is_canvas = roster.sheet.headings, roster.sheet.column("section") is not None
    kept = [
        i for i, h in enumerate(headings) if h.lower() in (*NAMES, *IDS, "root account", "section")
    ]
    columns = {name: _column(headings, name) for name in gradebook.assignments(found)}
    people, notes = _matched(rows, roster)
    lines = [[POINTS, *[""] * (len(kept) - 1), *[str(gradebook.WHOLE)] * len(columns)]] * is_canvas
    for student, row in people.items():
        marks = {
            name: "" if i is None or row[i] == "-" else row[i] for name, (_, i) in columns.items()
        }
        final = {}
        for name, grade in found.get(student, {}).items():
            is_number = re.fullmatch(r"[\d.,]*", earlier := marks[name])  # and not EX, for excused
            if (grade.teachers is not None and is_number) or (
                has_due and not grade.is_handed_in and not earlier
            ):
                final[name] = f"{grade.total:g}"
            if (
                earlier
                and name not in final
                and (grade.teachers is not None or not grade.is_handed_in)
            ):
                notes.append(f"{student} keeps the platform's {earlier} for {name}.")
            elif (
                earlier
                and name in final
                and pd.to_numeric(earlier.replace(",", "."), "coerce") != grade.total
            ):
                notes.append(f"{student}'s {earlier} for {name} becomes {final[name]}.")
        lines += [[row[i] for i in kept] + list((marks | final).values())] * bool(final)
    names = [headings[i] for i in kept] + [heading for heading, _ in columns.values()]
    path = out / ("canvas.csv" if is_canvas else "moodle.csv")
    paths.write_for_user(path, tables.for_excel(pd.DataFrame(lines, columns=names, dtype=object)))
    if others := len(roster.people) - len(people):
        notes.append(f"Students of the roster who have no work here, and are left out: {others}.")
    return [*notes, f"Import {path}. It has only the assignments whose marking is finished."]


def _column(headings: list[str], assignment: str) -> tuple[str, int | None]:
    """Our heading for an assignment, or the platform's once it has been imported there."""
    title = f"Gaugebook {assignment}"
    for i, heading in enumerate(headings):
        if re.fullmatch(rf"(\w+: )?{title}( \((\d+|Real)\))?", heading):
            return heading, i
    return title, None


def _matched(rows: list[Row], roster: Roster) -> tuple[dict[str, list[str]], list[str]]:
    """Each student's row, where just one fits them and fits nobody else. Nothing is guessed."""
    fits: dict[str, set[int]] = {}
    for row in (row for row in rows if row.assignment):
        by_name = roster.fitting(row.student)
        by_platform = roster.fitting(row.sender) if row.sender and row.sender.platform else set()
        fits.setdefault(row.student, by_name & by_platform or by_platform or by_name)
    matched, notes = {}, []
    for student, found in fits.items():
        if len(found) == 1 and list(fits.values()).count(found) == 1:
            matched[student] = roster.people[min(found)]
        else:
            why = "cannot be told from another student in" if found else "is not in"
            notes.append(f"{student} {why} the roster. Enter their marks by hand.")
    return matched, notes


def _words(name: str) -> list[str]:
    return sorted(re.findall(r"[^\s,()]+", tasks.plain_name(name)))
