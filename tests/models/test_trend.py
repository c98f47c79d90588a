import numpy as np
import pytest

import replication as spc


def series(phi=0.6, slope=0.2, size=200):
    return spc.TrendAR1(intercept=5, slope=slope, phi=phi, sigma=2).simulate(size, 1)


@pytest.mark.parametrize("missing", [[], [0, 17, 18, 19, 120, 199]])
@pytest.mark.parametrize(("phi", "slope"), [(0.9, 0.2), (0.0, 0.0), (-0.9, -0.2)])
def test_fit_is_the_maximum_of_statsmodels_likelihood(phi, slope, missing):
    from statsmodels.tsa.arima.model import ARIMA

    values = series(phi, slope)
    values[missing] = np.nan
    model = spc.TrendAR1.fit(values)
    size = 200 - len(missing)
    ours = [model.intercept, model.slope, model.phi, model.sigma**2 * (size - 3) / size]
    reference = ARIMA(values, order=(1, 0, 0), trend="ct").fit()
    assert model.training_size == size
    assert reference.model.loglike(np.array(ours)) >= reference.llf - 1e-6
    assert (np.abs(ours - reference.params) < 0.25 * reference.bse).all()


@pytest.mark.parametrize(("factor", "origin"), [(1e-9, 0), (1e15, 0), (1, 1e6), (-1, 0)])
def test_units_and_origin_do_not_matter(factor, origin):
    def errors(values):
        return spc.TrendAR1.fit(values[:100]).forecast(values[100:]).standardized

    moved = errors(factor * series() + origin)
    assert moved == pytest.approx(np.sign(factor) * errors(series()), abs=1e-6)


def test_the_line_carries_on_from_the_training_series():
    values = series()
    model = spc.TrendAR1.fit(values[:100])
    line = model.intercept + model.slope * np.arange(1, 201)
    expected = line[100:] + model.phi * (values - line)[99:-1]
    assert model.forecast(values[100:]).mean == pytest.approx(expected)
    assert model.refit(values[:100]) == model


def test_a_step_shows_once_in_full_and_then_by_one_minus_phi():
    model = spc.TrendAR1(slope=-1, phi=0.75, sigma=3)
    assert model.shift_response(2).first(3) == pytest.approx([2, 0.5, 0.5])


@pytest.mark.parametrize(
    ("values", "message"),
    [([3.0] * 30, "scale is zero"), (0.1 * np.arange(30), "on a line"), ([1, 3, 2], "at least 8")],
)
def test_training_that_gives_no_scale_is_refused(values, message):
    with pytest.raises(ValueError, match=message):
        spc.TrendAR1.fit(values)


def test_phi_must_be_stationary():
    with pytest.raises(ValueError, match="phi must be below 1"):
        spc.TrendAR1(slope=0, phi=1, sigma=1)
