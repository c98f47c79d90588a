"""The ledger: each printed result beside ours, with its verdict."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from replication.study.verdicts import MAIN, Finding, verdict

KEY = ["item", "row", "column"]
COLUMNS = [*KEY, "published", "reproduced", "se", "paper_se", "reading", "verdict", "note"]


def read_table(path: Path) -> pd.DataFrame:
    """Read a ledger or a file of printed values as text, which keeps the printed digits."""
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")


class Ledger:
    """Collects findings and judges each against its printed value."""

    def __init__(self, published: pd.DataFrame) -> None:
        self._published = {
            (item, row, column): value
            for item, row, column, value in published[[*KEY, "value"]].to_numpy()
        }
        self._findings: dict[tuple[str, str, str, str], Finding] = {}

    def record(self, findings: Iterable[Finding]) -> None:
        """Add findings. One for the same result and reading replaces the earlier one."""
        for finding in findings:
            key = (finding.item, finding.row, finding.column)
            verdict(self.printed(*key), finding)  # fail in the cell that made a bad finding
            self._findings[(*key, finding.reading)] = finding

    def cells(self) -> list[tuple[str, str, str]]:
        """The item, row and column of every printed result, without the values."""
        return list(self._published)

    def printed(self, item: str, row: str, column: str) -> str:
        """A value as the paper prints it."""
        if (item, row, column) not in self._published:
            raise KeyError(f"the paper prints no {(item, row, column)}; see data/published")
        return self._published[item, row, column]

    def ours(self, item: str, row: str, column: str, reading: str = MAIN) -> Any:
        """Our value for a printed result."""
        return self._findings[item, row, column, reading].reproduced

    def frame(self, *items: str, reading: str | None = MAIN) -> pd.DataFrame:
        """The rows of some items (or all) under one reading (None: all), in the paper's order."""
        readings = dict.fromkeys([MAIN, *(key[3] for key in self._findings)])
        rows = [
            {**vars(finding), "published": printed, "verdict": verdict(printed, finding)}
            for name in readings
            for key, printed in self._published.items()
            if reading in (None, name)
            and (not items or key[0] in items)
            and (finding := self._findings.get((*key, name)))
        ]
        if items and not rows:
            raise KeyError(f"nothing is recorded for {items} under the reading {reading!r}")
        return pd.DataFrame(rows, columns=COLUMNS, dtype=object)

    def count(self, *verdicts: str, items: Iterable[str] = (), reading: str = MAIN) -> int:
        """How many results have one of these verdicts (or any)."""
        found = self.frame(*items, reading=reading)["verdict"]
        return int(found.isin(verdicts).sum()) if verdicts else len(found)

    def write(self, path: Path) -> None:
        """Write the ledger, which must have a main reading of each result of the items in it."""
        items = {key[0] for key in self._findings}
        missing = [k for k in self._published if k[0] in items and (*k, MAIN) not in self._findings]
        if missing:
            raise ValueError(f"{len(missing)} printed results have no main reading: {missing[:5]}")
        table = self.frame(reading=None)
        for name in ("reproduced", "se", "paper_se"):
            table[name] = table[name].map(_as_text)
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def _as_text(value: float | str | None) -> str:
    # Six digits hide the last-bit differences between processors; adding zero turns -0 into 0.
    return "" if value is None else value if isinstance(value, str) else f"{value + 0.0:.6g}"
