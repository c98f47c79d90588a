"""Figures 5 and 6: how to choose a CUSUM's h and k, and whether a warm start matters."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from replication.papers.vander_wiel.families import describe
from replication.runlength.design import best_scheme
from replication.runlength.engine import run_length
from replication.runlength.result import RunLength
from replication.schemes import Cusum, Ewma
from replication.shifts import MeanPath, decaying_shift

#: The two criteria. Both are in periods, and under a shift less is better.
ARL, P10 = "ARL", "1/P(10)"
TARGETS = {ARL: (100, 250, 500), P10: (10, 25, 50)}
#: The panels of Figure 6, and two more values of lambda that the paper leaves out as alike.
LAMBDAS = (0.0, 0.1, 0.2, 0.3, 0.5)
OMITTED_LAMBDAS = (0.8, 1.0)
SHIFTS = (0.5, 2.0, 4.0)
#: The panels in which the smallest or the largest step fades.
FADING_PANELS = tuple(product(LAMBDAS[1:], SHIFTS[::2]))
REFERENCE_VALUES = np.arange(41) / 20
WARM_SCHEMES = (Cusum(0.25), Cusum(0.5), Cusum(1.0), Ewma(0.05), Ewma(0.2))


def ima_shift(lam: float, shift: float) -> MeanPath:
    """The paper's equation 3."""
    return decaying_shift(shift, 1 - lam)


def in_control(criterion: str, target: float) -> dict:
    """The keyword that `design` takes for this in-control value of a criterion."""
    return {"arl0": target} if criterion == ARL else {"p10": 1 / target}


@contextmanager
def accepting_late_alarms() -> Iterator[None]:
    """Hide the warning that a design for P(10) has a short ARL0: the paper designs them so.

    Warning filters are shared by all threads. So this is for the main thread and for exact designs
    only, never around a simulation, which starts threads.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This .* has an in-control ARL of only", UserWarning)
        yield


def score(result: RunLength, criterion: str) -> float:
    """The ARL, or 1/P(10)."""
    return result.arl if criterion == ARL else 1 / result.cdf(10)


@cache
def best_cusum(lam: float, shift: float, arl0: float) -> Cusum:
    """The CUSUM with the shortest ARL after this step."""
    return best_scheme(Cusum, ima_shift(lam, shift), arl0=arl0)


def action_limits() -> pd.DataFrame:
    """Figure 5: h for each k and in-control target."""
    with accepting_late_alarms():
        rows = [
            (criterion, target, k, Cusum(k).design(**in_control(criterion, target)).limit)
            for criterion, targets in TARGETS.items()
            for target, k in product(targets, REFERENCE_VALUES.tolist())
        ]
    return pd.DataFrame(rows, columns=["criterion", "target", "k", "h"])


def cusum_curves(limits: pd.DataFrame) -> pd.DataFrame:
    """Figure 6, and its twin for the strictest P0(10): the designs under each lambda and shift."""
    limits = limits[limits["criterion"].eq(ARL) | limits["target"].eq(max(TARGETS[P10]))]
    parts = []
    for lam, shift in product(LAMBDAS + OMITTED_LAMBDAS, SHIFTS):
        means = ima_shift(lam, shift)
        values = [
            score(run_length(Cusum(row.k, row.h), means), row.criterion)
            for row in limits.itertuples()
        ]
        parts.append(limits.assign(lam=lam, shift=shift, value=values))
    return pd.concat(parts, ignore_index=True)


def best_reference_values() -> pd.DataFrame:
    """The k with the shortest ARL, on each ARL curve of `cusum_curves`."""
    rows = []
    for lam, shift, target in product(LAMBDAS + OMITTED_LAMBDAS, SHIFTS, TARGETS[ARL]):
        means = ima_shift(lam, shift)
        best = best_cusum(lam, shift, target)
        rows.append((lam, shift, target, best.k, best.limit, run_length(best, means).arl))
    return pd.DataFrame(rows, columns=["lam", "shift", "target", "k", "h", "value"])


def twin_choices(curves: pd.DataFrame) -> pd.DataFrame:
    """For each panel of Figure 6, the best k by each criterion, and the ARL that it gives."""
    panels = curves[curves["lam"].isin(LAMBDAS)]

    def strictest(criterion: str) -> pd.DataFrame:
        rows = panels[panels["criterion"].eq(criterion)]
        rows = rows[rows["target"] == max(TARGETS[criterion])]
        return rows.pivot(index=["lam", "shift"], columns="k", values="value")

    # Where P(10) is 1 to three decimals for many k, a reader cannot tell them apart.
    arl, chance = strictest(ARL), (1 / strictest(P10)).round(3)
    tied = chance.eq(chance.max(axis=1), axis=0)
    chosen = arl.where(tied)
    columns = {
        "k_by_arl": arl.idxmin(axis=1),
        "k_by_p10": chosen.idxmin(axis=1),
        "arl_by_arl": arl.min(axis=1),
        "arl_by_p10": chosen.min(axis=1),
    }
    return pd.DataFrame(columns).reset_index()


def warm_starts(arl0: float = 500) -> pd.DataFrame:
    """Cold and warm ARLs in the panels of Figure 6: of the best CUSUM, and of some usual charts."""
    rows, usual = [], [blank.design(arl0=arl0) for blank in WARM_SCHEMES]
    for lam, shift in product(LAMBDAS, SHIFTS):
        means = ima_shift(lam, shift)
        tuned = best_cusum(lam, shift, arl0)
        for scheme in (tuned, *usual):
            cold, warm = run_length(scheme, means), run_length(scheme, means, start="warm")
            case = {"tuned": scheme is tuned, "lam": lam, "shift": shift}
            rows.append(describe(scheme) | case | {"cold": cold.arl, "warm": warm.arl})
    return pd.DataFrame(rows).assign(change=lambda table: table["warm"] / table["cold"] - 1)
