import os

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import settings

from gaugebook import cli, paths
from gaugebook.records.hints import INTERFACE
from gaugebook.records.sources import catalogue

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def needs():
    """Skip a test, saying why, unless the data sets that it names are downloaded."""

    def check(*names):
        for name in names:
            if not catalogue.published()[name].is_here:
                pytest.skip(f"needs the data set {name}: run `gaugebook fetch {name}`")

    return check


@pytest.fixture(scope="session")
def beside_data():
    """The path of a file beside GAUGEBOOK_DATA, such as the output of the authors' programs."""

    def find(name):
        if not (path := paths.downloads().parent / name).exists():
            pytest.skip(f"needs {name} beside the folder GAUGEBOOK_DATA")
        return path

    return find


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A machine on which nothing is downloaded."""
    monkeypatch.setenv("GAUGEBOOK_DATA", str(tmp_path / "cache"))
    monkeypatch.setattr(paths, "user_cache", lambda: tmp_path / "user")
    return tmp_path / "cache"


@pytest.fixture
def command():
    """Run `gaugebook` in this process. An exception that would be a traceback fails the test."""
    return lambda *words: CliRunner().invoke(
        cli.main, list(map(str, words)), catch_exceptions=False
    )


@pytest.fixture
def floods():
    """Make a record of smooth floods of differing height, delayed by any share of a step."""

    def make(step="1h", delay=0.0, n=3000):
        t = np.arange(n)[:, None] - delay
        centres = np.arange(200, n - 100, 300)
        heights = 20 + 10 * np.cos(np.arange(len(centres)))
        flow = 1 + (heights * np.exp(-(((t - centres) / 4) ** 2))).sum(axis=1)
        return pd.Series(flow, pd.date_range("2001-01-01", periods=n, freq=step))

    return make


@pytest.fixture(autouse=True)
def in_python():
    """A chapter's check of its parameters changes how later advice is worded."""
    yield
    os.environ.pop(INTERFACE, None)
