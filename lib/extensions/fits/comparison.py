"""Objectives side by side on one river, with the luck of the search as the control."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lib.api import calibrate
from lib.calibration import periods
from lib.calibration.fit import Fit
from lib.calibration.forcing import complete
from lib.errors import DataWarning, check_count
from lib.extensions.fits import performance
from lib.gauge import Gauge
from lib.series import HOUR, time_step

# The measures on which fits are compared, and the least difference in each that matters.
LEAST = {
    "NSE": 0.01,
    "peak error (%)": 1,
    "flood time error (h)": 0.05,  # of a time step
    "low-flow error (%)": 5,
    "volume bias (%)": 2,
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Fits of one model under several objectives, of which the first is the plain NSE.

    Attributes:
        seeds: For each objective, the names of its fits. The first bears the objective's name.
        fitted_on: The observations of the calibration period. `observed` are those of validation.
        judged: Every fit's scores and errors in validation.
        changes: Each objective against the plain one, on each measure: see `changes`.
    """

    gauge: Gauge
    model: str
    fits: dict[str, Fit]
    seeds: dict[str, list[str]]
    fitted_on: pd.Series
    observed: pd.Series
    flows: pd.DataFrame
    judged: pd.DataFrame
    changes: pd.DataFrame

    @property
    def plain(self) -> str:
        """The name of the fit that the others must beat."""
        return next(iter(self.seeds))

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each fit."""
        table = pd.DataFrame({name: fit.parameters for name, fit in self.fits.items()})
        return table.T.rename_axis("fit")


def compare(
    gauge: Gauge,
    model: str,
    rivals: Mapping[str, Mapping[str, Any]],
    calibration: str = "",
    validation: str = "",
    evaluations: int = 4000,
    seed: int = 1,
) -> Comparison:
    """Calibrate under each of the `rivals`, which are arguments of `calibrate` by name.

    The first is searched with three seeds, and the others with two.
    """
    check_count("seed", seed, 0)
    first, second = periods.split(gauge, calibration, validation)
    periods.locate(gauge, complete(gauge), second)  # It refuses gaps, before the long wait.
    fits: dict[str, Fit] = {}
    seeds: dict[str, list[str]] = {}
    for name, options in rivals.items():
        seeds[name] = [name, *(f"{name}, seed {seed + k}" for k in ([1] if seeds else [1, 2]))]
        for k, label in enumerate(seeds[name]):
            fits[label] = calibrate(
                gauge, model, period=first, evaluations=evaluations, seed=seed + k, **options
            )
    flows = pd.DataFrame({name: fit.simulated for name, fit in fits.items()})
    observed = gauge.flow[slice(*second)]
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # The fits gave theirs.
        judged = performance.judge(observed, flows)
    quarters = [_judged_in(part, flows[list(rivals)]) for part in in_quarters(observed)]
    found = changes(judged, quarters, seeds, time_step(observed) / HOUR)
    fitted_on = gauge.flow[slice(*first)]
    return Comparison(gauge, model, fits, seeds, fitted_on, observed, flows, judged, found)


def in_quarters(observed: pd.Series) -> list[pd.Series]:
    """The record in four parts with equally many observations."""
    return [
        observed[t[0] : t[-1]] for t in map(pd.Index, np.array_split(observed.dropna().index, 4))
    ]


def losses(judged: pd.DataFrame) -> pd.DataFrame:
    """The measures, turned so that 0 is perfect and less is better."""
    return judged[list(LEAST)].assign(NSE=1 - judged["NSE"]).abs()


def _judged_in(observed: pd.Series, flows: pd.DataFrame) -> pd.DataFrame:
    if observed.nunique() < 2:  # a river that never ran
        return pd.DataFrame(np.nan, flows.columns, list(LEAST))
    errors = performance.errors(observed, flows)
    return performance.scores(observed, flows, ["NSE"]).join(errors)


def changes(
    judged: pd.DataFrame, quarters: list[pd.DataFrame], seeds: dict[str, list[str]], step: float
) -> pd.DataFrame:
    """A row for each objective and measure, with its `gain` on the plain fit and a `finding`.

    A gain that is too small to matter, or within the `luck` of the seeds, is "unclear". Any other
    is "better" or "worse" if it is so in all `quarters` of the validation too, and otherwise
    "unsteady". A bias counts by its size: −7 % is better than +18 %, and worse than +3 %.
    """
    plain, *others = seeds
    loss, *by_quarter = map(losses, [judged, *quarters])
    rows = {}
    for name in others:
        for measure, least in LEAST.items():
            gain, luck, is_clear = exceeds_seed_spread(
                *(loss[measure][seeds[n]] for n in (plain, name))
            )
            moves = np.sign([t[measure][name] - t[measure][plain] for t in [loss, *by_quarter]])
            if not is_clear or abs(gain) < least * (step if measure.endswith("(h)") else 1):
                finding = "unclear"
            elif (moves != moves[0]).any():
                finding = "unsteady"
            else:
                finding = "better" if gain > 0 else "worse"
            rows[name, measure] = {"gain": gain, "luck": luck, "finding": finding}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["fit", "measure"])


def exceeds_seed_spread(one: pd.Series, other: pd.Series) -> tuple[float, float, bool]:
    """From two objectives' losses by seed: the second's gain, the luck, and if the gain is more."""
    gain, luck = one.iloc[0] - other.iloc[0], max(np.ptp(one.to_numpy()), np.ptp(other.to_numpy()))
    apart = one.min() > other.max() or other.min() > one.max()
    return (
        gain,
        luck,
        bool(apart and abs(gain) > luck and one.notna().all() and other.notna().all()),
    )


def winners(found: Comparison, measure: str) -> list[str]:
    """The best of the objectives that beat the plain one, and those within luck of it."""
    loss, rows = losses(found.judged)[measure], found.changes.xs(measure, level="measure")
    better = rows[rows["finding"] == "better"].sort_values("gain", ascending=False).index
    return [
        name
        for name in better
        if not exceeds_seed_spread(loss[found.seeds[better[0]]], loss[found.seeds[name]])[2]
    ]


FREED = "Plain, delay fitted"


def drift(
    found: Comparison, rivals: Mapping[str, Mapping[str, Any]], delay: int, seed: int
) -> pd.DataFrame:
    """How far each objective bends the PDM's cmax and tr2, in per cent, when the weather is late.

    The plain fit's flow plays the observations, so the true parameters are known. The others are
    held at the truth, but for one last fit that may also change the model's own delay.
    """
    check_count("delay", delay)
    truth = found.fits[found.plain].parameters
    bounds = {name: (value, value) for name, value in truth.items()}
    bounds["cmax"] = truth["cmax"] / 3, 3 * truth["cmax"]
    bounds["tr2"] = truth["tr2"] / 5, min(5 * truth["tr2"], 1)
    fits = {name: {**options, "bounds": bounds} for name, options in rivals.items()}
    fits[FREED] = {"bounds": bounds | {"delay": (0, 1.5 * truth["delay"])}}
    flow, weather = found.flows[found.plain][found.fitted_on.index], complete(found.gauge)
    rows = {}
    for name, options in fits.items():
        for steps in np.unique(np.linspace(0, delay, 3).round().astype(int)):
            late = weather.loc[flow.index].shift(steps).bfill()
            twin = replace(found.gauge, flow=flow, forcing=late)
            fit = calibrate(twin, search="nelder-mead", evaluations=200, seed=seed, **options)
            rows[name, steps] = {
                k: 100 * (fit.parameters[k] / truth[k] - 1) for k in ("cmax", "tr2")
            }
    return pd.DataFrame(rows).T.rename_axis(["fit", "delay"])
