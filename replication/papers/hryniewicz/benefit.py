"""Our own question: does averaging detect a shift sooner than a plain chart with wider limits?"""

from collections.abc import Iterable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from replication.checks import Floats, check_count
from replication.models.yule_walker import HIGHEST_ORDER, stationary_series
from replication.papers.hryniewicz.designs import MAIN, Charts, design
from replication.papers.hryniewicz.layout import LIMIT, PROCESSES, SHIFTS, SHORT_CAP, Process
from replication.papers.hryniewicz.weighted import run_lengths
from replication.simulation import in_chunks

#: Weights that the paper recommends.
RECOMMENDED = {"XWAM": 0.5, "sXWAM": 0.7}
#: A shift comes before the chart starts, as in the paper's tables, or while it is running.
ONSETS = ("before", "during")
# Limits of the plain chart, between which the one with a given in-control ARL is interpolated.
_PLAIN_LIMITS = LIMIT + 0.15 * np.arange(-2, 9)
_BATCHES = 20
_LARGEST_CHUNK = 500


def against_wider_limits(
    processes: Iterable[str], sizes: Iterable[int], *, charts: int, runs: int, seed: int
) -> pd.DataFrame:
    """Averaging at the recommended weight, as a percentage change from the plain residual chart.

    At shift 0 the change is in the in-control ARL, both charts having 3-sigma limits. At the
    other shifts it is in the delay, once the plain chart's limits are moved to give the same
    average in-control ARL. Standard errors come from the spread of equal batches of charts.
    """
    batch = -(-check_count("charts", charts, 1) // _BATCHES)
    # Chunks stay small however many charts there are, and are dealt out among the batches.
    chunk = min(batch, _LARGEST_CHUNK)
    total = -(-batch // chunk) * chunk * _BATCHES
    tables = []
    for chart, process, size in product(RECOMMENDED, processes, sizes):
        task = partial(_with_plain_charts, chart, PROCESSES[process], size, runs)
        label = f"hryniewicz comparison {chart} {process} {size}"
        sums = np.zeros((len(ONSETS), _BATCHES, SHIFTS.size, 1 + _PLAIN_LIMITS.size))
        chunks = in_chunks(task, total, seed=seed, label=label, chunk_size=chunk)
        for index, means in enumerate(chunks):
            sums[:, index % _BATCHES] += means
        for onset, batches in zip(ONSETS, sums, strict=True):
            spread = np.std([changes(arls) for arls in batches], axis=0, ddof=1)
            columns = {
                "chart": chart,
                "process": process,
                "size": size,
                "onset": onset,
                "shift": SHIFTS,
                "change": changes(batches.sum(axis=0)),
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
    lengths = [
        simulate(process, charts, runs, generator, limits=limits)
        for simulate in (run_lengths, delays_while_running)
    ]
    return np.mean(lengths, axis=(1, 2))


def delays_while_running(
    process: Process,
    charts: Charts,
    runs: int,
    generator: np.random.Generator,
    *,
    limits: Floats | float = LIMIT,
) -> Floats:
    """As `run_lengths`, but the chart has in-control observations to forecast from.

    So the first shifted observation can signal, and its residual takes the whole shift.
    """
    lags, count = HIGHEST_ORDER, len(charts.skipped)
    path = stationary_series(process, 2 * lags, count * runs, generator).reshape(-1, count, runs)
    lengths = lags + run_lengths(
        process,
        charts._replace(skipped=np.zeros_like(charts.skipped)),
        runs,
        generator,
        limits=limits,
        cap=SHORT_CAP - lags,
        past=path[: lags - 1 : -1].transpose(1, 2, 0),
    )
    # The first steps, whose forecasts use unshifted values; backwards, so the earliest wins.
    coefficients = charts.coefficients()
    centre, half_width = charts.centre.T[:, None, None], (charts.sigma.T * limits)[:, None, None]
    for step in reversed(range(lags)):
        forecast = np.einsum("wlc,lcr->crw", coefficients, path[step : step + lags][::-1])
        gain = 1 - coefficients[:, :step].sum(axis=1).T
        residual = (path[step + lags, ..., None] - forecast)[:, :, None]
        moved = residual + (SHIFTS[:, None] * gain[:, None])[:, None]
        lengths[abs(moved - centre) > half_width] = step + 1
    return lengths


def changes(arls: Floats) -> Floats:
    """The percentages, from ARLs by shift: the averaged chart's, then one for each plain limit."""
    from scipy.interpolate import make_interp_spline

    averaged, plain = np.log(arls[:, 0]), np.log(arls[:, 1:])
    # np.unique: in a tiny sample, neighbouring limits can give the same run lengths.
    in_control, kept = np.unique(plain[0], return_index=True)
    baseline = make_interp_spline(in_control, plain[:, kept].T, k=1)(averaged[0])
    baseline[0] = plain[0, _PLAIN_LIMITS.searchsorted(LIMIT)]
    return 100 * np.expm1(averaged - baseline)
