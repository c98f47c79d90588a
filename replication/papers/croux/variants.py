"""Ways to choose the weights and to forecast that the library's Holt-Winters does not offer."""

import numpy as np

from replication.checks import Floats
from replication.models import smoothing

#: The settings of R's HoltWinters and optim: the first level and trend weights, the step of the
#: finite differences, the corrections that are remembered, and the most iterations.
FIRST_GUESS, _STEP, _MEMORY, _ITERATIONS = (0.3, 0.1), 1e-3, 5, 100


def continuous_weights(values: Floats, start: Floats, clips: bool, cut: float) -> Floats:
    """The level, trend and season (zero) weights at which L-BFGS-B stops on [0, 1].

    It minimises equation 4, or with a finite `cut` equation 9, and may stop in a local minimum.
    """
    from scipy.optimize import fmin_l_bfgs_b

    nearby = np.zeros((3, 5))

    def loss_and_gradient(weights: Floats) -> tuple[float, list[float]]:
        level, trend = weights.tolist()
        level_up, level_down = min(level + _STEP, 1), max(level - _STEP, 0)
        trend_up, trend_down = min(trend + _STEP, 1), max(trend - _STEP, 0)
        nearby[0] = level, level_up, level_down, level, level
        nearby[1] = trend, trend, trend, trend_up, trend_down
        forecasts = smoothing.smooth(values, nearby, start, clips, 1.0)[0]
        # A sum, as in the paper: the scale of the loss sets the length of the first step.
        loss = (values.size * smoothing.mean_losses(values, forecasts, cut)).tolist()
        return loss[0], [
            (loss[1] - loss[2]) / (level_up - level_down),
            (loss[3] - loss[4]) / (trend_up - trend_down),
        ]

    found = fmin_l_bfgs_b(
        loss_and_gradient, FIRST_GUESS, bounds=[(0, 1)] * 2, m=_MEMORY, pgtol=0, maxiter=_ITERATIONS
    )[0]
    return np.append(found, 0.0)


def errors_with_truncated_square(values: Floats, weights: Floats, starts: Floats) -> Floats:
    """Each row's robust forecast errors, with the loss of equation 10 in equation 7."""
    level, trend, scale = starts.T[:3]
    errors, bound, share = np.empty(values.shape), smoothing.BOUND, smoothing.SCALE_WEIGHT
    for t, value in enumerate(values.T):
        error = errors[:, t] = value - level - trend
        scale = scale * np.sqrt(share * np.minimum((error / scale) ** 2, bound**2) + 1 - share)
        step = weights[:, 0] * np.clip(error, -bound * scale, bound * scale)
        level, trend = level + trend + step, trend + weights[:, 1] * step
    return errors
