"""The kappa distribution as Brunner and Gilleland's program fits it, which is not the exact fit.

The program searches for k and h by Nelder–Mead from k = h = 1. It gives the day up if any trial
strays to where L-moments do not exist. Heavy tails lie next to that region, so they are mostly
dropped.
"""

import numpy as np

from lib.simulation import kappa

TOLERANCE = np.sqrt(np.finfo(float).eps)  # These two are the defaults of R's optim.
EVALUATIONS = 500


def fit_days(seasons: np.ndarray) -> kappa.Fits:
    """A kappa for each day. One that fails takes the last fitted day's, or else the first's."""
    l1, l2, t3, t4 = kappa.sample_lmoments(np.sort(seasons, axis=1))
    k, h = search_shape(t3, t4)
    fitted, days = np.isfinite(k), np.arange(len(k))
    if not fitted.any():
        return kappa.fit_rows(seasons, empirical=True)
    lender = np.maximum.accumulate(np.where(fitted, days, fitted.argmax()))
    path = np.where(fitted, kappa.KAPPA, kappa.BORROWED)
    return kappa.Fits(l1[lender], l2[lender], k[lender], h[lender], path, seasons[:0])


def search_shape(t3: np.ndarray, t4: np.ndarray) -> np.ndarray:
    """The k and h of each day, or NaN. All days search side by side.

    Which days fail depends on the very steps that are tried, so this is the simplex of Nash
    (1990) that R uses, and not SciPy's: it contracts after every reflection that is not the best.
    """
    count = len(t3)
    failed, used = ~np.isfinite(t3 + t4), np.zeros(count)

    def miss(points: np.ndarray, days: np.ndarray) -> np.ndarray:
        k, h = points.T
        failed[days] |= (k <= -1) | ((h < 0) & (k * h <= -1))
        used[days] += 1
        with np.errstate(all="ignore"):
            ratios = kappa.ratios(*kappa.off_zero(points.T))
        return np.nan_to_num((ratios[0] - t3[days]) ** 2 + (ratios[1] - t4[days]) ** 2, nan=1e35)

    days = np.arange(count)
    corners = np.tile([[1, 1], [1.1, 1], [1, 1.1]], (count, 1, 1))
    values = np.column_stack([miss(corners[:, i], days) for i in range(3)])
    enough = TOLERANCE * (values[:, 0] + TOLERANCE)
    while len(
        days := np.flatnonzero(~failed & (used <= EVALUATIONS) & (np.ptp(values, 1) > enough))
    ):
        best, worst = values[days].argmin(axis=1), values[days].argmax(axis=1)
        centre = (corners[days].sum(axis=1) - corners[days, worst]) / 2
        reflected = 2 * centre - corners[days, worst]
        value = miss(reflected, days)
        leads, helps = value < values[days, best], value < values[days, worst]
        corners[days[helps], worst[helps]] = reflected[helps]
        values[days[helps], worst[helps]] = value[helps]

        # Go on twice as far if the reflection leads, and otherwise halfway back.
        second = centre + np.where(leads, 2, 0.5)[:, None] * (corners[days, worst] - centre)
        value = miss(second, days)
        gains = value < values[days, worst]
        corners[days[gains], worst[gains]] = second[gains]
        values[days[gains], worst[gains]] = value[gains]

        if (stuck := ~helps & ~gains).any():  # Shrink towards the best corner.
            for other in (1, 2):
                at = days[stuck], (best[stuck] + other) % 3
                corners[at] = (corners[at] + corners[days[stuck], best[stuck]]) / 2
                values[at] = miss(corners[at], days[stuck])
    found = kappa.off_zero(corners[np.arange(count), values.argmin(axis=1)].T)
    return np.where(failed, np.nan, found)
