"""Where a model's squared error comes from: which kind of fault, and which floods."""

import numpy as np
import pandas as pd

from lib.evaluation.splines import resampled, spline
from lib.series import HOUR, bridged, time_step
from lib.timing import floods

PARTS = ("timing", "volume", "spread", "shape")


def retimed(model: pd.Series, delays: pd.DataFrame) -> pd.Series:
    """The model moved back by each flood's delay, which changes steadily from one to the next."""
    matched, steps = delays.dropna(), np.arange(len(model))
    if matched.empty:
        return model
    hours = np.interp(steps, model.index.searchsorted(matched["time"]), matched["delay"])
    moved = resampled(spline(bridged(model)), steps + hours * (HOUR / time_step(model)))
    return pd.Series(np.where(model.isna(), np.nan, moved), model.index)


def split(observed: pd.Series, model: pd.Series, moved: pd.Series) -> dict[str, float]:
    """The shares of the squared error that are timing, and three kinds of size. They add up to 1.

    Timing is what goes away when the model is moved. What is left falls into an error of the mean,
    one of the standard deviation, and the rest (Gupta et al. 2009). The series share their gaps.
    """
    known = observed.notna().to_numpy()
    o, s, m = (flow.to_numpy()[known] for flow in (observed, model, moved))
    whole, left, variance = np.mean((s - o) ** 2), np.mean((m - o) ** 2), o.var()
    if whole <= 1e-12 * variance:
        return dict.fromkeys(PARTS, 0.0)
    if left >= whole:
        m, left = s, whole
    volume, spread = (m.mean() - o.mean()) ** 2, (m.std() - np.sqrt(variance)) ** 2
    parts = whole - left, volume, spread, max(left - volume - spread, 0)
    return {name: part / whole for name, part in zip(PARTS, parts, strict=True)}


def main_fault(shares: dict[str, float], scores: pd.DataFrame) -> str:
    """The largest part of the squared error, unless the volume is worse than that shows.

    A squared error hardly sees volume. So the volume is the fault if it is 5 % off and about the
    worst of the KGE's three parts, as in a model that is wrong by a factor, unless timing makes
    most of the error.
    """
    if not any(shares.values()):
        return "none"
    misses = (scores["value"][["mean_ratio", "spread_ratio", "correlation"]] - 1).abs()
    if shares["timing"] < 0.5 and misses["mean_ratio"] >= max(0.05, 0.8 * misses.max()):
        return "volume"
    return max(shares, key=shares.__getitem__)


def worst_floods(observed: pd.Series, model: pd.Series, count: int = 5) -> pd.DataFrame:
    """The stretches, each as long as a flood, that hold most of the squared error.

    One may be a flood that the model invented. `time` is that of the higher of the two peaks.
    """
    half = floods.steps_apart(time_step(observed)) // 2
    o, s = observed.to_numpy(), model.to_numpy()
    errors = np.fmax((s - o) ** 2, 0)
    whole, least = errors.sum(), 1e-12 * o[~np.isnan(o)].var()
    rows: list[tuple[pd.Timestamp, float, float, float]] = []
    while len(rows) < count and errors.max() > least:
        centre = errors.argmax()
        near = slice(max(centre - half, 0), centre + half + 1)
        time = observed.index[near.start + np.nanargmax(np.fmax(o[near], s[near]))]
        rows.append((time, np.nanmax(o[near]), np.nanmax(s[near]), errors[near].sum() / whole))
        errors[max(centre - 2 * half, 0) : centre + 2 * half + 1] = 0  # so that none overlap
    rows.sort(key=lambda row: -row[3])
    return pd.DataFrame(rows, columns=["time", "observed_peak", "simulated_peak", "share"])
