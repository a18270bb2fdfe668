"""Files of several sites or series, and tables that need to be told what they are."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaugebook
import lib

DAYS = pd.date_range("2012-04-13", periods=40)
A, B = 2.5 + np.arange(40) % 7, 100.5 + np.arange(40) % 5


def long(key, labels=("north", "south"), value="value", **more):
    columns = {"date": np.tile(DAYS, 2), key: np.repeat(labels, 40), value: [*A, *B]}
    return pd.DataFrame(columns | more)


def wide(*headings):
    columns = {heading: (A if i == 0 else B * i) for i, heading in enumerate(headings)}
    return pd.DataFrame(columns, DAYS).to_csv(index_label="date")


def netcdf(**variables):
    return bytes(xr.Dataset(variables, {"time": DAYS}).to_netcdf())


@pytest.mark.parametrize(
    "content",
    [
        long("location_id").to_csv(index=False),
        long("Fluss").to_csv(index=False),  # a heading that we do not know
        long("station").sample(frac=1, random_state=1).to_parquet(index=False),
        long("site").assign(date=pd.date_range(DAYS[0], periods=80)).to_csv(index=False),
        netcdf(q=(("id", "time"), [A, B]), id=("id", ["north", "south"])),
        netcdf(q=(("time", "n"), np.c_[A, B]), name=("n", np.array([b"north", b"south"]))),
    ],
)
def test_two_sites_are_never_spliced(load, content):
    for hints in ({}, {"duplicates": "last"}):
        with pytest.raises(lib.InputError, match=r"2 gauges.*site=.(north|south).*all_sites=True"):
            load(content, **hints)
    assert list(load(content, site="north").flow) == list(A)
    assert (load(content, site="south").id, load(content, site="south").flow.iloc[0]) == (
        "south",
        B[0],
    )
    with pytest.raises(lib.InputError, match=r'site is "east", but it has .*"north"'):
        load(content, site="east")


def test_two_unmarked_series_are_not_advised_into_one(load):
    with pytest.raises(lib.InputError, match="several series") as refusal:
        load(long("x").drop(columns="x").to_csv(index=False))
    assert "--duplicates" not in str(refusal.value)


@pytest.mark.parametrize(
    ("headings", "site", "models"),
    [
        (["0101", "0202"], "101", []),
        (["00059", "00060"], "59", []),
        (["Q_7", "Q_8"], "7", []),
        (["obs_a", "sim_a", "obs_b", "sim_b"], "a", ["sim_a"]),
        (["a (observed) [m3/s]", "b [m3/s]", "a [m3/s]"], "a", ["a"]),
        (["obs_a", "obs_b", "sim_b"], "a", []),
    ],
)
def test_a_wide_table_gives_a_site_only_its_own_columns(load, headings, site, models):
    for hints in ({"site": site}, {"flow": headings[0]}):
        gauge = load(wide(*headings), **hints)
        assert (list(gauge.flow), list(gauge.simulations)) == (list(A), models)


@pytest.mark.parametrize("key", ["type", "variable", "source", "model"])
def test_a_long_table_of_observed_and_simulated_needs_no_hint(load, key):
    table = long(key, ("observed", "simulated"), "Q (l/s)")
    both = pd.concat([table.assign(site="x"), table.assign(site="y")])
    for gauge in load(table.to_csv(index=False)), load(both.to_parquet(index=False), site="y"):
        assert list(gauge.flow) == pytest.approx(A / 1000)
        assert list(gauge.simulations["simulated"]) == pytest.approx(B / 1000)


def test_a_sites_position_comes_with_it_and_its_attributes_are_no_forcing(load):
    table = long("site", lat=np.repeat([45.5, 46], 40), lon=10, p_mean=np.repeat([3.0, 4], 40))
    gauge = load(table.to_csv(index=False), site="south")
    assert (gauge.latitude, gauge.longitude, gauge.forcing.empty) == (46, 10, True)


def test_netcdf_members_bounds_and_indexed_ragged_rows(load, tmp_path):
    gauge = load(netcdf(q_obs=("time", A), q=(("member", "time"), [B, 2 * B])))
    assert list(gauge.simulations.iloc[0]) == [B[0], 2 * B[0]]
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in {"obs": 80, "station": 2, "two": 2}.items():
            file.createDimension(name, size)
        ends = np.arange(80) // 2 + 1.0
        for name, kind, dimensions, values, attributes in [
            (
                "time",
                "f8",
                ("obs",),
                ends,
                {"units": "hours since 2012-04-13 -6:00", "bounds": "b"},
            ),
            ("b", "f8", ("obs", "two"), np.c_[ends - 1, ends], {}),
            ("which", "i4", ("obs",), np.arange(80) % 2, {"instance_dimension": "station"}),
            ("code", "i4", ("station",), [17, 18], {"cf_role": "timeseries_id"}),
            ("q", "f8", ("obs",), np.c_[A, B].ravel(), {"units": "m3 s-1", "valid_max": 104.0}),
        ]:
            variable = file.createVariable(name, kind, dimensions)
            variable[:] = values
            variable.setncatts(attributes)
    flow = gaugebook.load_gauge(tmp_path / "a.nc", site="18").flow
    np.testing.assert_array_equal(flow, np.where(B > 104, np.nan, B))
    assert flow.index[0] == pd.Timestamp("2012-04-13 06:00Z")


def rows(form, days=DAYS):
    return "".join(
        form.format(t=t, q=q, s=int(t.timestamp())) + "\n" for t, q in zip(days, A, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (rows("{t.year} {t.month} {t.day} {q}"), {}),
        (rows("{t.day};{t.month};{t.year};{q}"), {}),
        (rows("{t.year:e} {t.month:e} {t.day:e} 0 0 {q}"), {}),
        ("time,Q\n" + rows("{s},{q}"), {}),
        (rows("{s}000,{q}"), {}),
        ("a,b,c,d\n" + rows("{q},{t.day},{t.year},{t.month}"), {"time": "c,d,b", "flow": "a"}),
        (rows("{t.year} {t.day_of_year} 9.9 {q}"), {"columns": "year,doy,rain,flow"}),
        ("x y z\n" + rows("{t:%F} 00:00 {q}"), {"columns": "date,flow"}),
        ("2000-01-01,5\n" * 4 + rows("{t:%F},{q}"), {"skip": 4}),
        ("Station:;A\nSince:\n01.01.1976;3,1\nValues:\n" + rows("{t:%d.%m.%Y};{q}"), {}),
        (":ObservationData HYDROGRAPH 1 m3/s\n2012-04-13 0:00:00 1 40\n" + rows("{q}"), {}),
        ("".join(f"{i},{t:%F},{q}\n" for i, (t, q) in enumerate(zip(DAYS, A, strict=True))), {}),
    ],
)
def test_every_table_has_a_way_forward(load, text, hints):
    flow = load(text, **hints).flow
    assert (list(flow.index), list(flow)) == (list(DAYS), list(A))


def test_a_calendar_with_two_readings_is_not_guessed(load):
    with pytest.raises(lib.InputError, match="hint time"):
        load("2012 1 1 5.5\n2012 2 2 6.5\n2012 3 3 7.5\n")


@pytest.mark.parametrize(
    ("codes", "hints"),
    [
        ([-1], {}),
        ([-28316.8], {}),
        ([-28.2885, -0.999], {}),
        ([-4321.7], {}),
        ([28316.82], {}),
        ([0, 77.7], {"missing": "0,77.7"}),
        (["M9"], {"missing": "M9"}),
    ],
)
def test_no_data_codes_are_gaps_in_any_unit_and_however_rare(load, codes, hints):
    text = pd.Series([*codes, *A[len(codes) :]], DAYS, name="Q").to_csv()
    assert list(load(text, **hints).flow.dropna()) == list(A[len(codes) :])


@pytest.mark.parametrize(
    ("title", "hour"),
    [
        ("# Times are UTC", 0),
        ("Time zone: UTC+10", 14),
        ("Zeitbezug: MEZ", 23),
        ("# timezone = America/New_York", 4),
        ("# Download time: 2020-01-01 10:00 EST", None),
        ("# Time series downloaded 2021-03-01 UTC", None),
        ("# Time zone: Eastern (UTC-5) with daylight saving", None),
        ("# Time zone: UTC+9.5", 14),
        ("# Times are local, not UTC", None),
    ],
)
def test_a_zone_in_the_title_is_heeded(load, title, hour):
    hours = pd.date_range("2012-04-13", periods=40, freq="h")
    first = load(f"{title}\ntime,Q\n" + rows("{t},{q}", hours)).flow.index[0]
    assert (first.hour if first.tz else None) == hour


def test_a_second_files_own_zone_outranks_the_first_files_hint(tmp_path, command):
    hours = pd.date_range("2012-04-13", periods=40, freq="h")
    (tmp_path / "a").write_text("time,Q\n" + rows("{t},{q}", hours))
    (tmp_path / "b").write_text("time (UTC),Q\n" + rows("{t},{q}", hours))
    shown = command("show", tmp_path / "a", "--simulated", tmp_path / "b", "--tz", "-08:00")
    assert "32 of the 40" in shown.stdout


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (wide("W"), {}),
        (wide("Stage"), {"flow": "Stage"}),
        ("Flow station 12\nUnit: m\n" + wide("value"), {}),
        ("Discharge network. Parameter: water level\n" + wide("value"), {}),
    ],
)
def test_a_level_is_refused_without_advice_to_take_it(load, text, hints):
    with pytest.raises(lib.InputError, match="water level") as refusal:
        load(text, **hints)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize("heading", ["temp. vode", "Water Temp", "temperature_eau", "evap", "AET"])
def test_water_temperature_and_actual_evaporation_are_no_forcing(load, heading):
    assert load(wide("obs", "sim", heading)).forcing.empty


@pytest.mark.parametrize(
    "hints", [{"site": "7"}, {"sheet": "A"}, {"pet": "x"}, {"time": "a,b"}, {"columns": "a,b,c"}]
)
def test_a_hint_that_names_nothing_is_an_error(load, hints):
    with pytest.raises(lib.InputError, match=f"the hint {next(iter(hints))}"):
        load(wide("Q"), **hints)


def test_show_prints_the_first_rows_as_they_were_understood(command, tmp_path):
    (tmp_path / "a").write_text(wide("obs (l/s)", "sim"))
    assert "2012-04-13 0.0025 0.1005" in " ".join(command("show", tmp_path / "a").stdout.split())


@pytest.mark.parametrize(
    ("headings", "flow", "models"),
    [
        (["obs_cms", "sim_cms", "nwm"], "obs_cms", ["sim_cms", "nwm"]),
        (["obs1", "sim1", "obs2", "sim2"], "obs1", ["sim1"]),
        (["Avon obs", "Avon sim", "Little Avon obs", "Little Avon sim"], "Avon obs", ["Avon sim"]),
        (["obs_inflow", "sim_inflow", "sim_outflow"], None, ["sim_inflow"]),
        (["flow", "n_obs"], None, []),
        (["gauge", "model"], None, ["model"]),
        (["Pegel Maxau"], "Pegel Maxau", []),
    ],
)
def test_a_flow_gets_its_own_models_and_no_others(load, headings, flow, models):
    gauge = load(wide(*headings), flow=flow)
    assert (gauge.heading, list(gauge.simulations)) == (headings[0], models)


def test_a_second_file_gives_the_observed_site_or_is_refused(tmp_path):
    (tmp_path / "o").write_text(long("site", ("101", "102")).to_csv(index=False))
    observed = gaugebook.load_gauge(tmp_path / "o", site="102")
    for headings in (["sim_101", "sim_102", "sim_103"], ["101", "102", "103"]):
        (tmp_path / "s").write_text(wide(*headings))
        assert gaugebook.pair(
            observed, tmp_path / "s"
        ).simulations.to_numpy().ravel() == pytest.approx(B)
    for text in (wide("sim_101", "sim_103"), long("site", ("103", "103"))[:40].to_csv(index=False)):
        (tmp_path / "s").write_text(text)
        with pytest.raises(lib.InputError, match=r'not the observed site "102".*site="ID"'):
            gaugebook.pair(observed, tmp_path / "s")
    (tmp_path / "s").write_text(wide("Qobs", "GR4J"))
    assert list(gaugebook.pair(observed, tmp_path / "s").simulations) == ["GR4J"]


def test_an_id_that_is_spelt_in_two_ways_loses_no_rows(load):
    table = long("site", ("USGS-0144", "144")).assign(date=pd.date_range(DAYS[0], periods=80))
    assert load(table.to_csv(index=False)).flow.count() == 80


def test_a_netcdf_station_answers_to_its_id_and_its_name(load):
    q = ("n", "time"), [A, B]
    content = netcdf(q=q, basin_id=("n", [2, 1]), gauge_id=("n", [1.0, 2]), name=("n", ["a", "b"]))
    assert [load(content, site=site).id for site in ("1", "b")] == ["1", "2"]
    assert load(netcdf(q=q), site="1").id == "position 1"


@pytest.mark.parametrize(
    ("unit", "size", "first"),
    [
        ("hours since 2020/01/01 00:00", 1, "2020-01-01"),
        ("hours since 20200101", 1, "2020-01-01"),
        ("hours since 2020-01-01 06", 1, "2020-01-01 06:00"),
        ("nanoseconds since 2020-1-1", 3.6e12, "2020-01-01"),
        ("seconds since 2020-01-01 00:00:00.0 0:00", 3600, "2020-01-01 00:00Z"),
        ("minutes since 2020-01-01T00:00:00Z", 60, "2020-01-01 00:00Z"),
    ],
)
def test_netcdf_times_in_their_usual_spellings(load, unit, size, first):
    data = xr.Dataset({"q": ("time", A)}, {"time": ("time", np.arange(40) * size, {"units": unit})})
    assert list(load(bytes(data.to_netcdf())).flow.index) == list(
        pd.date_range(first, periods=40, freq="h", tz="UTC")
    )


def test_an_aligned_table_may_have_blanks_once_its_columns_are_named(load):
    text = "2012-04-13 10 1\n2012-04-14    2\n2012-04-15 12 3"
    np.testing.assert_array_equal(load(text, columns="date,Q,P").flow, [10, np.nan, 12])
