"""All of a call's gauges together: `summary.csv`, and `index.html` as their report."""

import base64
import csv
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gaugebook import pages, paths, tables
from gaugebook.runner.chapters import Chapter
from gaugebook.scratch import FIXED

DONE, FAILED, WAITING = "done", "failed", "not run"
UNPAIRED, LEFT_OUT = "no partner", "left out"
FORMAT = 1
FOLDER = "_folder"  # a row's key for where its files are, which is no column
PLACE = ("name", "latitude", "longitude")
# Numbers that describe the sample, and whose spread over a network says little.
MINOR = ("delay_low_h", "delay_high_h", "timescale_h", "clusters", "years")
# The first of these that a chapter has colours its map, or else its first number does.
MAPPED = ("nse", "delay_h", "nse_plain", "storage_90_days")
FEWEST = 5  # gauges, for a spread to be worth drawing


class Summary:
    """The rows of a call, by source.

    Those of a network are stored, and a later call on some of its gauges updates only their rows.
    `is_whole` says that this call is on a whole network, so that it replaces any other.
    """

    def __init__(
        self,
        root: Path,
        chapter: Chapter,
        rows: dict[str, dict[str, Any]],
        is_whole: bool,
        with_pages: bool,
        again: Sequence[str] = (),
    ) -> None:
        self.again = again
        self.root, self.chapter, self.store = root, chapter, root / f"{chapter.name}-network.json"
        known = {} if is_whole else _stored(self.store)
        is_part = rows.keys() <= known.keys()
        self.rows = known | rows if is_part else rows
        self.is_network = is_whole or is_part or not with_pages

    @cached_property
    def headings(self) -> dict[str, str]:
        """The report's own columns in words, in their order."""
        return getattr(self.chapter.words, "HEADINGS", {})

    def table(self, rows: list[dict[str, Any]]) -> pd.DataFrame:
        """Some rows, with their columns in order."""
        found = dict.fromkeys(key for row in rows for key in row if key != FOLDER)
        numbers = [key for key in found if key not in (*FIXED, *PLACE)]
        numbers = numbers and [
            key for key in dict.fromkeys([*self.headings, *numbers]) if key in found
        ]
        columns = [*FIXED[:3], *numbers, "report", *(key for key in PLACE if key in found)]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def write(self, is_final: bool = True) -> None:
        """Write the table and the page, as the rows now stand. Only the final page has figures."""
        table = self.table(list(self.rows.values()))
        index = self._index(table, with_figures=is_final)
        files = {
            self.root / "summary.csv": tables.csv(table),
            self.root / "index.html": index.encode(errors="replace"),
        }
        if self.chapter.name == "evaluate":
            files[self.root / "evaluate-models.csv"] = tables.csv(self._models())
        if self.is_network:
            files[self.store] = json.dumps({"format": FORMAT, "rows": self.rows}).encode()
        # If Excel holds the table, a run should not start. One that has ended still gets its page.
        for path in reversed(files) if is_final else files:
            paths.write_for_user(path, files[path])

    def _models(self) -> pd.DataFrame:
        """A row for each gauge and model, gathered as text from the gauges' own tables."""
        rows = []
        for row in (row for row in self.rows.values() if row["status"] == DONE and FOLDER in row):
            path = self.root / row[FOLDER] / "evaluate-models.csv"
            with suppress(OSError), path.open(encoding="utf-8", newline="") as file:
                rows += [{"gauge": row["gauge"], **own} for own in csv.DictReader(file)]
        table = pd.DataFrame(rows, columns=None if rows else ["gauge", "model"])
        for name in table.columns[2:]:
            with suppress(ValueError):
                table[name] = table[name].replace("", "nan").astype(float)
        return table

    def _index(self, table: pd.DataFrame, with_figures: bool) -> str:
        numbers = [key for key in table if key not in (*FIXED, *PLACE)]
        headings = {key: self.headings.get(key, key) for key in numbers}
        done = table[table["status"] == DONE].infer_objects()
        values = done[numbers].select_dtypes("number").dropna(axis=1, how="all")
        varied = values.drop(columns=list(MINOR), errors="ignore").rename(columns=headings)
        is_many = len(done) >= FEWEST and not varied.empty
        found = [page for page in self.root.glob("*/*.html") if page.with_suffix(".json").exists()]
        others = {f"{page.parent.name}/{page.name}" for page in found} - set(table["report"])
        words = [key for key in numbers if key in ("finding", "main_fault") and is_many]
        main = next((key for key in (*MAPPED, *values) if key in values), None)
        mapped = values[main].rename(headings[main]) if main else None
        return pages.render(
            "index.html",
            title=self.chapter.title,
            rows=list(self.rows.values()),
            statuses=table["status"].value_counts().to_dict(),
            has_names="name" in table,
            lacks_pages=(done["report"] == "").any(),
            columns={key: text for key, text in headings.items() if key != "caution"},
            formats={key: _format(values[key]) for key in values},
            counts={headings[key]: done[key].value_counts().to_dict() for key in words},
            spread=_spread(varied) if is_many else "",
            figures=_figures(done, mapped, varied if is_many else None) if with_figures else [],
            others=sorted(others),
        )


def _stored(path: Path) -> dict[str, dict[str, Any]]:
    try:
        return dict(json.loads(path.read_bytes())["rows"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _spread(values: pd.DataFrame) -> str:
    quantiles = {"10 %": 0.1, "25 %": 0.25, "median": 0.5, "75 %": 0.75, "90 %": 0.9}
    table = values.quantile(list(quantiles.values())).set_axis(list(quantiles)).T
    table = table.apply(lambda row: row.map(_format(values[row.name])), axis=1)
    table = table.assign(gauges=values.count().map(tables.number))
    return tables.html(table.rename_axis("").reset_index())


def _format(values: pd.Series) -> Callable[[float], str]:
    """Writes all of a column's numbers with the decimals that its typical one deserves."""
    typical = float(values.abs().median())
    decimals = 0 if (values.dropna() % 1 == 0).all() else 2 - (typical > 2) - (typical > 100)
    form = ".2g" if 0 < typical < 0.02 else f"z,.{decimals}f"
    return lambda value: format(value, form).replace("-", "−", int(value < 0))


def _figures(
    done: pd.DataFrame, mapped: pd.Series | None, varied: pd.DataFrame | None
) -> list[tuple[str, str]]:
    """Each figure's picture, in base 64, and its caption."""
    placed = done.reindex(columns=["longitude", "latitude"]).dropna()
    if varied is None and len(placed) < 2:
        return []
    from gaugebook import figures

    drawn = []
    if varied is not None:
        caption = (
            "How many gauges have each value. Lines are medians, and the end bars hold outliers."
        )
        drawn.append((figures.histograms(varied), caption))
    if len(placed) > 1:
        colours = None if mapped is None else mapped[placed.index]
        is_signed = mapped is not None and mapped.name == "Hours late"
        caption = (
            f"A map of the {len(placed):,} gauges whose positions are known. A ring has no value. "
            "The outlines are Natural Earth's, and are coarse."
        )
        drawn.append((figures.site_map(placed, colours, is_signed), caption))
    return [(base64.b64encode(figure.png()).decode(), caption) for figure, caption in drawn]
