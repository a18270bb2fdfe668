"""Timing and amplitude offsets (Lerat and Anderssen 2015)."""

from itertools import pairwise

import numpy as np
import pandas as pd

from lib.errors import InputError, check_flag
from lib.inputs import align_one, check_not_negative
from lib.series import HOUR, Duration, peaks, runs, time_step, to_hours

TRICKLE = 1e-4  # their a, as a share of the mean flow


def split_offsets(
    observed: pd.Series,
    simulated: pd.Series,
    alpha: float = 0.5,
    *,
    conserve_volume: bool = True,
    window: Duration | None = "event",
) -> pd.DataFrame:
    """Split a model's error into a warp of time φ, and the residual that is left.

    This is Lerat and Anderssen (2015), Eq. 5 and 15 to 17: φ(t) = α·t + (1 − α)·H⁻¹(F(t)). F and
    H are the observed and the simulated cumulative flows, each divided by its total, and with a
    trickle added so that H has an inverse.

    Args:
        observed: Flow on a regular time step. A gap ends a stretch, and is NaN in the result.
        simulated: The model's flow, in the same unit.
        alpha: From 0, which blames timing for all that it can (their Eq. 16), to 1, which leaves
            the ordinary residual (Eq. 3 and 10).
        conserve_volume: True is the paper's Eq. 5, φ′·g(φ), which keeps the model's volume. False
            is g(φ), which keeps its heights, and is the one to calibrate with.
        window: "event" warps each flood on its own, and a duration such as "30D" each such span.
            None warps each stretch whole, as the paper prints it. That suits a single flood: on a
            long record, one early error of volume would shift all that follows.

    Returns:
        The columns `timing` (φ(t) − t in hours; positive means that the model is late), `warped`
        (the model on the observations' clock) and `amplitude` (observed less warped).
    """
    check_alpha(alpha)
    check_flag("conserve_volume", conserve_volume)
    observed, simulated = align_one(observed, simulated)
    check_not_negative(observed, "The observed series")
    check_not_negative(simulated, "The simulated series")
    f, g = observed.to_numpy(), simulated.to_numpy()
    timing, warped = np.full((2, len(f)), np.nan)
    for start, stop in segments(observed, window):
        phi = time_warp(f[start:stop], g[start:stop], alpha)
        offset = phi - np.arange(len(phi))
        timing[start:stop] = (offset[:-1] + offset[1:]) / 2
        warped[start:stop] = warped_flow(g[start:stop], phi, conserve_volume)
    hours = timing * (time_step(observed) / HOUR)
    parts = {"timing": hours, "warped": warped, "amplitude": f - warped}
    return pd.DataFrame(parts, observed.index, copy=False)


def time_warp(f: np.ndarray, g: np.ndarray, alpha: float) -> np.ndarray:
    """φ(t) at the ends of the steps, for observations f and a model g (their Eq. 15 to 17).

    It meets the conditions of their Eq. 6 and 7. So Eq. 8 holds, and with `conserve_volume` Eq. 9
    holds too. Their Eq. 11 to 14 derive it.
    Values are means over a step, so F and G are straight between the steps' ends. The paper adds
    a trickle to G alone. We add it to F too, so that a perfect model gets no warp at all.
    """
    t = np.arange(len(f) + 1.0)
    big_f, big_g, trickle = _cumulative(f), _cumulative(g), TRICKLE * t / len(f)
    if alpha == 1 or big_f[-1] == 0 or big_g[-1] == 0:
        return t
    big_f, big_h = big_f / big_f[-1] + trickle, big_g / big_g[-1] + trickle  # Eq. 15
    matched = np.interp(big_f, big_h, t)  # Eq. 16: H⁻¹(F(t))
    return alpha * t + (1 - alpha) * matched  # Eq. 17


def warped_flow(g: np.ndarray, phi: np.ndarray, conserve_volume: bool) -> np.ndarray:
    """The mean of φ′·g(φ) over each step (their Eq. 5), or else that of g(φ)."""
    t = np.arange(len(phi), dtype=float)
    if (phi == t).all():
        return g
    volume = np.interp(phi, t, _cumulative(g))
    passed = volume[1:] - volume[:-1]
    return passed if conserve_volume else passed / (phi[1:] - phi[:-1])


def _cumulative(flow: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], flow.cumsum()])


def check_alpha(alpha: float) -> None:
    """Refuse a weight outside 0 to 1."""
    if isinstance(alpha, str) or not 0 <= alpha <= 1:
        raise InputError(f"alpha is {alpha!r}. Give a number from 0 (all timing) to 1 (none).")


def segments(observed: pd.Series, window: Duration | None) -> np.ndarray:
    """The (start, stop) of each piece that is warped on its own. The observations alone decide."""
    flow, step = observed.to_numpy(), time_step(observed) / HOUR
    mean = np.nanmean(flow)
    pieces: list[tuple[int, int]] = []
    for start, stop in runs(np.isfinite(flow)):
        if window is None:
            cuts = []
        elif window == "event":
            cuts = _between_events(flow[start:stop], mean, max(5, round(24 / step)))
        else:
            length = round(to_hours(window, 'window (unless "event")') / step)
            if length < 2:
                raise InputError(f"window is {window!r}. Give two time steps or more.")
            cuts = list(range(length, stop - start, length))
        pieces += pairwise([start, *(start + cut for cut in cuts), stop])
    return np.array(pieces, dtype=np.int64)


def _between_events(flow: np.ndarray, mean: float, apart: int) -> list[int]:
    """Cuts late in each recession but before the trough, so an early model keeps its rise."""
    tops = peaks(flow, mean, apart)
    return [top + 1 + 3 * flow[top:following].argmin() // 4 for top, following in pairwise(tops)]
