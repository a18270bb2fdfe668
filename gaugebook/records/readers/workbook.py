"""Excel workbooks."""

import io
import warnings
import zipfile
from datetime import date, time, timedelta
from typing import Any

import openpyxl
import pandas as pd

from gaugebook.records.readers import layout
from gaugebook.records.table import MAX_BYTES, MAX_CELLS, TEXT, Table, listed, parsing, quoted
from lib.errors import InputError


def read(table: Table, content: bytes) -> Table:
    """The sheet that the hint names, or else the only visible one that has a table of flows."""
    with parsing(table.file):
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        table.refuse("it is an archive, but no Excel workbook. Unpack it, or save it as .xlsx.")
    table.check_size(sum(member.file_size for member in members), MAX_BYTES, "bytes when unpacked")
    wanted, found, refusals = table.hints.sheet, {}, []
    with warnings.catch_warnings(action="ignore"):  # about styles and other things that we skip
        with parsing(table.file):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible"):
                own = table.copy(place="row", kind=f"sheet {quoted(sheet.title)} of a workbook")
                try:
                    found[sheet.title] = _sheet(own, sheet)
                except InputError as error:
                    refusals.append(error)
    if not found and refusals:
        raise refusals[0]
    if len(found) != 1:
        names = list(found) or book.sheetnames
        example = table.hint("sheet", names[0] if names else None)
        table.refuse(f"the sheets are {listed(names)}. Choose one, as with {example}.")
    return found.popitem()[1]


def _sheet(table: Table, sheet: Any) -> Table:
    """Only cells with a value are kept, since a stray one can be a million rows from the rest."""
    sheet.reset_dimensions()
    with parsing(table.file):
        rows = {
            number: {j: value for j, value in enumerate(row) if value is not None}
            for number, row in enumerate(sheet.iter_rows(values_only=True), start=1)
            if row or number <= layout.SAMPLE
        }
    used = {j for row in rows.values() for j in row}
    columns = sorted(used | set(range(min(max(used, default=0), 100))))
    table.check_size(len(rows) * len(columns), MAX_CELLS, "cells")
    texts = [[_text(row.get(j, "")) for j in columns] for row in rows.values()]
    start = layout.first_data_row(table, texts[: layout.SAMPLE])
    grid = pd.DataFrame(texts[start:], list(rows)[start:], dtype=TEXT)
    return layout.with_headings(table, texts[:start], grid)


def _text(value: Any) -> str:
    """A cell as text. An exponent marks a true number, whose decimal mark is in no doubt."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):  # how a workbook stores 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).strip()
