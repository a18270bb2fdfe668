"""One river's floods, droughts and storage, beside those of realizations of its own length.

This checks the generators against the record, and so takes the record for the truth.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from lib.series import bridged
from lib.simulation import checks
from lib.simulation.frequency import flood_curve
from lib.simulation.generator import fit_generator
from lib.simulation.storage import YIELDS, storage_needed
from lib.simulation.years import YEAR

__all__ = ["record_curves"]

DURATIONS = (7, 30, 91, 182, 365, 730, 1095, 1825)  # days


def record_curves(flows: pd.DataFrame, count: int = 50, seed: int = 1) -> dict[str, pd.DataFrame]:
    """The curves of "floods", "droughts" and "storage", for the first gauge of `load_flows`.

    Each table has the `observed` curve, and for "coherent" and "wavelet" the `low`, `median` and
    `high`, which span 5 % to 95 % of that method's realizations.
    """
    generators = {method: fit_generator(flows, method) for method in ("coherent", "wavelet")}
    observed = generators["coherent"].observed.iloc[:, 0]
    runs = {
        method: [table.iloc[:, 0] for table in generator.realizations(count, seed=seed)]
        for method, generator in generators.items()
    }
    shapes: dict[str, Callable[[pd.Series], pd.Series]] = {
        "floods": flood_curve,
        "droughts": partial(drought_curve, mean=observed.mean()),
        "storage": partial(storage_curve, mean=observed.mean()),
    }
    return {name: _ranges(curve, observed, runs) for name, curve in shapes.items()}


def _ranges(
    curve: Callable[[pd.Series], pd.Series], observed: pd.Series, runs: dict[str, list[pd.Series]]
) -> pd.DataFrame:
    table = curve(observed).to_frame("observed")
    for method, each in runs.items():
        names = [f"{method} {part}" for part in ("low", "median", "high")]
        table[names] = np.quantile(list(map(curve, each)), [0.05, 0.5, 0.95], axis=0).T
    return table


def drought_curve(flow: pd.Series, mean: float) -> pd.Series:
    """The lowest mean flow over each of several durations, in per cent of the given `mean`."""
    total = np.append(0, bridged(flow).cumsum())
    durations = [days for days in DURATIONS if days <= len(flow) / 3]
    lowest = [(total[days:] - total[:-days]).min() / days for days in durations]
    return pd.Series(100 * np.array(lowest) / mean, pd.Index(durations, name="duration (days)"))


def storage_curve(flow: pd.Series, mean: float) -> pd.Series:
    """The storage, in years of the given `mean` flow, for steady yields in per cent of it."""
    needed = [storage_needed(flow, mean * k / 100) * k / 100 / YEAR for k in YIELDS]
    return pd.Series(needed, pd.Index(YIELDS, name="yield (%)"))


def trends(flow: pd.Series) -> list[str]:
    """Those annual series that rise or fall by Kendall's test at 1 %."""
    from scipy.stats import kendalltau

    years = pd.DataFrame(flow.to_numpy().reshape(-1, YEAR))
    series = {"means": years.mean(axis=1), "floods": years.max(axis=1)}
    return [name for name, x in series.items() if kendalltau(x.index, x).pvalue < 0.01]


def compared(observed: pd.Series, runs: list[pd.Series]) -> pd.DataFrame:
    """The record's headline statistics, beside those of the realizations."""
    drawn = checks.summary(pd.concat(runs, axis=1, ignore_index=True))
    columns = {"simulated: median": drawn.median(), "lowest": drawn.min(), "highest": drawn.max()}
    seen = checks.summary(observed.to_frame()).iloc[0]
    return pd.DataFrame({"observed": seen} | columns).rename_axis("statistic")
