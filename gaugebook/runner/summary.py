"""All of a folder's gauges together: each chapter's rows, `summary.csv` and the index."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook import paths, tables
from gaugebook.runner import results
from gaugebook.runner.chapters import Chapter
from gaugebook.runner.commands import Commands
from gaugebook.runner.index import page
from gaugebook.runner.rows import (
    DONE,
    FOLDER,
    LEFT_OUT,
    PLACE,
    UNPAIRED,
    Row,
    gathered,
    key_of,
    model_of,
    source_of,
)
from gaugebook.scratch import FIXED
from lib.errors import InputError

FORMAT = 2  # Format 1 has only a network's rows, and no title.
STORE = "-network.json"
# What the start of each of our files has, by the end of its name
MARKS = {
    "summary.csv": b"gauge,status,message,",
    "models.csv": b"gauge,model",
    "index.html": b".gb-caption {",
    STORE: b'{"format": ',
}


class Summary:
    """A call's `rows` by their keys. They join the rows that the folder has from other calls.

    `again` is the command that makes one gauge's page, but for its last word, which is the gauge.
    """

    def __init__(
        self, root: Path, chapter: Chapter, rows: dict[str, Row], again: Sequence[str] = ()
    ) -> None:
        self.root, self.chapter, self.rows, self.again = root, chapter, rows, again

    @property
    def headings(self) -> dict[str, str]:
        """The report's own columns in words, in their order."""
        return getattr(self.chapter.words, "HEADINGS", {})

    def table(self, rows: list[Row]) -> pd.DataFrame:
        """Some rows, with their columns in order."""
        found = dict.fromkeys(key for row in rows for key in row if not key.startswith("_"))
        numbers = [key for key in found if key not in (*FIXED, *PLACE)]
        numbers = numbers and [
            key for key in dict.fromkeys([*self.headings, *numbers]) if key in found
        ]
        columns = [*FIXED[:3], *numbers, "report", *(key for key in PLACE if key in found)]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def write(self, is_final: bool = True) -> None:
        """Write the tables and the page, as the rows now stand. An interim page has only rows."""
        name = self.chapter.name
        names = ["summary.csv", "index.html", f"{name}-index.html", f"{name}{STORE}"]
        names += ["evaluate-models.csv"] * (name == "evaluate")
        for each in names:
            _check_is_ours(self.root / each)
        with paths.locked(self.root):
            stored = _chapters(self.root, with_old_reports=not is_final)
            earlier = stored.pop(name, {})
            rows = self._joined(earlier.get("rows", {}))
            commands = Commands(self.root, self.again, self.rows, rows, earlier.get("calls", []))
            own = {"format": FORMAT, "title": self.chapter.title, "rows": rows}
            table = self.table(list(rows.values())).set_axis(list(rows))
            models = gathered(self.root, rows, names[-1]) if name == "evaluate" else None
            has_numbers = any(row["status"] == DONE for row in rows.values())
            headings = self.headings if has_numbers else {}  # They take an import.
            index = page.Index(self.root, self.chapter, headings, rows, table, stored)
            html = index.whole(commands, models) if is_final else index.interim()
            contents = [tables.csv(table), *[html.encode(errors="replace")] * 2]
            contents.append(json.dumps(own | {"calls": commands.stored()}).encode())
            contents += [] if models is None else [tables.csv(models)]
            files = dict(zip(names, contents, strict=True))
            # If Excel holds a table, a run should not start. One that has ended gets its page.
            for each in sorted(files, key=lambda each: each.endswith(".csv") == is_final):
                paths.write_for_user(self.root / each, files[each])

    def _joined(self, earlier: dict[str, Row]) -> dict[str, Row]:
        """The earlier rows that still stand, and then this call's."""
        folders = {row[FOLDER] for row in self.rows.values() if FOLDER in row}
        files = {source_of(key).partition("#")[0] for key in self.rows}
        is_network, models = len(self.rows) > len(files), {"", *map(model_of, self.rows)}

        def stands(key: str, row: Row) -> bool:
            if row["status"] in (UNPAIRED, LEFT_OUT):  # A new call on the network lists its own.
                return not (is_network and model_of(key) in models and _is_in(key, files, models))
            return row.get(FOLDER) not in folders

        kept = {key: row for key, row in earlier.items() if key in self.rows or stands(key, row)}
        # A file keeps the name that it has had, by whatever path it is run again.
        return kept | {k: r | {"gauge": kept.get(k, r)["gauge"]} for k, r in self.rows.items()}


def _is_in(key: str, files: set[str], models: set[str]) -> bool:
    """Whether a row is of a site in one of these files of observations or of simulations."""
    file = source_of(key).partition("#")[0]
    return file in files or any(model.startswith(file) for model in models)


def _check_is_ours(path: Path) -> None:
    mark = next(mark for end, mark in MARKS.items() if path.name.endswith(end))
    with suppress(OSError), path.open("rb") as file:
        if mark not in file.read(5000):
            raise InputError(
                f"{path} is not a file that Gaugebook wrote, so it is not replaced. Move it, or "
                "choose another folder for --out."
            )


def _chapters(root: Path, with_old_reports: bool) -> dict[str, dict[str, Any]]:
    """The `title`, `rows` and `calls` of each chapter that has results here."""
    found = {}
    for path in sorted(root.glob(f"*{STORE}")):
        with suppress(OSError, ValueError, KeyError, TypeError):
            content = json.loads(path.read_bytes())
            found[path.name.removesuffix(STORE)] = content | {"rows": dict(content["rows"])}
    if with_old_reports and not any(each.get("format") == FORMAT for each in found.values()):
        _add_reports(root, found)
    return found


def _add_reports(root: Path, found: dict[str, dict[str, Any]]) -> None:
    """Give rows to the reports of a folder that has none stored for them, and store those."""
    places: dict[str, Row] = {}
    with suppress(OSError, ValueError, KeyError):
        last = pd.read_csv(root / "summary.csv", dtype={"gauge": str}).set_index("report")
        places = {
            str(k): row.dropna().to_dict() for k, row in last.filter(["gauge", *PLACE]).iterrows()
        }
    for path in sorted(root.glob("*/*.json")):
        if manifest := results.read(path):
            source, report = manifest["source"], f"{path.parent.name}/{path.stem}.html"
            row = {"gauge": source.removeprefix("file:").rpartition("#")[2], "status": DONE}
            row |= {"message": "", "report": report * (root / report).is_file()}
            row |= manifest["headline"] | places.get(report, {}) | {FOLDER: path.parent.name}
            rows = found.setdefault(path.stem, {"rows": {}})["rows"]
            rows.setdefault(key_of(source, manifest.get("model", "")), row)
    for name, content in found.items():
        _check_is_ours(root / f"{name}{STORE}")
        paths.write_for_user(root / f"{name}{STORE}", json.dumps({"format": 1} | content).encode())
