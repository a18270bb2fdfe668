"""Step 2 of Towler and McCreight (2021), and the whole method, `timing_errors`.

At each cluster maximum, the phase of the cross transform W_observed · conj(W_model) gives the
timing error, and its size says whether the model has that event at all. `Cross` has the equations.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from lib import wavelet
from lib.errors import InputError
from lib.inputs import align_varying, check_series
from lib.series import HOUR, Duration, highest_near, runs, span, time_step, to_hours
from lib.timing import events
from lib.timing.events import Grid, chunk_table, dropped, gapless_chunks, long_enough
from lib.wavelet import power

if TYPE_CHECKING:
    import xarray as xr

Time: TypeAlias = str | pd.Timestamp | None
NEAR_LIMIT = 0.4  # of the timescale. An error cannot exceed 0.5, where its sign flips.
COLUMNS = np.dtype(
    [
        ("model", "int64"),
        ("timescale", float),
        ("time", "int64"),
        ("power", float),
        ("error", float),
        ("hit", bool),
        ("near_limit", bool),
        ("cluster_error", float),
        ("peak_error", float),
        ("peak_flow", float),
        ("mean_power", float),
    ]
)


@dataclass(frozen=True)
class Cross:
    """One chunk at one timescale. Row 0 is the observation, and each later row a model."""

    coefficients: np.ndarray  # [series, time]
    background: np.ndarray  # [series, 1]: the power of red noise
    clear: np.ndarray  # [time]: outside the cone of influence
    timescale: float  # in hours

    def events(self, series: int = 0) -> np.ndarray:
        """Step 1b: where a series' own power is significant."""
        level = wavelet.POWER_LEVEL * self.background[series]
        return self.clear & (wavelet.power(self.coefficients[series]) >= level)

    def product(self, at: np.ndarray | slice = wavelet.ALWAYS) -> np.ndarray:
        """Step 2a: the cross-wavelet transform W_observed · conj(W_model), as [model, time]."""
        return self.coefficients[0, at] * self.coefficients[1:, at].conj()

    def hours_late(self, product: np.ndarray) -> np.ndarray:
        """Step 2b: a product's phase as a time, angle · T/2π. Positive means a late model.

        As in the authors' program, the product is not smoothed first.
        """
        return np.angle(product) * self.timescale / (2 * np.pi)

    def is_hit(self, product: np.ndarray) -> np.ndarray:
        """Step 2d: where a product's size is significant, against the red noise of both series."""
        level = wavelet.CROSS_LEVEL * np.sqrt(self.background[0] * self.background[1:])
        return np.abs(product) >= level


def crosses(flows: np.ndarray, grid: Grid, at: slice = wavelet.ALWAYS) -> Iterator[Cross]:
    """The `Cross` at each scale of the grid, for a chunk [series, time] or a part of it."""
    n = flows.shape[1]
    background = np.array([wavelet.red_noise(flow, grid.periods) for flow in flows])
    # The shortest wavelets are cut off at the Nyquist frequency, which gives them long tails. Where
    # a model is flat, its phase then depends on the padding, so we pad as the authors do.
    is_cut = (grid.scales * np.pi < grid.mother.band) & (n <= wavelet.LONG)
    padded = 2 ** int(np.ceil(np.log2(n)) + 1)
    cut = wavelet.rows(flows, grid.scales[is_cut], grid.mother, padded, at)
    whole = wavelet.rows(flows, grid.scales[~is_cut], grid.mother, at=at)
    for j, (short, edge, hours) in enumerate(zip(is_cut, grid.edges, grid.hours, strict=True)):
        clear = np.zeros(n, bool)
        clear[edge:-edge] = True
        yield Cross(next(cut if short else whole), background[:, [j]], clear[at], hours)


