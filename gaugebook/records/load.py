"""From an id or a path to a `Gauge`, and from several to one table."""

import os
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook import scratch
from gaugebook.records import read, zones
from gaugebook.records.hints import ABOUT, advice, checked, inherited
from gaugebook.records.pairing import paired
from gaugebook.records.readers import disk
from gaugebook.records.sources import catalogue, datasets
from gaugebook.records.table import Request, Table
from lib.errors import InputError, warn
from lib.gauge import Gauge
from lib.series import DAY, daily_means, time_step

Name = str | os.PathLike[str] | int  # of a gauge


def load_gauge(
    gauge: Name, simulated: Name = "", sim_hints: dict[str, Any] | None = None, **hints: Any
) -> Gauge:
    """Load a catalogued gauge by its id, or read a file.

    Args:
        gauge: An id such as "01463500" or "camels/14301000", or a path. A file's content, not its
            name, says what format it has. An id that has become a number, as under papermill, is
            found again unless two could be meant.
        simulated: A second id or path, to `pair` with the first as its simulation.
        sim_hints: The hints for that one. `tz`, `dayfirst`, `decimal`, `encoding` and `step` serve
            both files unless they are given here.
        **hints: What the file does not say itself, such as `flow`, `unit`, `area`, `tz` or
            `dayfirst`. The manual lists them all. Where one is needed, the error names it.

    Returns:
        A `lib.Gauge`, with its flow in m³/s or in mm a time step.
    """
    if handed := scratch.record(gauge, simulated, sim_hints or {}, hints):
        return handed
    if sim_hints and not simulated:
        raise InputError(f"There are hints for a second file. Name it with {advice('simulated')}.")
    observed = _load(as_text(gauge), Request(checked(hints)))
    if not simulated:
        return observed
    shared = inherited(hints, sim_hints or {}) if is_file(as_text(simulated)) else {}
    request = Request(checked(shared | (sim_hints or {}), True), True, tuple(shared), observed)
    return paired(observed, _load(as_text(simulated), request))


def pair(observed: Gauge, simulated: Gauge | Name, **hints: Any) -> Gauge:
    """The observed gauge, with the second record as its simulations.

    Differing time steps are brought to the longer one, over the same hours, and the simulations
    to the observed unit. The result's `describe` says how the two were matched. Any guess about a
    clock goes with its `simulations` into the timing verdict. If the units are unclear, or an area
    is needed to convert them, the simulations can be timed, but every score refuses them.

    Args:
        observed: The record to judge against.
        simulated: A gauge, a path or an id. One that has simulations gives those, and any other
            gives its flow.
        **hints: For a path, as in `load_gauge`. Here `flow` or `models` names what is judged.

    Returns:
        A `lib.Gauge` whose `flow` and `simulations` have one time step.
    """
    if not isinstance(observed, Gauge) or (isinstance(simulated, Gauge) and hints):
        raise InputError("Load the observations with load_gauge, and give it their hints.")
    if not isinstance(simulated, Gauge):
        simulated = _load(as_text(simulated), Request(checked(hints), partner=observed))
    return paired(observed, simulated)


def load_forcing(path: str | os.PathLike[str], **hints: Any) -> pd.DataFrame:
    """Read a file of weather, such as a scenario. It needs no column of flow.

    Args:
        path: A file with times and precipitation, and any PET and temperature.
        **hints: Those of `load_gauge`, such as `precipitation` or `dayfirst`.

    Returns:
        A table like `gauge.forcing`: `precipitation` and `pet` in mm a step, `temperature` in °C.
    """
    if not is_file(path):
        raise InputError(f"There is no file of forcing at {Path(path).expanduser().absolute()}.")
    return read.gauge(Path(path).expanduser(), Request(checked(hints)), is_forcing=True).forcing


def as_text(gauge: Name) -> str:
    """An id or path as text. A number is the id or file that has its digits after any zeros."""
    if isinstance(gauge, str | os.PathLike):
        return os.fspath(gauge)
    remedy = 'Give it as text, such as "01463500". With papermill, write -r in place of -p.'
    if isinstance(gauge, bool) or not isinstance(gauge, Integral):
        raise InputError(f"The gauge is {gauge!r}, which is no id or path. {remedy}")
    ids = [id_ for dataset in catalogue.datasets().values() for id_ in dataset.gauges]
    ids += [file.name for file in Path().glob(f"*{gauge}") if file.is_file()]
    meant = sorted({id_ for id_ in ids if id_.lstrip("0") == str(gauge)})
    if len(meant) > 1:
        raise InputError(f"The number {gauge} could be the gauge {' or '.join(meant)}. {remedy}")
    if not meant:
        raise InputError(
            f"The number {gauge} is no known gauge, with or without leading zeros. See the gauges "
            f"with `gaugebook list`. {remedy}"
        )
    return meant[0]


