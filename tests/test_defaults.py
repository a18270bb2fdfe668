"""Calls with default settings that could go wrong unnoticed: each is right, or is refused."""

import pickle
import subprocess
import sys
from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import gaugebook
import lib
from gaugebook import paths
from lib import annual, plots
from lib.calibration.objectives import OBJECTIVES
from lib.extensions import signatures
from lib.extensions.diagnosis.faults import find_faults
from lib.extensions.planning.frequency import design_floods, flood_curve, gev
from lib.simulation import checks, dependence, files
from lib.simulation.storage import storage_needed

pytestmark = pytest.mark.filterwarnings("ignore::lib.DataWarning")
LEAF = gaugebook.load_gauge("leaf")
FLOW = LEAF.flow["1960":"1969"]


def seasonal(peak, start="2000-01-01", end="2009-12-31"):
    """A smooth river that is highest on that day of the year."""
    days = pd.date_range(start, end)
    return pd.Series(2 + np.cos(2 * np.pi * (days.day_of_year - peak) / 365.25), days)


# The whole record


def test_the_years_between_long_gaps_and_the_part_years_all_count():
    flow = LEAF.flow["1957-07-01":"1987-03-31"].copy()
    for year in range(1960, 1987, 4):
        flow[f"{year}-06-01" : f"{year}-08-15"] = np.nan
    flow["1987-03-01"] = flood = 1.5 * flow.max()
    outlook = lib.outlook(flow, realizations=64)
    assert outlook.demand == pytest.approx(0.7 * flow.mean())
    assert outlook.recorded["largest_flood"] == flood_curve(flow).max() == flood
    assert len(outlook.observed) >= 21 * 365
    for method, margins in [("coherent", None), ("wavelet", "window")]:
        made = lib.fit_generator(flow, method, margins=margins).simulate(60, uncertainty=False)
        assert made.mean() == pytest.approx(flow.mean(), rel=0.05)
        assert made.max() >= 0.999 * flood


def test_a_dry_river_with_many_gaps_keeps_its_mean_and_its_floods(needs):
    needs("australia")
    flow = gaugebook.load_gauge("G9070132").flow
    generator = lib.fit_generator(flow)
    assert generator.simulate(200).mean() == pytest.approx(0.209, rel=0.1)
    passed = flood_curve(flow) > design_floods(generator)["flood"][10]
    assert 0.03 < passed.mean() < 0.2


def test_a_flood_on_29_february_counts():
    flow = FLOW.copy()
    flow["1964-02-29"] = 500
    floods = design_floods(lib.fit_generator(flow), periods=(100,), water_year=1)
    assert floods["gev"].item() == pytest.approx(gev(flow.groupby(flow.index.year).max(), 0.99))
    assert lib.outlook(flow, realizations=8).measure(flow)["largest_flood"] == 500


@given(st.integers(1, 365), st.integers(0, 364))
def test_one_flood_or_drought_counts_once_whenever_it_comes_and_the_record_starts(peak, late):
    flow = seasonal(peak)
    top, bottom = flow["2004"].idxmax(), flow["2006"].idxmin()
    flow[top - pd.Timedelta("20D") : top + pd.Timedelta("20D")] += 10
    flow[bottom - pd.Timedelta("20D") : bottom + pd.Timedelta("20D")] = 0
    flow = flow.iloc[late:]
    assert (flood_curve(flow) > 10).sum() == 1
    assert flood_curve(flow).min() > 2.99  # No part year without its flood is counted.
    assert (annual.lowest_weeks(flow.to_frame("q"))["q"] < 0.5).sum() == 1


def test_tables_by_year_follow_the_water_year():
    found = gaugebook.evaluate(FLOW, 0.9 * FLOW, water_year=10).by_year.set_index("year")
    assert list(found["values"][[1960, 1961, 1970]].groupby("year").first()) == [274, 365, 92]
    assert gaugebook.evaluate(seasonal(15), 0.9 * seasonal(15)).water_year == 7


