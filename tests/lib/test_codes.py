"""No-data codes in a Series, and true flows that look like them."""

import numpy as np
import pytest

import gaugebook
import lib
from lib import codes

FLOW = gaugebook.load_gauge("01440000").flow["2001":"2003"]


@pytest.mark.parametrize(
    "code", [9.96921e36, 1e20, -9999, -999, -1.2345, 9999.9, -9999 * 0.3048**3]
)
@pytest.mark.parametrize("kind", [np.float32, float])
def test_a_code_in_either_series_is_scored_as_a_gap(code, kind):
    is_gap = (np.arange(len(FLOW)) % 50 == 7) | (FLOW.index.month == 2)
    model = (0.9 * FLOW.shift(1)).astype(kind)
    expected = lib.score(FLOW.mask(is_gap), model)
    for pair in [(FLOW.mask(is_gap, code), model), (FLOW, model.mask(is_gap, kind(code)))]:
        with pytest.warns(lib.DataWarning, match=f"no-data code .* gaps: {is_gap.sum()}"):
            assert lib.score(*pair) == pytest.approx(expected)


def test_a_series_can_say_that_it_has_none():
    flow = FLOW.mask(FLOW.index == FLOW.index[9], -9999)
    flow.attrs["missing"] = "none"
    assert lib.Gauge(flow=flow).flow.min() == -9999


def test_a_tide_passes_through_minus_99_but_does_not_leap_there():
    tide = np.round(1200 * np.sin(np.arange(5000) / 7.9))
    assert np.isin(tide, [-99, -666, -777, -999]).sum() > 3
    assert not codes.find(tide, is_signed=False).any()
    tide[[12, 13, 14, 15, 1003]] = -999, -999, -999, -999, -99
    assert list(np.flatnonzero(codes.find(tide))) == [12, 13, 14, 15, 1003]


@pytest.mark.parametrize("factor", [1e-9, 1 / 0.3048**3, 1e3, 1e12])
def test_no_real_flow_is_taken_for_a_code_in_any_unit(factor):
    for name in ("01440000", "01463500", "leaf"):
        flow = gaugebook.load_gauge(name).flow.to_numpy() * factor
        assert not codes.find(flow.round() if factor > 1 else flow, is_signed=False).any()


def test_minus_one_is_a_code_where_it_keeps_coming_out_of_nowhere():
    is_gap = np.arange(len(FLOW)) % 50 == 7
    assert (codes.find((FLOW + 3).mask(is_gap, -1).to_numpy()) == is_gap).all()
    assert not codes.find(np.round(5.6 * np.sin(np.arange(400) / 20) + 4.8)).any()


@pytest.mark.parametrize("flood", [1e3, 1e4, 1e5, 1e6])
def test_a_round_flood_is_no_code(flood):
    assert not codes.find(FLOW.mask(FLOW.index == FLOW.index[9], flood).to_numpy()).any()
