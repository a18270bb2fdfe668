"""Large files stay on disk. Whichever way one is laid out, each site must be what was written."""

import pickle
import tracemalloc
from unittest import mock

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import gaugebook
import lib
from gaugebook.records.network import Network
from gaugebook.records.readers import arrays, disk, netcdf, parquet

TIMES = pd.date_range("2001", periods=200, freq="h", name="time")


def flows(count=12, times=TIMES):
    values = np.random.default_rng(1).gamma(2, size=(len(times), count)).round(2)
    values[np.arange(count) * 7 % len(times), np.arange(count)] = np.nan
    ids = pd.Index([f"0{1000 + k}" for k in range(count)], name="site")
    return pd.DataFrame(values, times, ids)


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(parquet, "BATCH", 150)
    monkeypatch.setattr(parquet, "GROUP", 1000)
    monkeypatch.setattr(disk, "HELD", 500)


def gridded(order, form="NETCDF4", **encoding):
    def write(table, path):
        data = xr.DataArray(table, name="flow").transpose(*order).to_dataset()
        data["site"] = data["site"].astype(object)
        if isinstance(form, int):
            options = {"zarr_format": form, "consolidated": False}
            data.to_zarr(path, encoding={"flow": encoding}, **options)
        else:
            data.to_netcdf(path, format=form, encoding={"flow": encoding})

    return write


def long(by, rows, kind=str):
    def write(table, path):
        cells = table.melt(ignore_index=False, value_name="flow").sort_values(by, kind="stable")
        cells.astype({"site": kind}).to_parquet(path, row_group_size=rows)

    return write


def partitioned(by):
    def write(table, path):
        cells = table.melt(ignore_index=False, value_name="flow").reset_index()
        cells = cells.assign(day=cells["time"].dt.day) if by == "day" else cells
        cells.to_parquet(path, partition_cols=[by])
        (path / "_SUCCESS").touch()

    return write


def ragged(table, path):
    cells = table.melt(ignore_index=False, value_name="flow")
    counts = "site", [len(table)] * table.shape[1], {"sample_dimension": "obs"}
    columns = {"flow": ("obs", cells["flow"]), "time": ("obs", cells.index), "row_size": counts}
    xr.Dataset(columns, {"site": list(table)}).to_netcdf(path)


def hour_by_hour(table, path):
    path.mkdir()
    for first in range(0, len(table), 50):
        gridded(["time", "site"])(table[first : first + 50], path / f"{first:03}.nc")


