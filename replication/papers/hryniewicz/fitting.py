"""The paper's estimator (eqs. 3 to 6) for many training samples, under each reading of eq. 6.

The library has one reading, whose fit does not depend on the origin of the data. Unlike the
library, and like the paper, we keep a fit that is not stationary.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from replication.checks import Floats
from replication.models.base import Integers
from replication.models.yule_walker import ORDERS
from replication.papers.hryniewicz import _fitting_kernels as kernels
from replication.papers.hryniewicz._fitting_kernels import HEAD, LAGS, TAIL, TOTAL


class Estimates(NamedTuple):
    """The chosen model of each series, padded with zeros, and the autocorrelations behind it."""

    coefficients: Floats
    order: Integers
    autocorrelations: Floats


@dataclass(frozen=True)
class OrderRule:
    """What eq. 6 leaves open. The defaults are the library's."""

    #: Subtract the sample mean before forming the residuals.
    centred_residuals: bool = True
    #: Subtract it before summing the squares of the observations.
    centred_squares: bool = True
    #: Drop the sign of a logarithm's negative argument, instead of passing over that order.
    absolute: bool = False


@dataclass(frozen=True)
class Samples:
    """Training samples of one size, each reduced to the sums that an AR(4) fit needs."""

    size: int
    summaries: Floats

    @classmethod
    def of(cls, series: Floats) -> Self:
        """From samples in columns."""
        size = len(series)
        products = [np.einsum("ts,ts->s", series[i:], series[: size - i]) for i in range(LAGS + 1)]
        parts = [np.array(products), series.sum(axis=0), series[:LAGS], series[: -LAGS - 1 : -1]]
        return cls(size, np.ascontiguousarray(np.vstack(parts).T))

    def centred(self) -> Self:
        """The samples less their means."""
        old = self.summaries.T
        new, mean = old.copy(), old[TOTAL] / self.size
        ends = np.cumsum(old[HEAD:TAIL] + old[TAIL:], axis=0)
        new[:TOTAL] -= (self.size + np.arange(LAGS + 1)[:, None]) * mean**2
        new[1:TOTAL] += mean * ends
        new[TOTAL] = 0
        new[HEAD:] -= mean
        return type(self)(self.size, np.ascontiguousarray(new.T))

    def mean_square(self, models: Floats, skipped: Integers) -> Floats:
        """The mean square of the residuals after the first `skipped`."""
        return kernels.residual_sums(self.summaries, models, skipped)[1] / (self.size - skipped)

    def moments(self, models: Floats, skipped: Integers) -> Floats:
        """The mean and the sample SD of those residuals. Values before a sample count as zero."""
        total, squares = kernels.residual_sums(self.summaries, models, skipped)
        count = self.size - skipped
        return np.array([total / count, np.sqrt((squares - total**2 / count) / (count - 1))])


def estimate(samples: Samples, rule: OrderRule) -> Estimates:
    """The Yule-Walker model of each sample whose order, from 1 to 4, minimises eq. 6."""
    centred, n = samples.centred(), samples.size
    products = centred.summaries.T[:TOTAL]
    correlations = products[1:] / products[0] * (n / (n - np.array(ORDERS)))[:, None]
    models = kernels.yule_walker_models(np.ascontiguousarray(correlations))
    variation = (centred if rule.centred_squares else samples).summaries[:, 0]
    filtered = centred if rule.centred_residuals else samples
    scores = []
    for p, model in zip(ORDERS, models, strict=True):
        unexplained = n * filtered.mean_square(model, np.full(len(variation), p))
        explained = abs(variation - unexplained) if rule.absolute else variation - unexplained
        with np.errstate(invalid="ignore"):
            scores.append((n - p) * np.log(unexplained / (n - p)) + p * np.log(explained / p))
    # If every order is passed over, the first is kept.
    best = np.where(np.isnan(scores), np.inf, scores).argmin(axis=0)
    return Estimates(np.take_along_axis(models, best[None, None], 0)[0], best + 1, correlations)
