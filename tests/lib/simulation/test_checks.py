import numpy as np
import pandas as pd
import pytest
from scipy import signal

from lib.extensions.planning import studies
from lib.simulation import checks, dependence, storage

DAYS = pd.date_range("1701-01-01", periods=365 * 300)


def table(**columns):
    return pd.DataFrame(columns, DAYS[: len(next(iter(columns.values())))])


@pytest.fixture(scope="module")
def noise():
    return table(
        **dict(zip("ab", np.random.default_rng(0).normal(size=(2, len(DAYS))), strict=True))
    )


def test_memory_of_red_noise(noise):
    red = table(a=signal.lfilter([1], [1, -0.8], noise["a"]))
    assert list(checks.acf(red, 3)["a"]) == pytest.approx(0.8 ** np.arange(4), abs=0.01)
    assert list(checks.pacf(red, 3)["a"]) == pytest.approx([0.8, 0, 0], abs=0.01)


def test_a_wave_shows_at_its_period_and_in_its_years():
    t = np.arange(3650)
    wave = table(a=np.sin(2 * np.pi * t / 50) * (t < 1800))
    assert checks.spectrum(wave)["a"].idxmax() == pytest.approx(50, rel=0.1)
    assert checks.power_by_scale(wave)["a"].idxmax() == pytest.approx(50, rel=0.06)
    power = checks.power_in_time(wave, [50])["a"]
    assert power.iloc[900] > 1000 * power.iloc[2700]


def test_the_calendar_checks():
    months = table(a=DAYS.month[:3000].astype(float))
    assert list(checks.regime(months)["a"][[1, 59, 60, 365]]) == [1, 2, 3, 12]
    assert list(checks.monthly(months, "max")["a"]) == list(range(1, 13))
    assert set(checks.seasons(months)["Dec–Feb"]["a"]) == {12, 1, 2}
    ramp = table(a=np.arange(100.0))
    assert checks.low_flows(ramp).count().item() == checks.high_flows(ramp).count().item() == 5


def test_unrelated_and_identical_rivers(noise):
    both = noise.assign(c=noise["a"])
    expected = {
        dependence.spearman: (0, 1),
        dependence.chi: (0.05, 1),
        dependence.madogram: (1 / 6, 0),
        dependence.variogram: (1, 0),
    }
    for check, values in expected.items():
        assert list(check(both).loc["a", ["b", "c"]]) == pytest.approx(values, abs=0.02)


def test_spearman_treats_ties_as_pandas_does(noise):
    tied = noise.assign(b=noise["a"] + noise["b"]).round().clip(lower=0)
    np.testing.assert_allclose(dependence.spearman(tied), tied.corr("spearman"))


def test_close_peaks_count_once():
    flow = np.zeros(1000)
    flow[[100, 103, 500, 501]] = 5, 9, 7, 7
    assert list(dependence.peaks_over_threshold(table(a=flow))["time"]) == list(DAYS[[103, 500]])


def test_storage_is_the_deepest_run_of_deficits():
    assert (
        storage.storage_needed(
            pd.Series([9, 0, 1, 3, 0, 9, 0], pd.date_range("2001", periods=7)), demand=2
        )
        == 2
    )


def test_a_regional_flood_needs_all_gauges_within_three_days():
    a, b = np.zeros((2, 730))
    a[[100, 500]], b[[102, 510]] = 9, 9
    assert studies.regional_years(table(a=a, b=b), pd.Series({"a": 5, "b": 5})) == 0.5
