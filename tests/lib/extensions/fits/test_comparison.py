"""Comparing objectives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaugebook
from gaugebook.findings import flow_time, synthesis
from gaugebook.findings.comparison import against_plain
from lib.extensions.fits import comparison

PEAKS = "peak error (%)"
SEEDS = {"Plain": ["Plain", "p2", "p3"], "Rival": ["Rival", "r2"]}
RIVALS = {"Plain": {}, "Again": {"objective": "offsets", "alpha": 1}, "Log": {"objective": "log"}}


def table(values):
    names = [name for group in SEEDS.values() for name in group]
    return pd.DataFrame(0.5, names, list(comparison.LEAST)).assign(**{PEAKS: values})


@pytest.mark.parametrize(
    ("whole", "last_quarter", "finding"),
    [
        ([30, 31, 30, 25, 26], 25, "better"),
        ([30, 31, 30, 35, 36], 35, "worse"),
        ([30, 36, 31, 25, 26], 25, "unclear"),  # The plain seeds differ by more than the gain.
        ([30, 30, 30, 25, 19], 25, "unclear"),  # So do the rival's.
        ([30, 31, 30, 25, 26], 32, "unsteady"),  # One quarter disagrees.
        ([30, 30, 30, 29.5, 29.5], 29.5, "unclear"),  # It is too small to matter.
        ([30, 31, 30, 25, np.nan], 25, "unclear"),
    ],
)
def test_no_objective_wins_by_luck(whole, last_quarter, finding):
    quarters = [table(whole)] * 3 + [table([30, 30, 30, last_quarter, 0])]
    found = comparison.changes(table(whole), quarters, SEEDS, 24)["finding"]["Rival"]
    assert found[PEAKS] == finding
    assert set(found.drop(PEAKS)) == {"unclear"}


@pytest.mark.parametrize(
    ("plain", "rival", "finding"),
    [
        ([5, 6, 7, 18], [-6, -7, -3, 4], "unsteady"),  # always lower, but twice further from zero
        ([9, -9, 9, 9], [1, -1, 1, 1], "better"),  # lower or higher, but always nearer zero
        ([1, -1, 1, 1], [9, -9, 9, 9], "worse"),
    ],
)
def test_a_bias_wins_a_quarter_by_its_size(plain, rival, finding):
    def biases(one, other):
        return table(30).assign(**{"volume bias (%)": [one] * 3 + [other] * 2})

    quarters = list(map(biases, plain, rival))
    found = comparison.changes(biases(np.mean(plain), np.mean(rival)), quarters, SEEDS, 24)
    assert found["finding"]["Rival", "volume bias (%)"] == finding


@pytest.fixture(scope="module")
def leaf():
    gauge = gaugebook.load_gauge("leaf")
    return replace(gauge, flow=gauge.flow["1960":"1975"])


@pytest.fixture(scope="module")
def found(leaf):
    return comparison.compare(leaf, "pdm", RIVALS, evaluations=2000)


def test_the_plain_objective_under_another_name_makes_no_difference(found):
    assert "no clear difference from" in against_plain(found, "Again", "It")


def test_logarithms_are_the_choice_for_low_flows(found):
    choices = synthesis.choices(found)
    assert choices["use"]["Low flows"] == "Log"
    assert choices["use"]["The whole hydrograph"] == "Plain"
    assert flow_time.low_flows(found) in synthesis.advice(found, choices)


def test_a_twin_on_the_right_clock_gives_its_parameters_back(found):
    drift = comparison.drift(found, RIVALS, 1, seed=1).abs()
    assert drift.xs(0, level="delay").max().max() < 1
    assert drift["tr2"][comparison.FREED, 1] < drift["tr2"]["Plain", 1]
