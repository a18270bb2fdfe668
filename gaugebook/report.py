"""What a notebook calls to show its results.

In Jupyter or the book, these functions only display. Under `gaugebook run` they also leave tables
and headline numbers for it to collect.
"""

import base64
import json
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from itertools import count
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from gaugebook import scratch, tables
from gaugebook.findings import account
from gaugebook.records.hints import INTERFACE
from gaugebook.runner import chapters
from lib.errors import DataWarning, InputError
from lib.gauge import Gauge, SimulationNote
from lib.simulation.files import as_cf

if TYPE_CHECKING:
    import xarray as xr

    from lib.plots.style import Figure

__all__ = [
    "byline",
    "check_parameters",
    "describe",
    "describe_group",
    "figure",
    "hand_in",
    "headline",
    "hydrograph",
    "if_possible",
    "keep",
    "say",
    "slider",
    "table",
    "verdict",
]

MOVE = (
    "const frames = this.closest('.gb-slider').querySelectorAll('.gb-frame');"
    "frames.forEach((frame, i) => frame.hidden = i != this.value);"
    "this.ariaValueText = frames[this.value].textContent;"
)


def check_parameters(chapter: str, variables: dict[str, Any]) -> None:
    """Give a chapter's parameters the types of their defaults, or refuse them.

    Plain papermill passes `-p ensemble false` as text, which Python would take for true.
    """
    os.environ.setdefault(INTERFACE, "chapter")  # From here on, advice names its parameters.
    opened = chapters.chapter(chapter)
    for name, parameter in opened.parameters.items():
        if name in variables and not isinstance(parameter.default, str):
            value = variables[name]
            variables[name] = opened.typed(
                name, value.item() if isinstance(value, np.generic) else value
            )


def describe(record: Gauge, simulations: bool = True) -> None:
    """Show how a record was understood.

    Args:
        record: A gauge from `load_gauge`.
        simulations: With False, its simulations are not mentioned.
    """
    lines = account(record)
    if not simulations:
        lines = [
            (k, text)
            for k, text in lines
            if k != "Simulations" and not isinstance(text, SimulationNote)
        ]
    rows = "".join(f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in lines)
    _show("\n".join(map(": ".join, lines)), f'<dl class="gb-record">{rows}</dl>')


def describe_group(records: list[Gauge]) -> None:
    """Show how each record was understood."""
    columns = ["Gauge", "Period", "Time step", "Unit", "Missing"]
    table(pd.DataFrame([record.describe() for record in records]).filter(columns), "gauges")
    # A group uses the flows alone, so notes on simulations are left out.
    notes = [(n, r.id) for r in records for n in r.notes if not isinstance(n, SimulationNote)]
    for note in dict(notes):
        say(f"{', '.join(id_ for text, id_ in notes if text == note)}: {note}")


def say(*sentences: str) -> None:
    """Show computed prose as a paragraph.

    Args:
        *sentences: Plain text, which is never read as markup. Empty ones are left out.
    """
    if text := " ".join(filter(None, sentences)):
        _show(text, f'<p class="gb-say">{escape(text)}</p>')


def verdict(*paragraphs: str) -> None:
    """Show a chapter's conclusion, set off from the rest."""
    _show("\n".join(paragraphs), verdict_html(paragraphs))


def verdict_html(paragraphs: Sequence[str]) -> str:
    starts = {False: "<p>", True: '<p class="gb-note">'}
    html = "".join(
        f"{starts[isinstance(p, SimulationNote)]}{escape(p)}</p>" for p in paragraphs if p
    )
    return f'<div class="gb-verdict">{html}</div>'


def byline(text: str) -> None:
    """Show small print, such as what a report was made from."""
    _show(text, f'<p class="gb-byline">{escape(text)}</p>')


