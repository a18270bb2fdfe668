"""Fit a generator to daily flows, and draw realizations from it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import lib
from lib.errors import InputError, check_choice, check_count
from lib.series import bridged, keep_memory_at_hand
from lib.simulation import kappa, prsim
from lib.simulation.coherent import Coherent
from lib.simulation.covariates import Change, Response, Scenario, change_under, fit_response
from lib.simulation.pareto import Pareto, fit_pareto
from lib.simulation.prsim import OwnValues
from lib.simulation.streams import Streams
from lib.simulation.surrogates import Fourier, Surrogates, Wavelet, stack
from lib.simulation.uncertainty import Uncertain
from lib.simulation.years import YEAR, calendar, common_years, windows

if TYPE_CHECKING:
    import xarray as xr

METHODS: dict[str, Any] = {"wavelet": Wavelet, "fourier": Fourier, "coherent": Coherent}
MARGINS = ("kappa", "empirical", "window", "pareto", "prsim")
MOST_VALUES = 2_000_000_000  # in one ensemble, which then takes 8 GB
MOST_ZEROS = 0.1  # of a season's flows. With more, no smooth distribution suits it.


@dataclass(frozen=True, eq=False, repr=False)
class Generator:
    """A fitted generator.

    Attributes:
        observed: The flows that it was fitted to: whole years of 365 days, with gaps as NaN.
        method: "wavelet", "fourier" or "coherent".
        margins: "kappa", "empirical", "window", "pareto" or "prsim".
        response: How the flows follow the covariate, if one was given.
    """

    observed: pd.DataFrame
    method: str
    margins: str
    _method: Surrogates | Coherent
    _margins: Mapping[str, kappa.Fits | OwnValues | Pareto]
    _about: Mapping[str, list[Any]]  # each gauge's unit, and its position if all have one
    response: Response | None = None

    def __repr__(self) -> str:
        days, gauges = self.observed.shape
        return f"<Generator {self.method}: {gauges} gauges, {days // YEAR} years>"

    @property
    def paths(self) -> pd.DataFrame:
        """For each gauge, how many days of the year have a kappa, and how many each fallback."""
        counts = {g: [(f.path == p).sum() for p in kappa.PATHS] for g, f in self._fits.items()}
        return pd.DataFrame(counts, kappa.PATHS).T.rename_axis("gauge")

    def with_empirical(self, gauges: Iterable[str]) -> "Generator":
        """The same generator with empirical margins at some gauges, for which no kappa serves."""
        own = {gauge: OwnValues(self.observed[gauge]) for gauge in gauges}
        name = f"{self.margins}, but empirical at {', '.join(own)}" if own else self.margins
        return replace(self, margins=name, _margins={**self._margins, **own})

    def daily_fits(self) -> pd.DataFrame:
        """For each gauge and day of the year: the path, the shape, and the checks of the fit.

        `ks` and `ad` test the whole window, whose days are not independent, so they reject too
        often. `ks_own_day` and `ad_own_day` test one value a year, and have little power.
        """
        first = self.observed.index[0].replace(year=2001).day_of_year
        days = pd.Index((first - 1 + np.arange(YEAR)) % YEAR + 1, name="day")
        tables = {}
        for gauge, fits in self._fits.items():
            flow = self.observed[gauge].to_numpy()
            shape = pd.DataFrame({"path": fits.path, "k": fits.k, "h": fits.h})
            own_day = fits.goodness(flow.reshape(-1, YEAR).T).add_suffix("_own_day")
            table = shape.join([fits.goodness(windows(flow)), own_day])
            tables[gauge] = table.set_axis(days).sort_index()
        return pd.concat(tables, names=["gauge"])

    def realizations(
        self,
        count: int = 1,
        *,
        seed: int = 1,
        phases: str = "shared",
        years: int | None = None,
        uncertainty: bool = False,
        scenario: Scenario | None = None,
    ) -> Iterator[pd.DataFrame]:
        """Realizations one at a time, each shaped like `observed`, so that memory stays flat.

        Realization r at a gauge depends on the seed, on r and on the gauge's name and flows: not
        on `count`, nor on the other gauges.

        Args:
            count: How many to make.
            seed: For all the random numbers.
            phases: With "independent", the gauges share nothing.
            years: Another length than the record's. Only "coherent" can make a longer one.
            uncertainty: Let each realization draw its own parameters, since the record is only a
                sample. **Plan with this.** Without it, the record is taken for the truth.
            scenario: The covariate in the years to come: one number, or one for each year. A
                Series indexed by year also dates the flows. By default it is the record's mean.
        """
        if years is None:
            years = np.size(scenario) if np.ndim(scenario) else len(self.observed) // YEAR  # type: ignore[arg-type]
        check_count("years", years)
        check_count("The number of realizations", count)
        check_count("seed", seed, 0)
        check_choice("kind of phases named", phases, ["shared", "independent"])
        streams = Streams(seed, list(self.observed), phases == "independent")
        change, times = change_under(scenario, self.response, years), self._times(years, scenario)
        if uncertainty:
            drawn = self.uncertain.flows(count, years, streams, change)
        else:
            shares = self._method.shares(count, self._years_to_draw(years), streams)
            drawn = (self._flows(one, years, change) for one in shares)
        return (self._table(flows, times) for flows in drawn)

    def simulate(
        self,
        count: int = 1,
        *,
        seed: int = 1,
        phases: str = "shared",
        years: int | None = None,
        uncertainty: bool = False,
        scenario: Scenario | None = None,
    ) -> "xr.DataArray":
        """The same realizations as one array (realization, time, gauge)."""
        import xarray as xr

        drawn = self.realizations(
            count, seed=seed, phases=phases, years=years, uncertainty=uncertainty, scenario=scenario
        )
        days = years * YEAR if years else len(self.observed)
        if count * days * len(self._margins) > MOST_VALUES:
            raise InputError(
                f"{count:,} realizations would have over {MOST_VALUES:,} values. Ask for fewer, or "
                "take them one at a time from realizations()."
            )
        values = stack((table.to_numpy().T for table in drawn), count).swapaxes(1, 2)
        units = set(self._about["unit"])
        return xr.DataArray(
            values,
            name="flow",
            dims=("realization", "time", "gauge"),
            coords={
                "realization": np.arange(count),
                "time": self._times(values.shape[1] // YEAR, scenario).to_numpy(),
                "gauge": list(self.observed),
                **{name: ("gauge", each) for name, each in self._about.items()},
            },
            attrs={
                "units": units.pop() if len(units) == 1 else "see the coordinate unit",
                "seed": seed,
                "method": self.method,
                "margins": self.margins,
                "phases": phases,
                "source": f"Synthetic flows from Gaugebook {lib.__version__}",
                **({"uncertainty": "drawn for each realization"} if uncertainty else {}),
                **({} if scenario is None else {"scenario": np.asarray(scenario, float)}),
            },
        )

    @cached_property
    def uncertain(self) -> Uncertain:
        """The generator with parameters that are drawn.

        :meta private:
        """
        if self.margins != "pareto" or not isinstance(self._method, Coherent):
            raise InputError(
                'Only the method "coherent" with its own margins can draw its parameters. Fit '
                "that, or leave out uncertainty=True."
            )
        steady = self.response.steady(self.observed) if self.response else self.observed
        return Uncertain(self._method, [flow.to_numpy() for _, flow in steady.items()])

    def _times(self, years: int, scenario: Scenario | None = None) -> pd.DatetimeIndex:
        first = self.observed.index[0]
        if self.response and isinstance(scenario, pd.Series):
            later = int(scenario.index[0] - self.response.covariate.index[0])
            return calendar(first.as_unit("us").replace(year=first.year + later), years * YEAR)
        if years * YEAR <= len(self.observed):
            return self.observed.index[: years * YEAR]
        return calendar(first, years * YEAR)

    def _years_to_draw(self, years: int) -> int:
        """A reordering needs a place for every recorded year, even if only some are wanted."""
        reorders = any(isinstance(own, OwnValues) for own in self._margins.values())
        return max(years, len(self.observed) // YEAR) if reorders else years

    def _flows(
        self, shares: Iterator[np.ndarray], years: int, change: Change
    ) -> Iterator[np.ndarray]:
        for g, (margins, p) in enumerate(zip(self._margins.values(), shares, strict=True)):
            yield np.maximum(margins.quantile(p)[:years], 0).ravel() * change(g, 0.5)

    def _table(self, flows: Iterable[np.ndarray], times: pd.DatetimeIndex) -> pd.DataFrame:
        values = np.empty((len(self._margins), len(times)), np.float32)
        for row, flow in zip(values, flows, strict=True):
            row[:] = flow
        return pd.DataFrame(values.T, times, self.observed.columns, copy=False)

    @cached_property
    def _fits(self) -> dict[str, kappa.Fits]:
        """The distributions by day. Margins that have none count as empirical."""
        return {
            gauge: own
            if isinstance(own, kappa.Fits)
            else kappa.fit_rows(windows(self.observed[gauge].to_numpy()), empirical=True)
            for gauge, own in self._margins.items()
        }


def fit_generator(
    flows: pd.DataFrame | pd.Series,
    method: str = "wavelet",
    *,
    margins: str | None = None,
    covariate: pd.Series | str | None = None,
) -> Generator:
    """Fit a generator of daily flows to one gauge or many.

    It uses the whole years that all gauges share, and needs five. Gaps of up to 31 days are
    allowed, in up to a tenth of the days. Sub-daily flows are averaged to days.

    Args:
        flows: A column for each gauge, as from `load_flows`.
        method: "wavelet" is PRSim.wave (Brunner and Gilleland 2020), and "fourier" its forerunner.
            "coherent" is Gaugebook's own, and the one to plan with.
        margins: "kappa", the papers' default, is a distribution for each day of the year.
            "empirical" reorders each day's own observed values, as PRSim does, and "window" draws
            from those within 15 days. "pareto", the default of "coherent" and for it alone,
            follows the whole record and adds a tail beyond it. "prsim" is the kappa as the
            authors' program fits it, for reproducing their paper.
        covariate: What the flows follow: "year", or a Series by time or by year, such as a
            temperature. `response.effects` then says how much, and a `scenario` can be given.
    """
    check_choice("method", method, METHODS)
    if margins is None:
        margins = "pareto" if method == "coherent" else "kappa"
    check_choice("kind of margins named", margins, MARGINS)
    if margins == "pareto" and method != "coherent":
        raise InputError(f'{method} needs a distribution for each day. Give margins="kappa".')
    keep_memory_at_hand()
    observed = common_years(flows)
    response = None if covariate is None else fit_response(observed, covariate)
    steady = response.steady(observed) if response else observed
    fits = {
        gauge: fit_pareto(flow.to_numpy()) if margins == "pareto" else margins_by_day(flow, margins)
        for gauge, flow in steady.items()
    }
    whole = [bridged(flow) for _, flow in steady.items()]
    fitted: Coherent | Surrogates
    if method == "coherent":
        fitted = Coherent(whole, seasonal=margins != "pareto")
    else:
        fitted = Surrogates(METHODS[method](len(observed)), whole)
    about = {"unit": [flows.attrs.get("units", {}).get(gauge) or "unknown" for gauge in observed]}
    for name in ("latitude", "longitude"):
        if None not in (each := [flows.attrs.get(name, {}).get(gauge) for gauge in observed]):
            about[name] = each
    return Generator(observed, method, margins, fitted, fits, about, response)


def margins_by_day(flow: pd.Series, margins: str) -> kappa.Fits | OwnValues:
    """Step 2: a distribution for each day of the year."""
    if margins == "empirical":
        return OwnValues(flow)
    seasons = windows(flow.to_numpy())
    if margins == "prsim":
        fits = prsim.fit_days(seasons)
        return OwnValues(flow) if (fits.path == kappa.EMPIRICAL).all() else fits
    is_dry = (seasons == 0).sum(axis=1) > MOST_ZEROS * np.isfinite(seasons).sum(axis=1)
    return kappa.fit_rows(seasons, is_dry | (margins == "window"))
