"""Text to dates and times of day."""

import calendar
import re

import numpy as np
import pandas as pd

from replication.files import wording
from replication.files.numbers import Cells, is_missing

_CLOCK = re.compile(
    r"(?P<hour>\d{1,3}):\d\d(?P<second>:\d\d(?P<fraction>[.,]\d+)?)?(?P<half> ?[AaPp][Mm])?"
)
_STAMP = re.compile(
    rf"(?P<date>.+?)(?:(?P<joint>T|_|,? +|,? at )(?P<clock>{_CLOCK.pattern})"
    r"(?P<zone> ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?))?)?"
)
_COMPACT = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?P<clock>T?[0-2]\d[0-5]\d[0-5]\d)?"
)
_TOKEN = re.compile(r"\d+|[A-Za-z]+")
_WORDS = {
    **{name.lower(): "%B" for name in calendar.month_name[1:]},
    **{name.lower(): "%b" for name in calendar.month_abbr[1:]},
    **{name.lower(): "%A" for name in calendar.day_name},
    **{name.lower(): "%a" for name in calendar.day_abbr},
}
_ORDINALS = ("st", "nd", "rd", "th")
# A date's shape has Y for four digits, n for one or two, and b for the name of a month.
_FIELDS = {
    "Ynn": "Ymd",
    "Yn": "Ym",
    "nY": "mY",
    "nbY": "dbY",
    "bnY": "bdY",
    "Ybn": "Ybd",
    "nbn": "dby",
    "bnn": "bdy",
    "bY": "bY",
    "Yb": "Yb",
    "bn": "by",
}
_EITHER_ORDER = {"nnY": ("mdY", "dmY"), "nnn": ("mdy", "dmy")}
_LONGEST_STAMP = 60
_LAST_SHORT_YEAR = 2049


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def is_compact_date(cell: str) -> bool:
    return bool(_COMPACT.fullmatch(cell))


def stamp_format(cell: str, *, day_first: bool) -> str | None:
    """The strptime format of a date with or without a time, or None if it is not one."""
    if compact := _COMPACT.fullmatch(cell):
        return "%Y%m%d" + ("T" if "T" in cell else "") + ("%H%M%S" if compact["clock"] else "")
    parts = _STAMP.fullmatch(cell) if len(cell) <= _LONGEST_STAMP else None
    date = parts and _date_format(parts["date"], day_first)
    if not parts or not date or not parts["clock"]:
        return date or None
    clock = "%I:%M" if parts["half"] else "%H:%M"
    clock += ":%S" if parts["second"] else ""
    clock += parts["fraction"][0] + "%f" if parts["fraction"] else ""
    clock += parts["half"][:-2] + "%p" if parts["half"] else ""
    zone = parts["zone"] or ""
    if zone:
        zone = (" " if zone[0] == " " else "") + ("%Z" if zone.endswith(("C", "T")) else "%z")
    return date + parts["joint"] + clock + zone


def _date_format(date: str, day_first: bool) -> str | None:
    if _COMPACT.fullmatch(date):
        return "%Y%m%d"
    if not set(_TOKEN.sub("", date)) <= set("-/., ") or not date[0].isalnum():
        return None
    shape, pieces = "", []
    for token in _TOKEN.findall(date):
        word = _WORDS.get(token.lower())
        if token.isdigit() and len(token) in (1, 2, 4):
            shape += "Y" if len(token) == 4 else "n"
            pieces.append("")
        elif word:
            shape += "b" if word in ("%b", "%B") else ""
            pieces.append(word)
        elif token in ("Q", "M") or token.lower() in _ORDINALS:
            pieces.append(token)
        else:
            return None
    fields = _EITHER_ORDER[shape][day_first] if shape in _EITHER_ORDER else _FIELDS.get(shape)
    # Numbers that blanks or commas divide are columns, not a date.
    if not fields or ("b" not in shape and "Q" not in date and re.search(r"\d[ ,]+\d", date)):
        return None
    if "b" not in shape and len(set(re.findall(r"(?<=\d)[-/.](?=\d)", date))) > 1:
        return None
    letters = (field for field in fields if field != "b")
    codes = iter([piece or f"%{next(letters)}" for piece in pieces])
    return _TOKEN.sub(lambda _: next(codes), date)


def parse_clocks(cells: Cells) -> pd.TimedeltaIndex:
    """Times of day, or elapsed times, as the time since 0:00."""
    seconds = np.full(cells.text.size, np.nan)
    for start, block in cells.blocks():
        for index, cell in enumerate(block, start):
            if parts := _CLOCK.fullmatch(cell):
                half = (parts["half"] or "").strip().lower()
                hour, minute, *second = cell.rstrip("aApPmM ").replace(",", ".").split(":")
                hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
                seconds[index] = 3600 * hours + 60 * int(minute) + sum(map(float, second))
            elif not is_missing(cell):
                raise ValueError(
                    f"{cells.cite(index)}, which is not a time; correct it, or choose another "
                    f"{wording.TIME}"
                )
    return pd.to_timedelta(seconds, unit="s")


