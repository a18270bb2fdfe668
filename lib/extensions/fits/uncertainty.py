"""How far to trust a fit: ranges for its parameters, and a prediction interval for its flow.

Neither assumes that errors are normal or independent, which those of a river model never are.
"""

import contextlib
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lib.calibration.fit import Calibration, Fit
from lib.calibration.flow_time import FLOOR
from lib.calibration.models import decode, dimensions
from lib.calibration.objectives import scorer
from lib.calibration.search import Population
from lib.errors import DataWarning, InputError
from lib.extensions.timing.delays import find_floods
from lib.series import years_of

LEVEL = 0.9  # the share of observations that the interval is meant to hold
TRIED = np.array([0.9, 0.92, 0.94, 0.96, 0.98])  # the levels that may be needed for that
PARTS = 5  # of the calibration, each of which is left out in turn to choose among them
ALIKE = 0.08  # the share of the calibration's steps that count as like any one
SCORES, SEASONS = np.linspace(-2.5, 2.5, 15), np.linspace(0, 4, 13)  # where the limits are found
REFITS = 16  # So many span the true value about nine times in ten.


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What `calibrate(..., uncertainty=True)` adds to a fit.

    Attributes:
        ranges: Each parameter's `best` value, and the `low` and `high` of the refits.
        refits: The parameters that fit each of 16 random halves of the calibration period.
        band: The prediction interval: the `low` and `high` flow, meant to hold 90 % of new flows.
        coverage: The share that it does hold, by kind of flow, in each period.
    """

    ranges: pd.DataFrame
    refits: pd.DataFrame
    band: pd.DataFrame
    coverage: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class FitWithUncertainty(Fit):
    """What `lib.calibrate` returns.

    Attributes:
        parameters: The best parameters found.
        score: Their score on the calibration period.
        validation_score: The same objective on the validation period, if one was given.
        simulated: Flow for the whole record, in the gauge's unit. NaN where forcing is absent.
        options: The objective's options, with the value found for any that was searched.
        trace: The best score so far, after each evaluation.
        model: The model that was calibrated, on this `gauge` and with this `warm_up`.
        uncertainty: Ranges of the parameters and a prediction interval, if they were asked for.
    """

    uncertainty: Uncertainty | None = None


def find_uncertainty(calibration: Calibration, fit: Fit, evaluations: int) -> Uncertainty:
    """The uncertainty of a finished fit. The calibration's random numbers go on from its search."""
    others, flow = refits(calibration, fit, evaluations), fit.simulated
    every = pd.concat([others, pd.DataFrame([fit.parameters])])
    ranges = pd.DataFrame({"best": fit.parameters, "low": every.min(), "high": every.max()})
    limits = band(calibration.observed["calibration"], flow)
    held = {name: coverage(seen, flow, limits) for name, seen in calibration.observed.items()}
    return Uncertainty(ranges.rename_axis("parameter"), others, limits, pd.DataFrame(held))


