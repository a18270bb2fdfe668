"""Files that invite a silent misreading, each in several forms, and the advice in errors."""

import json
import re
import shlex
import tracemalloc
from itertools import chain

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import gaugebook
import lib
from gaugebook import report
from gaugebook.records.interpret import steps
from gaugebook.records.network import Network

DAYS = pd.date_range("2020-03-01", periods=60)
HOURS = pd.date_range("2020-07-01", periods=240, freq="h")
FLOW = (5 + 3 * np.sin(np.arange(240) / 9)).round(2)


def rows(form, times=DAYS):
    return "".join(
        form.format(t=t, q=q, k=k) + "\n" for k, (t, q) in enumerate(zip(times, FLOW, strict=False))
    )


def assert_flow(flow, times=DAYS, factor=1):
    assert list(flow.index) == list(times)
    np.testing.assert_allclose(flow, factor * FLOW[: len(times)])


def test_the_invented_traps_give_the_expected_values(beside_data, subtests):
    expected = beside_data("formats/traps/expected.csv")
    for _, row in pd.read_csv(expected).iterrows():
        path, hints = expected.parent / row["file"], json.loads(row["hints"])
        with subtests.test(row["file"]):
            if row["file"] == "forecast_archive.csv":
                with pytest.raises(lib.InputError, match="archive"):
                    gaugebook.load_gauge(path)
                continue
            flow = gaugebook.load_gauge(path, **hints).flow.dropna()
            if row["file"] == "dated_footer.csv":
                assert (len(flow), flow.mean()) == (400, pytest.approx(4.00005, rel=1e-5))
                continue
            tolerance = 0.01 if row["file"] == "instants_two_steps.xml" else 1e-5  # as it allows
            assert (len(flow), flow.mean()) == pytest.approx((row["count"], row["mean"]), tolerance)
            assert flow.index[0] == pd.Timestamp(row["first"])


@pytest.mark.parametrize("minutes", [(60, 15), (15, 60), (360, 5, 360), (60, 10, 30)])
def test_instants_at_changing_steps_give_the_exact_means_of_a_line(load, minutes):
    parts = [
        pd.date_range(DAYS[3 * k], DAYS[3 * k + 3], freq=f"{m}min") for k, m in enumerate(minutes)
    ]
    times = parts[0].append(parts[1:]).unique()
    hours = (times - times[0]) / pd.Timedelta(hours=1)
    flow = load(pd.Series(2 + hours, times, name="flow").to_csv(), stamp="instant").flow
    step = max(minutes) / 60
    np.testing.assert_allclose(flow, 2 + np.arange(step / 2, hours[-1], step))


def pi(events, zone="<timeZone>0.0</timeZone>", unit="m3/s"):
    header = f"<header><type>instantaneous</type><units>{unit}</units></header>"
    return f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}<series>{header}{events}</series></TimeSeries>'


EVENT = '<event date="{t:%F}" time="{t:%T}" value="{q}" flag="{k}"/>'


def test_pi_xml_drops_what_its_flags_reject(load):
    flow = load(pi(rows(EVENT, HOURS[:10]) + rows(EVENT.replace("{k}", "0"), HOURS[10:20]))).flow
    assert list(np.flatnonzero(flow.isna())) == [6, 7, 8, 9]


@pytest.mark.parametrize(("name", "ahead"), [("EST", -4), ("PST", -7), ("CET", 2), ("AET", 10)])
def test_pi_xml_zones_keep_summer_time(load, name, ahead):
    zone = f"<daylightSavingObservingTimeZone>{name}</daylightSavingObservingTimeZone>"
    flow = load(pi(rows(EVENT.replace("{k}", "0"), HOURS), zone, "CFSD")).flow
    assert_flow(flow, (HOURS - pd.Timedelta(hours=ahead)).tz_localize("UTC"), 0.3048**3)
    with pytest.raises(lib.InputError, match="AST with summer time"):
        load(pi(rows(EVENT, HOURS), zone.replace(name, "AST")))


def waterml(feature, metadata, points):
    return (
        '<OM_Observation xmlns="http://www.opengis.net/waterml/2.0" xmlns:x="x">'
        f'{feature}<MeasurementTimeseries><uom code="m3/s"/>{metadata}{points}'
        "</MeasurementTimeseries></OM_Observation>"
    )


def test_waterml_tells_a_month_from_a_minute(load):
    points = rows("<point><MeasurementTVP><value>{q}</value></MeasurementTVP></point>")
    text = waterml("", "<baseTime>2020-03-01</baseTime><spacing>PT1M</spacing>", points)
    assert_flow(load(text).flow, pd.date_range("2020-03-01", periods=60, freq="min"))
    assert_flow(load(text.replace("PT1M", "P0Y0M1D")).flow)
    with pytest.raises(lib.InputError, match="a month or more"):
        load(text.replace("PT1M", "P1M"))


