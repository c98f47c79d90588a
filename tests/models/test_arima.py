import numpy as np
import pytest

from replication import ARIMA, IMA

MODELS = [
    ARIMA(ar=(0.7,), ma=(0.4,), mean=50.0, sigma=2.0),
    ARIMA(ar=(-0.4, -0.2), d=1, sigma=0.01),
    ARIMA(d=2, ma=(-1.0, 0.4), sigma=3.0),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_shift_response_is_what_a_step_does_to_the_errors(model):
    series = model.simulate(260, seed=1)
    stepped = series + 1.5 * model.sigma * (np.arange(260) >= 200)
    moved = model.forecast(stepped).standardized - model.forecast(series).standardized
    np.testing.assert_allclose(moved[200:], model.shift_response(1.5).first(60), atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("truth", MODELS, ids=repr)
def test_the_fit_recovers_known_parameters_through_gaps(truth):
    series = truth.simulate(1500, seed=2)
    series[[0, 1, 700, 701]] = np.nan
    model = ARIMA.fit(series, order=truth.order)
    assert model.ar + model.ma == pytest.approx(truth.ar + truth.ma, abs=0.08)
    assert (model.sigma, model.mean) == pytest.approx((truth.sigma, truth.mean), rel=0.06)
    assert model.refit(series) == model


@pytest.mark.slow
def test_forecasts_equal_those_of_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA as Reference

    model = MODELS[0]
    series = model.simulate(100, seed=3)
    theirs = Reference(series, order=model.order).filter([50.0, 0.7, 0.4, 4.0]).fittedvalues
    np.testing.assert_allclose(model.forecast(series).mean[30:], theirs[30:], atol=1e-7)


@pytest.mark.slow
def test_the_order_0_1_1_is_the_ima():
    series = 1e6 + IMA(lam=0.4, sigma=1e-3).simulate(300, seed=4)
    ima, arima = IMA.fit(series), ARIMA.fit(series, order=(0, 1, 1))
    assert (1 + arima.ma[0], arima.sigma) == pytest.approx((ima.lam, ima.sigma), 1e-3)


@pytest.mark.slow
def test_an_overdifferenced_fit_still_has_a_shift_response():
    model = ARIMA.fit(np.random.default_rng(5).normal(size=200), order=(0, 1, 1))
    assert model.shift_response(1).first(3) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ARIMA(ar=(1.0,), sigma=1), "not stationary"),
        (lambda: ARIMA(ma=(0.5, -1.2), sigma=1), "not invertible"),
        (lambda: ARIMA(ar=0.5, sigma=1), "a sequence of numbers"),
        (lambda: ARIMA(d=-1, sigma=1), "d must be at least 0"),
        (lambda: ARIMA.fit(np.arange(50), order=(1, 1)), r"\(p, d, q\)"),
        (lambda: ARIMA.fit(np.arange(8), order=(2, 1, 2)), "train on more data"),
        (lambda: ARIMA.fit(np.arange(50), order=(0, 1, 1)), "scale is zero"),
    ],
)
def test_nonsense_is_refused(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()
