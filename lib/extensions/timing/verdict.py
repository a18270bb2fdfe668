"""From the floods' delays to an answer: late, early, on time or unclear. Times are in hours."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from lib.errors import InputError
from lib.extensions.bootstrap import FEWEST, median_interval
from lib.extensions.timing.delays import LIMBS, flood_delays
from lib.gauge import Doubt
from lib.inputs import align_varying, trimmed
from lib.series import HOUR, Duration, hours_off, in_words, time_step, to_hours

LEAST_MATCHED = 1 / 3  # of the floods
RESOLUTION = 0.05  # of a time step. Sampling can bias all delays alike by this much.
WITHIN_HALF_A_STEP = "Its floods are within half a step of the river's."
SEASONS = (
    "from December to February",
    "from March to May",
    "from June to August",
    "from September to November",
)
GROUP_COLUMNS = ["model", "by", "group", "floods", "matched", "delay", "low", "high"]

Row = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class FloodTiming:
    """How late each model is on each flood, in hours. These measures are ours, not the paper's."""

    observed: pd.Series
    simulated: pd.DataFrame
    max_delay: float
    _doubts: tuple[Doubt, ...]

    def delays(self) -> pd.DataFrame:
        """Time each flood of the record.

        Returns:
            A row for each model and flood, with the `time` and `peak_flow` of the observed peak.
            `matched` says whether the model has that flood at all; if not, its `delay` is NaN.
            `similarity` is 1 where the model, moved back, has the flood's very shape. `rise`,
            `crest` and `recession` are the delays at half its height, at its top, and at a quarter.
        """
        return self._delays.assign(model=self._delays["model"].astype(self.simulated.columns.dtype))

    def verdict(self, *, seed: int = 1) -> pd.DataFrame:
        """Say whether each model is early or late.

        Args:
            seed: For the bootstrap.

        Returns:
            A row for each model, whose `finding` is "late", "early", "on time" or "unclear".
            `delay` is the median over the `matched` of the `floods`, and `low` and `high` bound it
            with 95 % confidence. All three are NaN if the matches may be accidental. `reason` says
            why a finding is unclear. `caution` says if the largest floods, the sizes or the seasons
            disagree, or if a clock is in doubt.
            `rise`, `crest` and `recession` are those parts' medians, and `part` names any
            one that is off alone. If that is the recession, the floods can be "on time" despite a
            `delay`.
        """
        rules = self._step, self.max_delay, self._doubts, seed
        return pd.DataFrame([{"model": m, **_judge(own, *rules)} for m, own in self._by_model()])

    def groups(self, *, seed: int = 1) -> pd.DataFrame:
        """Find the delay on small floods, on large ones, and in each season.

        Args:
            seed: For the bootstrap.

        Returns:
            A row for each model and `group`: the median `delay`, and its 95 % interval.
        """
        timed = [(model, own) for model, own in self._by_model() if len(own)]
        rows = [{"model": m, **row} for m, own in timed for row in _groups(own, self._step, seed)]
        return pd.DataFrame(rows, columns=GROUP_COLUMNS)

    def comparisons(self, *, seed: int = 1) -> pd.DataFrame:
        """Compare each pair of models, on the floods that both have.

        Args:
            seed: For the bootstrap.

        Returns:
            A row for each pair. `gain` is the median of how many hours nearer the second model
            comes. `better` names a model only where the gain's 95 % interval excludes zero.
        """
        models = [(model, own.set_index("time")["delay"]) for model, own in self._by_model()]
        rows = []
        for (first, a), (second, b) in combinations(models, 2):
            gain = (a.abs() - b.abs()).dropna()
            low, high = interval(gain, self._step, seed)
            if any(_is_meaningless(delays, self._step, self.max_delay) for delays in (a, b)):
                low = high = np.nan
            better = second if low > 0 else first if high < 0 else "undecided"
            rows.append((first, second, len(gain), gain.median(), low, high, better))
        columns = ["first", "second", "floods", "gain", "low", "high", "better"]
        return pd.DataFrame(rows, columns=columns)

    def _by_model(self) -> list[tuple[Hashable, pd.DataFrame]]:
        return list(self._delays.groupby("model", observed=False))

    @cached_property
    def _delays(self) -> pd.DataFrame:
        # As a category, a model keeps its place and its row even where there is no flood.
        found = self._find()
        return found.assign(model=pd.Categorical(found["model"], self.simulated.columns))

    def _find(self) -> pd.DataFrame:
        return flood_delays(self.observed, self.simulated, self.max_delay)

    @property
    def _step(self) -> float:
        return time_step(self.observed) / HOUR


