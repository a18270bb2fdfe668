"""The command that makes one gauge's page afterwards, from whichever folder it is given."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from gaugebook.runner.rows import source_of
from gaugebook.terminal import quote


class Commands:
    """For each source, the words of the call that last ran it.

    This call's words, `again`, are for its `own` sources, and the `stored` calls for the rest.
    Those are dropped once the results have been moved.
    """

    def __init__(
        self,
        root: Path,
        again: Sequence[str],
        own: Iterable[str],
        sources: Iterable[str],
        stored: Any,
    ) -> None:
        self._root = root.resolve()
        earlier: dict[str, tuple[str, ...]] = {}
        with suppress(TypeError, LookupError, ValueError):
            for call in stored:
                words = tuple(call["words"])
                if Path(words[words.index("--out") + 1]).resolve() == self._root:
                    earlier |= dict.fromkeys(call["sources"], words)
        earlier |= dict.fromkeys(own, tuple(again))
        self._words = {source: earlier.get(source, ()) for source in sources}

    def stored(self) -> list[dict[str, Any]]:
        """The calls, as JSON takes them."""
        calls: dict[tuple[str, ...], list[str]] = {}
        for source, words in self._words.items():
            calls.setdefault(words, []).append(source)
        return [{"words": words, "sources": sources} for words, sources in calls.items() if words]

    def parts(self, source: str, gauge: str) -> tuple[str, str]:
        """A command's start, which gauges share, and its end. Both are empty if it is unknown."""
        if not (words := self._words[source]):
            return "", ""
        if words[-1] == "--site" or not source.startswith("file:"):
            return _line(words), quote(gauge)
        file = os.path.normpath(self._root / source_of(source).removeprefix("file:"))
        # Named once with --site, a file would be taken for a network, and get a summary of its own.
        return _line(words), " ".join([quote(file)] * (2 if "--site" in words else 1))


@cache
def _line(words: tuple[str, ...]) -> str:
    return " ".join(map(quote, words)) + " "
