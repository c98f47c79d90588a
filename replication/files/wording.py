"""Pieces of messages, which serve both Python and the command line."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

_LONGEST_QUOTE = 60

COLUMN = "column (--column)"
TIME = "time (--time)"
SHEET = "sheet (--sheet)"
DECIMAL = 'decimal (--decimal) to "." or ","'
DAY_FIRST = "day_first=True (--day-first) or day_first=False (--month-first)"
ENCODING = "encoding (--encoding), such as cp1252 (Western), cp1250 (Central European) or cp1251"


def quoted(text: object) -> str:
    """Text from the file, cut short and with its control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(
    items: Sequence[Any] | np.ndarray, name: Callable[[Any], str] = str, most: int = 5
) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(name, items[:most])) + rest


def places(noun: str, numbers: Sequence[int] | np.ndarray) -> str:
    """Such as "row 7" or "rows 7, 9"."""
    return f"{noun}{'' if len(numbers) == 1 else 's'} {listed(numbers)}"
