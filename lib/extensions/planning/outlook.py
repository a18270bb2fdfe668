"""One river in the years to come: its flows, and a reservoir's reliability."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from lib import annual
from lib.api import fit_generator
from lib.errors import InputError, check_count, check_share
from lib.extensions.planning import frequency
from lib.extensions.planning.covariates import Scenario, change_under
from lib.extensions.planning.generator import PlanningGenerator
from lib.extensions.planning.reservoir import YIELDS, demand_by_day, odds_of_lasting, shortfalls
from lib.inputs import as_pandas
from lib.series import interpolate_gaps
from lib.simulation.generator import MOST_YEARS
from lib.simulation.prsim import Streams
from lib.simulation.storage import sequent_peak, unbroken
from lib.simulation.years import (
    LONGEST_GAP,
    YEAR,
    calendar,
    daily_flows,
    is_leap_day,
    stretches,
    without_leap_days,
)

PARTS = {"low": 0.05, "median": 0.5, "high": 0.95}
KEPT, BUDGET = 1024, 50_000  # realizations that are kept, unless they would pass so many years
MOST_IN_ALL = 1_000_000  # years of the realizations that are kept, which then take 0.7 GB
PRECISION = 0.011  # the standard error of the storage, as a share, at which no more are drawn
BATCHES = 16  # the most that are drawn for that, each of half as many as are kept
PAIRINGS = 5  # flow duration curves with which each order of days is tried
STRESSED = 512  # realizations in a stress test
STEP = 0.01  # of the normal scores at which those curves are tabulated
SCORES = np.arange(-600, 601) * STEP


class Outlook:
    """The years to come on one river, from `lib.outlook`.

    Storage is in days of the mean demand. The reservoir starts full.

    Attributes:
        generator: The fitted generator. With a covariate, its `response` tells the effect.
        record: All the daily flows. `observed` is the whole years of 365 days among them.
        water_year: The month in which the years of floods start.
        years: How many years are to come.
        draft: The mean demand, as a share of the record's mean flow.
        demand: The same in the flow's unit.
        scenario: The covariate in those years, if there is one.
        record_storage: The storage that the record itself needed, between its long gaps.
    """

    def __init__(
        self,
        generator: PlanningGenerator,
        draft: float,
        years: int,
        seed: int,
        monthly: Sequence[float] | None,
        evaporation: float,
        scenario: Scenario | None,
        count: int,
        is_refined: bool,
        water_year: int | None,
    ) -> None:
        self.generator, self.observed = generator, generator.observed.iloc[:, 0]
        self.record = generator.record.iloc[:, 0].astype(float)
        self.years, self.draft, self.demand = years, draft, draft * self.record.mean()
        self.water_year, self._climatic_year = annual.first_months(self.record, water_year)
        self.evaporation, self.scenario, self.is_steady = evaporation, scenario, monthly is None
        self._loss = 1 - (1 - evaporation) ** (1 / YEAR)
        self._pattern = demand_by_day(monthly, self.observed.index[:YEAR])
        self._change = change_under(scenario, generator.response, years)
        self._wettest = frequency.wettest_day(interpolate_gaps(self.observed))
        self._starts = [
            frequency.day_of(month, self.observed.index)
            for month in (self.water_year, self._climatic_year)
        ]
        self.record_storage = max(
            sequent_peak(
                part.to_numpy() / self.demand,
                demand_by_day(monthly, calendar(part.index[0], YEAR)),
                self._loss,
            )
            for part in stretches(without_leap_days(self.record))
        )
        # A realization is an order of days and a flow duration curve. They are kept apart, so that
        # each order, which is slow to make, can be tried with several curves.
        self._streams = Streams(seed, list(generator.observed))
        self._most = count * BATCHES // 2 if is_refined else count
        (self._draws,) = generator.uncertain.draws(self._most, self._streams)
        (margins,) = generator.uncertain.margins
        self._curves = [margins.flows(SCORES, draw) / self.demand for draw in self._draws[:count]]
        self._orders = [self._order(r) for r in range(count)]

    def __repr__(self) -> str:
        return (
            f"The next {self.years} years:\n{self.ranges.to_string(float_format='{:.4g}'.format)}"
        )

    def _need(self, inflow: np.ndarray) -> float:
        return sequent_peak(inflow, self._pattern, self._loss)

    def _order(self, r: int) -> np.ndarray:
        """For each day of realization r, its place on a flow duration curve."""
        (plan,) = self.generator.uncertain.method.plans(r, self.years, self._streams)
        scores = self.generator.uncertain.scores(0, plan, self._draws[r])
        return np.rint((scores - SCORES[0]) / STEP).astype(np.int16)

    def _inflow(self, order: np.ndarray, curve: int) -> np.ndarray:
        """Daily flows, as multiples of the mean demand."""
        return self._curves[curve].take(order) * self._change(0, self._draws[curve].response)

    def _inflows(self, most: int | None = None) -> Iterator[np.ndarray]:
        return (self._inflow(order, r) for r, order in enumerate(self._orders[:most]))

    @cached_property
    def _needs(self) -> np.ndarray:
        """Storages, as [order, curve]. More orders are drawn until the seed hardly matters."""
        kept, needs = len(self._orders), []
        for r in range(self._most):
            order = self._orders[r] if r < kept else self._order(r)
            curves = (r + r // kept + np.arange(PAIRINGS) * kept // PAIRINGS) % kept
            needs.append([self._need(self._inflow(order, int(c))) for c in curves])
            if r + 1 >= kept and (r + 1) % max(kept // 2, 1) == 0 and _is_precise(np.array(needs)):
                break
        return np.array(needs)

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """A row for each realization, with the statistics of `ranges`, and its 7Q10."""
        rows = [self._measure(inflow * self.demand) for inflow in self._inflows()]
        return pd.DataFrame(rows).rename_axis("realization")

    def measure(self, flow: pd.Series) -> dict[str, float]:
        """The same statistics of any whole years that start on the same date as `observed`."""
        if flow is self.observed:  # Its years need not follow each other.
            return self.recorded.to_dict()
        flow = daily_flows(flow).iloc[:, 0]
        if (start := f"{self.observed.index[0]:%d %B}") != f"{flow.index[0]:%d %B}":
            raise InputError(f"The record's years start on {start}. Start these flows then.")
        days = without_leap_days(flow)
        if len(days) % YEAR:
            raise InputError(f"The flows last {len(days)} days. Give whole years.")
        unbroken(flow)
        floods = flow.groupby(np.cumsum(~is_leap_day(flow.index))).max()  # 29 February has its say.
        return self._measure(interpolate_gaps(days), interpolate_gaps(floods))

    def _measure(self, flow: np.ndarray, highest: np.ndarray | None = None) -> dict[str, float]:
        water_year, climatic_year = self._starts
        floods = frequency.by_year(flow if highest is None else highest, water_year).max(axis=1)
        lows = np.sort(frequency.by_year(frequency.weekly(flow), climatic_year).min(axis=1))
        return {
            "mean": flow.mean(),
            "driest_year": frequency.by_year(flow, water_year).mean(axis=1).min(),
            "mean_flood": floods.mean(),
            "largest_flood": floods.max(),
            "low_7day": lows.mean(),
            "storage": self._need(flow / self.demand),
            "7Q10": np.interp(0.1, np.arange(1, len(lows) + 1) / (len(lows) + 1), lows),
        }

    @cached_property
    def recorded(self) -> pd.Series:
        """The statistics of `ranges` and the 7Q10, for the whole record."""
        table, before = self.record.to_frame(), (self._climatic_year + 5) % 12 + 1
        floods = annual.maxima(table, self.water_year).iloc[:, 0]
        lows = annual.lowest_weeks(table, before).iloc[:, 0]
        years = self.record.groupby(annual.year_of(annual.months_of(table.index), self.water_year))
        return pd.Series(
            {
                "mean": self.record.mean(),
                "driest_year": years.mean()[years.count() >= YEAR - LONGEST_GAP].min(),
                "mean_flood": floods.mean(),
                "largest_flood": self.record.max(),
                "low_7day": lows.mean(),
                "storage": self.record_storage,
                "7Q10": frequency.fitted(lows, np.array([0.1]))["log_pearson3"][0],
            }
        )

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The `low`, `median` and `high` of 90 % ranges for those years, in the flow's unit.

        The rows are the `mean`; the `driest_year`, which is the lowest mean of a whole year; the
        `mean_flood` and `largest_flood` of each year's highest day; `low_7day`, the mean of each
        year's lowest 7-day mean; and the `storage` that they need, in days of demand. Years are
        water years, and climatic years for the low flows.
        """
        table = self.statistics.drop(columns="7Q10").quantile(list(PARTS.values()))
        table["storage"] = np.quantile(self._needs, table.index)
        return table.set_axis(list(PARTS)).T.rename_axis("statistic")

    @cached_property
    def low_flow(self) -> pd.Series:
        """The 7Q10, or the lowest 7-day mean of one year in ten.

        It has that of the `record`, by a log-Pearson III, and the 90 % range for the years to come.
        """
        record = {"record": self.recorded["7Q10"]}
        return pd.Series(
            record | {k: self.statistics["7Q10"].quantile(p) for k, p in PARTS.items()}
        )

    def storage(self, odds: float = 0.9) -> float:
        """Find the storage that meets all the demand for all those years, by the sequent peak.

        Args:
            odds: The probability of no shortfall, between 0 and 1.

        Returns:
            The storage, in days of the mean demand.
        """
        check_share("The probability", odds)
        return float(np.quantile(self._needs, odds))

    def odds(self, storage: float) -> float:
        """Find the probability that a storage meets all the demand for all those years.

        Args:
            storage: In days of the mean demand.

        Returns:
            The probability, from 0 to 1.
        """
        return float(np.mean(self._needs <= _checked(storage)))

    def storage_yield(self, odds: Sequence[float] = (0.5, 0.75, 0.9, 0.95)) -> pd.DataFrame:
        """Find the storage that each yield needs.

        Args:
            odds: Probabilities of no shortfall, between 0 and 1.

        Returns:
            Storages in years of the record's mean flow, with a row for each yield in per cent of
            that mean, and a column for each probability.
        """
        for each in odds:
            check_share("The probability", each)
        drafts = np.array([*YIELDS, 100 * self.draft]) / 100
        needs = [[self._need(q * (self.draft / d)) for d in drafts] for q in self._inflows()]
        days = np.quantile(needs, odds, axis=0).T
        # `storage` has more realizations for our own yield, so each curve is scaled to meet it.
        exact = np.quantile(self._needs, odds)
        days *= np.divide(exact, days[-1], out=np.ones(len(odds)), where=days[-1] * exact > 0)
        curves = (days * drafts[:, None] / YEAR)[:-1]
        return pd.DataFrame(curves, pd.Index(YIELDS, name="yield (%)"), list(odds))

    def performance(self, storages: Sequence[float]) -> pd.DataFrame:
        """Judge reservoirs by the measures of Hashimoto, Stedinger and Loucks (1982).

        Args:
            storages: Their sizes, in days of the mean demand.

        Returns:
            A row for each. The columns are the `odds` of no shortfall at all; the `reliability`, or
            share of days with the whole demand met, and the `annual_reliability`, or share of such
            years; the `resilience`, or chance that a day that falls short is followed by one that
            does not; and the `vulnerability`, or mean shortfall of a failure, in days of demand.
        """
        rows = []
        for storage in map(_checked, storages):
            days = years = failures = unmet = 0.0
            for inflow in self._inflows():
                short = shortfalls(inflow, self._pattern, self._loss, storage)
                if (fails := short > 0).any():
                    days, unmet = days + fails.sum(), unmet + short.sum()
                    years += fails.reshape(-1, YEAR).any(axis=1).sum()
                    failures += fails[0] + (fails[1:] > fails[:-1]).sum()
            all_years = len(self._orders) * self.years
            row = {
                "odds": self.odds(storage),
                "reliability": 1 - days / (all_years * YEAR),
                "annual_reliability": 1 - years / all_years,
                "resilience": failures / days if days else np.nan,
                "vulnerability": unmet / failures if days else np.nan,
            }
            rows.append(row)
        return pd.DataFrame(rows, pd.Index(storages, name="storage"))

    def stress_test(
        self,
        storage: float,
        means: Sequence[float] = (-30, -20, -10, 0, 10, 20),
        variabilities: Sequence[float] = (-25, 0, 25, 50),
        shifts: Sequence[float] = (-40, -20, 0, 20),
    ) -> pd.Series:
        """The probability that this storage lasts, for each combination of changes to the river.

        Args:
            storage: In days of the demand, which does not change.
            means: Changes of the mean flow, in per cent.
            variabilities: Changes of the standard deviation of the annual flows over their mean,
                in per cent.
            shifts: Days by which the wet season comes later. Earlier is negative.

        Returns:
            The probability of no shortfall for each combination (Brown et al. 2012).
        """
        enough = _checked(storage) + 1e-6  # Rounding is no shortfall.
        changes, inflows = (means, variabilities, shifts), self._inflows(STRESSED)
        return odds_of_lasting(inflows, lambda q: self._need(q) <= enough, changes, self._wettest)


