"""A generator that can also draw its own parameters, and follow a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from lib.errors import InputError, check_flag
from lib.extensions.planning.coherent import Coherent
from lib.extensions.planning.covariates import Response, Scenario, change_under
from lib.extensions.planning.draws import Pareto, Uncertain
from lib.simulation.generator import Generator
from lib.simulation.years import YEAR, calendar


@dataclass(frozen=True, eq=False, repr=False)
class PlanningGenerator(Generator):
    """What `lib.fit_generator` returns.

    Attributes:
        record: All the daily flows, with gaps as NaN. They give the marginal distributions.
        observed: The record's whole years of 365 days, which give the order of days. Years with a
            long gap are left out.
        method: "wavelet", "fourier" or "coherent".
        margins: "kappa", "empirical", "window", "pareto" or "prsim".
        given: The flows as they were given, at their own time step.
        response: How the flows follow the covariate, if one was given. Its `effects` has each
            gauge's `change` of flow in per cent for each unit, with a 95 % interval.
    """

    given: pd.DataFrame
    response: Response | None

    def realizations(
        self,
        count: int = 1,
        *,
        seed: int = 1,
        phases: str = "shared",
        years: int | None = None,
        uncertainty: bool | None = None,
        scenario: Scenario | None = None,
    ) -> Iterator[pd.DataFrame]:
        """Make realizations one at a time, so that memory does not grow with their number.

        Realization r at a gauge depends on the seed, on r and on the gauge's name and flows: not
        on `count`, nor on the other gauges.

        Args:
            count: How many to make.
            seed: For all the random numbers.
            phases: With "independent", the gauges share nothing.
            years: Another length than the record's. Only "coherent" can make a longer one.
            uncertainty: Let each realization draw its own parameters, since the record is only a
                sample. That is the default of "coherent" with its own margins, and no other
                generator can do it. With False, the record is taken for the truth.
            scenario: The covariate in the years to come: one number, or one for each year. A
                Series indexed by year also dates the flows. By default it is the record's mean.

        Returns:
            Tables of daily flow in the record's unit, with a column for each gauge.
        """
        if years is None and np.ndim(scenario):  # type: ignore[arg-type]
            years = np.size(scenario)  # type: ignore[arg-type]
        years, streams = self._checked(count, seed, phases, years)
        change, times = change_under(scenario, self.response, years), self._times(years)
        if self.response and isinstance(scenario, pd.Series):
            first = times[0].as_unit("us")
            later = scenario.index[0] - self.response.covariate.index[0]
            times = calendar(first.replace(year=first.year + int(later)), years * YEAR)
        uncertainty = self.margins == "pareto" if uncertainty is None else uncertainty
        check_flag("uncertainty", uncertainty)
        if uncertainty:
            drawn = self.uncertain.flows(count, years, streams, change)
        else:
            tables = super().realizations(count, seed=seed, phases=phases, years=years)
            drawn = ((q * change(g, 0.5) for g, q in enumerate(t.to_numpy().T)) for t in tables)
        attrs = {"uncertainty": "drawn for each realization"} if uncertainty else {}
        attrs |= {} if scenario is None else {"scenario": np.asarray(scenario, float).tolist()}

        def table(flows: Iterator[np.ndarray]) -> pd.DataFrame:
            made = self._table(flows, times)
            made.attrs = attrs
            return made

        return map(table, drawn)

    @cached_property
    def uncertain(self) -> Uncertain:
        """The generator with parameters that are drawn."""
        if self.margins != "pareto" or not isinstance(self._method, Coherent):
            raise InputError(
                'Only the method "coherent" with its own margins can draw its parameters. Fit '
                "that, or leave out uncertainty=True."
            )
        steady = self.response.steady(self.observed) if self.response else self.observed
        flows = [flow.to_numpy() for _, flow in steady.items()]
        return Uncertain(self._method, flows, cast(list[Pareto], list(self._margins.values())))
