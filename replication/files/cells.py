"""What the text of one cell looks like."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum

from replication.files.numbers import is_missing, is_number
from replication.files.stamps import CLOCK, stamp_format


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    CLOCK = "clock"
    TEXT = "text"


#: The kinds that make a row data and not prose.
DATA = frozenset({Kind.NUMBER, Kind.DATE, Kind.CLOCK})

YEAR = re.compile(r"(?<!\d)(?:1[6-9]|20)\d\d(?!\d)")


def count_digits(text: str) -> int:
    return sum(map(str.isdecimal, text))


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    if is_missing(cell):
        return Kind.MISSING
    if is_number(cell):
        return Kind.NUMBER
    if CLOCK.fullmatch(cell):
        return Kind.CLOCK
    return Kind.DATE if stamp_format(cell) else Kind.TEXT


def usual_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind among the cells that are not missing."""
    counts = Counter(map(kind_of, cells))
    del counts[Kind.MISSING]
    return max(counts, key=lambda kind: (counts[kind], kind in DATA), default=Kind.MISSING)
