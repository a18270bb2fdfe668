"""Write the marks: `marks.csv`, `gradebook.csv`, an index, and a page for each student."""

import hashlib
import re
from functools import cache, partial
from itertools import dropwhile, groupby
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook import pages, paths, tables
from gaugebook.course import gradebook, handins, tasks
from gaugebook.course.marking import Row

COLUMNS = ["student", "assignment", "right", "questions", "status", "remark", "file", "page"]


def write(rows: list[Row], grades: gradebook.Grades, out: Path) -> None:
    """Write them all. The rows are in order of student."""
    lines = []
    for name, group in groupby(rows, key=lambda row: tasks.plain_name(row.student)):
        own = list(group)
        safe = re.sub(r"\W+", "-", name).strip("-")[:40] or "student"
        page = f"students/{safe}-{hashlib.sha256(_bytes(name)).hexdigest()[:6]}.html"
        html = pages.render("student.html", title=own[0].student, sheets=list(map(_sheet, own)))
        paths.write_for_user(out / page, _bytes(html))
        lines += [vars(row) | {"page": page} for row in own]
    totals = gradebook.table(grades)
    paths.write_for_user(out / "gradebook.csv", tables.for_excel(totals))
    shown = tables.html(totals.map(lambda value: tables.number(value, 4)))
    index = pages.render("marks.html", title="Marks", rows=lines, totals=shown)
    paths.write_for_user(out / "index.html", _bytes(index))
    table = pd.DataFrame(lines, columns=COLUMNS, dtype=object)
    paths.write_for_user(out / "marks.csv", tables.for_excel(table))


def _sheet(row: Row) -> dict[str, Any]:
    """An assignment's cells, parted where its open question begins."""
    cells = [cell for cell in row.work.cells if "remove-cell" not in cell.tags]
    cells = list(dropwhile(lambda cell: not cell.source.startswith("## "), cells)) or cells
    issued = handins.template(row.assignment).cells if row.assignment else []
    heading = f"## {len(row.answers) + 1}."
    start = next((i for i, cell in enumerate(cells) if cell.source.startswith(heading)), 0)
    return {
        "row": row,
        "working": cells[:start],
        "essay": cells[start:],
        "prompts": {cell.source for cell in issued if not cell.is_code},  # which alone are Markdown
        "filled": partial(
            re.sub, r'`given\["(\w+)"\]`', lambda m: f"`{row.given.get(m[1], m[1])}`"
        ),
        "guide": _guide(row.assignment),
    }


@cache
def _guide(assignment: str) -> str:
    """The marking guide of the teachers' page, less its paragraphs on the other assignments."""
    page = (paths.SHIPPED / "book" / "teaching.md").read_text("utf-8")
    general, *special = page.partition("## Marking guide\n")[2].split("\n### ")
    own = [text for text in special if text.lower().replace(" ", "-").startswith(assignment)]
    return general * (assignment != "capstone") + (own[0].partition("\n")[2] if assignment else "")


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")
