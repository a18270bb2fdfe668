"""Fit a generator to daily flows, and draw realizations from it."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import lib
from lib.errors import check_choice, check_count
from lib.simulation import kappa, years
from lib.simulation.coherent import Coherent
from lib.simulation.surrogates import Fourier, Method, Ranker, Wavelet

if TYPE_CHECKING:
    import xarray as xr

METHODS: dict[str, Callable[[int], Method]] = {
    "wavelet": Wavelet,
    "fourier": Fourier,
    "coherent": Coherent,
}
BATCH = 8  # realizations that share one pass over the weights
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
    _weights: np.ndarray
    _rankers: list[Ranker]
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
        draw = self._shared if phases == "shared" else self._independent
        return (self._to_flows(series, seed, r) for r, series in enumerate(draw(count, seed)))

    def simulate(self, count: int = 1, *, seed: int = 1, phases: str = "shared") -> "xr.DataArray":
        """The same realizations as one array (realization, time, gauge), for `to_netcdf`."""
        import xarray as xr

        drawn = self.realizations(count, seed=seed, phases=phases)
        values = _stack((table.to_numpy().T for table in drawn), count).swapaxes(1, 2)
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

    def _shared(self, count: int, seed: int) -> Iterator[np.ndarray]:
        for first in range(0, count, BATCH):
            batch = range(first, min(first + BATCH, count))
            phases = _stack((self._method.phases(_stream(seed, r)) for r in batch), len(batch))
            yield from self._method.add(self._weights, phases)

    def _independent(self, count: int, seed: int) -> Iterator[np.ndarray]:
        for r in range(count):
            own = (self._method.phases(_stream(seed, r, f"phases at {g}")) for g in self.observed)
            pairs = zip(self._weights, own, strict=True)
            yield np.array([self._method.add(w[None], p[None])[0, 0] for w, p in pairs])

    def _to_flows(self, series: np.ndarray, seed: int, r: int) -> pd.DataFrame:
        values = np.empty(series.shape, np.float32)
        for g, (gauge, fits) in enumerate(self._fits.items()):
            shares = self._rankers[g](series[g], _stream(seed, r, gauge))
            values[g] = np.maximum(fits.quantile(shares), 0).ravel()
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
    chosen, fits = METHODS[method](len(observed)), {}
    for gauge, flow in observed.items():
        seasons = years.windows(flow.to_numpy())
        is_dry = (seasons == 0).sum(axis=1) > MOST_ZEROS * np.isfinite(seasons).sum(axis=1)
        fits[gauge] = kappa.fit_rows(seasons, is_dry | (margins == "empirical"))
    whole = [years.filled(flow.to_numpy()) for _, flow in observed.items()]
    weights = _stack(map(chosen.weights, whole), len(whole))
    rankers = list(map(chosen.ranker, whole, weights, fits.values()))
    units = [flows.attrs.get("units", {}).get(gauge) or "unknown" for gauge in observed]
    return Generator(observed, method, margins, chosen, fits, weights, rankers, units)


def _stack(arrays: Iterator[np.ndarray], count: int) -> np.ndarray:
    """Like `np.stack`, without holding every array twice."""
    first = next(arrays)
    stack = np.empty((count, *first.shape), first.dtype)
    for row, array in zip(stack, chain([first], arrays), strict=True):
        row[:] = array
    return stack


def _stream(seed: int, r: int, gauge: str | None = None) -> np.random.Generator:
    """Random numbers for one realization, or for one gauge within it."""
    name = () if gauge is None else (int(hashlib.sha256(gauge.encode()).hexdigest()[:16], 16),)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(r, *name)))
