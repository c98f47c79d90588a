"""The ledger: each printed result beside ours, with its verdict."""

from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from replication.study.causes import (
    CAUSES,
    OTHER_READING,
    UNEXPLAINED,
    Evidence,
    place,
    places_in_words,
)
from replication.study.readings import Reading
from replication.study.verdicts import AGREE, MAIN, Finding, verdict

KEY = ["item", "row", "column"]
COLUMNS = [*KEY, "published", "reproduced", "se", "paper_se", "reading", "verdict", "note", "cause"]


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
        self._readings: dict[str, Reading] = {}
        self._named_readings: dict[str, str] = {}
        self._evidence: dict[tuple[str, str, str, str], str] = {}

    def record(self, findings: Iterable[Finding]) -> None:
        """Add findings. One for the same result and reading replaces the earlier one."""
        for finding in findings:
            key = (finding.item, finding.row, finding.column)
            verdict(self.printed(*key), finding)  # fail in the cell that made a bad finding
            self._findings[(*key, finding.reading)] = finding

    def define(self, *readings: Reading) -> None:
        """Say what readings mean. Each one that is recorded, or that judges a claim, needs this."""
        self._readings |= {reading.name: reading for reading in readings}

    def name_reading(self, reading: str, *places: str) -> None:
        """Name the one alternative reading that may explain whole tables, such as "Table 1"."""
        recorded = {place(key[0]) for key in self._findings if key[3] == reading}
        for name in places:
            if reading == MAIN or name not in recorded:
                raise KeyError(f"{name} has no alternative reading {reading!r}; record it first")
            if self._named_readings.setdefault(name, reading) != reading:
                raise ValueError(
                    f"{name} already has the reading {self._named_readings[name]!r}; "
                    "a table has one, so that readings are not picked cell by cell"
                )

    def explain(self, evidence: Iterable[Evidence]) -> None:
        """Add evidence of causes. It counts only for a result that differs."""
        for one in evidence:
            key = (one.item, one.row, one.column)
            self.printed(*key)  # refuses a result that the paper does not print
            self._evidence[(*key, one.cause)] = one.why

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
            self._row(printed, finding)
            for name in readings
            for key, printed in self._published.items()
            if reading in (None, name)
            and (not items or key[0] in items)
            and (finding := self._findings.get((*key, name)))
        ]
        if items and not rows:
            raise KeyError(f"nothing is recorded for {items} under the reading {reading!r}")
        return pd.DataFrame(rows, columns=COLUMNS, dtype=object)

    def _row(self, printed: str, finding: Finding) -> dict[str, Any]:
        row = {**vars(finding), "published": printed, "verdict": verdict(printed, finding)}
        if finding.reading != MAIN or row["verdict"] != "differs":
            return {**row, "cause": ""}
        cause, why = self._cause((finding.item, finding.row, finding.column))
        note = f"{finding.note.rstrip('.')}. {why}" if finding.note and why else finding.note or why
        return {**row, "cause": cause, "note": note}

    def _cause(self, key: tuple[str, str, str]) -> tuple[str, str]:
        """The first cause for which there is evidence, and that evidence."""
        reading = self._named_readings.get(place(key[0]), "") if self._named_readings else ""
        if other := self._findings.get((*key, reading)):
            found = verdict(self.printed(*key), other)
            if found in AGREE:
                return OTHER_READING, f"{found.capitalize()} under the reading “{reading}”."
        for cause in CAUSES:
            if why := self._evidence.get((*key, cause)):
                return cause, why
        return UNEXPLAINED, ""

    def readings(self) -> pd.DataFrame:
        """Each reading, and what it mends and breaks in the tables that it is named for."""
        if undefined := {key[3] for key in self._findings} - set(self._readings):
            raise ValueError(f"say what the readings {sorted(undefined)} mean, with `define`")
        every = self.frame(reading=None)
        main = every[every["reading"] == MAIN]
        rows = []
        for name, reading in self._readings.items():
            places = [at for at, named in self._named_readings.items() if named == name]
            own = every[(every["reading"] == name) & every["item"].map(place).isin(places)]
            both = main.merge(own, on=KEY, suffixes=("", "_there"))
            mended = both.loc[both["verdict"] == "differs", "verdict_there"]
            agreed = both.loc[both["verdict"].isin(AGREE), "verdict_there"]
            effects = {
                "explains": places_in_words(places),
                "reproduces": int((mended == "reproduced").sum()),
                "comes_close": int((mended == "close").sum()),
                "breaks": int((agreed == "differs").sum()),
            }
            rows.append({field.name: getattr(reading, field.name) for field in fields(Reading)})
            rows[-1] |= effects
        return pd.DataFrame(rows)

    def count_cause(self, *causes: str, items: Iterable[str] = ()) -> int:
        """How many results differ for one of these causes."""
        return int(self.frame(*items)["cause"].isin(causes).sum())

    def count(self, *verdicts: str, items: Iterable[str] = (), reading: str = MAIN) -> int:
        """How many results have one of these verdicts (or any)."""
        found = self.frame(*items, reading=reading)["verdict"]
        return int(found.isin(verdicts).sum()) if verdicts else len(found)

    def write(self, path: Path, reading: str | None = None) -> None:
        """Write one reading, or all. Each result of the recorded items must have a main one."""
        items = {key[0] for key in self._findings}
        missing = [k for k in self._published if k[0] in items and (*k, MAIN) not in self._findings]
        if missing:
            raise ValueError(f"{len(missing)} printed results have no main reading: {missing[:5]}")
        table = self.frame(reading=reading)
        for name in ("reproduced", "se", "paper_se"):
            table[name] = table[name].map(_as_text)
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def _as_text(value: float | str | None) -> str:
    # Six digits hide the last-bit differences between processors; adding zero turns -0 into 0.
    return "" if value is None else value if isinstance(value, str) else f"{value + 0.0:.6g}"
