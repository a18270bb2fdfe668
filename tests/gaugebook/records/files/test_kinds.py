"""Each kind of fault in a table, on files that are made here from flows that are known."""

import json

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib

DAYS = pd.date_range("2018-11-01", "2020-10-31")
FLOW = pd.Series(np.round(12 + 8 * np.sin(np.arange(len(DAYS)) / 9) ** 3, 3), DAYS)


def rows(form, flow=FLOW):
    return "".join(form(t, q) + "\n" for t, q in flow.items())


def assert_is(gauge, flow=FLOW):
    found = gauge.flow.dropna()
    assert list(found.index) == list(flow.index)
    assert found.to_numpy() == pytest.approx(flow.to_numpy())


def test_the_files_of_each_kind_give_the_expected_values(beside_data, subtests):
    expected = beside_data("formats/kinds/expected.csv")
    for row in pd.read_csv(expected, keep_default_na=False).to_dict("records"):
        with subtests.test(row["file"]):
            hints = dict(hint.split("=") for hint in row["hints"].split(";") if hint)
            gauge = gaugebook.load_gauge(expected.parent / row["file"], **hints)
            flow = gauge.flow.dropna()
            ends = pd.to_datetime([row["first"], row["last"]], utc=flow.index.tz is not None)
            assert list(flow.index[[0, -1]]) == list(ends)
            assert (len(flow), flow.mean()) == (row["count"], pytest.approx(row["mean"], rel=1e-6))
            assert gauge.unit == (None if "not stated" in row["unit"] else row["unit"])


@pytest.mark.parametrize(
    "headings", ["Date;;Qsim;Qobs;Rain", "Date;Qsim;;;Qobs;Rain", "Qsim;Qobs;Rain"]
)
def test_headings_are_moved_over_their_fields(load, headings):
    gauge = load(f"{headings}\n" + rows(lambda t, q: f"{t:%Y-%m-%d};{q + 1:.3f};{q};77"))
    assert_is(gauge)
    assert gauge.forcing["precipitation"].mean() == 77


@pytest.mark.parametrize("headings", ["date,stage,flow,rain", "date,,flow,,rain,flag"])
def test_headings_that_could_line_up_in_two_ways_are_refused(load, headings):
    with pytest.raises(lib.InputError, match="may not line up"):
        load(f"{headings}\n" + rows(lambda t, q: f"{t:%Y-%m-%d},{q},77"))


def test_a_blank_heading_over_row_numbers_and_a_last_column_left_off_are_no_fault(load):
    assert_is(load(",date,flow\n" + rows(lambda t, q: f"{t.day},{t:%Y-%m-%d},{q}")))
    assert_is(load("date,flow,remarks\n" + rows(lambda t, q: f"{t:%Y-%m-%d},{q}")))


def test_aligned_headings_may_touch_or_be_missing_or_have_a_space(load):
    # One is missing and one has a space, so that there are as many words as fields.
    head = "       yr  mo  da     TOT Nkg  SEDIMENT_t FLOW_OUTcms\n"
    body = rows(lambda t, q: f"ROW{t.year:6}{t.month:4}{t.day:4}{1:12.4E}{2:12.4E}{q:12.4E}")
    assert_is(load(f"  Model May 20 2015 Rev 637\n\n{head}{body}"))
    touching = "       yr  mo  da     TOT_NkgSEDIMENT_ton FLOW_OUTcms\n"
    gauge = load(touching + body)
    assert_is(gauge)
    assert gauge.unit == "m3/s"


def test_a_unit_belongs_to_the_heading_that_it_stands_under(load):
    head = f"{'date':>10}{'oxygen':>9}{'flow':>9}{'rain':>9}\n{'kg':>19}{'l/s':>9}\n"
    gauge = load(head + rows(lambda t, q: f"{t:%Y-%m-%d}{5:9}{1000 * q:9.0f}{0:9}"))
    assert_is(gauge)


def water_year(t, first=10, named=1):
    return t.year + named - (t.month < first)


@pytest.mark.parametrize("heading", ["year", "WY", "hydrological year"])
@pytest.mark.parametrize(("first", "named"), [(10, 1), (11, 1), (7, 0), (10, 0)])
@pytest.mark.parametrize("order", [1, -1])
def test_water_years_are_known_by_their_order_and_their_leap_day(
    load, heading, first, named, order
):
    body = rows(lambda t, q: f"{water_year(t, first, named)},{t.month},{t.day},{q}", FLOW[::order])
    assert_is(load(f"{heading},month,day,flow\n{body}"))


