"""The assignment on calibrating and validating GR4J. Students: this file gives the answers away."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import lib
from gaugebook.course.checks import Question
from lib.calibration import forcing, models
from lib.errors import InputError
from lib.series import DAY, daily_means, time_step

GUESS = {"x1": 350, "x2": 0, "x3": 90, "x4": 1.7}  # the medians of Perrin et al. (2003)
FEWEST_YEARS = 4
_fits: dict[int, list[Any]] = {}  # A river has few stretches of whole years, which a class shares.


def daily_table(gauge: lib.Gauge) -> pd.DataFrame:
    """Flow, rain plus snowmelt, and PET, in mm a day. Gaps in the flow of a week are filled."""
    if (step := time_step(gauge.flow)) > DAY:
        raise InputError(f"{gauge.id} has a time step of over a day. Choose another gauge.")
    if gauge.latitude is None and "pet" not in gauge.forcing and "precipitation" in gauge.forcing:
        gauge = replace(gauge, forcing=gauge.forcing.assign(pet=_issued_pet(gauge)))
    table = forcing.complete(gauge).assign(observed=gauge.flow * forcing.depth_factor(gauge))
    if step < DAY:
        table = table.apply(daily_means)
        table[["observed", "precipitation", "pet"]] *= DAY / step
    known = table.drop(columns="observed").dropna()
    if "temperature" in table:
        rain, pet, warmth = (known[n].to_numpy() for n in ("precipitation", "pet", "temperature"))
        known["precipitation"] = models.water_input(forcing.Forcing(rain, pet, warmth, 1))
    flow = table["observed"].interpolate(limit=7, limit_area="inside")
    return flow.to_frame().join(known[["precipitation", "pet"]])


def _issued_pet(gauge: lib.Gauge) -> pd.Series:
    """The PET in tasks that were issued on a gauge with no latitude, so that they can be marked."""
    rain = gauge.forcing["precipitation"]
    loss = max((rain - gauge.flow * forcing.depth_factor(gauge)).mean(), 0.05 * rain.mean())
    shape = (gauge.forcing.get("temperature", pd.Series(0, rain.index)) + 5).clip(lower=0.01)
    return 1.5 * loss * shape / shape.mean()


def halves(table: pd.DataFrame) -> tuple[str, str]:
    """The table's whole calendar years, as two periods of equal length."""
    days = table.groupby(table.index.year).size()
    years = days.index[days >= 365]
    if len(years) < FEWEST_YEARS:
        raise InputError(
            f"The assignment needs {FEWEST_YEARS + 3} years of flow and precipitation without a "
            "long gap. Choose another gauge, such as leaf."
        )
    half = len(years) // 2
    return f"{years[0]}/{years[half - 1]}", f"{years[half]}/{years[2 * half - 1]}"


def questions(table: pd.DataFrame, first: str, second: str, drier: float) -> list[Question]:
    """From a score by hand to the flow in a climate with the share `drier` less precipitation."""
    river = lib.Gauge(flow=table["observed"], forcing=table[["precipitation", "pet"]], unit="mm")
    early, late = (river.flow[slice(*period.split("/"))] for period in (first, second))
    guess = models.simulate(river, "gr4j", GUESS)
    if (key := hash((table.to_numpy().tobytes(), first, second))) not in _fits:
        _fits[key] = [lib.calibrate(river, "gr4j", "kge", period=p) for p in (first, second)]
    fits = _fits[key]
    one, other = (fit.simulated for fit in fits)
    validated = np.array([lib.score(late, one, "kge"), lib.score(early, other, "kge")])
    year = late.index.year
    ratios = one[late.index].groupby(year).sum() / late.groupby(year).sum()
    dry = ratios[late.groupby(year).sum().idxmin()]
    weather = river.forcing.assign(precipitation=(1 - drier) * river.forcing["precipitation"])
    future = [models.simulate(replace(river, forcing=weather), "gr4j", f.parameters) for f in fits]
    left = np.array(
        [new.mean() / old.mean() for new, old in zip(future, (one, other), strict=True)]
    )
    return [
        Question(
            lib.score(early, guess, "kge"),
            "Take the correlation and the two ratios, each of the model over the river.",
            {
                "That is the NSE.": lib.score(early, guess),
                "The observations belong in the denominators.": lib.score(guess, early, "kge"),
                "Score the first period only.": lib.score(river.flow, guess, "kge"),
            },
        ),
        Question(
            fits[0].score,
            "If your score is lower, the search has stuck. Start it from other places too.",
            {"That is the guess's score. Search from there.": lib.score(early, guess, "kge")},
        ),
        Question(
            validated,
            "Score each fit on the period that it has not seen.",
            {
                "Those are the scores in calibration.": [fit.score for fit in fits],
                "Give the fit to the first period first.": validated[::-1],
            },
        ),
        Question(
            dry,
            "Add up both flows by year, and find the second period's lowest observed total.",
            {
                "Divide the simulated by the observed.": 1 / dry,
                "That is the bias. Give the ratio, which is 1 more.": dry - 1,
                "That is over the whole period.": one[late.index].sum() / late.sum(),
            },
        ),
        Question(
            left,
            "Run each fit on both climates, and divide one mean flow by the other.",
            {
                "Flow does not fall by the same fraction as the rain. Run the model.": 1 - drier,
                "That is the fraction that is lost. Give the fraction that is left.": 1 - left,
                "Divide by the same model's flow, so that its bias cancels.": [
                    new.mean() / river.flow.mean() for new in future
                ],
            },
        ),
    ]
