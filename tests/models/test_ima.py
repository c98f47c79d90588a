import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal

from replication import IMA, read_series


def log_likelihood(series, lam, sigma):
    """The differences are a moving average, with a banded covariance."""
    column = np.r_[1 + (1 - lam) ** 2, lam - 1, np.zeros(len(series) - 3)]
    return multivariate_normal(cov=sigma**2 * toeplitz(column)).logpdf(np.diff(series))


@pytest.mark.parametrize("lam", [0.0, 0.3, 0.8, 1.0])
def test_the_fit_maximizes_the_exact_likelihood(lam):
    series = IMA(lam=lam, sigma=2.0).simulate(60, seed=1)
    model = IMA.fit(series)
    peak = log_likelihood(series, model.lam, model.sigma)
    for other in [*np.linspace(0, 1, 6), *np.clip(model.lam + np.r_[-0.01, 0, 0.01], 0, 1)]:
        for scale in (0.99, 1, 1.01):
            assert log_likelihood(series, other, scale * model.sigma) <= peak + 1e-9


def test_the_fit_recovers_known_parameters_through_gaps_and_in_any_units():
    series = IMA(lam=0.3, sigma=2.0).simulate(5000, seed=2)
    series[::10] = np.nan
    model, tiny = IMA.fit(series), IMA.fit(1e-9 * series + 1e-3)
    assert (model.lam, model.sigma) == pytest.approx((0.3, 2.0), abs=0.05)
    assert (tiny.lam, 1e9 * tiny.sigma) == pytest.approx((model.lam, model.sigma), 1e-4)
    assert model.training_size == 4500


@pytest.mark.parametrize(("name", "lam", "variance"), [("a", 0.301, 0.1007), ("d", 0.941, 0.0962)])
def test_the_series_of_box_and_jenkins(shared_data, name, lam, variance):
    model = IMA.fit(read_series(shared_data / f"box_jenkins_series_{name}.csv"))
    assert (model.lam, model.sigma**2) == pytest.approx((lam, variance), abs=6e-4)


def test_a_fitted_model_forecasts_by_an_ewma_and_responds_to_a_step_as_it_says():
    series = IMA(lam=0.4, sigma=3.0).simulate(230, seed=3)
    model, new = IMA.fit(series[:200]), series[200:]
    level = series[0]
    for value in series[:200]:
        level += model.lam * (value - level)
    assert model.forecast(new).mean[0] == pytest.approx(level)
    moved = model.forecast(new + 2 * model.sigma).standardized - model.forecast(new).standardized
    np.testing.assert_allclose(moved, model.shift_response(2).first(30), atol=1e-8)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: IMA(lam=1.2, sigma=1), "lam must be at most 1"),
        (lambda: IMA(lam=0.2, sigma=0), "sigma must be above 0"),
        (lambda: IMA.fit([1, 2, 3]), "at least 5"),
        (lambda: IMA.fit([4] * 20), "scale is zero"),
    ],
)
def test_nonsense_is_refused(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
