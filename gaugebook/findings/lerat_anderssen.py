"""Whether timing offsets find the true parameter better than least squares does."""

import pandas as pd

from gaugebook.findings import Findings
from lib import claims

CLAIM = (
    "The paper claims that, when the rain is late, a calibration with timing offsets finds the "
    "true parameter better than least squares does. We test that without the factor φ′."
)
HEADINGS = {
    "claim": "The paper's claim",
    "claim_as_printed": "The claim with φ′",
    "miss_least_squares": "Median miss of least squares",
    "miss_offsets": "Median miss with offsets",
    "miss_as_printed": "Median miss with offsets and φ′",
}


def findings(gains: pd.DataFrame) -> Findings:
    """The rows of `claims.offsets_gain`: first without the factor φ′, and then with it."""
    plain, printed = gains.iloc[0], gains.iloc[1]
    numbers = [*gains["answer"], plain["least_squares"], *gains["offsets"]]
    answer = [
        f"The grid is too small to test the claim. It needs α = 1, a smaller α, and "
        f"{claims.FEWEST} runs or more of each with a lag."
    ]
    if pd.notna(plain["offsets"]):
        answer = [
            f"With late rain, least squares misses log θ₁ by a median of "
            f"{plain['least_squares']:.2f}.",
            _sentence("Without the factor φ′", plain),
            _sentence("With the factor φ′, as the paper prints the method", printed),
        ]
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), {})


def _sentence(reading: str, gain: pd.Series) -> str:
    verb = "is unclear" if gain["answer"] == claims.UNCLEAR else gain["answer"]
    return f"{reading}, the claim {verb}: offsets miss it by a median of {gain['offsets']:.2f}."
