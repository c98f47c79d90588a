import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import acf

from replication import AR, SXWAM, XWAM, Chart, Cusum, Ewma, LikelihoodRatio, Shewhart, run_length
from replication.models import alternatives as search
from replication.models import yule_walker
from replication.models.alternatives import warping_distances

SERIES = AR(coefficients=(0.6, -0.4), sigma=2, mean=10).simulate(80, 3)
TRAIN, NEW = SERIES[:40], SERIES[40:]
both = pytest.mark.parametrize("kind", [XWAM, SXWAM])


def polynomial(coefficients):
    return np.r_[1, np.negative(coefficients)]


def largest_root(coefficients):
    return abs(np.roots(polynomial(coefficients))).max(initial=0)


def plain_warping(x, y):
    @cache
    def cost(i, j):
        if i < 0 or j < 0:
            return 0 if i == j else np.inf
        return abs(x[i] - y[j]) + min(cost(i - 1, j), cost(i, j - 1), cost(i - 1, j - 1))

    return cost(len(x) - 1, len(y) - 1)


@both
def test_the_chart_plots_the_weighted_residuals_of_equation_8(kind):
    model = kind.fit(TRAIN, weight=0.3, alternatives=3, order=2)
    weights = [0.3, *(0.7 * np.array(model.shares))]
    z = sum(
        weight * np.convolve(SERIES, polynomial(coefficients))[2 : SERIES.size]
        for weight, coefficients in zip(
            weights, [model.estimated, *model.alternatives], strict=True
        )
    )
    expected = (z[-40:] - z[:-40].mean()) / z[:-40].std(ddof=1)
    assert model.forecast(NEW).standardized == pytest.approx(expected)


@both
@pytest.mark.parametrize("order", [None, 1, 4])
def test_a_weight_of_one_is_the_plain_autoregression(kind, order):
    averaged, plain = kind.fit(TRAIN, weight=1, order=order), AR.fit(TRAIN, order=order)
    assert averaged.forecast(NEW).standardized == pytest.approx(plain.forecast(NEW).standardized)


def test_the_warping_kernel_equals_its_plain_twin():
    rng = np.random.default_rng(0)
    series, templates = rng.standard_normal((7, 2)), rng.standard_normal((2, 11, 3))
    expected = [[plain_warping(series[:, j], y) for y in templates[j].T] for j in range(2)]
    np.testing.assert_allclose(warping_distances(series, templates), expected)


def test_warping_ignores_a_change_of_pace():
    series, slower = np.array([[0.0], [2], [1]]), np.array([0.0, 0, 2, 2, 2, 1.5])
    assert warping_distances(series, slower.reshape(1, -1, 1)).item() == 0.5


def test_xwam_keeps_the_nearest_templates_with_the_shares_of_equation_9():
    candidates = [(-0.8,), (0.0,), (0.6, -0.4), (0.9,)]
    model = XWAM.fit(TRAIN, alternatives=2, candidates=candidates, seed=5)
    templates = search.draw_templates(candidates, 40, 1, np.random.default_rng(5))[0]
    scaled = (TRAIN - TRAIN.mean()) / AR.fit(TRAIN).sigma
    ranked = sorted(zip((plain_warping(scaled, y) for y in templates.T), candidates, strict=True))
    distances, nearest = zip(*ranked[:2], strict=True)
    assert model.alternatives == nearest
    assert model.shares == pytest.approx(np.array(distances) / sum(distances))


def test_xwam_compares_only_the_end_of_a_long_series_but_estimates_from_all():
    series = AR(coefficients=(-0.9,), sigma=1).simulate(200_000, 0)
    model = XWAM.fit(series, alternatives=1, candidates=[(0.9,), (-0.9,)])
    assert model.alternatives == ((-0.9,),)
    assert model.estimated == AR.fit(series).coefficients


@pytest.mark.slow
def test_the_bank_holds_every_stationary_model_of_the_grid():
    models = np.array(list(itertools.product(np.arange(-9, 10) / 10, repeat=4)))
    companions = np.tile(np.eye(4, k=-1), (len(models), 1, 1))
    companions[:, 0] = models
    stationary = abs(np.linalg.eigvals(companions)).max(axis=1) < 1 - 1e-7
    assert stationary.sum() == 41_319
    np.testing.assert_array_equal(search.bank(4).T, models[stationary])


def test_sxwam_takes_the_nearest_models_by_equation_14():
    sample = acf(TRAIN, adjusted=True, nlags=2)
    grid = itertools.product(np.arange(-9, 10) / 10, repeat=2)
    ranked = sorted(
        (model for model in grid if largest_root(model) < 1 - 1e-7),
        key=lambda model: abs(arma_acf(polynomial(model), [1], 3) - sample).sum(),
    )
    assert SXWAM.fit(TRAIN, order=2).alternatives == (ranked[0],)
    several = SXWAM.fit(TRAIN, order=2, alternatives=4)
    assert several.alternatives == tuple(ranked[:4])
    assert several.shares == (0.25,) * 4


