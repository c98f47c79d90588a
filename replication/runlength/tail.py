"""The tail of a chain that forgets its start too slowly to be followed, as with k near 0."""

from collections.abc import Callable
from functools import partial

import numpy as np

from replication.checks import Floats
from replication.runlength.chain import Chain

_DIMENSIONS = (20, 30, 45, 70, 100, 150)
_TOLERANCE = 1e-8
_ROUNDING = 1e-12
# Beyond this mean run length, rounding in the rate of one step exceeds that tolerance.
_LONGEST_LIFE = 1e8
TOO_SLOW = (
    "this scheme forgets its start too slowly for its distribution to be followed that far "
    "(its ARL and SD are not affected); ask for earlier steps, or use a larger k or gamma"
)


def projected_tail(
    chain: Chain, mass: Floats, mean: float, life: float
) -> Callable[[Floats], Floats]:
    """The log survival function from `mass`, whose mean run length is `life`.

    The chain is projected on its slow modes (shift-and-invert Arnoldi), in more and more
    dimensions until two projections agree.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    if life > _LONGEST_LIFE:
        raise ValueError(TOO_SLOW)
    step, signals = chain.one_side(mean)
    if chain.sides == 2:
        mirrored, mirrored_signals = chain.one_side(-mean)
        step = sparse.block_array([[step, -signals], [-mirrored_signals, mirrored]])
    shift = 1 + min(50 / life, 0.5)
    solve = splu((shift * sparse.eye_array(mass.size) - step.T).tocsc()).solve

    basis = np.zeros((_DIMENSIONS[-1] + 1, mass.size))
    hessenberg = np.zeros((_DIMENSIONS[-1] + 1, _DIMENSIONS[-1]))
    norm = np.linalg.norm(mass)
    basis[0] = mass.ravel() / norm
    probes = np.ceil(life * np.geomspace(1e-4, 10, 40))
    previous = np.full(probes.size, np.inf)
    for size in range(1, _DIMENSIONS[-1] + 1):
        vector = solve(basis[size - 1])
        for _ in range(2):  # once more for what rounding left
            overlap = basis[:size] @ vector
            vector -= overlap @ basis[:size]
            hessenberg[:size, size - 1] += overlap
        hessenberg[size, size - 1] = np.linalg.norm(vector)
        basis[size] = vector / hessenberg[size, size - 1]
        if size in _DIMENSIONS:
            small_step = shift * np.eye(size) - np.linalg.inv(hessenberg[:size, :size])
            survival = _powers(small_step, norm * basis[:size].sum(axis=1) / chain.sides)
            current = survival(probes)
            if np.abs(current - previous).max() < _TOLERANCE:
                return partial(_log_survival, survival, 50 * life)
            previous = current
    raise ValueError(TOO_SLOW)


def _log_survival(survival: Callable[[Floats], Floats], last: float, steps: Floats) -> Floats:
    """What is left far out in the tail is the projection's rounding, and counts as 0."""
    chances = survival(np.minimum(steps, last)).clip(_ROUNDING, 1)
    return np.where(chances > _ROUNDING, np.log(chances), -np.inf)


def _powers(matrix: Floats, totals: Floats) -> Callable[[Floats], Floats]:
    """The function t -> totals @ matrix**t @ (1, 0, 0, ...), by repeated squaring."""

    def at(steps: Floats) -> Floats:
        left = steps.astype(np.int64)
        vectors = np.zeros((left.size, totals.size))
        vectors[:, 0] = 1.0
        power = matrix.T
        # A projection with too few dimensions may overflow; it then fails the comparison.
        with np.errstate(over="ignore", invalid="ignore"):
            while left.any():
                odd = left % 2 == 1
                vectors[odd] = vectors[odd] @ power
                power, left = power @ power, left // 2
            return vectors @ totals

    return at
