"""Whether timing offsets find the true parameter better than least squares does."""

import pandas as pd

from gaugebook.findings import CLAIM_VERBS, Findings
from lib import claims

CLAIM = (
    "The paper claims that, when the rain is late, a calibration with timing offsets finds the "
    "true parameter better than least squares does. We test this without the factor φ′."
)
HEADINGS = {
    "claim": "The paper's claim",
    "claim_as_printed": "The claim with φ′",
    "miss_least_squares": "Median error of least squares",
    "miss_offsets": "Median error with offsets",
    "miss_as_printed": "Median error with offsets and φ′",
}
READINGS = ("Without the factor φ′", "With the factor φ′, as the paper prints the method")


def findings(gains: pd.DataFrame) -> Findings:
    """Describe the rows of `claims.offsets_gain`: without the factor φ′, and then with it."""
    plain = gains.iloc[0]
    numbers = [*gains["answer"], plain["least_squares"], *gains["offsets"]]
    answer = [
        "The grid is too small to test the claim. It needs α = 1 and a smaller α, each with at "
        f"least {claims.FEWEST} runs in which the rain is late."
    ]
    if pd.notna(plain["offsets"]):
        answer = [
            "When the rain is late, least squares has a median error of "
            f"{plain['least_squares']:.2f} in log θ₁.",
            *(
                f"{reading}, the claim {CLAIM_VERBS[row.answer]}. The calibration with offsets has "
                f"a median error of {row.offsets:.2f}."
                for reading, row in zip(READINGS, gains.itertuples(), strict=True)
            ),
        ]
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), {})
