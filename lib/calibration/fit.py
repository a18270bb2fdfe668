"""Calibration: search a model's parameters for the best score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from lib.calibration import models
from lib.calibration.forcing import complete, depth_factor, with_assumed_pet
from lib.calibration.models import Bounds, Function, Sets
from lib.calibration.objectives import Objective, Scorer, scorer
from lib.calibration.periods import Period, locate
from lib.calibration.scoring import score_aligned
from lib.calibration.search import SEARCHES
from lib.errors import InputError, check_choice, check_count, warn
from lib.gauge import Gauge
from lib.inputs import align_one, as_pandas, check_not_negative, check_series
from lib.series import HOUR, Duration, in_a_list, in_words, time_step, years_of
from lib.speed import keep_memory_at_hand


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A calibrated model: its best `parameters`, their `score`, and its `simulated` flow."""

    parameters: dict[str, float]
    score: float
    validation_score: float | None
    simulated: pd.Series
    options: dict[str, Any]
    trace: np.ndarray
    model: str | Function
    gauge: Gauge
    warm_up: Duration | None
    _fitted: np.ndarray  # which of the gauge's steps

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.3g}" for name, value in self.parameters.items())
        return f"<Fit with score {self.score:.3f}: {values}>"

    def simulate(self, forcing: pd.DataFrame) -> pd.Series:
        """Run the calibrated model on other weather. No observed flow is needed.

        Args:
            forcing: A table like `gauge.forcing`, with its columns and its time step. An xarray
                Dataset serves too.

        Returns:
            Flow in the gauge's unit, with NaN where the forcing is absent.
        """
        return _simulate(
            self.gauge, self._fitted, forcing, self.model, self.parameters, self.warm_up
        )


def _simulate(gauge: Gauge, fitted: np.ndarray, forcing: Any, *model: Any) -> pd.Series:
    """A model of a gauge on any forcing. An assumed PET keeps its level from the `fitted` steps."""
    needed = list(gauge.forcing)
    if absent := [name for name in needed if name not in getattr(forcing, "keys", list)()]:
        raise InputError(
            f"The forcing lacks {in_a_list(absent)}. The model was calibrated with "
            f"{in_a_list(needed)}, so give a table with those columns."
        )
    table = pd.DataFrame({name: as_pandas(forcing[name]) for name in needed})
    rain = check_series(table["precipitation"], "The precipitation")
    if time_step(rain) != (step := time_step(gauge.flow)):
        raise InputError(
            f"The forcing has a time step of {in_words(time_step(rain) / HOUR)}, but the model "
            f"was calibrated at {in_words(step / HOUR)}. Resample the forcing to that."
        )
    other = replace(gauge, flow=0 * rain, forcing=table, simulations=pd.DataFrame())
    return models.simulate(
        replace(other, forcing=with_assumed_pet(other.forcing, gauge, fitted)), *model
    )


