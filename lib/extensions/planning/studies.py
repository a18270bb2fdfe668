"""Generators and models beside the record: one river's curves, its designs, and a region's risk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lib import annual
from lib.api import METHODS, fit_generator
from lib.errors import InputError, check_count
from lib.extensions.planning.frequency import flood_curve
from lib.extensions.planning.generator import PlanningGenerator
from lib.extensions.planning.reservoir import YIELDS
from lib.simulation import checks, dependence
from lib.simulation.storage import sequent_peak, storage_needed
from lib.simulation.years import YEAR, daily_flows, stretches, without_leap_days

DURATIONS = (7, 30, 91, 182, 365, 730, 1095, 1825)  # days


def record_curves(
    flows: pd.DataFrame, count: int = 50, seed: int = 1, water_year: int | None = None
) -> dict[str, pd.DataFrame]:
    """The curves of "floods", "droughts" and "storage", for the first gauge of `load_flows`.

    Each table has the `observed` curve, and for "coherent" and "wavelet" the `low`, `median` and
    `high`, which span 5 % to 95 % of that method's realizations.
    """
    generators = {method: fit_generator(flows, method) for method in ("coherent", "wavelet")}
    record = generators["coherent"].record.iloc[:, 0]
    runs = {
        method: [t.iloc[:, 0] for t in generator.realizations(count, seed=seed, uncertainty=False)]
        for method, generator in generators.items()
    }
    shapes: dict[str, Callable[[pd.Series], pd.Series]] = {
        "floods": partial(flood_curve, water_year=annual.first_months(record, water_year)[0]),
        "droughts": partial(drought_curve, mean=record.mean()),
        "storage": partial(storage_curve, mean=record.mean()),
    }
    return {name: _ranges(curve, record, runs) for name, curve in shapes.items()}


def _ranges(
    curve: Callable[[pd.Series], pd.Series], observed: pd.Series, runs: dict[str, list[pd.Series]]
) -> pd.DataFrame:
    table = curve(observed).to_frame("observed")
    for method, each in runs.items():
        names = [f"{method} {part}" for part in ("low", "median", "high")]
        drawn = [np.interp(table.index, own.index, own) for own in map(curve, each)]
        table[names] = np.quantile(drawn, [0.05, 0.5, 0.95], axis=0).T
    return table


def drought_curve(flow: pd.Series, mean: float) -> pd.Series:
    """The lowest mean flow over each of several durations, in per cent of the given `mean`."""
    totals = [np.append(0, part.cumsum()) for part in _stretches(flow)]
    durations = [days for days in DURATIONS if days <= (max(map(len, totals)) - 1) / 3]
    lowest = [
        min((total[days:] - total[:-days]).min(initial=np.inf) for total in totals) / days
        for days in durations
    ]
    return pd.Series(100 * np.array(lowest) / mean, pd.Index(durations, name="duration (days)"))


def storage_curve(flow: pd.Series, mean: float) -> pd.Series:
    """The storage, in years of the given `mean` flow, for steady yields in per cent of it."""
    parts = [part / mean for part in _stretches(flow)]
    needed = [max(sequent_peak(q, np.full(YEAR, k / 100), 0.0) for q in parts) for k in YIELDS]
    return pd.Series(needed, pd.Index(YIELDS, name="yield (%)")) / YEAR


def _stretches(flow: pd.Series) -> list[np.ndarray]:
    return [part.to_numpy() for part in stretches(without_leap_days(daily_flows(flow).iloc[:, 0]))]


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


def designs(observed: pd.Series, flows: pd.DataFrame, realizations: int, seed: int) -> pd.DataFrame:
    """A 50-year flood and a reservoir from the record and from each model, by the generator.

    The reservoir meets 70 % of the observed mean flow in nine realizations of ten.
    """
    check_count("realizations", realizations)
    sources = pd.concat([observed.rename("Observed"), flows], axis=1)
    sources = sources.where(sources.notna().all(axis=1), axis=0)
    rows = {}
    for name, flow in sources.items():
        generator = fit_generator(flow.rename("flow"))
        runs = list(generator.realizations(realizations, seed=seed))
        storage = [storage_needed(run["flow"], 0.7 * observed.mean()) for run in runs]
        rows[name] = {
            "50-year flood": pd.concat(map(checks.annual_maxima, runs))["flow"].quantile(0.98),
            "storage (days)": np.quantile(storage, 0.9),
        }
    table = pd.DataFrame(rows).T.rename_axis("flows")
    misses = 100 * (table / table.loc["Observed"].replace(0, np.nan) - 1).drop("Observed")
    return table.join(misses.set_axis(["flood error (%)", "storage error (%)"], axis=1))


EVENTS = {"flood": "Flood years (%)", "drought": "Drought years (%)"}


@dataclass(frozen=True, eq=False)
class Region:
    """`seen` has the record's measures, and `runs` a row for each realization of each method."""

    generators: dict[str, PlanningGenerator]
    observed: pd.DataFrame
    seen: pd.Series
    runs: dict[str, pd.DataFrame]

    @property
    def means(self) -> pd.DataFrame:
        """The record's measures, over each method's mean."""
        means = {name: run.mean() for name, run in self.runs.items()}
        return pd.DataFrame({"observed": self.seen} | means).T.rename_axis("method")


def study_region(flows: pd.DataFrame, count: int = 20, seed: int = 1) -> Region:
    """Try each method, and as "independent" the wavelet method with a noise for each gauge."""
    if flows.shape[1] < 2:
        raise InputError("This chapter needs two gauges or more. Join them with commas.")
    generators = {method: fit_generator(flows, method) for method in METHODS}
    observed = generators["wavelet"].observed
    flood, drought = (generators["wavelet"].record.quantile(share) for share in (0.99, 0.1))

    def measure(table: pd.DataFrame) -> dict[str, float]:
        return {
            "Spearman": dependence.pairs(dependence.spearman(table)).mean(),
            "χ": dependence.pairs(dependence.chi(table)).mean(),
            EVENTS["flood"]: 100 * regional_years(table, flood),
            EVENTS["drought"]: 100 * regional_years(table, drought, drought=True),
        }

    drawn = {
        name: each.realizations(count, seed=seed, uncertainty=False)
        for name, each in generators.items()
    }
    drawn["independent"] = generators["wavelet"].realizations(
        min(count, 8), seed=seed, phases="independent"
    )
    runs = {name: pd.DataFrame(map(measure, tables)) for name, tables in drawn.items()}
    return Region(generators, observed, pd.Series(measure(observed)), runs)


def regional_years(flows: pd.DataFrame, thresholds: pd.Series, drought: bool = False) -> float:
    """The share of years with a day on which all gauges are in flood, or all in drought.

    A flood is a flow above a gauge's threshold on that day or the two before, since its wave takes
    time. A drought is a mean flow at or below it over the last 30 days.
    """
    if drought:
        struck = flows.rolling(30, min_periods=20).mean() <= thresholds
    else:
        struck = flows.rolling(3, min_periods=1).max() > thresholds
    everywhere = struck.all(axis=1).to_numpy()[: len(flows) // YEAR * YEAR]
    return float(everywhere.reshape(-1, YEAR).any(axis=1).mean())
