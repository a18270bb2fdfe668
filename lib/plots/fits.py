"""Figures of calibrated models: a band, the parameters' ranges, and objectives against luck."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import ticker

from lib.calibration.parameters import Ranges
from lib.plots import style
from lib.plots.records import draw_flows
from lib.plots.style import Figure


def banded(
    observed: pd.Series, simulated: pd.Series, band: pd.DataFrame, unit: str | None
) -> Figure:
    """A model and its band against the record, on a plain axis and on a logarithmic one."""
    fig, axes = style.canvas(2, height=4.6, sharex=True)
    low, high = band.loc[observed.index].to_numpy().T
    for ax in axes:
        draw_flows(ax, observed, simulated.to_frame("Model"), unit)
        shade = {"color": style.ORANGE, "alpha": 0.25, "lw": 0}
        ax.fill_between(style.times(observed), low, high, label="90 % band", **shade)
    style.log_axis(axes[1], floor=observed[observed > 0].min() / 3)
    style.legend(axes[0])
    return fig


def refit_ranges(best: Mapping[str, float], refits: pd.DataFrame, ranges: Ranges) -> Figure:
    """Each parameter's refits, along the range that was searched."""
    fig, ax = style.canvas(height=0.7 + 0.3 * len(best))
    for row, (name, along) in enumerate(ranges.items()):
        ax.plot([0, 1], [row, row], color="0.85", zorder=0)
        places = [along.place(value) for value in refits[name]]
        ax.plot(places, [row] * len(places), "o", color=style.BLUE, alpha=0.4, mew=0)
        ax.plot(along.place(best[name]), row, "|", color=style.ORANGE, ms=14, mew=2)
        ax.text(-0.015, row, f"{along.low:.3g}".replace("-", "−"), ha="right", va="center")
        ax.text(1.015, row, f"{along.high:.4g}", va="center")
    ax.lines[1].set_label("Fit to half of the years")
    ax.lines[2].set_label("Fit to all")
    ax.set(xlim=(-0.11, 1.08), ylim=(len(best) - 0.5, -0.5), xticks=[])
    ax.set_yticks(range(len(best)), list(ranges))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    style.legend(ax)
    return fig


def against_luck(judged: pd.DataFrame, seeds: Mapping[str, list[str]]) -> Figure:
    """A panel for each column, with a dot for each seed. Grey spans the first objective's."""
    judged = judged.dropna(axis=1, how="all")
    fig, axes = style.canvas(1, judged.shape[1], 0.9 + 0.3 * len(seeds), sharey=True, squeeze=False)
    for ax, (measure, values) in zip(axes[0], judged.items(), strict=True):
        plain = values[next(iter(seeds.values()))].dropna()
        if len(plain):
            ax.axvspan(plain.min(), plain.max(), color="0.8")
        if "bias" in measure or "design" in measure:
            ax.axvline(0, color="black", linewidth=0.8)
        for row, names in enumerate(seeds.values()):
            rows = row + np.linspace(-0.12, 0.12, len(names))
            ax.plot(values[names], rows, "o", color=style.COLOURS[row % 7], ms=4.5)
        words = measure[0].upper() + measure[1:]
        ax.set_xlabel(words.replace(" error", "\nerror").replace(" bias", "\nbias"))
        ax.xaxis.set_major_locator(ticker.MaxNLocator(3))
        ax.margins(x=0.12)
        ax.grid(axis="y", alpha=0.3)
    axes[0, 0].set_yticks(range(len(seeds)), list(seeds))
    axes[0, 0].set_ylim(len(seeds) - 0.5, -0.5)
    return fig


def drift_lines(drift: pd.DataFrame) -> Figure:
    """The error in each parameter of a twin, against the delay of its weather."""
    fig, axes = style.canvas(1, drift.shape[1], 3.3)
    for ax, (parameter, errors) in zip(axes, drift.items(), strict=True):
        ax.axhline(0, color="black", linewidth=0.8)
        *names, freed = errors.index.unique("fit")
        for name in names:
            ax.plot(errors[name], "o-", ms=4, label=name)
        ax.plot(errors[freed], "s--", color=style.COLOURS[0], mfc="white", label=freed)
        ax.set(xlabel="Delay of the weather (time steps)", ylabel=f"Error in {parameter} (%)")
        ax.set_xticks(errors[freed].index)
        ax.margins(x=0.05)
    style.legend(axes[0], 4)
    return fig
