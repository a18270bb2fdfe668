import math

import pytest

from lib.chapters.scorecard import Claim


@pytest.mark.parametrize(
    ("published", "computed", "verdict"),
    [
        (10, 10.5, "reproduced"),
        (10, 8.5, "close"),
        (10, 11.6, "differs"),
        (10, None, "no data"),
        (10, math.nan, "no data"),
        ((0, math.inf), 99, "reproduced"),
        ((0, math.inf), -2, "differs"),
    ],
)
def test_the_verdict_follows_from_the_numbers(published, computed, verdict):
    assert Claim("x", published, computed, 0.5).verdict == verdict


def test_a_difference_without_a_reason_is_an_error():
    with pytest.raises(ValueError, match="without a reason"):
        Claim("x", 1, 2, 0.1).row()
