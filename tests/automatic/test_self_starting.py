"""What the self-starting forecaster makes of upsets, seasons and awkward data."""

import doctest
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import replication as spc
from replication.automatic import model as module
from replication.automatic.model import SelfStarting

TIME = np.arange(500)
CUSUM = spc.Cusum(1.0, 2.516)
SINE = 3 * np.sin(np.pi * TIME / 6)


def noise(phi=0.5, seed=0):
    return lfilter([1], [1, -phi], np.random.default_rng(seed).standard_normal(TIME.size))


def watch(series, train=100):
    forecasts = SelfStarting.fit(series[:train]).forecast(series[train:])
    return forecasts, train + np.flatnonzero(CUSUM.scan(forecasts.standardized).alarms)


def eventful():
    series = noise() + SINE + 8 * (TIME >= 150) + 30 * (TIME == 120)
    series[[40, 121, 130, 131]] = np.nan
    series[170:180] = series[170]
    return series[:200]


def test_the_example_runs():
    assert doctest.testmod(module) == (0, 5)


def test_point_by_point_equals_all_at_once():
    series = eventful()
    whole, model = watch(series)[0], SelfStarting.fit(series[:100])
    for t, value in enumerate(series[100:]):
        one = model.forecast(value)
        model = one.model
        for name in ("mean", "sd", "standardized"):
            np.testing.assert_array_equal(getattr(one, name), getattr(whole, name)[t])
    np.testing.assert_array_equal(model.state, whole.model.state)


@pytest.mark.parametrize(("scale", "origin"), [(1e-9, 0), (1e15, 0), (1, 1e7), (-2, 5)])
def test_units_and_origin_do_not_matter(scale, origin):
    plain, moved = watch(eventful())[0], watch(eventful() * scale + origin)[0]
    np.testing.assert_allclose(moved.standardized * np.sign(scale), plain.standardized, atol=1e-5)
    np.testing.assert_allclose(moved.sd / abs(scale), plain.sd, rtol=1e-5)


def test_a_forecast_does_not_depend_on_its_value():
    series = eventful()
    for t in (120, 122, 151):
        other = series + 20 * (np.arange(series.size) == t)
        assert watch(other)[0].mean[t - 100] == watch(series)[0].mean[t - 100]


@pytest.mark.parametrize("phi", [0.0, 0.9, 1.0])
@pytest.mark.parametrize("size", [15, -1e4, 1e200])
def test_a_spike_signals_once_and_teaches_nothing(phi, size):
    series = noise(phi)
    clean, usual = watch(np.where(TIME == 200, np.nan, series))
    spiked, alarms = watch(series + size * (TIME == 200))
    assert set(alarms) - set(usual) == {200}
    np.testing.assert_allclose(spiked.sd[120:], clean.sd[120:], rtol=0.05)
    np.testing.assert_allclose(spiked.mean[101:], clean.mean[101:], atol=0.1)


@pytest.mark.parametrize("train", [15, 30, 400])
@pytest.mark.parametrize("freedom", [3, 1000])
def test_a_gross_spike_always_signals(train, freedom):
    for seed in range(15):
        series = np.random.default_rng(seed).standard_t(freedom, train + 1)
        series[-1] += 25 * series[:-1].std()
        assert train in watch(series, train)[1]


@pytest.mark.parametrize("phi", [0.0, 0.5, 1.0])
@pytest.mark.parametrize("size", [6, -1000])
def test_after_a_step_the_new_level_is_watched(phi, size):
    clean, usual = watch(noise(phi))
    stepped, alarms = watch(noise(phi) + size * (TIME >= 200))
    assert 200 in alarms
    assert np.sum(alarms >= 210) <= len(usual) + 1
    assert stepped.model.sigma == pytest.approx(clean.model.sigma, rel=0.05)
    responses = [each.model.shift_response(1).first(10) for each in (stepped, clean)]
    np.testing.assert_allclose(*responses, atol=0.1)


def test_the_frozen_copy_follows_the_shift_response():
    series = noise(0.7) + SINE
    model = SelfStarting.fit(series[:100]).frozen()
    plain, stepped = (model.forecast(series[100:] + step).errors for step in (0, 40))
    np.testing.assert_allclose(stepped - plain, model.shift_response(40).first(400), atol=1e-3)


@pytest.mark.parametrize("rows", [[0], [1, 2], [50], [99], [7, 23, 48, 66, 90]])
def test_outliers_in_training_do_not_widen_the_limits(rows):
    clean = SelfStarting.fit(noise()[:100])
    spoilt = SelfStarting.fit((noise() + 12 * np.isin(TIME, rows))[:100])
    assert spoilt.sigma == pytest.approx(clean.sigma, rel=0.1)


