"""The method chapters: their names, their parameters, and the part of each that a report shows."""

import ast
import json
import math
import re
from dataclasses import dataclass
from typing import Any

from lib import paths
from lib.errors import InputError, check_choice

METHODS = paths.SHIPPED / "book" / "methods"
NAMES = (
    "records",
    "wavelets",
    "timing",
    "offsets",
    "flow-time",
    "simulation",
    "spatial",
    "synthesis",
)
MODELLED = ("offsets", "flow-time", "synthesis")  # they need precipitation
GROUPED = ("spatial",)  # their `gauge` is a comma-separated list
SET_BY_RUN = ("gauge", "hints")


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's parameter cell."""

    default: Any
    about: str


@dataclass(frozen=True)
class Chapter:
    """A method chapter. `text` is its notebook without the cells that only teach."""

    name: str
    title: str
    text: str
    parameters: dict[str, Parameter]

    def parse(self, name: str, text: str) -> Any:
        """A parameter's value, of its default's type. An id stays text, with its leading zero."""
        known = [other for other in self.parameters if other not in SET_BY_RUN]
        check_choice(f"parameter of {self.name} named", name, known)
        kind = type(self.parameters[name].default)
        if kind not in (int, float):
            return text
        try:
            if math.isfinite(value := kind(text)) and value >= 0:
                return value
        except ValueError:
            pass
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"The parameter {name} is {text!r}. Give {wanted}, 0 or more.")


def chapter(name: str) -> Chapter:
    """Open a method chapter by name."""
    check_choice("chapter", name, NAMES)
    notebook = json.loads((METHODS / f"{name}.ipynb").read_text("utf-8"))
    cells = []
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
        if cell["source"].startswith("## Exercises"):
            break
        if "teaching" not in cell["metadata"].get("tags", []):
            cells.append(cell)
    source = next(c["source"] for c in cells if "parameters" in c["metadata"].get("tags", []))
    parameters = {
        key: Parameter(ast.literal_eval(value), about)
        for key, value, about in re.findall(r"^(\w+) = (.+?)  # (.+)$", source, re.MULTILINE)
    }
    title = cells[0]["source"].splitlines()[0].removeprefix("# ")
    notebook["metadata"].pop("jupytext", None)
    return Chapter(name, title, json.dumps({**notebook, "cells": cells}), parameters)
