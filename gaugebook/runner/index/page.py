"""The index: an answer, a map, the spread of the scores, the worst gauges, and a row for each."""

import base64
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2.utils import htmlsafe_json_dumps

from gaugebook import pages, tables
from gaugebook.runner.chapters import Chapter
from gaugebook.runner.commands import Commands
from gaugebook.runner.index import answers, colours, site_map
from gaugebook.runner.rows import DONE, MODEL, PLACE, Row, gathered, source_of
from gaugebook.scratch import FIXED

# Numbers whose spread over a network says little: they depend on the sample or the river's size.
MINOR = ("delay_low_h", "delay_high_h", "timescale_h", "clusters", "years", "rmse")
# A map opens on the first of these that the chapter has, or else on the chapter's first number.
MAPPED = ("nse", "delay_h", "median_error_h", "nse_plain", "storage_90_days")
TIMED = ("delay_h", "finding")
JUDGED = ("nse", "kge", "volume_bias", "climatology_skill", "main_fault", *TIMED)
LAYERS = ("nse", "kge", "delay_h", "main_fault", "volume_bias", "crps_skill")  # of an evaluation
TEXTS = ("model", "second_fault", "unit", *colours.WORDS)  # The other columns are numbers.
FEWEST = 5  # gauges, for a spread to be worth drawing
WORST = 10  # gauges
LISTED = 200  # reports of another chapter. Its own page has all.


