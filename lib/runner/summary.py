"""All of a call's gauges together: `summary.csv`, and `index.html` as their report."""

import base64
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from lib import paths
from lib.chapters import tables
from lib.runner import pages
from lib.runner.headings import HEADINGS, MAPPED, MINOR, PLACE
from lib.runner.shelf import Chapter

DONE, FAILED, WAITING = "done", "failed", "not run"
UNPAIRED, LEFT_OUT = "no partner", "left out"
FORMAT = 1
FIXED = ("gauge", "status", "message", "report")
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
    ) -> None:
        self.root, self.chapter, self.store = root, chapter, root / f"{chapter.name}-network.json"
        known = {} if is_whole else _stored(self.store)
        is_part = rows.keys() <= known.keys()
        self.rows = known | rows if is_part else rows
        self.is_network = is_whole or is_part or not with_pages

    def write(self, is_final: bool = True) -> None:
        """Write the table and the page, as the rows now stand. Only the final page has figures."""
        rows = list(self.rows.values())
        found = dict.fromkeys(key for row in rows for key in row)
        numbers = [key for key in HEADINGS if key in found]
        numbers += [key for key in found if key not in (*FIXED, *PLACE, *numbers)]
        columns = [*FIXED[:3], *numbers, "report", *(key for key in PLACE if key in found)]
        table = pd.DataFrame(rows, columns=columns, dtype=object)
        index = self._index(table, numbers, with_figures=is_final)
        files = {
            self.root / "summary.csv": tables.csv(table),
            self.root / "index.html": index.encode(errors="replace"),
        }
        if self.is_network:
            files[self.store] = json.dumps({"format": FORMAT, "rows": self.rows}).encode()
        # If Excel holds the table, a run should not start. One that has ended still gets its page.
        for path in reversed(files) if is_final else files:
            paths.write_for_user(path, files[path])

    def _index(self, table: pd.DataFrame, numbers: list[str], with_figures: bool) -> str:
        done = table[table["status"] == DONE].infer_objects()
        values = done[numbers].select_dtypes("number").dropna(axis=1, how="all")
        varied = values.drop(columns=list(MINOR), errors="ignore").rename(columns=HEADINGS)
        is_many = len(done) >= FEWEST and not varied.empty
        found = [page for page in self.root.glob("*/*.html") if page.with_suffix(".json").exists()]
        others = {f"{page.parent.name}/{page.name}" for page in found} - set(table["report"])
        words = [key for key in numbers if key in ("finding", "main_fault") and is_many]
        return pages.render(
            "index.html",
            title=self.chapter.title,
            rows=list(self.rows.values()),
            statuses=table["status"].value_counts().to_dict(),
            has_names="name" in table,
            lacks_pages=(done["report"] == "").any(),
            columns={key: HEADINGS.get(key, key) for key in numbers if key != "caution"},
            formats={key: _format(values[key]) for key in values},
            counts={HEADINGS[key]: done[key].value_counts().to_dict() for key in words},
            spread=_spread(varied) if is_many else "",
            figures=_figures(done, values, varied if is_many else None) if with_figures else [],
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
    done: pd.DataFrame, values: pd.DataFrame, varied: pd.DataFrame | None
) -> list[tuple[str, str]]:
    """Each figure's picture, in base 64, and its caption."""
    placed = done.reindex(columns=["longitude", "latitude"]).dropna()
    if varied is None and len(placed) < 2:
        return []
    from lib.plots import network

    figures = []
    if varied is not None:
        caption = (
            "How many gauges have each value. Lines are medians, and the end bars hold outliers."
        )
        figures.append((network.histograms(varied), caption))
    if len(placed) > 1:
        main = next((key for key in MAPPED if key in values), None)
        colours = values[main][placed.index].rename(HEADINGS[main]) if main else None
        caption = (
            f"A map of the {len(placed):,} gauges whose positions are known. A ring has no value. "
            "The outlines are Natural Earth's, and are coarse."
        )
        figures.append((network.site_map(placed, colours, main == "delay_h"), caption))
    return [(base64.b64encode(figure.png()).decode(), caption) for figure, caption in figures]
