"""The library's Holt-Winters on many series at once, one a row, for the simulation."""

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.models.smoothing import mean_losses, smooth, start


@kernel()
def fit_each(
    series: Floats, startup: int, grid: Floats, robust: bool, bound: float, typical: float
) -> tuple[Floats, Floats, Floats]:
    """Fit each row, without seasons. Returns by row the weights, their mean loss, the memory."""
    rows = len(series)
    chosen, losses, memories = np.empty((rows, 3)), np.empty(rows), np.empty((rows, 4))
    for row in range(rows):
        first, rest = start(series[row][:startup], 1, robust, typical), series[row][startup:]
        candidates = mean_losses(rest, smooth(rest, grid, first, robust, typical)[0], bound)
        best = np.argmin(candidates)
        losses[row] = candidates[best]
        for i in range(3):
            chosen[row, i] = grid[i, best]
        last = smooth(rest, chosen[row].reshape(3, 1), first, robust, typical)[1]
        for i in range(4):
            memories[row, i] = last[i]
    return chosen, losses, memories


@kernel()
def forecast_each(
    series: Floats, weights: Floats, memories: Floats, robust: bool, typical: float
) -> Floats:
    """Continue each fit of `fit_each` over its row of new values."""
    forecasts = np.empty(series.shape)
    for row in range(len(series)):
        own = smooth(series[row], weights[row].reshape(3, 1), memories[row], robust, typical)[0]
        for t in range(series.shape[1]):
            forecasts[row, t] = own[t, 0]
    return forecasts
