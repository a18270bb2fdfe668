"""A gauge's row of a summary, and the gauges' own tables gathered into one."""

import csv
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

Row = dict[str, Any]

DONE, FAILED, WAITING = "done", "failed", "not run"
UNPAIRED, LEFT_OUT = "no partner", "left out"
# What a row knows besides its columns: where its files are, its report's finding, and its model
FOLDER, FINDING, MODEL = "_folder", "_finding", "_model"
PLACE = ("name", "latitude", "longitude")
AT_ONCE = 500  # gauges whose tables are held as text, which takes ten times the room of numbers


def key_of(source: str, model: str) -> str:
    """What tells rows apart: a gauge has one for each model that a call has named."""
    return f"{source}\t{model}" if model else source


def source_of(key: str) -> str:
    """The input of that row."""
    return key.partition("\t")[0]


def model_of(key: str) -> str:
    """The model of that row, if its call named one."""
    return key.partition("\t")[2]


def gathered(
    root: Path, rows: dict[str, Row], name: str, keep: Callable[[str], bool] | None = None
) -> pd.DataFrame:
    """The table of this name from each finished gauge's folder, indexed by the row's key.

    Its first column is `model`, and `gauge` is put before it. `keep` chooses among its lines.
    """
    done = [source for source, row in rows.items() if row["status"] == DONE and FOLDER in row]
    parts = []
    for start in range(0, len(done), AT_ONCE):
        sources: list[str] = []
        found: list[Row] = []
        for source in done[start : start + AT_ONCE]:
            path, gauge = root.joinpath(rows[source][FOLDER], name), rows[source]["gauge"]
            with suppress(OSError, ValueError, csv.Error, StopIteration):
                with path.open(encoding="utf-8", newline="") as file:
                    headings = ["gauge", *next(csv.reader(file))]
                    lines = list(csv.reader(filter(keep, file)))
                found += [dict(zip(headings, [gauge, *c], strict=False)) for c in lines if c]
                sources += [source] * (len(found) - len(sources))
        parts += [_with_numbers(pd.DataFrame(found, sources, dtype=object))] if found else []
    return pd.concat(parts) if parts else pd.DataFrame(columns=["gauge", "model"])


def _with_numbers(table: pd.DataFrame) -> pd.DataFrame:
    for name in table.columns[2:]:
        with suppress(ValueError):
            table[name] = table[name].mask(table[name] == "").astype(float)
    return table