class Index:
    """The page of a chapter's rows and their table, by key. It also lists the `other` chapters."""

    def __init__(
        self,
        root: Path,
        chapter: Chapter,
        headings: dict[str, str],
        rows: dict[str, Row],
        table: pd.DataFrame,
        other: dict[str, dict[str, Any]],
    ) -> None:
        self.other, self.source = other, {key: source_of(key) for key in rows}
        self.root, self.chapter, self.rows, self.table = root, chapter, rows, table
        self.headings = {k: headings.get(k, k) for k in table if k not in (*FIXED, *PLACE)}
        self.columns = {key: text for key, text in self.headings.items() if key != "caution"}
        self.done = table[table["status"] == DONE].infer_objects()
        numbers = self.done[list(self.headings)].select_dtypes("number")
        self.values = numbers.where(np.isfinite(numbers)).dropna(axis=1, how="all")
        self.is_timed = {*TIMED} <= headings.keys() & self.headings.keys()
        self.has_claim = "claim" in headings.keys() & self.headings.keys()
        self.is_judged = {*JUDGED} <= headings.keys() & self.headings.keys()

    def interim(self) -> str:
        """Render only the rows, while a run is in progress."""
        return self._render()

    def whole(self, commands: Commands, models: pd.DataFrame | None) -> str:
        """Render the whole page. `models` are the gauges' own tables, if already gathered."""
        content = self._spread() | {"has_model_file": models is not None}
        if len(lacking := self.done.index[self.done["report"] == ""]):
            content["example"] = self._gauge(lacking[0], commands)
        if len(self.done) < 2:
            return self._render(**content)
        each = {"": self.done.drop(columns=list(self.values)).join(self.values)}
        if self.is_judged:
            each = self._models(models)
            content |= self._scores(each) | {"by_model": self._by_model(each)}
        elif self.is_timed:
            content["opening"] = [answers.timing(self.done, "The simulated")]
        elif self.has_claim and self.chapter.words:
            content["opening"] = [answers.claim(self.done["claim"], self.chapter.words.CLAIM)]
        if self.is_timed:
            content["worst"] = [self._worst(own, commands) for own in each.values()]
        content |= {"models": list(each), "is_judged": self.is_judged}
        return self._render(**content, **self._map(each, commands))

    def _render(self, **content: Any) -> str:
        return pages.render(
            "index.html",
            title=self.chapter.title,
            rows=list(self.rows.values()),
            statuses=self.table["status"].value_counts().to_dict(),
            has_names="name" in self.table,
            columns=self.columns,
            cells=self._cells(),
            gauge_count=len({*self.source.values()}),
            others=self._others(),
            **content,
        )

    def _cells(self) -> list[str]:
        """Each row's numbers and words as HTML. The template would be slow at this."""
        formats = {key: _format(self.values[key]) for key in self.values}

        def cell(key: str, value: object) -> str:
            if key in formats and isinstance(value, int | float):
                return f'<td data-v="{value:.6g}">{formats[key](value)}'
            return f"<td>{escape(tables.number(value))}"

        return ["".join([cell(k, row.get(k)) for k in self.columns]) for row in self.rows.values()]

    def _by_model(self, each: dict[str, pd.DataFrame]) -> str:
        """For each model and row, the cells as text. A finished row without that model has ""."""
        formats = {key: partial(_with_value, _format(self.values[key])) for key in self.values}
        blank = [None if row["status"] != DONE else "" for row in self.rows.values()]
        found = []
        for own in each.values():
            columns = [own[key].map(formats.get(key, tables.number)) for key in self.columns]
            lines = dict(zip(own.index, map("\t".join, zip(*columns, strict=True)), strict=True))
            found.append(list(map(lines.get, self.rows, blank)))
        return htmlsafe_json_dumps(found, ensure_ascii=False, separators=(",", ":"))

    def _by_source(self, own: pd.DataFrame) -> pd.DataFrame:
        """One row for each gauge, whichever of its reports that came from."""
        own = own.set_axis(own.index.map(self.source))
        return own[~own.index.duplicated()]

    def _others(self) -> list[dict[str, Any]]:
        found = []
        for name, stored in self.other.items():
            done = [row for row in stored["rows"].values() if row["status"] == DONE]
            reports, page = [row for row in done if row["report"]], f"{name}-index.html"
            has_page = (self.root / page).is_file()
            found.append(
                {"name": name, "title": stored.get("title", name), "done": len(done)}
                | {"page": page * has_page, "reports": reports[:LISTED] if has_page else reports}
            )
        return found

    def _gauge(self, source: str, commands: Commands) -> dict[str, str]:
        """What names a gauge, and its page or else the command that makes it."""
        row = self.rows[source]
        start, end = ("", "") if row["report"] else commands.parts(source, row["gauge"])
        shown = {key: str(row.get(key) or "") for key in ("gauge", "name", "report")}
        return shown | {"start": start, "end": end}

    def _models(self, models: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
        """Each model's rows, best first. A gauge whose folder is gone has its row's one model."""
        if models is None:
            models = gathered(self.root, self.rows, f"{self.chapter.name}-models.csv")
        columns = list(self.columns)
        models = models.reindex(columns=columns).dropna(subset="model")
        names = {name: _as_given(name) for name in models["model"].unique()}
        parts = [models.assign(model=models["model"].map(names))]
        parts.append(self.done.loc[~self.done.index.isin(models.index), columns])
        numbers = [key for key in columns if key not in TEXTS]
        kinds = dict.fromkeys(columns, object) | dict.fromkeys(numbers, float)
        models = pd.concat([part.astype(kinds) for part in parts if len(part)])
        models[numbers] = models[numbers].where(np.isfinite(models[numbers]))
        models["model"] = models["model"].map(str)
        sources = models.index.map(self.source)
        # Two files of one gauge may give their models one name.
        is_twin = models.assign(source=sources).duplicated(["source", "model"], keep=False)
        files = models.index.map(lambda key: f" ({self.rows[key].get(MODEL, 'its own')})")
        models["model"] += np.where(is_twin, files, "")
        place = models.groupby(sources).cumcount() + 1
        most, count = place.max(), models["model"].nunique()
        # Models that are named after their gauges are told apart by their order.
        if count > most and (most == 1 or count > 4 * most or count == len(models)):
            models["model"] = "the simulation" if most == 1 else place.map("simulation {}".format)
        each = dict(list(models.groupby("model")))
        return {name: each[name][~each[name].index.duplicated()] for name in answers.ranked(models)}

    def _scores(self, each: dict[str, pd.DataFrame]) -> dict[str, Any]:
        """The opening, and the models' distributions compared with those of the benchmarks."""
        found = gathered(
            self.root,
            self.rows,
            f"{self.chapter.name}-benchmarks.csv",
            lambda line: ",nse," in line or ",kge," in line,
        ).reindex(columns=["model", "measure", "value"])
        scores = dict(each)
        for name, own in found.groupby("model"):
            values = pd.to_numeric(own["value"], errors="coerce")
            scores[name] = pd.DataFrame({m: values[own["measure"] == m] for m in ("nse", "kge")})
        best, *rest = each
        scores = {name: self._by_source(own) for name, own in scores.items()}
        shared = answers.on_the_same_gauges(scores, [best, *answers.BENCHMARKS, *rest])
        content: dict[str, Any] = {
            "opening": answers.opening(each, shared),
            "model_table": answers.model_table(each),
        }
        if (count := max(map(len, shared.values()), default=0)) >= FEWEST:
            from gaugebook import figures

            content["distributions"] = {}
            for measure in ("nse", "kge"):
                table = pd.DataFrame({name: own[measure] for name, own in shared.items()})
                figure = figures.distributions(table, measure.upper(), answers.BENCHMARKS)
                content["distributions"][measure.upper()] = base64.b64encode(figure.png()).decode()
            absent = [name for name in [*each, *answers.BENCHMARKS] if name not in shared]
            content |= {"compared": count, "absent": absent}
        return content

    def _worst(self, own: pd.DataFrame, commands: Commands) -> list[dict[str, str]]:
        """The gauges with the lowest NSE, or in a chapter without one, the longest delays."""
        badness = -own["nse"] if self.is_judged else own["delay_h"].astype(float).abs()
        chosen = own.loc[badness.dropna().nlargest(WORST).index]
        return [
            self._gauge(source, commands) | {"numbers": answers.of_a_gauge(row)}
            for source, row in chosen.iterrows()
        ]

    def _spread(self) -> dict[str, Any]:
        """The quantiles and histograms of the summary's numbers, and the counts of its words."""
        varied = self.values.drop(columns=list(MINOR), errors="ignore")
        if len(self.done) < FEWEST or varied.empty:
            return {}
        from gaugebook import figures

        varied = varied.rename(columns=self.headings)
        quantiles = {"10 %": 0.1, "25 %": 0.25, "median": 0.5, "75 %": 0.75, "90 %": 0.9}
        table = varied.quantile(list(quantiles.values())).set_axis(list(quantiles)).T
        table = table.apply(lambda row: row.map(_format(varied[row.name])), axis=1)
        table = table.assign(gauges=varied.count().map(tables.number))
        words = [key for key in self.headings if key in colours.WORDS]
        return {
            "counts": {self.headings[k]: self.done[k].value_counts().to_dict() for k in words},
            "spread": tables.html(table.rename_axis("").reset_index()),
            "histograms": base64.b64encode(figures.histograms(varied).png()).decode(),
        }

    def _layers(self) -> list[str]:
        """The columns by which the map can be coloured."""
        if self.is_judged:
            return [key for key in LAYERS if key in self.headings]
        keys = [
            *MAPPED,
            *(key for key in self.values if key not in MINOR),
            *self.values.columns[:1],
        ]
        words = ["finding"] if self.is_timed else []
        numbers = [key for key in dict.fromkeys(keys) if key in self.values]
        return ["claim"] * self.has_claim + numbers + words

    def _map(self, each: dict[str, pd.DataFrame], commands: Commands) -> dict[str, Any]:
        """The map as it is first drawn, and the data from which its script draws the others."""
        each_once = self._by_source(self.done.assign(key=self.done.index))
        places = site_map.positions(each_once)
        content: dict[str, Any] = {"unplaced": len(each_once) - len(places)}
        if len(places) < 2:
            return content
        # Ids are ordered by region. Unshuffled, one region's dots would cover its neighbour's.
        places = places.sample(frac=1, random_state=1)
        frame, layers = site_map.Frame.around(places), []
        for key in self._layers():
            columns = [self._by_source(own)[key].reindex(places.index) for own in each.values()]
            pooled = pd.concat([own[key] for own in each.values()])
            if pooled.isna().all():
                continue
            scale = colours.scale(key, self.headings[key], pooled)
            layer = {"title": self.headings[key], "colours": list(scale.colours.items())}
            layer["classes"] = [scale.classes(column) for column in columns]
            if scale.edges is not None:
                write = _format(pooled)
                layer["values"] = [" ".join(map(write, column.tolist())) for column in columns]
            layers.append(layer)
        gauges = [self._gauge(key, commands) for key in each_once["key"][places.index]]
        starts = {start: at for at, start in enumerate(dict.fromkeys(g["start"] for g in gauges))}
        data = {
            "layers": layers,
            "starts": list(starts),
            "gauges": [
                [g["gauge"], g["name"], g["report"], starts[g["start"]], g["end"]] for g in gauges
            ],
        }
        return content | {
            "frame": frame,
            "dots": frame.points(places.to_numpy()).round(3).tolist(),
            "layers": layers,
            "data": htmlsafe_json_dumps(data, ensure_ascii=False, separators=(",", ":")),
        }


def _with_value(write: Callable[[float], str], value: float) -> str:
    """A number as it is shown, and after a mark as it is sorted."""
    return f"{write(value)}\n{value:.5g}" if value == value else tables.BLANK


def _as_given(name: str) -> str:
    """A name without the quote that keeps a spreadsheet from running it."""
    return name[1:] if tables.escape_formula(name[1:]) == name else name


def _format(values: pd.Series) -> Callable[[float], str]:
    """Writes all of a column's numbers with the decimals that suit its typical value."""
    values = values.dropna()
    typical = float(values.abs().median())
    decimals = 0 if (values % 1 == 0).all() else 2 - (typical > 2) - (typical > 100)
    form = ".2g" if 0 < typical < 0.02 else f"z,.{decimals}f"
    return lambda value: (
        format(value, form).replace("-", "−", int(value < 0)) if value == value else tables.BLANK
    )