@pytest.mark.parametrize("head", ["year,month,day,flow\n", ""])
@pytest.mark.parametrize("first", [4, 10, 11])
def test_hydrological_months_are_known_by_their_lengths(load, head, first):
    def row(t, q):
        return f"{water_year(t, first)},{(t.month - first) % 12 + 1},{t.day},{q}"

    assert_is(load(head + rows(row)))


def test_water_years_that_show_nothing_are_asked_about(load):
    flow = FLOW["2018-11":"2019-06"]  # With no leap day, the year could be named for either end.
    text = "year,month,day,flow\n" + rows(lambda t, q: f"2018,{t.month},{t.day},{q}", flow)
    assert "has water years" in " ".join(load(text).notes)
    assert_is(load(text, start="2018-11-01"), flow)
    by_number = sorted(FLOW.items(), key=lambda x: (water_year(x[0]), x[0].month))[:334]
    body = "".join(f"{water_year(t)},{t.month},{t.day},{q}\n" for t, q in by_number)
    with pytest.raises(lib.InputError, match="order of time"):
        load(f"water year,month,day,flow\n{body}")


def test_a_mistyped_date_is_not_explained_away_as_a_water_year(load):
    text = "year,month,day,flow\n" + rows(lambda t, q: f"{t.year},{t.month},{t.day},{q}")
    with pytest.raises(lib.InputError, match="no date that exists"):
        load(text.replace("2019,4,30,", "2019,4,31,"))


@pytest.mark.parametrize(
    ("heading", "first"), [("step", 30000), ("time", 9499), ("day", 1), ("t", 0)]
)
def test_a_count_of_steps_is_no_date_until_it_is_given_a_start(load, heading, first):
    flow = FLOW.drop(DAYS[5:9])
    text = f"{heading},flow\n" + rows(lambda t, q: f"{first + (t - DAYS[0]).days},{q}", flow)
    for hints in ({}, {"time": heading}):
        with pytest.raises(lib.InputError, match=r"counts steps.*start="):
            load(text, **hints)
    assert_is(load(text, start="2018-11-01"), flow)
    hourly = load(text, start="2018-11-01T06:00", step="3h").flow
    assert hourly.index[-1] == pd.Timestamp("2018-11-01 06:00") + (len(DAYS) - 1) * pd.Timedelta(
        "3h"
    )


def test_days_of_the_year_count_on_but_months_do_not(load):
    text = "reach,MON,flow\n" + rows(
        lambda t, q: f"1,{t.day_of_year},0.5\n" + f"2,{t.day_of_year},{q}" * (t > DAYS[3])
    )
    assert_is(load(text, site="2", start="2018-11-01"), FLOW[4:])
    with pytest.raises(lib.InputError, match="stops counting"):
        load("MON,flow\n" + "".join(f"{k % 12 + 1},{k}.5\n" for k in range(60)), start="2018-01-01")
    with pytest.raises(lib.InputError, match="dates of its own"):
        load("date,flow\n" + rows(lambda t, q: f"{t:%Y-%m-%d},{q}"), start="2018-11-01")


def test_a_spreadsheets_count_of_days_is_still_a_date(load):
    assert_is(
        load("time,flow\n" + rows(lambda t, q: f"{(t - pd.Timestamp('1899-12-30')).days},{q}"))
    )


@pytest.mark.parametrize("code", [-1.2345, -0.7, -9999, 99999.999, 9999, 1e20])
def test_a_code_that_comes_once_is_a_gap_unless_the_user_says_that_there_are_none(load, code):
    text = "date,flow\n" + rows(lambda t, q: f"{t:%Y-%m-%d},{code if t == DAYS[40] else q}")
    assert_is(load(text), FLOW.drop(DAYS[40]))
    assert load(text, missing="none").flow[DAYS[40]] == code


