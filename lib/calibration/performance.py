"""Performance measures that judge simulations on the same terms, whatever they were fitted to."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lib.calibration.flow_time import FLOOR
from lib.calibration.objectives import score_aligned
from lib.errors import InputError
from lib.inputs import align, align_one
from lib.series import HOUR, highest_near, peaks, time_step
from lib.timing.errors import timing_errors
from lib.timing.flood_timing import time_floods

__all__ = ["errors", "low_flow_factor", "scores"]

SCORES = {
    "NSE": "nse",
    "KGE": "kge",
    "log NSE": "log",
    "flow-time NSE": "flow_time",
    "low-flow-time NSE": "low_flow_time",
    "offset NSE": "offsets",
}


def scores(
    observed: pd.Series, simulated: pd.DataFrame, labels: Iterable[str] = SCORES
) -> pd.DataFrame:
    """Each simulation in each objective's space. Compare down a column, never along a row."""
    pairs = {name: align_one(observed, flow) for name, flow in simulated.items()}
    return pd.DataFrame(
        {
            label: {name: score_aligned(*pair, SCORES[label]) for name, pair in pairs.items()}
            for label in labels
        }
    ).rename_axis("fit")


def errors(
    observed: pd.Series, simulated: pd.DataFrame, *, with_wavelets: bool = True
) -> pd.DataFrame:
    """Errors in a hydrologist's units. Zero is perfect; the two biases have a sign.

    Peaks are the observed ones above Q5 that are the highest within a week, each set against the
    model's highest flow within three days. Low flows are those up to Q70, and their error is a
    share of their mean, unless that is under 1 % of the river's. The wavelet error is the mean
    absolute one at the three strongest timescales, with misses. The last three are the timing
    verdict's: its delay, the mean size of the floods' own delays, and the share of floods that
    have one. What a record cannot give is NaN, as is the wavelet error unless `with_wavelets`.
    """
    observed, simulated = align(observed, simulated)
    observed = observed.where(simulated.notna().all(axis=1))
    flow, step = observed.to_numpy(), time_step(observed) / HOUR
    tops = peaks(flow, observed.quantile(0.95), max(1, round(168 / step)))
    low = observed <= observed.quantile(0.3)
    trickle = observed[low].mean() if observed[low].mean() > FLOOR * observed.mean() else np.nan
    rows = {}
    for name, model in simulated.items():
        found = highest_near(model.to_numpy(), tops, max(1, round(72 / step)))
        excess = pd.Series(model.to_numpy()[found] / flow[tops] - 1)
        low_error = (model - observed)[low].abs().mean()
        rows[name] = {
            "volume bias (%)": 100 * (model - observed).mean() / observed.mean(),
            "peak bias (%)": 100 * excess.mean(),
            "peak error (%)": 100 * excess.abs().mean(),
            "peak time error (h)": pd.Series(found - tops).abs().mean() * step,
            "wavelet time error (h)": _wavelet_error(observed, model) if with_wavelets else np.nan,
            "low-flow error (%)": 100 * low_error / trickle,
        } | _flood_timing(observed, model)
    return pd.DataFrame(rows).T.rename_axis("fit")


def low_flow_factor(observed: pd.Series, simulated: pd.Series) -> float:
    """By what factor the model is typically off, either way, on the lowest 30 % of flows.

    It is a geometric mean, with 1 % of the mean flow added to both, so that zero has a ratio.
    """
    low, floor = observed[observed <= observed.quantile(0.3)], FLOOR * observed.mean()
    ratios = (simulated.reindex(low.index).clip(lower=0) + floor) / (low + floor)
    return float(np.exp(np.log(ratios).abs().mean()))


def judge(
    observed: pd.Series, simulated: pd.DataFrame, labels: Iterable[str] = SCORES
) -> pd.DataFrame:
    """The `scores` and the `errors`, side by side."""
    return scores(observed, simulated, labels).join(errors(observed, simulated))


def _wavelet_error(observed: pd.Series, model: pd.Series) -> float:
    try:
        result = timing_errors(observed, model, merge=0.5)
    except InputError:  # too short to time, or a constant model
        return np.nan
    strong = result.events["timescale"].isin(result.timescales[:3])
    return result.events["error"][strong].abs().mean()


def _flood_timing(observed: pd.Series, model: pd.Series) -> dict[str, float]:
    names = "flood delay (h)", "flood time error (h)", "floods matched (%)"
    try:
        floods = time_floods(observed, model)
    except InputError:  # a constant model
        return dict.fromkeys(names, np.nan)
    delay, each = floods.verdict()["delay"].item(), floods.delays()
    error = np.nan if np.isnan(delay) else each["delay"].abs().mean()  # NaN: matched by chance
    return dict(zip(names, (delay, error, 100 * each["matched"].mean()), strict=True))
