"""From rows at any times to one value for each step of a regular grid."""

import numpy as np
import pandas as pd

from gaugebook.records.table import Table
from lib.inputs import MAX_STEPS
from lib.series import DAY, HOUR, in_words, runs, stamp, to_hours

SUSTAINED = 0.05  # of the record. A longer step that lasts less is left as gaps.


def without_footer(table: Table, values: pd.DataFrame, times: pd.Series) -> pd.Series:
    """The times, less those of last lines that only look like data, such as a date of export."""
    if table.title is None or len(times) < 10:
        return times
    jumps = np.abs(np.diff(times.to_numpy("datetime64[s]"))) / np.timedelta64(1, "D")
    at = len(times) - 3 + jumps[-3:].argmax() if jumps[-3:].max() > jumps[-1] else len(times) - 1
    rest, footer, line, jump = (
        values.iloc[:at, 0],
        values.iloc[at:, 0],
        times.index[at],
        jumps[at - 1],
    )
    is_far = jump > max(2 * jumps[: at - 1].max(), 30 * np.median(jumps[-100:]))
    is_count = at == len(times) - 1 and footer.iloc[0] == at and (is_far or at > 2 * rest.max() > 0)
    if is_count or (is_far and values.iloc[at:].isna().all(axis=None)):
        table.notes.append(f"Left out a footer that has a date, from {table.place} {line}.")
        return times.iloc[:at]
    is_apart = line - times.index[at - 1] > 1 == times.index[at - 1] - times.index[at - 2]
    if is_far and (
        footer.max() > 2 * rest.max() or is_apart or jump > max(365, jumps[: at - 1].sum())
    ):
        table.refuse(
            f"{stamp(times.iloc[at])} is {jump:,.0f} days from the row above, so this seems to be "
            "a footer. Remove it. If it is a true flow, move it above the first row.",
            line,
        )
    return times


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
            example = table.hint("tz", "Europe/Oslo")
            advice = f"If clocks went back then, give the zone, as with {example}. "
        if (count := clash.any(axis=1).sum()) > max(10, times.nunique() / 5):
            advice += (
                f"So do {count - 1:,} other times, so the rows seem to be of several series. Head "
                "the column that tells them apart Site, or keep one series in each file."
            )
        else:
            advice += "To keep the first, last or mean of such values, pass "
            advice += f"{table.hint('duplicates', 'last')}."
        table.refuse(
            f"{stamp(time)} has the value {rows.iloc[1]:g} here, and {rows.iloc[0]:g} on "
            f"{table.place} {rows.index[0]}. {advice}",
            rows.index[1],
        )
    kept = f", keeping the {rule} value" if rule else ""
    table.notes.append(f"Merged {times.duplicated().sum():,} rows that repeat a time{kept}.")
    return values.groupby(times).agg(rule or "first")


def regular(
    table: Table, values: pd.DataFrame, amounts: list[str], marks: str | None
) -> tuple[pd.DataFrame, str | None]:
    """The values on one step, and what their times then mark, given what each `marks` now.

    Columns in `amounts` are totals over a step, and the rest are rates.
    """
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
    if not usual or (values.index[-1] - values.index[0]) / min(usual, step) > MAX_STEPS:
        table.refuse(
            f"it runs from {stamp(values.index[0])} to {stamp(values.index[-1])}, which is over "
            f"{MAX_STEPS:,} steps of {in_words(usual / HOUR)}. Look for a mistyped year, or split "
            "it."
        )
    if step < usual:
        table.refuse(
            f"its step is {in_words(usual / HOUR)}, and cannot be made finer. Leave that hint "
            f"out, or give {table.hint('step', f'{usual / HOUR:g}h')}."
        )
    if marks == "end":
        table.notes.append("Each time marks the end of its step, and was moved to the start.")
        values, flow = values.shift(freq=-usual), flow.shift(freq=-usual)
    room = (values.index[-1] - values.index[0]) / step + 1
    if step == usual and len(values) > 1.5 * room and values.count().max() > 1.5 * room > len(flow):
        table.notes.append(f"Columns finer than the flow were brought to {in_words(step / HOUR)}.")
        return coarsened(values, step, amounts), marks
    if step == usual and (snapped := _snapped(table, values, flow.index, step)) is not None:
        return snapped, marks
    if table.hints.step is None and step == usual:
        table.refuse(
            "its times keep to no regular step. Give one to average to, as with "
            f"{table.hint('step', '1h')}."
        )
    changes = f"The step changes between {in_words(usual / HOUR)} and {in_words(step / HOUR)}. "
    table.notes.append(
        changes * (not table.hints.step)
        + f"Values were averaged to {in_words(step / HOUR)}, where most of a step is covered."
    )
    if marks == "instant":
        means = {
            c: values[c] if c in amounts else _between(values[c].dropna(), usual, longest, step)
            for c in values
        }
        values = pd.DataFrame(means)
    return coarsened(values, step, amounts), "start"


