"""The evaluation's tables and words, on models that are made from a real record."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gaugebook
import lib
from book.trials import perturbations
from gaugebook.findings import evaluate
from lib.extensions.diagnosis.diagnose import BENCHMARKS, diagnose

LEAF = gaugebook.load_gauge("leaf").flow
FLOW = LEAF["1960":"1969"]


def judge(observed=FLOW, **models):
    gauge = lib.Gauge(flow=observed, simulations=pd.DataFrame(models))
    return evaluate.findings(gaugebook.evaluate(gauge), gauge)


def values(found):
    return found.tables["scores"].set_index("measure")["value"]


@pytest.mark.filterwarnings("ignore::lib.DataWarning")
@settings(max_examples=8)
@given(seed=st.integers(0, 99))
def test_scores_from_yearly_sums_are_those_of_the_whole_series(seed):
    random = np.random.default_rng(seed)
    observed = perturbations.with_gaps(FLOW, random)
    model = perturbations.with_gaps(perturbations.with_size_errors(FLOW.shift(1), random), random)
    found = judge(observed, m=model)
    names = {"nse": "nse", "kge": "kge", "log_nse": "log", "flow_time_nse": "flow_time"}
    for measure, objective in (names | {"offset_nse": "offsets"}).items():
        assert values(found)[measure] == pytest.approx(
            lib.score(observed, model.dropna(), objective)
        )
    assert values(found)["correlation"] == pytest.approx(observed.corr(model))
    assert found.tables["budget"].iloc[0, 1:].sum() == pytest.approx(1)


def test_a_factor_is_the_same_bias_everywhere_and_no_fault_of_timing():
    found = judge(m=1.3 * FLOW)
    assert list(values(found).filter(like="bias")) == pytest.approx(
        [30, 30, 30, 30, 0, 0], abs=1e-9
    )
    assert values(found)["kge"] == pytest.approx(1 - 0.3 * np.sqrt(2))
    assert found.headline["timing_share"] == pytest.approx(0, abs=0.01)


def test_the_rmse_and_the_percent_bias_are_given_by_name():
    gauge = lib.Gauge(flow=FLOW, simulations=(FLOW + 0.5).to_frame("m"), unit="m3/s")
    result = gaugebook.evaluate(gauge)
    headline, bias = evaluate.findings(result, gauge).headline, 50 / FLOW.mean()
    assert (headline["rmse"], headline["unit"]) == (pytest.approx(0.5), "m3/s")
    assert headline["volume_bias"] == pytest.approx(bias)
    row = evaluate.summary_table(result, "m³/s").loc["m"]
    assert row["RMSE (m³/s)"].startswith("0.5 (")
    assert row["Percent bias"].startswith(f"+{bias:.0f} % (")


def test_a_delay_is_all_timing_and_leaves_the_peaks_right():
    found = judge(m=LEAF.shift(4))
    assert found.headline["timing_share"] == pytest.approx(1, abs=0.01)
    assert found.headline["peak_bias"] == pytest.approx(0, abs=1)
    assert found.headline["delay_h"] == pytest.approx(96, abs=0.5)


def test_an_invented_flood_is_the_worst():
    model = FLOW.copy()
    model["1963-10-05"] = 50
    found = gaugebook.evaluate(FLOW, model)
    assert "One flood, on 1963-10-05" in repr(found)
    assert (list(found.worst["time"]), found.worst["share"][0]) == ([pd.Timestamp("1963-10-05")], 1)


def test_a_model_is_named_better_only_where_the_years_agree():
    odd = FLOW.index.year % 2 == 1
    models = {"a": np.where(odd, 1, 0.7), "b": np.where(odd, 0.7, 1), "c": 0.95}
    found = gaugebook.evaluate(FLOW, pd.DataFrame({k: FLOW * v for k, v in models.items()}))
    assert list(found.pairs.query("measure == 'nse'")["better"]) == ["undecided", "c", "c"]
    assert "By the NSE, “c” clearly beats “a” and “b”" in repr(found)
    assert not evaluate.gain_table(found)["NSE"].str.startswith("−").any()


def test_a_short_record_gets_no_intervals_and_says_so_once():
    found = gaugebook.evaluate(FLOW[:"1962"], pd.DataFrame({"a": 0.5 * FLOW, "b": 0.9 * FLOW}))
    assert found.scores["low"].isna().all()
    assert repr(found).count("too few for intervals") == 1
    assert "no model is named better" in repr(found)


def scores(found):
    return found.scores.set_index(["model", "measure"])["value"]


def test_each_model_is_scored_on_its_own_overlap_and_a_pair_on_what_it_shares():
    long = perturbations.with_size_errors(FLOW, np.random.default_rng(1)).shift(1)
    models = {"long": long, "short": 0.8 * FLOW["1961"], "other": FLOW["1965"] + 1}
    found = gaugebook.evaluate(FLOW, pd.DataFrame(models))
    alone = gaugebook.evaluate(FLOW, long.rename("long"))
    pd.testing.assert_series_equal(scores(found)["long"], scores(alone)["long"])
    assert found.verdict["delay"][0] == alone.verdict["delay"][0]
    assert scores(found)["short", "volume_bias"] == pytest.approx(-20)
    gain = lib.score(FLOW, models["short"]) - lib.score(FLOW["1961"], long)
    gains = found.pairs.query("measure == 'nse'").set_index(["first", "second"])["gain"]
    assert gains["long", "short"] == pytest.approx(gain)
    assert ("short", "other") not in gains
    assert "its own overlap" in repr(found)


def test_the_best_model_is_the_best_on_what_they_share():
    easy = FLOW.index.year == 1961
    models = {"short": 0.9 * FLOW[easy], "long": FLOW * np.where(easy, 0.99, 0.5)}
    assert repr(gaugebook.evaluate(FLOW, pd.DataFrame(models))).startswith("The model “long” has")


@pytest.mark.parametrize("level", [FLOW.mean(), 0.0])
def test_a_constant_model_stops_nothing(level):
    found = gaugebook.evaluate(FLOW, pd.DataFrame({"flat": 0 * FLOW + level, "m": 0.7 * FLOW}))
    kge = 1 - np.sqrt(2 if level else 3)  # Knoben et al. (2019) give the first.
    assert scores(found)["flat", "kge"] == pytest.approx(kge)
    assert lib.score(FLOW, 0 * FLOW + level, "kge") == pytest.approx(kge)
    assert found.verdict["finding"][0] == "unclear"
    assert "The climatology scores at least as well as “flat”" in repr(found)
    assert "“flat”: It is constant" in repr(found)


def test_a_period_is_the_record_cut_to_it():
    model = 0.7 * LEAF.shift(1)
    found = gaugebook.evaluate(LEAF, model, period="1960/1969", water_year=1)
    pd.testing.assert_frame_equal(found.scores, gaugebook.evaluate(FLOW, model).scores)
    by_year = found.by_year.set_index(["model", "year"])["nse"]["leaf"]
    assert by_year[1964] == pytest.approx(lib.score(LEAF["1964"], model))
    by_season = found.by_season.set_index(["model", "season"])["kge"]["leaf"]
    summer = FLOW.where(FLOW.index.month.isin([6, 7, 8]))
    assert by_season["Jun–Aug"] == pytest.approx(lib.score(summer, model, "kge"))
    assert len(gaugebook.evaluate(FLOW, model, period="1900/1960").observed) == 366
    assert len(gaugebook.evaluate(FLOW, model, period=1961).observed) == 365
    for period, words in [("1900/1910", "no observed flow"), ("soon", "not understood")]:
        with pytest.raises(lib.InputError, match=words):
            gaugebook.evaluate(FLOW, model, period=period)


def test_what_cannot_be_compared_is_refused_or_left_out_aloud():
    for model, words in [
        (FLOW.resample("7D").mean(), "time steps differ"),
        (LEAF["1980":], "do not overlap"),
        (FLOW.to_numpy(), "must be one pandas Series"),
        (None, "no simulation"),
    ]:
        with pytest.raises(lib.InputError, match=words):
            gaugebook.evaluate(FLOW, model)
    with pytest.warns(lib.DataWarning, match="left out.*'late'"):
        found = gaugebook.evaluate(FLOW, pd.DataFrame({"late": LEAF["1980":], "m": FLOW}))
    assert found.main_fault.to_dict() == {"m": "none"}


@pytest.mark.parametrize("days", [3, 29, 45, 400, 800])
def test_a_record_of_any_length_gets_its_words(days):
    found = gaugebook.evaluate(FLOW[:days], (0.6 * FLOW).rename("<b>climatology"))
    assert "&lt;b&gt;" in found._repr_html_() and "<b>" not in found._repr_html_()
    assert found.main_fault.item() == ("volume" if days >= 30 else "scatter")
    assert not re.search(r"\bnan\b", repr(found))


def test_a_model_may_have_a_benchmarks_name():
    found = gaugebook.evaluate(FLOW, (0.5 * FLOW).rename("climatology"))
    assert list(found.scores["model"].unique()) == ["climatology (given)", *BENCHMARKS]


def test_a_fault_is_given_with_its_size_the_gain_from_correcting_it_and_advice():
    text = repr(gaugebook.evaluate(FLOW, 0.7 * FLOW))
    assert (
        "30 % too low. Correcting the volume changes the NSE from "
        f"{lib.score(FLOW, 0.7 * FLOW):.2f} to 1.00" in text
    )
    assert "water balance" in text and "wrong unit" not in text
    saumon = gaugebook.load_gauge("au-saumon").flow["1980":"1999"]
    assert "seasons come 12 days early" in repr(gaugebook.evaluate(saumon, saumon.shift(-12)))


def members(count, spread):
    """The river is one more draw round their centre, if `spread` is 0.3."""
    random = np.random.default_rng(1)
    river = FLOW * np.exp(0.3 * random.standard_normal(len(FLOW)))
    noise = np.exp(spread * random.standard_normal((len(FLOW), count)))
    return river, pd.DataFrame(FLOW.to_numpy()[:, None] * noise, FLOW.index)


@pytest.mark.parametrize(
    ("spread", "words"), [(0.3, "as wide as it should"), (0.1, "too narrow"), (0.9, "too wide")]
)
def test_an_ensemble_is_judged_as_one(spread, words):
    found = gaugebook.evaluate(*members(20, spread), ensemble=True)
    assert list(found.scores["model"].unique()) == ["ensemble", *BENCHMARKS]
    assert words in repr(found) and repr(found).count(". ") < 20
    crps = scores(found)[:, "crps"]
    assert scores(found)["ensemble", "crps_skill"] == pytest.approx(
        1 - crps["ensemble"] / crps["climatology"]
    )
    assert (np.abs(found.ranks - 1 / 21).max() < 0.015) == (spread == 0.3)
    if spread == 0.3:
        assert scores(found)["ensemble", "coverage"] == pytest.approx(0.9, abs=0.015)


def test_twenty_models_are_summed_up():
    river, models = members(20, 0.3)
    found = gaugebook.evaluate(river[:"1964"], models)
    assert "set ensemble to True" in evaluate.finding(found)[-1]
    assert len(evaluate.ranking(found)) < 400
    with pytest.raises(lib.InputError, match="two members"):
        gaugebook.evaluate(river, models[0], ensemble=True)


@pytest.mark.parametrize("pages", [True, False])
def test_a_run_has_a_row_for_each_gauge_and_model(tmp_path, pages):
    FLOW.rename("flow").to_csv(tmp_path / "o.csv")
    models = {
        "=low": 0.7 * FLOW,
        "flat": 0 * FLOW + 1,
        "early": FLOW[:"1961"].shift(-2),
        "gone": LEAF["1980":],
        "last": FLOW["1965":],
    }
    pd.DataFrame(models).to_csv(tmp_path / "s.csv")
    options = {"simulated": tmp_path / "s.csv", "sim_hints": {"models": ",".join(models)}}
    for _ in range(2):  # The second run finds it up to date.
        summary = gaugebook.run("evaluate", tmp_path / "o.csv", tmp_path, pages=pages, **options)
        assert list(summary["model"]) == ["last"], summary["message"][0]
        table = pd.read_csv(tmp_path / "evaluate-models.csv", index_col="model")
        assert table["main_fault"].drop("flat").to_dict() == {
            "'=low": "volume",
            "early": "timing",
            "last": "none",
        }
        assert table["volume_bias"]["'=low"] == pytest.approx(-30)
    assert "_folder" not in summary


def test_an_ensemble_and_a_period_reach_the_report(command, tmp_path):
    river, models = members(8, 0.3)
    models.add_prefix("member ").assign(observed=river).to_csv(tmp_path / "e.csv")
    options = ["-p", "ensemble", "True", "-p", "period", "1961/1963", "--out", tmp_path]
    options += ["--models", ",".join(f"member {i}" for i in range(8))]
    assert command("run", "evaluate", tmp_path / "e.csv", *options).exit_code == 0
    page = (tmp_path / "e/evaluate.html").read_text("utf-8")
    assert "1961-01-01 to 1963-12-31" in page and "should contain 78 %" in page
    assert len(pd.read_csv(tmp_path / "e/evaluate-ranks.csv")) == 9


def test_a_dry_river_and_a_tidal_one_are_judged_by_what_applies():
    dry = (FLOW - FLOW.quantile(0.8)).clip(lower=0)
    found = judge(dry, m=dry + 0.01)
    assert np.isnan(values(found)["low_flow_bias"])
    result = diagnose(lib.Gauge(flow=dry, simulations=(dry + 0.01).to_frame("m")))
    assert "dry 0 % of the time, compared with 80 %" in evaluate.diagnoses(result)[0]
    assert "log_nse" not in values(judge(FLOW - 0.3, m=FLOW))


def test_a_depth_is_not_scored_against_a_volume_without_the_area():
    gauge = gaugebook.pair(lib.Gauge(flow=FLOW, unit="m3/s"), lib.Gauge(flow=FLOW, unit="mm"))
    with pytest.raises(lib.InputError, match="area="):
        diagnose(gauge)


def test_too_much_baseflow_is_not_blamed_on_the_unit():
    text = repr(gaugebook.evaluate(FLOW, FLOW + 3))
    assert "baseflow store" in text and "wrong unit" not in text
    assert "wrong unit" in repr(gaugebook.evaluate(FLOW, 35.3 * FLOW))
