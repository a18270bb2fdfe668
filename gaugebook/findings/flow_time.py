"""What flow time gains in a calibration, and what it costs."""

import pandas as pd

from gaugebook.findings import Findings
from gaugebook.findings.comparison import against_plain, recommend, setting, tables
from lib.extensions.fits.comparison import Comparison, winners

HEADINGS = {
    "nse_plain": "NSE of the plain fit",
    "nse_flow_time": "NSE of the flow-time fit",
    "peak_error_plain": "Peak error of the plain fit (%)",
    "peak_error_flow_time": "Peak error of the flow-time fit (%)",
    "volume_bias_flow_time": "Percent bias of the flow-time fit (%)",
}


def findings(result: Comparison) -> Findings:
    """Compare the fits named "Flow time", "Resampled" and "Volume held" with the plain fit."""
    answer = [
        setting(result),
        against_plain(result, "Flow time", "Flow time"),
        against_plain(result, "Resampled", "Resampled flow time"),
        against_plain(result, "Volume held", "Flow time with the volume constrained"),
        low_flows(result),
    ]
    both = result.judged.loc[[result.plain, "Flow time"]]
    numbers = [*both["NSE"], *both["peak error (%)"], both["volume bias (%)"]["Flow time"]]
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), tables(result))


def low_flows(result: Comparison) -> str:
    """Say which objective is best for low flows."""
    measure = "low-flow error (%)"
    if pd.isna(result.judged[measure][result.plain]):
        return "The low flows are zero or nearly zero, so their relative errors cannot be compared."
    if not (best := winners(result, measure)):
        return "For low flows, no objective is clearly better than the plain NSE."
    return recommend(result, "Low flows", best)
