"""A column of text to dates."""

import re

import numpy as np
import pandas as pd

from replication.files import wording
from replication.files.numbers import Cells, is_missing
from replication.files.stamps import Order, stamp_format
from replication.files.zones import local_zone

_LAST_SHORT_YEAR = 2049
_END_OF_DAY = re.compile(r"(?<=[ T_])24(?=:00(?::00(?:[.,]0+)?)?(?![:.,\d]))")
_TWO_YEARS = re.compile(r"\d\d(\d\d)[-/](\d\d)")


class UnclearStamps(Exception):
    """Why a column stays labels."""


def most_slips(cells: Cells) -> int:
    """How many stamps may be unreadable before the whole column is taken for labels."""
    return min(max(cells.text.size // 10, cells.text.size > 2), 100)


def parse_dates(
    cells: Cells, order: Order | None, notes: list[str]
) -> tuple[pd.DatetimeIndex, list[int]]:
    """The dates, and the entries that are not understood. Those and missing ones are NaT."""
    sample = cells.sample()
    spans = [_TWO_YEARS.fullmatch(cell) for cell in sample]
    if len(spans) > 1 and all(s and (int(s[1]) + 1) % 100 == int(s[2]) for s in spans):
        raise UnclearStamps(f"{cells.cite(0)}, which spans two years")
    dates = _in_stated_order(cells, order) if order else _in_any_order(cells, sample, notes)
    if not dates.whole:
        slip = dates.slips[0] if dates.slips else 0
        raise UnclearStamps(f"{cells.cite(slip)}, which was not understood as a date")
    _check_year(cells, dates)
    if any("%y" in pattern for pattern in dates.formats):
        notes.append(f"Read two-digit years as {_LAST_SHORT_YEAR - 99} to {_LAST_SHORT_YEAR}.")
    index = pd.DatetimeIndex(dates.values)
    if dates.zoned:
        index = index.tz_localize("UTC")
        if zone := local_zone(cells, index):
            return index.tz_convert(zone), dates.slips
        notes.append("The offsets from UTC fit no one time zone, so the times are given in UTC.")
    return index, dates.slips


class _Dates:
    """One attempt at a column. Its cells may differ in spelling, as when midnight has no time."""

    def __init__(self, cells: Cells, order: Order, allowed: int) -> None:
        self.cells, self.order = cells, order
        self.formats: set[str] = set()
        self.order_matters = False
        self.zoned: bool | None = None
        #: The entries that are not understood. The attempt ends when there are too many.
        self.slips: list[int] = []
        self.values = np.full(cells.text.size, np.datetime64("NaT", "us"), "M8[us]")
        self.whole = all(self._read(start, block, allowed) for start, block in cells.blocks())
        self.whole &= not np.isnat(self.values).all()

    def _read(self, start: int, block: list[str], allowed: int) -> bool:
        text = np.array(block, dtype=object)
        present = np.ones(len(block), bool)
        if not (min(block) >= "0" and max(block) < ":"):  # no missing mark starts with a digit
            present = np.array([not is_missing(cell) for cell in block])
        left = np.flatnonzero(present)
        next_day = np.zeros(len(block), bool)
        tried: set[str] = set()
        while left.size:
            if _END_OF_DAY.search(text[left[0]]):
                midnight = np.array([_END_OF_DAY.sub("00", cell) for cell in text[left]], object)
                next_day[left], text[left] = midnight != text[left], midnight
                tried.clear()
            pattern = self._format(text[left[0]], start + left[0])
            if pattern is None or pattern in tried:
                self.slips.append(int(start + left[0]))
                left = left[1:]
                if len(self.slips) > allowed:
                    return False
                continue
            tried.add(pattern)
            found = _convert(text[left], pattern)
            self.values[start + left] = found
            left = left[np.isnat(found)]
            if not np.isnat(found).all():
                self.formats.add(pattern)
        self.values[start + np.flatnonzero(next_day)] += np.timedelta64(1, "D")
        return True

    def _format(self, cell: str, index: int) -> str | None:
        pattern = stamp_format(cell, self.order)
        if pattern is None:
            return None
        self.order_matters |= stamp_format(cell, "day") != stamp_format(cell, "month")
        zoned = pattern.endswith(("%z", "%Z"))
        if self.zoned not in (None, zoned):
            raise UnclearStamps(
                f"{self.cells.cite(index)}, {'with' if zoned else 'without'} a time zone, unlike "
                "the stamps above it"
            )
        self.zoned = zoned
        return pattern

    def day(self, index: int) -> str:
        return str(np.datetime_as_string(self.values[index], "D"))

    def span(self) -> np.timedelta64:
        return np.ptp(self.values[~np.isnat(self.values)])


def _in_stated_order(cells: Cells, order: Order) -> _Dates:
    dates = _Dates(cells, order, most_slips(cells))
    other: Order = "month" if order == "day" else "day"
    for index in dates.slips:
        if _is_date(cells, index, other):
            raise ValueError(
                f"{cells.cite(index)}, which is not a date with the {order} first; "
                f"set {wording.DAY_FIRST}"
            )
    return dates


def _in_any_order(cells: Cells, sample: Cells, notes: list[str]) -> _Dates:
    allowed = most_slips(cells)
    attempts = [_Dates(cells, "day", allowed)]
    if attempts[0].order_matters:
        attempts.append(_Dates(cells, "month", min(allowed, len(attempts[0].slips))))
    dates = min(attempts, key=lambda attempt: (not attempt.whole, len(attempt.slips)))
    year_may_lead = stamp_format(str(sample.text[sample.text.size // 2]), "year") or ""
    if year_may_lead.startswith("%y") and "%m" in year_may_lead:
        by_year = _Dates(sample, "year", min(allowed, len(dates.slips)))
        if by_year.whole and not dates.whole:
            notes.append(f"Read {wording.quoted(cells.text[0])} with the year first.")
            return _in_stated_order(cells, "year")
        if by_year.whole:
            _doubt_the_year(sample, _Dates(sample, dates.order, allowed), by_year, notes)
    if len(attempts) == 2:
        _check_order(cells, attempts[0], attempts[1], notes)
    return dates


def _doubt_the_year(sample: Cells, usual: _Dates, by_year: _Dates, notes: list[str]) -> None:
    """24-03-10 has its year last, unless the dates would lie closer together with it first."""
    index = int(np.isnat(usual.values).argmin())
    if usual.whole and by_year.span() < usual.span():
        raise UnclearStamps(
            f"{sample.cite(index)}, which may mean {by_year.day(index)} or {usual.day(index)} "
            f"(set {wording.YEAR_FIRST}, or {wording.DAY_FIRST})"
        )
    notes.append(
        f"Read {wording.quoted(sample.text[index])} as {usual.day(index)}. If the year comes "
        f"first, set {wording.YEAR_FIRST}."
    )


def _check_order(cells: Cells, day: _Dates, month: _Dates, notes: list[str]) -> None:
    only_month = [index for index in day.slips if _is_date(cells, index, "month")]
    only_day = [index for index in month.slips if _is_date(cells, index, "day")]
    if only_month and only_day:
        raise UnclearStamps(
            f"{cells.cite(only_month[0])}, with the month first, and {cells.cite(only_day[0])}, "
            "with the day first"
        )
    differ = day.values.view("i8") != month.values.view("i8")
    if day.whole and month.whole and day.slips == month.slips and differ.any():
        index = int(differ.argmax())
        # No country writes the month first with full stops.
        if not all("%d.%m" in pattern for pattern in day.formats):
            raise ValueError(
                f"{cells.cite(index)}, which may mean {day.day(index)} or {month.day(index)}; "
                f"set {wording.DAY_FIRST}"
            )
        notes.append(
            f"Read {wording.quoted(cells.text[index])} as {day.day(index)}, with the day first."
        )


def _check_year(cells: Cells, dates: _Dates) -> None:
    """In Mar-01 the number is a year only if it changes less often than the month, and in turn."""
    short = [pattern for pattern in dates.formats if "%y" in pattern and "%d" not in pattern]
    if not short:
        return
    known = pd.DatetimeIndex(dates.values).dropna()
    numbers, months = known.year % 100, known.month
    turns = int(np.count_nonzero(np.diff(numbers)))
    new_months = int(np.count_nonzero(np.diff(months)))
    daily = turns >= max(new_months, 1)
    circling = turns == 0 and new_months >= 12
    if any(":" in pattern for pattern in short) or (numbers.max() <= 31 and (daily or circling)):
        raise UnclearStamps(f"{cells.cite(0)}, which seems to have no year")


def _is_date(cells: Cells, index: int, order: Order) -> bool:
    return _Dates(cells[index : index + 1], order, 0).whole


def _convert(text: np.ndarray, pattern: str) -> np.ndarray:
    try:
        dates = pd.to_datetime(text, format=pattern, errors="coerce", utc=True, cache=False)
    except re.error:  # a field comes twice, as in "Mon Tue 3 May 2024"
        return np.full(text.size, np.datetime64("NaT", "us"))
    dates = dates.tz_localize(None).as_unit("us")
    if "%y" in pattern:
        dates = dates.where(~(dates.year > _LAST_SHORT_YEAR), dates - pd.DateOffset(years=100))
    values = dates.to_numpy()
    if "Q" in pattern:
        # The quarter was read as if it were a month.
        year, month = values.astype("M8[Y]"), values.astype("M8[M]")
        starts = (year + 3 * (month - year)).astype("M8[us]")
        return np.where(dates.month <= 4, starts, np.datetime64("NaT", "us"))
    return values
