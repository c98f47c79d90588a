"""Kernels of standard and robust Holt-Winters. Equation numbers are those of Croux et al.

A smoother's memory is one array: level, trend, local scale, then the seasonal terms with the
next one first. Weights are an array with a row each for level, trend and season, and a column
for each candidate, so that a whole grid runs side by side in the processor's vector lanes.
"""

import math

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.support.robust import NORMAL_MAD

#: k of equations 6, 7 and 10: errors count in full up to this many scales.
BOUND = 2.0
#: lambda_sigma of equation 7.
SCALE_WEIGHT = 0.3
# On tied readings the local scale would shrink to zero and freeze the forecast for good, so it
# stays above this share of a typical error. On continuous data it does not come near.
_LEAST_SCALE = 0.01


def _truncated_moments(bound: float) -> list[float]:
    """E[Z^n; |Z| < bound] for n = 0, 2, 4, 6, by parts."""
    density = math.exp(-(bound**2) / 2) / math.sqrt(2 * math.pi)
    moments = [math.erf(bound / math.sqrt(2))]
    for n in (2, 4, 6):
        moments.append((n - 1) * moments[-1] - 2 * bound ** (n - 1) * density)
    return moments


def tau_consistency(bound: float) -> float:
    """c_k of equation 11, which makes tau the SD of normal errors when cut at `bound` medians."""
    cut = bound * NORMAL_MAD
    inside, second, _, _ = _truncated_moments(cut)
    return 1 / (second + cut**2 * (1 - inside))


def _biweight_height() -> float:
    """The factor that gives the biweight loss of equation 7 a mean of one for normal errors."""
    m0, m2, m4, m6 = _truncated_moments(BOUND)
    return 1 / (1 - (m0 - 3 * m2 / BOUND**2 + 3 * m4 / BOUND**4 - m6 / BOUND**6))


BIWEIGHT_HEIGHT = _biweight_height()


@kernel()
def _median(values: Floats, count: int) -> float:
    """The median of the first `count` values, which it reorders.

    A quickselect without branches in its inner loop: the search takes a median for each
    candidate, and mispredicted branches made `np.median` most of the cost of a fit.
    """
    middle, low, high = count // 2, 0, count
    while high - low > 1:
        pivot = values[(low + high) // 2]
        split = low
        for i in range(low, high):
            value = values[i]
            values[i] = values[split]
            values[split] = value
            split += value < pivot
        if middle < split:
            high = split
        elif split > low:
            low = split
        else:  # the pivot is the least value: set it and its ties aside
            for i in range(low, high):
                value = values[i]
                values[i] = values[split]
                values[split] = value
                split += not value > pivot
            if middle < split:
                break
            low = split
    if count % 2:
        return values[middle]
    below = values[0]
    for i in range(1, middle):
        below = max(below, values[i])
    return (below + values[middle]) / 2


@kernel()
def _centre(values: Floats, count: int, robust: bool) -> float:
    if robust:
        return _median(values, count)
    total = 0.0
    for i in range(count):
        total += values[i]
    return total / count


@kernel(error_model="numpy")
def start(values: Floats, period: int, robust: bool, typical: float) -> Floats:
    """The memory after the start-up: parallel lines, one a season, by least squares or medians."""
    size = values.size
    scratch, slopes = np.empty(size), np.empty(size)
    points, products, squares = 0, 0.0, 0.0
    for i in range(size):
        count = 0
        for j in range(i % period, size, period):
            if j != i and not np.isnan(values[j] - values[i]):
                scratch[count] = (values[j] - values[i]) / (j - i)
                count += 1
        if count:
            slopes[points] = _median(scratch, count)
            points += 1
            for j in range(i % period, size, period):
                if not np.isnan(values[j]):
                    products += (values[j] - values[i]) * (j - i) / (count + 1)
                    squares += (j - i) * (j - i) / (count + 1)
    trend = _median(slopes, points) if robust else products / squares

    memory = np.zeros(3 + period)
    for season in range(period):
        count = 0
        for i in range((size + season) % period, size, period):
            if not np.isnan(values[i]):
                scratch[count] = values[i] + trend * (size - 1 - i)
                count += 1
        memory[3 + season] = _centre(scratch, count, robust)
        memory[0] += memory[3 + season] / period
    count = 0
    for i in range(size):
        if not np.isnan(values[i]):
            fitted = memory[3 + (i - size) % period] - trend * (size - 1 - i)
            scratch[count] = abs(values[i] - fitted)
            count += 1
    scale = _median(scratch, count) / NORMAL_MAD
    memory[1], memory[2] = trend, scale if scale > _LEAST_SCALE * typical else typical
    for season in range(period):
        memory[3 + season] -= memory[0]
    return memory


@kernel(error_model="numpy")
def smooth(
    values: Floats, weights: Floats, memory: Floats, robust: bool, typical: float
) -> tuple[Floats, Floats]:
    """Equations 2 and 3, or 6 to 8: the forecasts (time by candidate) and the first's memory."""
    candidates, period = weights.shape[1], memory.size - 3
    level, trend = np.full(candidates, memory[0]), np.full(candidates, memory[1])
    scale, seasons = np.full(candidates, memory[2]), np.empty((period, candidates))
    for season in range(period):
        for c in range(candidates):
            seasons[season, c] = memory[3 + season]
    forecasts, cleaned = np.empty((values.size, candidates)), np.empty(candidates)
    for t in range(values.size):
        value, season = values[t], t % period
        for c in range(candidates):
            forecasts[t, c] = level[c] + trend[c] + seasons[season, c]
            cleaned[c] = 0.0 if np.isnan(value) else value - forecasts[t, c]
        if robust and not np.isnan(value):
            for c in range(candidates):
                share = cleaned[c] / (BOUND * scale[c])
                inside = max(0.0, 1 - share * share)
                loss = BIWEIGHT_HEIGHT * (1 - inside * inside * inside)
                updated = scale[c] * math.sqrt(SCALE_WEIGHT * loss + 1 - SCALE_WEIGHT)
                scale[c] = max(updated, _LEAST_SCALE * typical)
                cleaned[c] = max(-BOUND * scale[c], min(cleaned[c], BOUND * scale[c]))
        for c in range(candidates):
            step = weights[0, c] * cleaned[c]
            level[c] += trend[c] + step
            trend[c] += weights[1, c] * step
        if period > 1:
            for c in range(candidates):
                seasons[season, c] += weights[2, c] * (1 - weights[0, c]) * cleaned[c]
    after = np.empty(memory.size)
    after[0], after[1], after[2] = level[0], trend[0], scale[0]
    for season in range(period):
        after[3 + season] = seasons[(values.size + season) % period, 0]
    return forecasts, after


@kernel(error_model="numpy")
def mean_losses(values: Floats, forecasts: Floats, bound: float) -> Floats:
    """Each candidate's mean squared error, with errors cut at `bound` medians (equations 4, 9)."""
    size, candidates = forecasts.shape
    caps, losses = np.full(candidates, np.inf), np.zeros(candidates)
    if bound < np.inf:
        scratch = np.empty(size)
        for c in range(candidates):
            count = 0
            for t in range(size):
                scratch[count] = abs(values[t] - forecasts[t, c])
                count += not np.isnan(values[t])
            cut = bound * _median(scratch, count)
            caps[c] = cut * cut
    count = 0
    for t in range(size):
        if not np.isnan(values[t]):
            count += 1
            for c in range(candidates):
                error = values[t] - forecasts[t, c]
                losses[c] += min(error * error, caps[c])
    for c in range(candidates):
        losses[c] /= count
    return losses
