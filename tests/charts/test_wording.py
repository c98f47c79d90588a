"""What warnings, summaries and plots say is true of the series at hand."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import replication as spc
from replication.charts.diagnostics import correlation_fault

pytestmark = pytest.mark.filterwarnings("ignore::replication.ChartWarning")

TIME = np.arange(600)
NOISE = np.random.default_rng(5).standard_normal(600)


def said(values, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        spc.monitor(values, **options)
    return " ".join(str(one.message) for one in caught)


def test_an_echo_is_no_season():
    noise = np.random.default_rng(2).standard_normal(5000)
    for row in range(3, noise.size):
        noise[row] += 0.3 * noise[row - 3]
    fault = correlation_fault(noise)
    assert "at lag 3" in fault
    assert "period" not in fault


def test_a_season_is_advised_for_the_model_in_use():
    errors = NOISE + np.sin(2 * np.pi * TIME / 12)
    assert "Try a Holt-Winters model with a period of 12" in correlation_fault(errors)
    assert "Try a period of 12" in correlation_fault(errors, learns=True)


@pytest.mark.parametrize("model", ["auto", "independent"])
def test_a_look_back_speaks_of_no_training_period(model):
    values = NOISE[:25] + 15 * (TIME[:25] == 12)
    assert "The training period is short" in said(values, train=25, model=model)
    assert "The training period is perhaps not in control" in said(values, train=25, model=model)
    assert "The series is short" in said(values, model=model)
    assert "training" not in said(values, model=model)


def test_held_readings_are_counted_among_the_training_values():
    text = said(NOISE[:20].repeat(4), train=60)
    assert "(60 values, of which 45 only repeat the one before)" in text


def test_a_gap_is_described_as_the_chart_treats_it(tmp_path):
    days = pd.Series(NOISE[:60], pd.date_range("2024-01-01", periods=60), name="x")
    days = days.drop(days.index[20])
    assert "); the absent rows count as missing values." in said(days)
    assert "); the rows on either side count as neighbours." in said(days, model="ar")
    days.to_csv(tmp_path / "days.csv")
    with pytest.warns(
        spc.FileWarning, match="default chart counts .* missing.* otherwise .* neigh"
    ):
        spc.read_series(tmp_path / "days.csv")


def test_a_stuck_sensor_explains_that_it_has_no_alarm():
    chart = spc.Chart(spc.AR(coefficients=(), sigma=1.0), spc.Shewhart(6.0))
    assert str(chart.monitor(NOISE[:100])).endswith("no alarms")
    stuck = chart.monitor(np.r_[NOISE[:100], np.zeros(30)])
    assert str(stuck).endswith("no alarms; a stuck sensor raises none")


def test_long_titles_fit_a_narrower_figure():
    values = NOISE[:120] + 5 * np.sin(2 * np.pi * TIME[:120] / 12)
    title = "Stuck at 48.64 for 101 readings, from 2024-01-13 11:00 (row 300) to 2024-01-17 15:00"
    figure = spc.monitor(values, train=100).plot(title=title)
    figure.set_figwidth(8)
    figure.draw_without_rendering()
    right = figure.get_tightbbox().x1
    plt.close(figure)
    assert right <= 8