class _NotADateError(Exception):
    def __init__(self, index: int) -> None:
        self.index = index


def parse_dates(cells: Cells, day_first: bool | None) -> tuple[pd.DatetimeIndex, list[str]]:
    """The dates of a column, with NaT for a missing one, and notes on what was assumed."""
    attempts: dict[bool, _Dates] = {}
    failures: list[int] = []
    for order in (True, False) if day_first is None else (day_first,):
        dates = _Dates(order)
        try:
            dates.read(cells)
            attempts[order] = dates
        except _NotADateError as error:
            failures.append(error.index)
        if not dates.order_matters:
            break
    if not attempts:
        raise _no_date(cells, failures, day_first)

    dates = next(iter(attempts.values()))
    notes = []
    if len(attempts) == 2:
        differ = attempts[True].values.view("i8") != attempts[False].values.view("i8")
        if differ.any():
            index = int(differ.argmax())
            one, other = (np.datetime_as_string(d.values[index], "D") for d in attempts.values())
            # No country writes the month first with full stops.
            if not all("%d.%m" in pattern for pattern in dates.formats):
                raise ValueError(
                    f"{cells.cite(index)}, which may mean {one} or {other}; set {wording.DAY_FIRST}"
                )
            notes.append(f"Read {wording.quoted(cells.text[index])} as {one}, with the day first.")
    if any("%y" in pattern for pattern in dates.formats):
        notes.append(f"Read two-digit years as {_LAST_SHORT_YEAR - 99} to {_LAST_SHORT_YEAR}.")
    index_of_dates = pd.DatetimeIndex(dates.values)
    if dates.zoned:
        index_of_dates = index_of_dates.tz_localize("UTC").tz_convert(_common_zone(cells))
    return index_of_dates, notes


def _no_date(cells: Cells, failures: list[int], day_first: bool | None) -> ValueError:
    if len(set(failures)) == 2 and all(
        _is_date(cells.text[index], order)
        for index, order in zip(failures, (False, True), strict=True)
    ):
        return ValueError(
            f"{cells.cite(failures[0])}, with the month first, and {cells.cite(failures[1])}, with "
            "the day first; write all the dates in one order"
        )
    index = max(failures)
    if day_first is not None and _is_date(cells.text[index], not day_first):
        return ValueError(
            f"{cells.cite(index)}, which is not a date with the {'day' if day_first else 'month'} "
            f"first; set {wording.DAY_FIRST}"
        )
    return ValueError(
        f"{cells.cite(index)}, which is not a date like the others; correct it, or choose another "
        f"{wording.TIME}"
    )


def _is_date(cell: str, day_first: bool) -> bool:
    pattern = stamp_format(cell, day_first=day_first)
    return pattern is not None and not np.isnat(_convert(np.array([cell], object), pattern)[0])


def _common_zone(cells: Cells) -> object:
    """The file's offset from UTC if it has only one; else UTC."""
    present = np.strings.str_len(cells.text) > len("missing")
    first = _STAMP.fullmatch(cells.text[present.argmax()])
    zone = first["zone"].strip() if first else "Z"
    if zone[0] in "+-" and np.strings.endswith(cells.text, zone)[present].all():
        return pd.Timestamp(f"2000-01-01T00:00{zone}").tz
    return "UTC"


class _Dates:
    """One attempt at a column. Its cells may differ in spelling, as when midnight has no time."""

    def __init__(self, day_first: bool) -> None:
        self.day_first = day_first
        self.formats: set[str] = set()
        self.order_matters = False
        self.zoned: bool | None = None
        self.values = np.empty(0, "M8[us]")

    def read(self, cells: Cells) -> None:
        self.values = np.full(cells.text.size, np.datetime64("NaT", "us"), "M8[us]")
        for start, block in cells.blocks():
            text = np.array(block, dtype=object)
            left = np.flatnonzero([len(cell) > 7 or not is_missing(cell) for cell in block])
            while left.size:
                pattern = self._format(text[left[0]], cells, start + left[0])
                found = _convert(text[left], pattern)
                if np.isnat(found[0]):
                    raise _NotADateError(start + left[0])
                self.values[start + left] = found
                left = left[np.isnat(found)]

    def _format(self, cell: str, cells: Cells, index: int) -> str:
        pattern = stamp_format(cell, day_first=self.day_first)
        if pattern is None:
            raise _NotADateError(index)
        self.order_matters |= pattern != stamp_format(cell, day_first=not self.day_first)
        zoned = pattern.endswith(("%z", "%Z"))
        if self.zoned not in (None, zoned):
            raise ValueError(
                f"{cells.cite(index)}, {'with' if zoned else 'without'} a time zone, unlike the "
                "stamps above it; give the zone everywhere or nowhere"
            )
        self.zoned = zoned
        self.formats.add(pattern)
        return pattern


def _convert(text: np.ndarray, pattern: str) -> np.ndarray:
    dates = pd.to_datetime(text, format=pattern, errors="coerce", utc=True, cache=False)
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
