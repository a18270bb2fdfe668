"""All that the `evaluate` chapter finds at a gauge: its answer, its headline and its tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.evaluation import budget, scores, wording
from lib.inputs import check_varies
from lib.records.gauge import Gauge
from lib.series import HOUR, span, time_step
from lib.timing.findings import verdict_headline
from lib.timing.flood_timing import FloodTiming, time_floods
from lib.uncertainty import FEWEST

HEADLINE = ("nse", "kge", "volume_bias", "peak_bias", "low_flow_bias", "flow_time_nse")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`observed` and `simulated` hold only the steps at which every series has a value."""

    observed: pd.Series
    simulated: pd.DataFrame
    floods: FloodTiming
    answer: list[str]  # paragraphs
    diagnoses: list[str]  # one for each model
    headline: dict[str, Any]  # for the last model
    tables: dict[str, pd.DataFrame]


def evaluate(gauge: Gauge, max_delay: str = "", seed: int = 1) -> Evaluation:
    """Score a gauge's simulations, time them, and say what is most wrong with each."""
    unit_doubt = gauge.pairing.unit_doubt if gauge.pairing else ""
    if gauge.pairing and not gauge.pairing.is_comparable:
        raise InputError(unit_doubt)
    floods = time_floods(gauge.flow, gauge.simulations, max_delay or None)
    observed = floods.observed.where(floods.simulated.notna().all(axis=1))
    simulated = floods.simulated.where(observed.notna(), axis=0)
    check_varies(observed, "The observed series")
    years = scores.whole_years(observed.dropna().index, seed)
    verdict, delays = floods.verdict(seed=seed), floods.delays()
    timings = verdict.set_index("model", drop=False)

    found, shares, worst = {}, {}, {}
    for name, model in simulated.items():
        delay = timings.loc[name, "delay"]
        moved = model if np.isnan(delay) else budget.retimed(model, delays[delays["model"] == name])
        steps = np.nan_to_num(delay) * (HOUR / time_step(observed))
        found[name] = scores.measures(observed, model, years, steps)
        shares[name] = budget.split(observed, model, moved)
        worst[name] = budget.worst_floods(observed, model)
    table, pairs = scores.table(found, years), scores.comparisons(found, years)
    own = {name: table[table["model"] == name].set_index("measure") for name in simulated}

    faults = {m: budget.main_fault(shares[m], own[m]) for m in simulated}
    dry = {m: tuple(q.eq(0).sum() / q.count() for q in (observed, simulated[m])) for m in simulated}

    costliest = pd.concat(worst, names=["model", None]).reset_index(0).reset_index(drop=True)

    answer = [unit_doubt]
    answer += [wording.standing(m, own[m], timings.loc[m], faults[m]) for m in simulated]
    answer += [wording.ranking(pairs, len(years)), wording.dominant_flood(costliest)]
    answer += [_basis(observed, len(years))]
    diagnoses = [wording.diagnosis(m, own[m], shares[m], timings.loc[m], dry[m]) for m in simulated]
    last = simulated.columns[-1]
    timing = verdict_headline(timings.loc[last])
    headline = {"model": last, **own[last]["value"].reindex(HEADLINE).to_dict()}
    headline |= {"finding": timing["finding"], "delay_h": timing["delay_h"]}
    headline |= {
        "timing_share": shares[last]["timing"] if pd.notna(timing["delay_h"]) else np.nan,
        "main_fault": wording.FAULTS[faults[last]].removeprefix("the "),
        "caution": f"{unit_doubt} {timing['caution']}".strip(),
    }
    tables = {
        "scores": table,
        "verdict": verdict,
        "delays": delays,
        "budget": pd.DataFrame(shares).T.rename_axis("model").reset_index(),
        "worst": costliest,
    } | ({"pairs": pairs} if len(pairs) else {})
    return Evaluation(observed, simulated, floods, answer, diagnoses, headline, tables)


def _basis(observed: pd.Series, years: int) -> str:
    text = (
        f"This rests on {observed.count():,} values from {span(observed)}, which all series share."
    )
    if years < FEWEST:
        return (
            f"{text} That is under {FEWEST} years, too few for intervals: other years could give "
            "quite other scores."
        )
    text += f" Brackets hold 95 % intervals, from resampling the {years} years."
    return text + (" With so few, they miss more often than 1 time in 20." if years < 15 else "")
