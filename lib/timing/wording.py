"""The timing verdict in a forecaster's words."""

from typing import Any

import pandas as pd

from lib.series import hours_off


def answer(row: Any) -> str:
    """One model's row of `verdict`, as a short paragraph."""
    has = f"It matches {row.matched:,} of the {row.floods:,} floods." if row.floods else ""
    if pd.isna(row.low):
        few = "" if pd.isna(row.delay) else f"Their median is {hours_off(row.delay)}."
        parts = [f"The timing of {row.model} is unclear.", has, few, row.reason]
        return " ".join(filter(None, parts))
    typical = f"{hours_off(row.delay)} (95 % interval: {between(row.low, row.high)})"
    if row.finding == "unclear":
        opening = f"The timing of {row.model} is unclear. {row.reason} The median is {typical}."
    elif row.finding == "on time":
        opening = f"{row.model} is on time, as far as can be told. The median is {typical}."
    else:
        opening = f"{row.model} is {row.finding}. Its floods typically come {typical}."
    return " ".join(filter(None, [opening, has, row.caution]))


def between(low: float, high: float) -> str:
    """A range of delays, without signs to puzzle over."""
    if low < 0 <= high:
        return f"{hours_off(low)} to {hours_off(high)}"
    near, far = sorted([low, high], key=abs)
    return f"{abs(near):.1f} to {hours_off(far)}"


def ranking(comparisons: pd.DataFrame) -> str:
    """Which of each pair of models keeps better time."""
    decided = comparisons[(comparisons["low"] > 0) | (comparisons["high"] < 0)]
    sentences = [
        f"{row.better} keeps better time than {row.first if row.gain > 0 else row.second}, by "
        f"{abs(row.gain):.1f} h on a typical flood."
        for row in decided.itertuples()
    ]
    if len(decided) < len(comparisons):
        which = "the other pairs" if sentences else "any two of the models"
        which = "the two models" if len(comparisons) == 1 else which
        sentences.append(f"Between {which}, these floods cannot say which keeps better time.")
    return " ".join(sentences)


def scatter(delays: pd.DataFrame, verdict: pd.DataFrame) -> str:
    """How far single floods stray, for the models whose delays mean something."""
    found = delays.groupby("model")["delay"]
    return " ".join(
        f"For {model}, the middle half of the floods come "
        f"{between(*found.get_group(model).quantile([0.25, 0.75]))}."
        for model in verdict["model"][verdict["low"].notna()]
    )
