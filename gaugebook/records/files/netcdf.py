"""NetCDF time series, by the CF conventions. The library applies fill values and valid ranges."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import product
from operator import itemgetter
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from gaugebook.records.files import cf_times, names, variables
from gaugebook.records.files.table import MAX_CELLS, Sites, Table, quoted
from gaugebook.records.files.variables import Place, said
from lib.inputs import MAX_STEPS

MANY = 20_000  # stations
_GAUGE = re.compile("gau?ge(?!.?name)", re.IGNORECASE)
_REACH = re.compile("feature|comid|reach|rivid|seg|link")
_COLUMN_HINTS = ("flow", "models", "precipitation", "pet", "temperature")
_ENSEMBLES = re.compile(r"member|ensemble|reali[sz]ation|model|run", re.IGNORECASE)

Namings = dict[str, list[str]]  # the stations' ids, by the variable that gives them


def sites(table: Table, content: bytes) -> Sites:
    """A table for each station. The file is opened, and each variable read, only once."""
    file = File(table, netCDF4.Dataset("record", memory=content))
    return {id_: partial(file.station, place) for id_, place in file.places().items()}


def filled(described: Table, times: pd.Index, read: Callable[[], dict[str, Any]]) -> Table:
    """A station's table, with its cells."""
    table, frame = described.copy(), pd.DataFrame({"time": times} | read())
    table.take(frame[times.notna()] if times.hasnans else frame, table.kind)
    return table


