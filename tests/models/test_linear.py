from dataclasses import dataclass

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from replication.models.linear import LinearForm, LinearModel

FORMS = [
    LinearForm(),
    LinearForm(ar=(0.7, -0.9), intercept=5.0, slope=0.3),
    LinearForm(ma=(0.5, 0.2), intercept=-2.0),
    LinearForm(ar=(1.0,), ma=(-0.7,)),
    LinearForm(ar=(1.5, -0.5), ma=(-0.4, 0.3)),
]


@dataclass(frozen=True, kw_only=True)
class Known(LinearModel):
    form: LinearForm

    def _form(self):
        return self.form

    def refit(self, train):
        return self


def conditional_normal(form, values):
    """Forecasts and SDs from the joint normal law of the series, given its first p values."""
    p, q = len(form.ar), len(form.ma)
    line = form.intercept + form.slope * np.arange(1, len(values) + 1)
    noise, n = values - line, len(values) - p
    mean = list(noise[:p])
    for _ in range(n):
        mean.append(sum(a * x for a, x in zip(form.ar, mean[::-1], strict=False)))
    moving = toeplitz(np.r_[1.0, form.ma, np.zeros(n - 1)], np.zeros(n + q))[q:]
    loadings = lfilter([1.0], np.r_[1.0, np.negative(form.ar)], moving, axis=0)
    covariance, deviation = loadings @ loadings.T, (noise - mean)[p:]
    forecasts, sds = [np.nan] * p, [np.nan] * p
    for t in range(n):
        seen = np.flatnonzero(~np.isnan(deviation[:t]))
        weights = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, t])
        forecasts.append(line[p + t] + mean[p + t] + weights @ deviation[seen])
        sds.append(np.sqrt(covariance[t, t] - weights @ covariance[seen, t]))
    return forecasts, sds


@pytest.mark.parametrize("form", FORMS)
def test_forecasts_are_the_conditional_normal_law_across_gaps(form):
    model = Known(form=form, sigma=1.0)
    values = model.simulate(80, seed=1)
    values[[5, 6, 9, 70, 72]] = np.nan
    mean, sd = conditional_normal(form, values)
    forecasts = model.forecast(values)
    np.testing.assert_allclose(forecasts.mean, mean, atol=1e-5)
    np.testing.assert_allclose(forecasts.sd, sd, atol=1e-8)


@pytest.mark.parametrize("form", FORMS)
def test_shift_response_is_what_a_step_does_to_the_errors(form):
    model = Known(form=form, sigma=2.0)
    values = model.simulate(260, seed=2)
    shifted = values + 3 * model.sigma * (np.arange(260) >= 200)
    change = model.forecast(shifted).standardized - model.forecast(values).standardized
    np.testing.assert_allclose(change[200:], model.shift_response(3).first(60), atol=1e-7)


def test_a_simulated_series_starts_in_its_stationary_law():
    model = Known(form=LinearForm(ar=(0.9,)), sigma=1.0)
    rng = np.random.default_rng(3)
    first = [model.simulate(1, rng)[0] for _ in range(2000)]
    assert np.var(first) == pytest.approx(1 / (1 - 0.81), rel=0.12)
