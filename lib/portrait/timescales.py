"""At which timescales a river varies, round one of its large floods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lib import wavelet
from lib.errors import InputError
from lib.inputs import check_varies
from lib.records.gauge import Gauge
from lib.series import HOUR, around_peak, in_words, span, stamp, time_step

STEPS, FEWEST = 730, 32


@dataclass(frozen=True)
class Timescales:
    """The stretch that was transformed, and what a report says of it."""

    flow: pd.Series
    scales: np.ndarray
    parts: pd.DataFrame  # the flow rebuilt from all scales, and from the long ones
    answer: tuple[str, ...]
    headline: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def portray(record: Gauge, seed: int = 1) -> Timescales:
    """Transform a gapless stretch, and compare its events with those of its days shuffled."""
    flow = around_peak(record.flow, STEPS)
    if len(flow) < FEWEST:
        raise InputError(
            f"The record is too short: {len(flow)} steps without a gap. Give {FEWEST} or more."
        )
    check_varies(flow, f"The flow of {record.id}")
    x, scales = flow.to_numpy(), wavelet.scales_up_to(len(flow) / 6)
    hours = wavelet.MORLET.period * scales * (time_step(flow) / HOUR)
    mean_power = wavelet.power(wavelet.transform(x, scales)).mean(axis=1) / scales
    top = mean_power.argmax()
    strongest = f"the strongest timescale is {in_words(hours[top])}."
    if top in (0, len(scales) - 1):
        end = "longest" if top else "shortest"
        strongest = (
            f"the power is greatest at the {end} timescale drawn, {in_words(hours[top])}, so the "
            "strongest may lie beyond it."
        )
    random = np.random.default_rng(seed)
    chance = np.mean([share_of_events(random.permutation(x), scales) for _ in range(20)])
    parts = rebuilt(flow)
    kept = 1 - np.mean((parts["All scales"] - flow) ** 2) / flow.var(ddof=0)
    answer = (
        f"From {span(flow)}, round the flood of {stamp(flow.idxmax())}, {strongest}",
        f"Events cover {share_of_events(x, scales):.0%} of the map. With the same flows in a "
        f"random order they cover {chance:.0%}: one large value is an event wherever it falls.",
    )
    return Timescales(
        flow,
        scales,
        parts,
        answer,
        {"strongest_timescale_h": hours[top], "variance_recovered": kept},
        {"spectrum": pd.DataFrame({"timescale": hours, "mean_power": mean_power})},
    )


def share_of_events(x: np.ndarray, scales: np.ndarray) -> float:
    """Of the points outside the cone of influence, the share that stand out from red noise."""
    level = wavelet.POWER_LEVEL * wavelet.red_noise(x, wavelet.MORLET.period * scales)
    is_event = wavelet.power(wavelet.transform(x, scales)) >= level[:, None]
    return is_event[wavelet.outside_cone(len(x), scales)].mean()


def rebuilt(flow: pd.Series) -> pd.DataFrame:
    """The flow from all of its coefficients, and from those of the long scales alone."""
    scales = wavelet.scales_up_to(2 * len(flow), smallest=1)
    coefficients = wavelet.transform(flow.to_numpy(), scales)
    chosen = {"All scales": scales > 0, "Scales over 16 steps": scales > 16}
    parts = {name: wavelet.inverse(coefficients[i], scales[i]) for name, i in chosen.items()}
    return flow.mean() + pd.DataFrame(parts, flow.index)
