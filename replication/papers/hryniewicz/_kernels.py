"""The two loops that stand in for the paper's 5,000 runs of every chart."""

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.jit.compiled import kernel


@kernel()
def shared_run_lengths(
    process: Floats,
    past: Floats,
    estimated: Floats,
    alternative: Floats,
    skipped: NDArray[np.int64],
    weights: Floats,
    lower: Floats,
    upper: Floats,
    cap: int,
    generator: np.random.Generator,
) -> Floats:
    """Run lengths by chart, run, shift and weight, with one path for all the shifts and weights.

    Models have four coefficients, and `past[chart, run]` holds the four values before a run,
    latest first. A shift moves the limits instead of the path, so `lower` and `upper` are indexed
    by chart, shift and weight. The first `skipped` values count but cannot signal.
    """
    charts, shifts, count = lower.shape
    lengths = np.full((charts, past.shape[1], shifts, count), float(cap))
    # For each weight, the tightest limits of the shifts that have not signalled yet.
    floor, ceiling = np.empty(count), np.empty(count)
    is_open = np.empty((shifts, count), dtype=np.bool_)
    p1, p2, p3, p4 = process[0], process[1], process[2], process[3]
    lightest, heaviest = weights.min(), weights.max()
    for chart in range(charts):
        a, b = estimated[chart], alternative[chart]
        b1, b2, b3, b4 = b[0], b[1], b[2], b[3]
        d1, d2, d3, d4 = b1 - a[0], b2 - a[1], b3 - a[2], b4 - a[3]
        silent = skipped[chart]
        for run in range(past.shape[1]):
            before = past[chart, run]
            x1, x2, x3, x4 = before[0], before[1], before[2], before[3]
            remaining = shifts * count
            is_open[:] = True
            # Limits that nothing can meet send the first residual to where they are worked out.
            floor[:] = np.inf
            ceiling[:] = -np.inf
            safe_from, safe_to = np.inf, -np.inf
            for t in range(1, cap):
                x = generator.standard_normal() + p4 * x4 + p3 * x3 + p2 * x2 + p1 * x1
                base = x - (b1 * x1 + b2 * x2 + b3 * x3 + b4 * x4)
                slope = d1 * x1 + d2 * x2 + d3 * x3 + d4 * x4
                x1, x2, x3, x4 = x, x1, x2, x3
                if t <= silent:
                    continue
                # A residual is linear in the weight, so the two ends clear most steps at once.
                one, other = base + lightest * slope, base + heaviest * slope
                if safe_from <= min(one, other) and max(one, other) <= safe_to:
                    continue
                before_step = remaining
                for w in range(count):
                    residual = base + weights[w] * slope
                    if floor[w] <= residual <= ceiling[w]:
                        continue
                    floor[w], ceiling[w] = -np.inf, np.inf
                    for shift in range(shifts):
                        low, high = lower[chart, shift, w], upper[chart, shift, w]
                        if not is_open[shift, w]:
                            continue
                        if low <= residual <= high:
                            floor[w], ceiling[w] = max(floor[w], low), min(ceiling[w], high)
                        else:
                            lengths[chart, run, shift, w] = t
                            is_open[shift, w] = False
                            remaining -= 1
                if remaining == 0:
                    break
                if remaining < before_step or t == silent + 1:
                    safe_from, safe_to = -np.inf, np.inf
                    for w in range(count):
                        safe_from, safe_to = max(safe_from, floor[w]), min(safe_to, ceiling[w])
    return lengths


@kernel()
def quiet_after_signal(
    paths: NDArray[np.float32],
    first_path: NDArray[np.int64],
    filters: NDArray[np.float32],
    correlations: NDArray[np.float32],
    signals: NDArray[np.float32],
    copies: int,
    half_width: NDArray[np.float32],
    centre: NDArray[np.float32],
    forgotten: float,
) -> Floats:
    """P(no signal in t steps after a signal) / P(no signal in t steps), by chart and t = 0, 1, ...

    A chart filters a window of the stationary `paths` (time in rows) into residuals, and uses each
    twice: as it is, and moved so that step 0 takes one of the chart's `signals`, which for a
    Gaussian series is exact conditioning. Noise that the two share cancels in the ratio. Once
    fewer than an eighth of the paths are left, or no later correlation exceeds `forgotten`, the
    ratio is held.
    """
    charts, steps = correlations.shape
    levels = signals.shape[1]
    width = levels * copies
    ratios = np.ones((charts, steps))
    jump = np.empty(width, dtype=np.float32)
    plain, moved = np.empty(width, dtype=np.int32), np.empty(width, dtype=np.int32)
    for chart in range(charts):
        a = filters[chart]
        a1, a2, a3, a4 = a[0], a[1], a[2], a[3]
        middle, limit = centre[chart], half_width[chart]
        start, end = first_path[chart], first_path[chart] + width
        ratio, enough, memory = 1.0, True, steps - 1
        while memory > 0 and abs(correlations[chart, memory]) <= forgotten:
            memory -= 1
        for t in range(steps):
            if enough and t <= memory:
                x, x1, x2 = (
                    paths[t + 4, start:end],
                    paths[t + 3, start:end],
                    paths[t + 2, start:end],
                )
                x3, x4 = paths[t + 1, start:end], paths[t, start:end]
                if t == 0:
                    for i in range(width):
                        residual = x[i] - a1 * x1[i] - a2 * x2[i] - a3 * x3[i] - a4 * x4[i]
                        jump[i] = -residual
                        plain[i] = moved[i] = 1
                    for copy in range(copies):
                        part = jump[copy * levels : (copy + 1) * levels]
                        for level in range(levels):
                            part[level] += signals[chart, level]
                    continue
                pull = correlations[chart, t]
                left_plain = left_moved = 0
                for i in range(width):
                    gap = x[i] - a1 * x1[i] - a2 * x2[i] - a3 * x3[i] - a4 * x4[i] - middle
                    plain[i] &= abs(gap) <= limit
                    moved[i] &= abs(gap + pull * jump[i]) <= limit
                for i in range(width):
                    left_plain += plain[i]
                    left_moved += moved[i]
                if left_plain > 0 and left_moved > 0:
                    ratio = left_moved / left_plain
                enough = 8 * min(left_plain, left_moved) >= width
            ratios[chart, t] = ratio
    return ratios
