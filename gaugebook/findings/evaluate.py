"""The `evaluate` report: a model's scores, and its main fault."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import lib
from gaugebook.findings import Findings, faults, paragraph, timing
from gaugebook.findings.stand_in import with_model
from gaugebook.tables import html, rounded, score
from lib.calibration.periods import Period
from lib.extensions.bootstrap import FEWEST, PERSISTENCE
from lib.extensions.diagnosis.diagnose import BENCHMARKS, Diagnosis, diagnose
from lib.gauge import Gauge
from lib.inputs import check_series, overlapping
from lib.series import HOUR, Duration, in_a_list, in_words, span, time_step

HEADINGS = {
    "model": "Model",
    "nse": "NSE",
    "kge": "KGE",
    "finding": "Timing",
    "delay_h": "Hours late",
    "caution": "Caution",
    "volume_bias": "Percent bias (%)",
    "peak_bias": "Flood peak bias (%)",
    "low_flow_bias": "Low-flow bias (%)",
    "flow_time_nse": "NSE in flow time",
    "timing_share": "Fraction of squared error due to timing",
    "main_fault": "Main fault",
    "second_fault": "Second fault",
    "climatology_skill": "Skill over climatology",
    "crps_skill": "CRPS skill",
    "coverage": "Coverage of the 90 % interval",
    "rmse": "RMSE",
    "unit": "Flow unit",
}
LABELS = {
    "nse": "NSE",
    "kge": "KGE",
    "log_nse": "NSE of log flows",
    "rmse": "RMSE",
    "volume_bias": "Percent bias",
    "crps": "CRPS",
    "crps_skill": "CRPS skill over climatology",
    "coverage": "Coverage of the 90 % interval",
    "climatology_skill": "Skill over climatology",
    "persistence_skill": "Skill over persistence",
    "correlation": "KGE part: correlation",
    "spread_ratio": "KGE part: ratio of standard deviations",
    "mean_ratio": "KGE part: ratio of means",
    "peak_bias": "Flood peak bias",
    "low_flow_bias": "Low-flow bias",
    "flow_time_nse": "NSE in flow time",
    "offset_nse": "NSE with timing offsets",
    "fhv_bias": "High-flow volume (FHV)",
    "fms_bias": "Mid-segment slope (FMS)",
    "flv_bias": "Low-flow volume (FLV)",
}
CHIEF = ["nse", "kge", "log_nse", "rmse", "volume_bias", "crps"]
SIGNATURES = ["fhv_bias", "fms_bias", "flv_bias"]
MANY = 7  # models. Any more are counted, and not described one by one.


def from_record(
    record: Gauge,
    max_delay: str = "",
    seed: int = 1,
    period: str = "",
    ensemble: bool = False,
    water_year: int = 0,
) -> Findings:
    """Compute the chapter's numbers, without its sentences."""
    record = with_model(record, seed)[0]
    return _numbers(
        diagnose(record, max_delay or None, seed, period, ensemble, water_year or None), record
    )


def findings(result: Diagnosis, record: Gauge) -> Findings:
    """Give the verdict and the tables. The headline is for the last model; `models` has all."""
    return replace(_numbers(result, record), answer=[_unit_doubt(record), *finding(result)])


def _unit_doubt(record: Gauge) -> str:
    return record.pairing.unit_doubt if record.pairing else ""


def _numbers(result: Diagnosis, record: Gauge) -> Findings:
    rows = [_row(result, row, record) for row in result.verdict.to_dict("records")]
    is_benchmark = result.scores["model"].isin(BENCHMARKS)
    each = {name: found.table for name, found in result.faults.items()}
    tables = {
        "models": pd.DataFrame(rows),
        "scores": result.scores[~is_benchmark],
        "benchmarks": result.scores[is_benchmark],
        "seasons": result.by_season,
        "years": result.by_year,
        "faults": pd.concat(each, names=["model"]).reset_index(),
        "verdict": result.verdict,
        "delays": result.floods.delays(),
        "budget": result.shares.reset_index(),
        "worst": result.worst,
    }
    tables |= {"pairs": result.pairs} if len(result.pairs) else {}
    tables |= {} if result.ranks is None else {"ranks": result.ranks.reset_index()}
    return Findings([], rows[-1], tables)


def _scores(result: Diagnosis, model: Hashable) -> pd.DataFrame:
    return result.scores[result.scores["model"] == model].set_index("measure")


