"""Open a file as whichever container its first bytes show it to be."""

import gzip
import io
import json
import re
import warnings
import zipfile
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any

import pandas as pd

from lib.errors import InputError
from lib.inputs import MAX_STEPS
from lib.records.files import formats, layout, text
from lib.records.files.table import MAX_BYTES, MAX_CELLS, Table, listed
from lib.records.hints import mend


def fill(table: Table, content: bytes) -> None:
    """Put the file's cells into the table."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            table.check_size(len(content), MAX_BYTES, "bytes when unpacked")
        if content.startswith(b"PK\x03\x04"):
            return _workbook(table, content)
        if content.startswith(b"PAR1"):
            return _parquet(table, content)
        if content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
            return _netcdf(table, content)
    except InputError:
        raise
    except Exception as error:  # Each library has its own ways to fail on a damaged file.
        table.refuse(f"it seems to be damaged ({error}). Save or download it again.")
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        table.refuse("it is a PDF, or an old or locked workbook. Save the data as .xlsx or CSV.")
    decoded = text.decode(table, content)
    if decoded.lstrip().startswith("<"):
        table.refuse("it is a web page or XML, not data. Download the record as CSV or JSON.")
    if not decoded.lstrip().startswith("{"):
        return text.split(table, formats.one_site_of_rdb(table, decoded))
    try:
        formats.from_json(table, json.loads(decoded))
    except json.JSONDecodeError as error:
        table.refuse("the JSON is broken or cut short. Download it again.", error.lineno)
    except (KeyError, TypeError, IndexError, AttributeError, RecursionError):
        table.refuse("this JSON is neither WaterML nor the USGS's GeoJSON. Save it as CSV.")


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
                grid = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str").fillna("")
                found[sheet.title] = replace(table, notes=[], place="row")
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


def _parquet(table: Table, content: bytes) -> None:
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    table.check_size(file.metadata.num_rows, MAX_STEPS, "rows")
    table.check_size(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
    frame = file.read().to_pandas()
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis([name or "time" for name in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    _typed(table, frame, "Parquet")


def _netcdf(table: Table, content: bytes) -> None:
    import xarray as xr

    with xr.open_dataset(content, engine="netcdf4", decode_timedelta=False) as data:
        times = [name for name, v in data.variables.items() if v.ndim == 1 and _is_time(v)]
        if not times:
            table.refuse('it has no time axis. Give one a unit such as "days since 2000-01-01".')
        along = data[times[0]].dims[0]
        table.check_size(data.sizes[along], MAX_STEPS, "times")
        data = data.drop_dims([d for d in data.dims if d in ("bnds", "nbnds", "nv")])
        data = data.set_coords([n for n, v in data.data_vars.items() if along not in v.dims])
        for dimension in [d for d in data.dims if d != along]:
            labels = {str(label).strip(): i for i, label in enumerate(_labels(data, dimension))}
            site = formats.choose_site(table, list(labels))
            if len(labels) > 1:
                table.site["id"] = site
            data = data.isel({dimension: labels[site]})
        columns = {"time": data[times[0]].to_numpy()}
        for name, variable in data.data_vars.items():
            if name != times[0]:
                unit = variable.attrs.get("units")
                heading = f"{name} ({unit})" if unit else str(name)
                columns[heading] = variable.to_numpy()
                if "transport_in_river" in variable.attrs.get("standard_name", ""):
                    table.roles[heading] = "flow"
    _typed(table, pd.DataFrame(columns), "NetCDF")


def _is_time(variable: Any) -> bool:
    return variable.dtype.kind == "M" or "since" in str(variable.encoding.get("units"))


def _labels(data: Any, dimension: Any) -> Any:
    """The stations' ids, or else their names, or else their positions."""
    own = [v for v in data.coords.values() if v.dims == (dimension,) and v.dtype.kind in "OSUiu"]
    own.sort(key=lambda v: (not re.search(r"(id|no|number|code)$", v.name), v.dtype.kind in "iu"))
    return (own or [data[dimension]])[0].to_numpy().astype(str)


def _typed(table: Table, frame: pd.DataFrame, kind: str) -> None:
    """Keep numbers and times as they are, and make text of the rest."""
    frame = frame.set_axis(layout.distinct(list(map(str, frame))), axis=1)
    other = frame.select_dtypes(exclude=["number", "datetime", "datetimetz"]).columns
    frame = frame.assign(**{name: frame[name].astype("str").fillna("") for name in other})
    table.place = "row"
    if frame.empty:
        table.refuse("it has no rows. Save or download it again.")
    table.cells, table.kind = frame.set_axis(range(1, len(frame) + 1)), kind
