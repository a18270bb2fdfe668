"""A planner's curves: design floods, storage and stress, and two generators beside the record."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from lib.plots import style
from lib.plots.style import Figure

TITLES = {"coherent": "Gaugebook's generator (coherent)", "wavelet": "The paper's (wavelet)"}


def design_floods(floods: pd.DataFrame, observed: pd.Series, unit: str | None) -> Figure:
    """The table of `frequency.design_floods`, with the record's `flood_curve`."""
    fig, ax = style.canvas(height=3.6)
    ax.plot(observed, "o", color="black", ms=3, label="Observed", zorder=3)
    ax.plot(floods["flood"], color=style.ORANGE, lw=1.8, label="Generator")
    limits = floods.index, floods["low"], floods["high"]
    ax.fill_between(*limits, fc=style.ORANGE, alpha=0.2, label="Its 90 % interval")
    ax.plot(floods["gev"], "--", color=style.BLUE, label="GEV")
    ax.plot(floods["log_pearson3"], "-.", color=style.GREEN, label="Log-Pearson III")
    _flood_axes(ax, observed, unit)
    ax.grid(alpha=0.3)
    style.legend(ax)
    return fig


def reservoir_curves(by_yield: pd.DataFrame, performance: pd.DataFrame) -> Figure:
    """An outlook's `storage_yield`, beside its `performance`."""
    fig, (left, right) = style.canvas(1, 2, 3.4)
    shades = colormaps["Blues"](np.linspace(0.4, 1, by_yield.shape[1]))
    for (odds, curve), shade in zip(by_yield.items(), shades, strict=True):
        left.plot(curve, color=shade, label=f"{100 * odds:g} %")
    left.set(xlabel="Yield (% of the mean flow)", ylabel="Storage (years of mean flow)")
    left.set_ylim(0, min(left.get_ylim()[1], 10))  # Nobody builds a larger one.
    left.legend(title="Odds of no shortfall", reverse=True)
    for name, label, colour in [
        ("reliability", "Days with full supply", style.GREEN),
        ("annual_reliability", "Years with full supply", style.BLUE),
        ("odds", "Odds of no shortfall", style.ORANGE),
    ]:
        right.plot(100 * performance[name], ".-", color=colour, label=label)
    right.set(xlabel="Storage (days of demand)", ylabel="Reliability (%)", ylim=(-2, 102))
    right.legend(loc="lower right")
    for ax in (left, right):
        ax.grid(alpha=0.3)
    return fig


def stress_map(odds: pd.Series) -> Figure:
    """An outlook's `stress_test`: the mean against the variability, and against the season."""
    fig, axes = style.canvas(1, 2, 3, sharey=True)
    panels = {"Change of variability (%)": 2, "Wet season later by (days)": 1}
    for ax, (label, unchanged) in zip(axes, panels.items(), strict=True):
        table = 100 * odds.xs(0, level=unchanged).sort_index().unstack()
        ax.imshow(table, "RdBu", vmin=0, vmax=100, origin="lower", aspect="auto")
        for (row, column), value in np.ndenumerate(table):
            is_today = table.index[row] == table.columns[column] == 0
            ink = "black" if 20 < value < 80 else "white"
            box = {"fill": False, "ec": ink} if is_today else None
            ax.text(column, row, f"{value:.0f}", ha="center", va="center", color=ink, bbox=box)
        for axis, changes in [(ax.xaxis, table.columns), (ax.yaxis, table.index)]:
            signed = [f"{x:+g}".replace("-", "−") if x else "0" for x in changes]
            axis.set_ticks(range(len(changes)), signed)
        ax.set_xlabel(label)
    axes[0].set_ylabel("Change of mean flow (%)")
    fig.colorbar(axes[0].images[0], ax=axes, label="Odds of no shortfall (%)")
    return fig


def _flood_axes(ax: Axes, observed: pd.Series, unit: str | None) -> None:
    ax.set(xlabel="Return period (years)", ylabel=style.flow_label(unit))
    style.log_axis(ax, floor=observed[observed > 0].median() / 30)
    _log_x(ax, {k: str(k) for k in (1, 2, 5, 10, 20, 50, 100, 200)})


def flood_frequency(curve: pd.DataFrame, unit: str | None) -> Figure:
    """Annual maxima against their return period."""
    fig, axes = _two_bands(curve, "Return period (years)", style.flow_label(unit))
    _flood_axes(axes[0], curve["observed"], unit)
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