def hydrograph(observed: pd.Series, simulated: pd.DataFrame, unit: str | None = None) -> None:
    """Show a whole hydrograph that can be zoomed. On paper a plain figure takes its place."""
    from gaugebook import zoom
    from lib import plots

    fig = plots.hydrograph(observed, simulated, unit)
    plain = base64.b64encode(fig.png()).decode()
    height = zoom.height(simulated) + 20
    inner = zoom.page(observed, simulated, unit).replace("&", "&amp;").replace("'", "&#39;")
    html = (
        f'<div class="gb-zoom"><iframe title="The hydrograph" srcdoc=\'{inner}\' '
        f'style="width: 100%; height: {height}px; border: 0; background: white"></iframe>'
        f'<img hidden alt="The hydrograph" src="data:image/png;base64,{plain}">'
        '<p class="gb-caption">The whole hydrograph.<span> Point at it for the values. Drag a box '
        "to zoom, and click a name to hide its line. The round arrows start again.</span>"
        f"{_kept_as_pdf(fig)}</p></div>"
    )
    _show("<Hydrograph>", html)


def figure(fig: "Figure", caption: str, number: int | str | None = None) -> None:
    """Show a figure, with a caption that says what to see. A report also keeps it as a PDF file.

    Args:
        fig: A figure from `lib.plots`.
        caption: Plain text.
        number: Starts the caption, and names the file `CHAPTER-figure-NUMBER.pdf`. Without one,
            a report numbers its files in the order of the figures.
    """
    caption = caption if number is None else f"Figure {number}. {caption}"
    picture = {"image/png": fig.png(), "text/plain": "<Figure>"}
    display(picture, raw=True, metadata={"image/png": {"alt": _described(fig, caption)}})
    _show(caption, f'<p class="gb-caption">{escape(caption)}{_kept_as_pdf(fig, number)}</p>')


def _kept_as_pdf(fig: "Figure", number: int | str | None = None) -> str:
    """Leave a figure beside a report, and return the link to it. Elsewhere, do nothing."""
    if (folder := scratch.folder()) is None:
        return ""
    if number is None:
        taken = {file.stem for file in (folder / scratch.OUTPUTS).glob("figure-*.pdf")}
        number = next(n for n in count(1) if f"figure-{n}" not in taken)
    name = _checked(f"figure-{number}.pdf")
    if (path := folder / scratch.OUTPUTS / name).exists():
        raise InputError(f"Two figures have the number {number}. Give each its own.")
    fig.set_layout_engine(None)  # It has just been laid out, for the page.
    path.write_bytes(fig.pdf())
    address = quote(f"{os.environ[scratch.CHAPTER]}-{name}")
    return f' <a class="gb-pdf" href="{address}">PDF</a>'


@contextmanager
def if_possible(what: str) -> Iterator[None]:
    """Run a block that shows `what`, such as "Figure 5". If the data cannot support it, say why."""
    try:
        yield
    except InputError as error:
        say(f"{what} cannot be made. {error}")


def _described(fig: "Figure", caption: str) -> str:
    """Alternative text: what the axes and the legends say, and then the caption."""
    legends = [*fig.legends, *filter(None, (ax.get_legend() for ax in fig.axes))]
    parts = {
        "Panels": [ax.get_title(side) for ax in fig.axes for side in ("left", "center")],
        "Across": [ax.get_xlabel() for ax in fig.axes],
        "Up": [ax.get_ylabel() for ax in fig.axes if ax.get_label() != "<colorbar>"],
        "Colour": [ax.get_ylabel() for ax in fig.axes if ax.get_label() == "<colorbar>"],
        "Shown": [text.get_text() for legend in legends for text in legend.get_texts()],
    }
    words = {name: "; ".join(dict.fromkeys(filter(None, texts))) for name, texts in parts.items()}
    said = " ".join(f"{name}: {text}." for name, text in words.items() if text)
    return " ".join(f"{said} {caption}".split())


