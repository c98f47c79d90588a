"""From the results of the race to one chart for each situation."""

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.papers.comparison.design import IN_CONTROL, LONG, SPIKE
from replication.papers.comparison.race import standard_error

SITUATION = ["process", "training_size", "change"]
CHART = ["model", "scheme"]
#: A difference is clear if it is over this many standard errors.
STANDARD_ERRORS = 2
#: A chart is dependable if, after long and clean training, its textbook limit clearly gives this
#: share of the target in-control ARL. Any other needs a limit that only the true process can tell.
DEPENDABLE_SHARE = 0.5
#: A chart ties with the best if it is within this share of it, or not clearly behind.
TIE_SHARE = 0.05
#: A chart is of no use for a step if its ARL is over this share of the in-control one.
USELESS_SHARE = 0.75


def standings(results: pd.DataFrame, arl0: float) -> pd.DataFrame:
    """Each chart in each situation, averaged over clean and spoilt training, and the one advised.

    `behind` is how much worse a chart is than the best dependable one. The advice is the first
    dependable chart, in the order of `results`, that ties with that best.
    """
    healthy = results[(results["change"] == IN_CONTROL) & (results["training_size"] == LONG)]
    clean = healthy[~healthy["outliers"]].set_index(["process", *CHART])
    least = clean["textbook"] - STANDARD_ERRORS * clean["textbook_se"]
    dependable = (least >= DEPENDABLE_SHARE * arl0).rename("dependable")

    changed = results[results["change"] != IN_CONTROL].groupby(SITUATION + CHART, sort=False)
    pooled = changed["by_run"].apply(lambda runs: np.mean(runs.tolist(), axis=0)).reset_index()
    pooled["value"] = changed["value"].mean().to_numpy()
    pooled["se"] = pooled["by_run"].map(standard_error)
    pooled = pooled.join(dependable, on=["process", *CHART])
    ranked = (_rank(charts, arl0) for _, charts in pooled.groupby(SITUATION, sort=False))
    return pd.concat(ranked, ignore_index=True).drop(columns="by_run")


def _error_of_gap(one: Floats, other: Floats) -> float:
    """Paired, if both charts had all the same series."""
    if one.size == other.size:
        return standard_error(one - other)
    return float(np.hypot(standard_error(one), standard_error(other)))


def _rank(charts: pd.DataFrame, arl0: float) -> pd.DataFrame:
    spike = charts["change"].iloc[0] == SPIKE
    cost = -charts["value"] if spike else charts["value"]
    if not charts["dependable"].any():
        return charts.assign(advised=False)
    best = charts.loc[cost[charts["dependable"]].idxmin()]
    behind = cost - cost[best.name]
    behind_se = charts["by_run"].map(lambda runs: _error_of_gap(runs, best["by_run"]))
    ties = behind <= np.maximum(TIE_SHARE * best["value"], STANDARD_ERRORS * behind_se)
    useful = spike or best["value"] <= USELESS_SHARE * arl0
    advised = useful & (charts.index == (ties & charts["dependable"]).idxmax())
    # Rounding keeps the last bits of an exact tie out of the saved table.
    return charts.assign(
        behind=behind.round(9) + 0.0, behind_se=behind_se.round(9), advised=advised
    )
