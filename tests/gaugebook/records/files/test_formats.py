"""Agencies' formats: real downloads where they are at hand, and a few invented lines of each."""

import json

import pandas as pd
import pytest

import gaugebook
import lib

FOOT = 0.028316846592


def test_real_downloads_give_the_expected_values(beside_data):
    expected = beside_data("formats/expected.csv")
    for row in pd.read_csv(expected, dtype={"gauge": str}).itertuples():
        hints = {"flow": row.gauge} if row.file == "gauges_response.json" else {}
        gauge = gaugebook.load_gauge(expected.parent / row.file, **hints)
        flow = gauge.flow.dropna()
        assert (gauge.id, gauge.unit, len(flow)) == (row.gauge, row.unit, row.valid_values)
        assert list(flow.index[[0, -1]]) == [
            pd.Timestamp(row.first_time),
            pd.Timestamp(row.last_time),
        ]
        assert flow.mean() == pytest.approx(row.mean, rel=1e-6)


def rdb(site, heading, *rows):
    lines = [
        f'#  USGS {site} A "CREEK',
        f"agency_cd\tsite_no\tdatetime\t{heading}",
        "5s\t15s\t20d\t14n",
    ]
    return "\n".join([*lines, *(f"USGS\t{site}\t{row}" for row in rows), ""])


def waterml(*series):
    def one(site, code, unit):
        values = [
            {"value": v, "dateTime": f"2020-01-0{d}T00:00:00.000"}
            for d, v in enumerate(["2", "3", "-999999"], 1)
        ]
        variable = {"variableCode": [{"value": code}], "unit": {"unitCode": unit}}
        return {
            "sourceInfo": {"siteCode": [{"value": site}]},
            "variable": variable,
            "values": [{"value": values}],
        }

    return json.dumps({"value": {"timeSeries": [one(*s) for s in series]}})


API = [
    {
        "monitoring_location_id": "USGS-00000001",
        "parameter_code": "00060",
        "last_modified": "2026-01-01",
        "time": day,
        "value": value,
        "unit_of_measure": "ft^3/s",
    }
    for day, value in [("2020-01-02", "3"), ("2020-01-01", "2")]
]
INVENTED = {
    "RDB": (
        rdb(
            "00000001",
            "1_80155_00003\t1_00060_00003\t1_00060_00003_cd",
            "2020-01-01\t9\t2\tA",
            "2020-01-02\t9\t3\tA",
            "2020-01-03\t9\tIce\t",
        ),
        "00000001",
        FOOT,
    ),
    "WaterML": (
        waterml(("00000001", "00065", "ft"), ("00000001", "00060", "ft3/s")),
        "00000001",
        FOOT,
    ),
    "GeoJSON": (json.dumps({"features": [{"properties": row} for row in API]}), "00000001", FOOT),
    "API CSV": (pd.DataFrame(API).to_csv(index=False), "00000001", FOOT),
    "CAMELS": (
        (
            "00000001 2020 01 01   2.00 A\n"
            "00000001 2020 01 02   3.00 A:e\n"
            "00000001 2020 01 03  -999.00 M\n"
        ),
        "00000001",
        FOOT,
    ),
    "Caravan": (
        "date,total_precipitation_sum,streamflow\n2020-01-01,1,2\n2020-01-02,1,3\n",
        "record",
        1,
    ),
    "GRDC": (
        (
            "# Title: GRDC STATION DATA FILE\n"
            "# GRDC-No.: 12\n"
            "# DATA\n"
            "YYYY-MM-DD;hh:mm; Value\n"
            "2020-01-01;--:--;  2.000\n"
            "2020-01-02;--:--;  3.000\n"
            "2020-01-03;--:--; -999.000\n"
        ),
        "12",
        1,
    ),
    "NRFA": (
        (
            "station,id,12\n"
            "dataType,parameter,Flow\n"
            "dataType,units,m3/s\n"
            "data,first,2020-01-01\n"
            "2020-01-01,2\n"
            "2020-01-02,3\n"
            "2020-01-03,,M\n"
        ),
        "12",
        1,
    ),
    "BoM": (
        (
            '#,"Australian Bureau of Meteorology"\n'
            '#,"A Creek (123456)"\n'
            "Date,Flow (ML),Bureau QCode\n"
            "2020-01-01,2,A\n"
            "2020-01-02,3,E\n"
        ),
        "123456",
        1 / 86.4,
    ),
    "WSC": (
        (
            "Daily Discharge (m3/s) (PARAM = 1)\n"
            " ID,PARAM,Date,Value,SYM\n"
            "01AA001,1,2020/01/01,2,\n"
            "01AA001,1,2020/01/02,3,B\n"
            "01AA001,2,2020/01/01,9,\n"
        ),
        "01AA001",
        1,
    ),
}


@pytest.mark.parametrize("name", INVENTED)
def test_each_format_is_known_by_its_content(load, name):
    text, id_, factor = INVENTED[name]
    gauge = load(text)
    assert (gauge.id, gauge.unit) == (id_, "mm" if name == "Caravan" else "m3/s")
    assert list(gauge.flow.dropna()) == pytest.approx([2 * factor, 3 * factor])
    assert gauge.flow.index[0] == pd.Timestamp("2020-01-01")


def test_a_file_of_two_gauges_names_both_until_one_is_chosen(load):
    blocks = rdb("00000001", "1_00060", "2020-01-01\t1", "2020-01-02\t1")
    blocks += rdb("00000002", "7_00065\t7_00060", "2020-01-01\t9\t2", "2020-01-02\t9\t3")
    for text in (blocks, waterml(("00000001", "00060", "ft3/s"), ("00000002", "00060", "ft3/s"))):
        with pytest.raises(lib.InputError, match=r"00000001.*00000002.*site="):
            load(text)
        assert load(text, flow="00000002").flow.iloc[1] == pytest.approx(3 * FOOT)


def test_rdb_times_follow_their_zone_through_the_repeated_hour(load):
    rows = ["2020-11-01 01:00\tEDT\t1", "2020-11-01 01:00\tEST\t2", "2020-11-01 02:00\tEST\t3"]
    flow = load(rdb("00000001", "tz_cd\t1_00060", *rows)).flow
    assert list(flow.index) == list(pd.date_range("2020-11-01 05:00Z", periods=3, freq="h"))


@pytest.mark.parametrize(
    "text",
    [
        rdb("00000001", "1_00065", "2020-01-01\t1", "2020-01-02\t2"),
        waterml(("00000001", "00065", "ft")),
        INVENTED["NRFA"][0].replace("Flow", "Rainfall"),
        "date,Stage (m)\n2020-01-01,1\n2020-01-02,2",
        "date,Suspended sediment discharge\n2020-01-01,1\n2020-01-02,2",
        "date,Value (m)\n2020-01-01,1\n2020-01-02,2",
        "Water level at the bridge\ndate,value\n2020-01-01,1\n2020-01-02,2",
    ],
)
def test_what_is_not_flow_is_not_taken_for_it(load, text):
    with pytest.raises(lib.InputError, match=r"discharge|flow"):
        load(text)
