"""From an id or a path to a `Gauge`, and from several to one table."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from lib.errors import InputError, warn
from lib.records import catalogue, datasets, files
from lib.records.gauge import Gauge
from lib.series import DAY, daily_means, time_step


def load_gauge(gauge: str | os.PathLike[str], **hints: Any) -> Gauge:
    """Load a catalogued gauge by its id, or read a file."""
    if is_file(gauge):
        return files.read(Path(gauge))
    return datasets.read(*catalogue.find(str(gauge)))


def is_file(gauge: str | os.PathLike[str]) -> bool:
    """Whether a gauge's name is that of a file."""
    return os.path.isfile(os.path.expanduser(gauge))  # noqa: PTH111, PTH113 (Path would raise)


def members(group: str) -> list[str]:
    """The gauges in a comma-separated list. A file whose name has a comma is one gauge."""
    return [group] if is_file(group) else [n.strip() for n in group.split(",") if n.strip()]


def load_flows(gauges: Iterable[str | os.PathLike[str] | Gauge], **hints: Any) -> pd.DataFrame:
    """The flows of several gauges side by side, a column each, with NaN where one has no value.

    Each column keeps its gauge's unit, which `flows.attrs["units"]` gives. If the time steps
    differ, all are averaged to days, with a warning. The hints are those of `load_gauge`.
    """
    if isinstance(gauges, str):
        gauges = members(gauges)
    records = [g if isinstance(g, Gauge) else load_gauge(g, **hints) for g in gauges]
    if not records:
        raise InputError("No gauge was named. Give a list of ids or paths.")
    flows: dict[str, pd.Series] = {}
    for number, record in enumerate(records, start=1):
        flows[f"{record.id} ({number})" if record.id in flows else record.id] = record.flow
    if len({(time_step(flow), flow.index.tz is None) for flow in flows.values()}) > 1:
        warn("The gauges differ in time step or time zone, so all were averaged to days.")
        flows = {id_: daily_means(f) if time_step(f) <= DAY else f for id_, f in flows.items()}
    table = pd.concat(flows, axis=1, sort=True).rename_axis(index="time", columns="gauge")
    table.attrs["units"] = {id_: record.unit for id_, record in zip(flows, records, strict=True)}
    return table
