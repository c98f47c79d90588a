"""The default chart's model answers for the settings of the plain model that 0.1 chose."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import replication as spc

pytestmark = pytest.mark.filterwarnings("ignore::replication.ChartWarning")

NOISE = np.random.default_rng(3).standard_normal(600)
TIME = np.arange(NOISE.size)
AR1 = 50 + lfilter([1], [1, -0.6], NOISE)


def and_loaded(result, folder):
    result.chart.save(folder / "chart.json")
    loaded = spc.Chart.load(folder / "chart.json").monitor([0.0]).chart
    return result.chart.model, loaded.model, pickle.loads(pickle.dumps(result.chart)).model


def test_the_mean_is_that_of_training_and_not_the_level_since(tmp_path):
    flow = spc.example("nile")
    for model in and_loaded(spc.monitor(flow, train=25), tmp_path):
        assert (model.mean, model.coefficients) == (pytest.approx(flow.iloc[:25].mean()), ())


@pytest.mark.parametrize(
    ("series", "kind", "options", "names"),
    [
        (AR1, spc.AR, {"order": 1}, ["mean", "coefficients", "fixed_order"]),
        (NOISE + 0.3 * (NOISE.cumsum() - NOISE), spc.IMA, {}, ["lam"]),
        (AR1 + 0.05 * TIME, spc.TrendAR1, {}, ["intercept", "slope", "phi"]),
        (
            NOISE + 5 * np.sin(np.pi * TIME / 6),
            spc.HoltWinters,
            {"period": 12},
            ["level_weight", "trend_weight", "season_weight", "period", "startup", "fixed"],
        ),
    ],
)
def test_each_setting_is_that_of_the_right_kind_of_model(series, kind, options, names, tmp_path):
    series = np.where(TIME == 30, np.nan, series) + 8 * (TIME >= 450)
    plain = kind.fit(series[:400], **options)
    for model in and_loaded(spc.monitor(series, train=400), tmp_path):
        assert [getattr(model, name) for name in names] == [getattr(plain, name) for name in names]


def test_looking_back_they_are_of_the_series_with_its_upsets():
    series = NOISE[:200] + 5 * (TIME[:200] >= 100)
    assert spc.monitor(series).chart.model.lam == spc.IMA.fit(series).lam


def test_a_setting_that_it_cannot_give_says_why():
    with pytest.raises(AttributeError, match=r"best is AR.*no lam"):
        _ = spc.monitor(AR1, train=400).chart.model.lam
    with pytest.raises(AttributeError, match="needs at least 15"):
        _ = spc.monitor(AR1, train=12).chart.model.mean
    older = Path(__file__).parents[1] / "charts/saved/v2/automatic.json"
    with pytest.raises(AttributeError, match="saved without its training values"):
        _ = spc.Chart.load(older).model.mean
