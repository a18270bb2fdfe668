"""What a planner asks of one river: floods, droughts and a reservoir, from synthetic records."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lib.errors import InputError, check_count
from lib.simulation import checks, files, uses
from lib.simulation.generator import Generator, fit_generator
from lib.simulation.pareto import fit_pareto
from lib.simulation.years import YEAR

if TYPE_CHECKING:
    import xarray as xr

LONG_RUN = 5000  # years, from which the design floods are read
PERIODS = (2, 10, 50, 100, 200)  # years
REACH = 2  # A return period of over so many times the record is mostly assumption.


@dataclass(frozen=True, eq=False)
class Outlook:
    """One river's record beside realizations of its own length.

    Attributes:
        runs: The realizations of "coherent", which gives the answer, and of "wavelet".
        storage: For each of those, the days of demand that each realization needs.
        curves: For "floods", "droughts" and "storage": the `observed` curve, and each method's
            `low`, `median` and `high`, which span 5 % to 95 % of its realizations.
        floods: The `flood` of each return period, with the `low` and `high` of a 90 % interval.
        trends: Those of the annual "means" and "floods" that drift over the record.
    """

    observed: pd.Series
    unit: str | None
    draft: float
    generators: dict[str, Generator]
    runs: dict[str, list[pd.Series]]
    record_storage: float
    storage: pd.DataFrame
    curves: dict[str, pd.DataFrame]
    floods: pd.DataFrame
    trends: list[str]

    @property
    def years(self) -> int:
        """The record's length."""
        return len(self.observed) // YEAR


def outlook(flows: pd.DataFrame, draft: float = 0.7, count: int = 50, seed: int = 1) -> Outlook:
    """Study a gauge from `load_flows`. `draft` is a reservoir's demand, as a share of the mean."""
    if not 0 < draft < 1:
        raise InputError(f"draft is {draft}. Give a share between 0 and 1.")
    generators = {method: fit_generator(flows, method) for method in ("coherent", "wavelet")}
    observed = generators["coherent"].observed.iloc[:, 0]
    runs = {
        method: [table.iloc[:, 0] for table in generator.realizations(count, seed=seed)]
        for method, generator in generators.items()
    }
    mean = observed.mean()
    needed = partial(uses.storage_needed, demand=draft * mean)
    shapes: dict[str, Callable[[pd.Series], pd.Series]] = {
        "floods": uses.flood_curve,
        "droughts": partial(uses.drought_curve, mean=mean),
        "storage": partial(uses.storage_curve, mean=mean),
    }
    return Outlook(
        observed,
        flows.attrs.get("units", {}).get(observed.name),
        draft,
        generators,
        runs,
        needed(observed),
        pd.DataFrame({method: list(map(needed, each)) for method, each in runs.items()}),
        {name: _bands(curve, observed, runs) for name, curve in shapes.items()},
        design_floods(generators["coherent"], seed),
        trends(observed),
    )


def _bands(
    curve: Callable[[pd.Series], pd.Series], observed: pd.Series, runs: dict[str, list[pd.Series]]
) -> pd.DataFrame:
    table = curve(observed).to_frame("observed")
    for method, each in runs.items():
        names = [f"{method} {part}" for part in ("low", "median", "high")]
        table[names] = np.quantile(list(map(curve, each)), [0.05, 0.5, 0.95], axis=0).T
    return table


def design_floods(generator: Generator, seed: int = 1) -> pd.DataFrame:
    """Floods by return period from one long run, and how far a record of this length can mislead.

    Each of 100 realizations is treated as if it were the record. Their estimates scatter about
    the generator's as the generator's does about the truth: a parametric bootstrap. Their tails are
    not pulled to the usual shape, which would make them agree better than their data do.
    """
    periods = np.array(PERIODS)

    def level(table: pd.DataFrame, pulled: bool = False) -> np.ndarray:
        return fit_pareto(table.iloc[:, 0].to_numpy(float), pulled).quantile(
            1 - 1 / (YEAR * periods)
        )

    long = next(generator.realizations(seed=seed, years=LONG_RUN))
    floods = checks.annual_maxima(long).iloc[:, 0].quantile(1 - 1 / periods).to_numpy()
    estimates = np.quantile(
        list(map(level, generator.realizations(100, seed=seed))), [0.95, 0.05], 0
    )
    low, high = (
        floods * level(generator.observed, True) / np.where(estimates > 0, estimates, np.nan)
    )
    index = pd.Index(periods, name="return period (years)")
    return pd.DataFrame({"flood": floods, "low": low, "high": high}, index)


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


def kept(
    found: Outlook, generator: Generator, ensemble: "xr.DataArray", realization: int
) -> tuple[dict[str, float], dict[str, pd.DataFrame]]:
    """The headline and the tables that go with the ensemble that a report keeps."""
    check_count("realization", realization, 0)
    runs = [one.to_pandas().iloc[:, 0] for one in ensemble]
    table, demand = compared(found.observed, runs), found.draft * found.observed.mean()
    needed = pd.Series([uses.storage_needed(run, demand) for run in runs])
    headline = {
        "years": found.years,
        "storage_record_days": found.record_storage,
        "storage_90_days": needed.quantile(0.9),
        "lag1_observed": table["observed"]["lag-1 correlation"],
        "lag1_simulated": table["simulated: median"]["lag-1 correlation"],
        "largest_over_record": table["highest"]["largest flow"] / found.observed.max(),
    }
    by_day = found.generators["wavelet"] if generator.margins == "pareto" else generator
    tables = {
        "checks": table,
        "storage": needed.rename_axis("realization").to_frame("days_of_demand"),
        "fits": by_day.daily_fits(),
        "realization": files.as_table(ensemble, realization),
        "design-floods": found.floods,
        **{f"{name}-curve": curve for name, curve in found.curves.items()},
    }
    return headline, {name: each.reset_index() for name, each in tables.items()}
