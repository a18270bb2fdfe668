"""The classes into which a map sorts a column's values, each with its colour and label."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from gaugebook.tables import number

VIRIDIS = ["#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#fde725"]
BLUE_RED = ["#2166ac", "#4f9bcb", "#a6d2ec", "#d4d4d4", "#f9bd9c", "#e67352", "#b2182b"]
WORDS = {
    "main_fault": {  # Okabe and Ito's palette, with grey and black for what names no fault
        "volume": "#0072B2",
        "timing": "#D55E00",
        "flashiness": "#CC79A7",
        "season": "#009E73",
        "drift": "#F0E442",
        "low flows": "#E69F00",
        "floods": "#56B4E9",
        "scatter": "#BBBBBB",
        "none": "#000000",
    },
    "claim": {"holds": "#0072B2", "does not hold": "#D55E00", "unclear": "#BBBBBB"},
    "finding": {"early": "#2166ac", "on time": "#d4d4d4", "late": "#b2182b", "unclear": "#777777"},
}
# The mean flow has an NSE of 0 and a KGE of 1 − √2.
SCORES = {"nse": [0, 0.25, 0.5, 0.65, 0.8], "kge": [-0.41, 0, 0.25, 0.5, 0.65, 0.8]}
HOURS: list[list[float]] = [[0.5, 1, 3], [1, 3, 6], [2, 6, 12], [3, 12, 24], [6, 24, 48]]
NO_VALUE = {"no value": "#ffffff"}


@dataclass(frozen=True)
class Scale:
    """The colours by label, of which the last is for no value. Words have no `edges`."""

    colours: dict[str, str]
    edges: list[float] | None = None

    def classes(self, values: pd.Series) -> str:
        """A digit for each value: the place of its class."""
        if self.edges is None:
            places = pd.Index(list(self.colours)).get_indexer(values.astype(object))
        else:
            places = np.where(values.isna(), -1, np.digitize(values.astype(float), self.edges))
        return "".join(map(str, (places % len(self.colours)).tolist()))


def scale(key: str, heading: str, values: pd.Series) -> Scale:
    """The classes for a column of the summary. What has a sign is centred on zero."""
    if key in WORDS:
        return Scale(WORDS[key] | NO_VALUE)
    if key in ("delay_h", "median_error_h"):
        usual = values.abs().quantile(0.85)
        steps = next((steps for steps in HOURS if steps[-1] >= usual), HOURS[-1])
        return _diverging(steps, "h", "early", "late")
    if heading.endswith("bias (%)"):
        return _diverging([10, 25, 50], "%", "too low", "too high")
    edges = SCORES[key] if key in SCORES and values.max() <= 1 else _even(values)
    shown = [number(float(edge), 6) for edge in edges]
    labels = [f"under {shown[0]}", *map(" to ".join, pairwise(shown)), f"{shown[-1]} or more"]
    colours = [VIRIDIS[round(at)] for at in np.linspace(0, len(VIRIDIS) - 1, len(labels))]
    return Scale(dict(zip(labels, colours, strict=True)) | NO_VALUE, edges)


def _diverging(steps: list[float], unit: str, below: str, above: str) -> Scale:
    sizes = [*(f"{a:g} to {b:g} {unit}" for a, b in pairwise(steps)), f"over {steps[-1]:g} {unit}"]
    labels = [f"{size} {below}" for size in reversed(sizes)]
    labels += [f"within {steps[0]:g} {unit}", *(f"{size} {above}" for size in sizes)]
    edges = [*(-step for step in reversed(steps)), *steps]
    return Scale(dict(zip(labels, BLUE_RED, strict=True)) | NO_VALUE, edges)


def _even(values: pd.Series) -> list[float]:
    """Round edges that give each class about as many gauges."""
    values = values.dropna().astype(float)
    above = values[values > values.min()]
    if 0 < len(above) < 0.6 * len(values):  # Where many gauges have 0, the rest are told apart.
        quantiles = above.quantile(np.arange(5) / 5)
    else:
        quantiles = values.quantile(np.arange(1, 6) / 6)
    for digits in range(2, 7):
        edges = sorted({float(f"{value:.{digits}g}") for value in quantiles})
        if len(edges) >= min(quantiles.nunique(), 4):
            break
    return edges
