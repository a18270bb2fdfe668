"""A small CSV file that a user keeps, such as a table of pairs or of marks. All cells stay text."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from gaugebook.records.hints import Hints
from gaugebook.records.readers.text import decode
from gaugebook.records.table import Request, Table
from lib.errors import InputError


@dataclass(frozen=True)
class Sheet:
    """A file's headings and rows, and its text and separator, by which more can be added."""

    text: str
    separator: str
    headings: list[str]
    rows: list[list[str]]

    def column(self, *names: str) -> int | None:
        """The position of the first heading that is one of these, in any case."""
        return next((i for i, name in enumerate(self.headings) if name.lower() in names), None)


def read(path: Path) -> Sheet:
    """Commas, semicolons or tabs separate the cells. Short rows are filled out with empty ones."""
    try:
        text = decode(Table(path.name, Request(Hints())), path.read_bytes())
        separator = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
        headings, *rows = ([cell.strip() for cell in row] for row in reader)
    except OSError as error:
        raise InputError(f"Cannot read {path.absolute()}: {error.strerror}.") from None
    except (ValueError, csv.Error):
        raise InputError(f'{path} is no CSV file. Save it as "CSV UTF-8".') from None
    return Sheet(
        text, separator, headings, [row + [""] * (len(headings) - len(row)) for row in rows]
    )
