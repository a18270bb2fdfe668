"""Objectives. Higher is better, and 1 is perfect.

Each takes the observations, does once whatever depends on them alone, and returns a function of
the simulated array. A search calls that function thousands of times, so it uses no pandas.
"""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lib import wavelet
from lib.calibration.flow_time import FLOOR, flow_weights
from lib.calibration.offsets import check_alpha, segments
from lib.errors import InputError, check_choice, check_flag
from lib.inputs import check_not_negative, check_varies
from lib.series import HOUR, Duration, time_step
from lib.speed.compiled import warp
from lib.timing.errors import timing_errors

Scorer = Callable[[np.ndarray], float]
Objective = str | Callable[..., float]  # a name, or a function of (observed, simulated)
Mean = Callable[[np.ndarray], Any]


def _mean(values: np.ndarray) -> float:
    return values.sum() / len(values)  # The method `mean` takes twice as long.


def scorer(
    observed: pd.Series, objective: Objective, hold_volume: bool = False, **options: Any
) -> Scorer:
    """An objective, made ready for observations that have been checked."""
    check_flag("hold_volume", hold_volume)
    if not callable(objective):
        check_choice("objective", objective, OBJECTIVES)
    if options and not callable(objective):
        known = [*inspect.signature(OBJECTIVES[objective]).parameters, "hold_volume"][1:]
        for name in options.keys() - known:
            raise InputError(
                f"The objective {objective} has no option {name!r}. It has: {', '.join(known)}."
            )
    check_varies(observed, "The observed series")
    prepare = partial(_own, objective) if callable(objective) else OBJECTIVES[objective]
    judge = prepare(observed, **options)
    return with_volume_held(observed, judge) if hold_volume else judge


def _own(function: Callable[..., float], observed: pd.Series, **options: Any) -> Scorer:
    """The user's `function(observed, simulated)`, on the steps that have an observation."""
    valid, target = _valid(observed)
    return lambda simulated: float(function(target.copy(), simulated[valid], **options))


def with_volume_held(observed: pd.Series, judge: Scorer) -> Scorer:
    """Any objective, less 0.05 for each per cent of volume that is wrong beyond the first two."""
    check_not_negative(observed, "The observed series")
    valid, target = _valid(observed)
    volume = target.sum()

    def held(simulated: np.ndarray) -> float:
        bias = simulated[valid].sum() / volume - 1
        return judge(simulated) - 5 * max(abs(bias) - 0.02, 0)

    return held


def nse_against(observed: np.ndarray, mean: Mean = _mean) -> Callable[[np.ndarray], Any]:
    """NSE = 1 − mean((simulated − observed)²) / variance(observed) (Smith et al., Eq. 4).

    The arrays have no gaps. `mean` may be a weighted mean, or give one for each of many resamples.
    """
    anomaly = observed - _mean(observed)
    variance = mean(anomaly**2) - mean(anomaly) ** 2
    return lambda simulated: 1 - mean((simulated - observed) ** 2) / variance


def kge_against(observed: np.ndarray, mean: Mean = _mean) -> Callable[[np.ndarray], dict[str, Any]]:
    """KGE = 1 − √((r − 1)² + (α − 1)² + (β − 1)²), and its three parts (Gupta et al. 2009).

    They are the correlation r, and the ratios of the standard deviations α and of the means β.
    """
    a = observed - observed.mean()
    level, mean_a = mean(observed), mean(a)
    spread = np.sqrt(np.maximum(mean(a * a) - mean_a**2, 0))

    def parts(simulated: np.ndarray) -> dict[str, Any]:
        b = simulated - (centre := _mean(simulated))
        mean_b, square = mean(b), mean(b * b)
        # A constant has no correlation, though rounding may leave it a trace of variance.
        varies = square - mean_b**2 > 1e-12 * square + 1e-18 * spread**2
        alpha = np.sqrt(np.abs(square - mean_b**2)) / spread * varies
        r = (mean(a * b) - mean_a * mean_b) / (alpha * spread**2 + ~varies) * varies
        beta = (centre + mean_b) / level
        kge = 1 - np.sqrt((r - 1) ** 2 + (alpha - 1) ** 2 + (beta - 1) ** 2)
        return {"kge": kge, "correlation": r, "spread_ratio": alpha, "mean_ratio": beta}

    return parts


def nse(observed: pd.Series) -> Scorer:
    """The Nash–Sutcliffe efficiency."""
    valid, target = _valid(observed)
    judge = nse_against(target)
    return lambda simulated: judge(simulated[valid])


def kge(observed: pd.Series) -> Scorer:
    """The Kling–Gupta efficiency."""
    valid, target = _valid(observed)
    if target.mean() == 0:
        raise InputError("The KGE is undefined where the observed mean is 0. Use the NSE.")
    judge = kge_against(target)
    return lambda simulated: judge(simulated[valid])["kge"]


def log(observed: pd.Series, shift: float | None = None) -> Scorer:
    """The NSE of log(flow + shift): Smith et al.'s Box–Cox case, Eq. 5.

    `shift` is their λ, which they calibrate. By default it is 1 % of the mean flow.
    """
    check_not_negative(observed, "The observed series")
    added = FLOOR * observed.mean() if shift is None else shift
    if not added > 0:
        raise InputError(f"shift is {shift!r}. Give a positive flow, so that zero has a logarithm.")
    judge = nse(np.log(observed + added))
    return lambda simulated: judge(np.log(simulated + added))


