"""Collect the chosen columns from the rows of the table."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from numpy.dtypes import StringDType

from replication.files import wording
from replication.files.cells import DATA, Kind, kind_of
from replication.files.columns import Choice
from replication.files.layout import Layout, is_comment, is_rule
from replication.files.numbers import Cells, is_missing
from replication.files.source import BLANKS, Row, Source

_LONGEST_FOOTER = 50
_SUMMARIES = frozenset(
    {"total", "totals", "grand total", "sum", "mean", "average", "min", "max", "count", "sd"}
)


@dataclass(frozen=True)
class Body:
    values: Cells
    stamps: Cells | None
    notes: list[str]


def read_body(source: Source, layout: Layout, choice: Choice) -> Body:
    reader = _Reader(source, layout, choice)
    blocks = source.blocks_from(layout.first_line)
    lines, rows = np.arange(0), list[Row]()
    for more_lines, more_rows in blocks:
        # The last rows are held back, as they may turn out to be a footer.
        lines, rows = np.r_[lines, more_lines], rows + more_rows
        end = len(rows) - _LONGEST_FOOTER
        if end > 0:
            reader.add(lines[:end], rows[:end])
            lines, rows = lines[end:], rows[end:]
    end = reader.footer_start(rows)
    reader.add(lines[:end], rows[:end])
    reader.prose += [int(n) for n, row in zip(lines[end:], rows[end:], strict=True) if _filled(row)]
    return reader.finish()


def _filled(row: Row) -> bool:
    return bool("".join(row).strip())


class _Reader:
    def __init__(self, source: Source, layout: Layout, choice: Choice) -> None:
        self.source, self.layout, self.choice = source, layout, choice
        self.width = len(layout.names)
        self.prose = list(layout.prose)
        self.header = [name.casefold() for name in layout.names]
        self.lines: list[np.ndarray] = []
        self.values: list[np.ndarray] = []
        self.stamps: list[np.ndarray] = []
        #: For each block, which rows are empty, and which of those lack even their delimiters.
        self.empty: list[np.ndarray] = []
        self.bare: list[np.ndarray] = []

    def add(self, lines: np.ndarray, rows: list[Row]) -> None:
        empty, bare = np.zeros(len(rows), bool), np.zeros(len(rows), bool)
        keep = ~empty
        for index in self._unusual(rows):
            row = [cell.strip() for cell in rows[index]]
            if not any(row):
                empty[index], bare[index] = True, len(row) < 2
                row = []
            elif is_comment(row) or is_rule(row) or [c.casefold() for c in row] == self.header:
                self.prose.append(int(lines[index]))
                keep[index], row = False, []
            else:
                self._check_width(row, lines[index])
            rows[index] = row + [""] * (self.width - len(row))
        self.lines.append(lines[keep])
        self.empty.append(empty[keep])
        self.bare.append(bare[keep])
        self.values.append(self._column(rows, self.choice.value)[keep])
        if self.choice.time:
            stamps, *parts = (self._column(rows, index) for index in self.choice.time)
            joint = " " if self.layout.kinds[self.choice.time[-1]] is Kind.CLOCK else "-"
            for part in parts:
                stamps = np.strings.strip(stamps + joint + part, joint)
            self.stamps.append(stamps[keep])

    def _unusual(self, rows: list[Row]) -> list[int]:
        """The rows that need a closer look; the rest have the right width and end in a digit."""
        width, value = self.width, self.choice.value
        return [
            index
            for index, row in enumerate(rows)
            if len(row) != width or not row[value][-1:].isdigit() or row[0][:1] in ("#", "/")
        ]

    @staticmethod
    def _column(rows: list[Row], index: int) -> np.ndarray:
        cells = list(map(str.strip, map(itemgetter(index), rows)))
        return np.array(cells, dtype=StringDType())

    def _check_width(self, row: Row, line: int) -> None:
        delimiter = self.source.delimiter
        if delimiter == BLANKS and self.layout.kinds[-1] is Kind.TEXT:
            fits = len(row) >= self.width - 1
        elif delimiter == BLANKS:
            fits = len(row) in (self.width, len(self.choice.time))
        else:
            # In a sheet, a remark beside the table cannot push a reading out of its column.
            fits = delimiter is None or not any(row[self.width :])
        if not fits:
            remedy = (
                "write NA for a missing value"
                if len(row) < self.width
                else "put quotation marks around a value that holds the delimiter"
            )
            raise ValueError(
                f"line {line} ({wording.quoted((delimiter or '').join(row))}) has "
                f"{wording.counted(len(row), 'cell')} where the table has {self.width}; {remedy}"
            )

    def footer_start(self, rows: list[Row]) -> int:
        """Where the totals, remarks and blank lines under the table begin."""
        end = len(rows)
        while end and self._is_footer(rows, end - 1):
            end -= 1
        return end

    def _is_footer(self, rows: list[Row], index: int) -> bool:
        row = [cell.strip() for cell in rows[index]]
        if not any(row):
            return self.width > 1 or not row
        if is_comment(row) or is_rule(row):
            return True
        first = next(cell for cell in row if cell)
        if self.width > 1 and first.casefold().rstrip(":") in _SUMMARIES:
            return True
        if kind_of(first) is not Kind.TEXT or first[0].isdigit():
            return False
        if self.width == 1:
            # One word directly under the numbers may be a mistyped reading.
            return " " in first or not all(map(_filled, rows[max(index - 3, 0) : index]))
        if self.source.delimiter == BLANKS and len(row) != self.width:
            return True
        rest = row[row.index(first) + 1 :]
        if self.layout.kinds[row.index(first) % self.width] not in DATA:
            return not rest
        return (
            all(map(is_missing, rest))
            or not any(kind_of(cell) in DATA for cell in rest)
            or (index > 0 and not _filled(rows[index - 1]))
        )

    def finish(self) -> Body:
        lines, empty, bare = map(np.concatenate, (self.lines, self.empty, self.bare))
        word = self.source.line_word
        notes = []
        if self.prose:
            notes.append(
                f"Skipped {wording.counted(len(self.prose), word)} of text outside the data: "
                f"{wording.places(word, self.prose)}."
            )
        skip = self._spacing(empty, bare)
        if skip.any():
            notes.append(
                f"Skipped {wording.counted(int(skip.sum()), f'empty {word}')}: "
                f"{wording.places(word, lines[skip])}."
            )
            lines = lines[~skip]

        def gathered(blocks: list[np.ndarray]) -> Cells:
            text = np.concatenate(blocks)
            blocks.clear()
            return Cells(text[~skip] if skip.any() else text, lines, word)

        return Body(gathered(self.values), gathered(self.stamps) if self.stamps else None, notes)

    def _spacing(self, empty: np.ndarray, bare: np.ndarray) -> np.ndarray:
        """The empty rows that only space the table out. The others are missing readings."""
        if self.choice.time:
            return empty
        double_spaced = empty.size > 4 and (empty[1::2].all() or empty[::2].all())
        if double_spaced or (self.width > 1 and self.source.delimiter):
            return bare
        return np.zeros_like(empty)
