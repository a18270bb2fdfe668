"""Signatures: what a record shows by itself, before any model."""

import numpy as np
import pandas as pd

from lib import wavelet
from lib.inputs import check_series
from lib.series import HOUR, runs, time_step

PERCENTS = np.array([1, 5, 25, 50, 75, 95, 99])


def flow_duration(flow: pd.Series) -> pd.DataFrame:
    """Find points of the flow duration curve.

    Args:
        flow: On a regular time step, in any unit. Gaps are left out.

    Returns:
        The `flow` that is exceeded for each of seven shares of the time.
    """
    flows = np.quantile(check_series(flow, "The flow").dropna(), 1 - PERCENTS / 100)
    return pd.DataFrame({"exceeded (%)": PERCENTS, "flow": flows})


def duration_biases(observed: np.ndarray, simulated: np.ndarray) -> dict[str, float]:
    """A model's bias in three parts of the flow duration curve, in % (Yilmaz et al. 2008).

    FHV is the volume of the highest 2 % of flows, FMS the slope of their logarithm from 20 to 70 %
    exceedance, and FLV the volume of the lowest 30 %. The last two are NaN where a flow is zero.
    """

    def signatures(flow: np.ndarray) -> np.ndarray:
        ordered, n = np.sort(flow), len(flow)
        logs = np.log(np.where(ordered > 0, ordered, np.nan))
        low = logs[: max(round(0.3 * n), 1)]
        high = ordered[-max(round(0.02 * n), 1) :]
        return np.array([high.sum(), logs[int(0.8 * n)] - logs[int(0.3 * n)], (low - low[0]).sum()])

    with np.errstate(divide="ignore", invalid="ignore"):
        high, slope, low = 100 * (signatures(simulated) / signatures(observed) - 1)
    return {"fhv_bias": high, "fms_bias": slope, "flv_bias": -low}


def share_of_rises(flow: pd.Series) -> float:
    """The share of changes that are upward. It is under a half if rises are quicker than falls."""
    change = check_series(flow, "The flow").diff().dropna()
    return (change > 0).sum() / max((change != 0).sum(), 1)


def gap_table(flow: pd.Series) -> pd.DataFrame:
    """List the gaps of a record.

    Args:
        flow: On a regular time step. NaN, no-data codes and absent rows are all gaps.

    Returns:
        The `first` and `last` time of each gap, and its number of `steps`, longest first.
    """
    flow = check_series(flow, "The flow")
    start, stop = runs(flow.isna().to_numpy()).T
    gaps = {"first": flow.index[start], "last": flow.index[stop - 1], "steps": stop - start}
    return pd.DataFrame(gaps).sort_values("steps", ascending=False, kind="stable")


def wavelet_spectrum(flow: pd.Series, scales: np.ndarray) -> pd.DataFrame:
    """The mean of |W|² ÷ scale at each timescale, in hours, of a gapless flow."""
    flow = check_series(flow, "The flow")
    hours = wavelet.MORLET.period * scales * (time_step(flow) / HOUR)
    power = wavelet.power(wavelet.transform(flow.to_numpy(), scales))
    return pd.DataFrame({"timescale": hours, "mean_power": power.mean(axis=1) / scales})


def share_of_events(x: np.ndarray, scales: np.ndarray) -> float:
    """Of the points outside the cone of influence, the share that stand out from red noise."""
    level = wavelet.POWER_LEVEL * wavelet.red_noise(x, wavelet.MORLET.period * scales)
    is_event = wavelet.power(wavelet.transform(x, scales)) >= level[:, None]
    return is_event[wavelet.outside_cone(len(x), scales)].mean()


def rebuilt(flow: pd.Series) -> pd.DataFrame:
    """The flow from all of its coefficients, and from those of the long scales alone."""
    flow = check_series(flow, "The flow")
    scales = wavelet.scales_up_to(2 * len(flow), smallest=1)
    coefficients = wavelet.transform(flow.to_numpy(), scales)
    chosen = {"All scales": scales > 0, "Scales over 16 steps": scales > 16}
    parts = {name: wavelet.inverse(coefficients[i], scales[i]) for name, i in chosen.items()}
    return flow.mean() + pd.DataFrame(parts, flow.index)
