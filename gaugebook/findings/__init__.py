"""The reports' sentences: one module for each chapter of `book/methods`, and for each paper.

The chapter makes the `lib` calls, and its module turns their results into `findings`. `HEADINGS`
labels the module's columns of `summary.csv`, in their order. A module that has `from_record` can be
run without its page. Three chapters share `comparison`, and two share `stand_in`.
`faults` describes the diagnosis for `evaluate`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lib.gauge import Gauge

CLAIM_VERBS = {"holds": "holds", "does not hold": "does not hold", "unclear": "is unclear"}


@dataclass(frozen=True, eq=False)
class Findings:
    """A report's opening paragraphs, its numbers for `summary.csv`, and the tables to keep."""

    answer: Sequence[str]
    headline: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def account(record: Gauge) -> list[tuple[str, str]]:
    """List how a record was read: its description, and then each note and each guess."""
    lines = [*record.describe().items(), *(("Note", note) for note in record.notes)]
    if record.pairing:
        lines += [("Second note", n) for n in record.pairing.notes if n not in record.notes]
        guesses = [*(doubt.text for doubt in record.pairing.doubts), record.pairing.unit_doubt]
        lines += [("Guess", guess) for guess in guesses if guess]
    return lines


def paragraph(*sentences: str) -> str:
    """Join sentences, and leave out the empty ones."""
    return " ".join(filter(None, sentences))


def bias_in_words(percent: float) -> str:
    """Describe a bias, as in "12 % too low" or "2.4 times the observed value"."""
    if abs(percent) < 0.5:
        return "correct to within 1 %"
    if percent >= 100:
        return f"{1 + percent / 100:,.{int(percent < 900)}f} times the observed value"
    return f"{abs(percent):.0f} % too {'high' if percent > 0 else 'low'}"
