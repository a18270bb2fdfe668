import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaugebook
import lib
from lib.simulation import files


@pytest.fixture(scope="module")
def generator():
    return lib.fit_generator(
        gaugebook.load_flows(["01434000", "01440000"])["1991":"2002"], "coherent"
    )


def test_the_file_follows_the_cf_conventions(generator, tmp_path):
    ensemble = generator.simulate(2, years=20)
    files.as_cf(ensemble).to_netcdf(tmp_path / "e.nc")
    with netCDF4.Dataset(tmp_path / "e.nc") as file:
        assert (file.Conventions[:3], file.featureType) == ("CF-", "timeSeries")
        assert file["flow"].standard_name == "water_volume_transport_in_river_channel"
        assert (file["gauge"].cf_role, file["time"].calendar) == ("timeseries_id", "noleap")
    stored = xr.load_dataarray(tmp_path / "e.nc")
    np.testing.assert_array_equal(stored, ensemble)
    assert list(stored.time.dt.strftime("%Y%m%d")) == list(ensemble.time.dt.strftime("%Y%m%d"))
    assert ensemble.time.dtype.kind == "M"


@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
@pytest.mark.parametrize("gauges", [["01434000", "01440000"], ["leaf"]])
def test_the_ioos_checker_finds_no_fault_but_the_released_order_of_axes(gauges, tmp_path):
    suite = pytest.importorskip("compliance_checker.suite").CheckSuite()
    generator = lib.fit_generator(gaugebook.load_flows(gauges), "coherent", covariate="year")
    with pytest.warns(lib.DataWarning):
        ensemble = generator.simulate(2, uncertainty=True, scenario=[2030, 2031])
    files.as_cf(ensemble).to_netcdf(tmp_path / "e.nc")
    suite.load_all_available_checkers()
    with suite.load_dataset(str(tmp_path / "e.nc")) as file:
        results, crashes = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert (len(results) > 15, crashes) == (True, {})
    failed = [r for r in results if r.msgs and np.ptp(np.ravel(r.value or (0, 1)).astype(int))]
    assert [(r.name, r.weight) for r in failed] == [("§2.4 Dimensions", 2)]  # It is only advice.


def test_our_own_reader_opens_the_file(generator, tmp_path):
    ensemble = generator.simulate(2)
    files.as_cf(ensemble).to_netcdf(tmp_path / "e.nc")
    gauge = gaugebook.load_gauge(tmp_path / "e.nc", site="01440000", flow="flow 0 (m3/s)")
    np.testing.assert_allclose(gauge.flow.dropna(), ensemble[0, :, 1], rtol=1e-6)


def test_a_cut_ensemble_is_refused_rather_than_misdated(generator):
    with pytest.raises(lib.InputError, match="do not follow"):
        files.as_cf(generator.simulate()[:, ::2])


def test_a_table_has_every_date_and_fills_the_leap_day(generator):
    ensemble = generator.simulate(3)
    table = files.as_table(ensemble, 2)
    assert list(table.index) == list(pd.date_range("1991", "2002-12-31").strftime("%Y-%m-%d"))
    assert table["01440000"]["1992-03-01"] == ensemble.sel(time="1992-03-01")[2, 1]
    around = table.loc[["1992-02-28", "1992-03-01"]].mean()
    np.testing.assert_allclose(table.loc["1992-02-29"], around, rtol=1e-6)
    with pytest.raises(lib.InputError, match="Give 0 to 2"):
        files.as_table(ensemble, 3)


def test_dates_go_on_past_the_year_9999():
    flow = gaugebook.load_gauge("01440000").flow["1991":"2002"]
    ensemble = lib.fit_generator(flow, "coherent").simulate(years=8010)
    assert files.as_table(ensemble[:, -400:]).index[-1] == "10000-12-31"
    assert files.as_cf(ensemble)["time"][-1] == 8010 * 365 - 1


@pytest.mark.parametrize("method", ["coherent", "wavelet"])
def test_a_record_that_lacks_some_years_gives_realizations_that_lack_none(method):
    broken = gaugebook.load_gauge("01440000").flow["1991":"2002"].copy()
    broken["1995-03":"1996-08"] = np.nan
    with warnings.catch_warnings(action="ignore", category=lib.DataWarning):
        ensemble = lib.fit_generator(broken, method).simulate()
    assert ensemble.indexes["time"].to_series().diff().max().days == 2  # over 29 February
    assert files.as_cf(ensemble).sizes["time"] == ensemble.sizes["time"]
