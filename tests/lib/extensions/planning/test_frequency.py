import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lib
from lib.extensions.planning import frequency
from lib.simulation.years import calendar

P = np.array([0.1, 0.5, 0.9, 0.99])
# Fishkill Creek at Beacon, 1945–68, in ft³/s: the first example of Bulletin 17B (USGS 1982).
FISHKILL = [2290, 1470, 2220, 2970, 3020, 1210, 2490, 3170, 3220, 1760, 8800, 8280]
FISHKILL += [1310, 2500, 1960, 2140, 4340, 3060, 1780, 1380, 980, 1040, 1580, 3630]


@pytest.mark.parametrize("shape", [-0.3, 0, 0.25])
def test_the_gev_and_the_log_pearson_give_scipys_own_quantiles_back(shape):
    evenly = (np.arange(100_000) + 0.5) / 100_000
    law = stats.genextreme(shape, 100, 10)
    assert frequency.gev(law.ppf(evenly), P) == pytest.approx(law.ppf(P), rel=0.002)
    logs = stats.pearson3(3 * shape, 2, 0.5)
    found = frequency.log_pearson3(np.exp(logs.ppf(evenly)), P)
    assert found == pytest.approx(np.exp(logs.ppf(P)), rel=0.002)


def test_the_fitted_gev_has_the_l_moments_that_scipy_finds_in_the_sample():
    fitted = frequency.gev(FISHKILL, (np.arange(400_000) + 0.5) / 400_000)
    assert stats.lmoment(fitted, [1, 2, 3]) == pytest.approx(
        stats.lmoment(FISHKILL, [1, 2, 3]), rel=0.005
    )


def test_the_log_pearson_agrees_with_bulletin_17b():
    # It gives the logs a mean of 3.3684 and a deviation of 0.2456, and a 100-year flood of 11,500
    # with their skew of 0.73 rounded to 0.7.
    assert np.log10(FISHKILL).mean() == pytest.approx(3.3684, abs=1e-4)
    assert frequency.log_pearson3(FISHKILL, [0.99]) == pytest.approx([11_500], rel=0.02)


def test_years_without_flow_keep_their_share():
    half_dry = frequency.log_pearson3([0] * 24 + FISHKILL, [0.1, 0.5, 0.995])
    assert half_dry == pytest.approx([0, 0, *frequency.log_pearson3(FISHKILL, [0.99])])


def test_a_sample_that_fits_nothing_gives_nan_and_a_bad_one_is_refused():
    assert np.isnan([frequency.gev([2] * 9, [0.5]), frequency.log_pearson3([2] * 9, [0.5])]).all()
    with pytest.raises(lib.InputError, match="none missing"):
        frequency.gev([*FISHKILL, np.nan], P)


def test_the_design_flood_of_independent_days_is_the_analytic_one():
    law, days = stats.genpareto(0.15), 300 * 365
    flow = pd.Series(law.rvs(days, random_state=1), calendar(pd.Timestamp("1701-01-01"), days))
    found = frequency.design_floods(lib.fit_generator(flow), water_year=1).loc[50]
    truth = law.ppf(0.98 ** (1 / 365))
    assert found[["flood", "gev", "log_pearson3"]].tolist() == pytest.approx([truth] * 3, rel=0.1)
    assert found["low"] < truth < found["high"]
    assert found["flood"] < found["expected"] < found["high"]
