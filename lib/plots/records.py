"""Figures of a record as it is."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lib.gauge import Gauge
from lib.inputs import as_columns, as_pandas, check_series
from lib.plots import style
from lib.plots.style import Figure


def draw_flows(
    ax: Axes, observed: pd.Series, simulated: pd.DataFrame | None, unit: str | None
) -> None:
    """Observed flow in black, under any simulations of the same times."""
    observed, simulated = as_pandas(observed), as_columns(simulated, "Model")
    ax.plot(*style.outline(observed), color="black", label="Observed")
    for name, flow in [] if simulated is None else simulated.reindex(observed.index).items():
        ax.plot(*style.outline(flow), linewidth=1, label=style.short(name, 44))
    ax.set_ylabel(style.flow_label(unit, observed))


def hydrograph(
    observed: pd.Series,
    simulated: pd.DataFrame | None = None,
    unit: str | None = None,
    *,
    log: bool = False,
) -> Figure:
    """Draw flow against time.

    Args:
        observed: The record, which is drawn in black.
        simulated: A column for each model.
        unit: "m3/s" or "mm", for the axis.
        log: Use a logarithmic axis.

    Returns:
        A Matplotlib figure.
    """
    observed, simulated = check_series(observed, "The flow"), as_columns(simulated, "Model")
    fig, ax = style.canvas(height=2.8)
    draw_flows(ax, observed, simulated, unit)
    if log:
        style.log_axis(ax, floor=observed[observed > 0].min() / 10)
    if simulated is not None and not simulated.empty:
        style.legend(ax)
    return fig


def record_overview(gauge: Gauge) -> Figure:
    """The whole hydrograph, over the share of each month (or day) that is missing."""
    fig, (top, bottom) = style.canvas(2, height=3.8, sharex=True, height_ratios=[3, 1])
    draw_flows(top, gauge.flow, None, gauge.unit)
    top.lines[0].set_linewidth(0.6)
    missing = 100 * gauge.flow.isna().resample("MS" if len(gauge.flow) > 10_000 else "D").mean()
    bottom.fill_between(style.times(missing), missing, step="post", color=style.ORANGE, lw=0)
    bottom.set(ylabel="Missing (%)", ylim=(0, 100))
    if not missing.any():
        bottom.text(0.5, 0.5, "No gaps", ha="center", va="center", transform=bottom.transAxes)
    return fig


def regime(gauge: Gauge) -> Figure:
    """The median and the spread of flow on each day of the year."""
    fig, ax = style.canvas()
    days = gauge.flow.groupby(gauge.flow.index.day_of_year).quantile([0.1, 0.25, 0.5, 0.75, 0.9])
    days = days.unstack().reindex(range(1, 366))
    for low, high, shade in [(0.1, 0.9, 0.3), (0.25, 0.75, 0.7)]:
        label = f"{low:.0%} to {high:.0%}"
        ax.fill_between(days.index, days[low], days[high], fc=style.SKY, alpha=shade, label=label)
    ax.plot(days[0.5], color="black", label="Median")
    ax.set_ylabel(style.flow_label(gauge.unit, gauge.flow))
    style.month_axis(ax)
    style.legend(ax)
    return fig


def duration_curve(
    observed: pd.Series, simulated: pd.DataFrame | None = None, unit: str | None = None
) -> Figure:
    """Flow against the share of the time for which it is exceeded."""
    observed, simulated = check_series(observed, "The flow"), as_columns(simulated, "Model")
    fig, ax = style.canvas()
    share = np.linspace(0, 1, 1001)
    ax.plot(100 * share, observed.quantile(1 - share), color="black", label="Observed")
    for name, flow in [] if simulated is None else simulated.items():
        ax.plot(
            100 * share,
            flow.reindex(observed.dropna().index).quantile(1 - share),
            label=style.text(name),
        )
    ax.set(xlabel="Time exceeded (%)", ylabel=style.flow_label(unit, observed))
    style.log_axis(ax, floor=observed[observed > 0].min() / 10)
    ax.grid(alpha=0.3)
    if len(ax.lines) > 1:
        style.legend(ax)
    return fig
