"""Compare a student's answer with the right one, and with the usual wrong ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lib.errors import InputError

TOLERANCE = 0.005  # enough for an answer that is rounded to three digits


@dataclass(frozen=True)
class Question:
    """The right answer, a general hint, and a hint for each wrong answer that we can foresee."""

    answer: Any
    hint: str
    mistakes: dict[str, Any]


@dataclass(frozen=True)
class Mark:
    """True if an answer is right. It shows as a sentence."""

    is_right: bool
    text: str

    def __bool__(self) -> bool:
        return self.is_right

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class Assignment:
    """The `data` that a student works on, the `unit` of their flows, and a way to `check`."""

    data: pd.DataFrame
    unit: str | None
    _questions: list[Question]

    def check(self, number: int, answer: Any) -> Mark:
        """Say whether the answer to a question is right, and give a hint if it is not."""
        if number not in range(1, len(self._questions) + 1):
            raise InputError(f"There is no question {number}. Give 1 to {len(self._questions)}.")
        question = self._questions[number - 1]
        if answer is None or answer is ...:
            return Mark(False, f"Question {number} has no answer yet.")
        size = np.size(question.answer)
        try:
            given = np.asarray(answer, dtype=float).reshape(np.shape(question.answer))
        except (TypeError, ValueError):
            return Mark(False, f"Not yet. Give {'one number' if size == 1 else f'{size} numbers'}.")
        if _same(given, question.answer):
            return Mark(True, f"Question {number} is right.")
        hints = (hint for hint, wrong in question.mistakes.items() if _same(given, wrong))
        return Mark(False, f"Not yet. {next(hints, question.hint)}")


def _same(given: np.ndarray, expected: Any) -> bool:
    return bool(np.allclose(given, expected, rtol=TOLERANCE, atol=1e-12))
