"""How good a model is and what is most wrong with it, in a modeller's words."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import lib
from gaugebook.findings import Findings, faults, timing
from gaugebook.findings.stand_in import with_model
from gaugebook.tables import html, rounded, score
from lib.calibration.periods import Period
from lib.extensions.bootstrap import FEWEST, PERSISTENCE
from lib.extensions.diagnosis.diagnose import BENCHMARKS, Diagnosis, diagnose
from lib.extensions.timing.verdict import largest_floods
from lib.gauge import Gauge
from lib.inputs import check_series, overlapping
from lib.series import HOUR, Duration, hours_off, in_a_list, in_words, span, time_step

HEADINGS = {
    "model": "Model",
    "nse": "NSE",
    "kge": "KGE",
    "finding": "Timing",
    "delay_h": "Hours late",
    "caution": "Caution",
    "volume_bias": "Volume bias (%)",
    "peak_bias": "Flood peak bias (%)",
    "low_flow_bias": "Low-flow bias (%)",
    "flow_time_nse": "NSE in flow time",
    "timing_share": "Timing's share of squared error",
    "main_fault": "Main fault",
    "second_fault": "Or this fault",
    "climatology_skill": "Skill over climatology",
    "crps_skill": "CRPS skill",
    "coverage": "Coverage of the 90 % interval",
}
LABELS = {
    "nse": "NSE",
    "kge": "KGE",
    "log_nse": "NSE of log flows",
    "volume_bias": "Volume bias",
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
    "offset_nse": "NSE after the offsets' warp",
    "fhv_bias": "High-flow volume (FHV)",
    "fms_bias": "Mid-segment slope (FMS)",
    "flv_bias": "Low-flow volume (FLV)",
}
CHIEF = ["nse", "kge", "log_nse", "volume_bias", "crps"]
SIGNATURES = ["fhv_bias", "fms_bias", "flv_bias"]
MANY = 7  # models. More are summed up, and not described one by one.


def from_record(
    record: Gauge,
    max_delay: str = "",
    seed: int = 1,
    period: str = "",
    ensemble: bool = False,
    water_year: int = 0,
) -> Findings:
    """The chapter's numbers, without its sentences."""
    record = with_model(record, seed)[0]
    return _numbers(
        diagnose(record, max_delay or None, seed, period, ensemble, water_year or None), record
    )


def findings(result: Diagnosis, record: Gauge) -> Findings:
    """The finding, and the tables. The headline is the last model's, and `models` has them all."""
    return replace(_numbers(result, record), answer=[_unit_doubt(record), *finding(result)])


def _unit_doubt(record: Gauge) -> str:
    return record.pairing.unit_doubt if record.pairing else ""


def _numbers(result: Diagnosis, record: Gauge) -> Findings:
    rows = [_row(result, row, _unit_doubt(record)) for row in result.verdict.to_dict("records")]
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


def _row(result: Diagnosis, verdict: dict[str, Any], unit_doubt: str) -> dict[str, Any]:
    model, timed = verdict["model"], timing.verdict_headline(verdict)
    scores = zip(
        *(result.scores[key].tolist() for key in ("model", "measure", "value")), strict=True
    )
    row = {measure: value for name, measure, value in scores if name == model} | timed
    row["timing_share"] = result.shares["timing"][model] if pd.notna(verdict["delay"]) else np.nan
    row |= {
        "main_fault": result.main_fault[model],
        "second_fault": result.second_fault[model],
        "caution": f"{unit_doubt} {timed['caution']}".strip(),
    }
    is_ensemble = result.members is not None
    return {
        key: row.get(key)
        for key in HEADINGS
        if is_ensemble or key not in ("crps_skill", "coverage")
    }


def _ranked(result: Diagnosis) -> list[Hashable]:
    """The models, best first: by how many others each beats in NSE, on what they share."""
    pairs = result.pairs[result.pairs["measure"] == "nse"]
    wins = Counter(pairs["second"].where(pairs["gain"] > 0, pairs["first"]))
    nse = result.scores[result.scores["measure"] == "nse"].set_index("model")["value"].to_dict()
    return sorted(result.simulated, key=lambda name: (-wins[name], -nse[name]))


