"""The verdict on one calibration."""

from dataclasses import replace

import pytest

import gaugebook
import lib
from gaugebook.findings import models
from lib.calibration import periods
from lib.calibration.models import simulate
from lib.extensions.fits import performance


@pytest.fixture(scope="module")
def leaf():
    gauge = gaugebook.load_gauge("leaf")
    return replace(gauge, flow=gauge.flow["1960":"1975"])


def validated(gauge, evaluations):
    first, second = periods.split(gauge)
    options = {"period": first, "validation": second, "evaluations": evaluations}
    fit = lib.calibrate(gauge, "gr4j", uncertainty=True, **options)
    return performance.validate(gauge, "gr4j", fit, first, second)


def test_a_river_that_the_model_made_is_fitted_well_and_a_shuffled_one_is_not(leaf):
    truth = {"x1": 300, "x2": -1, "x3": 60, "x4": 3}
    twin = replace(leaf, flow=simulate(leaf, "gr4j", truth))
    good = validated(twin, evaluations=2000)
    assert good.parameters["best"].to_dict() == pytest.approx(truth, rel=0.01)
    assert good.parameters["pinned"].all()
    assert "good overall score" in models.answer(good)[0]
    assert models.findings(good).tables["flows"]["period"].unique().tolist() == [
        "calibration",
        "validation",
    ]

    shuffled = replace(leaf, flow=leaf.flow.shift(1000).fillna(leaf.flow.mean()))
    assert "Do not rely" in models.answer(validated(shuffled, evaluations=500))[0]


def test_low_flows_that_are_off_twofold_are_said_with_an_objective_that_does_better(leaf):
    drying = replace(leaf, flow=leaf.flow * (leaf.flow > leaf.flow.median()))
    result = validated(drying, evaluations=500)
    assert result.low_flow_factor > 2
    assert "“log”, the factor is 1.0" in models.answer(result, {"log": drying.flow})[1]
    assert "little better" in models.answer(result, {"log": result.fit.simulated})[1]


def test_a_fit_held_back_by_a_bound_or_with_swapped_stores_gets_a_caution():
    sound = {"cmax": 300, "tr1": 1e-3, "tr2": 0.1, "delay": 0}
    assert models.cautions("pdm", {"a": sound}) == []
    bound, _, swapped = models.cautions("pdm", {"b": sound | {"tr1": 0.2}})
    assert ("tr1" in bound, "faster" in swapped) == (True, True)