class _EachOnItsOwn(FloodTiming):
    def _find(self) -> pd.DataFrame:
        alike: dict[bytes, list[Hashable]] = {}  # Those with the same gaps share the work.
        for name, model in self.simulated.items():
            alike.setdefault(model.isna().to_numpy().tobytes(), []).append(name)
        overlaps = (trimmed(self.observed, self.simulated[names]) for names in alike.values())
        return pd.concat([flood_delays(*o, self.max_delay) for o in overlaps], ignore_index=True)


def time_each(
    observed: pd.Series,
    simulated: pd.DataFrame,
    max_delay: Duration | None,
    doubts: tuple[Doubt, ...],
) -> FloodTiming:
    """Time each of some checked models on its own overlap with the record."""
    return _EachOnItsOwn(observed, simulated, check_max_delay(observed, max_delay), doubts)


def time_floods(
    observed: pd.Series, simulated: pd.Series | pd.DataFrame, max_delay: Duration | None = None
) -> FloodTiming:
    """Check and align the series. Guesses about their clocks come from pairing, in `attrs`."""
    doubts = getattr(simulated, "attrs", {}).get("doubts", ())
    observed, simulated = align_varying(observed, simulated)
    return FloodTiming(observed, simulated, check_max_delay(observed, max_delay), doubts)


def check_max_delay(observed: pd.Series, max_delay: Duration | None) -> float:
    """The longest delay to seek, in hours."""
    step = time_step(observed) / HOUR
    day = max(24, step)
    limit = 7 * day if max_delay is None else to_hours(max_delay, "max_delay")
    if not 4 * step <= limit <= 100 * day:
        raise InputError(
            f"max_delay is {in_words(limit)}. Give {in_words(4 * step)} to {in_words(100 * day)}."
        )
    return limit


def _judge(
    delays: pd.DataFrame, step: float, limit: float, doubts: Sequence[Doubt], seed: int
) -> Row:
    """One model's row of the verdict. `limit` is the longest delay that was sought."""
    row, found = _typical(delays["delay"].to_numpy(), step, seed), delays["delay"].dropna()
    doubt = _too_few(delays["delay"], limit)
    splits = [] if doubt else _disagreements(_groups(delays, step, seed), step)
    if not doubt and not splits:
        doubt = _a_cycle_apart(found, step, limit)
    is_scattered = _could_be_chance(found, limit)
    if doubt or (is_scattered and not splits):
        reason = doubt or "Its delays are so scattered that the matches may be accidental."
        if not len(found) == len(delays) < FEWEST:  # A few floods, all matched, have a median.
            row |= dict.fromkeys(["delay", "low", "high"], np.nan)
        parts: Row = dict.fromkeys(LIMBS, np.nan) | {"part": ""}
        return row | {"finding": "unclear", "reason": reason, "caution": ""} | parts

    finding, reason = _finding(row["low"], row["high"], step)
    is_opposed = any(first["high"] < 0 < last["low"] for first, last in splits)
    if splits and (is_opposed or is_scattered or finding not in ("late", "early")):
        finding, reason = "unclear", "No one delay suits all its floods."
        ends = [row["low"], row["high"], *(group["delay"] for split in splits for group in split)]
        if max(map(abs, ends)) <= step / 2 and not is_scattered:
            finding, reason = "on time", WITHIN_HALF_A_STEP
    parts = _limbs(delays, step, seed)
    is_punctual = max(abs(parts["rise"]), abs(parts["crest"])) < 0.6 * abs(row["delay"])
    if parts["part"] == "recession" and is_punctual and finding in ("late", "early"):
        pace = "slowly" if parts["recession"] > 0 else "quickly"
        finding, reason = "on time", f"Its floods rise and crest on time, but recede too {pace}."
    size = abs(row["delay"])
    guesses = [doubt for doubt in doubts if doubt.between[0] <= size <= doubt.between[1]]
    least, most = max(row["low"], -row["high"], 0), max(row["high"], -row["low"])
    if any(d.decides and least <= d.decides[1] and d.decides[0] <= most for d in guesses):
        finding, reason = "unclear", "A guess about a clock could change the answer."
    cautions = [
        largest_floods(delays, finding, step),
        *(doubt.text for doubt in guesses),
        _like_a_clock(found, step),
        _days_apart(found, step),
    ]
    cautions += [_in_words(*split) for split in splits]
    caution = " ".join(filter(None, cautions))
    return row | {"finding": finding, "reason": reason, "caution": caution} | parts


