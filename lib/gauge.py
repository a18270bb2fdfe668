"""One gauge's record, and what is known about it."""

import math
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo

import pandas as pd

from lib.errors import check_choice
from lib.inputs import as_columns, check_series
from lib.series import HOUR, in_words, runs, span, time_step


class SimulationNote(str):
    """A note that says what a simulation is, where it is not the user's model."""


@dataclass(frozen=True)
class Clock:
    """What a record's index does not show.

    Attributes:
        stamp: What the source's times mark, or None if nobody said. The index holds the start of
            each step even where the source has the end.
        zone: The zone of a daily record's days, if known.
        time_of_day: The time that a daily record's source puts on each date, if it puts one. It is
            negative where the days start on the eve of their dates.
    """

    stamp: str | None = None
    zone: tzinfo | None = None
    time_of_day: timedelta | None = None


@dataclass(frozen=True)
class Doubt:
    """A guess that was needed to line up two records, usually about a clock.

    Attributes:
        text: The guess, and the hint that would settle it.
        between: The sizes of delay, in hours, that a wrong guess could explain or upset.
        decides: The sizes of delay that the guess may well have caused. They get no verdict.
    """

    text: str
    between: tuple[float, float] = (0, math.inf)
    decides: tuple[float, float] | None = None


@dataclass(frozen=True)
class Pairing:
    """How `gaugebook.pair` matched a second record to the observations."""

    lines: dict[str, str]  # labelled, as in `Gauge.describe`
    notes: tuple[str, ...]  # from reading the second record
    sha256: str  # of the second record
    doubts: tuple[Doubt, ...]
    unit_doubt: str = ""  # why the two may not be in one unit
    is_comparable: bool = True  # whether their sizes can be compared all the same


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gauge:
    """A streamflow record: from `gaugebook.load_gauge`, or as `Gauge(flow=series, unit="mm")`.

    Attributes:
        flow: Observed flow on a regular index, with gaps as NaN. The index holds dates if the
            record is daily, and UTC times where a zone is known.
        simulations: Simulated flows on the same index, a column for each model. May have none.
        forcing: Those of `precipitation`, `pet` (mm a step) and `temperature` (°C) that exist.
        unit: `"m3/s"`, `"mm"` (a time step), or None where the source does not say.
        area: Catchment area in km², if known.
        latitude: Degrees north, if known. `longitude` is in degrees east.
        sha256: Checksum of the file that the record came from.
        notes: What was understood, converted and dropped in reading it.
        heading: The flow's column, if it came from a file.
        is_one_of_many: Whether it was chosen by its id from a file of several sites.
        is_reach: Whether its id is that of a national model's reach, and not of a gauge.
        clock: What the times mark, and when and where a daily record's days start.
        pairing: How the simulations were matched, if `pair` brought them.
    """

    flow: pd.Series
    simulations: pd.DataFrame = field(default_factory=pd.DataFrame)
    forcing: pd.DataFrame = field(default_factory=pd.DataFrame)
    unit: str | None = None
    id: str = "gauge"
    name: str = ""
    area: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    source: str = ""
    sha256: str = ""
    notes: tuple[str, ...] = ()
    heading: str = ""
    is_one_of_many: bool = False
    is_reach: bool = False
    clock: Clock = field(default_factory=Clock)
    pairing: Pairing | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            check_choice("unit of a Gauge named", self.unit, ["m3/s", "mm"])
        flow = check_series(self.flow, f"The flow of {self.id}")
        # With a `freq`, pandas 2 loses most times when it joins indexes that count microseconds.
        flow = flow.rename(self.id).set_axis(pd.DatetimeIndex(flow.index, freq=None, name="time"))
        object.__setattr__(self, "flow", flow)
        for part in ("simulations", "forcing"):
            columns = {
                name: check_series(column, f"The column {name!r} of {self.id}").reindex(flow.index)
                for name, column in as_columns(getattr(self, part), "model").items()
            }
            object.__setattr__(self, part, pd.DataFrame(columns, index=flow.index))
        if self.pairing and self.pairing.doubts:  # They travel with the series, into any verdict.
            self.simulations.attrs["doubts"] = self.pairing.doubts
        if self.pairing and not self.pairing.is_comparable:
            self.simulations.attrs["other_unit"] = self.pairing.unit_doubt

    def __repr__(self) -> str:
        return f"<Gauge {self.title}: {span(self.flow)}>"

    @property
    def title(self) -> str:
        """The name and id together."""
        return f"{self.name} ({self.id})" if self.name else self.id

    def to_csv(self, with_unit: bool = False) -> str:
        """The flow as `time,flow`, or `time,flow,unit`, with ISO times and empty gaps."""
        times = self.flow.index
        unit = "D" if (times == times.normalize()).all() else "s"
        zone = "" if times.tz is None else "Z"
        stamps = times.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]").astype(str)
        flow = self.flow.set_axis(pd.Index(stamps, name="time") + zone).rename("flow")
        table = flow.to_frame().assign(**{"unit": self.unit} if with_unit and self.unit else {})
        return table.to_csv(float_format="%.10g", lineterminator="\n")

    def describe(self) -> dict[str, str]:
        """How the record was understood, as labelled lines of text."""
        missing = (
            self.flow[self.flow.first_valid_index() : self.flow.last_valid_index()]
            .isna()
            .to_numpy()
        )
        gaps = len(runs(missing))
        zone = " (UTC)" if self.flow.index.tz is not None else ""
        lines = {
            "Gauge": self.title,
            "Source": self.source,
            "Period": span(self.flow) + zone,
            "Time step": in_words(time_step(self.flow) / HOUR),
            "Unit": self.unit or "not stated (give it with the hint unit)",
            "Values": f"{self.flow.count():,}, with a mean of {self.flow.mean():.4g}",
            "Missing": f"{missing.sum():,} steps; gaps: {gaps:,}" if gaps else "none",
            "Simulations": ", ".join(map(str, self.simulations)),
            "Forcing": ", ".join(self.forcing),
            "Area": f"{self.area:g} km²" if self.area else "",
            "SHA-256": self.sha256,
            **(self.pairing.lines if self.pairing else {}),
        }
        return {label: text for label, text in lines.items() if text}
