import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import gaugebook
import lib
from book.trials import generator_measures as measures
from gaugebook.findings import spatial
from gaugebook.records.sources import catalogue
from lib.extensions.planning import coherent, draws, frequency, studies
from lib.simulation import dependence
from lib.simulation.years import calendar


def record(values, name="river"):
    return pd.Series(values, calendar(pd.Timestamp("1901"), len(values)), name=name).asfreq("D")


@pytest.fixture(scope="module")
def brook():
    return lib.fit_generator(gaugebook.load_flows(["01440000"])["1961":"2020"], "coherent")


@pytest.fixture(scope="module")
def millennia(brook):
    return next(brook.realizations(years=3000)).iloc[:, 0]


@given(st.integers(5, 40), st.integers(1, 60), st.integers(0, 1000))
def test_a_plan_borrows_whole_stretches_in_season(recorded, years, seed):
    plan = coherent.draw_plan(recorded, years, np.random.default_rng(seed))
    assert 1 <= plan.source.min() <= plan.source.max() < 365 * recorded
    assert np.abs((plan.source - np.arange(365 * years) + 182) % 365 - 182).max() <= 10
    assert set(np.flatnonzero(np.diff(plan.source) != 1) + 1) <= set(plan.joins)


def test_a_blend_keeps_the_variance():
    blend = coherent.draw_plan(30, 2000, np.random.default_rng(1)).blend
    assert (blend**2).sum(axis=2).mean() == pytest.approx(1, abs=0.03)


def test_a_long_run_has_its_calendar_and_no_repeat(millennia):
    assert (len(millennia), millennia.index[-1]) == (3000 * 365, pd.Timestamp("4960-12-31"))
    annual = millennia.to_numpy().reshape(-1, 365).mean(axis=1)
    x = (annual - annual.mean()) / annual.std()
    assert np.abs(signal.correlate(x, x)[len(x) + 10 :] / len(x)).max() < 0.1


def test_neither_new_year_nor_the_records_length_leaves_a_seam(millennia):
    change = np.abs(np.diff(np.log(millennia.to_numpy()), prepend=0)).reshape(-1, 365)
    usual = change[1:, [-3, -2, -1, 1, 2, 3]].mean()
    assert change[1:, 0].mean() == pytest.approx(usual, rel=0.1)
    assert change[60::60, 0].mean() < 1.6 * usual


def test_means_over_thirty_years_vary_as_their_standard_error_says():
    spreads = []
    for seed in range(6):  # A river with a memory of weeks, and so with independent years.
        noise = np.random.default_rng(seed).normal(size=60 * 365)
        flow = record(np.exp(0.2 * signal.lfilter([1], [1, -0.97], noise)))
        generator = lib.fit_generator(flow, "coherent")
        error = generator.observed.to_numpy().reshape(-1, 365).mean(axis=1).std() / np.sqrt(30)
        made = generator.simulate(40, years=30, uncertainty=False)
        spreads.append(made.mean("time").std().item() / error)
    assert np.mean(spreads) == pytest.approx(1, abs=0.2)


def test_kappa_margins_are_still_the_kappa(brook):
    run = lib.fit_generator(brook.observed, "coherent", margins="kappa").simulate(years=1500)
    kappa = lib.fit_kappa(brook.observed.to_numpy().reshape(-1, 365)[:, 85:116])
    levels = [0.1, 0.5, 0.9]
    drawn = run.to_numpy().reshape(-1, 365)[:, 98:103]
    np.testing.assert_allclose(np.quantile(drawn, levels), kappa.quantile(levels), rtol=0.08)


def test_the_tail_of_a_pareto_sample_is_found():
    law = stats.genpareto(0.15)
    fitted = draws.fit_pareto(law.rvs(365 * 2000, random_state=1))
    p = np.array([0.3, 0.99, 1 - 1 / 3650, 1 - 1 / 36500])
    np.testing.assert_allclose(fitted.quantile(p), law.ppf(p), rtol=0.04)


