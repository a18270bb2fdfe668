"""Objectives compared, in words. The reports offsets, flow-time and synthesis share these."""

import pandas as pd

from gaugebook.findings.models import POOR, amount, cautions
from lib.calibration import models
from lib.extensions.fits import performance
from lib.extensions.fits.comparison import Comparison
from lib.series import DAY, in_a_list, span, time_step

PURPOSES = {
    "The whole hydrograph": "NSE",
    "The size of floods": "peak error (%)",
    "The timing of events": "flood time error (h)",
    "Low flows": "low-flow error (%)",
    "The water balance": "volume bias (%)",
}
WORDS = {
    "NSE": "the NSE",
    "peak error (%)": "the error in the height of floods",
    "flood time error (h)": "the error in the time of floods",
    "low-flow error (%)": "the error in low flows",
    "volume bias (%)": "the bias in volume",
}


def setting(result: Comparison) -> str:
    """The model and the periods, and whether the model is good enough to learn from."""
    nse = result.judged["NSE"][result.plain]
    text = (
        f"The model is {models.MODELS[result.model].title}, fitted on {span(result.fitted_on)} and "
        f"judged on {span(result.observed)}. The plain fit has an NSE of {amount('NSE', nse)}."
    )
    if nse < POOR:
        text += (
            " That is poor: the model or its weather does not suit this river, and the comparison "
            "below is one between poor fits. Try the other model first."
        )
    return text


def against_plain(result: Comparison, name: str, title: str) -> str:
    """What one objective does better and worse than the plain NSE."""
    rows = result.changes.loc[name]

    def moves(finding: str) -> str:
        measures = rows.index[rows["finding"] == finding]
        return in_a_list([_move(result, name, m) for m in measures]) if len(measures) else ""

    better, worse, unsteady = map(moves, ("better", "worse", "unsteady"))
    parts = [f"improves {better}"] * bool(better) + [f"worsens {worse}"] * bool(worse)
    text = f"{title} {'. It '.join(parts or ['makes no clear difference from the plain NSE'])}."
    if unsteady:
        text += (
            f" It moves {unsteady}, but not the same way in every quarter of the years, so "
            "that may be luck."
        )
    gains = rows["gain"][rows["finding"] != "unclear"] > 0
    if worse and not gains.any():
        text += " The plain NSE is the better choice."
    elif worse and not gains.filter(regex="peak|flood").any():
        text += " For floods, the plain NSE is the better choice."
    if abs(result.judged["volume bias (%)"][name]) > 20:
        text += " With so wrong a volume, do not use this fit for a water balance."
    return text


def _move(result: Comparison, name: str, measure: str) -> str:
    before, after = (amount(measure, result.judged[measure][n]) for n in (result.plain, name))
    return f"{WORDS[measure]} (from {before} to {after})"


def recommend(result: Comparison, purpose: str, best: list[str]) -> str:
    """Which objective to use for a purpose, and at what price."""
    name, *equals = best
    gain, rows = _move(result, name, PURPOSES[purpose]), result.changes.loc[name]
    text = f"For {purpose.lower()}, use “{name}”: it improves {gain}."
    if costs := [_move(result, name, m) for m in rows.index[rows["finding"] == "worse"]]:
        text += f" The price is that it worsens {in_a_list(costs)}."
    others = result.changes.xs(PURPOSES[purpose], level="measure").query("finding == 'unsteady'")
    if len(others) and others["gain"].max() > rows["gain"][PURPOSES[purpose]]:
        text += f" “{others['gain'].idxmax()}” gains more, but not in every quarter of the years."
    if equals:
        text += (
            f" The seeds cannot tell its gain from that of {in_a_list([f'“{e}”' for e in equals])}."
        )
    return text


def parameter_table(result: Comparison) -> pd.DataFrame:
    """Each objective's parameters, with what they mean."""
    table = result.parameters.loc[list(result.seeds)].T.rename_axis(index="parameter", columns=None)
    return table.assign(
        meaning=[r.meaning for r in models.ranges(result.model, result.gauge).values()]
    )


def on_parameters(result: Comparison) -> str:
    """Which fits should not be read physically."""
    fits = {name: result.fits[name].parameters for name in result.seeds}
    return " ".join(cautions(result.model, fits, time_step(result.gauge.flow) / DAY))


def tables(result: Comparison) -> dict[str, pd.DataFrame]:
    """The tables that a comparison of objectives can keep as CSV."""
    flows = result.flows[list(result.seeds)].assign(observed=result.gauge.flow)
    own = pd.Series({name: fit.score for name, fit in result.fits.items()}, name="own score")
    kept = {
        "flows": flows,
        "parameters": result.parameters.join(own),
        "scores": result.judged[list(performance.SCORES)],
        "errors": result.judged.drop(columns=list(performance.SCORES)),
        "changes": result.changes,
    }
    return {name: table.reset_index() for name, table in kept.items()}
