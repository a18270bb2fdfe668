"""Which objective suits which purpose."""

import numpy as np
import pandas as pd

from gaugebook.findings import Findings, bias_in_words
from gaugebook.findings.comparison import PURPOSES, recommend, setting, tables
from lib.extensions.fits.comparison import Comparison, exceeds_seed_spread, losses, winners
from lib.series import in_a_list

HEADINGS = {
    "nse_plain": "NSE of the plain fit",
    "for_floods": "Objective for floods",
    "for_timing": "Objective for timing",
    "for_low_flows": "Objective for low flows",
}


def findings(result: Comparison) -> Findings:
    """Recommend an objective for each purpose."""
    chosen = choices(result)
    purposes = ["The size of floods", "The timing of events", "Low flows"]
    values = [result.judged["NSE"][result.plain], *chosen["use"].reindex(purposes, fill_value="")]
    return Findings(
        [setting(result), *advice(result, chosen)],
        dict(zip(HEADINGS, values, strict=True)),
        tables(result) | {"which": chosen.reset_index()},
    )


def choices(found: Comparison) -> pd.DataFrame:
    """Choose the objective to `use` for each purpose: the plain one, unless another beats it."""
    rows = {}
    for purpose, measure in PURPOSES.items():
        loss = losses(found.judged)[measure]
        if np.isnan(loss[found.plain]):
            continue
        best, *equals = winners(found, measure) or [found.plain]
        beaten = found.changes.xs(measure, level="measure").query("finding == 'worse'")
        rows[purpose] = {
            "use": best,
            "judged by the size of": "1 − NSE" if measure == "NSE" else measure,
            "its value": loss[best],
            "plain fit": loss[found.plain],
            "worst": beaten["gain"].idxmin() if len(beaten) else "",
            "as good": "; ".join(equals),
            "luck": exceeds_seed_spread(loss[found.seeds[found.plain]], loss[found.seeds[best]])[1],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("for")


def advice(result: Comparison, choices: pd.DataFrame) -> list[str]:
    """Say which objective to use for each purpose, and what it makes worse."""
    beaten = choices.index[choices["use"] != result.plain]
    lines = [recommend(result, purpose, winners(result, PURPOSES[purpose])) for purpose in beaten]
    if kept := list(choices.index[choices["use"] == result.plain].str.lower()):
        lines.append(f"For {in_a_list(kept)}, no objective is clearly better than the plain NSE.")
    return lines


def on_designs(plain: pd.Series) -> str:
    """Say how far the plain fit's designs are from the designs based on the record."""
    return " ".join(
        f"Compared with the record, the plain fit's design {name} is {bias_in_words(error)}."
        for name in ("flood", "storage")
        if pd.notna(error := plain[f"{name} error (%)"])
    )
