"""Where the table starts, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass

from replication.files import wording
from replication.files.cells import DATA, Kind, kind_of, usual_kind
from replication.files.numbers import is_missing
from replication.files.source import BLANKS, HEAD_LINES, Row, Source

_SAMPLE_ROWS = 100
_LONGEST_PREAMBLE = 30
_RULE = re.compile(r"[-=_*+|:\s]*[-=_*]{3}[-=_*+|:\s]*|sep=.?|```\w*")
_UNIT = re.compile(
    r"|[\[(].*[\])]|.*[°%/].*|[kmcµunM]?(?:[smglLVAWNK]|Pa|Hz|bar)|[hCF-]|min|sec|pp[mb]|rpm|psi"
    r"|deg ?[CF]|units?"
)


@dataclass(frozen=True)
class Layout:
    #: One for each column; empty where the file gives none.
    names: list[str]
    kinds: list[Kind]
    header_line: int | None
    first_line: int
    #: Rows from the top of the table, each as long as `names`.
    sample: list[Row]
    #: The lines above the table that are neither blank nor its header.
    prose: list[int]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.sample]

    def describe(self, index: int) -> str:
        name = self.names[index]
        return f"{index + 1} ({wording.quoted(name)})" if name else str(index + 1)


def is_comment(row: Row) -> bool:
    first = row[0].lstrip() if row else ""
    return first.startswith(("#", "//")) and not is_missing(first) and not first[1:].isdecimal()


def is_rule(row: Row) -> bool:
    """A line of dashes, a code fence, or the line with which Excel is told the delimiter."""
    return bool(_RULE.fullmatch("".join(row)))


def find_layout(source: Source) -> Layout:
    lines = source.head[0].tolist()
    rows = [[cell.strip() for cell in row] for row in source.head[1]]
    kinds = _column_kinds(rows, source)
    start = _first_data_row(rows, kinds, source.delimiter)
    above = [i for i in range(start) if any(rows[i]) and not is_rule(rows[i])]
    header = _header_row(rows, above, kinds)
    names = [] if header is None else _names(rows[header], kinds, source.delimiter)
    if header == start - 1 and source.delimiter == "," and not names:
        _refuse_split_numbers(rows[start - 1], rows[start], lines[start])
    if names and len(kinds) == 1:
        # Directly under the header of a single column, a blank line is a missing value.
        while not any(rows[start - 1]) and all(map(any, rows[start : start + 2])):
            start -= 1

    width = max(len(kinds), len(names))
    body = [row for row in rows[start:] if any(row) and not is_comment(row)]
    sample = [_padded(row, width) for row in body]
    kinds += [usual_kind(row[i] for row in sample) for i in range(len(kinds), width)]
    prose = [lines[i] for i in above if not (names and i == header)]
    header_line = lines[header] if names and header is not None else None
    return Layout(_padded(names, width), kinds, header_line, lines[start], sample, prose)


def _padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


def _column_kinds(rows: list[Row], source: Source) -> list[Kind]:
    """Judged from the foot of the head, which is furthest from any prose."""
    sample: list[Row] = []
    for row in reversed(rows):
        if not is_comment(row) and any(kind_of(cell) in DATA for cell in row):
            sample.append(row)
            if len(sample) == _SAMPLE_ROWS:
                break
    if not sample:
        filled = [(line, row) for line, row in zip(*source.head, strict=True) if any(row)]
        if not filled:
            raise ValueError("the file is empty; it needs a column of numbers, one reading a row")
        line, row = filled[-1]
        where = f" in its first {HEAD_LINES:,} lines" if len(rows) == HEAD_LINES else ""
        raise ValueError(
            f"the file has no numbers{where} ({source.line_word} {line} reads "
            f"{wording.quoted((source.delimiter or ' ').join(row))}); it needs a column of "
            "numbers, one reading a row"
        )
    widths = Counter(map(len, sample))
    width = widths.most_common(1)[0][0]
    if source.delimiter is None:
        width = max(widths)  # a sheet does not store the empty cells that end a row
    return [usual_kind(row[i] for row in sample if i < len(row)) for i in range(width)]


def _first_data_row(rows: list[Row], kinds: list[Kind], delimiter: str | None) -> int:
    typed = [i for i, kind in enumerate(kinds) if kind in DATA]

    def is_data(row: Row) -> bool:
        if not any(row) or is_comment(row) or is_rule(row):
            return False
        if delimiter == BLANKS and len(row) != len(kinds) and Kind.TEXT not in kinds:
            return all(kind_of(cell) in DATA for cell in row)
        found = [kind_of(row[i]) if i < len(row) else Kind.MISSING for i in typed]
        agree = [kind is kinds[i] for i, kind in zip(typed, found, strict=True)]
        if len(kinds) > 1 and set(row) <= {"-", ""}:
            return False  # the units of columns that have none
        if not any(agree):
            return all(kind is Kind.MISSING for kind in found) and (
                all(map(is_missing, row)) or len(row) == len(kinds)
            )
        if delimiter == BLANKS and sum(agree) < len(agree) / 2:
            return False
        return agree[0] or found[0] is Kind.MISSING or sum(agree) > len(agree) / 2

    def is_header(row: Row) -> bool:
        return len(row) >= len(kinds) > 1 and all(kind_of(row[i]) is Kind.TEXT for i in typed)

    start = next((i for i, row in enumerate(rows) if is_data(row)), 0)
    if len(kinds) == 1 and start > 1 and _is_mistyped(rows[start - 1], rows[start - 2]):
        return start - 1
    if rows[start] == ["", *map(str, range(len(kinds) - 1))] and len(rows) > start + 1:
        return start + 1  # the header that pandas writes for columns without names
    # Lines such as "Lot,17" above the header look like data.
    for index in range(start + 1, min(start + _LONGEST_PREAMBLE, len(rows) - 1)):
        row = rows[index]
        if is_header(row) and not is_comment(row) and row not in rows[:start]:
            after = next((i for i in range(index + 1, len(rows)) if is_data(rows[i])), None)
            headed = start > 0 and is_header(rows[start - 1])
            if (
                after is not None
                and all(row[: len(kinds)])
                and not (headed and any(rows[index - 1]))
            ):
                return after
    return start


def _is_mistyped(row: Row, above: Row) -> bool:
    """Whether a line such as "17.O" or "about 17", under a one-word header, is a reading."""
    words, heading = " ".join(row).split(), " ".join(above).split()
    if len(heading) != 1 or is_rule(above) or is_comment(above) or not 0 < len(words) <= 2:
        return False
    return any(word.lstrip("<>~+-")[:1].isdigit() for word in words)


def _header_row(rows: list[Row], above: list[int], kinds: list[Kind]) -> int | None:
    if len(above) > 1 and above[-2] == above[-1] - 1:
        upper, lower = rows[above[-2]], rows[above[-1]]
        full = sum(map(bool, upper)) >= sum(kind in DATA for kind in kinds)
        if full and all(_UNIT.fullmatch(cell) for cell in lower if cell.lower() != "utc"):
            return above[-2]
    plain = [index for index in above[-5:] if not is_comment(rows[index])]
    if plain and sum(map(bool, rows[plain[-1]])) >= len(kinds) > 1:
        return plain[-1]
    return above[-1] if above else None


def _names(header: Row, kinds: list[Kind], delimiter: str | None) -> Row:
    """The names in a line, or none if it does not fit the table."""
    names = [" ".join(cell.split()) for cell in header]
    if names[0].startswith("#") and (len(names[0]) > 1 or len(names) > len(kinds)):
        first = names[0].lstrip("# ")
        names = [first, *names[1:]] if first else names[1:]
    if delimiter in (BLANKS, "\t") and len(names) == len(kinds) - 1:
        if delimiter == BLANKS and Kind.CLOCK in kinds:
            names.insert(kinds.index(Kind.CLOCK), "")
        elif len(names) > 1:
            names.insert(0, "")  # R writes no name over its row names
    if delimiter == BLANKS:
        return names if len(names) == len(kinds) else []
    used = [i for i, kind in enumerate(kinds) if kind in DATA]
    return names if used and any(names[used[-1] :]) else []


def _refuse_split_numbers(header: Row, row: Row, line: int) -> None:
    if 1 < len(header) < len(row) and all(header) and row[-1].isdecimal():
        raise ValueError(
            f"line {line} ({wording.quoted(','.join(row))}) has {len(row)} cells under a header of "
            f"{len(header)}; if its numbers have commas, put them in quotation marks or separate "
            "the columns with semicolons"
        )
