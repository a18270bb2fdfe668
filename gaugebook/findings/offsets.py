"""Whether timing offsets improve a calibration."""

import pandas as pd

from gaugebook.findings import Findings
from gaugebook.findings.comparison import against_plain, setting, tables
from gaugebook.tables import score
from lib.extensions.fits.comparison import Comparison

HEADINGS = {
    "nse_plain": "NSE of the plain fit",
    "nse_offsets": "NSE of the fit with offsets",
    "peak_error_plain": "Peak error of the plain fit (%)",
    "peak_error_offsets": "Peak error with offsets (%)",
}


def findings(result: Comparison) -> Findings:
    """Compare the fits named "α = 0.5" and "α = 0.1" with the plain fit."""
    answer = [
        setting(result),
        against_plain(result, "α = 0.5", "The fit that ignores half of the timing error (α = 0.5)"),
        against_plain(result, "α = 0.1", "The fit that ignores 90 % of the timing error (α = 0.1)"),
    ]
    both = [result.plain, "α = 0.5"]
    numbers = [*result.judged["NSE"][both], *result.judged["peak error (%)"][both]]
    kept = tables(result) | {"validation": result.judged.reset_index()}
    del kept["scores"], kept["errors"]
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), kept)


def warp_caption(result: Comparison, name: str, parts: pd.DataFrame) -> str:
    """Say what the warp does to one fit's error. `parts` are from `split_offsets`."""
    before = ((result.observed - result.flows[name]) ** 2).sum()
    change = 100 * ((parts["amplitude"] ** 2).sum() / before - 1)
    return (
        f"The flood in which the warp most helps the fit with {name}. Over the whole validation "
        f"period, the warp changes this fit's squared error by {score(change, 'bias')}."
    )
