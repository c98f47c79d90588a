"""From a path to a series."""

import os
import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType

from replication.files import wording, workbook
from replication.files.body import read_body
from replication.files.cells import Kind, usual_kind
from replication.files.columns import Choice, choose_columns
from replication.files.decoding import depends_on_code_page
from replication.files.layout import Layout, find_layout
from replication.files.numbers import Cells, is_missing, parse_numbers
from replication.files.order import is_newest_first, missing_notes, spacing_notes
from replication.files.source import Source, open_binary
from replication.files.stamps import is_compact_date, parse_clocks, parse_dates
from replication.files.text import open_text

_SAMPLE_STAMPS = 200
_BLOCK = 100_000


class FileWarning(UserWarning):
    """A file was read, and something in it deserves a look: a missing value, a gap, a repeat."""


@dataclass(frozen=True, eq=False)
class Readings:
    """One column of a file, oldest first."""

    series: pd.Series
    #: For each entry, its number among the data rows of the file, counted from 1.
    rows: np.ndarray
    #: Sentences for the user, one for each kind of thing found.
    notes: tuple[str, ...]
    _stamp_text: np.ndarray | None = field(default=None, repr=False)

    @cached_property
    def time_labels(self) -> np.ndarray | None:
        """A `str` for each entry: ISO text for a date, else the file's own. None without times."""
        index = self.series.index
        return _iso_labels(index) if isinstance(index, pd.DatetimeIndex) else self._stamp_text


def read_series(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    time: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read one column of a text or .xlsx file: a float for each data row, NaN where it is missing.

    The series runs from oldest to newest and is indexed by the time stamps, if there are any.
    Missing values, gaps and the like are reported as a `FileWarning`. Where the file can be read
    in two ways, a ValueError names the option that settles it:

    column, time: a name in any letter case, or a number counted from 1.
    decimal: "." or ",".
    day_first: whether 01/02/2024 is the first of February.
    encoding: the code page of a text file that is not Unicode, such as "cp1250".
    sheet: a name, or a number counted from 1.
    """
    readings = read_readings(
        path,
        column=column,
        time=time,
        decimal=decimal,
        day_first=day_first,
        encoding=encoding,
        sheet=sheet,
    )
    for note in readings.notes:
        warnings.warn(note, FileWarning, stacklevel=2)
    return readings.series


def read_readings(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    time: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Readings:
    """As `read_series`, with row numbers, time labels and notes. Raises ValueError or OSError."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"{decimal!r} is not a decimal mark; set {wording.DECIMAL}")
    if day_first not in (None, True, False):
        raise TypeError(f"day_first must be True or False, not {day_first!r}")
    with open_binary(path) as file:
        is_workbook = file.read(len(workbook.SIGNATURE)) == workbook.SIGNATURE
        file.seek(0)
        if sheet is not None and not is_workbook:
            raise ValueError(f"the file is not a workbook; leave out {wording.SHEET}")
        source = (
            workbook.open_workbook(file, sheet)
            if is_workbook
            else open_text(file, encoding, decimal)
        )
        layout = find_layout(source)
        choice = _choose(source, layout, column, time)
        body = read_body(source, layout, choice)

    notes = [*source.notes, *body.notes]
    semicolons = source.delimiter == ";"
    values = parse_numbers(body.values, decimal, semicolons)
    if np.isnan(values).all():
        raise ValueError(
            f"column {layout.describe(choice.value)} holds no numbers; "
            f"fill it in, or choose another {wording.COLUMN}"
        )
    index, text = pd.RangeIndex(values.size), None
    if body.stamps is not None:
        index = _index(body.stamps, decimal, day_first, notes)
        index.name = " ".join(layout.names[i] for i in choice.time).strip() or None
        text = None if isinstance(index, pd.DatetimeIndex) else body.stamps.text
    if source.guessed_encoding:
        named = isinstance(column, str) and not column.isascii()
        notes += _check_code_page("" if named else layout.names[choice.value], layout, body.stamps)

    rows = np.arange(1, values.size + 1)
    if body.stamps is not None and index.dtype.kind in "ifmM":
        stamps = body.stamps.text
        if is_newest_first(index):
            values, index, rows = values[::-1].copy(), index[::-1], rows[::-1]
            stamps, text = stamps[::-1], None if text is None else text[::-1]
            notes.append("The file runs from newest to oldest, so it was read from the bottom up.")
        notes += spacing_notes(index, rows, stamps.__getitem__)
    notes += missing_notes(values, rows)
    name = layout.names[choice.value] or f"column {choice.value + 1}"
    return Readings(pd.Series(values, index, name=name, copy=False), rows, tuple(notes), text)


def _choose(
    source: Source, layout: Layout, column: str | int | None, time: str | int | None
) -> Choice:
    try:
        return choose_columns(layout, column, time, source.delimiter == ",")
    except LookupError as error:
        hint = f". The file is not UTF-8: if these names look wrong, set {wording.ENCODING}"
        raise ValueError(f"{error}{hint if source.guessed_encoding else ''}") from None


def _index(cells: Cells, decimal: str | None, day_first: bool | None, notes: list[str]) -> pd.Index:
    sample = cells.text[:: max(1, cells.text.size // _SAMPLE_STAMPS)].tolist()
    sample = [cell for cell in sample if not is_missing(cell)]
    kind = usual_kind(sample)
    if kind is Kind.DATE or (sample and all(map(is_compact_date, sample))):
        dates, assumed = parse_dates(cells, day_first)
        notes += assumed
        return dates
    if kind is Kind.CLOCK:
        return parse_clocks(cells)
    if kind is Kind.NUMBER:
        try:
            numbers = parse_numbers(cells, decimal, semicolons=False)
        except ValueError as error:
            raise ValueError(str(error).replace(wording.COLUMN, wording.TIME)) from None
        whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**63
        return pd.Index(numbers.astype(np.int64) if whole else numbers)
    notes.append(
        f"The time column holds labels such as {wording.quoted(cells.text[0])}, not dates or "
        "numbers, so the order of the rows was not checked."
    )
    return pd.Index(cells.text.tolist())


def _check_code_page(name: str, layout: Layout, stamps: Cells | None) -> list[str]:
    """Refuse a guessed code page where it may have garbled text that the user will see."""
    where = None
    if depends_on_code_page(name):
        where = f"line {layout.header_line} holds {wording.quoted(name)}"
    for start, block in stamps.blocks() if stamps and not where else ():
        found = next((i for i, cell in enumerate(block, start) if depends_on_code_page(cell)), None)
        if stamps and found is not None:
            where = stamps.cite(found)
            break
    if where:
        raise ValueError(
            f"the file is not UTF-8, and {where} only if it is Windows-1252; set {wording.ENCODING}"
        )
    return [] if name.isascii() else ["The file is not UTF-8, and was read as Windows-1252."]


def _iso_labels(index: pd.DatetimeIndex) -> np.ndarray:
    """With no more digits than the stamps need; empty for a missing stamp."""
    local = index.tz_localize(None).to_numpy()
    known = local[~np.isnat(local)]
    units = ("s", "ms", "us") if index.tz else ("D", "s", "ms", "us")
    unit = next(unit for unit in units if (known.astype(f"M8[{unit}]") == known).all())
    offset = index.dropna()[0].isoformat()[-6:] if index.tz else ""
    labels = np.empty(local.size, StringDType())
    for start in range(0, local.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        labels[block] = np.datetime_as_string(local[block].astype(f"M8[{unit}]")) + offset
    labels[np.isnat(local)] = ""
    return labels
