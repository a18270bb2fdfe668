"""The whole hydrograph as a page of its own, drawn by Bokeh, with its script inside."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.embed import file_html
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.models.annotations.legends import Legend
from bokeh.plotting import figure
from bokeh.resources import Resources

from lib.plots import style

HEIGHT = 270  # pixels
MOST = 1_500_000  # values in a page, which take 8 MB


def height(simulated: pd.DataFrame) -> int:
    """The figure's height in pixels, with room for its legend."""
    return HEIGHT + 22 * ((len(names := _names(simulated)) - 1) // _columns(names))


def _names(simulated: pd.DataFrame) -> list[str]:
    return [str(name)[:36] for name in ["Observed", *simulated]]


def _columns(names: list[str]) -> int:
    """As many columns of the legend as fit on a phone."""
    return max(min(290 // (35 + 7 * max(map(len, names))), len(names)), 1)


def page(observed: pd.Series, simulated: pd.DataFrame, unit: str | None) -> str:
    """A hydrograph that can be zoomed, and whose legend switches each line off and on."""
    flows = pd.concat([observed, simulated], axis=1, ignore_index=True).tz_localize(None)
    if (each := -(-flows.size // MOST)) > 1:  # Keep the lowest and the highest of every few steps.
        groups = flows.groupby(flows.index[np.arange(len(flows)) // (2 * each) * 2 * each])
        flows = pd.concat([groups.min(), groups.max()]).sort_index(kind="stable")
    data = {f"y{i}": flow.to_numpy("float32") for i, flow in flows.items()}
    data["guide"] = np.full(len(flows), observed.median(), "float32")
    source = ColumnDataSource(data | {"time": flows.index.to_numpy("datetime64[ms]")})
    plot = figure(
        height=height(simulated),
        sizing_mode="stretch_width",
        x_axis_type="datetime",
        y_axis_label=style.flow_label(unit, observed),
        tools="box_zoom,xpan,xwheel_zoom,reset",
        toolbar_location="right",
        active_drag="box_zoom",
    )
    items: list[Any] = []
    for i, name in enumerate(names := _names(simulated)):
        colour = style.COLOURS[(i - 1) % len(style.COLOURS)] if i else "black"
        line = plot.line("time", f"y{i}", source=source, color=colour, line_width=1 + 0.3 * (not i))
        items.append((name, [line]))
    # The river has gaps, so an unseen line without any answers the pointer.
    guide = plot.line("time", "guide", source=source, alpha=0)
    values = [(name, f"@y{i}{{0,0.[000]}}") for i, name in enumerate(names)]
    tips = [("Time", "@time{%F %H:%M}"), *values]
    hover = HoverTool(renderers=[guide], tooltips=tips, mode="vline", visible=False)
    hover.formatters = {"@time": "datetime"}
    plot.add_tools(hover)
    legend = Legend(items=items, click_policy="hide", ncols=_columns(names), border_line_color=None)
    legend.update(
        location="left",
        margin=0,
        padding=2,
        spacing=10,
        glyph_height=12,
        label_height=12,
        label_text_font_size="12px",
    )
    plot.renderers = plot.renderers[::-1]  # the river on top
    plot.add_layout(legend, "below")
    plot.toolbar.logo = None
    plot.x_range.update(range_padding=0.01)
    plot.y_range.update(only_visible=True)
    plot.yaxis.axis_label_text_font_style = "normal"
    return file_html(plot, Resources("inline", log_level="error"), "Hydrograph")
