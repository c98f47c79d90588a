"""sXWAM's bank of models: their autocorrelations (eqs. 10 to 13), and the nearest one (eq. 14)."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from replication.checks import Floats
from replication.models.alternatives import bank
from replication.models.base import Integers
from replication.models.yule_walker import HIGHEST_ORDER, model_autocorrelations, padded
from replication.papers.hryniewicz.readings import TIES, AveragingReading

#: Distances this near are equal but for rounding, and a divisor this small is zero.
ROUNDING = 1e-9


def orders(models: Floats) -> Integers:
    """The last lag of each column whose coefficient is not zero."""
    return ((models != 0) * np.arange(1, HIGHEST_ORDER + 1)[:, None]).max(axis=0)


def continued(models: Floats, order: Integers | int, known: Floats, lags: int) -> Floats:
    """Autocorrelations at lags 1 to `lags`: `known` up to each model's order, then by eq. 10."""
    correlations = np.vstack([np.ones(models.shape[1]), padded(known, max(lags, HIGHEST_ORDER))])
    for lag in range(1, lags + 1):
        earlier = correlations[abs(lag - np.arange(1, HIGHEST_ORDER + 1))]
        implied = (models * earlier).sum(axis=0)
        correlations[lag] = np.where(lag <= order, correlations[lag], implied)
    return correlations[1 : lags + 1]


def printed_autocorrelations(models: Floats) -> Floats:
    """Eqs. 11 to 13 as printed, which are right up to order 2. Dividing by zero gives NaN."""
    a1, a2, a3, a4 = models
    A1, A2, A3 = a1 / (1 - a2), a3 / (1 - a2), a4 / (1 - a2)
    divisor = _unless_zero(1 - (a1 + a3) * A2 - a4)
    B1, B2 = (A1 * (a1 + a3) + a2) / divisor, A3 * (a1 + a3) / divisor
    above = a1 * B1 + a3 + (a2 + a4) * (A1 + A2 * B1)
    below = _unless_zero(1 - a1 * B2 - (a2 + a4) * (A2 * B2 + A3))
    return np.array([A1, a1 * A1 + a2, above / below])


def _unless_zero(divisor: Floats) -> Floats:
    return np.where(abs(divisor) < ROUNDING, np.nan, divisor)


def nearest_models(
    targets: Floats, order: Integers, reading: AveragingReading, generator: np.random.Generator
) -> Floats:
    """The bank's model for each column of autocorrelations, given the order estimated there."""
    if reading.tie not in TIES:
        raise ValueError(f"a tie is broken by one of {TIES}, not by {reading.tie!r}")
    if reading.tie == "random":
        positions = generator.random(order.size)
    else:
        positions = np.full(order.size, float(reading.tie == "last"))
    nearest = np.zeros((HIGHEST_ORDER, order.size))
    for p in np.unique(order).tolist():
        these, lags = order == p, reading.lags or p
        highest = HIGHEST_ORDER if reading.whole_bank else p
        models, index = _stored(
            highest, lags, reading.printed_equations, shortest_first=reading.tie == "shortest"
        )
        nearest[:, these] = models[:, _nearest(index, targets[:lags, these].T, positions[these])]
    return nearest


def _nearest(index: KDTree, targets: Floats, positions: Floats) -> Integers:
    """The tree only lists the ties. A position picks one of them: 0 the first, 1 the last."""
    distances, neighbours = index.query(targets, k=2, p=1)
    found, reach = neighbours[:, 0], distances[:, 0] + ROUNDING
    tied = np.flatnonzero(distances[:, 1] <= reach)
    ties = index.query_ball_point(targets[tied], reach[tied], p=1, return_sorted=True)
    for row, equals in zip(tied, ties, strict=True):
        found[row] = equals[min(int(positions[row] * len(equals)), len(equals) - 1)]
    return found


@cache
def _stored(
    highest: int, lags: int, printed: bool, *, shortest_first: bool
) -> tuple[Floats, KDTree]:
    """The models whose autocorrelations can be computed, and an index of those."""
    models = padded(bank(highest))
    if shortest_first:
        models = models[:, np.argsort(orders(models), kind="stable")]
    known = printed_autocorrelations(models) if printed else model_autocorrelations(models)
    known = continued(models, len(known), known, lags)
    usable = np.isfinite(known).all(axis=0)
    return models[:, usable], KDTree(known[:, usable].T, leafsize=32)
