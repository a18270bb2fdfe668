"""Figures of our own methods: floods' delays, a model's faults, fits, and a planner's curves."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes

from lib.extensions.timing.delays import spread, steps_apart
from lib.extensions.timing.verdict import FloodTiming
from lib.plots import style
from lib.plots.calibration import warp_map
from lib.plots.records import draw_flows, hydrograph
from lib.plots.style import Figure
from lib.series import DAY, HOUR, around_peak, hours_off, time_step

if TYPE_CHECKING:  # These load Numba, which no figure needs.
    from lib.extensions.diagnosis.diagnose import Diagnosis
    from lib.extensions.fits.comparison import Comparison
    from lib.extensions.fits.performance import Validation


def flood_panels(result: FloodTiming, model: Hashable = None, unit: str | None = None) -> Figure:
    """The three largest floods, and the three worst timed of the rest, with the model moved back.

    `result` comes from `lib.timing_errors`. The default model is the last. A record in which no
    flood can be timed gets the hydrograph of its highest flows.
    """
    model = result.simulated.columns[-1] if model is None else model
    floods = result.delays().query("model == @model")
    if floods.empty:
        return hydrograph(around_peak(result.observed, 400), result.simulated[[model]], unit)
    largest = floods.nlargest(3, "peak_flow")
    rest = floods.drop(largest.index).dropna()
    worst = rest.loc[rest["delay"].abs().nlargest(3).index]
    rows = {"Largest": largest} | ({"Worst timed": worst} if len(worst) else {})
    fig, axes = style.canvas(len(rows), 3, 0.5 + 2.3 * len(rows), squeeze=False)
    fig.set_layout_engine("constrained", hspace=0.08)

    observed, simulated, label = result.observed, result.simulated[model], style.text(model)
    ratio = spread(simulated) / spread(observed)
    if not 1 / 8 < ratio < 8:  # Otherwise one of the two would be a flat line.
        simulated, label = simulated / ratio, f"{label} ÷ {ratio:.3g}"
    for row, (name, chosen) in zip(axes, rows.items(), strict=True):
        row[0].set_ylabel(f"{name}\n{style.flow_label(unit, observed)}")
        for ax, flood in zip(row, chosen.itertuples(), strict=False):
            days = _around(ax, observed, flood.time, flood.delay)
            shown = simulated[days.index]
            ax.plot(days, shown, "--", color=style.ORANGE, linewidth=1, label=label)
            if flood.matched:
                ax.plot(
                    days - flood.delay / 24, shown, color=style.BLUE, label="Moved by its delay"
                )
            what = hours_off(flood.delay) if flood.matched else "no match"
            ax.set_title(f"{flood.time:%Y-%m-%d}: {what}")
        for ax in row[len(chosen) :]:
            ax.set_axis_off()
    style.legend(max(axes.flat, key=lambda ax: len(ax.lines)))
    return fig


def _around(ax: Axes, observed: pd.Series, peak: pd.Timestamp, delay: float = 0) -> pd.Series:
    """Draw the observed flood, and return the days from its peak over a somewhat wider window."""
    step, shift = time_step(observed), abs(np.nan_to_num(delay)) * HOUR
    near = observed[peak - 15 * DAY : peak + 15 * DAY]
    low = near.index[near < (near.min() + near[peak]) / 2]
    width = np.abs(low - peak).min() if len(low) else 15 * DAY
    half = max(min(5 * width, 60 * step), 6 * step, DAY) + shift
    flood = observed[peak - half - shift : peak + half + shift]
    days = pd.Series((flood.index - peak) / DAY, flood.index)
    ax.plot(days, flood, color="black", linewidth=1.6, label="Observed")
    ax.set(xlim=(-half / DAY, half / DAY), xlabel="Days from the observed peak")
    if step < DAY:
        hours = ticker.MaxNLocator(5, steps=[1, 1.2, 2.4, 4.8, 6, 10])
        ticks = hours.tick_values(-half / HOUR, half / HOUR)[1:-1]
        ax.set_xticks(np.divide(ticks, 24), [f"{tick:g}".replace("-", "−") for tick in ticks])
        ax.set_xlabel("Hours from the observed peak")
    return days


def delay_spread(result: FloodTiming, unit: str | None = None) -> Figure:
    """Each matched flood's delay against its size and its date in the year, for every model."""
    delays = result.delays().dropna()
    fig, (size, season) = style.canvas(1, 2, 3.2, sharey=True)
    for number, model in enumerate(result.simulated):
        own, marker = delays[delays["model"] == model], "os^Dv"[number % 5]
        look = {"ms": 4 if len(own) < 150 else 2.5, "alpha": 0.7, "mew": 0}
        size.plot(own["peak_flow"], own["delay"], marker, label=style.text(model), **look)
        season.plot(own["time"].dt.day_of_year, own["delay"], marker, **look)
    for ax in (size, season):
        ax.axhline(0, color="0.4", linewidth=0.8, zorder=0)
    if delays["peak_flow"].max() > 10 * delays["peak_flow"].min() > 0:
        size.set_xscale("log")
        wide = delays["peak_flow"].max() > 100 * delays["peak_flow"].min()
        size.xaxis.set_major_locator(ticker.LogLocator(subs=(1,) if wide else (1, 2, 5)))
        size.xaxis.set_major_formatter("{x:g}")
        size.xaxis.set_minor_locator(ticker.NullLocator())
    size.margins(x=0.04)
    label = style.flow_label(unit, result.observed).replace("Flow", "Observed peak")
    size.set(xlabel=label, ylabel="← early   Delay (h)   late →")
    style.month_axis(season)
    style.legend(size)
    return fig


