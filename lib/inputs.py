"""The checks that every series passes before a method sees it."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib import codes
from lib.errors import InputError, warn
from lib.series import HOUR, in_words, span, stamp, time_step

MAX_STEPS = 5_000_000  # 140 years of 15-minute values


def as_pandas(values: Any) -> Any:
    """An xarray DataArray as a Series, or as a table with a column for each of its series.

    Anything else is returned as it is.
    """
    if not hasattr(values, "dims"):
        return values
    axes = [name for name in values.dims if hasattr(values.indexes.get(name), "strftime")]
    if len(axes) != 1 or not hasattr(values, "to_pandas") or hasattr(values, "data_vars"):
        raise InputError("Give one DataArray, with one dimension whose coordinate is time.")
    times = values.indexes[axes[0]]
    if not isinstance(times, pd.DatetimeIndex):  # cftime, as in a saved ensemble
        times = pd.DatetimeIndex(np.array(times.strftime("%Y-%m-%dT%H:%M:%S"), "datetime64[s]"))
    values = values.squeeze([name for name, size in values.sizes.items() if size == 1])
    if not (others := [name for name in values.dims if name != axes[0]]):
        name = values["gauge"].item() if "gauge" in values.coords else values.name
        return pd.Series(values.to_numpy(), times, name=name)
    labels = pd.MultiIndex.from_product([values[name].to_numpy() for name in others])
    columns = labels.map(lambda label: ", ".join(map(str, label)))
    table = values.transpose(axes[0], *others).to_numpy().reshape(len(times), -1)
    return pd.DataFrame(table, times, columns)


def as_columns(values: Any, name: str) -> Any:
    """One series or several as a table. A series that has no name gets this one."""
    values = as_pandas(values)
    if isinstance(values, pd.Series):
        return values.to_frame(name if values.name is None else values.name)
    return values


def check_series(series: pd.Series, name: str) -> pd.Series:
    """Return the series as floats on a regular, sorted index, with NaN for gaps and no-data codes.

    `name` is how an error speaks of it, such as "The observed series".
    """
    series = as_pandas(series)
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError(
            f"{name} must be one pandas Series or xarray DataArray, indexed by time. Make one with "
            "pd.Series(values, index=pd.to_datetime(times))."
        )
    try:
        series = series if series.dtype == np.float64 else series.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} has values that are not numbers. Convert it with pd.to_numeric."
        ) from None
    if series.index.hasnans:
        raise InputError(f"{name} has rows without a time. Drop those rows.")
    if not series.index.is_monotonic_increasing:
        series = series.sort_index()
    low, high = extremes(values := series.to_numpy())
    if low == -np.inf or high == np.inf:
        when = stamp(series.index[np.isinf(values)][0])
        raise InputError(f"{name} is infinite at {when}. Mark unknown values with NaN.")
    if codes.could_lie_between(low, high) and series.attrs.get("missing") != "none":
        low = extremes(series := _without_codes(series, name))[0]
    if np.isnan(low):
        raise InputError(f"{name} has no values: all are missing. Choose another period or gauge.")
    if len(values) < 2:
        raise InputError(f"{name} is too short, with a single value. Give a longer record.")
    return _regular(series, name)


def extremes(values: ArrayLike) -> tuple[float, float]:
    """The lowest and the highest value, leaving out gaps. They are NaN if there is no value."""
    values = values.to_numpy() if isinstance(values, pd.Series) else values
    return np.fmin.reduce(values, initial=np.nan), np.fmax.reduce(values, initial=np.nan)


def _without_codes(series: pd.Series, name: str) -> pd.Series:
    if not (found := codes.find(series.to_numpy())).any():
        return series
    warn(
        f"{name} has the no-data code {series[found].iloc[0]:.8g}, first at "
        f"{stamp(series.index[found][0])}. Values read as gaps: {found.sum():,}. If they are true, "
        'set series.attrs["missing"] = "none".'
    )
    return series.mask(found)


def _regular(series: pd.Series, name: str) -> pd.Series:
    if series.index.tz is not None:  # Local midnights are dates: some are 23 or 25 hours apart.
        is_daily = series.index[:2].is_normalized and series.index.is_normalized
        series = series.tz_localize(None) if is_daily else series.tz_convert("UTC")
    times = series.index
    steps = times.asi8[1:] - times.asi8[:-1]
    step = steps.min()
    if step == 0:
        when = stamp(times[steps.argmin()])
        raise InputError(f"{name} has two values at {when}. Keep one value for each time.")
    if steps.max() == step:
        return series
    if (steps % step).any() or steps.sum(dtype=float) / step > MAX_STEPS:
        raise InputError(
            f"{name} has no regular time step: see {stamp(times[steps.argmin()])}. "
            'Put it on one, as with series.resample("1D").mean().'
        )
    return series.asfreq(pd.Timedelta(step, times.unit))


def check_varies(series: pd.Series, name: str) -> None:
    """Refuse a constant series, in which there is nothing to time, fit or imitate."""
    low, high = extremes(series)
    if low == high:
        raise InputError(
            f"{name} is constant at {low:g}. Choose a period in which the flow changes."
        )


def check_not_negative(series: pd.Series, name: str) -> None:
    """Refuse negative values, for the methods that treat a series as an amount of water."""
    if extremes(series)[0] < 0:
        raise InputError(
            f"{name} is negative at {stamp(series.idxmin())} ({series.min():g}). Set negative "
            "values to NaN if they are unknown, or to 0 if the river was dry."
        )


def check_same_unit(simulated: object) -> None:
    """Refuse to judge the size of simulations that `pair` could not bring to the observed unit."""
    if reason := getattr(simulated, "attrs", {}).get("other_unit"):
        raise InputError(reason)


def align(
    observed: pd.Series, simulated: pd.Series | pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame]:
    """Check observations and simulations, and put them on the times that they all span."""
    observed, models = _aligned(observed, simulated)
    return observed.copy(), pd.DataFrame(models)


def align_varying(
    observed: pd.Series, simulated: pd.Series | pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame]:
    """`align`, for methods that can do nothing with a constant series."""
    observed, simulated = align(observed, simulated)
    check_varies(observed, "The observed series")
    for name, model in simulated.items():
        check_varies(model, f"The simulation {name!r}")
    return observed, simulated


def _aligned(
    observed: pd.Series, simulated: pd.Series | pd.DataFrame
) -> tuple[pd.Series, dict[Hashable, pd.Series]]:
    given = _models(observed := check_series(observed, "The observed series"), simulated)
    models = {name: _along(flow, observed) for name, flow in given.items()}
    is_known = ~np.isnan(sum((flow.to_numpy() for flow in models.values()), observed.to_numpy()))
    if np.count_nonzero(is_known) < 2:
        raise InputError(
            f"The series do not overlap: the observations span {span(observed)} and the "
            f"simulation {span(given.popitem()[1])}, with fewer than two times at which all have a "
            "value. Give series for the same period."
        )
    if is_known[0] and is_known[-1]:
        return observed, models
    keep = slice(is_known.argmax(), len(is_known) - is_known[::-1].argmax())
    return observed.iloc[keep], {name: flow.iloc[keep] for name, flow in models.items()}


def _along(flow: pd.Series, observed: pd.Series) -> pd.Series:
    return flow if flow.index.equals(observed.index) else flow.reindex(observed.index)


def all_known(observed: pd.Series, simulated: pd.DataFrame) -> np.ndarray:
    """The steps at which the record and all of its aligned models have a value."""
    return ~np.isnan(observed.to_numpy() + simulated.to_numpy().sum(axis=1))


def trimmed(observed: pd.Series, simulated: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Aligned series, from the first step at which all have a value to the last."""
    shared = np.flatnonzero(all_known(observed, simulated))
    keep = slice(shared[0], shared[-1] + 1)
    return observed.iloc[keep], simulated.iloc[keep]


