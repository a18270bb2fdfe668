"""The assignments' data and checks. The answers are worked out afresh for each student's river."""

from typing import Any

from lib.coursework import questions
from lib.coursework.marking import Assignment
from lib.errors import check_choice
from lib.records.load import load_gauge

__all__ = ["begin"]


def begin(name: str, gauge: str, **hints: Any) -> Assignment:
    """Set an assignment on a gauge: "timing", "offsets", "flow-time" or "simulation"."""
    check_choice("assignment", name, questions.ASSIGNMENTS)
    return questions.ASSIGNMENTS[name](load_gauge(gauge, **hints))
