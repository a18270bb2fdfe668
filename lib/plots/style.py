"""The look that all figures share: observations in black, and colours safe for the colour-blind."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import dates, figure, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from PIL import Image

from lib.series import DAY, HOUR, in_words, time_step

# Okabe and Ito's palette, without the black that observations keep for themselves.
COLOURS = ["#D55E00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#E69F00", "#999999"]
ORANGE, BLUE, GREEN, PINK, SKY, YELLOW, GREY = COLOURS
EARLY_LATE = "RdBu_r"  # blue is early or low, red is late or high
WIDTH, NARROW = 8.0, 5.6  # inches. A narrow figure's text can still be read on a phone.
PIXELS = 2000  # more than a figure has across
DENSE = 5000  # points, beyond which a layer of a PDF is slow to open
MONTH_STARTS = np.cumsum([1, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])

SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Fixing it spares matplotlib a slow search for a free place.
    "axes.xmargin": 0.01,
    "date.converter": "concise",
    "font.size": 9,
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
}


# A style for `matplotlib.style.use`. Under it, figures are as wide as one column of a journal.
COLUMN: dict[Any, Any] = {
    "figure.figsize": (8.3 / 2.54, 2),
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.titlepad": 3,
    "axes.formatter.limits": (-7, 8),
    "axes.formatter.useoffset": False,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "legend.handlelength": 1.4,
    "lines.linewidth": 0.8,
    "lines.markersize": 3.5,
    **{f"{axis}tick.major.{part}": 2 for axis in "xy" for part in ("size", "pad")},
}


class Figure(figure.Figure):
    """A figure that shows itself in a notebook."""

    def pdf(self) -> bytes:
        """The figure as vectors, with TrueType fonts. Dense layers become pixels, at 400 dpi."""
        for ax in self.axes:
            _fix_dates(ax)
            for layer in (*ax.lines, *ax.collections):
                layer.set_rasterized(layer.get_rasterized() or _points(layer) > DENSE)
        file = io.BytesIO()
        with mpl.rc_context({"pdf.fonttype": 42}):  # Many journals refuse the default, Type 3.
            self.savefig(file, format="pdf", dpi=400, metadata={"CreationDate": None})
        return file.getvalue()

    def png(self) -> bytes:
        """The picture in 256 colours, which is a third of the size."""
        for ax in self.axes:
            _fix_dates(ax)
        drawn = FigureCanvasAgg(self)
        drawn.draw()
        picture = Image.fromarray(np.asarray(drawn.buffer_rgba())).convert("RGB")
        picture = picture.quantize(method=Image.Quantize.FASTOCTREE)
        # Averaging within a colour's cell leaves the background just off white.
        picture.putpalette([255 if level > 250 else level for level in picture.getpalette() or []])
        file = io.BytesIO()
        picture.save(file, "png")
        return file.getvalue()

    _repr_png_ = png


def _points(layer: Any) -> int:
    if isinstance(layer, Line2D):
        return np.size(layer.get_xdata())
    return len(layer.get_offsets()) + sum(len(path) for path in layer.get_paths())


def _fix_dates(ax: Axes) -> None:
    """Choose as many dates as the axis has room for, once: the layout would ask a dozen times."""
    if not isinstance(ax.xaxis.get_major_locator(), dates.DateLocator):
        return
    first, last = ax.get_xlim()
    by_year = last - first > 2.5 * 365
    if by_year and last - first < 8 * 365:
        ax.xaxis.set_major_locator(dates.YearLocator())
    ticks = np.array(ax.get_xticks())
    ticks = ticks[(first <= ticks) & (ticks <= last)]
    if len(ticks) > 2:  # A tick on the 29th would run into that on the 1st.
        room = np.diff(ticks, append=np.inf)
        ticks = ticks[room > 0.6 * np.median(room[:-1])]
    every = -(-len(ticks) // max(int((0.9 if by_year else 0.65) * ax.xaxis.get_tick_space()), 2))
    ticks = ticks[:: every or 1]
    ax.xaxis.set_major_locator(ticker.FixedLocator(ticks.tolist()))
    # Each label must stand alone, since its neighbour that gave the month or year may be gone.
    times = pd.DatetimeIndex(dates.num2date(ticks)).round("s")
    forms = {
        "%Y": times.is_normalized and times.is_year_start.all(),
        "%b\n%Y": times.is_normalized and times.is_month_start.all(),
        "%d %b\n%Y": times.is_normalized,
        "%H:%M\n%d %b": True,
    }
    ax.xaxis.set_major_formatter(dates.DateFormatter(next(f for f in forms if forms[f])))


def blank(height: float, width: float = WIDTH) -> Figure:
    """An empty figure, by default of the book's width. Sizes are in inches.

    Under the style `COLUMN` it has that width, and its height shrinks as its text does.
    """
    untouched = [key for key in SETTINGS if mpl.rcParams[key] == mpl.rcParamsDefault[key]]
    mpl.rcParams.update({key: SETTINGS[key] for key in untouched})  # The user's own choices stay.
    if is_column():
        size = COLUMN["figure.figsize"][0], height * COLUMN["font.size"] / SETTINGS["font.size"]
        return Figure(figsize=size, dpi=200, layout="constrained")
    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def is_column() -> bool:
    """Whether the style `COLUMN` is in use."""
    return mpl.rcParams["figure.figsize"][0] == COLUMN["figure.figsize"][0]


def canvas(
    rows: int = 1, columns: int = 1, height: float = 3, **options: Any
) -> tuple[Figure, Any]:
    """Make an empty figure in the book's style.

    Args:
        rows: Of panels.
        columns: Of panels.
        height: In inches.
        **options: Those of Matplotlib's `subplots`.

    Returns:
        The figure, and its axes.
    """
    fig = blank(height)
    return fig, fig.subplots(rows, columns, **options)


def text(label: object) -> str:
    """A user's label, kept from being read as mathematics or hidden as private."""
    return str(label).replace("$", r"\$").lstrip("_")


