"""The guarantee for the automatic chart, from the plainest chart that learns as it does.

Refitting to series from the fitted model would miss the chief risk, which is that short training
has taken the process for another kind. That leaves the errors off centre for a while. So the
stand-in learns only a mean and an SD, but starts as unsure as a share of the values would
leave it.
"""

import math

import numpy as np

from replication.checks import Floats

# Set on a wandering level and on heavy tails, the hardest of the benchmark's design processes.
_SHARE_FOR_MEAN, _SHARE_FOR_SD = 0.085, 0.2


def stand_in_scores(training_size: int, runs: int, length: int, rng: np.random.Generator) -> Floats:
    """Standardized errors, a run a row, all after one normal training sample."""
    values, seen = rng.standard_normal((runs, length)), training_size + np.arange(length)
    total = rng.normal(0, math.sqrt(training_size / _SHARE_FOR_MEAN))
    errors = values - (total + values.cumsum(axis=1) - values) / seen
    squares = rng.chisquare(_SHARE_FOR_SD * training_size) / _SHARE_FOR_SD
    variances = (squares + (values**2).cumsum(axis=1) - values**2) / seen
    # Wallace's normal deviate with the tail area of Student's t.
    sizes = np.sqrt(seen * np.log1p(errors**2 / (seen * variances)))
    return np.copysign(sizes * (8 * seen + 1) / (8 * seen + 3), errors)
