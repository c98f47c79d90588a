"""A chart: one model and one scheme."""

import os
import warnings
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replication.automatic.model import SelfStarting
from replication.charts.diagnostics import ChartWarning
from replication.charts.result import Monitoring
from replication.charts.storage import load_chart, save_chart
from replication.checks import Floats, as_series, check_count
from replication.events.evidence import Evidence
from replication.events.stuck import Repeats, stuck_since
from replication.models.base import Forecasts, Model
from replication.schemes import Scheme
from replication.support.phrases import counted
from replication.support.time_axis import UNITS, Calendar, as_dates, starts_after_gap


@dataclass(frozen=True)
class Chart:
    """A scheme that watches the one-step errors of a model.

    A chart never changes. `monitor` returns a result whose `chart` continues from the last point,
    so monitoring in pieces gives exactly what monitoring at once does.

    After an alarm the scheme starts afresh, unless `restart` is false. The model goes on
    forecasting from the data, the alarming point included. Only the automatic one goes on learning.

    Args:
        model: A fitted model, or one with known parameters.
        scheme: A scheme that has a limit.
        restart: Whether the scheme starts afresh after an alarm.
        log: Whether the model is of the readings' natural logarithms, which the chart then takes.
        state, position, last_time, column, calendar, repeats: Its memory, which `monitor` sets.

    Examples:
        >>> import replication as spc
        >>> chart = spc.Chart(spc.IMA(lam=1.0, sigma=1.0), spc.Shewhart(3.0))
        >>> today = chart.monitor([10, 11, 15])
        >>> today.alarms.tolist()
        [2]
        >>> today.chart.monitor([16, 9]).alarms.tolist()
        [4]

    References:
        Alwan, L. C. and Roberts, H. V. (1988). Time-series modeling for statistical process
        control. *Journal of Business & Economic Statistics* 6, 87-95.
    """

    model: Model
    scheme: Scheme
    _: KW_ONLY
    restart: bool = True
    log: bool = field(default=False, repr=False)
    #: The scheme's memory; empty for a cold start.
    state: tuple[float, ...] = field(default=(), repr=False)
    #: The position of the next point, which labels it if it comes without an index.
    position: int = field(default=0, repr=False)
    #: The last date seen, in ISO form, by which the chart notices data that it has had before.
    last_time: str | None = field(default=None, repr=False)
    #: The name of the first named Series seen, by which the chart notices another column.
    column: str | None = field(default=None, repr=False)
    #: The spacing of the dates, by which the automatic model keeps in step over absent rows.
    calendar: Calendar | None = field(default=None, repr=False)
    #: How readings have repeated so far, by which the chart notices a stuck sensor.
    repeats: Repeats = field(default=Repeats(), repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise TypeError(f"a chart takes a model first, such as IMA.fit(x), not {self.model!r}")
        if not isinstance(self.scheme, Scheme):
            raise TypeError(f"a chart takes a scheme second, such as Cusum(), not {self.scheme!r}")
        if self.scheme.limit is None:
            raise ValueError("the scheme has no limit; give one, or call its design(arl0=370)")
        check_count("position", self.position)
        object.__setattr__(self, "repeats", Repeats(*self.repeats))
        for count in self.repeats[1:]:
            check_count("a count of repeats", count)
        if self.calendar is not None:
            object.__setattr__(self, "calendar", calendar := Calendar(*self.calendar))
            if calendar.unit not in UNITS or not all(type(n) is int for n in calendar[1:]):
                raise ValueError(f"{calendar} is no calendar")
            check_count("the calendar's step", calendar.step, 1)

    def monitor(self, values: ArrayLike) -> "Monitoring[Chart]":
        """Watch new values.

        Args:
            values: A number, a list, an array or a Series, with NaN for a missing one.

        Returns:
            A `Monitoring`, whose `chart` continues from the last of them.
        """
        readings = logarithms(as_series(values)) if self.log else as_series(values)
        return self._watch(readings, values)

    def _watch(self, readings: Floats, values: ArrayLike) -> "Monitoring[Chart]":
        """Watch readings that are on the model's scale, labelled as `values` are."""
        end = self.position + readings.size
        if isinstance(values, pd.Series):
            index, name = values.index, "" if values.name is None else str(values.name)
        else:
            index, name = pd.RangeIndex(self.position, end), ""
        calendar, model = self.calendar, self.model
        forecasts: Forecasts[Model]
        if calendar is not None and isinstance(model, SelfStarting):
            places, calendar = calendar.place(index, model.next_place)
            forecasts = model.forecast_at(readings, places)
        else:
            forecasts = model.forecast(readings)
        scan = self.scheme.scan(forecasts.standardized, self.state, restart=self.restart)
        faults = self._overlap(index) or self._gap(index), self._other_column(name)
        for fault in filter(None, faults):
            warnings.warn(fault, ChartWarning, stacklevel=3)
        stuck, repeats = stuck_since(readings, self.repeats)
        following = replace(
            self,
            model=forecasts.model,
            state=scan.state,
            position=end,
            last_time=last_date(index) or self.last_time,
            column=self.column or name or None,
            calendar=calendar,
            repeats=repeats,
        )
        name = f"log of {name or 'the readings'}" if self.log else name
        evidence = Evidence(model, forecasts, scan.alarms, stuck)
        return Monitoring(following, index, name, forecasts, scan.statistic, scan.alarms, evidence)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chart and its state as JSON.

        Args:
            path: The file. A failure leaves any earlier one whole.

        Raises:
            TypeError: If the model or the scheme is not one of the library's own.
        """
        save_chart(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Chart":
        """Read a chart that this or any earlier release saved.

        Args:
            path: A file written by `save` or by `--save`.

        Returns:
            The chart, ready for the next point.
        """
        return load_chart(Chart, path)

    def _on_one_clock(self, index: pd.Index) -> tuple[pd.Timestamp, pd.DatetimeIndex] | None:
        """The last date seen and the new dates, if there are both, made comparable."""
        if self.last_time is None or (dates := as_dates(index)) is None or dates.empty:
            return None
        last = pd.Timestamp(self.last_time)
        if last.tz is None or dates.tz is None:
            return last.tz_localize(None), dates.tz_localize(None)
        return last, dates

    def _gap(self, index: pd.Index) -> str | None:
        dates = self._on_one_clock(index)
        if not dates or not starts_after_gap(*dates, self.calendar):
            return None
        gap = (
            f"There is a gap in time between the chart's last point, at {dates[0]}, and the new "
            f"data, from {dates[1].min()}"
        )
        if self.calendar is not None:
            return f"{gap}; the absent readings count as missing values."
        return (
            f"{gap}; they count as neighbours. If readings were lost, give them as missing values."
        )

    def _other_column(self, name: str) -> str | None:
        if not name or self.column in (None, name):
            return None
        return (
            f"The chart was made for {self.column!r}, and the new data is named {name!r}. "
            "Check that it is the same column."
        )

    def _overlap(self, index: pd.Index) -> str | None:
        if not (dates := self._on_one_clock(index)):
            return None
        last, index = dates
        if not (repeated := int((index <= last).sum())):
            return None
        return (
            f"The chart has already seen data up to {last}, and the new data has "
            f"{counted(repeated, 'point')} from that time or before. Pass only what is new."
        )


def logarithms(values: Floats) -> Floats:
    if (below := values <= 0).any():
        raise ValueError(
            f"the reading at position {below.argmax()} (counted from 0) is {values[below][0]:g}, "
            "which has no logarithm; mark it as missing, or chart the readings themselves"
        )
    return np.log(values)


def last_date(index: pd.Index) -> str | None:
    """The latest date of an index in ISO form, if it holds dates."""
    latest = pd.NaT if (dates := as_dates(index)) is None else dates.max()
    return None if latest is pd.NaT else latest.isoformat()