def test_a_storage_needs_days_and_no_long_gap():
    inflow = pd.Series(np.where(np.arange(1000) // 100 == 3, 0.0, 9.0), FLOW.index[:1000])
    assert storage_needed(inflow.reindex(LEAF.flow.index), 1) == 100
    for bad, cause in [
        (inflow.drop(inflow.index[500:600]), "gap of over 31 days"),
        (inflow.resample("7D").mean(), "time step of 7 days"),
        (inflow.resample("MS").mean(), "no regular time step"),
    ]:
        with pytest.raises(lib.InputError, match=cause):
            storage_needed(bad, 1)


def test_codes_and_absent_rows_are_gaps_and_a_few_days_are_no_year():
    clean = FLOW.mask(FLOW.index.day == 5)
    for call in (signatures.flow_duration, signatures.gap_table, flood_curve, checks.summary):
        for saved in (clean.fillna(-999), clean.dropna()):
            assert call(saved).equals(call(clean))
    for short in (FLOW[:20], FLOW[:400].set_axis(pd.date_range("2001", periods=400, freq="h"))):
        with pytest.raises(lib.InputError, match="no whole year"):
            flood_curve(short)


def test_hourly_flows_give_their_crests():
    hours = pd.date_range("1960", "1969-12-31 23:00", freq="h")
    flow = FLOW.reindex(hours, method="ffill") * (1 + 0.5 * np.cos(np.pi * hours.hour / 12))
    floods = design_floods(lib.fit_generator(flow))
    for name in ("flood", "expected", "gev", "log_pearson3"):
        assert list(floods[f"crest_{name}"]) == pytest.approx(list(1.5 * floods[name]))


# Nothing is invented


@pytest.mark.parametrize(
    ("unit", "area", "cause"), [("mm", None, "area"), (None, None, "unit"), (None, 150, "unit")]
)
def test_sizes_in_an_unknown_unit_are_not_scored_but_can_be_timed(unit, area, cause):
    observed = lib.Gauge(flow=FLOW * 150 / 86.4, unit="m3/s", area=area)
    both = gaugebook.pair(observed, lib.Gauge(flow=FLOW.shift(1), unit=unit))
    for call in (gaugebook.evaluate, lib.score, lib.split_offsets):
        with pytest.raises(lib.InputError, match=cause):
            call(both.flow, both.simulations.iloc[:, 0])
    with pytest.raises(lib.InputError, match=cause):
        gaugebook.evaluate(both)
    delay = lib.timing_errors(both.flow, both.simulations).verdict()["delay"].item()
    assert delay == pytest.approx(24, abs=0.1)


@pytest.mark.parametrize("chapter", ["evaluate", "timing"])
def test_a_users_file_never_gets_a_made_up_model(tmp_path, chapter):
    table = LEAF.forcing.assign(Q_obs=LEAF.flow, SACSMA=0.9 * LEAF.flow)
    table.to_csv(tmp_path / "a.csv", index_label="date")
    row = gaugebook.run(chapter, tmp_path / "a.csv", tmp_path / "out", pages=False).iloc[0]
    assert row["status"] == "failed"
    assert "models=" in row["message"]
    assert "simulated=" in row["message"]


def test_weather_that_cannot_drive_a_model_is_refused():
    rain, years = LEAF.forcing[["precipitation"]], LEAF.flow.index.year
    for forcing, cause in [
        (rain, "latitude"),
        (LEAF.forcing / 25.4, "times the water that falls"),
        (LEAF.forcing.assign(precipitation=rain.groupby(years).cumsum()), "running total"),
        (LEAF.forcing.assign(pet=LEAF.forcing["pet"].groupby(years).cumsum()), "running total"),
    ]:
        with pytest.raises(lib.InputError, match=cause):
            lib.calibrate(replace(LEAF, forcing=forcing, latitude=None))


def test_neither_a_fit_nor_its_assumed_pet_sees_the_validation_period():
    gauge = replace(LEAF, forcing=LEAF.forcing[["precipitation"]], latitude=31)
    wetter = replace(gauge, flow=gauge.flow.mask(gauge.flow.index.year > 1961, 2 * gauge.flow))
    for periods in ({"period": "1957/1961"}, {"validation": "1962/1987"}):
        one, other = (lib.calibrate(g, evaluations=50, **periods) for g in (gauge, wetter))
        assert one.simulated.equals(other.simulated)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize(
    "lost", [slice(30, None), slice(-20, None), slice(30, -1), FLOW.to_numpy() > 9, slice(None)]
)
def test_a_failed_run_never_wins(value, lost):
    run = FLOW.copy()
    run.iloc[lost] = value
    assert lib.score(FLOW, run) == lib.objective(FLOW)(run.to_numpy()) == -np.inf


def test_a_warm_up_and_a_shorter_run_are_no_failure():
    assert lib.score(FLOW, FLOW.mask(FLOW.index.year == 1960)) == lib.score(FLOW, FLOW[:30]) == 1


def test_plain_papermill_reads_false_as_false(tmp_path):
    notebook = nbformat.read(paths.SHIPPED / "book/methods/evaluate.ipynb", 4)
    last = next(i for i, cell in enumerate(notebook.cells) if "check_parameters" in cell.source)
    notebook.cells[last + 1 :] = [nbformat.v4.new_code_cell("assert ensemble is False")]
    nbformat.write(notebook, tmp_path / "in.ipynb")
    words = ["in.ipynb", "out.ipynb", "-p", "ensemble", "false", "-p", "period", "2001/2003"]
    done = subprocess.run([sys.executable, "-m", "papermill", *words], cwd=tmp_path)
    assert done.returncode == 0


# The default is the safe choice


def test_the_default_generator_is_ours_with_its_uncertainty():
    made = lib.fit_generator(FLOW).simulate(3)
    assert made.equals(lib.fit_generator(FLOW, "coherent").simulate(3, uncertainty=True))


def test_one_year_with_too_much_water_shifts_no_other():
    model = FLOW.mask(FLOW.index.year == 1960, 3 * FLOW)
    assert lib.split_offsets(FLOW, model)["timing"]["1962":].abs().max() < 1e-6


def test_a_long_delay_is_printed_first_and_wrapped_errors_are_marked():
    result = lib.timing_errors(FLOW, FLOW.shift(5))
    first, errors = repr(result).split("The paper's errors, in hours")
    assert "late  120.0" in first
    assert errors.count("wrapped") == (result.summary["timescale"] < 240).sum() > 0


# A headline says no more than its evidence


def test_the_verdict_says_when_the_largest_floods_go_the_other_way(floods):
    size = np.where(np.isin(np.arange(6000) // 300, [2, 6, 10, 14]), 5, 1)
    flow = 1 + size * (floods(n=6000) - 1)
    model = 1 + size * (floods(delay=-3, n=6000).mask(size > 1, floods(delay=4, n=6000)) - 1)
    verdict = lib.timing_errors(flow, model).verdict().iloc[0]
    assert verdict["finding"] == "early"
    assert "4 of the five largest floods come 4.0 to 4.0 h late" in verdict["caution"]


def test_a_fault_is_named_alone_only_if_it_leads_in_both_halves():
    is_early = FLOW.index.year < 1965
    assert find_faults(FLOW, 0.7 * FLOW).second == ""
    model = FLOW.shift(2).mask(is_early, FLOW.rolling(9, center=True).mean())
    found = gaugebook.evaluate(FLOW, model.rename("m"))
    assert {found.main_fault["m"], found.second_fault["m"]} == {"timing", "flashiness"}
    assert "two leading faults" in repr(found)


def test_the_sentence_on_floods_has_the_tables_bias(needs):
    needs("gripgl")
    gauge = gaugebook.load_gauge("gripgl/04024430")
    found = gaugebook.evaluate(gauge.flow, gauge.simulations["LSTM"])
    bias = found.scores.set_index(["model", "measure"]).loc["LSTM", "peak_bias"]["value"]
    assert f"typically {-bias:.0f} % too low" in repr(found)


def test_the_storage_is_one_number():
    outlook = lib.outlook(FLOW, years=10, realizations=64)
    assert outlook.storage_yield().loc[70, 0.9] * 365 / 0.7 == pytest.approx(outlook.storage(0.9))


# In one's own code


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_prepared_objective_is_the_score_in_any_order_of_rows(name):
    observed = FLOW.mask(FLOW.index.year == 1962).drop(FLOW.index[2000:2003])
    observed = observed.sample(frac=1, random_state=1)
    model = (0.8 * FLOW.shift(1).bfill())[observed.index]
    judge = pickle.loads(pickle.dumps(lib.objective(observed, name)))
    assert judge(model.to_numpy()) == pytest.approx(lib.score(observed, model, name))
    with pytest.raises(lib.InputError, match="one value for each"):
        judge(model.to_numpy()[1:])


def test_scipy_finds_the_least_squares_factor_in_flow_time():
    judge, f, g = lib.objective(FLOW, "flow_time"), FLOW.to_numpy(), np.sqrt(FLOW.to_numpy())
    found = minimize_scalar(lambda factor: -judge(factor * g)).x
    assert found == pytest.approx((f**3 @ g) / (f**2 @ g**2))


def test_spotpy_finds_a_known_factor():
    spotpy, judge = pytest.importorskip("spotpy"), lib.objective(FLOW, "flow_time")

    class Setup:
        factor = spotpy.parameter.Uniform(0.1, 3, optguess=1, minbound=0.1, maxbound=3)

        def simulation(self, parameters):
            return parameters[0] * FLOW.to_numpy() / 2

        def evaluation(self):
            return FLOW.to_numpy()

        def objectivefunction(self, simulation, evaluation):
            return judge(simulation)

    sampler = spotpy.algorithms.dds(Setup(), dbformat="ram", save_sim=False, random_state=1)
    sampler.sample(200)
    assert sampler.status.params_max[0] == pytest.approx(2, abs=0.05)


def test_ones_own_objective_calibrates_like_the_named_one():
    def nse(observed, simulated):
        return 1 - np.mean((simulated - observed) ** 2) / observed.var()

    gauge = replace(LEAF, flow=FLOW.mask(FLOW.index.day == 3))
    own, named = (lib.calibrate(gauge, "gr4j", each, evaluations=200) for each in (nse, "nse"))
    assert own.parameters == pytest.approx(named.parameters)


def test_a_fit_runs_on_a_file_of_other_weather(tmp_path):
    fit = lib.calibrate(LEAF, "gr4j", period="1960/1962", evaluations=100)
    moved = LEAF.forcing.shift(freq="36525D")
    moved.to_csv(tmp_path / "future.csv")
    future = fit.simulate(gaugebook.load_forcing(tmp_path / "future.csv"))
    assert (future.index[0].year, fit.model) == (2057, "gr4j")
    assert list(future) == pytest.approx(list(fit.simulated))
    for bad, cause in [(moved[["pet"]], "lacks precipitation"), (moved[::2], "time step")]:
        with pytest.raises(lib.InputError, match=cause):
            fit.simulate(bad)


def test_a_data_array_serves_as_a_series():
    model = 0.8 * FLOW.shift(1)
    for call in (
        lib.score,
        lib.split_offsets,
        lambda f, g: lib.timing_errors(f, g).summary["median_error"],
        lambda f, g: gaugebook.evaluate(f, g).scores["value"],
        lambda f, g: lib.objective(f)(f * 0.9),
        lambda f, g: lib.flow_time(f),
        lambda f, g: lib.fit_generator(f).simulate(),
        lambda f, g: lib.outlook(f, realizations=8).ranges,
        lambda f, g: lib.Gauge(flow=f, simulations=g).simulations,
        lambda f, g: storage_needed(f, 1),
    ):
        np.testing.assert_array_equal(call(FLOW.to_xarray(), model.to_xarray()), call(FLOW, model))


def test_the_checks_and_plots_take_an_ensemble_even_from_its_file():
    generator = lib.fit_generator(gaugebook.load_flows(["01434000", "01440000"])["2000":"2006"])
    tables, ensemble = list(generator.realizations(3)), generator.simulate(3)
    saved = xr.decode_cf(files.as_cf(ensemble))["flow"]
    for check in (checks.summary, checks.acf, checks.annual_maxima, dependence.madogram):
        for each in (ensemble, saved):
            np.testing.assert_allclose(check(each).loc[2], check(tables[2]), rtol=1e-4, atol=1e-6)
    for draw in (plots.distribution_checks, plots.temporal_checks):
        figures = (draw(generator.observed, runs, "01440000") for runs in (ensemble, tables))
        np.testing.assert_array_equal(*(fig.axes[0].lines[1].get_ydata() for fig in figures))
    brook = ensemble.sel(gauge="01440000")
    assert len(plots.hydrograph(generator.observed["01440000"], brook).axes[0].lines) == 4
