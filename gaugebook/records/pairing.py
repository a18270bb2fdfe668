"""Two records as one gauge: observations and simulations, on one clock, step and unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gaugebook.records import headings
from gaugebook.records.hints import advice
from lib.errors import InputError
from lib.gauge import Clock, Doubt, Gauge, Pairing
from lib.series import DAY, HOUR, in_words, span, time_step

WIDEST_ZONE = 14  # hours from UTC
WETTEST = 30  # mm a day. No river's mean flow is deeper.
NOON = 12 * HOUR
SIDES = ("observed", "simulated")


@dataclass(frozen=True)
class Spans:
    """A record's times, and how they are read. An instant stands for half a step each way."""

    times: pd.DatetimeIndex  # as the pair will show them
    edges: np.ndarray  # seconds: value i lasts from edges[i] to edges[i + 1]
    step: pd.Timedelta
    is_mean: bool
    words: str


def paired(observed: Gauge, simulated: Gauge) -> Gauge:
    """The observed gauge, with the second record as its simulations. See `gaugebook.pair`."""
    models, columns = _models(simulated)
    own, other = _spans(observed, simulated)
    target = other if other.step > own.step else own

    def moved(frame: pd.DataFrame, source: Spans, depths: list[str]) -> pd.DataFrame:
        factors = {c: target.step / source.step if c in depths else 1 for c in frame}
        columns = {c: factors[c] * _onto(frame[c], source, target) for c in frame}
        return pd.DataFrame(columns, target.times)

    table = observed.forcing.assign(flow=observed.flow)
    table = moved(table, own, ["precipitation", "pet", *["flow"] * (observed.unit == "mm")])
    flow = table.pop("flow")
    models = moved(models, other, list(models) if simulated.unit == "mm" else [])
    both = ~np.isnan(models.to_numpy() + flow.to_numpy()[:, None])  # [time, model]
    overlaps = pd.Series(both.sum(axis=0) >= 2, models.columns)
    if not overlaps.any():
        raise InputError(
            f"The records do not overlap: the observations span {span(observed.flow)} and the "
            f"simulation {span(simulated.flow)}, with fewer than two times at which both have a "
            "value. Give a simulation of the same period, or choose among its models with "
            f"{_hint('simulated', 'models')}."
        )
    apart = [
        f"{name} is left out: it does not overlap the observations."
        for name in overlaps.index[~overlaps]
    ]
    models, both = models.loc[:, overlaps], both[:, overlaps]
    shared = both.any(axis=1)
    totals = [np.where(both, x, 0).sum(axis=0) for x in (models, flow.to_numpy()[:, None])]
    ratio = pd.Series(totals[0], models.columns) / totals[1]
    factor, units, unit_doubt, is_comparable = _units(
        observed, simulated, target.step, ratio, flow[shared].mean()
    )
    lines = {
        "Simulated": f"{simulated.title}, from {simulated.source or 'Python'}",
        "Columns": f"{observed.heading or 'the flow'} against {columns}",
        "Zones": f"observed {_zone(observed)}; simulated {_zone(simulated)}",
        "Steps": _steps(own, other, target),
        "Units": units,
        "Overlap": f"{shared.sum():,} of the {flow.count():,} observed values "
        f"({shared.sum() / flow.count():.0%}), from {span(flow.where(shared))}",
    }
    doubts = (*_zone_doubts(observed, simulated), *_stamp_doubts(observed, simulated, own, other))
    if columns == simulated.heading and headings.is_observed(columns):
        text = f"The column {columns!r} is headed as observed, but is judged as the model."
        doubts += (
            Doubt(f"{text} If that is wrong, name the model with {_hint('simulated', 'models')}."),
        )
    notes = (*simulated.notes, *apart)
    zone = (observed if target is own else simulated).clock.zone
    is_unplaced = observed.latitude is None and observed.longitude is None
    place = simulated if is_unplaced and simulated.is_one_of_many else observed  # its model's site
    return replace(
        observed,
        latitude=place.latitude,
        longitude=place.longitude,
        flow=flow,
        simulations=models * factor,
        forcing=table.dropna(axis=1, how="all"),
        clock=Clock("start" if target.is_mean else "instant", zone),
        pairing=Pairing(lines, notes, simulated.sha256, doubts, unit_doubt, is_comparable),
    )


