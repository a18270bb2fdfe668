"""What one calibration is worth."""

from collections.abc import Mapping

import pandas as pd

from gaugebook.findings import Findings, timing
from lib.calibration.models import MODELS
from lib.calibration.scoring import score
from lib.extensions.fits.performance import Validation, low_flow_factor
from lib.series import DAY, in_a_list, span, time_step

HEADINGS = {
    "model": "Model",
    "nse": "NSE",
    "kge": "KGE",
    "volume_bias": "Volume bias (%)",
    "peak_bias": "Mean bias of the large peaks (%)",
    "band_coverage": "Share of flows inside the 90 % prediction interval",
    "peak_coverage": "Share of flood peaks inside it",
    "low_flow_coverage": "Share of low flows inside it",
    "low_flow_factor": "Factor by which low flows are off",
}
POOR, GOOD = 0.5, 0.7  # NSEs: "not satisfactory" and "good" for Moriasi et al. (2015)
Rivals = Mapping[str, pd.Series]


def findings(result: Validation, rivals: Rivals | None = None) -> Findings:
    """The verdict, the numbers of the validation period, and the flows with their interval.

    The `rivals` are the flows of fits by other objectives, to offer if the low flows are poor.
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
    """The verdict on one calibration: its worth, its faults, and its prediction interval."""
    fitted, tested = (result.judged.loc[period] for period in ("calibration", "validation"))
    name, nse = MODELS[result.model].title, tested["NSE"]
    if nse < max(POOR, result.climatology):
        worth = f"Do not rely on this calibration of {name}."
    else:
        worth = (
            f"This calibration of {name} has a {'good' if nse > GOOD else 'fair'} overall score."
        )
    opening = (
        f"{worth} Fitted on {span(result.observed['calibration'])}, it has an NSE of "
        f"{amount('NSE', fitted['NSE'])} there, and of {amount('NSE', nse)} on "
        f"{span(result.observed['validation'])}."
    )
    if pd.notna(result.climatology):
        opening += f" The climatology scores {amount('NSE', result.climatology)} then."
    if fitted["NSE"] - nse > 0.15:
        opening += (
            " So large a drop means that the periods differ, or that a few floods decide the score."
        )
    faults = [f"In validation its volume is {how_far(tested['volume bias (%)'])}."]
    if pd.notna(tested["peak bias (%)"]):
        faults.append(
            f"Its flood peaks are {how_far(tested['peak bias (%)'])} on average, and a single one "
            f"misses by about {amount('(%)', tested['peak error (%)'])}."
        )
    if result.low_flow_factor >= 2:
        faults.append(_low_flows(result, rivals or {}))
    elif tested["low-flow error (%)"] > 50:
        faults.append(
            f"It misses low flows by {amount('(%)', tested['low-flow error (%)'])} of their size, "
            "so do not use it for them. The objective “log” gives them more weight."
        )
    faults.append(timing.answer(next(result.timing.itertuples())))
    return [opening, " ".join(faults), _interval(result.uncertainty.coverage["validation"])]


def amount(measure: str, value: float) -> str:
    """A measure's value with its unit."""
    form = "{:.2f}" if "(" not in measure else "{:.1f} h" if "(h)" in measure else "{:,.0f} %"
    if "bias" in measure:
        form = "{:+,.0f} %" if abs(value) >= 0.5 else "0 %"
    return form.format(value).replace("-", "−")


def how_far(bias: float) -> str:
    """A bias in per cent, as too high or too low."""
    return (
        "right to 1 %"
        if abs(bias) < 1
        else f"{abs(bias):,.0f} % too {'high' if bias > 0 else 'low'}"
    )


def _low_flows(result: Validation, rivals: Rivals) -> str:
    own, observed = result.low_flow_factor, result.observed["validation"]
    text = f"Its low flows are off by a factor of {own:.1f}, so do not use it for them."
    if not rivals:
        return f"{text} The objective “log” usually does better on them."
    factors = {name: low_flow_factor(observed, flow) for name, flow in rivals.items()}
    best = min(factors, key=factors.__getitem__)
    if factors[best] > own / 1.1:
        return f"{text} The objective “{best}” does little better, or worse: try another model."
    return (
        f"{text} With the objective “{best}” they are off by {factors[best]:.1f}, and the NSE is "
        f"{amount('NSE', score(observed, rivals[best]))}."
    )


def _interval(held: pd.Series) -> str:
    share, peaks, lows = 100 * held[["all flows", "observed flood peaks", "observed low flows"]]
    parts = {"all flows": share, "the flood peaks": peaks, "the low flows": lows}
    shown = [f"{value:.0f} % of {name}" for name, value in parts.items() if pd.notna(value)]
    text = f"In validation, the 90 % prediction interval holds {in_a_list(shown)}."
    if share < 85:
        text += " It is too narrow for those years."
    elif share > 97:
        text += " It is wider than those years need."
    if weak := [name for name, value in {"flood": peaks, "low flow": lows}.items() if value < 85]:
        text += f" So it is no limit for a design {' or '.join(weak)}."
    return text


def on_parameters(result: Validation) -> str:
    """Which parameters the record leaves open, and which should not be read physically."""
    days = time_step(result.gauge.flow) / DAY
    sentences = cautions(result.model, {result.model: result.fit.parameters}, days)
    if names := list(result.parameters.index[~result.parameters["pinned"]]):
        loose = (
            f"This record does not pin down {in_a_list(names)}: the refits cover over a third of "
            "the range that was searched. Read nothing about the catchment into such a value."
        )
        sentences.insert(0, loose)
    return " ".join(sentences)


def cautions(model: str, fits: Mapping[str, Mapping[str, float]], days: float = 1) -> list[str]:
    """Sentences on those fits, given as parameters by name, that should not be read physically."""
    usual, found = {**MODELS[model].ranges(days), **MODELS[model].snow}, []
    for name, along in usual.items():
        if held := [f"“{k}”" for k, v in fits.items() if name in v and along.holds_back(v[name])]:
            found.append(f"In {', '.join(held)}, {name} ends at the edge of its range.")
    if found:
        found.append(
            "The search would have gone further, which often means that it is making up for "
            "something that the model or the data lack."
        )
    if swapped := [f"“{k}”" for k, v in fits.items() if v.get("tr1", 0) > v.get("tr2", 1)]:
        found.append(
            f"In {', '.join(swapped)}, the groundwater drains faster than the surface water. No "
            "catchment does that: the two stores have swapped their roles."
        )
    return found
