"""For the ledger: what is known of each cell that we do not reproduce."""

from collections.abc import Iterator

import pandas as pd

from replication.papers.hryniewicz import designs, layout
from replication.papers.hryniewicz.audit import MISPRINTS, PRINTED_TWICE, table_name
from replication.papers.hryniewicz.findings import Cell
from replication.study.ledger import KEY
from replication.study.verdicts import MAIN, Finding

_TWINS = {
    one: other for pair in PRINTED_TWICE.values() for one, other in (pair, (pair[1], pair[0]))
}
_UNEXPLAINED = ("close", "differs")


def with_notes(rows: pd.DataFrame) -> Iterator[Finding]:
    """From the ledger's rows under all readings, the main findings that need a note, with it."""
    cells = {key: entry for key, entry in rows.set_index([*KEY, "reading"]).iterrows()}
    for (item, row, column, reading), entry in cells.items():
        cell = (item, row, column)
        if reading == MAIN and (entry.verdict in _UNEXPLAINED or cell in MISPRINTS):
            note = "; ".join(_evidence(cell, cells))
            yield Finding(*cell, entry.reproduced, entry.se, entry.paper_se, note=note)


def _evidence(cell: Cell, cells: dict[tuple[str, ...], pd.Series]) -> Iterator[str]:
    item, row, column = cell
    if cell in MISPRINTS:
        witness, relation = MISPRINTS[cell]
        yield f"likely misprint: {relation} {cells[(*witness, MAIN)].published}"
        return
    if twin := _TWINS.get(cell):
        yield f"{table_name(twin)} prints {cells[(*twin, MAIN)].published} for the same quantity"
    if not layout.is_weighted(item):
        yield _of_distribution(item, int(row.removeprefix("n=")), column)
        return
    if column == "w=1.0":
        yield "the plain residual chart, so averaging plays no part"
        return
    plain = cells.get((item, row, "w=1.0", MAIN))
    if (
        plain is not None
        and plain.verdict in _UNEXPLAINED
        and (item, row, "w=1.0") not in MISPRINTS
    ):
        yield "the row has a gap already at w = 1"
    reading = designs.TEN_LAGS_CUT if item in layout.SXWAM_TABLES else designs.AVERAGED_SDS
    if item not in layout.SXWAM_TABLES:
        yield "the paper does not give its templates"
    other = cells[(*cell, reading.name)]
    yield f"the reading '{reading.name}' gives {other.reproduced:.3g} ({other.verdict})"


def _of_distribution(item: str, size: int, column: str) -> str:
    if item != "table1" and size >= 100 and "Skew" not in column:
        return "from n = 100, Tables 2 to 4 lie a little below ours, as Table 4 does below Table 8"
    if "0.9" in column and size <= 40:
        return "cause not found; for AR(0.9) and n = 20, Table 7 also disagrees with Table 4"
    if item != "table4" and size <= 50 and "Med" not in column:
        return "rests on a few charts with very wide limits"
    return "cause not found"
