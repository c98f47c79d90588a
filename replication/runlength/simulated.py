"""Run lengths by seeded simulation: a check of the numerical ones, and the way for the rest."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replication.checks import Floats, check_count, check_number
from replication.runlength.peaks import ArlCurve, without_limit
from replication.runlength.result import RunLength
from replication.runlength.tally import Tally, streamed_quantile
from replication.schemes import SIDES, Scheme
from replication.shifts import MeanPath

IN_CONTROL = MeanPath(np.empty(0))
DEFAULT_RUNS = 100_000
PEAK_BINS = 4096
_CHUNK = 5000
_PILOT_RUNS = 50
_SCOUTING_RUNS = 200
# Left to choose, take fewer runs (but at least _FEWEST_RUNS) rather than more steps than this.
_USUAL_STEPS = 2e8
_FEWEST_RUNS = 400
_MOST_RUNS = 30_000_000
# The most steps in a simulation, unless its runs are short.
_MOST_STEPS = 2e9
_SHORT_RUN = 2000


class Runs(NamedTuple):
    """See `schemes._loops.plain_loops`."""

    lengths: NDArray[np.int64]
    peaks: Floats
    time_at_peak: NDArray[np.int64]


class SimulatedRunLength(RunLength):
    """Keeps how many runs had each length, which gives every quantile."""

    def __init__(self, chunks: Iterable[Runs]) -> None:
        tally = Tally()
        for chunk in chunks:
            tally.add(chunk.lengths)
        self._lengths, self._counts = tally.values, tally.counts
        self.runs = int(self._counts.sum())
        self.arl = float(np.sum(self._lengths * self._counts) / self.runs)
        self.se = self.sd / math.sqrt(self.runs)

    @property
    def sd(self) -> float:
        return math.sqrt(
            math.fsum(self._counts * (self._lengths - self.arl) ** 2) / (self.runs - 1)
        )

    def _probabilities(self, steps: Floats) -> tuple[Floats, Floats]:
        ended = np.r_[0, self._counts.cumsum()][np.searchsorted(self._lengths, steps, side="right")]
        return ended / self.runs, (self.runs - ended) / self.runs


def _affordable_runs(scheme: Scheme, steps: float) -> int:
    """The default number of runs when they last about this long."""
    return int(min(max(_USUAL_STEPS / steps / scheme.step_cost(), _FEWEST_RUNS), DEFAULT_RUNS))


def _check_runs(runs: int) -> int:
    return int(check_number("runs", check_count("runs", runs), 2, _MOST_RUNS))


def simulated_chunks(
    scheme: Scheme,
    path: MeanPath = IN_CONTROL,
    *,
    runs: int | None,
    seed: int,
    warm: bool = False,
    sd: float = 1.0,
    horizon: int = 2**62,
    label: str = "run length",
) -> Iterator[Runs]:
    """Simulate runs, each to its first alarm or to `horizon`, a few thousand at a time."""
    from replication.simulation import in_chunks, random_stream

    limit = scheme.required_limit()
    burn_in = check_count("steps_to_warm()", scheme.steps_to_warm()) if warm else 0
    check_count("seed", seed)

    def chunk(count: int, generator: np.random.Generator, among: int) -> Runs:
        steps = count * max(_MOST_STEPS / among / scheme.step_cost(), _SHORT_RUN)
        out = Runs(np.empty(count, np.int64), np.empty(count), np.zeros(PEAK_BINS, np.int64))
        loops, constants, state = scheme.prepare_loops()
        rule = (constants, SIDES[scheme.sided], limit, state)
        course = (path.transient, path.settled, sd, burn_in, horizon, int(steps), generator)
        if not loops.simulate(*(*rule, *course, *out)):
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
    return in_chunks(
        lambda count, generator: chunk(count, generator, total),
        total,
        seed=seed,
        label=label,
        chunk_size=min(_CHUNK, max(total // 16, _PILOT_RUNS)),
    )


def simulated_lengths(scheme: Scheme, path: MeanPath = IN_CONTROL, **options: Any) -> Floats:
    """The length of every run of `simulated_chunks`, for a caller that needs each one."""
    chunks = simulated_chunks(scheme, path, **options)
    return np.concatenate([chunk.lengths for chunk in chunks], dtype=float)


def limit_for_p10(scheme: Scheme, p10: float, runs: int | None, seed: int) -> float:
    """The limit that this share of in-control runs pass within 10 steps."""
    if runs is None:
        runs = 10 * DEFAULT_RUNS if scheme.is_compiled else 2 * DEFAULT_RUNS
    if _check_runs(runs) * min(p10, 1 - p10) < 10:
        raise ValueError(f"{runs:,} runs are too few to find p10={p10:g}; raise `runs`")
    return _quantile_of_peaks(scheme, 10, 1 - p10, runs, seed)


def limit_for_arl0(
    scheme: Scheme, arl0: float, runs: int | None, seed: int, floor: float | None
) -> float:
    """The limit for an in-control ARL. Runs up to a ceiling serve every limit below it.

    `floor` is for a statistic that is a continuous Z score: a limit known to be too low. Of any
    other statistic, not even the scale is assumed.
    """
    runs = _affordable_runs(scheme, arl0) if runs is None else _check_runs(runs)
    most = _MOST_STEPS if scheme.is_compiled else _MOST_STEPS / scheme.step_cost()
    if runs * arl0 > max(most, runs * _SHORT_RUN) / 2:
        raise ValueError(
            f"{runs:,} runs of {arl0:g} steps are too long to simulate; lower `runs` or arl0"
        )
    if floor is None:
        return _scouted_curve(scheme, arl0, runs, seed).limit_for(arl0)
    ceiling = floor
    for count in (min(max(runs // 20, _PILOT_RUNS), runs), runs):
        while not (curve := _curve_up_to(ceiling, scheme, count, seed)).reaches(arl0)[-1]:
            # The log of the ARL grows at a rate near the limit itself. Aim a little high.
            ceiling += math.log(1.15 * arl0 / (1 + curve.survived[-1] / count)) / max(ceiling, 1.0)
    return curve.limit_for(arl0, interpolate=True)


def _scouted_curve(scheme: Scheme, arl0: float, runs: int, seed: int) -> ArlCurve:
    """A curve that reaches `arl0`. Its ceiling is the limit that half of some short runs pass."""
    for stretch in (1, 1.5, 2.5, 4, 8):
        ceiling = _quantile_of_peaks(scheme, math.ceil(stretch * arl0), 0.5, _SCOUTING_RUNS, seed)
        if ceiling > 0 and (curve := _curve_up_to(ceiling, scheme, runs, seed)).reaches(arl0)[-1]:
            return curve
    raise ValueError(
        f"no positive limit gives {scheme!r} an in-control ARL near {arl0:g}; check that its "
        "statistic moves away from 0 on a watched side"
    )


def _curve_up_to(ceiling: float, scheme: Scheme, runs: int, seed: int) -> ArlCurve:
    chunks = simulated_chunks(scheme.with_limit(ceiling), runs=runs, seed=seed, label="design")
    survived = np.cumsum(sum(chunk.time_at_peak for chunk in chunks))
    return ArlCurve(ceiling * np.arange(1, PEAK_BINS + 1) / PEAK_BINS, survived, runs)


def _quantile_of_peaks(
    scheme: Scheme, horizon: int, probability: float, runs: int, seed: int
) -> float:
    chunks = simulated_chunks(
        without_limit(scheme), runs=runs, seed=seed, horizon=horizon, label="design"
    )
    return streamed_quantile((chunk.peaks for chunk in chunks), probability)
