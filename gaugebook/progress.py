"""Show how far a long job has come: by a bar where someone watches, and else by a few lines."""

import sys
from collections.abc import Sequence
from typing import Any

from tqdm import tqdm

from gaugebook.terminal import printable

LINE = "{desc}: {n:,} of {total:,} {unit}s in {elapsed}, about {remaining} to go{postfix}\n"
PAUSE = 30  # seconds between the lines of a log


class Bar(tqdm):
    """A progress bar that can name what it waits for."""

    def waits_for(self, names: list[str]) -> None:
        """Name the work in hand, so that one that never ends can be seen."""
        self.set_postfix_str(printable(f"in hand: {', '.join(names[:8])}"), refresh=False)
        self.update(0)

    def say(self, line: str) -> None:
        """Write a line without spoiling the bar."""
        if self.delay:  # a log, which has no bar
            print(printable(line), file=sys.stderr)
        else:
            self.write(printable(line), sys.stderr)


def bar(items: Sequence[Any] | None, name: str, unit: str, total: int | None = None) -> Bar:
    """The progress through some items, or through a `total` of some `unit`, such as "gauge"."""
    is_watched = "ipykernel" in type(sys.stderr).__module__ or sys.stderr.isatty()
    log = {"bar_format": LINE, "delay": PAUSE, "mininterval": PAUSE, "maxinterval": 1e9}
    return Bar(items, name, total, unit=unit, miniters=0, **{} if is_watched else log)