def test_waterml_of_the_usgs_keeps_its_id_and_its_qualifiers(load):
    feature = '<featureOfInterest x:title="A RIVER">'
    feature += '<MonitoringPoint x:id="USGS.MP.09999991.00060.00003"/></featureOfInterest>'
    points = rows(
        "<point><MeasurementTVP><time>{t:%F}</time><value>{q}</value></MeasurementTVP></point>"
    )
    points = points.replace("</value>", '</value><qualifier x:title="Approved"/>', 15)
    gauge = load(waterml(feature, '<qualifier x:title="Provisional data"/>', points))
    assert (gauge.id, gauge.name) == ("09999991", "A RIVER")
    assert "45 (75 %) are provisional" in gauge.notes[-1]


def test_waterml_1_gives_the_mean_discharge(load):
    def series(name, statistic, unit, value):
        values = rows(f'<value dateTime="{{t:%FT%T}}" qualifiers="P">{value}</value>')
        return (
            f"<timeSeries><siteCode>09999991</siteCode><variableName>{name}</variableName>"
            f'<unit><unitCode>{unit}</unitCode></unit><option name="Statistic">{statistic}</option>'
            f"<values>{values}</values></timeSeries>"
        )

    every = series("Gage height, ft", "Mean", "ft", 2) + series(
        "Streamflow", "Maximum", "ft3/s", 50
    )
    every += series("Streamflow", "Mean", "ft3/s", "{q}")
    gauge = load(
        f'<timeSeriesResponse xmlns="http://www.cuahsi.org/waterML/1.1/">{every}</timeSeriesResponse>'
    )
    assert_flow(gauge.flow, factor=0.3048**3)


@pytest.mark.parametrize(
    "names", [("primary_value", "secondary_value", "configuration_name"), ("obs", "sim", "model")]
)
def test_a_joined_table_gives_each_model_beside_the_observations(load, tmp_path, names):
    text = "date,{},{},{}\n".format(*names) + rows("{t:%F},{q},2,a") + rows("{t:%F},{q},3,b")
    gauge = load(text)
    assert_flow(gauge.flow)
    assert gauge.simulations.mean().to_dict() == {"a": 2, "b": 3}
    assert gaugebook.pair(gauge, tmp_path / "record.dat").simulations.equals(gauge.simulations)
    with pytest.raises(lib.InputError, match="differs between the rows"):
        load(text.replace(",5.0,3,b", ",5.5,3,b"))


@pytest.mark.parametrize(
    "text",
    [
        "issue_time,lead_hours,flow\n" + rows("{t:%F},24,{q}\n{t:%F},48,1"),
        "init_date,lead,flow\n" + rows("{t:%F},24,{q}"),
        "date,horizon,flow\n" + rows("{t:%F},1,{q}\n{t:%F},2,1"),
        "issued,day_1,day_2\n" + rows("{t:%F},{q},1"),
        "reference_time,value_time,flow\n" + rows("2020-02-28,{t:%F},{q}\n2020-02-29,{t:%F},1"),
    ],
    ids=range(5),
)
def test_an_archive_of_forecasts_is_refused(load, text):
    with pytest.raises(lib.InputError, match="archive of forecasts"):
        load(text)


def test_forecasts_of_one_lead_are_read_by_their_valid_time(load, tmp_path):
    table = pd.DataFrame(
        {"issue_date": DAYS.shift(-2), "valid_date": DAYS, "lead": 2, "flow": FLOW[:60]}
    )
    assert_flow(load(table.to_csv(index=False)).flow)
    xr.DataArray(np.ones((60, 2)), {"time": DAYS, "lead_time": [1, 2]}, name="q").to_netcdf(
        tmp_path / "f"
    )
    with pytest.raises(lib.InputError, match="archive of forecasts"):
        gaugebook.load_gauge(tmp_path / "f", site="1")


def test_a_dated_footer_is_no_flow(load):
    text = "date,flow\n" + rows("{t:%F},{q}")
    for footer in ["2024-03-01,60", "2020-05-01,60", "2024-03-01,exported"]:
        assert_flow(load(text + footer).flow)
    for footer in [
        "2020-09-01,400",
        "\n2020-09-01,3",
        "2024-03-01,3",
        "2024-03-01,3\n2024-03-02,4",
    ]:
        with pytest.raises(lib.InputError, match=r"line 6[23].*footer"):
            load(text + footer)
    for true in ["2020-09-01,4", "2020-04-30,400"]:  # a late visit, and a flood
        assert load(text + true).flow.count() == 61
    assert load(text.replace("\n", "\n2024-03-01,3\n", 1)).flow.count() == 61  # as advised


