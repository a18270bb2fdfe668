"""Flows that follow a covariate, such as the year or a temperature.

Brunner and Gilleland (2020) close by proposing this. Here the logarithm of each year's mean flow is
a straight line in that year's covariate, and all the flows of a year change by one factor.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtrit

from lib.errors import InputError, warn
from lib.inputs import as_pandas
from lib.series import DAY, in_a_list, interpolate_gaps
from lib.simulation.years import YEAR, lag_one

Scenario: TypeAlias = float | Sequence[float] | pd.Series
Change = Callable[[int, float], np.ndarray | float]
FEWEST_YEARS = 10


@dataclass(frozen=True, eq=False)
class Response:
    """How each gauge follows a covariate.

    Attributes:
        covariate: Its value in each year of the record.
        fits: For each gauge, the `slope` of the log of the annual flow, its standard `error`, and
            that error's degrees of `freedom`.
        middles: The middle of each of those years.
    """

    covariate: pd.Series
    fits: pd.DataFrame
    middles: pd.DatetimeIndex

    def slopes(self, share: float = 0.5) -> np.ndarray:
        """For each gauge, the slope under which lies this share of those that the record allows."""
        slope, error, freedom = self.fits.to_numpy().T
        return slope + error * stdtrit(freedom, share)

    @property
    def effects(self) -> pd.DataFrame:
        """The `change` of flow in per cent for each unit, its 95 % interval, and if it is clear."""
        shares = {"change": 0.5, "low": 0.025, "high": 0.975}
        changes = {name: 100 * np.expm1(self.slopes(share)) for name, share in shares.items()}
        table = pd.DataFrame(changes, self.fits.index)
        return table.assign(clear=table["low"] * table["high"] > 0)

    def anomalies(self, values: np.ndarray) -> np.ndarray:
        """How far each day lies from the record's mean covariate, in years with these values."""
        daily = np.repeat(values - self.covariate.mean(), YEAR)
        return uniform_filter1d(daily, 31, mode="nearest")  # New Year's Day is to be no flood.

    def steady(self, observed: pd.DataFrame) -> pd.DataFrame:
        """The record without what the covariate's trend did to it.

        What the covariate does from one year to the next stays in, as the river's variability.
        """
        known, days = ((times - self.middles[0]) / DAY for times in (self.middles, observed.index))
        trend = np.polyval(np.polyfit(known, self.covariate, 1), days) - self.covariate.mean()
        return observed / np.exp(np.outer(trend, self.slopes()))

    def along(self, scenario: Scenario, years: int) -> np.ndarray:
        """A scenario's daily anomalies for so many years, with a warning if it is a guess."""
        values = _numbers(scenario, "scenario")
        if isinstance(scenario, pd.Series) and not (
            pd.api.types.is_integer_dtype(scenario.index) and (np.diff(scenario.index) == 1).all()
        ):
            raise InputError("Give the scenario one value a year, with the years as its index.")
        values = np.full(years, values) if values.ndim == 0 else values[:years]
        if len(values) < years or values.ndim > 1 or not np.isfinite(values).all():
            raise InputError(f"The scenario needs one number, or one for each of {years} years.")
        low, high = self.covariate.min(), self.covariate.max()
        if (beyond := np.maximum(low - values, values - high)).max() > 0:
            warn(
                f"The scenario reaches {values[beyond.argmax()]:.4g}, and the record saw only "
                f"{low:.4g} to {high:.4g}. Beyond those, the river's response is a guess."
            )
        if unclear := list(self.fits.index[~self.effects["clear"]]):
            warn(
                f"The record shows no clear response to the covariate at {in_a_list(unclear)}, so "
                "the change under this scenario may be a coincidence."
            )
        return self.anomalies(values)


def change_under(scenario: Scenario | None, response: Response | None, years: int) -> Change:
    """What multiplies the daily flows: a function of the gauge's number and the slope's share."""
    if scenario is None:
        return lambda gauge, share: 1.0
    if response is None:
        raise InputError("A scenario needs a covariate for the flows to follow. Give one too.")
    anomalies = response.along(scenario, years)
    return lambda gauge, share: np.exp(response.slopes(share)[gauge] * anomalies)


def fit_response(observed: pd.DataFrame, covariate: pd.Series | str) -> Response:
    """Fit each gauge by least squares. Its error allows for persistence from year to year."""
    x = by_year(covariate, observed.index)
    if (n := len(x)) < FEWEST_YEARS:
        raise InputError(f"A covariate needs {FEWEST_YEARS} years of record, and there are {n}.")
    if np.ptp(x) <= 1e-9 * x.abs().max():
        raise InputError("The covariate is the same in every year. Give one that varies.")
    anomaly, fits = (x - x.mean()).to_numpy(), {}
    for gauge, flow in observed.items():
        annual = interpolate_gaps(flow).reshape(n, YEAR).mean(axis=1)
        y = np.log(annual + 0.01 * annual.mean())  # A year without flow needs a logarithm too.
        slope = anomaly @ y / (anomaly @ anomaly)
        rest = y - y.mean() - slope * anomaly
        # A sample understates its own persistence, and the more so round a fitted line.
        persistence = lag_one(rest) + (2 + 4 * lag_one(rest)) / n
        both = np.clip(persistence * lag_one(anomaly), 0, 0.8)
        independent = n * (1 - both) / (1 + both)  # the years that the record is worth
        variance = rest @ rest / (n - 2) / (anomaly @ anomaly) * n / independent
        fits[gauge] = slope, np.sqrt(variance), max(independent - 2, 3)
    table = pd.DataFrame(fits, ["slope", "error", "freedom"]).T.rename_axis("gauge")
    return Response(x, table, observed.index[YEAR // 2 :: YEAR])


def by_year(covariate: pd.Series | str, days: pd.DatetimeIndex) -> pd.Series:
    """The covariate's mean in each year of a record. A year is named for the one in its middle."""
    years = pd.Index(days[YEAR // 2 :: YEAR].year, name="year")
    if isinstance(covariate, str) and covariate == "year":
        return years.to_series(name="year").astype(float)
    covariate = as_pandas(covariate)
    index = covariate.index if isinstance(covariate, pd.Series) else pd.Index([])
    if isinstance(index, pd.DatetimeIndex):
        times = index.tz_localize(None)
        latest = days[::YEAR].searchsorted(times, side="right") - 1
        is_within = (latest >= 0) & (times < days[YEAR - 1 :: YEAR][latest] + DAY)
        year = np.where(is_within, years[latest], 0)
    elif pd.api.types.is_integer_dtype(index):
        year = index
    else:
        raise InputError('Give the covariate as "year", or as a Series indexed by time or by year.')
    grouped = pd.Series(_numbers(covariate, "covariate")).groupby(np.asarray(year))
    counts = grouped.count().reindex(years, fill_value=0)
    if len(short := counts.index[counts < max(0.9 * counts.median(), 1)]):
        raise InputError(
            f"The covariate lacks all or part of {len(short)} of the record's years, first "
            f"{short[0]}. Fill it, or cut the flows to the years that it has."
        )
    return grouped.mean().reindex(years).rename(getattr(covariate, "name", None))


def _numbers(values: object, name: str) -> np.ndarray:
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} has a value that is not a number. Give numbers.") from None
    return np.where(np.isfinite(numbers), numbers, np.nan)
