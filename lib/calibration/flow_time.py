"""Flow-corrected time (Smith, Marshall and McGlynn 2014): a clock that runs with the river."""

import numpy as np
import pandas as pd

from lib.errors import InputError, check_choice, warn
from lib.inputs import align_one, check_not_negative, check_series

FLOOR = 0.01  # of the mean flow: added to flows before their inverse or their logarithm is taken


def flow_weights(observed: pd.Series, *, low: bool = False) -> pd.Series:
    """Weight each time step by its flow over the mean flow (Smith et al. 2014, Eq. 3).

    The weight is w(t) = q(t) / mean(q), so the weights of a steady river are all 1.

    Args:
        observed: Discharge on a regular time step, in any unit. It may have gaps.
        low: Weight by the inverse of the flow instead, which is our own variant.

    Returns:
        Dimensionless weights with a mean of 1, and NaN in the gaps.
    """
    observed = check_series(observed, "The observed series")
    check_not_negative(observed, "The observed series")
    if observed.max() == 0:
        raise InputError("The river never flows in this period. Choose one in which it does.")
    if dry := (observed == 0).sum() / observed.count():
        fate = "low-flow time they outweigh all others" if low else "flow time they get no weight"
        warn(f"The river is ephemeral: it is dry in {dry:.1%} of the time steps. In {fate}.")
    weights = 1 / (observed + FLOOR * observed.mean()) if low else observed
    return (weights / weights.mean()).rename("weight")


def flow_time(observed: pd.Series, *, low: bool = False) -> pd.Series:
    """Compute a clock that is fast in floods and slow in droughts (Smith et al. 2014, Eq. 1).

    Flow time is the cumulative flow, divided by the mean flow.

    Args:
        observed: Discharge on a regular time step, in any unit. It may have gaps.
        low: Weight by the inverse of the flow instead, which is our own variant.

    Returns:
        The flow time at the end of each step, in time steps. It is NaN in the gaps, and ends at
        the number of valid steps.
    """
    return flow_weights(observed, low=low).cumsum().rename("flow_time")


def transformed(
    observed: pd.Series, simulated: pd.Series, objective: str, shift: float = 0
) -> tuple[pd.Series, pd.Series]:
    """Both flows in the space in which an objective compares them.

    "nse" leaves them as they are, "log" gives log(q + shift) (their Eq. 5), and "flow_time" gives
    w·q (their Eq. 2). The weights w of both series are those of the observations.
    """
    check_choice("objective", objective, ["nse", "log", "flow_time"])
    observed, simulated = align_one(observed, simulated)
    if objective == "log":
        return np.log(observed + shift), np.log(simulated + shift)
    weights = flow_weights(observed) if objective == "flow_time" else 1
    return weights * observed, weights * simulated


def efficiencies(
    observed: pd.Series, simulated: pd.Series, objective: str, shift: float = 0
) -> dict[str, float]:
    """A row of their Table 3: the NSE in the objective's own space, and in the original space.

    Each NSE is also given for the time steps above and below the mean observed flow. The paper
    does not say how. Its values make sense if both parts keep the mean of the whole period.
    """
    observed, simulated = align_one(observed, simulated)
    mean, row = observed.mean(), {}
    parts = {"": observed.notna(), ", above": observed > mean, ", below": observed <= mean}
    own = transformed(observed, simulated, objective, shift)
    for space, (f, g) in {"own": own, "original": (observed, simulated)}.items():
        errors, anomalies = (f - g) ** 2, (f - f.mean()) ** 2
        for part, steps in parts.items():
            row[space + part] = 1 - errors[steps].sum() / anomalies[steps].sum()
    return row


def resample(
    observed: pd.Series, simulated: pd.Series, *, low: bool = False, per_step: int = 1
) -> pd.DataFrame:
    """Both series at even ticks of flow time, with the clock `time` in which each tick falls.

    A step is drawn in proportion to its weight w. Squared errors then count w times, where the
    paper's weighting counts them w² times.
    """
    observed, simulated = align_one(observed, simulated)
    clock = flow_time(observed, low=low).dropna()
    ticks = (np.arange(per_step * len(clock)) + 0.5) / per_step
    times = clock.index[np.searchsorted(clock.to_numpy(), ticks)]
    table = pd.DataFrame({"observed": observed, "simulated": simulated}).loc[times]
    return table.rename_axis("time").reset_index().set_axis(pd.Index(ticks, name="flow_time"))
