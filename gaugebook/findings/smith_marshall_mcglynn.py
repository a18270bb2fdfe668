"""Whether a calibration in flow time fits the high flows of other years better."""

import pandas as pd

from gaugebook.findings import CLAIM_VERBS, Findings
from gaugebook.tables import score
from lib import claims

CLAIM = (
    "The paper claims that a calibration in flow time fits better at the times when most of the "
    "water passes."
)
HEADINGS = {
    "claim": "The paper's claim",
    "gain_over_none": "Gain in flow-time NSE over no transformation",
    "gain_over_log": "Gain in flow-time NSE over the logarithm",
    "nse_plain": "NSE of the untransformed fit",
    "nse_flow_time": "NSE of the flow-time fit",
    "volume_bias_flow_time": "Percent bias of the flow-time fit (%)",
}
RIVALS = {"None": "The untransformed fit", "Log": "The log fit"}


def findings(common: pd.DataFrame, gains: pd.DataFrame) -> Findings:
    """Describe the three fits' validation scores, and `claims.flow_time_gain` over each rival."""
    claim, own, plain = claims.overall(gains["answer"]), common.loc["Flow time"], common.loc["None"]
    answer = [
        f"On this gauge, the claim {CLAIM_VERBS[claim]}.",
        f"In validation, the flow-time fit has a flow-time NSE of {score(own['flow-time NSE'])}. "
        + " ".join(
            f"{words} scores {score(common['flow-time NSE'][name])}. This difference "
            f"{'may' if gains['answer'][name] == claims.UNCLEAR else 'is unlikely to'} be due to "
            "chance."
            for name, words in RIVALS.items()
        ),
        " ".join(
            f"The {name} fit has an ordinary NSE of {score(row['NSE'])} and a percent bias of "
            f"{score(row['volume bias (%)'], 'bias')}."
            for name, row in {"flow-time": own, "untransformed": plain}.items()
        ),
    ]
    if max(common["NSE"]) < 0.5:
        answer.append("No fit reaches an NSE of 0.5, so the model itself suits this river poorly.")
    numbers = [claim, *gains["gain"][list(RIVALS)], plain["NSE"], *own[["NSE", "volume bias (%)"]]]
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), {})
