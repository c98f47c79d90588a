"""Autoregression, fitted as by Hryniewicz and Kaczmarek-Majer (2016)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, as_training, check_count, check_number, check_scale
from replication.models import yule_walker
from replication.models.base import count_present
from replication.models.linear import LinearForm, LinearModel, as_numbers

# The paper's rule of thumb, n >= 4 p.
_VALUES_PER_COEFFICIENT = 4
_FEWEST_VALUES = 8


@dataclass(frozen=True, kw_only=True)
class AR(LinearModel):
    """A stationary autoregression, with a = `coefficients`::

        y[t] - mean = a[0] (y[t-1] - mean) + ... + a[p-1] (y[t-p] - mean) + e[t]

    No coefficients give independent readings. The first p values of a series get no forecast.

    Args:
        coefficients: a, from lag 1 on.
        mean: The level to which the series returns.
        fixed_order: The `order` that `fit` was given; None lets `refit` choose again.
        sigma: The SD of e, in the units of the series.
        training_size, state: Set by `fit` and `forecast`; see `Model`.

    Examples:
        >>> import replication as spc
        >>> series = spc.AR(coefficients=[0.6], mean=50.0, sigma=2.0).simulate(5000, seed=1)
        >>> model = spc.AR.fit(series)
        >>> [round(value, 1) for value in (*model.coefficients, model.mean, model.sigma)]
        [0.6, 49.9, 2.0]

    References:
        Hryniewicz, O. and Kaczmarek-Majer, K. (2016). *Monitoring series of dependent observations
        using the sXWAM control chart for residuals*. Report RB/17/2016, Systems Research Institute,
        Polish Academy of Sciences.
    """

    coefficients: tuple[float, ...]
    mean: float = 0.0
    fixed_order: int | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("mean", self.mean)
        object.__setattr__(self, "coefficients", as_coefficients("coefficients", self.coefficients))

    @classmethod
    def fit(cls, train: ArrayLike, *, order: int | None = None) -> Self:
        """Fit by Yule-Walker; without an `order`, choose one from 1 to 4 by the paper's eq. 6.

        Eq. 6 is Akaike's BIC of 1978, not Schwarz's. `mean` is the level at which the training
        errors average zero and `sigma` their sample SD, so the limits are the paper's.

        The paper's autocorrelations (eq. 3) carry a factor n / (n - i), which in a short series
        can give a model that is not stationary. The fit is then repeated without that factor,
        which always gives a stationary one.

        Args:
            train: The training series, oldest first, with NaN for a missing value.
            order: p, or 0 for independent readings.

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        series = training_series(train, order)
        coefficients, _ = stationary_estimate(series, order)
        settings = shared_settings(series, coefficients, order)
        return cls._trained(series, coefficients=tuple(coefficients), **settings)

    def refit(self, train: ArrayLike) -> Self:
        known = self.training_size is None
        return type(self).fit(train, order=len(self.coefficients) if known else self.fixed_order)

    def _form(self) -> LinearForm:
        return LinearForm(ar=self.coefficients, intercept=self.mean)


def as_coefficients(name: str, values: Iterable[float]) -> tuple[float, ...]:
    """Return the coefficients of a stationary autoregression as a tuple."""
    coefficients = as_numbers(name, values)
    if not yule_walker.is_stationary(np.array(coefficients)):
        raise ValueError(
            f"the autoregression with {name} {coefficients} is not stationary; check the signs "
            "(y[t] = a[0] y[t-1] + ...), or use IMA or ARIMA for a series that wanders"
        )
    return coefficients


def training_series(train: ArrayLike, order: int | None) -> Floats:
    """Return a training series that is long enough for the order."""
    coefficients = 1 if order is None else check_count("order", order)
    return as_training(train, max(_FEWEST_VALUES, _VALUES_PER_COEFFICIENT * coefficients))


def stationary_estimate(series: Floats, order: int | None) -> tuple[Floats, Floats]:
    """The coefficients, and as many autocorrelations; see `AR.fit`."""
    if order is None:
        highest = count_present(series) // _VALUES_PER_COEFFICIENT
        orders = [p for p in yule_walker.ORDERS[:highest] if _enough_stretches(series, p)] or [1]
    else:
        orders = [order]
    _check_stretches(series, orders[0])
    return yule_walker.estimate(series - np.nanmean(series), orders)


def shared_settings(series: Floats, coefficients: Floats, order: int | None) -> dict[str, Any]:
    """The mean at which the training errors average zero, their SD, and the order if given."""
    _check_stretches(series, len(coefficients))
    level = np.nanmean(series)
    centre, spread = yule_walker.mean_and_sd(yule_walker.residuals(series - level, coefficients))
    return {
        "mean": float(level + centre / (1 - coefficients.sum())),
        "sigma": check_scale(spread, series, "the model forecasts the training series exactly"),
        "fixed_order": None if order is None else int(order),
    }


def _enough_stretches(series: Floats, order: int) -> bool:
    """Whether gaps leave enough complete errors for an SD after the coefficients and the mean."""
    gaps = np.convolve(np.isnan(series), np.ones(order + 1))[order : series.size]
    return int(np.count_nonzero(gaps == 0)) >= order + 3


def _check_stretches(series: Floats, order: int) -> None:
    if not _enough_stretches(series, order):
        raise ValueError(
            f"a model of order {order} needs {order + 3} stretches of {order + 1} values in a "
            "row with none missing, and the training series has fewer; train on more complete data"
        )
