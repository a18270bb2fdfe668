"""Whether PRSim.wave reproduces the statistics of a gauge, or of a group of gauges."""

import pandas as pd

from gaugebook.findings import CLAIM_VERBS, Findings
from lib import claims
from lib.series import in_a_list

CLAIM = (
    "The paper claims that PRSim.wave reproduces the distribution of the flow, its dependence in "
    "time and, for a group, the dependence between gauges."
)
HEADINGS = {
    "claim": "The paper's claim",
    "mean_error": "Mean flow bias (%)",
    "annual_maximum_error": "Annual maximum bias (%)",
    "q95_error": "Q95 bias (%)",
    "lag_1_error": "Error in lag-1 correlation",
    "lag_30_error": "Error in lag-30 correlation",
    "largest_flood_ratio": "Largest simulated flow ÷ largest observed",
}
STATISTICS = {
    "mean (%)": "the mean flow",
    "mean annual maximum (%)": "the mean annual maximum",
    "Q95 (%)": "the low flow Q95",
    "lag-1 correlation": "the lag-1 correlation",
    "lag-30 correlation": "the lag-30 correlation",
    "cross-correlation": "the cross-correlation",
    "χ(0.95)": "the tail dependence",
}
OPENINGS = {
    claims.HOLDS: "The realizations reproduce",
    claims.FAILS: "The realizations do not reproduce",
    claims.UNCLEAR: "The test is inconclusive for",
}
IMPOSSIBLE = 10  # times the largest observed flow


def findings(test: pd.DataFrame, ratios: pd.Series) -> Findings:
    """Describe `claims.resemblance`, and each gauge's largest flow, simulated ÷ observed."""
    claim = claims.overall(test["answer"])
    verdict = f"On these records, the claim {CLAIM_VERBS[claim]}."
    for word, opening in OPENINGS.items():
        if names := [STATISTICS[name] for name in test.index[test["answer"] == word]]:
            verdict += f" {opening} {in_a_list(names)}."
    largest = (
        f"The largest simulated flow is {ratios.max():,.1f} times the largest observed flow"
        f"{f', at {ratios.idxmax()}' * (len(ratios) > 1)}."
    )
    if absurd := (ratios > IMPOSSIBLE).sum():
        where = f" at {absurd} of the {len(ratios)} gauges" * (len(ratios) > 1)
        largest = (
            f"The ensemble contains impossible floods{where}. {largest} Such floods come from the "
            "heavy tail of the kappa distribution. Do not use this ensemble for design."
        )
    numbers = [claim, *test["median error"].reindex(list(STATISTICS)[:5]), ratios.max()]
    return Findings([verdict, largest], dict(zip(HEADINGS, numbers, strict=True)), {})
