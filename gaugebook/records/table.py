"""The table of cells that every kind of file becomes, and the errors that point into it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from gaugebook.records.headings import role
from gaugebook.records.hints import Hints, advice
from lib.errors import InputError
from lib.gauge import Gauge

MAX_BYTES = 500_000_000
MAX_CELLS = 60_000_000
NO_FLOW = "has no discharge. Download the parameter for discharge (00060 at the USGS)."
ARCHIVE = (
    "it is an archive of forecasts, by issue time and lead time, and not one series. Keep one "
    "lead time, and give each value the time for which it is valid."
)
# What pandas 3 calls "str". In pandas 2, that name would turn an empty cell into the word "nan".
TEXT = (
    pd.StringDtype("pyarrow_numpy")
    if pd.__version__.startswith("2.2.")
    else pd.StringDtype("pyarrow", na_value=float("nan"))
)


@dataclass(frozen=True)
class Request:
    """How the user asked for a file to be read."""

    hints: Hints
    is_second: bool = False  # whether the hints were given as `sim_hints`
    shared: Collection[str] = ()  # the hints that were meant for the first file
    partner: Gauge | None = None  # the observations, if the file is read as their simulation


@dataclass(frozen=True)
class Declared:
    """What a file's format says outside the cells."""

    unit: str = ""  # of the flow
    tz: str = ""
    stamp: str | None = None
    has_bounds: bool = False  # whether each time is known to start its step, whatever the hints say
    codes: Sequence[str] = ()  # for no data
    valid_range: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """Cells under their headings, indexed by the line of the file that each row came from."""

    file: str
    request: Request
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    kind: str = "table"
    place: str = "line"  # what a row's number counts
    delimiter: str = ""
    title: str | None = None  # what stands above the headings, in text and in a workbook
    declared: Declared = Declared()
    roles: dict[str, str] = field(default_factory=dict)  # by column, where a heading does not show
    site: dict[str, Any] = field(default_factory=dict)  # id, name, area, latitude, longitude
    flow: str | None = None  # the hint `flow`, unless it has turned out to name a site or a series
    first_row: pd.Series | None = None  # of the whole file, if this table is one site's part
    notes: list[str] = field(default_factory=list)  # a log of what was converted or dropped

    @property
    def hints(self) -> Hints:
        return self.request.hints

    def copy(self, **changes: Any) -> "Table":
        """The table with some changes, and a log of its own."""
        return replace(self, notes=list(self.notes), **changes)

    def with_roles(self, roles: dict[str, str], **changes: Any) -> "Table":
        return self.copy(roles=self.roles | roles, **changes)

    def declaring(self, **facts: Any) -> "Table":
        return self.copy(declared=replace(self.declared, **facts))

    def with_facts(self, **facts: object) -> "Table":
        """The table with its site's id, name, area and position, as far as the values can be so."""
        site = dict(self.site)
        for fact, value in facts.items():
            if fact in ("id", "name"):
                site[fact] = str(value).strip()
                continue
            number = float(pd.to_numeric(str(value).replace(",", "."), errors="coerce"))
            if abs(number) <= {"latitude": 90, "longitude": 360, "area": 1e8}[fact]:
                site[fact] = number - 360 * (fact == "longitude" and number > 180)
        return self.copy(site=site)

    def filled(self, frame: pd.DataFrame, **changes: Any) -> "Table":
        """The table with typed columns as its cells. All but numbers and times become text."""
        if frame.empty:
            self.refuse("it has no rows. Save or download it again.")
        frame = frame.set_axis(distinct(list(map(str, frame))), axis=1)
        other = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "iufM"]
        frame = frame.assign(**{name: as_text(frame[name]) for name in other})
        cells = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
        return self.copy(cells=cells, **{"place": "row"} | changes)

    def role(self, column: str) -> str:
        """What a column contains, by the format or else by its heading."""
        return self.roles.get(column, role(column))

    def having(self, *roles: str) -> list[str]:
        """The columns that have these roles, in the order of the roles."""
        return [column for each in roles for column in self.cells if self.role(column) == each]

    def hint(self, name: str, value: object = None) -> str:
        """How to give a hint for this file."""
        return advice(name, value, self.request.is_second)

    def refuse(self, message: str, line: int | None = None) -> NoReturn:
        """Stop, naming the file and the line."""
        where = "" if line is None else f", {self.place} {line}"
        raise InputError(f"{self.file}{where}: {message}")

    def check_size(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            self.refuse(
                f"it is too large, with over {limit:,} {what}. Split it, or leave out columns "
                "that are not needed."
            )


Reader = Callable[[], Table]  # It makes one site's table, and can be sent to another process.


@dataclass(frozen=True)
class Sites:
    """The sites of a file. None is read until it is asked for.

    Attributes:
        reader: What gives the reader of a site.
        prepare: For a file that is ordered by time. It copies some sites to a scratch file, in
            one pass, and returns a `reader` that takes them from there.
        aliases: The ids by their other names.
        gauges: If the sites are a model's reaches, their ids by those of their gauges.
        unlisted: How many more sites the file has.
        left_out: A wide table's columns that were not taken for sites.
    """

    ids: Collection[str]
    reader: Callable[[str], Reader]
    prepare: Callable[[Sequence[str], Path], Callable[[str], Reader]] | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    gauges: dict[str, str] | None = None
    unlisted: int = 0
    left_out: Sequence[str] = ()


def in_memory(parts: dict[str, Any], make: Callable[[Any], Table], **facts: Any) -> Sites:
    """Sites whose tables `make` builds from their parts of a file that has been read."""
    return Sites(parts, lambda id_: make(parts[id_]).copy, **facts)


@contextmanager
def parsing(file: str) -> Iterator[None]:
    """Guard a call of another library's parser. Each fails on a damaged file in its own ways."""
    try:
        yield
    except Exception as error:
        raise InputError(
            f"{file}: it seems to be damaged ({str(error)[:200]}). Download or save it again."
        ) from error


def as_text(cells: pd.Series) -> pd.Series:
    """Any column as text, with "" in its gaps."""
    if isinstance(cells.dtype, pd.CategoricalDtype):  # Each label is converted only once.
        labels = cells.cat.categories.astype(TEXT).array
        cells = pd.Series(labels.take(cells.cat.codes.to_numpy(int), allow_fill=True), cells.index)
    return cells.astype(TEXT).fillna("")


def distinct(names: list[str]) -> list[str]:
    """The names, with a number on each that repeats."""
    counts = Counter(names)
    return [f"{name} [{j + 1}]" if counts[name] > 1 else name for j, name in enumerate(names)]


def quoted(value: object) -> str:
    """A user's text within a message: short, and on one line."""
    text = " ".join(str(value).split())
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(values: Any, most: int = 8) -> str:
    """Some of a user's names within a message."""
    values = list(values)
    more = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more
