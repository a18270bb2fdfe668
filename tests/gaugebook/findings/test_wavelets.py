import numpy as np
import pandas as pd
import pytest

import lib
from gaugebook.findings import wavelets

DAYS = pd.date_range("2001", "2004-12-31")


def test_the_strongest_timescale_of_a_wave_is_its_period():
    def found(period):
        wave = pd.Series(2 + np.sin(2 * np.pi * np.arange(len(DAYS)) / period), DAYS)
        return wavelets.from_record(lib.Gauge(flow=wave))

    assert found(20).headline["strongest_timescale_h"] == pytest.approx(20 * 24, rel=0.04)
    assert found(20).headline["variance_recovered"] > 0.99
    assert "may lie beyond" not in found(20).answer[0]
    assert "may lie beyond" in found(150).answer[0]
