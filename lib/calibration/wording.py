"""What the calibrations found, in whole sentences."""

import pandas as pd

from lib.calibration import models
from lib.calibration.appraisal import Appraisal
from lib.calibration.consequences import PURPOSES
from lib.calibration.contest import Contest, winners
from lib.series import DAY, in_a_list, span, time_step
from lib.timing import wording as timing

POOR, GOOD = 0.5, 0.7  # NSEs: "not satisfactory" and "good" for Moriasi et al. (2015)
WORDS = {
    "NSE": "the NSE",
    "peak error (%)": "the error in the height of floods",
    "flood time error (h)": "the error in the time of floods",
    "low-flow error (%)": "the error in low flows",
    "volume bias (%)": "the bias in volume",
}


def amount(measure: str, value: float) -> str:
    """A measure's value with its unit."""
    form = "{:.2f}" if "(" not in measure else "{:.1f} h" if "(h)" in measure else "{:,.0f} %"
    if "bias" in measure:
        form = "{:+,.0f} %" if abs(value) >= 0.5 else "0 %"
    return form.format(value).replace("-", "−")


def appraisal(found: Appraisal) -> list[str]:
    """The verdict on one calibration: its worth, its faults, and its band."""
    fitted, tested = (found.judged.loc[period] for period in ("calibration", "validation"))
    name, nse = models.MODELS[found.model].title, tested["NSE"]
    if nse < max(POOR, found.calendar):
        worth = f"Do not rely on this calibration of {name}."
    else:
        worth = (
            f"This calibration of {name} has a {'good' if nse > GOOD else 'fair'} overall score."
        )
    opening = (
        f"{worth} Fitted on {span(found.observed['calibration'])}, it has an NSE of "
        f"{amount('NSE', fitted['NSE'])} there, and of {amount('NSE', nse)} on "
        f"{span(found.observed['validation'])}. A guess from the calendar alone scores "
        f"{amount('NSE', found.calendar)}."
    )
    if fitted["NSE"] - nse > 0.15:
        opening += (
            " So large a drop means that the periods differ, or that a few floods decide the score."
        )
    faults = [f"In validation its volume is {_off(tested['volume bias (%)'])}."]
    if pd.notna(tested["peak bias (%)"]):
        faults.append(
            f"Its flood peaks are {_off(tested['peak bias (%)'])} on average, and a single one "
            f"misses by about {amount('(%)', tested['peak error (%)'])}."
        )
    if tested["low-flow error (%)"] > 50:
        faults.append(
            f"It misses low flows by {amount('(%)', tested['low-flow error (%)'])} of their size, "
            "so do not use it for them."
        )
    faults.append(timing.answer(next(found.timing.itertuples())))
    return [opening, " ".join(faults), _band(found.uncertainty.coverage["validation"])]


def _off(bias: float) -> str:
    return (
        "right to 1 %"
        if abs(bias) < 1
        else f"{abs(bias):,.0f} % too {'high' if bias > 0 else 'low'}"
    )


def _band(held: pd.Series) -> str:
    share, peaks = 100 * held["all flows"], 100 * held["observed flood peaks"]
    text = f"The band is meant to hold 90 % of the flows, and in validation holds {share:.0f} %."
    if share < 85:
        text += " It is too narrow for those years."
    if peaks < 85:
        text += f" It holds only {peaks:.0f} % of the flood peaks, so it is no limit for a design."
    return text


def loose(found: Appraisal) -> str:
    """Which parameters the record leaves open."""
    names = list(found.parameters.index[~found.parameters["pinned"]])
    if not names:
        return ""
    return (
        f"This record does not pin down {in_a_list(names)}: the refits cover over a third of the "
        "range that was searched. Read nothing about the catchment into such a value."
    )


def setting(found: Contest) -> str:
    """The model and the periods, and whether the model is good enough to learn from."""
    nse = found.judged["NSE"][found.plain]
    text = (
        f"The model is {models.MODELS[found.model].title}, fitted on {span(found.fitted_on)} and "
        f"judged on {span(found.observed)}. The plain fit has an NSE of {amount('NSE', nse)}."
    )
    if nse < POOR:
        text += (
            " That is poor: the model or its weather does not suit this river, and the comparison "
            "below is one between poor fits. Try the other model first."
        )
    return text


def against_plain(found: Contest, name: str, title: str) -> str:
    """What one objective does better and worse than the plain NSE."""
    rows = found.changes.loc[name]

    def moves(finding: str) -> str:
        measures = rows.index[rows["finding"] == finding]
        return in_a_list([_move(found, name, m) for m in measures]) if len(measures) else ""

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
    if abs(found.judged["volume bias (%)"][name]) > 20:
        text += " With so wrong a volume, do not use this fit for a water balance."
    return text


def low_flows(found: Contest) -> str:
    """Which objective serves low flows best."""
    measure = "low-flow error (%)"
    if pd.isna(found.judged[measure][found.plain]):
        return "The low flows are zero or nearly so, and have no relative error to compare."
    if not (best := winners(found, measure)):
        return "For low flows, no objective is clearly better than the plain NSE."
    return _use(found, "Low flows", best)


def _move(found: Contest, name: str, measure: str) -> str:
    before, after = (amount(measure, found.judged[measure][n]) for n in (found.plain, name))
    return f"{WORDS[measure]} (from {before} to {after})"


def advice(found: Contest, choices: pd.DataFrame) -> list[str]:
    """Which objective to use for what, and at what price."""
    beaten = choices.index[choices["use"] != found.plain]
    lines = [_use(found, purpose, winners(found, PURPOSES[purpose])) for purpose in beaten]
    if kept := list(choices.index[choices["use"] == found.plain].str.lower()):
        lines.append(f"For {in_a_list(kept)}, no objective is clearly better than the plain NSE.")
    return lines


def _use(found: Contest, purpose: str, best: list[str]) -> str:
    name, *equals = best
    gain, rows = _move(found, name, PURPOSES[purpose]), found.changes.loc[name]
    text = f"For {purpose.lower()}, use “{name}”: it improves {gain}."
    if costs := [_move(found, name, m) for m in rows.index[rows["finding"] == "worse"]]:
        text += f" The price is that it worsens {in_a_list(costs)}."
    others = found.changes.xs(PURPOSES[purpose], level="measure").query("finding == 'unsteady'")
    if len(others) and others["gain"].max() > rows["gain"][PURPOSES[purpose]]:
        text += f" “{others['gain'].idxmax()}” gains more, but not in every quarter of the years."
    if equals:
        text += (
            f" The seeds cannot tell its gain from that of {in_a_list([f'“{e}”' for e in equals])}."
        )
    return text


def designs(plain: pd.Series) -> str:
    """How far the plain fit's designs lie from the record's."""
    misses = {"flood": plain["flood error (%)"], "storage": plain["storage error (%)"]}
    parts = [
        f"a design {name} that is {_off(miss)}" for name, miss in misses.items() if pd.notna(miss)
    ]
    return f"Judged by the record, the plain fit gives {in_a_list(parts)}." if parts else ""


def cautions(found: Contest | Appraisal) -> list[str]:
    """Sentences on the fits that should not be read physically."""
    days = time_step(found.gauge.flow) / DAY
    if isinstance(found, Appraisal):
        return models.cautions(found.model, {found.model: found.fit.parameters}, days)
    return models.cautions(found.model, {n: found.fits[n].parameters for n in found.seeds}, days)
