"""Periods and date objects are checked as time stamps are."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest

import replication as spc
from replication.support.time_axis import Calendar, spacing_notes, starts_after_gap

VALUES = np.random.default_rng(3).standard_normal(300)
CHART = spc.Chart(spc.AR(coefficients=(), sigma=1.0), spc.Shewhart(3.0))
DAYS = pd.date_range("2020-01-01", periods=300)
ZONES = [datetime.timezone(datetime.timedelta(hours=hours)) for hours in (1, 2)]
INDEXES = {
    "stamps": DAYS,
    "days": DAYS.to_period("D"),
    "months": pd.period_range("2000-01", periods=300, freq="M"),
    "early years": pd.period_range("1300", periods=300, freq="Y"),
    "dates": pd.Index(DAYS.date),
    "two offsets": pd.Index(
        [day.replace(tzinfo=ZONES[i % 200 > 90]) for i, day in enumerate(DAYS.to_pydatetime())]
    ),
}


@pytest.fixture(params=INDEXES)
def dated(request):
    return pd.Series(VALUES, INDEXES[request.param])


def said(call, series):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", spc.ChartWarning)
        call(series)
    return " ".join(str(warning.message) for warning in caught)


def fit(series):
    return spc.monitor(series, model="independent", scheme="shewhart")


def test_order_repeats_and_gaps(dated):
    assert said(fit, dated) == ""
    assert "299 backward time stamps" in said(fit, dated.iloc[::-1])
    assert "1 repeated time stamp, in row 301" in said(fit, dated.iloc[[*range(300), 299]])
    gap = f"1 gap in time, before row 51 ({dated.index[51]})"
    assert gap in said(fit, dated.drop(dated.index[50]))


def test_a_saved_chart_notices_overlap_and_gaps(dated, tmp_path):
    fit(dated.iloc[:250]).chart.save(tmp_path / "chart.json")
    chart = spc.Chart.load(tmp_path / "chart.json")
    assert said(chart.monitor, dated.iloc[250:]) == ""
    assert "has 3 points from that time or before" in said(chart.monitor, dated.iloc[247:])
    assert "There is a gap in time" in said(chart.monitor, dated.iloc[252:])


def test_alarms_keep_the_labels_as_given(dated):
    dated.iloc[7] = 9.0
    assert CHART.monitor(dated.iloc[6:8]).alarms.tolist() == [dated.index[7]]


def test_a_missing_date_is_named():
    dates = pd.Index([*DAYS.date[:9], None, *DAYS.date[10:]])
    assert "No time stamp in row 10" in said(fit, pd.Series(VALUES, dates))


@pytest.mark.parametrize("labels", [["2020-01-02", "2020-01-01"], [(1, 2), (1, 1)], [2021, 2020]])
def test_other_labels_are_not_taken_for_dates(labels):
    assert CHART.monitor(pd.Series([0.0, 1.0], pd.Index(labels))).chart.last_time is None


@pytest.mark.parametrize(("minutes", "absent"), [(89, 0), (90, 1), (120, 1), (180, 2)])
def test_a_gap_is_reported_just_where_the_default_chart_leaves_a_hole(minutes, absent):
    steps = np.r_[0, np.full(49, 60), minutes, np.full(49, 60)]
    hours = pd.Timestamp("2024-01-01") + pd.to_timedelta(steps.cumsum(), unit="min")
    places, _ = Calendar.of(hours).place(hours, 0)
    assert places[-1] == 99 + absent
    assert len(spacing_notes(hours, np.arange(100), str)) == bool(absent)
    for calendar in (None, Calendar.of(hours[:50])):
        assert starts_after_gap(hours[49], hours[50:], calendar) == bool(absent)


@pytest.mark.parametrize("step", ["10min", "h", "2h", "D"])
@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
def test_a_clock_change_is_no_gap_and_hides_none(start, step):
    stamps = pd.date_range(start, periods=200, freq=step, tz="Europe/Berlin")
    assert spacing_notes(stamps, np.arange(200), str) == []
    change = np.flatnonzero(np.diff([stamp.utcoffset() for stamp in stamps]))[0]
    (note,) = spacing_notes(stamps.delete([change, change + 1]), np.arange(198), str)
    assert note.startswith("1 gap")


def test_the_default_chart_judges_a_gap_by_the_spacing_that_it_knows():
    series = pd.Series(VALUES, pd.bdate_range("2024-01-01", periods=300))
    chart = spc.monitor(series.iloc[:250], train=250).chart  # up to a Friday
    assert said(chart.monitor, series.iloc[250:253]) == ""
    assert "There is a gap in time" in said(chart.monitor, series.iloc[251:252])
