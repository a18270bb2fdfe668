"""Time series by the CF conventions: in a NetCDF file, a folder of them, or a Zarr store."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import product
from operator import itemgetter
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import pandas as pd
import pyarrow as pa

from gaugebook.records import headings, zones
from gaugebook.records.readers import disk
from gaugebook.records.readers.arrays import Dataset, Index, Variable
from gaugebook.records.table import ARCHIVE, MAX_CELLS, Reader, Sites, Table, quoted
from lib.inputs import MAX_STEPS

MANY = 20_000  # stations
NEIGHBOURS = 4  # If a chunk has no more stations than this, each is read straight from the file.
_GAUGE = re.compile("gau?ge(?!.?name)", re.IGNORECASE)
_ENSEMBLES = re.compile(r"member|ensemble|reali[sz]ation|model|run", re.IGNORECASE)
_FORECASTS = re.compile(r"lead|horizon|forecast|reference_?time|issue|^step$", re.IGNORECASE)
_STANDARD_NAMES = {
    "transport_in_river": "flow",
    "water_surface_height|water_temperature|^water_evapo": "other",
    "^air_temperature": "temperature",
    "potential_evapo": "pet",
}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_SINCE = re.compile(
    r"(\w+) +since +(\d{1,4})[-/]?(\d\d?)[-/]?(\d\d?)"
    r"(?:[ T]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?(.*)"
)

Place = dict[str, Any]  # a position or a slice, by dimension
Columns = dict[str, Any]  # by heading. In a slab, each is an array of [station, time].


def sites(table: Table, content: Path | bytes, sought: Collection[str]) -> Sites:
    """The stations. Of a model's millions of reaches, only those that are `sought` are listed."""
    paths = [content]
    if isinstance(content, Path) and content.is_dir() and not disk.is_zarr(content):
        paths = list(disk.members(content, disk.NETCDF))
        table.notes.append(f"The record was put together from {len(paths):,} files.")

    def dataset(path: Path | bytes) -> Dataset:
        name = (
            table.file
            if isinstance(path, bytes) or path == content
            else f"{table.file}/{path.name}"
        )
        return Dataset(name, path if isinstance(path, bytes) else disk.FileStamp.now(path))

    with (data := dataset(paths[0])).opened():
        first = File(table, data)
        places, facts = first.places(sought)
        layout = first.layout() if paths[1:] else None
    tile = first.tile() if len(paths) == 1 else None

    def files() -> Iterator[File]:
        yield first
        for data in map(dataset, paths[1:]):
            with data.opened():
                if (file := File(table.copy(file=data.name), data)).layout() != layout:
                    file.table.refuse(
                        f"its stations or variables are not those of {quoted(first.data.name)}. "
                        "Keep one kind of file in the folder."
                    )
                yield file

    def slabs(positions: np.ndarray, times: list[pd.Index]) -> Iterator[Columns]:
        """Some stations' values, in order of time. Each file's times are added to the list."""
        for file in files():
            times.append(file.times({}))
            height = tile[1] if tile else file.time.size
            for start in range(0, file.time.size, height):
                yield file.slab(positions, slice(start, start + height))

    def described(id_: str, times: list[pd.Index], read: Callable[[], Columns]) -> Reader:
        whole = times[0].append(times[1:])
        return partial(_filled, first.described(places[id_], whole), whole, read)

    def reader(id_: str) -> Reader:
        place = places[id_]
        times: list[pd.Index] = []
        if tile:
            found = _joined(slabs(np.array([place[first.across[0]]]), times))
        elif first.is_large and len(paths) == 1:
            return described(id_, [first.times(place)], partial(_read, data, first.indexes(place)))
        else:
            parts = [(file.times(place), file.columns(place)) for file in files()]
            times, found = [part[0] for part in parts], _joined(part[1] for part in parts)
        return described(id_, times, found.copy)

    def prepare(ids: Sequence[str], scratch: Path) -> Callable[[str], Reader]:
        position = {id_: places[id_][first.across[0]] for id_ in ids}
        ids = sorted(ids, key=position.__getitem__)
        times: list[pd.Index] = []
        positions = np.array([position[id_] for id_ in ids])
        bands = positions // tile[0] if tile else np.zeros(len(ids))

        def pieces() -> Iterator[tuple[pa.Table, np.ndarray]]:
            for is_in in (bands == band for band in np.unique(bands)):
                times.clear()
                each = slabs(positions[is_in], times)
                for held in disk.gathered(each, lambda slab: sum(map(np.size, slab.values()))):
                    rows = pa.table(_joined(held))
                    yield rows, is_in * (len(rows) // is_in.sum())

        cached = disk.cache_sites(scratch, ids, pieces())
        times[:] = [times[0].append(times[1:])]
        return lambda id_: described(id_, times, partial(_from_cache, cached(id_)))

    return Sites(
        places, reader, prepare if tile or (paths[1:] and first.is_grid) else None, **facts
    )


def _joined(parts: Iterable[Columns]) -> Columns:
    """Columns or slabs end to end in time, with one station after another."""
    parts = list(parts)
    return {name: np.hstack([part[name] for part in parts]).ravel() for name in parts[0]}


def _read(data: Dataset, indexes: dict[str, tuple[Variable, Index]]) -> Columns:
    with data.opened():
        return {heading: data.read(*part) for heading, part in indexes.items()}


def _from_cache(read: Callable[[], pa.Table]) -> Columns:
    rows = read()
    return {name: rows[name].to_numpy() for name in rows.column_names}


def _filled(table: Table, times: pd.Index, read: Callable[[], Columns]) -> Table:
    frame = pd.DataFrame({"time": times} | read())
    return table.filled(frame[times.notna()] if times.hasnans else frame)


class File:
    """Which variables are series, along which dimension, and across which stations."""

    def __init__(self, table: Table, data: Dataset) -> None:
        self.table, self.data, self.variables = table, data, data.variables()
        self.whole = cache(data.read)
        every = list(self.variables.values())
        self.sizes = {d: n for v in every for d, n in zip(v.dimensions, v.shape, strict=True)}
        bounds = [v for v in every if v.name in {other.attribute("bounds") for other in every}]
        clocks = [
            v for v in every if " since " in v.attribute("units") and v.shape and v not in bounds
        ]
        if not clocks:
            table.refuse('it has no time axis. Give one a unit such as "days since 2000-01-01".')
        self.time = min(clocks, key=lambda v: (v.size < 2, v.name != "time"))
        self.along = self.time.dimensions[-1]
        # In a ragged array, the stations' rows follow one another, or each row names its station.
        self.counts = next((v for v in every if v.attribute("sample_dimension")), None)
        self.owners = next((v for v in every if v.attribute("instance_dimension")), None)
        rest = [v for v in every if v.shape and v not in [*bounds, *clocks, self.owners]]
        series = [v for v in rest if self.along in v.dimensions]
        if self.time.size == 1:  # A file of one time need not give its variables that dimension.
            series += [v for v in rest if v not in series and _role(v) in ("flow", "simulated")]
        flows = [v for v in series if _role(v) in ("flow", "simulated")] or series
        others = list(dict.fromkeys(d for v in flows for d in v.dimensions if d != self.along))
        if self.time.attribute("standard_name") == "forecast_reference_time" or any(
            _FORECASTS.search(d) and self.sizes[d] > 1 for d in others
        ):
            table.refuse(ARCHIVE)
        self.series = [v for v in series if set(v.dimensions) <= {self.along, *others}]
        if not self.series or not all(v.size for v in self.series):
            table.refuse("it has no values along its time axis. Save or download it again.")
        self.is_point = all("time: point" in v.attribute("cell_methods") for v in flows)
        self.bounds = None if self.is_point else self.variables.get(self.time.attribute("bounds"))
        self.members = next((d for d in others if _ENSEMBLES.fullmatch(d)), None)
        self.across = [d for d in others if d != self.members]
        if self.counts:
            self.across = list(self.counts.dimensions)
        elif self.owners:
            self.across = [self.owners.attribute("instance_dimension")]
        # Whether its values are a table of stations that share their times.
        self.is_grid = len(self.across) == len(self.time.shape) == 1 and not (
            self.counts or self.owners
        )
        is_by_site = (
            len(self.across) == 1 and not self.owners and not isinstance(data.content, bytes)
        )
        self.held = disk.HELD if is_by_site else 2 * MAX_CELLS  # Up to this, a variable is kept.
        self.is_large = is_by_site and any(v.size > self.held for v in self.series)

    def places(self, sought: Collection[str]) -> tuple[dict[str, Place], dict[str, Any]]:
        """Each station's position by its id, and what else `Sites` is to know of the ids."""
        kept = [self._kept(dimension, sought) for dimension in self.across]
        self.table.check_size(math.prod(map(len, kept)), 3_000_000, "stations")
        namings = [self._namings(d, at) for d, at in zip(self.across, kept, strict=True)]
        labels = [next(iter(each.values())) for each in namings]
        found = {}
        for place in product(*(range(len(ids)) for ids in labels)):
            id_ = ":".join(ids[i] for ids, i in zip(labels, place, strict=True))
            if id_ in found:
                self.table.refuse(f"two stations have the id {quoted(id_)}. Give each its own.")
            found[id_] = {d: at[i] for d, at, i in zip(self.across, kept, place, strict=True)}
        if len(namings) != 1:
            return found, {}
        best, *others = namings[0]
        aliases: dict[str, str] = {}
        gauges: dict[str, str] | None = {} if headings.REACH.search(best) else None
        for name in reversed(others):
            aliases |= (ids := dict(zip(namings[0][name], labels[0], strict=True)))
            if _GAUGE.search(name) and (gauges is not None or re.search("reach|seg", best)):
                gauges = {gauge: id_ for gauge, id_ in ids.items() if gauge}
        unlisted = self.sizes[self.across[0]] - len(found)
        return found, {"aliases": aliases, "gauges": gauges, "unlisted": unlisted}

    def _kept(self, dimension: str, sought: Collection[str]) -> Sequence[int]:
        """The stations to list. Of very many, those that are sought, or else that have a gauge."""
        if dimension not in self.sizes:
            self.table.refuse(f"it has nothing along its stations' dimension, {quoted(dimension)}.")
        count, labels = self.sizes[dimension], self._labels(dimension)
        if count <= MANY or len(self.across) > 1 or not labels:
            return range(count)
        keys, kept = {_key(id_) for id_ in sought}, set()
        for variable in labels if keys else [v for v in labels if _GAUGE.search(v.name)]:
            for first in range(0, count, 10 * MANY):
                ids = _texts(self.data.read(variable, (slice(first, first + 10 * MANY),)))
                kept |= {i for i, x in enumerate(ids, first) if x and (not keys or _key(x) in keys)}
        if not (kept or keys):
            return range(count)
        return sorted(kept | {0, 1} if len(kept) < 2 else kept)  # It is still a file of several.

    def _labels(self, dimension: str) -> list[Variable]:
        """The variables that may name the stations along a dimension."""
        return [
            v
            for v in self.variables.values()
            if v.dimensions == (dimension,)
            and (_is_id(v) or v.name.lower() == dimension.lower() or v.dtype.kind not in "iufb")
        ]

    def _namings(
        self, dimension: str, at: Sequence[int], mark: str = "position "
    ) -> dict[str, list[str]]:
        """The ways to name some stations, best first. A position is marked, to match no id."""
        positions, found = list(map(str, at)), []
        for v in self._labels(dimension):
            name, ids = v.name.lower(), _texts(self.data.read(v)[list(at)])
            is_station = re.search(
                rf"station|gau?ge|site|feature|^{re.escape(dimension)}(_|$)", name
            )
            is_full = ids.count("") < 2  # Most of a model's reaches have no gauge.
            rank = (
                is_full,
                v.attribute("cf_role"),
                _is_id(v),
                bool(is_station),
                v.dtype.kind in "iufb",
            )
            found += [(rank, name, ids)] if _is_id(v) or ids != positions else []
        best = {name: ids for _, name, ids in sorted(found, key=itemgetter(0), reverse=True)}
        return best or {"marked": [mark + position for position in positions], "plain": positions}

    def layout(self) -> list[Any]:
        """What must agree for two files to be parts of one: their variables and their ids."""
        ids = [self.data.read(v) for dimension in self.across for v in self._labels(dimension)]
        hashes = [hash(tuple(x.flat) if x.dtype == object else x.tobytes()) for x in ids]
        sizes = [self.sizes.get(dimension) for dimension in self.across]
        return [(v.name, v.attribute("units"), v.dimensions) for v in self.series] + hashes + sizes

    @cached_property
    def headings(self) -> dict[str, tuple[Variable, Place, str]]:
        """Each column's variable, member and role."""
        found = {}
        members: dict[str, Place] = {}
        if self.members:
            namings = self._namings(self.members, range(self.sizes[self.members]), "")
            members = {x: {self.members: i} for i, x in enumerate(next(iter(namings.values())))}
        hinted = str([getattr(self.table.hints, x) for x in ("flow", "models", *headings.FORCING)])
        for v in self.series:
            role, unit, is_ensemble = _role(v), v.attribute("units"), self.members in v.dimensions
            is_idle = role == "other" and v.name.lower() not in hinted.lower()
            if is_idle and v.size > self.held and len(self.series) > 1:
                continue  # It would be read only to be left out.
            for member, place in members.items() if is_ensemble else [("", {})]:
                name = f"{v.name} {member}".strip()
                is_run = is_ensemble and role == "flow" and not headings.is_observed(name)
                found[f"{name} ({unit})" if unit else name] = (
                    v,
                    place,
                    "simulated" if is_run else role,
                )
        return found

    def described(self, place: Place, times: pd.Index) -> Table:
        """A station's table, with all but its cells."""
        roles = {heading: role for heading, (*_, role) in self.headings.items()}
        table = self.table.with_roles(roles, kind="Zarr" if self.data.is_zarr else "NetCDF")
        is_told = times.tz is not None or (table.hints.tz and "tz" not in table.request.shared)
        if is_utc := not is_told and not zones.has_one_a_day(times.normalize(), times):
            table.notes.append("The times name no zone, which by the CF conventions means UTC.")
        limits = [
            f"{a} {v.attribute(a)}"
            for v in self.series
            for a in v.attributes
            if a.startswith("valid_")
        ]
        facts = {
            fact: _texts(self._at(v, _index(v, place)))[0]
            for v in self.variables.values()
            if set(v.dimensions) <= place.keys() and (fact := _fact(v))
        }
        return table.with_facts(**facts).declaring(
            tz="UTC" * is_utc,
            stamp="instant" if self.is_point else None,
            has_bounds=self.bounds is not None,
            valid_range=" or ".join(limits),
        )

    def indexes(self, place: Place) -> dict[str, tuple[Variable, Index]]:
        """For each heading, its variable and the part of it that is at a place."""
        place = self._with_rows(place)
        return {h: (v, _index(v, place | member)) for h, (v, member, _) in self.headings.items()}

    def columns(self, place: Place) -> Columns:
        """A station's values."""
        parts = self.indexes(place).items()
        found = {heading: np.atleast_1d(self._at(*part)) for heading, part in parts}
        return {heading: values[self._own_rows(place)] for heading, values in found.items()}

    def times(self, place: Place) -> pd.Index:
        """A station's times: the start of each step if there are bounds."""
        own = {d: at for d, at in self._with_rows(place).items() if d in self.time.dimensions}
        return (self._times(own) if own else self._shared_times)[self._own_rows(place)]

    @cached_property
    def _shared_times(self) -> pd.Index:
        self.table.check_size(self.time.shape[-1], MAX_CELLS if self.across else MAX_STEPS, "times")
        return self._times({})

    def _times(self, place: Place) -> pd.Index:
        clock = self.bounds or self.time
        counts = self._at(clock, _index(clock, place)).astype(float)
        return _decoded(self.table, self.time, counts.min(axis=-1) if self.bounds else counts)

    def _with_rows(self, place: Place) -> Place:
        if not self.counts:
            return place
        edges = np.append(0, np.nancumsum(self.whole(self.counts))).astype(int).tolist()
        return place | {self.along: slice(*edges[place[self.across[0]] :][:2])}

    def _own_rows(self, place: Place) -> Any:
        return self.whole(self.owners) == place[self.across[0]] if self.owners else slice(None)

    def _at(self, variable: Variable, index: Index) -> np.ndarray:
        if variable.size > self.held:
            return self.data.read(variable, index)
        return np.asarray(self.whole(variable)[index])

    def tile(self) -> tuple[int, int] | None:
        """How many stations and times to read at once, in whole chunks. None for one station."""
        if not (self.is_grid and self.is_large):
            return None
        chunks = [(1, 1)]
        for v in (
            v for v, *_ in self.headings.values() if {*self.across, self.along} <= {*v.dimensions}
        ):
            across, along = (v.dimensions.index(d) for d in (*self.across, self.along))
            if v.chunks in (None, "contiguous"):
                chunks.append((v.shape[across] if along < across else 1, 1))
            else:
                chunks.append((v.chunks[across], v.chunks[along]))
        (width, height), room = max(chunks), disk.HELD // len(self.headings)
        if width <= NEIGHBOURS:
            return None
        width *= max(room // (width * self.time.size), 1)
        return width, height * max(room // (width * height), 1)

    def slab(self, positions: np.ndarray, rows: slice) -> Columns:
        """Some times at some stations. One read takes in all the stations between them."""
        (site,), first, found = self.across, positions.min(), {}
        place = {site: slice(first, positions.max() + 1), self.along: rows}
        shape = len(positions), len(range(self.time.size)[rows])
        for heading, values in _read(self.data, self.indexes(place)).items():
            axes = [d for d in self.headings[heading][0].dimensions if d in place]
            if site in axes:
                values = np.moveaxis(values, axes.index(site), 0)[positions - first]
            found[heading] = np.broadcast_to(values[:, None] if axes == [site] else values, shape)
        return found


def _decoded(table: Table, time: Variable, counts: np.ndarray) -> pd.Index:
    """The times that some counts stand for, by a unit such as "days since 2000-01-01"."""
    calendar, units = time.attribute("calendar").lower() or "standard", time.attribute("units")
    if calendar not in (*_REAL_CALENDARS, "noleap", "365_day"):
        table.refuse(
            f"its calendar is {calendar}, whose days are not those of a real river. Convert it "
            "to the standard calendar."
        )
    # The zone is taken off first, because cftime would read "EST" as UTC.
    unit, *start, zone = found.groups() if (found := _SINCE.fullmatch(units.strip())) else [""] * 8
    since = "seconds since {}-{}-{} {}:{}:{}".format(*(part or "0" for part in start))
    unit = {"d": "D", "hrs": "h", "mins": "min", "secs": "s"}.get(unit.lower(), unit.lower())
    try:
        length = pd.Timedelta(1, unit or "none") / pd.Timedelta(1, "ns") / 1e9
        seconds = (counts * length).round()
        if calendar in _REAL_CALENDARS:  # Only the first is converted, for that is slow.
            first = min(seconds[np.isfinite(seconds)][:1])
            origin = pd.Timestamp(str(cftime.num2date(first, since, calendar)))
            times = origin + pd.to_timedelta(seconds - first, unit="s")
        else:
            dates = cftime.num2date(np.ma.masked_invalid(seconds), since, calendar)
            times = pd.to_datetime(
                [x and str(x) for x in np.ma.array(dates).tolist()], format="ISO8601"
            )
    except (ValueError, OverflowError):
        table.refuse(
            f"its times are in {quoted(units)}, which cannot be read. Give daily flows or finer "
            'ones, in a unit such as "days since 2000-01-01".'
        )
    if time.dtype == np.float32:
        times = _on_their_step(times, np.spacing(np.float32(np.nanmax(np.abs(counts)))) * length)
    ahead = zones.offset(table, re.sub(r"^(?=\d)", "+", zone.strip()))
    return times if np.isnan(ahead) else times.tz_localize(zones.fixed(ahead))


def _on_their_step(times: pd.DatetimeIndex, grain: float) -> pd.DatetimeIndex:
    """Single precision keeps a time only to a `grain` of seconds. Find their longest step."""
    for step in (60 * minutes for minutes in (1440, 360, 180, 60, 30, 20, 15, 10, 6, 5, 2, 1)):
        rounded = times.round(pd.Timedelta(step, "s"))
        off = np.nanmax(np.abs((times - rounded).total_seconds()))
        is_near = off <= max(grain / 2, min(grain, step / 4)) + 1
        if step > grain and is_near and rounded.nunique() == times.nunique():
            return rounded
    return times


def _index(variable: Variable, place: Place) -> Index:
    return tuple(place.get(d, slice(None)) for d in variable.dimensions)


def _is_id(variable: Variable) -> bool:
    return bool(
        variable.attribute("cf_role") or re.search("(?i)(id|no|number|code)$", variable.name)
    )


def _role(variable: Variable) -> str:
    own = headings.role(f"{variable.name} ({variable.attribute('units')})")
    standard = variable.attribute("standard_name")
    stated = next((role for key, role in _STANDARD_NAMES.items() if re.search(key, standard)), own)
    return own if (stated, own) == ("flow", "simulated") else stated


def _fact(variable: Variable) -> str:
    """Which fact about a station a variable gives, if any."""
    if variable.attribute("cf_role") == "timeseries_id":
        return "id"
    return headings.fact(variable.attribute("standard_name")) or headings.fact(variable.name)


def _texts(labels: np.ndarray) -> list[str]:
    texts = (
        x.decode(errors="replace") if isinstance(x, bytes) else str(x)
        for x in labels.ravel().tolist()
    )
    return [label.strip().removesuffix(".0") for label in texts]


def _key(id_: str) -> str:
    """The same for all ids that could name one site, and quick to work out."""
    return id_.lower().lstrip("usg-_ 0")
