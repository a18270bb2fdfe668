import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import gaugebook
import lib
from lib.simulation import kappa, kappa_search, years

EVEN = (np.arange(100_000) + 0.5) / 100_000
P = np.array([0.01, 0.3, 0.5, 0.99])


@pytest.mark.parametrize(
    ("law", "k", "h"),
    [
        (stats.expon(2, 3), 0, 1),
        (stats.gumbel_r(2, 3), 0, 0),
        (stats.uniform(2, 3), 1, 1),
        (stats.logistic(2, 3), 0, -1),
        (stats.genextreme(-0.2, 2, 3), -0.2, 0),
    ],
)
def test_the_special_cases_come_back(law, k, h):
    fit = lib.fit_kappa(law.ppf(EVEN))
    assert (fit.location, fit.scale, fit.k, fit.h) == pytest.approx((2, 3, k, h), abs=0.02)
    assert fit.quantile(P) == pytest.approx(law.ppf(P), rel=2e-3, abs=2e-3)


def test_lmoments_agree_with_scipy_and_leave_out_gaps():
    sample = np.random.default_rng(0).lognormal(size=50)
    ours = kappa.sample_lmoments(np.sort(np.append(sample, np.nan))[None])[:, 0]
    assert ours == pytest.approx(stats.lmoment(sample))


@given(st.floats(-0.3, 0.8), st.floats(-0.5, 3))
def test_any_kappa_is_recovered_and_its_cdf_inverts_its_quantile(k, h):
    assume(min(abs(k), abs(h)) > 0.01)
    law = stats.kappa4(h, k)
    fits = kappa.fit_rows(law.ppf(EVEN)[None])
    assert fits.quantile(P[:, None])[:, 0] == pytest.approx(law.ppf(P), rel=0.01, abs=0.01)
    assert fits.cdf(fits.quantile(P[:, None]))[:, 0] == pytest.approx(P, abs=1e-6)


def test_the_fallbacks():
    peaked = lib.fit_kappa(stats.t(3).ppf(EVEN))
    assert (peaked.path, peaked.h) == ("logistic", -1)
    for sample in ([3] * 9, [0] * 30 + [5], [0, 1] * 20):
        fit = lib.fit_kappa(sample)
        assert fit.path == "empirical"
        assert list(fit.quantile([0, 1])) == [min(sample), max(sample)]


def test_the_checks_agree_with_scipy_and_reject_a_wrong_law():
    fit, sample = (
        lib.fit_kappa(stats.gumbel_r.ppf(EVEN)),
        stats.gumbel_r.rvs(size=200, random_state=1),
    )
    ours, known = fit.goodness(sample), {"loc": 0, "scale": 1}
    theirs = stats.goodness_of_fit(stats.gumbel_r, sample, known_params=known, n_mc_samples=1)
    assert ours["ks"] == pytest.approx(stats.kstest(sample, "gumbel_r").statistic, rel=0.01)
    assert ours["ad"] == pytest.approx(theirs.statistic, rel=0.01)
    assert not ours[["ks_rejects", "ad_rejects"]].any()
    assert fit.goodness(sample + 1)[["ks_rejects", "ad_rejects"]].all()


def test_quantiles_agree_with_hoskings_lmom(needs, beside_data):
    needs("camels")
    reference = pd.read_csv(beside_data("reference/kappa.csv"), dtype={"gauge": str})
    for gauge, rows in reference.groupby("gauge"):
        flow = gaugebook.load_gauge(f"camels/{gauge}").flow[:"2013"]
        seasons = years.windows(years.common_years(flow)[gauge].to_numpy())
        for _, row in rows.iterrows():
            fit = lib.fit_kappa(seasons[row["day"] - 1])
            assert (fit.path == "kappa") == np.isfinite(row["k"])
            if fit.path == "kappa":
                expected = list(row[["q0.01", "q0.5", "q0.999"]])
                assert fit.quantile([0.01, 0.5, 0.999]) == pytest.approx(expected, rel=0.002)


def test_the_authors_fit_fails_on_their_days_and_finds_their_shapes(beside_data):
    reference = pd.read_csv(beside_data("reference/prsim-kappa.csv"))
    k, _ = kappa_search.search_shape(reference["t3"].to_numpy(), reference["t4"].to_numpy())
    agrees = (np.isnan(k) & reference["k"].isna()) | ((k - reference["k"]).abs() <= 0.02)
    assert agrees.groupby(reference["gauge"]).mean().min() >= 0.95


def test_a_day_that_the_authors_fit_gives_up_borrows_from_the_day_before():
    p = (np.arange(1000) + 0.5) / 1000
    light, heavy = -np.log(p), p**-0.9
    fits = kappa_search.fit_days(np.array([heavy, light, 3 * light, heavy]))
    assert list(fits.path) == ["borrowed", "kappa", "kappa", "borrowed"]
    medians = fits.quantile(np.full(4, 0.5))
    np.testing.assert_allclose(medians, np.log(2) * np.array([1, 1, 3, 3]), rtol=0.01)
    assert set(kappa_search.fit_days(np.array([heavy])).path) == {"empirical"}


def test_the_rearranged_quantile_undoes_the_printed_distribution():
    fit, p = lib.fit_kappa(np.random.default_rng(0).gamma(2, size=500)), np.linspace(0.01, 0.99)
    assert kappa.cdf(fit.quantile(p), fit.location, fit.scale, fit.k, fit.h) == pytest.approx(p)
