"""The measures of the generator's trial, for many gauges at once. They are ours."""

import numpy as np
import pandas as pd

from lib.simulation import dependence
from lib.simulation.years import YEAR

NEAR, FAR = 3, 10  # degrees


def aimed_at(flows: pd.DataFrame, means: pd.Series) -> pd.DataFrame:
    """What `coherent` was designed to keep, by gapless gauge. `means` are observed."""
    x, mean = _rows(flows), means.to_numpy()[:, None]
    week, change, low = _running(x, 7), np.diff(x), x < 0.35 * mean
    surplus = np.cumsum(x / (0.7 * mean) - 1, axis=1)
    measures = {
        "Mean": x.mean(axis=1),
        "Standard deviation of annual means": _by_year(x).mean(axis=2).std(axis=1),
        "Storage for 70 % of the mean": (
            np.maximum.accumulate(surplus.clip(0), 1) - surplus
        ).max(1),
        "Mean annual maximum": _by_year(x).max(axis=2).mean(axis=1),
        "Mean annual 7-day maximum": _by_year(week).max(axis=2).mean(axis=1),
        "Mean annual 7-day minimum": _by_year(week).min(axis=2).mean(axis=1),
        "Flashiness": np.abs(change).sum(axis=1) / x.sum(axis=1),
        "Mean spell below 35 % of the mean": _ratio(
            low.sum(1), (low[:, 1:] > low[:, :-1]).sum(1)
        ),
        "Share of changes that are rises": (change > 0).sum(axis=1)
        / (change != 0).sum(axis=1),
        "Lag-1 correlation": _correlation(x[:, 1:], x[:, :-1]),
        "Largest flow": x.max(axis=1),
    }
    return pd.DataFrame(measures, flows.columns)


def not_aimed_at(flows: pd.DataFrame, means: pd.Series) -> pd.DataFrame:
    """Measures that played no part in the design, in the same form."""
    x, mean = _rows(flows), means.to_numpy()[:, None]
    annual = _by_year(x).mean(axis=2)
    months = np.log(
        _by_year(x / mean + 0.01)[..., :360].reshape(len(x), -1, 12, 30).mean(axis=3)
    )
    months = (months - months.mean(axis=1, keepdims=True)).reshape(len(x), -1)
    falls = (x[:, 1:] < x[:, :-1]) & (x[:, :-1] > mean)
    kept = np.where(falls, _ratio(x[:, 1:], x[:, :-1]), np.nan)
    dry = x == 0
    measures = {
        "Month-to-month correlation": _correlation(months[:, 1:], months[:, :-1]),
        "Year-to-year correlation": _correlation(annual[:, 1:], annual[:, :-1]),
        "Longest run of years below the mean": _longest(annual < mean),
        "Mean flow of the driest three years": _running(x, 3 * YEAR)[:, 3 * YEAR :].min(
            axis=1
        ),
        "Daily fall in a recession": 1 - np.nanmedian(kept, axis=1),
        "Range of the monthly means": np.ptp(
            _by_year(x)[..., :360].reshape(len(x), -1, 12, 30).mean((1, 3)), 1
        ),
        "Dry days": dry.mean(axis=1),
        "Longest dry spell": _longest(dry),
    }
    return pd.DataFrame(measures, flows.columns)


def together(flows: pd.DataFrame, apart: np.ndarray) -> pd.Series:
    """Means over the near and the far pairs of gauges, so many degrees `apart`."""
    rho, chi = (
        dependence.pairs(f(flows)) for f in (dependence.spearman, dependence.chi)
    )
    return pd.Series(
        {
            f"χ(0.95) within {NEAR}°": chi[apart < NEAR].mean(),
            f"χ(0.95) beyond {FAR}°": chi[apart > FAR].mean(),
            f"Spearman within {NEAR}°": rho[apart < NEAR].mean(),
            f"Spearman beyond {FAR}°": rho[apart > FAR].mean(),
        }
    )


def _rows(flows: pd.DataFrame) -> np.ndarray:
    return np.ascontiguousarray(flows.to_numpy(float).T)


def _by_year(x: np.ndarray) -> np.ndarray:
    return x.reshape(len(x), -1, YEAR)


def _running(x: np.ndarray, days: int) -> np.ndarray:
    """The mean of the last so many days. The first stands in for any before it."""
    total = np.pad(x, [(0, 0), (days, 0)], "edge").cumsum(axis=1)
    return (total[:, days:] - total[:, :-days]) / days


def _longest(mask: np.ndarray) -> np.ndarray:
    count = mask.cumsum(axis=1)
    return (count - np.maximum.accumulate(np.where(mask, 0, count), axis=1)).max(axis=1)


def _correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
    return _ratio(
        (a * b).sum(axis=1), np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    )


def _ratio(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a / np.where(b == 0, np.nan, b)
