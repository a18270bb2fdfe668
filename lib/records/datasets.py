"""Readers for the catalogue's data sets, one function each."""

import contextlib
import hashlib
import io
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from lib import paths
from lib.errors import InputError
from lib.records.catalogue import DATA, Dataset
from lib.records.gauge import Gauge
from lib.records.units import CUBIC_FOOT


def read(dataset: Dataset, id_: str) -> Gauge:
    """The record of a gauge that the data set lists."""
    path, gauge = _READERS[dataset.name](dataset, id_)
    return replace(
        gauge,
        id=id_,
        source=f"data set {dataset.name}: {dataset.credit}",
        sha256=hashlib.sha256(path.read_bytes()).hexdigest(),
        **dataset.gauges[id_],
    )


def _downloaded(dataset: Dataset, name: str) -> Path:
    download = next(d for d in dataset.downloads if d.name == name)
    mend = f"Run `gaugebook fetch {dataset.name}`."
    if not download.path.exists():
        raise InputError(
            f"This gauge is in the data set {dataset.name}, not yet downloaded. {mend}"
        )
    if hashlib.sha256(download.path.read_bytes()).hexdigest() != download.sha256:
        raise InputError(f"{download.path} is damaged: its checksum is wrong. {mend}")
    return download.path


def _delaware(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = DATA / "delaware.csv"
    table = pd.read_csv(path, index_col="date", parse_dates=True)
    if id_ != "01463500":
        return path, Gauge(flow=table[id_], unit="m3/s")
    upstream = table["01434000"] * table[id_].mean() / table["01434000"].mean()
    note = (
        "The simulation is no model: it is the upstream gauge 01434000, scaled to this mean. Its "
        "lead is mostly the travel time of a flood wave."
    )
    simulations = upstream.to_frame("Port Jervis, scaled")
    return path, Gauge(flow=table[id_], simulations=simulations, unit="m3/s", notes=(note,))


def _holmes(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = DATA / f"{id_}.csv"
    table = pd.read_csv(path, index_col="date", parse_dates=True)
    return path, Gauge(flow=table.pop("flow"), forcing=table, unit="mm")


def _nwm(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, "waveletTimingData.rda")
    # Parsing this R file takes seconds, so its table is kept as Parquet where that is possible.
    parsed = paths.user_cache() / "parsed" / f"{dataset.downloads[0].sha256}.parquet"
    try:
        table = pd.read_parquet(parsed)
    except (OSError, ValueError):
        table = _read_rda(path).rename(columns=str)
        with contextlib.suppress(OSError):
            paths.write_whole(parsed, table.to_parquet())
    table = table[table["site_no"] == id_]
    table = table.set_axis(pd.to_datetime(table["POSIXct"].astype("int64"), unit="s", utc=True))
    return path, Gauge(flow=table["q_cms_obs"], simulations=table.filter(like="NWM"), unit="m3/s")


def _prsim(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, "runoff_multi_sites.rda")
    table = _read_rda(path)[list(dataset.gauges).index(id_)].dropna()
    dates = table[["YYYY", "MM", "DD"]].astype(int).set_axis(["year", "month", "day"], axis=1)
    flow = table["Qobs"].set_axis(pd.to_datetime(dates)) * CUBIC_FOOT
    notes = ("Converted from ft³/s to m³/s.", "The source leaves out 29 February.")
    return path, Gauge(flow=flow, unit="m3/s", notes=notes)


def _stringer(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, "PQdata.csv")
    table = pd.read_csv(path, index_col="Date", parse_dates=True, date_format="%m/%d/%y")
    forcing = table["LSC_P"].to_frame("precipitation")
    note = "Precipitation here is rain plus snowmelt. Water year 2004 is absent."
    return path, Gauge(flow=table["LSC_Q"], forcing=forcing, unit="mm", notes=(note,))


def _camels(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, f"camels/{id_}.csv")
    table = pd.read_csv(path, names=["precipitation", "temperature", "pet", "flow"])
    table.index = pd.date_range("1981-01-01", "2014-12-31")
    site = _camels_sites(_downloaded(dataset, "camels_topo.txt").read_bytes()).loc[id_]
    return path, Gauge(
        flow=table["flow"],
        forcing=table[["precipitation", "temperature"]],
        unit="mm",
        area=float(site["area_gages2"]),
        latitude=float(site["gauge_lat"]),
        longitude=float(site["gauge_lon"]),
        notes=("The source's PET is far too high and is left out: models use Oudin's formula.",),
    )


@cache
def _camels_sites(content: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(content), sep=";", dtype={"gauge_id": str}).set_index("gauge_id")


@cache
def _read_rda(path: Path) -> Any:
    import rdata

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor")
        (content,) = rdata.read_rda(path).values()
    return content


_READERS = {
    "delaware": _delaware,
    "holmes": _holmes,
    "nwm": _nwm,
    "prsim": _prsim,
    "stringer": _stringer,
    "camels": _camels,
}
