"""The in-control ARL and median run length of one estimated chart, without running it.

The residuals of a fitted model are a stationary Gaussian series. If one of them signals with
probability q, then, reading the series backwards,

    P(first signal at step t) = q P(no signal in the t - 1 steps after a signal).

So the hazard at step t is q times a ratio near 1, which a few short paths estimate well however
rare a signal is. The approximation is to hold that ratio once the process has lost its memory.
"""

import math
from collections.abc import Iterable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from replication.checks import Floats
from replication.models import yule_walker
from replication.models.yule_walker import HIGHEST_ORDER
from replication.papers.hryniewicz._kernels import quiet_after_signal
from replication.papers.hryniewicz.designs import Charts
from replication.papers.hryniewicz.fitting import OrderRule, Samples, estimate
from replication.papers.hryniewicz.layout import LIMIT, LONG_CAP
from replication.papers.hryniewicz.weighted import run_lengths
from replication.simulation import in_chunks

# A chart follows _LEVELS times some copies of paths, from a pool that the charts of a chunk share.
_LEVELS, _POOL = 8, 4096
# A model fitted to a long sample leaves nearly independent residuals, for which few paths do.
_COPIES, _FEW_COPIES, _LONG_SAMPLE = 32, 8, 100
# A correlation this small changes the chance of a signal by a few percent of itself at most.
_FORGOTTEN = 0.02


def x_charts(samples: Samples) -> Charts:
    """The X chart of each sample, which plots the observations themselves."""
    count = len(samples.summaries)
    model, order = np.zeros((HIGHEST_ORDER, count)), np.zeros(count, dtype=np.int64)
    return Charts(model, model, order, np.ones(1), *samples.moments(model, order)[:, None])


def plain_charts(samples: Samples) -> Charts:
    """The residual chart of each sample, under the main reading of Tables 1 to 4."""
    model, order, _ = estimate(samples, OrderRule())
    return Charts(model, model, order, np.ones(1), *samples.moments(model, order)[:, None])


def wide_start_charts(samples: Samples) -> Charts:
    """The residual charts of the reading "wide start".

    Eq. 6 centres nothing, the limits use the residuals' root mean square, and the observations
    that cannot signal do not count in a run.
    """
    model, order, _ = estimate(samples, OrderRule(centred_residuals=False, centred_squares=False))
    centre, _ = samples.moments(model, order)
    sigma = np.sqrt(samples.centred().mean_square(model, order))
    return Charts(model, model, np.zeros_like(order), np.ones(1), centre[None], sigma[None])


def path_pool(rho: float, generator: np.random.Generator) -> np.ndarray:
    """Paths of an AR(1) process, long enough for it and a fitted filter to forget a signal."""
    memory = math.ceil(math.log(_FORGOTTEN, abs(rho))) if rho else 0
    length = HIGHEST_ORDER + 2 * HIGHEST_ORDER + 1 + memory
    return yule_walker.stationary_series((rho,), length, _POOL, generator).astype(np.float32)


def hazards(
    rho: float, charts: Charts, size: int, pool: np.ndarray, generator: np.random.Generator
) -> Floats:
    """Each chart's chance of a first signal at residual 1, 2, ...; the last holds ever after.

    The charts were trained on `size` observations.
    """
    copies = _COPIES if size < _LONG_SAMPLE else _FEW_COPIES
    covariances = _residual_covariances(rho, charts.estimated, len(pool) - HIGHEST_ORDER)
    sd = np.sqrt(covariances[:, :1])
    centre, half_width = charts.centre.T, LIMIT * charts.sigma.T
    below, above = ndtr((centre - half_width) / sd), ndtr(-(centre + half_width) / sd)
    if not charts.estimated.any() and rho == 0:
        return below + above

    # Residuals beyond the limits, one from each equal slice of the two tails.
    tail = (np.arange(_LEVELS) + generator.random(sd.shape)) / _LEVELS * (below + above)
    is_low = tail < below
    depth = ndtri(np.maximum(np.where(is_low, tail, tail - below), np.finfo(float).tiny))
    single = partial(np.ascontiguousarray, dtype=np.float32)
    ratios = quiet_after_signal(
        pool,
        generator.integers(_POOL - _LEVELS * copies + 1, size=len(sd)),
        single(charts.estimated.T),
        single(covariances / sd**2),
        single(sd * np.where(is_low, depth, -depth)),
        copies,
        single(half_width[:, 0]),
        single(centre[:, 0]),
        _FORGOTTEN,
    )
    return np.minimum((below + above) * ratios, 1)


