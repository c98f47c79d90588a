"""Section 3.1: the Shewhart chart's limits, and what the paper reads from Figures 5 and 6."""

from collections.abc import Callable

import pandas as pd
from scipy.special import ndtri

from replication.papers.vander_wiel.design_aids import (
    ARL,
    OMITTED_LAMBDAS,
    P10,
    TARGETS,
    score,
    twin_choices,
)
from replication.papers.vander_wiel.direct import Case, Check
from replication.papers.vander_wiel.findings.rules import cusum_case, gap, listed, one, only, where
from replication.runlength.engine import run_length
from replication.schemes import Cusum, Shewhart
from replication.study.standard import ALIKE, alike

#: "Quickly" is an ARL within the 10 periods of the paper's own P(10).
QUICK = 10
#: The paper's closed forms for the Shewhart chart's limit, from ARL0 and from 1/P0(10).
SHEWHART_LIMITS: dict[str, Callable[[float], float]] = {
    ARL: lambda arl0: -ndtri(1 / (2 * arl0)),
    P10: lambda inverse: -ndtri((1 - (1 - 1 / inverse) ** (1 / 10)) / 2),
}
_ROUNDING = 1e-9

#: Gives a printed value by item, row and column, for the claims that are bounds.
Printed = Callable[[str, str, str], str]


def shewhart_findings(
    formulas: dict[str, Callable[[float], float]] = SHEWHART_LIMITS,
) -> list[Check]:
    """Whether each closed form gives a chart whose run lengths meet the targets of Figure 5."""
    checks = []
    for criterion, name in ((ARL, "ARL0"), (P10, "P0(10)")):
        targets = pd.Series(TARGETS[criterion])
        limits = targets.map(formulas[criterion])
        found = limits.map(Shewhart).map(run_length).apply(score, criterion=criterion)
        evidence = (
            f"Its limits of {listed(limits, '.3f')} give an in-control {criterion} of "
            f"{listed(found, '.1f')}, for an intended {listed(targets)}."
        )
        exact = bool(gap(found, targets).max() < _ROUNDING)
        checks.append(
            Check("Sec 3.1", f"shewhart limit for {name}", "formula", evidence, holds=exact)
        )
    return checks


def limit_findings(limits: pd.DataFrame) -> list[Check]:
    """The three limits that the paper reads from Figure 5 for k = 0.5."""
    rows = (one(limits, criterion=ARL, k=0.5, target=target) for target in TARGETS[ARL])
    return [Check("Sec 3.1", f"cusum k=0.5 ARL0={row.target}", "h", row.h) for row in rows]


def figure6_findings(curves: pd.DataFrame, best: pd.DataFrame, printed: Printed) -> list[Check]:
    """What the paper says of Figure 6, checked on our curves and their lowest points."""
    arls = only(curves, criterion=ARL)
    hopeless, powerless = only(best, lam=0.1, shift=0.5), only(best, lam=0.5, shift=2)
    slowest = only(arls, lam=0.1, shift=4).query("k >= 0.5")["value"].max()
    middle = only(best, lam=0.1, shift=2)["k"]
    large = only(best, shift=4).query("lam >= 0.5")["k"]

    def bound(row: str, column: str, ours: float, side: int, note: str) -> Check:
        holds = side * (ours - float(printed("Fig 6", row, column))) >= 0
        return Check("Fig 6", row, column, ours, note=note, holds=bool(holds))

    return [
        _undetectable("lambda=0.1 shift=0.5", "ARL barely below ARL0", hopeless),
        Check(
            "Fig 6",
            "lambda=0.1 shift=4",
            "fast detection for k>=0.5",
            f"The ARL is at most {slowest:.2f}.",
            holds=bool(slowest <= QUICK),
        ),
        bound("lambda=0.1 shift=2", "best k lower end", middle.min(), 1, "A lower bound."),
        bound("lambda=0.1 shift=2", "best k upper end", middle.max(), -1, "An upper bound."),
        Check("Fig 6", "lambda=0 shift=0.5", "best k", one(best, lam=0, shift=0.5, target=500).k),
        bound("lambda>=0.5 shift=4", "best k at least", large.min(), 1, "A lower bound."),
        _undetectable("lambda=0.5 shift=2", "almost no power", powerless),
        _omitted_panels(arls),
        _twin(curves),
    ]


def _undetectable(row: str, column: str, best: pd.DataFrame) -> Check:
    """A step cannot be found if the best ARLs are like those in control."""
    (worst,) = best.loc[[(best["target"] / best["value"]).idxmax()]].itertuples()
    return Check(
        "Fig 6",
        row,
        column,
        f"The best ARLs are {listed(best['value'], '.0f')}, against {listed(best['target'])} "
        "with no step.",
        holds=bool(alike(best["value"], best["target"]).all()),
        cases=(cusum_case(worst), Case(Cusum(worst.k, worst.h), worst.lam, 0.0, worst.target)),
        margin=ALIKE,
    )


def _twin(curves: pd.DataFrame) -> Check:
    """Designs do not differ in substance if, at the same ARL0, their ARLs are alike."""
    twin = twin_choices(curves)
    same = alike(twin["arl_by_p10"], twin["arl_by_arl"])
    (worst,) = twin.loc[[(twin["arl_by_p10"] / twin["arl_by_arl"]).idxmax()]].itertuples()
    panel = only(curves, criterion=ARL, target=max(TARGETS[ARL]), lam=worst.lam, shift=worst.shift)
    return Check(
        "Fig 6",
        "twin for P(10)",
        "designs not substantively different",
        f"The two choices of k give ARLs that are alike in {same.sum()} of {len(same)} panels.",
        note=f"At {where(worst.lam, worst.shift)}, P(10) picks k = {worst.k_by_p10:g} and the ARL "
        f"picks {worst.k_by_arl:g}, for ARLs of {worst.arl_by_p10:.0f} and {worst.arl_by_arl:.0f}.",
        holds=bool(same.all()),
        cases=tuple(cusum_case(one(panel, k=k)) for k in (worst.k_by_arl, worst.k_by_p10)),
        margin=ALIKE,
    )


def _omitted_panels(arls: pd.DataFrame) -> Check:
    """Only the reference values that the paper calls typical count."""
    typical = arls[arls["k"].between(0.25, 1.5)].set_index(["shift", "target", "k"])
    last = typical.loc[typical["lam"] == 0.5, "value"]
    nearest = typical.loc[typical["lam"] == min(OMITTED_LAMBDAS), "value"]
    gaps = gap(nearest, last)
    shift, target, k = gaps.idxmax()
    pair = [
        one(arls, lam=lam, shift=shift, target=target, k=k) for lam in (0.5, min(OMITTED_LAMBDAS))
    ]
    return Check(
        "Fig 6",
        "lambda>0.5",
        "panels resemble lambda=0.5",
        f"At {where(pair[1].lam, shift)} the ARL is {pair[1].value:.1f}, against "
        f"{pair[0].value:.1f} at λ = 0.5.",
        note=f"This is the widest gap, with k = {k:g} and ARL₀ = {target}. For smaller steps the "
        f"panels are within {gaps.drop(shift).max():.0%} of each other.",
        holds=bool(alike(nearest, last).all()),
        cases=tuple(map(cusum_case, pair)),
        margin=ALIKE,
    )