def two_scales(observed: pd.Series, simulated: pd.DataFrame, unit: str | None) -> Figure:
    """Up to a year round the largest flood, on a plain axis and on a logarithmic one."""
    peak, times = observed.idxmax(), observed.index
    start = max(min(peak - 182 * DAY, times[-1] - 365 * DAY), times[0])
    observed = observed[start : start + 365 * DAY]
    fig, axes = style.canvas(2, height=4.4, sharex=True)
    for ax in axes:
        draw_flows(ax, observed, simulated, unit)
        ax.lines[0].set(zorder=3, linewidth=0.9)
    style.log_axis(axes[1], floor=observed.abs().mean() / 1000)
    style.legend(axes[0])
    return fig


def fault_shares(result: "Diagnosis") -> Figure:
    """The share of each model's error that each fault accounts for."""
    tables = {name: found.table["share"] for name, found in list(result.faults.items())[:7]}
    shares = 100 * pd.DataFrame(tables).clip(lower=0)
    fig, ax = style.canvas(height=2.5)
    places, width = np.arange(len(shares)), 0.8 / max(len(tables), 1.5)
    for i, (name, share) in enumerate(shares.items()):
        offset = (i - (len(tables) - 1) / 2) * width
        ax.bar(places + offset, share, width, label=style.text(name))
    ax.set_xticks(places, shares.index.str.capitalize())
    ax.set(ylabel="Part of the error (%)", ylim=(0, max(1.1 * np.nanmax(shares, initial=0), 25)))
    style.legend(ax)
    return fig


def monthly_and_yearly(result: "Diagnosis", unit: str | None = None) -> Figure:
    """The regime, in which a fault of season shows, and each year's bias, in which a drift does."""
    fig, (left, right) = style.canvas(1, 2, 2.8)
    months = result.observed.index.month
    left.plot(result.observed.groupby(months).mean(), color="black", label="Observed", zorder=3)
    for name, model in result.simulated.iloc[:, :7].items():
        left.plot(model.groupby(months).mean(), linewidth=1, label=style.text(name))
        years = result.by_year[result.by_year["model"] == name]
        years = years[years["values"] > 0.7 * years["values"].max()]
        right.plot(years["year"], years["volume_bias"], "o-", linewidth=1, markersize=3)
    left.set_xticks(range(1, 13), list("JFMAMJJASOND"))
    left.set(title="Mean of each month", ylabel=style.flow_label(unit, result.observed))
    left.set_ylim(bottom=min(left.dataLim.y0, 0))
    right.axhline(0, color="black", linewidth=0.8)
    right.set(title="Volume of each water year", ylabel="Bias (%)", xmargin=0.04)
    right.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1))
    right.xaxis.set_major_formatter("{x:.0f}")
    style.legend(left)
    return fig


def rank_histogram(result: "Diagnosis", unit: str | None = None) -> Figure:
    """An ensemble round the largest flood, and how often the river takes each rank within it."""
    assert result.members is not None and result.ranks is not None
    from lib.extensions.diagnosis import ensembles

    fig, (left, right) = style.canvas(1, 2, 2.8, width_ratios=[3, 2])
    flood = around_peak(result.observed, 15 * steps_apart(time_step(result.observed)))
    ends = ensembles.limits(result.members.loc[flood.index])
    label = "90 % prediction interval" if result.members.shape[1] >= 19 else "Range of the members"
    left.fill_between(style.times(flood), *ends.T.to_numpy(), color=style.SKY, lw=0, label=label)
    draw_flows(left, flood, None, unit)
    right.bar(result.ranks.index, 100 * result.ranks, 0.9, color=style.GREY)
    right.axhline(100 / len(result.ranks), color="black", linestyle="--", linewidth=0.8)
    right.set(xlabel="Members below the observation", ylabel="Time (%)")
    right.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    style.legend(left)
    return fig


def worst_floods(result: "Diagnosis", unit: str | None = None) -> Figure:
    """All the models on up to six floods that hold the largest shares of a squared error."""
    observed, simulated, times = result.observed, result.simulated, list[pd.Timestamp]()
    for time in result.worst.sort_values("share", ascending=False)["time"]:
        if len(times) < 6 and all(abs(time - other) > 2 * DAY for other in times):
            times.append(time)
    rows = -(-len(times) // 3)
    fig, axes = style.canvas(rows, 3, 0.5 + 2.2 * rows, squeeze=False)
    fig.set_layout_engine("constrained", hspace=0.08)
    half = 2 * steps_apart(time_step(observed)) // 3 * time_step(observed)
    for ax, time in zip(axes.flat, times, strict=False):
        flood = observed[time - half : time + half]
        days = (flood.index - time) / DAY
        ax.plot(days, flood, color="black", linewidth=1.6, label="Observed")
        for name, model in simulated.loc[flood.index].items():
            ax.plot(days, model, linewidth=1, label=style.text(name))
        ax.set(title=f"{time:%Y-%m-%d}", xlabel="Days from the highest flow")
    for ax in axes[:, 0]:
        ax.set_ylabel(style.flow_label(unit, observed))
    for ax in axes.flat[len(times) :]:
        ax.set_axis_off()
    style.legend(axes[0, 0])
    return fig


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


def seed_spread(judged: pd.DataFrame, seeds: Mapping[str, list[str]]) -> Figure:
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
    left.legend(title="Probability of no shortfall", reverse=True)
    for name, label, colour in [
        ("reliability", "Days with full supply", style.GREEN),
        ("annual_reliability", "Years with full supply", style.BLUE),
        ("odds", "Probability of no shortfall", style.ORANGE),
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
    fig.colorbar(axes[0].images[0], ax=axes, label="Probability of no shortfall (%)")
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