class Calibration:
    """A model, a gauge and an objective, ready to be searched. See `lib.calibrate`."""

    def __init__(
        self,
        gauge: Gauge,
        model: str | Function,
        objective: Objective,
        options: dict[str, Any],
        period: Period | None,
        validation: Period | None,
        bounds: Bounds | None,
        warm_up: Duration | None,
        seed: int,
    ) -> None:
        if not isinstance(gauge, Gauge):
            raise InputError("calibrate needs a Gauge. Load one with gaugebook.load_gauge.")
        check_count("seed", seed, 0)
        self.gauge, self.model, self.warm_up = gauge, model, warm_up
        self.objective, self.options = objective, options
        self.ranges, self.random = models.ranges(model, gauge, bounds), np.random.default_rng(seed)
        forcing, self._factor = complete(gauge), depth_factor(gauge)
        within, start = locate(gauge, forcing, period)
        self._fitted = is_fitted = np.zeros(len(forcing), bool)
        is_fitted[within], unseen = True, {}
        if validation is not None:
            held_out = locate(gauge, forcing, validation)[0]
            unseen["validation"] = gauge.flow.iloc[held_out]
            is_fitted[held_out] &= period is not None  # By default, all the rest is fitted.
        if gauge.flow[is_fitted].count() < 2:
            raise InputError("The validation period leaves no flow to calibrate on. Shorten it.")
        self.observed = {"calibration": gauge.flow.where(is_fitted).iloc[within]} | unseen
        forcing = with_assumed_pet(forcing, gauge, is_fitted)
        check_not_negative(flow := self.observed["calibration"], f"The flow of {gauge.id}")
        _check_balance(flow * self._factor, forcing["precipitation"].iloc[within])
        self._run = models.driver(
            model, forcing.iloc[start : within.stop], time_step(forcing), warm_up
        )
        self._lead = within.start - start

    def scores(self, sets: Sets, judges: Sequence[Scorer]) -> np.ndarray:
        """Run each set, and score it by its own judge. A failure scores −∞, so NaN never wins."""
        with np.errstate(all="ignore"):
            runs = np.divide(self._run(sets)[self._lead :].T, self._factor, order="C")
            each = zip(judges, runs, np.isfinite(runs.sum(axis=1)), strict=True)
            values = np.array([judge(q) if is_finite else np.nan for judge, q, is_finite in each])
        return np.where(np.isfinite(values), values, -np.inf)

    def search(self, search: str, evaluations: int, starts: int | None, progress: bool) -> Fit:
        """Search the parameters, and any option of the objective that is given as (low, high)."""
        check_choice("search", search, SEARCHES)
        check_count("evaluations", evaluations)
        if starts is None:
            starts = min(max(evaluations // 250, 1), 16) if search == "dds-de" else 1
        check_count("starts", starts)
        check_count("evaluations", evaluations, 2 * starts)
        free = {k: models.bounded(k, v) for k, v in self.options.items() if isinstance(v, tuple)}
        ranges, observed = {**self.ranges, **free}, self.observed["calibration"]
        judge = None if free else scorer(observed, self.objective, **self.options)
        tried: list[np.ndarray] = []
        values: list[float] = []

        def unpack(points: np.ndarray) -> tuple[Sets, list[dict[str, Any]]]:
            sets = dict(models.decode(ranges, points))
            options = {name: sets.pop(name).tolist() for name in free}
            each = ({name: x[i] for name, x in options.items()} for i in range(len(points)))
            return sets, [self.options | own for own in each]

        def target(points: np.ndarray) -> np.ndarray:
            found = np.full(len(points), -np.inf)  # Points beyond the budget are not tried.
            if count := min(len(points), evaluations - len(values)):
                sets, options = unpack(points[:count])
                judges = [judge or scorer(observed, self.objective, **own) for own in options]
                found[:count] = self.scores(sets, judges)
                tried.append(points[:count].copy())
                values.extend(found[:count].tolist())
                bar.update(count)
            return found

        keep_memory_at_hand()
        size, steps = len(models.dimensions(ranges)), -(-evaluations // starts)
        with tqdm(total=evaluations, disable=not progress, unit="run") as bar:
            SEARCHES[search](target, size, starts, steps, self.random)
        if max(values) == -np.inf:
            raise InputError(
                f"All {len(values)} runs of the model gave NaN, or flows that the objective "
                "cannot score. Check the model and its bounds."
            )
        sets, (options,) = unpack(np.vstack(tried)[[np.argmax(values)]])
        return self._fit({name: x.item() for name, x in sets.items()}, options, values)

    def _fit(self, best: dict[str, float], options: dict[str, Any], values: list[float]) -> Fit:
        gauge, checked = self.gauge, None
        simulated = _simulate(gauge, self._fitted, gauge.forcing, self.model, best, self.warm_up)
        if "validation" in self.observed:
            both = align_one(self.observed["validation"], simulated)
            checked = score_aligned(*both, self.objective, **options)
        found = best, max(values), checked, simulated, options, np.maximum.accumulate(values)
        return Fit(*found, self.model, gauge, self.warm_up, self._fitted)


def _check_balance(flow: pd.Series, precipitation: pd.Series) -> None:
    rain = precipitation[flow.notna()].sum()
    if rain == 0:
        raise InputError("No precipitation falls in the period. Choose one in which it does.")
    if flow.sum() > 3 * rain and years_of(flow) >= 1:
        raise InputError(
            f"The river carries {flow.sum() / rain:.3g} times the water that falls on it. Check "
            "the units of the flow and the precipitation, and the catchment's area."
        )
    if flow.sum() > rain:
        warn(
            f"The river carries {flow.sum() / rain:.2f} times the water that falls on it, so no "
            "model that keeps its water balance can match it. Check the unit and the area; in "
            "mountains, the precipitation is often too low."
        )
