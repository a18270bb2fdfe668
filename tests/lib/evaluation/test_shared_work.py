"""What is worked out in a quick way, against the plain way."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates

import gaugebook
from lib import wavelet
from lib.evaluation import folds, splines
from lib.evaluation.faults import _ranked_above
from lib.series import calendar

SEEDS = st.integers(0, 999)


@given(SEEDS)
def test_the_spline_is_scipys(seed):
    random = np.random.default_rng(seed)
    values, at = random.gamma(1, size=50), random.uniform(-30, 80, 200)
    theirs = map_coordinates(values, [at], order=3, mode="nearest")
    assert splines.resampled(splines.spline(values), at) == pytest.approx(theirs, abs=1e-5)


@given(SEEDS, st.sampled_from([40, 700, 1501]))
def test_a_correlogram_in_pieces_is_the_sum_over_the_steps_in_use(seed, n):
    random = np.random.default_rng(seed)
    o, s = random.gamma(1, size=(2, n))
    pair, use = folds.Pair(o, s, np.arange(n) % 366, 1, 8, 0.02), np.flatnonzero(o > 0.5)
    found = folds.Fold(pair, use, use[:0]).correlogram
    a, b = (
        np.sqrt(o[use]) - np.sqrt(o[use]).mean(),
        np.pad(np.sqrt(s) - np.sqrt(s).mean(), pair.far),
    )
    moved = b[use + np.arange(2 * pair.far + 1)[:, None]]
    assert found == pytest.approx(moved @ a / np.sqrt((moved**2).sum(axis=1) + 0.02), abs=1e-9)


@given(SEEDS, st.floats(0.01, 0.99))
def test_ranks_with_ties_are_those_of_pandas(seed, share):
    values = np.random.default_rng(seed).poisson(2, 101).astype(float)
    (ours,) = _ranked_above(values, np.sort(values), share)
    assert list(ours) == list(pd.Series(values).rank(pct=True) > share)


def test_the_transform_at_a_few_times_is_the_whole_one():
    x, scales, times = (
        np.random.default_rng(1).gamma(1, size=3000),
        np.array([6, 40.0]),
        [300, 1777],
    )
    whole = wavelet.transform(x, scales)[:, times]
    assert wavelet.morlet_at(x, scales, np.array(times)) == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("part", ["year", "month", "day_of_year"])
@pytest.mark.parametrize("zone", [None, "UTC"])
def test_the_calendar_is_that_of_pandas_before_1970_too(part, zone):
    times = pd.date_range("1967-12-30 05:00", "1973", freq="7h", tz=zone)
    assert list(calendar(times, part)) == list(getattr(times, part))


def test_a_seasons_and_a_years_scores_are_those_of_their_own_steps():
    gauge = gaugebook.load_gauge("steamboat")
    found, both = gaugebook.evaluate(gauge), gauge.simulations.assign(o=gauge.flow).dropna()
    year = both.index.year[len(both) // 2]
    for table, group, is_in in [
        (found.by_season, "Dec–Feb", both.index.month.isin([12, 1, 2])),
        (found.by_year, year, both.index.year == year),
    ]:
        row, (s, o) = table[table.iloc[:, 1] == group].iloc[0], both[is_in].to_numpy().T[[0, -1]]
        assert row["nse"] == pytest.approx(1 - np.mean((s - o) ** 2) / o.var())
        assert row["values"] == len(o)
