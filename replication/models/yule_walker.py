"""Autoregressions of many series at once, for the library's models and for simulation alike.

A column is a series or a model; row i of a model is the coefficient of lag i + 1. Equation
numbers are those of Hryniewicz and Kaczmarek-Majer (2016).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.models.autoregression_kernels import lag_products, residual_sums

Integers = NDArray[np.int64]

HIGHEST_ORDER = 4
ORDERS = range(1, HIGHEST_ORDER + 1)
# A partial autocorrelation this near 1 is a unit root that rounding has moved.
_UNIT_ROOT = 1 - 1e-9


class Estimates(NamedTuple):
    """The chosen model of each series, padded with zeros, and the autocorrelations behind it."""

    coefficients: Floats
    order: Integers
    autocorrelations: Floats


def estimate(
    centred: Floats,
    orders: Sequence[int] = ORDERS,
    *,
    adjusted: bool = True,
    absolute: bool = False,
) -> Estimates:
    """Solve the Yule-Walker equations (4) for each of `orders`, and keep the best by eq. 6.

    `adjusted` keeps the factor n / (n - i) of eq. 3. Eq. 6 takes the logarithm of the variation
    that a model explains, which can be negative: such an order is passed over (the first is kept
    if none is left), unless `absolute` drops the sign.
    """
    highest, width = max(orders), centred.shape[1]
    products, pairs = lag_products(centred, highest)
    size, variation = pairs[0], products[0]
    chosen, least = np.full(width, orders[0]), np.full(width, np.inf)
    coefficients = np.zeros((highest, width))
    # A singular system gives a score that is not a number, which never wins.
    with np.errstate(all="ignore"):
        correlations = products[1:] / variation * (size / pairs[1:] if adjusted else 1.0)
        models = _durbin_levinson(correlations)
        for p in orders if len(orders) > 1 else ():
            count, _, squares = residual_sums(centred, models[p], np.full(width, p))
            unexplained = size * squares / count
            explained = abs(variation - unexplained) if absolute else variation - unexplained
            score = (size - p) * np.log(unexplained / (size - p)) + p * np.log(explained / p)
            better = score < least
            chosen[better], least[better] = p, score[better]
    for p in orders:
        coefficients[:p] = np.where(chosen == p, models[p], coefficients[:p])
    return Estimates(coefficients, chosen, correlations)


def _durbin_levinson(correlations: Floats) -> list[Floats]:
    """The Yule-Walker solutions of order 0, 1, 2 and so on."""
    models, variance = [correlations[:0]], 1.0
    for p, correlation in enumerate(correlations):
        last = models[p]
        partial = (correlation - (last * correlations[:p][::-1]).sum(axis=0)) / variance
        models.append(np.vstack([last - partial * last[::-1], partial]))
        variance = variance * (1 - partial**2)
    return models


def residual_moments(
    centred: Floats, coefficients: Floats, skipped: Integers
) -> tuple[Floats, Floats]:
    """The mean and sample SD of each series' residuals: a chart's centre line and its sigma."""
    count, total, squares = residual_sums(centred, np.ascontiguousarray(coefficients), skipped)
    mean = total / count
    return mean, np.sqrt(np.maximum(squares - total * mean, 0) / (count - 1))


def is_stationary(coefficients: Floats) -> NDArray[np.bool_]:
    """Whether every partial autocorrelation of each model lies strictly between -1 and 1."""
    stationary = np.ones(coefficients.shape[1:], dtype=bool)
    with np.errstate(all="ignore"):
        while len(coefficients):
            rest, partial = coefficients[:-1], coefficients[-1]
            stationary &= abs(partial) < _UNIT_ROOT
            coefficients = (rest + partial * rest[::-1]) / (1 - partial**2)
    return stationary


def autocovariances(coefficients: Floats) -> Floats:
    """Lags 0 to p of stationary models with unit innovations, from the Yule-Walker equations."""
    order = len(coefficients)
    system = np.tile(np.eye(order + 1), (*coefficients.shape[1:], 1, 1))
    for lag, coefficient in enumerate(coefficients, start=1):
        for row in range(order + 1):
            system[..., row, abs(row - lag)] -= coefficient
    return np.linalg.solve(system, np.eye(order + 1)[0]).T


def model_autocorrelations(coefficients: Floats) -> Floats:
    """Lags 1 to p of stationary models: what eqs. 11 to 13 give once 11 and 12 are corrected.

    The equations are solved as a system, because the closed form divides by zero for some models.
    """
    covariances = autocovariances(coefficients)
    return covariances[1:] / covariances[0]


def padded(coefficients: Floats, order: int = HIGHEST_ORDER) -> Floats:
    """The same models, written with `order` coefficients."""
    zeros = np.zeros((order - len(coefficients), *coefficients.shape[1:]))
    return np.concatenate([coefficients, zeros])


def stationary_series(
    coefficients: Sequence[float], length: int, width: int, generator: np.random.Generator
) -> Floats:
    """Columns from one stationary model with unit innovations, stationary from the first row."""
    series = generator.standard_normal((length, width))
    order = len(coefficients)
    series[:order] = starting_factor(coefficients)[:length, :length] @ series[:order]
    for t in range(order, length if order else 0):
        for lag, coefficient in enumerate(coefficients, start=1):
            series[t] += coefficient * series[t - lag]
    return series


def starting_factor(coefficients: Sequence[float]) -> Floats:
    """The Cholesky factor of the covariance of p values in a row, for unit innovations."""
    lags = np.arange(len(coefficients))
    return np.linalg.cholesky(autocovariances(np.array(coefficients))[abs(lags[:, None] - lags)])
