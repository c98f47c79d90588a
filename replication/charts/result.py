"""What a chart saw."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replication.charts.wording import (
    describe,
    labeller,
    model_in_words,
    stretches,
)
from replication.checks import Floats
from replication.events import wording
from replication.events.event import STUCK, Event, as_frame
from replication.events.stuck import rows_of
from replication.models.base import Forecasts, Model
from replication.schemes import Scheme, Shewhart
from replication.support.phrases import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GUIDE_SDS = 3.0
_MOST_LISTED = 10


class ModelAndScheme(Protocol):
    """What a result needs of its chart. It is the chart that imports this module."""

    @property
    def model(self) -> Model: ...
    @property
    def scheme(self) -> Scheme: ...
    @property
    def log(self) -> bool: ...


Chart_co = TypeVar("Chart_co", bound=ModelAndScheme, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Monitoring(Generic[Chart_co]):
    """The result of `monitor` and of `Chart.monitor`. Print it for a summary.

    Examples:
        >>> import replication as spc
        >>> chart = spc.Chart(spc.AR(coefficients=[0.5], sigma=1.0), spc.Shewhart(3.0))
        >>> result = chart.monitor([0.0, 2.0, 5.0])
        >>> result.to_frame()[["value", "forecast", "z", "alarm"]]
           value  forecast    z  alarm
        0    0.0       NaN  NaN  False
        1    2.0       0.0  2.0  False
        2    5.0       1.0  4.0   True

    References:
        Alwan, L. C. and Roberts, H. V. (1988). Time-series modeling for statistical process
        control. *Journal of Business & Economic Statistics* 6, 87-95.
    """

    #: The chart after the last point, ready for the next one.
    chart: Chart_co
    _index: pd.Index
    _column: str
    _forecasts: Forecasts[Model]
    _statistic: Floats
    _signals: NDArray[np.bool_]
    #: Naming the events takes time, so it waits until they are asked for.
    _diagnose: Callable[[], list[Event]]
    #: Why this model was chosen, if `replication.monitor` chose it.
    reason: str = ""

    @property
    def name(self) -> str:
        """What is charted: the name of the Series, if any, or "log of" that."""
        return f"log of {self._column or 'the readings'}" if self.chart.log else self._column

    @property
    def alarms(self) -> pd.Index:
        """Where the chart signalled, as labels of a Series or else positions counted from 0."""
        return self._index[self._signals]

    @property
    def events(self) -> pd.DataFrame:
        """One row for each upset, however many alarms it caused.

        `start` is when it most likely began, and `alarm` and `end` are its first and last alarm,
        all labelled as `alarms` are. `kind` is "spike", "burst", "step", "drift", "spread" or
        "stuck". `size` and its standard error `size_se` are in the units of the series: for a
        drift, per point; for a stuck sensor, `size` is the value that it holds.
        """
        return as_frame(self.event_list, self._index)

    @property
    def unjudged(self) -> pd.Index:
        """The readings that came before the model could forecast, and so could not signal."""
        return self._index[self.is_unjudged]

    def to_frame(self) -> pd.DataFrame:
        """One row a point.

        `lower` and `upper` are the prediction limits: the alarm limits of a Shewhart scheme, and
        for the others a guide at three SDs. `error` is in the units of the series, `z` in error
        SDs. A two-sided CUSUM has `statistic_upper` and `statistic_lower` for `statistic`.

        Returns:
            A DataFrame with those columns and `value`, `forecast`, `alarm` and `missing`.
        """
        forecasts, scheme = self._forecasts, self.chart.scheme
        width, sided = _GUIDE_SDS, "two"
        if scheme.runs_as(Shewhart) and scheme.limit is not None:
            width, sided = scheme.limit, scheme.sided
        one_line = self._statistic.shape[1] == 1
        lines = ["statistic"] if one_line else ["statistic_upper", "statistic_lower"]
        columns = {
            "value": forecasts.values,
            "forecast": forecasts.mean,
            "lower": forecasts.mean - (np.nan if sided == "upper" else width) * forecasts.sd,
            "upper": forecasts.mean + (np.nan if sided == "lower" else width) * forecasts.sd,
            "error": forecasts.errors,
            "z": forecasts.standardized,
            **dict(zip(lines, self._statistic.T, strict=True)),
            "alarm": self._signals,
            "missing": np.isnan(forecasts.values),
        }
        return pd.DataFrame(columns, index=self._index)

    def plot(self, *, title: str | None = None) -> "Figure":
        """Draw the series with its events and prediction limits, the errors, and the statistic.

        Args:
            title: By default, the one event in words, or the number of events.

        Returns:
            A Matplotlib figure.
        """
        from replication.charts.plot import plot_monitoring

        chart, events = self.chart, self.event_list
        if title is None:
            title = wording.title(events, labeller(self._index), chart.log)
        return plot_monitoring(self.to_frame(), chart.model, chart.scheme, self.name, title, events)

    def __repr__(self) -> str:
        chart, alarms, label = self.chart, self.alarms, labeller(self._index)
        shown = ", ".join(map(str, alarms[:8].to_flat_index().astype(str)))
        shown += ", ..." * (len(alarms) > 8)
        where = f", at {shown}" if shown else "; a stuck sensor raises none" * self.has_stuck_sensor
        missing = int(np.isnan(self._forecasts.values).sum())
        points = f"{len(self._index):,}" + (f", {missing:,} missing" if missing else "")
        lines = [
            *wording.listing(
                self.event_list, label, chart.log, _MOST_LISTED, "`events` has them all"
            ),
            f"Model:  {model_in_words(chart.model)}",
            # The reason for a model that learns says no more than its description does.
            *([f"Why:    {self.reason}"] if self.reason and not chart.model.learns else []),
            f"Scheme: {describe(chart.scheme)}",
            f"Points: {'; '.join([points, *self.passed_over(label)])}",
            f"Result: {counted(len(alarms), 'alarm')}{where}",
        ]
        return "\n".join(lines)

    @cached_property
    def event_list(self) -> list[Event]:
        """The events as named tuples, with positions counted from 0 in place of labels."""
        return self._diagnose()

    @property
    def has_stuck_sensor(self) -> bool:
        """Whether one of the events is a stuck sensor, which raises no alarm."""
        return any(event.kind == STUCK for event in self.event_list)

    @property
    def is_unjudged(self) -> NDArray[np.bool_]:
        """For each point, whether it is among the `unjudged`."""
        return ~np.isnan(self._forecasts.values) & np.isnan(self._forecasts.mean)

    def passed_over(self, label: wording.Label) -> list[str]:
        """The readings that could not signal, in words.

        Args:
            label: A function from a position, counted from 0, to its name.

        Returns:
            A phrase for each cause.
        """
        forecasts, notes = self._forecasts, []
        if (early := np.flatnonzero(self.is_unjudged)).size:
            notes.append(f"not judged, as the model is starting up: {stretches(early, label)}")
        held = ~np.isnan(forecasts.errors) & np.isnan(forecasts.standardized)
        if (rows := np.flatnonzero(held & ~rows_of(self.event_list, held.size))).size:
            notes.append(f"{rows.size:,} held from the row before: {stretches(rows, label)}")
        return notes
