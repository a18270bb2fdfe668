"""The four-parameter kappa distribution, fitted by L-moments (Hosking 1994)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib.errors import InputError
from lib.simulation import lmoments

KAPPA, LOGISTIC, EMPIRICAL, BORROWED = PATHS = ("kappa", "logistic", "empirical", "borrowed")
KS_LIMIT, AD_LIMIT = 1.358, 2.492  # 5 % points of √n·D and A², for a given law and independent data


def cdf(x: np.ndarray, location: float, scale: float, k: float, h: float) -> np.ndarray:
    """The share of values below x (Brunner and Gilleland 2020, Eq. 4, in Hosking's letters)."""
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
        """The value that is not exceeded with probability p."""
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
    """Fit a kappa distribution to a sample by its L-moments. NaN is left out."""
    values = np.asarray(sample, dtype=float).reshape(1, -1)
    if np.isinf(values).any() or np.isfinite(values).sum() < 4:
        raise InputError("A kappa needs at least four values, and none infinite. Give more values.")
    fits = fit_rows(values)
    log_g1, factor = fits.terms
    location, scale = fits.l1 + factor * np.expm1(-log_g1), -factor * fits.k * np.exp(-log_g1)
    return Kappa(
        location.item(), scale.item(), fits.k.item(), fits.h.item(), fits.path.item(), fits
    )


# For speed and accuracy: all 365 days at once, with the equation rearranged.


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
        logs = lmoments.log_g(self.k, self.h)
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
    l1, l2, t3, t4 = lmoments.sample_lmoments(ordered)
    t3 = np.where(empirical | (np.abs(t3) > 1 - 1e-6), np.nan, t3)
    k, h = lmoments.solve_shape(t3, t4)
    logistic = t4 >= (1 + 5 * t3**2) / 6
    k, h = np.where(logistic, lmoments.off_zero(-t3), k), np.where(logistic, -1.0, h)
    path = np.select([logistic, np.isfinite(k)], [LOGISTIC, KAPPA], EMPIRICAL)
    return Fits(l1, l2, k, h, path, ordered[path == EMPIRICAL])
