"""From a model's name and a training series to a fitted model, the reason, and its faults."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from replication.automatic.model import SelfStarting
from replication.charts import diagnostics
from replication.charts.catalogue import AUTOMATIC, FROZEN_CHOICE
from replication.charts.selection import choose_model, fit_named, training_errors
from replication.checks import Floats
from replication.models.base import Forecasts, Integers, Model
from replication.support.time_axis import Calendar

# Logarithms are advised if they raise the log-likelihood by this much: in all, and for each value.
_LOG_GAIN, _LOG_GAIN_EACH = 4.0, 0.04


class Fitted(NamedTuple):
    model: Model
    reason: str
    #: What may keep a chart of this model from its false-alarm rate, each with its remedy.
    faults: list[str]
    #: For the automatic model on a dated series: the calendar before training, and after.
    calendar_before: Calendar | None = None
    calendar_after: Calendar | None = None


def fit_model(
    name: str,
    training: Floats,
    index: pd.Index | None,
    order: int | Sequence[int] | None,
    period: int | None,
    guaranteed: bool,
) -> Fitted:
    """Fit the model of this name. `index` labels the training values, if they came as a Series."""
    if order is not None and name in (AUTOMATIC, FROZEN_CHOICE):
        raise ValueError("an order needs a model that takes one: ar or arima")
    if name == AUTOMATIC:
        return _fit_automatic(training, index, period)
    calendar = None if index is None else Calendar.of(index)
    likely = calendar.likely_periods() if calendar else []
    if name == FROZEN_CHOICE:
        model, reason = choose_model(training, period, likely)
    else:
        model, reason = fit_named(name, training, order, period, likely), "it was asked for"
    errors = training_errors(model, training)
    if np.isnan(errors).all():
        raise ValueError(
            "the gaps leave this model no run of values from which to start forecasting; "
            "choose the model ima, or train on more complete data"
        )
    faults = [
        diagnostics.bias_fault(errors),
        diagnostics.correlation_fault(errors),
        diagnostics.normality_fault(errors, model),
        None if guaranteed else diagnostics.short_training_fault(model.training_size),
        diagnostics.FROZEN_GUARANTEE if guaranteed and name == FROZEN_CHOICE else None,
    ]
    return Fitted(model, reason, list(filter(None, faults)))


def _fit_automatic(training: Floats, index: pd.Index | None, period: int | None) -> Fitted:
    before = after = None if index is None else Calendar.of(index)
    places, likely = np.arange(training.size), []
    if before is not None:
        (places, after), likely = before.place(index, 0), before.likely_periods()
    model = SelfStarting.fit(training, period=period, likely_periods=likely, places=places)
    looking_back = model.rewind().forecast_at(training, places)
    scores = looking_back.standardized
    faults = [
        diagnostics.correlation_fault(scores, automatic=True),
        diagnostics.few_values_fault(
            int(np.sum(~np.isnan(training))), int(np.sum(~np.isnan(scores)))
        ),
    ]
    if _logarithms_fit_better(looking_back, model.period, places):
        faults.append(diagnostics.GROWING_SPREAD)
    elif model.spread_changes:
        faults.append(diagnostics.CHANGING_SPREAD)
    reason = f"it averages many models and goes on learning; training showed {model.in_words()}"
    return Fitted(model, reason, list(filter(None, faults)), before, after)


def _logarithms_fit_better(plain: Forecasts[Model], period: int, places: Integers) -> bool:
    values = plain.values
    if not 0 < 1.5 * np.nanmin(values) < np.nanmax(values):
        return False
    logs = np.log(values)
    try:
        model = SelfStarting.fit(logs, period=period, places=places)
    except ValueError:  # exact growth leaves the logarithms no errors
        return False
    logged = model.rewind().forecast_at(logs, places)

    def misfit(forecasts: Forecasts[Model]) -> Floats:
        # Student's density with 5 degrees of freedom, so that a spike does not decide.
        return np.log(forecasts.sd) + 3 * np.log1p((forecasts.errors / forecasts.sd) ** 2 / 5)

    gains = (misfit(plain) - misfit(logged) - logs)[~np.isnan(plain.standardized)][1:]
    return bool(gains.sum() > max(_LOG_GAIN, _LOG_GAIN_EACH * gains.size))
