import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import lib
from lib.extensions.planning import covariates
from lib.simulation.years import calendar

YEARS = np.arange(1961, 2001)
DAYS = calendar(pd.Timestamp("1961-01-01"), 40 * 365)
WARMTH = pd.Series(10 + 0.04 * (YEARS - 1980) + np.random.default_rng(2).normal(0, 0.5, 40), YEARS)


def river(change, seed=1, persistence=0.0, noise=0.05):
    """Flows that change by so many per cent for each degree."""
    random = np.random.default_rng(seed)
    wetness = signal.lfilter([noise], [1, -persistence], random.normal(size=40))
    annual = np.exp(wetness) * (1 + change / 100) ** (WARMTH.to_numpy() - 10)
    return pd.Series(annual.repeat(365) * random.gamma(4, size=len(DAYS)), DAYS, name="river")


@pytest.fixture(scope="module")
def generator():
    return lib.fit_generator(river(-20), "coherent", covariate=WARMTH)


def test_a_known_change_is_found_as_by_scipy(generator):
    change, low, high, is_clear = generator.response.effects.iloc[0]
    assert (low < -20 < high, is_clear) == (True, True)
    line = stats.linregress(WARMTH, np.log(river(-20).groupby(DAYS.year).mean()))
    assert change == pytest.approx(100 * np.expm1(line.slope), rel=0.02)


@pytest.mark.parametrize("persistence", [0, 0.5])
def test_no_change_is_found_where_there_is_none(persistence):
    flows = pd.DataFrame({seed: river(0, seed, persistence, 0.3) for seed in range(300)})
    assert 0.01 < covariates.fit_response(flows, "year").effects["clear"].mean() < 0.09


@pytest.mark.parametrize("uncertainty", [False, True])
def test_the_flows_follow_a_scenario(generator, uncertainty):
    cool, warm = (generator.simulate(8, scenario=x, uncertainty=uncertainty) for x in (9.5, 10.5))
    assert float(warm.mean() / cool.mean()) == pytest.approx(0.8, abs=0.02)
    assert float(warm.mean()) == pytest.approx(4 * 0.8**0.5, rel=0.04)


def test_a_trend_is_not_taken_for_variability_and_a_scenario_dates_the_flows():
    flow = river(0) * np.geomspace(1, 3, len(DAYS))
    generator = lib.fit_generator(flow, "coherent", covariate="year")
    assert generator.simulate(5).groupby("time.year").mean().std("year").mean() < 0.1 * flow.mean()
    coming = pd.Series(range(2001, 2011), range(2001, 2011))
    with pytest.warns(lib.DataWarning, match="reaches 2010, and the record saw only 1961 to 2000"):
        annual = generator.simulate(30, scenario=coming).groupby("time.year").mean()
    assert annual["year"].to_numpy().tolist() == list(coming)
    assert float(annual.mean()) == pytest.approx(4 * 3 ** (45 / 40), rel=0.05)


def test_an_outlook_lets_a_trend_go_on():
    flow = river(0) * np.geomspace(3, 1, len(DAYS))
    with pytest.warns(lib.DataWarning, match="reaches 2010"):
        found = lib.outlook(flow, years=10, covariate="year", realizations=32)
    assert found.ranges["median"]["mean"] == pytest.approx(4 * 3 ** (-5 / 40), rel=0.05)


def test_a_drier_scenario_needs_more_storage():
    cool, warm = (
        lib.outlook(river(-20), 0.9, covariate=WARMTH, scenario=x, realizations=32).storage(0.5)
        for x in (9.5, 10.7)
    )
    assert warm > 2 * cool


def test_an_unclear_response_is_said_when_it_is_used():
    generator = lib.fit_generator(river(0), "coherent", covariate=WARMTH)
    with pytest.warns(lib.DataWarning, match="no clear response"):
        generator.simulate(scenario=10)


def test_a_covariate_is_matched_by_time_also_to_water_years():
    daily = pd.Series(DAYS.year + (DAYS.month > 9), DAYS)[::-1]
    water_years = calendar(pd.Timestamp("1970-10-01"), 12 * 365)
    for covariate in (daily, pd.Series(YEARS, YEARS), "year"):
        assert covariates.by_year(covariate, water_years).tolist() == list(range(1971, 1983))


@pytest.mark.parametrize(
    ("covariate", "words"),
    [
        (WARMTH[5:], "5 of the record's years, first 1961"),
        (river(0).drop(DAYS[400:600]), "first 1962"),
        (WARMTH * 0, "same in every year"),
        (WARMTH.to_numpy(), "Series indexed by time or by year"),
        ("temperature", "Series indexed by time or by year"),
    ],
)
def test_a_covariate_that_does_not_fit_is_refused(covariate, words):
    with pytest.raises(lib.InputError, match=words):
        lib.fit_generator(river(0), "coherent", covariate=covariate)


@pytest.mark.parametrize("scenario", [[10, 10], np.nan, "warm", river(0)])
def test_a_scenario_that_does_not_fit_is_refused(generator, scenario):
    with pytest.raises(lib.InputError, match="scenario"):
        generator.simulate(years=5, scenario=scenario)
