import numpy as np
import pytest
from scipy.stats import median_abs_deviation

from replication.support.repeats import holding_and_rounding, repeat_counts
from replication.support.robust import robust_sd, spikes, winsorized

NORMAL = np.random.default_rng(1).normal(0, 2, 5000)


@pytest.mark.parametrize("rounded", [False, True])
def test_the_robust_sd_is_that_of_normal_errors_despite_outliers(rounded):
    assert robust_sd(np.r_[NORMAL, np.full(50, 1e6)], rounded=rounded) == pytest.approx(2, rel=0.05)


def test_it_is_the_scaled_mad():
    expected = median_abs_deviation(NORMAL, scale="normal")
    assert robust_sd(NORMAL - np.median(NORMAL)) == pytest.approx(expected)


def test_ties_do_not_bring_that_of_rounded_readings_to_zero():
    assert robust_sd(np.r_[np.zeros(9), -5.0], rounded=True) == 0.5


def test_spikes_are_found_on_a_slope_and_a_step_is_not_one():
    series = NORMAL[:200] + 10 * np.arange(200) + 100 * (np.arange(200) >= 150)
    series[[20, 21, 90]] += 40, 40, -40
    series[50] = np.nan
    assert np.flatnonzero(spikes(series)).tolist() == [20, 21, 90]


def test_winsorizing_moves_only_the_outlier():
    pulled = winsorized(np.r_[NORMAL, np.nan, 1e6])
    np.testing.assert_array_equal(pulled[:-1], np.r_[NORMAL, np.nan])
    assert pulled[-1] == pytest.approx(10, rel=0.05)


def test_repeats_are_counted_over_missing_values_and_from_earlier_ones():
    values = np.array([7, np.nan, 7, 8, 8, 7])
    assert repeat_counts(values).tolist() == [0, 0, 1, 0, 1, 0]
    assert repeat_counts(values, 7, 2).tolist() == [3, 0, 4, 0, 1, 0]


def test_held_readings_are_told_from_rounded_ones():
    assert holding_and_rounding(np.repeat(NORMAL, 3)) == (0, 0.0)
    longest, rounding = holding_and_rounding(NORMAL.round())
    assert (longest > 1, rounding) == (True, 1.0)
