"""The floods of a record, each counted once. They are ours: the paper has events and clusters."""

import numpy as np
import pandas as pd

from lib.series import DAY, bridged, time_step, years_of

PER_YEAR = 8  # floods at most, on average
ALWAYS = 20  # A short record may have this many all the same.
LEAST_RISE = 0.25  # of the flow's spread


def steps_apart(step: pd.Timedelta) -> int:
    """Peaks closer than three days, or seven time steps, are one flood."""
    return max(round(3 * DAY / step), 7)


def spread(flow: pd.Series) -> float:
    """The flow's mean distance from its median. One huge flood moves it less than it does σ."""
    values = flow.dropna().to_numpy()
    return np.abs(values - np.median(values)).mean()


def find_floods(flow: pd.Series) -> np.ndarray:
    """The positions of the peaks that rise furthest above their surroundings, in order of time."""
    from scipy.signal import find_peaks

    step = time_step(flow)
    peaks, found = find_peaks(
        bridged(flow),
        height=flow.median(),
        distance=steps_apart(step),
        prominence=LEAST_RISE * spread(flow),
    )
    most = max(round(PER_YEAR * years_of(flow)), ALWAYS)
    return np.sort(peaks[np.argsort(-found["prominences"], kind="stable")[:most]])


def well_covered(known: np.ndarray, peaks: np.ndarray, step: pd.Timedelta) -> np.ndarray:
    """Which floods can be timed: the peak is seen, and three quarters of the flood round it."""

    def share(half: int) -> np.ndarray:
        return windows(known, peaks, half, half).mean(axis=1)

    apart = steps_apart(step)
    return (share(1) == 1) & (share(apart // 3) >= 0.75) & (share(apart) >= 0.75)


def rises(values: np.ndarray, peaks: np.ndarray, apart: int) -> np.ndarray:
    """How far the flow climbs to its highest value near each of those positions."""
    near = apart // 3
    climb = windows(values, peaks, apart, near)
    return (climb - np.minimum.accumulate(climb, axis=1))[:, -2 * near - 1 :].max(axis=1)


def windows(values: np.ndarray, positions: np.ndarray, before: int, after: int) -> np.ndarray:
    """The values round each position, a row each."""
    return values.take(positions[:, None] + np.arange(-before, after + 1), mode="clip")


def summit(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position and height of each row's top, from a parabola through three points.

    A row that is highest at an end has its top out of reach, and gets the height 0.
    """
    highest = curves.argmax(axis=1)
    middle = highest.clip(1, curves.shape[1] - 2)
    before, top, after = (curves[np.arange(len(curves)), middle + i] for i in (-1, 0, 1))
    inside = middle == highest
    shift = np.divide(before - after, 2 * (before - 2 * top + after), 0 * top, where=inside)
    return highest + shift, np.where(inside, top - (before - after) * shift / 4, 0).clip(0, 1)
