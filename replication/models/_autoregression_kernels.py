"""Loops behind the autoregressions. Each column is a series, so that many fit at vector speed."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from replication.checks import Floats


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
def warping_distances(series: Floats, templates: Floats) -> Floats:
    """The dynamic time warping distance between each column of `series` and that of `templates`.

    It is the least sum of absolute differences along a path from both starts to both ends.
    """
    length, width = templates.shape
    above, row = np.full((length + 1, width), np.inf), np.full((length + 1, width), np.inf)
    for i in range(width):
        above[0, i] = 0.0
    for t in range(len(series)):
        value = series[t]
        for s in range(length):
            template, corner, up, left, cell = (
                templates[s],
                above[s],
                above[s + 1],
                row[s],
                row[s + 1],
            )
            for i in range(width):
                cell[i] = abs(value[i] - template[i]) + min(corner[i], up[i], left[i])
        above, row = row, above
        for i in range(width):
            row[0, i] = np.inf
    return above[length].copy()
