"""From rows at any times to one value for each step of a regular grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gaugebook.records.files.table import Table
from gaugebook.records.hints import mend
from lib.inputs import MAX_STEPS
from lib.series import DAY, HOUR, in_words, runs, stamp, to_hours

SUSTAINED = 0.05  # of the record. A longer step that lasts less is left as gaps.


def one_per_time(table: Table, values: pd.DataFrame, times: pd.Series) -> pd.DataFrame:
    """The values in order of time. Rows that repeat are merged, unless they disagree."""
    ordered = values.set_axis(pd.DatetimeIndex(times)).sort_index()
    if ordered.index.is_unique:
        return ordered
    repeated = times.duplicated(keep=False)
    groups, rule = values[repeated].groupby(times[repeated]), table.hints.duplicates
    if rule is None and (clash := groups.nunique() > 1).to_numpy().any():
        time, column = clash.stack().idxmax()
        rows = values[column][times == time].dropna().drop_duplicates()
        advice = ""
        if time == time.normalize():
            advice = "If the rows are for different hours, head that column Hour. "
        elif time.tz is None and time.hour < 4:
            advice = (
                f"If clocks went back then, give the zone, as with {mend('tz', 'Europe/Oslo')}. "
            )
        if (count := clash.any(axis=1).sum()) > max(10, times.nunique() / 5):
            advice += (
                f"So do {count - 1:,} other times, so the rows seem to be of several series. Head "
                "the column that tells them apart Site, or keep one series in each file."
            )
        else:
            advice += "To keep the first, last or mean of such values, pass "
            advice += f"{mend('duplicates', 'last')}."
        table.refuse(
            f"{stamp(time)} has the value {rows.iloc[1]:g} here, and {rows.iloc[0]:g} on "
            f"{table.place} {rows.index[0]}. {advice}",
            rows.index[1],
        )
    kept = f", keeping the {rule} value" if rule else ""
    table.notes.append(f"Merged {times.duplicated().sum():,} rows that repeat a time{kept}.")
    return values.groupby(times).agg(rule or "first")


def regular(table: Table, values: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    """The values on one step. Columns in `amounts` are totals over a step; the rest are rates."""
    flow = values.iloc[:, 0].dropna()
    if len(flow) < 2:
        folder = ", or the folder if each time has a file" * (table.kind == "NetCDF")
        table.refuse(
            f"it is too short, with {len(flow)} flow values. Give a longer record{folder}."
        )
    usual, longest = _steps(flow.index)
    if longest > DAY:  # a daily table with few flows in it is still daily
        usual, longest = _steps(values.index)
    if longest >= 28 * DAY:
        table.refuse("its values are a month or more apart. Give daily flows, or finer ones.")
    step = longest if table.hints.step is None else to_hours(table.hints.step, "step") * HOUR
    if (values.index[-1] - values.index[0]) / min(usual, step) > MAX_STEPS:
        table.refuse(
            f"it runs from {stamp(values.index[0])} to {stamp(values.index[-1])}, which is over "
            f"{MAX_STEPS:,} steps of {in_words(usual / HOUR)}. Look for a mistyped year, or split "
            "it."
        )
    if step < usual:
        table.refuse(
            f"its step is {in_words(usual / HOUR)}, and cannot be made finer. Leave that hint "
            f"out, or give {mend('step', f'{usual / HOUR:g}h')}."
        )
    if table.hints.stamp == "end":
        table.notes.append("Each time marks the end of its step, and was moved to the start.")
        values, flow = values.shift(freq=-usual), flow.shift(freq=-usual)
    table.clock = replace(table.clock, stamp=table.hints.stamp)
    room = (values.index[-1] - values.index[0]) / step + 1
    if step == usual and len(values) > 1.5 * room and values.count().max() > 1.5 * room > len(flow):
        table.notes.append(f"Columns finer than the flow were brought to {in_words(step / HOUR)}.")
        return coarsened(values, step, amounts)
    if step == usual and (snapped := _snapped(table, values, flow.index, step)) is not None:
        return snapped
    if table.hints.step is None and step == usual:
        table.refuse(
            "its times keep to no regular step. Give one to average to, as with "
            f"{mend('step', '1h')}."
        )
    why = (
        ""
        if table.hints.step
        else f"The step changes between {in_words(usual / HOUR)} and {in_words(step / HOUR)}. "
    )
    if table.hints.stamp == "instant":  # A step's mean lies between the values at its two ends.
        rates = values.drop(columns=amounts)
        values = values.assign(**((rates + rates.shift(freq=-usual).reindex(rates.index)) / 2))
    table.clock = replace(table.clock, stamp="start")
    table.notes.append(
        f"{why}Values were averaged to {in_words(step / HOUR)}, where most of a step is covered."
    )
    return coarsened(values, step, amounts)


def coarsened(values: pd.DataFrame, step: pd.Timedelta, amounts: list[str]) -> pd.DataFrame:
    """Means over a longer step, or sums for `amounts`. A step under 75 % covered is a gap."""
    result = {}
    for name, column in values.items():
        column = column.dropna()
        apart = pd.Series(np.diff(column.index.asi8) / (step // pd.Timedelta(1, column.index.unit)))
        # A value stands for the time until the next, unless that is far longer than those around.
        around = apart.rolling(9, center=True, min_periods=1).median()
        lasts = apart.where(apart <= 3 * around, around).clip(upper=1).to_numpy()
        if name in amounts:
            lasts = around.clip(upper=1).to_numpy()
        lasts = pd.Series(
            np.append(lasts, lasts[-1:] if len(lasts) else [1] * len(column)), column.index
        )
        covered = lasts.resample(step).sum()
        total = (column if name in amounts else column * lasts).resample(step).sum()
        result[name] = (
            total.where(covered >= 0.999)
            if name in amounts
            else (total / covered).where(covered >= 0.75)
        )
    table = pd.DataFrame(result).asfreq(step)
    return table.tz_localize(None) if step >= DAY else table


def _steps(times: pd.DatetimeIndex) -> tuple[pd.Timedelta, pd.Timedelta]:
    """The shortest and the longest step that the record keeps up for long."""
    apart = np.diff(times.as_unit("s").asi8)
    apart = np.where(apart > 240, (apart + 30) // 60 * 60, apart)  # Loggers are seconds off.
    sizes, counts = np.unique(apart, return_counts=True)
    kept = [sizes[counts.argmax()]]
    for size in sizes[
        (counts >= 6) & (sizes <= 86400) & (sizes * counts >= SUSTAINED * apart.sum())
    ]:
        lengths = np.diff(runs(apart == size))
        if size * lengths[lengths >= 6].sum() >= SUSTAINED * apart.sum():
            kept.append(size)
    if kept[0] > 86400 and (apart % kept[0]).any() and kept[0] < 28 * 86400:
        kept = [86400]
    return pd.Timedelta(min(kept), "s"), pd.Timedelta(max(kept), "s")


def _snapped(
    table: Table, values: pd.DataFrame, flows: pd.DatetimeIndex, step: pd.Timedelta
) -> pd.DataFrame | None:
    """The rows on their grid, allowing a tenth of a step. None if too many are off it."""
    size, seconds = int(step.total_seconds()), values.index.as_unit("s").asi8
    if seconds[0] % 60 == 0 and (np.diff(seconds) == size).all():
        return values.set_axis(
            pd.date_range(*values.index[[0, -1]], freq=step, unit=values.index.unit)
        )
    phase = pd.Series(flows.as_unit("s").asi8 % size).mode()[0]
    phase = round(phase / 60) * 60 if size > 240 else phase
    off = (seconds - phase + size // 2) % size - size // 2
    snapped = values.set_axis(values.index - pd.to_timedelta(off, unit="s"))
    fits = np.abs(off) <= size / 10
    fits[fits] = ~snapped.index[fits].duplicated()
    lost = (~fits & values.iloc[:, 0].notna()).sum()
    if lost > SUSTAINED * len(flows):
        return None
    if (~fits).any():
        table.notes.append(
            f"Left out {(~fits).sum():,} rows between the steps, from "
            f"{stamp(values.index[~fits][0])}."
        )
    if off[fits].any():
        table.notes.append(f"Moved {np.count_nonzero(off[fits]):,} times to the nearest step.")
    return snapped[fits].asfreq(step)
