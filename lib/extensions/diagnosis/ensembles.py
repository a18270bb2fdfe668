"""Judge an ensemble as one prediction: by its CRPS, its coverage and its rank histogram."""

import numpy as np
import pandas as pd

from lib.extensions.diagnosis.scores import Years


def crps(observed: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Compute the continuous ranked probability score at each step (Hersbach 2000).

    It is the members' mean distance from the observation, less half their mean distance from one
    another. So for one member it is the absolute error.

    Args:
        observed: The flows, as an array [time].
        members: The ensemble in the same unit, as an array [time, member]. It may have gaps.

    Returns:
        An array [time] in the flow's unit. Lower is better.
    """
    ordered = np.sort(members - observed[:, None].astype(members.dtype), axis=1)  # Gaps come last.
    count = np.isfinite(ordered).sum(axis=1).astype(float)
    count[count == 0] = np.nan
    ordered = np.nan_to_num(ordered, copy=False)
    # In a sorted row, the k-th of m is added k − 1 times to the distances, and taken m − k times.
    between = ordered @ (2.0 * np.arange(ordered.shape[1]) + 1) - count * ordered.sum(axis=1)
    return np.abs(ordered).sum(axis=1) / count - between / count**2


def limits(members: pd.DataFrame) -> pd.DataFrame:
    """The 90 % prediction interval, `low` to `high`. It takes 19 members to be that wide."""
    ends = np.quantile(members, [0.05, 0.95], axis=1, method="weibull").T
    return pd.DataFrame(ends, members.index, ["low", "high"])


def measures(
    observed: pd.Series, members: pd.DataFrame, climate: np.ndarray, years: Years
) -> dict[str, np.ndarray]:
    """In each resample: the CRPS, its skill over the `climate`'s, and the interval's coverage."""
    valid = observed.notna().to_numpy()
    o, ends = observed.to_numpy()[valid], limits(members[valid]).to_numpy()
    own, usual = crps(o, members.to_numpy()[valid]), climate[valid]
    return {
        "crps": years.mean(own),
        "crps_skill": years.skill(own, usual),
        "coverage": years.mean((ends[:, 0] <= o) & (o <= ends[:, 1])),
    }


def rank_histogram(observed: pd.Series, members: pd.DataFrame, seed: int = 1) -> pd.Series:
    """The share of the time for which each number of members lies below the observation.

    It is flat if the river behaves like one more member. Ties, as on dry days, are drawn by lot.
    """
    o, m = observed.dropna().to_numpy()[:, None], members[observed.notna()].to_numpy()
    ranks = (m < o).sum(axis=1) + np.random.default_rng(seed).integers((m == o).sum(axis=1) + 1)
    shares = np.bincount(ranks, minlength=m.shape[1] + 1) / len(ranks)
    return pd.Series(shares, name="share").rename_axis("members_below")
