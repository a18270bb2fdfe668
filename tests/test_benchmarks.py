"""The benchmark's plain versions do the same work as ours, or the ratios would mean nothing."""

import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import gaugebook
from lib.calibration import models
from lib.calibration import offset_experiment as experiment

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks import plain
from benchmarks.__main__ import show


def test_the_plain_pdm_gives_our_flows():
    leaf, values = gaugebook.load_gauge("leaf"), [300, 0.6, 0.1, 0.5, 0.01, 0.4]
    parameters = dict(zip(["cmax", "b", "kb", "cf_share", "tr1", "tr2"], values, strict=True))
    theirs = plain.pdm(
        leaf.forcing["precipitation"].tolist(), leaf.forcing["pet"].tolist(), *values
    )
    np.testing.assert_allclose(models.simulate(leaf, "pdm", parameters, warm_up=None), theirs)


def test_the_plain_experiment_gives_our_fits():
    for run in experiment.fit_all(experiment.design().sample(12, random_state=1)).itertuples():
        assert plain.fit_one(run) == pytest.approx(run.fitted, abs=0.01)


def test_a_stopped_benchmark_goes_on_where_it_was(tmp_path, capsys):
    first, second = mock.Mock(return_value=["1 s"]), mock.Mock(side_effect=[SystemExit, ["2 s"]])
    table = ("Case", "Time"), {"One": first, "Two": second}
    with pytest.raises(SystemExit):
        show("waits", table, "", tmp_path, again=False)
    show("waits", table, "", tmp_path, again=False)
    assert capsys.readouterr().out.endswith("| One | 1 s |\n| Two | 2 s |\n")
    assert first.call_count == 1
    show("waits", table, "one", tmp_path, again=True)
    assert (first.call_count, second.call_count) == (2, 2)
