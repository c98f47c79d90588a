"""Compiled quadrature for a statistic that moves by y' = memory * y + drift + N(0, 1).

It lives between `low` and `high`. Its states are the n quadrature nodes and, last, *home*: the
point 0. Crossing `high` signals. What crossing `low` does depends on the `floor`. With nodes y[j],
weights w[j], and phi and Phi the normal density and distribution function, a step from state i has

    centre[i] = memory * y[i] + drift
    Q[i, j]   = w[j] * phi(y[j] - centre[i])     the chance to move to node j
    below[i]  = Phi(low - centre[i])             the chance to cross low
    above[i]  = Phi(centre[i] - high)            the chance to cross high

Q is stored as a flat band: row i holds the columns from first[i] on. n and the band's width are
multiples of LANES. Loops count with unsigned offsets, which spares the check for negative indices
and so lets them vectorize.
"""

import math

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from replication.checks import Floats
from replication.jit.compiled import kernel
from replication.runlength._vectors import LANES, add_multiple, add_rows, exponentiate

Indices = NDArray[np.int64]
#: memory, reference value (drift = mean - reference), low, high.
Motion = tuple[float, float, float, float]
#: The band, `first`, `below`, `above` and the states.
Transitions = tuple[Floats, Indices, Floats, Floats, Floats]

#: A floor sends the statistic home, or signals, or lies so low that it is never met.
SENDS_HOME, SIGNALS, UNREACHED = range(3)

