"""Known faults to plant in a real record, for a method to find."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from lib.series import DAY, HOUR, time_step


def delayed(flow: pd.Series, hours: float | np.ndarray) -> pd.Series:
    """The record delayed by some hours, or by hours for each step. It interpolates."""
    steps = np.arange(len(flow))
    source = steps - hours * (HOUR / time_step(flow))
    return pd.Series(
        np.interp(source, steps, flow, left=np.nan, right=np.nan), flow.index
    )


def slow_noise(
    flow: pd.Series, random: np.random.Generator, days: float = 5
) -> np.ndarray:
    """Normal noise of variance 1 that drifts over about so many days."""
    noise = gaussian_filter1d(
        random.standard_normal(len(flow)), days * (DAY / time_step(flow))
    )
    return noise / noise.std()


def with_size_errors(flow: pd.Series, random: np.random.Generator) -> pd.Series:
    """The flow with a bias of up to twofold, and drifting errors of about 30 %."""
    return flow * 2 ** random.uniform(-1, 1) * np.exp(0.3 * slow_noise(flow, random))


def with_gaps(
    flow: pd.Series, random: np.random.Generator, share: float = 0.1
) -> pd.Series:
    """The flow with about that share missing, in outages of one step to thirty days."""
    lost, longest = np.zeros(len(flow), bool), 30 * (DAY / time_step(flow))
    while lost.mean() < share:
        start = random.integers(len(flow))
        lost[start : start + round(longest ** random.uniform())] = True
    return flow.mask(lost)
