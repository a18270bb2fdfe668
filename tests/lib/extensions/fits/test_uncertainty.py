import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import gaugebook
import lib
from lib.extensions.fits import performance, uncertainty

LEAF = gaugebook.load_gauge("leaf")


def test_the_band_is_that_of_a_known_error_that_grows_with_the_flow():
    model = LEAF.flow + 5
    sigma = np.where(model > model.median(), 0.3, 0.1)
    observed = model * np.exp(np.random.default_rng(1).normal(0, sigma))
    band = uncertainty.band(observed[:"1974"], model)
    assert np.median(np.log(band["high"] / model) / sigma) == pytest.approx(norm.ppf(0.95), rel=0.1)
    held = uncertainty.coverage(observed["1975":], model, band)
    assert held.iloc[:3].tolist() == pytest.approx([0.9] * 3, abs=0.04)


def test_the_interval_follows_an_error_that_has_a_season():
    model = LEAF.flow + 5
    sigma = np.where(model.index.month.isin([5, 6, 7, 8, 9, 10]), 0.4, 0.1)
    observed = model * np.exp(np.random.default_rng(1).normal(0, sigma))
    width = np.log(uncertainty.band(observed, model).eval("high / low")) / 2 / norm.ppf(0.95)
    by_month = width.groupby(width.index.month).median()
    assert by_month[[2, 8]].tolist() == pytest.approx([0.1, 0.4], rel=0.12)


def test_errors_that_last_for_years_widen_the_interval():
    model, random = LEAF.flow + 5, np.random.default_rng(1)
    noise = random.normal(0, 0.2, len(model)) + np.linspace(-0.2, 0.2, len(model))
    widths = [
        uncertainty.band(model * np.exp(errors), model).eval("high / low").median()
        for errors in (noise, random.permutation(noise))
    ]
    assert np.log(widths[0]) > 1.05 * np.log(widths[1])


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_low_flows_that_are_off_by_a_factor_give_it_back(factor):
    floor = LEAF.flow.mean() / 100
    model = (LEAF.flow + floor) * factor - floor
    assert performance.low_flow_factor(LEAF.flow, model) == pytest.approx(3, rel=0.01)


def test_a_river_that_changes_leaves_its_band():
    observed = LEAF.flow * np.random.default_rng(1).uniform(0.9, 1.1, len(LEAF.flow))
    band = uncertainty.band(observed, LEAF.flow)
    assert uncertainty.coverage(1.5 * observed, LEAF.flow, band).max() == 0


def test_a_dry_river_lies_inside_its_band():
    observed = (LEAF.flow - LEAF.flow.median()).clip(lower=0)
    band = uncertainty.band(observed, LEAF.flow)
    assert uncertainty.coverage(observed, LEAF.flow, band)["the model's lowest 30 %"] == 1


def test_ranges_hold_the_truth_about_nine_times_in_ten():
    def line(forcing, slope):
        return 5 + slope * forcing.precipitation

    weather, held = LEAF.forcing["1960":"1961"], []
    for seed in range(40):
        noise = np.random.default_rng(seed).normal(0, 1, len(weather))
        twin = replace(
            LEAF, flow=pd.Series(5 + 0.3 * weather["precipitation"] + noise).clip(lower=0)
        )
        with pytest.warns(lib.DataWarning, match="times the water"):
            fit = lib.calibrate(
                twin, line, bounds={"slope": (0.27, 0.33)}, evaluations=300, uncertainty=True
            )
        held.append(fit.uncertainty.ranges.eval("low <= 0.3 <= high").item())
    assert 0.75 <= np.mean(held) < 1


def test_uncertainty_leaves_the_fit_as_it_was_and_can_be_stored():
    options = {"period": "1960/1962", "validation": "1963/1965", "evaluations": 200}
    plain, fit = (lib.calibrate(LEAF, "gr4j", uncertainty=u, **options) for u in (False, True))
    assert (plain.parameters, plain.uncertainty) == (fit.parameters, None)
    assert list(pickle.loads(pickle.dumps(fit)).uncertainty.coverage) == [
        "calibration",
        "validation",
    ]
