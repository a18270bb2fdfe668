import numpy as np
import pandas as pd
import pytest

import lib
from gaugebook.findings import records
from lib.extensions import signatures

DAYS = pd.date_range("2001", "2004-12-31")
SAW = pd.Series(np.resize([1.0, 5, 4, 3, 2], len(DAYS)), DAYS)  # one rise, then four falls


def said(flow):
    return " ".join(records.from_record(lib.Gauge(flow=flow)).answer)


def test_a_sawtooth_is_described_as_it_is():
    assert signatures.share_of_rises(SAW) == pytest.approx(0.2)
    assert "without a gap" in said(SAW)
    for absent in ("dry", "seasonal", "stays at", "below zero"):
        assert absent not in said(SAW)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (np.nan, "longest gap lasts 31 days. The gaps are seasonal: March lacks 100 %"),
        (0, "dry for 8.5 %"),
        (7, "From 2001-03-01 the flow stays at exactly 7 for 31 days"),
        (-1, "below zero in 124"),
    ],
)
def test_what_is_amiss_in_each_march_is_named(value, words):
    assert words in said(SAW.mask(DAYS.month == 3, value))
