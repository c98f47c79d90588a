import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from replication import Cusum, Ewma, LikelihoodRatio, Shewhart, decaying_shift, run_length
from replication.runlength import _kernels, _reversible, chain, numerical, simulated
from replication.runlength.engine import numerical_run_length
from replication.shifts import as_mean_path

WAVE = 2.5 * 0.9 ** np.arange(150) * np.cos(0.7 * np.arange(150)) - 0.3
DRIFT = 0.05 * np.arange(1, 400)
ASK = {
    "arl": lambda result: result.arl,
    "5%": lambda result: result.quantile(0.05),
    "90%": lambda result: result.quantile(0.9),
    "over 300": lambda result: result.survival(300),
    "over 500": lambda result: result.survival(500),
}


# From R's spc 0.6.7 at 100 to 500 nodes: xcusum and xewma .arl, .ad, .q and .sf, and xD*.arl.
@pytest.mark.parametrize(
    ("scheme", "mean", "start", "quantity", "expected"),
    [
        (Cusum(0, 40), 0, "cold", "arl", 847.286611532),
        (Cusum(0.05, 60), -0.1, "cold", "arl", 1023.74875374),
        (Cusum(0.25, 22), 0, "cold", "arl", 428442.201135),
        (Cusum(3, 0.4), 1, "cold", "arl", 120.785085367),
        (Cusum(0.1, 20, sided="upper"), -0.2, "cold", "arl", 1816428.48693),
        (Cusum(0.1, 15, sided="lower"), -0.5, "warm", "arl", 30.4226111018),
        (Cusum(0.2, 10, sided="upper"), 0.1, "cold", "90%", 670),
        (Cusum(0.2, 10, sided="upper"), 0.1, "cold", "over 300", 0.373856132849),
        (Cusum(0.5, 5, sided="upper"), DRIFT, "cold", "arl", 20.3837386435),
        (Ewma(0.005, 0.2), 0, "cold", "arl", 245410.223502),
        (Ewma(0.01, 0.2776), -0.2, "cold", "arl", 449.470840706),
        (Ewma(0.9, 4.4), 0, "cold", "arl", 870975.356488),
        (Ewma(0.02, 0.3), 0.5, "warm", "arl", 43.3568763817),
        (Ewma(0.1, 0.6, sided="upper"), -0.2, "cold", "arl", 7860.23286636),
        (Ewma(0.1, 0.6, sided="lower"), -1, "warm", "arl", 9.19416221094),
        (Ewma(0.02, 0.3), 0.1, "cold", "5%", 81),
        (Ewma(0.02, 0.3), 0.1, "cold", "over 500", 0.48208259081),
        (Ewma(0.1, 0.65), DRIFT, "cold", "arl", 20.1299597709),
    ],
)
def test_it_agrees_with_spc(scheme, mean, start, quantity, expected):
    assert ASK[quantity](run_length(scheme, mean, start=start)) == pytest.approx(expected, 1e-7)


@pytest.mark.parametrize("scheme", [Shewhart(2.5), Cusum(2.5, 0), Ewma(1, 2.5)], ids=repr)
@pytest.mark.parametrize("start", ["cold", "warm"])
def test_a_memoryless_scheme_has_the_closed_form(scheme, start):
    means = as_mean_path(WAVE).first(4000)
    survival = np.r_[1, np.cumprod(ndtr(2.5 - means) - ndtr(-2.5 - means))]
    steps, result = np.arange(survival.size), run_length(scheme, WAVE, start=start)
    np.testing.assert_allclose(result.survival(steps), survival, rtol=1e-7)
    assert result.arl == pytest.approx(survival.sum(), 1e-9)
    assert result.sd**2 == pytest.approx((2 * steps + 1) @ survival - survival.sum() ** 2, 1e-8)
    assert result.quantile(0.95) == np.argmax(survival <= 0.05)


def test_rare_alarms_keep_their_digits():
    chance, result = 2 * ndtr(-20.0), run_length(Shewhart(20))
    assert (result.arl * chance, result.cdf(10) / chance) == pytest.approx((1, 10), 1e-9)
    assert result.quantile(0.5) * chance == pytest.approx(math.log(2))


