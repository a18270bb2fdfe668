"""What the choice of an objective leads to: under a wrong clock, and in a design."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lib.calibration.contest import Contest, against_luck, losses, winners
from lib.calibration.fit import calibrate
from lib.calibration.forcing import complete
from lib.errors import check_count
from lib.simulation import checks, uses
from lib.simulation.generator import fit_generator

FREED = "Plain, delay fitted"
PURPOSES = {
    "The whole hydrograph": "NSE",
    "The size of floods": "peak error (%)",
    "The timing of events": "flood time error (h)",
    "Low flows": "low-flow error (%)",
    "The water balance": "volume bias (%)",
}


def drift(
    found: Contest, rivals: Mapping[str, Mapping[str, Any]], delay: int, seed: int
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


def designs(found: Contest, realizations: int, seed: int) -> pd.DataFrame:
    """A 50-year flood and a reservoir from the record and from each fit, by the generator.

    The reservoir meets 70 % of the observed mean flow in nine realizations of ten.
    """
    check_count("realizations", realizations)
    observed = found.gauge.flow
    sources = pd.concat([observed.rename("Observed"), found.flows], axis=1)
    sources = sources.where(sources.notna().all(axis=1), axis=0)
    rows = {}
    for name, flow in sources.items():
        generator = fit_generator(flow.rename("flow"), "coherent")
        runs = list(generator.realizations(realizations, seed=seed))
        storage = [uses.storage_needed(run["flow"], 0.7 * observed.mean()) for run in runs]
        rows[name] = {
            "50-year flood": pd.concat(map(checks.annual_maxima, runs))["flow"].quantile(0.98),
            "storage (days)": np.quantile(storage, 0.9),
        }
    table = pd.DataFrame(rows).T.rename_axis("flows")
    misses = 100 * (table / table.loc["Observed"].replace(0, np.nan) - 1).drop("Observed")
    return table.join(misses.set_axis(["flood error (%)", "storage error (%)"], axis=1))


def choices(found: Contest) -> pd.DataFrame:
    """For each purpose the objective to `use`: the plain one, unless another is clearly better."""
    rows = {}
    for purpose, measure in PURPOSES.items():
        loss = losses(found.judged)[measure]
        if np.isnan(loss[found.plain]):
            continue
        best, *equals = winners(found, measure) or [found.plain]
        beaten = found.changes.xs(measure, level="measure").query("finding == 'worse'")
        rows[purpose] = {
            "use": best,
            "judged by the size of": "1 − NSE" if measure == "NSE" else measure,
            "its value": loss[best],
            "plain fit": loss[found.plain],
            "worst": beaten["gain"].idxmin() if len(beaten) else "",
            "as good": "; ".join(equals),
            "luck": against_luck(loss[found.seeds[found.plain]], loss[found.seeds[best]])[1],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("for")
