"""Limits that allow for estimated parameters, by a bootstrap after Gandy and Kvaløy (2013)."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from replication.checks import Floats, check_count, check_number
from replication.models.base import Model
from replication.runlength.peaks import arl_curve, scheme_peaks
from replication.schemes import Scheme
from replication.simulation import random_stream
from replication.support.progress import Working

AnyScheme = TypeVar("AnyScheme", bound=Scheme)

# The cost grows with the target, as each run is twice as long as it.
_TARGETS = (10, 20_000)
# A longer training period is resampled at this size, which errs on the safe side.
_LONGEST_TRAINING = 5000
# Each resampled chart's ARL is then known to 25%, which is small beside the spread between charts.
_RUNS = 20
_FEWEST_BEYOND = 10


def guaranteed_scheme(
    model: Model,
    scheme: AnyScheme,
    *,
    arl0: float = 370.0,
    probability: float = 0.9,
    resamples: int | None = None,
    seed: int = 1,
) -> AnyScheme:
    """The scheme with a limit at which the true in-control ARL is at least `arl0`, probably.

    The fitted model stands in for the truth. Each resample draws a training series from it, refits,
    and finds the limit that this refitted chart would need; the result is the `probability`
    quantile of those limits. It allows for estimation, not for a wrong kind of model or for errors
    that are not normal. For the automatic model a plainer self-starting chart is resampled.

    Args:
        model: A fitted model.
        scheme: Its settings are kept, and any limit is replaced.
        arl0: The least in-control ARL that is wanted, from 10 to 20,000.
        probability: The share of training samples that should reach it, from 0.5 to 0.995.
        resamples: By default 300, or more for a high probability.
        seed: For the resamples.

    Returns:
        A copy of the scheme with that limit.

    Examples:
        >>> import replication as spc
        >>> model = spc.AR.fit(spc.example("nile").iloc[:25], order=0)
        >>> scheme = spc.guaranteed_scheme(model, spc.Shewhart(), arl0=100)
        >>> round(spc.Shewhart().design(arl0=100).limit, 1), round(scheme.limit, 1)
        (2.6, 3.3)

    References:
        Gandy, A. and Kvaløy, J. T. (2013). Guaranteed conditional performance of control charts via
        bootstrap methods. *Scandinavian Journal of Statistics* 40, 647-668.
    """
    if not isinstance(model, Model) or not isinstance(scheme, Scheme):
        raise TypeError("pass a fitted model and then a scheme, such as IMA.fit(x) and Cusum()")
    (limit,) = guaranteed_limits(model, [scheme], arl0, probability, resamples, seed)
    return scheme.with_limit(limit)


def guaranteed_limits(
    model: Model,
    schemes: Sequence[Scheme],
    arl0: float,
    probability: float,
    resamples: int | None,
    seed: int,
) -> list[float]:
    """The guaranteed limit of each scheme, from one set of resamples."""
    check_number("arl0 with a guarantee", arl0, *_TARGETS)
    check_number("the probability of a guarantee", probability, 0.5, 0.995)
    if model.training_size is None:
        raise ValueError("known parameters need no guarantee; use scheme.design(arl0=...)")
    fewest = round(_FEWEST_BEYOND / (1 - probability))
    count = max(300, fewest) if resamples is None else check_count("resamples", resamples, fewest)

    rng = random_stream(seed, "guarantee")
    size = min(model.training_size, _LONGEST_TRAINING)
    length = math.ceil(2 * arl0)

    def needed(errors: Floats) -> list[float]:
        curves = (arl_curve(scheme_peaks(scheme, errors), capped=False) for scheme in schemes)
        return [curve.limit_for(arl0) for curve in curves]

    def quantile(limits: list[list[float]]) -> list[float]:
        return np.quantile(limits, probability, axis=0, method="weibull").tolist()

    stand_ins = (model.stand_in_scores(size, _RUNS, length, rng) for _ in range(count))
    if limits := [needed(scores) for scores in stand_ins if scores is not None]:
        return quantile(limits)
    pool = [model.simulate(size + length, rng) for _ in range(count)]
    failures = []
    with Working("Resampling for the guarantee", count) as work:
        for index, series in enumerate(pool):
            work.advance()
            try:
                refitted = model.refit(series[:size]).rewind()
            except ValueError as error:
                failures.append(error)
                continue
            # Each run has a training stretch of its own first, so that it starts where real
            # monitoring does: with a warm forecast, and as far along a fitted trend.
            offsets = 1 + rng.choice(count - 1, min(_RUNS, count - 1), replace=False)
            others = (pool[(index + offset) % count] for offset in offsets)
            errors = np.array([refitted.forecast(other).standardized[size:] for other in others])
            limits.append(needed(errors))
    if len(failures) > (1 - probability) * count / 2:
        raise ValueError(
            f"{len(failures)} of {count} resampled training series could not be fitted "
            f"({failures[0]}); train on more data, or choose a simpler model"
        )
    # A resample that could not be fitted counts as one that needs the widest limit.
    limits += [np.max(limits, axis=0).tolist()] * len(failures)
    return quantile(limits)
