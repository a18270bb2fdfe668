"""The table of cells that every kind of file becomes."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import pandas as pd

from gaugebook.records.hints import Hints
from lib.errors import InputError
from lib.gauge import Clock, Gauge

MAX_BYTES = 500_000_000
MAX_CELLS = 60_000_000
# What pandas 3 calls "str". In pandas 2, that name would turn an empty cell into the word "nan".
TEXT = (
    pd.StringDtype("pyarrow_numpy")
    if pd.__version__.startswith("2.2.")
    else pd.StringDtype("pyarrow", na_value=float("nan"))
)


@dataclass
class Table:
    """Cells under their headings, indexed by the line of the file that each row came from."""

    file: str
    hints: Hints
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    preamble: str = ""  # whatever stands above the headings
    kind: str = "table"
    first_line: int = 1  # of the text that is being read, if that is only part of the file
    place: str = "line"  # what a row's number counts
    delimiter: str = ""
    roles: dict[str, str] = field(default_factory=dict)  # by column, where a format knows them
    unit: str = ""  # of the flow, where it is stated outside the heading
    codes: list[str] = field(default_factory=list)  # for no data, where a format has its own
    first_row: dict[str, Any] = field(default_factory=dict)  # of the file, for the hint start
    emptied: dict[str, str] = field(default_factory=dict)  # why a column has no values left
    aliases: dict[str, str] = field(default_factory=dict)  # other names for the sites' ids
    gauges: dict[str, str] | None = None  # a model's reaches by their gauges' ids, if it has those
    sought: frozenset[str] = frozenset()  # the ids that matter, in a file of very many sites
    unlisted: int = 0  # how many sites it has besides
    left_out: list[str] = field(default_factory=list)  # a wide table's columns that are no sites
    site: dict[str, Any] = field(default_factory=dict)  # id, name, area, latitude, longitude
    notes: list[str] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)
    partner: Gauge | None = None  # the observations, if this file is read as their simulation
    inherited: tuple[str, ...] = ()  # the hints that were meant for the partner first

    def copy(self) -> "Table":
        """A table that can be narrowed and annotated without changing this one."""
        cells, roles, site = self.cells.copy(deep=False), dict(self.roles), dict(self.site)
        return replace(self, cells=cells, roles=roles, site=site, notes=list(self.notes))

    def alone(self) -> "Table":
        """A copy without what it knows of other sites, to be sent to another process."""
        return replace(self.copy(), aliases={}, gauges=None, sought=frozenset(), left_out=[])

    def take(self, frame: pd.DataFrame, kind: str) -> None:
        """Fill the table from typed columns. Numbers and times stay, and the rest become text."""
        frame = frame.set_axis(distinct(list(map(str, frame))), axis=1)
        other = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "iufcmM"]
        frame = frame.assign(**{name: _as_text(frame[name]) for name in other})
        self.place = "row"
        if frame.empty:
            self.refuse("it has no rows. Save or download it again.")
        self.cells, self.kind = frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), kind

    def learn(self, fact: str, value: object) -> None:
        """Note the site's id, name, latitude or longitude, if the value can be one."""
        if fact in ("id", "name"):
            self.site[fact] = str(value).strip()
            return
        number = pd.to_numeric(str(value), errors="coerce")
        if abs(number) <= (90 if fact == "latitude" else 360):
            self.site[fact] = float(number - 360 * (number > 180))

    def refuse(self, message: str, line: int | None = None) -> NoReturn:
        """Stop, naming the file and the line."""
        raise InputError(
            f"{self.file}{'' if line is None else f', {self.place} {line}'}: {message}"
        )

    @contextmanager
    def if_damaged(self) -> Iterator[None]:
        """Each library has its own ways to fail on a damaged file. None is shown as a traceback."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.file}: it seems to be damaged, or has a layout that we do not know "
                f"({str(error)[:200]}). Download it again, or save it as a plain CSV."
            ) from error

    def check_size(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            self.refuse(
                f"it is too large, with over {limit:,} {what}. Split it, or leave out columns "
                "that are not needed."
            )


Sites = dict[str, Callable[[], Table]]  # by id: what makes each site's own table


def _as_text(cells: pd.Series) -> pd.Series:
    if isinstance(cells.dtype, pd.CategoricalDtype):  # Each label is spelt only once.
        spelt = cells.cat.categories.astype(TEXT).array.take(
            cells.cat.codes.to_numpy(int), allow_fill=True
        )
        cells = pd.Series(spelt, cells.index)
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
    return ", ".join(map(quoted, values[:most])) + (
        f" and {len(values) - most} more" if len(values) > most else ""
    )
