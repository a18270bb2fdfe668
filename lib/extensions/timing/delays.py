"""The floods of a record, and a delay for each that does not wrap round.

One timescale cannot tell a delay from the same delay plus a whole turn. So we slide the model past
the flood until its wavelet coefficients agree with the observed ones at all timescales together.
A flood's rise, crest and recession are also timed apart, since they have different causes.
"""

import numpy as np
import pandas as pd

from lib import wavelet
from lib.inputs import all_known
from lib.series import DAY, HOUR, interpolate_gaps, time_step, years_of

PER_YEAR = 8  # floods at most, on average
ALWAYS = 20  # A short record may have this many all the same.
LEAST_PROMINENCE = 0.25  # of the flow's spread
LIMBS = ("rise", "crest", "recession")
# Calibrated models pass this on three floods in four, and a river's other years on one in five.
LEAST_SIMILARITY = 0.6
LEAST_RISE = 0.1  # of the observed rise, once the two series are given the same spread
SHORTEST_SCALE = 6  # steps. Shorter wavelets pull a delay towards whole steps.
SINGLE_BEYOND = 2**15  # steps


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
        interpolate_gaps(flow),
        height=flow.median(),
        distance=steps_apart(step),
        prominence=LEAST_PROMINENCE * spread(flow),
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


def peak_ratios(
    observed: np.ndarray, model: np.ndarray, peaks: np.ndarray, near: int, delay: int = 0
) -> np.ndarray:
    """The model's highest flow within `near` steps of each delayed peak, over the observed peak."""
    return np.fmax.reduce(windows(model, peaks + delay, near, near), axis=1) / observed[peaks]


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


def limb_times(flow: np.ndarray, peaks: np.ndarray, apart: int) -> np.ndarray:
    """When each flood is half risen, crests, and is three quarters gone, as [limb, flood].

    Times are in steps. A flood's height counts from the lowest flow before it, so its size plays no
    part. A limb that is not passed within twice `apart` steps is NaN.
    """
    near = apart // 3
    tops = peaks - near + windows(flow, peaks, near, near).argmax(axis=1)
    crest = tops - 1 + summit(windows(flow, tops, 1, 1))[0]
    before, after = windows(flow, tops, apart, 0), windows(flow, tops, 0, 2 * apart)
    base, height = before.min(axis=1), before[:, -1] - before.min(axis=1)
    rise = tops - _to_fall(before[:, ::-1], base + height / 2)
    return np.array([rise, crest, tops + _to_fall(after, base + height / 4)])


def _to_fall(limbs: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The steps that each row takes to fall below its level, by linear interpolation."""
    first, rows = (limbs < level[:, None]).argmax(axis=1), np.arange(len(limbs))
    above, below = limbs[rows, first - 1], limbs[rows, first]
    return first - np.divide(level - below, above - below, np.nan * level, where=first > 0)


def flood_delays(observed: pd.Series, simulated: pd.DataFrame, limit: float) -> pd.DataFrame:
    """A row for each model and flood. The series are aligned, and `limit` is in hours."""
    step = time_step(observed)
    known = all_known(observed, simulated)
    peaks = find_floods(pd.Series(np.where(known, observed, np.nan), observed.index))
    peaks = peaks[well_covered(known, peaks, step)]
    flows = np.array([interpolate_gaps(flow) for flow in [observed, *dict(simulated).values()]])
    reach = round(limit * HOUR / step) + 1  # A summit needs a point on each side.
    apart = steps_apart(step)
    seen = rises(flows[0], peaks, apart) / spread(observed)
    flood = windows(flows[0], peaks, apart // 2, apart // 2)
    limbs = limb_times(flows[0], peaks, apart)

    tables = []
    curves = similarity(flows, peaks, reach)
    for (name, model), values, curve in zip(simulated.items(), flows[1:], curves, strict=True):
        position, height = summit(curve)
        lag = position - reach
        there = peaks + lag.round().astype(int)
        # Long wavelets also feel the floods nearby, so the model must show this very flood too.
        rise = rises(values, there, apart) / (spread(model) or 1)
        likeness = _correlation(flood, windows(values, there, apart // 2, apart // 2))
        matched = (height >= LEAST_SIMILARITY) & (rise >= LEAST_RISE * seen) & (likeness > 0)
        matched &= _is_best_claim(peaks + lag, np.where(matched, height, 0), apart / 3)
        columns = {
            "model": pd.Series([name] * len(peaks), dtype=object),
            "time": observed.index[peaks],
            "peak_flow": flows[0, peaks],
            "delay": np.where(matched, lag * (step / HOUR), np.nan),
            "matched": matched,
            "similarity": height,
        }
        parts = np.where(matched, limb_times(values, there, apart) - limbs, np.nan) * (step / HOUR)
        tables.append(pd.DataFrame(columns | dict(zip(LIMBS, parts, strict=True))))
    return pd.concat(tables, ignore_index=True)


def similarity(flows: np.ndarray, peaks: np.ndarray, reach: int) -> np.ndarray:
    """How alike each model is to each flood, when slid by −`reach` to `reach` steps.

    Row 0 of `flows` is the observation. The result is [model, flood, lag], and is a correlation
    across scales: 1 where the model is the observation times any factor.
    """
    scales = wavelet.scales_up_to(4 * reach, SHORTEST_SCALE, per_octave=4)
    # Holding the end values keeps the record's ends from looking like floods that all share.
    margin = 3 * int(scales[-1])
    flows, peaks = np.pad(flows, [(0, 0), (margin, margin)], mode="edge"), peaks + margin
    if flows.shape[1] > SINGLE_BEYOND:  # Without level and unit, single precision is enough.
        spread = flows.std(axis=1, keepdims=True)
        flows = (flows - flows.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1)
        flows = flows.astype(np.float32)
    slid = peaks[:, None] + np.arange(-reach, reach + 1)
    cross, other = np.zeros((2, len(flows) - 1, *slid.shape), flows.dtype)
    own = np.zeros((len(peaks), 1))
    for scale, row in zip(scales.tolist(), wavelet.rows(flows, scales), strict=True):
        observed, models = row[0, peaks, None], row[1:].take(slid, axis=1)
        # Dividing by the scale gives waves of equal height an equal say.
        cross += (observed.conj() / scale * models).real
        other += wavelet.power(models) / scale
        own += wavelet.power(observed) / scale
    return cross / np.maximum(np.sqrt(own * other), np.finfo(float).tiny)


def _correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Pearson's, row by row. It is 0 where a row is constant."""
    a, b = (x - x.mean(axis=1, keepdims=True) for x in (a, b))
    lengths = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    return (a * b).sum(axis=1) / np.maximum(lengths, np.finfo(float).tiny)


def _is_best_claim(times: np.ndarray, heights: np.ndarray, near: float) -> np.ndarray:
    """Where two floods claim the same simulated one, it belongs to the more similar."""
    rivals = np.abs(times[:, None] - times) < near
    return ~(rivals & (heights > heights[:, None])).any(axis=1)
