"""The `models` report: how well one calibration does in validation."""

from collections.abc import Mapping

import pandas as pd

from gaugebook.findings import Findings, bias_in_words, timing
from gaugebook.tables import score
from lib.calibration import scoring
from lib.calibration.models import MODELS
from lib.extensions.fits.performance import Validation, low_flow_factor
from lib.series import DAY, in_a_list, span, time_step

HEADINGS = {
    "model": "Model",
    "nse": "NSE",
    "kge": "KGE",
    "volume_bias": "Percent bias (%)",
    "peak_bias": "Mean bias of the large peaks (%)",
    "band_coverage": "Fraction of flows inside the 90 % prediction interval",
    "peak_coverage": "Fraction of flood peaks inside the interval",
    "low_flow_coverage": "Fraction of low flows inside the interval",
    "low_flow_factor": "Error factor of the low flows",
}
POOR, GOOD = 0.5, 0.7  # NSEs: "not satisfactory" and "good" for Moriasi et al. (2015)
Rivals = Mapping[str, pd.Series]


def findings(result: Validation, rivals: Rivals | None = None) -> Findings:
    """Give the verdict, the validation scores, and the flows with their prediction interval.

    The `rivals` are the flows of fits with other objectives, to suggest if the low flows are poor.
    """
    tested, doubt = result.judged.loc["validation"], result.uncertainty
    headline = {"model": result.model, "nse": tested["NSE"], "kge": tested["KGE"]} | {
        "volume_bias": tested["volume bias (%)"],
        "peak_bias": tested["peak bias (%)"],
        "band_coverage": doubt.coverage["validation"].iloc[0],
        "peak_coverage": doubt.coverage["validation"]["observed flood peaks"],
        "low_flow_coverage": doubt.coverage["validation"]["observed low flows"],
        "low_flow_factor": result.low_flow_factor,
    }
    flows = pd.DataFrame({"observed": result.gauge.flow, "simulated": result.fit.simulated})
    flows = flows.join(doubt.band).assign(period="")
    for name, flow in result.observed.items():
        flows.loc[flow.index, "period"] = name
    tables = {
        "flows": flows.reset_index(),
        "parameters": result.parameters.reset_index(),
        "refits": doubt.refits,
        "scores": result.judged.reset_index(),
        "coverage": doubt.coverage.reset_index(names="flows"),
    }
    return Findings(answer(result, rivals), headline, tables)


def answer(result: Validation, rivals: Rivals | None = None) -> list[str]:
    """Describe one calibration: its overall score, its errors, and its prediction interval."""
    fitted, tested = (result.judged.loc[period] for period in ("calibration", "validation"))
    name, nse = MODELS[result.model].title, tested["NSE"]
    opening = f"This calibration of {name} has a {'good' if nse > GOOD else 'fair'} overall score."
    if nse < max(POOR, result.climatology):
        opening = f"Do not rely on this calibration of {name}."
    opening += (
        f" Its NSE is {score(fitted['NSE'])} in calibration "
        f"({span(result.observed['calibration'])}) and {score(nse)} in validation "
        f"({span(result.observed['validation'])})."
    )
    if fitted["NSE"] - nse > 0.15:
        opening += (
            " Such a large drop means that the periods differ, or that a few floods decide the NSE."
        )
    if pd.notna(result.climatology):
        opening += f" The climatology has an NSE of {score(result.climatology)} in validation."
    errors = f"In validation, the percent bias is {score(tested['volume bias (%)'], 'bias')}."
    if pd.notna(tested["peak bias (%)"]):
        errors += (
            f" On average, the flood peaks are {bias_in_words(tested['peak bias (%)'])}. The mean "
            f"error of a single peak is {tested['peak error (%)']:,.0f} %."
        )
    if result.low_flow_factor >= 2:
        errors += f" {_low_flows(result, rivals or {})}"
    elif tested["low-flow error (%)"] > 50:
        errors += (
            f" The mean error of the low flows is {tested['low-flow error (%)']:,.0f} %, so do not "
            "use this fit for low flows. The objective “log” gives them more weight."
        )
    errors += f" {timing.answer(next(result.timing.assign(model=result.model).itertuples()))}"
    return [opening, errors, _interval(100 * result.uncertainty.coverage["validation"])]


def _low_flows(result: Validation, rivals: Rivals) -> str:
    own, observed = result.low_flow_factor, result.observed["validation"]
    text = f"The low flows are wrong by a factor of {own:.1f}, so do not use this fit for them."
    if not rivals:
        return f"{text} The objective “log” usually fits low flows better."
    factors = {name: low_flow_factor(observed, flow) for name, flow in rivals.items()}
    best = min(factors, key=factors.__getitem__)
    if factors[best] > own / 1.1:
        return f"{text} The objective “{best}” does little better, or worse. Try another model."
    return (
        f"{text} With the objective “{best}”, the factor is {factors[best]:.1f} and the NSE is "
        f"{score(scoring.score(observed, rivals[best]))}."
    )


def _interval(coverage: pd.Series) -> str:
    share, peaks, lows = coverage[["all flows", "observed flood peaks", "observed low flows"]]
    parts = {"all flows": share, "the flood peaks": peaks, "the low flows": lows}
    shown = [f"{value:.0f} % of {name}" for name, value in parts.items() if pd.notna(value)]
    text = f"In validation, the 90 % prediction interval contains {in_a_list(shown)}."
    if share < 85:
        text += " The interval is too narrow for those years."
    elif share > 97:
        text += " The interval is wider than those years need."
    if weak := [name for name, value in {"flood": peaks, "low flow": lows}.items() if value < 85]:
        text += f" Do not use the interval as a bound on a design {' or '.join(weak)}."
    return text


def on_parameters(result: Validation) -> str:
    """Say which parameters are poorly identified, or should not be interpreted physically."""
    days = time_step(result.gauge.flow) / DAY
    text = " ".join(cautions(result.model, {result.model: result.fit.parameters}, days))
    if names := list(result.parameters.index[~result.parameters["pinned"]]):
        return (
            f"This record does not identify {in_a_list(names)}: the refits cover over a third of "
            f"the search range. Such a value says nothing about the catchment. {text}"
        )
    return text


def cautions(model: str, fits: Mapping[str, Mapping[str, float]], days: float = 1) -> list[str]:
    """Warn of fits whose parameters should not be interpreted physically."""
    usual, found = {**MODELS[model].ranges(days), **MODELS[model].snow}, []
    for name, along in usual.items():
        if held := [f"“{k}”" for k, v in fits.items() if name in v and along.holds_back(v[name])]:
            found.append(f"For {in_a_list(held)}, {name} is at the edge of its search range.")
    if found:
        found.append(
            "The search would have gone further. This often means that the parameter compensates "
            "for something that is missing from the model or the data."
        )
    if swapped := [f"“{k}”" for k, v in fits.items() if v.get("tr1", 0) > v.get("tr2", 1)]:
        found.append(
            f"For {in_a_list(swapped)}, the groundwater drains faster than the surface water. This "
            "is not realistic: the two stores have swapped their roles."
        )
    return found
