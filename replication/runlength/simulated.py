"""Run lengths by seeded simulation: the only way for the likelihood ratio, a check for the rest."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replication import _scheme_kernels as kernels
from replication.checks import Floats, check_count, check_number
from replication.runlength.result import RunLength
from replication.schemes import SIDES, Cusum, Ewma, LikelihoodRatio, Scheme, Shewhart
from replication.shifts import MeanPath

IN_CONTROL = MeanPath(np.empty(0))
DEFAULT_RUNS = 100_000
PEAK_BINS = 4096
_CHUNK = 5000
_PILOT_RUNS = 50
# Left to choose, take fewer runs (but at least _FEWEST_RUNS) rather than more steps than this.
_USUAL_STEPS = 2e8
_FEWEST_RUNS = 400
# Each run is kept, and so many take about 1 GB.
_MOST_RUNS = 30_000_000
# The most steps in a simulation, unless its runs are short.
_MOST_STEPS = 2e9
_SHORT_RUN = 2000


class Runs(NamedTuple):
    """See `_scheme_kernels.simulate`."""

    lengths: NDArray[np.int64]
    peaks: Floats
    time_at_peak: NDArray[np.int64]


class SimulatedRunLength(RunLength):
    def __init__(self, lengths: NDArray[np.int64]) -> None:
        self._lengths = np.sort(lengths)
        self.runs = lengths.size
        self.arl = float(lengths.mean())
        self.se = self.sd / math.sqrt(self.runs)

    @property
    def sd(self) -> float:
        return float(self._lengths.std(ddof=1))

    def _probabilities(self, steps: Floats) -> tuple[Floats, Floats]:
        ended = np.searchsorted(self._lengths, steps, side="right")
        return ended / self.runs, (self.runs - ended) / self.runs


def _step_cost(scheme: Scheme) -> float:
    """The likelihood ratio's step takes longer the longer its window."""
    return max(1.0, scheme.window / 10) if isinstance(scheme, LikelihoodRatio) else 1.0


def _affordable_runs(scheme: Scheme, steps: float) -> int:
    """The default number of runs when they last about this long."""
    return int(min(max(_USUAL_STEPS / steps / _step_cost(scheme), _FEWEST_RUNS), DEFAULT_RUNS))


def _check_runs(runs: int) -> int:
    return int(check_number("runs", check_count("runs", runs), 2, _MOST_RUNS))


def simulate_runs(
    scheme: Scheme,
    path: MeanPath = IN_CONTROL,
    *,
    runs: int | None,
    seed: int,
    warm: bool = False,
    horizon: int = 2**62,
    label: str = "run length",
) -> Runs:
    """Simulate runs, each to its first alarm or to `horizon`."""
    from replication.simulation import in_chunks, random_stream

    limit, (kind, constants, size) = scheme._required_limit(), scheme._recursion()
    burn_in = _steps_to_warm(scheme) if warm else 0
    check_count("seed", seed)

    def chunk(count: int, generator: np.random.Generator, among: int) -> Runs:
        steps = count * max(_MOST_STEPS / among / _step_cost(scheme), _SHORT_RUN)
        out = Runs(np.empty(count, np.int64), np.empty(count), np.zeros(PEAK_BINS, np.int64))
        rule = (kind, constants, SIDES[scheme.sided], limit, np.zeros(size))
        course = (path.transient, path.settled, burn_in, horizon, int(steps), generator)
        if not kernels.simulate(*(*rule, *course, *out)):
            raise ValueError(
                f"runs of {scheme!r} take over {steps / count:,.0f} steps each"
                f"{', warming up included' if warm else ''}, too long to simulate {among:,} of "
                "them; ask for fewer `runs`, or check the limit and the watched side"
            )
        return out

    if runs is None:
        pilot = chunk(_PILOT_RUNS, random_stream(seed, f"{label} pilot"), _FEWEST_RUNS)
        runs = _affordable_runs(scheme, pilot.lengths.mean() + burn_in)
    total = _check_runs(runs)
    # At least 16 chunks, so that a hopeless simulation fails after a fraction of its budget.
    chunks = in_chunks(
        lambda count, generator: chunk(count, generator, total),
        total,
        seed=seed,
        label=label,
        chunk_size=min(_CHUNK, max(total // 16, _PILOT_RUNS)),
    )
    lengths, peaks, times = zip(*chunks, strict=True)
    return Runs(np.concatenate(lengths), np.concatenate(peaks), np.sum(times, axis=0))


def simulated_limit(
    scheme: Any, floor: float, arl0: float | None, p10: float | None, runs: int | None, seed: int
) -> float:
    """The limit, at least `floor`, for an in-control target. One set of runs serves every limit."""
    if p10 is not None:
        runs = _check_runs(10 * DEFAULT_RUNS if runs is None else runs)
        if runs * min(p10, 1 - p10) < 10:
            raise ValueError(f"{runs:,} runs are too few to find p10={p10:g}; raise `runs`")
        unlimited = replace(scheme, limit=1e300)
        peaks = simulate_runs(unlimited, runs=runs, seed=seed, horizon=10, label="design").peaks
        return max(float(np.quantile(peaks, 1 - p10)), floor)

    assert arl0 is not None
    runs = _affordable_runs(scheme, arl0) if runs is None else _check_runs(runs)
    if runs * arl0 > max(_MOST_STEPS, runs * _SHORT_RUN) / 2:
        raise ValueError(
            f"{runs:,} runs of {arl0:g} steps are too long to simulate; lower `runs` or arl0"
        )
    ceiling = floor
    for count in (min(max(runs // 20, _PILOT_RUNS), runs), runs):
        while True:
            found = simulate_runs(
                replace(scheme, limit=ceiling), runs=count, seed=seed, label="design"
            )
            arls = 1 + np.cumsum(found.time_at_peak) / count
            if arls[-1] >= arl0:
                break
            # The log of the ARL grows at a rate near the limit itself. Aim a little high.
            ceiling += math.log(1.15 * arl0 / arls[-1]) / max(ceiling, 1.0)
    return float(np.interp(arl0, arls, ceiling * np.arange(1, PEAK_BINS + 1) / PEAK_BINS))


def _steps_to_warm(scheme: Scheme) -> int:
    """In-control steps after which the cold start has faded to about a thousandth."""
    if isinstance(scheme, Shewhart):
        return 0
    if isinstance(scheme, LikelihoodRatio):
        return 3 * scheme.window
    if isinstance(scheme, Ewma):
        # A symmetric start has no slowest, odd mode.
        return math.ceil((3.5 if scheme.sided == "two" else 7) / scheme.gamma)
    assert isinstance(scheme, Cusum)
    span = scheme._required_limit() + 1.2
    if scheme.sided == "two" and scheme.k * span < 1:
        raise ValueError(
            f"{scheme!r} warms up more slowly than it signals, so its warm start cannot be "
            "simulated; use method='numerical'"
        )
    return math.ceil(14 / (scheme.k**2 + (math.pi / span) ** 2))
