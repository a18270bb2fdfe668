"""An evaluation in a modeller's words. `scores` is one model's rows, indexed by measure."""

import pandas as pd

from lib.evaluation.budget import main_fault
from lib.series import hours_off, in_a_list
from lib.uncertainty import FEWEST

LABELS = {
    "nse": "NSE",
    "kge": "KGE",
    "correlation": "KGE part: correlation",
    "spread_ratio": "KGE part: ratio of spreads",
    "mean_ratio": "KGE part: ratio of means",
    "volume_bias": "Volume",
    "peak_bias": "Flood peaks",
    "low_flow_bias": "Low flows",
    "log_nse": "NSE of log flows",
    "flow_time_nse": "NSE in flow time",
    "offset_nse": "NSE after the offsets' warp",
}
NOTABLE = {"volume_bias": 10, "low_flow_bias": 30}  # percent
FAULTS = {
    "timing": "timing",
    "volume": "volume",
    "spread": "the size of swings",
    "shape": "the size of single floods",
    "none": "nothing",
}


def number(value: float, measure: str = "nse") -> str:
    """A score with the decimals that matter, or a percentage with its sign and none."""
    if pd.isna(value):
        return "–"
    text = (
        f"{value:+z,.0f} %" if measure.endswith("bias") else f"{value:z,.{2 * (abs(value) < 10)}f}"
    )
    return text.replace("-", "−")


def with_interval(row: pd.Series, as_factor: bool = False) -> str:
    """A value, and in brackets its interval if it has one. A percentage can be put as a factor."""
    values = row[["value", "low", "high"]].astype(float)
    value, low, high = (number(x, row.get("measure", "")) for x in values)
    if as_factor and pd.notna(row["value"]):
        value, low, high = (f"×{x:.3g}" if x < 999 else "over ×1,000" for x in 1 + values / 100)
    return value if pd.isna(row["low"]) else f"{value} ({low} to {high})"


def standing(model: str, scores: pd.DataFrame, timing: pd.Series, fault: str) -> str:
    """One model in a few sentences: its scores, its biases, its main fault and its timing."""
    nse, kge = (with_interval(scores.loc[name]) for name in ("nse", "kge"))
    text = f"{model} has an NSE of {nse} and a KGE of {kge}."
    if scores.loc["nse", "value"] < 0:
        text += " By squared error, the observed mean would do better."
    biases = [
        f"its {what} {_size(scores.loc[name, 'value'])}"
        for name, what in _BIASES.items()
        if pd.notna(scores.loc[name, "value"])
    ]
    if biases:
        listed = in_a_list(biases)
        text += f" {listed[0].upper()}{listed[1:]}."
    if fault != "none":
        text += f" Its main fault is {FAULTS[fault]}."
    if timing["finding"] == "unclear":
        return f"{text} Its timing is unclear. {timing['reason']} {timing['caution']}".strip()
    when = "on time" if timing["finding"] == "on time" else hours_off(timing["delay"])
    return f"{text} Its floods typically come {when}. {timing['caution']}".strip()


_BIASES = {
    "volume_bias": "volume is",
    "peak_bias": "flood peaks are typically",
    "low_flow_bias": "low flows are",
}


def _size(bias: float) -> str:
    if abs(bias) < 0.5:
        return "right"
    if bias >= 100:
        return f"{1 + bias / 100:,.{int(bias < 900)}f} times the observed"
    return f"{abs(bias):.0f} % too {'high' if bias > 0 else 'low'}"


def ranking(comparisons: pd.DataFrame, years: int) -> str:
    """Which of each pair is better, and by which scores."""
    if comparisons.empty:
        return ""
    if years < FEWEST:
        return (
            f"With under {FEWEST} years, chance cannot be ruled out, so no model is named better."
        )
    sentences = []
    for (first, second), rows in comparisons.groupby(["first", "second"], sort=False):
        gains, losses = (
            " and ".join(LABELS[name] for name in rows["measure"][is_clear])
            for is_clear in (rows["low"] > 1e-9, rows["high"] < -1e-9)
        )
        if gains:
            but = f", but loses by {losses}" if losses else ""
            sentences.append(f"On these years {second} beats {first} by {gains}{but}.")
        elif losses:
            sentences.append(f"On these years {first} beats {second} by {losses}.")
        else:
            sentences.append(f"These years cannot tell {first} from {second}.")
    return " ".join(sentences)


def diagnosis(
    model: str,
    scores: pd.DataFrame,
    shares: dict[str, float],
    timing: pd.Series,
    dry: tuple[float, float],
) -> str:
    """What is most wrong with a model, and what else a squared error would not show.

    `dry` is the share of the time without flow, in the record and in the model.
    """
    fault = main_fault(shares, scores)
    if fault == "none":
        return f"{model} equals the record. Check that it is not the observations themselves."
    share, spread = f"{100 * shares[fault]:.0f} %", scores.loc["spread_ratio", "value"]
    is_factor = abs(spread / scores.loc["mean_ratio", "value"] - 1) < 0.2
    causes = {
        "timing": f"its timing. Moving each flood to its right time would remove {share} of the "
        "squared error. Rule out a wrong clock, and then look at the routing",
        "volume": f"its volume, which is {_size(scores.loc['volume_bias', 'value'])}. "
        + ("Rule out a wrong unit or area, and then look" if is_factor else "Look")
        + " at the water balance: rain, evaporation and losses",
        "spread": f"the size of its swings, which are {_size(100 * (spread - 1))} and make "
        f"{share} of the squared error. It responds too {'strongly' if spread > 1 else 'weakly'} "
        "to large storms, or its rain does",
        "shape": f"the size and shape of single floods, which make {share} of the squared error. "
        "No one factor or shift would mend them, so look first at the rain in the worst of them",
    }
    sentences = [f"What is most wrong with {model} is {causes[fault]}."]
    others = []
    for name, notable in NOTABLE.items():
        value, low, high = scores.loc[name, ["value", "low", "high"]]
        if abs(value) >= notable and not low <= 0 <= high and not name.startswith(fault):
            others.append(f"its {_BIASES[name]} {_size(value)}")
    if abs(dry[0] - dry[1]) >= 0.05:
        river, own = (f"is dry {100 * x:.0f} % of the time" if x else "is never dry" for x in dry)
        others.append(f"it {own}, while the river {river}")
    sentences += [f"Also, {'; and '.join(others)}."] if others else []
    if pd.isna(timing["delay"]):
        sentences.append("Its timing could not be measured, and is counted as size.")
    elif fault != "timing" and shares["timing"] >= 0.05:
        sentences.append(f"Timing makes {100 * shares['timing']:.0f} % of the squared error.")
    return " ".join(sentences)


def dominant_flood(worst: pd.DataFrame) -> str:
    """A warning for each flood that holds most of some model's squared error."""
    sentences = []
    most = worst[worst["share"] > 0.5]
    for day, rows in most.groupby(most["time"].map("{:%Y-%m-%d}".format)):
        models = " and ".join(
            f"{row.model} ({100 * row.share:.0f} %; it peaks at {row.simulated_peak:,.4g})"
            for row in rows.itertuples()
        )
        sentences.append(
            f"One flood, on {day} with a peak of {rows['observed_peak'].max():,.4g}, holds most of "
            f"the squared error of {models}. The NSE is then largely a score of that flood."
        )
    return " ".join(sentences)
