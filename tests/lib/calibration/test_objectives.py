import numpy as np
import pandas as pd
import pytest

import gaugebook
import lib
from lib.calibration.flow_time import flow_weights, resample
from lib.calibration.objectives import OBJECTIVES
from lib.extensions.fits import performance


def daily(*values):
    return pd.Series(values, pd.date_range("2001", periods=len(values)), dtype=float)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_one_is_perfect_gaps_are_left_out_and_the_unit_is_immaterial(floods, objective):
    observed, late = floods(), 0.8 * floods(delay=2)
    observed.iloc[1230:1260] = np.nan
    wild = late.where(observed.notna(), 1e4)
    assert lib.score(observed, floods(), objective) == pytest.approx(1)
    assert lib.score(observed, late, objective) < 0.99
    assert lib.score(9 * observed, 9 * wild, objective) == pytest.approx(
        lib.score(observed, late, objective)
    )


def test_scores_worked_by_hand():
    f = daily(1, 2, 3)
    assert lib.score(f, daily(2, 2, 2)) == 0
    assert lib.score(f, 2 * f, "kge") == pytest.approx(1 - np.sqrt(2))
    # The weights are 0.5, 1, 1.5, so the target is 0.5, 2, 4.5, with a sum of squares of 49/6.
    assert lib.score(f, daily(1, 2, 4), "flow_time") == pytest.approx(1 - 1.5**2 / (49 / 6))
    assert lib.score(np.exp(f) - 1, np.exp(daily(1, 2, 4)) - 1, "log", shift=1) == pytest.approx(
        0.5
    )


def test_offsets_with_alpha_of_one_is_least_squares(floods):
    f, g = floods(), floods(delay=4)
    assert lib.score(f, g, "offsets", alpha=1) == lib.score(f, g) < lib.score(f, g, "offsets")
    assert lib.score(f, g, "offsets", alpha=1, box_cox=0) == pytest.approx(lib.score(f, g, "log"))
    assert lib.score(f, g, "offsets", box_cox=1) == pytest.approx(lib.score(f, g, "offsets"))


def test_the_timing_penalty_is_the_wavelet_error_as_a_share_of_its_limit(floods):
    f, g = floods(), floods(delay=2)
    events = lib.timing_errors(f, g, merge=0.5).events
    share = (events["error"].abs() / (events["timescale"] / 2)).mean()
    assert lib.score(f, g) - lib.score(f, g, "timing") == pytest.approx(share, rel=0.01)


def test_each_clock_minds_its_own_end_of_the_flows():
    f, wrong_low, wrong_high = daily(1, 1, 9, 3), daily(2, 1, 9, 3), daily(1, 1, 10, 3)
    assert lib.score(f, wrong_low, "flow_time") > lib.score(f, wrong_high, "flow_time")
    assert lib.score(f, wrong_low, "low_flow_time") < lib.score(f, wrong_high, "low_flow_time")


def test_flow_time_stands_still_in_a_gap_and_ends_at_the_count():
    np.testing.assert_array_equal(lib.flow_time(daily(1, np.nan, 4, 1)), [0.5, np.nan, 2.5, 3])


def test_resampling_repeats_each_step_by_its_weight():
    even = resample(daily(1, 4, 1), daily(7, 8, 9), per_step=2)
    assert list(even["simulated"]) == [7, 8, 8, 8, 8, 9]


def test_resampled_flow_time_is_the_nse_of_the_resampled_series():
    f, g = daily(1, 4, 1, 8, 1), daily(2, 3, 1, 5, 3)
    even = resample(f, g, per_step=3)
    plain = lib.score(daily(*even["observed"]), daily(*even["simulated"]))
    assert lib.score(f, g, "resampled_flow_time") == pytest.approx(plain)


@pytest.mark.parametrize(("factor", "penalty"), [(1.01, 0), (0.99, 0), (1.12, 0.5), (0.88, 0.5)])
def test_holding_the_volume_costs_only_a_bias_beyond_two_per_cent(factor, penalty):
    f = daily(1, 4, np.nan, 8, 1)
    free, held = (lib.score(f, factor * f.fillna(99), "kge", hold_volume=h) for h in (False, True))
    assert free - held == pytest.approx(penalty)


def test_an_ephemeral_river_gets_a_warning_with_its_share():
    with pytest.warns(lib.DataWarning, match="dry in 25.0%"):
        flow_weights(daily(0, 1, 2, 3))


def test_stringer_creek_has_the_published_shares(needs):
    needs("stringer")
    weights = flow_weights(gaugebook.load_gauge("stringer").flow["2005-10-01":"2007-09-30"])
    assert round(100 * (weights > 1).mean()) == 17
    assert round(100 * weights[weights > 1].sum() / weights.sum()) == 77


def test_yardsticks_of_a_model_that_is_late_and_high(floods):
    errors = performance.errors(floods(), (1.2 * floods(delay=2)).to_frame()).iloc[0]
    assert list(errors) == pytest.approx([20, 20, 20, 20, 2, 2, 100], rel=0.08)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lib.score(daily(1, 2), daily(1, 2), "nash"), "no objective 'nash'.*nse"),
        (lambda: lib.score(daily(1, 2), daily(1, 2), alpha=1), "no option 'alpha'"),
        (lambda: lib.score(daily(2, 2), daily(1, 2)), "constant"),
        (lambda: lib.score(daily(1, np.nan), daily(np.nan, 2)), "do not overlap"),
        (lambda: lib.score(daily(1, 2), daily(1, -2), "log"), "negative"),
    ],
)
def test_what_cannot_be_scored_is_refused(call, message):
    with pytest.raises(lib.InputError, match=message):
        call()


@pytest.mark.parametrize("objective", ["log", "offsets"])
def test_even_a_slightly_negative_simulation_is_refused(floods, objective):
    with pytest.raises(lib.InputError, match="simulated series is negative"):
        lib.score(floods(), floods() - 1.001, objective)
