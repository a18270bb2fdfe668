"""Read a handed-in notebook as data. Nothing in it is executed, and nothing in it is trusted."""

import ast
import base64
import json
import re
import warnings
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from gaugebook import paths
from gaugebook.course.checks import RECEIPT
from gaugebook.course.tasks import NAMES

MAX_BYTES = 100_000_000
ARCHIVES = (".zip", ".7z", ".rar", ".gz")
PICTURES = ("image/png", "image/jpeg")  # Other kinds of output can hold scripts.
_BEGIN = re.compile(rf"""course(?:work)?\.begin\(\s*\\?["']({"|".join(NAMES)})\\?["']([^\n]*)""")
_BLANK = re.compile(r"\*?Replace this line with your answer, in about \d+ words\.\*?")
# Lines that are no work of the student's, though an earlier edition has other ones than today's.
_EMPTY = re.compile(r"\s*(#.*|\w+ = None( +#.*)?|task\.check\(\d, [a-z_]\w*\)|from_lib = lib\..*)?")
UNKNOWN = object()  # the value of anything that is not written out as a literal


@dataclass(frozen=True)
class Cell:
    """A cell's source, and what it showed: text, and pictures as `data:` addresses."""

    is_code: bool
    source: str
    tags: list[str]
    text: str
    pictures: list[str]


@dataclass
class HandIn:
    """What a file says of itself. One with a `fault` has only what could be salvaged."""

    assignment: str = ""
    student: str | None = None  # None in a notebook of release 0.1, which asks for the common task
    edition: int = 2
    gauge: str = ""
    hints: dict[str, Any] = field(default_factory=dict)
    issued: dict[str, Any] = field(default_factory=dict)  # what `gaugebook start` noted
    cells: list[Cell] = field(default_factory=list)
    fault: str = ""

    def answers(self, number: int) -> list[tuple[Any, str]]:
        """Each cell's answer to a question, with the code of its task. The given cell's is first.

        A number that is written out counts as it stands. Otherwise the check's receipt gives it,
        and without a receipt it is `UNKNOWN`.
        """
        call, found = re.compile(rf"\.check\(\s*{number}\s*,"), []
        for cell in sorted(self.cells, key=lambda cell: "answer" in cell.tags)[::-1]:
            receipts = [r for r in RECEIPT.findall(cell.text) if int(r[1]) == number]
            if receipts or (cell.is_code and call.search(cell.source)):
                if (value := _written(cell.source, number)) is UNKNOWN and receipts:
                    value = receipts[-1][2].split(", ")
                found.append((value, receipts[-1][0] if receipts else ""))
        return sorted((x for x in found if x[0] not in (None, ...)), key=lambda x: x[0] is UNKNOWN)

    def is_untouched(self) -> bool:
        """Whether it has no answer, code or prose of the student's."""
        begin = next(i for i, cell in enumerate(self.cells) if _BEGIN.search(cell.source))
        issued = {
            line for cell in template(self.assignment).cells for line in cell.source.split("\n")
        }
        lines = (
            x for cell in self.cells[begin + 1 :] if cell.is_code for x in cell.source.split("\n")
        )
        parts = [int(m[1]) for cell in self.cells if (m := re.match(r"## (\d)\.", cell.source))]
        open_parts = parts if self.assignment == "capstone" else parts[-1:]
        has_no_prose = open_parts and self.unwritten(open_parts[0]) == open_parts
        return bool(has_no_prose) and all(x in issued or _EMPTY.fullmatch(x) for x in lines)

    def unwritten(self, first: int) -> list[int]:
        """The numbered parts, from the `first` on, that no prose of the student's follows."""
        written, part = {first: False}, 0
        for cell in (cell for cell in self.cells if not cell.is_code):
            if (asked := re.match(r"## (\d)\.", cell.source)) and int(asked[1]) > part:
                written[part := int(asked[1])] = False
            elif _BLANK.sub("", cell.source).strip():
                written[part] = True
        return [number for number, is_done in written.items() if number >= first and not is_done]


@cache
def template(assignment: str) -> HandIn:
    """An assignment as it is issued."""
    return read(paths.SHIPPED / "book" / "coursework" / f"assignment-{assignment}.ipynb")


