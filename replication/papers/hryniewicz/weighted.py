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
from replication.models.yule_walker import (
    HIGHEST_ORDER,
    autocovariances,
    padded,
    starting_factor,
    stationary_series,
)
from replication.papers.hryniewicz import layout
from replication.papers.hryniewicz._kernels import shared_run_lengths
from replication.papers.hryniewicz.designs import Charts, design
from replication.papers.hryniewicz.layout import LIMIT, PROCESSES, SHIFTS, WEIGHTS, Process
from replication.papers.hryniewicz.readings import MAIN, AveragingReading
from replication.simulation import in_chunks

_CHUNK = 2000
_MIRROR_RUNS = 8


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
    """Run lengths by chart, run, shift and weight. A run is shifted from its first observation.

    It continues four stationary values, or those in `past[chart, run]`, latest first.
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
    readings: Iterable[AveragingReading] = (MAIN,),
    *,
    charts: int,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """The average ARL at each shift and weight, with our standard error and the paper's.

    `gain` is the percentage by which the weight improves on w = 1: at shift 0 in the in-control
    ARL, and at the others in the discrimination rate, the in-control ARL over the shifted one.
    """
    check_count("charts", charts, 2)
    check_count("runs", runs, 2)
    tables = []
    for reading, process, size in product(readings, processes, sizes):
        task = partial(_sums, chart, PROCESSES[process], size, reading, runs)
        # Readings share a label, and so their training samples.
        label = f"hryniewicz {chart} {process} {size}"
        chunks = in_chunks(task, charts, seed=seed, label=label, chunk_size=_CHUNK)
        sums = np.asarray(sum(chunks)) / charts
        mean, within, products = sums[0], sums[1], sums[2:]
        covariance = (products - np.outer(mean, mean)) * charts / (charts - 1)
        variance = np.maximum(covariance.diagonal(), 0)
        gain, gain_se = _gains(mean, covariance / charts)
        between = np.maximum(variance - within / runs, 0)
        paper_variance = (between + within / layout.PAPER_RUNS) / layout.WEIGHTED_CHARTS
        columns = {
            "reading": reading.name,
            "chart": chart,
            "process": process,
            "size": size,
            "shift": np.repeat(SHIFTS, WEIGHTS.size),
            "weight": np.tile(WEIGHTS, SHIFTS.size),
            "arl": mean,
            "se": np.sqrt(variance / charts),
            "paper_se": np.sqrt(paper_variance),
            "gain": gain,
            "gain_se": gain_se,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _gains(arls: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The gains and their standard errors, which are small because the weights share their runs."""
    cells = np.eye(arls.size).reshape(SHIFTS.size, WEIGHTS.size, -1)
    from_plain = cells - cells[:, :1]
    from_plain[1:] = from_plain[0] - from_plain[1:]
    contrasts = from_plain.reshape(arls.size, -1)
    ratios, slopes = np.exp((contrasts * np.log(arls)).sum(axis=1)), contrasts / arls
    variance = np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
    return 100 * (ratios - 1), 100 * ratios * np.sqrt(np.maximum(variance, 0))


def _sums(
    chart: str,
    process: Process,
    size: int,
    reading: AveragingReading,
    runs: int,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    samples = stationary_series(process, size, count, generator)
    charts = design(chart, samples, WEIGHTS, reading, generator)
    unit = np.sqrt(autocovariances(np.array(process))[0]) if reading.process_sds else 1
    lengths = run_lengths(process, charts, runs, generator, shifts=unit * SHIFTS)
    means = lengths.mean(axis=1).reshape(count, -1)
    within = lengths.var(axis=1, ddof=1).reshape(count, -1)
    return np.vstack([means.sum(axis=0), within.sum(axis=0), means.T @ means])


def mirror_errors(
    chart: str, process: str, size: int, reading: AveragingReading, *, charts: int, seed: int
) -> Floats:
    """By weight, the paper's standard error of the ARL at a shift of +1 less that at -1.

    The two share their charts, and a centre line that is too high delays one and hastens the other.
    """
    task = partial(_mirror_sum, chart, PROCESSES[process], size, reading)
    label = f"hryniewicz mirror {chart} {process} {size}"
    sums = sum(in_chunks(task, charts, seed=seed, label=label, chunk_size=_CHUNK))
    return np.sqrt(np.asarray(sums) / charts / layout.WEIGHTED_CHARTS)


def _mirror_sum(
    chart: str,
    process: Process,
    size: int,
    reading: AveragingReading,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    samples = stationary_series(process, size, count, generator)
    charts = design(chart, samples, WEIGHTS, reading, generator)
    lengths = run_lengths(process, charts, _MIRROR_RUNS, generator, shifts=[1, -1])
    gaps = lengths[:, :, 0] - lengths[:, :, 1]
    # The mean gap is zero by symmetry. Our runs' noise is taken out, and the paper's put in.
    noise = gaps.var(axis=1, ddof=1) * (1 / _MIRROR_RUNS - 1 / layout.PAPER_RUNS)
    return (gaps.mean(axis=1) ** 2 - noise).sum(axis=0)
