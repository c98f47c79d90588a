"""Our results, matched with the cells that the paper prints."""

from collections.abc import Iterable, Iterator

import pandas as pd

from replication.papers.hryniewicz import layout
from replication.papers.hryniewicz.readings import EXPLAINS
from replication.study.causes import place
from replication.study.ledger import KEY
from replication.study.verdicts import MAIN, Finding

Cell = tuple[str, str, str]


def distribution_findings(cells: Iterable[Cell], distributions: pd.DataFrame) -> list[Finding]:
    """Those of `cells` that belong to Tables 1 to 4, under each reading in `distributions`."""
    results: dict[tuple[object, ...], list] = {}
    for ours in distributions.itertuples():
        key = (ours.rho, ours.chart, ours.size, ours.cap, ours.statistic)
        results.setdefault(key, []).append(ours)
    findings = []
    for item, row, column in cells:
        if item not in layout.DISTRIBUTION_TABLES:
            continue
        subject, statistic = column.split()
        rho, chart = (0.0, subject) if item == "table1" else (float(subject[4:]), "residuals")
        cap = layout.SHORT_CAP if item == "table4" else layout.LONG_CAP
        findings += [
            Finding(item, row, column, ours.value, ours.se, ours.paper_se, ours.reading)
            for ours in results.get((rho, chart, layout.training_size(row), cap, statistic), [])
        ]
    return findings


def weighted_findings(cells: Iterable[Cell], arls: pd.DataFrame) -> list[Finding]:
    """Those of `cells` in Tables 5 to 16, under each reading that `arls` holds for them."""
    results: dict[tuple[object, ...], list] = {}
    for ours in arls.itertuples():
        key = (ours.chart, ours.process, ours.size, ours.shift, f"w={ours.weight:.1f}")
        results.setdefault(key, []).append(ours)
    return [
        Finding(item, row, column, ours.arl, ours.se, ours.paper_se, ours.reading)
        for item, row, column in cells
        if layout.is_weighted(item)
        for ours in results.get((*layout.weighted_setting(item, row), column), [])
    ]


def with_notes(rows: pd.DataFrame) -> Iterator[Finding]:
    """The main findings of the tables that miss, with what their table's other reading gives."""
    others = {at: reading.name for reading, places in EXPLAINS.items() for at in places}
    values = rows.set_index([*KEY, "reading"])["reproduced"].to_dict()
    gaps = rows[(rows["reading"] == MAIN) & rows["verdict"].isin(["close", "differs"])]
    for entry in gaps.itertuples():
        cell = (entry.item, entry.row, entry.column)
        value = values.get((*cell, others.get(place(entry.item))))
        note = "We have no other reading of this cell"
        if value is not None:
            note = f"The table's other reading gives {value:.4g}"
        yield Finding(*cell, entry.reproduced, entry.se, entry.paper_se, note=note)
