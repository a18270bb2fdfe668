import csv
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook.records.sources import catalogue
from lib.series import daily_means


@pytest.mark.parametrize(
    ("id_", "unit", "days", "forcing"),
    [
        ("01434000", "m3/s", 29345, []),
        ("01438500", "m3/s", 29345, []),
        ("01440000", "m3/s", 29345, []),
        ("01463500", "m3/s", 29345, []),
        ("leaf", "mm", 11322, ["precipitation", "pet"]),
        ("au-saumon", "mm", 10533, ["precipitation", "pet", "temperature"]),
        ("baskatong", "mm", 13880, ["precipitation", "pet", "temperature"]),
    ],
)
def test_bundled_records_need_no_download(empty_cache, id_, unit, days, forcing):
    gauge = gaugebook.load_gauge(id_)
    assert (gauge.id, gauge.unit, gauge.flow.count()) == (id_, unit, days)
    assert list(gauge.forcing) == forcing


def test_trentons_simulation_has_its_mean():
    gauge = gaugebook.load_gauge("01463500")
    assert gauge.simulations.mean().item() == pytest.approx(gauge.flow.mean())


def test_a_bare_id_means_the_first_data_set_that_lists_it():
    assert catalogue.find("14301000")[0].name == "prsim"
    assert catalogue.find("camels/14301000")[0].name == "camels"


def test_a_gauge_that_is_not_downloaded_names_the_command(empty_cache):
    with pytest.raises(lib.InputError, match="gaugebook fetch nwm"):
        gaugebook.load_gauge("08159000")


def test_a_damaged_download_is_refused(empty_cache):
    empty_cache.mkdir()
    (empty_cache / "PQdata.csv").write_text("Date,LSC_P,LSC_Q\n10/1/95,0,0.4\n10/2/95,0,0.5")
    with pytest.raises(lib.InputError, match=r"damaged.*gaugebook fetch stringer"):
        gaugebook.load_gauge("stringer")


def test_an_id_without_its_leading_zero_gets_a_suggestion():
    with pytest.raises(lib.InputError, match="Did you mean 01463500"):
        gaugebook.load_gauge("1463500")


@pytest.mark.parametrize("id_", ["12043000", "12167000", "14301000", "14316700"])
def test_two_sources_agree_on_the_same_river(needs, id_):
    needs("prsim", "camels")
    volume, depth = gaugebook.load_gauge(id_), gaugebook.load_gauge(f"camels/{id_}")
    assert volume.flow.corr(depth.flow) > 0.99
    ratio = (volume.flow * 86.4 / depth.area / depth.flow).median()
    assert ratio == pytest.approx(1, abs=0.05)


def test_flows_stand_side_by_side_with_their_units():
    flows = gaugebook.load_flows(["01434000", "leaf"])
    assert flows.count().to_dict() == {"01434000": 29345, "leaf": 11322}
    assert flows.attrs["units"] == {"01434000": "m3/s", "leaf": "mm"}


def test_hourly_depths_beside_daily_flows_become_daily_depths(floods):
    hourly = lib.Gauge(flow=0 * floods(n=48) + 0.5, unit="mm", id="hourly")
    with pytest.warns(lib.DataWarning, match="averaged to days"):
        assert list(gaugebook.load_flows([hourly, "leaf"])["hourly"].dropna()) == [12, 12]


def test_a_gauge_in_another_unit_is_refused(floods):
    with pytest.raises(lib.InputError, match="m3/s, mm"):
        lib.Gauge(flow=floods(), unit="cfs")


def test_a_new_data_set_takes_no_bare_id_from_an_old_one_or_from_the_user(empty_cache):
    assert catalogue.find("06441500")[0].name == "nwm"
    assert catalogue.find("01064500")[0].name == "mopex"
    mopex = catalogue.published()["mopex"]
    for download in mopex.downloads:
        download.path.parent.mkdir(parents=True, exist_ok=True)
        download.path.touch()
    (empty_cache / "usgs").mkdir()
    for id_ in ("01064500", "06441500"):
        (empty_cache / "usgs" / f"{id_}.csv").touch()
        assert catalogue.find(id_)[0].name == "usgs"  # nwm is not downloaded
        assert catalogue.find(catalogue.shortest_name(mopex, id_))[0] == mopex


def test_each_download_has_its_published_address(beside_data):
    known = set()
    for name in ("sources", "more-sources"):
        with beside_data(f"data/{name}.csv").open() as file:
            known |= {(row["file"], row["url"], row["sha256"]) for row in csv.DictReader(file)}
    sets = catalogue.published().values()
    assert {(d.name, d.url, d.sha256) for dataset in sets for d in dataset.downloads} == known


def test_mopex_agrees_with_camels_on_a_river_that_both_have(needs):
    needs("mopex", "camels")
    sets = catalogue.published()
    id_ = min(sets["mopex"].gauges.keys() & sets["camels"].gauges.keys())
    one, other = (gaugebook.load_gauge(f"{name}/{id_}") for name in ("mopex", "camels"))
    assert one.flow.corr(other.flow) > 0.999
    assert one.forcing["temperature"].corr(other.forcing["temperature"]) > 0.95
    for part in ("area", "latitude", "longitude"):
        assert getattr(one, part) == pytest.approx(getattr(other, part), rel=0.03)


