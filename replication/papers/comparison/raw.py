"""Charts of the raw observations: a fixed centre line, and no forecast to absorb a step."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

import replication as spc
from replication.checks import Floats, as_training

#: Autocorrelations are estimated within a stretch of a quarter of the training series, or this.
LONGEST_STRETCH = 25
# The mean range of two independent standard normal values.
_D2 = 2 / np.sqrt(np.pi)


@dataclass(frozen=True, kw_only=True)
class Raw(spc.AR):
    """The training mean and sample SD, with the sample autocorrelations from lag 0 on."""

    autocorrelations: tuple[float, ...] = field(default=(1.0,), repr=False)

    @classmethod
    def fit(cls, train: ArrayLike, *, order: int | None = None) -> Self:
        if order:
            raise ValueError("a chart of the raw observations has no order; use AR.fit")
        series = as_training(train, 8)
        centred, lags = series - series.mean(), min(series.size // 4, LONGEST_STRETCH)
        products = np.correlate(np.r_[centred, np.zeros(lags - 1)], centred)
        return cls(
            coefficients=(),
            mean=float(series.mean()),
            sigma=float(series.std(ddof=1)),
            autocorrelations=tuple((products / products[0]).tolist()),
        )

    def widening(self, scheme: spc.Scheme) -> float:
        """The SD of the sum that a scheme forms, over its SD for independent observations.

        With the weights w and the autocorrelations r, its square is sum w[i] w[j] r[|i - j|] over
        sum w[i]^2. An EWMA's weights give the EWMAST chart of Zhang (1998). A CUSUM's are equal.
        """
        if isinstance(scheme, spc.Shewhart):
            return 1.0
        decay = 1 - scheme.gamma if isinstance(scheme, spc.Ewma) else 1.0
        weights = decay ** np.arange(len(self.autocorrelations))
        pairs = np.correlate(weights, weights, "full")[weights.size - 1 :]
        return float(np.sqrt(2 * (pairs @ self.autocorrelations) / pairs[0] - 1))


def fit_moving_range(training: Floats) -> spc.AR:
    """The individuals chart, whose SD is right only if the observations are independent."""
    sigma = np.abs(np.diff(training)).mean() / _D2
    return spc.AR(coefficients=(), mean=float(training.mean()), sigma=float(sigma))
