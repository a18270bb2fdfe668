"""At which timescales a river varies, around one of its large floods."""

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
    "variance_recovered": "Fraction of variance that the inverse transform recovers",
}
FEWEST = 32  # steps


def from_record(record: Gauge, seed: int = 1) -> Findings:
    """Compute the chapter's findings without its page."""
    flow = around_peak(record.flow, 730)
    return findings(flow, wavelet.scales_up_to(len(flow) / 6), seed)


def findings(flow: pd.Series, scales: np.ndarray, seed: int = 1) -> Findings:
    """Find a gapless stretch's strongest timescale, and compare its events with shuffled flows."""
    if len(flow) < FEWEST:
        raise InputError(
            f"The record is too short: it has {len(flow)} steps without a gap, and needs {FEWEST}."
        )
    check_varies(flow, f"The flow of {flow.name}")
    x, spectrum = flow.to_numpy(), signatures.wavelet_spectrum(flow, scales)
    hours = spectrum["timescale"][top := spectrum["mean_power"].argmax()]
    strongest = f"From {span(flow)}, the strongest timescale is {in_words(hours)}."
    if top in (0, len(scales) - 1):
        strongest += " This is at the edge of the map, so a stronger timescale may lie beyond it."
    random = np.random.default_rng(seed)
    shuffled = (random.permutation(x) for _ in range(20))
    seen, *chance = (signatures.share_of_events(each, scales) for each in (x, *shuffled))
    kept = 1 - np.mean((signatures.rebuilt(flow)["All scales"] - flow) ** 2) / flow.var(ddof=0)
    answer = (
        f"{strongest} The largest flood of this period was on {stamp(flow.idxmax())}.",
        f"Events, which are regions of significant power, cover {100 * seen:.0f} % of the map. "
        f"With the same flows in a random order, events cover {100 * np.mean(chance):.0f} %, "
        "because a single large value makes an event wherever it falls.",
    )
    headline = {"strongest_timescale_h": hours, "variance_recovered": kept}
    return Findings(answer, headline, {"spectrum": spectrum})
