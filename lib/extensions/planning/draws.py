"""Our generator's marginal distribution, and the uncertainty of its parameters.

A record is one sample of its river, and the years to come are another. So, as Stedinger and Taylor
(1982) proposed, each realization draws its own parameters: the level of its low, middle and high
flows, the depth of its droughts, and the shape of its floods' tail. The constants were chosen by
split-sample trials, and the chapter on the odds tests them on other rivers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import boxcox, ndtr, ndtri

from lib.extensions.planning.coherent import Coherent, Curve, Plan, untied, whole_scores
from lib.extensions.planning.covariates import Change
from lib.series import interpolate_gaps
from lib.simulation.kappa import sample_lmoments
from lib.simulation.prsim import Streams
from lib.simulation.years import YEAR, lag_one

TOP = 2  # days a year that belong to the tail
USUAL_SHAPE = 0.15  # One record tells its tail's shape so poorly that it is pulled halfway to this,
HEAVIEST_FIT = 0.35  # and held below this.


@dataclass(frozen=True, eq=False)
class Pareto:
    """One distribution for all days: the sorted record, and a tail over its `top` values."""

    ordered: np.ndarray
    top: int
    scale: float
    shape: float

    def quantile(self, p: np.ndarray) -> np.ndarray:
        """The flow below which lies the share p of all days."""
        n = len(self.ordered)
        place = (p * n - 0.5).clip(0, n - 1)
        below = np.minimum(place.astype(int), n - 2)
        flow = self.ordered[below]
        flow = flow + (place - below) * (self.ordered[below + 1] - flow)
        threshold = self.ordered[-self.top - 1]
        flow = np.minimum(flow, threshold)
        high = (1 - p) * n < self.top
        rarity = self.top / (n * (1 - p[high]))  # how many times rarer than the tail's threshold
        flow[high] = threshold + self.scale * boxcox(rarity, self.shape)
        return flow


def fit_pareto(flow: np.ndarray, pulled: bool = True) -> Pareto:
    """Fit the tail by L-moments, leaving out NaN."""
    ordered = np.sort(flow[np.isfinite(flow)])
    top = min(round(TOP * len(ordered) / YEAR), int((ordered > ordered[0]).sum()))
    if top < 4:  # A river that has hardly ever run shows no tail.
        return Pareto(ordered, 0, 0.0, 0.0)
    excess = ordered[-top:] - ordered[-top - 1]
    mean, spread = sample_lmoments(excess[None])[:2, 0]
    own = max(2 - mean / spread, -1) if spread > 0 else -1
    shape = min((own + USUAL_SHAPE) / 2, HEAVIEST_FIT) if pulled else min(own, 0.9)
    return Pareto(ordered, top, mean * (1 - shape), shape)


# The standard deviations of the draws, in standard errors:
LEVELS = np.array([1.5, 1.0, 0.85])  # of the scores of a year's lowest, mean and highest flows
USUAL_PERSISTENCE = 0.2  # the correlation from year to year at which those three hold
DEPTH = 1.3  # of the logarithm of the droughts' depth
SHAPE = 0.4  # of the tail's shape
# Most records miss their river's worst, so the draws are centred beyond the record's own values.
DEEPER, HEAVIER, HEAVIEST = 1.5, 0.04, 0.5
NARROWER, LIFT = 0.9, 0.14  # These keep deeper droughts from changing the spread and mean much.
LOW_TAIL = np.array([0.01, 0.1])  # The flows at these shares give the slope of the lower tail.


def standard_error(years: int) -> float:
    """The error of a record's mean, in standard deviations of single years.

    For independent years it would be √(1/years). But wet years come together, and a climate and a
    catchment change slowly in ways that no length of record foretells.
    """
    return np.sqrt(1.5 / years + 0.05)


@dataclass(frozen=True)
class Draw:
    """The parameters' share of the chance in one realization. It knows nothing of the flows."""

    weights: np.ndarray  # of each recorded year, so that gauges which are wet together err together
    depth: float  # of the droughts, as a multiple of the record's
    shape: float  # to add to that of the floods' tail
    response: float  # the probability at which to read the response to a covariate

    def bend(self, blend: np.ndarray) -> np.ndarray:
        """A blend of wet and dry years, with its dry side deepened."""
        return NARROWER * (blend + (self.depth - 1) * (np.minimum(blend, 0) + LIFT))