def _is_precise(needs: np.ndarray) -> bool:
    """Whether the storage for nine cases in ten is known to within `PRECISION`."""
    below, storage, above = np.quantile(needs, [0.87, 0.9, 0.93])
    error = (needs <= storage).mean(axis=1).std() / np.sqrt(len(needs))  # that of the 0.9
    return error * (above - below) / 0.06 <= PRECISION * storage


def _checked(storage: float) -> float:
    if not (isinstance(storage, int | float | np.number) and storage >= 0):
        raise InputError(f"The storage is {storage!r}. Give days of demand, zero or more.")
    return float(storage)


def outlook(
    flow: pd.Series | pd.DataFrame,
    draft: float = 0.7,
    years: int = 30,
    seed: int = 1,
    *,
    monthly: Sequence[float] | None = None,
    evaporation: float = 0,
    covariate: pd.Series | str | None = None,
    scenario: Scenario | None = None,
    realizations: int | None = None,
    water_year: int | None = None,
) -> Outlook:
    """Find what a river may do in the years to come, given that its record is only a sample.

    Args:
        flow: Daily flows for five years or more: a Series, or one gauge from `load_flows`.
        draft: A reservoir's mean demand, as a share of the record's mean flow.
        years: How many years to look ahead.
        seed: For the realizations.
        monthly: Twelve relative rates of demand, from January on. By default it is steady.
        evaporation: The share of the stored water that is lost in a year. It is about the yearly
            evaporation, less the rain, over the reservoir's mean depth.
        covariate: What the flows follow, as in `fit_generator`.
        scenario: The covariate in the years to come: one number, or one for each year. For the
            covariate "year" it is by default the years that follow the record.
        realizations: How many to make. By default, enough that the seed hardly matters.
        water_year: Its first month, from 1 to 12. The years of low flows start six months later.
            By default they start in the river's driest and wettest months.

    Returns:
        An `Outlook`. The method is our own: see the manual on parameter uncertainty.
    """
    check_share("draft", draft)
    if evaporation != 0:
        check_share("evaporation", evaporation)
    check_count("years", years, most=MOST_YEARS)
    check_count("seed", seed, 0)
    count = int(np.clip(BUDGET // years, 32, KEPT)) if realizations is None else realizations
    check_count("realizations", count, most=MOST_IN_ALL // max(years, 50))
    if isinstance(flow := as_pandas(flow), pd.DataFrame) and flow.shape[1] > 1:
        raise InputError(f"The flows have {flow.shape[1]} columns. Give one gauge at a time.")
    generator = fit_generator(flow, "coherent", covariate=covariate)
    if generator.response and scenario is None:
        if not isinstance(covariate, str):
            raise InputError("Give a scenario: the covariate's value in the years to come.")
        coming = generator.response.covariate.index[-1] + 1 + np.arange(years)
        scenario = pd.Series(coming, coming)
    is_refined = realizations is None
    return Outlook(
        generator, draft, years, seed, monthly, evaporation, scenario, count, is_refined, water_year
    )
