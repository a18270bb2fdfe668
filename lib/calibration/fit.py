"""Calibration: search a model's parameters for the best score."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from lib.calibration import models
from lib.calibration.forcing import complete, depth_factor
from lib.calibration.models import Bounds, Function
from lib.calibration.objectives import score
from lib.calibration.parameters import Sets
from lib.calibration.periods import Period, locate
from lib.calibration.search import SEARCHES
from lib.calibration.search_space import SearchSpace
from lib.calibration.uncertainty import Uncertainty, band, coverage, refits
from lib.errors import InputError, check_choice, check_count, warn
from lib.gauge import Gauge
from lib.inputs import check_not_negative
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
        uncertainty: Ranges of the parameters and a prediction interval, if they were asked for.
    """

    parameters: dict[str, float]
    score: float
    validation_score: float | None
    simulated: pd.Series
    options: dict[str, Any]
    trace: np.ndarray
    uncertainty: Uncertainty | None = None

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
    search: str = "dds-de",
    starts: int | None = None,
    bounds: Bounds | None = None,
    warm_up: Duration | None = "365D",
    progress: bool = False,
    uncertainty: bool = False,
    **options: Any,
) -> Fit:
    """Find the parameters with which a model best fits a gauge.

    Args:
        gauge: A record with precipitation. Flow as a volume also needs the catchment's area.
        model: "pdm", "gr4j", "storage", or your own `function(forcing, **parameters)`. That gets
            arrays in `forcing.precipitation`, `.pet` and `.temperature`, and returns mm a step.
        objective: As in `score`.
        period: (start, end), both included. By default, all observations.
        validation: Another period, on which the result is scored but not fitted.
        evaluations: How many times the model may be run.
        seed: The same seed gives the same result.
        search: "dds", "nelder-mead", or "dds-de", which is DDS and then, given eight starts or
            more, differential evolution.
        starts: Share the evaluations among this many searches, against local optima. By default
            "dds-de" has one for each 250 evaluations, up to 16, and the others have one.
        bounds: (low, high) by parameter. Your own model needs them; ours have usual ones.
        warm_up: How much of the record's start is run once beforehand, to fill the stores.
        progress: Show a progress bar.
        uncertainty: Also find the fit's `uncertainty`. The whole then takes three times as long.
        **options: The objective's. One given as (low, high) is searched with the parameters.
    """
    if not isinstance(gauge, Gauge):
        raise InputError("calibrate needs a Gauge. Load one with gaugebook.load_gauge(id or path).")
    check_choice("search", search, SEARCHES)
    check_count("evaluations", evaluations)
    if starts is None:
        starts = min(max(evaluations // 250, 1), 16) if search == "dds-de" else 1
    check_count("starts", starts)
    check_count("evaluations", evaluations, 2 * starts)
    check_count("seed", seed, 0)
    ranges = models.ranges(model, gauge, bounds)
    forcing, factor = complete(gauge), depth_factor(gauge)
    within, start = locate(gauge, forcing, period)
    held_back = None if validation is None else locate(gauge, forcing, validation)[0]
    observed = gauge.flow.iloc[within]
    check_not_negative(observed, f"The flow of {gauge.id}")
    _check_balance(observed * factor, forcing["precipitation"].iloc[within])
    run = models.driver(model, forcing.iloc[start : within.stop], warm_up)

    def flows(sets: Sets) -> np.ndarray:
        return np.divide(run(sets)[within.start - start :].T, factor, order="C")

    random = np.random.default_rng(seed)
    with tqdm(total=evaluations, disable=not progress, unit="run") as bar:
        space = SearchSpace(flows, ranges, observed, objective, options, evaluations, bar.update)
        SEARCHES[search](space, space.size, starts, -(-evaluations // starts), random)
    parameters, settings = space.best()
    simulated = models.simulate(gauge, model, parameters, warm_up)
    checked = held_back and score(gauge.flow.iloc[held_back], simulated, objective, **settings)
    trace, doubt = np.maximum.accumulate(space.values), None
    if uncertainty:
        others = refits(
            flows, ranges, parameters, observed, objective, settings, evaluations, random
        )
        limits = band(observed, simulated)
        periods = {"calibration": within} | ({"validation": held_back} if held_back else {})
        shares = {k: coverage(gauge.flow.iloc[v], simulated, limits) for k, v in periods.items()}
        doubt = Uncertainty.of(parameters, others, limits, pd.DataFrame(shares))
    return Fit(parameters, float(trace[-1]), checked, simulated, settings, trace, doubt)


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
