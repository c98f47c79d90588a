"""Sections 3 to 3.2: what the paper concludes from Figures 7 and 8."""

from dataclasses import replace
from itertools import pairwise

import pandas as pd

from replication.papers.vander_wiel.comparison import (
    TARGET,
    WINDOWS,
    best_of_each,
    leads,
    side_by_side,
)
from replication.papers.vander_wiel.direct import Check
from replication.papers.vander_wiel.families import CUSUM, EWMA, LR, SHEWHART
from replication.papers.vander_wiel.findings.design import Printed
from replication.papers.vander_wiel.findings.rules import (
    ALIKE,
    BEATS,
    clear_leads,
    compared_case,
    gap,
    one,
    only,
    where,
)

_FIGURE7, _FIGURE8 = ("Fig 7", "ARL0=500"), ("Fig 8", "1/P0(10)=50")


def figure7_findings(arls: pd.DataFrame, printed: Printed) -> list[Check]:
    wide = side_by_side(arls)
    ewma_ahead, ratio_ahead = (
        clear_leads(leads(arls, *pair)).index.unique("lam").sort_values()
        for pair in ((EWMA, LR), (LR, EWMA))
    )
    spread = gap(wide.loc[1.0].max(axis=1), wide.loc[1.0].min(axis=1)).max()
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
            f"the EWMA wins cells at λ = {_listed(ewma_ahead)}, "
            f"the likelihood ratio at λ = {_listed(ratio_ahead)}",
            holds=bool(len(ewma_ahead) and len(ratio_ahead.difference(ewma_ahead))),
        ),
        Check(
            "Fig 7",
            "lambda=1",
            "all charts reduce to Shewhart",
            f"the four classes are within {spread:.1%}",
            holds=bool(spread <= BEATS),
        ),
        Check(
            *_FIGURE7,
            "detection gets harder with lambda",
            f"best CUSUM at μ = 2: {_listed(cusum[2.0], '.0f')}",
            note="Checked at every shift.",
            holds=bool((cusum.diff().iloc[1:] > 0).all(axis=None)),
        ),
        *_windows(arls),
    ]


def figure8_findings(chances: pd.DataFrame) -> list[Check]:
    return [
        _never_beaten(_FIGURE8, "CUSUM equals EWMA", chances, [(EWMA, CUSUM), (CUSUM, EWMA)]),
        _never_beaten(
            _FIGURE8,
            "CUSUM and EWMA ahead of lr ahead of Shewhart",
            chances,
            [(LR, CUSUM), (LR, EWMA), (SHEWHART, LR)],
        ),
    ]


def _listed(values: pd.Index | pd.Series, spec: str = "g") -> str:
    return ", ".join(format(value, spec) for value in values) or "none"


def _never_beaten(
    key: tuple[str, str], column: str, table: pd.DataFrame, upsets: list[tuple[str, str]]
) -> Check:
    """The claim that none of `upsets`, each a winner and a loser, ever happens."""
    found = pd.concat({pair: leads(table, *pair) for pair in upsets})
    clear = clear_leads(found)
    winner, loser, lam, shift = (clear if len(clear) else found)["lead"].idxmax()
    rows = [one(best_of_each(table), family=name, lam=lam, shift=shift) for name in (winner, loser)]
    cases = [compared_case(row) for row in rows]
    # A win is fair only if the winner has no more false alarms, so that is confirmed too.
    target = TARGET[rows[0].criterion]
    cases.append(replace(cases[0], shift=0.0, value=target, se=None if rows[0].se else 0.0))
    cells = clear.index.droplevel([0, 1]).unique()
    scope = (
        f"Fails in {len(cells)} of {len(found) // len(upsets)} cells, at "
        f"λ = {_listed(cells.unique('lam').sort_values())}; this is the widest gap."
        if len(cells)
        else f"The nearest to an exception; none is over {BEATS:.0%}."
    )
    evidence = f"{winner} {rows[0].value:.3g}, {loser} {rows[1].value:.3g} at {where(lam, shift)}"
    return Check(*key, column, evidence, note=scope, holds=clear.empty, cases=tuple(cases))


def _independent_data(wide: pd.DataFrame, printed: Printed) -> Check:
    key = ("Sec 3", "iid data", "shift up to which CUSUM and EWMA beat Shewhart")
    iid = wide.loc[0.0]
    beaten = iid[[CUSUM, EWMA]].max(axis=1) < (1 - BEATS) * iid[SHEWHART]
    reach = max(iid.index[beaten.cummin()], default=0.0)
    note = f"A lower bound. Up to this shift both beat it by over {BEATS:.0%}."
    return Check(*key, reach, note=note, holds=bool(reach >= float(printed(*key))))


def _windows(arls: pd.DataFrame) -> list[Check]:
    ratios = only(arls, family=LR)
    cells = ratios.pivot(index=["lam", "shift"], columns="constant", values="value")
    gaps = gap(cells.max(axis=1), cells.min(axis=1)).drop(0.0)
    # Short ARLs here rest on a few very long runs, so the case shown is the widest gap in periods.
    lam, shift = (cells.max(axis=1) - cells.min(axis=1))[gaps.index].idxmax()
    alike = gaps.groupby("lam").max() <= ALIKE
    pair = [one(ratios, lam=lam, shift=shift, constant=window) for window in WINDOWS[::2]]
    small = cells.loc[0.0, 0.5]
    return [
        Check(
            "Sec 3.1",
            "lr windows 3, 5, 9",
            "window matters only for lambda=0",
            f"ARL {_listed(cells.loc[lam, shift], '.0f')} at {where(lam, shift)}",
            note=f"The three windows are alike at λ = {_listed(alike.index[alike])}.",
            holds=bool(alike.all()),
            cases=tuple(map(compared_case, pair)),
        ),
        Check(
            "Sec 3.1",
            "lr lambda=0 shift=0.5",
            "longer window helps",
            f"ARL {_listed(small, '.0f')}",
            holds=all(longer < (1 - BEATS) * shorter for shorter, longer in pairwise(small)),
        ),
    ]
