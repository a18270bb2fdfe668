"""Searches for the highest value of a function on the unit cube.

The function takes several points at once, as [point, dimension]. Failures must score −∞.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

Target = Callable[[np.ndarray], np.ndarray]
STEP = 0.2  # DDS's standard deviation, as a share of each range
EXPLORING = 0.4  # the share of its steps that `dds_de` gives to DDS
CROWD = 8  # Differential evolution needs so many points.


class Population:
    """Points that search side by side. Each moves only to where it is no worse."""

    def __init__(self, target: Target, points: np.ndarray, random: Generator) -> None:
        self.target, self.random = target, random
        self.points, self.values, self.steps = points, target(points), 1

    @classmethod
    def anywhere(
        cls, target: Target, size: int, starts: int, steps: int, random: Generator
    ) -> "Population":
        """Each starts at the best of a few random points, or of more while all of them fail."""
        new = cls(target, random.random((starts, size)), random)
        while new.steps < steps and (
            new.steps < max(5, steps // 200) or np.isinf(new.values).all()
        ):
            new.offer(random.random((starts, size)))
        return new

    def offer(self, candidates: np.ndarray) -> None:
        """Take one step: try a new point for each point."""
        candidates = 1 - np.abs(candidates % 2 - 1)  # reflected at 0 and 1
        values = self.target(candidates)
        kept = values >= self.values
        self.points[kept], self.values[kept] = candidates[kept], values[kept]
        self.steps += 1

    def dds(self, until: int) -> None:
        """Dynamically dimensioned search (Tolson and Shoemaker 2007), each point on its own.

        It moves nearly all parameters at first, and only one at the end.
        """
        while self.steps < until:
            draws = self.random.random(self.points.shape)
            chance = 1 - np.log(self.steps) / np.log(until)
            moved = (draws < chance) | (draws == draws.min(axis=1, keepdims=True))
            self.offer(self.points + moved * self.random.normal(0, STEP, moved.shape))

    def evolve(self, until: int) -> None:
        """Differential evolution (Storn and Price 1997), towards one of the four best.

        Its steps are differences between points. So they run along the ridge on which the
        points stand, and grow fine as those draw together, which the steps of DDS never do.
        """
        points, random, count = self.points, self.random, len(self.points)
        while self.steps < until:
            leaders = points[
                np.argsort(-self.values, kind="stable")[random.integers(4, size=count)]
            ]
            others = points[random.permutation(count)]
            step = leaders - points + others - np.roll(others, 1, axis=0)
            moved = random.random(points.shape) < 0.9
            self.offer(points + moved * random.uniform(0.4, 1, (count, 1)) * step)

    def dds_then_evolve(self, until: int) -> None:
        """Explore by DDS and finish by differential evolution, if there are points enough."""
        self.dds(round(EXPLORING * until) if len(self.points) >= CROWD else until)
        self.evolve(until)


def dds(target: Target, size: int, starts: int, steps: int, random: Generator) -> None:
    """DDS as it was published, from each start."""
    Population.anywhere(target, size, starts, steps, random).dds(steps)


def dds_de(target: Target, size: int, starts: int, steps: int, random: Generator) -> None:
    """Our own pairing: DDS finds the hills, and differential evolution the top of the highest."""
    Population.anywhere(target, size, starts, steps, random).dds_then_evolve(steps)


def nelder_mead(target: Target, size: int, starts: int, steps: int, random: Generator) -> None:
    """SciPy's simplex search. It is local: quick for a few parameters, and easily trapped."""
    from scipy.optimize import minimize

    population = Population.anywhere(target, size, starts, steps, random)
    left = steps - population.steps
    for start in population.points[np.isfinite(population.values) & (left > size)]:
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, STEP, -STEP))])
        minimize(
            lambda x: -target(x[None])[0],
            start,
            method="Nelder-Mead",
            bounds=[(0, 1)] * size,
            options={"maxfev": left, "initial_simplex": simplex, "xatol": 1e-6},
        )


SEARCHES = {"dds-de": dds_de, "dds": dds, "nelder-mead": nelder_mead}
