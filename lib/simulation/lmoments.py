"""L-moments, and the shape of the kappa distribution that has them (Hosking 1994)."""

import numpy as np
from scipy.special import betaln, digamma

_R = np.arange(1, 5)[:, None]
_COMBINE = np.array([[1, -1, 0, 0], [-1, 3, -2, 0], [1, -6, 10, -5]])  # λ₂ to λ₄ from g₁ to g₄
_TINY = 1e-4  # k and h are kept this far from 0, where the formulas are 0/0


def sample_lmoments(ordered: np.ndarray) -> np.ndarray:
    """λ₁, λ₂, τ₃ and τ₄ of each sorted row. NaN sorts last, and is left out."""
    counts = np.isfinite(ordered).sum(axis=1)
    b = np.empty((4, len(ordered)))  # the probability-weighted moments
    for n in np.unique(counts):
        rank = np.arange(n)
        weights = np.cumprod([np.ones(n), *((rank - r) / (n - 1 - r) for r in range(3))], axis=0)
        alike = slice(None) if (counts == n).all() else counts == n
        b[:, alike] = weights / n @ ordered[alike, :n].T
    l2, l3, l4 = np.array([[-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]]) @ b
    spread = np.where(l2 > 1e-12 * np.abs(b[0]), l2, np.nan)
    return np.array([b[0], l2, l3 / spread, l4 / spread])


def log_g(k: np.ndarray, h: np.ndarray) -> np.ndarray:
    """The logarithms of Hosking's g₁ to g₄, from which the kappa's L-moments follow."""
    return np.log(_R) + betaln(1 + k, _second(k, h)) - (1 + k) * np.log(np.abs(h))


def ratios(k: np.ndarray, h: np.ndarray) -> np.ndarray:
    """The τ₃ and τ₄ of a kappa."""
    logs = log_g(k, h)
    moments = _COMBINE @ np.exp(logs - logs[0])
    return moments[1:] / moments[0]


def off_zero(x: np.ndarray) -> np.ndarray:
    """The values, with any that is all but zero moved aside."""
    return np.where(np.abs(x) < _TINY, _TINY, x)


def solve_shape(t3: np.ndarray, t4: np.ndarray) -> np.ndarray:
    """The k and h with these L-moment ratios, by Newton's method for all at once. NaN if none."""
    target, solved = np.array([t3, t4]), np.full((2, len(t3)), np.nan)
    # A kappa with h ≥ −1 lies below the logistic's curve, and no distribution below the other.
    todo = np.flatnonzero((t4 < (1 + 5 * t3**2) / 6) & (t4 > (5 * t3**2 - 1) / 4))
    shape = np.array([(1 - 3 * t3[todo]) / (1 + t3[todo]), np.ones(len(todo))])  # a Pareto
    step, least = np.zeros_like(shape), np.full(len(todo), np.inf)
    with np.errstate(all="ignore"):
        for _ in range(100):
            trial = off_zero(shape - step)
            found, by_k, by_h = _with_slopes(*trial)
            miss = found - target[:, todo]
            size = np.abs(miss).max(axis=0)
            better = (size < least) & (trial[0] > -1) & (trial[1] > -1.5)
            determinant = by_k[0] * by_h[1] - by_h[0] * by_k[1]
            newton = [miss[0] * by_h[1] - miss[1] * by_h[0], miss[1] * by_k[0] - miss[0] * by_k[1]]
            # A step that helps is taken. One that does not is halved, and tried again.
            shape, least = np.where(better, trial, shape), np.where(better, size, least)
            step = np.where(better, newton / determinant, step / 2)
            done = least < 1e-8
            solved[:, todo[done]] = shape[:, done]
            todo, shape, step, least = todo[~done], shape[:, ~done], step[:, ~done], least[~done]
            if todo.size == 0:
                break
    # With k and h near 0, rounding stops the search just short of its goal.
    solved[:, todo] = np.where(least < 2 * _TINY, shape, np.nan)
    return solved


def _second(k: np.ndarray, h: np.ndarray) -> np.ndarray:
    second = np.where(h > 0, _R / h, -k - _R / h)
    return np.where(second > 0, second, np.nan)  # Otherwise the mean does not exist.


def _with_slopes(k: np.ndarray, h: np.ndarray) -> list[np.ndarray]:
    """(τ₃, τ₄), and their derivatives by k and by h."""
    logs, second = log_g(k, h), _second(k, h)
    g = np.exp(logs - logs[0])  # A factor common to all g drops out, here and in the derivatives.
    slope = digamma(second) - digamma(1 + k + second)
    by_k = g * -digamma(np.where(h > 0, 1 + k + second, second))
    by_h = g * slope * _R / (-h * np.abs(h))
    value, *changes = (_COMBINE @ x for x in (g, by_k, by_h))
    found = value[1:] / value[0]
    return [found, *((change[1:] - found * change[0]) / value[0] for change in changes)]
