import pandas as pd
import pytest

from lib.calibration.periods import cut


@pytest.mark.parametrize("zone", [None, "UTC"])
@pytest.mark.parametrize(
    ("period", "hours"),
    [
        ("2001", 365 * 24),
        ("2001/2002", 730 * 24),
        ("2001-03-01/2001-03-02", 48),
        (("2001-03-01", "2001-03-01T05:00"), 6),
    ],
)
def test_a_period_takes_in_both_its_ends_with_or_without_a_zone(zone, period, hours):
    flow = pd.Series(1.0, pd.date_range("2000", "2004", freq="h", tz=zone))
    assert len(cut(flow, period)) == hours