def _hint(side: str, name: str, value: object = None) -> str:
    return advice(name, value, is_second=side == "simulated")


def _models(record: Gauge) -> tuple[pd.DataFrame, str]:
    """What a second record offers to be judged, and its columns in words."""
    is_model = headings.role(record.heading) == "simulated"
    if record.simulations.empty or (is_model and not _repeats_its_flow(record)):
        return record.flow.to_frame(), record.heading or "the flow"
    return record.simulations, ", ".join(map(str, record.simulations))


def _repeats_its_flow(record: Gauge) -> bool:
    """Whether the flow is only one of the simulations, as when a file has no observations."""
    return any(record.flow.equals(model) for _, model in record.simulations.items())


def _zone(record: Gauge) -> str:
    if record.flow.index.tz is not None:
        return "in UTC"
    return f"days in {record.clock.zone}" if record.clock.zone else "not stated"


def _is_zoned(record: Gauge) -> bool:
    return bool(record.flow.index.tz or record.clock.zone)


def _spans(observed: Gauge, simulated: Gauge) -> tuple[Spans, Spans]:
    """How each record's times are read."""
    for record, other, side in [(observed, simulated, SIDES[0]), (simulated, observed, SIDES[1])]:
        if _is_zoned(other) and not _is_zoned(record) and time_step(record.flow) < DAY:
            raise InputError(
                f"The {side} times name no zone, and the others do. Say which they keep, as with "
                f"{_hint(side, 'tz', 'UTC')}, or another such as "
                "-05:00 or Europe/Oslo."
            )
    in_utc = _is_zoned(observed) and _is_zoned(simulated)
    return (
        _spans_of(observed, _is_mean(observed, simulated), in_utc),
        _spans_of(simulated, _is_mean(simulated, observed), in_utc),
    )


def _is_mean(record: Gauge, other: Gauge) -> bool:
    """Unless told, days and depths are means, and finer flows are instants.

    Beside means, a record of the same step is read alike, and one of an hour or less is too.
    """
    step = time_step(record.flow)
    if record.clock.stamp or step >= DAY or record.unit == "mm":
        return record.clock.stamp != "instant"
    told, theirs = other.clock.stamp, time_step(other.flow)
    is_beside_means = told != "instant" and bool(told or theirs >= DAY or other.unit == "mm")
    return is_beside_means and (step == theirs or step <= min(HOUR, theirs))


def _steps(own: Spans, other: Spans, target: Spans) -> str:
    text = f"observed {own.words}; simulated {other.words}"
    if own.step == other.step and (other.edges[0] - own.edges[0]) % own.step.total_seconds() == 0:
        return text
    side = "simulated" if target is own else "observed"
    how = "averaged over the same hours" if target.is_mean else "taken at the same instants"
    return f"{text}. The {side} values were {how}."