def read(path: Path) -> HandIn:
    """Open a file, whatever its name."""
    text = ""
    try:
        if path.stat().st_size > MAX_BYTES:
            return HandIn(fault=f"It is over {MAX_BYTES // 10**6} MB. Ask for a smaller one.")
        text = path.read_bytes().decode("utf-8-sig", errors="replace")
        notebook = json.loads(text)
        cells = [_cell(cell) for cell in notebook["cells"]]
        issued = dict(notebook.get("metadata", {}).get("gaugebook", {}))
    except OSError as error:
        return HandIn(fault=f"It cannot be read: {error.strerror}.")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if path.suffix.lower() in ARCHIVES:
            return HandIn(fault="It is an archive that cannot be opened. Unpack it yourself.")
        begin = _BEGIN.search(text)
        name = re.search(r"""\bstudent = (?:'([^'\n]+)'|\\"([^"\n]+)\\")""", text)
        return HandIn(
            assignment=begin[1] if begin else "",
            student=_unescaped(name[1] or name[2]) if name else None,
            fault="It is no whole notebook. Ask for the .ipynb file again.",
        )
    work = HandIn(issued=issued, cells=cells)
    values: dict[str, Any] = {}
    for cell in (cell for cell in cells if cell.is_code):
        values |= _assigned(_parsed(cell.source))
        if _BEGIN.search(cell.source):
            return _with_parameters(work, cell.source, values)
    work.fault = "It is none of the assignments, or its cell with course.begin is gone."
    return work


def _with_parameters(work: HandIn, source: str, values: dict[str, Any]) -> HandIn:
    work.assignment = _BEGIN.findall(source)[0][0]
    if edition := re.search(r"\bedition\s*=\s*(\d{1,3})", source):
        work.edition = int(edition[1])
    gauge, hints = values.get("gauge"), values.get("hints", {})
    student = values.get("student", UNKNOWN) if re.search(r"\bstudent\s*=", source) else None
    if isinstance(student, str):
        work.student = student
    if isinstance(gauge, str) and isinstance(hints, dict) and student is not UNKNOWN:
        work.gauge, work.hints = gauge, {str(name): hint for name, hint in hints.items()}
    else:
        work.fault = "Its student, gauge and hints are not written out, so its task is unknown."
    return work


def _cell(cell: dict[str, Any]) -> Cell:
    texts, pictures = [], []
    attached = [{"data": data} for data in (cell.get("attachments") or {}).values()]
    for output in [*cell.get("outputs", []), *attached]:
        data = output.get("data", {})
        if kind := next((kind for kind in PICTURES if kind in data), None):
            content = base64.b64encode(base64.b64decode("".join(data[kind]))).decode()
            pictures.append(f"data:{kind};base64,{content}")
        elif "ename" in output:
            texts.append(f"{output['ename']}: {output.get('evalue', '')}")
        else:
            texts.append("".join(output.get("text") or data.get("text/plain") or "[not shown]"))
    tags = list(cell.get("metadata", {}).get("tags", []))
    is_code = cell["cell_type"] == "code"
    return Cell(is_code, "".join(cell["source"]), tags, "\n".join(texts), pictures)


def _parsed(source: str) -> list[ast.stmt]:
    """A cell's statements, less IPython's magics. Parsing runs nothing."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", source)).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return []


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        return UNKNOWN


def _assigned(statements: list[ast.stmt]) -> dict[str, Any]:
    """Each name's value, if it is a literal that no later statement can have changed."""
    values: dict[str, Any] = {}
    for statement in statements:
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and (
                isinstance(node.ctx, ast.Store) or isinstance(values.get(node.id), list)
            ):
                values[node.id] = UNKNOWN
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                values[name] = _literal(value)
    return values


def _written(source: str, number: int) -> Any:
    """The literal that a cell's last check of this question is given."""
    statements = _parsed(source)
    for i, statement in reversed(list(enumerate(statements))):
        match statement:
            case ast.Expr(ast.Call(ast.Attribute(attr="check"), [ast.Constant(asked), given])):
                if asked == number and isinstance(given, ast.Name):
                    return _assigned(statements[:i]).get(given.id, UNKNOWN)
                if asked == number:
                    return _literal(given)
    return UNKNOWN


def _unescaped(text: str) -> str:
    try:
        return json.loads(f'"{text}"')
    except ValueError:
        return text
