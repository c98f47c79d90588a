"""Sections 3 to 3.2: what the paper concludes from Figures 7 and 8."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from replication.papers.vander_wiel.comparison import (
    TARGET,
    WINDOWS,
    beats,
    best_of_each,
    side_by_side,
)
from replication.papers.vander_wiel.design_aids import ARL, P10
from replication.papers.vander_wiel.direct import Check
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART
from replication.papers.vander_wiel.findings.design import Printed
from replication.papers.vander_wiel.findings.rules import (
    compared_case,
    gap,
    listed,
    one,
    only,
    rises,
    where,
)
from replication.study.standard import NOTICEABLE, exceeds, unchanged

_FIGURE7, _FIGURE8 = ("Fig 7", "ARL0=500"), ("Fig 8", "1/P0(10)=50")


def figure7_findings(arls: pd.DataFrame, printed: Printed) -> list[Check]:
    """What the paper says of the ranking by ARL."""
    wide = side_by_side(arls).loc[ARL]
    ewma_ahead, ratio_ahead = (
        wide.index[beats(arls, *pair).to_numpy()].unique("lam") for pair in ((EWMA, LR), (LR, EWMA))
    )
    slowest, fastest = wide.loc[1.0].max(axis=1), wide.loc[1.0].min(axis=1)
    noise = side_by_side(arls, "se").loc[ARL].loc[1.0][LR]
    cusum = wide[CUSUM].unstack()
    return [
        _independent_data(wide, printed),
        _never_beaten(_FIGURE7, "CUSUM no worse than EWMA", arls, [(EWMA, CUSUM)]),
        _never_beaten(_FIGURE7, "CUSUM no worse than lr", arls, [(LR, CUSUM)]),
        _never_beaten(
            _FIGURE7, "Shewhart worst", arls, [(SHEWHART, other) for other in (CUSUM, EWMA, LR)]
        ),
        Check(
            *_FIGURE7,
            "EWMA vs lr order depends on lambda",
            f"The EWMA beats the likelihood ratio in some cases at λ = {listed(ewma_ahead)}, and "
            f"is beaten by it in some at λ = {listed(ratio_ahead)}.",
            holds=bool(len(ewma_ahead) and len(ratio_ahead.difference(ewma_ahead))),
        ),
        Check(
            "Fig 7",
            "lambda=1",
            "all charts reduce to Shewhart",
            f"Their ARLs are within {gap(slowest, fastest).max():.1%} of each other.",
            holds=bool(unchanged(slowest, fastest, noise).all()),
        ),
        Check(
            *_FIGURE7,
            "detection gets harder with lambda",
            f"After a step of 2σ the best CUSUM's ARLs are {listed(cusum[2.0], '.0f')} for the "
            "six values of λ.",
            note="The verdict covers every size of step.",
            holds=bool(rises(cusum.T).all()),
        ),
        *_windows(arls),
    ]


def figure8_findings(chances: pd.DataFrame) -> list[Check]:
    """What the paper says of the ranking by P(10)."""
    return [
        _equally_well(chances),
        _never_beaten(
            _FIGURE8,
            "CUSUM and EWMA ahead of lr ahead of Shewhart",
            chances,
            [(LR, CUSUM), (LR, EWMA), (SHEWHART, LR)],
        ),
    ]


def _equally_well(chances: pd.DataFrame) -> Check:
    wide = side_by_side(chances).loc[P10]
    gaps, same = gap(wide[CUSUM], wide[EWMA]), unchanged(wide[CUSUM], wide[EWMA])
    lam, shift = gaps.idxmax()
    pair = [one(chances, family=name, lam=lam, shift=shift) for name in (CUSUM, EWMA)]
    return Check(
        *_FIGURE8,
        "CUSUM equals EWMA",
        f"The widest gap is {gaps.max():.0%}, at {where(lam, shift)}, where 1/P(10) is "
        f"{pair[0].value:.3g} for the CUSUM and {pair[1].value:.3g} for the EWMA.",
        note=f"They are within {NOTICEABLE:.0%} in {same.sum()} of the {len(gaps)} cases.",
        holds=bool(same.all()),
        cases=tuple(map(compared_case, pair)),
        margin=NOTICEABLE,
    )


def _never_beaten(
    key: tuple[str, str], column: str, table: pd.DataFrame, upsets: list[tuple[str, str]]
) -> Check:
    """The claim that none of `upsets`, each a winner and a loser, ever happens."""
    wide = side_by_side(table)
    ratios = pd.concat({(winner, loser): wide[loser] / wide[winner] for winner, loser in upsets})
    clear = ratios[pd.concat({pair: beats(table, *pair) for pair in upsets})]
    winner, loser, _, lam, shift = (clear if len(clear) else ratios).idxmax()
    rows = [one(best_of_each(table), family=name, lam=lam, shift=shift) for name in (winner, loser)]
    cases = [compared_case(row) for row in rows]
    # A win is fair only if the winner has no more false alarms, so that is confirmed too.
    target = TARGET[rows[0].criterion]
    cases.append(replace(cases[0], shift=0.0, value=target, se=None if rows[0].se else 0.0))
    cells = clear.index.droplevel([0, 1, 2]).unique()
    scope = (
        f"The statement fails in {len(cells)} of {len(wide)} cases, at "
        f"λ = {listed(cells.unique('lam').sort_values())}."
        if len(cells)
        else "That is the nearest to an exception."
    )
    evidence = (
        f"At {where(lam, shift)}, {'the ARL' if rows[0].criterion == ARL else P10} is "
        f"{rows[0].value:.3g} for the {winner} chart and {rows[1].value:.3g} for the {loser} chart."
    )
    return Check(
        *key, column, evidence, note=scope, holds=clear.empty, cases=tuple(cases), margin=NOTICEABLE
    )


def _independent_data(wide: pd.DataFrame, printed: Printed) -> Check:
    key = ("Sec 3", "iid data", "shift up to which CUSUM and EWMA beat Shewhart")
    iid = wide.loc[0.0]
    beaten = exceeds(iid[SHEWHART], iid[[CUSUM, EWMA]].max(axis=1))
    reach = max(iid.index[beaten.cummin()], default=0.0)
    note = f"A lower bound. Both beat the Shewhart chart at every step of up to {reach:g}σ."
    return Check(*key, reach, note=note, holds=bool(reach >= float(printed(*key))))


def _windows(arls: pd.DataFrame) -> list[Check]:
    ratios = only(arls, family=LR)
    both = ratios.pivot(index=["lam", "shift"], columns="constant", values=["value", "se"])
    cells, noise = both["value"], np.sqrt(2) * both["se"].max(axis=1)
    slowest, fastest = cells.max(axis=1), cells.min(axis=1)
    same = unchanged(slowest, fastest, noise).drop(0.0).groupby("lam").all()
    # Short ARLs here rest on a few very long runs, so the case shown is the widest gap in periods.
    lam, shift = (slowest - fastest).drop(0.0).idxmax()
    pair = [one(ratios, lam=lam, shift=shift, constant=window) for window in WINDOWS[::2]]
    small = cells.loc[0.0, 0.5]
    return [
        Check(
            "Sec 3.1",
            "lr windows 3, 5, 9",
            "window matters only for lambda=0",
            f"At {where(lam, shift)} the three windows have ARLs of "
            f"{listed(cells.loc[lam, shift], '.0f')}.",
            note=f"The window matters for some step at λ = {listed(same.index[~same])}.",
            holds=bool(same.all()),
            cases=tuple(map(compared_case, pair)),
            margin=NOTICEABLE,
        ),
        Check(
            "Sec 3.1",
            "lr lambda=0 shift=0.5",
            "longer window helps",
            f"The three windows have ARLs of {listed(small, '.0f')}.",
            holds=all(exceeds(shorter, longer) for shorter, longer in pairwise(small)),
        ),
    ]
