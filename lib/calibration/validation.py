"""Split-sample validation: how a fit fares on years that it was not fitted to."""

from dataclasses import dataclass

import pandas as pd

from lib.calibration import models, performance
from lib.calibration.fit import Fit
from lib.calibration.objectives import score
from lib.calibration.parameters import Ranges
from lib.calibration.periods import Ends
from lib.calibration.uncertainty import Uncertainty
from lib.errors import InputError
from lib.gauge import Gauge
from lib.timing.flood_timing import time_floods

__all__ = ["validate"]

LOOSE = 1 / 3  # A parameter whose refits span this much of its range is not pinned down.


@dataclass(frozen=True, eq=False)
class Validation:
    """A fit and how it fares.

    Attributes:
        observed: The observations of the periods "calibration" and "validation".
        judged: Scores and errors, a row for each period.
        calendar: The NSE in validation of a guess from the calendar alone: see `calendar_nse`.
        low_flow_factor: By what factor the low flows are off in validation.
        timing: The timing verdict in validation.
        parameters: Each one's meaning, best value, range, and whether it is `pinned` down.
        ranges: Where each parameter was searched.
    """

    gauge: Gauge
    model: str
    fit: Fit
    uncertainty: Uncertainty
    observed: dict[str, pd.Series]
    judged: pd.DataFrame
    calendar: float
    low_flow_factor: float
    timing: pd.DataFrame
    parameters: pd.DataFrame
    ranges: Ranges


def validate(
    gauge: Gauge, model: str, fit: Fit, calibration: Ends, validation: Ends, seed: int = 1
) -> Validation:
    """Judge a fit on the period of its calibration and on another, each given as (start, end)."""
    if fit.uncertainty is None:
        raise InputError("The fit has no uncertainty. Calibrate it with uncertainty=True.")
    periods = {"calibration": calibration, "validation": validation}
    observed = {name: gauge.flow[slice(*ends)] for name, ends in periods.items()}
    flow = fit.simulated.to_frame("The model")
    judged = {
        name: performance.judge(q, flow, ["NSE", "KGE", "log NSE"]).iloc[0]
        for name, q in observed.items()
    }
    usual, table = models.ranges(model, gauge), fit.uncertainty.ranges
    spans = [
        usual[n].place(row["high"]) - usual[n].place(row["low"]) for n, row in table.iterrows()
    ]
    return Validation(
        gauge,
        model,
        fit,
        fit.uncertainty,
        observed,
        pd.DataFrame(judged).T.rename_axis("period"),
        calendar_nse(*observed.values()),
        performance.low_flow_factor(observed["validation"], fit.simulated),
        time_floods(observed["validation"], flow).verdict(seed=seed),
        table.assign(pinned=[x < LOOSE for x in spans], meaning=[usual[n].meaning for n in usual]),
        usual,
    )


def calendar_nse(fitted_on: pd.Series, observed: pd.Series) -> float:
    """The NSE of guessing each month's mean flow, which on a snowmelt river is hard to beat."""
    means = fitted_on.groupby(fitted_on.index.month).mean()
    guess = pd.Series(observed.index.month.map(means), observed.index).fillna(fitted_on.mean())
    return score(observed, guess)