def largest_floods(delays: pd.DataFrame, finding: str, step: float) -> str:
    """A sentence, if most of one model's five largest floods go against its finding."""
    largest = delays.nlargest(5, "peak_flow")["delay"].to_numpy()
    least = max(step / 2, 6) if finding == "on time" else step / 2
    for side, hours in {"late": largest, "early": -largest}.items():
        if finding not in (side, "unclear") and len(off := np.sort(hours[hours > least])) >= 3:
            return (
                f"But {len(off)} of the five largest floods come {off[0]:.1f} to {off[-1]:.1f} h "
                f"{side}."
            )
    return ""


def _limbs(delays: pd.DataFrame, step: float, seed: int) -> Row:
    """Each limb's median delay, and as `part` any one that is off while the others keep time."""
    medians = {limb: delays[limb].dropna().median() for limb in LIMBS}
    for limb in reversed(LIMBS):
        size, side = abs(medians[limb]), np.sign(medians[limb])
        # A crest that lies between two steps leans towards the slower limb.
        leeway = {other: step / (3 if other == "crest" else 8) for other in LIMBS if other != limb}
        if size >= max(0.75 * step, 3) and all(
            abs(medians[other]) <= max(near, 1, min(size / 16, 6))
            and interval(side * (delays[limb] - delays[other]).dropna(), step, seed)[0] > 0
            for other, near in leeway.items()
        ):
            return medians | {"part": limb}
    return medians | {"part": ""}


def _a_cycle_apart(found: pd.Series, step: float, limit: float) -> str:
    """Where the flow has a cycle, as in a daily melt, a flood also matches the model's next one."""
    periods = np.geomspace(4 * step, max(limit, 4 * step), 600)
    turns = np.exp(2j * np.pi * found.to_numpy() / periods[:, None]).mean(axis=1)
    offsets = np.angle(turns) / (2 * np.pi) * periods
    cycles = np.round((found.to_numpy() - offsets[:, None]) / periods[:, None])
    largest = (cycles == np.median(cycles, axis=1, keepdims=True).round()).mean(axis=1)
    # No cycle holds most of the delays, and yet they keep to one point of it, beyond chance.
    strength = np.where(largest <= 1 / 2, np.abs(turns), 0)
    best = np.flatnonzero(strength >= 0.9 * strength.max())
    best = best[best >= best[-1] - 20]  # Half a period fits as well, so take the longest.
    best = best[strength[best].argmax()]
    # Any two groups lie some period apart, so two count only if that is a day.
    is_cycle = len(set(cycles[best])) > 2 or abs(periods[best] - 24) < 2
    if not is_cycle or strength[best] < 0.6 or len(found) * strength[best] ** 2 < 8:
        return ""
    return (
        f"Its delays lie whole cycles of about {periods[best]:.0f} h apart, so the floods cannot "
        f"show which is meant. The nearest is {hours_off(offsets[best])}."
    )


def _groups(delays: pd.DataFrame, step: float, seed: int) -> list[Row]:
    hours, third = delays["delay"].to_numpy(), len(delays) // 3
    by_size = hours[delays["peak_flow"].to_numpy().argsort()]
    seasons = delays["time"].dt.month.to_numpy() % 12 // 3
    parts = [
        ("size", "in the smallest third", by_size[:third]),
        ("size", "in the largest third", by_size[len(hours) - third :]),
        *(("season", name, hours[seasons == number]) for number, name in enumerate(SEASONS)),
    ]
    return [{"by": by, "group": name, **_typical(part, step, seed)} for by, name, part in parts]


