"""The results that differ from a paper, in groups that share an explanation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from replication.study.ledger import KEY, Ledger
from replication.study.tables import cause_counts, markdown_table

#: The title of the group that takes what no other does, as may happen under another seed.
LEFT_OVER = "Other results"


@dataclass(frozen=True)
class Difference:
    """`rows` are rows of the ledger, and `section` is the notebook's heading that says more."""

    title: str
    explanation: str
    rows: pd.DataFrame
    section: str = ""


def grouped(ledger: Ledger, differences: Iterable[Difference]) -> list[Difference]:
    """Each result that differs, in the first group that lists it. Empty groups are left out."""
    left = ledger.frame().query("verdict == 'differs'")
    groups = []
    for one in [*differences, Difference(LEFT_OVER, "We have no explanation.", left)]:
        listed = pd.MultiIndex.from_frame(left[KEY]).isin(pd.MultiIndex.from_frame(one.rows[KEY]))
        if listed.any():
            groups.append(replace(one, rows=left[listed]))
            left = left[~listed]
    return groups


def differences_table(groups: Iterable[Difference]) -> str:
    """The groups as a Markdown table, with the count of each one's causes."""
    rows = [
        [f"{one.title}<br><small>{cause_counts(one.rows)}</small>", one.explanation]
        for one in groups
    ]
    return markdown_table(["Difference", "What may explain it"], rows)
