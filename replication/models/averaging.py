"""XWAM and sXWAM: an estimated autoregression averaged with alternative ones.

From Hryniewicz and Kaczmarek-Majer (2016), whose equation numbers are used here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, check_count, check_number
from replication.models import alternatives as search
from replication.models import autoregression as ar
from replication.models.linear import LinearForm, LinearModel
from replication.models.yule_walker import HIGHEST_ORDER, damped, is_stationary, padded

Coefficients = tuple[float, ...]

# Where the largest root of an average that is not stationary is moved to.
_DAMPED_ROOT = 0.99
# The cost of time warping grows as the square of the length.
_LONGEST_TEMPLATE = 1000


@dataclass(frozen=True, kw_only=True)
class _AveragedAR(LinearModel):
    """What XWAM and sXWAM share. An average of errors is the error of the averaged coefficients."""

    estimated: Coefficients
    alternatives: tuple[Coefficients, ...]
    weight: float
    shares: tuple[float, ...] = ()
    mean: float = 0.0
    fixed_order: int | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("mean", self.mean)
        check_number("weight", self.weight, 0, 1)
        alternatives = _as_models("alternatives", self.alternatives)
        shares = tuple(check_number("each of shares", share, 0, 1) for share in self.shares)
        shares = shares or (1 / len(alternatives),) * len(alternatives)
        if len(shares) != len(alternatives) or not math.isclose(sum(shares), 1):
            raise ValueError(
                f"shares must be one number for each of the {len(alternatives)} alternatives, "
                f"adding up to 1, not {shares}"
            )
        object.__setattr__(self, "estimated", ar.as_coefficients("estimated", self.estimated))
        object.__setattr__(self, "alternatives", alternatives)
        object.__setattr__(self, "shares", shares)

    @property
    def coefficients(self) -> Coefficients:
        """The averaged coefficients, which make the forecasts.

        From order 3, an average of stationary models need not be stationary. Its roots are then
        shrunk in proportion until the largest has modulus 0.99.
        """
        return tuple(_average(self.estimated, self.alternatives, self.weight, self.shares).tolist())

    def _form(self) -> LinearForm:
        return LinearForm(ar=self.coefficients, intercept=self.mean)

    def _settings(self) -> dict[str, Any]:
        order = len(self.estimated) if self.training_size is None else self.fixed_order
        return {"weight": self.weight, "alternatives": len(self.alternatives), "order": order}

    @classmethod
    def _averaged(
        cls, series: Floats, order: int | None, parts: dict[str, Any], **settings: Any
    ) -> Self:
        settings |= ar.shared_settings(series, _average(**parts), order)
        return cls._trained(series, **parts, **settings)


@dataclass(frozen=True, kw_only=True)
class XWAM(_AveragedAR):
    """An autoregression averaged with the models whose templates look most like the data.

    With z0 the error of the estimated model and z1, z2, ... those of the alternatives (eq. 8)::

        e[t] = weight z0[t] + (1 - weight) (shares[0] z1[t] + shares[1] z2[t] + ...)

    Args:
        estimated: The coefficients of the estimated model, signed as in `AR`.
        alternatives: The coefficients of each alternative model, the nearest first.
        weight: The weight of the estimated model (w); 1 gives a plain `AR`.
        shares: How the alternatives divide the remaining weight (w'); equally if empty.
        mean: The level to which the series returns.
        fixed_order: The `order` that `fit` was given; None lets `refit` choose again.
        candidates: The models from which `fit` chose the alternatives.
        seed: The seed of their templates.
        sigma: The SD of e, in the units of the series.
        training_size, state: Set by `fit` and `forecast`; see `Model`.

    Examples:
        >>> import replication as spc
        >>> model = spc.XWAM(estimated=[0.8], alternatives=[[0.4]], weight=0.75, sigma=1.0)
        >>> round(model.coefficients[0], 2)
        0.7
        >>> len(spc.XWAM.fit(spc.example("nile").iloc[:25], alternatives=3).alternatives)
        3

    References:
        Hryniewicz, O. and Kaczmarek-Majer, K. (2016). *Monitoring series of dependent observations
        using the sXWAM control chart for residuals*. Report RB/17/2016, Systems Research Institute,
        Polish Academy of Sciences.
    """

    candidates: tuple[Coefficients, ...] = field(default=search.FIRST_ORDER_MODELS, repr=False)
    seed: int = field(default=1, repr=False)

    @classmethod
    def fit(
        cls,
        train: ArrayLike,
        *,
        weight: float = 0.5,
        alternatives: int = 5,
        order: int | None = None,
        candidates: Sequence[Sequence[float]] | None = None,
        seed: int = 1,
    ) -> Self:
        """Estimate as `AR.fit` does, and average with the nearest `alternatives` of `candidates`.

        The candidates are coefficient sequences, by default AR(1) from -0.9 to 0.9 in steps of
        0.1. Each gets one simulated template, drawn from `seed` and as long as the training
        series. That series, centred, in error SDs and with its gaps closed, is compared with
        each template by dynamic time warping, on its last 1,000 values if it has more.
        Shares are proportional to the distances, as eq. 9 is printed.

        Args:
            train: The training series, oldest first, with NaN for a missing value.
            weight: That of the estimated model, from 0 to 1.
            alternatives: How many models share the remaining weight.
            order: That of the estimated model; by default it is chosen.
            candidates: The models from which the alternatives are chosen.
            seed: For their templates.

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        weight, seed = check_number("weight", weight, 0, 1), check_count("seed", seed)
        models = search.FIRST_ORDER_MODELS
        if candidates is not None and candidates is not models:
            models = _as_models("candidates", candidates)
        _check_alternatives(alternatives, len(models), "candidates")
        series = ar.training_series(train, order)
        estimated, _ = ar.stationary_estimate(series, order)
        sigma = ar.shared_settings(series, estimated, order)["sigma"]
        present = series[~np.isnan(series)]
        scaled = (present - present.mean())[-_LONGEST_TEMPLATE:] / sigma
        templates = _templates(models, len(scaled), seed)
        nearest, shares = search.nearest_templates(scaled, templates, alternatives)
        parts = {
            "estimated": estimated,
            "alternatives": [models[index] for index in nearest],
            "weight": weight,
            "shares": shares,
        }
        return cls._averaged(series, order, parts, candidates=models, seed=seed)

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train, candidates=self.candidates, seed=self.seed, **self._settings())


