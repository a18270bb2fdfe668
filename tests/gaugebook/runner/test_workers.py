"""Workers are processes that read their own sites, and the death of one loses nothing."""

import os
import pickle
import shutil
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from distributed import LocalCluster

import gaugebook
from gaugebook import progress
from gaugebook.records.files import containers, stations
from gaugebook.records.files.stored import Seen
from gaugebook.runner import batch, processes

FLOW = gaugebook.load_gauge("leaf").flow["1960":"1962"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run on a network that counts as large, and whose site k has k times the flow."""
    monkeypatch.setattr(containers, "SMALL", 0)
    monkeypatch.setattr(stations, "HELD", 100)
    table = pd.DataFrame({f"s{k}": k * FLOW for k in range(1, 13)}).rename_axis(columns="site")
    xr.DataArray(table, name="flow").T.to_netcdf(tmp_path / "n.nc")

    def run(**how):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        how |= {"all_sites": True, "pages": False}
        with mock.patch.object(
            stations.Stations, "_here", autospec=True, side_effect=stations.Stations._here
        ) as here:
            rows = gaugebook.run("records", tmp_path / "n.nc", tmp_path / "out", **how)
        np.testing.assert_allclose(rows["mean_flow"], np.arange(1, 13) * FLOW.mean())
        return here.call_count

    return run


def helpers():
    children = psutil.Process().children(recursive=True)
    return [p for p in children if p.status() != "zombie" and processes.__name__ in p.cmdline()]


def test_a_killed_process_is_replaced_and_none_outlives_the_run(run):
    stored, killed = batch._Batch._stored, []

    def killing(*arguments):
        for process in helpers()[: not killed]:
            killed.append(process.kill())
        return stored(*arguments)

    with mock.patch.object(batch._Batch, "_stored", killing):
        assert run(jobs=2) == 0
    assert (len(killed), helpers()) == (1, [])


def test_work_that_kills_every_process_fails_alone():
    with pytest.raises(ChildProcessError, match="died twice"):
        processes.call(pickle.dumps(partial(os._exit, 1)))
    assert pickle.loads(processes.call(pickle.dumps(os.getpid))) != os.getpid()
    processes.stop()


def test_a_clusters_workers_read_their_own_sites_or_else_are_sent_them(run, tmp_path):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        assert run(scheduler=cluster.scheduler_address) == 0
        assert len(helpers()) == 1
        with mock.patch.object(Seen, "now", return_value=Seen(tmp_path / "far.nc", 0, 0)):
            assert run(scheduler=cluster.scheduler_address) == 12
    processes.stop()


def test_a_log_gets_a_line_now_and_then(capsys):
    with mock.patch.object(progress.time, "monotonic", side_effect=np.arange(8001) / 4):
        assert len(list(progress.counted(range(8000), "evaluate", "gauge"))) == 8000
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "evaluate: 40 of 8,000 gauges in 0:00:10, about 0:33:10 to go"
    assert 5 <= len(lines) <= 12
