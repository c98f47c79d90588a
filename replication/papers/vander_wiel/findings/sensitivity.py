"""Section 4.3: what a wrong lambda, an imprecise sigma and non-normal shocks do."""

import math
from itertools import product
from typing import Any

import pandas as pd

from replication.papers.vander_wiel.direct import Case, Check
from replication.papers.vander_wiel.findings.rules import PAPER_RUNS, listed, only, rises
from replication.papers.vander_wiel.misestimation import (
    EXAMPLE_K,
    EXAMPLE_LAMBDA,
    PRINTED_CASES,
    spans,
)
from replication.papers.vander_wiel.readings import EXACT_FORECAST
from replication.schemes import Cusum
from replication.study.standard import Cases, exceeds, much_more
from replication.study.verdicts import MAIN


def assumption_findings(table: pd.DataFrame) -> list[Check]:
    """The paper says that each departure can affect an ARL greatly, so one case is enough."""
    checks = []
    for departure, rows in table.groupby("departure", sort=False):
        actual, designed = rows["value"], rows["designed"]
        greatly = much_more(actual, designed) | much_more(designed, actual)
        evidence = f"An ARL₀ of {designed.iloc[0]:.0f} becomes {listed(actual, '.0f')}."
        holds = Cases.SOME.met(int(greatly.sum()), len(greatly))
        checks.append(Check("Sec 4.3", departure, "can greatly affect ARLs", evidence, holds=holds))
    return checks


def change_findings(table: pd.DataFrame) -> list[Check]:
    """The printed changes of the ARL under a wrong lambda, with either start of the forecast."""
    cases = product(PRINTED_CASES, (True, False))
    return [check for shift, run_in in cases for check in _ends(table, shift, run_in)]


def misestimation_findings(table: pd.DataFrame) -> list[Check]:
    """Where a wrong lambda matters most."""
    span = spans(table)
    by_shift = span.loc[EXAMPLE_LAMBDA, EXAMPLE_K]
    control = span.xs(0.0, level="shift").reset_index()
    fixed = only(control, k=EXAMPLE_K)["value"]
    suited = control[(control["k"] != EXAMPLE_K) | (control["lam"] == EXAMPLE_LAMBDA)]
    return [
        Check(
            "Sec 4.3",
            "misestimation by 0.1",
            "worse for small lambda",
            f"With k suited to λ, the longest ARL₀ is {listed(suited['value'], '.1f')} times the "
            f"shortest at λ = {listed(suited['lam'])}.",
            note=f"With k fixed at {EXAMPLE_K}, the factor stays between {fixed.min():.1f} and "
            f"{fixed.max():.1f}.",
            holds=bool(rises(suited[["value"]].iloc[::-1].T).all()),
        ),
        Check(
            "Sec 4.3",
            "misestimation by 0.1",
            "worse for small shifts",
            f"The longest ARL is {by_shift[1.0]:.1f} times the shortest after a step of 1σ, and "
            f"{by_shift[4.0]:.1f} times after one of 4σ.",
            holds=bool(exceeds(by_shift[1.0], by_shift[4.0])),
        ),
    ]


def _ends(table: pd.DataFrame, shift: float, run_in: bool) -> list[Check]:
    """The changes at the two ends of the range of true lambdas, the lower change first."""
    name, measure = (f"shift={shift:g}", "ARL") if shift else ("ARL0=500", "ARL0")
    rows = only(table, lam=EXAMPLE_LAMBDA, shift=shift, run_in=run_in).sort_values("change")
    return [
        Check(
            "Sec 4.3",
            f"assumed lambda={EXAMPLE_LAMBDA} k={EXAMPLE_K} {name}",
            f"{measure} change {end} (%)",
            row.change,
            se=100 * row.se / row.designed,
            paper_se=100 * row.sd / math.sqrt(PAPER_RUNS) / row.designed,
            reading=MAIN if run_in else EXACT_FORECAST.name,
            note=f"This is at a true λ of {row.true_lam:g}.",
            cases=(_case(row),),
        )
        for end, row in zip(("low", "high"), rows.itertuples(), strict=True)
    ]


def _case(row: Any) -> Case:
    process = {"true_lam": row.true_lam, "run_in": row.run_in}
    return Case(Cusum(row.k, row.h), row.lam, row.shift, row.value, row.se, **process)