@pytest.mark.parametrize(
    ("scheme", "range_", "memory", "reference"),
    [(Cusum(0.3, 30, sided="upper"), (0, 30), 1, 0.3), (Ewma(0.02, 0.4), (-20, 20), 0.98, 0)],
)
def test_the_kernels_equal_plain_dense_quadrature(scheme, range_, memory, reference):
    means, (low, high) = as_mean_path(2 * WAVE + 1), range_
    nodes, weights = np.polynomial.legendre.leggauss(120)
    states = np.r_[low + (high - low) * (nodes + 1) / 2, 0]

    def step(mean):
        centres = memory * states + mean - reference
        density = np.exp(-0.5 * (states[:-1] - centres[:, None]) ** 2) / math.sqrt(2 * math.pi)
        home = ndtr(-centres) * isinstance(scheme, Cusum)
        return np.column_stack([density * weights * (high - low) / 2, home])

    identity = np.eye(states.size)
    mass, survival = identity[-1], []
    for mean in means.transient:
        survival.append(mass.sum())
        mass = mass @ step(mean)
    arl = sum(survival) + np.linalg.solve((identity - step(means.settled)).T, mass).sum()
    result = run_length(scheme, means)
    assert result.arl == pytest.approx(arl, 1e-9)
    np.testing.assert_allclose(result.survival(np.arange(len(survival))), survival, rtol=1e-9)


@pytest.mark.parametrize(
    ("scheme", "mean", "start"),
    [
        (Cusum(0, 8), decaying_shift(3, -0.9), "cold"),
        (Cusum(0.1, 6), WAVE, "cold"),
        (Cusum(0.4, 4), -WAVE, "warm"),
        (Cusum(0.5, 3, sided="lower"), WAVE, "warm"),
        (Ewma(0.005, 0.04), decaying_shift(-1, 0.95), "cold"),
        (Ewma(0.3, 1.1), decaying_shift(3, -0.8), "warm"),
        (Ewma(0.2, 0.7, sided="upper"), [-8, -8, 0.3], "cold"),
    ],
)
def test_it_agrees_with_simulation(scheme, mean, start):
    runs, exact = 20_000, run_length(scheme, mean, start=start)
    found = run_length(scheme, mean, start=start, method="simulation", runs=runs)
    assert (exact.se, exact.runs, found.runs) == (0, 0, runs)
    assert found.arl == pytest.approx(exact.arl, abs=4 * found.se)
    assert found.sd == pytest.approx(exact.sd, rel=0.05)
    steps = np.arange(500)
    assert np.abs(found.cdf(steps) - exact.cdf(steps)).max() < 2 / math.sqrt(runs)


def test_the_warm_start_is_the_limit_of_a_long_quiet_history():
    """Down to k = 0, whose double eigenvalue is approached only as 1 / t."""
    for k, wait, tolerance in ((0.3, 400, 1e-8), (0.0, 1500, 5e-3)):
        scheme = Cusum(k, 4)
        late = run_length(scheme, np.r_[np.zeros(wait), 1.0])
        survival = late.survival(wait + np.arange(200))
        warm = run_length(scheme, 1.0, start="warm")
        assert warm.arl == pytest.approx(survival.sum() / survival[0], tolerance)


@given(
    st.sampled_from([Cusum(0), Cusum(0.02), Cusum(0.5), Cusum(2), Ewma(0.005), Ewma(0.1), Ewma(1)]),
    st.sampled_from([50, 500, 1e4, 1e6]),
    st.floats(-6, 6),
    st.floats(-0.9, 0.9) | st.just(1.0),
    st.booleans(),
)
def test_more_nodes_change_nothing(blank, arl0, size, decay, warm):
    scheme, mean = blank.design(arl0=arl0), decaying_shift(size, decay)
    usual, fine = (numerical_run_length(scheme, mean, warm, fineness) for fineness in (1, 1.5))
    assert usual.arl == pytest.approx(fine.arl, 1e-7)
    assert usual.sd == pytest.approx(fine.sd, rel=1e-6, abs=1e-9)
    assert usual.cdf(10) == pytest.approx(fine.cdf(10), 1e-6)


