"""Whether a calibration in flow time fits the high flows of other years better."""

import pandas as pd

from gaugebook.findings import Findings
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
    "volume_bias_flow_time": "Volume bias of the flow-time fit (%)",
}
RIVALS = {"None": "the untransformed fit", "Log": "the log fit"}


def findings(common: pd.DataFrame, gains: pd.DataFrame) -> Findings:
    """The three fits' scores in validation, and `claims.flow_time_gain` against each rival."""
    claim, own, plain = claims.overall(gains["answer"]), common.loc["Flow time"], common.loc["None"]
    answer = [
        f"On this gauge the claim {'is unclear' if claim == claims.UNCLEAR else claim}.",
        f"In validation, the flow-time fit has a flow-time NSE of {score(own['flow-time NSE'])}. "
        + " ".join(
            f"{words.capitalize()} has {score(common['flow-time NSE'][name])}, a difference that "
            f"chance {'could' if gains['answer'][name] == claims.UNCLEAR else 'is unlikely to'} "
            "explain."
            for name, words in RIVALS.items()
        ),
        f"On the flows themselves, the flow-time fit has an NSE of {score(own['NSE'])} and a "
        f"volume bias of {score(own['volume bias (%)'], 'bias')}. The untransformed fit has "
        f"{score(plain['NSE'])} and {score(plain['volume bias (%)'], 'bias')}.",
    ]
    if max(common["NSE"]) < 0.5:
        answer.append("No fit reaches an NSE of 0.5, so the model itself suits this river poorly.")
    numbers = [claim, *gains["gain"][list(RIVALS)], plain["NSE"], *own[["NSE", "volume bias (%)"]]]
    return Findings(answer, dict(zip(HEADINGS, numbers, strict=True)), {})
