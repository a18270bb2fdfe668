"""Figures of synthetic flows beside observed ones, for Brunner and Gilleland (2020)."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from lib import annual, wavelet
from lib.errors import check_choice
from lib.plots import style
from lib.plots.style import Figure
from lib.plots.wavelets import Plane
from lib.series import interpolate_gaps
from lib.simulation import checks, dependence, years

Tables = Sequence[pd.DataFrame]
THREE_YEARS = slice(years.YEAR, 4 * years.YEAR)


def envelope(
    ax: Axes, observed: pd.DataFrame, simulated: Tables, check: Callable[..., Any], *options: Any
) -> None:
    """A check of the record in black, over the median and the 5–95 % band of the realizations."""
    seen, *drawn = (check(table, *options).squeeze() for table in [observed, *simulated])
    x, (low, middle, high) = drawn[0].index, np.quantile(drawn, [0.05, 0.5, 0.95], axis=0)
    if isinstance(x, pd.DatetimeIndex) and len(x) == len(seen):
        x = seen.index  # The realizations' years follow each other, even where the record's do not.
    ax.plot(seen.index, seen.to_numpy(), color="black", linewidth=1, label="Observed", zorder=3)
    ax.plot(x, middle, color=style.ORANGE, linewidth=1, label="Median run")
    ax.fill_between(x, low, high, fc=style.ORANGE, alpha=0.3, label="5 to 95 % of runs")


def _one_gauge(observed: Any, simulated: Any, gauge: str) -> tuple[pd.DataFrame, Tables]:
    tables = [years.daily_flows(observed), *checks.realizations(simulated)]
    for table in tables:
        check_choice("gauge", gauge, list(table))
    return tables[0][[gauge]], [table[[gauge]] for table in tables[1:]]


def five_steps(
    flow: pd.Series, unit: str | None = None, seed: int = 1, margins: str = "kappa"
) -> Figure:
    """One realization of PRSim.wave in the making, for a gauge of `Generator.observed`."""
    from lib.simulation import prsim

    values, random = interpolate_gaps(flow), np.random.default_rng(seed)
    method, fits = prsim.Wavelet(len(flow)), prsim.margins_by_day(flow, margins, flow)
    phases, weights = method.phases(random), method.weights(values)
    series = prsim.inverse(weights, phases)
    new = np.maximum(fits.quantile(prsim.rank_by_day(series, random)), 0).ravel()

    fig, axes = style.canvas(5, height=7.4, sharex=True)
    shown = slice(years.YEAR, 3 * years.YEAR)
    times, label = style.times(flow)[shown], style.flow_label(unit)
    even = wavelet.scales_up_to(128)  # The planes need log-spaced rows.
    rows = np.abs(method.scales - even[:, None]).argmin(axis=1)
    noise, amplitude = (Plane(ax, times, 24 * wavelet.MORLET.period * even) for ax in axes[[0, 2]])
    noise.colour_bar(noise.paint(phases[rows, shown], cmap=style.EARLY_LATE), "cos φ")
    amplitude.colour_bar(amplitude.paint(weights[rows, shown], cmap="viridis"), "A/√s")
    shares = np.outer(np.linspace(0.005, 0.995, 100), np.ones(years.YEAR))
    low, middle, high = np.tile(np.quantile(fits.quantile(shares), [0.05, 0.5, 0.95], axis=0), 2)
    axes[1].fill_between(times, np.maximum(low, 0), high, fc=style.SKY, alpha=0.5)
    axes[1].plot(times, middle, color=style.BLUE)
    axes[3].plot(times, series[shown], color=style.GREY, linewidth=0.8)
    axes[4].plot(times, values[shown], color="black", linewidth=0.8, label="Observed")
    axes[4].plot(times, new[shown], linewidth=0.8, label="Simulated")
    axes[0].set_title("1. Phases of white noise")
    axes[1].set(title="2. Daily distributions: 5, 50 and 95 %", ylabel=label)
    axes[2].set_title("3. Amplitudes of the observed flow")
    axes[3].set(title="4. Inverse transform of 3 with 1", ylabel="y (no unit)")
    axes[4].set(title="5. Draws from 2, in the order of y", ylabel=label)
    style.legend(axes[4])
    return fig


def distribution_checks(
    observed: pd.DataFrame, simulated: Tables, gauge: str, unit: str | None = None
) -> Figure:
    """Draw Brunner and Gilleland's Figure 3: has a generator the right flows in each season?

    Args:
        observed: A generator's `observed`.
        simulated: What its `simulate` returned, or a list of realizations.
        gauge: The name of the gauge to draw.
        unit: "m3/s" or "mm", for the axes.

    Returns:
        A Matplotlib figure.
    """
    observed, simulated = _one_gauge(observed, simulated, gauge)
    fig, label = style.blank(7), style.flow_label(unit)
    axes = fig.subplot_mosaic("aa;bc;dd;ee;fg" if style.is_column() else "aaaddd;bbbccc;eeffgg")
    envelope(axes["a"], observed, simulated, checks.regime)
    style.month_axis(axes["a"])
    axes["b"].plot(observed[gauge].iloc[THREE_YEARS], color="black", linewidth=0.6)
    axes["c"].plot(simulated[0][gauge].iloc[THREE_YEARS], linewidth=0.6)
    axes["c"].sharey(axes["b"])
    for nudge, table, colour in [
        (-0.2, [observed], "black"),
        (0.2, simulated, style.ORANGE),
    ]:
        seasons = [part[gauge] for part in checks.seasons(table).values()]
        boxes(axes["d"], seasons, np.arange(4) + nudge, colour, 0.3)
    axes["d"].set_xticks(range(4), annual.SEASONS)
    for key, statistic in zip("efg", ("mean", "max", "min"), strict=True):
        envelope(axes[key], observed, simulated, checks.monthly, statistic)
        axes[key].set_xticks(range(1, 13), list("JFMAMJJASOND"))
    titles = ["Mean by day of the year", "Observed", "Simulated"]
    titles += ["By season (whiskers: 5 to 95 %)", "Monthly mean", "Maximum", "Minimum"]
    for key, title in zip("abcdefg", titles, strict=True):
        axes[key].set(title=f"({key}) {title}", ylabel=label)
    for key in "bc":
        style.year_axis(axes[key])
    style.legend(axes["a"])
    return fig


def temporal_checks(observed: pd.DataFrame, simulated: Tables, gauge: str) -> Figure:
    """Draw Brunner and Gilleland's Figure 4: has a generator the right memory and rhythms?

    Args:
        observed: A generator's `observed`.
        simulated: What its `simulate` returned, or a list of realizations.
        gauge: The name of the gauge to draw.

    Returns:
        A Matplotlib figure.
    """
    observed, simulated = _one_gauge(observed, simulated, gauge)
    strongest = checks.power_by_scale(observed)[gauge].nlargest(3).index.to_numpy()
    fig = style.blank(6.2)
    axes = fig.subplot_mosaic("ab;cd;ee")
    envelope(axes["a"], observed, simulated, checks.acf, 100)
    envelope(axes["b"], observed, simulated, checks.pacf, 12)
    envelope(axes["c"], observed, simulated, checks.spectrum)
    envelope(axes["d"], observed, simulated, checks.power_by_scale)
    envelope(axes["e"], observed, simulated, lambda t: checks.power_in_time(t, strongest)[::10])
    band = f"{strongest.min():.0f} to {strongest.max():.0f} days"
    axes["a"].set(title="(a) Autocorrelation", xlabel="Lag (days)", ylabel="Correlation")
    axes["b"].set(title="(b) Partial", xlabel="Lag (days)", ylabel="Correlation")
    axes["c"].set(title="(c) Spectrum", xlabel="Period (days)", ylabel="Power (flow²)")
    axes["d"].set(title="(d) Wavelet power", xlabel="Timescale (days)", ylabel="Power / highest")
    axes["e"].set(title=f"(e) Wavelet power at {band}", ylabel="Power / variance")
    for key in "cd":
        axes[key].set_xscale("log")
        axes[key].xaxis.set_major_formatter("{x:g}")
        axes[key].xaxis.set_major_locator(ticker.FixedLocator([10, 100, 1000]))
        axes[key].minorticks_off()
    style.log_axis(axes["c"])
    style.legend(axes["a"])
    return fig


def side_by_side(tables: dict[str, pd.DataFrame], units: dict[str, str | None]) -> Figure:
    """A row for each gauge, and a column for each table. The first is drawn as the observations."""
    tables = {title: checks.realizations(flows)[0] for title, flows in tables.items()}
    gauges = next(iter(tables.values())).columns
    fig, axes = style.canvas(
        len(gauges), len(tables), 0.7 + 1.1 * len(gauges), sharex=True, sharey="row", squeeze=False
    )
    colours = ["black", *style.COLOURS]
    for column, (title, table), colour in zip(axes.T, tables.items(), colours, strict=False):
        column[0].set_title(title)
        for ax, gauge in zip(column, gauges, strict=True):
            ax.plot(table[gauge], color=colour, linewidth=0.7)
    for ax, gauge in zip(axes[:, 0], gauges, strict=True):
        ax.set_ylabel(f"{style.short(gauge, 11)}\n{style.flow_label(units[gauge])[5:]}")
    style.year_axis(axes[-1, 0])
    return fig


def cross_correlations(observed: pd.DataFrame, simulated: Tables) -> Figure:
    """The cross-correlation of the first six pairs of gauges. (Their Figure 7.)"""
    observed, simulated = years.daily_flows(observed), checks.realizations(simulated)
    pairs = list(combinations(observed, 2))[:6]
    columns = min(len(pairs), 2 if style.is_column() else 3)
    rows = -(-len(pairs) // columns)
    fig, axes = style.canvas(
        rows, columns, 0.8 + 1.7 * rows, sharex=True, sharey=True, squeeze=False
    )
    for ax, pair in zip(axes.flat, pairs, strict=False):
        envelope(ax, observed, simulated, dependence.cross_correlation, *pair, 20)
        ax.set_title(", ".join(style.short(gauge, 10) for gauge in pair))
    for ax in axes.flat[len(pairs) :]:
        ax.set_axis_off()
    fig.supxlabel("Lag of the second gauge (days)", fontsize="medium")
    fig.supylabel("Correlation", fontsize="medium")
    style.legend(axes[0, 0])
    return fig


def boxes(
    ax: Axes,
    samples: Sequence[pd.Series],
    at: np.ndarray,
    colour: str,
    width: float = 0.6,
    lowest: float = 5,
) -> None:
    """Box plots in one colour, with whiskers from the `lowest` percentile to the 95th."""
    lines: dict[str, Any] = {
        f"{part}props": {"color": colour} for part in ("box", "whisker", "cap", "median")
    }
    values = [sample.dropna().to_numpy() for sample in samples]
    ax.boxplot(values, positions=at, widths=width, whis=(lowest, 95), showfliers=False, **lines)
