from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from lib.calibration import forcing, models
from lib.calibration.models import decode, dimensions

SIX = {"cmax": 300, "b": 0.6, "kb": 0.1, "cf_share": 0.5, "tr1": 0.01, "tr2": 0.4}
GR4J = {"x1": 350, "x2": -0.8, "x3": 60, "x4": 3.4}


@pytest.fixture(scope="module")
def leaf():
    gauge = gaugebook.load_gauge("leaf")
    return replace(gauge, flow=gauge.flow["1960":"1962"])


@pytest.mark.parametrize(
    ("column", "values"),
    [("a", (350, -0.8, 60, 3.4)), ("b", (90, 2.1, 250, 0.7)), ("c", (1200, -6, 15, 1.6))],
)
def test_gr4j_gives_the_flows_of_its_authors_program(leaf, beside_data, column, values):
    ours = models.simulate(leaf, "gr4j", dict(zip(GR4J, values, strict=True)), warm_up=None)
    np.testing.assert_allclose(
        ours, pd.read_csv(beside_data("reference/gr4j.csv"))[column], rtol=0, atol=1e-5
    )


@pytest.mark.parametrize(
    ("name", "model", "stored", "flows"),
    [
        ("leaf", "pdm", SIX, [2.2981210482, 60.253922343, 1.0838135529]),
        (
            "au-saumon",
            "pdm",
            SIX | {"snow_below": 1, "melt": 4},
            [2.4834851524, 38.217264161, 0.62007343061],
        ),
        (
            "au-saumon",
            "storage",
            {"theta1": 40, "theta2": 2.5, "theta3": 0.6},
            [2.1163479313, 17.605723906, 1.8845962478],
        ),
    ],
)
def test_parameters_stored_with_release_0_1_give_its_flows(name, model, stored, flows):
    flow = models.simulate(gaugebook.load_gauge(name), model, stored)
    assert [flow.mean(), flow.max(), flow.iloc[2000]] == pytest.approx(flows, rel=1e-9)


def test_a_delay_moves_the_centre_of_a_flood_by_itself(leaf):
    storm = pd.DataFrame({"precipitation": 0.0, "pet": 0.0}, leaf.flow.index)
    storm.iloc[3, 0] = 80
    flows = [
        models.simulate(replace(leaf, forcing=storm), "pdm", SIX | {"kb": 0, "delay": hours}, None)
        for hours in (0, 31)
    ]
    before, after = (np.average(np.arange(len(flow)), weights=flow) for flow in flows)
    assert 24 * (after - before) == pytest.approx(31)


def test_gr4j_describes_the_same_river_by_the_hour(leaf):
    hours = pd.date_range("1960", "1962-12-31 23:00", freq="h")
    flow, weather = (x.reindex(hours, method="ffill") / 24 for x in (leaf.flow, leaf.forcing))
    hourly = models.simulate(replace(leaf, flow=flow, forcing=weather), "gr4j", GR4J | {"x4": 2.4})
    daily = models.simulate(
        leaf, "gr4j", GR4J
    )  # Its two stores each pass water on a half day early.
    assert lib.score(daily, hourly.resample("D").sum()) > 0.98
    assert hourly.sum() == pytest.approx(daily.sum(), rel=0.03)


def test_the_slowest_stores_drain_alike_at_any_step():
    daily, hourly = (models.MODELS["pdm"].ranges(days) for days in (1, 1 / 24))
    for name in ("tr1", "tr2"):
        assert (1 - hourly[name].low) ** 24 == pytest.approx(1 - daily[name].low)


@pytest.mark.parametrize("model", models.MODELS)
def test_a_set_gives_the_same_flow_alone_and_among_others(model):
    gauge = gaugebook.load_gauge("au-saumon")
    ranges = models.ranges(model, gauge)
    points = np.random.default_rng(1).random((19, len(dimensions(ranges))))
    run = models.driver(
        model, forcing.complete(gauge).iloc[:800], lib.series.time_step(gauge.flow), "365D"
    )
    alone = np.hstack([run(decode(ranges, point[None])) for point in points])
    np.testing.assert_allclose(run(decode(ranges, points)), alone, rtol=1e-12)
    assert alone.min() >= 0


@pytest.mark.parametrize(
    ("values", "message"), [({"x1": 1}, "lack x2, x3, x4"), (GR4J | {"cmax": 1}, "no parameter")]
)
def test_a_wrong_set_of_parameters_is_refused(leaf, values, message):
    with pytest.raises(lib.InputError, match=message):
        models.simulate(leaf, "gr4j", values)
