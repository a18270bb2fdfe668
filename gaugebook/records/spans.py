"""The stretch of time that each value stands for, and means over other such stretches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.gauge import Gauge
from lib.series import DAY, HOUR, in_words, time_step

NOON = 12 * HOUR


@dataclass(frozen=True)
class Spans:
    """A record's times, and how they are read. An instant stands for half a step each way."""

    times: pd.DatetimeIndex  # as the pair will show them
    edges: np.ndarray  # seconds: value i lasts from edges[i] to edges[i + 1]
    step: pd.Timedelta
    is_mean: bool
    words: str


def spans(record: Gauge, is_mean: bool, in_utc: bool) -> Spans:
    """Read a record's values as means or as instants, on UTC or on the record's own clock."""
    step, clock, times = time_step(record.flow), record.clock, record.flow.index
    # A daily mean that is stamped at noon is nearly always that calendar day's.
    if clock.time_of_day and (clock.stamp or clock.time_of_day != NOON):
        times = times + clock.time_of_day
    edges = times.append(times[-1:] + step)
    if in_utc and edges.tz is None and clock.zone:
        first = np.ones(len(edges), bool)  # of a midnight that comes twice
        edges = edges.tz_localize(clock.zone, ambiguous=first, nonexistent="shift_forward")
    seconds = edges.as_unit("s").asi8 - (0 if is_mean else step.total_seconds() / 2)
    length = in_words(step / HOUR)
    words = f"means over {length}" if is_mean else f"instants {length} apart"
    if step >= DAY:
        words += f" {'from' if is_mean else 'at'} {times[0]:%H:%M}"
    return Spans(times, seconds, step, is_mean, words)


def onto(values: pd.Series, source: Spans, target: Spans) -> np.ndarray:
    """The values at the target's times: means over the same hours, or values at the same instants.

    Averaging over one source step round an instant is the same as interpolating to it.
    """
    if np.array_equal(source.edges, target.edges) and source.step == target.step:
        return values.to_numpy()
    starts, stops = target.edges[:-1], target.edges[1:]
    if not target.is_mean:
        middles, half = starts + target.step.total_seconds() / 2, source.step.total_seconds() / 2
        starts, stops = middles - half, middles + half
    at = np.searchsorted(source.edges, starts).clip(max=len(values) - 1)
    is_same = (source.edges[at] == starts) & (source.edges[at + 1] == stops)
    if (is_same | (stops <= source.edges[0]) | (starts >= source.edges[-1])).all():
        return np.where(is_same, values.to_numpy()[at], np.nan)
    known = values.notna().to_numpy()

    def integral(rates: np.ndarray) -> np.ndarray:
        total = np.append(0, np.cumsum(rates * np.diff(source.edges)))
        return np.interp(stops, source.edges, total) - np.interp(starts, source.edges, total)

    covered = integral(known)
    # A long step may lack a quarter of its values. Two neighbours must both be there.
    least = 0.75 if target.is_mean and target.step >= 4 * source.step else 0.999
    enough = covered >= least * (stops - starts)
    means = integral(np.where(known, values, 0)) / np.where(enough, covered, np.nan)
    return np.where(is_same, values.to_numpy()[at], means)
