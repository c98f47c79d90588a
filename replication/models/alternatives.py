"""How XWAM and sXWAM choose the models that they average with the estimated one."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from replication.checks import Floats
from replication.models.autoregression_kernels import warping_distances
from replication.models.yule_walker import (
    HIGHEST_ORDER,
    Estimates,
    Integers,
    is_stationary,
    model_autocorrelations,
    stationary_series,
)

GRID = np.arange(-9, 10) / 10
_REACH = GRID.max()
#: XWAM's candidates unless others are given: AR(1) with each coefficient of the grid.
FIRST_ORDER_MODELS: tuple[tuple[float, ...], ...] = tuple((value,) for value in GRID.tolist())
# Eq. 14 can put two models at exactly the same distance. A slightly different weight for each lag
# settles such a tie, which rounding would otherwise settle differently on each processor.
TIE_BREAK = 1 + 1e-7 * np.exp(-np.arange(HIGHEST_ORDER))


@cache
def bank(order: int, reach: float = _REACH) -> Floats:
    """Every stationary model of at most this order on the grid up to `reach`, in columns."""
    grid = GRID[abs(GRID) <= reach]
    models = np.array(np.meshgrid(*[grid] * order, indexing="ij")).reshape(order, -1)
    return models[:, is_stationary(models)]


@cache
def _bank_index(order: int, reach: float) -> Any:
    from scipy.spatial import KDTree

    return KDTree(model_autocorrelations(bank(order, reach)).T * TIE_BREAK[:order])


def nearest_in_bank(estimates: Estimates, count: int = 1, *, reach: float = _REACH) -> Floats:
    """The `count` models nearest each estimate by eq. 14, indexed by lag, series and rank.

    An estimate of order p is compared on p lags with the models of order p or less.
    """
    nearest = np.zeros((*estimates.coefficients.shape, count))
    for order in np.unique(estimates.order).tolist():
        these = estimates.order == order
        targets = estimates.autocorrelations[:order, these].T * TIE_BREAK[:order]
        _, found = _bank_index(order, reach).query(targets, k=range(1, count + 1), p=1)
        nearest[:order, these] = bank(order, reach)[:, found]
    return nearest


def draw_templates(
    candidates: Sequence[Sequence[float]], length: int, sets: int, generator: np.random.Generator
) -> Floats:
    """Series with unit innovations, indexed by set, time and candidate."""
    templates = np.empty((sets, length, len(candidates)))
    for index, model in enumerate(candidates):
        templates[:, :, index] = stationary_series(model, length, sets, generator).T
    return templates


def nearest_templates(series: Floats, templates: Floats, count: int) -> tuple[Integers, Floats]:
    """For each column, the `count` nearest of its set of templates and their shares by eq. 9.

    As printed, a share is proportional to the distance, so the nearest template gets the least.
    """
    distances = warping_distances(series, templates)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :count]
    kept = np.take_along_axis(distances, nearest, axis=1)
    return nearest, kept / kept.sum(axis=1, keepdims=True)
