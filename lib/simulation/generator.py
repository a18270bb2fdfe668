"""Fit a generator to daily flows, and draw realizations from it."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import lib
from lib.errors import check_choice, check_count
from lib.simulation import kappa, years
from lib.simulation.coherent import Coherent
from lib.simulation.surrogates import Fourier, Method, Site, Wavelet

if TYPE_CHECKING:
    import xarray as xr

METHODS: dict[str, Callable[[int], Method]] = {
    "wavelet": Wavelet,
    "fourier": Fourier,
    "coherent": Coherent,
}
MOST_ZEROS = 0.1  # of a season's flows. With more, no smooth distribution suits it.


@dataclass(frozen=True, eq=False, repr=False)
class Generator:
    """A fitted generator.

    Attributes:
        observed: The flows that it was fitted to: whole years of 365 days, with gaps as NaN.
        method: "wavelet", "fourier" or "coherent".
        margins: "kappa" or "empirical".
    """

    observed: pd.DataFrame
    method: str
    margins: str
    _method: Method
    _fits: dict[str, kappa.Fits]
    _sites: dict[str, Site]
    _units: list[str]

    def __repr__(self) -> str:
        days, gauges = self.observed.shape
        return f"<Generator {self.method}: {gauges} gauges, {days // years.YEAR} years>"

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
        days = pd.Index((first - 1 + np.arange(years.YEAR)) % years.YEAR + 1, name="day")
        tables = {}
        for gauge, fits in self._fits.items():
            flow = self.observed[gauge].to_numpy()
            shape = pd.DataFrame({"path": fits.path, "k": fits.k, "h": fits.h})
            own_day = fits.goodness(flow.reshape(-1, years.YEAR).T).add_suffix("_own_day")
            table = shape.join([fits.goodness(years.windows(flow)), own_day])
            tables[gauge] = table.set_axis(days).sort_index()
        return pd.concat(tables, names=["gauge"])

    def realizations(
        self, count: int = 1, *, seed: int = 1, phases: str = "shared"
    ) -> Iterator[pd.DataFrame]:
        """Realizations one at a time, each shaped like `observed`, so that memory stays flat.

        Realization r at a gauge depends on the seed, on r and on the gauge's name and flows: not
        on `count`, nor on the other gauges. With `phases="independent"` the gauges share nothing.
        """
        check_count("The number of realizations", count)
        check_count("seed", seed, 0)
        check_choice("kind of phases named", phases, ["shared", "independent"])
        return (self._realization(seed, r, phases == "shared") for r in range(count))

    def simulate(self, count: int = 1, *, seed: int = 1, phases: str = "shared") -> "xr.DataArray":
        """The same realizations as one array (realization, time, gauge), for `to_netcdf`."""
        import xarray as xr

        drawn = self.realizations(count, seed=seed, phases=phases)
        values = np.empty((count, *self.observed.shape), np.float32)
        for r, table in enumerate(drawn):
            values[r] = table.to_numpy()
        units = self._units[0] if len(set(self._units)) == 1 else "see the coordinate unit"
        return xr.DataArray(
            values,
            name="flow",
            dims=("realization", "time", "gauge"),
            coords={
                "realization": np.arange(count),
                "time": self.observed.index.to_numpy(),
                "gauge": list(self.observed),
                "unit": ("gauge", self._units),
            },
            attrs={"units": units, "seed": seed, "method": self.method, "margins": self.margins}
            | {"phases": phases, "source": f"Synthetic flows from Gaugebook {lib.__version__}"},
        )

    def _realization(self, seed: int, r: int, is_shared: bool) -> pd.DataFrame:
        shared = self._method.phases(_stream(seed, r)) if is_shared else None
        values = np.empty(self.observed.shape[::-1], np.float32)
        for row, (gauge, site) in zip(values, self._sites.items(), strict=True):
            random = _stream(seed, r, gauge)
            shares = site(self._method.phases(random) if shared is None else shared, random)
            row[:] = np.maximum(self._fits[gauge].quantile(shares), 0).ravel()
        return pd.DataFrame(values.T, self.observed.index, self.observed.columns, copy=False)


def fit_generator(
    flows: pd.DataFrame | pd.Series, method: str = "wavelet", *, margins: str = "kappa"
) -> Generator:
    """Fit a generator of daily flows to one gauge or many.

    It uses the whole years that all gauges share, and needs five. Gaps of up to 31 days are
    allowed, in up to a tenth of the days. Sub-daily flows are averaged to days.

    Args:
        flows: A column for each gauge, as from `load_flows`.
        method: "wavelet" is PRSim.wave (Brunner and Gilleland 2020), and "fourier" its forerunner.
            "coherent" is Gaugebook's own, which does not make distant rivers too alike.
        margins: "kappa" can go beyond the record. "empirical" draws only observed values.
    """
    check_choice("method", method, METHODS)
    check_choice("kind of margins named", margins, ["kappa", "empirical"])
    observed = years.common_years(flows)
    chosen, fits, sites = METHODS[method](len(observed)), {}, {}
    for gauge, flow in observed.items():
        seasons = years.windows(flow.to_numpy())
        is_dry = (seasons == 0).sum(axis=1) > MOST_ZEROS * np.isfinite(seasons).sum(axis=1)
        fits[gauge] = kappa.fit_rows(seasons, is_dry | (margins == "empirical"))
        sites[gauge] = chosen.site(years.filled(flow.to_numpy()), fits[gauge])
    units = [flows.attrs.get("units", {}).get(gauge) or "unknown" for gauge in observed]
    return Generator(observed, method, margins, chosen, fits, sites, units)


def _stream(seed: int, r: int, gauge: str | None = None) -> np.random.Generator:
    """Random numbers for one realization, or for one gauge within it."""
    name = () if gauge is None else (int(hashlib.sha256(gauge.encode()).hexdigest()[:16], 16),)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(r, *name)))