@dataclass(frozen=True, eq=False, repr=False)
class TimingResult:
    """Timing errors in hours. Positive means that the model is late.

    An error belongs to one timescale, and wraps round at half of it.

    Attributes:
        observed: The record, over the time that it shares with the `simulated` flows.
        events: A row for each model and cluster, with its `error` and whether it is a `hit`.
        spectrum: Mean power of the events, by timescale.
        chunks: Each gapless chunk, and whether it was used.
        notes: What was dropped, and why.
    """

    observed: pd.Series
    simulated: pd.DataFrame
    events: pd.DataFrame
    spectrum: pd.Series
    chunks: pd.DataFrame
    notes: tuple[str, ...]
    _grid: Grid
    _used: list[slice]

    def __repr__(self) -> str:
        return self._errors_as_text(self.summary)

    def _errors_as_text(self, summary: pd.DataFrame) -> str:
        title = "The paper's errors, in hours. Each wraps round at half of its timescale."
        return "\n".join([title, summary.to_string(index=False, float_format="%.4g"), *self.notes])

    @property
    def is_too_short(self) -> bool:
        """Whether the gaps leave no chunk that is long enough to analyse."""
        return not self._used

    @property
    def timescales(self) -> np.ndarray:
        """The characteristic timescales that have events, strongest first."""
        return self.events["timescale"].unique()

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each model and timescale. The `hit_rate` is Step 2d's fraction of hits.

        The errors' statistics use hits only.
        """
        events = self.events.assign(error=self.events["error"].where(self.events["hit"]))
        groups = events.groupby(["model", "timescale"], sort=False)
        columns = {
            "mean_power": groups["mean_power"].first(),
            "clusters": groups.size(),
            "hit_rate": groups["hit"].mean(),
            "mean_error": groups["error"].mean(),
            "median_error": groups["error"].median(),
        }
        return pd.DataFrame(columns).reset_index()

    def strongest_event(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and end of a window round the most powerful event, as for `maps`."""
        if self.events.empty:
            raise InputError("There are no events. The notes say why.")
        centre = self.events["time"][self.events["power"].idxmax()]
        half = max(90 * time_step(self.observed), self.spectrum.index[-1] * HOUR)
        return centre - half, centre + half

    def maps(self, start: Time = None, end: Time = None) -> "xr.Dataset":
        """Compute the whole plane of time and timescale, for figures.

        Args:
            start: The first time, as a date or a Timestamp. By default it is the record's first.
            end: The last time. Memory grows with the window.

        Returns:
            A Dataset with `power`, `clear` and `event` for the observations, and `cross_power`,
            `error` (in hours) and `hit` for each model. Times are in UTC if the record has a zone.
        """
        import xarray as xr

        first, last, _ = self.observed.index.slice_indexer(start, end).indices(len(self.observed))
        if last - first < 2:
            raise InputError(
                f"That window is outside the record. Choose within {span(self.observed)}."
            )
        plane = (len(self.spectrum), last - first)
        stack = (self.simulated.shape[1], *plane)
        own, joint, error = (np.full(shape, np.nan, "float32") for shape in (plane, stack, stack))
        clear, event, hit = (np.zeros(shape, bool) for shape in (plane, plane, stack))
        for chunk in self._used:
            low, high = max(chunk.start, first), min(chunk.stop, last)
            if low >= high:
                continue
            at, to = slice(low - chunk.start, high - chunk.start), slice(low - first, high - first)
            for row, cross in enumerate(crosses(self._flows(chunk), self._grid, at)):
                product, rectifier = cross.product(), self._grid.rectifier[row]
                own[row, to] = power(cross.coefficients[0]) * rectifier
                clear[row, to], event[row, to] = cross.clear, cross.events()
                joint[:, row, to] = np.abs(product) * rectifier
                error[:, row, to] = cross.hours_late(product)
                hit[:, row, to] = cross.is_hit(product) & cross.clear
        two, three = ("timescale", "time"), ("model", "timescale", "time")
        return xr.Dataset(
            {"power": (two, own), "clear": (two, clear), "event": (two, event)}
            | {"cross_power": (three, joint), "error": (three, error), "hit": (three, hit)},
            coords={
                "model": list(self.simulated),
                "timescale": self._grid.hours,
                "time": self.observed.index[first:last].tz_localize(None),
            },
        )

    def _flows(self, chunk: slice) -> np.ndarray:
        return np.vstack([self.observed.iloc[chunk], self.simulated.iloc[chunk].T])


