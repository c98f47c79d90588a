"""Number the rows of a dated series by their place in time, so that an absent row leaves a hole."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from replication.models.base import Integers
from replication.support.spacing import as_dates

MONTH, WORKING_DAY, MICROSECOND = UNITS = ("month", "working day", "microsecond")
_DAY = 86_400_000_000
_FEWEST_WORKING_DAYS = 10
# Stamps are evenly spaced if this share of their steps is a whole number of the usual one, nearly.
_EVEN, _JITTER = 0.9, 0.2
# A series with more empty places than this for each row is no evenly spaced one with holes.
_SPARSEST = 10
_LONGEST_LIKELY_PERIOD = 3000


class Calendar(NamedTuple):
    """The spacing of a series, and its last stamp, as the local clock showed it, with its place.

    The local clock counts because shifts and opening hours follow it through a clock change.
    """

    unit: str
    #: The units from one place to the next.
    step: int
    last_stamp: int
    last_place: int

    @classmethod
    def of(cls, index: pd.Index) -> Self | None:
        """A calendar in which the first row has place 0, if the index is of evenly spaced dates."""
        if (dates := _local(index)) is None or (valid := dates.dropna()).size < 3:
            return None
        unit, usual = MICROSECOND, np.median(np.diff(valid.asi8))
        # Months are unequal, or fall on one day of the month; every 28 or 30 days is neither.
        if usual >= 28 * _DAY and ((np.diff(valid.asi8) % usual).any() or valid.day.nunique() == 1):
            unit = MONTH
        elif usual == _DAY and valid.size >= _FEWEST_WORKING_DAYS and valid.day_of_week.max() < 5:
            unit = WORKING_DAY
        stamps = _stamps(valid, unit)
        steps = np.diff(stamps)
        if (step := int(np.quantile(steps, 0.5, method="lower"))) <= 0:
            return None
        whole = np.rint(steps / step)
        if np.mean((whole > 0) & (np.abs(steps / step - whole) <= _JITTER)) < _EVEN:
            return None
        calendar = cls(unit, step, int(stamps[0]), int(np.argmax(dates.notna())))
        places = calendar.place(index, 0)[0]
        return calendar if places.min() >= 0 and places.max() < _SPARSEST * places.size else None

    def place(self, index: pd.Index, following: int) -> tuple[Integers, Self]:
        """The place of each row, and the calendar after them.

        A row without a date follows the one before it, or takes the place `following` if first.
        """
        rows = np.arange(len(index))
        if (dates := _local(index)) is None or not (dated := dates.notna()).any():
            return following + rows, self
        stamps = _stamps(dates[dated], self.unit)
        steps = np.rint(np.diff(stamps, prepend=self.last_stamp) / self.step).astype(np.int64)
        places = self.last_place + steps.cumsum()
        ahead = np.r_[following, places - rows[dated]][dated.cumsum()]
        return ahead + rows, self._replace(last_stamp=int(stamps[-1]), last_place=int(places[-1]))

    def likely_periods(self) -> list[int]:
        """The numbers of places in a day, a week or a year, where they are whole."""
        cycles = {MONTH: [12], WORKING_DAY: [5], MICROSECOND: [_DAY, 7 * _DAY]}[self.unit]
        counts = [cycle / self.step for cycle in cycles]
        counts += {_DAY: [365], 7 * _DAY: [52]}.get(self.step, [])
        whole = [round(count) for count in counts if abs(count - round(count)) < 0.01 * count]
        return [count for count in whole if 1 < count <= _LONGEST_LIKELY_PERIOD]


def _local(index: pd.Index) -> pd.DatetimeIndex | None:
    if index.dtype == object and pd.api.types.infer_dtype(index, skipna=True) == "datetime":
        # Stamps with several offsets from UTC would be converted to UTC.
        index = pd.Index(
            [None if pd.isna(stamp) else stamp.replace(tzinfo=None) for stamp in index]
        )
    dates = as_dates(index)
    return None if dates is None else dates.tz_localize(None).as_unit("us")


def _stamps(dates: pd.DatetimeIndex, unit: str) -> Integers:
    if unit == MICROSECOND:
        return dates.asi8
    if unit == MONTH:
        return dates.to_numpy().astype("M8[M]").astype(np.int64)
    return np.busday_count("1970-01-01", dates.to_numpy().astype("M8[D]"))
