"""Group a chart's alarms into events, and say what each was."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.events.event import SPREAD, Event
from replication.events.stuck import rows_of
from replication.events.window import Upset, Window
from replication.models.base import Forecasts, Integers, Model
from replication.models.ima import IMA
from replication.schemes import Scheme, Spread
from replication.shifts import MeanPath

#: An alarm is explained from this many readings before it, and after it: enough to hold the start
#: of a slow drift, and to see a burst end.
BEFORE, AFTER = 40, 30
# A later alarm of the window is left for the next one unless this many readings follow it.
_FOLLOWING = 10
# A model that learns has adapted to an upset this many readings after its last alarm.
_ADAPTED = 60
# A longer gap counts as this long, or it would fill the window.
_LONGEST_GAP = 5
# Besides the last step or drift, this many latest events may still cause alarms. Each takes time.
_RECENT = 3
# The response of an IMA takes about 1 / lambda points to fade, so a smaller lambda is slow.
_LEAST_LAMBDA = 1e-3
# An error of exactly zero has no logarithm.
_LEAST_SQUARE = 1e-12


def diagnose(
    model: Model,
    scheme: Scheme,
    forecasts: Forecasts[Model],
    alarms: NDArray[np.bool_],
    found: list[Event],
) -> list[Event]:
    """All the events, in order of their start. `model` is as it was before the first point.

    Those in `found` needed no scheme: stuck runs, and the events of a look back.
    """
    stuck = rows_of(found, alarms.size)
    if not (alarms := alarms & ~stuck).any():
        return sorted(found)
    if isinstance(scheme, Spread):
        return sorted(found + _spread_changes(forecasts, alarms))
    return sorted(found + _level_changes(model, forecasts, alarms, stuck))


def _spread_changes(forecasts: Forecasts[Model], alarms: NDArray[np.bool_]) -> list[Event]:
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


def _level_changes(
    model: Model, forecasts: Forecasts[Model], alarms: NDArray[np.bool_], stuck: NDArray[np.bool_]
) -> list[Event]:
    """The events behind the alarms. `model` made `forecasts`, and `stuck` rows are not believed."""
    replay = _Replay(model, forecasts, stuck)
    pending = np.flatnonzero(alarms[replay.rows] & replay.believed)
    events: list[Event] = []
    lasting, done = -1, 0
    while done < pending.size:
        alarm = int(pending[done])
        first, stop = max(alarm - BEFORE, 0), min(alarm + AFTER + 1, replay.rows.size)
        window, sd = replay.window(first, stop)
        recent = {lasting, *range(max(len(events) - _RECENT, 0), len(events))} - {-1}
        numbers = {
            Upset(event.kind, event.start - first, event.length): number
            for number in sorted(recent)
            if (event := events[number]).end > alarm - replay.memory
        }
        # Alarms that come one upon another after a step or a drift are its aftermath.
        running = events and not events[-1].length and alarm - events[-1].end <= replay.aftermath
        aftermath = list(numbers)[-1] if running else None
        cause: Upset | None = window.explain(alarm - first, list(numbers), aftermath)
        if cause is not None and cause not in numbers:
            size, error = window.size_of(cause)
            numbers[cause] = len(events)
            if not cause.length:
                lasting = len(events)
            start = first + cause.start
            events.append(
                Event(start, alarm, alarm, cause.kind, size * sd, error * sd, cause.length)
            )
        last = stop if stop == replay.rows.size else stop - _FOLLOWING
        while cause in numbers:
            events[numbers[cause]] = events[numbers[cause]]._replace(end=int(pending[done]))
            done += 1
            within = done < pending.size and pending[done] < last
            cause = window.cause_of(int(pending[done]) - first) if within else None
    return [event.at(replay.rows) for event in events]


class _Replay:
    """The errors of a linear forecast, in windows that move forward through the series.

    A model that learns is run again, and frozen at the start of each window. Any other is run
    again if freezing changes it, as it takes the clipping out of robust Holt-Winters.
    """

    def __init__(self, model: Model, forecasts: Forecasts[Model], stuck: NDArray[np.bool_]) -> None:
        self._model, self._forecasts, self._position = model, forecasts, 0
        self._learns = model.learns
        self._response: MeanPath | None = None
        #: For how many readings after its last alarm an upset can be the cause of another.
        self.memory = _ADAPTED if self._learns else math.inf
        #: For how many it is taken to be the cause, unless another upset clearly is.
        self.aftermath = _FOLLOWING // 2 if self._learns else _FOLLOWING
        missing = np.isnan(forecasts.values)
        self._places = np.arange(missing.size) if forecasts.places is None else forecasts.places
        # A model takes no notice of a held reading, and has no error for one in its start-up.
        rows = np.flatnonzero(missing | ~np.isnan(forecasts.standardized))
        # A row that follows absent ones stands for them too, as readings that are not believed.
        copies = np.diff(self._places, prepend=self._places[:1]).clip(1, _LONGEST_GAP + 1)[rows]
        #: The row of the series for each of ours.
        self.rows: Integers = np.repeat(rows, copies)
        self._present = np.zeros(self.rows.size, dtype=bool)
        self._present[copies.cumsum() - 1] = ~missing[rows]
        self.believed = self._present & ~stuck[self.rows]
        if not self._learns and (linear := model.frozen()) is not model:
            self._forecasts = self._forecast(linear, slice(None))

    def window(self, first: int, stop: int) -> tuple[Window, float]:
        """The window on these of our rows, and the SD in which it counts."""
        rows, believed = self.rows[first:stop], self.believed[first:stop]
        span, made = slice(rows[0], rows[-1] + 1), self._forecasts
        linear, mean, sd = self._model, made.mean[span], made.sd[span]
        if self._learns:
            self._model = self._forecast(linear, slice(self._position, span.start)).model
            self._position, linear = span.start, self._model.frozen()
            again = self._forecast(linear, span)
            mean, sd = again.mean, again.sd
        errors = (made.values[span] - mean)[rows - span.start]
        scale = float(np.nanmin(sd))
        if isinstance(linear, IMA) and self._response is None and linear.training_size:
            # With a lambda near 0 its forecast is the mean so far, which still follows a step.
            least = max(1 / (linear.training_size + span.stop), _LEAST_LAMBDA)
            linear = replace(linear, lam=max(linear.lam, least))
        if self._learns or self._response is None:
            self._response = _step_response(linear)
        size = linear.training_size or math.inf
        bias = math.sqrt(2 / (size + span.start) if self._learns else 1 / size)
        errors = np.where(believed, errors / scale, np.nan)
        return Window(errors, self._response, bias), scale

    def _forecast(self, model: Model, span: slice) -> Forecasts[Model]:
        return model.forecast_at(self._forecasts.values[span], self._places[span])


def _step_response(model: Model) -> MeanPath:
    try:
        return model.shift_response(1.0)
    except ValueError:  # it never settles, but its start can be seen in the errors
        level: Floats = np.zeros(10 * (BEFORE + AFTER))
        errors = model.rewind().forecast(np.r_[level, level + 1]).errors[level.size :]
        errors -= model.rewind().forecast(np.r_[level, level]).errors[level.size :]
        return MeanPath(errors[:-1], errors[-1])
