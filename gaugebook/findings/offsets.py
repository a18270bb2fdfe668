"""Whether forgiving lateness improves a calibration."""

import pandas as pd

from gaugebook.findings import Findings
from gaugebook.findings.comparison import against_plain, setting, tables
from lib.extensions.fits.comparison import Comparison

HEADINGS = {
    "nse_plain": "NSE of the plain fit",
    "nse_offsets": "NSE of the fit with offsets",
    "peak_error_plain": "Peak error of the plain fit (%)",
    "peak_error_offsets": "Peak error with offsets (%)",
}


def findings(result: Comparison) -> Findings:
    """The fits named "α = 0.5" and "α = 0.1", against the plain one."""
    answer = [
        setting(result),
        against_plain(result, "α = 0.5", "Forgiving half of the lateness (α = 0.5)"),
        against_plain(result, "α = 0.1", "Forgiving nearly all of it (α = 0.1)"),
    ]
    both = [result.plain, "α = 0.5"]
    numbers = [*result.judged["NSE"][both], *result.judged["peak error (%)"][both]]
    kept = {
        name: table for name, table in tables(result).items() if name not in ("scores", "errors")
    }
    kept["validation"] = result.judged.reset_index()
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), kept)


def warp_caption(result: Comparison, name: str, parts: pd.DataFrame) -> str:
    """What the warp does to one fit's error. `parts` are from `split_offsets`."""
    before = ((result.observed - result.flows[name]) ** 2).sum()
    change = 100 * ((parts["amplitude"] ** 2).sum() / before - 1)
    return (
        f"The fit with {name}, where the warp helps it most. Over the whole validation period, the "
        f"warp {'raises' if change > 0 else 'lowers'} its squared error by {abs(change):.0f} %."
    )
