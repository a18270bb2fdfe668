"""What a chapter calls to show its results.

In a notebook or the book, these functions only display. Under `gaugebook run` they also take the
records that the command has read, and leave tables and headline numbers for it to collect.
"""

import json
import os
import pickle
import warnings
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display

from lib.chapters import exchange, tables
from lib.errors import DataWarning
from lib.records.gauge import Gauge
from lib.records.load import load_gauge, members
from lib.records.pairing import load_pair
from lib.simulation.files import as_cf

if TYPE_CHECKING:
    import xarray as xr

    from lib.plots.style import Figure


def load(gauge: str, **hints: Any) -> Gauge:
    """Load a gauge as `lib.load_gauge` does, and show how it was understood."""
    record = _record(gauge, hints)
    describe(record)
    return record


def read(
    gauge: str, hints: dict[str, Any], simulated: str = "", sim_hints: dict[str, Any] | None = None
) -> Gauge:
    """Load a gauge and pair it with a second, if one is named. Nothing is shown yet."""
    if _folder():
        return _record(gauge, hints)
    return load_pair(gauge, hints, simulated, sim_hints or {})


def describe(record: Gauge) -> None:
    """Show how a record was understood."""
    lines = record.account()
    rows = "".join(f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in lines)
    _show("\n".join(map(": ".join, lines)), f'<dl class="gb-record">{rows}</dl>')


def load_group(gauges: str, **hints: Any) -> list[Gauge]:
    """Load the gauges of a comma-separated list, and show how each was understood."""
    records = read_group(gauges, hints)
    describe_group(records)
    return records


def read_group(gauges: str, hints: dict[str, Any]) -> list[Gauge]:
    """Load the gauges of a comma-separated list. Nothing is shown yet."""
    return [_record(name, hints) for name in members(gauges)]


def describe_group(records: list[Gauge]) -> None:
    """Show how each record was understood."""
    columns = ["Gauge", "Period", "Time step", "Unit", "Missing"]
    table(pd.DataFrame([record.describe() for record in records]).filter(columns), "gauges")
    notes = [(note, record.id) for record in records for note in record.notes]
    notes = [pair for pair in notes if "simulation is" not in pair[0]]  # A group uses flows alone.
    for note in dict(notes):
        say(f"{', '.join(id_ for text, id_ in notes if text == note)}: {note}")


def say(*sentences: str) -> None:
    """Show computed prose as a paragraph. It is text, never markup."""
    if text := " ".join(filter(None, sentences)):
        _show(text, f'<p class="gb-say">{escape(text)}</p>')


def verdict(*paragraphs: str) -> None:
    """Show a chapter's conclusion, set off from the rest."""
    html = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs if paragraph)
    _show("\n".join(paragraphs), f'<div class="gb-verdict">{html}</div>')


def figure(fig: "Figure", caption: str) -> None:
    """Show a figure, with a caption that says what to see."""
    picture = {"image/png": fig.png(), "text/plain": "<Figure>"}
    display(picture, raw=True, metadata={"image/png": {"alt": caption}})
    _show(caption, f'<p class="gb-caption">{escape(caption)}</p>')


def table(
    frame: pd.DataFrame, name: str = "", caption: str = "", *, rows: int = 40, digits: int = 3
) -> None:
    """Show the first `rows` of a table, rounded. A report keeps a named one whole, as CSV."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis([level or "" for level in frame.index.names]).reset_index()
    if name:
        keep(frame, name)
    if len(frame) > rows:
        caption = f"{caption} The first {rows} of {len(frame):,} rows.".strip()
    if not frame.empty:
        shown = tables.rounded(frame.head(rows), digits)
        _show(f"{caption}\n{shown.to_csv(index=False)}", tables.html(shown, caption))


def keep(result: "pd.DataFrame | xr.DataArray", name: str) -> None:
    """Leave a table as CSV, or an ensemble as NetCDF, beside a report without showing it."""
    if (folder := _folder()) is None:
        return
    path = folder / exchange.OUTPUTS / name
    if isinstance(result, pd.DataFrame):
        Path(f"{path}.csv").write_bytes(tables.csv(result))
    elif str(path).isascii():
        as_cf(result).to_netcdf(f"{path}.nc")
    else:  # On Windows, netCDF4 cannot open such a path. A file made in memory is read-only to it.
        Path(f"{path}.nc").write_bytes(as_cf(result).to_netcdf(engine="netcdf4"))


def headline(**numbers: float | str) -> None:
    """Give the numbers that stand for this gauge in `summary.csv` and `index.html`."""
    if (folder := _folder()) is not None:
        (folder / exchange.HEADLINE).write_text(json.dumps(exchange.plain(numbers)))


def hand_in(numbers: dict[str, Any], results: dict[str, pd.DataFrame]) -> None:
    """Give a chapter's `headline`, and `keep` each of its tables."""
    headline(**numbers)
    for name, result in results.items():
        keep(result, name)


def _folder() -> Path | None:
    return Path(os.environ[exchange.FOLDER]) if exchange.FOLDER in os.environ else None


def _record(gauge: str, hints: dict[str, Any]) -> Gauge:
    if (folder := _folder()) is None:
        return load_gauge(gauge, **hints)
    return pickle.loads((folder / exchange.RECORDS).read_bytes())[gauge]


def _show(text: str, html: str) -> None:
    display({"text/plain": text, "text/html": html}, raw=True)


_show_other_warning = warnings.showwarning
_noticed: set[str] = set()


def _show_warning(
    message: Warning | str, category: type[Warning], *where: Any, **more: Any
) -> None:
    """In a notebook, a warning about the data is a notice in the text, and is given once."""
    if not issubclass(category, DataWarning):
        _show_other_warning(message, category, *where, **more)
    elif str(message) not in _noticed:
        _noticed.add(str(message))
        _show(f"Notice: {message}", f'<p class="gb-notice">{escape(str(message))}</p>')


if get_ipython() is not None:
    warnings.showwarning = _show_warning
