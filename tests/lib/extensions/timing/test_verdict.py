"""The verdict, on models whose delay is known because they are made from the record."""

from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gaugebook
import lib
from book.trials import perturbations
from gaugebook import course
from gaugebook.findings import timing
from lib.extensions.timing.verdict import _a_cycle_apart

BROOK = gaugebook.load_gauge("01440000").flow
FLOW = BROOK["1990":"1999"]


def verdict(observed, model, **options):
    return lib.timing_errors(observed, model, **options).verdict().iloc[0]


def test_the_assignments_model_is_late_though_its_phase_wraps():
    data = course.begin("timing", "01440000").data
    result = lib.timing_errors(data["observed"], data["model"])
    found = result.verdict().iloc[0]
    assert result.summary["median_error"].min() < -10
    assert found.finding == "late"
    assert found.low < 41.52 < found.high < found.low + 3  # 0.27 of one day, and 0.73 of two


@pytest.mark.parametrize(("step", "hours"), [("15min", 0.25), ("1h", 1), ("1D", 24)])
@pytest.mark.parametrize("delay", [-4.7, 0.5, 6])
def test_a_shifted_flood_gives_its_shift_back_without_bias(floods, step, hours, delay):
    delays = lib.timing_errors(floods(step), floods(step, delay)).delays()
    assert list(delays["time"]) == list(floods(step).index[200:2900:300])  # each flood once
    assert delays["delay"].to_numpy() == pytest.approx(delay * hours, abs=0.02 * hours)


@settings(max_examples=15)
@given(hours=st.floats(-120, 120), seed=st.integers(0, 99))
def test_a_known_delay_survives_errors_of_size_and_gaps(hours, seed):
    random = np.random.default_rng(seed)
    model = perturbations.with_size_errors(perturbations.delayed(FLOW, hours), random)
    found = verdict(perturbations.with_gaps(FLOW, random), perturbations.with_gaps(model, random))
    assert found.delay == pytest.approx(hours, abs=3)


@settings(max_examples=10)
@given(factor=st.floats(1e-6, 1e6), offset=st.floats(0, 100))
def test_the_unit_and_the_baseflow_play_no_part(factor, offset):
    found = verdict(FLOW, factor * (FLOW + offset))
    assert (found.finding, found.matched) == ("on time", found.floods)
    assert found.delay == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("days", [10, 365, 1826, 3652])
def test_other_years_and_delays_beyond_the_search_are_unclear(days):
    found = verdict(FLOW, BROOK.shift(days))
    assert (found.finding, np.isnan(found.delay)) == ("unclear", True)
    assert found.reason


def test_a_wider_search_finds_a_longer_delay():
    assert verdict(FLOW, BROOK.shift(10), max_delay="14D").delay == pytest.approx(240, abs=1)
    with pytest.raises(lib.InputError, match="max_delay is 2 h"):
        verdict(FLOW, FLOW, max_delay="2h")


def test_a_flood_that_the_model_lacks_is_not_matched(floods):
    model = floods(delay=3)
    model.iloc[750:850] = 1
    delays = lib.timing_errors(floods(), model).delays()
    assert list(delays["matched"]) == [True] * 2 + [False] + [True] * 6
    assert list(delays["delay"].isna()) == list(~delays["matched"])
    model.iloc[750:] = 1
    assert "misses too many floods" in verdict(floods(), model).reason


def test_a_flood_in_a_gap_is_neither_matched_nor_missed(floods):
    model = floods(delay=3)
    model.iloc[780:830] = np.nan
    assert list(verdict(floods(), model)[["floods", "matched"]]) == [8, 8]


def test_a_smooth_river_without_events_still_has_a_delay():
    flow = pd.Series(5 + 3 * np.sin(np.arange(len(FLOW)) * 2 * np.pi / 365), FLOW.index)
    result = lib.timing_errors(flow, perturbations.delayed(flow, 60))
    assert result.events.empty
    assert result.verdict()["delay"].item() == pytest.approx(60, abs=1)


def test_a_few_floods_give_a_median_but_no_finding(floods):
    found = verdict(floods(n=1000), floods(n=1000, delay=2))
    assert (found.finding, found.delay) == ("unclear", pytest.approx(2, abs=0.01))
    assert "Too few floods" in timing.answer(found) and "2.0 h late" in timing.answer(found)


def test_a_record_without_floods_keeps_a_row_for_each_model():
    rising = pd.Series(np.arange(len(FLOW)), FLOW.index)
    result = lib.timing_errors(rising, pd.DataFrame({"b": FLOW, "a": rising}))
    assert list(result.verdict()["model"]) == ["b", "a"]
    assert set(result.verdict()["finding"]) == {"unclear"}
    assert result.delays().empty