def finding(result: Diagnosis, with_delay: bool = True) -> list[str]:
    """The opening paragraphs: how good the best model is, its main fault, and then the others."""
    best, *rest = _ranked(result)
    scores = _scores(result, best)
    nse, kge = (score(scores["value"][name]) for name in ("nse", "kge"))
    name = "The ensemble's mean" if result.members is not None else f"{best}"
    name = f"Of {len(rest) + 1} models, {best} scores best. It" if rest else name
    text = f"{name} has an NSE of {nse} and a KGE of {kge}. {_against_climatology(scores)}"
    text += f" {faults.main_fault(result, best)}"
    verdict = result.verdict[result.verdict["model"] == best].iloc[0]
    is_news = with_delay and result.main_fault[best] not in ("timing", "none")
    if is_news and verdict["finding"] in ("late", "early"):
        own, step = result.floods.delays(), time_step(result.observed)
        own = own[own["model"] == best]
        text += f" Its floods typically come {hours_off(verdict['delay'])}."
        text = f"{text} {largest_floods(own, verdict['finding'], step / HOUR)}".strip()
    opening = [_ensemble(result), text]
    if rest:
        weak = [f"{m}" for m in rest if _scores(result, m)["value"]["climatology_skill"] <= 0]
        each = [f"{faults.names(result, m)} in {m}" for m in rest]
        if len(rest) >= MANY:
            each = [
                f"{fault} in {n}" for fault, n in result.main_fault[rest].value_counts().items()
            ]
        text = f"Among the others, the diagnosis is {in_a_list(each)}."
        if len(rest) >= MANY:
            text += " If these are the members of an ensemble, set ensemble to True."
        if weak:
            who = in_a_list(weak) if len(weak) < MANY else f"{len(weak)} of them"
            text += f" {who} {'does' if len(weak) == 1 else 'do'} not beat the climatology."
        opening.append(text)
    return [paragraph for paragraph in opening if paragraph]


def _against_climatology(scores: pd.DataFrame) -> str:
    skill, low = scores.loc["climatology_skill", ["value", "low"]]
    if pd.isna(skill):
        worse = " The observed mean would do better." if scores["value"]["nse"] < 0 else ""
        return f"The record is too short to make a climatology from.{worse}"
    if skill <= 0:
        return "It does not beat the climatology: the mean flow for the time of year does better."
    if low <= 0 and skill < 0.2:
        return "It beats the climatology only narrowly, and might not in other years."
    return "It beats the climatology."


def _ensemble(result: Diagnosis) -> str:
    if result.members is None:
        return ""
    values, count = _scores(result, "ensemble")["value"], result.members.shape[1]
    text = f"The ensemble of {count} members has a CRPS of {values['crps']:.3g}"
    if pd.notna(skill := values["crps_skill"]):
        way = "better than" if skill > 0 else "worse than"
        text += f", which is {abs(100 * skill):.0f} % {way} the climatology's"
    due, held = min(0.9, (count - 1) / (count + 1)), values["coverage"]
    verdict = "about as wide as it should be"
    if abs(held - due) > 0.05:
        verdict = "too wide" if held > due else "too narrow, or biased"
    what = (
        "90 % prediction interval"
        if count >= 19
        else f"range, which should hold {100 * due:.0f} %,"
    )
    return f"{text}. Its {what} holds {100 * held:.0f} % of the flows, so it is {verdict}."


def diagnoses(result: Diagnosis, brief: bool = False) -> list[str]:
    """What is wrong with each model. With `brief`, less what the finding has said."""
    best = _ranked(result)[0]
    shown = _ranked(result)[:MANY] if brief else list(result.simulated)
    parts = (
        (m, "" if brief and m == best else faults.main_fault(result, m), faults.others(result, m))
        for m in shown
    )
    named = len(shown) > 1 or not brief
    return [
        f"{f'{m}: ' * named}{' '.join(filter(None, texts))}" for m, *texts in parts if any(texts)
    ]


