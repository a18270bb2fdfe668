"""What a search sees of a calibration: points of the unit cube go in, and scores come out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lib.calibration.models import bounded
from lib.calibration.objectives import Scorer, scorer
from lib.calibration.parameters import Ranges, Sets, decode, dimensions
from lib.errors import InputError
from lib.series import keep_memory_at_hand

Flows = Callable[[Sets], np.ndarray]  # runs sets of parameters, and gives flows as [set, time]


def judged(flows: Flows, sets: Sets, judges: Sequence[Scorer]) -> np.ndarray:
    """Each set's score before its own judge. A failure scores −∞, so that NaN never wins."""
    with np.errstate(all="ignore"):
        runs = flows(sets)
        each = zip(judges, runs, np.isfinite(runs.sum(axis=1)), strict=True)
        values = np.array([judge(q) if is_finite else np.nan for judge, q, is_finite in each])
    return np.where(np.isfinite(values), values, -np.inf)


class SearchSpace:
    """Scores points until the `evaluations` are spent, and remembers each.

    An option of the objective that is given as (low, high) is searched with the parameters.
    """

    def __init__(
        self,
        flows: Flows,
        ranges: Ranges,
        observed: pd.Series,
        objective: str,
        options: dict[str, Any],
        evaluations: int,
        count: Callable[[int], object],
    ) -> None:
        self._flows, self._evaluations, self._count = flows, evaluations, count
        self._observed, self._objective, self._options = observed, objective, options
        self._searched = {k: bounded(k, v) for k, v in options.items() if isinstance(v, tuple)}
        self._ranges = {**ranges, **self._searched}
        self._judge = None if self._searched else scorer(observed, objective, **options)
        self._points: list[np.ndarray] = []
        self.size = len(dimensions(self._ranges))
        self.values: list[float] = []
        keep_memory_at_hand()

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = np.full(len(points), -np.inf)
        if count := min(len(points), self._evaluations - len(self.values)):
            sets, settings = self._unpack(points[:count])
            judges = [self._judge or scorer(self._observed, self._objective, **s) for s in settings]
            values[:count] = judged(self._flows, sets, judges)
            self._points.append(points[:count].copy())
            self.values += values[:count].tolist()
            self._count(count)
        return values

    def best(self) -> tuple[dict[str, float], dict[str, Any]]:
        """The parameters and the options of the best point so far."""
        if max(self.values) == -np.inf:
            raise InputError(
                f"All {len(self.values)} runs of the model gave NaN, or flows that "
                f"{self._objective} cannot score. Check the model and its bounds."
            )
        sets, settings = self._unpack(np.vstack(self._points)[[np.argmax(self.values)]])
        return {name: values.item() for name, values in sets.items()}, settings[0]

    def _unpack(self, points: np.ndarray) -> tuple[Sets, list[dict[str, Any]]]:
        sets = dict(decode(self._ranges, points))
        searched = {name: sets.pop(name).tolist() for name in self._searched}
        return sets, [
            self._options | {name: values[i] for name, values in searched.items()}
            for i in range(len(points))
        ]
