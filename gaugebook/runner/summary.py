"""All of a call's gauges together: `summary.csv`, and the rows that a later call keeps."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook import paths, tables
from gaugebook.runner.chapters import Chapter
from gaugebook.runner.commands import Commands
from gaugebook.runner.index import page
from gaugebook.runner.rows import (
    DONE,
    FAILED,
    FOLDER,
    LEFT_OUT,
    PLACE,
    UNPAIRED,
    WAITING,
    Row,
    gathered,
)
from gaugebook.scratch import FIXED

__all__ = ["DONE", "FAILED", "FOLDER", "LEFT_OUT", "UNPAIRED", "WAITING", "Summary"]

FORMAT = 1


class Summary:
    """The rows of a call, by source.

    Those of a network are stored, and a later call on some of its gauges updates only their rows.
    `is_whole` says that this call is on a whole network, so that it replaces any other.
    `again` is the command that makes one gauge's page, but for its last word, which is the gauge.
    """

    def __init__(
        self,
        root: Path,
        chapter: Chapter,
        rows: dict[str, Row],
        is_whole: bool,
        with_pages: bool,
        again: Sequence[str] = (),
    ) -> None:
        self.root, self.chapter, self.store = root, chapter, root / f"{chapter.name}-network.json"
        known, calls = ({}, []) if is_whole else _stored(self.store)
        is_part = rows.keys() <= known.keys()
        self.rows = known | rows if is_part else rows
        self.is_network = is_whole or is_part or not with_pages
        self.commands = Commands(root, again, rows, self.rows, calls)
        self._keeps_rows = len(rows) < len(self.rows)
        # A file keeps the name that it has in its network, by whatever path it is run again.
        self._names = {s: known[s]["gauge"] for s in rows if self._keeps_rows}

    @cached_property
    def headings(self) -> dict[str, str]:
        """The report's own columns in words, in their order."""
        return getattr(self.chapter.words, "HEADINGS", {})

    def table(self, rows: list[Row]) -> pd.DataFrame:
        """Some rows, with their columns in order."""
        found = dict.fromkeys(key for row in rows for key in row if key != FOLDER)
        numbers = [key for key in found if key not in (*FIXED, *PLACE)]
        numbers = numbers and [
            key for key in dict.fromkeys([*self.headings, *numbers]) if key in found
        ]
        columns = [*FIXED[:3], *numbers, "report", *(key for key in PLACE if key in found)]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def write(self, is_final: bool = True) -> None:
        """Write the tables and the page, as the rows now stand. An interim page has only rows."""
        rows = self.rows | {s: self.rows[s] | {"gauge": name} for s, name in self._names.items()}
        table = self.table(list(rows.values())).set_axis(list(rows))
        files = {self.root / "summary.csv": tables.csv(table)}
        models = None
        if self.chapter.name == "evaluate" and (is_final or not self._keeps_rows):
            models = gathered(self.root, rows, "evaluate-models.csv")
            files[self.root / "evaluate-models.csv"] = tables.csv(models)
        headings = self.headings if is_final or self._keeps_rows else {}  # They take an import.
        index = page.Index(self.root, self.chapter, headings, rows, table)
        text = index.whole(self.commands, models) if is_final else index.interim()
        files[self.root / "index.html"] = text.encode(errors="replace")
        if self.is_network:
            stored = {"format": FORMAT, "rows": rows, "calls": self.commands.stored()}
            files[self.store] = json.dumps(stored).encode()
        # If Excel holds a table, a run should not start. One that has ended still gets its page.
        for path in reversed(files) if is_final else files:
            paths.write_for_user(path, files[path])


def _stored(path: Path) -> tuple[dict[str, Row], Any]:
    try:
        content = json.loads(path.read_bytes())
        return dict(content["rows"]), content.get("calls", [])
    except (OSError, ValueError, KeyError, TypeError):
        return {}, []
