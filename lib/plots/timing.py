"""Figures of timing errors, for Figures 2 to 10 of Towler and McCreight (2021)."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from lib.plots import style
from lib.plots.records import draw_flows
from lib.plots.style import Figure
from lib.plots.wavelets import Plane
from lib.series import in_words, runs
from lib.timing.errors import Time, TimingResult

if TYPE_CHECKING:
    import xarray as xr

ERROR_LABEL = "← early  Error (h)  late →"


def event_map(
    result: TimingResult, start: Time = None, end: Time = None, unit: str | None = None
) -> Figure:
    """Step 1: the hydrograph, its power, the events, and their clusters."""
    maps = result.maps(start, end)
    power, event = maps["power"].to_numpy(), maps["event"].to_numpy()
    fig, axes = style.canvas(
        4, 2, height=7.6, sharex="col", width_ratios=[4.5, 1], height_ratios=[2, 3, 3, 3]
    )
    titles = ["(a) Hydrograph", "(b) Wavelet power", "(c) Events", "(d) Clusters and their maxima"]
    for ax, title in zip(axes[:, 0], titles, strict=True):
        ax.set_title(title)
    draw_flows(axes[0, 0], result.observed[start:end], None, unit)
    everything, events, clusters = (_plane(ax, maps) for ax in axes[1:, 0])

    image = everything.paint_power(power)
    everything.veil(~maps["clear"].to_numpy())
    everything.outline(event)
    events.paint_power(np.where(event, power, np.nan), image.norm)
    for number, timescale in enumerate(result.timescales):
        spans = runs(maps["event"].sel(timescale=timescale).to_numpy())
        first, last = clusters.times[spans[:, 0]], clusters.times[spans[:, 1] - 1]
        colour = style.COLOURS[number % len(style.COLOURS)]
        clusters.ax.hlines([np.log2(timescale)] * len(spans), first, last, colour, linewidth=4)
    _stars(clusters, result.events[result.events["model"] == result.simulated.columns[0]])

    octaves = np.log2(result.spectrum.index)
    in_time = pd.DataFrame(np.where(maps["clear"], power, np.nan).T).mean()
    for ax, curve in [(axes[1, 1], in_time), (axes[2, 1], result.spectrum)]:
        ax.plot(curve.to_numpy(), octaves, color="black")
        ax.set(ylim=everything.ax.get_ylim(), yticks=[])
        ax.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
        ax.tick_params(labelbottom=True)
    highest = np.nanmax([*in_time, *result.spectrum, 0])
    axes[1, 1].set_xticks([float(f"{0.6 * highest:.1g}")])
    axes[1, 1].set_xlim(left=0)
    axes[1, 1].set_title("Mean")
    axes[2, 1].set_title("Mean")
    axes[2, 1].set_xlabel("Power")
    peaks = result.spectrum[result.timescales]
    axes[2, 1].plot(peaks, np.log2(peaks.index), "o", color=style.ORANGE, ms=4, clip_on=False)
    for ax in axes[[0, 3], 1]:
        ax.set_axis_off()
    fig.colorbar(
        image, cax=axes[3, 1].inset_axes((0, 0, 0.15, 1)), label="Power (flow²)"
    ).minorticks_off()
    return fig


def timing_map(
    result: TimingResult,
    model: Hashable = None,
    start: Time = None,
    end: Time = None,
    unit: str | None = None,
) -> Figure:
    """Step 2, for one model (by default the last): cross power, and the error on each event."""
    model = result.simulated.columns[-1] if model is None else model
    maps = result.maps(start, end).sel(model=model)
    event, hit, error = (maps[name].to_numpy() for name in ("event", "hit", "error"))
    fig, axes = style.canvas(3, height=6.8, sharex=True, height_ratios=[2, 3, 3])
    titles = [
        "(a) Hydrographs",
        "(b) Cross power and phase",
        "(c) Timing error: ☆ hit, × miss",
    ]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title)
    draw_flows(axes[0], result.observed[start:end], result.simulated[[model]], unit)
    if result.observed[start:end].min() > 0:
        style.log_axis(axes[0], floor=result.observed[start:end].min() / 10)
    style.legend(axes[0])

    cross, errors = (_plane(ax, maps) for ax in axes[1:])
    cross.colour_bar(cross.paint_power(maps["cross_power"].to_numpy()), "Power (flow²)")
    cross.veil(~maps["clear"].to_numpy())
    cross.outline(hit)
    _arrows(cross, np.where(hit, 2 * np.pi * error / cross.hours[:, None], np.nan))

    limit = np.quantile(np.abs(error[event]), 0.95) if event.any() else 1
    errors.ax.set_facecolor("0.85")
    image = errors.paint(
        np.where(event, error, np.nan), cmap=style.EARLY_LATE, clim=(-limit, limit)
    )
    errors.colour_bar(image, ERROR_LABEL, extend="both")
    errors.outline(event & hit, dashed=True)
    _stars(errors, result.events[result.events["model"] == model], judged=True)
    return fig


def error_boxes(result: TimingResult, count: int = 3) -> Figure:
    """The errors of the hits by model, with a panel for each of the strongest timescales."""
    timescales, models = result.timescales[:count], result.simulated.columns
    panels = max(len(timescales), 1)
    height = 0.3 + panels * (0.6 + 0.25 * len(models))
    fig, axes = style.canvas(panels, 1, height, sharey=True, squeeze=False)
    hits = result.events[result.events["hit"]]
    for ax, timescale in zip(axes[:, 0], timescales, strict=False):
        ax.axvline(0, color="0.6", linewidth=0.8)
        for row, model in enumerate(models):
            errors = hits["error"][(hits["model"] == model) & (hits["timescale"] == timescale)]
            colour = style.COLOURS[row % len(style.COLOURS)]
            spread = row + np.linspace(-0.2, 0.2, len(errors))
            ax.plot(errors, spread, ".", color=colour, ms=5, alpha=0.6, markeredgewidth=0)
            box = {"widths": 0.6, "showfliers": False, "medianprops": {"color": "black", "lw": 1.5}}
            ax.boxplot(errors, positions=[row], orientation="horizontal", **box)
        ax.set_title(f"Timescale {in_words(timescale)}")
        ax.margins(x=0.05)
    axes[0, 0].set_yticks(range(len(models)), [style.short(model) for model in models])
    axes[0, 0].invert_yaxis()
    axes[-1, 0].set_xlabel(ERROR_LABEL)
    return fig


def _plane(ax: Axes, maps: "xr.Dataset") -> Plane:
    return Plane(ax, maps["time"].to_numpy(), maps["timescale"].to_numpy())


def _stars(plane: Plane, events: pd.DataFrame, judged: bool = False) -> None:
    """A star at each cluster maximum. If they are `judged`, a miss gets a cross instead."""
    times = events["time"].dt.tz_localize(None).to_numpy()
    inside = (times >= plane.times[0]) & (times <= plane.times[-1])
    heights = np.log2(events["timescale"][inside])
    missed = ~events["hit"][inside] & judged
    x = times[inside]
    size = 6 if style.is_column() else 8
    plane.ax.plot(x[~missed], heights[~missed], "*", color="white", mec="black", mew=0.5, ms=size)
    plane.ax.plot(x[missed], heights[missed], "x", color="black", mew=size / 7, ms=0.6 * size)


def _arrows(plane: Plane, phase: np.ndarray) -> None:
    """Arrows that point right where the series are in step, and up where the model is late."""
    across = 22 if style.is_column() else 45
    every = max(1, len(plane.times) // across)
    phase = phase[3::6, ::every]
    x, y = plane.times[::every], np.log2(plane.hours[3::6])
    u, v = np.cos(phase), np.sin(phase)
    plane.ax.quiver(x, y, u, v, pivot="mid", scale=1.2 * across, width=0.11 / across)
