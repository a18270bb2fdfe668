import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaugebook
import lib
from gaugebook.records.sources import catalogue
from lib.api import METHODS
from lib.simulation import checks, dependence, prsim

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(scope="module")
def flows():
    return gaugebook.load_flows(["01434000", "01440000", "01463500"])["1991":"2002"]


@every_method
def test_a_realization_depends_only_on_the_seed_and_its_number(flows, method):
    few = lib.fit_generator(flows[["01440000"]], method).simulate(2, seed=7)
    generator = lib.fit_generator(flows, method)
    many = generator.simulate(5, seed=7)
    assert many.dims == ("realization", "time", "gauge")
    np.testing.assert_array_equal(few, many.sel(gauge=["01440000"])[:2])
    np.testing.assert_array_equal(next(generator.realizations(seed=7)), many[0])
    assert not np.array_equal(generator.simulate(seed=8)[0], many[1])


@every_method
def test_flows_keep_their_distribution_and_go_beyond_the_record_without_copying_it(flows, method):
    generator = lib.fit_generator(flows, method)
    seen, runs = generator.observed, list(generator.realizations(30))
    levels = [0.1, 0.5, 0.9]
    np.testing.assert_allclose(pd.concat(runs).quantile(levels), seen.quantile(levels), rtol=0.08)
    assert (pd.concat(runs).max() > seen.max()).all()
    assert (
        abs(np.mean([run.diff().corrwith(seen.diff(), method="spearman") for run in runs])) < 0.05
    )


@every_method
def test_window_margins_draw_only_observed_values(flows, method):
    run = next(lib.fit_generator(flows, method, margins="window").realizations())
    assert run["01440000"].isin(flows["01440000"].astype("float32")).all()


def by_day(flow):
    return np.sort(flow.to_numpy("float32").reshape(-1, 365), axis=0)


@every_method
def test_empirical_margins_reorder_each_days_own_values(flows, method):
    generator = lib.fit_generator(flows["01440000"], method, margins="empirical")
    run = next(generator.realizations())
    np.testing.assert_array_equal(by_day(run), by_day(generator.observed))
    assert (run != generator.observed.astype("float32")).mean().item() > 0.8
    assert next(generator.realizations(years=3)).equals(run[: 3 * 365])


def test_a_longer_reordering_uses_each_value_equally_often(flows):
    generator = lib.fit_generator(flows["01440000"], "coherent", margins="empirical")
    run = next(generator.realizations(years=24))
    np.testing.assert_array_equal(by_day(run), by_day(generator.observed).repeat(2, axis=0))


def test_a_reordering_has_no_gaps_even_on_a_day_that_was_never_seen(flows):
    flow = flows["01440000"].mask(flows.index.strftime("%m-%d") == "07-04")
    flow["1995-03-01":"1995-03-20"] = np.nan
    with pytest.warns(lib.DataWarning):
        run = next(lib.fit_generator(flow, "wavelet", margins="empirical").realizations())[
            "01440000"
        ]
    assert run.notna().all()
    assert run[run.index.month == 3].isin(flow[flow.index.month == 3].astype("float32")).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_empirical_margins_give_the_memory_of_the_authors_stored_runs(beside_data, needs):
    import rdata

    needs("prsim")
    (tables,) = rdata.read_rda(beside_data("reference/simulations_multi_sites.rda")).values()
    theirs = [t[t["YYYY"].astype(float) >= 1985].filter(regex=r"^r\d") for t in tables]
    theirs = np.array([[run.astype(float).autocorr() for _, run in t.items()] for t in theirs])
    flows = gaugebook.load_flows(["12043000", "12167000", "14301000", "14316700"])["1985":"2018"]

    def ours(margins):
        runs = lib.fit_generator(flows, "wavelet", margins=margins).realizations(10)
        return np.mean([run.apply(pd.Series.autocorr) for run in runs], axis=0)

    assert theirs.mean() == pytest.approx(0.822, abs=0.001)
    np.testing.assert_allclose(ours("empirical"), theirs.mean(axis=1), atol=0.02)
    assert ours("window").mean() < theirs.mean() - 0.03


@every_method
def test_a_river_that_runs_dry_keeps_its_dry_days(flows, method):
    dry = (flows["01440000"] - flows["01440000"].quantile(0.6)).clip(lower=0)
    generator = lib.fit_generator(dry, method)
    values = generator.simulate(10, uncertainty=False).to_numpy()
    assert np.isfinite(values).all()
    assert values.min() == 0
    assert (values == 0).mean() == pytest.approx(0.6, abs=0.03)
    assert generator.paths["empirical"].item() > 200
    assert len(generator.daily_fits()) == 365


@every_method
def test_a_shorter_run_keeps_its_dates(flows, method):
    generator = lib.fit_generator(flows, method)
    assert next(generator.realizations(years=3)).index.equals(generator.observed.index[: 3 * 365])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda q: lib.fit_generator(q, "wavelet").simulate(years=13),
            'at most its 12 years.*"coherent"',
        ),
        (lambda q: lib.fit_generator(q, "coherent").simulate(years=0.5), "whole number"),
        (
            lambda q: lib.fit_generator(q, "wavelet", margins="pareto"),
            "a distribution for each day",
        ),
    ],
)
def test_what_a_method_cannot_do_is_refused(flows, call, message):
    with pytest.raises(lib.InputError, match=message):
        call(flows)


