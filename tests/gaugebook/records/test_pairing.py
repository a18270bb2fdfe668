"""Two files as one gauge. A river paired with itself, however it is written, has no delay."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from lib.gauge import Clock

HOURS = pd.date_range("2001-01-01", periods=24 * 400, freq="h", tz="UTC")


def load_pair(gauge, hints, simulated, sim_hints):
    return gaugebook.load_gauge(gauge, simulated, sim_hints, **hints)


def river(times):
    """Flow at any instants: a flood about every three weeks."""
    days = ((times - HOURS[0]) / pd.Timedelta(days=1)).to_numpy()[:, None]
    centres = np.arange(10, 400, 21) + 4 * np.sin(np.arange(19))
    heights = 20 + 10 * np.cos(np.arange(19))
    return pd.Series(1 + (heights * np.exp(-(((days - centres) / 2) ** 2))).sum(axis=1), times)


def means(step, start="0h"):
    """Its means over each step, labelled by the start."""
    middles = pd.date_range(HOURS[0], HOURS[-1], freq="10min") + pd.Timedelta("5min")
    return river(middles).resample(pd.Timedelta(step), offset=start).mean()[1:-1]


def naive(series, hours=0):
    return series.tz_localize(None).shift(freq=f"{hours}h")


def verdict(gauge):
    return lib.timing_errors(gauge.flow, gauge.simulations).verdict().iloc[0]


@pytest.fixture
def write(tmp_path):
    def write(name, flows, heading="flow (m3/s)", **options):
        table = flows.to_frame(heading) if isinstance(flows, pd.Series) else flows
        table.to_csv(tmp_path / name, index_label="time", **options)
        return str(tmp_path / name)

    return write


DAYS, INSTANTS = naive(means("24h")), river(HOURS)
SAME_RIVER = {
    "zones": (naive(INSTANTS, -8), {"tz": "-08:00"}, naive(INSTANTS), {"tz": "UTC"}),
    "a shared zone": (naive(INSTANTS, 2), {"tz": "+02:00"}, naive(INSTANTS, 2), {}),
    "instants": (INSTANTS, {}, INSTANTS[1::6], {}),
    "instants off the hour": (INSTANTS, {}, river(HOURS + pd.Timedelta("20min")), {}),
    "means and instants": (INSTANTS, {"stamp": "instant"}, means("6h"), {"stamp": "start"}),
    "instants and finer means": (INSTANTS[::6], {}, means("1h"), {"stamp": "start"}),
    "ends": (means("3h"), {}, means("3h").shift(freq="3h"), {"stamp": "end"}),
    "local days": (naive(means("24h", "8h"), -8), {"tz": "-08:00"}, means("1h"), {}),
    "days and instants": (DAYS, {"tz": "UTC"}, INSTANTS[::6], {}),
    "days that end": (DAYS, {}, DAYS.shift(freq="24h"), {"stamp": "end"}),
    "days from nine": (means("24h", "9h"), {}, means("1h"), {}),
    "days to nine": (means("24h", "9h").shift(freq="24h"), {"stamp": "end"}, means("1h"), {}),
    "days from nine and midnight": (DAYS, {}, naive(means("24h", "9h")), {}),
    "days stamped at noon": (DAYS, {}, DAYS.shift(freq="12h"), {}),
    "daily instants": (DAYS, {}, naive(INSTANTS[::24]), {"stamp": "instant"}),
    "a daily model": (means("1h"), {}, naive(means("24h", "5h"), -5), {"tz": "-05:00"}),
    "averaged by a hint": (DAYS, {"step": "1D"}, naive(INSTANTS[::6]), {"stamp": "instant"}),
}


@pytest.mark.parametrize("case", SAME_RIVER)
def test_a_river_is_on_time_against_itself(write, case):
    observed, hints, simulated, sim_hints = SAME_RIVER[case]
    gauge = load_pair(write("a.csv", observed), hints, write("b.csv", simulated), sim_hints)
    assert verdict(gauge).finding == "on time"
    assert verdict(gauge).delay == pytest.approx(0, abs=0.24)  # a hundredth of a day
    assert (gauge.simulations["b"] - gauge.flow).mean() == pytest.approx(0, abs=0.01)


def test_a_day_that_starts_at_nine_keeps_it(write):
    gauge = load_pair(write("a.csv", means("24h", "9h")), {}, write("b.csv", means("1h")), {})
    assert set(gauge.flow.index.hour) == {9}
    assert gauge.simulations["b"].to_numpy() == pytest.approx(gauge.flow.to_numpy())


@pytest.mark.parametrize("clock", ["24:00", "23:59:59"])
def test_a_day_that_ends_at_midnight_is_the_calendar_day(write, clock):
    late = write("b.csv", DAYS, date_format=f"%F {clock}")
    assert gaugebook.load_gauge(late).clock.time_of_day == pd.Timedelta(0)
    for hints in ({}, {"stamp": "end"}):
        assert gaugebook.load_gauge(late, **hints).flow.index[0] == DAYS.index[0]


def test_local_days_follow_daylight_saving(write):
    days = means("1h").tz_convert("Europe/Oslo").resample("D").mean()[1:-1].tz_localize(None)
    gauge = load_pair(write("a.csv", days), {"tz": "Europe/Oslo"}, write("b.csv", means("1h")), {})
    assert gauge.simulations["b"].to_numpy() == pytest.approx(days.to_numpy())


def test_a_gap_is_not_averaged_over(write):
    hourly = naive(means("1h"))
    hourly["2001-02-01 06:00":"2001-02-01 14:00"] = np.nan
    gauge = load_pair(write("a.csv", DAYS), {}, write("b.csv", hourly), {})
    assert list(gauge.simulations["b"]["2001-01-31":"2001-02-02"].isna()) == [False, True, False]


def test_depths_add_up_and_become_volumes():
    hourly = naive(means("1h"))
    depth = lib.Gauge(flow=hourly * 3.6 / 50, unit="mm", forcing=hourly.to_frame("precipitation"))
    volume = lib.Gauge(flow=DAYS, unit="m3/s", area=50)
    assert gaugebook.pair(volume, depth).simulations["gauge"].to_numpy() == pytest.approx(
        DAYS.to_numpy()
    )
    daily = gaugebook.pair(depth, volume)
    assert daily.simulations["gauge"].to_numpy() == pytest.approx(daily.flow.to_numpy())
    assert daily.forcing["precipitation"].to_numpy() == pytest.approx(24 * DAYS.to_numpy())
    scaled = gaugebook.pair(lib.Gauge(flow=DAYS, unit="m3/s"), depth)
    assert "area=" in scaled.pairing.unit_doubt


def test_a_likely_difference_of_unit_is_pointed_out(write):
    gauge = load_pair(write("a.csv", DAYS), {}, write("b.csv", DAYS * 35.3, "Q"), {})
    assert "35.3 times" in gauge.pairing.unit_doubt
    assert "unit in sim_hints" in gauge.pairing.unit_doubt
    assert not gauge.pairing.is_comparable


@pytest.mark.parametrize(
    ("observed", "simulated", "options", "finding", "hint"),
    [
        (naive(means("24h", "8h"), -8), means("1h"), {}, "unclear", "tz="),
        (means("1h"), naive(means("24h", "8h"), -8), {}, "unclear", 'sim_hints={"tz"'),
        (naive(INSTANTS, -8), naive(INSTANTS), {}, "late", "tz in sim_hints"),
        (DAYS, DAYS.shift(freq="24h"), {}, "late", "stamp in sim_hints"),
        (DAYS, DAYS.shift(freq="24h"), {"date_format": "%F %T"}, "unclear", "stamp in sim_hints"),
        (INSTANTS, means("6h"), {}, "early", "stamp in sim_hints"),
    ],
)
def test_the_verdict_names_the_guess_it_hangs_on(
    write, observed, simulated, options, finding, hint
):
    files = write("a.csv", observed), write("b.csv", simulated, **options)
    gauge = gaugebook.pair(*map(gaugebook.load_gauge, files))
    assert verdict(gauge).finding == finding
    assert any(
        hint in doubt.text and doubt.text in verdict(gauge).caution
        for doubt in gauge.pairing.doubts
    )


def test_observations_that_are_judged_as_a_model_are_pointed_out(write):
    gauge = load_pair(write("a.csv", DAYS), {}, write("b.csv", DAYS, "Qobs"), {})
    assert "headed as observed" in verdict(gauge).caution


def test_nothing_is_guessed_of_clocks_that_are_stated():
    record = lib.Gauge(flow=INSTANTS, clock=Clock("instant"))
    assert gaugebook.pair(record, record).pairing.doubts == ()


@pytest.mark.parametrize(
    ("headings", "hints", "judged"),
    [
        (["Qobs", "Qsim"], {}, [2]),
        (["Qobs", "sim_a", "sim_b"], {}, [2, 3]),
        (["obs_inflow", "sim_inflow"], {}, [2]),
        (["sim_a", "sim_b"], {}, [1, 2]),
        (["sim_a", "sim_b"], {"flow": "sim_a"}, [1]),
        (["x", "y", "z"], {"models": "z,x"}, [3, 1]),
        (["17", "3587", "99"], {}, [2]),
    ],
)
def test_a_second_file_gives_its_simulations(write, headings, hints, judged):
    table = pd.DataFrame({name: DAYS * n for n, name in enumerate(headings, 1)})
    gauge = load_pair(write("a.csv", DAYS, "3587"), {}, write("b.csv", table), hints)
    assert list(gauge.simulations.mean() / DAYS.mean()) == pytest.approx(judged)


@pytest.mark.parametrize(
    ("observed", "simulated", "options", "shared"),
    [
        (INSTANTS, naive(INSTANTS), {}, []),
        (DAYS, pd.DataFrame({"north": DAYS, "south": DAYS}), {}, []),
        (DAYS, DAYS[:9], {"date_format": "%d/%m/%Y"}, []),
        (DAYS, pd.concat([DAYS[:3] + 1, DAYS]), {}, []),
        (naive(means("1h")), DAYS, {}, ["--step", "1h"]),
    ],
)
def test_an_error_about_the_second_file_names_a_twin_that_mends_it(
    write, command, observed, simulated, options, shared
):
    files = write("a.csv", observed), write("b.csv", simulated, **options)
    call = ["show", files[0], "--simulated", files[1], *shared]
    refusal = command(*call)
    advice = re.findall(r"--[\w-]*dayfirst|--[\w-]+ \w+", refusal.stderr)
    assert refusal.exit_code == 1
    assert all("sim-" in option for option in advice)
    assert re.search(r"Overlap: +[\d,]+ of", command(*call, *shlex.split(advice[0])).stdout)


def test_a_twin_needs_its_file_and_a_chapter_that_takes_one(command, tmp_path):
    for words, message in [
        (["timing", "leaf", "--sim-tz", "UTC"], "--simulated"),
        (["records", "leaf", "--simulated", "leaf"], "takes no simulation"),
        (
            ["timing", "leaf", "--simulated", "leaf", "--sim-stamp", "middle"],
            "For the simulated file",
        ),
    ]:
        result = command("run", *words, "--out", tmp_path)
        assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("files", "hints", "reference", "within"),
    [
        (("obs_cfs", "sim_utc"), ({}, {}), ("obs_utc", "sim_utc"), 0.01),
        (
            ("obs_naive_pst", "sim_naive_utc"),
            ({"tz": "-08:00"}, {"tz": "UTC"}),
            ("obs_utc", "sim_utc"),
            0,
        ),
        (("obs_utc", "sim_3h"), ({}, {}), ("obs_utc", "sim_utc"), 1),
        (("obs_daily", "sim_utc"), ({"tz": "-08:00"}, {}), ("obs_daily", "sim_daily"), 0.01),
        (("obs_daily", "sim_daily_ending"), ({}, {"stamp": "end"}), ("obs_daily", "sim_daily"), 0),
    ],
)
def test_one_real_pair_agrees_however_it_is_saved(beside_data, files, hints, reference, within):
    def delay(names, own, other):
        a, b = (str(beside_data(f"formats/pairs/{name}.csv")) for name in names)
        return verdict(load_pair(a, own, b, other)).delay

    assert delay(files, *hints) == pytest.approx(delay(reference, {}, {}), abs=within)


def test_real_model_outputs(beside_data):
    def paired(*names):
        a, b = (beside_data(f"formats/models/{name}") for name in names)
        return gaugebook.pair(gaugebook.load_gauge(a), b)

    hype = paired("hype_Qobs.txt", "hype_timeCOUT.txt")
    assert hype.simulations.mean().item() == pytest.approx(1.256241)
    mhm = paired("mhm_daily_discharge.out", "mhm_daily_discharge.out")
    assert list(mhm.simulations) == ["Qsim_0000000398"]
    assert verdict(paired("smart_obs.flow", "smart_in.flow")).delay == pytest.approx(0, abs=2)
