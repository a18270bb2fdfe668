import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gaugebook
import lib

reuses_fixture = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize(("step", "hours"), [("15min", 0.25), ("1h", 1), ("1D", 24)])
@pytest.mark.parametrize("delay", [-2, 0.5, 3])
def test_a_shifted_peak_gives_its_shift_back_in_hours(floods, step, hours, delay):
    result = lib.timing_errors(floods(step), floods(step, delay))
    assert result.summary["median_error"][0] == pytest.approx(delay * hours, rel=0.08)
    assert result.summary["hit_rate"][0] == 1
    assert result.events["cluster_error"][0] == pytest.approx(delay * hours, rel=0.08)


def test_the_paul_wavelet_and_plain_peaks_find_the_shift_too(floods):
    events = lib.timing_errors(floods(), floods(delay=2), wavelet="paul").events
    assert events["error"].median() == pytest.approx(2, rel=0.15)
    assert set(events["peak_error"]) == {2}


@reuses_fixture
@given(factor=st.floats(1e-6, 1e6), offset=st.floats(0, 100))
def test_timing_errors_do_not_depend_on_the_flow_unit(floods, factor, offset):
    plain = lib.timing_errors(floods(), floods(delay=2)).events
    scaled = lib.timing_errors(factor * (floods() + offset), floods(delay=2)).events
    columns = ["timescale", "time", "error", "hit"]
    pd.testing.assert_frame_equal(plain[columns], scaled[columns], rtol=1e-4)


def test_gaps_split_the_record_and_what_is_dropped_is_reported(floods):
    observed = floods()
    observed.iloc[[50, 1550]] = np.nan
    result = lib.timing_errors(observed, floods(delay=2))
    assert list(result.chunks["status"]) == ["too short", "used", "used"]
    assert "dropped the 1 shorter" in result.notes[0]
    assert result.summary["median_error"][0] == pytest.approx(2, rel=0.08)


def test_a_chunk_in_which_the_model_is_flat_has_no_hits_and_is_reported(floods):
    observed, model = floods(), floods()
    observed.iloc[1550], model.iloc[1550:] = np.nan, 1.0
    result = lib.timing_errors(observed, model.rename("flat"))
    assert list(result.events["hit"]) == list(result.events["time"] < observed.index[1550])
    assert result.chunks["status"][1] == "no red noise fits flat"


def test_a_record_without_events_gives_empty_tables_and_says_why(floods):
    rising = pd.Series(np.exp(np.arange(3000) / 1000), floods().index)
    result = lib.timing_errors(rising, floods())
    for table in (result.summary, result.intervals(), result.contingency()):
        assert table.empty
    assert "no events" in result.notes[-1]


def test_an_error_near_half_the_timescale_is_marked(floods):
    timescale = lib.timing_errors(floods(), floods()).timescales[0]
    for share, marked in [(0.1, False), (0.48, True)]:
        events = lib.timing_errors(floods(), floods(delay=share * timescale)).events
        assert events["near_limit"][0] == marked


def test_a_flow_threshold_keeps_the_high_floods(floods):
    events = lib.timing_errors(floods(), floods(), min_flow=25).events
    heights = 21 + 10 * np.cos(np.arange(9))
    assert list(events["peak_flow"].unique()) == pytest.approx(list(heights[heights >= 25]))


def test_merging_leaves_no_twins_and_keeps_the_strongest():
    flow = gaugebook.load_gauge("01434000").flow
    every, merged = (lib.timing_errors(flow, flow, merge=m).timescales for m in (0, 0.5))
    assert np.diff(np.log2(np.sort(every))).min() < 0.5 < np.diff(np.log2(np.sort(merged))).min()
    assert merged[0] == every[0]


def test_an_invented_flood_is_a_false_alarm(floods):
    model = floods()
    model.iloc[1220:1280] = model.iloc[170:230].to_numpy()
    models = pd.DataFrame({"true": floods(), "inventive": model})
    table = lib.timing_errors(floods(), models).contingency().groupby("model").first()
    assert table["false_alarms"].to_dict() == {"true": 0, "inventive": 1}
    assert table.loc["true", ["observed_only", "model_only"]].sum() == 0


def test_a_record_too_short_for_the_wavelets_still_times_its_flood(floods):
    result = lib.timing_errors(floods()[150:250], floods(delay=2))
    assert result.events.empty
    assert "too short" in result.notes[0]
    assert result.delays()["delay"].item() == pytest.approx(2, rel=0.08)


def test_the_model_with_the_smaller_delay_is_better(floods):
    models = pd.DataFrame({"a": floods(delay=3), "b": floods(delay=-1), "c": floods(delay=3)})
    result = lib.timing_errors(floods(), models)
    assert result.compare("a", "b")["better"][0] == result.compare("b", "a")["better"][0] == "b"
    assert result.compare("a", "b")["gain"][0] == pytest.approx(2, rel=0.08)
    assert result.compare("a", "c")["better"][0] == "undecided"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda q: (q[:1000], q[2000:]), "do not overlap"),
        (
            lambda q: (q[20:120] + np.arange(100), q[20:120] + np.arange(100)),
            "too short.*min_length",
        ),
        (lambda q: (q * 0 + 3, q), "constant at 3"),
        (lambda q: (q, q * 0), "simulation 'model' is constant"),
        (lambda q: (q * np.nan, q), "all are missing"),
        (lambda q: (q, q.resample("1D").mean()), "time steps differ: 1 h .* 1 day"),
        (lambda q: (q, q.tz_localize("UTC")), "only one has a time zone"),
        (lambda q: (q, q.shift(freq="30min")), "30 min after"),
        (lambda q: (q, pd.DataFrame(index=q.index)), "no simulation"),
    ],
)
def test_bad_input_is_refused_with_its_cause(floods, spoil, message):
    with pytest.raises(lib.InputError, match=message):
        lib.timing_errors(*spoil(floods()))


def test_a_long_record_gives_its_shift_back_in_the_table_the_map_and_the_verdict(floods):
    observed, model = (floods("15min", delay, n=9000) for delay in (0, 3))
    times = pd.date_range("2001", periods=16 * len(observed), freq="15min")
    result = lib.timing_errors(*(pd.Series(np.tile(q, 16), times) for q in (observed, model)))
    assert result.verdict()["delay"][0] == pytest.approx(0.75, abs=0.01)
    event = result.events[result.events["time"] > times[100_000]].iloc[0]
    near = result.maps(times[99_000], times[101_000]).isel(model=0)
    on_map = near["error"].sel(time=event["time"], timescale=event["timescale"])
    assert on_map == pytest.approx(event["error"], abs=1e-3)
    assert result.summary["median_error"].iloc[0] == pytest.approx(0.75, rel=0.08)