def timing_errors(
    observed: pd.Series,
    simulated: pd.Series | pd.DataFrame,
    max_scale: Duration | None = None,
    min_length: Duration | None = None,
    wavelet: str = "morlet",
    merge: float = 0,
    min_flow: float | None = None,
) -> TimingResult:
    """The paper's method from start to end. `lib.timing_errors` describes the arguments."""
    given = (observed := check_series(observed, "The observed series")).count()
    observed, simulated = align_varying(observed, simulated)
    if not merge >= 0:
        raise InputError(f"merge is {merge!r}. Give a number of octaves, 0 or more.")
    grid = events.make_grid(time_step(observed) / HOUR, max_scale, wavelet)
    shortest = grid.max_scale if min_length is None else to_hours(min_length, "min_length")
    flows = np.vstack([observed.to_numpy(), simulated.to_numpy().T])
    chunks = gapless_chunks(observed, simulated)
    used, too_short = long_enough(chunks, shortest, grid)

    spectrum = events.event_spectrum(flows[0], used, grid)
    chosen = events.characteristic(spectrum, grid, merge)
    table = _event_table(flows, used, grid, chosen, spectrum)
    table["model"] = simulated.columns[table["model"]]
    table["time"] = observed.index[table["time"]]
    if min_flow is not None:
        table = table[table["peak_flow"] >= min_flow].reset_index(drop=True)

    report = chunk_table(flows, chunks, used, simulated)
    notes = (*dropped(report, given, shortest), *_why_no_events(table, spectrum, chosen))
    return TimingResult(
        observed=observed,
        simulated=simulated,
        events=table,
        spectrum=pd.Series(spectrum, pd.Index(grid.hours, name="timescale"), name="mean_power"),
        chunks=report,
        notes=(too_short,) if too_short else notes,
        _grid=grid,
        _used=used,
    )


def _event_table(
    flows: np.ndarray, chunks: list[slice], grid: Grid, chosen: np.ndarray, spectrum: np.ndarray
) -> pd.DataFrame:
    """A row for each model and cluster. Only the chosen scales of the models are transformed."""
    parts = []
    for chunk in chunks if chosen.size else []:
        for row, cross in zip(chosen, crosses(flows[:, chunk], grid.only(chosen)), strict=True):
            if (clusters := runs(cross.events())).size:  # Step 1c: the clusters
                part = _sample(cross, clusters, flows[:, chunk], grid.step)
                part["time"] += chunk.start
                part["power"] *= grid.rectifier[row]
                part["mean_power"] = spectrum[row]
                parts.append(part.ravel())
    table = np.concatenate([np.empty(0, COLUMNS), *parts])
    return pd.DataFrame(table[np.lexsort((table["time"], -table["mean_power"], table["model"]))])


def _sample(cross: Cross, clusters: np.ndarray, flows: np.ndarray, step: float) -> np.ndarray:
    """Step 2c: the errors at the maxima of some clusters, as [model, cluster]."""
    powers = power(cross.coefficients[0])
    at = events.cluster_maxima(powers, clusters)
    product = cross.product(at)
    error = cross.hours_late(product)
    # Summing the products averages their phases round the circle, weighted by cross power.
    summed = np.transpose([cross.product(slice(*run)).sum(axis=1) for run in clusters])
    half = int(cross.timescale / step / 2)
    peak = highest_near(flows[0], at, half)
    rows = np.zeros(product.shape, COLUMNS)
    rows["model"] = np.arange(len(product))[:, None]
    rows["timescale"], rows["time"], rows["power"] = cross.timescale, at, powers[at]
    rows["error"], rows["hit"] = error, cross.is_hit(product)
    rows["near_limit"] = np.abs(error) > NEAR_LIMIT * cross.timescale
    rows["cluster_error"] = cross.hours_late(summed)
    rows["peak_error"] = (highest_near(flows[1:], peak, half) - peak) * step
    rows["peak_flow"] = flows[0, peak]
    return rows


def _why_no_events(table: pd.DataFrame, spectrum: np.ndarray, chosen: np.ndarray) -> Iterator[str]:
    """A sentence, if there are none."""
    if np.isnan(spectrum).all():
        yield "There are no events: nowhere does the observed power stand out from red noise."
    elif chosen.size == 0:
        yield (
            "There are no events to time: their mean power has no local maximum among the "
            "timescales searched. Try another max_scale."
        )
    elif table.empty:
        yield "There are no events left: none reaches min_flow."
