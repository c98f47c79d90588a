"""Take out of the scores any correlation that the regressions leave in them.

Least squares makes the errors uncorrelated, but not their ranks. A historian that stores a few
points and draws lines between them gives long runs of small errors of one sign, which a CUSUM would
add up. So the lag-1 correlation of the scores is learnt too, from a prior close to zero.
"""

import math

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel

CORRELATIONS = np.array([0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])
PRIOR = np.array([0.994, *[0.001] * 6])
PRIOR /= math.fsum(PRIOR)
#: The state is the weight of each correlation, then the last score.
STATE_SIZE = CORRELATIONS.size + 1
# Scores are clipped here, so that an upset neither teaches much nor echoes.
_CLIP = 2.0
_SWITCH = 1e-6


def fresh_state() -> Floats:
    return np.r_[PRIOR, 0.0]


@kernel(error_model="numpy", allocates=False)
def decorrelate(scores: Floats, state: Floats, learning: bool) -> None:
    """z[t] - rho z[t-1], in place. It is not scaled up again, which errs on the side of silence."""
    last = CORRELATIONS.size
    for t in range(scores.size):
        if math.isnan(scores[t]):
            continue
        score, evidence = min(max(scores[t], -_CLIP), _CLIP), 0.0
        for k in range(last):
            rho = CORRELATIONS[k]
            scores[t] -= state[k] * rho * state[last]
            if learning:
                miss = (score - rho * state[last]) ** 2 / (1 - rho**2)
                state[k] *= math.exp(-miss / 2) / math.sqrt(1 - rho**2)
                evidence += state[k]
        for k in range(last if learning else 0):
            state[k] = (1 - _SWITCH) * state[k] / evidence + _SWITCH * PRIOR[k]
        state[last] = score
