"""Loops behind the autoregressions. Each column is a series, so that many fit at vector speed."""

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.jit.compiled import kernel


@kernel()
def lag_products(series: Floats, lags: int) -> tuple[Floats, Floats]:
    """The sums of x[t] x[t-i] for i = 0 to `lags`, and how many pairs without a NaN each holds."""
    length, width = series.shape
    sums, pairs = np.zeros((lags + 1, width)), np.zeros((lags + 1, width))
    for t in range(length):
        for lag in range(min(t, lags) + 1):
            now, before, total, count = series[t], series[t - lag], sums[lag], pairs[lag]
            for i in range(width):
                product = now[i] * before[i]
                present = product == product
                total[i] += product if present else 0.0
                count[i] += 1.0 if present else 0.0
    return sums, pairs


@kernel()
def residual_sums(
    series: Floats, coefficients: Floats, skipped: NDArray[np.int64]
) -> tuple[Floats, Floats, Floats]:
    """The count, sum and sum of squares of each column's residuals after its first `skipped`.

    A residual that involves a NaN is left out.
    """
    length, width = series.shape
    count, total, squares = np.zeros(width), np.zeros(width), np.zeros(width)
    forecast = np.zeros(width)
    for t in range(length):
        for lag in range(min(t, len(coefficients))):
            weight, before = coefficients[lag], series[t - 1 - lag]
            for i in range(width):
                forecast[i] += weight[i] * before[i]
        now = series[t]
        for i in range(width):
            residual = now[i] - forecast[i]
            used = (residual == residual) & (t >= skipped[i])
            residual = residual if used else 0.0
            count[i] += 1.0 if used else 0.0
            total[i] += residual
            squares[i] += residual * residual
            forecast[i] = 0.0
    return count, total, squares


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