@pytest.mark.parametrize("months", ["%Y-%m", "01/%m/%Y", "%m/01/%Y", "%Y,%m"])
def test_a_row_a_month(load, months):
    head = "year,month" if "," in months else "date"
    head += ",mean," + ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))
    lines = [
        f"{t:{months}},1.5," + ",".join(f"{q},E" for q in [*month, *["-999"] * (31 - len(month))])
        for t, month in FLOW.resample("MS")
    ]
    assert_is(load("\n".join([head, *lines[::-1]])))
    with pytest.raises(lib.InputError, match="no such day"):
        load("\n".join([head, *lines]).replace("-999", "4.2", 1))


def test_a_wide_table_of_31_sites_is_not_one_of_months(load):
    head = "date," + ",".join(map(str, range(1, 32)))
    assert_is(load(f"{head}\n" + rows(lambda t, q: f"{t:%Y-%m-%d}" + f",{q}" * 31), site="7"))


@pytest.mark.parametrize(
    ("title", "heading", "raw", "checked"),
    [
        ("", "approval", "Provisional", "Approved"),
        ("", "QualityControlLevel", 0, 1),
        ("Status: 1 = checked, 2 = raw\n\n", "Status", 2, 1),
    ],
)
def test_a_checked_row_outranks_a_raw_one(load, title, heading, raw, checked):
    def row(t, q):
        both = [f"{t:%Y-%m-%d},{q},{checked}", f"{t:%Y-%m-%d},99.5,{raw}"]
        return "\n".join(both[:: (-1) ** t.day])

    assert_is(load(f"{title}date,flow,{heading}\n{rows(row)}"))
    with pytest.raises(lib.InputError, match="has the value"):  # These codes could run either way.
        load(
            f"date,flow,quality\n{rows(row)}".replace(f",{raw}\n", ",7\n").replace(
                f",{checked}\n", ",8\n"
            )
        )


def test_an_unknown_code_for_discharge_is_asked_for(load):
    text = "date,parameter,value\n" + rows(
        lambda t, q: f"{t:%Y-%m-%d},1000,2.5\n{t:%Y-%m-%d},1001,{q}"
    )
    with pytest.raises(lib.InputError, match='flow="CODE"'):
        load(text)
    assert_is(load(text, flow="1001"))


@pytest.mark.parametrize("mark", [",", " "])
def test_text_after_the_table_is_left_out(load, mark):
    footer = (
        '\nTerms: use it, share it, and cite it, as "in 2 ways\nRetrieved on 2024-03-12 at 10:15\n'
    )
    assert_is(load(f"date{mark}flow\n" + rows(lambda t, q: f"{t:%Y-%m-%d}{mark}{q}") + footer))


@pytest.mark.parametrize("form", ["%Y%m%d/%H%M", "%Y%m%d_%H%M", "%Y%m%d-%H%M%S", "%Y%m%d %H%M"])
def test_compact_times(load, form):
    flow = FLOW.set_axis(pd.date_range("2020", periods=len(FLOW), freq="30min"))
    assert_is(load(rows(lambda t, q: f"{t:{form}} {q}", flow)), flow)


def test_a_flow_without_a_heading_is_told_from_its_level_by_their_rating(load):
    def level(q):
        return round(100 + 30 * q**0.5)

    assert_is(load(rows(lambda t, q: f"{t:%Y-%m-%d},{level(q)},{q},{4 + t.day / 7:.1f}")))
    with pytest.raises(lib.InputError, match="hint columns"):  # two flows
        load(rows(lambda t, q: f"{t:%Y-%m-%d},{round(2 * q)},{q}"))


PAIRS = [[f"{t:%Y-%m-%d}", q] for t, q in FLOW.items()]
RECORDS = [{"date": t, "value": q, "count": 96} for t, q in PAIRS]
LEVELS = [{"date": t, "value": 1.5} for t, _ in PAIRS]
NESTED = {
    "a list": [{"time": t, "flow (m3/s)": q} for t, q in PAIRS],
    "deep": {"made": "2024-03-12", "a": {"b": [{"parameter": "Q", "unit": "m3/s", "c": RECORDS}]}},
    "two quantities": [
        {"parameterName": "Stage", "unit": "m", "observations": LEVELS},
        {"parameterName": "Discharge", "unit": "m³/s", "observations": RECORDS},
    ],
    "coded": [
        {"parameter": 1000, "parameterNameEng": "Stage", "unit": "m", "observations": LEVELS},
        {"parameter": 1001, "parameterNameEng": "Discharge", "unit": "m³/s", "data": RECORDS},
    ],
    "labels": {"items": [{"measure": {"@id": "http://x/1-flow-m-86400-m3s"}} | r for r in RECORDS]},
    "rows": [{"ts_unitsymbol": "cumec", "columns": "Timestamp,Value", "data": PAIRS}],
    "columns": {
        "daily_units": {"river_discharge": "m³/s"},
        "daily": {"time": [t for t, _ in PAIRS], "river_discharge": list(FLOW)},
    },
    "by date": {"units": "m3/s", "values": dict(PAIRS)},
}