def _residual_covariances(rho: float, models: Floats, steps: int) -> Floats:
    taps = np.vstack([np.ones(models.shape[1]), -models])
    lags = np.arange(steps)
    gaps = np.arange(len(taps))[:, None]
    overlaps = np.array([(taps[gap:] * taps[: len(taps) - gap]).sum(axis=0) for gap in gaps[:, 0]])
    overlaps[0] /= 2
    return overlaps.T @ ((rho ** (lags + gaps) + rho ** abs(lags - gaps)) / (1 - rho**2))


def arl_and_median(hazard: Floats, skipped: np.ndarray, cap: int) -> tuple[Floats, Floats]:
    """The mean and median run length of each chart, when a run stops at `cap` at the latest."""
    steps = hazard.shape[1]
    survival = np.cumprod(1 - hazard, axis=1)
    last = np.clip(hazard[:, -1], 1e-300, 1 - 1e-16)
    rate = np.log1p(-last)
    tail = -np.expm1(rate * (cap - skipped - steps)) / last
    arl = skipped + 1 + survival[:, :-1].sum(axis=1) + survival[:, -1] * tail
    beyond = np.ceil(np.log(0.5 / np.maximum(survival[:, -1], 0.5)) / rate)
    median = skipped + 1 + (survival[:, :-1] > 0.5).sum(axis=1) + beyond
    return arl, np.minimum(median, cap)


def ideal_arl(cap: int, limit: float = LIMIT, shift: float = 0) -> float:
    """The exact ARL of a Shewhart chart with known parameters, when runs stop at `cap`."""
    chance = ndtr(-limit - shift) + ndtr(shift - limit)
    return float((1 - (1 - chance) ** cap) / chance)


def approximation_error(
    rhos: Iterable[float], sizes: Iterable[int], *, charts: int, runs: int, seed: int
) -> pd.DataFrame:
    """The error of a chart's ARL, in percent, against running the same chart `runs` times.

    The scatter is net of the noise of those runs.
    """
    rows = []
    for rho, size in product(rhos, sizes):
        task = partial(_error_sums, rho, size, runs)
        label = f"hryniewicz approximation {rho} {size}"
        chunks = in_chunks(task, charts, seed=seed, label=label, chunk_size=20)
        mean, square, noise = np.asarray(sum(chunks)) / charts
        variance = square - mean**2
        rows.append(
            {
                "rho": rho,
                "size": size,
                "bias": 100 * mean,
                "se": 100 * math.sqrt(variance / charts),
                "scatter": 100 * math.sqrt(max(variance - noise, 0)),
            }
        )
    return pd.DataFrame(rows)


def _error_sums(
    rho: float, size: int, runs: int, count: int, generator: np.random.Generator
) -> Floats:
    charts = plain_charts(Samples.of(yule_walker.stationary_series((rho,), size, count, generator)))
    hazard = hazards(rho, charts, size, path_pool(rho, generator), generator)
    fast, _ = arl_and_median(hazard, charts.skipped, LONG_CAP)
    lengths = run_lengths((rho,), charts, runs, generator, shifts=[0], cap=LONG_CAP)[:, :, 0, 0]
    literal = lengths.mean(axis=1)
    noise = lengths.var(axis=1, ddof=1) / runs / literal**2
    # Dividing by a noisy mean raises a ratio by that mean's relative variance.
    error = fast / literal - 1 - noise
    return np.array([error.sum(), (error**2).sum(), noise.sum()])
