"""Take out of the scores any correlation that the regressions leave in them.

Least squares makes the errors uncorrelated, but not their ranks. A historian that stores a few
points and draws lines between them gives long runs of small errors of one sign, which a CUSUM would
add up. So the lag-1 correlation of the scores is learnt too, from a prior close to zero.
"""

import math
from typing import Any

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel

CORRELATIONS = np.array([0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])
PRIOR = np.array([0.994, *[0.001] * 6])
PRIOR /= math.fsum(PRIOR)
# Scores are clipped here, so that an upset neither teaches much nor echoes.
_CLIP = 2.0
_SWITCH = 1e-6


@kernel(error_model="numpy", allocates=False)
def decorrelate(scores: Floats, states: Any, learning: bool) -> None:
    """z[t] - rho z[t-1], in place. It is not scaled up again, which errs on the side of silence."""
    s = states[0]
    weights = s.correlation_weights
    for t in range(scores.size):
        if math.isnan(scores[t]):
            continue
        score, evidence = min(max(scores[t], -_CLIP), _CLIP), 0.0
        for k in range(CORRELATIONS.size):
            rho = CORRELATIONS[k]
            scores[t] -= weights[k] * rho * s.last_score
            if learning:
                miss = (score - rho * s.last_score) ** 2 / (1 - rho**2)
                weights[k] *= math.exp(-miss / 2) / math.sqrt(1 - rho**2)
                evidence += weights[k]
        for k in range(CORRELATIONS.size if learning else 0):
            weights[k] = (1 - _SWITCH) * weights[k] / evidence + _SWITCH * PRIOR[k]
        s.last_score = score
