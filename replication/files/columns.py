"""Which column holds the readings, and which the time."""

import re
from dataclasses import dataclass

from replication.files import wording
from replication.files.cells import Kind
from replication.files.layout import Layout
from replication.files.numbers import is_missing, is_ordered, is_sequence
from replication.files.stamps import is_compact_date

_TIME_NAME = re.compile(
    r"(?:t|i|n|#|n[or]|id|idx|index|row|obs|observation|sample|run|batch|lot|seq|sequence|order"
    r"|step|period|time|timestamp|date|datetime|epoch|elapsed|year|quarter|month|week|day|hour"
    r"|minute|second|zeit|datum|fecha|unnamed: 0)s?"
    r"(?:[ _.-]*(?:no|nr|number|id|index|#|time|stamp|m?s|sec|min|h|utc))?\.?(?: ?[\[(].*[\])])?",
    re.IGNORECASE,
)
_CALENDAR = ("year", "month", "day")


@dataclass(frozen=True)
class Choice:
    """Column positions, counted from 0."""

    value: int
    #: No column, one, or several that make a stamp together, such as a date and a time of day.
    time: tuple[int, ...]


def choose_columns(
    layout: Layout, column: str | int | None, time: str | int | None, comma_separated: bool
) -> Choice:
    value = None if column is None else _locate(layout, column, wording.COLUMN)
    numeric = [i for i, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
    counters = [i for i in numeric if i != value and _counts_rows(layout, i)]
    if time is not None:
        stamp = _with_clock(layout, _locate(layout, time, wording.TIME))
        if value is None and len(stamp) == len(layout.kinds):
            raise ValueError(
                f"{wording.TIME} takes the file's only column, and leaves none for the readings; "
                "leave it out"
            )
        if value in stamp:
            raise ValueError(
                f"{wording.COLUMN} and {wording.TIME} both mean column "
                f"{layout.describe(stamp[0])}; choose two different columns"
            )
    else:
        if value is None and counters == numeric and not _has_empty_column(layout):
            counters = counters[:-1]
        stamp = _find_time(layout, value, counters)
    if value is None:
        free = [i for i in numeric if i not in stamp]
        candidates = [i for i in free if i not in counters] or free
        value = _only(layout, candidates, stamp, comma_separated)
    return Choice(value, stamp)


def _locate(layout: Layout, wanted: str | int, option: str) -> int:
    text = " ".join(str(wanted).split())
    if isinstance(wanted, str) and text:
        found = [i for i, name in enumerate(layout.names) if name == text] or [
            i for i, name in enumerate(layout.names) if name.casefold() == text.casefold()
        ]
        if len(found) > 1:
            raise ValueError(
                f"columns {wording.listed([i + 1 for i in found])} are all called {wanted!r}; "
                f"set {option} to a number"
            )
        if found:
            return found[0]
    if text.isdecimal() and 1 <= int(text) <= len(layout.names):
        return int(text) - 1
    raise LookupError(
        f"there is no column {wanted!r}; set {option} to a name or a number among "
        f"{wording.listed(range(len(layout.names)), layout.describe, most=12)}"
    )


def _counts_rows(layout: Layout, index: int) -> bool:
    """A column called "time" may hold durations, so its name alone is not enough."""
    cells = [cell for cell in layout.column(index) if not is_missing(cell)]
    if _TIME_NAME.fullmatch(layout.names[index]):
        return is_ordered(cells)
    first = all(kind is Kind.MISSING for kind in layout.kinds[:index])
    return first and (is_sequence(cells) or all(map(is_compact_date, cells)))


def _has_empty_column(layout: Layout) -> bool:
    """Whether the last column has a name and no numbers, so that it was meant for the readings."""
    return layout.kinds[-1] in (Kind.MISSING, Kind.TEXT) and len(layout.kinds) == 2


def _with_clock(layout: Layout, index: int) -> tuple[int, ...]:
    beside = layout.kinds[index : index + 2]
    if beside == [Kind.DATE, Kind.CLOCK] and ":" not in "".join(layout.column(index)):
        return index, index + 1
    return (index,)


def _find_time(layout: Layout, value: int | None, counters: list[int]) -> tuple[int, ...]:
    others = [i for i in range(len(layout.kinds)) if i != value]
    dates = [i for i in others if layout.kinds[i] is Kind.DATE]
    if dates:
        return _with_clock(layout, dates[0])
    named = {layout.names[i].casefold(): i for i in others if layout.kinds[i] is Kind.NUMBER}
    if "year" in named and "month" in named:
        return tuple(named[part] for part in _CALENDAR if part in named)
    clocks = [i for i in others if layout.kinds[i] is Kind.CLOCK]
    labels = [
        i for i in others if layout.kinds[i] is Kind.TEXT and _TIME_NAME.fullmatch(layout.names[i])
    ]
    # A column with a name says more than the unnamed row numbers that R and pandas put first.
    ranked = sorted(counters, key=lambda i: not layout.names[i])
    return tuple((clocks + ranked + labels)[:1])


def _only(
    layout: Layout, candidates: list[int], stamp: tuple[int, ...], comma_separated: bool
) -> int:
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        # Reading the likeliest column gives an error that names the line and the value.
        rest = [i for i in range(len(layout.kinds)) if i not in stamp]
        return max(rest or stamp, key=lambda i: (layout.kinds[i] is Kind.TEXT, i))
    row = layout.sample[0]
    message = (
        f"several columns hold numbers: {wording.listed(candidates, layout.describe, most=12)}; "
        f"line {layout.first_line} has "
        f"{wording.listed([row[i] for i in candidates], wording.quoted)}. "
        f"Choose one with {wording.COLUMN}"
    )
    if comma_separated and len(row) == 2 and row[1].isdecimal() and not any(layout.names):
        message += ', or set decimal (--decimal) to "," if each line is one number'
    raise ValueError(message)
