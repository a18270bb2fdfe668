"""Calibrate many rivers under each objective, and compare each with the plain fit."""

import re
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import lib
from lib import plots
from lib.extensions.bootstrap import median_interval
from lib.extensions.fits import performance
from lib.gauge import Gauge
from lib.plots import style

MODELS = {"GR4J": "gr4j", "PDM": "pdm"}
# For each fit: the objective, what to add to the seed, and the options.
RIVALS: dict[str, tuple[str, int, dict[str, Any]]] = {
    "Plain": ("nse", 0, {}),
    "Another seed": ("nse", 1, {}),
    "KGE": ("kge", 0, {}),
    "Log": ("log", 0, {}),
    "Flow time": ("flow_time", 0, {}),
    "Resampled flow time": ("resampled_flow_time", 0, {}),
    "Flow time, volume constrained": ("flow_time", 0, {"hold_volume": True}),
    "Offsets": ("offsets", 0, {}),
    "Timing": ("timing", 0, {}),
}
OTHERS = list(RIVALS)[1:]
MEASURES = [
    "NSE",
    "peak error (%)",
    "flood time error (h)",
    "low-flow error (%)",
    "percent bias (%)",
]
Years = tuple[str, str]


def seed_of(gauge: Gauge) -> int:
    """The digits of a gauge's id, so that no seed is chosen."""
    return int(re.sub(r"\D", "", gauge.id))


def examine(observed: pd.Series, flows: pd.DataFrame) -> pd.DataFrame:
    """The NSE and the errors of each simulation."""
    scores = performance.scores(observed, flows, ["NSE"])
    errors = performance.errors(observed, flows)
    return scores.join(errors.rename(columns={"volume bias (%)": "percent bias (%)"}))


def trial(
    gauge: Gauge,
    model: str,
    calibration: Years,
    validation: Years,
    names: Iterable[str] = RIVALS,
) -> pd.DataFrame:
    """A row for each fit to one river, judged in validation."""
    flows = pd.DataFrame()
    for name in names:
        objective, k, options = RIVALS[name]
        seed = seed_of(gauge) + k
        flows[name] = lib.calibrate(
            gauge, model, objective, period=calibration, seed=seed, **options
        ).simulated
    return examine(gauge.flow[slice(*validation)], flows)


def trials(
    gauges: Mapping[str, Gauge], calibration: Years, validation: Years
) -> pd.DataFrame:
    """The same for each model and river."""
    with ThreadPoolExecutor(2) as pool:
        jobs = {
            (name, id_): pool.submit(trial, gauge, model, calibration, validation)
            for name, model in MODELS.items()
            for id_, gauge in gauges.items()
        }
    tables = {key: job.result() for key, job in jobs.items()}
    return pd.concat(tables, names=["model", "gauge"])


def changes(results: pd.DataFrame) -> pd.DataFrame:
    """Each fit's measures, less those of the plain fit to the same river."""
    plain = results.xs("Plain", level="fit")
    return results - plain.reindex(results.index.droplevel("fit")).to_numpy()


def finding(change: pd.DataFrame, model: str, name: str, measure: str) -> str:
    """The median change, with a word if it is clear of zero and of the seeds' luck."""
    by_river = change[measure][model].unstack("fit")
    values, luck = by_river[name].dropna(), by_river["Another seed"].abs().median()
    (low, high), median = median_interval(values), values.median()
    text = f"{median:+.{3 if measure == 'NSE' else 1}f}".replace("-", "−")
    if not (low > 0 or high < 0) or abs(median) <= luck:
        return text
    if "bias" in measure:
        return f"{text} {'more' if median > 0 else 'less'}"
    return f"{text} {'better' if (median > 0) == (measure == 'NSE') else 'worse'}"


def findings(results: pd.DataFrame, model: str) -> pd.DataFrame:
    """The plain fit's median of each measure, and each other fit's `finding`."""
    middle = results.loc[model].xs("Plain", level="fit")[MEASURES].median()
    own = {
        m: f"{v:.{2 if m == 'NSE' else 1}f}".replace("-", "−")
        for m, v in middle.items()
    }
    change = changes(results)
    rows = {n: {m: finding(change, model, n, m) for m in MEASURES} for n in OTHERS}
    return pd.DataFrame({"Plain: its own value": own} | rows).T.rename_axis(model)


def draw(change: pd.DataFrame) -> Figure:
    """For each measure and fit: the median change, its interval, and the quartiles."""
    fig, axes = plots.canvas(2, 3, 6, sharey=True)
    peak, time, low, volume = MEASURES[1:]
    shown = [peak, "peak bias (%)", time, volume, low, "NSE"]
    for ax, measure in zip(axes.flat, shown, strict=True):
        ax.axvline(0, color="black", linewidth=0.8)
        for model, c, shift in zip(MODELS, style.COLOURS, (-0.17, 0.17), strict=False):
            for row, name in enumerate(OTHERS):
                values = change[measure][model].xs(name, level="fit").dropna()
                y, label = [row + shift] * 2, model * (row == 0)
                ax.plot(values.quantile([0.25, 0.75]), y, c=c, lw=1)
                ax.plot(median_interval(values), y, c=c, lw=4, solid_capstyle="butt")
                ax.plot(values.median(), y[0], "o", c=c, ms=4, mfc="white", label=label)
        ax.set_xlabel(f"Change in\n{measure}".replace("%", "points"))
        ax.margins(x=0.05)
        ax.grid(axis="y", alpha=0.3)
    axes[0, 0].set_yticks(range(len(OTHERS)), OTHERS)
    axes[0, 0].invert_yaxis()
    style.legend(axes[0, 0])
    return fig
