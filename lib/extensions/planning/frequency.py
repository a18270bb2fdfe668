"""Annual floods and low flows by return period, from the generator and from distributions."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.special import exprel, gamma, ndtr

from lib import annual
from lib.errors import InputError
from lib.extensions.planning.generator import PlanningGenerator
from lib.inputs import check_series
from lib.series import DAY, time_step
from lib.simulation.kappa import sample_lmoments
from lib.simulation.prsim import Streams
from lib.simulation.years import YEAR

PERIODS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 50, 100, 200)  # years
REACH = 2  # A return period of over so many times the record is mostly assumption.
FEWEST = 5  # annual values, for a fit
LONG_RUN = 5000  # years, from which the design floods are read
RIVERS = 1024  # draws of the parameters, from which their intervals are read


def gev(sample: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Quantiles of the generalised extreme value distribution, fitted by L-moments (Hosking 1990).

    They are NaN if no GEV has the sample's L-moments.
    """
    from scipy.optimize import brentq
    from scipy.stats import genextreme

    mean, spread, skew, _ = sample_lmoments(_sorted(sample)[None])[:, 0]

    def rise(base: int, k: float) -> float:  # (1 − base^−k) / k, which is also defined at k = 0
        return np.log(base) * exprel(-k * np.log(base))

    if not abs(skew) < 0.98:
        return np.full(np.shape(p), np.nan)
    k = brentq(lambda k: 2 * rise(3, k) / rise(2, k) - 3 - skew, -1, 10) or 1e-8
    scale = spread / (rise(2, k) * gamma(1 + k))
    return genextreme.ppf(p, k, mean - scale * (1 - gamma(1 + k)) / k, scale)


