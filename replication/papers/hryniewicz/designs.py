"""From training samples to XWAM and sXWAM charts, under each reading of Tables 5 to 16."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from replication.checks import Floats
from replication.models import alternatives as search
from replication.models import yule_walker
from replication.models.alternatives import TIE_BREAK
from replication.models.autoregression_kernels import warping_distances
from replication.models.yule_walker import HIGHEST_ORDER, Estimates, Integers
from replication.papers.hryniewicz.fitting import OrderRule, Samples, estimate

_MODELS_AVERAGED = 5
# Eq. 5 forms residuals from the observations as they are, whose true mean is zero.
_UNCENTRED = OrderRule(centred_residuals=False, absolute=True)


@dataclass(frozen=True)
class AveragingReading:
    """One way to fill the gaps in the paper's description. The defaults follow its text."""

    name: str = "main"
    order_rule: OrderRule = _UNCENTRED
    #: Average the models' residual SDs, instead of taking the SD of the averaged residual.
    averaged_sds: bool = False
    #: sXWAM: compare so many autocorrelations of the estimated model with the whole bank.
    model_lags: int | None = None
    #: sXWAM: compare the sample's p autocorrelations with the whole bank, of any order up to 4.
    any_order: bool = False
    #: sXWAM: once the limits are set, drop the alternative's lags beyond the estimated order.
    cut: bool = False
    #: XWAM: a candidate's distance is summed over so many independent templates.
    templates: int = 1
    #: Measure a shift in SDs of the observations, instead of the innovations.
    process_sds: bool = False


MAIN = AveragingReading()
AVERAGED_SDS = AveragingReading("averaged SDs", averaged_sds=True)
EIGHT_LAGS = replace(AVERAGED_SDS, name="eight lags", model_lags=8)
EIGHT_LAGS_CUT = replace(EIGHT_LAGS, name="eight lags, cut", cut=True)
ANY_ORDER = AveragingReading("any order", any_order=True)
FIVE_TEMPLATES = replace(AVERAGED_SDS, name="five templates", templates=5)
PROCESS_SDS = AveragingReading("shifts in process SDs", process_sds=True)
LIBRARY_ORDER = AveragingReading("the library's order rule", order_rule=OrderRule())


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
    own = samples.moments(estimated, order)
    if chart == "XWAM":
        scaled = (series - series.mean(axis=0)) / own[1]
        models, shares = _by_templates(scaled, reading.templates, generator)
    else:
        models, shares = _from_bank(estimates, reading)[None], np.ones((1, order.size))
    # An average of residuals is the residual of the averaged coefficients.
    alternative = (models * shares[:, None]).sum(axis=0)

    if reading.any_order:
        # Eq. 8 starts once the longer of the two models has a residual.
        order = np.maximum(order, _orders(alternative))
    if reading.averaged_sds:
        others = np.array([samples.moments(model, order) for model in models])
        moments = _blend(weights, own, (others * shares[:, None]).sum(axis=0))
    else:
        blends = _blend(weights, estimated, alternative)
        moments = np.array([samples.moments(model, order) for model in blends])
    if reading.cut:
        alternative = alternative * (np.arange(HIGHEST_ORDER)[:, None] < order)
    # But for `any_order`, the w = 1 chart is the plain one, which waits only for its own order.
    return Charts(estimated, alternative, order, weights, moments[:, 0], moments[:, 1])


def _blend(weights: Floats, estimated: Floats, alternative: Floats) -> Floats:
    return np.multiply.outer(weights, estimated) + np.multiply.outer(1 - weights, alternative)


def _by_templates(
    scaled: Floats, templates: int, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """The nearest candidates, by rank, lag and chart, and their shares by eq. 9.

    Each chart draws its own templates.
    """
    size, count = scaled.shape
    distances = np.zeros((count, search.GRID.size))
    for _ in range(templates):
        drawn = search.draw_templates(search.FIRST_ORDER_MODELS, size, count, generator)
        distances += warping_distances(scaled, drawn)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :_MODELS_AVERAGED]
    kept = np.take_along_axis(distances, nearest, axis=1).T
    models = np.zeros((_MODELS_AVERAGED, HIGHEST_ORDER, count))
    models[:, 0] = search.GRID[nearest.T]
    return models, kept / kept.sum(axis=0)


def _from_bank(estimates: Estimates, reading: AveragingReading) -> Floats:
    if reading.any_order:
        return _nearest_of_any_order(estimates)
    if reading.model_lags is None:
        return np.ascontiguousarray(search.nearest_in_bank(estimates)[..., 0])
    targets = continued(*estimates, reading.model_lags)
    _, found = _whole_bank_index(reading.model_lags).query(targets.T, p=1)
    return np.ascontiguousarray(search.bank(HIGHEST_ORDER)[:, found])


def _orders(models: Floats) -> Integers:
    return ((models != 0) * np.arange(1, HIGHEST_ORDER + 1)[:, None]).max(axis=0)


def _nearest_of_any_order(estimates: Estimates) -> Floats:
    nearest = np.zeros_like(estimates.coefficients)
    for order in np.unique(estimates.order).tolist():
        these = estimates.order == order
        models, index = _distinct_models(order)
        _, found = index.query(estimates.autocorrelations[:order, these].T * TIE_BREAK[:order], p=1)
        nearest[:, these] = models[:, found]
    return nearest


@cache
def _distinct_models(lags: int) -> tuple[Floats, Any]:
    """The bank and its index on so many lags. Of models that agree on them, the shortest stays."""
    from scipy.spatial import KDTree

    models = search.bank(HIGHEST_ORDER)
    models = models[:, np.argsort(_orders(models), kind="stable")]
    known = yule_walker.model_autocorrelations(models)[:lags].T.round(9) + 0.0
    known, first = np.unique(known, axis=0, return_index=True)
    return models[:, first], KDTree(known * TIE_BREAK[:lags])


@cache
def _whole_bank_index(lags: int) -> Any:
    from scipy.spatial import KDTree

    models = search.bank(HIGHEST_ORDER)
    known = yule_walker.model_autocorrelations(models)
    return KDTree(continued(models, HIGHEST_ORDER, known, lags).T)


def continued(models: Floats, order: Integers | int, known: Floats, lags: int) -> Floats:
    """Autocorrelations at lags 1 to `lags`: `known` up to each model's order, then by eq. 10."""
    correlations = yule_walker.padded(known, lags)
    for lag in range(1, lags):
        terms = min(lag, HIGHEST_ORDER)
        implied = (models[:terms] * correlations[lag - terms : lag][::-1]).sum(axis=0)
        correlations[lag] = np.where(lag < order, correlations[lag], implied)
    return correlations
