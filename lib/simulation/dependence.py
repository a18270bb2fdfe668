"""Checks of how gauges move together (Brunner and Gilleland 2020, Sect. 3.3).

Each takes daily flows or a whole ensemble, as those of `checks.py` do. Those of pairs return a
table with a row and a column for each gauge.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib import annual
from lib.series import peaks
from lib.simulation.checks import anomalies, on_daily_flows, summary

__all__ = [
    "chi",
    "cross_correlation",
    "distances",
    "errors",
    "madogram",
    "measures",
    "pairs",
    "peaks_over_threshold",
    "pearson",
    "spearman",
    "variogram",
]


def distances(positions: pd.DataFrame) -> pd.DataFrame:
    """Distances in degrees, as in the paper, from a `longitude` and `latitude` for each gauge."""
    points = positions[["longitude", "latitude"]].to_numpy(float)
    return _table(np.linalg.norm(points[:, None] - points, axis=2), positions.index)


def pairs(table: pd.DataFrame) -> np.ndarray:
    """The value for each pair of different gauges, once."""
    return table.to_numpy()[np.triu_indices(len(table), 1)]


@on_daily_flows
def pearson(flows: pd.DataFrame) -> pd.DataFrame:
    """The correlation of the daily flows, which floods dominate."""
    return _table(np.corrcoef(anomalies(flows)), flows.columns)


@on_daily_flows
def spearman(flows: pd.DataFrame) -> pd.DataFrame:
    """The correlation of the daily flows' ranks."""
    return _table(np.corrcoef(anomalies(flows.rank())), flows.columns)


@on_daily_flows
def cross_correlation(flows: pd.DataFrame, first: str, second: str, lags: int = 30) -> pd.Series:
    """The correlation of two gauges by lag in days. At a positive lag, the second is later."""
    x, y = anomalies(flows[[first, second]])
    products = np.correlate(np.pad(y, lags), x) / np.sqrt((x @ x) * (y @ y))
    return pd.Series(products, pd.RangeIndex(-lags, lags + 1, name="lag"))


@on_daily_flows
def variogram(flows: pd.DataFrame) -> pd.DataFrame:
    """Compute γ = ½·Var(q₁ − q₂) for each pair of gauges (Brunner and Gilleland 2020, Eq. 5).

    Args:
        flows: Daily flows with a column for each gauge, observed or simulated.

    Returns:
        A table with a row and a column for each gauge. It has the flow's unit, squared.
    """
    covariance = np.atleast_2d(np.cov(anomalies(flows)))
    variance = np.diag(covariance)
    return _table((variance[:, None] + variance) / 2 - covariance, flows.columns)


@on_daily_flows
def madogram(flows: pd.DataFrame) -> pd.DataFrame:
    """Compute the F-madogram, ½·mean|F₁ − F₂| (Brunner and Gilleland 2020, Eq. 6).

    F is the rank of an annual maximum, as a probability. All gauges share calendar years.

    Args:
        flows: Daily flows with a column for each gauge, observed or simulated.

    Returns:
        A table with a row and a column for each gauge.
        It is 0 for gauges whose maxima rank alike, and 1/6 for unrelated ones.
    """
    maxima = annual.maxima(flows, water_year=1).dropna()
    shares = maxima.rank().to_numpy() / (len(maxima) + 1)
    return _table(sum(np.abs(y[:, None] - y) for y in shares) / (2 * len(shares)), flows.columns)


@on_daily_flows
def chi(flows: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """Compute χ = P(F₁ > u | F₂ > u) for each pair of gauges (Brunner and Gilleland 2020, Eq. 7).

    Ties can make the two directions differ, and this value lies between them.

    Args:
        flows: Daily flows with a column for each gauge, observed or simulated.
        level: The probability u, above whose quantile a flow is high.

    Returns:
        A table with a row and a column for each gauge. It is 1 − u for unrelated rivers.
    """
    flows = flows.dropna()
    above = (flows > flows.quantile(level)).to_numpy(np.float32)
    both = (above.T @ above).astype(float)
    each = np.diag(both)
    return _table(2 * both / np.maximum(each[:, None] + each, 1), flows.columns)


@on_daily_flows
def peaks_over_threshold(flows: pd.DataFrame, level: float = 0.99, apart: int = 10) -> pd.DataFrame:
    """The `gauge`, `time` and `flow` of peaks above a quantile, at least `apart` days apart."""
    found = {g: q.iloc[peaks(q.to_numpy(), q.quantile(level), apart)] for g, q in flows.items()}
    return pd.concat(found, names=["gauge", "time"]).rename("flow").reset_index()


def measures(flows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `checks.summary` of each gauge, and the paper's measures of each of the `pairs`."""
    tables = {
        "cross-correlation": pearson(flows),
        "variogram": variogram(flows),
        "madogram": madogram(flows),
        "χ(0.8)": chi(flows, 0.8),
        "χ(0.95)": chi(flows, 0.95),
    }
    return summary(flows), pd.DataFrame({name: pairs(table) for name, table in tables.items()})


def errors(
    observed: tuple[pd.DataFrame, pd.DataFrame], simulated: tuple[pd.DataFrame, pd.DataFrame]
) -> pd.Series:
    """A realization's errors at the median gauge or pair of gauges, from the `measures` of both.

    Flows are compared in per cent, so an observed flow of zero has no error. Nor has a single
    gauge an error in the measures of pairs.
    """
    (gauges, both), (new_gauges, new_both) = observed, simulated
    flows = gauges[["mean", "mean annual maximum", "Q95"]]
    ratios = new_gauges[flows.columns] / flows.where(flows > 0)
    parts = [
        100 * (ratios - 1).add_suffix(" (%)"),
        (new_gauges - gauges)[["lag-1 correlation", "lag-30 correlation"]],
        (new_both - both)[["cross-correlation", "χ(0.95)"]],
    ]
    return pd.concat([part.median() for part in parts])


def _table(values: ArrayLike, gauges: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(np.atleast_2d(values), gauges, gauges)
