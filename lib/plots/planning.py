"""A planner's curves, each with the record and the bands of two generators."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lib.plots import style
from lib.plots.style import Figure

TITLES = {"coherent": "Gaugebook's generator (coherent)", "wavelet": "The paper's (wavelet)"}


def flood_frequency(curve: pd.DataFrame, unit: str | None) -> Figure:
    """Annual maxima against their return period."""
    fig, axes = _two_bands(curve, "Return period (years)", style.flow_label(unit))
    typical = curve["observed"][curve["observed"] > 0].median()
    style.log_axis(axes[0], floor=typical / 30)
    _log_x(axes[0], {k: str(k) for k in (1, 2, 5, 10, 20, 50, 100, 200)})
    return fig


def drought_severity(curve: pd.DataFrame) -> Figure:
    """The lowest mean flow against the time for which it lasted."""
    fig, axes = _two_bands(curve, "Duration", "Lowest mean flow (% of the mean)")
    _log_x(axes[0], {7: "1 week", 30: "1 month", 365: "1 year", 1825: "5 years"})
    return fig


def storage_yield(curve: pd.DataFrame) -> Figure:
    """The storage that a steady supply needs."""
    return _two_bands(curve, "Yield (% of the mean flow)", "Storage (years of mean flow)")[0]


def _two_bands(curve: pd.DataFrame, xlabel: str, ylabel: str) -> tuple[Figure, np.ndarray]:
    fig, axes = style.canvas(1, 2, 3.2, sharex=True, sharey=True)
    for ax, (method, title) in zip(axes, TITLES.items(), strict=True):
        low, median, high = (curve[f"{method} {part}"] for part in ("low", "median", "high"))
        ax.plot(curve["observed"], "o", color="black", ms=3, label="Observed", zorder=3)
        ax.plot(median, color=style.ORANGE, label="Median realization")
        ax.fill_between(curve.index, low, high, fc=style.ORANGE, alpha=0.3, label="5 % to 95 %")
        ax.set(title=title, xlabel=xlabel)
        ax.margins(x=0.03)
        ax.grid(alpha=0.3)
    axes[0].set_ylabel(ylabel)
    style.legend(axes[0])
    return fig, axes


def _log_x(ax: Axes, labels: Mapping[int, str]) -> None:
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    shown = {at: text for at, text in labels.items() if low <= at <= high}
    ax.set_xticks(list(shown), list(shown.values()))
    ax.minorticks_off()


def method_dots(seen: pd.Series, runs: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each measure, with a dot for each realization of each method."""
    fig, axes = style.canvas(1, len(seen), 1.1 + 0.4 * len(runs), sharey=True)
    for ax, (column, value) in zip(axes, seen.items(), strict=True):
        ax.axvline(value, color="black", label="Observed")
        for row, run in enumerate(runs.values()):
            ax.plot(run[column], row + np.linspace(-0.2, 0.2, len(run)), ".")
        ax.set_xlabel(column)
        ax.margins(x=0.1)
    axes[0].set_yticks(range(len(runs)), list(runs))
    axes[0].invert_yaxis()
    style.legend(axes[0])
    return fig
