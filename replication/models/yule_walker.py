"""The arithmetic of autoregressions, for the library's models and for simulation alike.

Entry i of a model is the coefficient of lag i + 1. Where a function takes several models or
series, each is a column. Equation numbers are those of Hryniewicz and Kaczmarek-Majer (2016).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.models.base import count_present

HIGHEST_ORDER = 4
ORDERS = range(1, HIGHEST_ORDER + 1)
# A partial autocorrelation this near 1 is a unit root that rounding has moved.
_UNIT_ROOT = 1 - 1e-9


def estimate(centred: Floats, orders: Sequence[int] = ORDERS) -> tuple[Floats, Floats]:
    """The stationary model of one series, and the autocorrelations behind it; see `AR.fit`."""
    size, lags = count_present(centred), range(max(orders) + 1)
    products = [centred[lag:] * centred[: centred.size - lag] for lag in lags]
    sums = np.array([_total(terms) for terms in products])
    pairs = np.array([count_present(terms) for terms in products])
    # A singular system gives a score that is not a number, which never wins.
    with np.errstate(all="ignore"):
        for factor in (size / pairs[1:], 1.0):  # with the n / (n - i) of eq. 3, and then without
            correlations = sums[1:] / sums[0] * factor
            models = _durbin_levinson(correlations)
            best = _least_bic([models[p] for p in orders], centred, size, sums[0])
            if is_stationary(best):
                break
    return best, correlations[: best.size]


def _durbin_levinson(correlations: Floats) -> list[Floats]:
    """The solutions of the Yule-Walker equations (4) of order 0, 1, 2 and so on."""
    models, variance = [correlations[:0]], 1.0
    for p, correlation in enumerate(correlations):
        last = models[p]
        partial = (correlation - (last * correlations[:p][::-1]).sum()) / variance
        models.append(np.append(last - partial * last[::-1], partial))
        variance = variance * (1 - partial * partial)
    return models


def _least_bic(models: list[Floats], centred: Floats, size: int, variation: float) -> Floats:
    """The best model by eq. 6.

    That takes the logarithm of the variation that a model explains, which can be negative. Such a
    model is passed over, and the first is kept if none is left.
    """
    best, least = models[0], np.inf
    for model in models if len(models) > 1 else ():
        errors, p = residuals(centred, model), model.size
        unexplained = size * _total(errors**2) / errors.size
        explained = variation - unexplained
        score = (size - p) * np.log(unexplained / (size - p)) + p * np.log(explained / p)
        if score < least:
            best, least = model, score
    return best


def residuals(centred: Floats, coefficients: Floats) -> Floats:
    """The one-step errors of a series, but for those that involve a missing value."""
    order = len(coefficients)
    terms = (a * centred[order - lag : -lag] for lag, a in enumerate(coefficients, start=1))
    errors = centred[order:] - sum(terms)
    return errors[~np.isnan(errors)]


def mean_and_sd(errors: Floats) -> tuple[float, float]:
    """Of a series' residuals, these are a chart's centre line and its sigma."""
    total = _total(errors)
    mean = total / errors.size
    return mean, np.sqrt(max(_total(errors**2) - total * mean, 0) / (errors.size - 1))


def _total(terms: Floats) -> float:
    """Without the missing terms, and in order, so that every processor gives the same bits."""
    return np.nancumsum(terms)[-1]


def is_stationary(coefficients: Floats, bound: float = _UNIT_ROOT) -> NDArray[np.bool_]:
    """Whether every partial autocorrelation of each model is smaller in size than `bound`."""
    stationary = np.ones(coefficients.shape[1:], dtype=bool)
    with np.errstate(all="ignore"):
        while len(coefficients):
            rest, partial = coefficients[:-1], coefficients[-1]
            stationary &= abs(partial) < bound
            coefficients = (rest + partial * rest[::-1]) / (1 - partial**2)
    return stationary


def largest_root(coefficients: Floats) -> float:
    """The slowest rate at which one model forgets."""
    if coefficients.size < 2:
        return float(np.abs(coefficients).sum())
    return float(np.abs(np.roots(np.r_[1.0, -coefficients])).max())


def damped(coefficients: Floats, modulus: float) -> Floats:
    """One model, with its roots shrunk in proportion until none is beyond `modulus`."""
    shrink = modulus / max(largest_root(coefficients), modulus)
    return coefficients * shrink ** np.arange(1, coefficients.size + 1)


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