@pytest.mark.parametrize("kind", ["NetCDF", "long"])
def test_a_gauge_is_not_paired_with_the_reach_of_the_same_digits(tmp_path, kind):
    ids = [14316700, 1013500]
    reaches = xr.DataArray(np.ones((60, 2)), {"time": DAYS, "feature_id": ids}, name="streamflow")
    reaches.to_netcdf(tmp_path / "m") if kind == "NetCDF" else reaches.to_series().to_csv(
        tmp_path / "m"
    )
    (tmp_path / "o").write_text("date,14316700,1013500\n" + rows("{t:%F},{q},{q}"))
    observed, model = str(tmp_path / "o"), str(tmp_path / "m")
    assert set(Network(observed, {}, model).partners.values()) == {None}
    with pytest.raises(lib.InputError, match="reaches"):
        gaugebook.load_gauge(observed, model, site="14316700")
    assert gaugebook.load_gauge(observed, model, {"site": "1013500"}, site="14316700").pairing
    assert list(Network(model, {}, model).partners.values()) == list(map(str, ids))  # two runs


@pytest.mark.parametrize(
    "zone", ["Europe/Oslo", "Europe/London", "Asia/Kolkata", "Australia/Sydney", "America/Denver"]
)
def test_local_midnights_that_are_written_in_utc_keep_their_dates(load, zone):
    utc = DAYS.tz_localize(zone).tz_convert("UTC")
    assert_flow(load("time,flow\n" + rows("{t:%FT%T}Z,{q}", utc)).flow)
    assert_flow(load("time (UTC),flow\n" + rows("{t:%F %R},{q}", utc)).flow)


def json_rows(form):
    return [form(f"{t:%F}", q) for t, q in zip(DAYS, FLOW, strict=False)]


TITLE = "Datum:\n2019-01-05 41.0\n2019-06-11 40.5\n2019-11-17 40.6\n2019-12-24 40.7\nValues:\n"
ORDINARY = {
    "renamed by R": "agency_cd,site_no,Date,Flow,Flow_cd\n" + rows("USGS,09999991,{t:%F},{q},A"),
    "in turn": json.dumps({"data": [*chain(*json_rows(lambda t, q: [t, q]))]}),
    "in turn, with flags": json.dumps([*chain(*json_rows(lambda t, q: [t, q, "A"]))]),
    "lists": json.dumps({"header": "DT,VAL,Q", "values": json_rows(lambda t, q: [t, q, 0])}),
    "lists, headed": json.dumps([["level", "date", "flow"], *json_rows(lambda t, q: [2.5, t, q])]),
    "named fields": json.dumps(
        {
            "fields": [{"name": x} for x in ("time", "stage", "flow")],
            "rows": json_rows(lambda t, q: [t, 2.5, q]),
        }
    ),
    "a dated title": TITLE + rows("{t:%F} {q}"),
    "a dated table above": "Date,Datum\n1955-05-03,410\n1980-01-01,409\n1992-11-17,408\ndate,flow\n"
    + rows("{t:%F},{q}"),
    "Julian": "JD,flow\n"
    + "".join(f"{t.to_julian_date()},{q}\n" for t, q in zip(DAYS, FLOW, strict=False)),
    "modified Julian": "MJD,flow\n"
    + "".join(f"{58909 + k},{q}\n" for k, q in enumerate(FLOW[:60])),
} | {
    unit: f"date,level (m),{unit}\n" + rows("{t:%F},2.5,{q}")
    for unit in ["Q(m)3/s", "Q (m3)/s", "Q m(3)/s", "Q [m³]/[s]"]
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_file_needs_no_hint(load, kind):
    assert_flow(load(ORDINARY[kind]).flow)


@pytest.mark.parametrize(
    ("form", "first"), [("{:02}:00", 0), ("H{}", 1), ("Q{} (m3/s)", 1), ("{}", 0), ("", 0)]
)
def test_a_row_for_each_day(load, form, first):
    table = pd.DataFrame(FLOW.reshape(10, 24), HOURS[::24].rename("date"))
    names = [form.format(hour + first) for hour in range(24)]
    assert_flow(load(table.to_csv(header=names if form else False)).flow, HOURS.shift(first))


def test_twenty_four_sites_are_not_the_hours_of_a_day(load):
    table = pd.DataFrame(
        np.outer(FLOW[:60], 1 + np.arange(24) / 500), DAYS.rename("date"), range(1, 25)
    )
    with pytest.raises(lib.InputError, match="could each be"):
        load(table.to_csv())


@pytest.mark.parametrize("heading", ["obs", "obs (m3/s)"])
def test_a_models_name_is_no_unit(load, heading):
    for names in ["m1,m2,m3", "run_m2,run_m3,ML"]:
        gauge = load(f"date,{heading},{names}\n" + rows("{t:%F},{q},1.5,1.5,1.5"), models=names)
        assert list(gauge.simulations.mean()) == [1.5] * 3


@pytest.mark.parametrize("value", [None, " ", "checked"])
def test_a_far_cell_in_a_workbook_costs_little(tmp_path, value):
    sheet = (book := openpyxl.Workbook()).active
    for row in [("date", "flow"), *zip(DAYS, FLOW, strict=False)]:
        sheet.append(row)
    sheet.cell(100_000, 16_000, value).font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "far.xlsx")
    tracemalloc.start()
    flow = gaugebook.load_gauge(tmp_path / "far.xlsx").flow
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_flow(flow)
    assert peak < 50e6


