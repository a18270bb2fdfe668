"""Turn a chapter of the book into a notebook to work in, which any Jupyter front end can show."""

import json
import re
import textwrap
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from gaugebook.runner.chapters import LESSONS, without_outputs

Cell = dict[str, Any]
Names = dict[tuple[str, str], str]  # by a notebook's folder and stem in the book
# The lines of a slide, which a lesson keeps beside the figure or equation that the slide shows.
SLIDE = re.compile(r"(?s)<!-- slide: ([^|\n]*?)(?: \| (\w+ [\d.]+))?\n(.*?)-->\n*")
# A folded code cell shows its first line, and its output once it has run. This shows neither.
SOLUTION = """<details>
<summary><b>Click here for a solution</b>, once you have tried</summary>

```python
{code}
```

{comment}

</details>"""


def own_copy(source: Path, values: dict[str, Any], names: Names) -> dict[str, Any]:
    """The notebook with some parameters set. `names` gives each chapter's file in the copy."""
    notebook = json.loads(source.read_bytes())
    notebook["metadata"].pop("jupytext", None)  # The copy has no paired text file.
    notebook["cells"] = without_claims(notebook["cells"])
    for cell in notebook["cells"]:
        tags, text = cell["metadata"].get("tags", []), "".join(cell["source"])
        if {"hide-input", "remove-cell"} & set(tags):
            cell["metadata"]["jupyter"] = {"source_hidden": True}
        if "parameters" in tags:
            text = "\n".join(_with_value(line, values) for line in text.splitlines())
        is_prose = cell["cell_type"] == "markdown"
        cell["source"] = (
            _relinked(SLIDE.sub("", text), source.parent.name, names) if is_prose else text
        )
    numbers = exercise_numbers(source.stem)
    cells = [
        _plain(without_outputs(cell), numbers) for cell in _with_room_to_work(notebook["cells"])
    ]
    return notebook | {"cells": [cell | {"id": f"cell-{i}"} for i, cell in enumerate(cells)]}


def exercise_numbers(lesson: str) -> Iterator[str]:
    """A lesson's exercises are numbered as its figures are: 5.1, 5.2 and so on."""
    return (f"{LESSONS.index(lesson) + 1}.{k}" for k in count(1))


def without_claims(cells: list[Cell]) -> list[Cell]:
    """All but the cells that check a lesson's prose. They would fail once a number is changed."""
    return [cell for cell in cells if "claims" not in cell["metadata"].get("tags", [])]


def _with_value(line: str, values: dict[str, Any]) -> str:
    name = line.partition(" = ")[0]
    return f"{name} = {values[name]!r}  # {line.partition('  # ')[2]}" if name in values else line


def _relinked(text: str, part: str, names: Names) -> str:
    """Links to the copy's own files. The rest of the book is not in it."""

    def link(found: re.Match[str]) -> str:
        label, where, stem = found.groups()
        name = names.get((where or part, stem))
        return (
            f"[{label}]({f'../{where}/' if where else ''}{name})"
            if name
            else f"{label} (in the book)"
        )

    return re.sub(r"\[([^\]]+)\]\((?:\.\./)?(?:(\w+)/)?([\w-]+)\.(?:ipynb|md)[^)]*\)", link, text)


def _with_room_to_work(cells: list[Cell]) -> Iterator[Cell]:
    """After each exercise, an empty cell, and then the solution folded away."""
    code: list[str] | None = None  # of the solution that is being read
    for cell in cells:
        text = cell["source"]
        if code is not None and cell["cell_type"] == "code":
            code.append(text)
            continue
        if code is not None:
            comment, text = re.split(r"```\{solution-end\}\s*```", text, maxsplit=1)
            yield _markdown(
                SOLUTION.format(code="\n\n".join(code), comment=_quoted(comment.strip()))
            )
            code = None
        text, *solution = re.split(r"```\{solution-start\}", text)
        if text.strip():
            yield cell | {"source": text.strip()}
        if solution:
            yield _markdown("") | {"cell_type": "code", "execution_count": None, "outputs": []}
            code = []


def _plain(cell: Cell, numbers: Iterator[str]) -> Cell:
    """The book's boxes as ordinary Markdown."""

    def box(found: re.Match[str]) -> str:
        kind, title, body = found.groups()
        if kind == "exercise":
            return f"### Exercise {next(numbers)}. {title}\n{body.partition(chr(10))[2]}"
        return _quoted(f"**{title or kind.title()}**\n\n{body}")

    if cell["cell_type"] != "markdown":
        return cell
    return cell | {"source": re.sub(r"(?s)```\{(\w+)\} ?([^\n]*)\n(.*?)\n```", box, cell["source"])}


def _quoted(text: str) -> str:
    return textwrap.indent(text, "> ", lambda line: True)


def _markdown(text: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": text}
