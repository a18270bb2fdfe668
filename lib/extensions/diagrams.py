"""Diagrams of the models: stores as tanks, other steps as plain boxes, and water as arrows."""

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from lib.plots import style
from lib.plots.style import Figure

Point = tuple[float, float]


def two_models() -> Figure:
    """The PDM and GR4J, side by side."""
    fig, (pdm, gr4j) = style.canvas(1, 2, 4.8)
    for ax, title, soil in [(pdm, "The PDM", "cmax, b"), (gr4j, "GR4J", "x1")]:
        ax.set(xlim=(0, 10), ylim=(0, 12.6))
        ax.set_title(title, loc="center", weight="bold")
        ax.axis("off")
        ax.text(5, 12.2, "Precipitation", ha="center", va="center")
        _arrow(ax, (5, 11.9), (5, 11.2))
        _box(ax, (5, 10.6), "Snow, in five bands")
        _arrow(ax, (5, 10), (5, 9.1), "rain and melt")
        _box(ax, (5, 8.5), f"Soil\n{soil}")
        _arrow(ax, (3.1, 8.5), (2.3, 8.5))
        ax.text(2.2, 8.5, "Evaporation", ha="right", va="center")
        ax.text(5, 0.3, "Flow at the gauge", ha="center", va="center")

    _arrow(pdm, (4, 7.9), (2.7, 6.1), "drainage\nkb, cf_share", left=True)
    _arrow(pdm, (6, 7.9), (7.3, 6.1), "runoff from\nfull soil")
    _box(pdm, (2.7, 5.5), "Slow store\ntr1")
    _box(pdm, (7.3, 5.5), "Quick store\ntr2")
    _arrow(pdm, (2.7, 4.9), (4.4, 3.1), "baseflow", left=True)
    _arrow(pdm, (7.3, 4.9), (5.6, 3.1), "storm flow")
    _box(pdm, (5, 2.5), "Unit hydrograph\ndelay", store=False)
    _arrow(pdm, (5, 1.9), (5, 0.6))

    _arrow(gr4j, (4, 7.9), (2.7, 6.7), "90 %", left=True)
    _arrow(gr4j, (6, 7.9), (7.3, 6.7), "10 %")
    _box(gr4j, (2.7, 6.1), "Unit hydrograph\nx4", store=False)
    _box(gr4j, (7.3, 6.1), "Unit hydrograph\ntwice x4", store=False)
    _arrow(gr4j, (2.7, 5.5), (2.7, 4.4))
    _box(gr4j, (2.7, 3.8), "Routing store\nx3")
    _arrow(gr4j, (2.7, 3.2), (4.6, 0.6))
    gr4j.plot([7.3, 7.3], [5.5, 3.2], color="0.3", linewidth=1)
    _arrow(gr4j, (7.3, 3.2), (5.4, 0.6))
    for inside in (4.6, 7.3):  # Each path gains or loses, and neither feeds the other.
        pen = {"arrowstyle": "<->", "ls": "--", "shrinkA": 0, "shrinkB": 0}
        gr4j.annotate("", (inside, 3.8), (inside + 1.1, 3.8), arrowprops=pen)
        gr4j.text(inside + 0.2, 4, "exchange\nx2", va="bottom", size=8)
    return fig


def _box(ax: Axes, centre: Point, text: str, store: bool = True) -> None:
    x, y = centre
    fill = "#D3EAF8" if store else "white"
    ax.add_patch(Rectangle((x - 1.9, y - 0.6), 3.8, 1.2, fc=fill, ec="0.3", lw=1))
    ax.text(x, y, text, ha="center", va="center")


def _arrow(ax: Axes, start: Point, end: Point, text: str = "", left: bool = False) -> None:
    pen = {"arrowstyle": "-|>", "color": "0.3", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=pen)
    x, y = (start[0] + end[0]) / 2 + (-0.45 if left else 0.45), (start[1] + end[1]) / 2
    ax.text(x, y, text, ha="right" if left else "left", va="center", size=8)
