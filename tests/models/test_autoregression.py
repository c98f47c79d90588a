import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz, toeplitz
from statsmodels.regression import linear_model
from statsmodels.tsa.arima_process import arma_acf, arma_acovf

from replication import AR
from replication.models import yule_walker

ORDER_4 = (0.7, -0.9, 0.1, -0.2)
seeds = st.integers(0, 2**32)


def sample(coefficients, size, seed=0):
    return AR(coefficients=coefficients, sigma=2, mean=10).simulate(size, seed)


def reference_fit(series, order, method):
    return linear_model.yule_walker(series, order, method=method, result_object=False)[0]


def residuals(x, coefficients):
    return np.convolve(x, np.r_[1, np.negative(coefficients)], "valid")


def plain_estimate(x, adjusted):
    """Equations 3 to 6 of the paper, for one centred series."""
    n = len(x)
    r = [(x[: n - i] @ x[i:]) / (x @ x) * (n / (n - i) if adjusted else 1) for i in range(5)]
    best, least = [r[1]], math.inf
    for p in range(1, 5):
        a = np.linalg.solve(toeplitz(r[:p]), r[1 : p + 1])
        variance = np.mean(residuals(x, a) ** 2)
        explained = x @ x - n * variance
        if explained > 0:
            bic = (n - p) * math.log(n * variance / (n - p)) + p * math.log(explained / p)
            if bic < least:
                best, least = a, bic
    return best


@pytest.mark.parametrize("order", [1, 2, 4, 6])
def test_a_given_order_agrees_with_statsmodels(order):
    series = sample((0.5, -0.3), 200)
    expected = reference_fit(series, order, "adjusted")
    assert AR.fit(series, order=order).coefficients == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("process", [(), (0.9,), ORDER_4])
def test_the_order_minimises_equation_6(process):
    series = yule_walker.stationary_series(process, 20, 100, np.random.default_rng(0))
    orders = set()
    for x in (series - series.mean(axis=0)).T:
        expected = plain_estimate(x, adjusted=True)
        if abs(np.roots(np.r_[1, np.negative(expected)])).max() >= 1:
            expected = plain_estimate(x, adjusted=False)
        assert yule_walker.estimate(x)[0] == pytest.approx(expected, abs=1e-8)
        orders.add(len(expected))
    assert len(orders) > 2


@pytest.mark.parametrize("process", [(-0.9,), (0.7, -0.9), ORDER_4])
def test_a_long_series_gives_back_its_model(process):
    model = AR.fit(sample(process, 20_000))
    assert model.coefficients == pytest.approx(process, abs=0.025)
    assert (model.mean, model.sigma) == pytest.approx((10, 2), abs=0.04)


def test_the_limits_are_the_papers_and_monitoring_continues_the_training_series():
    series = sample((0.7, -0.9), 60)
    model = AR.fit(series[:40])
    z = residuals(series, model.coefficients)
    expected = (z[-20:] - z[:-20].mean()) / z[:-20].std(ddof=1)
    assert model.forecast(series[40:]).standardized == pytest.approx(expected)


def test_order_zero_is_the_chart_of_individual_readings():
    series = sample((), 30)
    model = AR.fit(series, order=0)
    assert model.coefficients == ()
    assert (model.mean, model.sigma) == pytest.approx((series.mean(), series.std(ddof=1)))


def test_a_fit_that_is_not_stationary_is_repeated_without_the_factor_of_equation_3():
    wave = np.sin(np.arange(1, 21) * 2 * np.pi / 21)
    adjusted = reference_fit(wave, 2, "adjusted")
    assert abs(np.roots(np.r_[1, -adjusted])).max() > 1
    expected = reference_fit(wave, 2, "mle")
    assert AR.fit(wave, order=2).coefficients == pytest.approx(expected)


