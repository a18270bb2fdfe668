"""From an id or a path to a `Gauge`, and from several to one table."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from gaugebook import scratch
from gaugebook.records import catalogue, datasets
from gaugebook.records.hints import ABOUT, Hints, inherited, naming_twins
from lib.errors import InputError, check_choice, warn
from lib.gauge import Gauge
from lib.series import DAY, daily_means, time_step

Name = str | os.PathLike[str] | int  # of a gauge
Where = Literal["here", "nearby", "far"]  # This process reads, or one that sees the file, or any.
SITE_HINTS = ("area", "latitude")
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")  # how such a file starts


class ElsewhereError(InputError):
    """This process does not see the file that another saw, perhaps from another machine."""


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
        raise InputError("There are hints for a second file, but none is named. Add --simulated.")
    observed = _load(as_text(gauge), hints)
    if not simulated:
        return observed
    from gaugebook.records.pairing import pair

    return pair(observed, load_simulation(simulated, observed, sim_hints or {}, hints))


def load_forcing(path: str | os.PathLike[str], **hints: Any) -> pd.DataFrame:
    """Read a file of weather, such as a scenario. It needs no column of flow.

    Args:
        path: A file with times and precipitation, and any PET and temperature.
        **hints: Those of `load_gauge`, such as `precipitation` or `dayfirst`.

    Returns:
        A table like `gauge.forcing`: `precipitation` and `pet` in mm a step, `temperature` in °C.
    """
    for name in hints:
        check_choice("hint", name, ABOUT)
    if not is_file(path):
        raise InputError(f"There is no file of forcing named {os.fspath(path)!r}. Check the path.")
    return _read(Path(path).expanduser(), Hints(**hints), is_forcing=True).forcing


def as_text(gauge: Name) -> str:
    """An id or path as text. A number is the id or file that has its digits after any zeros."""
    if isinstance(gauge, str | os.PathLike):
        return os.fspath(gauge)
    advice = 'Give it as text, such as "01463500". With papermill, write -r in place of -p.'
    if isinstance(gauge, bool) or not isinstance(gauge, Integral):
        raise InputError(f"The gauge is {gauge!r}, which is no id or path. {advice}")
    ids = [id_ for dataset in catalogue.datasets().values() for id_ in dataset.gauges]
    ids += [file.name for file in Path().glob(f"*{gauge}") if file.is_file()]
    meant = sorted({id_ for id_ in ids if id_.lstrip("0") == str(gauge)})
    if len(meant) > 1:
        raise InputError(f"The number {gauge} could be the gauge {' or '.join(meant)}. {advice}")
    if not meant:
        raise InputError(
            f"The number {gauge} is no known gauge, with or without leading zeros. See the gauges "
            f"with `gaugebook list`. {advice}"
        )
    return meant[0]


def load_simulation(
    gauge: Name,
    observed: Gauge,
    hints: dict[str, Any],
    first_hints: dict[str, Any] | None = None,
) -> Gauge:
    """Load the second record of a pair. Its errors name the `--sim-` options.

    `first_hints` are those of the observations, some of which serve a second file too.
    """
    gauge = as_text(gauge)
    shared = inherited(first_hints or {}, hints) if is_file(gauge) else {}
    with naming_twins():
        record = _load(gauge, shared | hints, observed, tuple(shared))
    if not is_file(gauge):  # An id stands for that gauge's flow.
        record = replace(record, simulations=pd.DataFrame())
    return record


def with_site_hints(record: Gauge, hints: Hints) -> Gauge:
    """The record with the area and latitude that the hints give."""
    given = {k: v for k in SITE_HINTS if (v := getattr(hints, k)) is not None}
    return replace(record, **given) if given else record


def _load(
    gauge: str,
    hints: dict[str, Any],
    partner: Gauge | None = None,
    shared: tuple[str, ...] = (),
) -> Gauge:
    for name in hints:
        check_choice("hint", name, ABOUT)
    given = Hints(**hints)
    if is_file(gauge):
        record = _read(Path(gauge).expanduser(), given, partner, shared)
    else:
        record = _look_up(gauge, given)
    return with_site_hints(record, given)


def _read(
    path: Path,
    hints: Hints,
    partner: Gauge | None = None,
    shared: tuple[str, ...] = (),
    is_forcing: bool = False,
) -> Gauge:
    import pyarrow

    from gaugebook.records.files.read import Source

    with closing(Source(path, hints, partner, shared)) as source:
        record = source.chosen(is_forcing)
    del source
    pyarrow.default_memory_pool().release_unused()  # It would hold on to a large file's cells.
    return record


def _look_up(name: str, hints: Hints) -> Gauge:
    dataset, id_ = catalogue.find(name)
    if dataset.name == catalogue.LIVE and (file := catalogue.live_file(id_)):
        site = catalogue.live_site(id_)
        means = replace(hints, stamp=hints.stamp or "start")
        return replace(_read(file, means), source=f"data set usgs: {dataset.credit}", **site)
    record, used = datasets.read(dataset, id_), list(SITE_HINTS)
    if hints.tz and record.flow.index.tz is None and time_step(record.flow) >= DAY:
        from gaugebook.records.files import table, zones

        zone = zones.hinted(table.Table(id_, hints))
        record = replace(record, clock=replace(record.clock, zone=zone))
        used.append("tz")
    if unused := [k for k in ABOUT if k not in used and getattr(hints, k) is not None]:
        note = f"These hints are for files, and were not applied: {', '.join(unused)}."
        record = replace(record, notes=(*record.notes, note))
    return replace(record, clock=replace(record.clock, stamp=record.clock.stamp or "start"))


def is_file(gauge: str | os.PathLike[str]) -> bool:
    """Whether a gauge's name is that of a file, a Zarr store or a folder of NetCDF files.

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
    return is_zarr(Path(path)) or any(map(is_netcdf, Path(path).iterdir()))


def is_zarr(folder: Path) -> bool:
    """Whether a folder is a Zarr store, of version 2 or 3."""
    return any((folder / name).is_file() for name in (".zgroup", "zarr.json"))


def is_netcdf(path: Path) -> bool:
    """Whether a file starts as NetCDF does. Hidden files do not count."""
    if path.name.startswith(".") or not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(4) in NETCDF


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