def _row(result: Diagnosis, verdict: dict[str, Any], record: Gauge) -> dict[str, Any]:
    model, timed = verdict["model"], timing.verdict_headline(verdict)
    scores = zip(
        *(result.scores[key].tolist() for key in ("model", "measure", "value")), strict=True
    )
    row = {measure: value for name, measure, value in scores if name == model} | timed
    row["timing_share"] = result.shares["timing"][model] if pd.notna(verdict["delay"]) else np.nan
    row |= {
        "main_fault": result.main_fault[model],
        "second_fault": result.second_fault[model],
        "caution": paragraph(_unit_doubt(record), timed["caution"]),
        "unit": record.unit or "",
    }
    is_ensemble = result.members is not None
    return {
        key: row.get(key)
        for key in HEADINGS
        if is_ensemble or key not in ("crps_skill", "coverage")
    }


def _ranked(result: Diagnosis) -> list[Hashable]:
    """Sort the models by how many others each beats in NSE on their shared steps, best first."""
    pairs = result.pairs[result.pairs["measure"] == "nse"]
    wins = Counter(pairs["second"].where(pairs["gain"] > 0, pairs["first"]))
    nse = result.scores[result.scores["measure"] == "nse"].set_index("model")["value"].to_dict()
    return sorted(result.simulated, key=lambda name: (-wins[name], -nse[name]))


def _listed(models: Iterable[Hashable]) -> str:
    names = [f"“{model}”" for model in models]
    return in_a_list(names) if len(names) < MANY else f"{len(names)} models"


def finding(result: Diagnosis) -> list[str]:
    """Write the opening paragraphs: the best model's scores and main fault, and then the others."""
    best, *rest = _ranked(result)
    scores = _scores(result, best)
    name = f"The model “{best}”" if result.members is None else "The ensemble mean"
    text = paragraph(
        f"{name} has an NSE of {score(scores['value']['nse'])} and a KGE of "
        f"{score(scores['value']['kge'])}.",
        f"It scores best of the {len(rest) + 1} models." if rest else "",
        _against_climatology(scores),
        faults.main_fault(result, best),
    )
    return list(filter(None, [_ensemble(result), text, _other_models(result, rest)]))


def _other_models(result: Diagnosis, models: list[Hashable]) -> str:
    named = pd.Series({m: " or ".join(faults.leading(result, m)) for m in models})
    each = [f"{fault} for {_listed(own.index)}" for fault, own in named.groupby(named, sort=False)]
    weak = [m for m in models if _scores(result, m)["value"]["climatology_skill"] <= 0]
    return paragraph(
        f"Among the other models, the diagnosis is {'; '.join(each)}." if models else "",
        f"The climatology scores at least as well as {_listed(weak)}." if weak else "",
        "If the models are members of one ensemble, set ensemble to True." * (len(models) >= MANY),
    )


def _against_climatology(scores: pd.DataFrame) -> str:
    skill, low = scores.loc["climatology_skill", ["value", "low"]]
    if pd.isna(skill):
        worse = " The observed mean flow scores better." if scores["value"]["nse"] < 0 else ""
        return f"The record is too short to compute a climatology.{worse}"
    if skill <= 0:
        return "It does not beat the climatology, which is the mean flow for the time of year."
    if low <= 0 and skill < 0.2:
        return "It beats the climatology only narrowly, and might not beat it in other years."
    return "It beats the climatology, which is the mean flow for the time of year."


def _ensemble(result: Diagnosis) -> str:
    if result.members is None:
        return ""
    values, count = _scores(result, "ensemble")["value"], result.members.shape[1]
    skill, covered = values[["crps_skill", "coverage"]]
    expected = min(0.9, (count - 1) / (count + 1))
    width = "too wide" if covered > expected else "too narrow, or biased"
    return paragraph(
        f"The ensemble of {count} members has a CRPS of {values['crps']:.3g}.",
        f"Its CRPS skill over the climatology is {score(skill)}." if pd.notna(skill) else "",
        f"Its prediction interval should contain {100 * expected:.0f} % of the observed flows.",
        f"The interval contains {100 * covered:.0f} %, so it is",
        f"{width if abs(covered - expected) > 0.05 else 'about as wide as it should be'}.",
    )


