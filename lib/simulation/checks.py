"""Checks of single gauges (Brunner and Gilleland 2020, Sect. 3.3).

Each takes daily flows with a column for each gauge, observed or simulated alike. Given a whole
ensemble, it adds the realization to its result's index. Those that need an unbroken series draw
straight lines across short gaps, and leave out long ones.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from scipy import fft

from lib import annual, wavelet
from lib.errors import InputError
from lib.series import interpolate_gaps
from lib.simulation.years import daily_flows, is_usable, without_leap_days

__all__ = [
    "acf",
    "annual_maxima",
    "high_flows",
    "low_flows",
    "monthly",
    "pacf",
    "power_by_scale",
    "power_in_time",
    "regime",
    "seasons",
    "spectrum",
    "summary",
]


Check = TypeVar("Check", bound=Callable[..., Any])


def realizations(simulated: Any) -> list[pd.DataFrame]:
    """An ensemble from `simulate`, or any sequence of realizations, as a table for each."""
    if "realization" in getattr(simulated, "dims", ()):
        return [daily_flows(one) for one in simulated.transpose("realization", ...)]
    is_one = hasattr(simulated, "shape")
    return [daily_flows(one) for one in ([simulated] if is_one else simulated)]


def on_daily_flows(check: Check) -> Check:
    """Let a check of one clean table take any flows, and each realization of an ensemble."""

    @wraps(check)
    def checked(flows: Any, *arguments: Any, **options: Any) -> Any:
        if "realization" not in getattr(flows, "dims", ()):
            return check(daily_flows(flows), *arguments, **options)
        each = [check(table, *arguments, **options) for table in realizations(flows)]
        return pd.concat(each, keys=flows["realization"].to_numpy(), names=["realization"])

    return cast(Check, checked)


@on_daily_flows
def regime(flows: pd.DataFrame) -> pd.DataFrame:
    """The mean flow on each of the 365 days of the year."""
    flows = without_leap_days(flows)
    day = flows.index.day_of_year - (flows.index.is_leap_year & (flows.index.month > 2))
    return flows.groupby(day.rename("day")).mean()


def seasons(flows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The flows of each season, to compare their distributions. Realizations are pooled."""
    flows = pd.concat(realizations(flows))
    return {name: flows[flows.index.month % 12 // 3 == i] for i, name in enumerate(annual.SEASONS)}


@on_daily_flows
def monthly(flows: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """Each month's "mean", "max" or "min", averaged over the years."""
    each = flows.groupby([flows.index.year, flows.index.month]).agg(statistic)
    return each.groupby(level=1).mean().rename_axis("month")


@on_daily_flows
def annual_maxima(flows: pd.DataFrame, water_year: int | None = None) -> pd.DataFrame:
    """The highest flow of each water year, which starts in each gauge's driest month or in this."""
    return annual.maxima(flows, water_year)


@on_daily_flows
def low_flows(flows: pd.DataFrame, share: float = 0.05) -> pd.DataFrame:
    """The lowest 5 % of the flows, with NaN for all others."""
    return flows.where(flows <= flows.quantile(share))


@on_daily_flows
def high_flows(flows: pd.DataFrame, share: float = 0.05) -> pd.DataFrame:
    """The highest 5 % of the flows, with NaN for all others."""
    return flows.where(flows >= flows.quantile(1 - share))


@on_daily_flows
def acf(flows: pd.DataFrame, lags: int = 365) -> pd.DataFrame:
    """Compute the autocorrelation.

    Args:
        flows: Daily flows with a column for each gauge, observed or simulated.
        lags: The longest lag, in days.

    Returns:
        A row for each lag from 0, and a column for each gauge.
    """
    x = anomalies(flows)
    size = fft.next_fast_len(x.shape[1] + lags, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(x, size)) ** 2, size)[:, : lags + 1]
    return pd.DataFrame(covariance.T / covariance[:, 0], columns=flows.columns).rename_axis("lag")


@on_daily_flows
def pacf(flows: pd.DataFrame, lags: int = 30) -> pd.DataFrame:
    """The partial autocorrelation: the last coefficient of each order's Yule–Walker fit."""
    from scipy.linalg import solve_toeplitz

    orders = pd.RangeIndex(1, lags + 1, name="lag")
    last = {
        gauge: [solve_toeplitz(r.iloc[:n], r.iloc[1 : n + 1])[-1] for n in orders]
        for gauge, r in acf(flows, lags).items()
    }
    return pd.DataFrame(last, orders)


@on_daily_flows
def spectrum(flows: pd.DataFrame, bands: int = 60) -> pd.DataFrame:
    """The periodogram by period in days, averaged in bands of equal width on a log axis."""
    flows = without_long_gaps(flows)
    power = pd.DataFrame(np.abs(fft.rfft(anomalies(flows)))[:, 1:].T ** 2 / len(flows))
    periods = pd.Series(1 / fft.rfftfreq(len(flows))[1:], name="period")
    band = pd.cut(np.log(periods), bands, labels=False)
    means = power.groupby(band).mean().set_axis(periods.groupby(band).mean())
    return means.set_axis(flows.columns, axis=1)


@on_daily_flows
def power_by_scale(flows: pd.DataFrame) -> pd.DataFrame:
    """Mean wavelet power by timescale in days, as a share of its highest value."""
    x = anomalies(flows)
    scales = wavelet.scales_up_to(x.shape[1] / 8, per_octave=6)
    rows = wavelet.rows(x.astype(np.float32), scales)
    power = np.array([np.mean(np.abs(row) ** 2, axis=1) for row in rows])
    timescales = pd.Index(wavelet.MORLET.period * scales, name="timescale")
    return pd.DataFrame(power / power.max(axis=0), timescales, flows.columns)


@on_daily_flows
def power_in_time(flows: pd.DataFrame, timescales: np.ndarray) -> pd.DataFrame:
    """Wavelet power on each day, averaged over some timescales, as a multiple of the variance."""
    x = anomalies(flows := without_long_gaps(flows))
    power = np.abs(wavelet.transform(x, np.asarray(timescales) / wavelet.MORLET.period)) ** 2
    return pd.DataFrame(power.mean(axis=0).T / x.var(axis=1), flows.index, flows.columns)


@on_daily_flows
def summary(flows: pd.DataFrame) -> pd.DataFrame:
    """Compute the headline statistics of each gauge.

    Args:
        flows: Daily flows with a column for each gauge, observed or simulated.

    Returns:
        A row for each gauge, with flows in the record's unit, shares of days, and autocorrelations.
    """
    memory, change = acf(flows, 30), flows.diff()
    return pd.DataFrame(
        {
            "mean": flows.mean(),
            "mean annual maximum": annual_maxima(flows).mean(),
            "largest flow": flows.max(),
            "Q95": flows.quantile(0.05),
            "dry days (%)": 100 * (flows == 0).sum() / flows.count(),
            "rising days (%)": 100 * (change > 0).sum() / change.count(),
            **{f"lag-{lag} correlation": memory.loc[lag] for lag in (1, 7, 30)},
        }
    ).astype(float)


def without_long_gaps(flows: pd.DataFrame) -> pd.DataFrame:
    """The days on which every gauge has a value, or is in a short gap."""
    if not np.isnan(flows.to_numpy()).any():
        return flows
    if len(flows := flows[np.all([is_usable(flow) for _, flow in flows.items()], axis=0)]) < 2:
        raise InputError("The gauges have no period in common. Check them one at a time.")
    return flows


def anomalies(flows: pd.DataFrame) -> np.ndarray:
    """The flows less their means, without gaps, as [gauge, time]."""
    x = np.array([interpolate_gaps(flow) for flow in without_long_gaps(flows).to_numpy(float).T])
    return x - x.mean(axis=1, keepdims=True)
