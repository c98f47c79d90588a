"""The rules for the paper's claims. Each says which cases pass in one table of results.

A table has a row for each phi and shift, and one form for our results and for the printed ones.
"""

from itertools import product

import numpy as np
import pandas as pd

from replication.papers.karaoglan.clues import Printed
from replication.papers.karaoglan.experiments import RESIDUAL_CHARTS, X
from replication.papers.karaoglan.findings import table6_cell, table7_row
from replication.papers.karaoglan.process import LARGE, MODERATE, PHIS, SHIFTS, SMALL
from replication.study.standard import exceeds, keeps_up, matches_effect, no_more, unchanged

STRONG, WEAK = PHIS[:2]

Cells = list[tuple[float, float]]


def our_table(performance: pd.DataFrame, residual: pd.DataFrame) -> pd.DataFrame:
    """One reading's results, from `experiments.performance` and `experiments.residual_arls`."""
    table = performance.set_index(["phi", "shift"])
    root = np.sqrt(table["runs"])
    table = table.assign(signalled_se=table["signalled_sd"] / root, arl_se=table["arl_sd"] / root)
    arls = residual.pivot(index=["phi", "shift"], columns="chart", values="arl")
    return _with_range(table.join(arls))


def printed_table(printed: Printed) -> pd.DataFrame:
    """Tables 6 and 7 at face value, with Table 6's rate as the text defines it."""
    rows = {}
    for phi, shift in product(PHIS, SHIFTS):
        rate, row = float(printed("table6", *table6_cell(phi, shift))), table7_row(phi, shift)
        rows[phi, shift] = {
            "signalled": rate if shift else 1 - rate,
            "arl": float(printed("table7", row, "NRC")),
            **{chart: float(printed("table7", row, chart)) for chart in RESIDUAL_CHARTS},
        }
    table = pd.DataFrame(rows).T.rename_axis(["phi", "shift"])
    return _with_range(table.assign(signalled_se=0.0, arl_se=0.0))


def _with_range(table: pd.DataFrame) -> pd.DataFrame:
    arls = table[RESIDUAL_CHARTS]
    return table.assign(fastest=arls.min(axis=1), slowest=arls.max(axis=1)).sort_index()


def detects(found: pd.DataFrame, printed: pd.DataFrame) -> list[bool]:
    """A large shift makes more runs signal than do without one."""
    checks = []
    for phi, shift in product(PHIS, LARGE):
        after, before = found.loc[phi, shift], found.loc[phi, 0]
        se = np.hypot(after["signalled_se"], before["signalled_se"])
        printed_rise = printed["signalled"][phi, shift] - printed["signalled"][phi, 0]
        checks.append(
            exceeds(after["signalled"], before["signalled"], se)
            and matches_effect(after["signalled"] - before["signalled"], printed_rise)
        )
    return checks


def applies_directly(found: pd.DataFrame) -> pd.Series:
    """Limits on the raw data hold an in-control process, in a chart that ever reacts to a shift."""
    return unchanged(found["inside"].xs(0, level="shift"), 1) & _reacts(found).any()


def wins_under_strong_correlation(found: pd.DataFrame, printed: pd.DataFrame) -> list[bool]:
    """At phi = 0.95 the NRC chart outperforms every residual chart at every shift."""
    return _outperforms(found, printed, list(product([STRONG], SHIFTS[1:])))


def fast_for_large_shifts(found: pd.DataFrame, printed: pd.DataFrame) -> list[bool]:
    """It outperforms them under weak correlation, and is competitive at phi = -0.95."""
    wins = _outperforms(found, printed, list(product([WEAK, -WEAK], LARGE)))
    return wins + _competes(found, "slowest", list(product([-STRONG], LARGE)))


def long_in_control(found: pd.DataFrame) -> pd.Series:
    """The in-control ARL reaches the X chart's, in a chart that does react to a shift."""
    in_control = found.xs(0, level="shift")
    return no_more(in_control[X], in_control["arl"], in_control["arl_se"]) & _reacts(found)


def accurate_when_negative(found: pd.DataFrame) -> list[bool]:
    """For negative phi nearly every shifted run signals, and nearly no unshifted one."""
    share = found["signalled"]
    return [
        unchanged(share[phi, shift], 1) and unchanged(1 - share[phi, 0], 1)
        for phi, shift in product([-WEAK, -STRONG], SHIFTS[1:])
    ]


def sooner_when_negative(found: pd.DataFrame, printed: pd.DataFrame) -> list[bool]:
    """A shift is found sooner at -phi than at phi."""
    pairs = product([STRONG, WEAK], SHIFTS[1:])
    return [_sooner(found, printed, shift, -phi, phi) for phi, shift in pairs]


def sooner_when_strong(found: pd.DataFrame, printed: pd.DataFrame) -> list[bool]:
    """A small or moderate shift is found sooner under strong than under weak correlation."""
    pairs = product([1, -1], SMALL + MODERATE)
    return [_sooner(found, printed, shift, sign * STRONG, sign * WEAK) for sign, shift in pairs]


def competes_with_x(found: pd.DataFrame) -> list[bool]:
    """At phi = 0.475 it keeps up with the X chart for small and moderate shifts."""
    return _competes(found, X, list(product([WEAK], SMALL + MODERATE)))


def competes_for_moderate_shifts(found: pd.DataFrame) -> list[bool]:
    """At phi = -0.475 it keeps up with the slowest residual chart for moderate shifts."""
    return _competes(found, "slowest", list(product([-WEAK], MODERATE)))


def _reacts(found: pd.DataFrame) -> pd.Series:
    """For each phi, whether the largest shift shortens the ARL. A silent chart fails this."""
    before, after = (found.xs(shift, level="shift") for shift in (0, SHIFTS[-1]))
    return exceeds(before["arl"], after["arl"], np.hypot(before["arl_se"], after["arl_se"]))


def _competes(found: pd.DataFrame, rival: str, cells: Cells) -> list[bool]:
    return [keeps_up(found["arl"][cell], found[rival][cell]) for cell in cells]


def _outperforms(found: pd.DataFrame, printed: pd.DataFrame, cells: Cells) -> list[bool]:
    ratios = printed["arl"] / printed["fastest"]
    return [
        _shorter(found["arl"][cell], found["fastest"][cell], found["arl_se"][cell], ratios[cell])
        for cell in cells
    ]


def _sooner(
    found: pd.DataFrame, printed: pd.DataFrame, shift: float, phi: float, other: float
) -> bool:
    first, second = found.loc[phi, shift], found.loc[other, shift]
    ratio = printed["arl"][phi, shift] / printed["arl"][other, shift]
    return _shorter(first["arl"], second["arl"], np.hypot(first["arl_se"], second["arl_se"]), ratio)


def _shorter(arl: float, other: float, se: float, printed_ratio: float) -> bool:
    """Where the paper prints no saving, there is no size to match."""
    printed_saving = max(0.0, 1 - printed_ratio)
    return exceeds(other, arl, se) and matches_effect(1 - arl / other, printed_saving)
