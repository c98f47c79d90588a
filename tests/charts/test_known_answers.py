"""Published analyses of real series."""

import numpy as np
import pandas as pd
import pytest

import replication as spc
from replication.charts.diagnostics import autocorrelations

pytestmark = pytest.mark.filterwarnings("ignore::replication.FileWarning")


def test_the_nile_as_an_ima():
    assert spc.IMA.fit(spc.example("nile")).lam == pytest.approx(0.267, abs=5e-4)


@pytest.mark.parametrize(("name", "lam", "variance"), [("a", 0.301, 0.1007), ("d", 0.941, 0.0962)])
def test_box_and_jenkins_imas(shared_data, name, lam, variance):
    model = spc.IMA.fit(spc.read_series(shared_data / f"box_jenkins_series_{name}.csv"))
    assert model.lam == pytest.approx(lam, abs=5e-4)
    assert model.sigma**2 == pytest.approx(variance, abs=5e-5)


def test_series_a_has_17_raw_alarms_and_2_real_ones(shared_data):
    values = spc.read_series(shared_data / "box_jenkins_series_a.csv").to_numpy()
    moving_range_sd = np.abs(np.diff(values)).mean() / 1.128
    raw = spc.AR(coefficients=(), mean=values.mean(), sigma=moving_range_sd)
    assert len(spc.Chart(raw, spc.Shewhart(3.0)).monitor(values).alarms) == 17
    fitted = spc.IMA.fit(values).rewind()
    assert list(spc.Chart(fitted, spc.Shewhart(3.0)).monitor(values).alarms + 1) == [43, 64]


def test_series_f_by_yule_walker(shared_data):
    values = spc.read_series(shared_data / "box_jenkins_series_f.csv").to_numpy()
    # NIST's autocorrelations lack the factor n / (n - lag) of Hryniewicz, which `AR.fit` has.
    first, second = autocorrelations(values, 2)
    for factors, expected in (
        ((1, 1), (-0.3198, 0.1797)),
        ((70 / 69, 70 / 68), spc.AR.fit(values, order=2).coefficients),
    ):
        r = np.multiply([first, second], factors)
        np.testing.assert_allclose(np.linalg.solve([[1, r[0]], [r[0], 1]], r), expected, atol=5e-5)


def test_nist_particle_size(shared_data):
    model = spc.ARIMA.fit(spc.read_series(shared_data / "NEGIZ4.DAT", column=3), order=(2, 1, 0))
    assert model.ar == pytest.approx((-0.406, -0.165), abs=2e-3)


def test_nist_transmittance(shared_data):
    values = spc.read_series(shared_data / "MAVRO.DAT").to_numpy()
    assert autocorrelations(values, 1)[0] == pytest.approx(0.938, abs=5e-4)
    with pytest.warns(spc.ChartWarning, match="short"):
        assert spc.monitor(values, model="bic").chart.model.sigma < values.std() / 2


@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
def test_office_temperature(shared_data):
    with pytest.warns(spc.FileWarning, match="10 gaps"):
        values = spc.read_series(shared_data / "ambient_temperature_system_failure.csv")
    # A week of hours. Counted by rows, the gaps would make it 95 or 167.
    with pytest.warns(spc.ChartWarning, match="period of 168"):
        followed = spc.monitor(values, train=2000, model="bic").alarms
    # Numenta's anomalies are slow swells of the level. A forecast follows those, so it takes a
    # chart of the level itself to see them.
    with pytest.warns(spc.ChartWarning, match="still correlated"):
        alarms = spc.monitor(values, train=2000, model="independent", scheme="shewhart").alarms
    for anomaly in pd.to_datetime(["2013-12-22 20:00", "2014-04-13 09:00"]):
        assert anomaly in alarms
        assert abs(followed - anomaly).min() > pd.Timedelta(days=1)
    assert len(alarms) > 5 * len(followed)
