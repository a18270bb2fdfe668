"""The assignments' data and checks. The answers are worked out afresh for each student."""

from typing import Any

from gaugebook.course import tasks
from gaugebook.course.checks import Assignment
from gaugebook.records.load import load_gauge
from lib.errors import check_choice

__all__ = ["begin"]


def begin(
    name: str, gauge: str, *, student: str | None = None, edition: int = 2, **hints: Any
) -> Assignment:
    """Set an assignment.

    Args:
        name: "timing", "offsets", "flow-time", "simulation", "models" or "capstone".
        gauge: An id or a path.
        student: A name, which chooses that student's stretch of the record and numbers. Without
            one, the task is the same for all, and has four questions.
        edition: Of the questions. A notebook names its edition, so that it keeps its answers.
        **hints: Those of `load_gauge`.

    Returns:
        The task, with its `data` and `given` numbers, and the checks of the answers.
    """
    check_choice("assignment", name, tasks.NAMES)
    return tasks.task(name, load_gauge(gauge, "", None, **hints), student, edition)
