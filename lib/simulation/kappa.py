"""The four-parameter kappa distribution, fitted by L-moments (Hosking 1994)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaln, digamma

from lib.errors import InputError

KAPPA, LOGISTIC, EMPIRICAL, BORROWED = PATHS = ("kappa", "logistic", "empirical", "borrowed")
KS_LIMIT, AD_LIMIT = 1.358, 2.492  # 5 % points of √n·D and A², for a given law and independent data


def cdf(x: np.ndarray, location: float, scale: float, k: float, h: float) -> np.ndarray:
    """The share of values below x (Brunner and Gilleland 2020, Eq. 4, with κ as k and ξ as h)."""
    return (1 - h * (1 - k * (x - location) / scale) ** (1 / k)) ** (1 / h)


@dataclass(frozen=True, eq=False)
class Kappa:
    """x(F) = location + scale/k · (1 − ((1 − Fʰ)/h)ᵏ).

    `path` is "kappa", or the fallback that was taken: "logistic" (h = −1) or "empirical" (the
    sample itself, with parameters that are NaN).
    """

    location: float
    scale: float
    k: float
    h: float
    path: str
    _fits: "Fits"

    def __repr__(self) -> str:
        values = (f"{name}={getattr(self, name):.4g}" for name in ("location", "scale", "k", "h"))
        return f"Kappa({', '.join(values)}, path={self.path!r})"

    def quantile(self, p: ArrayLike) -> np.ndarray:
        """Find the value that is not exceeded with a given probability.

        Args:
            p: One probability or an array of them, from 0 to 1.

        Returns:
            Values in the sample's unit.
        """
        p = np.asarray(p, dtype=float)
        if not ((p >= 0) & (p <= 1)).all():
            raise InputError("A probability is outside 0 to 1. Give 0.99, not 99.")
        with np.errstate(divide="ignore"):
            return self._fits.quantile(p[..., None])[..., 0][()]

    def goodness(self, sample: ArrayLike) -> pd.Series:
        """The statistics `ks` and `ad`, and whether each test rejects at a nominal 5 %.

        That level holds for independent values that played no part in the fit.
        """
        return self._fits.goodness(np.asarray(sample, dtype=float).reshape(1, -1)).iloc[0]


def fit_kappa(sample: ArrayLike) -> Kappa:
    """Fit a kappa distribution by L-moments (Hosking 1994; Brunner and Gilleland 2020, Eq. 4).

    Args:
        sample: Four values or more, in any unit. NaN is left out.

    Returns:
        A `Kappa`, whose location and scale have the sample's unit.
    """
    values = np.asarray(sample, dtype=float).reshape(1, -1)
    if np.isinf(values).any() or np.isfinite(values).sum() < 4:
        raise InputError("A kappa needs at least four values, and none infinite. Give more values.")
    fits = fit_rows(values)
    log_g1, factor = fits.terms
    location, scale = fits.l1 + factor * np.expm1(-log_g1), -factor * fits.k * np.exp(-log_g1)
    return Kappa(
        location.item(), scale.item(), fits.k.item(), fits.h.item(), fits.path.item(), fits
    )


@dataclass(frozen=True, eq=False)
class Fits:
    """One distribution for each of several samples. Arguments have the samples on their last axis.

    The parameters are held as λ₁, λ₂, k and h. Where h is large, the usual location and scale are
    huge and cancel, and these do not.
    """

    l1: np.ndarray
    l2: np.ndarray
    k: np.ndarray
    h: np.ndarray
    path: np.ndarray
    ordered: np.ndarray  # the sorted samples whose path is empirical

    @cached_property
    def terms(self) -> tuple[np.ndarray, np.ndarray]:
        """log g₁, and the factor b in x = λ₁ + b·(yᵏ/g₁ − 1), where y = (1 − Fʰ)/h."""
        logs = log_g(self.k, self.h)
        return logs[0], self.l2 / np.expm1(logs[1] - logs[0])

    @cached_property
    def _empirical(self) -> tuple[np.ndarray, np.ndarray]:
        return np.flatnonzero(self.path == EMPIRICAL), np.isfinite(self.ordered).sum(axis=1)

    @cached_property
    def _finite(self) -> np.ndarray:
        """Stand-ins where the path is empirical, because logarithms are slow on NaN."""
        return np.nan_to_num([self.k, self.h, *self.terms], nan=1.0)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        """The value below which each distribution has the share p."""
        k, h, log_g1, factor = self._finite
        log_y = np.log(np.expm1(h * np.log(p)) / -h)
        x = self.l1 + factor * np.expm1(k * log_y - log_g1)
        which, counts = self._empirical
        if which.size:
            ranks = np.minimum((p[..., which] * counts).astype(int), counts - 1)
            x[..., which] = self.ordered[np.arange(len(which)), ranks]
        return x

    def cdf(self, x: np.ndarray) -> np.ndarray:
        """The share below x. NaN where the path is empirical."""
        log_g1, factor = self.terms
        with np.errstate(divide="ignore", over="ignore"):
            y = np.exp((np.log1p(np.maximum((x - self.l1) / factor, -1)) + log_g1) / self.k)
            return np.exp(np.log1p(np.maximum(-self.h * y, -1)) / self.h)

    def goodness(self, samples: np.ndarray) -> pd.DataFrame:
        """Kolmogorov–Smirnov's D and Anderson–Darling's A² for a sample of each distribution.

        A value outside a distribution's range is taken to have a probability of 10⁻⁶.
        """
        p = self.cdf(np.sort(samples, axis=1).T).clip(1e-6, 1 - 1e-6)
        n, rank = np.isfinite(samples).sum(axis=1), np.arange(1, len(p) + 1)[:, None]
        ks = np.fmax.reduce(np.maximum(rank / n - p, p - (rank - 1) / n))
        terms = (2 * rank - 1) * np.log(p) + (2 * (n - rank) + 1) * np.log1p(-p)
        ad = np.where(np.isnan(ks), np.nan, -n - np.nansum(terms, axis=0) / n)
        rejects = {"ks_rejects": np.sqrt(n) * ks > KS_LIMIT, "ad_rejects": ad > AD_LIMIT}
        return pd.DataFrame({"ks": ks, "ad": ad} | rejects)


def fit_rows(samples: np.ndarray, empirical: np.ndarray | bool = False) -> Fits:
    """Fit each row, leaving out NaN. `empirical` marks rows that are not to get a kappa.

    Where τ₄ is too high for any kappa, τ₃ alone is matched by the one with h = −1, which is the
    generalised logistic. Where that fails too, the sample itself is the distribution.
    """
    ordered = np.sort(samples, axis=1)
    l1, l2, t3, t4 = sample_lmoments(ordered)
    t3 = np.where(empirical | (np.abs(t3) > 1 - 1e-6), np.nan, t3)
    k, h = solve_shape(t3, t4)
    logistic = t4 >= (1 + 5 * t3**2) / 6
    k, h = np.where(logistic, off_zero(-t3), k), np.where(logistic, -1.0, h)
    path = np.select([logistic, np.isfinite(k)], [LOGISTIC, KAPPA], EMPIRICAL)
    return Fits(l1, l2, k, h, path, ordered[path == EMPIRICAL])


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
