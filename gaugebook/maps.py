"""Where the rivers that ship with the book are, and what they are like."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from gaugebook import paths
from lib.gauge import Gauge
from lib.plots import style
from lib.plots.style import Figure

# These records come without a longitude. This is near enough for a map of the continent.
ROUGHLY = {"leaf": (-89.4, 31.7), "au-saumon": (-71.4, 45.5), "baskatong": (-75.8, 47.2)}


def position(gauge: Gauge) -> tuple[float, float]:
    """Longitude and latitude, in degrees."""
    if gauge.longitude is None or gauge.latitude is None:
        return ROUGHLY[gauge.id]
    return gauge.longitude, gauge.latitude


def draw_north_america(ax: Axes) -> None:
    """States, provinces and large rivers, on axes of longitude and latitude."""
    shapes = json.loads((paths.SHIPPED / "data" / "north-america.json").read_bytes())
    land, rivers = ([np.reshape(s, (-1, 2)) for s in shapes[k]] for k in ("land", "rivers"))
    ax.add_collection(PolyCollection(land, facecolor="0.93", edgecolor="0.75", linewidth=0.4))
    ax.add_collection(LineCollection(rivers, color=style.SKY, linewidth=0.5))
    ax.set(xlim=(-127, -62), ylim=(25, 52), aspect=1.3, xlabel="Longitude (° east)")
    ax.set_ylabel("Latitude (° north)")


def locate(gauges: Mapping[str, Gauge]) -> Figure:
    """The gauges on a map of North America, each with its name."""
    fig = style.blank(3.3, style.NARROW)
    draw_north_america(ax := fig.subplots())
    for name, gauge in gauges.items():
        place = position(gauge)
        is_east = place[0] > -95
        ax.plot(*place, "o", color=style.ORANGE, markeredgecolor="black")
        side, nudge = ("right", -1) if is_east else ("left", 1)
        ax.text(place[0] + 1.5 * nudge, place[1], name, ha=side, va="center", weight="bold")
    return fig


def facts(gauges: Mapping[str, Gauge]) -> pd.DataFrame:
    """A column for each gauge: its years, its mean flow, and its water balance if that is known."""
    columns = {}
    for name, gauge in gauges.items():
        flow, unit = gauge.flow, "mm a day" if gauge.unit == "mm" else "m³/s"
        columns[name] = {
            "Record": f"{flow.index[0].year}–{flow.index[-1].year}",
            "Mean flow": f"{flow.mean():.3g} {unit}",
            "Highest flow": f"{flow.max() / flow.mean():.0f} times the mean",
            "Wettest month": flow.groupby(flow.index.month_name()).mean().idxmax(),
        }
        if gauge.unit == "mm" and "precipitation" in gauge.forcing:
            rain = gauge.forcing["precipitation"].mean()
            columns[name]["Precipitation"] = f"{round(365.25 * rain, -1):,.0f} mm a year"
            columns[name]["Fraction that runs off"] = f"{100 * flow.mean() / rain:.0f} %"
    return pd.DataFrame(columns).fillna("–")
