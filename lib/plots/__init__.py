"""Figures, in one style. Each function returns a matplotlib figure and leaves pyplot alone."""

from lib.plots.records import duration_curve, hydrograph, record_overview, regime
from lib.plots.style import canvas
from lib.plots.timing import error_boxes, event_map, timing_map
from lib.plots.wavelets import scalogram

__all__ = [
    "canvas",
    "duration_curve",
    "error_boxes",
    "event_map",
    "hydrograph",
    "record_overview",
    "regime",
    "scalogram",
    "timing_map",
]
