import math
import re
from pathlib import Path

import pytest

from book.papers import scorecard
from book.papers.scorecard import Claim


@pytest.mark.parametrize(
    ("published", "computed", "verdict"),
    [
        (10, 10.5, "reproduced"),
        (10, 9.3, "close"),
        (10, 10.8, "differs"),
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


@pytest.mark.parametrize("foil", [0.95, 0.87, math.nan])
def test_a_row_that_its_control_would_not_fail_is_an_error(foil):
    with pytest.raises(ValueError, match="no flow would pass too"):
        Claim("x", 1, 1, 0.1, catches="no flow", foil=foil).row()


def test_the_verdict_is_next_to_the_claim_and_each_cell_names_its_column(monkeypatch):
    shown = []
    monkeypatch.setattr(scorecard, "display", lambda output, **_: shown.append(output))
    scorecard.show([Claim("a < b", 1, 2, 0.1, "Why.", scorecard.DATA, "no flow", 0)])
    cells = re.findall(r'<td data-column="(\w+)">(.*?)</td>', shown[0]["text/html"])
    assert cells == [
        ("claim", "a &lt; b"),
        ("verdict", '<span class="gb-differs">differs</span><div>our data [1]</div>'),
        ("published", "1"),
        ("computed", "2"),
        ("tolerance", "0.1"),
        ("control", "no flow (0)"),
    ]


def test_every_stored_row_can_fail_and_every_difference_has_its_cause():
    cards = scorecard.gather(Path(__file__).parents[3] / "book" / "papers")
    for card in cards.values():
        assert card["control"][card["verdict"] != "no data"].str.contains(r"\d\)$").all()
        assert card["cause"][card["verdict"] != "reproduced"].isin(scorecard.CAUSES).all()
    by_verdict, by_cause = (scorecard.totals(cards, by).sum(axis=1) for by in ("verdict", "cause"))
    assert by_verdict.equals(by_cause)
