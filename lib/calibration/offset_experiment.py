"""The experiment of Lerat and Anderssen (2015, Sect. 3): fit a store to rain that comes late.

A store with a known parameter θ₁ turns rain into flow, which plays the observations. The rain is
then delayed and scaled at random, and θ₁ is fitted again. Time is in hours, and flow in m³/s.
Their steps 1 and 2 are `outflow` and `rains`, and step 3 is `fit_all`.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import boxcox

from lib.calibration import kernels
from lib.calibration.flow_time import FLOOR
from lib.errors import InputError, check_count
from lib.inputs import check_not_negative, check_series
from lib.series import HOUR, in_words, peaks, time_step
from lib.speed.compiled import warp

EVENTS, LENGTH, PULSE = 50, 200, 20  # their n, L and D
HEIGHT = 3.0  # the mean height of a pulse
REFERENCE_FLOW = 3.0  # their Q
STORM = 72  # hours of a real storm, which leaves room in an event for the delay and the recession
FEWEST_STORMS = 10
START = 12.1  # the middle of the range of log θ₁, but none of the true values
BOUNDS = (5.0, 19.0)
TOLERANCE = 1e-3  # in log θ₁
MOST_RUNS = 1_000_000

TABLE_1: dict[str, Any] = {
    "maxlag": range(0, 49, 8),
    "maxerr": np.linspace(0, 0.5, 6).round(1),
    "log_theta1": np.linspace(11, 13, 11).round(1),
    "theta2": (1, 2),
    "alpha": (0.1, 0.5, 1.0),
    "repeats": 20,
}
SMALL = TABLE_1 | {
    "maxlag": (0, 16, 32, 48),
    "maxerr": (0, 0.2, 0.4),
    "log_theta1": (11, 11.4, 12, 12.6, 13),
    "repeats": 5,
}
LIMITS = {
    "maxlag": (0, 120),
    "maxerr": (0, 2),
    "log_theta1": (8, 16),
    "theta2": (1, 5),
    "alpha": (0, 1),
}
# The (start, stop) of the pieces that are warped on their own: each event, or the whole record
_STARTS = np.arange(EVENTS) * LENGTH
_PIECES = {
    True: np.column_stack([_STARTS, _STARTS + LENGTH]),
    False: np.array([[0, EVENTS * LENGTH]]),
}


def design(**settings: Any) -> pd.DataFrame:
    """A row for each run. Runs that differ only in α share a `seed`, and so have the same rain.

    Args:
        **settings: Values to take the place of those in the paper's Table 1, each as a list or as
            text such as "0,24,48", and the number of `repeats`.
    """
    chosen = TABLE_1 | settings
    check_count("repeats", chosen["repeats"])
    *others, alphas = (_numbers(name, chosen[name]) for name in LIMITS)
    axes: list[Any] = [*others, range(chosen["repeats"]), alphas]
    if (count := math.prod(map(len, axes))) > MOST_RUNS:
        raise InputError(f"The grid has {count:,} runs. Give one with {MOST_RUNS:,} at most.")
    names = ["maxlag", "maxerr", "log_theta1", "theta2", "repeat", "alpha"]
    runs = pd.MultiIndex.from_product(axes, names=names).to_frame(index=False)
    return runs.assign(seed=runs.index // len(alphas)).drop(columns="repeat")


def _numbers(name: str, given: Any) -> np.ndarray:
    low, high = LIMITS[name]
    items = given.strip("[]() ").split(",") if isinstance(given, str) else np.ravel(given)
    values = np.unique(pd.to_numeric(items, errors="coerce"))
    if not (values.size and ((low <= values) & (values <= high)).all()):
        raise InputError(
            f"{name} is {given!r}. Give numbers from {low} to {high}, with commas between them."
        )
    return values


def largest_storms(precipitation: pd.Series) -> pd.DataFrame:
    """A record's 50 wettest spells of 72 hours, to take the place of the paper's pulses.

    Returns:
        A row for each storm, by its first time, and a column for each hour of an event. Rain is
        steady within a time step. All storms are scaled by one factor, so that their mean volume
        is that of the paper's pulses and the values of θ₁ keep their meaning.
    """
    precipitation = check_series(precipitation, "The precipitation")
    check_not_negative(precipitation, "The precipitation")
    if (step := time_step(precipitation) / HOUR) > 24:
        raise InputError(f"The time step is {in_words(step)}. Give daily precipitation, or finer.")
    steps = int(STORM / step)
    totals = precipitation.rolling(steps).sum().shift(1 - steps).to_numpy()
    starts = peaks(totals, precipitation.mean() * steps, steps)
    if len(starts) < FEWEST_STORMS:
        raise InputError(
            f"The precipitation has {len(starts)} storms, and the experiment needs "
            f"{FEWEST_STORMS}. Give a longer record."
        )
    starts = np.sort(starts[np.argsort(-totals[starts], kind="stable")[:EVENTS]])
    edges, hours = step * np.arange(steps + 1), np.arange(LENGTH + 1)
    fallen = (np.append(0, precipitation.iloc[i : i + steps].cumsum()) for i in starts)
    storms = np.diff([np.interp(hours, edges, total) for total in fallen])
    storms *= HEIGHT * PULSE / totals[starts].mean()
    return pd.DataFrame(storms, precipitation.index[starts])


def rains(
    maxlag: float, maxerr: float, seed: int, storms: pd.DataFrame | None = None, wide: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The true rain (their Eq. 18), and the same with each event delayed and scaled (Eq. 19).

    A delay's fraction of an hour splits the rain between two hours.

    Args:
        maxlag: Each delay is uniform from 0 to this, in hours.
        maxerr: Each factor is uniform within 1 ± maxerr/2.
        seed: For the events, the delays and the factors.
        storms: Draw the events from these `largest_storms`. By default they are pulses, whose
            heights are log-normal with a mean of 3 and a standard deviation of 1.
        wide: Read the 3 as the median of the heights, and the 1 as that of their logarithm.
    """
    random, hour = np.random.default_rng(seed), np.arange(LENGTH)
    if storms is None:
        sigma = 1.0 if wide else np.sqrt(np.log(1 + 1 / HEIGHT**2))
        heights = HEIGHT * random.lognormal(0 if wide else -(sigma**2) / 2, sigma, (EVENTS, 1))
        true = heights * (hour < PULSE)
    else:
        true = random.choice(storms.to_numpy(), EVENTS)
    lags = random.uniform(0, maxlag, (EVENTS, 1))
    factors = random.uniform(1 - maxerr / 2, 1 + maxerr / 2, (EVENTS, 1))
    # An event ends dry, so the hours that the negative positions fetch from its end are zeros.
    source, part = hour - lags.astype(int), lags % 1
    earlier, later = (np.take_along_axis(true, source - i, axis=1) for i in (0, 1))
    return true.ravel(), (factors * ((1 - part) * earlier + part * later)).ravel()


