"""The method chapters: their names, their parameters, and the part of each that a report shows."""

import ast
import json
import math
import re
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from lib import paths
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
MODELLED = ("models", "offsets", "flow-time", "synthesis")  # they need precipitation
GROUPED = ("spatial",)  # their `gauge` is a comma-separated list
SET_BY_RUN = ("gauge", "hints", "sim_hints")
YOUR_GAUGE = "## Your gauge"  # the heading at which a chapter's lesson ends and its report begins


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's parameter cell."""

    default: Any
    about: str


@dataclass(frozen=True)
class Chapter:
    """A method chapter. `text` is the notebook of its report, which has none of the lesson."""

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

    def check_second_file(self, parameters: dict[str, Any]) -> None:
        """Refuse a second file that the chapter would ignore, and hints for one that is absent."""
        if "simulated" in parameters and "simulated" not in self.parameters:
            raise InputError(f"The chapter {self.name} takes no simulation. Leave out --simulated.")
        if "sim_hints" in parameters and not parameters.get("simulated"):
            raise InputError("The --sim- options are for a second file. Name it with --simulated.")


def chapter(name: str) -> Chapter:
    """Open a method chapter by name."""
    check_choice("chapter", name, NAMES)
    notebook = json.loads((METHODS / f"{name}.ipynb").read_text("utf-8"))
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    cells = list(takewhile(lambda c: not c["source"].startswith("## Exercises"), notebook["cells"]))
    heading = cells[0]["source"].splitlines()[0]
    start = next(i for i, cell in enumerate(cells) if cell["source"].startswith(YOUR_GAUGE))
    cells = [{**cells[0], "source": heading, "metadata": {}}, *cells[start + 1 :]]
    cells = [cell for cell in cells if "teaching" not in cell["metadata"].get("tags", [])]
    source = next(c["source"] for c in cells if "parameters" in c["metadata"].get("tags", []))
    parameters = {
        key: Parameter(ast.literal_eval(value), about)
        for key, value, about in re.findall(r"^(\w+) = (.+?)  # (.+)$", source, re.MULTILINE)
    }
    notebook["metadata"].pop("jupytext", None)
    text = json.dumps({**notebook, "cells": cells})
    return Chapter(name, heading.removeprefix("# "), text, parameters)
