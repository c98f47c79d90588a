"""One standard for every claim of every paper: how its words are put into numbers.

Each function takes numbers, arrays or Series, and answers in kind. docs/ledger.md has the table.
"""

from enum import Enum
from typing import Any

import numpy as np

from replication.study.verdicts import CLOSE_WITHIN, STANDARD_ERRORS

#: A smaller difference is none to speak of. It is the ledger's margin for a close result.
NOTICEABLE = CLOSE_WITHIN
#: "Similar" run lengths or rates lie this near. One chart's own ARL varies more with its training.
ALIKE = 0.25
#: "Much" or "far" is at least this factor.
MUCH = 2
#: An effect whose size the paper prints is replicated by at least this share of it.
OF_PRINTED_EFFECT = 0.5


class Cases(Enum):
    """How many of its cases a claim speaks of. The value is the wording for a reader."""

    EVERY = "every case"
    MOST = "more than half of the cases"
    OFTEN = "at least a quarter of the cases"
    SOME = "at least one case"

    def met(self, passed: int, cases: int) -> bool:
        """Whether this many passes are enough."""
        if self is Cases.EVERY:
            return passed == cases
        if self is Cases.MOST:
            return 2 * passed > cases
        if self is Cases.OFTEN:
            return 4 * passed >= cases
        return passed > 0


def exceeds(first: Any, second: Any, se: Any = 0.0) -> Any:
    """For "more", "longer": by a noticeable share, and beyond the noise `se` of the difference."""
    return (first > (1 + NOTICEABLE) * second) & (first - second > STANDARD_ERRORS * se)


def no_more(first: Any, second: Any, se: Any = 0.0) -> Any:
    """For "no slower", "at least as good": the first does not exceed the second."""
    return np.logical_not(exceeds(first, second, se))


def unchanged(first: Any, second: Any, se: Any = 0.0) -> Any:
    """For "hardly", "immaterial", and "similar" of two powers: neither exceeds the other."""
    return no_more(first, second, se) & no_more(second, first, se)


def keeps_up(first: Any, second: Any) -> Any:
    """For "competitive": the first is smaller than the second, or alike."""
    return first <= (1 + ALIKE) * second


def alike(first: Any, second: Any) -> Any:
    """For "similar", "about equal", of two run lengths or rates of false alarms."""
    return keeps_up(first, second) & keeps_up(second, first)


def much_more(first: Any, second: Any) -> Any:
    """For "much more", "far more"."""
    return first >= MUCH * second


def matches_effect(ours: Any, printed: Any) -> Any:
    """An effect, such as a gain, lies on the side of the printed one and is at least half of it."""
    return ours * np.sign(printed) >= OF_PRINTED_EFFECT * np.abs(printed)
