"""Route floods from one gauge to the next, calibrated with or without offsets."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from lib.calibration import kernels
from lib.extensions.timing.delays import find_floods
from lib.gauge import Gauge
from lib.series import HOUR, runs
from lib.speed.compiled import warp

BEFORE, AFTER, LONGEST_GAP = 48, 96, 3  # hours
ALPHAS = (1, 0.5, 0.1)
# Each model's exponent, and its longest delay in hours.
MODELS = {"Linear store": (1, 0), "Quadratic store": (2, 0), "Delay and store": (1, 36)}
LOG_K = np.log(0.25), np.log(200)  # the bounds of the storage time, in hours
LOG_GAIN = np.log(0.2), np.log(30)


@dataclass(frozen=True)
class Flood:
    """Hourly flows round a crest. `usual` is the upper gauge's median flood."""

    time: pd.Timestamp
    upper: np.ndarray
    lower: np.ndarray
    usual: float


def floods_of(reach: Gauge) -> list[Flood]:
    """The lower gauge's floods that both gauges saw whole, but for short gaps."""
    both = pd.concat([reach.simulations.iloc[:, 0], reach.flow], axis=1)
    found = []
    for time in reach.flow.index[find_floods(reach.flow)]:
        part = both.reindex(
            pd.date_range(time - BEFORE * HOUR, time + AFTER * HOUR, freq="h")
        )
        gaps = runs(part.isna().any(axis=1).to_numpy())
        if all(stop - start <= LONGEST_GAP for start, stop in gaps):
            upper, lower = part.interpolate(limit_direction="both").to_numpy().T.copy()
            if lower[BEFORE] == lower.max():  # It is no shoulder of a larger flood.
                found.append((time, upper, lower))
    usual = float(np.median([upper.max() for _, upper, _ in found]))
    return [Flood(*flood, usual) for flood in found]


def route(flood: Flood, model: str, k: float, gain: float, delay: float) -> np.ndarray:
    """Delay the upper flow, pass it through a store, and multiply it by the `gain`.

    The store is Lerat and Anderssen's. At the usual flood it holds `k` hours of flow.
    """
    exponent, hours = MODELS[model][0], np.arange(len(flood.upper))
    inflow = np.interp(hours - delay, hours, flood.upper) / flood.usual
    steady = np.full(5 * BEFORE, inflow[0])  # It fills the store beforehand.
    flow = kernels.storage(np.append(steady, inflow), k**-exponent, float(exponent))[0]
    return gain * flood.usual * flow[len(steady) :]


def fit(floods: Sequence[Flood], model: str, alpha: float) -> dict[str, float]:
    """The parameters with the least squared residual, after warping each flood."""
    observed = np.concatenate([flood.lower for flood in floods])
    edges = np.arange(len(floods) + 1) * len(floods[0].lower)
    pieces, longest = np.column_stack([edges[:-1], edges[1:]]), MODELS[model][1]

    def named(x: np.ndarray) -> dict[str, float]:
        return {"k": np.exp(x[0]), "gain": np.exp(x[1]), "delay": longest * x[2]}

    def misfit(x: np.ndarray) -> float:
        flow = np.concatenate([route(flood, model, **named(x)) for flood in floods])
        flow = warp(observed, flow, pieces, float(alpha), False)
        return np.sum((flow - observed) ** 2) / np.sum(observed**2)

    gain = np.log(observed.sum() / sum(flood.upper.sum() for flood in floods))
    delays = np.linspace(0.05, 0.65, 5 if longest else 1)
    grid = product(np.log([1, 3, 10, 30]), [np.clip(gain, *LOG_GAIN)], delays)
    start = min(map(np.array, grid), key=misfit)
    found = minimize(
        misfit,
        start,
        method="Nelder-Mead",
        bounds=[LOG_K, LOG_GAIN, (0, 1)],
        options={
            "initial_simplex": np.vstack([start, start + np.diag([0.5, 0.1, 0.1])]),
            "xatol": 3e-3,
            "fatol": 1e-7,
        },
    )
    return named(found.x)


def errors(flood: Flood, flow: np.ndarray) -> dict[str, float]:
    """The size of the misses in the crest's height and time, and the NSE."""
    spread = np.sum((flood.lower - flood.lower.mean()) ** 2)
    return {
        "peak error (%)": 100 * abs(flow.max() / flood.lower.max() - 1),
        "the same, given the volume (%)": 100
        * abs(flow.max() / flow.sum() * flood.lower.sum() / flood.lower.max() - 1),
        "peak time error (h)": abs(flow.argmax() - flood.lower.argmax()),
        "NSE": 1 - np.sum((flow - flood.lower) ** 2) / spread,
    }


def trial(floods: list[Flood], model: str, alpha: float) -> pd.DataFrame:
    """For each flood: its own parameters, and its errors when it is held back.

    It is predicted from a fit to "all" the other floods, and from each "one" of them.
    Of the latter we keep the median error.
    """
    own, rows = [fit([flood], model, alpha) for flood in floods], {}
    for i, flood in enumerate(floods):
        joint = fit(floods[:i] + floods[i + 1 :], model, alpha)
        each = [errors(flood, route(flood, model, **p)) for p in own[:i] + own[i + 1 :]]
        parts = {
            "own": pd.Series(own[i]),
            "all": pd.Series(errors(flood, route(flood, model, **joint))),
            "one": pd.DataFrame(each).median(),
        }
        rows[flood.time] = pd.concat(parts)
    return pd.DataFrame(rows).T.rename_axis("time")
