"""Calibration: search a model's parameters for the best score."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from lib.calibration import models
from lib.calibration.forcing import complete, depth_factor
from lib.calibration.models import Bounds, Function
from lib.calibration.objectives import score, scorer
from lib.calibration.periods import Period, locate
from lib.calibration.search import SEARCHES
from lib.errors import InputError, check_choice, check_count, warn
from lib.inputs import check_not_negative
from lib.records.gauge import Gauge
from lib.series import Duration


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A calibrated model.

    Attributes:
        parameters: The best parameters found.
        score: Their score on the calibration period.
        validation_score: The same objective on the validation period, if one was given.
        simulated: Flow for the whole record, in the gauge's unit. NaN where forcing is absent.
        options: The objective's options, with the value found for any that was searched.
        trace: The best score so far, after each evaluation.
    """

    parameters: dict[str, float]
    score: float
    validation_score: float | None
    simulated: pd.Series
    options: dict[str, Any]
    trace: np.ndarray

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.3g}" for name, value in self.parameters.items())
        return f"<Fit with score {self.score:.3f}: {values}>"


def calibrate(
    gauge: Gauge,
    model: str | Function = "pdm",
    objective: str = "nse",
    *,
    period: Period | None = None,
    validation: Period | None = None,
    evaluations: int = 5000,
    seed: int = 1,
    search: str = "dds",
    starts: int = 1,
    bounds: Bounds | None = None,
    warm_up: Duration | None = "365D",
    progress: bool = False,
    **options: Any,
) -> Fit:
    """Find the parameters with which a model best fits a gauge.

    Args:
        gauge: A record with precipitation. Flow as a volume also needs the catchment's area.
        model: "pdm", "storage", or your own `function(forcing, **parameters)`. It gets arrays in
            `forcing.precipitation`, `.pet` and `.temperature`, and returns flow in mm a step.
        objective: As in `score`.
        period: (start, end), both included. By default, all observations.
        validation: Another period, on which the result is scored but not fitted.
        evaluations: How many times the model may be run.
        seed: The same seed gives the same result.
        search: "dds" or "nelder-mead".
        starts: Share the evaluations among this many searches, against local optima.
        bounds: (low, high) by parameter. Your own model needs them; ours have usual ones.
        warm_up: How much of the record's start is run once beforehand, to fill the stores.
        progress: Show a progress bar.
        **options: The objective's. One given as (low, high) is searched with the parameters.
    """
    if not isinstance(gauge, Gauge):
        raise InputError("calibrate needs a Gauge. Load one with lib.load_gauge(id or path).")
    check_choice("search", search, SEARCHES)
    check_count("starts", starts)
    check_count("evaluations", evaluations, 2 * starts)
    check_count("seed", seed, 0)
    chosen = models.choose(model, bounds, "temperature" in gauge.forcing)
    forcing, factor = complete(gauge), depth_factor(gauge)
    within, start = locate(gauge, forcing, period)
    held_back = None if validation is None else locate(gauge, forcing, validation)[0]
    observed = gauge.flow.iloc[within]
    check_not_negative(observed, f"The flow of {gauge.id}")
    _check_balance(observed * factor, forcing["precipitation"].iloc[within])

    free = {name: value for name, value in options.items() if isinstance(value, tuple)}
    decode = _decoder({**chosen.bounds, **free}, chosen.log)
    run = models.driver(chosen.function, forcing.iloc[start : within.stop], warm_up)
    fixed = None if free else scorer(observed, objective, **options)
    points: list[np.ndarray] = []
    values: list[float] = []

    def unpack(point: np.ndarray) -> tuple[dict[str, float], dict[str, Any]]:
        parameters = decode(point)
        return parameters, options | {name: parameters.pop(name) for name in free}

    def target(point: np.ndarray) -> float:
        parameters, settings = unpack(point)
        flow = run(**parameters)[within.start - start :] / factor
        judge = fixed or scorer(observed, objective, **settings)
        value = judge(flow) if math.isfinite(flow.sum()) else math.nan
        values.append(value if math.isfinite(value) else -math.inf)  # NaN never wins.
        points.append(point.copy())
        bar.update()
        return values[-1]

    with (
        tqdm(total=evaluations, disable=not progress, unit="run") as bar,
        np.errstate(all="ignore"),
    ):
        size, random = len(chosen.bounds) + len(free), np.random.default_rng(seed)
        for _ in range(starts):
            SEARCHES[search](target, size, evaluations // starts, random)
    if max(values) == -math.inf:
        raise InputError(
            f"All {len(values)} runs of the model gave NaN, or flows that {objective} cannot "
            "score. Check the model and its bounds."
        )
    parameters, settings = unpack(points[np.argmax(values)])
    simulated = models.simulate(gauge, chosen.function, parameters, warm_up)
    checked = held_back and score(gauge.flow.iloc[held_back], simulated, objective, **settings)
    trace = np.maximum.accumulate(values)
    return Fit(parameters, float(trace[-1]), checked, simulated, settings, trace)


def _decoder(bounds: Bounds, log: frozenset[str]) -> Callable[[np.ndarray], dict[str, float]]:
    """The function from a point of the unit cube to named values within their bounds."""
    for name, pair in bounds.items():
        if np.shape(pair) != (2,) or not -math.inf < pair[0] <= pair[1] < math.inf:
            raise InputError(
                f"The bounds of {name} are {pair}. Give two finite numbers, low first."
            )
    ranges = [(name, low, high, name in log and low > 0) for name, (low, high) in bounds.items()]
    return lambda point: {
        name: low * (high / low) ** x if is_log else low + (high - low) * x
        for (name, low, high, is_log), x in zip(ranges, point.tolist(), strict=True)
    }


def _check_balance(flow: pd.Series, precipitation: pd.Series) -> None:
    rain = precipitation[flow.notna()].sum()
    if rain == 0:
        raise InputError("No precipitation falls in the period. Choose one in which it does.")
    if flow.sum() > rain:
        warn(
            f"The river carries {flow.sum() / rain:.2f} times the water that falls on it, so no "
            "model that keeps its water balance can match it. Check the unit and the area; in "
            "mountains, the precipitation is often too low."
        )
