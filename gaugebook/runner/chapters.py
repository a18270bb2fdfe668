"""The notebooks that can be run: the book's chapters by name, and a reader's own by its path."""

import ast
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from gaugebook import paths
from lib.errors import InputError, check_choice

METHODS = paths.SHIPPED / "book" / "methods"
NAMES = (
    "records",
    "wavelets",
    "timing",
    "models",
    "offsets",
    "flow-time",
    "evaluate",
    "simulation",
    "spatial",
    "synthesis",
)
LESSONS = (  # in the order of the book, which gives each its number
    *("records", "wavelets", "models", "calibration"),
    *("timing", "offsets", "flow-time", "simulation"),
    *("verdict", "evaluate", "generator", "planning", "spatial", "synthesis"),
)
PAPERS = ("towler-mccreight", "lerat-anderssen", "smith-marshall-mcglynn", "brunner-gilleland")
ALL = (*PAPERS, *NAMES)
MODELLED = (*PAPERS[1:3], "models", "offsets", "flow-time", "synthesis")  # They need precipitation.
SET_BY_RUN = ("gauge", "hints", "sim_hints")
MOST = {"years": 10_000, "realizations": 2_000, "evaluations": 1_000_000, "delay": 1_000}

Cell = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    """One assignment of a parameter cell. The default is None if it is not written out."""

    default: Any
    about: str


@dataclass(frozen=True)
class Chapter:
    """A notebook as a report runs it. `path` is that of a reader's own."""

    name: str
    title: str
    text: str
    parameters: dict[str, Parameter]
    path: Path | None = None

    @property
    def takes_group(self) -> bool:
        """Whether its `gauge` is a list with commas between."""
        return bool(re.fullmatch(r"[\w./-]+(, ?[\w./-]+)+", str(self.parameters["gauge"].default)))

    @property
    def allows_group(self) -> bool:
        """Whether its `gauge` may be such a list, as well as one gauge."""
        return bool(self.path) or "load_group(" in self.text

    @property
    def words(self) -> ModuleType | None:
        """The module of `findings` that words it. An edited copy of a chapter has the chapter's."""
        imported = " ".join(re.findall(r"from gaugebook\.findings import ([\w, ]+)", self.text))
        names = [n for n in re.findall(r"\w+", imported) if n.replace("_", "-") in ALL]
        return import_module(f"gaugebook.findings.{names[0]}") if names else None

    def parse(self, name: str, value: Any) -> Any:
        """A parameter's value, of its default's type. An id stays text, with its leading zero."""
        known = [other for other in self.parameters if other not in SET_BY_RUN]
        check_choice(f"parameter of {self.name} named", name, known)
        return self.typed(name, value)

    def typed(self, name: str, value: Any) -> Any:
        """The same for any parameter, with those that `gaugebook run` sets itself."""
        kind = type(self.parameters[name].default)
        if kind is str:
            return str(value)
        if isinstance(value, str):
            with suppress(ValueError, SyntaxError):
                value = value.title() if kind is bool else value
                value = int(value) if value.isdigit() and kind is int else ast.literal_eval(value)
        is_number = type(value) in (int, float) and math.isfinite(value)
        if kind is bool:
            wanted = "" if isinstance(value, bool) else "True or False"
        elif kind is dict and not self.path:
            wanted = "" if isinstance(value, dict) else 'a dictionary, such as {"area": 250}'
        elif kind not in (int, float):
            return value
        elif self.path:  # Only its author knows which numbers it takes.
            wanted = "" if is_number else "a number"
        elif is_number and (value >= 0 or kind is float) and type(value) in (int, kind):
            if value > MOST.get(name, math.inf):
                raise InputError(f"The parameter {name} is {value:,}. The limit is {MOST[name]:,}.")
            return kind(value)
        else:
            wanted = "a whole number, 0 or more" if kind is int else "a number"
        if wanted:
            raise InputError(f"The parameter {name} is {value!r}. Give {wanted}.")
        return value


def chapter(name: str | Path) -> Chapter:
    """Open a chapter by its name, or any notebook by its path."""
    is_own = name not in ALL and bool(Path(name).suffix or Path(name).parent.name)
    if not is_own:
        check_choice("chapter", name, ALL)
    folder = METHODS.with_name("papers") if name in PAPERS else METHODS
    path = Path(name).expanduser().resolve() if is_own else folder / f"{name}.ipynb"
    try:
        notebook = json.loads(path.read_bytes())
        cells = _report([c | {"source": "".join(c["source"])} for c in notebook["cells"]])
        notebook["metadata"].pop("jupytext", None)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{name} is no Jupyter notebook. Give an .ipynb file.") from None
    source = next((cell["source"] for cell in cells if "parameters" in _tags(cell)), "")
    if "gauge" not in (parameters := dict(_parameters(source))):
        raise InputError(
            f'{name} has no parameter gauge. Put gauge = "leaf" in a cell of plain Python near '
            "the top, and give that cell the tag parameters."
        )
    prose = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    heading = re.match("# (.+)", prose)
    stem = re.sub(r"[^\w-]+", "-", path.stem).strip("-")[:60] or "notebook"
    text = json.dumps(notebook | {"cells": cells})
    return Chapter(
        stem, heading[1] if heading else path.stem, text, parameters, path if is_own else None
    )


def _tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def _report(cells: list[Cell]) -> list[Cell]:
    """The cells that a report runs."""
    left_out = {"book-only", "injected-parameters"}
    return [without_outputs(cell) for cell in cells if left_out.isdisjoint(_tags(cell))]


def without_outputs(cell: Cell) -> Cell:
    """A cell as it is before it has run."""
    return cell | {"outputs": [], "execution_count": None} if "outputs" in cell else cell


def _parameters(source: str) -> Iterator[tuple[str, Parameter]]:
    with suppress(SyntaxError):
        for line in ast.parse(source).body:
            match line:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                    default = None
                    with suppress(ValueError, TypeError):
                        default = ast.literal_eval(value or "None")
                    about = source.splitlines()[line.lineno - 1].partition("  # ")[2]
                    yield name, Parameter(default, about)
