"""Workers are processes that read their own sites, and the death of one loses nothing."""

import os
import shutil
import threading
from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import LocalCluster

import gaugebook
from gaugebook.records.read import Source
from gaugebook.records.readers import disk
from gaugebook.runner import workers
from gaugebook.runner.jobs import Outcome

FLOW = gaugebook.load_gauge("leaf").flow["1960":"1962"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run on a network that counts as large, and whose site k has k times the flow."""
    monkeypatch.setattr(disk, "HELD", 100)
    table = pd.DataFrame({f"s{k}": k * FLOW for k in range(1, 13)}).rename_axis(columns="site")
    xr.DataArray(table, name="flow").T.to_netcdf(tmp_path / "n.nc")

    def run(**how):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        how |= {"all_sites": True, "pages": False}
        with mock.patch.object(Source, "site", autospec=True, side_effect=Source.site) as site:
            rows = gaugebook.run("records", tmp_path / "n.nc", tmp_path / "out", **how)
        np.testing.assert_allclose(rows["mean_flow"], np.arange(1, 13) * FLOW.mean())
        return sum(call.args[-1] for call in site.call_args_list)  # those sent with their cells

    return run


def test_workers_read_their_own_sites(run):
    assert run(jobs=2) == 0


def test_a_job_that_kills_every_process_fails_alone():
    jobs = {name: SimpleNamespace(label=name, run=Outcome) for name in "abcd"}
    jobs["b"].run = partial(os._exit, 1)
    with workers.pool(2, None, with_pages=False) as pool:
        outcomes = dict(pool.outcomes(jobs.items(), list))
    assert {name for name in jobs if outcomes[name].failure} == {"b"}


def test_a_clusters_workers_read_their_own_sites_or_else_are_sent_them(run):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        assert run(scheduler=cluster.scheduler_address) == 0
        again = disk.FileStamp.again

        def elsewhere(stamp):
            if threading.current_thread() is not threading.main_thread():
                raise disk.ElsewhereError("It is not here.")
            return again(stamp)

        with mock.patch.object(disk.FileStamp, "again", elsewhere):
            assert run(scheduler=cluster.scheduler_address) == 12
