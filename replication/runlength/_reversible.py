"""The ARL of a narrow chain from home under a constant mean: the step of every search for a limit.

Measure the nodes from the middle of the range, as u, and let m be the memory and d the drift of u.
The transitions of `_kernels` then factor as

    Q[i, j] = a[i] * b[j] * exp(m u[i] u[j])
    a[i]    = exp(-(m u[i] + d)^2 / 2)
    b[j]    = w[j] * phi(u[j]) * exp(d u[j])

So the chain is reversible: with p = b / a, the flows C[i, j] = p[i] Q[i, j] are symmetric, and one
triangle is enough to solve (I - Q) t = 1. The nodes come in pairs +u and -u, so an eighth of the
exponentials give all the rest. If both ends signal and d = 0, each pair merges into one node.
"""

import math

import numpy as np
from numpy import uint64

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.runlength._kernels import (
    DENSITY,
    REACH,
    SENDS_HOME,
    SIGNALS,
    beyond,
    engine_kernel,
    total,
)
from replication.runlength._vectors import LANES, add_rows, exponentiate

#: Within this range and this drift, in SDs of a step, no factor comes near overflow.
WIDEST, STEEPEST = 26.0, 10.0
# The columns after a node's flows: p times its chance of a crossing, its time and its chance of a
# signal; and the chance to reach it from home.
_CROSSING, _TIME, _SIGNAL, _FROM_HOME = range(LANES)


@kernel(forceinline=True)
def _ways_out(floor: int, down: float, up: float) -> tuple[float, float]:
    """The chances of a crossing and of a signal, for a step centred this far from each end."""
    if floor != SIGNALS:
        signal = beyond(up)
        return signal + (beyond(down) if floor == SENDS_HOME else 0.0), signal
    near, far = min(up, down), max(up, down)
    # Often the far end is lost in the rounding of the near one.
    counts = far * far < max(near, 0.0) * near + REACH * REACH
    signal = beyond(near) + (beyond(far) if counts else 0.0)
    return signal, signal


@kernel(error_model="numpy")
def _signal_rate(
    memory: float, drift: float, low: float, high: float, rule: Floats, floor: int
) -> float:
    """P(an excursion from home signals) / E[its length]."""
    n, half = rule.shape[1], rule.shape[1] // 2
    middle, radius = (low + high) / 2, (high - low) / 2
    d, centre_from_home = drift - (1 - memory) * middle, drift - middle
    merged = floor == SIGNALS and d == 0 and middle == 0
    size = half if merged else n
    columns = size + -size % LANES
    width, pairs = columns + LANES, half * (half + 1) // 2

    # All the exponentials at once: those of b, of 1 / a, of a step from home, and a
    # triangle of exp(m u[i] u[j]).
    u, values = np.empty(n), np.zeros(3 * n + pairs + LANES)
    for i in range(half):
        u[i] = (high - low) * (rule[0, half + i] - 0.5)
        u[half + i] = -u[i]
    for i in range(n):
        centre, error = memory * u[i] + d, u[i] - centre_from_home
        values[i] = u[i] * (d - 0.5 * u[i])
        values[n + i] = 0.5 * centre * centre
        values[2 * n + i] = -0.5 * error * error
    at = 3 * n
    for i in range(half):
        for j in range(i, half):
            values[uint64(at + j - i)] = memory * u[i] * u[uint64(j)]
        at += half - i
    exponentiate(values, at + -at % LANES)

    flows = np.zeros(size * width)
    for i in range(size):
        weight = DENSITY * (high - low) * rule[1, half + (i if i < half else i - half)]
        values[i] *= weight
        p, centre = values[i] * values[n + i], memory * u[i] + d
        crossing, signal = _ways_out(floor, centre + radius, radius - centre)
        at = i * width + columns
        flows[at + _CROSSING], flows[at + _TIME], flows[at + _SIGNAL] = p * crossing, p, p * signal
        flows[at + _FROM_HOME] = (2 * weight if merged else weight) * values[2 * n + i]
    at = 3 * n
    for i in range(half):
        plus, minus = values[i], values[half + i]
        for j in range(i, half):
            alike = values[uint64(at + j - i)]
            unlike, other_plus, other_minus = 1 / alike, values[uint64(j)], values[uint64(half + j)]
            if merged:
                flows[uint64(i * width + j)] = plus * other_plus * (alike + unlike)
            else:
                flows[uint64(i * width + j)] = plus * other_plus * alike
                flows[uint64(i * width + half + j)] = plus * other_minus * unlike
                flows[uint64(j * width + half + i)] = other_plus * minus * unlike
                flows[uint64((half + i) * width + half + j)] = minus * other_minus * alike
        at += half - i

    # Each row in turn takes in the ways through the nodes before it. As in `excursions`, its pivot
    # is the sum of its ways out.
    inverses, shares = u, values
    time, signal = 1.0, _ways_out(floor, centre_from_home + radius, radius - centre_from_home)[1]
    for i in range(size):
        for k in range(i):
            shares[uint64(k)] = flows[uint64(k * width + i)] * inverses[uint64(k)]
        row, start = i * width, (i + 1) - (i + 1) % LANES
        add_rows(flows, row, flows, width, start, shares, i)
        for j in range(start, i + 1):
            flows[uint64(row + j)] = 0.0
        at = row + columns
        inverses[i] = 1 / (flows[at + _CROSSING] + total(flows, row + start, columns - start))
        time += flows[at + _FROM_HOME] * (flows[at + _TIME] * inverses[i])
        signal += flows[at + _FROM_HOME] * (flows[at + _SIGNAL] * inverses[i])
    return (signal if floor == SENDS_HOME else 1.0) / time


@engine_kernel
def cold_arl(
    memory: float,
    reference: float,
    low: float,
    high: float,
    rule: Floats,
    floor: int,
    sides: int,
    mean: float,
) -> float:
    """The rates of the two sides add. The motion comes apart, as numba is slow to type a tuple."""
    rate = _signal_rate(memory, mean - reference, low, high, rule, floor)
    if sides == 2:
        rate += _signal_rate(memory, -mean - reference, low, high, rule, floor) if mean else rate
    return 1 / rate if rate > 0 else math.inf
