import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from replication import HoltWinters, RobustHoltWinters
from replication.models import smoothing
from replication.papers.croux import batches

BOTH = pytest.mark.parametrize("kind", [HoltWinters, RobustHoltWinters])
SEASON = np.array([3.0, -1.0, -4.0, 2.0])


def wandering(size, seed=0, season=(0.0,)):
    rng = np.random.default_rng(seed)
    line = np.cumsum(0.3 + rng.normal(0, 0.3, size))
    return 50 + line + rng.normal(size=size) + np.resize(season, size)


def normal_mean(function, kink):
    weighted = lambda z: function(z) * stats.norm.pdf(z)  # noqa: E731
    return integrate.quad(weighted, -12, 12, points=[-kink, kink])[0]


def biweight(z):
    return 1 - max(0, 1 - (z / 2) ** 2) ** 3


HEIGHT = 1 / normal_mean(biweight, 2)
CUT = 2 * stats.norm.ppf(0.75)
CONSISTENCY = 1 / normal_mean(lambda z: min(z * z, CUT**2), CUT)


def plain_errors(y, a, b, robust, m=10):
    """Equations 2, 3 and 6 to 8 as the paper writes them."""
    t = np.arange(1 - m, 1)
    trend, level = stats.siegelslopes(y[:m], t) if robust else np.polyfit(t, y[:m], 1)
    scale = np.median(np.abs(y[:m] - level - trend * t)) / stats.norm.ppf(0.75)
    errors = []
    for value in y[m:]:
        forecast = level + trend
        errors.append(value - forecast)
        if robust:
            scale *= np.sqrt(0.3 * HEIGHT * biweight(errors[-1] / scale) + 0.7)
            value = forecast + scale * max(-2, min(errors[-1] / scale, 2))
        previous, level = level, a * value + (1 - a) * forecast
        trend = b * (level - previous) + (1 - b) * trend
    return np.array(errors)


def plain_scale(errors, robust):
    if not robust:
        return np.sqrt(np.mean(errors**2))
    s0 = np.median(np.abs(errors))
    return np.sqrt(CONSISTENCY * s0**2 * np.mean(np.minimum(4, (errors / s0) ** 2)))


@BOTH
@pytest.mark.parametrize("seed", range(3))
def test_fit_equals_the_papers_equations_in_plain_python(kind, seed):
    y, robust = wandering(60 + seed, seed), kind is RobustHoltWinters
    y[[4, 30]] += 9
    steps = np.arange(1, 10) / 10
    sigma, a, b = min(
        (plain_scale(plain_errors(y, a, b, robust), robust), a, b) for a in steps for b in steps
    )
    model = kind.fit(y)
    assert (model.sigma, model.level_weight, model.trend_weight) == pytest.approx((sigma, a, b))
    errors = model.rewind().forecast(y).errors
    assert np.isnan(errors[:10]).all()
    np.testing.assert_allclose(errors[10:], plain_errors(y, a, b, robust), atol=1e-8)


@BOTH
def test_the_batch_kernels_equal_the_model(kind):
    series = np.array([wandering(80, seed) for seed in range(4)])
    robust = kind is RobustHoltWinters
    grid = np.array([[a / 10, b / 10, 0] for a in range(1, 10) for b in range(1, 10)]).T.copy()
    weights, losses, memories = batches.fit_each(
        series[:, :50].copy(), 10, grid, robust, 2.0 if robust else np.inf, 1.0
    )
    forecasts = batches.forecast_each(series[:, 50:].copy(), weights, memories, robust, 1.0)
    for y, loss, batch in zip(series, losses, forecasts, strict=True):
        model = kind.fit(y[:50])
        assert model.sigma**2 == pytest.approx(loss * (CONSISTENCY if robust else 1))
        np.testing.assert_allclose(model.forecast(y[50:]).mean, batch)


@given(st.lists(st.integers(0, 5).map(float) | st.floats(0, 1e6), min_size=1, max_size=40))
def test_quickselect_median(values):
    assert smoothing._median(np.array(values), len(values)) == np.median(values)


def known_model(season):
    model = HoltWinters(
        level_weight=0.4,
        trend_weight=0.2,
        season_weight=0.3 if len(season) > 1 else 0.0,
        period=len(season),
        sigma=1.0,
    )
    return model.starting_from(level=50, trend=0.3, season=season)