def _units(
    observed: Gauge, simulated: Gauge, step: pd.Timedelta, ratio: pd.Series, mean: float
) -> tuple[float, str, str, bool]:
    """The factor to the observed unit, what was done, any doubt, and if sizes can be compared.

    `ratio` is each model's mean over the observed `mean`, as the numbers stand.
    """
    own, other = observed.unit, simulated.unit
    text = f"observed {own or 'not stated'}; simulated {other or 'not stated'}"
    area = observed.area or simulated.area
    mm = (area or np.nan) * 1000 / step.total_seconds()  # m³/s
    if own and own == other:
        return 1, f"both {own}", "", True
    if own and other and area:
        return mm if other == "mm" else 1 / mm, f"{text}, converted over {area:g} km²", "", True
    if own and other:
        doubt = (
            "One flow is a depth and the other a volume. To compare their sizes, give the "
            f"catchment's km², as with {advice('area', 250)}."
        )
        return 1, f"{text}. They were not converted.", doubt, False

    text += ". The numbers are compared as they stand."
    unstated = [side for unit, side in zip((own, other), SIDES, strict=True) if not unit]
    if own or other:  # The record without a unit may be a depth beside a volume, or the reverse.
        is_model_a_depth = own == "m3/s" or other == "mm"
        if area:
            could_differ = (ratio * (mm if is_model_a_depth else 1 / mm)).between(1 / 3, 3).any()
        else:
            could_differ = mean * (ratio.min() if is_model_a_depth else 1) * (DAY / step) < WETTEST
        # Means that agree this well would be a rare coincidence in another unit.
        if could_differ and not ratio.between(0.95, 1.05).any():
            doubt = (
                f"The {unstated[0]} flow states no unit, and could be in m³/s or in mm. Give "
                f"{_hint(unstated[0], 'unit', 'm3/s')} or {_hint(unstated[0], 'unit', 'mm')}."
            )
            return 1, text, doubt, False
    if ratio.between(1 / 3, 3).any():
        return 1, text, "", True
    doubt = (
        f"The simulated mean is {ratio.iloc[0]:.3g} times the observed one, so the units may "
        f"differ. State them with {' and '.join(_hint(side, 'unit') for side in unstated)}."
    )
    return 1, text, doubt, not (own or other) and bool(ratio.between(1 / 15, 15).any())


def _zone_doubts(observed: Gauge, simulated: Gauge) -> Iterator[Doubt]:
    records = observed, simulated
    unzoned = [side for record, side in zip(records, SIDES, strict=True) if not _is_zoned(record)]
    are_days = all(time_step(record.flow) >= DAY for record in records)
    if len(unzoned) == 2 and not are_days:
        yield Doubt(
            "Neither record names a zone, so both were taken to keep one clock. If they do not, "
            f"give {advice('tz')} and {_hint('simulated', 'tz')}."
        )
    elif len(unzoned) == 1:
        (side,) = unzoned
        guess = "the same as the other record's" if are_days else "days in UTC"
        yield Doubt(
            f"The {side} days name no zone, and were taken to be {guess}. That can be wrong by "
            f"many hours: give their zone, as with {_hint(side, 'tz', '-05:00')}.",
            decides=None if are_days else (0, WIDEST_ZONE),
        )


def _stamp_doubts(observed: Gauge, simulated: Gauge, own: Spans, other: Spans) -> Iterator[Doubt]:
    """What a wrong guess about the times' meaning would do. It can cost a whole step."""
    longer = max(own.step, other.step)
    guessed = [
        (record.clock.time_of_day, read, side)
        for record, read, side in zip((observed, simulated), (own, other), SIDES, strict=True)
        if record.clock.stamp is None and 6 * read.step > longer
    ]
    # A bare date is in less doubt than a time, and two records that are written alike are too.
    timed = [guess for guess in guessed if guess[0] is not None or guess[1].step < DAY]
    if not guessed:
        return
    hours, midnight = longer / HOUR, pd.Timedelta(0)
    times = {observed.clock.time_of_day, simulated.clock.time_of_day}
    is_alike = own.step == other.step and len(times) == 1 and len(guessed) == 2
    readings = " and ".join(f"the {side} values as {r.words}" for _, r, side in timed or guessed)
    readings = f"both records as {own.words}" if is_alike else readings
    options = " or ".join(_hint(side, "stamp") for *_, side in timed or guessed)
    yield Doubt(
        f"Nothing says what the times mark, so we read {readings}. If a time marks something "
        f"else, such as the end of its step, the delay is off by up to {hours:g} h: give "
        f"{options}, as start, end or instant.",
        between=(0.5 * hours if is_alike or not timed else 0, 1.5 * hours),
        # Models that write out midnight often mean the day that ends then.
        decides=(0.75 * hours, 1.25 * hours)
        if own.step == other.step and times == {None, midnight}
        else None,
    )


def _spans_of(record: Gauge, is_mean: bool, in_utc: bool) -> Spans:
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


def _onto(values: pd.Series, source: Spans, target: Spans) -> np.ndarray:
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
