"""Figures 7 and 8: the best member of each class of scheme, for each lambda and shift."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from replication.models.base import Model
from replication.papers.vander_wiel.design_aids import (
    ARL,
    P10,
    accepting_late_alarms,
    ima_shift,
    in_control,
    score,
)
from replication.papers.vander_wiel.families import (
    CUSUM,
    EWMA,
    FAMILIES,
    LR,
    SHEWHART,
    describe,
    scheme_of,
)
from replication.papers.vander_wiel.likelihood_ratio import DesignedRatio
from replication.runlength.design import best_scheme
from replication.runlength.engine import run_length
from replication.schemes import Cusum, Ewma, Scheme, Shewhart
from replication.shifts import MeanPath
from replication.study.standard import exceeds

TARGET = {ARL: 500, P10: 50}
LAMBDAS = (0.0, 0.1, 0.2, 0.3, 0.5, 1.0)
SHIFTS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0)
WINDOWS = (3, 5, 9)
RIVALS = (EWMA, LR, SHEWHART)
CASE = ["criterion", "lam", "shift"]
#: Constants of everyday use: the paper's least typical k, and the least weight of most textbooks.
USUAL_SCHEMES: dict[str, list[Scheme]] = {
    CUSUM: [Cusum(k) for k in np.arange(5, 41) / 20],
    EWMA: [Ewma(gamma) for gamma in np.arange(1, 21) / 20],
}


def tuned_schemes(means: MeanPath, criterion: str) -> list[Scheme]:
    """The best CUSUM, the best EWMA and the Shewhart chart."""
    target = in_control(criterion, TARGET[criterion])
    with accepting_late_alarms():
        cusum, ewma = best_scheme(Cusum, means, **target), best_scheme(Ewma, means, **target)
    return [cusum, ewma, Shewhart().design(**target)]


def compare(criterion: str, runs: int, design_runs: int, seed: int) -> pd.DataFrame:
    """A row for each lambda, shift and scheme; the likelihood ratio has one for each window."""
    rows = []
    for lam in LAMBDAS:
        for shift in SHIFTS:
            means = ima_shift(lam, shift)
            for scheme in tuned_schemes(means, criterion):
                value = score(run_length(scheme, means), criterion)
                rows.append({"lam": lam, "shift": shift, **describe(scheme), "value": value})
        # For a random walk only the latest error has any weight, so one window stands for all.
        for window in WINDOWS if lam < 1 else WINDOWS[:1]:
            design = DesignedRatio(window, lam, criterion, TARGET[criterion], design_runs, seed)
            for shift in SHIFTS:
                found = design.score(shift, runs)
                rows.append({"lam": lam, "shift": shift, **describe(design.scheme), **found})
    return pd.DataFrame(rows).fillna({"se": 0.0}).assign(criterion=criterion)


def with_usual_constants(comparison: pd.DataFrame) -> pd.DataFrame:
    """Each CUSUM or EWMA whose constant is too small gives way to the best of `USUAL_SCHEMES`."""
    usual = comparison.copy()
    tunable = comparison[comparison["family"].isin(list(USUAL_SCHEMES))]
    for (criterion, family), rows in tunable.groupby(["criterion", "family"]):
        target = in_control(criterion, TARGET[criterion])
        with accepting_late_alarms():
            schemes = [blank.design(**target) for blank in USUAL_SCHEMES[family]]
        for row in rows[rows["constant"] < describe(schemes[0])["constant"]].itertuples():
            means = ima_shift(row.lam, row.shift)
            values = [score(run_length(scheme, means), criterion) for scheme in schemes]
            best = describe(schemes[np.argmin(values)]) | {"value": min(values)}
            usual.loc[row.Index, list(best)] = list(best.values())
    return usual


def contested(comparison: pd.DataFrame) -> pd.DataFrame:
    """Leave out the random walk, for which the paper finds the four to be the same chart."""
    return comparison[comparison["lam"] < 1]


def best_of_each(comparison: pd.DataFrame) -> pd.DataFrame:
    """One row for each case and class: the likelihood ratio keeps its best window."""
    return comparison.loc[comparison.groupby([*CASE, "family"], sort=False)["value"].idxmin()]


def in_control_arls(comparison: pd.DataFrame) -> pd.DataFrame:
    """The ARL0 of each best scheme, with a column for each class that needs no simulation."""
    exact = comparison[comparison["family"] != LR]
    arl0 = [run_length(scheme_of(row)).arl for row in exact.itertuples()]
    return exact.assign(arl0=arl0).pivot(index=["lam", "shift"], columns="family", values="arl0")


def side_by_side(comparison: pd.DataFrame, column: str = "value") -> pd.DataFrame:
    """The best members' values, with a row for each case and a column for each class."""
    wide = best_of_each(comparison).pivot(index=CASE, columns="family", values=column)
    return wide[list(FAMILIES)].rename_axis(columns=None)


def beats(comparison: pd.DataFrame, winner: str, loser: str) -> pd.Series:
    """For each case, whether one class is better than another, noticeably and beyond the noise."""
    best = best_of_each(comparison).set_index(CASE).sort_index()
    ahead, behind = (best[best["family"] == name] for name in (winner, loser))
    return exceeds(behind["value"], ahead["value"], np.hypot(behind["se"], ahead["se"]))


def closest_rivals(comparison: pd.DataFrame) -> pd.DataFrame:
    """For each contested case, the best rival, and its value's `gap` as a share of the CUSUM's."""
    table = contested(comparison)
    wide = side_by_side(table)
    parts = [
        pd.DataFrame(
            {
                "rival": rival,
                "gap": wide[rival] / wide[CUSUM] - 1,
                "beats_cusum": beats(table, rival, CUSUM),
                "beaten": beats(table, CUSUM, rival),
            }
        )
        for rival in RIVALS
    ]
    # A sure win comes before a larger lead that may be noise.
    ranked = pd.concat(parts).sort_values(["beats_cusum", "gap"], ascending=[False, True])
    return ranked.groupby(CASE).head(1).sort_index().round({"gap": 6})


def beyond_ima(models: Mapping[str, Model], shift: float) -> pd.DataFrame:
    """Section 4.2: the first error means and the best ARLs after a step in other models."""
    rows = {}
    for name, model in models.items():
        means = model.shift_response(shift)
        arls = [run_length(scheme, means).arl for scheme in tuned_schemes(means, ARL)]
        first = ", ".join(f"{mean:.1f}" for mean in means.first(5).round(1) + 0.0)
        rows[name] = [f"{first}, … → {round(means.settled, 2) + 0.0:g}", *arls]
    return pd.DataFrame.from_dict(rows, "index", columns=["error means", CUSUM, EWMA, SHEWHART])
