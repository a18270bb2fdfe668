import numpy as np
import pytest
from scipy import stats

from lib.extensions.bootstrap import median_interval


@pytest.mark.parametrize("n", [30, 31])
def test_the_interval_is_that_of_plain_resampling(n):
    values = np.random.default_rng(0).normal(size=n)
    plain = stats.bootstrap([values], np.median, method="percentile", n_resamples=50_000, rng=0)
    ours = median_interval(values, resamples=50_000)
    assert ours == pytest.approx(tuple(plain.confidence_interval), abs=0.02)


def test_four_values_give_no_interval():
    assert np.isnan(median_interval([1, 2, 3, 4])).all()
