"""Compiled quadrature for a statistic that moves by y' = memory * y + drift + N(0, 1).

It lives between `low` and `high`. Its states are the n quadrature nodes and, last, *home*: the
point 0. Crossing `high` signals; crossing `low` signals too, or sends it home.

Transitions are stored as a band: row i holds the columns from first[i] on. Loops count with
unsigned offsets, which spares the check for negative indices and so lets them vectorize.
"""

import math

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from replication.checks import Floats

Indices = NDArray[np.int64]
#: memory, reference value (drift = mean - reference), low, high.
Motion = tuple[float, float, float, float]

_DENSITY = 1 / math.sqrt(2 * math.pi)
# Normal errors beyond this many SDs are too rare to matter.
_REACH = 9.0
# A mean this near the settled one reuses its transitions, rescaled.
_RESCALE_WITHIN = 3.0
# A mean this near reuses its crossing probabilities, corrected by a series.
_EXPAND_WITHIN = 0.05
_NEGLIGIBLE = 1e-200
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
# log(2) in two parts, of which the first has an exact product with any exponent.
_LOG2_HEAD, _LOG2_REST = 0.6931471803691238, 1.9082149292705877e-10


@njit(error_model="numpy")
def _exp(x: float) -> float:
    """exp to the last bit or two. Unlike the C library's, it vectorizes."""
    exponent = np.floor(max(x, -700.0) / math.log(2) + 0.5)
    rest = x - exponent * _LOG2_HEAD - exponent * _LOG2_REST
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    power_of_two = np.int64((np.int64(exponent) + 1023) << 52).view(np.float64)
    return series * power_of_two if x > -700.0 else 0.0


@njit(inline="always")
def _add_multiple(to: Floats, at: int, source: Floats, start: int, count: int, by: float) -> None:
    for j in range(count):
        to[uint64(at + j)] += by * source[uint64(start + j)]


@njit(cache=True, nogil=True, error_model="numpy")
def transitions(
    motion: Motion, rule: Floats, mean: float
) -> tuple[Floats, Indices, Floats, Floats, Floats]:
    """The flat band, `first`, the chances of crossing low and high, and the states themselves.

    `rule` holds the nodes and the weights of a quadrature on (0, 1).
    """
    memory, reference, low, high = motion
    n, drift = rule.shape[1], mean - reference
    states, first = np.empty(n + 1), np.empty(n + 1, np.int64)
    for j in range(n):
        states[j] = low + (high - low) * rule[0, j]
    states[n] = 0.0
    # The likeliest way to a rare signal runs against the drift, so the band reaches both ways.
    reach = _REACH + _RESCALE_WITHIN + abs(drift) + (1 - memory**2) * max(high, -low)
    width = start = end = 0
    for i in range(n + 1):
        if i == n:
            start = end = 0
        while start < n and states[start] < memory * states[i] - reach:
            start += 1
        while end < n and states[end] <= memory * states[i] + reach:
            end += 1
        first[i], width = start, max(width, end - start)

    band, below, above = np.empty((n + 1) * width), np.empty(n + 1), np.empty(n + 1)
    scale = _DENSITY * (high - low)
    for i in range(n + 1):
        start = first[i] = min(first[i], n - width)
        centre = memory * states[i] + drift
        for j in range(width):
            error = states[uint64(start + j)] - centre
            band[uint64(i * width + j)] = (
                scale * rule[1, uint64(start + j)] * _exp(-0.5 * error * error)
            )
        below[i] = 0.5 * math.erfc((centre - low) * math.sqrt(0.5))
        above[i] = 0.5 * math.erfc((high - centre) * math.sqrt(0.5))
    return band, first, below, above, states


@njit(cache=True, nogil=True, error_model="numpy")
def excursions(motion: Motion, rule: Floats, low_signals: bool, mean: float, rows: int) -> Floats:
    """From each state until the next crossing, at time T: the first `rows` of

    E[T], P(it signals), E[T^2], E[T; it goes home].

    Elimination takes each pivot as the sum of the ways out of its state (Grassmann, Taksar and
    Heyman). It never subtracts, so a long run length magnifies no error.
    """
    band, first, exits, above, _ = transitions(motion, rule, mean)
    n = rule.shape[1]
    width = band.size // (n + 1)
    for i in range(n + 1):
        exits[i] += above[i]
    for p in range(n):
        diagonal, count = p * width + p - first[p], first[p] + width - p - 1
        pivot = exits[p]
        for j in range(count):
            pivot += band[uint64(diagonal + 1 + j)]
        band[diagonal] = inverse = 1 / pivot
        for i in range(p + 1, n):
            if first[i] > p:
                break
            at = i * width + p - first[i]
            band[at] = multiple = band[at] * inverse
            exits[i] += multiple * exits[p]
            _add_multiple(band, at + 1, band, diagonal + 1, count, multiple)

    out = np.empty((rows, n + 1))
    for row in range(rows):
        x = out[row]
        for i in range(n + 1):
            if row == 0 or (row == 1 and low_signals):
                x[i] = 1.0
            else:
                x[i] = above[i] if row == 1 else 2 * out[0, i] - 1 if row == 2 else 1 - out[1, i]
        if row == 1 and low_signals:
            continue
        for i in range(n):
            total = x[i]
            for j in range(first[i], i):
                total += band[uint64(i * width + j - first[i])] * x[uint64(j)]
            x[i] = total
        for i in range(n - 1, -1, -1):
            total = x[i]
            for j in range(first[i] + width - 1, i, -1):
                total += band[uint64(i * width + j - first[i])] * x[uint64(j)]
            x[i] = total * band[i * width + i - first[i]]
        for j in range(width):
            x[n] += band[n * width + j] * x[first[n] + j]
    return out