def _draws(count: int, recorded: int, random: np.random.Generator) -> list[Draw]:
    """Draws for a record of so many years. A Sobol' sequence spreads them evenly."""
    from scipy.stats import qmc

    shares = qmc.Sobol(3 + recorded, seed=random).random_base2(int(count - 1).bit_length())[:count]
    errors = standard_error(recorded) * ndtri(shares.clip(1e-9, 1 - 1e-9))
    return [
        Draw(e[3:], DEEPER * np.exp(DEPTH * e[0]), HEAVIER + SHAPE * e[1], share)
        for e, share in zip(errors, shares[:, 2], strict=True)
    ]


class UncertainMargins:
    """One gauge's flow duration curve, as each draw would have it."""

    def __init__(self, flow: np.ndarray, margins: Pareto) -> None:
        years = whole_scores(untied(interpolate_gaps(flow))).reshape(-1, YEAR)
        levels = np.array([years.min(axis=1), years.mean(axis=1), years.max(axis=1)])
        self._levels = levels.mean(axis=1)
        anomalies, n = levels - self._levels[:, None], len(years)
        # A level whose years follow one another, as in a river that is being changed, is less sure.
        persistence = np.array([lag_one(level) for level in anomalies]) + 1 / n
        errors = LEVELS * np.exp((persistence - USUAL_PERSISTENCE) / 2)
        self._anomalies = errors[:, None] * anomalies / np.sqrt(n - 1)
        self.record = margins
        # The lower tail is lognormal, and so goes below the record. One that reaches zero stays.
        self._knee, other = margins.quantile(LOW_TAIL)
        is_perennial = margins.ordered[0] > 0
        self._slope = np.log(other / self._knee) / np.ptp(ndtri(LOW_TAIL)) if is_perennial else None

    def flows(self, scores: np.ndarray, draw: Draw) -> np.ndarray:
        """The flows that go with these normal scores."""
        moved = np.maximum.accumulate(self._levels + self._anomalies @ draw.weights)
        scores = (scores + np.interp(scores, self._levels, moved - self._levels)).clip(-6, 6)
        shape = min(self.record.shape + draw.shape, HEAVIEST)
        flows = replace(self.record, shape=shape).quantile(ndtr(scores))
        if self._slope is not None:
            below = scores - ndtri(LOW_TAIL[0])
            flows[below < 0] = self._knee * np.exp(self._slope * below[below < 0])
        return np.maximum(flows, 0)


def _moderated(wetness: Curve) -> Curve:
    """The wetness with its dry side pulled halfway to a normal one.

    Whether a record holds a great drought or none is much a matter of luck.
    """
    scores, spread = np.linspace(-2.5, 2.5, 11), wetness(ndtri(np.arange(0.5, 200) / 200)).std()
    normal = wetness(scores.clip(min=0)) + spread * scores.clip(max=0)
    return Curve(scores, (wetness(scores) + normal) / 2)


class Uncertain:
    """The `coherent` method with drawn parameters, for the flows to which it was fitted."""

    def __init__(self, method: Coherent, flows: list[np.ndarray], margins: list[Pareto]) -> None:
        self.method, self._recorded = method, len(flows[0]) // YEAR
        self.margins = list(map(UncertainMargins, flows, margins))
        self._wetness = [_moderated(river.wetness) for river in method.rivers]

    def draws(self, count: int, streams: Streams) -> list[list[Draw]]:
        """The draws of each gauge. Unless the gauges are independent, they are the same ones."""
        gauges = range(len(self.margins))
        if streams.independent:
            return [_draws(count, self._recorded, streams.parameters(g)) for g in gauges]
        return [_draws(count, self._recorded, streams.parameters(0))] * len(gauges)

    def scores(self, g: int, plan: Plan, draw: Draw) -> np.ndarray:
        """Gauge g's normal scores, with the drawn depth of droughts."""
        return self.method.rivers[g].scores(plan, lambda blend: self._wetness[g](draw.bend(blend)))

    def flows(
        self, count: int, years: int, streams: Streams, change: Change
    ) -> Iterator[Iterator[np.ndarray]]:
        """For each realization and gauge, the daily flows."""
        drawn = self.draws(count, streams)

        def one(r: int) -> Iterator[np.ndarray]:
            for g, plan in enumerate(self.method.plans(r, years, streams)):
                draw = drawn[g][r]
                scores = self.scores(g, plan, draw)
                yield self.margins[g].flows(scores, draw) * change(g, draw.response)

        return map(one, range(count))
