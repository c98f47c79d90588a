import numpy as np
import pytest

import replication as spc
from replication.automatic.model import SelfStarting

FITS = {
    "auto": SelfStarting.fit,
    "independent": lambda train: spc.AR.fit(train, order=0),
    "ar": spc.AR.fit,
    "ima": spc.IMA.fit,
    "arima": lambda train: spc.ARIMA.fit(train, order=(1, 1, 0)),
    "trend": spc.TrendAR1.fit,
    "holt-winters": spc.HoltWinters.fit,
    "robust-holt-winters": spc.RobustHoltWinters.fit,
    "seasonal": lambda train: spc.HoltWinters.fit(train, period=4),
    "robust-seasonal": lambda train: spc.RobustHoltWinters.fit(train, period=4),
    "xwam": spc.XWAM.fit,
    "sxwam": spc.SXWAM.fit,
}
SCHEMES = [
    spc.Shewhart(2.5),
    spc.Cusum(0.5, 3.0),
    spc.Ewma(0.2, 0.7),
    spc.LikelihoodRatio(4, 0.8, 2.6),
]


@pytest.fixture(params=FITS, scope="session")
def fit(request):
    """Each kind of model in turn, as the function that fits it."""
    return FITS[request.param]


@pytest.fixture(params=SCHEMES, ids=lambda scheme: type(scheme).__name__)
def scheme(request):
    return request.param


@pytest.fixture(scope="session")
def series():
    """An IMA of 160 points, with a step of six SDs from point 130."""
    errors = np.random.default_rng(7).standard_normal(160)
    values = 50 + errors + 0.2 * (errors.cumsum() - errors) + 6 * (np.arange(160) >= 130)
    values.flags.writeable = False
    return values


@pytest.fixture(scope="session")
def model(fit, series):
    """Each kind of model, fitted on the first 100 points."""
    return fit(series[:100])
