"""Small tools for regular series: time steps, runs and peaks, and the words for them."""

from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib.errors import InputError

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)

Duration = str | timedelta


def time_step(series: pd.Series | pd.DataFrame) -> pd.Timedelta:
    """The step of a regular series."""
    times = series.index
    return pd.Timedelta(np.timedelta64(times.asi8[1] - times.asi8[0], times.unit))


def years_of(series: pd.Series) -> float:
    """How many years of values a series has, not counting its gaps."""
    # Divide first: a duration in nanoseconds overflows beyond 292 years, without an error.
    return series.count() * (time_step(series) / DAY) / 365.25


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
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def interpolate_gaps(flow: ArrayLike) -> np.ndarray:
    """The values, with a straight line across each gap."""
    values = np.asarray(flow, dtype=float)
    if (is_known := np.isfinite(values)).all():
        return values
    filled, gaps = values.copy(), np.flatnonzero(~is_known)
    filled[gaps] = np.interp(gaps, np.flatnonzero(is_known), values[is_known])
    return filled


def between_steps(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Gapless values at any positions, by a cubic spline. Straight lines would cut the peaks."""
    from scipy.ndimage import map_coordinates

    return map_coordinates(values, [positions], order=3, mode="nearest")


def calendar(times: pd.DatetimeIndex, part: str) -> np.ndarray:
    """The "year", "month" or "day_of_year" of sorted times, looked up once for each date."""
    days = times.tz_localize(None).asi8 // (DAY // pd.Timedelta(1, times.unit))
    dates = pd.DatetimeIndex(np.arange(days[0], days[-1] + 1).astype("datetime64[D]"))
    return getattr(dates, part).to_numpy(int)[days - days[0]]


def daily_means(series: pd.Series, unit: str | None = None) -> pd.Series:
    """Average a sub-daily series to dates. A day with over a quarter missing becomes a gap.

    A depth in mm a step becomes one in mm a day.
    """
    days = (series * (DAY / time_step(series)) if unit == "mm" else series).resample("1D")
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


def hours_off(delay: float) -> str:
    """A delay as a forecaster says it: "3.2 h late"."""
    return f"{abs(delay):.1f} h {'early' if delay < 0 else 'late'}"


def in_a_list(items: list[str]) -> str:
    """Several things within a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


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

    if not (is_high := values > above).any():
        return np.flatnonzero(is_high)
    highest = maximum_filter1d(np.where(is_high, values, -np.inf), 2 * apart + 1)
    found = np.flatnonzero(is_high & (values == highest))
    return found[np.diff(found, prepend=-apart - 1) > apart]  # A flat top counts once.


def highest_near(values: np.ndarray, positions: np.ndarray, half: int) -> np.ndarray:
    """Where the values are highest within `half` steps of each position. Ties go to the nearest.

    Time is the last axis of `values`.
    """
    offsets = np.arange(1, 2 * half + 2) // 2 * (-1) ** np.arange(2 * half + 1)  # 0, −1, 1, −2, …
    windows = np.clip(positions[:, None] + offsets, 0, values.shape[-1] - 1)
    near = np.fmax(values.take(windows, axis=-1), -np.inf)
    return windows[np.arange(len(positions)), near.argmax(axis=-1)]
