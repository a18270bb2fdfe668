"""The PDM's own x^y, against the standard one and against the model written with it."""

import numpy as np
import pytest

from lib.calibration import kernels
from lib.speed.compiled import power


@pytest.mark.parametrize("y", [0.01, 0.25, 0.99, 1, 1.01, 4, 50])
def test_the_power_is_as_near_to_the_standard_one_as_it_claims(y):
    x = np.concatenate([np.linspace(0, 1, 2001), np.geomspace(1e-300, 1, 500)])
    x = np.append(x, 1 - np.geomspace(1e-16, 0.1, 500))
    found = np.array([power(value, float(y)) for value in x])
    assert np.abs(found - x**y).max() < 1e-15
    assert found.max() == 1


def test_an_overfull_soil_has_no_room_left():
    assert power(-1e-17, 0.5) == power(-3.0, 2.0) == 0


def test_a_soil_that_only_fills_holds_the_integral_of_its_capacities():
    # Moore (2007): S = cmax/(b + 1) · (1 − (1 − C/cmax)^(b + 1)), where C is all the rain so far.
    b, zeros, ones = np.linspace(0.01, 3, 19), np.zeros(19), np.ones(19)
    rain = np.random.default_rng(1).exponential(4, (60, 19))
    rain[rain < 2] = 0  # Some sets are dry while others are wet.
    flow = kernels.pdm(rain, np.zeros(60), 200 * ones, b, zeros, zeros, zeros, ones)[0]
    fallen = rain.cumsum(axis=0)
    held = 200 / (b + 1) * (1 - (1 - fallen / 200).clip(min=0) ** (b + 1))
    np.testing.assert_allclose(flow.cumsum(axis=0), fallen - held, atol=1e-10)