def slider(
    draw: Callable[[Any], "tuple[Figure, str]"],
    values: Sequence[Any],
    label: str,
    caption: str,
    *,
    start: int = 0,
) -> None:
    """Show `draw(value)`, a figure and a sentence, for the value that the reader chooses.

    Every frame is drawn beforehand, so the page needs no kernel.
    """
    frames, sentences = [], []
    for i, value in enumerate(values):
        fig, sentence = draw(value)
        sentences.append(escape(sentence))
        alt = escape(_described(fig, sentence))
        frames.append(
            f'<div class="gb-frame"{" hidden" * (i != start)}><img alt="{alt}" '
            f'src="data:image/png;base64,{base64.b64encode(fig.png()).decode()}">'
            f"<p>{sentences[i]}</p></div>"
        )
    # The control comes first, so that a longer sentence does not move it from under a finger.
    control = (
        f'<label>{escape(label)} <input type="range" min="0" max="{len(values) - 1}" '
        f'value="{start}" aria-valuetext="{sentences[start]}" autocomplete="off" '
        f'data-lm-suppress-shortcuts oninput="{MOVE}"></label>'  # JupyterLab leaves it the keys
    )
    html = f'<div class="gb-slider">{control}{"".join(frames)}</div>'
    html += f'<p class="gb-caption">{escape(caption)}</p>'
    display({"text/plain": caption, "text/html": html}, raw=True)


def table(
    frame: pd.DataFrame, name: str = "", caption: str = "", *, rows: int = 40, digits: int = 3
) -> None:
    """Show a table, rounded. A report keeps a named table whole, as a CSV file.

    Args:
        frame: The table. A named index is shown as a column.
        name: Names the file `CHAPTER-NAME.csv`. Without a name, no file is kept.
        caption: Plain text.
        rows: How many rows to show.
        digits: How many significant digits to show.
    """
    frame = _with_labels(frame)
    if name:
        keep(frame, name)
    if len(frame) > rows:
        caption = f"{caption} The first {rows} of {len(frame):,} rows.".strip()
    if not frame.empty:
        shown = tables.rounded(frame.head(rows), digits)
        _show(f"{caption}\n{shown.to_csv(index=False)}", tables.html(shown, caption))


def keep(result: "pd.DataFrame | pd.Series | xr.DataArray", name: str) -> None:
    """Leave a result beside a report, without showing it.

    Args:
        result: A table, which is kept as CSV, or an ensemble, which is kept as NetCDF.
        name: Names the file `CHAPTER-NAME.csv` or `CHAPTER-NAME.nc`.
    """
    _checked(name)
    if (folder := scratch.folder()) is None:
        return
    path = folder / scratch.OUTPUTS / f"{name}.nc"
    if isinstance(result, pd.DataFrame | pd.Series):
        path.with_suffix(".csv").write_bytes(tables.csv(_with_labels(pd.DataFrame(result))))
    elif str(path).isascii():
        as_cf(result).to_netcdf(path)
    else:  # On Windows, netCDF4 cannot open such a path. A file made in memory is read-only to it.
        path.write_bytes(as_cf(result).to_netcdf(engine="netcdf4"))


def _checked(name: str) -> str:
    if not re.fullmatch(r"\w[\w .-]{0,80}", str(name)):
        raise InputError(f"{name!r} cannot name a file. Use letters, digits and hyphens.")
    return name


def _with_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as columns, unless that only counts the rows."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        return frame.rename_axis([level or "" for level in frame.index.names]).reset_index()
    return frame


def headline(**numbers: float | str) -> None:
    """Give the numbers or words that stand for this gauge in `summary.csv`.

    Args:
        **numbers: A value for each column, such as `mean_flow=3.2`.
    """
    values = scratch.plain(numbers)
    if (folder := scratch.folder()) is not None:
        file = folder / scratch.HEADLINE
        file.write_text(json.dumps(json.loads(file.read_text()) | values))


def hand_in(numbers: dict[str, Any], results: dict[str, pd.DataFrame]) -> None:
    """Give a chapter's `headline`, and `keep` each of its tables."""
    headline(**numbers)
    for name, result in results.items():
        keep(result, name)


def _show(text: str, html: str) -> None:
    display({"text/plain": text, "text/html": html}, raw=True)


_show_other_warning = warnings.showwarning
noticed: set[str] = set()


def _show_warning(
    message: Warning | str, category: type[Warning], *where: Any, **more: Any
) -> None:
    """In a notebook, a warning about the data is a notice in the text, and is given once."""
    if not issubclass(category, DataWarning):
        _show_other_warning(message, category, *where, **more)
    elif str(message) not in noticed:
        noticed.add(str(message))
        _show(f"Notice: {message}", f'<p class="gb-notice">{escape(str(message))}</p>')


if get_ipython() is not None:
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", DataWarning)  # or Python would keep a count of its own
