"""Run a paper's chapter on every gauge of a data set, and map the answers."""

import contextlib
import io
import tempfile
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

import gaugebook
from gaugebook import report
from gaugebook.figures import draw_land
from gaugebook.runner.index.colours import WORDS
from lib import plots
from lib.plots import style


def run(chapter: str, gauges: str, table: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Call `gaugebook run`. Return its summary, and the named table of every gauge."""
    silent = contextlib.redirect_stderr(io.StringIO())  # the progress bar
    with tempfile.TemporaryDirectory() as out, silent:
        summary = gaugebook.run(chapter, gauges, out, jobs=2).set_index("gauge")
        for gauge, message in summary["message"][summary["status"] != "done"].items():
            report.say(f"The chapter cannot run on {gauge}. {message}")
        pages = summary["report"][summary["status"] == "done"]
        tables = {
            gauge: pd.read_csv(
                Path(out, page).with_name(f"{chapter}-{table}.csv"),
                keep_default_na=False,
                na_values=[""],
            )
            for gauge, page in pages.items()
        }
    return summary, pd.concat(tables, names=["gauge", "row"]).droplevel("row")


def counts(answers: pd.Series) -> pd.Series:
    """Count the gauges that have each answer."""
    return answers.value_counts().reindex(list(WORDS["claim"]), fill_value=0)


def frame(ax: Axes, summary: pd.DataFrame) -> None:
    """Draw the land around the gauges."""
    draw_land(ax)
    x, y = summary["longitude"], summary["latitude"]
    ax.set(xlim=(x.min() - 2, x.max() + 2), ylim=(y.min() - 2, y.max() + 2), aspect=1.3)


def claim_map(summary: pd.DataFrame, column: str = "claim") -> style.Figure:
    """Map the gauges, with a marker that shows the answer at each gauge."""
    fig, ax = plots.canvas(height=4)
    frame(ax, summary)
    for (answer, colour), marker in zip(WORDS["claim"].items(), "oXs", strict=True):
        own = summary[summary[column] == answer]
        look = {"color": colour, "mec": "black", "mew": 0.4, "ms": 7}
        label = f"{answer.capitalize()} ({len(own)})"
        ax.plot(own["longitude"], own["latitude"], marker, label=label, **look)
    ax.set(xlabel="Longitude (° east)", ylabel="Latitude (° north)")
    style.legend(ax)
    return fig
