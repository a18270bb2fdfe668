"""Does a paper's main claim hold on a gauge? One test for each of the three papers that make one.

The papers give no such tests, so the rules are ours. They are the same for every gauge, and each
allows for chance. An answer is "holds", "does not hold" or "unclear".
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from lib.calibration.flow_time import flow_weights
from lib.series import DAY

HOLDS, FAILS, UNCLEAR = ANSWERS = "holds", "does not hold", "unclear"
LEVEL = 0.05  # the probability of a clear answer by chance alone
RESAMPLES = 2000
FEWEST = 20  # runs or realizations
BLOCK = 30 * DAY


def overall(answers: Iterable[str]) -> str:
    """A claim of several parts holds if all of them hold, and does not hold if any does not."""
    found = set(answers)
    return FAILS if FAILS in found else HOLDS if found == {HOLDS} else UNCLEAR


def offsets_gain(runs: pd.DataFrame, seed: int = 1) -> pd.Series:
    """Lerat and Anderssen: with late rain, do offsets find θ₁ better than least squares does?

    Args:
        runs: The result of `offset_experiment.fit_all`. Only runs with a lag count, and those
            with the smallest α are compared with those with α = 1.
        seed: For the bootstrap.

    Returns:
        The median miss in log θ₁ under `offsets` and under `least_squares`. Then the `low` and
        `high` ends of the 95 % bootstrap interval of the gain, and the `answer`. The claim holds
        if that interval is above zero, and does not hold if it is below.
    """
    late = runs[runs["maxlag"] > 0].pivot(index="seed", columns="alpha", values="miss")
    if len(late) < FEWEST or 1 not in late or late.shape[1] < 2:
        unknown = dict.fromkeys(["offsets", "least_squares", "low", "high"], np.nan)
        return pd.Series(unknown | {"answer": UNCLEAR})
    pairs = late[1].to_numpy(), late.iloc[:, 0].to_numpy()
    low, high = stats.bootstrap(
        pairs,
        lambda plain, offsets, axis: np.median(plain, axis) - np.median(offsets, axis),
        n_resamples=RESAMPLES,
        batch=100,
        paired=True,
        confidence_level=1 - LEVEL,
        method="percentile",
        rng=seed,
    ).confidence_interval
    medians = {"offsets": np.median(pairs[1]), "least_squares": np.median(pairs[0])}
    answer = HOLDS if low > 0 else FAILS if high < 0 else UNCLEAR
    return pd.Series(medians | {"low": low, "high": high, "answer": answer})


def flow_time_gain(
    observed: pd.Series, simulated: pd.Series, rival: pd.Series, seed: int = 1
) -> pd.Series:
    """Smith et al.: is the flow-time fit better than a rival when most of the water passes?

    Both fits are scored by the NSE in flow time. The difference of their weighted squared errors
    is summed in blocks of 30 days. If the fits were equally good, each block's sign would be as
    likely as its opposite, so we flip the signs at random to see what chance can give.

    Args:
        observed: Flow of the validation period.
        simulated: The fit that was calibrated in flow time.
        rival: A fit that was calibrated otherwise.
        seed: For the random signs.

    Returns:
        The `gain` in the flow-time NSE, the two-sided `p_value`, and the `answer`.
    """
    weights = flow_weights(observed)
    own, other = (
        (weights * (observed - flow.reindex(observed.index))) ** 2 for flow in (simulated, rival)
    )
    spread = (weights * observed).var(ddof=0) * observed.count()
    blocks = ((other - own) / spread).resample(BLOCK).sum().to_numpy()
    p_value = 1.0
    if len(blocks) > 1:
        options = {"permutation_type": "samples", "n_resamples": RESAMPLES, "rng": seed}
        p_value = stats.permutation_test([blocks], np.sum, **options).pvalue
    answer = UNCLEAR if p_value >= LEVEL else HOLDS if blocks.sum() > 0 else FAILS
    return pd.Series({"gain": blocks.sum(), "p_value": p_value, "answer": answer})


def resemblance(errors: pd.DataFrame) -> pd.DataFrame:
    """Brunner and Gilleland: do the realizations have the record's statistics?

    A statistic holds if the median error is within the tolerance: 10 % for a flow, and 0.05 for a
    correlation or a probability. It does not hold if the median error is larger and all
    realizations err on the same side. If the record were itself one more of n realizations, that
    would happen with a probability of 2/(n + 1) at most. Under 20 realizations settle nothing.

    Args:
        errors: A row of `dependence.errors` for each realization. Names of flows end in "(%)".

    Returns:
        A row for each statistic that is defined for this record.
    """
    errors = errors.dropna(axis=1, how="all")
    table = errors.agg(["median", "min", "max"]).T
    table.columns = ["median error", "lowest", "highest"]
    table["tolerance"] = np.where(table.index.str.endswith("(%)"), 10, 0.05)
    is_near = table["median error"].abs() <= table["tolerance"]
    is_one_sided = (table["lowest"] > 0) | (table["highest"] < 0)
    answers = np.select([is_near, is_one_sided], [HOLDS, FAILS], UNCLEAR)
    table["answer"] = answers if len(errors) >= FEWEST else UNCLEAR
    return table.rename_axis("statistic")
