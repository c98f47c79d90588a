"""The events behind the alarms of a scheme for the spread."""

import math

import numpy as np
from numpy.typing import NDArray

from replication.events.diagnosis import AFTER, BEFORE
from replication.events.event import SPREAD, Event
from replication.models.base import Forecasts, Model

# An error of exactly zero has no logarithm.
_LEAST_SQUARE = 1e-12


def spread_changes(forecasts: Forecasts[Model], alarms: NDArray[np.bool_]) -> list[Event]:
    """One event for each change of the error SD, from the start that makes it likeliest."""
    rows = np.flatnonzero(~np.isnan(forecasts.standardized))
    squares = np.maximum(forecasts.standardized[rows] ** 2, _LEAST_SQUARE)
    events: list[Event] = []
    since, ratio = 0, 1.0
    for alarm in np.flatnonzero(alarms[rows]).tolist():
        between = squares[since : alarm + 1].mean()
        # The last change goes on if its variance fits the errors since better than the model's.
        if math.log(ratio) + between / ratio < between:
            events[-1] = events[-1]._replace(end=alarm)
        else:
            first = max(alarm - BEFORE, since)
            counts = np.arange(alarm + 1 - first, 0, -1)
            means = squares[first : alarm + 1][::-1].cumsum()[::-1] / counts
            start = first + int(np.argmax(counts * (means - 1 - np.log(means))))
            after = rows[start : alarm + AFTER + 1]
            ratio = float(squares[start : alarm + AFTER + 1].mean())
            old = float(np.median(forecasts.sd[rows[max(start - BEFORE, 0) : start + 1]]))
            new = math.sqrt(np.mean(forecasts.errors[after] ** 2))
            error = new / math.sqrt(2 * after.size)
            events.append(Event(start, alarm, alarm, SPREAD, new - old, error))
        since = alarm + 1
    return [event.at(rows) for event in events]