DENSITY = 1 / math.sqrt(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
# Normal errors beyond this many SDs are too rare to matter.
REACH = 9.0
# A mean this near one whose transitions are known reuses them, rescaled.
_RESCALE_WITHIN = 3.0
# A mean this near reuses its crossing probabilities, corrected by a series.
_EXPAND_WITHIN = 0.05
_NEGLIGIBLE = 1e-200

#: Watching the constants, none of which is a setting, would be a fifth of a run length's time.
engine_kernel = kernel(error_model="numpy", watch_constants=False)


@kernel(forceinline=True)
def beyond(z: float) -> float:
    """The chance that a standard normal error is over z."""
    return 0.5 * math.erfc(z * _ROOT_HALF)


@kernel(forceinline=True)
def total(values: Floats, start: int, count: int) -> float:
    """The sum of a multiple of four values, in four parts that do not wait for one another."""
    a = b = c = d = 0.0
    for j in range(start, start + count, 4):
        a, b = a + values[uint64(j)], b + values[uint64(j + 1)]
        c, d = c + values[uint64(j + 2)], d + values[uint64(j + 3)]
    return (a + b) + (c + d)


@kernel(error_model="numpy")
def transitions(motion: Motion, rule: Floats, mean: float) -> Transitions:
    """One step under `mean`. `rule` holds the nodes and the weights of a quadrature on (0, 1)."""
    memory, reference, low, high = motion
    n, drift = rule.shape[1], mean - reference
    states, first = np.empty(n + 1), np.empty(n + 1, np.int64)
    for j in range(n):
        states[j] = low + (high - low) * rule[0, j]
    states[n] = 0.0
    # The likeliest way to a rare signal runs against the drift, so the band reaches both ways.
    reach = REACH + _RESCALE_WITHIN + abs(drift) + (1 - memory * memory) * max(high, -low)
    width = start = end = 0
    for i in range(n + 1):
        if i == n:
            start = end = 0
        while start < n and states[start] < memory * states[i] - reach:
            start += 1
        while end < n and states[end] <= memory * states[i] + reach:
            end += 1
        first[i], width = start, max(width, end - start)
    width += -width % LANES

    band, below, above = np.empty((n + 1) * width), np.empty(n + 1), np.empty(n + 1)
    scale = DENSITY * (high - low)
    for i in range(n + 1):
        start = first[i] = min(first[i], n - width)
        centre = memory * states[i] + drift
        for j in range(width):
            error = states[uint64(start + j)] - centre
            band[uint64(i * width + j)] = -0.5 * error * error
        below[i], above[i] = beyond(centre - low), beyond(high - centre)
    exponentiate(band, band.size)
    for i in range(n + 1):
        start = first[i]
        for j in range(width):
            band[uint64(i * width + j)] *= scale * rule[1, uint64(start + j)]
    return band, first, below, above, states


@engine_kernel
def excursions(motion: Motion, rule: Floats, floor: int, mean: float, rows: int) -> Floats:
    """From each state until the next crossing, at time T: the first `rows` of

        t = E[T]                  which solves   t = 1 + Q t
        s = P(it signals)                        s = above + Q s, or 1 if no floor sends it home
        u = E[T^2]                               u = 2 t - 1 + Q u
        v = E[T; it goes home]                   v = 1 - s + Q v

    Elimination takes each pivot, 1 - Q[p, p], as the sum of the ways out of its state (Grassmann,
    Taksar and Heyman). It never subtracts, so a long run length magnifies no error.
    """
    band, first, exits, above, _ = transitions(motion, rule, mean)
    n = rule.shape[1]
    width = band.size // (n + 1)
    for i in range(n + 1):
        exits[i] = above[i] + (0.0 if floor == UNREACHED else exits[i])
    # The pivot's row after some zeros, so that a stretch may start early to fill its lanes.
    onward = np.zeros(LANES + width)
    for p in range(n):
        diagonal, count = p * width + p - first[p], first[p] + width - p - 1
        for j in range(count):
            onward[uint64(LANES + j)] = band[uint64(diagonal + 1 + j)]
        early = -count % LANES
        band[diagonal] = inverse = 1 / (exits[p] + total(onward, LANES - early, count + early))
        for i in range(p + 1, n):
            if first[i] > p:
                break
            at = i * width + p - first[i]
            multiple = band[uint64(at)] * inverse
            add_multiple(band, at + 1 - early, onward, LANES - early, count + early, multiple)
            band[uint64(at)] = multiple
            exits[uint64(i)] += multiple * exits[p]

    out = np.empty((rows, n + 1))
    for row in range(rows):
        x = out[row]
        for i in range(n + 1):
            if row == 0 or (row == 1 and floor != SENDS_HOME):
                x[i] = 1.0
            else:
                x[i] = above[i] if row == 1 else 2 * out[0, i] - 1 if row == 2 else 1 - out[1, i]
        if row == 1 and floor != SENDS_HOME:
            continue
        for i in range(n):
            found = x[i]
            for j in range(first[i], i):
                found += band[uint64(i * width + j - first[i])] * x[uint64(j)]
            x[i] = found
        for i in range(n - 1, -1, -1):
            found = x[i]
            for j in range(first[i] + width - 1, i, -1):
                found += band[uint64(i * width + j - first[i])] * x[uint64(j)]
            x[i] = found * band[i * width + i - first[i]]
        for j in range(width):
            x[n] += band[n * width + j] * x[first[n] + j]
    return out


@kernel(forceinline=True)
def _density_integral(z_squared: float, width: float) -> float:
    """The normal density integrated over a short interval about z, divided by exp(-z^2 / 2)."""
    w = width * width
    series = (z_squared - 1) * (1 / 24) + (z_squared * (z_squared - 6) + 3) * (w * (1 / 1920))
    return DENSITY * width * (1 + w * series)


@kernel(inline="always")
def _step(
    motion: Motion,
    known: Transitions,
    drift: float,
    change: float,
    crossings: bool,
    mass: Floats,
    work: Floats,
) -> tuple[float, float, float]:
    """Move one side's `mass` a step under `drift + change`, from the transitions under `drift`.

    With midway[i] = centre[i] + change / 2, the change multiplies Q[i, j] by
    exp(-change * midway[i]) * exp(change * y[j]). Returns the mass that stays inside and, with
    `crossings`, those that cross low and high.
    """
    memory, _, low, high = motion
    band, first, below, above, states = known
    size = uint64(states.size)
    width = band.size // states.size
    expand = crossings and abs(change) <= _EXPAND_WITHIN
    # `work` holds the two factors, and then the densities at both ends halfway through the change.
    lows, highs = size + size, size + size + size
    if change:
        for i in range(size):
            midway = memory * states[i] + drift + change / 2
            work[i], work[size + i] = -change * midway, change * states[i]
            work[lows + i] = -0.5 * min((midway - low) * (midway - low), 1e4)
            work[highs + i] = -0.5 * min((high - midway) * (high - midway), 1e4)
        exponentiate(work, ((4 if expand else 2) * states.size + 7) // 8 * 8)

    crossed_low = crossed_high = 0.0
    if crossings and not change:
        for i in range(size):
            crossed_low += mass[i] * below[i]
            crossed_high += mass[i] * above[i]
    elif expand:
        for i in range(size):
            midway = memory * states[i] + drift + change / 2
            work[lows + i] *= _density_integral(min((midway - low) * (midway - low), 1e4), change)
        for i in range(size):
            midway = memory * states[i] + drift + change / 2
            work[highs + i] *= _density_integral(
                min((high - midway) * (high - midway), 1e4), change
            )
        for i in range(size):
            crossed_low += mass[i] * (below[i] - work[lows + i])
            crossed_high += mass[i] * (above[i] + work[highs + i])
    elif crossings:
        for i in range(size):
            centre = memory * states[i] + drift + change
            crossed_low += mass[i] * beyond(centre - low)
            crossed_high += mass[i] * beyond(high - centre)

    for i in range(size):
        weight = work[i] * mass[i] if change else mass[i]
        work[i], mass[i] = weight if abs(weight) > _NEGLIGIBLE else 0.0, 0.0
    if width == states.size - 1:
        add_rows(mass, 0, band, width, 0, work, states.size)
    else:
        for i in range(states.size):
            if work[i]:
                add_multiple(mass, first[i], band, i * width, width, work[i])
    if change:
        for j in range(size):
            mass[j] *= work[size + j]
    return total(mass, 0, states.size - 1), crossed_low, crossed_high


@kernel(forceinline=True)
def _can_rescale(motion: Motion, known_mean: float, mean: float) -> bool:
    """Whether the band reaches far enough, and the factors stay far from overflow."""
    _, reference, low, high = motion
    change = abs(mean - known_mean)
    return change <= _RESCALE_WITHIN and change * (high - low + abs(known_mean) + reference) <= 100


@engine_kernel
def walk(
    motion: Motion,
    rule: Floats,
    floor: int,
    means: Floats,
    settled: float,
    mass: Floats,
    budget: float,
    survival: Floats,
    signal: Floats,
) -> bool:
    """Carry the unsignalled `mass` through `means` in place; False if that overruns `budget`.

    A step is mass' = mass Q at the nodes, and mass . below at home if the floor sends it there.
    Fills `survival`, and `signal` unless it is empty, which both come zeroed. A second row of
    `mass` is the lower sum of a two-sided CUSUM. One sum is at home whenever the other signals,
    so each moves as if alone, and then loses the other's signals from its home.
    """
    reference, sides, n = motion[1], mass.shape[0], rule.shape[1]
    known_mean = settled
    upper = transitions(motion, rule, settled)
    lower = transitions(motion, rule, -settled) if sides == 2 and settled else upper
    work, crossings = np.zeros(4 * n + 16), floor == SENDS_HOME or signal.size > 0
    inside, crossed_low, crossed_high = np.zeros(2), np.zeros(2), np.zeros(2)
    for t in range(means.size):
        # Near the end, only the settled mean's transitions spare each step its error functions.
        can_settle = _can_rescale(motion, settled, means[t])
        settling = can_settle and known_mean != settled and abs(means[t] - settled) < _EXPAND_WITHIN
        if settling or not _can_rescale(motion, known_mean, means[t]):
            known_mean = settled if can_settle else means[t]
            upper = transitions(motion, rule, known_mean)
            lower = transitions(motion, rule, -known_mean) if sides == 2 else upper
            budget -= 5 * sides * upper[0].size
        for side in range(sides):
            sign, known = 1 - 2 * side, lower if side else upper
            drift, change = sign * known_mean - reference, sign * (means[t] - known_mean)
            budget -= known[0].size
            inside[side], crossed_low[side], crossed_high[side] = _step(
                motion, known, drift, change, crossings, mass[side], work
            )

        alive, lost = inside[0], crossed_high[0] + crossed_high[1]
        if floor == SIGNALS:
            lost += crossed_low[0]
        elif floor == SENDS_HOME:
            # Count on the side that is further from home. There a small survival is no
            # difference of large terms, whose rounding a long ARL would magnify.
            far = 1 if sides == 2 and crossed_low[1] < crossed_low[0] else 0
            mass[far, n] = crossed_low[far] - crossed_high[1 - far]
            alive = inside[far] + mass[far, n]
            if sides == 2:
                mass[1 - far, n] = alive - inside[1 - far]
        if signal.size:
            signal[t] = lost
        if alive < _NEGLIGIBLE:
            mass[:] = 0.0
            break
        survival[t] = alive
        if budget < 0:
            return False
    return True