def byline(result: Diagnosis, record: Gauge) -> str:
    """The inputs, the period, the unit and the version."""
    models = record.pairing.lines["Simulated"] if record.pairing else ""
    unit = {"m3/s": "in m³/s", "mm": "in mm a step", None: "the unit is not stated"}[record.unit]
    return (
        f"Observed: {record.source or record.title}. {f'Simulated: {models}. ' if models else ''}"
        f"{span(result.observed)}{' UTC' if result.observed.index.tz else ''}, in steps of "
        f"{in_words(time_step(result.observed) / HOUR)}; {unit}. Gaugebook {lib.__version__}."
    )


def caveats(result: Diagnosis) -> list[str]:
    """What limits this evaluation in particular, each once."""
    counts, years = result.simulated.count(), result.years.min()
    spans = [f"{m}, {n:,} from {span(result.simulated[m])}" for m, n in counts.head(MANY).items()]
    basis = f"This rests on {counts.max():,} values."
    if counts.min() < 0.98 * counts.max():
        basis = (
            "Each model is scored on its own overlap with the record, so compare them by their "
            f"gains, which use what a pair shares. The values: {'; '.join(spans)}."
        )
    if years < FEWEST:
        basis += (
            f" Under {FEWEST} years are too few for intervals: others could score quite otherwise."
        )
    if result.years.max() >= FEWEST:
        basis += (
            " The brackets beside a score are its 95 % range for the long run, and not for these "
            f"years. That is a bootstrap of the years, made {PERSISTENCE} times as wide because "
            "years come in spells. It cannot allow for a flood larger than any seen."
        )
    return [text for text in (basis, _dominant_flood(result.worst)) if text]


def _dominant_flood(worst: pd.DataFrame) -> str:
    sentences, most = [], worst[worst["share"] > 0.5]
    for day, rows in most.groupby(most["time"].map("{:%Y-%m-%d}".format)):
        models = [f"{r.model} ({100 * r.share:.0f} %)" for r in rows.head(MANY).itertuples()]
        sentences.append(
            f"One flood, on {day}, holds most of the squared error of {in_a_list(models)}."
        )
    return " ".join(
        [*sentences, "The NSE is then largely a score of that flood."] if sentences else []
    )


def _as_text(scores: pd.DataFrame) -> pd.DataFrame:
    """Scores with their intervals, a row for each measure and a column for each model."""
    # One huge percentage turns its whole row into factors, so that the row can be compared.
    largest = scores["value"].groupby(scores["measure"]).transform("max")
    is_huge = scores["measure"].str.endswith("bias") & (largest >= 1000)
    scores = scores.assign(text=[_with_interval(row, is_huge[i]) for i, row in scores.iterrows()])
    table = scores.pivot_table("text", "measure", "model", "first", sort=False).fillna("–")
    return table.loc[[name for name in LABELS if name in table.index]].rename(index=LABELS)


def _with_interval(row: pd.Series, as_factor: bool = False) -> str:
    values = row[["value", "low", "high"]].astype(float)
    value, low, high = (score(x, row.get("measure", "")) for x in values)
    if as_factor and pd.notna(row["value"]):
        value, low, high = (f"×{x:.3g}" if x < 999 else "over ×1,000" for x in 1 + values / 100)
    return (
        value
        if pd.isna(row["low"])
        else f"{value} ({low.removesuffix(' %')} to {high.removesuffix(' %')})"
    )


def summary_table(result: Diagnosis) -> pd.DataFrame:
    """The chief scores as text: a row for each model, best first, and then the benchmarks."""
    table = _as_text(result.scores[result.scores["measure"].isin(CHIEF)]).T
    order = [name for name in [*_ranked(result), *BENCHMARKS] if name in table.index]
    return table.loc[order].rename(index={name: f"Benchmark: {name}" for name in BENCHMARKS})