def diagnoses(result: Diagnosis) -> list[str]:
    """Describe each model's faults, except the one that the opening describes."""
    best, *rest = _ranked(result)[:MANY]
    texts = {best: faults.others(result, best)}
    texts |= {m: paragraph(faults.main_fault(result, m), faults.others(result, m)) for m in rest}
    return [f"Model “{model}”: {text}" for model, text in texts.items() if text]


def byline(result: Diagnosis, record: Gauge) -> str:
    """State the inputs, the period, the unit and the version."""
    unit = {"m3/s": "m³/s", "mm": "mm per time step", None: "not stated"}[record.unit]
    return paragraph(
        f"Observed: {record.source or record.title}.",
        f"Simulated: {record.pairing.lines['Simulated']}." if record.pairing else "",
        f"Period: {span(result.observed)}{' UTC' if result.observed.index.tz else ''}.",
        f"Time step: {in_words(time_step(result.observed) / HOUR)}.",
        f"Unit: {unit}. Gaugebook {lib.__version__}.",
    )


def caveats(result: Diagnosis) -> list[str]:
    """State the limits of this particular evaluation."""
    counts = result.simulated.count()
    spans = [f"“{m}” has {n:,} from {span(result.simulated[m])}" for m, n in counts.items()]
    basis = f"The scores are based on {counts.max():,} values."
    if counts.min() < 0.98 * counts.max():
        basis = (
            "Each model is scored on its own overlap with the record, and the numbers of values "
            f"differ: {'; '.join(spans[:MANY])}. Compare the models by their gains, which use only "
            "the time steps that both models of a pair have."
        )
    if result.years.min() < FEWEST:
        basis += (
            f" Fewer than {FEWEST} years are too few for intervals. The scores could be very "
            "different in other years."
        )
    if result.years.max() >= FEWEST:
        basis += (
            " The brackets after a score give a 95 % interval for its long-term value. The "
            f"interval comes from a bootstrap of the years. We make it {PERSISTENCE} times as wide "
            "because wet and dry years come in spells. It cannot allow for a flood that is larger "
            "than any in the record."
        )
    floods = " ".join(
        f"One flood, on {row.time:%Y-%m-%d}, causes {100 * row.share:.0f} % of the squared error "
        f"of “{row.model}”, and so largely decides its NSE."
        for row in result.worst.query("share > 0.5").head(MANY).itertuples()
    )
    return list(filter(None, [basis, floods]))


def _as_text(scores: pd.DataFrame) -> pd.DataFrame:
    """Format scores with their intervals: a row for each measure, and a column for each model."""
    scores = scores.assign(text=[_with_interval(row) for row in scores.itertuples()])
    table = scores.pivot_table("text", "measure", "model", "first", sort=False).fillna("–")
    return table.loc[[name for name in LABELS if name in table.index]].rename(index=LABELS)


def _with_interval(row: Any) -> str:
    low, high = (score(x, row.measure).removesuffix(" %") for x in (row.low, row.high))
    return score(row.value, row.measure) + ("" if pd.isna(row.low) else f" ({low} to {high})")


def summary_table(result: Diagnosis, unit: str = "flow unit") -> pd.DataFrame:
    """Format the main scores: a row for each model, best first, and then the benchmarks."""
    table = _as_text(result.scores[result.scores["measure"].isin(CHIEF)]).T
    order = [name for name in [*_ranked(result), *BENCHMARKS] if name in table.index]
    return table.loc[order].rename(
        index={name: f"Benchmark: {name}" for name in BENCHMARKS},
        columns={name: f"{name} ({unit})" for name in ("RMSE", "CRPS")},
    )


def score_table(result: Diagnosis, signatures: bool = False) -> pd.DataFrame:
    """Format the other scores, or the signatures of the flow duration curve."""
    scores = result.scores[result.scores["model"].isin(_ranked(result)[:MANY])]
    chosen = scores["measure"].isin(SIGNATURES)
    return _as_text(scores[chosen if signatures else ~chosen & ~scores["measure"].isin(CHIEF)])


def group_table(result: Diagnosis, by: str) -> pd.DataFrame:
    """Format the NSE and the percent bias in each "season" or "year"."""
    rows = getattr(result, f"by_{by}")
    rows = rows[rows["model"].isin([*_ranked(result)[:MANY], "climatology"])]
    text = [f"{score(r.nse)} ({score(r.volume_bias, 'bias')})" for r in rows.itertuples()]
    table = rows.assign(text=text).pivot_table(
        "text", by, "model", "first", sort=False, observed=True
    )
    return table.fillna("–")


