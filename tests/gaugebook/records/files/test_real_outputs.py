"""Real model outputs, and invented files with one trap each, where they are at hand."""

import re
import shlex

import pandas as pd
import pytest

import gaugebook
import lib

HINTS = {
    "teehr_primary.parquet": {"site": "usgs-14316700"},
    "teehr_secondary.parquet": {"site": "nwm30-23894572"},
    "teehr_joined.parquet": {"site": "usgs-14316700"},
    "raven_Hydrographs.csv": {"site": "Sub36"},
    "hype_timeCOUT.txt": {"site": "3587"},
    "wflow_output.csv": {"site": "6349410"},
    "wflow_observed.csv": {"site": "6349410"},
    "mopex_hbv.txt": {"columns": "year,month,day,precipitation,flow,temperature", "unit": "mm"},
    "gkd_15325004.csv": {"flow": "Mittelwert"},
    "greim.zrx": {"flow": "column 2", "unit": "m3/s"},  # levels, passed off as flows on purpose
}
MODELS = {
    "teehr_joined.parquet": ["secondary_value"],
    "raven_Hydrographs.csv": ["Sub36"],
    "hype_0003587.txt": ["cout"],
    "mhm_daily_discharge.out": ["Qsim_0000000398"],
}


def test_real_outputs_give_the_expected_values(beside_data, subtests):
    expected = beside_data("formats/models/expected.csv")
    for row in pd.read_csv(expected).itertuples():
        with subtests.test(row.file):
            gauge = gaugebook.load_gauge(expected.parent / row.file, **HINTS.get(row.file, {}))
            flow = gauge.flow.dropna()
            if row.file == "greim.zrx":  # Its header says UTC+1.
                flow = flow.tz_convert("+01:00").tz_localize(None)
            ends = pd.to_datetime([row.first, row.last])
            is_daily = flow.index.is_normalized
            assert list(flow.index[[0, -1]]) == list(ends.normalize() if is_daily else ends)
            assert (len(flow), flow.mean()) == (row.values, pytest.approx(row.mean, rel=1e-6))
            assert list(gauge.simulations) == MODELS.get(row.file, [])
            if row.file != "greim.zrx":
                assert gauge.unit == (None if "not stated" in row.unit else row.unit)


def test_following_the_advice_gives_a_true_flow_or_another_refusal(beside_data, command, subtests):
    expected = beside_data("formats/models/expected.csv")
    other_sites = {"teehr", "raven_Hydrographs", "hype_timeCOUT"}  # The first is not the table's.
    for row in pd.read_csv(expected).itertuples():
        call = ["show", expected.parent / row.file]
        while (result := command(*call)).exit_code and len(call) < 10:
            if not (advice := re.findall(r'as with (--\S+ (?:".*?"|\S*\w))', result.stderr)):
                break
            assert "--duplicates" not in advice[0]
            call += shlex.split(advice[0])
        with subtests.test(row.file):
            if row.file == "greim.zrx":
                assert "water level" in result.stderr
            elif result.exit_code == 0 and not row.file.startswith(tuple(other_sites)):
                assert f"{row.values:,}, with a mean of {row.mean:.4g}" in result.stdout


@pytest.mark.parametrize(
    ("file", "hints", "forcing"),
    [
        ("slovenia_sample.csv", {}, {}),
        ("teehr_joined.parquet", HINTS["teehr_joined.parquet"], {}),
        ("fulda_climate.csv", {}, {"precipitation": 1, "temperature": -16.5}),
    ],
)
def test_only_true_forcing_is_taken(beside_data, file, hints, forcing):
    gauge = gaugebook.load_gauge(beside_data(f"formats/models/{file}"), **hints)
    assert gauge.forcing.iloc[0].to_dict() == forcing


def test_hypes_potential_evaporation_and_ravens_own_subbasin(beside_data):
    hype = gaugebook.load_gauge(beside_data("formats/models/hype_0003587.txt"))
    assert hype.forcing["pet"]["2001-01-03"] == 0.1106
    raven = beside_data("formats/models/raven_Hydrographs.csv")
    assert list(gaugebook.load_gauge(raven, flow="Sub43 (observed) [m3/s]").simulations) == [
        "Sub43"
    ]


@pytest.mark.parametrize(
    ("file", "hints", "count", "mean", "first"),
    [
        ("sentinel_once.csv", {}, 399, 4.24905, "2021-01-01"),
        ("sentinel_two.csv", {}, 350, 3.92659, "2021-01-01"),
        ("sentinel_tidal.csv", {}, 360, 20.5398, "2021-01-01"),
        ("wsc_flow_and_level.csv", {}, 800, 12.5862, "2000-01-01"),
        ("grdc_calculated.day", {}, 800, 12.5862, "2000-01-01"),
        ("cf_valid_range.nc", {}, 784, 12.5914, "2000-01-01"),
        ("cf_hourly_offset.nc", {"tz": "Europe/Oslo"}, 800, 12.5862, "2000-01-01 06:00Z"),
        ("cf_daily_offset.nc", {}, 800, 12.5862, "2000-01-01"),
        ("cf_ragged.nc", {"site": "A"}, 400, 12.6533, "2000-01-01"),
        ("cf_ragged.nc", {"site": "B"}, 400, 1251.91, "2001-02-04"),
        ("cf_bounds.nc", {}, 800, 12.5862, "2000-01-01"),
    ],
)
def test_a_trap_is_avoided(beside_data, file, hints, count, mean, first):
    flow = gaugebook.load_gauge(beside_data(f"formats/made/{file}"), **hints).flow
    assert (flow.count(), flow.mean()) == (count, pytest.approx(mean, rel=1e-5))
    assert flow.index[0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("wsc_level_only.csv", "water level"),
        ("cf_360_day.nc", "360_day"),
        ("cf_ragged.nc", "site="),
    ],
)
def test_a_trap_is_refused(beside_data, file, message):
    with pytest.raises(lib.InputError, match=message):
        gaugebook.load_gauge(beside_data(f"formats/made/{file}"))