@pytest.mark.parametrize("name", NESTED)
def test_records_nested_in_json(load, name):
    gauge = load(json.dumps(NESTED[name]))
    assert_is(gauge)
    assert gauge.unit == "m3/s"


@pytest.mark.parametrize("about", [{"measure": "http://x/1-level-i-900-m"}, {"unit": "m"}])
def test_levels_in_json_are_refused(load, about):
    with pytest.raises(lib.InputError, match=r"no discharge|water level"):
        load(json.dumps({"items": [about | record for record in LEVELS]}))


def test_two_series_of_one_usgs_site_are_not_spliced(load):
    def row(t, q):
        return (
            f"old,{t:%Y-%m-%d},00060,{q},Approved"
            if t.year < 2020
            else f"new,{t:%Y-%m-%d},00060,{q},Provisional"
        )

    text = "time_series_id,time,parameter_code,value,approval_status\n" + rows(row)
    assert_is(load(text), FLOW[:"2019"])
    assert 'flow="new"' in " ".join(load(text).notes)
    assert_is(load(text, flow="new"), FLOW["2020":])
    assert "305 (100 %) are provisional" in " ".join(load(text, flow="new").notes)


def test_the_usgs_letters_are_counted(load):
    head = "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    cells = ["5\tA", "6\tA:e", "Ice\tP", "7\tP:e"]
    body = "".join(f"USGS\t01234567\t2020-01-0{k + 1}\t{cell}\n" for k, cell in enumerate(cells))
    said = "2 (50 %) are provisional, and 2 (50 %) are estimated, and 1 (25 %) are affected by ice"
    assert said in " ".join(load(head + body).notes)


def day_of_water_year(t):
    return (t - pd.Timestamp(water_year(t) - 1, 10, 1)).days + 1


@pytest.mark.parametrize(
    ("head", "row", "hints"),
    [
        ("Date;Rain;Flow;", lambda t, q: f"{t:%d.%m.%Y};00:00;9.9;{q}", {}),
        ("Date,Stage,Flow,Rain\nm,l/s,mm", lambda t, q: f"{t:%F},1.1,{1000 * q:.0f},0", {}),
        ("Date,Q", lambda t, q: f"{t:%y%m%d},{q}", {}),
        ("Date,Q", lambda t, q: f"{t:%Y%j},{q}", {}),
        (
            "hyd_year,month,day,Q",
            lambda t, q: f"{water_year(t) - 1}/{water_year(t) % 100},{t.month},{t.day},{q}",
            {},
        ),
        (
            "WY,DOWY,Q",
            lambda t, q: f"{water_year(t)},{day_of_water_year(t)},{q}",
            {"start": "2018-11-01"},
        ),
        ("flow", lambda t, q: f"{q}", {"start": "2018-11-01"}),
    ],
)
def test_more_ways_to_head_and_date_a_table(load, head, row, hints):
    assert_is(load(f"{head}\n{rows(row)}", **hints))
    if hints:
        with pytest.raises(lib.InputError, match="start"):
            load(f"{head}\n{rows(row)}")


def test_short_months_between_spaces_and_a_yearbook(load):
    head = "year month " + " ".join(map(str, range(1, 32)))
    lines = [f"{t:%Y %m} " + " ".join(map(str, month)) for t, month in FLOW.resample("MS")]
    assert_is(load("\n".join([head, *lines])))
    with pytest.raises(lib.InputError, match="a day is blank"):
        load("\n".join([head, lines[0].rpartition(" ")[0], *lines[1:]]))
    by_month = FLOW.groupby([DAYS.year, DAYS.day, DAYS.month]).first().unstack()
    by_month.columns = pd.date_range("2001", periods=12, freq="MS").strftime("%b")
    assert_is(load(by_month.to_csv(index_label=["Year", "Day"])))
