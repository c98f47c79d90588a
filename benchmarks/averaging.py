"""The CPU time of designing an XWAM and an sXWAM chart, on the same samples and candidates.

Both estimate the model, measure the distance to every candidate, and set the limits. Templates
and autocorrelations are stored in advance, and neither search takes a shortcut. The Hryniewicz
notebook reads the result.
"""

import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from scipy.signal import lfilter

from benchmarks.measure import Row
from replication.checks import Floats
from replication.models.alternatives import bank, warping_distances
from replication.models.yule_walker import (
    HIGHEST_ORDER,
    model_autocorrelations,
    padded,
    stationary_series,
)
from replication.papers.hryniewicz.designs import MODELS_AVERAGED
from replication.papers.hryniewicz.fitting import Estimates, Samples, estimate
from replication.papers.hryniewicz.layout import SIZES
from replication.papers.hryniewicz.readings import MAIN

#: The paper's templates are "long"; longer ones would only slow XWAM further.
TEMPLATE_LENGTH = 2
#: By the highest order of the candidates, how many charts are designed in a pass.
CHARTS = {1: 200, HIGHEST_ORDER: 1}
# Templates are warped in blocks that fit the processor's cache.
_BLOCK = 128
_BURN_IN = 200

Search = Callable[[Floats, Estimates], Floats]


def design(sample: Floats, search: Search) -> Floats:
    samples = Samples.of(sample)
    estimates = estimate(samples, MAIN.order_rule)
    averaged = (estimates.coefficients + search(sample, estimates)) / 2
    return samples.moments(averaged, np.array([HIGHEST_ORDER]))


def by_templates(models: Floats, blocks: list[Floats], sample: Floats, _: Estimates) -> Floats:
    centred = sample - sample.mean()
    distances = np.concatenate([warping_distances(centred, block)[0] for block in blocks])
    nearest = np.argpartition(distances, MODELS_AVERAGED)[:MODELS_AVERAGED]
    return models[:, nearest] @ distances[nearest, None] / distances[nearest].sum()


def template_blocks(models: Floats, length: int, generator: np.random.Generator) -> list[Floats]:
    templates = [
        lfilter([1], np.r_[1, -model], generator.standard_normal(_BURN_IN + length))[_BURN_IN:]
        for model in models.T
    ]
    starts = range(0, len(templates), _BLOCK)
    return [np.column_stack(templates[start : start + _BLOCK])[None] for start in starts]


def by_autocorrelations(models: Floats, known: Floats, _: Floats, estimates: Estimates) -> Floats:
    """On four lags, the most that the estimated order can ask for."""
    return models[:, [abs(known - estimates.autocorrelations).sum(axis=0).argmin()]]


def milliseconds(samples: list[Floats], search: Search) -> float:
    """For one chart, in the best of five passes."""

    def one_pass() -> None:
        for sample in samples:
            design(sample, search)

    passes = timeit.repeat(one_pass, timer=time.process_time, repeat=5, number=1)
    return 1000 * min(passes) / len(samples)


def measure(order: int, size: int) -> dict[str, float]:
    generator, models = np.random.default_rng(1), padded(bank(order))
    samples = [stationary_series((-0.9,), size, 1, generator) for _ in range(CHARTS[order])]
    length = TEMPLATE_LENGTH * size
    templates = template_blocks(models, length, generator)
    known = np.ascontiguousarray(model_autocorrelations(models))
    return {
        "candidates": models.shape[1],
        "size": size,
        "template_length": length,
        "xwam_ms": milliseconds(samples, partial(by_templates, models, templates)),
        "sxwam_ms": milliseconds(samples, partial(by_autocorrelations, models, known)),
    }


def times(tiny: bool) -> Iterator[Row]:
    for order, size in [(1, SIZES[0])] if tiny else product(CHARTS, SIZES):
        yield measure(order, size)
