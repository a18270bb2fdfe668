"""The papers' figures, in one style. Each function returns a Matplotlib figure."""

from lib.plots.calibration import two_clocks, warp_map
from lib.plots.records import draw_flows, duration_curve, hydrograph, record_overview, regime
from lib.plots.simulation import (
    cross_correlations,
    distribution_checks,
    five_steps,
    side_by_side,
    temporal_checks,
)
from lib.plots.style import canvas
from lib.plots.timing import error_boxes, event_map, timing_map
from lib.plots.wavelets import dial, scalogram

__all__ = [
    "canvas",
    "cross_correlations",
    "dial",
    "distribution_checks",
    "draw_flows",
    "duration_curve",
    "error_boxes",
    "event_map",
    "five_steps",
    "hydrograph",
    "record_overview",
    "regime",
    "scalogram",
    "side_by_side",
    "temporal_checks",
    "timing_map",
    "two_clocks",
    "warp_map",
]
