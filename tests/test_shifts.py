import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication import IMA, MeanPath, decaying_shift
from replication.shifts import as_mean_path, filtered_step


@given(st.floats(-50, 50), st.floats(-0.99, 0.99) | st.sampled_from([0.0, 1.0]))
def test_a_decaying_shift_is_geometric_and_equals_a_filtered_step(size, decay):
    expected = size * decay ** np.arange(4000)
    np.testing.assert_allclose(decaying_shift(size, decay).first(4000), expected, atol=2e-9)
    np.testing.assert_allclose(filtered_step(size, [1], [-decay]).first(4000), expected, atol=2e-9)


@pytest.mark.parametrize("size", [2.0, 1e9])
def test_a_stationary_process_settles_at_its_gain(size):
    path = filtered_step(size, [0.5], [0.9])
    assert path.settled == pytest.approx(size * 0.5 / 1.9)
    assert path.first(3) == pytest.approx(size * np.array([1, 0.5 - 0.9, 0.5 + 0.9 * 0.4]))


def test_a_late_echo_is_not_taken_for_settling():
    path = filtered_step(1.0, [1.0], [0.0] * 99 + [-0.5])
    assert path.first(301)[::100] == pytest.approx([1, 0.5, 0.25, 0.125])


def test_the_last_of_a_sequence_holds():
    assert list(as_mean_path([3, 2, 1]).first(5)) == [3, 2, 1, 1, 1]
    assert list(as_mean_path(2).first(2)) == [2, 2]


def test_a_path_does_not_change_with_the_array_it_came_from():
    means = np.ones(3)
    path = MeanPath(means)
    means[0] = 9
    assert list(path.first(4)) == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: decaying_shift(1, -1), "decay must be above -1"),
        (lambda: decaying_shift(1, 1 - 1e-9), "steps to settle"),
        (lambda: decaying_shift(np.inf, 0.5), "finite"),
        (lambda: as_mean_path([]), "is empty"),
        (lambda: as_mean_path([np.nan, 0]), "missing value"),
        (lambda: as_mean_path("1"), "must be a number"),
        (lambda: as_mean_path(IMA(lam=0.3, sigma=1)), "shift_response"),
        pytest.param(lambda: filtered_step(1, [], [1.0]), "not invertible", marks=pytest.mark.slow),
    ],
)
def test_nonsense_is_refused(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()