def _between(
    instants: pd.Series, usual: pd.Timedelta, longest: pd.Timedelta, step: pd.Timedelta
) -> pd.Series:
    """The mean from each instant to the next, along a straight line that is cut at each `step`."""
    if len(instants) < 2:
        return instants.iloc[:0]
    seconds = instants.index.as_unit("s").asi8
    apart = pd.Series(np.diff(seconds))
    around = apart.rolling(9, center=True, min_periods=1).median()
    # Two instants are joined if the record keeps up such a step, or is as sparse around them.
    reach = (3 * around).where(around != usual.total_seconds(), 0).clip(longest.total_seconds())
    is_joined = (apart <= 1.1 * reach.clip(upper=step.total_seconds())).to_numpy()
    times = instants.index.union(instants.resample(step).size().index[1:])
    at = times.as_unit("s").asi8
    line = np.interp(at, seconds, instants.to_numpy())
    means = pd.Series((line[:-1] + line[1:]) / 2, times[:-1])
    return means[is_joined[seconds.searchsorted(at[:-1], "right") - 1]]


def coarsened(values: pd.DataFrame, step: pd.Timedelta, amounts: list[str]) -> pd.DataFrame:
    """Means over a longer step, or sums for `amounts`. A step under 75 % covered is a gap."""
    result = {}
    for name, column in values.items():
        column = column.dropna()
        apart = pd.Series(np.diff(column.index.asi8) / (step // pd.Timedelta(1, column.index.unit)))
        # A value stands for the time until the next, unless that is far longer than those around.
        around = apart.rolling(9, center=True, min_periods=1).median()
        lasts = around if name in amounts else apart.where(apart <= 3 * around, around)
        lasts = pd.Series(
            np.append(lasts, lasts.iloc[-1] if len(lasts) else 1)[: len(column)].clip(max=1),
            column.index,
        )
        covered = lasts.resample(step).sum()
        if name in amounts:
            result[name] = column.resample(step).sum().where(covered >= 0.999)
        else:
            result[name] = ((column * lasts).resample(step).sum() / covered).where(covered >= 0.75)
    table = pd.DataFrame(result).asfreq(step)
    return table.tz_localize(None) if step >= DAY else table


def _steps(times: pd.DatetimeIndex) -> tuple[pd.Timedelta, pd.Timedelta]:
    """The shortest and the longest step that the record keeps up for long."""
    apart = np.diff(times.as_unit("s").asi8)
    apart = np.where(apart > 240, (apart + 30) // 60 * 60, apart)  # Loggers are seconds off.
    sizes, counts = np.unique(apart, return_counts=True)
    kept = [sizes[counts.argmax()]]
    least = SUSTAINED * apart.sum()
    for size in sizes[(counts >= 6) & (sizes <= 86400) & (sizes * counts >= least)]:
        lengths = np.diff(runs(apart == size))
        if size * lengths[lengths >= 6].sum() >= least:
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
