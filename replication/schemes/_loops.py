"""The two loops around any scheme's step: over given errors, and over simulated ones.

They are plain Python, and `compiled_loops` builds the same code into machine code for one step.
A step is `advance(constants, state, error) -> (high, low)`. It changes `state`, which is all zeros
at a cold start, and returns the statistic as the upper and as the lower limit sees it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats
from replication.jit.compiled import kernel

Step = Callable[[Any, Any, float], tuple[float, float]]


class Loops(NamedTuple):
    scan: Callable[..., None]
    simulate: Callable[..., bool]


def plain_loops(advance: Step) -> Loops:
    """In both loops `side` is 1, -1, or 0 for both, and a point signals if its excursion

    high (side 1),   -low (side -1),   max(high, -low) (side 0)

    is over the limit.
    """

    def scan(
        constants: Floats,
        side: int,
        limit: float,
        restart: bool,
        errors: Floats,
        state: Floats,
        statistic: Floats,
        alarms: NDArray[np.bool_],
    ) -> None:
        """Fill `statistic` and `alarms`. Each row of `errors` after the first starts cold."""
        for row in range(errors.shape[0]):
            if row:
                for i in range(state.size):
                    state[i] = 0.0
            for t in range(errors.shape[1]):
                high = low = math.nan
                alarm = False
                if not math.isnan(errors[row, t]):
                    high, low = advance(constants, state, errors[row, t])
                    alarm = (side >= 0 and high > limit) or (side <= 0 and -low > limit)
                if statistic.shape[2] == 2:
                    statistic[row, t, 0], statistic[row, t, 1] = high, low
                else:
                    statistic[row, t, 0] = high if side > 0 or (side == 0 and high >= -low) else low
                alarms[row, t] = alarm
                if alarm and restart:
                    for i in range(state.size):
                        state[i] = 0.0

    def simulate(
        constants: Floats,
        side: int,
        limit: float,
        state: Floats,
        transient: Floats,
        settled: float,
        sd: float,
        burn_in: int,
        horizon: int,
        budget: int,
        generator: np.random.Generator,
        lengths: NDArray[np.int64],
        peaks: Floats,
        time_at_peak: NDArray[np.int64],
    ) -> bool:
        """Run to an alarm or `horizon`, once for each of `lengths`; False if `budget` runs out.

        `peaks` gets each run's highest excursion. `time_at_peak` counts the steps that runs
        survived with their peak so far in each of equal bins from 0 to the limit: its running sum
        gives the total run length at every lower limit.
        """
        per_bin = time_at_peak.size / limit if limit > 0 else 0.0
        for run in range(lengths.size):
            t, since, peak = -burn_in, 0, 0.0
            for i in range(state.size):
                state[i] = 0.0
            while t < horizon and peak <= limit:
                budget -= 1
                if budget < 0:
                    return False
                mean = 0.0 if t < 0 else transient[t] if t < transient.size else settled
                noise = generator.standard_normal() * (1.0 if t < 0 else sd)
                high, low = advance(constants, state, mean + noise)
                excursion = high if side > 0 else -low if side < 0 else max(high, -low)
                if excursion > peak and t >= 0:
                    time_at_peak[min(int(peak * per_bin), time_at_peak.size - 1)] += t - since
                    since, peak = t, excursion
                elif excursion > limit:
                    # A false alarm before the shift: this history does not count.
                    t = -burn_in - 1
                    for i in range(state.size):
                        state[i] = 0.0
                t += 1
            lengths[run], peaks[run] = t, peak
        return True

    return Loops(scan, simulate)


@lru_cache
def compiled_loops(advance: Step) -> Loops:
    """The loops as kernels, with `advance` built in."""
    # Inlined by LLVM: numba's own inlining counts references at each step, and is 3 times slower.
    step = kernel(forceinline=True, error_model="python")(getattr(advance, "py_func", advance))
    scan, simulate = plain_loops(step)
    # The cache keeps one version of each name.
    for loop in (scan, simulate):
        loop.__qualname__ = f"{advance.__module__}.{advance.__qualname__}.{loop.__name__}"
    return Loops(kernel()(scan), kernel(error_model="numpy")(simulate))
