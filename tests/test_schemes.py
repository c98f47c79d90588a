import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication import Cusum, Ewma, LikelihoodRatio, Shewhart, run_length
from replication.schemes.compiled import CompiledScheme
from replication.simulation import random_stream

SCHEMES = [Shewhart(2.0), Cusum(0.25, 2.5), Ewma(0.2, 0.7), LikelihoodRatio(4, 0.8, 2.2)]
ERRORS = np.random.default_rng(0).normal(0, 1.3, 300)


def plain_lines(scheme, errors):
    """The highest and the lowest line after these errors, with no recursion."""
    latest_first = np.asarray(errors)[::-1]
    if isinstance(scheme, Cusum):
        upper, lower = np.cumsum(latest_first - scheme.k), np.cumsum(latest_first + scheme.k)
        return upper.max(initial=0), lower.min(initial=0)
    if isinstance(scheme, Ewma):
        return (scheme.gamma * (1 - scheme.gamma) ** np.arange(len(errors)) @ latest_first,) * 2
    if isinstance(scheme, Shewhart):
        return (errors[-1],) * 2
    padded = np.r_[np.zeros(scheme.window), errors]
    patterns = [scheme.decay ** np.arange(size) for size in range(1, scheme.window + 1)]
    z = [pattern @ padded[-pattern.size :] / np.linalg.norm(pattern) for pattern in patterns]
    return max(z), min(z)


@pytest.mark.parametrize("restart", [True, False])
@pytest.mark.parametrize("sided", ["two", "upper", "lower"])
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_a_scan_follows_the_definition(scheme, sided, restart):
    scheme = dataclasses.replace(scheme, sided=sided)
    scan, start = scheme.scan(ERRORS, restart=restart), 0
    assert scan.alarms.any()
    for t, lines in enumerate(scan.statistic):
        high, low = plain_lines(scheme, ERRORS[start : t + 1])
        shown = {"upper": high, "lower": low, "two": max(high, low, key=abs)}[sided]
        assert list(lines) == pytest.approx([high, low] if lines.size == 2 else [shown], abs=1e-9)
        excursion = {"upper": high, "lower": -low, "two": max(high, -low)}[sided]
        assert scan.alarms[t] == (excursion > scheme.limit)
        start = t + 1 if restart and scan.alarms[t] else start


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_a_simulation_is_a_scan_of_its_random_numbers(scheme):
    simulated = run_length(scheme, 0.4, method="simulation", runs=50, seed=3)
    alarms = scheme.scan(0.4 + random_stream(3, "run length").standard_normal(5000)).alarms
    lengths = np.diff(np.flatnonzero(alarms)[:50], prepend=-1)
    assert (simulated.arl, simulated.sd) == pytest.approx((lengths.mean(), lengths.std(ddof=1)))
    assert simulated.cdf(5) == np.mean(lengths <= 5)


@given(st.sampled_from(SCHEMES), st.integers(0, ERRORS.size))
def test_a_scan_carries_on_from_its_state_and_over_a_gap(scheme, cut):
    whole, first = scheme.scan(ERRORS), scheme.scan(ERRORS[:cut])
    second = scheme.scan(np.r_[np.nan, ERRORS[cut:]], first.state)
    assert np.isnan(second.statistic[0]).all()
    assert not second.alarms[0]
    np.testing.assert_array_equal(np.r_[first.statistic, second.statistic[1:]], whole.statistic)


def test_the_textbook_multiple_is_in_long_run_sds():
    scheme = Ewma.from_multiple(0.2, 3)
    assert (scheme.limit, scheme.multiple) == pytest.approx((1, 3))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Shewhart(0), "limit must be above 0"),
        (lambda: Shewhart("3"), "limit must be a number"),
        (lambda: Cusum(-0.1), "k must be at least 0"),
        (lambda: Cusum(0.5, float("nan")), "limit must be a finite"),
        (lambda: Cusum(sided="one"), "'two', 'upper' or 'lower'"),
        (lambda: Ewma(0), "gamma must be above 0"),
        (lambda: Ewma(1.5), "gamma must be at most 1"),
        (lambda: LikelihoodRatio(0), "window must be at least 1"),
        (lambda: LikelihoodRatio(10**10), "window must be at most"),
        (lambda: LikelihoodRatio(2.5), "whole number"),
        (lambda: LikelihoodRatio(5, 1.1), "decay must be at most 1"),
        (lambda: Cusum().scan([1.0]), "has no limit"),
        (lambda: Cusum(0.5, 5).scan([1.0], (0.0,)), "does not come from a scan"),
    ],
)
def test_nonsense_is_refused(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()


def test_a_subclass_may_use_the_underscored_names_of_the_released_manual():
    @dataclasses.dataclass(frozen=True)
    class HalfK(Cusum):
        _TWO_LINES = False

        def _recursion(self):
            advance, constants, size = super()._recursion()
            return advance, constants / 2, size

        @classmethod
        def _candidates(cls, response, shewhart_limit, sided):
            return super()._candidates(response, shewhart_limit, sided)[:1]

    found, wanted = HalfK(1.0, 3.0).scan(ERRORS), Cusum(0.5, 3.0).scan(ERRORS)
    np.testing.assert_array_equal(found.alarms, wanted.alarms)
    assert found.statistic.shape == (ERRORS.size, 1)
    assert HalfK.tuning_candidates(None, 3.0, "two") == [HalfK(0.25)]
    assert HalfK(1.0, 3.0)._required_limit() == 3.0


def test_a_former_name_is_enough_for_an_abstract_method():
    class Plain(CompiledScheme):
        def _recursion(self):
            return Shewhart().recursion()

    assert Plain(2.0).scan([1.0, 3.0]).alarms.tolist() == [False, True]