@njit(error_model="numpy")
def _crossing(
    mass: Floats,
    states: Floats,
    slope: float,
    gap: float,
    known: Floats,
    change: float,
    out: Floats,
) -> float:
    """The mass whose error passes gap + slope * state - change; `known` is for no change."""
    if abs(change) > _EXPAND_WITHIN:
        for i in range(mass.size):
            out[i] = 0.5 * math.erfc((gap + slope * states[i] - change) * math.sqrt(0.5))
    else:
        # The normal density integrated over the change, by its series about the midpoint.
        second, fourth = change**2 / 24, change**4 / 1920
        for i in range(mass.size):
            z2 = min((gap + slope * states[i] - change / 2) ** 2, 1e4)
            series = 1 + (z2 - 1) * second + (z2 * (z2 - 6) + 3) * fourth
            out[i] = known[i] + _DENSITY * change * series * _exp(-0.5 * z2)
    total = 0.0
    for i in range(mass.size):
        total += mass[i] * out[i]
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def walk(
    motion: Motion,
    rule: Floats,
    low_signals: bool,
    means: Floats,
    settled: float,
    mass: Floats,
    budget: float,
    survival: Floats,
    signal: Floats,
) -> bool:
    """Carry the unsignalled `mass` through `means` in place; False if that overruns `budget`.

    Fills `survival`, and `signal` unless it is empty, which both come zeroed. A second row of
    `mass` is the lower sum of a two-sided CUSUM. One sum is at home whenever the other signals,
    so each moves as if alone, and then loses the other's signals from its home.
    """
    memory, reference, low, high = motion
    sides, n = mass.shape[0], rule.shape[1]
    upper = transitions(motion, rule, settled)
    lower = transitions(motion, rule, -settled) if sides == 2 else upper
    states, scratch = upper[4], np.empty(n + 1)
    inside, crossed_low, crossed_high = np.zeros(2), np.zeros(2), np.zeros(2)
    for t in range(means.size):
        for side in range(sides):
            band, first, below, above, _ = lower if side else upper
            sign, now = 1 - 2 * side, mass[side]
            drift, change = sign * settled - reference, sign * (means[t] - settled)
            if abs(change) > _RESCALE_WITHIN or abs(change) * (high - low + abs(drift)) > 100:
                band, first, below, above, _ = transitions(motion, rule, sign * means[t])
                drift, change = sign * means[t] - reference, 0.0
                budget -= 5 * band.size
            budget -= band.size
            if signal.size or not low_signals:
                crossed_low[side] = _crossing(
                    now, states, memory, drift - low, below, -change, scratch
                )
                crossed_high[side] = _crossing(
                    now, states, -memory, high - drift, above, change, scratch
                )

            # A change of mean multiplies each row and each column of the transitions by a factor.
            for i in range(n + 1):
                scratch[i] = now[i] * _exp(-change * (memory * states[i] + drift + change / 2))
                now[i] = 0.0
            width = band.size // (n + 1)
            for i in range(n + 1):
                if abs(scratch[i]) > _NEGLIGIBLE:
                    _add_multiple(now, first[i], band, i * width, width, scratch[i])
            for j in range(n):
                now[j] *= _exp(change * states[j])
            total = 0.0
            for j in range(n):
                total += now[j]
            inside[side] = total

        alive, lost = inside[0], crossed_low[0] + crossed_high[0]
        if not low_signals:
            # On the side that signals most, a small survival is no difference of large terms.
            most = 1 if crossed_high[1] > crossed_high[0] else 0
            alive = inside[most] + crossed_low[most] - crossed_high[1 - most]
            lost = crossed_high[0] + crossed_high[1]
            for side in range(sides):
                mass[side, n] = alive - inside[side]
        if signal.size:
            signal[t] = lost
        if alive < _NEGLIGIBLE:
            mass[:] = 0.0
            break
        survival[t] = alive
        if budget < 0:
            return False
    return True
