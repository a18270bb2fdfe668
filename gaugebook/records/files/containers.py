"""Open a file as whichever container its first bytes show it to be."""

import gzip
import io
import json
import re
import warnings
import zipfile
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook.records.files import blocks, exchange, layout, nested, text
from gaugebook.records.files.table import MAX_BYTES, TEXT, Sites, Table, listed
from gaugebook.records.hints import mend
from gaugebook.records.load import NETCDF, is_zarr
from lib.errors import InputError

SMALL = 1_000_000  # bytes


def on_disk(table: Table, path: Path, every_site: bool, stack: ExitStack) -> Sites | None:
    """The sites of a folder or of a large file, which stay where they are. None for any other."""
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(4)
        if path.stat().st_size <= SMALL or table.hints.start or start not in (*NETCDF, b"PAR1"):
            return None
    _refuse_hints(table, "a workbook", "sheet")
    _refuse_hints(table, "text or a workbook", "skip", "columns")
    if start == b"PAR1":
        from gaugebook.records.files import parquet

        return parquet.large(table, path, every_site, stack)
    from gaugebook.records.files import folders, stations

    if not start and not is_zarr(path):
        return folders.Folder(table, path)
    return stations.Stations(table, path, *stack.enter_context(stations.opened(path)))


def open_(table: Table, content: bytes) -> Sites:
    """The file's cells, by site where the container itself keeps sites apart, and else under ""."""
    whole: Sites = {"": table.copy}
    if content.startswith(b"\x1f\x8b"):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        table.check_size(len(content), MAX_BYTES, "bytes when unpacked")
    if content.startswith(b"PK\x03\x04"):
        _workbook(table, content)
        return whole
    _refuse_hints(table, "a workbook", "sheet")
    if content.startswith(b"PAR1"):
        from gaugebook.records.files import parquet

        _refuse_hints(table, "text or a workbook", "skip", "columns")
        parquet.read(table, content)
        return whole
    if content.startswith(NETCDF):
        from gaugebook.records.files import netcdf

        _refuse_hints(table, "text or a workbook", "skip", "columns")
        return netcdf.sites(table, content)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        table.refuse("it is a PDF, or an old or locked workbook. Save the data as .xlsx or CSV.")
    decoded = text.decode(table, content)
    if re.match(r"\s*<(!|\?xml|[^>]*>[^\n]*</|html|[^>]*xmlns)", decoded, re.IGNORECASE):
        if not re.search(r"opengis\.net/waterml/2|wldelft\.nl/fews/PI", decoded[:100_000]):
            table.refuse(
                "it is a web page, or XML other than WaterML 2.0 and PI-XML. Download the record "
                "as one of those, or as CSV or JSON."
            )
        _refuse_hints(table, "a table of text or a workbook", "skip", "columns")
        return exchange.sites(table, decoded)
    if not re.match(r"\s*(\{|\[\s*[\[{])", decoded):
        if sites := blocks.rdb_blocks(table, decoded) or blocks.raven_blocks(table, decoded):
            return sites
        text.split(table, decoded)
        return whole
    _refuse_hints(table, "a table of text or a workbook", "skip", "columns")
    try:
        nested.read(table, json.loads(decoded))
    except json.JSONDecodeError as error:
        table.refuse("the JSON is broken or cut short. Download it again.", error.lineno)
    except (KeyError, TypeError, IndexError, AttributeError, RecursionError):
        table.refuse("this JSON lacks parts of the USGS's layout, or is too deep. Save it as CSV.")
    return whole


def _refuse_hints(table: Table, kind: str, *hints: str) -> None:
    for name in hints:
        if getattr(table.hints, name) is not None:
            table.refuse(f"the hint {name} is for {kind}, which this is not. Leave it out.")


def _workbook(table: Table, content: bytes) -> None:
    import openpyxl

    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        table.refuse("it is an archive, but no Excel workbook. Unpack it, or save it as .xlsx.")
    table.check_size(sum(member.file_size for member in members), MAX_BYTES, "bytes when unpacked")
    with warnings.catch_warnings(action="ignore"):  # about styles and other things that we skip
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        wanted, found, refusals = table.hints.sheet, {}, []
        for sheet in book.worksheets:
            if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible"):
                sheet.reset_dimensions()
                rows = [
                    [_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)
                ]
                grid = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=TEXT).fillna("")
                found[sheet.title] = replace(table.copy(), place="row")
                try:
                    layout.arrange(found[sheet.title], grid)
                except InputError as error:
                    refusals.append(error)
                    del found[sheet.title]
    if not found and refusals:
        raise refusals[0]
    if len(found) != 1:
        names = list(found) or book.sheetnames
        table.refuse(
            f"the sheets are {listed(names)}. Choose one, as with {mend('sheet', names[0])}."
        )
    ((title, chosen),) = found.items()
    vars(table).update(vars(chosen), kind=f"sheet {listed([title])} of a workbook")


def _cell(value: Any) -> str:
    """A cell as text. An exponent marks a true number, whose decimal mark is in no doubt."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):  # how a workbook holds 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)
