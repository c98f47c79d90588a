"""Choose among the plain models by their BIC, and whether Holt-Winters is to have a season."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from replication.checks import Floats, as_training, check_count, check_scale
from replication.models.autoregression import AR
from replication.models.base import Model
from replication.models.holt_winters import HoltWinters, RobustHoltWinters
from replication.models.ima import IMA
from replication.models.trend import TrendAR1
from replication.support.robust import GROSS_OUTLIER
from replication.support.season import find_period

_FEWEST_TO_CHOOSE = 15
# The choice is made on the latest values; the chosen model is then fitted on all.
_MOST_TO_CHOOSE = 20_000
# Outliers call for the robust model once they widen the limits by this factor.
_INFLATION = 1.5
# With this share of outliers the robust model has failed to follow the series.
_MOST_OUTLIERS = 0.1
# With this share of training values at one level, the models would fit only the few others.
_MOST_TIES = 0.75
# The start-up of Holt-Winters costs every candidate ten errors in the comparison.
_FEWEST_FOR_HOLT_WINTERS = 40


class Candidate(NamedTuple):
    label: str
    model: Model
    parameters: int


def with_season(model: Model, series: Floats, likely: Sequence[int]) -> Model:
    """Holt-Winters takes a season that the series shows, if it forecasts better with it.

    The `likely` periods need less evidence than others.
    """
    if isinstance(model, HoltWinters):
        seasonal = _seasonal_fit(type(model), series, likely)
        if seasonal is not None and seasonal.sigma < model.sigma:
            return seasonal
    return model


def choose_model(
    series: Floats, period: int | None, likely: Sequence[int] = ()
) -> tuple[Model, str]:
    """The candidate with the least BIC, or the robust model if outliers inflate it; and why.

    A given `period` makes the model seasonal. Otherwise a season is tried if the series shows one.
    """
    present = as_training(series, _FEWEST_TO_CHOOSE)[~np.isnan(series)]
    ties = int(np.count_nonzero(present == np.median(present)))
    if ties > _MOST_TIES * present.size:
        why = f"{ties} of {present.size} training values equal {np.median(present):g}"
        check_scale(0.0, series, f"{why}, and the few others cannot be told from outliers")

    sample = series[-_MOST_TO_CHOOSE:]
    if period is not None and check_count("period", period, 1) > 1:
        best: Model = HoltWinters.fit(sample, period=period)
        reason = f"a period of {period} was given, and Holt-Winters is the seasonal model"
    else:
        candidates = list(_plain_candidates(sample))
        if period is None and (seasonal := _seasonal_fit(HoltWinters, sample, likely)):
            label = f"Holt-Winters with a period of {seasonal.period}"
            candidates.append(Candidate(label, seasonal, 3))
        ranked = _rank(candidates, sample)
        (least, (label, best, _)), (second, runner_up) = ranked[:2]
        reason = (
            f"{label} has the least BIC of {len(ranked)} models; "
            f"next is {runner_up.label}, {second - least:.1f} behind"
        )

    with suppress(ValueError):  # tied readings have no robust fit
        robust = RobustHoltWinters.fit(sample, period=getattr(best, "period", 1))
        outliers = np.abs(robust.rewind().forecast(sample).standardized) > GROSS_OUTLIER
        # An outlier among the first values has no error of its own, yet spoils a plain fit. It
        # shows in a fit backwards in time, which a normal process cannot tell from one forwards.
        inflation = max(best.sigma, best.refit(sample[::-1]).sigma) / robust.sigma
        if inflation > _INFLATION and np.mean(outliers) < _MOST_OUTLIERS:
            reason = (
                f"outliers in the training data make the error SD of the best plain model "
                f"{inflation:.1f} times the robust one"
            )
            best = robust
    return (best if sample.size == series.size else best.refit(series)), reason


def _plain_candidates(series: Floats) -> Iterator[Candidate]:
    yield Candidate("independent noise", AR.fit(series, order=0), 1)
    yield Candidate("IMA", IMA.fit(series), 2)
    # A candidate that this series is too short or too broken for just drops out.
    for order in range(1, 5):
        with suppress(ValueError):
            yield Candidate(f"AR({order})", AR.fit(series, order=order), order + 1)
    with suppress(ValueError):
        yield Candidate("a trend with AR(1) noise", TrendAR1.fit(series), 3)
    if series.size >= _FEWEST_FOR_HOLT_WINTERS:
        with suppress(ValueError):
            yield Candidate("Holt-Winters", HoltWinters.fit(series), 2)


def _seasonal_fit(
    kind: type[HoltWinters], series: Floats, likely: Sequence[int]
) -> HoltWinters | None:
    """A fit with the season that the series shows, if it shows one and is long enough for it."""
    if (period := find_period(series, likely)) > 1:
        with suppress(ValueError):
            return kind.fit(series, period=period)
    return None


def _rank(candidates: list[Candidate], series: Floats) -> list[tuple[float, Candidate]]:
    """BIC, best first, from the one-step errors at the points that every candidate forecasts."""
    forecasts = [candidate.model.rewind().forecast(series) for candidate in candidates]
    common = np.logical_and.reduce([~np.isnan(each.errors) for each in forecasts])
    count = int(common.sum())
    scores = [
        count * math.log(np.mean(each.standardized[common] ** 2))
        + 2 * float(np.log(each.sd[common]).sum())
        + candidate.parameters * math.log(count)
        for candidate, each in zip(candidates, forecasts, strict=True)
    ]
    return sorted(zip(scores, candidates, strict=True), key=lambda scored: scored[0])