def test_impossible_values_in_the_sources_are_mended_with_a_note(needs):
    needs("mopex", "nwrfc")
    saco, sauk = gaugebook.load_gauge("mopex/01064500"), gaugebook.load_gauge("WCHW1")
    assert saco.forcing["temperature"].between(-30, 35).all()
    assert "Impossible temperatures" in saco.notes[-1]
    assert sauk.flow.min() > 0
    assert "380 zeros" in sauk.notes[-1]


def test_the_six_hourly_nehalem_averages_to_its_daily_record(needs):
    needs("nwrfc", "prsim")
    fine, daily = (
        daily_means(gaugebook.load_gauge("FSSO3").flow),
        gaugebook.load_gauge("14301000").flow,
    )
    assert fine.corr(daily) > 0.98
    assert (fine / daily).median() == pytest.approx(1, abs=0.02)


def test_zones_are_weighted_by_their_area(needs):
    needs("nwrfc")
    sauk = gaugebook.load_gauge("WCHW1")
    assert sauk.area == pytest.approx(190.438 + 205)
    by_hand = (190.438 * 0.0762 + 205 * 0.1016) / (190.438 + 205)  # from the two zones' files
    assert sauk.forcing["precipitation"]["1987-10-03 06:00"] == pytest.approx(by_hand)


def test_waterbenchs_evaporation_adds_up_to_each_months(needs):
    needs("waterbench")
    river = gaugebook.load_gauge("waterbench/05389000")
    assert river.forcing["pet"]["2011-10"].sum() == pytest.approx(20)
    assert river.flow.iloc[0] == pytest.approx(65.7 * 0.3048**3)


def test_an_id_that_became_a_number_is_found_unless_two_could_be_meant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert gaugebook.load_gauge(1463500, 1438500).simulations.columns[0] == "01438500"
    assert gaugebook.load_gauge(1463500).id == "01463500"
    (tmp_path / "001463500").write_text("date,flow\n2001-01-01,1\n2001-01-02,2\n")
    with pytest.raises(lib.InputError, match=r"001463500 or 01463500.* -r in place of -p"):
        gaugebook.load_gauge(1463500)
    for unknown in (463500, 1463500.0, True, None):
        with pytest.raises(lib.InputError, match="as text"):
            gaugebook.load_gauge(unknown)


def test_a_new_data_set_takes_no_bare_id_from_an_older_one():
    assert catalogue.find("14316700")[0].name == "prsim"
    assert catalogue.find("04027000")[0].name == "camels"


def test_australian_runoff_has_the_mean_that_its_source_lists(needs):
    needs("australia")
    with ZipFile(catalogue.published()["australia"].downloads[0].path) as archive:
        sites = pd.read_csv(archive.open("sites.csv"), comment="#", index_col="siteid")
    for id_ in catalogue.published()["australia"].gauges:
        gauge = gaugebook.load_gauge(id_)
        means = pd.concat([gauge.flow, gauge.forcing], axis=1)[:"2013"].mean()
        listed = sites.loc[id_, [f"{x}_mean_1970_2013[mm/y]" for x in ("runoff", "rain", "evap")]]
        assert [365.25 * mean for mean in means] == pytest.approx(list(listed), rel=0.005), id_
        assert gauge.flow.min() >= 0


@pytest.mark.parametrize("id_", ["203004", "203005", "203014", "203024", "203060", "203900"])
def test_a_richmond_reach_runs_downstream_and_its_days_are_means_of_its_hours(needs, id_):
    needs("richmond")
    hourly = gaugebook.load_gauge(id_)
    verdict = lib.timing_errors(hourly.flow, hourly.simulations).verdict()
    assert -24 < verdict["delay"].item() < -2
    paired = gaugebook.load_gauge(f"{id_}-daily", id_)
    ratio = paired.simulations[id_] / paired.flow
    assert (ratio[paired.flow > paired.flow.quantile(0.9)] - 1).abs().median() < 0.03


def test_the_water_model_has_its_published_scores_and_the_flows_of_camels(needs):
    needs("nwm3", "camels")
    for id_, nse in [("14138800", 0.56), ("14316700", 0.57)]:
        gauge = gaugebook.load_gauge(f"nwm3/{id_}")
        assert lib.score(gauge.flow, gauge.simulations["NWM v3.0"]) == pytest.approx(nse, abs=0.01)
    paired = gaugebook.pair(gaugebook.load_gauge("camels/14316700", tz="-08:00"), "nwm3/14316700")
    assert paired.flow.corr(paired.simulations["14316700"]) > 0.999


def test_the_great_lakes_models_are_of_these_rivers_on_these_days(needs):
    needs("gripgl")
    ratios, lags = [], []
    for id_ in catalogue.published()["gripgl"].gauges:
        gauge = gaugebook.load_gauge(f"gripgl/{id_}")
        rises, models = gauge.flow.diff(), gauge.simulations
        ratios.append(models["LSTM"].mean() / gauge.flow.mean())
        lags.append([models.diff().shift(lag).corrwith(rises) for lag in (-1, 0, 1)])
    assert ratios == pytest.approx([1] * 15, abs=0.11)
    assert np.median(lags, axis=0).argmax(axis=0).tolist() == [1] * 6
