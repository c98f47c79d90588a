"""Section 4.3: what a wrong lambda does."""

import math

import pandas as pd

from replication.papers.vander_wiel.direct import Case, Check
from replication.papers.vander_wiel.findings.rules import PAPER_RUNS, only
from replication.papers.vander_wiel.misestimation import EXAMPLE_K, EXAMPLE_LAMBDA, spans
from replication.schemes import Cusum


def misestimation_findings(table: pd.DataFrame) -> list[Check]:
    span = spans(table)
    by_shift = span.loc[EXAMPLE_LAMBDA, EXAMPLE_K]
    control = span.xs(0.0, level="shift").reset_index()
    fixed = only(control, k=EXAMPLE_K)["value"]
    suited = control[(control["k"] != EXAMPLE_K) | (control["lam"] == EXAMPLE_LAMBDA)]
    return [
        *_ends(table, 0.0, "ARL0=500", "ARL0"),
        *_ends(table, 4.0, "shift=4", "ARL"),
        Check(
            "Sec 4.3",
            "misestimation by 0.1",
            "worse for small lambda",
            "ARL0 spans a factor of "
            + ", ".join(f"{row.value:.1f} at λ = {row.lam:g}" for row in suited.itertuples()),
            note=f"With k suited to λ. With k fixed at {EXAMPLE_K} the factor stays between "
            f"{fixed.min():.1f} and {fixed.max():.1f}.",
            holds=bool(suited["value"].is_monotonic_decreasing),
        ),
        Check(
            "Sec 4.3",
            "misestimation by 0.1",
            "worse for small shifts",
            f"the ARL spans a factor of {by_shift[1.0]:.1f} at μ = 1, {by_shift[4.0]:.1f} at μ = 4",
            holds=bool(by_shift[1.0] > by_shift[4.0]),
        ),
    ]


def _ends(table: pd.DataFrame, shift: float, name: str, measure: str) -> list[Check]:
    """The changes at the two ends of the range of true lambdas, the lower change first."""
    rows = only(table, lam=EXAMPLE_LAMBDA, shift=shift).sort_values("true_lam")
    ends = rows.iloc[[0, -1]].sort_values("change").itertuples()
    return [
        Check(
            "Sec 4.3",
            f"assumed lambda={EXAMPLE_LAMBDA} k={EXAMPLE_K} {name}",
            f"{measure} change {end} (%)",
            row.change,
            se=100 * row.se / row.designed,
            paper_se=100 * row.sd / math.sqrt(PAPER_RUNS) / row.designed,
            note=f"At a true λ of {row.true_lam:g}. {PAPER_RUNS:,} runs would leave an error of "
            f"{100 * row.sd / math.sqrt(PAPER_RUNS) / row.designed:.1f} points.",
            cases=(
                Case(Cusum(row.k, row.h), row.lam, shift, row.value, row.se, true_lam=row.true_lam),
            ),
        )
        for end, row in zip(("low", "high"), ends, strict=True)
    ]
