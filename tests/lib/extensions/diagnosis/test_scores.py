"""Scores against independent libraries and against what is known."""

import HydroErr
import numpy as np
import pandas as pd
import pytest
import scoringrules
from hypothesis import given, settings
from hypothesis import strategies as st

import gaugebook
from lib.extensions.bootstrap import block_interval, persistent_interval
from lib.extensions.diagnosis import benchmarks, ensembles, scores
from lib.extensions.signatures import duration_biases


@pytest.mark.parametrize("count", [5, 20])
def test_intervals_from_few_years_hold_the_truth_nine_times_in_ten(count):
    years = scores.whole_years(pd.date_range("2001", periods=365 * count), seed=1)
    random, held = np.random.default_rng(1), 0
    for _ in range(300):
        low, high = block_interval(years.mean(random.normal(size=count)[years.label]), count)
        held += low <= 0 <= high
    assert 0.88 < held / 300 < 0.99


def test_intervals_for_the_long_run_hold_where_years_come_in_spells():
    years = scores.whole_years(pd.date_range("2001", periods=365 * 10), seed=1)
    random, held = np.random.default_rng(1), []
    for _ in range(300):
        spells = np.convolve(random.normal(size=12), np.ones(3) / 3, "valid")
        low, high = persistent_interval(years.mean(np.exp(0.1 * spells)[years.label]), 10, 0)
        held.append(low <= 1 <= high)
    assert 0.9 < np.mean(held) < 0.99


def test_scores_are_those_of_hydroerr():
    gauge = gaugebook.load_gauge("01463500")
    found = gaugebook.evaluate(gauge).scores.set_index(["model", "measure"])["value"]
    flows = gauge.simulations.assign(persistence=gauge.flow.shift(1))
    for name, flow in flows.items():
        s, o = pd.concat([flow, gauge.flow], axis=1).dropna().to_numpy().T
        ours = found[name][["correlation", "spread_ratio", "mean_ratio", "kge", "nse"]]
        theirs = [*HydroErr.kge_2009(s, o, return_all=True), HydroErr.nse(s, o)]
        assert list(ours) == pytest.approx(theirs)
        assert found[name, "volume_bias"] == pytest.approx(100 * HydroErr.me(s, o) / o.mean())


@settings(max_examples=20, deadline=None)
@given(seed=st.integers(0, 999), count=st.integers(1, 30))
def test_the_crps_is_that_of_scoringrules_and_skips_absent_members(seed, count):
    random = np.random.default_rng(seed)
    observed, members = random.gamma(1, size=9), random.gamma(1, size=(9, count)).round(1)
    theirs = scoringrules.crps_ensemble(observed, members, estimator="nrg", backend="numpy")
    with_gaps = np.insert(members, [0, count // 2], np.nan, axis=1)
    assert ensembles.crps(observed, with_gaps) == pytest.approx(theirs)


def test_ties_on_dry_days_leave_the_rank_histogram_flat():
    draws = pd.DataFrame(np.random.default_rng(1).normal(size=(20_000, 5))).clip(lower=0.5)
    assert list(ensembles.rank_histogram(draws.pop(0), draws)) == pytest.approx([0.2] * 5, abs=0.01)


def test_the_climatology_never_sees_the_year_that_it_predicts():
    flow = gaugebook.load_gauge("leaf").flow
    changed = flow.mask(flow.index.year == 1970, 1000)
    before, after = benchmarks.climatology(flow), benchmarks.climatology(changed)
    inside = slice("1970-01-09", "1970-12-23")  # Nearer the ends, a year away is that year too.
    assert list(after[inside]) == pytest.approx(list(before[inside]))
    assert (after["1971-01-09":"1971-12-23"] > before["1971-01-09":"1971-12-23"] + 30).all()


@pytest.mark.parametrize("step", ["1D", "6h"])
def test_the_climatology_of_a_river_that_repeats_is_that_river(step):
    times = pd.date_range("2001", "2009", freq=step)
    flow = pd.Series(2 + np.sin(2 * np.pi * times.to_julian_date() / 365.25), times)
    assert (benchmarks.climatology(flow) - flow).abs().max() < 0.02


def test_a_power_of_the_flow_multiplies_the_slopes_of_its_duration_curve():
    flow = np.random.default_rng(1).lognormal(size=1000)
    assert list(duration_biases(flow, 1.3 * flow).values()) == pytest.approx([30, 0, 0], abs=1e-9)
    assert list(duration_biases(flow, flow**0.8).values())[1:] == pytest.approx([-20, 20])
