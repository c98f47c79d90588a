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
#: The weights that the paper recommends.
RECOMMENDED = {"XWAM": 0.5, "sXWAM": 0.7}
# Limits of the plain chart, between which the one with a given in-control ARL is interpolated.
_PLAIN_LIMITS = LIMIT + 0.15 * np.arange(-2, 9)
_BATCHES = 20


def run_lengths(
    process: Process,
    charts: Charts,
    runs: int,
    generator: np.random.Generator,
    *,
    shifts: Iterable[float] = SHIFTS,
    limits: Floats | float = LIMIT,
    cap: int = layout.SHORT_CAP,
) -> Floats:
    """Run lengths by chart, run, shift and weight. A run is shifted from its first reading."""
    coefficients = padded(np.array(process, dtype=float))
    noise = generator.standard_normal((len(charts.skipped), runs, HIGHEST_ORDER))
    moves = np.multiply.outer(np.fromiter(shifts, float), charts.gains())
    middle = np.ascontiguousarray((charts.centre - moves).transpose(2, 0, 1))
    half_width = (charts.sigma.T * limits)[:, None, :]
    return shared_run_lengths(
        coefficients,
        np.einsum("crj,ij->cri", noise, starting_factor(coefficients.tolist()), order="C"),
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
    lengths = run_lengths(process, charts, runs, generator)
    means = lengths.mean(axis=1)
    return np.array([means, means**2, lengths.var(axis=1, ddof=1)]).sum(axis=1)


def against_wider_limits(
    processes: Iterable[str], sizes: Iterable[int], *, charts: int, runs: int, seed: int
) -> pd.DataFrame:
    """Averaging at the recommended weight, as a percentage change from the plain residual chart.

    At shift 0 the change is in the in-control ARL, both charts having 3-sigma limits. At the
    other shifts it is in the delay, once the plain chart's limits are moved to give the same
    average in-control ARL. Standard errors come from the spread of equal batches of charts.
    """
    batch = -(-check_count("charts", charts, 1) // _BATCHES)
    tables = []
    for chart, process, size in product(RECOMMENDED, processes, sizes):
        task = partial(_with_plain_charts, chart, PROCESSES[process], size, runs)
        label = f"hryniewicz comparison {chart} {process} {size}"
        # Chunks stay small however many charts there are, and are dealt out among the batches.
        chunk = min(batch, _CHUNK // 4)
        rounds = -(-batch // chunk)
        totals = np.zeros((_BATCHES, SHIFTS.size, 1 + _PLAIN_LIMITS.size))
        chunks = in_chunks(
            task, rounds * chunk * _BATCHES, seed=seed, label=label, chunk_size=chunk
        )
        for index, means in enumerate(chunks):
            totals[index % _BATCHES] += means
        spread = np.std([_changes(total) for total in totals], axis=0, ddof=1)
        columns = {
            "chart": chart,
            "process": process,
            "size": size,
            "shift": SHIFTS,
            "change": _changes(totals.sum(axis=0)),
            "se": spread / np.sqrt(_BATCHES),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _with_plain_charts(
    chart: str, process: Process, size: int, runs: int, count: int, generator: np.random.Generator
) -> Floats:
    weights = np.r_[RECOMMENDED[chart], np.ones(_PLAIN_LIMITS.size)]
    samples = stationary_series(process, size, count, generator)
    charts = design(chart, samples, weights, MAIN, generator)
    limits = np.r_[LIMIT, _PLAIN_LIMITS]
    return run_lengths(process, charts, runs, generator, limits=limits).mean(axis=(0, 1))


def _changes(arls: Floats) -> Floats:
    from scipy.interpolate import make_interp_spline

    averaged, plain = np.log(arls[:, 0]), np.log(arls[:, 1:])
    # np.unique: in a tiny sample, neighbouring limits can give the same run lengths.
    in_control, kept = np.unique(plain[0], return_index=True)
    baseline = make_interp_spline(in_control, plain[:, kept].T, k=1)(averaged[0])
    baseline[0] = plain[0, _PLAIN_LIMITS.searchsorted(LIMIT)]
    return 100 * np.expm1(averaged - baseline)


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