def overlapping(observed: pd.Series, simulated: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """The models on a checked record's times, each with its own gaps. Some may be left out."""
    check_same_unit(simulated)
    models = _models(observed, simulated)
    kept = {name: _along(flow, observed) for name, flow in models.items()}
    seen = {
        name: observed.to_numpy()[flow.notna() & observed.notna()] for name, flow in kept.items()
    }
    kept = {name: kept[name] for name, o in seen.items() if (o != o[:1]).any()}
    for name in (name for name in models if name not in kept):
        spans = f"the observations span {span(observed)} and {name!r} {span(models[name])}"
        if not kept:
            raise InputError(
                f"The series do not overlap: {spans}, and share no times at which the river "
                "changes. Give series for the same period."
            )
        warn(f"One model is left out: {spans}, and share no times at which the river changes.")
    return pd.DataFrame(kept)


def _models(observed: pd.Series, simulated: pd.Series | pd.DataFrame) -> dict[Hashable, pd.Series]:
    if not isinstance(simulated := as_pandas(simulated), pd.DataFrame):
        simulated = check_series(simulated, "The simulated series")
        models = {"model" if simulated.name is None else simulated.name: simulated}
    elif simulated.columns.empty or simulated.columns.has_duplicates:
        raise InputError(
            "There is no simulation to compare with, or two share a name. Give a Series, or a "
            "DataFrame with one named column for each model."
        )
    else:
        models = {
            name: check_series(x, f"The simulation {name!r}") for name, x in simulated.items()
        }
    for name, model in models.items():
        if not model.index.equals(observed.index):
            _check_comparable(observed, model, str(name))
    return models


def align_one(observed: pd.Series, simulated: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`align` for one model. The observations are left out wherever the model has no value."""
    check_same_unit(simulated)
    observed, models = _aligned(observed, simulated)
    if len(models) > 1:
        raise InputError(f"This takes one simulation, not {len(models)}. Pass a single column.")
    is_gap = np.isnan((model := models.popitem()[1]).to_numpy())
    return observed.mask(is_gap) if is_gap.any() else observed, model


def _check_comparable(observed: pd.Series, model: pd.Series, name: str) -> None:
    step, other = time_step(observed), time_step(model)
    if step != other:
        longer = in_words(max(step, other) / HOUR)
        raise InputError(
            f"The time steps differ: {in_words(step / HOUR)} for the observations and "
            f"{in_words(other / HOUR)} for {name!r}. Resample the finer series to {longer}."
        )
    if (observed.index.tz is None) != (model.index.tz is None):
        raise InputError(
            f"Of the observations and {name!r}, only one has a time zone. Give the other its "
            "zone, with the hint tz= or with series.tz_localize."
        )
    if offset := (model.index[0] - observed.index[0]) % step:
        raise InputError(
            f"The times of {name!r} fall {in_words(offset / HOUR)} after those of the "
            "observations, so the series do not overlap. Resample both to the same times."
        )
