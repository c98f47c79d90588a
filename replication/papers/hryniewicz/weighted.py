"""Tables 5 to 16: the ARL of XWAM and sXWAM, averaged over charts.

The paper runs each chart 5,000 times. Most of the variance lies between charts, so more charts
with a few runs each estimate the same average, without bias and for far less work.
"""

from collections.abc import Iterable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from replication.checks import Floats, check_count
from replication.models._yule_walker import (
    HIGHEST_ORDER,
    autocovariances,
    padded,
    starting_factor,
    stationary_series,
)
from replication.papers.hryniewicz import layout
from replication.papers.hryniewicz._kernels import shared_run_lengths
from replication.papers.hryniewicz.designs import MAIN, Charts, Reading, design
from replication.papers.hryniewicz.layout import LIMIT, PROCESSES, SHIFTS, WEIGHTS, Process
from replication.simulation import in_chunks

_CHUNK = 2000


def run_lengths(
    process: Process,
    charts: Charts,
    runs: int,
    generator: np.random.Generator,
    *,
    shifts: Iterable[float] = SHIFTS,
    limits: Floats | float = LIMIT,
    cap: int = layout.SHORT_CAP,
    past: Floats | None = None,
) -> Floats:
    """Run lengths by chart, run, shift and weight. A run is shifted from its first reading.

    It is a new series, or continues the four values in `past[chart, run]`, latest first.
    """
    coefficients = padded(np.array(process, dtype=float))
    if past is None:
        noise = generator.standard_normal((len(charts.skipped), runs, HIGHEST_ORDER))
        past = np.einsum("crj,ij->cri", noise, starting_factor(coefficients.tolist()))
    moves = np.multiply.outer(np.fromiter(shifts, float), charts.gains())
    middle = np.ascontiguousarray((charts.centre - moves).transpose(2, 0, 1))
    half_width = (charts.sigma.T * limits)[:, None, :]
    return shared_run_lengths(
        coefficients,
        np.ascontiguousarray(past),
        np.ascontiguousarray(charts.estimated.T),
        np.ascontiguousarray(charts.alternative.T),
        charts.skipped,
        charts.weights,
        np.ascontiguousarray(middle - half_width),
        np.ascontiguousarray(middle + half_width),
        cap,
        generator,
    )


def average_arls(
    chart: str,
    processes: Iterable[str],
    sizes: Iterable[int],
    readings: Iterable[Reading] = (MAIN,),
    *,
    charts: int,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """The average ARL at each shift and weight, with our standard error and the paper's."""
    check_count("charts", charts, 2)
    check_count("runs", runs, 2)
    tables = []
    for reading, process, size in product(readings, processes, sizes):
        task = partial(_sums, chart, PROCESSES[process], size, reading, runs)
        # Readings share a label, and so their training samples.
        label = f"hryniewicz {chart} {process} {size}"
        chunks = in_chunks(task, charts, seed=seed, label=label, chunk_size=_CHUNK)
        mean, square, within = np.asarray(sum(chunks)) / charts
        variance = np.maximum(square - mean**2, 0) * charts / (charts - 1)
        between = np.maximum(variance - within / runs, 0)
        paper_variance = (between + within / layout.PAPER_RUNS) / layout.WEIGHTED_CHARTS
        columns = {
            "reading": reading.name,
            "chart": chart,
            "process": process,
            "size": size,
            "shift": np.repeat(SHIFTS, WEIGHTS.size),
            "weight": np.tile(WEIGHTS, SHIFTS.size),
            "arl": mean.ravel(),
            "se": np.sqrt(variance / charts).ravel(),
            "paper_se": np.sqrt(paper_variance).ravel(),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _sums(
    chart: str,
    process: Process,
    size: int,
    reading: Reading,
    runs: int,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    samples = stationary_series(process, size, count, generator)
    charts = design(chart, samples, WEIGHTS, reading, generator)
    unit = np.sqrt(autocovariances(np.array(process))[0]) if reading.process_sds else 1
    lengths = run_lengths(process, charts, runs, generator, shifts=unit * SHIFTS)
    means = lengths.mean(axis=1)
    return np.array([means, means**2, lengths.var(axis=1, ddof=1)]).sum(axis=1)


def alternative_excess(
    process: str, size: int, reading: Reading, *, charts: int, seed: int
) -> float:
    """By how many percent, on average, sXWAM's alternative has the larger training residual SD."""
    task = partial(_sd_ratios, PROCESSES[process], size, reading)
    label = f"hryniewicz excess {process} {size}"
    return 100 * (
        sum(in_chunks(task, charts, seed=seed, label=label, chunk_size=_CHUNK)) / charts - 1
    )


def _sd_ratios(
    process: Process, size: int, reading: Reading, count: int, generator: np.random.Generator
) -> float:
    samples = stationary_series(process, size, count, generator)
    own, alternative = design("sXWAM", samples, np.array([1.0, 0.0]), reading, generator).sigma
    return float((alternative / own).sum())
