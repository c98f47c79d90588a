"""What the default chart warns of, beyond what every model does."""

from collections.abc import Callable

import numpy as np

from replication.checks import Floats
from replication.models.base import Forecasts, Model

GROWING_SPREAD = (
    "The spread grows with the level, so alarms will come too often as the level rises. "
    "Chart the logarithm: log=True, or --log."
)
CHANGING_SPREAD = (
    "The spread changes during the training period. The limits follow the recent spread, so only "
    "a larger upset signals in a lively stretch."
)

# Between readings in a smaller ratio than this, the logarithm is nearly a straight line.
_LEAST_RATIO = 1.5
# Logarithms are advised if they raise the log-likelihood by this much: in all, and for each value.
_LOG_GAIN, _LOG_GAIN_EACH = 4.0, 0.04


def logarithms_fit_better(plain: Forecasts[Model], fit: Callable[..., Model]) -> bool:
    """`plain` forecasts the training series, and `fit` gives a like model of another."""
    values = plain.values
    if plain.places is None or not 0 < _LEAST_RATIO * np.nanmin(values) < np.nanmax(values):
        return False
    logs = np.log(values)
    try:
        logged = fit(logs, places=plain.places).rewind().forecast_at(logs, plain.places)
    except ValueError:  # exact growth leaves the logarithms no errors
        return False
    gains = (_misfit(plain) - _misfit(logged) - logs)[~np.isnan(plain.standardized)][1:]
    return bool(gains.sum() > max(_LOG_GAIN, _LOG_GAIN_EACH * gains.size))


def _misfit(forecasts: Forecasts[Model]) -> Floats:
    """Under Student's density with 5 degrees of freedom, so that a spike does not decide."""
    return np.log(forecasts.sd) + 3 * np.log1p((forecasts.errors / forecasts.sd) ** 2 / 5)
