"""WaterML 2.0, Delft-FEWS PI-XML, and NetCDF as operational models write it."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook.records.readers import xml_series

HOURS = pd.date_range("2021-07-13", periods=30, freq="h")
FLOW = 10 + np.arange(30.0) % 7


def fews(*series, zone="<timeZone>-3.5</timeZone>"):
    return f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}{"".join(series)}</TimeSeries>'


def pi(values=FLOW, site="A", name="Q.obs", unit="m3/s", kind="instantaneous", more=""):
    events = (
        f'<event date="{t:%F}" time="{t:%T}" value="{q}"/>'
        for t, q in zip(HOURS, values, strict=True)
    )
    return (
        f"<series><header><type>{kind}</type><locationId>{site}</locationId>{more}"
        f"<parameterId>{name}</parameterId><missVal>-1</missVal><units>{unit}</units></header>"
        f"{''.join(events)}</series>"
    )


def waterml(unit='code="[ft_i]3/s"', how="Continuous", is_even=False, site="0123"):
    times = ["" if is_even else f"<w:time>{t:%FT%T}+10:00</w:time>" for t in HOURS]
    points = (f"{t}<w:value>{q}</w:value>" for t, q in zip(times, FLOW, strict=True))
    even = "<w:baseTime>2021-07-13T00:00:00+10:00</w:baseTime><w:spacing>PT1H</w:spacing>"
    return f"""<w:Collection xmlns:w="http://www.opengis.net/waterml/2.0" xmlns:om="om" xmlns:x="x">
    <om:OM_Observation><om:observedProperty x:title="Discharge"/>
    <om:featureOfInterest x:href="http://example.org/stations/{site}" x:title="Mill Brook"/>
    <w:MeasurementTimeseries><w:metadata>{even * is_even}</w:metadata>
    <w:uom {unit}/><w:interpolationType x:href="http://example.org/{how}"/>
    {"".join(f"<w:point><w:MeasurementTVP>{p}</w:MeasurementTVP></w:point>" for p in points)}
    </w:MeasurementTimeseries></om:OM_Observation></w:Collection>"""


def test_pi_xml_gives_a_sites_flows_in_utc(load):
    gappy = np.where(np.arange(30) == 3, -1, FLOW)
    members = [
        pi(k * FLOW, name="Q.fc", more=f"<ensembleMemberIndex>{k}</ensembleMemberIndex>")
        for k in (2, 3)
    ]
    text = fews(pi(FLOW / 9, name="H.obs", unit="m"), *members, pi(gappy), pi(site="B"))
    gauge = load(text, site="A")
    assert gauge.flow.index[0] == pd.Timestamp("2021-07-13T03:30Z")
    np.testing.assert_array_equal(gauge.flow, np.where(gappy < 0, np.nan, FLOW))
    np.testing.assert_array_equal(gauge.simulations, np.outer(FLOW, [2, 3]))
    with pytest.raises(lib.InputError, match='site="A"'):
        load(text)


def test_a_zone_in_pi_xml_may_be_a_whole_number(load):
    assert load(fews(pi(), zone="<timeZone>1</timeZone>")).flow.index[0].hour == 23


def test_a_mean_in_pi_xml_is_stamped_at_its_end(load):
    zone = "<daylightSavingObservingTimeZone>Europe/Amsterdam</daylightSavingObservingTimeZone>"
    assert load(fews(pi(kind="mean"), zone=zone)).flow.index[0] == pd.Timestamp("2021-07-12T21:00Z")


@pytest.mark.parametrize(
    ("how", "first"), [("Continuous", 14), ("AveragePrec", 13), ("AverageSucc", 14)]
)
@pytest.mark.parametrize("is_even", [False, True])
def test_waterml(load, how, first, is_even):
    gauge = load(waterml(how=how, is_even=is_even))
    assert (gauge.id, gauge.name) == ("0123", "Mill Brook")
    assert gauge.flow.index[0] == pd.Timestamp(f"2021-07-12T{first}:00Z")
    assert gauge.flow.to_numpy() == pytest.approx(FLOW * 0.3048**3)


def test_bare_waterml_series_keep_their_own_points(load):
    def series(unit, values):
        pairs = zip(HOURS, values, strict=True)
        points = (f"<time>{t:%FT%T}Z</time><value>{q}</value>" for t, q in pairs)
        body = "".join(f"<point><MeasurementTVP>{p}</MeasurementTVP></point>" for p in points)
        return f'<MeasurementTimeseries><uom code="{unit}"/>{body}</MeasurementTimeseries>'

    both = series("m", FLOW / 9) + series("m3/s", FLOW)
    gauge = load(f'<Collection xmlns="http://www.opengis.net/waterml/2.0">{both}</Collection>')
    np.testing.assert_array_equal(gauge.flow, FLOW)


BOMB = '<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d SYSTEM "nowhere.txt">]>'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (waterml('x:title="m"'), "no discharge"),
        (fews(pi(name="P.obs", unit="mm")), "no discharge"),
        (BOMB + fews(pi(name="&d;")), "not safe"),
        (fews(pi())[:-40], "cut short"),
        ("<?xml version='1.0'?><other/>", "XML other than"),
    ],
    ids=range(5),
)
def test_xml_that_is_refused(load, text, cause):
    with pytest.raises(lib.InputError, match=cause):
        load(text)


def test_xml_keeps_to_the_size_limit(load, monkeypatch):
    monkeypatch.setattr(xml_series, "MAX_STEPS", 20)
    with pytest.raises(lib.InputError, match="too large"):
        load(waterml())


def write(path, times, unit, values, kind="f8", ids=None, **attributes):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as data:
        data.createDimension("time", len(times))
        data.createVariable("time", kind, "time").units = unit
        data["time"][:] = times
        if ids:
            data.createDimension("feature_id", len(ids))
            data.createVariable("feature_id", "i4", "feature_id")[:] = ids
        data.createVariable("streamflow", "f8", "feature_id" if ids else "time")[:] = values
        data["streamflow"].setncatts({"units": "m3 s-1", **attributes})
    return path


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/notes.txt").write_text("no NetCDF")
    for k in set(range(30)) - {5}:  # Their names are not in order of time.
        write(tmp_path / f"run/{k}.out", [k], "hours since 2021-07-13", [1, FLOW[k]], ids=[71, 72])
    return tmp_path / "run"


def test_a_folder_with_a_file_for_each_hour(folder, command, tmp_path):
    flow = gaugebook.load_gauge(folder, site="72").flow
    assert list(flow.index) == list(HOURS.tz_localize("UTC"))
    np.testing.assert_array_equal(flow, np.where(np.arange(30) == 5, np.nan, FLOW))
    assert "or the folder" in command("show", folder / "1.out", "--site", "72").stderr
    command("run", "records", folder, "--all-sites", "--no-pages", "--out", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/summary.csv")["mean_flow"][1] == pytest.approx(flow.mean())
    write(folder / "5.out", [5], "hours since 2021-07-13", [1, 2], ids=[72, 71])
    with pytest.raises(lib.InputError, match=r"5\.out: its stations"):
        gaugebook.load_gauge(folder, site="72")


def test_a_folder_does_not_hide_the_gauge_of_its_name(folder, monkeypatch):
    monkeypatch.chdir(folder.rename(folder.with_name("leaf")).parent)
    assert gaugebook.load_gauge("leaf").flow.count() == 11322


@pytest.mark.parametrize(
    ("since", "step"),
    [("1992", "10min"), ("1900", "10min"), ("1970", "5min"), ("1800", "1h"), ("2020", "1min")],
)
def test_single_precision_times_are_put_back_on_their_step(tmp_path, since, step):
    times = pd.date_range("2023-01-30 09:00", periods=300, freq=step)
    days = (times - pd.Timestamp(since)) / pd.Timedelta("1D")
    path = write(tmp_path / "a.nc", days, f"days since {since}-01-01", np.arange(300), "f4")
    assert list(gaugebook.load_gauge(path).flow.index) == list(times.tz_localize("UTC"))


def test_a_cf_time_is_utc_unless_its_own_hint_says_otherwise(tmp_path):
    path = write(tmp_path / "a.nc", range(30), "hours since 2021-07-13", FLOW)
    assert gaugebook.load_gauge(path, tz="+02:00").flow.index[0].hour == 22
    pd.Series(FLOW, HOURS + pd.Timedelta("2h"), name="flow").to_csv(
        tmp_path / "b.csv", index_label="time"
    )
    paired = gaugebook.load_gauge(tmp_path / "b.csv", path, tz="+02:00")
    np.testing.assert_array_equal(paired.simulations.iloc[:, 0], paired.flow)


def test_values_that_all_lie_outside_their_valid_range_are_told_so(tmp_path):
    path = write(
        tmp_path / "a.nc", range(30), "days since 2021-07-13", FLOW, valid_range=[0.0, 5.0]
    )
    with pytest.raises(lib.InputError, match="outside the valid_range"):
        gaugebook.load_gauge(path)
