"""One search for a season serves the default chart, `bic`, Holt-Winters and the warnings."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import replication as spc
from replication.support.season import find_period

pytestmark = pytest.mark.filterwarnings("ignore::replication.ChartWarning")

TIME = np.arange(150)
HOLT_WINTERS = ["holt-winters", "robust-holt-winters"]


def noise(seed, phi=0.5):
    return lfilter([1], [1, -phi], np.random.default_rng(seed).standard_normal(TIME.size))


def wave(period, size):
    return size * np.sin(2 * np.pi * TIME / period)


def period_of(series, model, **options):
    return spc.monitor(series, train=len(series), model=model, **options).chart.model.period


@pytest.mark.parametrize("period", [4, 7, 12, 24])
def test_a_season_is_found_under_a_trend_a_spike_and_missing_values(period):
    series = noise(period) + wave(period, 3) + 0.2 * TIME + 50 * (TIME == 70)
    series[[0, 30, 31, 99]] = np.nan
    assert find_period(series) == period


@pytest.mark.parametrize("phi", [-0.7, 0, 0.9, 1])
def test_correlation_is_no_season(phi):
    assert [find_period(noise(seed, phi)) for seed in range(10)] == [1] * 10


@pytest.mark.parametrize("series", [np.ones(50), 0.3 * TIME - 7, np.full(50, np.nan), TIME[:9]])
def test_nor_is_a_line_or_too_little(series):
    assert find_period(series.astype(float)) == 1


@pytest.mark.parametrize("model", ["auto", "bic", *HOLT_WINTERS])
def test_every_model_with_a_season_finds_it_unless_it_is_ruled_out(model):
    co2 = spc.example("co2").iloc[:120]
    assert period_of(co2, model) == 12
    assert getattr(spc.monitor(co2, train=99, model=model, period=1).chart.model, "period", 1) == 1


def test_the_dates_suggest_a_season_that_is_too_short_to_search_for():
    years = (0.1 * noise(1) + wave(12, 5))[:29]
    assert period_of(years, "holt-winters") == 1
    dated = pd.Series(years, pd.date_range("2020-01-01", periods=29, freq="MS"))
    assert period_of(dated, "holt-winters") == 12


def test_holt_winters_goes_without_a_season_that_it_cannot_start():
    series = (0.1 * noise(1) + wave(12, 5))[:36]  # the robust start-up alone takes three cycles
    assert [period_of(series, model) for model in HOLT_WINTERS] == [12, 1]


def test_fit_takes_no_season_unless_it_is_given_one():
    assert spc.HoltWinters.fit(spc.example("co2")).period == 1


def test_the_warning_names_a_season_that_a_model_leaves():
    with pytest.warns(spc.ChartWarning, match="a period of 24,"):
        spc.monitor(noise(2, 0) + wave(24, 1.5), train=150, model="independent")


def test_a_season_too_long_for_holt_winters_is_left_to_the_default_chart():
    rng = np.random.default_rng(5)
    series = rng.standard_normal(400) + np.resize(3 * rng.standard_normal(96), 400)
    with pytest.warns(spc.ChartWarning, match="the model auto with a period of 96,"):
        assert period_of(series, "holt-winters") == 1
    with pytest.raises(ValueError, match="for a period over 52 give a trend_weight"):
        spc.HoltWinters.fit(series, period=96)
    assert spc.HoltWinters.fit(series, period=96, trend_weight=0.001).sigma < 2
