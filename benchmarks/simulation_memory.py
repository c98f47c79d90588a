"""Does a simulation's peak memory grow with its size?

Each measurement is the peak resident memory of a new process with two threads (Linux or macOS).
It fails if memory grows where the manual says that it is flat, or does not grow in the control.
"""

import multiprocessing
import os
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.measure import Row

SIZES = (20_000, 1_000_000)
FLAT_BELOW = 1.1


# Each case imports for itself: on Linux, a new process starts with its parent's peak.
def averages(charts: int) -> None:
    from replication.papers.hryniewicz.weighted import average_arls

    average_arls("sXWAM", ["AR(0.9)"], [20], charts=charts, runs=2, seed=1)


def distributions(charts: int) -> None:
    from replication.papers.hryniewicz.distributions import arl_distributions

    arl_distributions(0.5, charts=charts, seed=1, sizes=[20])


def run_length(runs: int) -> None:
    import replication as spc

    spc.run_length(spc.LikelihoodRatio(limit=2.5), runs=runs).quantile(0.9)


def limit_for_arl0(runs: int) -> None:
    import replication as spc

    spc.LikelihoodRatio().design(arl0=50, runs=runs)


def limit_for_p10(runs: int) -> None:
    import replication as spc

    spc.LikelihoodRatio().design(p10=0.2, runs=runs)


def kept_chunks(runs: int) -> None:
    from replication.simulation import in_chunks

    chunks = in_chunks(
        lambda count, rng: rng.random((count, 44)), runs, seed=1, label="kept", chunk_size=2000
    )
    list(chunks)


#: The simulation, and whether its memory should stay flat.
CASES: dict[str, tuple[Callable[[int], None], bool]] = {
    "Average ARL at 44 shifts and weights (Tables 5 to 16)": (averages, True),
    "Quantiles and moments of the ARL (Tables 1 to 4)": (distributions, True),
    "A simulated `run_length`": (run_length, True),
    "A simulated `design(arl0=...)`": (limit_for_arl0, True),
    "A simulated `design(p10=...)`": (limit_for_p10, True),
    "Control: 44 random numbers a run, all kept": (kept_chunks, False),
}


def run(simulate: Callable[[int], None], size: int) -> float:
    simulate(size)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def peak_megabytes(simulate: Callable[[int], None], size: int) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(run, simulate, size).result()


def peaks(tiny: bool) -> Iterator[Row]:
    os.environ["REPLICATION_WORKERS"] = "2"
    for name, (simulate, flat) in CASES.items():
        # Compiling a kernel takes more memory than running it, so fill the cache first.
        least = peak_megabytes(simulate, 100)
        if tiny:
            yield {"case": name, "mb_at_100": least}
            continue
        found = {f"mb_at_{size}": peak_megabytes(simulate, size) for size in SIZES}
        small, large = found.values()
        if (large / small < FLAT_BELOW) != flat:
            sys.exit(f"{name}: the peak went from {small:.0f} to {large:.0f} MB")
        yield {"case": name, **found, "ratio": large / small}
