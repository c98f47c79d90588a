"""Stamps that are spread over several columns."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.dtypes import StringDType

from replication.files.cells import YEAR, Kind
from replication.files.layout import Layout
from replication.files.numbers import is_ordered

#: For each column of a stamp, in order, what it holds: "whole", "clock", or a key of `_PARTS`.
Parts = dict[int, str]

# A part's names, the values that it may take, and what joins it to the parts before it.
_PARTS = {
    "year": (r"year|yr|yy|yyyy|jahr|ann[ée]e|a[ñn]o", r"\d\d|\d{4}", ""),
    "month": (r"month|mon?|mm|monat|mois|mes|period", r"M?(0?\d|1[0-3])|[^\W\d]{3,}\.?", "-"),
    "quarter": (r"quarter|qtr|q|quartal|period", r"Q?0?[1-4]", "-Q"),
    "week": (r"week|wk|kw", r"[0-5]?\d", "-W"),
    "day": (r"day|dd|dy|da|tag|jour|d[ií]a", r"[0-2]?\d|3[01]", "-"),
    "day of year": (r"doy|day[ _]of[ _]year|j(ulian)?[ _]?day|day", r"[0-3]?\d?\d", "-D"),
    "hour": (r"hour([ _]ending)?|hh|hr|he|stunde|heure|hora", r"[01]?\d|2[0-4]", " "),
    "hhmm": (r"time|hhmm|hrmn|zeit|hour|hr", r"([01]?\d|2[0-4])?[0-5]?\d", " "),
    "minute": (r"minute|min?|mm|mn", r"[0-5]?\d", ":"),
    "second": (r"second|sec|ss", r"[0-5]?\d(\.\d+)?", ":"),
    "half": (r".*", r"[AP]M", " "),
}
TIME_OF_DAY = ("clock", "half", "hour", "hhmm", "minute", "second")
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")


def stated_parts(layout: Layout, columns: Sequence[int]) -> Parts:
    """Columns in the user's order, from the largest part to the smallest."""
    if len(columns) == 1:
        return {columns[0]: "whole"}
    named = {i: role for i, role in calendar_parts(layout, None).items() if i in columns}
    if len(named) == len(columns):  # so that a quarter is not taken for a month
        return named
    dated = layout.kinds[columns[0]] is Kind.DATE
    if dated and len(columns) == 2 and _holds_hhmm(layout, columns[1]):
        return {columns[0]: "whole", columns[1]: "hhmm"}
    roles = ("whole", *_CALENDAR[3:]) if dated else _CALENDAR
    if len(columns) > len(roles):
        raise ValueError(f"a time stamp has at most {len(roles)} parts: {', '.join(roles)}")
    return {
        index: "clock" if layout.kinds[index] is Kind.CLOCK else role
        for index, role in zip(columns, roles, strict=False)
    }


def calendar_parts(layout: Layout, value: int | None) -> Parts:
    """Columns of years, months and so on, if there are at least two."""
    if not any(layout.names):
        return _unnamed_parts(layout, value)
    parts: Parts = {}
    year = _add(layout, parts, "year", value)
    if _add(layout, parts, "month", value):
        daily = _add(layout, parts, "day", value)
    else:
        # With one row for each year, a day or a week is a reading, as of the first frost.
        year = year and _repeats(layout, parts)
        daily = year and _add(layout, parts, "day of year", value)
        if year and not daily and not _add(layout, parts, "quarter", value):
            _add(layout, parts, "week", value)
    if daily:
        _add_time_of_day(layout, parts, value)
    return parts if len(parts) > 1 else {}


def years_of_twelve(layout: Layout, value: int | None) -> Parts:
    """Under names in any language: a column of years, and then one of the twelve months."""
    if len(layout.kinds) < 3 or value in (0, 1) or not all(map(YEAR.fullmatch, layout.column(0))):
        return {}
    parts = {0: "year", 1: "month"}
    # Twelve words under a name of their own may as well be twelve countries.
    doubtful = layout.kinds[1] is Kind.TEXT and layout.names[1]
    monthly = len(set(layout.column(1))) == 12 and _fits(layout, 1, "month")
    yearly = _repeats(layout, {0: "year"}) and not _repeats(layout, parts)
    return parts if monthly and yearly and not doubtful else {}


def with_time_of_day(layout: Layout, index: int, value: int | None) -> Parts:
    """A column of stamps, and if they are bare dates, the columns that say when in the day."""
    parts = {index: "whole"}
    bare = ":" not in "".join(layout.column(index)).replace(" 00:00:00", "")
    if layout.kinds[index] is Kind.DATE and bare:
        _add_time_of_day(layout, parts, value)
    return parts


def is_written_once(layout: Layout, parts: Collection[int]) -> bool:
    """Whether a date or a year stands only in the first of its rows, as in merged cells."""
    if len(parts) < 2:
        return False
    first, second = map(layout.column, list(parts)[:2])
    # A start date alone says nothing of the days after it.
    renewed = bool(first[0]) and len(set(first) - {""}) > 1
    return renewed and 2 * first.count("") >= len(first) > 4 * second.count("")