def _is_meaningless(delays: pd.Series, step: float, limit: float) -> bool:
    found = delays.dropna()
    return bool(
        _too_few(delays, limit)
        or _could_be_chance(found, limit)
        or _a_cycle_apart(found, step, limit)
    )


def _typical(delays: np.ndarray, step: float, seed: int) -> Row:
    found = delays[~np.isnan(delays)]
    low, high = interval(found, step, seed)
    counts = {"floods": len(delays), "matched": len(found)}
    return counts | {"delay": np.median(found) if len(found) else np.nan, "low": low, "high": high}


def interval(values: pd.Series | np.ndarray, step: float, seed: int) -> tuple[float, float]:
    """The bootstrap interval of the median, widened for a bias that resampling cannot see."""
    low, high = median_interval(values, seed=seed)
    return low - RESOLUTION * step, high + RESOLUTION * step


def _too_few(delays: pd.Series, limit: float) -> str:
    """Why there are too few delays to judge by, or "" if there are enough."""
    if len(delays) < FEWEST:
        return (
            f"Too few floods can be timed: {len(delays)}, where {FEWEST} are needed. Give a longer "
            "record, or one with fewer gaps."
        )
    if delays.count() < max(FEWEST, LEAST_MATCHED * len(delays)):
        return f"It misses too many floods, or is more than {in_words(limit)} off."
    return ""


def _could_be_chance(found: pd.Series, limit: float) -> bool:
    """Chance matches fall anywhere in the search, so a quarter land in any quarter of it."""
    agree = ((found - found.median()).abs() <= limit / 4).sum()
    return bdtrc(agree - 1, len(found), 0.25) > 0.001  # the binomial chance of so many or more


def _finding(low: float, high: float, step: float) -> tuple[str, str]:
    if low > 0 or high < 0:
        return ("late" if low > 0 else "early"), ""
    if max(-low, high) <= max(step / 2, 6):
        return "on time", WITHIN_HALF_A_STEP if max(-low, high) <= step / 2 else ""
    return "unclear", "Its delays differ too much from flood to flood."


def _disagreements(groups: list[Row], step: float) -> list[tuple[Row, Row]]:
    """The earliest and the latest group, by size and by season, where they are clearly apart."""
    splits = []
    for _, rows in groupby((row for row in groups if row["matched"] >= FEWEST), itemgetter("by")):
        kind = list(rows)
        first, last = min(kind, key=itemgetter("high")), max(kind, key=itemgetter("low"))
        if first["high"] < last["low"] and last["delay"] - first["delay"] >= max(step / 4, 1):
            splits.append((first, last))
    return splits


def _in_words(first: Row, last: Row) -> str:
    what = "Large and small floods" if first["by"] == "size" else "The seasons"
    return (
        f"{what} disagree: floods {first['group']} come {hours_off(first['delay'])}, and those "
        f"{last['group']} {hours_off(last['delay'])}."
    )


def _like_a_clock(found: pd.Series, step: float) -> str:
    """A model's delays vary. One whole number of hours or steps throughout suggests a clock."""
    lower, middle, upper = np.quantile(found.to_numpy(), [0.25, 0.5, 0.75])
    unit = max(step, 1)
    whole = unit * round(middle / unit)
    if whole == 0 or max(abs(lower - whole), abs(upper - whole)) > unit / 10:
        return ""
    return (
        f"Most floods are off by almost exactly {abs(whole):g} h, which suggests a wrong clock. "
        "Check both records' time zones, and whether their times start or end a step."
    )


def _days_apart(found: pd.Series, step: float) -> str:
    """Most delays may agree, and many still have matched a daily cycle on another day."""
    days = (found.to_numpy() - found.median()) / 24
    astray = (np.abs(days - days.round()) < 1 / 12) & (days.round() != 0)
    if step > 4 or astray.sum() < max(3, len(found) / 4, 0.6 * (days.round() != 0).sum()):
        return ""
    return (
        f"Of the floods, {astray.sum()} match it whole days earlier or later, as a daily cycle in "
        "the flow allows, so the delay itself could be off by a day."
    )
