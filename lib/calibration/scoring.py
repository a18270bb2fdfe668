"""The calls that score a simulation: once, from two series, or many times in an optimiser."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib.calibration.objectives import NEED_WATER, Objective, scorer
from lib.errors import InputError, warn
from lib.inputs import align_one, as_pandas, check_not_negative, check_series
from lib.series import stamp


def score(
    observed: pd.Series, simulated: pd.Series, objective: Objective = "nse", **options: Any
) -> float:
    """Score how well a simulation fits. Higher is better, and 1 is perfect.

    Gaps in either series are left out, but a run that has failed scores −∞. That is a run with an
    infinite value, or one that ends with NaN at more than ten observations. It is also a run that
    starts, and then has NaN at half of the observations, or of their variance.

    Args:
        observed: Flow on a regular time step.
        simulated: The model's flow, in the same unit. The two are aligned by time.
        objective: "nse", "kge", "log", "flow_time", "resampled_flow_time", "low_flow_time",
            "offsets" or "timing"; or your own `function(observed, simulated)` of two arrays.
        **options: `hold_volume` for any; `shift` for "log"; `measure` for "flow_time"; `alpha`,
            `window`, `conserve_volume` and `box_cox` for "offsets"; `weight` for "timing".

    Returns:
        The score, which has no unit. The manual's page on methods defines each objective.
    """
    if failure := _failure(observed, as_pandas(simulated)):
        warn(f"{failure}, so it scores −∞. If those are only gaps, score simulated.dropna().")
        return -np.inf
    return score_aligned(*align_one(observed, simulated), objective, **options)


def _failure(observed: pd.Series, simulated: Any) -> str:
    """How a run has failed, or nothing. Input that is no run is for `align_one` to refuse."""
    run = simulated.squeeze(axis=1) if isinstance(simulated, pd.DataFrame) else simulated
    if not isinstance(run, pd.Series) or run.dtype.kind != "f" or np.isfinite(run.to_numpy()).all():
        return ""
    observed = check_series(observed, "The observed series")
    if np.isinf(run).any() or run.isna().all():
        return "The run is infinite, or has no values"
    seen, flags = align_one(observed, run.isna().astype(float))  # on the same checked times
    has_started = (flags == 0).cummax() & seen.notna()
    seen, is_lost = seen[has_started], flags[has_started] == 1
    at_end, squares = is_lost[::-1].cummin().sum(), (seen - seen.mean()) ** 2
    if at_end <= 10 and is_lost.mean() <= 1 / 2 and squares[is_lost].sum() <= squares.sum() / 2:
        return ""
    return f"The run is NaN at {is_lost.sum():,} observations, from {stamp(is_lost.idxmax())} on"


def score_aligned(
    observed: pd.Series, simulated: pd.Series, objective: Objective, **options: Any
) -> float:
    """`score`, for series that have come from `align_one`."""
    judge = scorer(observed, objective, **options)
    if objective in NEED_WATER:
        check_not_negative(simulated, "The simulated series")
    return float(judge(np.where(np.isnan(values := simulated.to_numpy()), 0, values)))


class Judge:
    """What `objective` returns."""

    def __init__(self, observed: pd.Series, objective: Objective, options: dict[str, Any]) -> None:
        self._given = observed, objective, options
        flow = check_series(observed, "The observed series").copy()
        rows = pd.Series(range(len(observed)), observed.index)
        rows.attrs["missing"] = "none"
        # For each step of the checked flow, the given row. They differ if rows are absent.
        rows = check_series(rows, "The observed series")
        self._steps = np.flatnonzero(flow.notna()) if flow.hasnans else slice(None)
        self._rows, self._size = rows.to_numpy()[self._steps].astype(int), len(flow)
        self._shape, self._judge = observed.shape, scorer(flow, objective, **options)

    def __call__(self, simulated: ArrayLike) -> float:
        if (values := np.asarray(simulated, float)).shape != self._shape:
            raise InputError(
                f"The simulation has the shape {values.shape}. Give one value for each of the "
                f"{self._shape[0]:,} observed rows, gaps included."
            )
        flow = np.zeros(self._size)
        flow[self._steps] = values.take(self._rows)
        with np.errstate(all="ignore"):
            value = float(self._judge(flow)) if np.isfinite(flow.sum()) else np.nan
        return value if np.isfinite(value) else -np.inf

    def __reduce__(self) -> tuple[Any, ...]:  # so that an optimiser can send it to its workers
        return Judge, self._given


def objective(observed: pd.Series, objective: Objective = "nse", **options: Any) -> Judge:
    """Prepare an objective once, to score many arrays in your own optimiser.

    Args:
        observed: Flow on a regular time step. It may have gaps.
        objective: A name or a function, as in `score`.
        **options: Those of `score`.

    Returns:
        A function of one array, in the order and the unit of `observed`. Its score is higher for a
        better fit, and −∞ if the array is not finite at every observation, or cannot be scored.
    """
    return Judge(as_pandas(observed), objective, options)
