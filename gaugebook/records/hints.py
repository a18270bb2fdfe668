"""Hints: what a user can say about a file that the file does not say itself."""

import json
import math
import os
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from numbers import Real
from typing import Any

from gaugebook.terminal import quote
from lib.errors import InputError, check_choice, check_count

STAMPS = ("start", "end", "instant")
INTERFACE = "GAUGEBOOK_INTERFACE"  # "command" or "chapter", in the environment that workers inherit


def _hint(about: str) -> Any:
    return field(default=None, metadata={"about": about})


@dataclass(frozen=True)
class Hints:
    """Each is a keyword of `load_gauge`, and an option of `gaugebook show` and `gaugebook run`."""

    flow: str | None = _hint("The column of observed flow.")
    site: str | None = _hint("Which site, in a long or wide file of several.")
    unit: str | None = _hint("The flow's unit, such as m3/s, ft3/s, l/s, ML/day or mm.")
    area: float | None = _hint("The catchment's area in km².")
    latitude: float | None = _hint("The catchment's latitude in degrees north.")
    tz: str | None = _hint("The zone of times that name none, such as Europe/Oslo or -05:00.")
    stamp: str | None = _hint("What a time marks: the start or end of its step, or an instant.")
    dayfirst: bool | None = _hint("Whether 03/04/2012 is 3 April.")
    decimal: str | None = _hint("The decimal mark: a point or a comma.")
    duplicates: str | None = _hint("Of two values for one time, keep the first, last or mean.")
    step: str | None = _hint("Average the record to this time step, such as 1h or 1D.")
    models: str | None = _hint("The columns of simulated flow, with commas between.")
    precipitation: str | None = _hint("The column of precipitation.")
    pet: str | None = _hint("The column of potential evaporation.")
    temperature: str | None = _hint("The column of air temperature.")
    time: str | None = _hint("The column of dates or times, or several such as year,month,day.")
    skip: int | None = _hint("How many lines come before the table.")
    columns: str | None = _hint("Headings for a table that has none, such as year,month,day,flow.")
    missing: str | None = _hint(
        "No-data codes, with commas between. With none, no others are sought."
    )
    sheet: str | None = _hint("The sheet of a workbook.")
    encoding: str | None = _hint("The text's encoding, such as cp1250.")
    start: str | None = _hint("The time of the first row, in a table that only counts steps.")

    def __post_init__(self) -> None:
        for name, low, high in [("area", 0, math.inf), ("latitude", -90, 90)]:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and low < float(value) < high):
                raise InputError(f"The hint {name} cannot be {value!r}. Give {ABOUT[name].lower()}")
        if self.skip is not None:
            check_count("The hint skip", self.skip, least=0)
        for name in ("models", "time", "columns", "missing"):  # In Python, a list serves too.
            if isinstance(value := getattr(self, name), list | tuple):
                object.__setattr__(self, name, ",".join(map(str, value)))
        if isinstance(self.start, date):  # as a notebook's parameters may give it
            object.__setattr__(self, "start", self.start.isoformat())
        if isinstance(self.missing, Real):
            object.__setattr__(self, "missing", str(self.missing))
        for name in ABOUT.keys() - {"area", "latitude", "dayfirst", "skip"}:
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"The hint {name} must be text. Put it in quotation marks.")
        if self.start is not None:
            try:
                datetime.fromisoformat(self.start)
            except ValueError:
                raise InputError(
                    f"The hint start is {self.start!r}. Write it as 2012-04-03 or 2012-04-03T13:00."
                ) from None
        if self.dayfirst not in (None, True, False):
            raise InputError(f"The hint dayfirst is {self.dayfirst!r}. Give True or False.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f'The hint decimal is {self.decimal!r}. Give "." or ",".')
        if self.stamp is not None:
            check_choice("value of the hint stamp named", self.stamp, STAMPS)
        if self.duplicates is not None:
            check_choice("rule for duplicates named", self.duplicates, ["first", "last", "mean"])

    @property
    def facts(self) -> dict[str, Any]:
        """What the hints say of the site itself."""
        return {k: value for k in ("area", "latitude") if (value := getattr(self, k)) is not None}


ABOUT = {hint.name: hint.metadata["about"] for hint in fields(Hints)}
SHARED = ("tz", "dayfirst", "decimal", "encoding", "step")  # also for a second file, by default


def inherited(hints: dict[str, Any], sim_hints: dict[str, Any]) -> dict[str, Any]:
    """The first file's hints that serve the second too, since it has no twins for them."""
    return {name: hints[name] for name in SHARED if name in hints and name not in sim_hints}


def items(hint: str | None) -> list[str]:
    """The parts of a hint that has commas between them."""
    return [part.strip() for part in hint.split(",")] if hint else []


def checked(hints: dict[str, Any], is_second: bool = False) -> Hints:
    """The hints that a user gave by name. An error says if they are those of the second file."""
    try:
        for name in hints:
            check_choice("hint", name, ABOUT)
        return Hints(**hints)
    except InputError as error:
        raise InputError(f"For the simulated file: {error}") if is_second else error from None


def advice(name: str, value: object = None, is_second: bool = False) -> str:
    """How to give a hint or another argument: in a command, a chapter or Python, as need be."""
    interface = os.environ.get(INTERFACE)
    if interface == "command":
        flag = "--" + "no-" * (value is False) + "sim-" * is_second + name.replace("_", "-")
        return flag if isinstance(value, bool | None) else f"{flag} {quote(value)}"
    group = "sim_hints" if is_second else "hints" * (interface == "chapter" and name in ABOUT)
    if value is None:
        return (
            f"the {'hint' if name in ABOUT else 'parameter'} {name}" + " in sim_hints" * is_second
        )
    shown = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value
    return f'{group}={{"{name}": {shown}}}' if group else f"{name}={shown}"