@given(seeds, st.integers(8, 40), st.floats(-1e4, 1e4), st.sampled_from([1e-3, -1.0, 1e6]))
def test_any_short_walk_is_fitted_and_its_units_do_not_matter(seed, size, offset, scale):
    walk = np.random.default_rng(seed).standard_normal(size).cumsum()
    model, converted = AR.fit(walk), AR.fit(offset + scale * walk)
    assert 1 <= len(model.coefficients) <= size / 4
    assert converted.coefficients == pytest.approx(model.coefficients, abs=1e-5)
    assert converted.sigma == pytest.approx(abs(scale) * model.sigma, rel=1e-5)


def test_gaps_are_not_closed():
    series = sample((-0.8,), 5000)
    series[np.random.default_rng(1).random(5000) < 0.3] = np.nan
    model = AR.fit(series, order=1)
    assert model.coefficients == pytest.approx([-0.8], abs=0.04)
    assert model.sigma == pytest.approx(2, abs=0.08)
    assert model.training_size == np.isfinite(series).sum()


def test_a_shift_moves_the_errors_by_one_less_the_coefficients_so_far():
    response = AR(coefficients=(0.7, -0.9), sigma=5).shift_response(2)
    assert response.first(4) == pytest.approx([2, 0.6, 2.4, 2.4])


def test_refit_chooses_the_order_again_only_if_the_fit_did():
    first, second = sample((0.8,), 2000), sample((0.7, -0.9), 2000)
    assert len(AR.fit(first).refit(second).coefficients) == 2
    assert len(AR.fit(first, order=3).refit(second).coefficients) == 3
    assert len(AR(coefficients=(0.5,), sigma=1).refit(second).coefficients) == 1


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: AR(coefficients=(1.0,), sigma=1), ValueError, "not stationary.*IMA"),
        (lambda: AR(coefficients=(0.7, 0.3), sigma=1), ValueError, "not stationary"),
        (lambda: AR(coefficients=0.5, sigma=1), TypeError, r"such as \(0.5,\)"),
        (lambda: AR(coefficients=(np.nan,), sigma=1), ValueError, "finite"),
        (lambda: AR.fit([1, 2, 4]), ValueError, "at least 8"),
        (lambda: AR.fit(sample((), 19), order=5), ValueError, "at least 20"),
        (lambda: AR.fit(sample((), 20), order=-1), ValueError, "order must be at least 0"),
        (lambda: AR.fit([3.0] * 20), ValueError, "scale is zero"),
        (lambda: AR.fit([1, None, 2, None, 4, None] * 5), ValueError, "more complete data"),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, error, message):
    with pytest.raises(error, match=message):
        build()


@given(st.lists(st.floats(-1.5, 1.5), min_size=1, max_size=5))
def test_stationarity_agrees_with_the_roots(coefficients):
    largest = abs(np.roots(np.r_[1, np.negative(coefficients)])).max()
    found = yule_walker.is_stationary(np.array(coefficients))
    assert found == (largest < 1) or largest == pytest.approx(1, abs=1e-4)


def test_model_autocorrelations_agree_with_statsmodels_and_give_back_the_model():
    found = yule_walker.model_autocorrelations(np.array(ORDER_4))
    assert found == pytest.approx(arma_acf(np.r_[1, np.negative(ORDER_4)], [1], 5)[1:])
    assert solve_toeplitz(np.r_[1, found[:-1]], found) == pytest.approx(ORDER_4)


def test_simulated_series_are_stationary_from_their_first_value():
    series = yule_walker.stationary_series(ORDER_4, 7, 50_000, np.random.default_rng(0))
    expected = toeplitz(arma_acovf(np.r_[1, np.negative(ORDER_4)], [1], 7))
    np.testing.assert_allclose(np.cov(series), expected, atol=0.025 * expected[0, 0])


def test_residuals_and_autocorrelations_leave_out_what_a_gap_touches():
    x = np.random.default_rng(0).standard_normal(30)
    x[[4, 17]] = np.nan
    expected = residuals(x, (0.5, -0.2))
    found = yule_walker.residuals(x, np.array([0.5, -0.2]))
    assert found == pytest.approx(expected[~np.isnan(expected)])
    correlations = [np.nanmean(x[lag:] * x[:-lag]) / np.nanmean(x**2) for lag in (1, 2)]
    assert yule_walker.estimate(x, [2])[1] == pytest.approx(correlations)