def log_pearson3(sample: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Quantiles of the log-Pearson type III distribution, by the moments of the logarithms.

    It takes the station's own skew, and no test for outliers. Zeros keep their share of the
    probability, as in Bulletin 17B. With under four values above zero, the rest is NaN.
    """
    from scipy.stats import pearson3, skew

    values = _sorted(sample)
    logs = np.log(values[values > 0])
    above = 1 - (1 - np.asarray(p)) * len(values) / max(len(logs), 1)  # among those above zero
    if len(logs) < 4 or np.ptp(logs) < 1e-9:
        return np.where(above > 0, np.nan, 0.0)
    curve = pearson3(skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    return np.where(above > 0, np.exp(curve.ppf(above.clip(1e-9))), 0.0)


def _sorted(sample: np.ndarray) -> np.ndarray:
    values = np.sort(np.asarray(sample, float), axis=None)
    if len(values) < FEWEST or not np.isfinite(values).all() or values[0] < 0:
        raise InputError("Give five annual flows or more, with none missing or negative.")
    return values


def design_floods(
    generator: PlanningGenerator,
    seed: int = 1,
    periods: tuple[float, ...] = PERIODS,
    water_year: int | None = None,
) -> pd.DataFrame:
    """Estimate the floods of the generator's first gauge, by return period.

    Args:
        generator: From `lib.fit_generator`, with the method "coherent".
        seed: For the realizations.
        periods: Return periods in years.
        water_year: Its first month, from 1 to 12. By default it is the river's driest.

    Returns:
        Daily flows in the record's unit. The columns are the generator's `flood`, and the `low`
        and `high` of its 90 % interval; the `expected` flood, which has that chance each year once
        the parameters' uncertainty is allowed for (the "expected probability" of Bulletin 17B); and
        the `gev` and `log_pearson3` that are fitted to the record's annual maxima.

        A sub-daily record also gets those columns for the crests of its floods, such as
        `crest_flood`. The generator's crests are its daily floods times the record's mean ratio of
        crest to daily flood. A depth in mm is a rate in mm a day.
    """
    p = 1 - 1 / np.array(periods)
    uncertain, streams = generator.uncertain, Streams(seed, list(generator.observed))
    long = uncertain.method.rivers[0].scores(next(uncertain.method.plans(0, LONG_RUN, streams)))
    record = generator.record.iloc[:, 0]
    month = annual.first_months(record, water_year)[0]
    maxima = np.sort(by_year(long, day_of(month, generator.observed.index)).max(axis=1))
    scores = np.quantile(maxima, p)
    margins, draws = uncertain.margins[0], uncertain.draws(RIVERS, streams)[0]
    floods = margins.record.quantile(ndtr(scores))
    low, high = np.quantile([margins.flows(scores, draw) for draw in draws], [0.05, 0.95], axis=0)
    pooled = [margins.flows(maxima[r % 20 :: 20], draw) for r, draw in enumerate(draws)]
    seen = annual.maxima(record.to_frame(), month).iloc[:, 0]
    drawn = {"flood": floods, "low": low, "high": high, "expected": np.quantile(pooled, p)}
    columns = drawn | fitted(seen, p)
    if (crests := observed_crests(generator, month)) is not None:
        both = pd.concat([crests, seen], axis=1).dropna().sum()
        scaled = {name: flows * both.iloc[0] / both.iloc[1] for name, flows in drawn.items()}
        columns |= {f"crest_{k}": flows for k, flows in (scaled | fitted(crests, p)).items()}
    return pd.DataFrame(columns, pd.Index(periods, name="return period (years)"))


def fitted(sample: pd.Series, p: np.ndarray) -> dict[str, np.ndarray]:
    """The quantiles of both distributions, or NaN if there are too few annual values."""
    is_enough = len(sample) >= FEWEST
    return {f.__name__: f(sample, p) if is_enough else np.nan * p for f in (gev, log_pearson3)}


def observed_crests(generator: PlanningGenerator, water_year: int | None) -> pd.Series | None:
    """The annual maxima of the first gauge at its own time step, if that is under a day."""
    flow = check_series(generator.given.iloc[:, 0], "The flow")
    if (step := time_step(flow)) >= DAY:
        return None
    is_depth = generator.given.attrs.get("units", {}).get(flow.name) == "mm"
    return annual.maxima(flow.to_frame(), water_year).iloc[:, 0] * (DAY / step if is_depth else 1)


def flood_curve(flow: pd.Series, water_year: int | None = None) -> pd.Series:
    """Give each annual maximum a return period, by Gringorten's (1963) plotting positions.

    A year counts if it has values for two thirds of its flood season, or if its highest value is
    above the median of such years.

    Args:
        flow: On a regular time step, in any unit. It may have gaps.
        water_year: Its first month, from 1 to 12. By default it is the river's driest.

    Returns:
        The annual maxima in rising order, indexed by their return periods in years.
    """
    flow = check_series(flow, "The flow")
    maxima = np.sort(annual.maxima(flow.to_frame(flow.name or "the river"), water_year).iloc[:, 0])
    periods = (len(maxima) + 0.12) / (np.arange(len(maxima), 0, -1) - 0.44)
    return pd.Series(maxima, pd.Index(periods, name="return period (years)"))


def weekly(flow: np.ndarray) -> np.ndarray:
    """The mean of each day and the six before it. The first week stands for its own days."""
    return np.pad(np.convolve(flow, np.full(7, 1 / 7), "valid"), (6, 0), "edge")


def day_of(month: int, days: pd.DatetimeIndex) -> int:
    """How many days into a record that month first begins."""
    return int(np.argmax((days[:YEAR].month == month) & (days[:YEAR].day == 1)))


def by_year(values: np.ndarray, start: int) -> np.ndarray:
    """Whole years as [year, day], from day `start` on. The two part years at the ends make one."""
    return np.roll(values, -start).reshape(-1, YEAR)


def wettest_day(flow: np.ndarray) -> int:
    """The middle of the wettest two months of the usual year, in days from the record's start."""
    return int(uniform_filter1d(flow.reshape(-1, YEAR).mean(axis=0), 61, mode="wrap").argmax())
