"""Excel workbooks."""

import datetime
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import numpy as np

from replication.files import wording
from replication.files.numbers import is_number
from replication.files.source import BLOCK_ROWS, HEAD_LINES, Block, Row, Source, too_large

SIGNATURE = b"PK\x03\x04"
MOST_UNPACKED_BYTES = 500_000_000
MOST_SHEET_ROWS = 1_048_576


def open_workbook(file: IO[bytes], sheet: str | int | None) -> Source:
    import openpyxl

    with _reading():
        unpacked = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise too_large(f"unpacks to more than {MOST_UNPACKED_BYTES / 1e6:g} MB")
    with _reading():
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    chosen = _choose(book.worksheets, sheet)
    notes = []
    if sheet is None and len(book.worksheets) > 1:
        notes = [
            f"Read sheet {wording.quoted(chosen.title)}; the others are hidden or hold no table."
        ]
    return Source(
        _head(chosen), lambda row: _blocks(chosen, row), line_word="sheet row", notes=tuple(notes)
    )


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # These are about styles and extensions, which do not touch the values.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            yield
    # openpyxl has no error of its own for a damaged part; an XML error is a SyntaxError.
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        SyntaxError,
        TypeError,
        ValueError,
    ) as error:
        raise ValueError(
            "the file is a damaged workbook, or a zip archive of another kind such as .ods "
            f"({wording.quoted(error)}); save the table as .xlsx or CSV"
        ) from None


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    def titles(some: list[Any]) -> str:
        return wording.listed([sheet.title for sheet in some], wording.quoted, most=12)

    if wanted is None:
        filled = [s for s in sheets if s.sheet_state == "visible" and _holds_numbers(s)]
        if len(filled) > 1:
            raise ValueError(
                f"several sheets hold numbers: {titles(filled)}; choose one with {wording.SHEET}"
            )
        if not filled:
            raise ValueError(
                "no visible sheet holds a column of numbers; if they are formulas, open the "
                "workbook and save it, so that their results are stored"
            )
        return filled[0]
    name = str(wanted).strip().casefold()
    named = [s for s in sheets if isinstance(wanted, str) and s.title.strip().casefold() == name]
    if named:
        return named[0]
    if name.isdecimal() and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    raise ValueError(
        f"there is no sheet {wanted!r}; set {wording.SHEET} to one of {titles(sheets)}, "
        "or to a number counted from 1"
    )


def _holds_numbers(sheet: Any) -> bool:
    return any(is_number(cell.strip()) for row in _head(sheet)[1] for cell in row)


def _head(sheet: Any) -> Block:
    return next(_blocks(sheet, 1, HEAD_LINES), (np.arange(0), []))


def _blocks(sheet: Any, first: int, size: int = BLOCK_ROWS) -> Iterator[Block]:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    values = sheet.iter_rows(min_row=first, values_only=True)
    while True:
        with _reading():
            rows = [_as_row(cells) for cells in islice(values, size)]
        if not rows:
            return
        if first + len(rows) - 1 > MOST_SHEET_ROWS:
            raise too_large(f"has a sheet of more than {MOST_SHEET_ROWS:,} rows")
        yield np.arange(first, first + len(rows)), rows
        first += len(rows)


def _as_row(cells: tuple[Any, ...]) -> Row:
    row = ["" if cell is None else _as_text(cell) for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(value)
