"""What a file's quality codes say: which of two rows counts, and how much is provisional."""

import re

import pandas as pd

from gaugebook.records.files import columns, names
from gaugebook.records.files.table import TEXT, Table, quoted

_RAW = (
    r"p|raw|brut[oe]?|roh\w*|provis\w*|prelim\w*|un(checked|approved|verified|validated)|ungepruft"
)
_CHECKED = r"a|good|approved|checked|valid(ated|e)|verified|final|consistido|gepruft|definitive?"
# Each remark as it is written out, and as the USGS's letters have it.
_REMARKS = {
    "provisional": ("provisional", r"(^|\W)P(\W|$)"),
    "estimated": ("estimated", r"(^|\W)[eE](\W|$)"),
    "affected by ice": (r"\bice", r"\bIce"),
}


def best_rows(table: Table, times: pd.Series) -> pd.Series:
    """Which rows stay. Of those for one time, a checked row outranks a raw one."""
    is_best = pd.Series(True, times.index)
    if not columns.having(table, "quality") or not times.duplicated().any():
        return is_best
    for column in columns.having(table, "quality"):
        labels = table.cells[column].astype(TEXT).fillna("")
        rank = labels.map({label: _rank(table, column, label) for label in labels.unique()})
        if (is_outranked := rank < rank.groupby(times).transform("max")).any():
            table.notes.append(
                f"Left out {is_outranked.sum():,} values for whose time {quoted(column)} shows "
                "that there is a checked one."
            )
            return ~is_outranked
    return is_best


def _rank(table: Table, column: str, label: str) -> float:
    """By the word, by the title's key to the codes, or by a level of checking. NaN if by none."""
    key = re.search(
        rf"(?m)^\W*{re.escape(column)}\W.*?\b{re.escape(label)} ?= ?(\w+)", table.preamble
    )
    word = names.words(key[1] if key else label)
    if re.fullmatch(f"{_RAW}|{_CHECKED}", word):
        return float(not re.fullmatch(_RAW, word))
    is_level = re.search(r"consisten|control level", names.words(column))
    return float(label) if is_level and re.fullmatch("[0-9]", label) else float("nan")


def describe(table: Table, flow: str) -> None:
    """Note how many of the flows are provisional, estimated or affected by ice."""
    flags = columns.having(table, "quality")
    flags = [c for c in flags if c.startswith(flow)] or [c for c in flags if not c.endswith("_cd")]
    if not flags and pd.api.types.is_numeric_dtype(table.cells[flow]):
        return
    is_usgs = table.kind.startswith(("USGS", "CAMELS"))
    said = []
    for remark, (word, letter) in _REMARKS.items():
        pattern, is_so = (
            f"(?i:{word})" + f"|{letter}" * is_usgs,
            pd.Series(False, table.cells.index),
        )
        for column in [*flags, flow]:
            cells = table.cells[column]
            if not pd.api.types.is_numeric_dtype(cells):
                is_so |= cells.isin(
                    [
                        x
                        for x in cells.unique()
                        if re.search(pattern, str(x)) and (column != flow or x.isalpha())
                    ]
                )
        if is_so.any():
            said.append(f"{is_so.sum():,} ({max(100 * is_so.mean(), 0.1):.3g} %) are {remark}")
    if said:
        table.notes.append(f"Of {len(table.cells):,} rows, {', and '.join(said)}.")
