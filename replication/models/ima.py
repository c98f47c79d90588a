"""The integrated moving average: a level that wanders, seen through noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, as_training, check_number, check_scale
from replication.models._kalman import arma_filter, fresh_memory
from replication.models.linear import LinearForm, LinearModel
from replication.shifts import MeanPath, decaying_shift

# The likelihood can peak both at 0 and inside, so the search starts from a grid.
_GRID = (0.0, 0.01, 0.03, 0.07, 0.15, 0.3, 0.5, 0.75, 1.0)
_LAM_TOLERANCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class IMA(LinearModel):
    """The IMA(1, 1) model: a level that wanders, seen through noise::

        y[t] - y[t-1] = e[t] - (1 - lam) e[t-1]

    The forecast is an EWMA of the series with weight lam. The first value only starts it, and the
    next few errors have a larger SD, as the level is not yet known.

    Args:
        lam: The paper's lambda, from 0 (independent noise about a level) to 1 (a random walk).
        sigma: The SD of e, in the units of the series.
        training_size, state: Set by `fit` and `forecast`; see `Model`.

    Examples:
        >>> import replication as spc
        >>> round(spc.IMA.fit(spc.example("nile")).lam, 2)
        0.27
        >>> spc.IMA(lam=0.5, sigma=1.0).shift_response(2.0).first(3).tolist()
        [2.0, 1.0, 0.5]

    References:
        Vander Wiel, S. A. (1995). *Monitoring processes that wander using integrated moving average
        models*. AT&T Bell Laboratories.
    """

    lam: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("lam", self.lam, 0, 1)

    @classmethod
    def fit(cls, train: ArrayLike) -> Self:
        """Estimate lam and sigma by exact maximum likelihood.

        Args:
            train: The training series, oldest first, with NaN for a missing value.

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        from scipy.optimize import minimize_scalar

        series = as_training(train, minimum=5)
        unit = np.nanmax(series) - np.nanmin(series)
        scaled = (series - np.nanmin(series)) / unit
        memory = fresh_memory(1, 1)

        def deviance(lam: float) -> float:
            return _profile(scaled, lam, memory)[0]

        deviances = [deviance(lam) for lam in _GRID]
        best = int(np.argmin(deviances))
        bounds = _GRID[max(best - 1, 0)], _GRID[min(best + 1, len(_GRID) - 1)]
        found = minimize_scalar(deviance, bounds=bounds, options={"xatol": _LAM_TOLERANCE})
        # The search never quite reaches an end of the range, where the peak may lie.
        lam = float(found.x) if found.fun < deviances[best] - 1e-8 else _GRID[best]
        sigma = unit * np.sqrt(_profile(scaled, lam, memory)[1])
        sigma = check_scale(sigma, series, "the series changes only in its last digits")
        return cls._trained(series, lam=lam, sigma=sigma)

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train)

    def shift_response(self, size: float) -> MeanPath:
        """The mean of the errors after a step (Vander Wiel, equation 3).

        Args:
            size: The step, in error SDs.

        Returns:
            The `MeanPath` that is `size * (1 - lam)**(t - 1)` at step t.
        """
        return decaying_shift(size, 1 - self.lam)

    def _form(self) -> LinearForm:
        return LinearForm(ar=(1.0,), ma=(self.lam - 1.0,))


def _profile(series: Floats, lam: float, memory: Floats) -> tuple[float, float]:
    """Minus twice the log-likelihood, up to a constant, at the best error variance; and that."""
    mean, spread = arma_filter(series, np.array([1.0, lam - 1.0]), 1, memory.copy())
    errors = series - mean
    seen = ~np.isnan(errors)
    errors, spread = errors[seen], spread[seen]
    variance = float(errors @ (errors / spread)) / errors.size
    return errors.size * np.log(variance) + np.log(spread).sum(), variance
