"""Measures that judge simulations on the same terms, and the split-sample validation of a fit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.calibration import models
from lib.calibration.flow_time import FLOOR
from lib.calibration.models import Ranges
from lib.calibration.periods import Ends
from lib.calibration.scoring import score, score_aligned
from lib.errors import InputError
from lib.extensions.diagnosis.benchmarks import climatology
from lib.extensions.fits.uncertainty import FitWithUncertainty, Uncertainty
from lib.extensions.timing.delays import peak_ratios
from lib.extensions.timing.verdict import time_floods
from lib.gauge import Gauge
from lib.inputs import align, align_one
from lib.series import HOUR, peaks, time_step

SCORES = {
    "NSE": "nse",
    "KGE": "kge",
    "log NSE": "log",
    "flow-time NSE": "flow_time",
    "low-flow-time NSE": "low_flow_time",
    "offset NSE": "offsets",
}


def scores(
    observed: pd.Series, simulated: pd.DataFrame, labels: Iterable[str] = SCORES
) -> pd.DataFrame:
    """Each simulation in each objective's space. Compare down a column, never along a row."""
    pairs = {name: align_one(observed, flow) for name, flow in simulated.items()}
    return pd.DataFrame(
        {
            label: {name: score_aligned(*pair, SCORES[label]) for name, pair in pairs.items()}
            for label in labels
        }
    ).rename_axis("fit")


def errors(observed: pd.Series, simulated: pd.DataFrame) -> pd.DataFrame:
    """Errors in a hydrologist's units. Zero is perfect; the two biases have a sign.

    Peaks are the observed ones above Q5 that are the highest within a week, each set against the
    model's highest flow within three days. Low flows are those up to Q70, and their error is a
    share of their mean, unless that is under 1 % of the river's. The last three are the timing
    verdict's: its delay, the mean size of the floods' own delays, and the share of floods that
    have one. What a record cannot give is NaN.
    """
    observed, simulated = align(observed, simulated)
    observed = observed.where(simulated.notna().all(axis=1))
    flow, step = observed.to_numpy(), time_step(observed) / HOUR
    tops = peaks(flow, observed.quantile(0.95), max(1, round(168 / step)))
    low = observed <= observed.quantile(0.3)
    trickle = observed[low].mean() if observed[low].mean() > FLOOR * observed.mean() else np.nan
    rows = {}
    for name, model in simulated.items():
        excess = pd.Series(peak_ratios(flow, model.to_numpy(), tops, max(1, round(72 / step))) - 1)
        low_error = (model - observed)[low].abs().mean()
        rows[name] = {
            "volume bias (%)": 100 * (model - observed).mean() / observed.mean(),
            "peak bias (%)": 100 * excess.mean(),
            "peak error (%)": 100 * excess.abs().mean(),
            "low-flow error (%)": 100 * low_error / trickle,
        } | _flood_timing(observed, model)
    return pd.DataFrame(rows).T.rename_axis("fit")


def low_flow_factor(observed: pd.Series, simulated: pd.Series) -> float:
    """By what factor the model is typically off, either way, on the lowest 30 % of flows.

    It is a geometric mean, with 1 % of the mean flow added to both, so that zero has a ratio.
    """
    low, floor = observed[observed <= observed.quantile(0.3)], FLOOR * observed.mean()
    ratios = (simulated.reindex(low.index).clip(lower=0) + floor) / (low + floor)
    return float(np.exp(np.log(ratios).abs().mean()))


def judge(
    observed: pd.Series, simulated: pd.DataFrame, labels: Iterable[str] = SCORES
) -> pd.DataFrame:
    """The `scores` and the `errors`, side by side."""
    return scores(observed, simulated, labels).join(errors(observed, simulated))


def _flood_timing(observed: pd.Series, model: pd.Series) -> dict[str, float]:
    names = "flood delay (h)", "flood time error (h)", "floods matched (%)"
    try:
        floods = time_floods(observed, model)
    except InputError:  # a constant model
        return dict.fromkeys(names, np.nan)
    delay, each = floods.verdict()["delay"].item(), floods.delays()
    error = np.nan if np.isnan(delay) else each["delay"].abs().mean()  # NaN: matched by chance
    return dict(zip(names, (delay, error, 100 * each["matched"].mean()), strict=True))


LOOSE = 1 / 3  # A parameter whose refits span this much of its range is not pinned down.


@dataclass(frozen=True, eq=False)
class Validation:
    """A fit and how it fares.

    Attributes:
        observed: The observations of the periods "calibration" and "validation".
        judged: Scores and errors, a row for each period.
        climatology: The NSE of that benchmark in validation, or NaN if the record has one year.
        low_flow_factor: By what factor the low flows are off in validation.
        timing: The timing verdict in validation.
        parameters: Each one's meaning, best value, range, and whether it is `pinned` down.
        ranges: Where each parameter was searched.
    """

    gauge: Gauge
    model: str
    fit: FitWithUncertainty
    uncertainty: Uncertainty
    observed: dict[str, pd.Series]
    judged: pd.DataFrame
    climatology: float
    low_flow_factor: float
    timing: pd.DataFrame
    parameters: pd.DataFrame
    ranges: Ranges


def validate(
    gauge: Gauge,
    model: str,
    fit: FitWithUncertainty,
    calibration: Ends,
    validation: Ends,
    seed: int = 1,
) -> Validation:
    """Judge a fit on the period of its calibration and on another, each given as (start, end)."""
    if fit.uncertainty is None:
        raise InputError("The fit has no uncertainty. Calibrate it with uncertainty=True.")
    periods = {"calibration": calibration, "validation": validation}
    observed = {name: gauge.flow[slice(*ends)] for name, ends in periods.items()}
    flow = fit.simulated.to_frame("The model")
    judged = {
        name: judge(q, flow, ["NSE", "KGE", "log NSE"]).iloc[0] for name, q in observed.items()
    }
    usual, table = models.ranges(model, gauge), fit.uncertainty.ranges
    spans = [
        usual[n].place(row["high"]) - usual[n].place(row["low"]) for n, row in table.iterrows()
    ]
    climate = climatology(gauge.flow)
    is_known = observed["validation"].where(climate.notna()).nunique() > 1
    return Validation(
        gauge,
        model,
        fit,
        fit.uncertainty,
        observed,
        pd.DataFrame(judged).T.rename_axis("period"),
        score(observed["validation"], climate) if is_known else np.nan,
        low_flow_factor(observed["validation"], fit.simulated),
        time_floods(observed["validation"], flow).verdict(seed=seed),
        table.assign(pinned=[x < LOOSE for x in spans], meaning=[usual[n].meaning for n in usual]),
        usual,
    )
