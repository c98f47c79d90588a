"""Section 3.3: what the paper says of its own computations."""

import math

import pandas as pd

from replication.papers.vander_wiel.design_aids import P10, TARGETS
from replication.papers.vander_wiel.direct import SPREAD, Case, Check
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, scheme_of
from replication.papers.vander_wiel.findings.design import Printed
from replication.papers.vander_wiel.findings.rules import (
    PAPER_P10_RUNS,
    PAPER_RUNS,
    gap,
    only,
    where,
)
from replication.papers.vander_wiel.readings import AFTER_A_STEP
from replication.runlength.engine import run_length
from replication.schemes import Cusum
from replication.study.standard import Cases, unchanged

#: The paper found its chains within so many standard errors of its simulations.
CHAIN_CHECK = 3.5
# Shorter ARLs owe their spread to so few long runs that a simulation cannot measure it well.
_WELL_MEASURED = 20
# The item, k and ARL0 of each limit that the paper prints, to one decimal.
_PRINTED_LIMITS = (("Sec 1.1", 1.0, 250), *(("Sec 3.1", 0.5, arl0) for arl0 in (100, 250, 500)))
_HALF_DIGIT = 0.05


def warm_start_finding(starts: pd.DataFrame) -> Check:
    """The paper speaks of some ARLs and does not say which, so we try the charts it advises."""
    tuned = starts[starts["tuned"]]
    gaps, same = gap(tuned["warm"], tuned["cold"]), unchanged(tuned["warm"], tuned["cold"])
    return Check(
        "Sec 3.3",
        "warm vs cold start",
        "difference immaterial",
        f"With the best k, this is so in {same.sum()} of the {len(same)} panels of Figure 6.",
        note=f"The median gap is {gaps.median():.1%}, and the widest {gaps.max():.0%}.",
        holds=Cases.SOME.met(int(same.sum()), len(same)),
    )


def equation_findings(sums: pd.DataFrame, chains: pd.DataFrame) -> list[Check]:
    """Whether equation 5 keeps to its bound, and equation 6 brackets the ARL after a step."""
    bounded = sums["error"].abs() <= sums["bound"]
    stepped = chains[chains["shift"] > 0]
    return [
        Check(
            "Sec 3.3",
            "equation 5",
            "error within its bound",
            f"This is so in {bounded.sum()} of {len(sums)} cases. The error is at most "
            f"{(sums['error'].abs() / sums['bound']).max():.0%} of the bound.",
            holds=bool(bounded.all()),
        ),
        Check(
            "Sec 3.3",
            "equation 6",
            "two choices of P bracket the ARL",
            f"This is so in {stepped['bracketed'].sum()} of {len(stepped)} cases, at every τ "
            "up to the one where the paper would stop.",
            note=f"Stopping there moves the ARL by at most {stepped['stopping_error'].max():.2%}.",
            holds=bool(stepped["bracketed"].all()),
        ),
    ]


def standard_errors_off(chains: pd.DataFrame) -> pd.Series:
    """Each chain's error, in standard errors of a simulation of the paper's size."""
    return (chains["chain"] - chains["value"]).abs() / chains["sd"] * math.sqrt(PAPER_RUNS)


def ewma_chain_finding(chains: pd.DataFrame) -> Check:
    """Whether the EWMA's chain passes the check that the paper made of it."""
    own = only(chains, family=EWMA)
    distances = standard_errors_off(own)
    (worst,) = own.loc[[distances.idxmax()]].itertuples()
    return Check(
        "Sec 3.3",
        "ewma chain",
        "states",
        f"Its ARLs are within {own['error'].abs().max():.1%} of the true ones, and within "
        f"{distances.max():.1f} standard errors of a simulation of the paper's size.",
        holds=bool(distances.max() <= CHAIN_CHECK),
        cases=(Case(scheme_of(worst), worst.lam, worst.shift, worst.value),),
    )


def cusum_chain_finding(chains: pd.DataFrame, printed: Printed) -> Check:
    """Only the limits that the paper printed from its chain can count against it.

    Our rebuilt chain can support the claim. Where it fails, our grid may be at fault.
    """
    key = ("Sec 3.3", "cusum chain d=4,7,8,9,10", "extrapolation")
    allowed = CHAIN_CHECK / math.sqrt(PAPER_RUNS)
    for item, k, arl0 in _PRINTED_LIMITS:
        h = float(printed(item, f"cusum k={k:g} ARL0={arl0}", "h"))
        low, own, high = (run_length(Cusum(k, h + side * _HALF_DIGIT)).arl for side in (-1, 0, 1))
        if not low * (1 - allowed) <= arl0 <= high * (1 + allowed):
            evidence = f"The printed limit {h:g} gives an ARL₀ of {own:.0f}, not {arl0}."
            return Check(*key, evidence, holds=False, cases=(Case(Cusum(k, h), 0.0, 0.0, own),))
    rebuilt = only(chains, family=CUSUM)
    limits = "The four limits that the paper printed from its chain are right"
    if standard_errors_off(rebuilt).max() <= CHAIN_CHECK:
        return Check(*key, f"{limits}, and so is the chain as we rebuild it.", holds=True)
    note = f"{limits}. The chain as we rebuild it is not always accurate, but the paper's grid "
    return Check(*key, None, note=note + "and program are not at hand, so we cannot test its own.")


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
            float(f"{control.sd / control.arl / root:.2g}"),
            note=f"This is in control. After a step it can be {row.spread / root:.2g}.",
        ),
        Check(
            *key,
            float(f"{row.spread / root:.2g}"),
            reading=AFTER_A_STEP.name,
            note="The paper takes a run length's standard deviation to equal its mean. At "
            f"{where(row.lam, row.shift)}, with a window of {row.constant:g}, it is "
            f"{row.spread:.1f} times the mean.",
            cases=(Case(scheme_of(row), row.lam, row.shift, row.spread, None, SPREAD),),
        ),
        Check(
            "Sec 3.3",
            "40000 runs, p<=0.1",
            "se of P(10)",
            math.sqrt(chance * (1 - chance) / PAPER_P10_RUNS),
            note="This is for a chance of 1/10, as the paper says. After a step the chance is "
            f"often larger, and the error can reach {0.5 / math.sqrt(PAPER_P10_RUNS):g}.",
        ),
    ]
