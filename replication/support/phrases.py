"""Counts and short lists, for the messages of the charts and of the file reader."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """Such as "no alarms", "1 alarm" or "1,200 alarms"."""
    number = f"{count:,}" if count else "no"
    return f"{number} {plural(noun, count)}"


def listed(
    items: Sequence[Any] | np.ndarray, name: Callable[[Any], str] = str, most: int = 5
) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(name, items[:most])) + rest


def places(noun: str, numbers: Sequence[int] | np.ndarray) -> str:
    """Such as "row 7" or "rows 7, 9"."""
    return f"{plural(noun, len(numbers))} {listed(numbers)}"
