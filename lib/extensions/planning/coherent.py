"""Gaugebook's own generator: the record's storms, in a new order, on new wet and dry years.

It works on normal scores, in three steps.

1. The slow *wetness* of each new year is a random blend of all the record's years.
2. The quick part is borrowed: stretches of the record from the same season of random years. Each
   is moved from its own wetness to the new one.
3. The sum becomes a probability, which the margins turn into a flow.

All chance lies in a `Plan` that the gauges share, and which knows nothing of their flows. So each
gauge is fitted alone, and yet they move together as in the record. The constants were chosen on
39 CAMELS gauges, and the chapter on this generator tests them on others.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.special import ndtr, ndtri

from lib.simulation.prsim import Streams, normal_scores
from lib.simulation.years import YEAR
from lib.speed import jit

SLOW = 90  # days: the σ of the Gaussian filter that gives the wetness
DRIFT = 2  # years: the σ over which a blend changes, and so how long a drought can hold together
STRETCH = (45, 135)  # days: the shortest and the longest that is borrowed
SLACK = 10  # days by which a stretch may be out of season
HEALING = 5  # days in which the step at a join shrinks by the factor e
TIES = 60  # days on each side whose flow decides between equal flows
TRIALS = 16  # values of the wetness with which each day is tried, to see how the sum is distributed
LEVELS = np.linspace(-2.5, 2.5, 11)  # normal scores at which the record's quantiles are read


@dataclass(frozen=True)
class Plan:
    """The chance in one realization."""

    blend: np.ndarray  # [start or end, new year, year of the record]: that year's weight
    joins: np.ndarray  # the first day of each stretch
    first: np.ndarray  # the day of the record at which each stretch starts

    @property
    def source(self) -> np.ndarray:
        """For each new day, the day of the record that it borrows."""
        days = self.blend.shape[1] * YEAR
        return np.arange(days) + np.repeat(self.first - self.joins, np.diff([*self.joins, days]))


def draw_plan(recorded: int, years: int, random: np.random.Generator) -> Plan:
    """A plan for so many new `years`, from a record of `recorded` years."""
    # Lay the record under the new years once for each shift by whole years, and give each copy a
    # weight that drifts. A year and the next then keep their weight, and a long drought its length.
    edge = 4 * DRIFT
    noise = random.standard_normal((years + 1 + 2 * edge, recorded))
    weights = gaussian_filter1d(noise, DRIFT, axis=0)[edge:-edge]
    weights *= np.sqrt(2 * np.sqrt(np.pi) * DRIFT / recorded)  # Their squares add up to about 1.
    year = np.arange(years)[:, None]
    shift = (np.arange(recorded) - year) % recorded
    blend = np.array([weights[year, shift], weights[year + 1, shift]])

    days = years * YEAR
    lengths = random.integers(*STRETCH, days // STRETCH[0] + 1, endpoint=True)
    joins = lengths.cumsum() - lengths
    joins, lengths = joins[joins < days], lengths[joins < days]
    date = (joins + random.integers(-SLACK, SLACK, len(joins), endpoint=True)) % YEAR
    # A stretch, and the day before it, must lie within the record.
    first = date + YEAR * random.integers(date == 0, recorded - (date + lengths > YEAR))
    return Plan(blend, joins, first)


class River:
    """One gauge's normal scores, taken apart. `trials` are normal values, as [trial, day]."""

    def __init__(self, scores: np.ndarray, trials: np.ndarray) -> None:
        frequency = fft.rfftfreq(len(scores))
        gaussian = np.exp(-0.5 * (2 * np.pi * SLOW * frequency) ** 2)
        slow = fft.irfft(fft.rfft(scores) * gaussian, len(scores)).reshape(-1, YEAR)
        wetness = (slow - slow.mean(axis=0)).ravel()  # Without the usual season.

        # A blend is normal, and wetness need not be. So we blend its scores and map them back.
        quantiles = np.quantile(wetness, ndtr(LEVELS))
        self.wetness = Curve(LEVELS, quantiles)
        self._years = Curve(quantiles, LEVELS)(wetness).reshape(-1, YEAR)
        self._years -= self._years.mean(axis=0)
        self._years /= self._years.std() or 1
        self._response = _response(scores - wetness, wetness)
        self._rest = scores - self._response * wetness

        blends = trials * np.resize(self._years.std(axis=0), len(scores))
        trial = np.sort(self._rest + self._response * self.wetness(blends), axis=None)
        levels = np.linspace(-4, 4, 41)
        self._score = Curve(trial[(ndtr(levels) * len(trial)).astype(int)], levels)

    def scores(
        self, plan: Plan, to_wetness: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> np.ndarray:
        """Each new day's normal score. `to_wetness` may replace the record's map from the blend."""
        at_start, at_end = plan.blend @ self._years
        blend = at_start + (at_end - at_start) * np.arange(YEAR) / YEAR
        wetness = (to_wetness or self.wetness)(blend.ravel())
        total = _borrow(self._rest, self._response, wetness, plan.joins, plan.first)
        return self._score(total).clip(-6, 6)


@jit
def _borrow(
    rest: np.ndarray,
    response: np.ndarray,
    wetness: np.ndarray,
    joins: np.ndarray,
    first: np.ndarray,
) -> np.ndarray:
    """The borrowed stretches, each moved to the new wetness."""
    new, last = np.empty(len(wetness)), 0.0
    for k, join in enumerate(joins):
        # Each stretch starts from where the last one ended, and that step then fades. It makes no
        # flood, for it takes no day beyond both its own value and the last.
        source, fading = first[k], np.exp(-1 / HEALING)
        step = last - (rest[source - 1] + response[source - 1] * wetness[join - 1]) if k else 0.0
        for day in range(join, joins[k + 1] if k + 1 < len(joins) else len(new)):
            moved, step = rest[source] + response[source] * wetness[day], step * fading
            new[day] = min(max(moved + step, min(moved, last)), max(moved, last))
            source += 1
        last = moved
    return new


def _response(rest: np.ndarray, wetness: np.ndarray) -> np.ndarray:
    """How far each day moves with the wetness. On most rivers a flood moves less than a low flow.

    It compares the quantiles of the wettest and the driest third of the record, and averages 1.
    """
    low, high = np.quantile(wetness, [1 / 3, 2 / 3])
    wet, dry = wetness >= high, wetness <= low
    gap = np.quantile(rest[wet], ndtr(LEVELS)) - np.quantile(rest[dry], ndtr(LEVELS))
    slopes = gap / max(wetness[wet].mean() - wetness[dry].mean(), 1e-6)
    response = np.interp(rest, np.quantile(rest, ndtr(LEVELS)), slopes)
    return (1 + response - response.mean()).clip(0, 2)


class Curve:
    """A rising line through points, which goes on beyond them as steeply as its outer fifths."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        k = len(x) // 5
        self._x, self._y = (
            np.hstack([v[0] - 9 * (v[k] - v[0]), v, v[-1] + 9 * (v[-1] - v[-1 - k])])
            for v in (x, y)
        )

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, self._x, self._y)


def untied(flow: np.ndarray) -> np.ndarray:
    """Ranks in which equal flows, such as zeros, are ordered by the wetness of the weeks around."""
    _, index, counts = np.unique(flow, return_inverse=True, return_counts=True)
    level = (counts.cumsum() - counts)[index].astype(float)
    wetness = uniform_filter1d(
        uniform_filter1d(level, 2 * TIES, mode="wrap"), 2 * TIES, mode="wrap"
    )
    return level + wetness / (2 * len(flow))


def whole_scores(flow: np.ndarray) -> np.ndarray:
    """Each flow's rank in the whole record, as a standard normal value."""
    scores = np.empty(len(flow))
    scores[flow.argsort(kind="stable")] = ndtri((np.arange(len(flow)) + 0.5) / len(flow))
    return scores


class Coherent:
    """The method, fitted to gapless flows. `seasonal` margins need ranks within the season."""

    def __init__(self, flows: list[np.ndarray], seasonal: bool) -> None:
        self._recorded = len(flows[0]) // YEAR
        scores = normal_scores if seasonal else whole_scores
        # Any day can meet any wetness. The golden ratio spreads the trials evenly between days.
        offsets = np.arange(1, len(flows[0]) + 1) * (np.sqrt(5) - 1) / 2 % 1
        trials = ndtri((np.arange(TRIALS)[:, None] + offsets) / TRIALS)
        self.rivers = [River(scores(untied(flow)), trials) for flow in flows]

    def probabilities(
        self, count: int, years: int, streams: Streams
    ) -> Iterator[Iterator[np.ndarray]]:
        """For each realization and gauge, the probabilities [year, day]."""
        return (self._probabilities(r, years, streams) for r in range(count))

    def _probabilities(self, r: int, years: int, streams: Streams) -> Iterator[np.ndarray]:
        for river, plan in zip(self.rivers, self.plans(r, years, streams), strict=True):
            yield ndtr(river.scores(plan)).reshape(-1, YEAR)

    def plans(self, r: int, years: int, streams: Streams) -> Iterator[Plan]:
        """Each gauge's plan in realization r. Unless they are independent, it is the same one."""
        plan = draw_plan(self._recorded, years, streams.shared(r))
        for g in range(len(self.rivers)):
            if streams.independent:
                plan = draw_plan(self._recorded, years, streams.apart(r, g))
            yield plan
