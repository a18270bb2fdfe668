"""A delay for each flood that does not wrap. This is ours, and no part of the paper's method.

One timescale cannot tell a delay from the same delay plus a whole turn. So we slide the model past
the flood until its wavelet coefficients agree with the observed ones at all timescales together.
"""

import numpy as np
import pandas as pd

from lib import wavelet
from lib.inputs import all_known
from lib.series import HOUR, bridged, time_step
from lib.timing import floods
from lib.timing.limbs import LIMBS, limb_times

# Calibrated models pass this on three floods in four, and a river's other years on one in five.
LEAST_SIMILARITY = 0.6
LEAST_RISE = 0.1  # of the observed rise, once the two series are given the same spread
SHORTEST_SCALE = 6  # steps. Shorter wavelets pull a delay towards whole steps.
SINGLE_BEYOND = 2**15  # steps


def flood_delays(observed: pd.Series, simulated: pd.DataFrame, limit: float) -> pd.DataFrame:
    """A row for each model and flood. The series are aligned, and `limit` is in hours."""
    step = time_step(observed)
    known = all_known(observed, simulated)
    peaks = floods.find_floods(pd.Series(np.where(known, observed, np.nan), observed.index))
    peaks = peaks[floods.well_covered(known, peaks, step)]
    flows = np.array([bridged(flow) for flow in [observed, *dict(simulated).values()]])
    reach = round(limit * HOUR / step) + 1  # A summit needs a point on each side.
    apart = floods.steps_apart(step)
    seen = floods.rises(flows[0], peaks, apart) / floods.spread(observed)
    flood = floods.windows(flows[0], peaks, apart // 2, apart // 2)
    limbs = limb_times(flows[0], peaks, apart)

    tables = []
    curves = similarity(flows, peaks, reach)
    for (name, model), values, curve in zip(simulated.items(), flows[1:], curves, strict=True):
        position, height = floods.summit(curve)
        lag = position - reach
        there = peaks + lag.round().astype(int)
        # Long wavelets also feel the floods nearby, so the model must show this very flood too.
        rise = floods.rises(values, there, apart) / (floods.spread(model) or 1)
        likeness = _correlation(flood, floods.windows(values, there, apart // 2, apart // 2))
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
    seen = wavelet.morlet_at(flows[0], scales, peaks)[..., None]
    rows = wavelet.rows(flows[1:], scales)
    for scale, observed, row in zip(scales.tolist(), seen, rows, strict=True):
        models = row.take(slid, axis=1)
        # Dividing by the scale gives waves of equal height an equal say.
        cross += (observed.conj() / scale * models).real
        other += wavelet.power(models) / scale
    own = (wavelet.power(seen) / scales[:, None, None]).sum(axis=0)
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