def flow_time(observed: pd.Series, measure: str = "nse") -> Scorer:
    """The NSE or KGE of both series times the *observed* flow weights (Smith et al., Eq. 2)."""
    check_choice("measure", measure, ["nse", "kge"])
    weights = flow_weights(observed).to_numpy()
    judge = OBJECTIVES[measure](weights * observed)
    return lambda simulated: judge(weights * simulated)


def resampled_flow_time(observed: pd.Series) -> Scorer:
    """The NSE on even ticks of flow time: Smith et al.'s alternative, which they did not try.

    A step is drawn w times, so its squared error counts w times, where Eq. 2 counts it w² times.
    """
    return _weighted_nse(observed, flow_weights(observed))


def low_flow_time(observed: pd.Series) -> Scorer:
    """The NSE on even ticks of a clock that runs fast at low flow.

    Multiplying flows by their inverse, as Eq. 2 would, leaves a constant with no variance to
    explain. So this clock can only be resampled.
    """
    return _weighted_nse(observed, flow_weights(observed, low=True))


def _weighted_nse(observed: pd.Series, weights: pd.Series) -> Scorer:
    valid, target = _valid(observed)
    w = weights.to_numpy()[valid]
    judge = nse_against(target, lambda x: _mean(w * x))  # The weights average 1.
    return lambda simulated: judge(simulated[valid])


def offsets(
    observed: pd.Series,
    alpha: float = 0.5,
    window: Duration | None = "event",
    conserve_volume: bool = False,
    box_cox: float | None = None,
) -> Scorer:
    """The NSE of what is left after the warp of `split_offsets`. With α = 1 it is the plain NSE.

    `box_cox` is an exponent, applied to both series after the warp; 0 is the logarithm.
    """
    check_alpha(alpha)
    check_flag("conserve_volume", conserve_volume)
    check_not_negative(observed, "The observed series")
    f, pieces = observed.to_numpy(copy=True), segments(observed, window)
    floor = FLOOR * observed.mean()

    def transformed(flow: Any) -> Any:  # The NSE ignores Box–Cox's constant and factor.
        if box_cox is None:
            return flow
        return np.log(flow + floor) if box_cox == 0 else (flow + floor) ** box_cox

    plain = nse(transformed(observed))

    def judge(simulated: np.ndarray) -> float:
        if simulated.min() < 0:
            return np.nan
        return plain(transformed(warp(f, simulated, pieces, float(alpha), conserve_volume)))

    return judge


def timing(observed: pd.Series, weight: float = 1) -> Scorer:
    """The NSE, less `weight` times the mean absolute timing error as a share of its limit, T/2.

    This objective is our own. The errors are those at the cluster maxima of the three strongest
    distinct timescales. Misses count too, or a model could escape the penalty by having no floods.
    """
    probes, plain = _probes(observed), nse(observed)
    seen = probes @ observed.fillna(0).to_numpy()

    def judge(simulated: np.ndarray) -> float:
        phase = np.angle(seen * (probes @ simulated).conj())
        return plain(simulated) - weight * np.abs(phase).mean() / np.pi

    return judge


def _probes(observed: pd.Series) -> Any:
    """A sparse matrix whose rows are the wavelets at the observed cluster maxima."""
    from scipy import sparse

    result = timing_errors(observed, observed, merge=0.5)
    events = result.events[result.events["timescale"].isin(result.timescales[:3])]
    if events.empty:
        raise InputError(f"{result.notes[-1]} Give a longer period, or another objective.")
    scales = events["timescale"] / (time_step(observed) / HOUR) / wavelet.MORLET.period
    valid, rows, columns = np.flatnonzero(observed.notna()), [], []
    for centre, scale in zip(observed.index.get_indexer(events["time"]), scales, strict=True):
        reach = wavelet.MORLET.reach * scale
        near = valid[slice(*np.searchsorted(valid, [centre - reach, centre + reach]))]
        eta = (near - centre) / scale
        probe = np.exp(-6j * eta - eta**2 / 2)
        rows.append(probe - probe.mean())  # Cut short by a gap, it must still ignore a constant.
        columns.append(near)
    starts = np.cumsum([0, *map(len, rows)])
    shape = len(rows), len(observed)
    return sparse.csr_array((np.concatenate(rows), np.concatenate(columns), starts), shape)


def _valid(observed: pd.Series) -> tuple[np.ndarray | slice, np.ndarray]:
    """What picks the observed steps from an array, and the observations there."""
    is_gap = np.isnan(values := observed.to_numpy())
    valid = np.flatnonzero(~is_gap) if is_gap.any() else slice(None)
    return valid, values[valid]


OBJECTIVES: dict[str, Callable[..., Scorer]] = {
    objective.__name__: objective
    for objective in (nse, kge, log, flow_time, resampled_flow_time, low_flow_time, offsets, timing)
}
NEED_WATER = ("log", "offsets")  # A negative flow means nothing to these, so `score` refuses one.
