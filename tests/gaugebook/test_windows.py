"""What goes wrong on Windows, brought about on any system."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaugebook
import lib
from gaugebook import report, scratch, terminal
from gaugebook.records.hints import INTERFACE, advice

NUMBERS = ["run", "timing", "01463500", "--no-pages", "--out"]


@pytest.mark.parametrize(
    ("encoding", "words", "wanted"),
    [
        ("cp932", ["list"], "Riviere au Saumon, Quebec"),
        ("cp1252", ["list"], "Rivière au Saumon, Québec"),
        ("cp932", ["show", "--help"], "km2"),
    ],
)
def test_output_survives_a_narrow_encoding(encoding, words, wanted):
    call = [sys.executable, "-c", "from gaugebook.cli import main; main()", *words]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    assert wanted in subprocess.check_output(call, env=environment).decode(encoding)


def test_advice_is_quoted_for_cmd(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv(INTERFACE, "command")
    assert advice("flow", "Q (m3/s)") == '--flow "Q (m3/s)"'
    assert terminal.quote(r"C:\My course") == r'"C:\My course"'


@pytest.mark.skipif(sys.platform == "win32", reason="is about other shells")
@given(st.text("ab \"'\\$`!,é"))
def test_a_quoted_word_is_read_back_whole(word):
    assert shlex.split(terminal.quote(word)) == [word]


@pytest.mark.parametrize("opened_during_the_run", [False, True])
def test_a_summary_that_excel_holds_loses_nothing(
    command, tmp_path, monkeypatch, opened_during_the_run
):
    replace = Path.replace

    def locked(part, path):
        if path.name == "summary.csv" and path.exists():
            raise PermissionError(13, "Access is denied")
        return replace(part, path)

    if not opened_during_the_run:
        command(*NUMBERS, tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        result = command(*NUMBERS, tmp_path)
    assert result.exit_code != 0
    assert "summary.csv" in result.stderr
    assert "Excel" in result.stderr
    assert "1 done" in (tmp_path / "index.html").read_text("utf-8")
    assert command(*NUMBERS, tmp_path).exit_code == 0
    assert pd.read_csv(tmp_path / "summary.csv")["message"][0] == "Already up to date."


def test_a_scratch_folder_that_cannot_be_deleted_spoils_no_report(command, tmp_path, monkeypatch):
    rmdir, held = os.rmdir, []

    def in_use(path, **options):
        if Path(path).name.startswith((".gaugebook-", "tmp")):
            held.append(path)
            raise OSError(32, "The process cannot access the file")
        rmdir(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, "rmdir", in_use)
        assert command("run", "records", "leaf", "--out", tmp_path).exit_code == 0
    assert held
    for path in held:
        shutil.rmtree(path, ignore_errors=True)


def test_netcdf4_is_given_no_path_with_accents(tmp_path, monkeypatch):
    import netCDF4

    folder = tmp_path / "Renée"
    (folder / scratch.OUTPUTS).mkdir(parents=True)
    write = xr.Dataset.to_netcdf

    def as_on_windows(data, path=None, **options):
        assert str(path).isascii()
        return write(data, path, **options)

    monkeypatch.setattr(xr.Dataset, "to_netcdf", as_on_windows)
    ensemble = lib.fit_generator(gaugebook.load_gauge("leaf").flow[:"1965"]).simulate(1)
    monkeypatch.setenv(scratch.FOLDER, str(folder))
    report.keep(ensemble, "ensemble")
    content = (folder / scratch.OUTPUTS / "ensemble.nc").read_bytes()
    with netCDF4.Dataset("ensemble", memory=content) as file:
        assert (file["flow"][:] == ensemble.to_numpy()).all()