def outflow(rain: np.ndarray, log_theta1: float, theta2: float) -> np.ndarray:
    """The store's hourly mean flow (their Eq. 1 and 2, with θ₃ = 1), for θ₁ in m³."""
    k = REFERENCE_FLOW * (3600 / np.exp(log_theta1)) ** theta2
    return kernels.storage(rain, k, float(theta2))[0]


def misfit(
    log_theta1: float,
    observed: np.ndarray,
    rain: np.ndarray,
    theta2: float,
    alpha: float,
    conserve_volume: bool = False,
    by_event: bool = True,
    box_cox: float | None = None,
) -> float:
    """The sum of squared amplitude offsets (their Eq. 4 and 20).

    Eq. 20 prints φ for the factor φ′ of Eq. 5, which we keep only with `conserve_volume`.
    `by_event` warps each event on its own, and not the whole record at once. `box_cox` is an
    exponent by which both flows are transformed. `warp` is the compiled form of
    `offsets.time_warp` and `offsets.warped_flow`.
    """
    flow = outflow(rain, log_theta1, theta2)
    if alpha < 1:
        flow = warp(observed, flow, _PIECES[by_event], alpha, conserve_volume)
    if box_cox is not None:
        floor = FLOOR * observed.mean()
        flow, observed = boxcox(flow + floor, box_cox), boxcox(observed + floor, box_cox)
    flow -= observed
    return np.einsum("i,i", flow, flow)


def fit_all(
    runs: pd.DataFrame, storms: pd.DataFrame | None = None, wide: bool = False, **reading: Any
) -> pd.DataFrame:
    """The runs of a `design`, each with its `fitted` log θ₁ and the `miss` |fitted − true|.

    `storms` and `wide` are passed to `rains`, and the other options to `misfit`.
    """

    def fit(run: Any) -> float:
        true, corrupted = rains(run.maxlag, run.maxerr, run.seed, storms, wide)
        observed = outflow(true, run.log_theta1, run.theta2)
        return minimize(
            lambda x: misfit(x[0], observed, corrupted, run.theta2, run.alpha, **reading),
            [START],
            method="Nelder-Mead",
            bounds=[BOUNDS],
            options={"xatol": TOLERANCE, "fatol": np.inf},
        ).x[0]

    fitted = [fit(run) for run in runs.itertuples()]
    return runs.assign(fitted=fitted, miss=np.abs(fitted - runs["log_theta1"]))
