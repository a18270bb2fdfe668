"""Sentences that compare objectives, for the `offsets`, `flow-time` and `synthesis` reports."""

import pandas as pd

from gaugebook.findings.models import POOR, cautions
from gaugebook.tables import score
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
CHANGES = {
    "NSE": "the NSE (from {:z.2f} to {:z.2f})",
    "peak error (%)": "the peak error (from {:,.0f} % to {:,.0f} %)",
    "flood time error (h)": "the flood time error (from {:.1f} h to {:.1f} h)",
    "low-flow error (%)": "the error in low flows (from {:,.0f} % to {:,.0f} %)",
    "volume bias (%)": "the percent bias (from {:+z,.0f} % to {:+z,.0f} %)",
}
LABELS = {"volume bias (%)": "percent bias (%)"}  # for figures; the CSV tables keep the first name
VERBS = {"better": "improves", "worse": "worsens"}


def setting(result: Comparison) -> str:
    """State the model and the periods, and warn if the model is too poor to learn from."""
    nse = result.judged["NSE"][result.plain]
    text = (
        f"We calibrated {models.MODELS[result.model].title} on {span(result.fitted_on)}, and "
        f"validated it on {span(result.observed)}. The plain fit, which maximises the ordinary "
        f"NSE, has a validation NSE of {score(nse)}. All other fits are compared with it."
    )
    if nse < POOR:
        text += (
            " This NSE is poor: the model or its forcing does not suit this river, so the report "
            "compares poor fits. Try another model first."
        )
    return text


def against_plain(result: Comparison, name: str, title: str) -> str:
    """Say what one objective does better and worse than the plain NSE."""
    rows = result.changes.loc[name]
    parts = [f"{verb} {x}" for key, verb in VERBS.items() if (x := _changes(result, name, key))]
    text = f"{title} {'. It '.join(parts or ['shows no clear difference from the plain fit'])}."
    if unsteady := _changes(result, name, "unsteady"):
        text += (
            f" It changes {unsteady}, but not in the same direction in every quarter of the "
            "validation period. Such a change may be due to chance."
        )
    gains = rows["gain"][rows["finding"] != "unclear"] > 0
    if (rows["finding"] == "worse").any() and not gains.filter(regex="peak|flood").any():
        text += f" The plain NSE is the better choice{' for floods' if gains.any() else ''}."
    if abs(result.judged["volume bias (%)"][name]) > 20:
        text += " Its volume is wrong by more than 20 %, so do not use it for a water balance."
    return text


def _change(result: Comparison, name: str, measure: str) -> str:
    return CHANGES[measure].format(*result.judged[measure][[result.plain, name]]).replace("-", "−")


def _changes(result: Comparison, name: str, finding: str) -> str:
    """List the measures on which an objective has this finding, or return "" if there are none."""
    rows = result.changes.loc[name]
    measures = rows.index[rows["finding"] == finding]
    return in_a_list([_change(result, name, measure) for measure in measures] or [""])


def recommend(result: Comparison, purpose: str, best: list[str]) -> str:
    """Say which objective to use for a purpose, and what it makes worse."""
    (name, *equals), measure = best, PURPOSES[purpose]
    text = f"For {purpose.lower()}, use “{name}”. It improves {_change(result, name, measure)}."
    if costs := _changes(result, name, "worse"):
        text += f" However, it worsens {costs}."
    others = result.changes.xs(measure, level="measure").query("finding == 'unsteady'")["gain"]
    if others.max() > result.changes["gain"][name, measure]:
        text += f" The fit “{others.idxmax()}” gains more, but not in every quarter of the period."
    if equals:
        listed = in_a_list([f"“{other}”" for other in equals])
        text += f" The gain from {listed} is as large, within the spread between seeds."
    return text


def parameter_table(result: Comparison) -> pd.DataFrame:
    """List each objective's parameters, with their meanings."""
    table = result.parameters.loc[list(result.seeds)].T.rename_axis(index="parameter", columns=None)
    return table.assign(
        meaning=[r.meaning for r in models.ranges(result.model, result.gauge).values()]
    )


def on_parameters(result: Comparison) -> str:
    """Say which fits have parameters that should not be interpreted physically."""
    fits = {name: result.fits[name].parameters for name in result.seeds}
    return " ".join(cautions(result.model, fits, time_step(result.gauge.flow) / DAY))


def tables(result: Comparison) -> dict[str, pd.DataFrame]:
    """Collect the tables that a comparison of objectives can keep as CSV."""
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