class File:
    """Which variables are series, along which dimension, and across which stations."""

    def __init__(self, table: Table, data: Any) -> None:
        self.table, self.data, self.kind = table, data, "NetCDF"
        self.held = 2 * MAX_CELLS  # values. A variable with no more is read once, and kept.
        self.whole = cache(lambda name: variables.values(data[name]))
        every = data.variables.values()
        bounds = {said(v, "bounds") for v in every}
        clocks = [v for v in every if " since " in said(v, "units") and v.name not in bounds]
        clocks = sorted((v for v in clocks if v.ndim), key=lambda v: (v.size < 2, v.name != "time"))
        if not clocks:
            table.refuse('it has no time axis. Give one a unit such as "days since 2000-01-01".')
        self.time, self.along = clocks[0], clocks[0].dimensions[-1]
        self.counts = next((v for v in every if said(v, "sample_dimension")), None)
        self.owners = next((v for v in every if said(v, "instance_dimension")), None)
        series = [
            v
            for v in every
            if self.along in v.dimensions
            and v.name not in bounds
            and v not in [*clocks, self.owners]
        ]
        if self.time.size == 1:  # A file of one time need not give its variables that dimension.
            lone = [v for v in every if self.along not in v.dimensions and v.ndim]
            series += [v for v in lone if variables.role(v) in ("flow", "simulated")]
        flows = [v for v in series if variables.role(v) in ("flow", "simulated")] or series
        others = [d for v in flows for d in variables.dimensions(v) if d != self.along]
        others = list(dict.fromkeys(others))
        self.is_point = all("time: point" in said(v, "cell_methods") for v in flows)
        self.series = [v for v in series if set(variables.dimensions(v)) <= {self.along, *others}]
        self.members = next((d for d in others if _ENSEMBLES.fullmatch(d)), None)
        self.across = [d for d in others if d != self.members]
        if self.counts is not None:
            self.across = list(self.counts.dimensions)
        elif self.owners is not None:
            self.across = [self.owners.instance_dimension]

    @property
    def is_large(self) -> bool:
        return any(variable.size > self.held for variable in self.series)

    @property
    def is_grid(self) -> bool:
        """Whether its values are a table of stations that share their times."""
        is_ragged = self.counts is not None or self.owners is not None
        return len(self.across) == self.time.ndim == 1 and not is_ragged

    def places(self) -> dict[str, dict[str, int]]:
        """Each station's id, and its position along the dimensions."""
        kept = [self._kept(dimension) for dimension in self.across]
        self.table.check_size(math.prod(map(len, kept)), 3_000_000, "stations")
        namings = [self._namings(d, at) for d, at in zip(self.across, kept, strict=True)]
        labels = [next(iter(each.values())) for each in namings]
        for name, naming in list(namings[0].items())[:0:-1] if len(namings) == 1 else []:
            self.table.aliases |= (others := dict(zip(naming, labels[0], strict=True)))
            if _GAUGE.search(name) and _REACH.search(next(iter(namings[0]))):
                self.table.gauges = {gauge: id_ for gauge, id_ in others.items() if gauge}
        found = {}
        for place in product(*(range(len(ids)) for ids in labels)):
            id_ = ":".join(ids[i] for ids, i in zip(labels, place, strict=True))
            if id_ in found:
                self.table.refuse(f"two stations have the id {quoted(id_)}. Give each its own.")
            found[id_] = {d: at[i] for d, at, i in zip(self.across, kept, place, strict=True)}
        return found

    def _kept(self, dimension: str) -> Sequence[int]:
        """The stations to list. Of very many, those that are sought, or else that have a gauge."""
        count, labels = len(self.data.dimensions[dimension]), self._labels(dimension)
        if count <= MANY or len(self.across) > 1:
            return range(count)
        keys, kept = {_key(id_) for id_ in self.table.sought}, set()
        for variable in labels if keys else [v for v in labels if _GAUGE.search(v.name)]:
            for first in range(0, count, 10 * MANY):
                part = variables.values(variable, (slice(first, first + 10 * MANY),))
                ids = enumerate(variables.texts(part), first)
                kept |= {i for i, id_ in ids if id_ and (not keys or _key(id_) in keys)}
        if not labels or not (kept or keys):
            return range(count)
        kept |= {0, 1} if len(kept) < 2 else set()  # It is still a file of several.
        self.table.unlisted = count - len(kept)
        return sorted(kept)

    @cached_property
    def layout(self) -> list[Any]:
        """What must agree for two files to be parts of one: their variables and their ids."""
        found: list[Any] = [(v.name, said(v, "units"), v.dimensions) for v in self.series]
        for v in self.data.variables.values():
            if (
                v not in self.series
                and set(v.dimensions[:1]) & set(self.across)
                and variables.is_label(v)
            ):
                ids = variables.values(v)
                found.append(hash(tuple(ids.flat) if ids.dtype == object else ids.tobytes()))
        return found

    def _labels(self, dimension: str) -> list[Any]:
        every = self.data.variables.values()
        return [
            v for v in every if variables.dimensions(v) == (dimension,) and variables.is_label(v)
        ]

    def _namings(self, dimension: str, at: Sequence[int], mark: str = "position ") -> Namings:
        """The ways to name some stations, best first. A position is marked, to match no id."""
        positions, found = list(map(str, at)), []
        for variable in self._labels(dimension):
            name, is_text = variable.name.lower(), np.dtype(variable.dtype).kind in "OSU"
            ids = variables.texts(variables.values(variable)[list(at)])
            is_id = variables.is_id(variable)
            is_station = re.search(
                rf"station|gau?ge|site|feature|^{re.escape(dimension)}(_|$)", name
            )
            is_sparse = ids.count("") > 1  # Most of a model's reaches have no gauge.
            rank = not is_sparse, said(variable, "cf_role"), is_id, bool(is_station), not is_text
            found += [(rank, name, ids)] if is_id or ids != positions else []
        best = {name: ids for _, name, ids in sorted(found, key=itemgetter(0), reverse=True)}
        return best or {"marked": [mark + position for position in positions], "plain": positions}

    def times(self, place: Place) -> pd.Index:
        """A station's times."""
        own = {d: at for d, at in self._with_rows(place).items() if d in self.time.dimensions}
        return self._times(own) if own else self._shared_times

    def indexes(self, place: Place) -> dict[str, tuple[str, Any]]:
        """For each heading, its variable's name and the part of it that is at a place."""
        place = self._with_rows(place)
        return {
            heading: (
                variable.name,
                variables.index_of(variable, place | {self.members or "": member}),
            )
            for heading, (variable, member, _) in self.headings.items()
        }

    def columns(self, place: Place) -> dict[str, Any]:
        """A station's times, and its values by heading."""
        found = {h: np.atleast_1d(self._at(*part)) for h, part in self.indexes(place).items()}
        found = {"time": self.times(place)} | found
        if self.owners is None:
            return found
        rows = self.whole(self.owners.name) == place[self.across[0]]  # Each row names its station.
        return {heading: column[rows] for heading, column in found.items()}

    def _with_rows(self, place: Place) -> Place:
        """In a ragged array, the stations' rows follow one another."""
        if self.counts is None:
            return place
        edges = np.append(0, np.cumsum(self.whole(self.counts.name))).tolist()
        return place | {self.along: slice(*edges[place[self.across[0]] :][:2])}

    @cached_property
    def headings(self) -> dict[str, tuple[Any, int, str]]:
        """Each column's variable, member and role."""
        found = {}
        members: list[tuple[int, str]] = []
        if self.members:
            at = range(len(self.data.dimensions[self.members]))
            members = list(enumerate(next(iter(self._namings(self.members, at, "").values()))))
        hinted = str([getattr(self.table.hints, name) for name in _COLUMN_HINTS]).lower()
        for variable in self.series:
            is_idle = variables.role(variable) == "other" and variable.name.lower() not in hinted
            if is_idle and variable.size > self.held and len(self.series) > 1:
                continue  # It would be read only to be left out.
            unit, is_ensemble = said(variable, "units"), self.members in variable.dimensions
            for i, member in members if is_ensemble else [(0, "")]:
                name = f"{variable.name} {member}".strip()
                heading = f"{name} ({unit})" if unit else name
                is_run = (
                    is_ensemble
                    and variables.role(variable) == "flow"
                    and not names.is_observed(name)
                )
                found[heading] = variable, i, "simulated" if is_run else variables.role(variable)
        return found

    def station(self, place: Place, columns: dict[str, Any] | None = None) -> Table:
        """A station's table, from this file's columns or from some that were read before."""
        columns = dict(columns or self.columns(place))
        table = self.described(
            place, times := columns.pop("time") if "time" in columns else self.times(place)
        )
        for heading, (name, index) in self.indexes(place).items():
            if pd.isna(columns[heading]).all() and (
                why := variables.out_of_range(self.data[name], index)
            ):
                table.emptied = table.emptied | {heading: why}
        return filled(table, times, columns.copy)

    def described(self, place: Place, times: pd.Index) -> Table:
        """A station's table, with all but its cells."""
        table = replace(self.table.copy(), kind=self.kind)
        table.roles |= {heading: role for heading, (_, _, role) in self.headings.items()}
        is_told = times.tz is not None or (table.hints.tz and "tz" not in table.inherited)
        # A date is no time. The first few usually show that there are more times than dates.
        if not is_told and any(t.normalize().nunique() < t.nunique() for t in (times[:50], times)):
            table.hints = replace(table.hints, tz="UTC")
            table.notes.append("The times name no zone, which by the CF conventions means UTC.")
        if self.is_point:
            table.hints = replace(table.hints, stamp=table.hints.stamp or "instant")
        if self._bounds() is not None:
            table.hints = replace(table.hints, stamp="start")
        for variable in self.data.variables.values():
            if set(variables.dimensions(variable)) <= place.keys() and (
                fact := variables.fact(variable)
            ):
                table.learn(
                    fact,
                    variables.texts(self._at(variable.name, variables.index_of(variable, place)))[
                        0
                    ],
                )
        return table

    def _at(self, name: str, index: tuple[Any, ...]) -> np.ndarray:
        variable = self.data[name]
        is_large = variable.size > self.held
        return (
            variables.values(variable, index) if is_large else np.asarray(self.whole(name)[index])
        )

    def _bounds(self) -> Any:
        """The variable that gives each step's two ends, unless the values are instants."""
        return None if self.is_point else self.data.variables.get(said(self.time, "bounds"))

    @cached_property
    def _shared_times(self) -> pd.Index:
        self.table.check_size(self.time.shape[-1], MAX_CELLS if self.across else MAX_STEPS, "times")
        return self._times({})

    def _times(self, place: Place) -> pd.Index:
        """The start of each step if there are bounds, and else its time."""
        bounds = self._bounds()
        clock = self.time if bounds is None else bounds
        counts = self._at(clock.name, variables.index_of(clock, place)).astype(float)
        counts = counts if bounds is None else counts.min(axis=-1)
        return cf_times.decoded(self.table, self.time, counts)


def _key(id_: str) -> str:
    """The same for all ids that could name one site, and quick to work out."""
    return id_.lower().lstrip("usg-_ 0")
