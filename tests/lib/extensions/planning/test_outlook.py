import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import gaugebook
import lib
from lib.extensions.planning import reservoir
from lib.simulation import storage
from lib.simulation.years import calendar

BROOK = gaugebook.load_gauge("01440000").flow["1971":"2000"]
STEADY = np.ones(365)


@pytest.fixture(scope="module")
def outlook():
    return lib.outlook(BROOK, years=20, realizations=256)


def made_up(random, years=20):
    """Lognormal flows with a season, storms that last days, and wet and dry years."""
    quick = np.convolve(random.normal(size=years * 365), 0.8 ** np.arange(30), "same") / 3
    season = 0.5 * np.sin(2 * np.pi * np.arange(years * 365) / 365)
    values = np.exp(quick + season + random.normal(0, 0.25, years).repeat(365))
    return pd.Series(values, calendar(pd.Timestamp("1951-01-01"), len(values)))


def test_the_odds_hold_on_rivers_that_it_has_seen_only_a_sample_of():
    random, held, lasted = np.random.default_rng(1), [], []
    for _ in range(60):
        found = lib.outlook(made_up(random, 10), years=20, realizations=64)
        future = pd.Series(found.measure(made_up(random))).drop("7Q10")
        held.append(future.between(found.ranges["low"], found.ranges["high"]))
        lasted.append(future["storage"] <= found.storage(0.9))
    assert pd.DataFrame(held).mean().min() >= 0.85  # Such a river never changes, so it is easy.
    assert np.mean(lasted) >= 0.85


def test_a_shorter_record_of_the_same_years_gives_wider_ranges():
    short = made_up(np.random.default_rng(1), 6)
    long = pd.Series(np.tile(short, 8), calendar(short.index[0], 8 * len(short)))
    widths = [lib.outlook(q, realizations=256).ranges.eval("high / low") for q in (short, long)]
    assert np.log(widths[0]["mean"]) > 1.4 * np.log(widths[1]["mean"])


def test_the_seed_moves_the_storage_by_under_five_per_cent():
    storages = [lib.outlook(BROOK, years=10, seed=seed).storage(0.9) for seed in (1, 2, 3)]
    assert 1 < max(storages) / min(storages) < 1.05


def test_the_outlook_is_that_of_the_ensemble_that_a_user_takes_away(outlook):
    runs = outlook.generator.realizations(5, years=20, uncertainty=True)
    measured = pd.DataFrame(outlook.measure(run.iloc[:, 0]) for run in runs)
    np.testing.assert_allclose(measured, outlook.statistics[:5], rtol=0.015)


def test_the_unit_changes_the_flows_and_not_the_storage(outlook):
    ratios = lib.outlook(1000 * BROOK, years=20, realizations=256).ranges / outlook.ranges
    np.testing.assert_allclose(ratios["median"], [1000] * 5 + [1], rtol=1e-6)
    assert " ".join(ratios.index) == "mean driest_year mean_flood largest_flood low_7day storage"


def test_drawn_parameters_depend_on_neither_the_count_nor_the_other_gauges():
    flows = gaugebook.load_flows(["01434000", "01440000"])["1991":"2002"]
    both = lib.fit_generator(flows, "coherent").simulate(40, uncertainty=True)
    alone = lib.fit_generator(flows[["01440000"]], "coherent").simulate(3, uncertainty=True)
    np.testing.assert_array_equal(alone[..., 0], both[:3, :, 1])
    apart = lib.fit_generator(flows, "coherent").simulate(
        40, uncertainty=True, phases="independent"
    )
    together = [np.corrcoef(each.mean("time").T)[0, 1] for each in (both, apart)]
    assert together[0] > 0.8 > 0.4 > abs(together[1])


def test_droughts_can_be_worse_than_the_records():
    def longest_dry(flow):
        return np.diff(np.flatnonzero(np.r_[1, flow, 1])).max() - 1

    runs = lib.fit_generator(BROOK, "coherent").simulate(60, uncertainty=True)
    assert 0.25 < (runs.min("time") < 0.999 * BROOK.min()).mean() < 0.9
    assert runs.min() > 0
    drying = (BROOK - BROOK.quantile(0.15)).clip(lower=0)
    runs = lib.fit_generator(drying, "coherent").simulate(60, uncertainty=True)[..., 0].to_numpy()
    assert 0.25 < np.mean([longest_dry(run) > longest_dry(drying) for run in runs]) < 0.9


def test_a_dry_spell_needs_its_length_and_evaporation_compounds():
    inflow = np.repeat([2.0, 0.0, 2.0], [100, 50, 215])
    assert storage.sequent_peak(inflow, STEADY, 0.0) == 50
    annuity = (0.99**-50 - 1) / 0.01
    assert storage.sequent_peak(inflow, STEADY, 0.01) == pytest.approx(annuity)
    assert reservoir.shortfalls(inflow, STEADY, 0.0, 20.0).sum() == 30


