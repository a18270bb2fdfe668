"""Faults of a known kind and size, planted in real records."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gaugebook
from book.trials import perturbations
from lib.extensions.diagnosis.faults import find_faults

DAILY = gaugebook.load_gauge("leaf").flow["1960":"1969"]


def noise(flow, days=3):
    return perturbations.slow_noise(flow, np.random.default_rng(1), days)


def above(flow):
    return (flow - flow.quantile(0.9)).clip(lower=0)


PLANTED = [
    ("volume", lambda q: 0.7 * q, 0.7),
    ("timing", lambda q: perturbations.delayed(q, -48), -48),
    ("drift", lambda q: q * 2 ** np.linspace(0, 1, len(q)), 2),
    ("season", lambda q: q * np.where(q.index.month.isin([1, 2, 3, 4]), 0.5, 1), 2),
    ("flashiness", lambda q: q.rolling("9D", center=True).mean(), None),
    ("low flows", lambda q: q.mask(q < q.quantile(0.3), 2 * q), None),
    ("low flows", lambda q: (q - 0.8 * q.quantile(0.1)).clip(lower=0), None),
    ("floods", lambda q: q - 0.5 * above(q), None),
    ("floods", lambda q: q + above(q) * np.expm1(0.6 * noise(q)), None),
    ("scatter", lambda q: q * np.exp(0.3 * noise(q, 1)), None),
    ("none", lambda q: q * (1 + 0.01 * noise(q)), None),
    ("none", lambda q: q, None),
]


@pytest.fixture(params=["daily", "hourly"])
def flow(request, needs):
    if request.param == "daily":
        return DAILY
    needs("steamboat")
    return gaugebook.load_gauge("steamboat").flow


@pytest.mark.parametrize(("fault", "plant", "size"), PLANTED)
def test_a_lone_fault_is_named_and_measured(flow, fault, plant, size):
    found = find_faults(flow, plant(flow))
    assert found.main == fault
    if size:
        assert found.table["size"][fault] == pytest.approx(size, rel=0.08)
        assert found.table["nse"][fault] > 0.9


def test_a_gain_is_from_years_that_did_not_fit_it():
    found = find_faults(DAILY, DAILY * np.where(DAILY.index.year % 2, 1, 2))
    assert found.table["size"]["volume"] > 1.2
    assert found.table["share"]["volume"] < 0


@settings(max_examples=10, deadline=None)
@given(unit=st.floats(0.001, 1000), which=st.sampled_from(PLANTED[:-1]))
def test_nothing_depends_on_the_unit(unit, which):
    model = which[1](DAILY)
    found, scaled = find_faults(DAILY, model), find_faults(unit * DAILY, unit * model)
    assert scaled.main == found.main
    assert list(scaled.table["share"]) == pytest.approx(list(found.table["share"]), abs=0.01)
