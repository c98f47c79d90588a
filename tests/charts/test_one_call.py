import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf

import replication as spc
from replication.charts import diagnostics
from replication.charts.tuning import tune
from replication.charts.wording import name_of
from replication.schemes.likelihood_ratio import nearest_decay

NOISE = np.random.default_rng(3).standard_normal(600)
TIME = np.arange(NOISE.size)
AR1 = lfilter([1], [1, -0.6], NOISE)

ignore_warnings = pytest.mark.filterwarnings("ignore::replication.ChartWarning")


@pytest.mark.parametrize(
    ("values", "name"),
    [
        (NOISE, "independent"),
        (AR1, "ar"),
        (NOISE + 0.3 * (NOISE.cumsum() - NOISE), "ima"),
        (AR1 + 0.05 * TIME, "trend"),
        (NOISE + 5 * np.sin(2 * np.pi * TIME / 12), "holt-winters"),
    ],
)
def test_the_true_kind_of_model_is_chosen_without_a_warning(values, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = spc.monitor(values, train=400, model="bic")
    assert name_of(result.chart.model) == name
    assert result.chart.model.sigma == pytest.approx(1, rel=0.2)
    assert "least BIC" in repr(result)
    assert list(result.to_frame().index) == list(range(400, 600))


@pytest.mark.parametrize("name", ["shewhart", "cusum", "ewma", "lr"])
def test_the_limit_meets_the_target_and_a_step_is_found(name):
    result = spc.monitor(AR1 + 6 * (TIME >= 450), train=400, model="ar", scheme=name, arl0=200)
    simulated = spc.run_length(result.chart.scheme, method="simulation", runs=4000, seed=9)
    assert simulated.arl == pytest.approx(200, abs=4 * simulated.se)
    assert {450, 451, 452} & set(result.alarms)


def test_a_lasting_shift_gets_a_longer_memory_than_a_spike():
    lasting, spike = spc.decaying_shift(1.0, 1), spc.decaying_shift(3.0, 0)
    # For a lasting shift, theory puts k at half of it.
    assert tune("cusum", lasting, 370).k == pytest.approx(0.5, abs=0.13)
    assert tune("cusum", spike, 370).k > 1.5
    assert tune("ewma", lasting, 370).gamma < 0.3 < 0.8 < tune("ewma", spike, 370).gamma
    assert nearest_decay(spc.decaying_shift(2.0, 0.7)) == 0.7


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (AR1, {"model": "independent"}, r"still correlated \(0.\d\d at lag 1\).*Try another"),
        (NOISE + 2 * (TIME % 7 == 0), {"model": "ima"}, "Holt-Winters model with a period of 7"),
        (TIME, {"model": "ima"}, r"average \+1.0 SDs.*trend"),
        (np.exp(NOISE), {"model": "ar"}, "far from normal.*logarithm"),
        (NOISE[:60], {"model": "bic"}, r"short \(60 values\).*guarantee"),
        (np.where(TIME == 9, np.nan, NOISE), {}, "1 missing value, in row 10"),
        (
            pd.Series(NOISE, pd.date_range("2020-01-01", periods=601).delete(50)),
            {},
            "1 gap in time",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::replication.ChartWarning")  # a case may earn several
def test_a_warning_gives_the_remedy(values, options, message):
    with pytest.warns(spc.ChartWarning, match=message):
        spc.monitor(values, scheme="shewhart", **options)


def test_autocorrelations_equal_statsmodels():
    np.testing.assert_allclose(diagnostics.autocorrelations(AR1, 30), acf(AR1, nlags=30)[1:])


def test_sound_errors_seldom_get_a_warning():
    samples = np.random.default_rng(4).standard_normal((300, 100))
    model = spc.IMA(lam=0.0, sigma=1.0)
    faults = [
        diagnostics.correlation_fault(errors)
        or diagnostics.bias_fault(errors)
        or diagnostics.normality_fault(errors, model)
        for errors in samples
    ]
    assert np.mean([fault is not None for fault in faults]) < 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"train": 601}, "only 600 points"),
        ({"train": 5}, "needs at least 10"),
        ({"train": 5, "model": "bic"}, "needs at least 15"),
        ({"model": "arma"}, "no model 'arma'; choose auto"),
        ({"scheme": "xbar"}, "no scheme 'xbar'"),
        ({"model": "arima"}, "needs an order"),
        ({"model": "ima", "order": 2}, "takes no order"),
        ({"model": "ima", "period": 12}, "has no season"),
        ({"order": 2}, "needs a model"),
        ({"arl0": 0.5}, "arl0 must be above 1"),
        ({"guarantee": 90}, "at most 0.995"),
        ({"scheme": spc.Shewhart(3.0), "arl0": 500}, "without one"),
    ],
)
def test_a_setting_is_refused_rather_than_ignored(options, message):
    with pytest.raises(ValueError, match=message):
        spc.monitor(NOISE, **options)


def test_a_series_that_cannot_be_charted_is_refused():
    with pytest.raises(ValueError, match="change their unit"):
        spc.monitor(1e200 * NOISE)
    with pytest.raises(ValueError, match="no run of values"):
        spc.monitor(np.where(TIME % 2, np.nan, NOISE)[:60], model="arima", order=(1, 1, 1))


@ignore_warnings
def test_the_bundled_series():
    nile = spc.monitor(spc.example("nile"), train=25)
    assert 1899 <= nile.alarms[0] <= 1902
    assert spc.monitor(spc.example("co2"), train=300).chart.model.period == 12


def test_the_bundled_series_are_those_of_statsmodels():
    from statsmodels import datasets

    np.testing.assert_array_equal(spc.example("nile"), datasets.nile.load().data["volume"])
    monthly = datasets.co2.load().data["co2"].resample("MS").mean()
    np.testing.assert_allclose(spc.example("co2"), monthly, atol=0.0051)


@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
def test_names_may_be_in_any_case(series):
    shouted = spc.monitor(series, model="IMA", scheme="EWMA")
    assert shouted.chart == spc.monitor(series, model="ima", scheme="ewma").chart


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"series": "data.csv"}, r"read_series\('data.csv'\)"),
        ({"model": spc.Cusum}, r"a fitted model, such as IMA.fit\(x\)"),
        ({"scheme": spc.Cusum}, r"Cusum\(k=0.5\)"),
        ({"train": [1.0, 2.0]}, "number of first points"),
    ],
)
def test_an_argument_of_the_wrong_kind_gets_its_remedy(series, arguments, remedy):
    with pytest.raises(TypeError, match=remedy):
        spc.monitor(**{"series": series, **arguments})
