"""The checks that every series passes before a method sees it, and the arithmetic of time steps."""

from datetime import timedelta

import numpy as np
import pandas as pd

from lib.errors import InputError

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
MAX_STEPS = 5_000_000  # 140 years of 15-minute values

Duration = str | timedelta


def check_series(series: pd.Series, name: str) -> pd.Series:
    """Return the series as floats on a regular, sorted index, with NaN in its gaps.

    `name` is how an error speaks of it, such as "The observed series".
    """
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError(
            f"{name} must be a pandas Series indexed by time. "
            "Make one with pd.Series(values, index=pd.to_datetime(times))."
        )
    try:
        series = series.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} holds values that are not numbers. Convert it with pd.to_numeric."
        ) from None
    if np.isinf(series.to_numpy()).any():
        when = stamp(series.index[np.isinf(series.to_numpy())][0])
        raise InputError(f"{name} is infinite at {when}. Mark unknown values with NaN.")
    if series.count() == 0:
        raise InputError(f"{name} has no values: all are missing. Choose another period or gauge.")
    if len(series) < 2:
        raise InputError(f"{name} is too short, with a single value. Give a longer record.")
    return _regular(series, name)


def _regular(series: pd.Series, name: str) -> pd.Series:
    if series.index.hasnans:
        raise InputError(f"{name} has rows without a time. Drop those rows.")
    if not series.index.is_monotonic_increasing:
        series = series.sort_index()
    if series.index.tz is not None:  # Local midnights are dates: some are 23 or 25 hours apart.
        is_daily = series.index[:2].is_normalized and series.index.is_normalized
        series = series.tz_localize(None) if is_daily else series.tz_convert("UTC")
    times = series.index
    steps = np.diff(times.tz_localize(None).to_numpy())
    step = steps.min()
    if step == np.timedelta64(0, "s"):
        when = stamp(times[steps.argmin()])
        raise InputError(f"{name} has two values at {when}. Keep one value for each time.")
    if (steps == step).all():
        return series
    if (steps % step).any() or (times[-1] - times[0]) / step > MAX_STEPS:
        raise InputError(
            f"{name} has no regular time step: see {stamp(times[steps.argmin()])}. "
            'Put it on one, as with series.resample("1D").mean().'
        )
    return series.asfreq(pd.Timedelta(step))


def check_varies(series: pd.Series, name: str) -> None:
    """Refuse a constant series, in which there is nothing to time, fit or imitate."""
    if series.min() == series.max():
        raise InputError(
            f"{name} is constant at {series.min():g}. Choose a period in which the flow changes."
        )


def check_not_negative(series: pd.Series, name: str) -> None:
    """Refuse negative values, for the methods that treat a series as an amount of water."""
    if series.min() < 0:
        raise InputError(
            f"{name} is negative at {stamp(series.idxmin())} ({series.min():g}). "
            "Set negative values to NaN if they are unknown, or to 0 if the river was dry."
        )


def align(
    observed: pd.Series, simulated: pd.Series | pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame]:
    """Check observations and simulations, and put them on the times that they all span."""
    observed = check_series(observed, "The observed series")
    if not isinstance(simulated, pd.DataFrame):
        simulated = check_series(simulated, "The simulated series")
        simulated = simulated.to_frame("model" if simulated.name is None else simulated.name)
    if simulated.columns.empty or simulated.columns.has_duplicates:
        raise InputError(
            "There is no simulation to compare with, or two share a name. "
            "Give a Series, or a DataFrame with one named column for each model."
        )
    models = {}
    for name, model in simulated.items():
        model = check_series(model, f"The simulation {name!r}")
        _check_comparable(observed, model, str(name))
        models[name] = model.reindex(observed.index)
    simulated = pd.DataFrame(models)
    shared = np.flatnonzero(observed.notna() & simulated.notna().all(axis=1))
    if shared.size < 2:
        raise InputError(
            f"The series do not overlap: the observations span {span(observed)} and the simulation "
            f"{span(model)}, with fewer than two times at which all have a value. "
            "Give series for the same period."
        )
    keep = slice(shared[0], shared[-1] + 1)
    return observed.iloc[keep], simulated.iloc[keep]