def refits(calibration: Calibration, fit: Fit, evaluations: int) -> pd.DataFrame:
    """The parameters that fit random halves of the years, a row for each, searched from the fit.

    Fits to half of a sample scatter about the fit to all of it as that fit would scatter about the
    truth. A record of under eight years is cut in eight.
    """
    observed, ranges = calibration.observed["calibration"], calibration.ranges
    random = calibration.random
    years = round(years_of(observed))
    blocks = max(years, 8)
    block = (observed.notna().cumsum() - 1) * blocks // observed.count()
    judges = []
    for _ in range(REFITS // 2):
        half = block.isin(random.permutation(blocks)[: blocks // 2])
        for kept in (half, ~half):
            with contextlib.suppress(InputError), warnings.catch_warnings():  # a half with no flow
                warnings.simplefilter("ignore", DataWarning)
                judges.append(scorer(observed.where(kept), calibration.objective, **fit.options))
    if len(judges) < REFITS // 2:
        raise InputError("The period is too short to give an uncertainty. Give a longer one.")

    def target(points: np.ndarray) -> np.ndarray:
        return calibration.scores(decode(ranges, points), judges)

    place = [ranges[name].place(fit.parameters[name]) for name in dimensions(ranges)]
    near = random.normal(place, 0.02, (len(judges), len(place)))  # Evolution needs differences.
    population = Population(target, near.clip(0, 1), random)
    population.dds_then_evolve(max(2 * evaluations // REFITS, 2))
    return pd.DataFrame(decode(ranges, population.points))


def band(observed: pd.Series, simulated: pd.Series) -> pd.DataFrame:
    """The `low` and `high` of a 90 % prediction interval round the simulated flow.

    They are what the river did in calibration, when the model gave such a flow at such a time of
    year. New years bring new errors, so the quantiles are those that would have held 90 % of each
    part of the calibration, had it been left out.
    """
    observed = observed.dropna()
    part = np.arange(len(observed)) * PARTS // len(observed)
    floor, held = FLOOR * observed.mean(), np.zeros(len(TRIED))
    for k in range(PARTS):
        known, unseen = observed[part != k], observed[part == k]
        low, high = _limits(known, simulated[observed.index], floor, TRIED, unseen.index)
        held += ((low <= unseen.to_numpy()) & (unseen.to_numpy() <= high)).sum(axis=1) / len(part)
    level = np.interp(LEVEL, held + 1e-9 * TRIED, TRIED, right=TRIED[-1])
    (low,), (high,) = _limits(observed, simulated, floor, np.array([level]), simulated.index)
    return pd.DataFrame({"low": low, "high": high}, simulated.index)


def _limits(
    observed: pd.Series, simulated: pd.Series, floor: float, levels: np.ndarray, times: pd.Index
) -> np.ndarray:
    """Limits as [low or high, level, time], from quantiles of observed over simulated flow.

    The `floor` is added to both, so that zero has a ratio.
    """
    from scipy.interpolate import RegularGridInterpolator

    model = simulated.clip(lower=0) + floor
    ordered = np.sort(model[observed.index])

    def place(times: pd.Index) -> np.ndarray:
        """The normal score of the simulated flow, and the time of year in seasons."""
        rank = sum(ordered.searchsorted(model[times], side) for side in ("left", "right")) / 2
        score = ndtri(rank / len(ordered)).clip(SCORES[0], SCORES[-1])
        return np.column_stack([score, 4 * times.day_of_year / 366])

    score, season = place(observed.index).T
    ratio = ((observed + floor) / model[observed.index]).to_numpy()
    count = min(max(round(ALIKE * len(ratio)), 60), len(ratio))
    shares = np.array([1 - levels, 1 + levels]) / 2
    table = np.empty((len(SCORES), len(SEASONS), *shares.shape))
    for i, j in np.ndindex(table.shape[:2]):
        distance = (score - SCORES[i]) ** 2 + ((season - SEASONS[j] + 2) % 4 - 2) ** 2
        table[i, j] = np.quantile(ratio[distance.argpartition(count - 1)[:count]], shares)
    ratios = RegularGridInterpolator((SCORES, SEASONS), table, bounds_error=False)(place(times))
    flows = np.moveaxis(ratios, 0, -1) * model[times].to_numpy() - floor
    # A limit too small to measure is zero, or a dry river would lie just under its interval.
    return np.where(flows < floor / 10, 0.0, flows)


def coverage(observed: pd.Series, simulated: pd.Series, band: pd.DataFrame) -> pd.Series:
    """The share of observations inside the interval: of all, and of floods and low flows apart.

    The model's highest and lowest flows should be held 90 % of the time. The river's cannot be: to
    choose days by what the river did is to choose those on which it surprised the model.
    """
    simulated, band = simulated[observed.index], band.loc[observed.index]
    inside = observed.between(band["low"], band["high"]).astype(float).where(observed.notna())
    return pd.Series(
        {
            "all flows": inside.mean(),
            "the model's lowest 30 %": inside[simulated <= simulated.quantile(0.3)].mean(),
            "the model's highest 10 %": inside[simulated >= simulated.quantile(0.9)].mean(),
            "observed flood peaks": inside.iloc[find_floods(observed)].mean(),
            "observed low flows": inside[observed <= observed.quantile(0.3)].mean(),
        }
    )
