"""NetCDF time series, by the CF conventions. The library applies fill values and valid ranges."""

import math
import re
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import product
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from gaugebook.records.files import names, zones
from gaugebook.records.files.table import MAX_CELLS, Sites, Table, quoted
from lib.inputs import MAX_STEPS

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_SINCE = re.compile(
    r"(\w+) +since +(\d{1,4})[-/]?(\d\d?)[-/]?(\d\d?)"
    r"(?:[ T]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?(.*)"
)
_UNITS = {"d": "D", "hrs": "h", "mins": "min", "secs": "s"}  # as pandas spells them
_ENSEMBLES = re.compile(r"member|ensemble|reali[sz]ation|model|run", re.IGNORECASE)
_STANDARD_NAMES = {
    "transport_in_river": "flow",
    "water_surface_height|water_temperature|^water_evapo": "other",
    "^air_temperature": "temperature",
    "potential_evapo": "pet",
}


def sites(table: Table, content: bytes) -> Sites:
    """A table for each station. The file is opened, and each variable read, only once."""
    file = File(table, netCDF4.Dataset("record", memory=content))
    return {id_: partial(file.station, place) for id_, place in file.places().items()}


class File:
    """Which variables are series, along which dimension, and across which stations."""

    def __init__(self, table: Table, data: Any) -> None:
        self.table, self.data = table, data
        self.whole, self.shared_times = cache(self._whole), cache(self._times)
        variables = data.variables.values()
        bounds = {_said(v, "bounds") for v in variables}
        clocks = [v for v in variables if " since " in _said(v, "units") and v.name not in bounds]
        clocks = sorted((v for v in clocks if v.ndim), key=lambda v: (v.size < 2, v.name != "time"))
        if not clocks:
            table.refuse('it has no time axis. Give one a unit such as "days since 2000-01-01".')
        self.time, self.along = clocks[0], clocks[0].dimensions[-1]
        self.counts = next((v for v in variables if _said(v, "sample_dimension")), None)
        self.owners = next((v for v in variables if _said(v, "instance_dimension")), None)
        series = [
            v
            for v in variables
            if self.along in v.dimensions
            and v.name not in bounds
            and v not in [*clocks, self.owners]
        ]
        if self.time.size == 1:  # A file of one time need not give its variables that dimension.
            lone = [v for v in variables if self.along not in v.dimensions and v.ndim]
            series += [v for v in lone if _role(v) in ("flow", "simulated")]
        flows = [v for v in series if _role(v) in ("flow", "simulated")] or series
        others = [d for v in flows for d in _dimensions(v) if d != self.along]
        others = list(dict.fromkeys(others))
        self.is_point = all("time: point" in _said(v, "cell_methods") for v in flows)
        self.series = [v for v in series if set(_dimensions(v)) <= {self.along, *others}]
        self.members = next((d for d in others if _ENSEMBLES.fullmatch(d)), None)
        self.across = [d for d in others if d != self.members]
        if self.counts is not None:
            self.across = list(self.counts.dimensions)
        elif self.owners is not None:
            self.across = [self.owners.instance_dimension]

    def places(self) -> dict[str, dict[str, int]]:
        """Each station's id, and its position along the dimensions."""
        namings = [self.namings(dimension) for dimension in self.across]
        labels = [ids for ids, *_ in namings]
        for naming in namings[0][:0:-1] if len(namings) == 1 else []:
            self.table.aliases |= dict(zip(naming, labels[0], strict=True))
        self.table.check_size(math.prod(map(len, labels)), 3_000_000, "stations")
        found = {}
        for place in product(*(range(len(ids)) for ids in labels)):
            id_ = ":".join(ids[i] for ids, i in zip(labels, place, strict=True))
            if id_ in found:
                self.table.refuse(f"two stations have the id {quoted(id_)}. Give each its own.")
            found[id_] = dict(zip(self.across, place, strict=True))
        return found

    @cached_property
    def layout(self) -> list[Any]:
        """What must agree for two files to be parts of one: their variables and their ids."""
        found: list[Any] = [(v.name, _said(v, "units"), v.dimensions) for v in self.series]
        for v in self.data.variables.values():
            if v not in self.series and set(v.dimensions[:1]) & set(self.across) and _is_label(v):
                ids = self._whole(v.name)
                found.append(hash(tuple(ids.flat) if ids.dtype == object else ids.tobytes()))
        return found

    def namings(self, dimension: str, mark: str = "position ") -> list[list[str]]:
        """The ways to name the stations, best first. A position is marked, so as to match no id."""
        positions = list(map(str, range(len(self.data.dimensions[dimension]))))
        found = []
        for variable in self.data.variables.values():
            name, is_text = variable.name.lower(), np.dtype(variable.dtype).kind in "OSU"
            is_id = _is_id(variable)
            if _dimensions(variable) == (dimension,) and _is_label(variable):
                ids = [str(x).strip().removesuffix(".0") for x in self.whole(variable.name)]
                is_station = re.search(
                    rf"station|gau?ge|site|feature|^{re.escape(dimension)}(_|$)", name
                )
                rank = _said(variable, "cf_role"), is_id, bool(is_station), not is_text
                found += [(rank, ids)] if is_id or ids != positions else []
        best = [ids for _, ids in sorted(found, key=lambda item: item[0], reverse=True)]
        return best or [[mark + position for position in positions], positions]

    def columns(self, place: dict[str, int]) -> dict[str, Any]:
        """A station's times, and its values by heading."""
        rows: Any = slice(None)
        if self.counts is not None:  # Ragged arrays: the stations' rows follow one another,
            edges = np.append(0, np.cumsum(self.whole(self.counts.name)))
            rows = slice(*edges[place[self.across[0]] :][:2])
        elif self.owners is not None:  # or each row names its station.
            rows = self.whole(self.owners.name) == place[self.across[0]]
        own = tuple((d, place[d]) for d in self.time.dimensions if d in place)
        columns = {"time": (self._times(own) if own else self.shared_times(()))[rows]}
        for heading, (variable, member, _) in self.headings.items():
            values = self._at(variable, place | {self.members or "": member})
            columns[heading] = np.atleast_1d(values)[rows]
        return columns

    @cached_property
    def headings(self) -> dict[str, tuple[Any, int, str]]:
        """Each column's variable, member and role."""
        found = {}
        members = list(enumerate(self.namings(self.members, "")[0])) if self.members else []
        for variable in self.series:
            unit, is_ensemble = _said(variable, "units"), self.members in variable.dimensions
            for i, member in members if is_ensemble else [(0, "")]:
                name = f"{variable.name} {member}".strip()
                heading = f"{name} ({unit})" if unit else name
                is_run = is_ensemble and _role(variable) == "flow" and not names.is_observed(name)
                found[heading] = variable, i, "simulated" if is_run else _role(variable)
        return found

    def station(self, place: dict[str, int], columns: dict[str, Any] | None = None) -> Table:
        """A station's table, from this file's columns or from those of a whole folder."""
        table, columns = self.table.copy(), columns or self.columns(place)
        for heading, (variable, member, role) in self.headings.items():
            table.roles[heading] = role
            if pd.isna(columns[heading]).all() and (
                why := self._out_of_range(variable, place | {self.members or "": member})
            ):
                table.emptied = table.emptied | {heading: why}
        times = columns["time"].dropna()
        is_told = times.tz is not None or (table.hints.tz and "tz" not in table.inherited)
        if not is_told and not zones.has_one_a_day(times.normalize(), times):  # A date is no time.
            table.hints = replace(table.hints, tz="UTC")
            table.notes.append("The times name no zone, which by the CF conventions means UTC.")
        if self.is_point:
            table.hints = replace(table.hints, stamp=table.hints.stamp or "instant")
        if self._bounds() is not None:
            table.hints = replace(table.hints, stamp="start")
        for variable in self.data.variables.values():
            if set(_dimensions(variable)) <= place.keys() and (fact := _fact(variable)):
                table.learn(fact, self._at(variable, place).item())
        frame = pd.DataFrame(columns)
        table.take(frame[frame["time"].notna()] if len(times) < len(frame) else frame, "NetCDF")
        return table

    def _out_of_range(self, variable: Any, place: dict[str, int]) -> str:
        """Why a station has no values, if its valid range is the cause."""
        limits = [f"{a} {_said(variable, a)}" for a in variable.ncattrs() if a.startswith("valid_")]
        variable.set_auto_maskandscale(False)
        raw = np.asarray(variable[tuple(place.get(d, slice(None)) for d in variable.dimensions)])
        variable.set_auto_maskandscale(True)
        blanks = [getattr(variable, name, np.nan) for name in ("_FillValue", "missing_value")]
        raw = raw[~np.isin(raw, np.hstack(blanks)) & (np.abs(raw) < 1e30)] if limits else raw
        if not limits or not raw.size:
            return ""
        return (
            f"all of them, from {raw.min():g} to {raw.max():g}, fall outside its "
            f"{' and '.join(limits)}. Correct that attribute, or remove it."
        )

    def _whole(self, name: str) -> np.ndarray:
        variable = self.data[name]
        values = variable[...]
        is_chars = np.dtype(variable.dtype) == "S1" and np.ndim(values) == variable.ndim > 0
        return _plain(netCDF4.chartostring(np.ma.filled(values, b"")) if is_chars else values)

    def _at(self, variable: Any, place: dict[str, int]) -> np.ndarray:
        index = tuple(place.get(d, slice(None)) for d in _dimensions(variable))
        if variable.size > 2 * MAX_CELLS:  # too large to hold
            return _plain(variable[index])
        return np.asarray(self.whole(variable.name)[index])

    def _bounds(self) -> Any:
        """The variable that gives each step's two ends, unless the values are instants."""
        return None if self.is_point else self.data.variables.get(_said(self.time, "bounds"))

    def _times(self, place: tuple[tuple[str, int], ...]) -> pd.Index:
        """The start of each step if there are bounds, and else its time."""
        self.table.check_size(self.time.shape[-1], MAX_CELLS if self.across else MAX_STEPS, "times")
        bounds = self._bounds()
        counts = self._at(self.time if bounds is None else bounds, dict(place)).astype(float)
        counts = counts if bounds is None else counts.min(axis=-1)
        calendar = _said(self.time, "calendar").lower() or "standard"
        if calendar not in (*_REAL_CALENDARS, "noleap", "365_day"):
            self.table.refuse(
                f"its calendar is {calendar}, whose days are not those of a real river. Convert it "
                "to the standard calendar."
            )
        found = _SINCE.fullmatch(self.time.units.strip())
        try:
            if found is None:
                raise ValueError("no such unit")
            seconds = counts * (
                pd.Timedelta(1, _UNITS.get(found[1].lower(), found[1].lower()))
                / pd.Timedelta(1, "ns")
                / 1e9
            )
            start = "{}-{}-{} {}:{}:{}".format(*(part or "0" for part in found.groups()[1:7]))
            date = partial(netCDF4.num2date, units=f"seconds since {start}", calendar=calendar)
            if calendar in _REAL_CALENDARS:  # Only the first is converted, for that is slow.
                first = np.nanmin(seconds).round()
                elapsed = pd.to_timedelta((seconds - first).round(), unit="s")
                times = pd.Timestamp(str(date(first))) + elapsed
            else:
                spelt = [None if np.isnan(s) else str(date(round(s))) for s in seconds]
                times = pd.to_datetime(spelt, format="ISO8601")
        except (ValueError, OverflowError):
            self.table.refuse(
                f"its times are in {quoted(self.time.units)}, which cannot be read. Give daily "
                'flows or finer ones, in a unit such as "days since 2000-01-01".'
            )
        if self.time.dtype == np.float32 and (top := np.nanmax(np.abs(counts))):
            grain = np.spacing(np.float32(top)) * np.nanmax(np.abs(seconds)) / top
            times = _on_their_step(times, grain)
        ahead = zones.offset(self.table, re.sub(r"^(?=\d)", "+", found[8].strip()), None)
        return times if np.isnan(ahead) else times.tz_localize(zones.fixed_zone(ahead))