def align_one(observed: pd.Series, simulated: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`align` for one model. The observations are left out wherever the model has no value."""
    observed, models = align(observed, simulated)
    if models.shape[1] > 1:
        raise InputError(f"This takes one simulation, not {models.shape[1]}. Pass a single column.")
    model = models.iloc[:, 0]
    return observed.where(model.notna()), model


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
            f"Of the observations and {name!r}, only one has a time zone. "
            "Give the other its zone, with the hint tz= or with series.tz_localize."
        )
    if offset := (model.index[0] - observed.index[0]) % step:
        raise InputError(
            f"The times of {name!r} fall {in_words(offset / HOUR)} after those of the "
            "observations, so the series do not overlap. Resample both to the same times."
        )


def time_step(series: pd.Series | pd.DataFrame) -> pd.Timedelta:
    """The step of a regular series."""
    return series.index[1] - series.index[0]


def to_hours(duration: Duration, name: str) -> float:
    """Read a duration such as "256h" or "30D". A bare number is refused: it has no unit."""
    try:
        if isinstance(duration, str) and duration.strip()[-1:].isalpha():
            duration = pd.Timedelta(duration.replace("d", "D").replace("H", "h"))
        if isinstance(duration, timedelta | np.timedelta64) and pd.Timedelta(duration) / HOUR > 0:
            return pd.Timedelta(duration) / HOUR
    except ValueError:
        pass
    raise InputError(
        f'{name} is {duration!r}. Give a duration with its unit, like "256h" or "30D".'
    )


def runs(mask: np.ndarray) -> np.ndarray:
    """The unbroken runs of True, as rows of (start, stop) with the stop left out."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def daily_means(series: pd.Series) -> pd.Series:
    """Average a sub-daily series to dates. A day with over a quarter missing becomes a gap."""
    days = series.resample("1D")
    return days.mean().where(days.count() >= 0.75 * (DAY / time_step(series))).tz_localize(None)


def stamp(time: pd.Timestamp) -> str:
    """A time as people write it: the date, with the hour unless that is midnight."""
    return f"{time:%Y-%m-%d}" if time == time.normalize() else f"{time:%Y-%m-%d %H:%M}"


def span(series: pd.Series) -> str:
    """The first and last time at which a series has a value."""
    return f"{stamp(series.first_valid_index())} to {stamp(series.last_valid_index())}"


def in_words(hours: float) -> str:
    """A duration in the unit that suits it: "15 min", "29.5 h" or "12.4 days"."""
    if hours < 1:
        return f"{hours * 60:.3g} min"
    if hours < 72:
        return "1 day" if hours == 24 else f"{hours:.3g} h"
    return f"{hours / 24:.3g} days" if hours < 2400 else f"{hours / 24:,.0f} days"


def around_peak(series: pd.Series, steps: int) -> pd.Series:
    """A gapless window of `steps` values round a high flow, or the longest that the gaps allow."""
    values = series.to_numpy()
    stretches = runs(np.isfinite(values))
    lengths = stretches[:, 1] - stretches[:, 0]
    steps = min(steps, lengths.max())
    start, stop = max(stretches[lengths >= steps], key=lambda run: values[slice(*run)].max())
    first = np.clip(start + values[start:stop].argmax() - steps // 2, start, stop - steps)
    return series.iloc[first : first + steps]


def peaks(values: np.ndarray, above: float, apart: int) -> np.ndarray:
    """The positions of values over a threshold that are the highest within `apart` steps."""
    from scipy.ndimage import maximum_filter1d

    values = np.nan_to_num(values, nan=-np.inf)
    found = np.flatnonzero((values > above) & (values == maximum_filter1d(values, 2 * apart + 1)))
    return found[np.diff(found, prepend=-apart - 1) > apart]  # A flat top counts once.


def highest_near(values: np.ndarray, positions: np.ndarray, half: int) -> np.ndarray:
    """Where the values are highest within `half` steps of each position. Ties go to the nearest."""
    offsets = np.arange(1, 2 * half + 2) // 2 * (-1) ** np.arange(2 * half + 1)  # 0, −1, 1, −2, …
    windows = np.clip(positions[:, None] + offsets, 0, len(values) - 1)
    return windows[np.arange(len(positions)), np.fmax(values[windows], -np.inf).argmax(axis=1)]