@every_method
def test_independent_phases_leave_only_the_season(flows, method):
    generator = lib.fit_generator(flows, method)
    for phases, low, high in [("shared", 0.3, 1), ("independent", -0.2, 0.2)]:
        change = next(generator.realizations(phases=phases)).rank().diff(10)
        assert low < change.corr("spearman").iloc[0, 2] < high


def test_only_a_turned_phase_keeps_the_lag_between_gauges(flows):
    pair = pd.DataFrame({"up": flows["01434000"], "down": np.roll(flows["01434000"], 3)})
    for method, lag in [("wavelet", 0), ("fourier", 3), ("coherent", 3)]:
        run = np.log1p(next(lib.fit_generator(pair, method).realizations()))
        assert dependence.cross_correlation(run, "up", "down").idxmax() == lag


def test_an_ensemble_saves_with_its_unit_seed_and_method(flows, tmp_path):
    ensemble = lib.fit_generator(flows, "fourier").simulate(2, seed=5)
    ensemble.to_netcdf(tmp_path / "e.nc")
    stored = xr.load_dataarray(tmp_path / "e.nc")
    xr.testing.assert_equal(stored, ensemble)
    assert [stored.attrs[key] for key in ("units", "seed", "method")] == ["m3/s", 5, "fourier"]


def test_years_may_start_in_any_month_and_keep_their_season(flows):
    generator = lib.fit_generator(flows["1991-10-01":"2001-09-30"], "wavelet")
    assert (generator.observed.index[0], len(generator.observed)) == (
        pd.Timestamp("1991-10-01"),
        3650,
    )
    np.testing.assert_allclose(
        generator.daily_fits().loc["01440000", "k"][100],
        lib.fit_kappa(flows["01440000"]["1991-10-01":"2001-09-30"].pipe(spring)).k,
    )


def spring(flow):
    """The 31 days round 10 April, the 100th day of a common year."""
    return flow[(flow.index.strftime("%m%d") >= "0326") & (flow.index.strftime("%m%d") <= "0425")]


def test_short_gaps_and_hours_are_accepted_with_a_notice(flows):
    hourly = flows["01440000"].asfreq("h", method="ffill")
    hourly["1995-05-01":"1995-05-09"] = np.nan
    with pytest.warns(lib.DataWarning) as notices:
        generator = lib.fit_generator(hourly, "wavelet")
    assert "averaged to days" in str(notices[0].message)
    assert "Days missing at 01440000: 9" in str(notices[1].message)
    assert np.isfinite(generator.simulate()).all()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda q: q["1991":"1993"].reindex(q.index), "too short.*3 whole years.*01440000 spans"),
        (lambda q: q.mask(np.arange(len(q)) % 4 == 1), "01440000 is too gappy"),
        (lambda q: q.mask(q.index.month.isin([1, 2])), "too gappy.*01440000 spans"),
        (lambda q: q.shift(freq="5000D"), "0 whole years in common.*01440000 spans"),
        (lambda q: q - 1, "01440000 is negative"),
        (lambda q: 0 * q, "01440000 is constant"),
    ],
)
def test_a_bad_record_is_refused_by_name(flows, spoil, message):
    table = pd.concat([flows["01434000"], spoil(flows["01440000"])], axis=1, sort=True)
    with pytest.raises(lib.InputError, match=message):
        lib.fit_generator(table, "wavelet")


@pytest.mark.filterwarnings("ignore::lib.DataWarning")
def test_the_pacific_northwest_is_within_two_deviations_of_the_authors_program(needs):
    needs("prsim")
    flows = gaugebook.load_flows(catalogue.published()["prsim"].gauges)["1985":"2018"]
    ours = []
    for run in lib.fit_generator(flows, "wavelet").realizations(20):
        single = checks.summary(run)
        ratio = (single["mean annual maximum"] / single["mean"]).mean()
        both = [dependence.pairs(f(run)).mean() for f in (dependence.pearson, dependence.spearman)]
        ours.append([*single.filter(like="lag").mean(), *both, ratio])
    miss = np.abs(np.mean(ours, axis=0) - [0.707, 0.353, 0.256, 0.608, 0.878, 12.6])
    # Their Spearman correlation hardly varies between runs (0.002), so it gets a plain 0.02.
    assert (miss < [0.07, 0.056, 0.046, 0.078, 0.02, 1.4]).all()


def test_step_5_hands_out_its_draws_in_the_order_of_the_series():
    random = np.random.default_rng(0)
    series = random.normal(size=(40, 365)).astype("float32")
    shares = prsim.rank_by_day(series.ravel(), np.random.default_rng(1))
    np.testing.assert_array_equal(shares.argsort(axis=0), series.argsort(axis=0))


def test_step_4_is_the_sum_over_scales():
    weights, phases = np.random.default_rng(0).random((2, 7, 1000), dtype="float32")
    expected = np.einsum("st,st->t", weights, phases)
    np.testing.assert_allclose(prsim.inverse(weights, phases), expected, rtol=1e-5)