def test_seasons_that_disagree_are_named():
    found = verdict(FLOW, BROOK.shift(2).where(BROOK.index.month % 12 < 6, BROOK.shift(-2)))
    assert found.finding == "unclear"
    assert "The seasons disagree" in found.caution


def test_a_median_of_zero_does_not_hide_late_large_floods(floods):
    observed = floods(n=9000)
    is_large = observed.rolling(101, center=True, min_periods=1).max() > 26
    found = verdict(observed, floods(n=9000, delay=9).where(is_large, observed))
    assert found.finding == "unclear"
    assert "largest third 9.0 h late" in found.caution


def test_a_steady_whole_step_is_suspected_of_being_a_clock():
    assert "suggests a wrong clock" in verdict(FLOW, BROOK.shift(1)).caution
    assert verdict(FLOW, perturbations.delayed(FLOW, 33)).caution == ""


def test_every_pair_of_models_is_compared():
    models = pd.DataFrame({h: perturbations.delayed(BROOK, h) for h in (30, 6, -30)})
    table = lib.timing_errors(FLOW, models).comparisons()
    assert table[["first", "second", "better"]].to_numpy().tolist() == [
        [30, 6, 6],
        [30, -30, "undecided"],
        [6, -30, 6],
    ]
    assert table["gain"].to_numpy() == pytest.approx([24, 0, -24], abs=1)
    assert timing.ranking(table).count("“6” has better timing") == 2


def test_gaps_that_defeat_the_papers_method_leave_the_verdict(floods):
    flow = floods().mask(np.arange(3000) % 100 == 50)
    result = lib.timing_errors(flow, floods(delay=2.5))
    assert result.events.empty
    assert "min_length" in result.notes[0]
    assert timing.findings(result).headline["delay_h"] == pytest.approx(2.5, abs=0.05)


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_eighty_years_have_eight_floods_each_whatever_the_unit_of_the_index(unit):
    flow = gaugebook.load_gauge("01440000").flow["1945":"2024"]
    flow.index = flow.index.as_unit(unit)
    assert len(lib.timing_errors(flow, flow).delays()) == 8 * 80


@pytest.mark.parametrize("name", ["leaf", "steamboat"])
def test_a_slow_recession_is_told_from_a_late_flood(name, needs):
    needs("holmes" if name == "leaf" else name)
    flow = gaugebook.load_gauge(name).flow
    keep = 0.7 ** (lib.series.time_step(flow) / pd.Timedelta(days=1))
    slow = accumulate(flow.bfill(), lambda last, now: max(now, now + keep * (last - now)))
    models = pd.DataFrame({"slow": 0 * flow + list(slow), "late": flow.shift(freq="48h")})
    slow, late = lib.timing_errors(flow, models).verdict().itertuples()
    assert (slow.finding, slow.part, slow.recession > 24) == ("on time", "recession", True)
    assert (late.finding, late.part) == ("late", "")
    assert [late.rise, late.crest, late.recession] == pytest.approx([48] * 3)


def test_seasons_that_disagree_by_less_than_half_a_step_are_on_time():
    flow = gaugebook.load_gauge("leaf").flow
    model = perturbations.delayed(flow, np.where(flow.index.month % 12 // 3 % 2, 6, -6))
    row = lib.timing_errors(flow, model).verdict().iloc[0]
    assert row.finding == "on time" and "within half a step" in row.reason
    assert "seasons disagree" in row.caution


def test_delays_that_lie_a_day_apart_are_not_averaged(needs):
    needs("nwm")
    taylor = gaugebook.load_gauge("09107000")
    first, second, third = lib.timing_errors(taylor.flow, taylor.simulations).verdict().itertuples()
    assert second.finding == "unclear" and np.isnan(second.delay)
    assert "cycles of about 24 h" in second.reason
    assert "off by a day" in first.caution and "off by a day" in third.caution


@settings(max_examples=30, deadline=None)
@given(seed=st.integers(0, 999), spread=st.floats(1, 60), count=st.integers(12, 200))
def test_a_cycle_is_seen_in_delays_only_where_there_is_one(seed, spread, count):
    random = np.random.default_rng(seed)
    assert _a_cycle_apart(pd.Series(random.normal(5, spread, count)), 1, 168) == ""
    cycles = 24 * (np.arange(count) % 4 - 1) + random.normal(-9, 1, count)
    assert "about 24 h" in _a_cycle_apart(pd.Series(cycles), 1, 168)
