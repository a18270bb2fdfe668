"""A fitted generator: a method that orders the days, and margins that give them their flows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np
import pandas as pd

import lib
from lib.errors import InputError, check_choice, check_count
from lib.simulation import kappa
from lib.simulation.prsim import OwnValues, Streams
from lib.simulation.years import YEAR, calendar, windows

if TYPE_CHECKING:
    import xarray as xr

MOST_VALUES = 1_000_000_000  # in one ensemble, which then takes 4 GB
MOST_YEARS, MOST_REALIZATIONS = 20_000, 100_000


class Method(Protocol):
    """A way to draw new sequences of wet and dry days."""

    def probabilities(
        self, count: int, years: int, streams: Streams
    ) -> Iterator[Iterator[np.ndarray]]:
        """For each realization and gauge, each day's probability of a lower flow: [year, day]."""


class Margins(Protocol):
    """The marginal distributions of one gauge's flow."""

    def quantile(self, p: np.ndarray) -> np.ndarray:
        """The flows [year, day] that have these probabilities."""


@dataclass(frozen=True, eq=False, repr=False)
class Generator:
    """A fitted generator.

    Attributes:
        record: All the daily flows, with gaps as NaN. They give the marginal distributions.
        observed: The record's whole years of 365 days, which give the order of days.
        method: The name of its method.
        margins: The name of its marginal distributions.
    """

    record: pd.DataFrame
    observed: pd.DataFrame
    method: str
    margins: str
    _method: Method
    _margins: Mapping[str, Margins]
    _about: Mapping[str, list[Any]]  # from `describe_gauges`

    def __repr__(self) -> str:
        days, gauges = self.observed.shape
        return f"<Generator {self.method}: {gauges} gauges, {days // YEAR} years>"

    def realizations(
        self, count: int = 1, *, seed: int = 1, phases: str = "shared", years: int | None = None
    ) -> Iterator[pd.DataFrame]:
        """Make realizations one at a time, each shaped like `observed`."""
        years, streams = self._checked(count, seed, phases, years)
        # A reordering needs a place for every recorded year, even if only some are wanted.
        reorders = any(isinstance(own, OwnValues) for own in self._margins.values())
        drawn = max(years, len(self.observed) // YEAR) if reorders else years

        def flows(probabilities: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
            for margins, p in zip(self._margins.values(), probabilities, strict=True):
                yield np.maximum(margins.quantile(p)[:years], 0).ravel()  # the end of step 5

        times = self._times(years)
        every = self._method.probabilities(count, drawn, streams)
        return (self._table(flows(probabilities), times) for probabilities in every)

    def simulate(self, count: int = 1, **options: Any) -> "xr.DataArray":
        """Make realizations as one array.

        Args:
            count: How many to make. Together they may have a billion values at most.
            **options: Those of `realizations`, such as `seed` and `years`.

        Returns:
            Daily flows in the record's unit, with the dimensions (realization, time, gauge).
        """
        import xarray as xr

        tables = self.realizations(count, **options)
        if count * (first := next(tables)).size > MOST_VALUES:
            raise InputError(
                f"{count:,} realizations would have over {MOST_VALUES:,} values. Ask for fewer, or "
                "take them one at a time from realizations()."
            )
        values = np.empty((count, *first.shape[::-1]), np.float32)
        for row, table in zip(values, chain([first], tables), strict=True):
            row[:] = table.to_numpy().T
        units = set(self._about["unit"])
        return xr.DataArray(
            values.swapaxes(1, 2),
            name="flow",
            dims=("realization", "time", "gauge"),
            coords={
                "realization": np.arange(count),
                "time": first.index.to_numpy(),
                "gauge": list(self.observed),
                **{name: ("gauge", each) for name, each in self._about.items()},
            },
            attrs={
                "units": units.pop() if len(units) == 1 else "see the coordinate unit",
                "seed": options.get("seed", 1),
                "method": self.method,
                "margins": self.margins,
                "phases": options.get("phases", "shared"),
                "source": f"Synthetic flows from Gaugebook {lib.__version__}",
                **first.attrs,
            },
        )

    def with_empirical(self, gauges: Iterable[str]) -> Self:
        """The same generator with empirical margins at some gauges, for which no kappa serves."""
        own = {gauge: OwnValues(self.observed[gauge]) for gauge in gauges}
        name = f"{self.margins}, but empirical at {', '.join(own)}" if own else self.margins
        return replace(self, margins=name, _margins={**self._margins, **own})

    @property
    def paths(self) -> pd.DataFrame:
        """For each gauge, how many days of the year have a kappa, and how many each fallback."""
        counts = {g: [(f.path == p).sum() for p in kappa.PATHS] for g, f in self._fits.items()}
        return pd.DataFrame(counts, kappa.PATHS).T.rename_axis("gauge")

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

    @cached_property
    def _fits(self) -> dict[str, kappa.Fits]:
        """The distributions by day. Margins that have none count as empirical."""
        return {
            gauge: own
            if isinstance(own, kappa.Fits)
            else kappa.fit_rows(windows(self.observed[gauge].to_numpy()), empirical=True)
            for gauge, own in self._margins.items()
        }

    def _checked(self, count: int, seed: int, phases: str, years: Any) -> tuple[int, Streams]:
        years = len(self.observed) // YEAR if years is None else years
        check_count("years", years, most=MOST_YEARS)
        check_count("The number of realizations", count, most=MOST_REALIZATIONS)
        check_count("seed", seed, 0)
        check_choice("kind of phases named", phases, ["shared", "independent"])
        return years, Streams(seed, list(self.observed), phases == "independent")

    def _times(self, years: int) -> pd.DatetimeIndex:
        """A realization's years follow each other, even where the record's do not."""
        return calendar(self.observed.index[0], years * YEAR)

    def _table(self, flows: Iterable[np.ndarray], times: pd.DatetimeIndex) -> pd.DataFrame:
        values = np.empty((len(self._margins), len(times)), np.float32)
        for row, flow in zip(values, flows, strict=True):
            row[:] = flow
        return pd.DataFrame(values.T, times, self.observed.columns, copy=False)


def describe_gauges(flows: pd.DataFrame, gauges: pd.Index) -> dict[str, list[Any]]:
    """Each gauge's unit, and its position if all have one, as `load_flows` has noted them."""
    about = {"unit": [flows.attrs.get("units", {}).get(gauge) or "unknown" for gauge in gauges]}
    for name in ("latitude", "longitude"):
        if None not in (each := [flows.attrs.get(name, {}).get(gauge) for gauge in gauges]):
            about[name] = each
    return about