def _on_their_step(times: pd.DatetimeIndex, grain: float) -> pd.DatetimeIndex:
    """Single precision holds a time only to a `grain` of seconds. Find their longest step."""
    for step in (60 * minutes for minutes in (1440, 360, 180, 60, 30, 20, 15, 10, 6, 5, 2, 1)):
        rounded = times.round(pd.Timedelta(step, "s"))
        off = np.nanmax(np.abs((times - rounded).total_seconds()))
        is_near = off <= max(grain / 2, min(grain, step / 4)) + 1
        if step > grain and is_near and rounded.nunique() == times.nunique():
            return rounded
    return times


def _is_id(variable: Any) -> bool:
    name = variable.name.lower()
    return bool(_said(variable, "cf_role") or re.search(r"(id|no|number|code)$", name))


def _is_label(variable: Any) -> bool:
    """Whether a variable may name the stations along its dimension."""
    is_own = variable.name.lower() == variable.dimensions[0].lower()
    return _is_id(variable) or is_own or np.dtype(variable.dtype).kind in "OSU"


def _said(variable: Any, attribute: str) -> str:
    return str(getattr(variable, attribute, ""))


def _dimensions(variable: Any) -> tuple[str, ...]:
    """A variable's dimensions, without the one along which text is spelt."""
    return variable.dimensions[: -1 if np.dtype(variable.dtype) == "S1" else None]


def _plain(values: Any) -> np.ndarray:
    if not np.ma.is_masked(values):
        return np.asarray(values)
    return values.astype(np.result_type(values.dtype, np.float32)).filled(np.nan)


def _role(variable: Any) -> str:
    own, standard = names.role(f"{variable.name} ({_said(variable, 'units')})"), _standard(variable)
    stated = next((role for key, role in _STANDARD_NAMES.items() if re.search(key, standard)), own)
    return own if (stated, own) == ("flow", "simulated") else stated


def _standard(variable: Any) -> str:
    return _said(variable, "standard_name")


def _fact(variable: Any) -> str:
    """Which fact about a station a variable gives, if any."""
    if _said(variable, "cf_role") == "timeseries_id":
        return "id"
    return names.fact(_standard(variable)) or names.fact(variable.name)