def test_a_fault_of_ours_is_not_blamed_on_the_file(load, monkeypatch):
    monkeypatch.setattr(steps, "regular", None)
    with pytest.raises(TypeError):
        load("date,flow\n" + rows("{t:%F},{q}"))


def test_a_missing_file_says_where_it_was_sought(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for function in (gaugebook.load_gauge, gaugebook.load_forcing):
        with pytest.raises(lib.InputError, match=re.escape(str(tmp_path / "flows.csv"))):
            function("flows.csv")


def two_sheets(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, factor in [("now", 1), ("then", 2)]:
            pd.Series(factor * FLOW[:60], DAYS, name="flow").to_excel(book, sheet_name=name)


PLAIN = rows("{t:%F},{q}")
# By the hint that the error is to name: a file, the hints so far, and a value if none is offered.
ADVISED = {
    "flow": ("date,Q_a,Q_b\n" + rows("{t:%F},{q},1"), {}, None),
    "site": ("date,site,flow\n" + rows("{t:%F},A,{q}\n{t:%F},B,1"), {}, None),
    "unit": ("date,obs,sim (m3/s)\n" + rows("{t:%F},{q},1"), {}, None),
    "tz": ("time,flow\n" + rows("{t:%F} 00:00 XYZ,{q}"), {}, None),
    "dayfirst": ("date,flow\n" + rows("{t:%d/%m/%Y},{q}", DAYS[:12]), {}, None),
    "decimal": ("date;flow\n" + rows("{t:%d.%m.%Y};{q:.3f}"), {}, None),
    "duplicates": ("date,flow\n2020-03-01,9\n" + PLAIN, {}, None),
    "step": (
        "n,flow\n" + "".join(f"{2 * k},{q}\n" for k, q in enumerate(FLOW)),
        {"start": "2020-03-01"},
        "1D",
    ),
    "start": ("step,flow\n" + rows("{k},{q}"), {}, "2020-03-01"),
    "time": ("a,b,flow\n" + rows("2020,{t:%j},{q}"), {}, "a,b"),
    "columns": (rows("{t:%F},{q},1.5"), {}, "date,flow,other"),
    "skip": ("date,datum\n" + rows("{t:%F},410", DAYS[:5]) + "date,flow\n" + PLAIN, {}, None),
    "sheet": (two_sheets, {}, None),
    "encoding": (("date,flow é\n" + PLAIN).encode("cp1252"), {"encoding": "utf-8"}, None),
}


@pytest.mark.parametrize("name", ADVISED)
def test_advice_works_when_it_is_followed(tmp_path, command, name):
    (content, hints, value), path = ADVISED[name], tmp_path / "file.xlsx"
    content(path) if callable(content) else path.write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )

    with pytest.raises(lib.InputError, match=rf"{name}=|hint {name}") as refusal:
        gaugebook.load_gauge(path, **hints)
    assert "--" not in str(refusal.value)
    offered = value or json.loads(
        re.search(rf'{name}=(".*?"|\w+)', str(refusal.value))[1].replace("True", "true")
    )
    flow = gaugebook.load_gauge(path, **hints | {name: offered}).flow
    assert_flow(flow, pd.date_range(DAYS[0], periods=len(flow)))

    call = ["show", path, "--csv", *(f"--{k}={v}" for k, v in hints.items())]
    option = re.search(rf'--{name}\b( ".*?"| \S+?(?=\.? |\.?$))?', command(*call).stderr)[0]
    words = [f"--{name}", value] if value else shlex.split(option)[: 1 + (name != "dayfirst")]
    assert f"2020-03-02,{FLOW[1]}" in command(*call, *words).stdout


def test_in_a_chapter_advice_names_its_parameters(load):
    report.check_parameters("records", {})
    with pytest.raises(lib.InputError, match=re.escape('hints={"dayfirst": True}')):
        load(ADVISED["dayfirst"][0])