def short(label: object, letters: int = 14) -> str:
    """A user's label as `text`, with its middle left out if it is long."""
    whole, half = str(label), letters // 2
    return text(whole if len(whole) <= letters else f"{whole[: half - 1]}…{whole[-half:]}")


def legend(ax: Axes, columns: int = 7) -> None:
    """One legend for the figure, above it and so clear of the data."""
    handles, labels = ax.get_legend_handles_labels()
    points = 72 * ax.figure.bbox.width / ax.figure.dpi
    room = 1.9 * points / mpl.rcParams["font.size"]  # in letters, of which a key takes seven
    while columns > 1 and sum(sorted(len(label) + 7 for label in labels)[-columns:]) > room:
        columns -= 1
    ax.figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def flow_unit(unit: str | None, flow: pd.Series | pd.DataFrame | None = None) -> str:
    """A unit as it is printed. A depth is per time step: a day, unless `flow` has another."""
    if unit == "mm":
        step = DAY if flow is None else time_step(flow)
        return f"mm/{in_words(step / HOUR).removeprefix('1 ')}"
    return "m³/s" if unit == "m3/s" else "unit not stated"


def flow_label(unit: str | None, flow: pd.Series | pd.DataFrame | None = None) -> str:
    """The label of a flow axis."""
    return f"Flow ({flow_unit(unit, flow)})"


def times(series: pd.Series | pd.DataFrame) -> np.ndarray:
    """A series' times in the form that matplotlib draws fastest."""
    return series.index.tz_localize(None).to_numpy()


def outline(series: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The times and values to draw. Of many within one pixel, the lowest and highest serve."""
    values, each = series.to_numpy(float), -(-len(series) // PIXELS)
    if each <= 4:
        return times(series), values
    groups = np.pad(values, (0, -len(values) % each), constant_values=np.nan).reshape(-1, each)
    ends = [np.fmin(groups, np.inf).argmin(axis=1), np.fmax(groups, -np.inf).argmax(axis=1)]
    kept = (np.sort(ends, axis=0) + np.arange(0, groups.size, each)).T.ravel()
    return times(series)[kept], values[kept]


def month_axis(ax: Axes) -> None:
    """Label an axis of days of the year by month."""
    ax.set_xticks(MONTH_STARTS, [])
    ax.set_xticks(MONTH_STARTS + 15, list("JFMAMJJASOND"), minor=True)
    ax.tick_params(axis="x", which="minor", length=0)
    ax.set(xlim=(1, 365), xlabel="Month")


def year_axis(ax: Axes) -> None:
    """Label a narrow axis of a few years by year alone."""
    ax.xaxis.set_major_locator(dates.YearLocator())
    ax.xaxis.set_major_formatter(dates.DateFormatter("%Y"))


def log_axis(ax: Axes, floor: float = 0) -> None:
    """A logarithmic y axis with plain numbers, down to `floor` at most. Zeros are left out."""
    if not ax.dataLim.y1 > 0:
        return
    ax.set_yscale("log", nonpositive="mask")
    if ax.get_ylim()[0] < floor:
        ax.set_ylim(floor, 1.5 * ax.dataLim.y1)
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_locator(ticker.NullLocator())
