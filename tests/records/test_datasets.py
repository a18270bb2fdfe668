import pytest

import lib
from lib.records import catalogue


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
    gauge = lib.load_gauge(id_)
    assert (gauge.id, gauge.unit, gauge.flow.count()) == (id_, unit, days)
    assert list(gauge.forcing) == forcing


def test_trentons_simulation_has_its_mean():
    gauge = lib.load_gauge("01463500")
    assert gauge.simulations.mean().item() == pytest.approx(gauge.flow.mean())


def test_a_bare_id_means_the_first_data_set_that_lists_it():
    assert catalogue.find("14301000")[0].name == "prsim"
    assert catalogue.find("camels/14301000")[0].name == "camels"


def test_a_gauge_that_is_not_downloaded_names_the_command(empty_cache):
    with pytest.raises(lib.InputError, match="gaugebook fetch nwm"):
        lib.load_gauge("08159000")


def test_a_damaged_download_is_refused(empty_cache):
    empty_cache.mkdir()
    (empty_cache / "PQdata.csv").write_text("Date,LSC_P,LSC_Q\n10/1/95,0,0.4\n10/2/95,0,0.5")
    with pytest.raises(lib.InputError, match=r"damaged.*gaugebook fetch stringer"):
        lib.load_gauge("stringer")


def test_an_id_without_its_leading_zero_gets_a_suggestion():
    with pytest.raises(lib.InputError, match="Did you mean 01463500"):
        lib.load_gauge("1463500")


@pytest.mark.parametrize("id_", ["12043000", "12167000", "14301000", "14316700"])
def test_two_sources_agree_on_the_same_river(needs, id_):
    needs("prsim", "camels")
    volume, depth = lib.load_gauge(id_), lib.load_gauge(f"camels/{id_}")
    assert volume.flow.corr(depth.flow) > 0.99
    ratio = (volume.flow * 86.4 / depth.area / depth.flow).median()
    assert ratio == pytest.approx(1, abs=0.05)


def test_flows_stand_side_by_side_with_their_units():
    flows = lib.load_flows(["01434000", "leaf"])
    assert flows.count().to_dict() == {"01434000": 29345, "leaf": 11322}
    assert flows.attrs["units"] == {"01434000": "m3/s", "leaf": "mm"}


def test_hourly_depths_beside_daily_flows_become_daily_depths(floods):
    hourly = lib.Gauge(flow=0 * floods(n=48) + 0.5, unit="mm", id="hourly")
    with pytest.warns(lib.DataWarning, match="averaged to days"):
        assert list(lib.load_flows([hourly, "leaf"])["hourly"].dropna()) == [12, 12]


def test_a_gauge_in_another_unit_is_refused(floods):
    with pytest.raises(lib.InputError, match="m3/s, mm"):
        lib.Gauge(flow=floods(), unit="cfs")