def _gains(result: Diagnosis, best: Hashable) -> pd.DataFrame:
    """List the gains of the best model over each other `model`."""
    pairs = result.pairs.rename(columns={"gain": "value"})
    turned = pairs.rename(
        columns={"first": "second", "second": "first", "low": "high", "high": "low"}
    )
    turned[["value", "low", "high"]] *= -1
    gains = pd.concat([pairs, turned], ignore_index=True)
    return gains[gains["second"] == best].rename(columns={"first": "model"})


def gain_table(result: Diagnosis) -> pd.DataFrame:
    """Format the best model's gains. The table is empty if there is only one model."""
    gains = _gains(result, best := _ranked(result)[0])
    return _as_text(gains).T.rename_axis(f"gain of {best} over") if len(gains) else pd.DataFrame()


def ranking(result: Diagnosis) -> str:
    """Say which models the best model clearly beats, by each score."""
    gains = _gains(result, best := _ranked(result)[0])
    if len(gains) and gains["low"].isna().all():
        return "The models share too few years to rule out chance, so no model is named better."
    verbs = {best: "clearly beats", "undecided": "does not clearly differ from"}
    gains = gains.assign(verb=[verbs.get(x, "is clearly worse than") for x in gains["better"]])
    return " ".join(
        f"By the {LABELS[measure]}, “{best}” {verb} {_listed(rows['model'])}."
        for (measure, verb), rows in gains.groupby(["measure", "verb"])
    )


def timing_in_words(result: Diagnosis) -> list[str]:
    """Give each model's timing verdict."""
    return timing.answers(result.verdict[result.verdict["model"].isin(_ranked(result)[:MANY])])


def worst_table(result: Diagnosis) -> pd.DataFrame:
    """List the three floods with the largest errors, for each of the better models."""
    shown = result.worst[result.worst["model"].isin(_ranked(result)[:MANY])]
    shown = shown.groupby("model", sort=False).head(3)
    return shown.assign(share=100 * shown["share"]).rename(columns={"share": "% of squared error"})


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Diagnosis):
    """A `Diagnosis` that shows itself, in a notebook or in print, as its sentences and scores."""

    def __repr__(self) -> str:
        return "\n\n".join([*self._sentences(), summary_table(self).to_string()])

    def _repr_html_(self) -> str:
        from gaugebook import report

        scores = rounded(summary_table(self).reset_index())
        return report.verdict_html(self._sentences()) + html(scores)

    def _sentences(self) -> list[str]:
        found = [*finding(self), *diagnoses(self), ranking(self), *timing_in_words(self)]
        return list(filter(None, [*found, *caveats(self)]))


def evaluate(
    observed: pd.Series | Gauge,
    simulated: pd.Series | pd.DataFrame | None = None,
    *,
    period: Period | None = None,
    ensemble: bool = False,
    max_delay: Duration | None = None,
    seed: int = 1,
    water_year: int | None = None,
) -> Evaluation:
    """Score a model, compare it with two benchmarks, and find its main fault.

    Args:
        observed: The record, or a gauge that has simulations.
        simulated: A Series, or a table with a column for each model, on the record's time step
            and in its unit. Each is aligned by time, and judged on its own overlap with the record.
        period: The period to judge, ends included: "2000/2009" or ("2000-10-01", "2009-09-30").
        ensemble: Whether the columns are members, to be judged together as one model, "ensemble".
        max_delay: The longest delay to search for, such as "14D". By default it is 7 days.
        seed: The seed of the bootstrap.
        water_year: Its first month, from 1 to 12, for `by_year`. By default the driest month.

    Returns:
        A `Diagnosis`, which prints as a few sentences and a table of scores.
    """
    if not isinstance(observed, Gauge):
        observed = Gauge(flow=check_series(observed, "The observed series"))
    if simulated is not None:
        models = overlapping(observed.flow, simulated)
        observed = replace(observed, simulations=models, pairing=None)
        observed.simulations.attrs.update(simulated.attrs)  # any doubts about their clocks
    return Evaluation(**vars(diagnose(observed, max_delay, seed, period, ensemble, water_year)))
