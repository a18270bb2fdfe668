"""Figures, in one style. Each function returns a matplotlib figure and leaves pyplot alone."""

from lib.plots.calibration import two_clocks, warp_map
from lib.plots.diagrams import two_models
from lib.plots.evaluation import (
    error_shares,
    fault_shares,
    monthly_and_yearly,
    rank_histogram,
    two_scales,
    worst_floods,
)
from lib.plots.fits import (
    against_luck,
    compared_flood,
    drift_lines,
    forgiven_flood,
    parameter_ranges,
    prediction_interval,
)
from lib.plots.floods import delay_spread, flood_panels
from lib.plots.planning import (
    design_floods,
    drought_severity,
    flood_frequency,
    method_dots,
    reservoir_curves,
    storage_yield,
    stress_map,
)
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
    "against_luck",
    "canvas",
    "compared_flood",
    "cross_correlations",
    "delay_spread",
    "design_floods",
    "dial",
    "distribution_checks",
    "draw_flows",
    "drift_lines",
    "drought_severity",
    "duration_curve",
    "error_boxes",
    "error_shares",
    "event_map",
    "fault_shares",
    "five_steps",
    "flood_frequency",
    "flood_panels",
    "forgiven_flood",
    "hydrograph",
    "method_dots",
    "monthly_and_yearly",
    "parameter_ranges",
    "prediction_interval",
    "rank_histogram",
    "record_overview",
    "regime",
    "reservoir_curves",
    "scalogram",
    "side_by_side",
    "storage_yield",
    "stress_map",
    "temporal_checks",
    "timing_map",
    "two_clocks",
    "two_models",
    "two_scales",
    "warp_map",
    "worst_floods",
]
