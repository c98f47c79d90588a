"""The one filter behind every linear model."""

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel

# Below this much variance, relative to the error's, the memory counts as exactly known.
_KNOWN = 1e-12


def fresh_memory(p: int, q: int) -> Floats:
    """Laid out as: the count of start-up values, p past values, q past errors, their covariance."""
    size = p + q
    memory = np.zeros(1 + size + size**2)
    memory[1 + size + p * (size + 1) :: size + 1] = 1.0  # the past errors are unknown
    return memory


@kernel()
def arma_filter(values: Floats, weights: Floats, p: int, memory: Floats) -> tuple[Floats, Floats]:
    """Kalman forecasts of an ARMA series, and their variances in units of the error variance.

    `weights` are the p autoregressive coefficients, then the moving-average ones. The first p
    values in a row only start the filter. `memory` is updated in place.

    The model is x[t] = weights . z + e[t], with errors of variance 1. Its state is the lags,
    z = (x[t-1], ..., x[t-p], e[t-1], ..., e[t-q]). `memory` packs the count of start-up values,
    the mean of z, and its covariance P row by row. One step is

        forecast = weights . z
        link     = P weights               the covariance of z with x[t]
        spread   = 1 + weights . link      the variance of x[t]

    Then each lag moves one place on, and x[t] and e[t] enter at places 0 and p:

        moved_link[i] = spread at i = 0, 1 at i = p, and otherwise link[i - 1]
        P[i, j]       = P[i - 1, j - 1], but row and column 0 are moved_link, and row and column p
                        are 1 against e[t] and x[t], and 0 against the past

    With p = 0, place 0 is that of e[t]. Unless x[t] is missing, the state is conditioned on it:

        z += moved_link (x[t] - forecast) / spread
        P -= moved_link moved_link' / spread

    Once P is 0 it stays so until a value is missing, and only the lags need to move.
    """
    size = weights.size
    lags = memory[1 : 1 + size]
    covariance = memory[1 + size :].reshape(size, size)
    mean, variance = np.empty(values.size), np.empty(values.size)
    # Covariances with the new value: of the lags, then of the lags once they have moved on a step.
    link, moved_link = np.zeros(size), np.zeros(size)
    uncertain = bool(np.any(covariance != 0.0))
    for t in range(values.size):
        value = values[t]
        missing = np.isnan(value)
        if memory[0] < p:
            mean[t] = variance[t] = np.nan
            memory[0] = 0.0 if missing else memory[0] + 1.0
            if not missing:
                lags[p - int(memory[0])] = value
            continue

        forecast, spread = 0.0, 1.0
        for i in range(size):
            forecast += weights[i] * lags[i]
        for i in range(size - 1, 0, -1):
            lags[i] = lags[i - 1]
        if p > 0:
            lags[0] = forecast if missing else value
        if p < size:
            lags[p] = 0.0 if missing or uncertain else value - forecast

        if missing or uncertain:
            for i in range(size):
                link[i] = 0.0
                for j in range(size):
                    link[i] += covariance[i, j] * weights[j]
                spread += weights[i] * link[i]
            for i in range(size - 1, -1, -1):
                moved_link[i] = 1.0 if i == p else spread if i == 0 else link[i - 1]
            for i in range(size - 1, -1, -1):
                for j in range(size - 1, -1, -1):
                    if i == p or j == p:
                        entry = 1.0 if i + j == p or i == j else 0.0
                    elif i == 0 or j == 0:
                        entry = moved_link[i + j]
                    else:
                        entry = covariance[i - 1, j - 1]
                    covariance[i, j] = entry
            largest = 0.0
            for i in range(size):
                if not missing:
                    if i > 0 or p == 0:
                        lags[i] += moved_link[i] * (value - forecast) / spread
                    for j in range(size):
                        covariance[i, j] -= moved_link[i] * moved_link[j] / spread
                largest = max(largest, covariance[i, i])
            uncertain = largest > _KNOWN
            if not uncertain:
                covariance[:] = 0.0
        mean[t], variance[t] = forecast, spread
    return mean, variance