@given(st.lists(st.sampled_from([0.0, 1.0, 5.0]) | st.floats(0, 1e4), min_size=1, max_size=30))
def test_any_margins_rise_and_stay_finite(floods):
    flows = draws.fit_pareto(np.append(np.zeros(1825), floods)).quantile(
        np.sort(1 - np.geomspace(1e-9, 0.999, 300))
    )
    assert np.isfinite(flows).all()
    assert (np.diff(flows) >= -1e-9).all()


def test_a_river_that_ran_on_three_days_stays_nearly_dry():
    flow = np.zeros(6 * 365)
    flow[[400, 401, 1500]] = 9, 2, 4
    runs = lib.fit_generator(record(flow), "coherent").simulate(20).to_numpy()
    assert 0.995 < (runs == 0).mean() < 1
    assert runs.max() <= 9


def test_it_meets_its_aims_on_gauges_that_played_no_part_in_its_design(needs):
    needs("camels")
    gauges = [
        gaugebook.load_gauge(f"camels/{id_}") for id_ in catalogue.published()["camels"].gauges
    ]
    sample = [gauge for gauge in gauges if gauge.flow[:"2013"].notna().all()][1::10]
    generator = lib.fit_generator(gaugebook.load_flows(sample)[:"2013"], "coherent")
    positions = pd.DataFrame([{"longitude": g.longitude, "latitude": g.latitude} for g in sample])
    apart = dependence.pairs(dependence.distances(positions))
    observed, runs = generator.observed, list(generator.realizations(30, uncertainty=False))

    seen, *drawn = (measures.aimed_at(table, observed.mean()) for table in [observed, *runs])
    mean = sum(drawn) / len(drawn)
    assert ((mean / seen).median()[:8].sub(1).abs() < [0.05, 0.15, 0.15, *[0.1] * 4, 0.15]).all()
    assert ((mean - seen).median()[8:10].abs() < [0.03, 0.1]).all()
    largest = np.array([table["Largest flow"] / seen["Largest flow"] for table in drawn])
    assert 0.35 < (largest > 1).mean() < 0.65
    assert (largest > 3).mean() < 0.03
    assert largest.max() < 10
    together = np.mean([measures.together(run, apart) for run in runs], axis=0)
    assert ((together - measures.together(observed, apart)).abs() < [0.035, 0.02, 0.05, 0.03]).all()


def test_the_trials_measures_on_a_sawtooth():
    saw = record(np.tile([10.0, 5, 2.5, 1.25, 1.25], 73 * 5)).dropna().to_frame()
    found = measures.aimed_at(saw, saw.mean()).join(measures.not_aimed_at(saw, saw.mean())).iloc[0]
    expected = {
        "Mean annual maximum": 10,
        "Flashiness": 17.5 / 20,
        "Mean spell below 35 % of the mean": 2,
        "Share of changes that are rises": 1 / 4,
        "Daily fall in a recession": 0.5,
        "Storage for 70 % of the mean": (0.3 + 1.55 + 1.55) / 2.8,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.01)


def test_a_planners_curves_for_one_dry_year_among_steady_ones():
    flow = record(np.repeat([1, 1, 0.2, 1, 1, 1], 365)).dropna()
    assert studies.drought_curve(flow, 1)[[30, 365, 730]].tolist() == pytest.approx([20, 20, 60])
    assert studies.storage_curve(flow, 1)[[20, 70]].tolist() == pytest.approx([0, 0.5])
    assert frequency.flood_curve(flow).tolist() == [0.2, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(("seen", "words"), [(0, "more such years"), (99, "fewer such years")])
def test_a_region_says_on_which_side_a_method_misses(brook, seen, words):
    columns = ["Spearman", "χ", *studies.EVENTS.values()]
    runs = dict.fromkeys(
        ["coherent", "wavelet", "independent"], pd.DataFrame(50.0, range(20), columns)
    )
    found = studies.Region({"coherent": brook}, brook.observed, pd.Series(seen, columns), runs)
    assert words in spatial.answers(found)[1]