def filled_down(column: np.ndarray, beside: np.ndarray) -> np.ndarray:
    """Each empty cell that has one `beside` it takes the last above it."""
    last = np.maximum.accumulate(np.where(column != "", np.arange(column.size), 0))
    return np.where(beside != "", column[last], column)


def join(columns: list[np.ndarray], parts: Parts) -> np.ndarray:
    """The stamps as one column of text. A stamp is missing if its first part is."""
    if len(columns) == 1:
        return columns[0]
    roles = list(parts.values())
    stamps, *rest = map(_whole, columns, roles)
    if roles[0] == "whole":
        stamps = np.strings.replace(stamps, " 00:00:00", "")
    for column, role in zip(rest, roles[1:], strict=True):
        given = (column != "") & (stamps != "")
        if role in ("minute", "second"):
            # np.strings.zfill fails on this type of text in NumPy 2.0.
            column = np.array([cell.zfill(2) for cell in column.tolist()], column.dtype)
        elif role == "quarter":
            column = np.strings.lstrip(column, "Q")
        elif role == "hour" and "minute" not in roles:
            column = column + ":00"
        elif role == "hhmm":
            digits = (cell.zfill(4) for cell in column.tolist())
            column = np.array([f"{cell[:2]}:{cell[2:]}" for cell in digits], column.dtype)
        joined = stamps + (" " if role == "clock" else _PARTS[role][2]) + column
        stamps = joined if given.all() else np.where(given, joined, stamps)
    return stamps


def _whole(column: np.ndarray, role: str) -> np.ndarray:
    """Some programs write the month 3 as 3.0."""
    column = column.astype(StringDType, copy=False)
    if role in ("whole", "clock") or not np.strings.endswith(column, ".0").any():
        return column
    return np.array([cell.removesuffix(".0") for cell in column.tolist()], column.dtype)


def _add_time_of_day(layout: Layout, parts: Parts, value: int | None) -> None:
    """Away from the date, a time may be a duration: it is joined only if the dates repeat."""
    beside, repeats = max(parts) + 1, _repeats(layout, parts)
    clocks = [i for i, kind in enumerate(layout.kinds) if kind is Kind.CLOCK and i != value]
    if beside in clocks or (clocks and repeats):
        clock = beside if beside in clocks else clocks[0]
        parts[clock] = "clock"
        _add(layout, parts, "half", value, only=clock + 1)
    elif repeats and _add(layout, parts, "hour", value):
        for role in ("minute", "second"):
            if not _add(layout, parts, role, value, only=list(parts)[-1] + 1):
                break
    elif repeats and _holds_hhmm(layout, beside):
        _add(layout, parts, "hhmm", value, only=beside)


def _holds_hhmm(layout: Layout, index: int) -> bool:
    """Times of day such as 0830, or 830."""
    if index >= len(layout.kinds) or not _fits(layout, index, "hhmm"):
        return False
    cells = [cell for cell in layout.column(index) if cell.isdecimal()]
    return max(map(len, cells), default=0) == 4 and is_ordered(cells)


def _add(
    layout: Layout, parts: Parts, role: str, value: int | None, only: int | None = None
) -> bool:
    """Add the first column whose name and cells both fit the role."""
    name = re.compile(rf"(?:{_PARTS[role][0]})(?: ?[\[(].*[\])])?", re.IGNORECASE)
    for index in range(len(layout.kinds)):
        free = index != value and index not in parts and only in (None, index)
        if free and (role == "half" or layout.called(index, name)) and _fits(layout, index, role):
            parts[index] = role
            return True
    return False


def _fits(layout: Layout, index: int, role: str) -> bool:
    cells = layout.present(index)
    pattern = re.compile(_PARTS[role][1], re.IGNORECASE)
    # A row of totals, or one slip, does not change what a column is.
    misfits = [cell for cell in cells if not pattern.fullmatch(cell.removesuffix(".0"))]
    numeric = sum(cell[0].isdigit() for cell in misfits)
    return bool(cells) and numeric <= len(cells) // 50 and len(misfits) <= len(cells) // 4


def _repeats(layout: Layout, parts: Parts) -> bool:
    stamps = [tuple(row[i] for i in parts) for row in layout.sample]
    return len(set(stamps)) < len(stamps) or len(stamps) == 1


def _unnamed_parts(layout: Layout, value: int | None) -> Parts:
    """Without a header: a year, then as many columns as it takes to tell the rows apart."""
    parts: Parts = {}
    if all(re.fullmatch(r"(?:1[89]|20)\d\d", cell) for cell in layout.column(0)):
        for index, role in enumerate(_CALENDAR[: len(layout.kinds) - 1]):
            if index == value or not _fits(layout, index, role):
                break
            parts[index] = role
            if not _repeats(layout, parts):
                return parts if index else {}
    return {}
