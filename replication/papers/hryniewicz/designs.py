"""From training samples to XWAM and sXWAM charts, under each reading of Tables 5 to 16."""

from typing import NamedTuple

import numpy as np

from replication.checks import Floats
from replication.models.alternatives import (
    FIRST_ORDER_MODELS,
    GRID,
    draw_templates,
    warping_distances,
)
from replication.models.base import Integers
from replication.models.yule_walker import HIGHEST_ORDER
from replication.papers.hryniewicz import bank
from replication.papers.hryniewicz.fitting import Estimates, Samples, estimate
from replication.papers.hryniewicz.readings import AveragingReading

MODELS_AVERAGED = 5


class Charts(NamedTuple):
    """Charts in columns. Coefficients have a row a lag; `centre` and `sigma` a row a weight."""

    estimated: Floats
    alternative: Floats
    #: How many observations at the start of a run cannot signal.
    skipped: Integers
    weights: Floats
    centre: Floats
    sigma: Floats

    def gains(self) -> Floats:
        """How far the residuals move when the level moves by one."""
        return 1 - _blend(self.weights, self.estimated.sum(axis=0), self.alternative.sum(axis=0))

    def coefficients(self) -> Floats:
        """The averaged models, by weight, lag and chart."""
        return _blend(self.weights, self.estimated, self.alternative)


def design(
    chart: str,
    series: Floats,
    weights: Floats,
    reading: AveragingReading,
    generator: np.random.Generator,
) -> Charts:
    """The "XWAM" or "sXWAM" charts of each column of `series`, one for each weight."""
    samples = Samples.of(series)
    estimates = estimate(samples, reading.order_rule)
    estimated, order, _ = estimates
    if chart == "XWAM":
        scaled = (series - series.mean(axis=0)) / samples.moments(estimated, order)[1]
        models, shares = _by_templates(scaled, reading, generator)
    else:
        targets = _autocorrelations(series, estimates, reading)
        models = bank.nearest_models(targets, order, reading, generator)[None]
        shares = np.ones((1, order.size))
    # An average of residuals is the residual of the averaged coefficients.
    alternative = (models * shares[:, None]).sum(axis=0)

    # Eq. 8 starts once the longer of the models has a residual.
    start = order if reading.cut else np.maximum(order, bank.orders(alternative))
    if reading.averaged_sds:
        own = samples.moments(estimated, start)
        others = np.array([samples.moments(model, start) for model in models])
        moments = _blend(weights, own, (others * shares[:, None]).sum(axis=0))
    else:
        blends = _blend(weights, estimated, alternative)
        moments = np.array([samples.moments(model, start) for model in blends])
    if reading.cut:
        alternative = alternative * (np.arange(HIGHEST_ORDER)[:, None] < order)
    # A run waits only for the estimated order, as the shortest printed ARLs do at every weight.
    return Charts(estimated, alternative, order, weights, moments[:, 0], moments[:, 1])


def _blend(weights: Floats, estimated: Floats, alternative: Floats) -> Floats:
    return np.multiply.outer(weights, estimated) + np.multiply.outer(1 - weights, alternative)


def _by_templates(
    scaled: Floats, reading: AveragingReading, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """The nearest candidates, by rank, lag and chart, and their shares by eq. 9.

    Each chart draws its own templates.
    """
    size, count = scaled.shape
    distances = np.zeros((count, GRID.size))
    for _ in range(reading.templates):
        drawn = draw_templates(FIRST_ORDER_MODELS, reading.template_length * size, count, generator)
        distances += warping_distances(scaled, drawn)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :MODELS_AVERAGED]
    kept = np.take_along_axis(distances, nearest, axis=1).T
    models = np.zeros((MODELS_AVERAGED, HIGHEST_ORDER, count))
    models[:, 0] = GRID[nearest.T]
    return models, kept / kept.sum(axis=0)


def _autocorrelations(series: Floats, estimates: Estimates, reading: AveragingReading) -> Floats:
    """Those that eq. 14 compares with the bank's."""
    if reading.lags is None:
        return estimates.autocorrelations
    if reading.from_model:
        return bank.continued(*estimates, reading.lags)
    centred, size = series - series.mean(axis=0), len(series)
    covariances = np.array(
        [(centred[lag:] * centred[: size - lag]).mean(axis=0) for lag in range(reading.lags + 1)]
    )
    return covariances[1:] / covariances[0]
