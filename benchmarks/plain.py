"""The two calibration cases as a careful user would write them without a compiler."""

import contextlib
import io
import math
from typing import Any

import numpy as np
from scipy import optimize, signal

from lib.calibration import models
from lib.calibration import offset_experiment as experiment
from lib.calibration.offsets import TRICKLE


def pdm(rain: list[float], pet: list[float], *parameters: float) -> list[float]:
    """The PDM on plain floats, which in Python are quicker than NumPy's."""
    cmax, b, kb, cf_share, tr1, tr2 = parameters
    full = cmax / (b + 1)
    threshold = full * (1 - (1 - cf_share) ** (b + 1))
    soil = slow = quick = 0.0
    flow = []
    for p, e in zip(rain, pet, strict=True):
        if p > 0:
            unfilled = max(1 - soil / full, 0.0) ** (1 / (b + 1))
            taken = full * (1 - max(unfilled - p / cmax, 0.0) ** (b + 1)) - soil
            soil, quick = soil + taken, quick + p - taken
        drained = kb * max(soil - threshold, 0.0)
        soil -= drained + min(e * soil / full, soil - drained)
        slow += drained
        flow.append(tr1 * slow + tr2 * quick)
        slow, quick = slow * (1 - tr1), quick * (1 - tr2)
    return flow


def spotpy_dds(gauge: Any, evaluations: int) -> None:
    """spotpy's DDS on that model, with the same warm-up and bounds, and storing no simulations."""
    import spotpy

    rain, pet = (gauge.forcing[name].tolist() for name in ("precipitation", "pet"))
    rain, pet, observed = rain[:365] + rain, pet[:365] + pet, gauge.flow.to_numpy()
    six = list(models.ranges("pdm", gauge).items())[:6]
    ranges = [spotpy.parameter.Uniform(name, usual.low, usual.high) for name, usual in six]

    class Setup:
        def parameters(self) -> Any:
            return spotpy.parameter.generate(ranges)

        def simulation(self, values: Any) -> list[float]:
            return pdm(rain, pet, *map(float, values))[365:]

        def evaluation(self) -> np.ndarray:
            return observed

        def objectivefunction(self, simulation: Any, evaluation: Any) -> float:
            return spotpy.objectivefunctions.nashsutcliffe(evaluation, simulation)

    with contextlib.redirect_stdout(io.StringIO()):
        sampler = spotpy.algorithms.dds(Setup(), dbformat="ram", save_sim=False, random_state=1)
        sampler.sample(evaluations)


def outflow(rain: np.ndarray, log_theta1: float, theta2: float) -> np.ndarray:
    """The store: a SciPy filter where it is linear, and a loop where it is not."""
    k = experiment.REFERENCE_FLOW * (3600 / math.exp(log_theta1)) ** theta2
    if theta2 == 1:
        volumes = signal.lfilter([-math.expm1(-k) / k], [1, -math.exp(-k)], rain)
    else:
        rate = np.sqrt(k * rain).clip(min=1e-12)
        volume, volumes = 0.0, []
        for r, share in zip(rain.tolist(), (np.tanh(rate) / rate).tolist(), strict=True):
            volume = (volume + r * share) / (1 + k * volume * share)
            volumes.append(volume)
    return rain - np.diff(volumes, prepend=0)


def warped(f: np.ndarray, g: np.ndarray, alpha: float) -> np.ndarray:
    """One event's g(φ). The checks in `lib`'s plain version would slow the peer unfairly."""
    t = np.arange(len(f) + 1)
    big_f, big_g = np.append(0, f.cumsum()), np.append(0, g.cumsum())
    trickle = TRICKLE * t / len(f)
    matched = np.interp(big_f / big_f[-1] + trickle, big_g / big_g[-1] + trickle, t)
    phi = alpha * t + (1 - alpha) * matched
    return np.diff(np.interp(phi, t, big_g)) / np.diff(phi)


def fit_one(run: Any) -> float:
    """The same search as `experiment.fit_all`, for one run."""
    true, corrupted = experiment.rains(run.maxlag, run.maxerr, run.seed)
    observed = outflow(true, run.log_theta1, run.theta2).reshape(experiment.EVENTS, -1)

    def misfit(x: np.ndarray) -> float:
        flow = outflow(corrupted, x[0], run.theta2).reshape(observed.shape)
        if run.alpha < 1:
            flow = np.array([warped(f, g, run.alpha) for f, g in zip(observed, flow, strict=True)])
        return ((observed - flow) ** 2).sum()

    options = {"xatol": experiment.TOLERANCE, "fatol": np.inf}
    return optimize.minimize(
        misfit,
        [experiment.START],
        method="Nelder-Mead",
        bounds=[experiment.BOUNDS],
        options=options,
    ).x[0]
