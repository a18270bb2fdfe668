"""Margins that follow the record, and go beyond it with a generalised Pareto tail."""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox

from lib.simulation.lmoments import sample_lmoments
from lib.simulation.years import YEAR

TOP = 2  # days a year that belong to the tail
USUAL_SHAPE = 0.15  # One record tells its tail's shape so poorly that it is pulled halfway to this,
HEAVIEST = 0.35  # and held below this.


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
    shape = min((own + USUAL_SHAPE) / 2, HEAVIEST) if pulled else min(own, 0.9)
    return Pareto(ordered, top, mean * (1 - shape), shape)
