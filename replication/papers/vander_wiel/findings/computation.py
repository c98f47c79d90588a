"""Section 3.3: what the paper says of its own computations."""

import math

import pandas as pd

from replication.papers.vander_wiel.design_aids import P10, TARGETS
from replication.papers.vander_wiel.direct import SPREAD, Case, Check
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, label, scheme_of
from replication.papers.vander_wiel.findings.rules import (
    ALIKE,
    PAPER_P10_RUNS,
    PAPER_RUNS,
    gap,
    only,
    where,
)
from replication.runlength.engine import run_length

#: The paper found its chains within 3.5 standard errors of its simulations.
CHAIN_ACCURACY = 3.5 / math.sqrt(PAPER_RUNS)
# Shorter ARLs owe their spread to so few long runs that a simulation cannot measure it well.
_WELL_MEASURED = 20


def warm_start_finding(starts: pd.DataFrame) -> Check:
    gaps = gap(starts["warm"], starts["cold"])
    extremes = list(starts.loc[[starts["change"].idxmin(), starts["change"].idxmax()]].itertuples())
    named = [f"{label(r.family, r.constant)} at {where(r.lam, r.shift)}" for r in extremes]
    usual = only(starts, family=CUSUM, constant=1)["change"].abs().median()
    return Check(
        "Sec 3.3",
        "warm vs cold start",
        "difference immaterial",
        f"the warm ARL differs by {extremes[0].change:+.0%} to {extremes[1].change:+.0%}",
        note=f"The extremes are {named[0]} and {named[1]}. The paper tried only some cases, and "
        f"for a CUSUM with k = 1 the median gap is {usual:.0%}.",
        holds=bool(gaps.max() <= ALIKE),
        cases=tuple(
            Case(scheme_of(row), row.lam, row.shift, row.warm if warm else row.cold, warm=warm)
            for row in extremes
            for warm in (False, True)
        ),
    )


def chain_findings(chains: pd.DataFrame) -> list[Check]:
    def check(family: str, row: str, column: str, note: str) -> Check:
        own = only(chains, family=family)
        (worst,) = own.loc[[own["error"].abs().idxmax()]].itertuples()
        return Check(
            "Sec 3.3",
            row,
            column,
            f"ARL0 off by up to {worst.error:+.1%} ({label(family, worst.constant)})",
            note=f"Judged by the paper's own check, {CHAIN_ACCURACY:.1%}. {note}".strip(),
            holds=abs(worst.error) <= CHAIN_ACCURACY,
            cases=(Case(scheme_of(worst), 0.0, 0.0, worst.value),),
        )

    caveat = (
        "This is our coding of the chain; the paper's grid, which it does not give, may differ."
    )
    return [
        check(EWMA, "ewma chain", "states", ""),
        check(CUSUM, "cusum chain d=4,7,8,9,10", "extrapolation", caveat),
    ]


def precision_findings(arls: pd.DataFrame, runs: int, seed: int) -> list[Check]:
    """The standard errors that the paper's numbers of runs imply."""
    ratios = only(arls, family=LR).assign(spread=lambda table: table["sd"] / table["value"])
    (row,) = ratios[ratios["value"] > _WELL_MEASURED].nlargest(1, "spread").itertuples()
    control = run_length(scheme_of(row), runs=runs, seed=seed)
    key, root = ("Sec 3.3", "10000 runs", "relative se of ARL"), math.sqrt(PAPER_RUNS)
    chance = 1 / min(TARGETS[P10])
    return [
        Check(
            *key,
            float(f"{row.spread / root:.2g}"),
            note=f"At {where(row.lam, row.shift)}, with a window of {row.constant:g}, the run "
            f"length's SD is {row.spread:.1f} times its mean, not about equal to it.",
            cases=(Case(scheme_of(row), row.lam, row.shift, row.spread, None, SPREAD),),
        ),
        Check(*key, float(f"{control.sd / control.arl / root:.2g}"), reading="in control"),
        Check(
            "Sec 3.3",
            "40000 runs, p<=0.1",
            "se of P(10)",
            math.sqrt(chance * (1 - chance) / PAPER_P10_RUNS),
            note=f"In control. Under a shift it can reach {0.5 / math.sqrt(PAPER_P10_RUNS):g}.",
        ),
    ]
