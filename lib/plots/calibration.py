"""Figures of time that is warped or stretched."""

import numpy as np
import pandas as pd

from lib.calibration.flow_time import flow_time
from lib.plots import style
from lib.plots.records import draw_flows
from lib.plots.style import Figure


def warp_map(
    observed: pd.Series, simulated: pd.Series, offsets: pd.DataFrame, unit: str | None = None
) -> Figure:
    """A model before and after `split_offsets`, its timing offset, and both residuals."""
    offsets, times = offsets.reindex(observed.index), style.times(observed)
    fig, (flows, timing, errors) = style.canvas(3, height=5.6, sharex=True, height_ratios=[2, 1, 1])
    both = pd.DataFrame({"Model": simulated, "Warped model": offsets["warped"]})
    draw_flows(flows, observed, both, unit)
    timing.plot(times, offsets["timing"], color=style.GREEN)
    timing.set_ylabel("Timing offset (h)\nlate is positive")
    errors.plot(times, observed - simulated.reindex(observed.index))
    errors.plot(times, offsets["amplitude"])
    errors.set_ylabel("Residual\n" + flows.get_ylabel().removeprefix("Flow "))
    for ax in (timing, errors):
        ax.axhline(0, color="0.6", linewidth=0.8)
    style.legend(flows)
    return fig


def two_clocks(
    observed: pd.Series,
    simulated: pd.DataFrame | None = None,
    unit: str | None = None,
    *,
    stripes: int = 12,
) -> Figure:
    """A hydrograph in clock time and in flow time. Stripes mark the same spans in both."""
    fig, (clock, stretched) = style.canvas(2, height=4.6)
    draw_flows(clock, observed, simulated, unit)
    ticks = flow_time(observed)
    stretched.plot(ticks, observed, color="black")
    if simulated is not None:
        stretched.plot(ticks, simulated.reindex(observed.index), linewidth=1)
    stretched.set(xlabel="Flow time (steps of mean flow)", ylabel=clock.get_ylabel())
    ends = np.append(0, ticks.ffill().fillna(0))
    edges = np.linspace(0, len(observed) - 1, 2 * stripes + 1).astype(int)
    for start, stop in zip(edges[:-1:2], edges[1::2], strict=True):
        clock.axvspan(*style.times(observed)[[start, stop]], color="0.92", lw=0, zorder=0)
        stretched.axvspan(ends[start], ends[stop], color="0.92", lw=0, zorder=0)
    clock.set_title("Clock time")
    stretched.set_title("Flow-corrected time")
    if simulated is not None:
        style.legend(clock)
    return fig
