"""Models whose delay is known, made from a real record, on which to try the timing verdict."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from lib.series import DAY, HOUR, bridged, highest_near, time_step
from lib.timing.errors import timing_errors
from lib.timing.floods import find_floods
from lib.timing.result import TimingResult
from lib.timing.verdict import interval
from lib.uncertainty import FEWEST


def delayed(flow: pd.Series, hours: float | np.ndarray) -> pd.Series:
    """The record, later by any number of hours or by a number for each step. It interpolates."""
    steps = np.arange(len(flow))
    source = steps - hours * (HOUR / time_step(flow))
    return pd.Series(np.interp(source, steps, flow, left=np.nan, right=np.nan), flow.index)


def slow_noise(flow: pd.Series, random: np.random.Generator, days: float = 5) -> np.ndarray:
    """Normal noise of variance 1 that drifts over about so many days."""
    noise = gaussian_filter1d(random.standard_normal(len(flow)), days * (DAY / time_step(flow)))
    return noise / noise.std()


def with_size_errors(flow: pd.Series, random: np.random.Generator) -> pd.Series:
    """The flow with a bias of up to a factor of two, and drifting errors of about 30 %."""
    return flow * 2 ** random.uniform(-1, 1) * np.exp(0.3 * slow_noise(flow, random))


def with_gaps(flow: pd.Series, random: np.random.Generator, share: float = 0.1) -> pd.Series:
    """The flow with about that share missing, in outages of one step to thirty days."""
    lost, longest = np.zeros(len(flow), bool), 30 * (DAY / time_step(flow))
    while lost.mean() < share:
        start = random.integers(len(flow))
        lost[start : start + round(longest ** random.uniform())] = True
    return flow.mask(lost)


def estimates(observed: pd.Series, model: pd.Series) -> pd.DataFrame:
    """The `delay`, `low`, `high` and `finding` by our verdict, the paper and plain peak times."""
    result = timing_errors(observed, model)
    ours = result.verdict().iloc[0]
    rows = {"Our verdict": ours[["delay", "low", "high", "finding"]].to_dict()}
    samples = {"The paper's estimate": _paper(result), "Plain peak times": _peaks(result)}
    for name, errors in samples.items():
        low, high = interval(errors, time_step(result.observed) / HOUR, seed=1)
        side = "late" if low > 0 else "early" if high < 0 else "on time"
        finding = side if len(errors) >= FEWEST else "unclear"
        rows[name] = {"delay": errors.median(), "low": low, "high": high, "finding": finding}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method").reset_index()


def _paper(result: TimingResult) -> pd.Series:
    """The errors of the hits, at the strongest timescale that has enough clusters."""
    events = result.events
    enough = events[events.groupby("timescale")["time"].transform("size") >= FEWEST]
    return enough["error"][enough["hit"] & (enough["mean_power"] == enough["mean_power"].max())]


def _peaks(result: TimingResult) -> pd.Series:
    """From each flood's peak to the model's highest flow within the same search."""
    step, peaks = time_step(result.observed) / HOUR, find_floods(result.observed)
    model = bridged(result.simulated.iloc[:, 0])
    return pd.Series(highest_near(model, peaks, round(result.max_delay / step)) - peaks) * step
