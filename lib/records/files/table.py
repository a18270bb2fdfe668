"""The table of cells that every kind of file becomes."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import pandas as pd

from lib.errors import InputError
from lib.records.clock import Clock
from lib.records.gauge import Gauge
from lib.records.hints import Hints

MAX_BYTES = 500_000_000
MAX_CELLS = 60_000_000


@dataclass
class Table:
    """Cells under their headings, indexed by the line of the file that each row came from."""

    file: str
    hints: Hints
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    preamble: str = ""  # whatever stands above the headings
    kind: str = "table"
    first_line: int = 1  # of the text that is being read, if that is only part of the file
    place: str = "line"  # what a row's number counts
    delimiter: str = ""
    roles: dict[str, str] = field(default_factory=dict)  # by column, where a format knows them
    unit: str = ""  # of the flow, where it is stated outside the heading
    site: dict[str, Any] = field(default_factory=dict)  # id, name, area, latitude, longitude
    notes: list[str] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)
    partner: Gauge | None = None  # the observations, if this file is read as their simulation

    def refuse(self, message: str, line: int | None = None) -> NoReturn:
        """Stop, naming the file and the line."""
        raise InputError(
            f"{self.file}{'' if line is None else f', {self.place} {line}'}: {message}"
        )

    def check_size(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            self.refuse(
                f"it is too large, with over {limit:,} {what}. Split it, or leave out columns "
                "that are not needed."
            )


def quoted(value: object) -> str:
    """A user's text within a message: short, and on one line."""
    text = " ".join(str(value).split())
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(values: Any, most: int = 8) -> str:
    """Some of a user's names within a message."""
    values = list(values)
    return ", ".join(map(quoted, values[:most])) + (
        f" and {len(values) - most} more" if len(values) > most else ""
    )
