"""Parts of any record that are like the paper's examples: one peak, a season and a year."""

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve, find_peaks

from lib.errors import InputError
from lib.series import DAY, interpolate_gaps, time_step
from lib.timing.errors import timing_errors

CANDIDATES = 20  # peaks
SHORTEST = 72  # time steps, as in the paper's three days of hourly flow


def isolated_peak(flow: pd.Series, shift: int) -> pd.Series:
    """The flow round the large peak that stands most alone, like that of the paper's Figure 2.

    A peak's window is eight times as long as the peak is wide at half its height, and has no gap.
    Of the 20 most prominent peaks, we take the one with the weakest second peak in its window,
    provided that it still has an event when the first `shift` time steps are left out.
    """
    tops, found = find_peaks(interpolate_gaps(flow), prominence=0, width=0)
    heights, candidates = found["prominences"], []
    for i in np.argsort(-heights, kind="stable"):
        half = max(SHORTEST // 2, round(4 * found["widths"][i]))
        window = flow.iloc[max(tops[i] - half, 0) : tops[i] + half]
        if window.count() == 2 * half:
            others = (np.abs(tops - tops[i]) < half) & (tops != tops[i])
            candidates.append((heights[others].max(initial=0) / heights[i], window))
        if len(candidates) == CANDIDATES:
            break
    for _, window in sorted(candidates, key=lambda candidate: candidate[0]):
        if len(timing_errors(window, window.shift(shift), min_length=time_step(flow)).events):
            return window
    raise InputError(
        f"We need a peak that forms an event, within {SHORTEST} time steps or more without a gap."
    )


def busiest(flow: pd.Series, days: int) -> pd.Series:
    """The span of so many days in which the flow rises and falls most.

    Changes count by their square root, so that several floods outweigh a single great one. A gap
    counts as no change, so a complete span is preferred. The ends of a span count least, because
    they lie in the cone of influence.
    """
    steps = round(days * DAY / time_step(flow))
    if len(flow := flow[flow.first_valid_index() : flow.last_valid_index()]) < steps:
        raise InputError(f"We need a record of {days} days or more.")
    change = np.sqrt(flow.diff().abs()).fillna(0)
    start = fftconvolve(change, np.hanning(steps), "valid").argmax()
    return flow.iloc[start : start + steps]