def test_a_projected_tail_equals_the_followed_one(monkeypatch):
    scheme, steps = Cusum(0, 60), [500, 2000, 10_000]
    followed = run_length(scheme, WAVE + 0.3).survival(steps)
    monkeypatch.setattr(numerical, "_STEPPING_BUDGET", 0)
    projected = run_length(scheme, WAVE + 0.3)
    np.testing.assert_allclose(projected.survival(steps), followed, atol=1e-8)
    assert projected.survival(1e12) == 0
    with pytest.raises(ValueError, match="so extreme a quantile"):
        projected.quantile(1 - 1e-15)
    hopeless = run_length(Cusum(0.05, 200, sided="upper"))
    for _ in range(2):
        with pytest.raises(ValueError, match="forgets its start too slowly"):
            hopeless.quantile(0.5)


def test_steps_may_be_any_numbers_in_any_order():
    result = run_length(Cusum(0.5, 5), 1.0)
    certain = pytest.approx(1, abs=1e-14)
    assert result.cdf([[1e300, -1], [0, 7.9]]).tolist() == [[certain, 0], [0, result.cdf(7)]]
    assert run_length(Cusum(0.5, 5), 1.0).cdf(7) == result.cdf(7)


def test_a_simulation_depends_on_its_seed_and_not_on_the_workers(monkeypatch):
    def arl(workers, seed):
        monkeypatch.setenv("REPLICATION_WORKERS", workers)
        return run_length(LikelihoodRatio(5, 0.8, 3), 1.0, runs=2000, seed=seed).arl

    assert arl("1", seed=4) == arl("3", seed=4) != arl("1", seed=5)


@pytest.mark.parametrize("mean", [0.0, 0.4, -1.5, 6.5])
@pytest.mark.parametrize(
    "scheme",
    [
        Shewhart(3.0),
        Cusum(0.0, 26.0),
        Cusum(1.0, 0.3),
        Cusum(0.5, 5.0, sided="upper"),
        Ewma(0.02, 0.26),
        Ewma(0.3, 1.3),
        Ewma(1.0, 8.0),
        Ewma(0.5, 1.5, sided="upper"),
    ],
)
def test_the_reversible_solve_equals_the_banded_one(scheme, mean, monkeypatch):
    def refuse(*_):
        raise AssertionError("the chain is narrow, and should not need a band")

    with monkeypatch.context() as patch:
        patch.setattr(_kernels, "excursions", refuse)
        narrow = run_length(scheme, mean).arl
    monkeypatch.setattr(_reversible, "WIDEST", -1.0)
    assert narrow == pytest.approx(run_length(scheme, mean).arl, rel=1e-12)


def test_endless_work_stops_with_an_error(monkeypatch):
    monkeypatch.setattr(simulated, "_MOST_STEPS", 1e6)
    monkeypatch.setattr(chain, "WALK_BUDGET", 1e6)
    with pytest.raises(ValueError, match="too long to simulate"):
        run_length(LikelihoodRatio(5, 0.8, 30))
    with pytest.raises(ValueError, match="would take too long"):
        run_length(Cusum(0, 1000), decaying_shift(0.1, 0.99))


@pytest.mark.parametrize(
    ("scheme", "options", "message"),
    [
        (Cusum, {}, "pass a scheme"),
        (Cusum(), {}, "has no limit"),
        (Shewhart(40), {}, "never signals"),
        (Cusum(0, 1e5), {}, "the engine stops at"),
        (Shewhart(3), {"mean": math.nan}, "finite"),
        (Shewhart(3), {"start": "hot"}, "'cold' or 'warm'"),
        (Shewhart(3), {"method": "exact"}, "'numerical' or 'simulation'"),
        (Shewhart(3), {"runs": 10}, "is for a simulation"),
        (LikelihoodRatio(5, 1, 3), {"method": "numerical"}, "no numerical run length"),
        (LikelihoodRatio(5, 1, 3), {"runs": 10**12}, "runs must be at most"),
        (Cusum(0, 5), {"start": "warm", "method": "simulation"}, "cannot be simulated"),
    ],
)
def test_nonsense_is_refused(scheme, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run_length(scheme, **options)
