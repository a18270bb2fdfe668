import re

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from gaugebook.findings import simulation
from lib.extensions.planning.frequency import design_floods
from lib.extensions.planning.studies import record_curves

BROOK = gaugebook.load_gauge("01440000").flow["1981":"1995"]


def verdict(flow, size=0, **options):
    outlook = lib.outlook(flow, years=15, realizations=64, **options)
    floods = design_floods(outlook.generator)
    study = simulation.Study(outlook, floods, record_curves(flow.to_frame(), 5), "m3/s", size)
    return " ".join(simulation.answer(study)), outlook


def test_the_verdict_gives_the_storage_and_its_volume():
    text, outlook = verdict(BROOK)
    days, volume = map(
        float, re.search(r"(\d+) days of demand, which is ([\d.]+) million", text).groups()
    )
    assert days == round(outlook.storage())
    assert volume == pytest.approx(outlook.storage() * 0.7 * BROOK.mean() * 86400 / 1e6, 0.005)
    assert "The 10-year flood is" in text
    assert "rarer than once in 30 years" in text
    assert "trend" not in text


def test_the_verdict_notices_a_drift():
    assert "have a trend" in verdict(BROOK * np.geomspace(1, 8, len(BROOK)))[0]


def test_a_yield_that_the_river_may_not_bring_is_refused_and_a_smaller_one_offered():
    text, _ = verdict(BROOK**2, draft=0.9)
    assert text.startswith("This demand is too high")
    share = int(re.search(r"would supply at least (\d+) %", text)[1])
    days = lib.outlook(BROOK**2, share / 100, 15, realizations=64).storage()
    assert days * share / 100 == pytest.approx(2 * 365, rel=0.2)


def test_a_yield_that_a_modest_reservoir_supplies_is_not_refused():
    text, outlook = verdict(BROOK, draft=0.85)
    assert (outlook.statistics["mean"] < outlook.demand).mean() > 0.05
    assert "too high" not in text


def test_a_river_that_runs_dry_and_a_demand_that_needs_no_reservoir():
    assert "(7Q10) is zero" in verdict((BROOK - 1).clip(lower=0))[0]
    assert "no reservoir at all" in verdict(BROOK + 50, draft=0.1)[0]


def test_a_chapters_covariate_must_be_in_the_record():
    leaf = gaugebook.load_gauge("leaf")
    with pytest.raises(lib.InputError, match="Choose from: year, precipitation"):
        simulation.climate(leaf, "temperature", 2)
    with pytest.raises(lib.InputError, match="needs the covariate"):
        simulation.climate(leaf, "", 2)


def test_the_report_under_a_scenario(tmp_path):
    options = {"covariate": "temperature", "change": 3, "years": 3, "realizations": 4}
    options |= {"monthly": [1] * 6 + [2] * 6, "evaporation": 0.1, "storage": 90}
    summary = gaugebook.run("simulation", "au-saumon", tmp_path, parameters=options)
    page = (tmp_path / summary["report"][0]).read_text("utf-8")
    for words in ("for each degree", "beyond all the years", "your 90 days", "10 % of the stored"):
        assert words in page
    ranges = pd.read_csv(tmp_path / "au-saumon/simulation-ranges.csv", index_col="statistic")
    assert ranges["median"]["storage"] < summary["storage_90_days"][0] < ranges["high"]["storage"]


def test_a_fitted_flood_that_the_record_often_passed_is_warned_of():
    flow = gaugebook.load_gauge("01440000").flow["1961":"2010"]
    assert "Do not use the" not in verdict(flow)[0]
    one_dry_year = flow.mask((flow.index >= "1979-07") & (flow.index < "1980-11"), flow / 1000)
    assert "Do not use the log-Pearson III" in verdict(one_dry_year)[0]
