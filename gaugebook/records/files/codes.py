"""A file's no-data codes: those that it or a hint states, and those that `lib.codes` finds."""

import numpy as np
import pandas as pd

from gaugebook.records.files.table import TEXT, Table, quoted
from gaugebook.records.hints import items, mend
from lib import codes


def stated(table: Table) -> list[str]:
    """The codes that the format or the hint `missing` gives."""
    return [*table.codes, *(code for code in items(table.hints.missing) if code != "none")]


def are_sought(table: Table) -> bool:
    """Whether the user has left it to us to look for more."""
    return "none" not in items(table.hints.missing)


def removed(table: Table, column: str, values: pd.Series, is_signed: bool) -> pd.Series:
    """The values with their codes turned into gaps. `is_signed` says that negatives are usual."""
    numbers = values.to_numpy()
    is_gap, guessed = np.isinf(numbers), np.zeros(len(values), dtype=bool)
    if stated(table):
        given = pd.to_numeric(pd.Series(stated(table), dtype=TEXT), errors="coerce").dropna()
        is_gap |= codes.near(numbers, given.to_numpy(float), 1e-6)
    if are_sought(table):
        guessed = codes.find(np.where(is_gap, np.nan, numbers), is_signed)
    if (is_gap := is_gap | guessed).any():
        shown = ", ".join(f"{code:.8g}" for code in np.unique(values[is_gap])[:5])
        doubt = f" If they are true, give {mend('missing', 'none')}." * bool(guessed.any())
        table.notes.append(
            f"In {quoted(column)}, the no-data code {shown}: {is_gap.sum():,} read as gaps.{doubt}"
        )
        values = values.mask(is_gap)
    if not is_signed and values.min() < 0:
        table.notes.append(
            f"{quoted(column)} has negative values, down to {values.min():g}. They were kept. If "
            "they mean no data, list them in the hint missing."
        )
    return values
