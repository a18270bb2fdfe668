"""Show how far a long job has come: by a bar where someone watches, and else by a few lines."""

import sys
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Self, TypeVar

from tqdm import tqdm

from gaugebook.terminal import printable

FIRST, RAREST = 10, 300  # seconds between a log's lines. The pause doubles from one to the other.

Item = TypeVar("Item")


class Progress:
    """Counts up to a `total` of some `unit`, such as "gauge"."""

    def __init__(self, total: int, name: str, unit: str) -> None:
        is_watched = "ipykernel" in type(sys.stderr).__module__ or sys.stderr.isatty()
        self._bar = tqdm(total=total, desc=name, unit=unit) if is_watched and total else None
        self._total, self._name, self._unit, self._done = total, name, unit, 0
        self._start = self._last = time.monotonic()
        self._pause = FIRST

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self) -> None:
        """One more is done."""
        self._done, now = self._done + 1, time.monotonic()
        if self._bar is not None:
            self._bar.update()
        elif now - self._last >= self._pause and self._done < self._total:
            self._last, self._pause = now, min(2 * self._pause, RAREST)
            spent = now - self._start
            left = spent * (self._total / self._done - 1)
            self.say(
                f"{self._name}: {self._done:,} of {self._total:,} {self._unit}s in "
                f"{timedelta(seconds=round(spent))}, about {timedelta(seconds=round(left))} to go"
            )

    def say(self, line: str) -> None:
        """Write a line without spoiling the bar."""
        tqdm.write(printable(line), file=sys.stderr)


def counted(items: Sequence[Item], name: str, unit: str) -> Iterator[Item]:
    """The items, with their `Progress`."""
    with Progress(len(items), name, unit) as progress:
        for item in items:
            yield item
            progress.update()
