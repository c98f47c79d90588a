"""What the findings share: a rule for a trend, rows of a table, and the cases behind a verdict."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from replication.papers.vander_wiel.direct import Case
from replication.papers.vander_wiel.examples import in_words
from replication.papers.vander_wiel.families import scheme_of
from replication.schemes import Cusum
from replication.study.standard import exceeds, no_more

#: The paper's simulations: runs for an ARL, and for a P(10).
PAPER_RUNS, PAPER_P10_RUNS = 10_000, 40_000


def gap(first: Any, second: Any) -> Any:
    """The share by which the larger of two positive values exceeds the smaller."""
    return abs(first - second) / ((first + second - abs(first - second)) / 2)


def rises(table: pd.DataFrame) -> pd.Series:
    """For each row, whether it ends noticeably above its start, with no noticeable fall."""
    values = table.to_numpy()
    steady = no_more(values[:, :-1], values[:, 1:]).all(axis=1)
    return pd.Series(steady & exceeds(values[:, -1], values[:, 0]), table.index)


def where(lam: float, shift: float) -> str:
    return f"λ = {lam:g} and a step of {shift:g}σ"


def listed(values: Iterable[float], spec: str = "g") -> str:
    """Numbers for a sentence, such as "1, 2 and 3"."""
    return in_words(format(value, spec) for value in values)


def only(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """The rows with these values in these columns."""
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)]


def one(table: pd.DataFrame, **values: Any) -> Any:
    """The single row with these values, as a named tuple."""
    (row,) = only(table, **values).itertuples()
    return row


def cusum_case(row: Any) -> Case:
    """The case of a row of Figure 6."""
    return Case(Cusum(row.k, row.h), row.lam, row.shift, row.value)


def compared_case(row: Any) -> Case:
    """The case of a row of Figure 7 or 8."""
    return Case(scheme_of(row), row.lam, row.shift, row.value, row.se, row.criterion)
