"""One calibration, with all that a practitioner needs to decide whether to use it."""

from dataclasses import dataclass

import pandas as pd

from lib.calibration import models, periods, yardsticks
from lib.calibration.fit import Fit, calibrate
from lib.calibration.objectives import score
from lib.calibration.uncertainty import Uncertainty
from lib.errors import check_choice
from lib.records.gauge import Gauge
from lib.timing.flood_timing import time_floods

LOOSE = 1 / 3  # A parameter whose refits span this much of its range is not pinned down.


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A fit and how it fares.

    Attributes:
        observed: The observations of the periods "calibration" and "validation".
        judged: Scores and errors, a row for each period.
        calendar: The NSE in validation of a guess from the calendar alone: see `calendar_nse`.
        timing: The timing verdict in validation.
        parameters: Each one's meaning, best value, range, and whether the record `pins` it down.
    """

    gauge: Gauge
    model: str
    fit: Fit
    uncertainty: Uncertainty
    observed: dict[str, pd.Series]
    judged: pd.DataFrame
    calendar: float
    timing: pd.DataFrame
    parameters: pd.DataFrame

    @property
    def headline(self) -> dict[str, float | str]:
        """The numbers for `summary.csv`."""
        tested = self.judged.loc["validation"]
        return {
            "model": self.model,
            "nse": tested["NSE"],
            "kge": tested["KGE"],
            "volume_bias": tested["volume bias (%)"],
            "peak_bias": tested["peak bias (%)"],
            "band_coverage": self.uncertainty.coverage["validation"].iloc[0],
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that a report keeps as CSV."""
        flows = pd.DataFrame({"observed": self.gauge.flow, "simulated": self.fit.simulated})
        flows = flows.join(self.uncertainty.band).assign(period="")
        for name, flow in self.observed.items():
            flows.loc[flow.index, "period"] = name
        return {
            "flows": flows.reset_index(),
            "parameters": self.parameters.reset_index(),
            "refits": self.uncertainty.refits,
            "scores": self.judged.reset_index(),
            "coverage": self.uncertainty.coverage.reset_index(names="flows"),
        }


def appraise(
    gauge: Gauge,
    model: str = "gr4j",
    objective: str = "nse",
    volume: str = "free",
    calibration: str = "",
    validation: str = "",
    evaluations: int = 5000,
    seed: int = 1,
) -> Appraisal:
    """Calibrate on one period, and test the fit and its band on another."""
    check_choice("choice of volume named", volume, ["free", "held"])
    first, second = periods.split(gauge, calibration, validation)
    fit = calibrate(
        gauge,
        model,
        objective,
        period=first,
        validation=second,
        evaluations=evaluations,
        seed=seed,
        uncertainty=True,
        hold_volume=volume == "held",
    )
    assert fit.uncertainty is not None
    observed = {"calibration": gauge.flow[slice(*first)], "validation": gauge.flow[slice(*second)]}
    flow = fit.simulated.to_frame("The model")
    judged = {
        name: yardsticks.judge(q, flow, ["NSE", "KGE", "log NSE"]).iloc[0]
        for name, q in observed.items()
    }
    usual, table = models.ranges(model, gauge), fit.uncertainty.ranges
    spans = [
        usual[n].place(row["high"]) - usual[n].place(row["low"]) for n, row in table.iterrows()
    ]
    return Appraisal(
        gauge,
        model,
        fit,
        fit.uncertainty,
        observed,
        pd.DataFrame(judged).T.rename_axis("period"),
        calendar_nse(*observed.values()),
        time_floods(observed["validation"], flow).verdict(seed=seed),
        table.assign(pinned=[x < LOOSE for x in spans], meaning=[usual[n].meaning for n in usual]),
    )


def calendar_nse(fitted_on: pd.Series, observed: pd.Series) -> float:
    """The NSE of guessing each month's mean flow, which on a snowmelt river is hard to beat."""
    means = fitted_on.groupby(fitted_on.index.month).mean()
    guess = pd.Series(observed.index.month.map(means), observed.index).fillna(fitted_on.mean())
    return score(observed, guess)
