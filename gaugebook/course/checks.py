"""Compare a student's answer with the right one, and with the usual wrong ones."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from lib.errors import InputError

TOLERANCE = 0.005  # enough for an answer that is rounded to three digits
ROUNDED = (
    f"That looks rounded. An answer must be within {100 * TOLERANCE:g} % of the true one, so give "
    "three significant digits or more, and do not round on the way."
)
UNITS = {
    24: "That is 24 times too small. Is it in days, where the question asks for hours?",
    0.01: "That is 100 times too large. Check the unit that the question asks for.",
}
# A check leaves this line in the notebook. It is how `gaugebook mark` learns the answer.
RECEIPT = re.compile(r"Recorded for task (\w{6}), question (\d): ([-+.\w, ]{1,400})\.$", re.M)


@dataclass(frozen=True)
class Question:
    """The right answer, a general hint, and a hint for each wrong answer that we can foresee."""

    answer: Any
    hint: str
    mistakes: dict[str, Any]
    alternatives: tuple[Any, ...] = ()  # other right answers

    def accepts(self, given: Any) -> bool:
        """Whether an answer is right."""
        try:
            numbers = np.asarray(given, dtype=float).reshape(np.shape(self.answer))
        except (TypeError, ValueError, OverflowError):
            return False
        return any(same(numbers, right) for right in (self.answer, *self.alternatives))

    def hint_for(self, given: np.ndarray) -> str:
        """The likeliest cause of a wrong answer. An exact match counts before a near one."""
        exact = [hint for hint, wrong in self.mistakes.items() if same(given, wrong, 1e-9)]
        near = [hint for hint, wrong in self.mistakes.items() if same(given, wrong)]
        units = [hint for factor, hint in UNITS.items() if same(factor * given, self.answer)]
        return [*exact, *[ROUNDED] * _is_rounded(given, self.answer), *near, *units, self.hint][0]


@dataclass(frozen=True)
class Mark:
    """True if an answer is right. It shows as a sentence."""

    is_right: bool
    text: str
    receipt: str = ""
    shown_in: int | None = field(default=None, compare=False)  # the count of that cell's run

    def __bool__(self) -> bool:
        return self.is_right

    def __repr__(self) -> str:
        return f"{self.text}\n{self.receipt}".strip()

    def _ipython_display_(self) -> None:
        if self.shown_in != get_ipython().execution_count:
            display({"text/plain": repr(self)}, raw=True)


@dataclass(frozen=True, repr=False)
class Assignment:
    """The `data` that a student works on, their flows' `unit`, and a way to `check` an answer.

    `given` holds the numbers that are this student's own.
    """

    data: pd.DataFrame
    unit: str | None
    _questions: list[Question]
    given: dict[str, Any] = field(default_factory=dict)

    @property
    def code(self) -> str:
        """Six characters that tell one task from another."""
        totals = [f"{total:.5g}" for total in self.data.sum()]
        facts = f"{self.data.index[0]} {len(self.data)} {totals} {self.given}"
        return hashlib.sha256(facts.encode()).hexdigest()[:6]

    def check(self, number: int, answer: Any) -> Mark:
        """Say whether the answer to a question is right, and give a hint if it is not.

        In a notebook it says so at once, since the marking reads that, wherever in its cell it is.
        """
        mark = self._mark(number, answer)
        if (shell := get_ipython()) is None:
            return mark
        display(mark)
        return replace(mark, shown_in=shell.execution_count)

    def compare(self, yours: Any, from_lib: Any) -> Mark:
        """Say whether a student's function gives what the library's does. It earns no mark."""
        if yours is None or yours is ...:
            return Mark(False, "Your function returns nothing yet.")
        if np.shape(yours) != np.shape(from_lib):
            shapes = f"{np.shape(yours)}, and the library's {np.shape(from_lib)}"
            return Mark(False, f"Not yet. Your result has the shape {shapes}.")
        miss = np.abs(np.asarray(yours) - np.asarray(from_lib)).max()
        if miss <= TOLERANCE * np.abs(from_lib).max():
            return Mark(True, "Your function agrees with the library's.")
        if np.ndim(yours) == 0:
            return Mark(False, f"Not yet. You have {yours:.4g}, and the library {from_lib:.4g}.")
        return Mark(False, f"Not yet. Yours is up to {miss:.3g} from the library's. Plot the two.")

    def _mark(self, number: int, answer: Any) -> Mark:
        if number not in range(1, len(self._questions) + 1):
            remedy = f"Give 1 to {len(self._questions)}." if self._questions else "It is an essay."
            raise InputError(f"There is no question {number} that checks itself. {remedy}")
        question = self._questions[number - 1]
        if answer is None or answer is ...:
            return Mark(False, f"Question {number} has no answer yet.")
        size = np.size(question.answer)
        try:
            given = np.asarray(answer, dtype=float).reshape(np.shape(question.answer))
        except (TypeError, ValueError, OverflowError):
            return Mark(False, f"Not yet. Give {'one number' if size == 1 else f'{size} numbers'}.")
        numbers = ", ".join(f"{value:.10g}" for value in given.flat)
        receipt = f"Recorded for task {self.code}, question {number}: {numbers}."
        if question.accepts(given):
            return Mark(True, f"Question {number} is right.", receipt)
        return Mark(False, f"Not yet. {question.hint_for(given)}", receipt)


def same(given: Any, expected: Any, tolerance: float = TOLERANCE) -> bool:
    """Whether a number, or each of several, is within a share of the expected one."""
    return bool(np.allclose(given, expected, rtol=tolerance, atol=1e-12))


def _is_rounded(given: np.ndarray, answer: Any) -> bool:
    """Whether it is the answer to one or two digits, or to some decimals, and still near it."""
    forms = [".1g", ".2g", ".0f", ".1f", ".2f", ".3f"]
    rounded = [[float(format(value, form)) for value in np.ravel(answer)] for form in forms]
    return list(given.flat) in rounded and same(given, answer, 0.35)
