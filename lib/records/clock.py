"""What a record's times mean, and what had to be guessed about that."""

import math
from dataclasses import dataclass
from datetime import timedelta, tzinfo

STAMPS = ("start", "end", "instant")


@dataclass(frozen=True)
class Clock:
    """What a record's index does not show.

    Attributes:
        stamp: What the source's times mark, or None if nobody said. The index holds the start of
            each step even where the source has the end.
        zone: The zone of a daily record's days, if known.
        time_of_day: The time that a daily record's source puts on each date, if it puts one.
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