def test_rounding_does_not_choose_between_equally_near_models(monkeypatch):
    rng = np.random.default_rng(0)
    series = yule_walker.stationary_series((0.7, -0.9), 20, 3000, rng)
    estimates = [yule_walker.estimate(x - x.mean(), [2])[1] for x in series.T]
    expected = [search.nearest_in_bank(correlations, 1) for correlations in estimates]

    def as_on_another_processor(models):
        return yule_walker.model_autocorrelations(models) + rng.normal(0, 1e-15, models.shape)

    monkeypatch.setattr(search, "model_autocorrelations", as_on_another_processor)
    monkeypatch.setattr(search, "_bank_index", cache(search._bank_index.__wrapped__))
    found = [search.nearest_in_bank(correlations, 1) for correlations in estimates]
    np.testing.assert_array_equal(found, expected)


def test_an_average_that_is_not_stationary_is_damped():
    first, second = (2.4, -1.92, 0.512), (-2.4, -1.92, -0.512)
    assert largest_root(np.add(first, second) / 2) > 1
    model = XWAM(estimated=first, alternatives=[second], weight=0.5, sigma=1)
    assert largest_root(model.coefficients) == pytest.approx(0.99)


@both
@given(seed=st.integers(0, 2**32), size=st.integers(8, 30), weight=st.floats(0, 1))
def test_any_short_walk_gives_a_stationary_model_whatever_its_units(kind, seed, size, weight):
    walk = np.random.default_rng(seed).standard_normal(size).cumsum()
    model, converted = kind.fit(walk, weight=weight), kind.fit(50 + 1000 * walk, weight=weight)
    assert largest_root(model.coefficients) < 1
    assert converted.coefficients == pytest.approx(model.coefficients, abs=1e-7)
    assert converted.sigma == pytest.approx(1000 * model.sigma)


@both
def test_missing_training_values_are_allowed(kind):
    model = kind.fit(np.where(np.arange(40) % 13 == 5, np.nan, TRAIN))
    assert model.training_size == 37
    assert model.sigma == pytest.approx(kind.fit(TRAIN).sigma, rel=0.2)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (XWAM, {"candidates": [(0.1,), (0.2, 0.3), (-0.5,)], "seed": 7}),
        (SXWAM, {"order": 3}),
    ],
)
def test_refit_keeps_the_settings(kind, settings):
    settings = {**settings, "weight": 0.2, "alternatives": 2}
    assert kind.fit(TRAIN, **settings).refit(NEW) == kind.fit(NEW, **settings)


@pytest.mark.parametrize("kind", [AR, XWAM, SXWAM])
@pytest.mark.parametrize(
    "scheme", [Shewhart(3), Cusum(0.5, 5), Ewma(0.2, 1.0), LikelihoodRatio(3, 0.8, 3.3)]
)
def test_each_model_works_with_every_scheme(kind, scheme, tmp_path):
    model = kind.fit(AR(coefficients=(0.5,), sigma=1).simulate(300, 1))
    step = np.r_[np.full(20, model.mean), np.full(5, model.mean + 8)]
    Chart(model, scheme).save(tmp_path / "chart.json")
    result = Chart.load(tmp_path / "chart.json").monitor(step)
    assert result.alarms[0] == 20
    response = model.shift_response(8 / model.sigma)
    assert result.to_frame()["z"].iloc[20:].to_numpy() == pytest.approx(response.first(5))
    assert run_length(scheme, response).arl == pytest.approx(1, abs=0.01)


def known(**changes):
    parts = {"estimated": (0.5,), "alternatives": [(0.2,), (0.1, 0.3)], "weight": 0.5}
    return XWAM(sigma=1, **{**parts, **changes})


def test_known_models_share_the_rest_of_the_weight_equally():
    assert known().coefficients == pytest.approx([0.325, 0.075])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: XWAM.fit(TRAIN, weight=1.1), "weight must be at most 1"),
        (lambda: SXWAM.fit(TRAIN, weight=-0.1), "weight must be at least 0"),
        (lambda: SXWAM.fit(TRAIN, alternatives=0), "alternatives must be at least 1"),
        (lambda: SXWAM.fit(TRAIN, alternatives=20), "only 19 models of order 1"),
        (lambda: SXWAM.fit(TRAIN, order=5), "at most 4"),
        (lambda: XWAM.fit(TRAIN, candidates=[(0.5,)]), "only 1 candidates"),
        (lambda: XWAM.fit(TRAIN, candidates=[0.5, 0.2]), "sequences of coefficients"),
        (lambda: XWAM.fit(TRAIN, candidates=[(1.2,)], alternatives=1), "not stationary"),
        (lambda: known(alternatives=[]), "one or more"),
        (lambda: known(shares=(0.5, 0.6)), "adding up to 1"),
        (lambda: known(shares=(1.0,)), "each of the 2 alternatives"),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, message):
    with pytest.raises(ValueError, match=message):
        build()
