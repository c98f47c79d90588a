"""Our own question: does averaging detect a shift sooner than a plain chart with wider limits?"""

from collections.abc import Iterable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from replication.checks import Floats
from replication.models.yule_walker import stationary_series
from replication.papers.hryniewicz.designs import design
from replication.papers.hryniewicz.layout import LIMIT, PROCESSES, SHIFTS, Process
from replication.papers.hryniewicz.readings import AveragingReading
from replication.papers.hryniewicz.weighted import run_lengths
from replication.simulation import in_chunks

#: The weight that the paper advises for XWAM, and that at which sXWAM's printed gain peaks.
RECOMMENDED = {"XWAM": 0.5, "sXWAM": 0.7}
# Limits of the plain chart, between which the one with a given in-control ARL is interpolated.
_PLAIN_LIMITS = LIMIT + 0.15 * np.arange(-2, 7)
_BATCHES = 20


def against_wider_limits(
    designs: Iterable[tuple[str, AveragingReading]],
    processes: Iterable[str],
    size: int,
    *,
    charts: int,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """Averaging at the recommended weight, as a percentage change from the chart with w = 1.

    At shift 0 the change is in the in-control ARL, both charts having 3-sigma limits. At the
    other shifts it is in the delay, once the limits at w = 1 are moved to give the same average
    in-control ARL. Standard errors come from the spread of equal batches of charts.
    """
    batch = -(-charts // _BATCHES)
    tables = []
    for (chart, reading), process in product(designs, processes):
        task = partial(_with_plain_charts, chart, reading, PROCESSES[process], size, runs)
        label = f"hryniewicz comparison {chart} {process} {size}"
        batches = list(in_chunks(task, batch * _BATCHES, seed=seed, label=label, chunk_size=batch))
        columns = {
            "chart": chart,
            "reading": reading.name,
            "process": process,
            "shift": SHIFTS,
            "change": changes(np.mean(batches, axis=0)),
            "se": np.std([changes(arls) for arls in batches], axis=0, ddof=1) / np.sqrt(_BATCHES),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _with_plain_charts(
    chart: str,
    reading: AveragingReading,
    process: Process,
    size: int,
    runs: int,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    weights = np.r_[RECOMMENDED[chart], np.ones(_PLAIN_LIMITS.size)]
    samples = stationary_series(process, size, count, generator)
    charts = design(chart, samples, weights, reading, generator)
    limits = np.r_[LIMIT, _PLAIN_LIMITS]
    return run_lengths(process, charts, runs, generator, limits=limits).mean(axis=(0, 1))


def changes(arls: Floats) -> Floats:
    """The percentages, from ARLs by shift: the averaged chart's, then one for each plain limit."""
    from scipy.interpolate import make_interp_spline

    averaged, plain = np.log(arls[:, 0]), np.log(arls[:, 1:])
    # np.unique: in a tiny sample, neighbouring limits can give the same run lengths.
    in_control, kept = np.unique(plain[0], return_index=True)
    baseline = make_interp_spline(in_control, plain[:, kept].T, k=1)(averaged[0])
    baseline[0] = plain[0, _PLAIN_LIMITS.searchsorted(LIMIT)]
    return 100 * np.expm1(averaged - baseline)
