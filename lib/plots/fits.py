"""Figures of calibrated models: one in validation, and several objectives compared."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import ticker

from lib.plots import style
from lib.plots.calibration import warp_map
from lib.plots.records import draw_flows, hydrograph
from lib.plots.style import Figure
from lib.series import DAY, around_peak, time_step

if TYPE_CHECKING:  # These load Numba, which no figure needs.
    from lib.calibration.comparison import Comparison
    from lib.calibration.validation import Validation


def prediction_interval(result: "Validation") -> Figure:
    """A model and its 90 % interval round a large flood of the validation period."""
    observed = _round_peak(result.observed["validation"], 365)
    fig, axes = style.canvas(2, height=4.6, sharex=True)
    low, high = result.uncertainty.band.loc[observed.index].to_numpy().T
    for ax in axes:
        draw_flows(ax, observed, result.fit.simulated.to_frame("Model"), result.gauge.unit)
        shade = {"color": style.ORANGE, "alpha": 0.25, "lw": 0}
        ax.fill_between(style.times(observed), low, high, label="90 % prediction interval", **shade)
    style.log_axis(axes[1], floor=observed[observed > 0].min() / 3)
    style.legend(axes[0])
    return fig


def parameter_ranges(result: "Validation") -> Figure:
    """Each parameter's refits, along the range that was searched."""
    best, refits, ranges = result.fit.parameters, result.uncertainty.refits, result.ranges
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


def compared_flood(result: "Comparison", names: list[str]) -> Figure:
    """Some of the fits on a large flood of the validation period."""
    fig = hydrograph(_round_peak(result.observed, 45), result.flows[names], result.gauge.unit)
    for lines in (fig.axes[0].lines, fig.legends[0].get_lines()):
        for line, name in zip(lines[1:], names, strict=True):  # Each fit keeps its colour.
            line.set_color(f"C{list(result.seeds).index(name)}")
    return fig


def forgiven_flood(
    observed: pd.Series, simulated: pd.Series, offsets: pd.DataFrame, unit: str | None = None
) -> Figure:
    """The `warp_map` of the flood on which the warp forgives most."""
    gain = (observed - simulated[observed.index]) ** 2 - offsets["amplitude"] ** 2
    steps = _steps(observed, 24)
    forgiven = gain.rolling(steps // 3, center=True, min_periods=1).sum()
    times = around_peak(forgiven.where(observed.notna()), steps).index
    return warp_map(observed[times], simulated, offsets, unit)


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


def _steps(flow: pd.Series, days: int) -> int:
    """So many days of a daily record. A finer record shows fewer days, for its finer detail."""
    return round(days * max(DAY / time_step(flow), 1) ** 0.6)


def _round_peak(flow: pd.Series, days: int) -> pd.Series:
    return around_peak(flow, _steps(flow, days))
