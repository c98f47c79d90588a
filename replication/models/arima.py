"""The general ARIMA(p, d, q) model, fitted by statsmodels."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, as_training, check_count, check_number, check_scale
from replication.models.linear import LinearForm, LinearModel, as_numbers
from replication.models.yule_walker import damped, largest_root

_VALUES_PER_PARAMETER = 4
# A fit can end on the unit circle; its roots are then drawn in to this modulus.
_LARGEST_ROOT = 0.9998


@dataclass(frozen=True, kw_only=True)
class ARIMA(LinearModel):
    """An ARIMA(p, d, q) model. With w the series less `mean`, differenced d times::

        w[t] = ar[0] w[t-1] + ar[1] w[t-2] + ... + e[t] + ma[0] e[t-1] + ...

    These are the signs of statsmodels and R; Box and Jenkins' theta is minus `ma`. There is no
    drift. The first p + d values of a series get no forecast.

    Args:
        ar: The p autoregressive coefficients, which must be stationary.
        d: The number of differences.
        ma: The q moving-average coefficients, which must be invertible.
        mean: The level of a series that is not differenced.
        sigma: The SD of e, in the units of the series.
        training_size, state: Set by `fit` and `forecast`; see `Model`.

    Examples:
        >>> import replication as spc
        >>> model = spc.ARIMA.fit(spc.example("nile"), order=(0, 1, 1))
        >>> round(model.ma[0], 2)
        -0.73
        >>> spc.ARIMA(ar=(0.5,), sigma=1.0).shift_response(2.0)
        MeanPath([2], settled=1)

    References:
        Box, G. E. P. and Jenkins, G. M. (1976). *Time Series Analysis: Forecasting and Control*.
        Holden-Day.
    """

    ar: tuple[float, ...] = ()
    d: int = 0
    ma: tuple[float, ...] = ()
    mean: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("mean", self.mean)
        object.__setattr__(self, "d", check_count("d", self.d))
        for name in ("ar", "ma"):
            object.__setattr__(self, name, as_numbers(name, getattr(self, name)))
        if largest_root(np.array(self.ar)) >= 1 - 1e-12:
            raise ValueError(
                f"ar={self.ar} is not stationary; check the signs (w[t] = ar[0] w[t-1] + ...), "
                "and give a unit root as d"
            )
        if largest_root(np.negative(self.ma)) >= 1 - 1e-12:
            raise ValueError(
                f"ma={self.ma} is not invertible, so the errors cannot be recovered from the "
                "series; check the signs (e[t] + ma[0] e[t-1] + ...), or lower d"
            )

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return len(self.ar), self.d, len(self.ma)

    @classmethod
    def fit(cls, train: ArrayLike, *, order: tuple[int, int, int] = (1, 1, 1)) -> Self:
        """Estimate a model by maximum likelihood, with statsmodels.

        Args:
            train: The training series, oldest first, with NaN for a missing value.
            order: (p, d, q).

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        if isinstance(order, str) or not np.iterable(order) or len(order) != 3:
            raise ValueError(f"order must be (p, d, q), such as (1, 0, 1), not {order!r}")
        p, d, q = (check_count("each part of order", part) for part in order)
        series = as_training(train, d + _VALUES_PER_PARAMETER * (p + q + 1))
        present = series[~np.isnan(series)]
        # The optimizer's tolerances and the diffuse start suit a series near 0 with steps near 1.
        origin = float(present[0] if d else present.mean())
        unit = check_scale(np.diff(present, d).std(), series, f"the differences of order {d} agree")
        found = _maximize_likelihood((series - origin) / unit, (p, d, q))
        return cls._trained(
            series,
            ar=tuple(damped(found.arparams, _LARGEST_ROOT)),
            d=d,
            ma=tuple(-damped(-found.maparams, _LARGEST_ROOT)),
            mean=0.0 if d else origin + unit * float(found.params[0]),
            sigma=check_scale(
                unit * np.sqrt(found.params[-1]), series, "the model forecasts the series exactly"
            ),
        )

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train, order=self.order)

    def _form(self) -> LinearForm:
        polynomial = np.r_[1.0, np.negative(self.ar)]
        for _ in range(self.d):
            polynomial = np.convolve(polynomial, [1.0, -1.0])
        return LinearForm(tuple((-polynomial[1:]).tolist()), self.ma, self.mean)


def _maximize_likelihood(series: Floats, order: tuple[int, int, int]) -> Any:
    from statsmodels.tsa.arima import model as statsmodels_arima

    # Leading gaps would use up the steps that the likelihood leaves out for its diffuse start.
    model = statsmodels_arima.ARIMA(series[np.isnan(series).argmin() :], order=order)
    start = None
    with warnings.catch_warnings():
        # They concern start values and convergence, which is checked here.
        warnings.simplefilter("ignore")
        for method in ("lbfgs", "powell"):
            try:
                found = model.fit(
                    start, method_kwargs={"method": method, "maxiter": 500}, cov_type="none"
                )
            except np.linalg.LinAlgError:
                continue
            if found.mle_retvals["converged"] and np.isfinite(found.llf):
                return found
            start = found.params
    raise ValueError(
        f"the likelihood of an ARIMA{order} has no clear maximum on this series; "
        "lower p or q, or train on more data"
    )
