import numpy as np
import pandas as pd
import pytest

import lib
from lib.portrait import river, timescales

DAYS = pd.date_range("2001", "2004-12-31")
SAW = pd.Series(np.resize([1.0, 5, 4, 3, 2], len(DAYS)), DAYS)  # one rise, then four falls


def said(flow):
    return " ".join(river.portray(lib.Gauge(flow=flow)).answer)


def test_a_sawtooth_is_described_as_it_is():
    assert river.share_of_rises(SAW) == pytest.approx(0.2)
    assert "without a gap" in said(SAW)
    for absent in ("dry", "favour", "stays at", "below zero"):
        assert absent not in said(SAW)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (np.nan, "longest gap lasts 31 days. The gaps favour a season: March lacks 100%"),
        (0, "dry for 8.5%"),
        (7, "From 2001-03-01 the flow stays at exactly 7 for 31 days"),
        (-1, "below zero: 124"),
    ],
)
def test_what_is_amiss_in_each_march_is_named(value, words):
    assert words in said(SAW.mask(DAYS.month == 3, value))


def test_the_strongest_timescale_of_a_wave_is_its_period():
    def portrait(period):
        wave = pd.Series(2 + np.sin(2 * np.pi * np.arange(len(DAYS)) / period), DAYS)
        return timescales.portray(lib.Gauge(flow=wave))

    assert portrait(20).headline["strongest_timescale_h"] == pytest.approx(20 * 24, rel=0.04)
    assert portrait(20).headline["variance_recovered"] > 0.99
    assert "may lie beyond" not in portrait(20).answer[0]
    assert "may lie beyond" in portrait(150).answer[0]
