import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import solve_ivp

from lib.calibration import kernels

rains = arrays(float, 40, elements=st.just(0.0) | st.floats(1e-3, 300))
share = st.floats(0, 1)


def volumes(rain, k, exponent):
    return np.cumsum(rain - kernels.storage(rain, k, float(exponent))[0])


def test_the_linear_store_fills_and_drains_exponentially():
    rain, t = np.repeat([2.0, 0], 20), np.arange(1, 21)
    filling = 2 / 0.1 * (1 - np.exp(-0.1 * t))
    expected = np.append(filling, filling[-1] * np.exp(-0.1 * t))
    np.testing.assert_allclose(volumes(rain, 0.1, 1), expected, rtol=1e-12)


def test_the_quadratic_store_fills_as_tanh_and_drains_as_a_hyperbola():
    rain, t = np.repeat([2.0, 0], 20), np.arange(1, 21)
    filling = np.sqrt(2 / 0.01) * np.tanh(np.sqrt(2 * 0.01) * t)
    expected = np.append(filling, 1 / (1 / filling[-1] + 0.01 * t))
    np.testing.assert_allclose(volumes(rain, 0.01, 2), expected, rtol=1e-12)


@pytest.mark.parametrize("exponent", [1, 1.3, 2, 2.5, 5])
@pytest.mark.parametrize("theta1", [1, 20, 500])
def test_the_store_agrees_with_solve_ivp(exponent, theta1):
    rain, k, expected = np.array([5.0, 0, 80, 0.1, 0, 0, 30, 30]), theta1**-exponent, [0.0]
    for r in rain:
        step = solve_ivp(
            lambda t, v, r=r: r - k * abs(v) ** exponent,
            (0, 1),
            expected[-1:],
            "LSODA",
            rtol=1e-11,
            atol=1e-12,
        )
        expected.append(step.y[0, -1])
    np.testing.assert_allclose(volumes(rain, k, exponent), expected[1:], rtol=1e-4)


@given(rains, st.floats(1, 2000), st.sampled_from([1.0, 2.0]) | st.floats(1, 5))
def test_the_stores_water_balance_closes(rain, theta1, exponent):
    flow, left = kernels.storage(rain, theta1**-exponent, exponent)
    assert flow.sum() + left == pytest.approx(rain.sum(), rel=1e-10)


@given(rains, rains, st.floats(1, 1500), st.floats(0.01, 3), share, share, share, share)
def test_the_pdms_water_balance_closes(rain, pet, cmax, b, kb, cf, tr1, tr2):
    flow, evaporated, left = kernels.pdm(rain, pet, cmax, b, kb, cf * cmax, tr1, tr2)
    assert flow.sum() + evaporated + left == pytest.approx(rain.sum(), rel=1e-10)
    assert flow.min() >= -1e-12


def test_a_dry_soil_with_uniform_capacities_sheds_a_triangle():
    flow = kernels.pdm(np.array([30.0]), np.zeros(1), 100.0, 1.0, 0.0, 0.0, 0.0, 1.0)[0]
    assert flow[0] == pytest.approx(30**2 / (2 * 100))


@given(rains, arrays(float, 40, elements=st.floats(-30, 30)), st.floats(0.5, 10))
def test_snow_keeps_its_water_and_holds_it_in_frost(rain, temperature, melt):
    water, pack = kernels.snow(rain, temperature, 0.0, melt)
    assert water.sum() + pack == pytest.approx(rain.sum(), rel=1e-10)
    assert not water[temperature < 0].any()
