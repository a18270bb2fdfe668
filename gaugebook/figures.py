"""Figures of many gauges' results."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from gaugebook import paths, tables
from lib.plots import style
from lib.plots.style import Figure

LOWEST = -1  # An axis of NSE or KGE goes no lower, though neither has a floor.


def _usual_range(values: pd.Series) -> tuple[float, float]:
    """The range without its outliers, of which one NSE of −500 would hide all the rest."""
    first, third = values.quantile([0.25, 0.75])
    reach = 3 * (third - first) or np.inf
    low, high = max(values.min(), first - reach), min(values.max(), third + reach)
    return (low, high) if high - low > 1e-6 * abs(high) else (low - 0.5, high + 0.5)


def histograms(values: pd.DataFrame) -> Figure:
    """A histogram of each column, with its median."""
    across = min(values.shape[1], 4 if values.shape[1] > 6 else 3)
    rows = -(-values.shape[1] // across)
    fig, axes = style.canvas(rows, across, 0.2 + 1.7 * rows, squeeze=False)
    for ax, (name, column) in zip(axes.flat, values.items(), strict=False):
        limits, bins = _usual_range(column), int(np.clip(np.sqrt(column.count()), 8, 30))
        ax.hist(column.dropna().clip(*limits), bins, range=limits, color=style.SKY)
        ax.axvline(column.median(), color="black", linewidth=1)
        ax.set_xlabel(style.text(name), fontsize=8, wrap=True)
        ax.yaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
    for ax in axes[:, 0]:
        ax.set_ylabel("Gauges")
    for ax in axes.flat[values.shape[1] :]:
        ax.set_axis_off()
    return fig


def distributions(scores: pd.DataFrame, measure: str, benchmarks: Collection[str]) -> Figure:
    """The cumulative distribution of each column of scores. Of many models, most are grey."""
    models = [name for name in scores if name not in benchmarks]
    named = models if len(models) <= len(style.COLOURS) else models[:3]
    looks: dict[str, dict[str, Any]] = {
        name: {"color": colour, "linewidth": 1.6, "zorder": 4 - place / 10}
        for place, (name, colour) in enumerate(zip(named, style.COLOURS, strict=False))
    }
    for name, dashes in zip(benchmarks, ["--", ":"], strict=True):
        looks |= {name: {"color": "black", "linestyle": dashes}} if name in scores else {}
    others = [name for name in models if name not in named]
    fig = style.blank(3.3 + 0.19 * ((len(looks) + bool(others) + 1) // 2), 4.4)
    fig.set_dpi(160)
    ax, keys = fig.subplots(), {}
    low = np.clip(np.floor(2 * scores.min().min()) / 2, LOWEST, 0)
    shares = np.linspace(0, 100, len(scores) + 1)
    for name in [*looks, *others]:
        steps = np.r_[low - 1, np.sort(scores[name].clip(lower=low - 1)), 1]
        look = looks.get(name, {"color": "0.72", "linewidth": 0.6, "zorder": 1.8})
        (line,) = ax.step(steps, np.r_[shares, 100], where="post", **look)
        label = f"{style.short(name, 20)} ({tables.score(scores[name].median())})"
        if name in [*looks, *others[:1]]:
            keys[line] = label if name in looks else f"{len(others)} other models"
    ax.set(xlim=(low, 1.02), ylim=(0, 101), xlabel=measure, yticks=range(0, 101, 25))
    ax.set_ylabel("Gauges with this score or less (%)")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5]))
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    fig.legend(list(keys), list(keys.values()), loc="outside upper center", ncols=2)
    return fig


def draw_land(ax: Axes) -> None:
    """The countries in grey, on axes of longitude and latitude."""
    outlines = json.loads((paths.SHIPPED / "data" / "outlines.json").read_bytes())
    land = [np.reshape(ring, (-1, 2)) for ring in outlines]
    ax.add_collection(PolyCollection(land, facecolor="0.9", edgecolor="0.7", linewidth=0.5))
