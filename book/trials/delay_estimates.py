"""Three estimates of a model's delay, for the trial of the timing verdict."""

import pandas as pd

from lib.api import timing_errors
from lib.extensions.bootstrap import FEWEST
from lib.extensions.timing.delays import find_floods
from lib.extensions.timing.result import Timing
from lib.extensions.timing.verdict import interval
from lib.series import HOUR, highest_near, interpolate_gaps, time_step


def estimates(observed: pd.Series, model: pd.Series) -> pd.DataFrame:
    """The `delay`, `low`, `high` and `finding` by each of the three."""
    result = timing_errors(observed, model)
    ours = result.verdict().iloc[0]
    rows = {"Our verdict": ours[["delay", "low", "high", "finding"]].to_dict()}
    samples = {
        "The paper's estimate": _paper(result),
        "Plain peak times": _peaks(result),
    }
    for name, errors in samples.items():
        low, high = interval(errors, time_step(result.observed) / HOUR, seed=1)
        side = "late" if low > 0 else "early" if high < 0 else "on time"
        finding = side if len(errors) >= FEWEST else "unclear"
        rows[name] = {
            "delay": errors.median(),
            "low": low,
            "high": high,
            "finding": finding,
        }
    return (
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("method").reset_index()
    )


def _paper(result: Timing) -> pd.Series:
    """The errors of the hits, at the strongest timescale that has enough clusters."""
    events = result.events
    enough = events[events.groupby("timescale")["time"].transform("size") >= FEWEST]
    return enough["error"][
        enough["hit"] & (enough["mean_power"] == enough["mean_power"].max())
    ]


def _peaks(result: Timing) -> pd.Series:
    """From each flood's peak to the model's highest flow within the same search."""
    step, peaks = time_step(result.observed) / HOUR, find_floods(result.observed)
    model = interpolate_gaps(result.simulated.iloc[:, 0])
    return (
        pd.Series(highest_near(model, peaks, round(result.max_delay / step)) - peaks)
        * step
    )
