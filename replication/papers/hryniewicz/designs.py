"""From training samples to XWAM and sXWAM charts, under each reading of the paper.

The estimator and the search for alternatives are the library's. Unlike the library, and like the
paper, a fit that is not stationary is kept.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from replication.checks import Floats
from replication.models import _alternatives as search
from replication.models import _yule_walker as yule_walker
from replication.models._yule_walker import HIGHEST_ORDER, Estimates, Integers

_TEMPLATES_AVERAGED = 5


@dataclass(frozen=True)
class Reading:
    """One way to fill the gaps in the paper's description. The defaults follow its text."""

    name: str = "main"
    #: Drop the sign of a negative argument in eq. 6, instead of passing over that order.
    absolute: bool = True
    #: Average the two models' residual SDs, instead of taking the SD of the averaged residual.
    averaged_sds: bool = False
    #: sXWAM: the largest coefficient in the bank.
    bank_reach: float = 0.9
    #: sXWAM: compare so many autocorrelations of the estimated model with the whole bank.
    model_lags: int | None = None
    #: sXWAM: once the limits are set, drop the alternative's lags beyond the estimated order.
    cut: bool = False
    #: XWAM: the length of a template, if not that of the training sample.
    template_length: int | None = None
    #: Measure a shift in SDs of the readings, instead of the innovations.
    process_sds: bool = False


MAIN = Reading()
AVERAGED_SDS = Reading("averaged SDs", averaged_sds=True)
SHORT_BANK = Reading("short bank", averaged_sds=True, bank_reach=0.8)
TEN_LAGS = Reading("ten lags", averaged_sds=True, model_lags=10)
TEN_LAGS_CUT = Reading("ten lags, cut", averaged_sds=True, model_lags=10, cut=True)
LONG_TEMPLATES = Reading("long templates", template_length=100)
PROCESS_SDS = Reading("shifts in process SDs", process_sds=True)
ORDER_PASSED_OVER = Reading("order passed over", absolute=False)


class Charts(NamedTuple):
    """Charts in columns. Coefficients have a row a lag; `centre` and `sigma` a row a weight."""

    estimated: Floats
    alternative: Floats
    #: How many readings at the start of a run cannot signal.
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
    chart: str, samples: Floats, weights: Floats, reading: Reading, generator: np.random.Generator
) -> Charts:
    """The "XWAM" or "sXWAM" charts of each column of `samples`, one for each weight."""
    level = samples.mean(axis=0)
    centred = samples - level
    estimates = yule_walker.estimate(centred, absolute=reading.absolute)
    estimated, order, _ = estimates
    if chart == "XWAM":
        alternative = _by_templates(centred, estimates, reading, generator)
    else:
        alternative = _from_bank(estimates, reading)
    longest = np.full_like(order, HIGHEST_ORDER) if reading.model_lags else order

    if reading.averaged_sds:
        own = yule_walker.residual_moments(centred, estimated, order)
        other = yule_walker.residual_moments(centred, alternative, longest)
        centre, sigma = _blend(weights, own[0], other[0]), _blend(weights, own[1], other[1])
    else:
        moments = [
            yule_walker.residual_moments(centred, model, longest)
            for model in _blend(weights, estimated, alternative)
        ]
        centre, sigma = np.swapaxes(moments, 0, 1)

    if reading.cut:
        alternative = alternative * (np.arange(HIGHEST_ORDER)[:, None] < order)
    # Under every reading, the w = 1 chart is the plain one, which waits only for its own order.
    charts = Charts(estimated, alternative, order, weights, centre, sigma)
    return charts._replace(centre=centre + level * charts.gains())


def _blend(weights: Floats, estimated: Floats, alternative: Floats) -> Floats:
    return np.multiply.outer(weights, estimated) + np.multiply.outer(1 - weights, alternative)


def _by_templates(
    centred: Floats, estimates: Estimates, reading: Reading, generator: np.random.Generator
) -> Floats:
    """The alternatives merged into one model. Each chart draws its own templates."""
    size, count = centred.shape
    _, sigma = yule_walker.residual_moments(centred, estimates.coefficients, estimates.order)
    length = reading.template_length or size
    templates = search.draw_templates(search.FIRST_ORDER_MODELS, length, count, generator)
    nearest, shares = search.nearest_templates(centred / sigma, templates, _TEMPLATES_AVERAGED)
    return yule_walker.padded((search.GRID[nearest] * shares).sum(axis=1)[None])


def _from_bank(estimates: Estimates, reading: Reading) -> Floats:
    if reading.model_lags is None:
        return search.nearest_in_bank(estimates, reach=reading.bank_reach)[..., 0]
    targets = continued(*estimates, reading.model_lags)
    _, found = _whole_bank_index(reading.model_lags).query(targets.T, p=1)
    return search.bank(HIGHEST_ORDER)[:, found]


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