@pytest.mark.parametrize("season", [[0.0], SEASON])
def test_recursion_equals_statsmodels(season):
    y = wandering(40, season=season)
    seasonal = {"seasonal": "add", "seasonal_periods": 4, "initial_seasonal": season}
    reference = ExponentialSmoothing(
        y,
        trend="add",
        initialization_method="known",
        initial_level=50,
        initial_trend=0.3,
        **(seasonal if len(season) > 1 else {}),
    )
    # statsmodels folds the factor (1 - level weight) into its seasonal weight.
    fitted = reference.fit(0.4, 0.2, 0.3 * 0.6 if len(season) > 1 else None, optimized=False)
    np.testing.assert_allclose(known_model(season).forecast(y).mean, fitted.fittedvalues)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize(("season", "unused"), [([0.0], 2), (SEASON, 4)])
def test_recursion_equals_r(season, unused):
    y = wandering(40, season=season)
    seasonal = "0.3, s.start = c(3, -1, -4, 2)" if len(season) > 1 else "FALSE"
    program = (
        f"x <- ts(c(rep(0, {unused}), {', '.join(map(str, y))}), frequency = {len(season)});"
        f"fit <- HoltWinters(x, 0.4, 0.2, {seasonal}, l.start = 50, b.start = 0.3);"
        "cat(format(fit$fitted[, 'xhat'], digits = 15))"
    )
    printed = subprocess.check_output(["Rscript", "-e", program], text=True)
    expected = np.array(printed.split(), dtype=float)
    np.testing.assert_allclose(known_model(season).forecast(y).mean, expected)


@BOTH
def test_a_seasonal_start_up_recovers_an_exact_pattern_despite_gaps(kind):
    y = 5 + 0.5 * np.arange(40) + np.resize(SEASON, 40)
    seen = np.where(np.isin(np.arange(40), [1, 5, 9, 25]), np.nan, y)
    model = kind(level_weight=0.3, trend_weight=0.1, season_weight=0.2, period=4, sigma=1.0)
    mean = model.forecast(seen).mean
    assert np.isnan(mean[:18]).all()
    np.testing.assert_allclose(mean[18:], y[18:])


@BOTH
def test_a_season_is_forecast_away(kind):
    y = wandering(200, season=SEASON)
    assert kind.fit(y, period=4).sigma < 1.5 < 2.5 < kind.fit(y).sigma


def test_a_wild_first_reading_barely_moves_the_robust_limits():
    y = wandering(100)
    wild = np.r_[80 * y[0], y[1:]]
    assert RobustHoltWinters.fit(wild).sigma == pytest.approx(RobustHoltWinters.fit(y).sigma, 0.1)
    assert HoltWinters.fit(wild).sigma > 20 * HoltWinters.fit(y).sigma


@pytest.mark.parametrize("ones", [[0, 1, 2], [3, 12, 20], [27, 28, 29]])
def test_mostly_tied_values_have_no_robust_scale(ones):
    with pytest.raises(ValueError, match="scale is zero because 27 of 30"):
        RobustHoltWinters.fit(np.isin(np.arange(30), ones).astype(float))


def test_a_long_flat_stretch_does_not_freeze_the_robust_forecast():
    model = RobustHoltWinters(level_weight=0.5, trend_weight=0.1, sigma=1.0)
    errors = model.forecast(np.r_[np.zeros(3000), np.full(80, 3.0)]).errors
    assert abs(errors[-1]) < 0.1


@pytest.mark.parametrize("season", [[0.0], SEASON])
def test_simulation_shift_response_and_gap_variance_agree_with_the_recursion(season):
    model = known_model(season).starting_from(level=0, trend=0, season=np.zeros(len(season)))
    errors = model.forecast(model.simulate(50, seed=4)).errors
    np.testing.assert_allclose(errors, np.random.default_rng(4).normal(size=50), atol=1e-9)
    step = model.forecast(np.full(50, 2.0)).errors
    np.testing.assert_allclose(model.shift_response(2).first(50), step, atol=1e-8)
    rng = np.random.default_rng(5)
    sixth = [model.simulate(6, rng)[-1] for _ in range(1500)]
    assert model.forecast([np.nan] * 5 + [0]).sd[-1] == pytest.approx(np.std(sixth), rel=0.06)


def test_refit_keeps_given_weights_and_searches_the_rest():
    first = HoltWinters.fit(wandering(80), trend_weight=0.05, startup=12)
    again = first.refit(np.cumsum(np.random.default_rng(1).normal(size=200)))
    assert (again.trend_weight, again.startup) == (0.05, 12)
    assert again.level_weight >= 0.8 > first.level_weight


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level_weight": 1.5}, "at most 1"),
        ({"season_weight": 0.2}, "period"),
        ({"period": 40}, "needs at least 85"),
        ({"period": 4, "startup": 5}, "at least 8"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        HoltWinters.fit(wandering(60), **options)
