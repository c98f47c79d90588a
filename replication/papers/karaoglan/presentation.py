"""Labels, tables and small summaries for the Karaoglan notebook."""

import pandas as pd

from replication.papers.karaoglan.clues import Printed
from replication.papers.karaoglan.experiments import TABLE5_ROWS
from replication.papers.karaoglan.findings import TABLE5_SHIFTS
from replication.papers.karaoglan.process import PAPER_RUNS, SHIFT_TIME
from replication.study.ledger import Ledger
from replication.study.tables import verdict_summary

_SYMBOLS = {
    "beta1": "slope β₁",
    "beta0": "intercept β₀",
    "e_bar": "mean error ē",
    "NRCVP": "V (NRCVP)",
    "EWMAARZ": "W (EWMAARZ)",
    "C_plus": "C⁺",
    "C_minus": "C⁻",
    "run_length": "run length",
    "EWMA_residual": "EWMA",
    "X_residual": "X",
    "CUSUM_residual": "CUSUM",
}
_GROUPS = {
    "table5": "Table 5, the example",
    "table6": "Table 6, correct signals",
    "table7": "Table 7, residual charts",
    "table7_nrc": "Table 7, NRC",
    "Sec 2": "Remarks in words",
    "Sec 4": "Remarks in words",
}


def label(key: str) -> str:
    """A row or column of the ledger, such as "phi=0.95 delta=0.5", as the paper writes it."""
    for word, sign in {"phi=": "φ = ", " delta": ", delta", "delta=": "δ = ", "sigma": "σ"}.items():
        key = key.replace(word, sign)
    return _SYMBOLS.get(key, key)


def cell_counts(ledger: Ledger) -> str:
    """The verdict counts, with Table 7's NRC column on a line of its own."""
    rows = ledger.frame()
    items = rows["item"].mask(rows["column"] == "NRC", "table7_nrc")
    return verdict_summary(rows.assign(item=items), _GROUPS)


def agreeing(rows: pd.DataFrame) -> str:
    """How many ledger rows do not differ, as "7 of 12"."""
    return f"{(rows['verdict'] != 'differs').sum()} of {len(rows)}"


def by_reading(rows: pd.DataFrame) -> pd.DataFrame:
    """`agreeing` for each reading and column of some ledger rows."""
    counts = rows.groupby(["reading", "column"], sort=False)[["verdict"]].apply(agreeing)
    return counts.unstack(sort=False).rename(columns=label).rename_axis(columns=None).fillna("")


def first_signal(example: pd.DataFrame) -> str:
    """When the chart of one series first signals, in words."""
    times = example.loc[example["signal"], "t"]
    return (
        f"signals after {times.min() - SHIFT_TIME + 1} observations"
        if len(times)
        else "never signals"
    )


def percentiles(runs: pd.DataFrame, printed: Printed) -> pd.DataFrame:
    """The share of our runs, in percent, at or below each value of Table 5."""
    table: dict[str, dict[str, float]] = {}
    for column, shift in TABLE5_SHIFTS.items():
        for row in (*TABLE5_ROWS, "run_length"):
            used = 0.0 if shift == 0.5 and row != "run_length" else shift
            below = runs.loc[runs["shift"] == used, row] <= float(printed("table5", row, column))
            table.setdefault(label(row), {})[label(column)] = 100 * below.mean()
    return pd.DataFrame(table)


def signal_counts(performance: pd.DataFrame, implied: pd.DataFrame) -> pd.DataFrame:
    """Our runs with a signal, per 1000, beside the counts that Table 6 implies.

    `gap` is the distance to the nearest implied count, in combined standard errors.
    """
    table = performance.merge(implied, on=["phi", "shift"])
    ours = PAPER_RUNS * table["signalled"]
    se = PAPER_RUNS * table["signalled_sd"] * (1 / PAPER_RUNS + 1 / table["runs"]) ** 0.5
    gap = (ours - ours.clip(table["fewest"], table["most"])).abs() / se.where(se > 0)
    return table.assign(ours=ours, gap=gap)


def counts_in_shape(counts: pd.DataFrame) -> pd.DataFrame:
    """`signal_counts` in the shape of Table 6."""

    def text(cell: pd.Series) -> str:
        fewest, most = cell["fewest"], cell["most"]
        implied = "any" if most - fewest >= PAPER_RUNS - 1 else f"{fewest}–{most}"
        return f"{cell['ours']:.0f} ({most if fewest == most else implied})"

    table = counts.assign(text=counts.apply(text, axis=1)).set_index(["shift", "phi"])["text"]
    return table.unstack(sort=False).rename(columns="φ = {:g}".format).rename_axis("δ")
