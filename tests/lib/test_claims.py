"""Each test of a claim must find a true difference, and seldom find one by chance."""

import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from lib import claims


def misses(offsets, least_squares):
    table = pd.DataFrame({0.1: offsets, 1.0: least_squares}).rename_axis("seed")
    return table.melt(var_name="alpha", value_name="miss", ignore_index=False).reset_index()


@pytest.mark.parametrize(
    ("factor", "count", "answer"),
    [(0.3, 100, "holds"), (3, 100, "does not hold"), (0.01, 19, "unclear")],
)
def test_offsets_gain(factor, count, answer):
    first, second = np.random.default_rng(1).exponential(size=(2, count))
    assert claims.offsets_gain(misses(factor * first, second).assign(maxlag=8))["answer"] == answer


def test_equal_methods_are_seldom_told_apart():
    random = np.random.default_rng(1)
    flow = gaugebook.load_gauge("leaf").flow["1970":"1979"]

    def model():
        noise = pd.Series(random.normal(size=len(flow)), flow.index).ewm(span=10).mean()
        return flow * np.exp(noise)

    tries = {
        "offsets": lambda: claims.offsets_gain(
            misses(*random.exponential(size=(2, 40))).assign(maxlag=8)
        ),
        "flow time": lambda: claims.flow_time_gain(flow, model(), model()),
    }
    for name, attempt in tries.items():
        clear = sum(attempt()["answer"] != "unclear" for _ in range(100))
        assert clear <= 11, name  # Of 100 tries at 5 %, more come with a probability of 0.004.


def test_flow_time_gain_is_the_difference_of_two_scores():
    flow = gaugebook.load_gauge("au-saumon").flow["1980":"1989"].copy()
    flow["1983"] = np.nan
    good, bad = 0.9 * flow, 0.5 * flow
    found = claims.flow_time_gain(flow, good, bad)
    scores = [lib.score(flow, model, "flow_time") for model in (good, bad)]
    assert (found["gain"], found["answer"]) == (pytest.approx(scores[0] - scores[1]), "holds")
    assert claims.flow_time_gain(flow, bad, good)["answer"] == "does not hold"
    assert claims.flow_time_gain(flow[:90], good, bad)["answer"] == "unclear"  # three blocks


def test_resemblance_allows_for_the_tolerance_and_for_chance():
    spread = np.linspace(-1, 1, 21)
    errors = pd.DataFrame(
        {
            "near (%)": 9 + spread,
            "far (%)": 20 + spread,
            "scattered (%)": 20 + 30 * spread,
            "correlation": -0.06 + spread / 100,
            "undefined (%)": np.nan,
        }
    )
    answers = claims.resemblance(errors)["answer"]
    assert list(answers) == ["holds", "does not hold", "unclear", "does not hold"]
    parts = answers, answers[:1], answers.iloc[[0, 2]], claims.resemblance(errors[:19])["answer"]
    assert [claims.overall(x) for x in parts] == ["does not hold", "holds", "unclear", "unclear"]
