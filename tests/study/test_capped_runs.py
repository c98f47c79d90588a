import numpy as np
import pytest

import replication as spc
from replication.study.capped_runs import limit_for_arl, run_lengths, scheme_peaks

ERRORS = np.random.default_rng(0).normal(0.1, 1, (60, 80))


@pytest.mark.parametrize(
    "scheme",
    [
        spc.Shewhart(2.3),
        spc.Cusum(0.5, 3.0),
        spc.Cusum(0.25, 3.0, sided="lower"),
        spc.Ewma(0.2, 0.7),
        spc.Ewma(0.2, 0.7, sided="upper"),
        spc.LikelihoodRatio(5, -0.8, 2.5),
    ],
    ids=repr,
)
def test_run_lengths_are_the_first_alarms_of_separate_scans(scheme):
    alarms = [np.flatnonzero(scheme.scan(run).alarms) for run in ERRORS]
    expected = [found[0] + 1 if found.size else 80 for found in alarms]
    assert min(expected) < max(expected) == 80
    assert run_lengths(scheme_peaks(scheme, ERRORS), scheme.limit).tolist() == expected


def test_the_limit_is_the_least_that_reaches_the_arl():
    peaks = scheme_peaks(spc.Cusum(), ERRORS)
    for arl, limit in zip((10, 50), limit_for_arl(peaks, (10, 50)), strict=True):
        assert run_lengths(peaks, limit - 1e-8).mean() < arl <= run_lengths(peaks, limit).mean()


def test_rounding_does_not_decide_an_alarm_at_the_limit():
    peaks = scheme_peaks(spc.Cusum(), ERRORS)
    limit = limit_for_arl(peaks, 30)
    assert run_lengths(peaks + 1e-13, limit).tolist() == run_lengths(peaks, limit).tolist()


def test_an_arl_beyond_the_cap_and_a_missing_error_are_refused():
    with pytest.raises(ValueError, match="must be below 80"):
        limit_for_arl(ERRORS, 80)
    with pytest.raises(ValueError, match="no forecast error"):
        scheme_peaks(spc.Shewhart(), np.array([[np.nan, 1.0]]))