PACKED = {"dtype": "int32", "scale_factor": 0.01, "_FillValue": -999900}
# Each layout, and whether reading all its sites needs a copy.
LAYOUTS = {
    "by site": (gridded(["site", "time"]), False),
    "by time": (gridded(["time", "site"]), True),
    "classic": (gridded(["time", "site"], "NETCDF3_64BIT"), True),
    "a chunk a site": (gridded(["time", "site"], chunksizes=(200, 1), zlib=True), False),
    "a chunk a time": (gridded(["time", "site"], chunksizes=(1, 12), **PACKED), True),
    "tiles": (gridded(["site", "time"], chunksizes=(5, 70)), True),
    "ragged": (ragged, False),
    "folder": (hour_by_hour, True),
    "zarr 2, tiles": (gridded(["time", "site"], 2, chunks=(70, 5), **PACKED), True),
    "zarr 3, a chunk a site": (gridded(["site", "time"], 3, chunks=(1, 200)), False),
    "long, by site": (long("site", 300), False),
    "long, by site, one huge group": (long("site", 9999, "category"), True),
    "long, by time": (long("time", 300), True),
    "a Parquet folder, by site": (partitioned("site"), False),
    "a Parquet folder, by day": (partitioned("day"), True),
    "wide": (lambda table, path: table.to_parquet(path, row_group_size=70), False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_site_is_what_was_written_wherever_it_is_read(tmp_path, layout):
    write, needs_copy = LAYOUTS[layout]
    write(table := flows(), path := tmp_path / "network")
    (network := Network(str(path), {})).prepare(tmp_path / "scratch")
    assert list(network.partners) == list(table)
    assert (tmp_path / "scratch").exists() == needs_copy
    records = {"01011": gaugebook.load_gauge(path, site="1011")}
    for id_, with_cells in zip(table, [False, True] * 4, strict=False):
        sent = pickle.dumps(network.reader(id_, with_cells))
        has_values = table[id_][100:110].to_numpy().tobytes() in sent
        assert with_cells or not has_values
        records[id_] = pickle.loads(sent)()
    for id_, record in records.items():
        assert (record.id, record.sha256) == (id_, records["01007"].sha256)
        np.testing.assert_allclose(record.flow, table[id_], rtol=1e-6)
        assert list(record.flow.index.tz_localize(None)) == list(TIMES)


def test_a_file_that_is_ordered_by_time_is_gone_through_once(tmp_path):
    LAYOUTS["a chunk a time"][0](table := flows(), tmp_path / "n")
    sizes, values = [], arrays.Dataset.read

    def counting(data, variable, *index):
        found = values(data, variable, *index)
        sizes.append(found.size * (variable.name == "flow"))
        return found

    with mock.patch.object(arrays.Dataset, "read", counting):
        gaugebook.run("records", tmp_path / "n", tmp_path / "out", all_sites=True, pages=False)
    assert sum(sizes) == table.size
    assert max(sizes) <= 500
    assert [file.name for file in (tmp_path / "out").glob(".*")] == [".gaugebook.lock"]


@pytest.mark.parametrize("layout", ["by site", "by time", "a Parquet folder, by day"])
@pytest.mark.slow
def test_memory_does_not_grow_with_the_sites(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(disk, "HELD", 20_000)
    table = flows(400, pd.date_range("2001", periods=5000, freq="h", name="time"))
    LAYOUTS[layout][0](table, tmp_path / "n")
    tracemalloc.start()
    (network := Network(str(tmp_path / "n"), {})).prepare(tmp_path / "scratch")
    network.reader("01399")()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < table.to_numpy().nbytes / 4


@pytest.fixture
def retrospective(tmp_path, monkeypatch):
    """A store laid out as the National Water Model's. Two reaches have the digits of gauges."""
    monkeypatch.setattr(netcdf, "MANY", 20)
    values, gauges = flows(300).to_numpy(), np.full(300, " " * 15, "S15")
    reaches = np.arange(300) + 14316600
    reaches[5], gauges[[7, 250]] = 1013500, [b"       14316700", b"       01440000"]
    along, place = ("time", "feature_id"), "feature_id"
    data = xr.Dataset(
        {"streamflow": (along, values, {"units": "m3 s-1"})}
        | {name: (along, values / 2, {"units": "m3 s-1"}) for name in ("qBucket", "q_lateral")},
        {"time": TIMES, place: reaches, "gage_id": (place, gauges)}
        | {"latitude": (place, np.linspace(30, 45, 300))},
    )
    encoding = {name: PACKED | {"chunks": (70, 64)} for name in data}
    data.to_zarr(tmp_path / "chrtout.zarr", encoding=encoding, zarr_format=2, consolidated=True)
    ids = {"14316700": 7, "01440000": 250, "01013500": 5}
    observed = pd.DataFrame({id_: values[:, k] for id_, k in ids.items()}, TIMES.tz_localize("UTC"))
    observed.to_csv(tmp_path / "observed.csv")
    return tmp_path / "observed.csv", tmp_path / "chrtout.zarr"


def test_gauges_find_their_reaches_in_a_national_model(retrospective, tmp_path):
    observed, store = retrospective
    how = {"all_sites": True, "pages": False, "simulated": store}
    rows = gaugebook.run("evaluate", observed, tmp_path / "out", **how).set_index("gauge")
    assert rows["nse"].dropna().to_dict() == pytest.approx({"14316700": 1, "01440000": 1})
    assert list(rows.index[rows["status"] == "no partner"]) == ["01013500", "298 other sites"]
    assert rows["latitude"]["01440000"] == pytest.approx(30 + 15 * 250 / 299)
    alone = gaugebook.load_gauge(observed, store, site="14316700")
    np.testing.assert_allclose(alone.simulations.iloc[:, 0], alone.flow)
    with pytest.raises(lib.InputError, match="not the observed site"):
        gaugebook.load_gauge(observed, store, site="01013500")
    by_gauge = gaugebook.load_gauge(store, site="01440000")
    assert (by_gauge.id, by_gauge.latitude) == ("14316850", pytest.approx(30 + 15 * 250 / 299))
    rows = gaugebook.run("records", store, tmp_path / "own", all_sites=True, pages=False)
    assert list(rows["gauge"]) == ["14316607", "14316850", "298 other sites"]


def test_zarrs_default_fill_value_does_not_turn_dry_days_into_gaps(tmp_path):
    group = zarr.open_group(tmp_path / "z", mode="w", zarr_format=2)
    for name, values, unit in [
        ("time", range(5), "days since 2001-01-01"),
        ("q", [3, 0, 0, 2, 99], ""),
    ]:
        said = {"_ARRAY_DIMENSIONS": ["time"], "units": unit, "valid_max": 50}
        group.create_array(name, shape=5, dtype=int, fill_value=0, attributes=said)[:] = list(
            values
        )
    np.testing.assert_array_equal(gaugebook.load_gauge(tmp_path / "z").flow, [3, 0, 0, 2, np.nan])


@pytest.mark.parametrize("layout", ["classic", "by site", "long, by site"])
def test_a_file_that_was_cut_short_is_refused(tmp_path, layout):
    LAYOUTS[layout][0](flows(), path := tmp_path / "n")
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(lib.InputError, match="damaged"):
        gaugebook.load_gauge(path, site="01011")


def test_a_file_is_let_go_of_so_that_it_can_be_mended(tmp_path):
    LAYOUTS["by site"][0](flows(), path := tmp_path / "n")
    with pytest.raises(lib.InputError, match="Choose one"):
        gaugebook.load_gauge(path)
    netCDF4.Dataset(path, "a").close()
    rows = gaugebook.run("records", path, tmp_path / "out", all_sites=True, pages=False)
    netCDF4.Dataset(path, "w").close()
    assert set(rows["status"]) == {"done"}


def test_a_file_that_the_user_has_open_is_read_again_and_again(tmp_path):
    """Two handles on one HDF5 file with text in it would crash Python."""
    LAYOUTS["by site"][0](table := flows(), tmp_path / "n")
    with xr.open_dataset(tmp_path / "n"):
        means = [gaugebook.load_gauge(tmp_path / "n", site=id_).flow.mean() for id_ in table]
    assert means == pytest.approx(list(table.mean()))


def test_a_refusal_names_the_row_of_the_whole_file(tmp_path):
    table = flows().melt(ignore_index=False, value_name="flow").reset_index()
    table.loc[1205, "time"] = table["time"][1204]
    table.to_parquet(tmp_path / "n", row_group_size=500)
    with pytest.raises(lib.InputError, match="site 01006, row 1206"):
        gaugebook.load_gauge(tmp_path / "n", site="01006")