@dataclass(frozen=True, kw_only=True)
class SXWAM(_AveragedAR):
    """An autoregression averaged with the models of a bank that have the nearest autocorrelations.

    The error is that of `XWAM`. The bank holds the 41,319 stationary models up to order 4 with
    coefficients from -0.9 to 0.9 in steps of 0.1.

    Args:
        estimated, alternatives, weight, shares, mean, fixed_order: As in `XWAM`.
        sigma, training_size, state: See `Model`.

    Examples:
        >>> import replication as spc
        >>> model = spc.SXWAM.fit(spc.example("nile"), order=1)
        >>> round(model.estimated[0], 3), model.alternatives
        (0.503, ((0.5,),))

    References:
        Hryniewicz, O. and Kaczmarek-Majer, K. (2016). *Monitoring series of dependent observations
        using the sXWAM control chart for residuals*. Report RB/17/2016, Systems Research Institute,
        Polish Academy of Sciences.
    """

    @classmethod
    def fit(
        cls,
        train: ArrayLike,
        *,
        weight: float = 0.7,
        alternatives: int = 1,
        order: int | None = None,
    ) -> Self:
        """Estimate as `AR.fit` does, and average with the nearest `alternatives` in equal shares.

        An estimate of order p is compared with the bank's models of order p or less, by the sum
        of the absolute differences of p autocorrelations (eq. 14).

        Args:
            train: The training series, oldest first, with NaN for a missing value.
            weight: That of the estimated model, from 0 to 1.
            alternatives: How many models share the remaining weight.
            order: That of the estimated model; by default it is chosen.

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        weight = check_number("weight", weight, 0, 1)
        if order is not None and check_count("order", order, 1) > HIGHEST_ORDER:
            raise ValueError(f"order must be at most {HIGHEST_ORDER}, as in the bank, not {order}")
        series = ar.training_series(train, order)
        estimated, correlations = ar.stationary_estimate(series, order)
        # Checked for the lowest order that might be chosen, so that a refit cannot fail later.
        lowest = order or 1
        available = search.bank(lowest).shape[1]
        _check_alternatives(alternatives, available, f"models of order {lowest} in the bank")
        parts = {
            "estimated": estimated,
            "alternatives": search.nearest_in_bank(correlations, alternatives),
            "weight": weight,
            "shares": [1 / alternatives] * alternatives,
        }
        return cls._averaged(series, order, parts)

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train, **self._settings())


def _average(
    estimated: Coefficients,
    alternatives: Sequence[Coefficients],
    weight: float,
    shares: Sequence[float],
) -> Floats:
    weights = [weight, *((1 - weight) * share for share in shares)]
    models = [(w, model) for w, model in zip(weights, [estimated, *alternatives], strict=True) if w]
    order = max(len(model) for _, model in models)
    average = np.sum([w * padded(np.array(model), order) for w, model in models], axis=0)
    return average if is_stationary(average) else damped(average, _DAMPED_ROOT)


def _as_models(name: str, models: Sequence[Sequence[float]]) -> tuple[Coefficients, ...]:
    if not np.iterable(models) or not len(models) or not all(map(np.iterable, models)):
        raise ValueError(
            f"{name} must hold one or more sequences of coefficients, such as "
            f"[(0.5,), (0.7, -0.2)], not {models!r}"
        )
    return tuple(ar.as_coefficients("coefficients", model) for model in models)


def _check_alternatives(count: int, available: int, source: str) -> None:
    if check_count("alternatives", count, 1) > available:
        raise ValueError(
            f"alternatives is {count}, but there are only {available} {source}; ask for fewer"
        )


@lru_cache(maxsize=8)
def _templates(candidates: tuple[Coefficients, ...], length: int, seed: int) -> Floats:
    return search.draw_templates(candidates, length, 1, np.random.default_rng(seed))