def _load(gauge: str, request: Request) -> Gauge:
    if is_file(gauge):
        return read.gauge(Path(gauge).expanduser(), request)
    (dataset, id_), hints = catalogue.find(gauge), request.hints
    if dataset.name == catalogue.LIVE and (file := catalogue.live_file(id_)):
        record = read.gauge(file, replace(request, partner=None))
        record = replace(
            record, source=f"data set usgs: {dataset.credit}", **catalogue.live_site(id_)
        )
    else:
        record, used = datasets.read(dataset, id_), ["area", "latitude"]
        if hints.tz and record.flow.index.tz is None and time_step(record.flow) >= DAY:
            zone = zones.named(Table(id_, request), hints.tz)
            record, used = replace(record, clock=replace(record.clock, zone=zone)), [*used, "tz"]
        if unused := [k for k in ABOUT if k not in used and getattr(hints, k) is not None]:
            note = f"These hints are for files, and were not applied: {', '.join(unused)}."
            record = replace(record, notes=(*record.notes, note))
    return replace(
        record,
        clock=replace(record.clock, stamp=record.clock.stamp or "start"),
        simulations=pd.DataFrame() if request.partner else record.simulations,  # An id is its flow.
        **hints.facts,
    )


def is_file(gauge: str | os.PathLike[str]) -> bool:
    """Whether a gauge's name is that of a file, a Zarr store or a folder of NetCDF or Parquet.

    A folder that is named after a gauge or a data set, as one of results is, does not hide it.
    """
    path = os.path.expanduser(gauge)  # noqa: PTH111 (Path would raise, here and below)
    if not os.path.isdir(path):  # noqa: PTH112
        return os.path.isfile(path)  # noqa: PTH113
    known, (part, _, id_) = catalogue.datasets(), path.rpartition("/")
    is_known = path in known or any(
        id_ in d.gauges and part in ("", d.name) for d in known.values()
    )
    if is_known or not os.access(path, os.R_OK):
        return False
    formats = (disk.NETCDF, disk.PARQUET)
    return disk.is_zarr(Path(path)) or any(any(disk.members(Path(path), f)) for f in formats)


def members(group: str) -> list[str]:
    """The gauges in a comma-separated list. A file whose name has a comma is one gauge."""
    return [group] if is_file(group) else [n.strip() for n in group.split(",") if n.strip()]


def load_group(gauges: Iterable[Name | Gauge], **hints: Any) -> list[Gauge]:
    """Load several gauges.

    Args:
        gauges: A list of ids, paths or gauges, or text with commas between the ids.
        **hints: Those of `load_gauge`, for every file.

    Returns:
        A list with a `lib.Gauge` for each.
    """
    if isinstance(gauges, str) or not isinstance(gauges, Iterable):
        gauges = members(as_text(gauges))
    return [g if isinstance(g, Gauge) else load_gauge(g, **hints) for g in gauges]


def load_flows(gauges: Iterable[Name | Gauge], **hints: Any) -> pd.DataFrame:
    """Load the flows of several gauges side by side.

    Args:
        gauges: A list of ids, paths or gauges. If their time steps differ, all are averaged to
            days, with a warning.
        **hints: Those of `load_gauge`, for every file.

    Returns:
        A table with a column for each gauge, and NaN where one has no value. Each column keeps
        its gauge's unit, which `flows.attrs["units"]` gives.
    """
    records = load_group(gauges, **hints)
    if not records:
        raise InputError("No gauge was named. Give a list of ids or paths.")
    flows: dict[str, pd.Series] = {}
    for number, record in enumerate(records, start=1):
        flows[f"{record.id} ({number})" if record.id in flows else record.id] = record.flow
    units = {id_: record.unit for id_, record in zip(flows, records, strict=True)}
    if len({(time_step(flow), flow.index.tz is None) for flow in flows.values()}) > 1:
        warn("The gauges differ in time step or time zone, so all were averaged to days.")
        flows = {
            id_: daily_means(f, units[id_]) if time_step(f) <= DAY else f
            for id_, f in flows.items()
        }
    table = pd.concat(flows, axis=1, sort=True).rename_axis(index="time", columns="gauge")
    table.attrs["units"] = units
    for name in ("latitude", "longitude"):
        table.attrs[name] = {id_: getattr(r, name) for id_, r in zip(flows, records, strict=True)}
    return table