@pytest.mark.parametrize(
    ("season", "period"),
    [
        (SINE, 12),
        (5.0 * (TIME % 7 > 4), 7),
        (6.0 * (TIME % 24 < 8), 24),
        (9.0 * (TIME % 12 == 3), 12),
    ],
)
def test_the_period_is_found_despite_a_trend_a_spike_and_gaps(season, period):
    series = noise(0.3) + season + 0.1 * TIME
    series[[20, 21, 70]] = np.nan
    series[55] += 9
    assert SelfStarting.fit(series[:150]).period == period


@pytest.mark.parametrize("phi", [0.0, 0.9, 1.0])
def test_a_period_is_seldom_invented(phi):
    assert sum(SelfStarting.fit(noise(phi, seed)[:60]).period > 1 for seed in range(40)) <= 3


def test_a_period_may_be_given_or_ruled_out():
    series = (noise() + SINE)[:100]
    assert [SelfStarting.fit(series, period=p).period for p in (1, 5, 24)] == [1, 5, 24]
    with pytest.raises(ValueError, match="period of 95 needs at least 105"):
        SelfStarting.fit(series, period=95)


def test_held_readings_count_once():
    held, plain = watch(np.repeat(noise(), 3), 300)[0], watch(noise())[0]
    assert np.isnan(held.standardized.reshape(-1, 3)[:, 1:]).all()
    np.testing.assert_allclose(held.standardized[::3], plain.standardized, atol=0.35)
    assert "held" in held.model.in_words()


def test_ties_from_rounding_are_readings():
    forecasts, alarms = watch(noise(0.0).round())
    assert np.isnan(forecasts.standardized).mean() < 0.01
    assert forecasts.model.sigma == pytest.approx(np.sqrt(1 + 1 / 12), rel=0.1)
    assert len(alarms) <= 4


def test_a_stuck_sensor_does_not_narrow_the_limits():
    series = noise()
    series[150:400] = series[150]
    assert watch(series)[0].sd[300] == pytest.approx(1, rel=0.15)


def test_a_lasting_change_of_spread_is_learnt():
    forecasts, alarms = watch(noise() * np.where(TIME < 200, 1, 10))
    assert forecasts.model.sigma == pytest.approx(10, rel=0.25)
    assert 1 <= len(alarms) <= 15


def test_a_level_that_begins_to_wander_is_not_taken_for_a_string_of_steps():
    alarms = []
    for seed in range(20):
        errors, moves = np.random.default_rng(seed).standard_normal((2, TIME.size))
        alarms.append(len(watch(errors + (moves * (TIME >= 200)).cumsum(), train=200)[1]))
    # If recent steps did not raise the cost of the next, there would be about 24.
    assert np.mean(alarms) < 19


def test_a_very_smooth_series_keeps_tight_limits():
    assert watch(noise(1.0).cumsum())[0].sd[-1] == pytest.approx(1, rel=0.15)


def test_skipped_places_are_missing_values():
    series, kept = noise() + SINE, np.delete(TIME, [*range(10, 15), *range(200, 230)])
    model = SelfStarting.fit(series[kept[:95]], places=kept[:95])
    found = model.forecast_at(series[kept[95:]], kept[95:])
    expected = watch(np.where(np.isin(TIME, kept), series, np.nan))[0]
    np.testing.assert_array_equal(found.standardized, expected.standardized[kept[95:] - 100])


def test_rewinding_judges_the_first_points_and_learns_nothing_twice():
    series = noise(0.0)[:200] + 20 * (TIME[:200] == 4)
    model = SelfStarting.fit(series)
    again = model.rewind().forecast(series)
    assert again.standardized[4] > 6
    np.testing.assert_allclose(again.model.forecast(0).sd, model.forecast(0).sd, rtol=1e-3)


def test_a_simulation_is_like_the_training_series():
    series = 50 + 2 * noise(0.6) + SINE
    simulated = SelfStarting.fit(series).simulate(6000, seed=1) - np.tile(SINE[:12], 500)
    assert simulated.mean() == pytest.approx(50, abs=0.7)
    assert simulated.std() == pytest.approx(2.5, rel=0.15)
    assert np.corrcoef(simulated[1:], simulated[:-1])[0, 1] == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (noise(0.0), "independent readings"),
        (noise(1.0), "wanders"),
        (noise() + 0.2 * TIME, "straight trend"),
        (noise() + SINE, "season of 12"),
        (np.random.default_rng(1).exponential(size=500), "skewed"),
    ],
)
def test_it_says_what_it_has_learnt(series, words):
    assert words in SelfStarting.fit(series).in_words()


def test_what_cannot_work_is_refused():
    with pytest.raises(ValueError, match="follows a line or a season exactly"):
        SelfStarting.fit(TIME[:30])
    with pytest.raises(ValueError, match="no known parameters"):
        SelfStarting(sigma=1.0)
    model = SelfStarting.fit(noise()[:30])
    for state in (model.state[:-1], (1e9,) * len(model.state)):
        with pytest.raises(ValueError, match="state"):
            replace(model, state=state).forecast([1.0])
