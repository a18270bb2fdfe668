"""What is worked out in a quick way, against the plain way."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gaugebook
from lib.extensions.diagnosis import corrections
from lib.extensions.diagnosis.faults import _ranked_above
from lib.series import calendar

SEEDS = st.integers(0, 999)


@given(SEEDS, st.sampled_from([40, 700, 1501]))
def test_a_correlogram_in_pieces_is_the_sum_over_the_steps_in_use(seed, n):
    random = np.random.default_rng(seed)
    o, s = random.gamma(1, size=(2, n))
    pair, use = corrections.Pair(o, s, np.arange(n) % 366, 1, 8, 0.02), np.flatnonzero(o > 0.5)
    found = corrections.Fold(pair, use, use[:0]).correlogram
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


@pytest.mark.parametrize("part", ["year", "month", "day_of_year"])
@pytest.mark.parametrize("zone", [None, "UTC"])
def test_the_calendar_is_that_of_pandas_before_1970_too(part, zone):
    times = pd.date_range("1967-12-30 05:00", "1973", freq="7h", tz=zone)
    assert list(calendar(times, part)) == list(getattr(times, part))


def test_a_seasons_and_a_years_scores_are_those_of_their_own_steps():
    gauge = gaugebook.load_gauge("01463500")
    found, both = (
        gaugebook.evaluate(gauge, water_year=1),
        gauge.simulations.assign(o=gauge.flow).dropna(),
    )
    year = both.index.year[len(both) // 2]
    for table, group, is_in in [
        (found.by_season, "Dec–Feb", both.index.month.isin([12, 1, 2])),
        (found.by_year, year, both.index.year == year),
    ]:
        row, (s, o) = table[table.iloc[:, 1] == group].iloc[0], both[is_in].to_numpy().T[[0, -1]]
        assert row["nse"] == pytest.approx(1 - np.mean((s - o) ** 2) / o.var())
        assert row["values"] == len(o)
