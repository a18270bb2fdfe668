"""Readers for the catalogue's data sets, one function each."""

import contextlib
import hashlib
import io
import tarfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from gaugebook import paths
from gaugebook.records.sources.catalogue import DATA, Dataset
from gaugebook.records.units import CUBIC_FOOT
from lib.errors import InputError
from lib.gauge import Clock, Gauge, SimulationNote

SQUARE_MILE = 2.589988  # km²
GRIP_GL = {
    "GR4J": "gr4j-raven-lp",
    "HYMOD2": "hymod2",
    "VIC": "vic-raven",
    "GEM-Hydro": "gem-hydro-watroute",
    "MESH-SVS": "mesh-svs-raven",
    "LSTM": "ml-lstm",
}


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
    remedy = f"Run `gaugebook fetch {dataset.name}`."
    if not download.path.exists():
        raise InputError(
            f"This gauge is in the data set {dataset.name}, not yet downloaded. {remedy}"
        )
    if hashlib.sha256(download.path.read_bytes()).hexdigest() != download.sha256:
        raise InputError(f"{download.path} is damaged: its checksum is wrong. {remedy}")
    return download.path


def _delaware(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = DATA / "delaware.csv"
    table = pd.read_csv(path, index_col="date", parse_dates=True)
    if id_ != "01463500":
        return path, Gauge(flow=table[id_], unit="m3/s")
    upstream = table["01434000"] * table[id_].mean() / table["01434000"].mean()
    note = SimulationNote(
        "The simulation is no model: it is the upstream gauge 01434000, scaled to this mean. Its "
        "lead is mostly the travel time of a flood wave."
    )
    simulations = upstream.to_frame("Port Jervis, scaled")
    return path, Gauge(flow=table[id_], simulations=simulations, unit="m3/s", notes=(note,))


def _holmes(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = DATA / f"{id_}.csv"
    table = pd.read_csv(path, index_col="date", parse_dates=True)
    return path, Gauge(flow=table.pop("flow"), forcing=table, unit="mm")


def _steamboat(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path, gauge = _nwm3(dataset, "14316700")
    years = slice("2008-10-01", "2011-09-30")
    return path, replace(gauge, flow=gauge.flow[years], simulations=gauge.simulations[years])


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


def _mopex(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, f"mopex/{id_}.dly")
    names = ["precipitation", "pet", "flow", "highest", "lowest"]
    lines = b"\n".join(line[8:] for line in path.read_bytes().splitlines())  # without the dates
    table = pd.read_csv(io.BytesIO(lines), sep=r"\s+", names=names, na_values=[-99])
    table.index = pd.date_range("1948-01-01", "2003-12-31")
    extremes = table[["highest", "lowest"]]
    is_absurd = (extremes.abs() > 55).any(axis=1)
    temperature = extremes.mean(axis=1).mask(is_absurd).interpolate()
    notes = ["Temperature is the mean of the day's highest and lowest. PET repeats each year."]
    if is_absurd.any():
        notes.append(f"Impossible temperatures were interpolated. Days: {is_absurd.sum()}.")
    sites = _downloaded(dataset, "mopex/allrfc438.gls").read_text("ascii").splitlines()
    site = next(line for line in sites if line.startswith(id_)).split()
    return path, Gauge(
        flow=table["flow"],
        forcing=table[["precipitation", "pet"]].assign(temperature=temperature),
        unit="mm",
        longitude=float(site[1]),
        latitude=float(site[2]),
        area=float(site[3]) * SQUARE_MILE,
        notes=tuple(notes),
    )


def _nwrfc(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    def timed(name: str) -> pd.DataFrame:
        table = pd.read_csv(_downloaded(dataset, f"nwrfc/{id_}/{name}.csv"))
        return table.set_axis(pd.to_datetime(table[["year", "month", "day", "hour"]]))

    basin = pd.read_csv(_downloaded(dataset, f"nwrfc/{id_}/pars_default.csv"))
    zones = basin[basin["name"].isin(["zone_area", "alat"])]
    zones = zones.pivot_table("value", "zone", "name")
    shares = zones["zone_area"] / zones["zone_area"].sum()
    weather = sum(
        share * timed(f"forcing_por_{zone}")[["map_mm", "mat_degc"]]
        for zone, share in shares.items()
    )
    flow = timed(f"flow_instantaneous_{id_}")["flow_cfs"].asfreq("6h") * CUBIC_FOOT
    notes = [
        "Converted from ft³/s to m³/s. The source names no time zone.",
        "Each flow is an instant, beside the weather of the six hours that end then.",
    ]
    if zeros := (flow == 0).sum():
        notes.append(f"This river never dries, so its {zeros} zeros were taken as gaps.")
    return _downloaded(dataset, f"nwrfc/{id_}/flow_instantaneous_{id_}.csv"), Gauge(
        flow=flow.where(flow > 0),
        forcing=pd.DataFrame(weather).set_axis(["precipitation", "temperature"], axis=1),
        unit="m3/s",
        area=float(zones["zone_area"].sum()),
        latitude=float(np.average(zones["alat"], weights=shares)),
        clock=Clock(stamp="instant"),
        notes=tuple(notes),
    )


def _waterbench(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, "waterbench/521_data.csv")
    table = pd.read_csv(path, index_col="datetime", parse_dates=True, date_format="%Y/%m/%d %H:%M")
    rain, pet = table["precipitation"], table["et"] / (24 * table.index.days_in_month)
    notes = (
        "Converted from ft³/s to m³/s. The source's usual evaporation of each month serves as PET.",
        f"{rain.isna().sum()} winter hours have no precipitation value, and were taken as dry.",
        "There is no temperature, so a model takes snow for rain.",
        "The source names no time zone, and the clocks of its rain and its flow may differ.",
    )
    forcing = pd.DataFrame({"precipitation": rain.fillna(0), "pet": pet})
    flow = table["discharge"] * CUBIC_FOOT
    return path, Gauge(flow=flow, forcing=forcing, unit="m3/s", notes=notes)


def _australia(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    with ZipFile(path := _downloaded(dataset, "australia/input_data.zip")) as archive:
        site = pd.read_csv(archive.open("sites.csv"), comment="#", index_col="siteid").loc[id_]
        file = archive.open(f"input_data_{site['number']:02}.csv")
        table = pd.read_csv(file, comment="#", index_col="day", parse_dates=True, na_values=-9.999)
    return path, Gauge(
        flow=table.pop("runoff[mm/d]"),
        forcing=table.rename(columns={"rain[mm/d]": "precipitation", "evap[mm/d]": "pet"}),
        unit="mm",
        area=float(site["area[km2]"]),
        latitude=float(site["lat_outlet"]),
        longitude=float(site["lon_outlet"]),
        notes=("The source names no time zone, nor the hour at which its days end.",),
    )


def _richmond(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    number, _, daily = id_.partition("-")
    path = _downloaded(dataset, f"richmond/{daily or 'hourly'}/hydrodata_{number}.zip")
    table = pd.read_csv(path, comment="#", index_col=0, parse_dates=True)
    sites = pd.read_csv(_downloaded(dataset, "richmond/sites.csv"), comment="#", index_col=0)
    site = sites.loc[int(number)]
    keys = {
        "area": "CATCHMENTAREA[km2]",
        "latitude": "LATITUDE[deg]",
        "longitude": "LONGITUDE[deg]",
    }
    place: dict[str, Any] = {name: float(site[key]) for name, key in keys.items()}
    if daily:
        flow = table.pop("STREAMFLOW[mm/day]")
        forcing = table.rename(columns={"RAINFALL[mm/day]": "precipitation", "PET[mm/day]": "pet"})
        note = "Each flow is the mean of the 24 hours to about 09:00 on its date."
        clock = Clock("start", time_of_day=pd.Timedelta(hours=9 - 24))
        return path, Gauge(
            flow=flow, forcing=forcing, unit="mm", clock=clock, notes=(note,), **place
        )
    notes = (
        SimulationNote(
            f"The simulation is no model: it is the gauge {site['UPSTREAM_STATIONID']}, "
            f"{site['UPSTREAM_DISTANCE[km]']:.0f} km upstream, which drains "
            f"{site['UPSTREAM_CATCHMENTAREA[km2]']:.0f} km². It is not scaled."
        ),
        "The source names no time zone. Its clock seems to be local.",
    )
    flow, upstream = table["STREAMFLOW_DOWN[m3/sec]"], table["STREAMFLOW_UP[m3/sec]"]
    simulations = upstream.to_frame("Upstream gauge")
    return path, Gauge(flow=flow, simulations=simulations, unit="m3/s", notes=notes, **place)


def _nwm3(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    path = _downloaded(dataset, "nwm3/two_location_test_warehouse.tar.gz")
    with tarfile.open(path) as archive:
        files = {m.name.split("/")[2]: m for m in archive if m.name.endswith(".parquet")}
        joined, models = (
            pd.read_parquet(archive.extractfile(files[f"{name}_timeseries"])).set_index(
                "value_time"
            )
            for name in ("joined", "secondary")
        )
    own = joined[joined["primary_location_id"] == f"usgs-{id_}"]
    model = models["value"][models["location_id"] == own["secondary_location_id"].iloc[0]]
    simulations, clock = model.to_frame("NWM v3.0"), Clock("instant")
    return path, Gauge(flow=own["primary_value"], simulations=simulations, unit="m3/s", clock=clock)


def _gripgl(dataset: Dataset, id_: str) -> tuple[Path, Gauge]:
    import xarray as xr

    path, gauge = _camels(dataset, id_)
    models = {}
    for name, stem in GRIP_GL.items():
        file = _downloaded(dataset, f"gripgl/{stem}_phase_2_objective_1.nc")
        with xr.open_dataset(file.read_bytes(), engine="netcdf4") as data:
            models[name] = data["Q"][list(data["station_id"].values).index(id_)].to_series()
    notes = (
        "The observations are those of camels, converted to m³/s over the catchment's area. They "
        "were rounded to 0.01 mm a day, so the lowest flows are coarse.",
    )
    flow = (gauge.flow["2001":] * gauge.area / 86.4).loc[: gauge.flow.last_valid_index()]
    return path, replace(
        gauge, flow=flow, simulations=pd.DataFrame(models), unit="m3/s", notes=notes
    )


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
    "mopex": _mopex,
    "nwrfc": _nwrfc,
    "waterbench": _waterbench,
    "australia": _australia,
    "richmond": _richmond,
    "nwm3": _nwm3,
    "gripgl": _gripgl,
    "steamboat": _steamboat,
}
