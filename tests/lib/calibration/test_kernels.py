import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import solve_ivp

from lib.calibration import kernels, models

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


def one(*values):
    return np.array(values, float)[:, None]


@given(rains, rains, st.floats(1, 1500), st.floats(0.01, 3), share, share, share, share)
def test_the_pdms_water_balance_closes(rain, pet, cmax, b, kb, cf, tr1, tr2):
    flow, evaporated, left = kernels.pdm(rain[:, None], pet, *one(cmax, b, kb, cf * cmax, tr1, tr2))
    assert flow.sum() + evaporated + left == pytest.approx(rain.sum(), rel=1e-10)
    assert flow.min() >= -1e-12


def test_a_dry_soil_with_uniform_capacities_sheds_a_triangle():
    flow = kernels.pdm(one(30), np.zeros(1), *one(100, 1, 0, 0, 0, 1))[0]
    assert flow.item() == pytest.approx(30**2 / (2 * 100))


@given(rains, st.floats(10, 3000), st.floats(1, 1500))
def test_gr4j_keeps_its_water_without_evaporation_and_exchange(rain, x1, x3):
    passed, soil = kernels.gr4j_soil(rain[:, None], 0 * rain, np.array([x1]), 2.25)
    flow, store = kernels.gr4j_routing(0.9 * passed, 0.1 * passed, *one(0, x3, 0))
    assert flow.sum() + soil + store == pytest.approx(rain.sum() + 0.3 * x1, rel=1e-10)


def test_the_fraction_is_as_near_to_tanh_as_it_claims():
    x = np.geomspace(1e-6, 100, 2000)
    miss = np.abs([kernels._tanh(value) for value in x] - np.tanh(x))
    assert miss[x <= 2.5].max() < 1e-10
    assert miss.max() < 1e-5


@given(arrays(float, 3, elements=st.just(0.0) | st.floats(0, 100)))
def test_the_triangle_keeps_the_water_and_delays_it_by_what_it_is_told(delay):
    weights = models.triangle(delay)
    np.testing.assert_allclose(weights.sum(axis=0), 1, atol=1e-10)
    np.testing.assert_allclose(np.arange(len(weights)) @ weights, delay, atol=1e-8)


@given(rains, arrays(float, st.integers(1, 50), elements=st.just(0.0) | share))
def test_spreading_in_time_is_convolution(rain, weights):
    late = kernels.spread_in_time(rain[:, None], weights[:, None])[:, 0]
    np.testing.assert_allclose(late, np.convolve(rain, weights)[:40], atol=1e-10)


@given(rains, arrays(float, 40, elements=st.floats(-30, 30)), st.floats(0.5, 10), share)
def test_snow_keeps_its_water_and_holds_it_in_frost(rain, temperature, melt, inertia):
    bands = one(-2, 0, 2)
    for water, pack in [
        kernels.degree_day(rain, temperature, bands, *one(0, melt)),
        kernels.cemaneige(rain, temperature, bands, *one(melt, inertia, 50)),
    ]:
        assert water.sum() + pack == pytest.approx(rain.sum(), rel=1e-10, abs=1e-9)
        assert not water[temperature < -3].any()


def test_only_the_warm_bands_melt():
    water, _ = kernels.degree_day(*one(100, 0).T, *one(-9, 1).T, one(-2, 0, 2), *one(0, 3))
    assert water[1].item() == pytest.approx((0 + 3 * 1 + 3 * 3) / 3)


def test_cemaneige_worked_by_hand():
    snow, air = np.array([40.0, 0, 0, 8]), np.array([-8.0, 2, 6, 1])
    water, _ = kernels.cemaneige(snow, air, one(0), *one(2, 0.5, 100))
    # The pack is at −4 °C, then −1 °C, so nothing melts until the third day. The last is half snow.
    third = 2 * 6 * (0.1 + 0.9 * 0.4)
    last = 4 + 2 * 1 * (0.1 + 0.9 * (40 - third + 4) / 100)
    np.testing.assert_allclose(water[:, 0], [0, 0, third, last])