def score_table(result: Diagnosis, signatures: bool = False) -> pd.DataFrame:
    """The other scores as text, or the signatures of the flow duration curve."""
    scores = result.scores[result.scores["model"].isin(_ranked(result)[:MANY])]
    chosen = scores["measure"].isin(SIGNATURES)
    return _as_text(scores[chosen if signatures else ~chosen & ~scores["measure"].isin(CHIEF)])


def group_table(result: Diagnosis, by: str) -> pd.DataFrame:
    """The NSE and the volume bias in each "season" or "year", as text."""
    rows = getattr(result, f"by_{by}")
    rows = rows[rows["model"].isin([*_ranked(result)[:MANY], "climatology"])]
    text = [f"{score(r.nse)} ({score(r.volume_bias, 'bias')})" for r in rows.itertuples()]
    table = rows.assign(text=text).pivot_table(
        "text", by, "model", "first", sort=False, observed=True
    )
    return table.fillna("–")


def gain_table(result: Diagnosis) -> pd.DataFrame:
    """The gain of the best model over each other, as text. It is empty if there is one model."""
    best, pairs = _ranked(result)[0], result.pairs.rename(columns={"gain": "value"})
    turned = pairs.rename(
        columns={"first": "second", "second": "first", "low": "high", "high": "low"}
    )
    turned[["value", "low", "high"]] *= -1
    gains = pd.concat([pairs, turned], ignore_index=True)
    gains = gains[gains["second"] == best].rename(columns={"first": "model"})
    return _as_text(gains).T.rename_axis(f"gain of {best} over") if len(gains) else pd.DataFrame()


def ranking(result: Diagnosis) -> str:
    """Which of the other models the best one clearly beats, and by which scores."""
    best, pairs = _ranked(result)[0], result.pairs
    pairs = pairs[(pairs["first"] == best) | (pairs["second"] == best)]
    if pairs.empty:
        return ""
    if pairs["low"].isna().all():
        return "With so few shared years, chance cannot be ruled out, so no model is named better."
    outcomes: dict[str, list[str]] = {}
    for other, rows in pairs.groupby(
        pairs["first"].mask(pairs["first"] == best, pairs["second"]), sort=False
    ):
        wins, losses = (
            in_a_list([LABELS[m] for m in rows["measure"][rows["better"] == x]] or [""])
            for x in (best, other)
        )
        text = f"beats {{}} by {wins}" + f", but loses by {losses}" * bool(losses)
        text = (
            text if wins else f"loses to {{}} by {losses}" if losses else "cannot be told from {}"
        )
        outcomes.setdefault(text, []).append(f"{other}")
    who = (in_a_list(x) if len(x) < MANY else f"{len(x)} others" for x in outcomes.values())
    return f"On these years {best} {'. It '.join(map(str.format, outcomes, who))}."


def timing_in_words(result: Diagnosis) -> list[str]:
    """Each model's timing verdict."""
    return timing.answers(result.verdict[result.verdict["model"].isin(_ranked(result)[:MANY])])


def worst_table(result: Diagnosis) -> pd.DataFrame:
    """The three costliest floods of each of the better models."""
    shown = result.worst[result.worst["model"].isin(_ranked(result)[:MANY])]
    shown = shown.groupby("model", sort=False).head(3)
    return shown.assign(share=100 * shown["share"]).rename(columns={"share": "share of error (%)"})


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
        found = [*finding(self, with_delay=False), *diagnoses(self, brief=True)]
        found.append(ranking(self))
        return list(filter(None, [*found, *timing_in_words(self), *caveats(self)]))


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
    """Say how good a model is, beside two benchmarks, and what is most wrong with it.

    Args:
        observed: The record, or a gauge that has simulations.
        simulated: A Series, or a table with a column for each model, on the record's time step
            and in its unit. Each is aligned by time, and judged on its own overlap with the record.
        period: Judge only this, as in "2000/2009" or ("2000-10-01", "2009-09-30"), ends included.
        ensemble: The columns are members, to be judged together as the one model "ensemble".
        max_delay: The longest delay to seek, such as "14D". By default it is 7 days.
        seed: For the bootstrap.
        water_year: Its first month, from 1 to 12, for `by_year`. By default the river's driest.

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