@given(arrays(float, 60, elements=st.floats(0, 3)), st.sampled_from([0.0, 0.01]))
def test_the_sequent_peak_is_the_least_storage_that_never_falls_short(inflow, loss):
    needed = storage.sequent_peak(inflow, STEADY, loss)
    assert not reservoir.shortfalls(inflow, STEADY, loss, needed + 1e-9).any()
    assert needed < 1e-3 or reservoir.shortfalls(inflow, STEADY, loss, needed - 1e-3).any()


def test_a_demand_in_the_dry_season_needs_more_than_one_in_the_wet(outlook):
    summer = np.array([1, 1, 1, 1, 1, 3, 3, 3, 3, 1, 1, 1])
    dry, wet, flat = (
        lib.outlook(BROOK, years=20, monthly=rates, realizations=256).storage(0.5)
        for rates in (summer, np.roll(summer, 7), [5] * 12)
    )
    assert dry > flat == pytest.approx(outlook.storage(0.5))
    assert wet < flat
    days = calendar(pd.Timestamp("2001-10-01"), 365)
    assert set(days.month[reservoir.demand_by_day(summer, days) > 1]) == {6, 7, 8, 9}


def test_the_measures_of_performance_keep_their_identities(outlook):
    none, some, enough = (row for _, row in outlook.performance([0, 150, 1e5]).iterrows())
    runs = outlook.generator.simulate(256, years=20, uncertainty=True).to_numpy() / outlook.demand
    assert none["reliability"] == pytest.approx((runs >= 1).mean(), abs=0.002)
    unmet = (1 - none["reliability"]) * none["resilience"] * none["vulnerability"]  # a day
    assert unmet == pytest.approx((1 - runs).clip(0).mean(), rel=0.005)
    assert some["odds"] < some["annual_reliability"] < some["reliability"] < 1
    assert enough[:3].tolist() == [1, 1, 1]
    assert outlook.odds(outlook.storage(0.8)) == pytest.approx(0.8, abs=0.002)


def test_the_storage_yield_curve_passes_through_the_recommended_storage(outlook):
    curves = outlook.storage_yield()
    assert curves.loc[70, 0.5] * 365 / 0.7 == pytest.approx(outlook.storage(0.5), rel=0.08)
    assert (curves.diff().dropna() > 0).all(axis=None)


def test_less_flow_is_the_same_as_more_demand(outlook):
    odds = outlook.stress_test(300, means=[-12.5, 0], variabilities=[0, 50], shifts=[0])
    greedy = lib.outlook(BROOK, 0.8, 20, realizations=256)
    assert odds[-12.5, 0, 0] == (greedy.statistics["storage"] <= 300).mean()
    assert odds[0, 50, 0] < odds[0, 0, 0] == (outlook.statistics["storage"] <= 300).mean()


def test_each_stress_changes_what_it_names_and_keeps_the_volume():
    flow = made_up(np.random.default_rng(1)).to_numpy()
    before, after = (q.reshape(-1, 365).mean(1) for q in (flow, reservoir.more_variable(flow, 1.3)))
    assert (after.mean(), after.std()) == pytest.approx((before.mean(), 1.3 * before.std()))
    melt = np.tile(np.exp(-0.5 * ((np.arange(365) - 20) / 8) ** 2), 3)
    early = reservoir.later_season(melt, -30, wettest=20)
    assert early[365:730].argmax() == pytest.approx(355, abs=1)
    assert early.sum() == pytest.approx(melt.sum())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"draft": 70}, "fraction between 0 and 1"),
        ({"years": 2.5}, "whole number"),
        ({"monthly": [1, 2]}, "twelve numbers"),
        ({"monthly": [0] * 12}, "not all zero"),
        ({"evaporation": 10}, "evaporation is 10"),
        ({"scenario": 2.0}, "needs a covariate"),
        ({"covariate": BROOK}, "Give a scenario"),
        ({"flow": pd.DataFrame({"a": BROOK, "b": BROOK})}, "one gauge at a time"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(lib.InputError, match=words):
        lib.outlook(**{"flow": BROOK, "realizations": 2} | options)


def test_other_bad_questions_are_refused(outlook):
    for ask, words in [
        (lambda: outlook.storage(90), "between 0 and 1"),
        (lambda: outlook.odds(-1), "zero or more"),
        (lambda: outlook.measure(BROOK[:400]), "whole years"),
        (lambda: outlook.measure(BROOK[9:374]), "start on 01 January"),
        (lambda: outlook.stress_test(100, shifts=[200]), "90 days at most"),
        (lambda: lib.fit_generator(BROOK, "wavelet").simulate(uncertainty=True), "coherent"),
    ]:
        with pytest.raises(lib.InputError, match=words):
            ask()
