import numpy as np
import pytest

from lib.extensions.planning import reservoir
from lib.simulation import storage


def test_the_odds_are_those_of_trying_every_mean_in_any_order():
    inflows = np.random.default_rng(1).exponential(1, (30, 730))
    means = [10, -50, 0, 300, -5, 0, 5]

    def lasts(flow):
        return storage.sequent_peak(flow, np.ones(365), 0.0) <= 25

    odds = reservoir.odds_of_lasting(inflows, lasts, (means, [0], [0]), wettest=0)
    expected = [np.mean([lasts(flow * (1 + mean / 100)) for flow in inflows]) for mean in means]
    assert len(set(expected)) > 4
    assert list(odds) == expected


@pytest.mark.parametrize("days", [1, 364, 365, 366, 1000])
def test_the_sequent_peak_is_the_deepest_fall_of_the_mass_curve_at_any_length(days):
    random = np.random.default_rng(1)
    inflow, demand = random.uniform(0, 1.5, days), random.uniform(0.8, 1, 365)
    mass = np.append(0, (inflow - np.resize(demand, days)).cumsum())
    fall = (np.maximum.accumulate(mass) - mass).max()
    assert storage.sequent_peak(inflow, demand, 0.0) == pytest.approx(fall)
