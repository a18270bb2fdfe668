"""At which timescales a river varies, round one of its large floods."""

import numpy as np
import pandas as pd

from gaugebook.findings import Findings
from lib import wavelet
from lib.errors import InputError
from lib.extensions import signatures
from lib.gauge import Gauge
from lib.inputs import check_varies
from lib.series import around_peak, in_words, span, stamp

HEADINGS = {
    "strongest_timescale_h": "Strongest timescale (h)",
    "variance_recovered": "Share of variance that the inverse transform recovers",
}
FEWEST = 32  # steps


def from_record(record: Gauge, seed: int = 1) -> Findings:
    """As the chapter does it."""
    flow = around_peak(record.flow, 730)
    return findings(flow, wavelet.scales_up_to(len(flow) / 6), seed)


def findings(flow: pd.Series, scales: np.ndarray, seed: int = 1) -> Findings:
    """A gapless stretch's strongest timescale, and its events beside those of its days shuffled."""
    if len(flow) < FEWEST:
        raise InputError(
            f"The record is too short: {len(flow)} steps without a gap. Give {FEWEST} or more."
        )
    check_varies(flow, f"The flow of {flow.name}")
    x, spectrum = flow.to_numpy(), signatures.wavelet_spectrum(flow, scales)
    hours = spectrum["timescale"][top := spectrum["mean_power"].argmax()]
    strongest = f"the strongest timescale is {in_words(hours)}."
    if top in (0, len(scales) - 1):
        strongest = (
            f"the power is greatest at the {'longest' if top else 'shortest'} timescale drawn, "
            f"{in_words(hours)}, so the strongest may lie beyond it."
        )
    random = np.random.default_rng(seed)
    shuffled = (random.permutation(x) for _ in range(20))
    seen, *chance = (signatures.share_of_events(each, scales) for each in (x, *shuffled))
    kept = 1 - np.mean((signatures.rebuilt(flow)["All scales"] - flow) ** 2) / flow.var(ddof=0)
    answer = (
        f"From {span(flow)}, round the flood of {stamp(flow.idxmax())}, {strongest}",
        f"Events cover {seen:.0%} of the map. With the same flows in a random order they cover "
        f"{np.mean(chance):.0%}: one large value is an event wherever it falls.",
    )
    headline = {"strongest_timescale_h": hours, "variance_recovered": kept}
    return Findings(answer, headline, {"spectrum": spectrum})
