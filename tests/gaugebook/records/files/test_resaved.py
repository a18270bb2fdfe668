"""A table gives the same record however it was saved, or an error that says what settles it."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gaugebook
import lib
from gaugebook.records import read, units

DAYS = pd.date_range("1999-12-10", periods=40, name="date")
FLOW = np.round(1200 + 900 * np.sin(np.arange(40) / 3), 2)
CLEAN = pd.DataFrame({"flow (m³/s)": FLOW, "simulated": FLOW + 1, "rain (mm)": 1.5}, DAYS)
TEXT = CLEAN.to_csv()
reuses_fixture = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def assert_clean(gauge):
    assert list(gauge.flow.index) == list(DAYS)
    np.testing.assert_allclose(gauge.flow, FLOW)
    np.testing.assert_allclose(gauge.simulations.iloc[:, 0], FLOW + 1)
    assert (gauge.unit, set(gauge.forcing["precipitation"])) == ("m3/s", {1.5})


def column(*cells, heading="flow", step="1D", start="2020-01-13"):
    times = pd.date_range(start, periods=len(cells), freq=step)
    return f"time;{heading}\n" + "".join(
        f"{t};{cell}\n" for t, cell in zip(times, cells, strict=True)
    )


@reuses_fixture
@given(
    spelling=st.sampled_from(
        [
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%m/%d/%y",
            "%y-%m-%d",
            "%Y%m%d",
            "%d %b %Y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%a, %d %b %Y",
            "%Y/%m/%d 00:00",
            "%Y-%m-%dT09:00:00+10:00",
            "%Y-%m-%d 24:00",
            "%m/%d/%Y 12:00 AM",
        ]
    ),
    marks=st.sampled_from(
        [
            (",", "", "."),
            (";", "", ","),
            ("\t", ",", "."),
            (";", ".", ","),
            ("|", "\u00a0", ","),
            (",", ",", "."),
        ]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", 'Rivière "du Nord\n\n', "Exported,2024-01-05\n# note\n"]),
    case=st.sampled_from([str, str.upper]),
    step=st.sampled_from([1, -1]),
)
def test_a_csv_as_people_save_it(load, spelling, marks, encoding, end, title, case, step):
    delimiter, thousands, decimal = marks
    cells = CLEAN.map(lambda x: f"{x:,.2f}".translate({44: thousands, 46: decimal}))
    text = cells.iloc[::step, ::step].to_csv(
        sep=delimiter, date_format=spelling, lineterminator=end
    )
    assert_clean(load(case(title + text).encode(encoding)))


def test_rows_in_any_order_repeated_and_with_a_total(load):
    assert_clean(
        load(pd.concat([CLEAN, CLEAN[:5]]).sample(frac=1, random_state=0).to_csv() + "Total,9,9,9")
    )
    assert_clean(load(TEXT + TEXT))


def test_dates_split_over_columns_or_counted_in_days(load):
    assert_clean(
        load(CLEAN.assign(Day=DAYS.day, Month=DAYS.month, Year=DAYS.year).to_csv(index=False))
    )
    assert_clean(load(CLEAN.assign(year=DAYS.year, doy=DAYS.day_of_year).to_csv(index=False)))
    assert_clean(load(CLEAN.assign(date=36504 + np.arange(40)).to_csv(index=False)))


def test_other_containers(load):
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"About": ["notes"]}).to_excel(writer, sheet_name="Notes", index=False)
        CLEAN.to_excel(writer, sheet_name="Data", startrow=2, startcol=1)
    data = xr.Dataset(
        {
            "q_obs": (("station", "time"), [FLOW * 9, FLOW * 1000], {"units": "l s-1"}),
            "q_sim": (("station", "time"), [FLOW, FLOW + 1], {"units": "m3 s-1"}),
            "pr": ("time", np.full(40, 1.5)),
        },
        {"time": DAYS.to_numpy(), "station": ["007", "008"]},
    )
    for content in (book.getvalue(), CLEAN.to_parquet(), gzip.compress(TEXT.encode())):
        assert_clean(load(content))
        with pytest.raises(lib.InputError, match="damaged"):
            load(content[: len(content) // 2])
    assert_clean(load(bytes(data.to_netcdf()), flow="008"))


@pytest.mark.parametrize(
    ("text", "per_day"),
    [
        ("Q (cfs)", 2446.5755),
        ("flow_cms", 86400),
        ("Discharge, cubic feet per second", 2446.5755),
        ("Débit [m³·s⁻¹]", 86400),
        ("Q (l/s)", 86.4),
        ("Flow (ML/day)", 1000),
        ("flow (1000 m3/d)", 1000),
        ("flow (m3/h)", 24),
        ("runoff mm/h", 24),
        ("q (in)", 25.4),
        ("kg m-2 s-1", 86400),
        ("q (l/s/km2)", 86.4 / 1000),
    ],
)
def test_units_in_headings(text, per_day):
    unit = units.parse(text)
    assert unit.factor(86400) * (1 if unit.is_depth else 86400) == pytest.approx(per_day)


@pytest.mark.parametrize("text", ["flow in the river", "mg/l", "m/s", "ml/s", "simulated", "flow"])
def test_what_is_no_unit_of_flow(text):
    assert units.parse(text) is None


@pytest.mark.parametrize(
    "cell", ["-999999", "-9999.0", "-99.9", "Ice", "Eqp", "#DIV/0!", "inf", "9.97e36", "99999"]
)
def test_codes_and_words_are_gaps_and_are_reported(load, cell):
    gauge = load(column(1, cell, 0))
    np.testing.assert_array_equal(gauge.flow, [1, np.nan, 0])
    assert "1 read as gaps" in gauge.notes[1]


def test_a_true_negative_or_a_true_999_is_kept(load):
    assert list(load(column(-2.5, 999, 870)).flow) == [-2.5, 999, 870]


def test_forcing_is_converted(load):
    gauge = load(
        "date,Q,Tmin (°F),Tmax (°F),precip (in)\n2020-01-01,1,32,68,1\n2020-01-02,2,14,50,T"
    )
    assert gauge.forcing.round(9).to_dict("list") == {
        "precipitation": [25.4, 0],
        "temperature": [10, 0],
    }


def test_hour_24_and_a_separate_clock(load):
    for hours in (["23:00", "24:00"], ["23", "24"], ["2300", "2400"]):
        flow = load("Date,Time,Q\n" + "".join(f"2020-01-13,{h},1\n" for h in hours)).flow
        assert flow.index[-1] == pd.Timestamp("2020-01-14")


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("step", [1, -1])
def test_local_times_cross_a_change_of_clocks(load, start, step):
    times = pd.date_range(start, periods=96, freq="30min", tz="UTC")
    local = pd.Series(range(96), times.tz_convert("Europe/Oslo").tz_localize(None), name="flow")
    flow = load(local[::step].to_csv(), tz="Europe/Oslo").flow
    assert (list(flow.index), list(flow)) == (list(times), list(range(96)))


def test_a_step_that_changes_is_averaged_to_the_longer(load):
    hourly = column(*["4;1"] * 24, heading="flow;rain", step="1h")
    quarters = column(*["1;0.5", "2;0.5", "3;0.5", "6;0.5"] * 24, step="15min", start="2020-01-14")
    gauge = load(hourly + quarters.partition("\n")[2])
    assert list(gauge.flow) == [4] * 24 + [3] * 24
    assert list(gauge.forcing["precipitation"]) == [1] * 24 + [2] * 24
    assert "step changes" in gauge.notes[-1]


def test_a_logger_that_is_seconds_off_is_put_on_its_grid(load):
    text = column(*range(12), step="15min").replace("00:30:00", "00:29:57")
    assert list(load(text).flow) == list(range(12))


@pytest.mark.parametrize(
    ("text", "message", "hints", "expected"),
    [
        (
            "date,q\n03/04/2012,1\n04/04/2012,2",
            "line 2: 03/04/2012 could be 3 April or 4 March",
            {"dayfirst": True},
            [1, 2],
        ),
        (
            "date,A,B\n2020-01-01,1,3\n2020-01-02,2,4",
            '"A", "B" could each be',
            {"flow": "b"},
            [3, 4],
        ),
        (
            column(1, 2) + "2020-01-13;5",
            "line 4.*5 here, and 1 on line 2",
            {"duplicates": "mean"},
            [3, 2],
        ),
        (
            column("1,234", "2,345"),
            "line 2: 1,234 could be 1234 or 1.234",
            {"decimal": ","},
            [1.234, 2.345],
        ),
        (column("987", "1.234"), "line 3: 1.234 could be", {"decimal": ","}, [987, 1234]),
        (
            "t,q\n2021-10-31 02:00,1\n2021-10-31 02:00,2\n2021-10-31 03:00,3",
            "clocks went back",
            {"tz": "Europe/Oslo"},
            [1, 2, 3],
        ),
    ],
)
def test_an_ambiguous_file_names_the_hint_that_settles_it(
    load, command, tmp_path, text, message, hints, expected
):
    ((name, value),) = hints.items()
    with pytest.raises(lib.InputError, match=f"{message}.*{name}"):
        load(text)
    assert list(load(text, **hints).flow) == expected
    shown = command(
        "show", tmp_path / "record.dat", "--csv", f"--{name}", *([] if value is True else [value])
    )
    assert list(pd.read_csv(io.StringIO(shown.stdout))["flow"]) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,flow\n", "no rows"),
        ("<html>Not found</html>", "web page"),
        (column(1, "about 2", 3), "line 3.*no number"),
        (column("1.5", "2,5"), "line 3.*no number"),
        (column("Ice", "Ice"), "all are missing"),
        (column(1, 2, 3, step="MS"), "month or more"),
        (column(1, 2, 3).replace("01-14", "02-30"), "line 3.*no date"),
        (column(1, 2, 3).replace("2020-01-14 00:00:00", ""), "line 3.*no date"),
        ("date,flow\n2020-01-01,1,5\n2020-01-02,2,5", "line 2.*more fields"),
        ("date,flow\n13/01/2020,1\n01/14/2020,2", "line 2.*day first.*line 3"),
        (
            ('date,flow,note\n2020-01-01,1,"a\n2020-01-02,2,b\n2020-01-03,3,c"\n2020-01-04,4,'),
            "line 2.*swallows",
        ),
        (TEXT + CLEAN.iloc[:, ::-1].to_csv(), "line 42.*other headings"),
        (column(1, 2, 3, step="1min") + "2220-01-01 00:00;4", "mistyped year"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(load, text, message):
    with pytest.raises(lib.InputError, match=message):
        load(text)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(read.MAX_BYTES + 1)
    with pytest.raises(lib.InputError, match="too large"):
        gaugebook.load_gauge(tmp_path / "huge.csv")


def test_fifty_years_of_quarter_hours_are_within_the_limit(load):
    times = np.arange("1970-01-01", "2020-01-01", 15, dtype="datetime64[m]").astype(str)
    flow = load("time,flow\n" + ",1.5\n".join(times) + ",2\n").flow
    assert flow.count() == len(times) > 1_750_000


@reuses_fixture
@given(
    st.integers(0, len(TEXT)), st.integers(0, 12), st.text('",;\n\t -:/.0189aT#(\0é', max_size=5)
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(load, at, cut, insert):
    try:
        flow = load(TEXT[:at] + insert + TEXT[at + cut :], flow="flow").flow
    except lib.InputError:
        return
    assert np.isclose(flow.reindex(DAYS), FLOW).sum() >= 38
