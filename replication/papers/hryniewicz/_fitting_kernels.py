"""Autoregressions fitted from a few sums of each sample, at a cost that does not grow with it.

A sample's *summary* is a row of 14 numbers: the sums of x[t] x[t-i] for i = 0 to 4, the sum of
x[t], its first four values, and its last four with the latest first.
"""

import math

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.jit.compiled import kernel

LAGS = 4
TOTAL, HEAD, TAIL, WIDTH = 5, 6, 10, 14


@kernel()
def ar1_summaries(noise: Floats, rho: float, first_sd: float, sizes: NDArray[np.int64]) -> Floats:
    """Summaries of the starts of the AR(1) series that each row of `noise` drives.

    They are indexed by size, which must rise, and by series.
    """
    count = len(noise)
    found = np.empty((len(sizes), count, WIDTH))
    head = np.empty(LAGS)
    for series in range(count):
        x1 = x2 = x3 = x4 = s0 = s1 = s2 = s3 = s4 = total = 0.0
        done = 0
        for index, size in enumerate(sizes):
            for t in range(done, size):
                x = noise[series, t] * (1.0 if t else first_sd) + rho * x1
                s0, s1, s2, s3, s4 = s0 + x * x, s1 + x * x1, s2 + x * x2, s3 + x * x3, s4 + x * x4
                total += x
                x1, x2, x3, x4 = x, x1, x2, x3
                if t < LAGS:
                    head[t] = x
            done = size
            row = found[index, series]
            row[0], row[1], row[2], row[3], row[4], row[TOTAL] = s0, s1, s2, s3, s4, total
            row[TAIL], row[TAIL + 1], row[TAIL + 2], row[TAIL + 3] = x1, x2, x3, x4
            for t in range(LAGS):
                row[HEAD + t] = head[t]
    return found


@kernel()
def residual_sums(summaries: Floats, models: Floats, skipped: NDArray[np.int64]) -> Floats:
    """The sum, and the sum of squares, of each sample's residuals after its first `skipped`.

    Filtering the sample with zeros on both sides gives sums that follow from the summary. The
    skipped residuals, and the four that run past its end, are then taken off.
    """
    sums = np.empty((2, len(summaries)))
    taps = np.ones(LAGS + 1)
    for sample in range(len(summaries)):
        row = summaries[sample]
        for lag in range(LAGS):
            taps[lag + 1] = -models[lag, sample]
        total = squares = 0.0
        for i in range(LAGS + 1):
            total += taps[i] * row[TOTAL]
            for j in range(LAGS + 1):
                squares += taps[i] * taps[j] * row[abs(i - j)]
        for t in range(LAGS):
            early = late = 0.0
            for i in range(t + 1):
                early += taps[i] * row[HEAD + t - i]
            for i in range(t + 1, LAGS + 1):
                late += taps[i] * row[TAIL + i - t - 1]
            early = early if t < skipped[sample] else 0.0
            total -= early + late
            squares -= early * early + late * late
        sums[0, sample], sums[1, sample] = total, squares
    return sums


@kernel()
def yule_walker_models(correlations: Floats) -> Floats:
    """The solutions of eq. 4 by order (1 to 4), lag and sample, by Levinson's recursion."""
    models = np.zeros((LAGS, LAGS, correlations.shape[1]))
    for sample in range(correlations.shape[1]):
        variance = 1.0
        for p in range(LAGS):
            partial = correlations[p, sample]
            for lag in range(p):
                partial -= models[p - 1, lag, sample] * correlations[p - 1 - lag, sample]
            partial = partial / variance if variance else math.nan
            for lag in range(p):
                mirrored = models[p - 1, p - 1 - lag, sample]
                models[p, lag, sample] = models[p - 1, lag, sample] - partial * mirrored
            models[p, p, sample] = partial
            variance *= 1 - partial * partial
    return models
