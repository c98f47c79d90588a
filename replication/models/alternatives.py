"""How XWAM and sXWAM choose the models that they average with the estimated one."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.models.yule_walker import (
    HIGHEST_ORDER,
    is_stationary,
    model_autocorrelations,
    stationary_series,
)

GRID = np.arange(-9, 10) / 10
#: XWAM's candidates unless others are given: AR(1) with each coefficient of the grid.
FIRST_ORDER_MODELS: tuple[tuple[float, ...], ...] = tuple((value,) for value in GRID.tolist())
# Eq. 14 can put two models at exactly the same distance. A slightly different weight for each lag
# settles such a tie, which rounding would otherwise settle differently on each processor.
TIE_BREAK = 1 + 1e-7 * np.exp(-np.arange(HIGHEST_ORDER))


@cache
def bank(order: int) -> Floats:
    """Every stationary model of at most this order on the grid, in columns."""
    models = np.array(np.meshgrid(*[GRID] * order, indexing="ij")).reshape(order, -1)
    return models[:, is_stationary(models)]


@cache
def _bank_index(order: int) -> Any:
    from scipy.spatial import KDTree

    return KDTree(model_autocorrelations(bank(order)).T * TIE_BREAK[:order])


def nearest_in_bank(autocorrelations: Floats, count: int) -> Floats:
    """The `count` models of order p or less that are nearest on p lags by eq. 14, one a row."""
    order = len(autocorrelations)
    target = autocorrelations * TIE_BREAK[:order]
    _, found = _bank_index(order).query(target, k=range(1, count + 1), p=1)
    return bank(order).T[found]


def draw_templates(
    candidates: Sequence[Sequence[float]], length: int, sets: int, generator: np.random.Generator
) -> Floats:
    """Series with unit innovations, indexed by set, time and candidate."""
    templates = np.empty((sets, length, len(candidates)))
    for index, model in enumerate(candidates):
        templates[:, :, index] = stationary_series(model, length, sets, generator).T
    return templates


def nearest_templates(series: Floats, templates: Floats, count: int) -> tuple[np.ndarray, Floats]:
    """The `count` nearest to a series of one set of templates, and their shares by eq. 9.

    As printed, a share is proportional to the distance, so the nearest template gets the least.
    """
    (distances,) = warping_distances(series.reshape(-1, 1), templates)
    nearest = np.argsort(distances, kind="stable")[:count]
    return nearest, distances[nearest] / distances[nearest].sum()


@kernel()
def warping_distances(series: Floats, templates: Floats) -> Floats:
    """Dynamic time warping distances from `series[:, j]` to each `templates[j, :, i]`.

    A distance is the least sum of absolute differences along a path from both starts to both ends.
    """
    sets, length, width = templates.shape
    distances = np.empty((sets, width))
    above, row = np.empty((length + 1, width)), np.empty((length + 1, width))
    for j in range(sets):
        above[:] = np.inf
        above[0] = 0.0
        for t in range(len(series)):
            value = series[t, j]
            row[0] = np.inf
            for s in range(length):
                for i in range(width):
                    shortest = min(above[s, i], above[s + 1, i], row[s, i])
                    row[s + 1, i] = abs(value - templates[j, s, i]) + shortest
            above, row = row, above
        for i in range(width):
            distances[j, i] = above[length, i]
    return distances
