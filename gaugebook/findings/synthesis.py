"""Which objective suits which purpose."""

import numpy as np
import pandas as pd

from gaugebook.findings import Findings
from gaugebook.findings.comparison import PURPOSES, recommend, setting, tables
from gaugebook.findings.models import how_far
from lib.extensions.fits.comparison import Comparison, exceeds_seed_spread, losses, winners
from lib.series import in_a_list

HEADINGS = {
    "nse_plain": "NSE of the plain fit",
    "for_floods": "Objective for floods",
    "for_timing": "Objective for timing",
    "for_low_flows": "Objective for low flows",
}


def findings(result: Comparison) -> Findings:
    """The objective to use for each purpose."""
    chosen = choices(result)
    purposes = ["The size of floods", "The timing of events", "Low flows"]
    values = [result.judged["NSE"][result.plain], *chosen["use"].reindex(purposes, fill_value="")]
    return Findings(
        [setting(result), *advice(result, chosen)],
        dict(zip(HEADINGS, values, strict=True)),
        tables(result) | {"which": chosen.reset_index()},
    )


def choices(found: Comparison) -> pd.DataFrame:
    """For each purpose the objective to `use`: the plain one, unless another is clearly better."""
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
    """Which objective to use for what, and at what price."""
    beaten = choices.index[choices["use"] != result.plain]
    lines = [recommend(result, purpose, winners(result, PURPOSES[purpose])) for purpose in beaten]
    if kept := list(choices.index[choices["use"] == result.plain].str.lower()):
        lines.append(f"For {in_a_list(kept)}, no objective is clearly better than the plain NSE.")
    return lines


def drift_caption(result: Comparison) -> str:
    """How to read the twin experiment."""
    return (
        "The nearer to zero, the less an objective bends the model to hide the late weather. The "
        "dashed fit may also shorten the model's own delay, which is "
        f"{result.fits[result.plain].parameters['delay']:.0f} h. Lines that run level on top of "
        "each other have reached the parameter's limit."
    )


def on_designs(plain: pd.Series) -> str:
    """How far the plain fit's designs lie from the record's."""
    misses = {"flood": plain["flood error (%)"], "storage": plain["storage error (%)"]}
    parts = [f"a design {name} that is {how_far(x)}" for name, x in misses.items() if pd.notna(x)]
    return f"Judged by the record, the plain fit gives {in_a_list(parts)}." if parts else ""
