"""Plain names for the paper's results, and the notebook's tables of them."""

import pandas as pd

from replication.papers.vander_wiel.direct import Check
from replication.papers.vander_wiel.families import label
from replication.study.ledger import Ledger
from replication.study.tables import Table, data_table, findings_table

GROUPS = {
    "Sec 1.1": "The polymer example",
    "Fig 3": "The polymer example",
    "Sec 2": "The model and the schemes",
    "Sec 3": "The model and the schemes",
    "Sec 3.1": "The model and the schemes",
    "Fig 6": "Choosing k (Figure 6)",
    "Fig 7": "Which scheme is best (Figures 7 and 8)",
    "Fig 8": "Which scheme is best (Figures 7 and 8)",
    "Sec 3.3": "The paper's computations",
    "Sec 4.3": "A wrong λ",
}

# By the ledger's column, or by its row and column where the column alone does not tell.
_NAMES: dict[str | tuple[str, str], str] = {
    ("cusum k=1 ARL0=250", "h"): "h for k = 1 and ARL0 = 250",
    **{
        (f"cusum k=0.5 ARL0={target}", "h"): f"h for k = 0.5 and ARL0 = {target}"
        for target in (100, 250, 500)
    },
    "arl": "Its ARL after a 4σ step, at λ = 0.8",
    ("ARL0=250 lambda=0.8 shift=4", "best k"): "The best k for that step",
    "lambda": "The fitted λ",
    "sigma": "The fitted σ",
    "4 sigma": "4σ in units of viscosity",
    "first signal batch": "The batch of the first alarm",
    "large positive error batch": "The batch of a large positive error",
    ("forecast error under a wrong lambda", "formula"): "The forecast error under a wrong λ",
    ("likelihood ratio Z statistic", "formula"): "The likelihood ratio's Z",
    "ARL barely below ARL0": "λ = 0.1: a step of 0.5 is nearly invisible",
    "fast detection for k>=0.5": "λ = 0.1: a step of 4 is found quickly if k ≥ 0.5",
    "best k lower end": "λ = 0.1, μ = 2: the best k is at least",
    "best k upper end": "λ = 0.1, μ = 2: the best k is at most",
    ("lambda=0 shift=0.5", "best k"): "λ = 0, μ = 0.5: the best k",
    "best k at least": "λ ≥ 0.5, μ = 4: the best k is at least",
    "almost no power": "λ = 0.5: almost no power against a step of 2",
    "panels resemble lambda=0.5": "Panels for λ > 0.5 would look like those for 0.5",
    "shift up to which CUSUM and EWMA beat Shewhart": "λ = 0: CUSUM and EWMA lead up to a step of",
    "window matters only for lambda=0": "The window (3, 5 or 9) matters only at λ = 0",
    "longer window helps": "λ = 0, μ = 0.5: a longer window helps",
    "CUSUM no worse than EWMA": "The EWMA never beats the CUSUM",
    "CUSUM no worse than lr": "The likelihood ratio never beats the CUSUM",
    "Shewhart worst": "The Shewhart chart never beats another",
    "EWMA vs lr order depends on lambda": "The order of EWMA and likelihood ratio depends on λ",
    "all charts reduce to Shewhart": "λ = 1: all classes do alike",
    "detection gets harder with lambda": "Detection gets harder as λ grows",
    "CUSUM equals EWMA": "By P(10), CUSUM and EWMA do equally well",
    "CUSUM and EWMA ahead of lr ahead of Shewhart": "Next is the likelihood ratio, last Shewhart",
    "difference immaterial": "A warm start makes no material difference",
    "states": "The EWMA's chain is accurate with so many states",
    "extrapolation": "The CUSUM's extrapolated chains are accurate",
    "relative se of ARL": "Relative error of an ARL from 10,000 runs",
    "se of P(10)": "Error of a P(10) from 40,000 runs",
    "ARL0 change low (%)": "In control: the fall in ARL, %",
    "ARL0 change high (%)": "In control: the rise in ARL, %",
    "ARL change low (%)": "After a step of 4: the fall in ARL, %",
    "ARL change high (%)": "After a step of 4: the rise in ARL, %",
    "worse for small lambda": "A wrong λ matters more when λ is small",
    "worse for small shifts": "A wrong λ matters more for small steps",
}


class Verdicts:
    """Records checks in the ledger, and keeps them for the second opinion."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.checks: list[Check] = []

    def judge(self, checks: list[Check], caption: str) -> Table:
        """Record the checks, and return the table of their main readings."""
        self._ledger.record(checks)
        self.checks += checks
        rows = self._ledger.frame().set_index(["item", "row", "column"])
        keys = list(dict.fromkeys((check.item, check.row, check.column) for check in checks))
        names = [_NAMES.get((row, column)) or _NAMES[column] for _, row, column in keys]
        return findings_table(rows.loc[keys].reset_index(), caption, names)


def warm_start_table(starts: pd.DataFrame) -> Table:
    names = [label(row.family, row.constant) for row in starts.itertuples()]
    changes = starts.groupby(pd.Index(names, name="scheme"), sort=False)["change"]
    table = changes.agg(lowest="min", median="median", highest="max")
    return data_table(table, "The warm ARL against the cold, over the panels of Figure 6.", "+.0%")


def second_opinion_table(opinions: pd.DataFrame) -> Table:
    table = opinions.drop_duplicates("case").set_index("case")[["ours", "direct", "se"]]
    return data_table(
        table.set_axis(["ours", "direct simulation", "its standard error"], axis=1),
        "The numbers behind every verdict against the paper, by a second method.",
        ".2f",
    )
