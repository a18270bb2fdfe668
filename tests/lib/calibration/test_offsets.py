import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import lib
from lib import codes
from lib.calibration import offset_experiment as experiment
from lib.calibration import offsets
from lib.speed import compiled

sizes = st.just(0.0) | st.floats(1e-6, 1e6).filter(lambda x: not codes.find(np.array([0, x])).any())
flows = arrays(float, 30, elements=sizes).map(
    lambda values: pd.Series(values, pd.date_range("2001", periods=30, freq="h"))
)
windows = st.sampled_from([None, "event", "7h"])


@given(flows, flows, st.floats(0, 1), windows)
def test_the_warp_keeps_volume_and_order(f, g, alpha, window):
    split = lib.split_offsets(f, g, alpha, window=window)
    assert split["warped"].sum() == pytest.approx(g.sum(), rel=1e-9)
    assert (np.diff(np.arange(30) + split["timing"]) > 0).all()
    assert split["warped"].min() >= -1e-9 * g.max()
    np.testing.assert_allclose(split["warped"] + split["amplitude"], f, atol=1e-6)


@given(flows, flows, st.booleans())
def test_alpha_of_one_is_the_ordinary_residual(f, g, conserve):
    split = lib.split_offsets(f, g, 1, conserve_volume=conserve)
    np.testing.assert_array_equal(split["amplitude"], f - g)
    assert not split["timing"].any()


@given(flows, st.floats(0, 1), st.booleans())
def test_a_perfect_model_gets_no_warp(f, alpha, conserve):
    split = lib.split_offsets(f, f, alpha, conserve_volume=conserve)
    assert split["timing"].abs().max() < 1e-6
    assert split["amplitude"].abs().max() <= 1e-6 * f.max()


def test_the_warp_follows_the_papers_equations(floods):
    f, g, t = floods(n=400), 2 * floods(n=400, delay=5) + 1, np.arange(401)
    big_f, big_g = np.append(0, f.cumsum()), np.append(0, g.cumsum())
    phi = 0.3 * t + 0.7 * np.interp(big_f, big_g * big_f[-1] / big_g[-1], t)
    expected = np.diff(np.interp(phi, t, big_g))
    np.testing.assert_allclose(lib.split_offsets(f, g, 0.3)["warped"], expected, rtol=2e-3)


@pytest.mark.parametrize(("step", "hours"), [("1h", 1), ("1D", 24)])
def test_a_late_flood_gives_its_delay_in_hours(floods, step, hours):
    f, g = floods(step) - 1, floods(step, delay=3) - 1
    assert lib.split_offsets(f, g, 0)["timing"][f.idxmax()] == pytest.approx(3 * hours, rel=0.01)


def test_a_gap_or_an_events_end_keeps_an_early_error_from_spreading(floods):
    f, g = floods(), floods()
    g.iloc[190:210] *= 3
    assert lib.split_offsets(f, g, 0, window=None)["timing"].iloc[1000:].abs().max() > 50
    assert lib.split_offsets(f, g, 0, window="event")["timing"].iloc[1000:].abs().max() < 1e-6
    f.iloc[600] = np.nan
    split = lib.split_offsets(f, g, 0, window=None)
    assert split.iloc[600].isna().all()
    assert split["timing"].iloc[601:].abs().max() < 1e-6


@pytest.mark.parametrize("options", [{"alpha": 1.5}, {"window": "flood"}, {"window": "1h"}])
def test_bad_options_are_refused(floods, options):
    with pytest.raises(lib.InputError, match=next(iter(options))):
        lib.split_offsets(floods(), floods(), **options)


def test_the_experiment_has_the_size_of_its_table_and_finds_the_truth_from_true_rain():
    design = experiment.design()
    assert len(design) == 7 * 6 * 11 * 2 * 3 * 20
    clean = design.query("maxlag == 0 and maxerr == 0").iloc[::61]
    assert experiment.fit_all(clean)["miss"].max() < 2 * experiment.TOLERANCE


@given(flows, flows, st.floats(0, 1), st.booleans(), windows)
def test_the_compiled_warp_is_the_plain_one(f, g, alpha, conserve, window):
    plain = lib.split_offsets(f, g, alpha, conserve_volume=conserve, window=window)["warped"]
    arrays = f.to_numpy(copy=True), g.to_numpy(copy=True)
    quick = compiled.warp(*arrays, offsets.segments(f, window), alpha, conserve)
    np.testing.assert_allclose(quick, plain, atol=1e-6 * g.max())


@pytest.mark.parametrize("step", ["1D", "6h", "1h", "15min"])
def test_real_storms_keep_their_shape_and_a_delay_keeps_their_volume(step):
    daily = pd.Series(0.0, pd.date_range("2001", periods=600))
    daily.iloc[10::30], daily.iloc[11::30], daily.iloc[12::30] = 1, 4, 1
    rain = daily.resample(step).ffill()
    storms = experiment.largest_storms(rain)
    assert list(storms.index) == list(daily.index[10::30])
    shape = np.repeat([1, 4, 1, 0], [24, 24, 24, 128]) * 60 / 144  # the paper's 3 m³/s for 20 h
    assert storms.to_numpy() == pytest.approx(np.tile(shape, (20, 1)))
    true, late = (x.reshape(50, 200) for x in experiment.rains(120, 0, 1, storms))
    assert late.sum(axis=1) == pytest.approx(true.sum(axis=1))
    lags = (late - true) @ np.arange(200) / 60
    assert 0 < lags.min() < 12 < 108 < lags.max() < 120
