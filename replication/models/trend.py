"""A straight line with AR(1) noise around it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, as_training, check_number, check_scale
from replication.models.linear import LinearForm, LinearModel

_FEWEST_VALUES = 8
_FITTED_PARAMETERS = 3
# Missing values can give the likelihood two peaks, so a coarse search comes before the fine one.
_PHI_GRID = (-0.9999, -0.7, -0.25, 0.25, 0.7, 0.9999)


@dataclass(frozen=True, kw_only=True)
class TrendAR1(LinearModel):
    """A process that drifts along a line, such as the wear of a tool::

        y[t] = intercept + slope t + x[t],    x[t] = phi x[t-1] + e[t],    SD(e) = sigma

    with t = 1 at the first training point. The slope may have either sign and -1 < phi < 1. The
    line is frozen once fitted, so a lasting departure from it stays in the errors, and so does an
    error in the fitted slope: fit again before monitoring for longer than the training lasted.

    Args:
        intercept: The line at t = 0.
        slope: Its change from one point to the next, in the units of the series.
        phi: The autocorrelation of the noise x at lag 1.
        sigma: The SD of e, in the units of the series.
        training_size, state: Set by `fit` and `forecast`; see `Model`.

    Examples:
        >>> import replication as spc
        >>> wear = spc.TrendAR1(slope=0.2, phi=0.5, sigma=1.0).simulate(1000, seed=1)
        >>> model = spc.TrendAR1.fit(wear)
        >>> round(model.slope, 2), round(model.phi, 1)
        (0.2, 0.5)

    References:
        Karaoglan, A. D. and Bayhan, G. M. (2014). A regression control chart for autocorrelated
        processes. *International Journal of Industrial and Systems Engineering* 16, 238-256.
        Equations 1 and 2.
    """

    intercept: float = 0.0
    slope: float
    phi: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("intercept", self.intercept)
        check_number("slope", self.slope)
        check_number("phi", self.phi, -1, 1, ends="()")

    @classmethod
    def fit(cls, train: ArrayLike) -> Self:
        """Fit by exact maximum likelihood; sigma allows for the three fitted coefficients.

        Args:
            train: The training series, oldest first, with NaN for a missing value.

        Returns:
            A new model, ready to forecast the point after `train`.
        """
        series = as_training(train, _FEWEST_VALUES)
        times = np.flatnonzero(~np.isnan(series)) + 1
        values, middle = series[times - 1], times.mean()

        # Fitting what least squares leaves over, at unit size, keeps units and origin out of it.
        level, centred = values.mean(), times - middle
        slope = centred @ (values - level) / (centred @ centred)
        rest = values - level - slope * centred
        scale = check_scale(np.abs(rest).mean(), series, "the training values lie on a line")
        columns = np.array([np.ones(times.size), centred, rest / scale])
        steps = np.diff(times)

        phi = _likeliest_phi(columns, steps)
        _, correction, squares = _profile(phi, columns, steps)
        slope += scale * correction[1]
        return cls._trained(
            series,
            intercept=float(level + scale * correction[0] - slope * middle),
            slope=float(slope),
            phi=phi,
            sigma=float(scale * np.sqrt(squares / (times.size - _FITTED_PARAMETERS))),
        )

    def refit(self, train: ArrayLike) -> Self:
        return type(self).fit(train)

    def _form(self) -> LinearForm:
        return LinearForm(ar=(self.phi,), intercept=self.intercept, slope=self.slope)


def _likeliest_phi(columns: Floats, steps: np.ndarray) -> float:
    from scipy.optimize import minimize_scalar

    def deviance(phi: float) -> float:
        return _profile(phi, columns, steps)[0]

    best = 1 + int(np.argmin([deviance(phi) for phi in _PHI_GRID[1:-1]]))
    bounds = _PHI_GRID[best - 1], _PHI_GRID[best + 1]
    return float(minimize_scalar(deviance, bounds=bounds, method="bounded").x)


def _profile(phi: float, columns: Floats, steps: np.ndarray) -> tuple[float, np.ndarray, float]:
    """The deviance at `phi`, with the best line and its sum of squared errors.

    `columns` are the constant, the time and the values; `steps` are the times between values.
    """
    carried = (phi ** np.arange(steps.max() + 1))[steps]
    variances = np.concatenate(([1.0], 1 - carried**2)) / (1 - phi**2)
    whitened = columns.copy()
    whitened[:, 1:] -= carried * columns[:, :-1]
    products = (whitened / variances) @ whitened.T
    line = np.linalg.solve(products[:2, :2], products[:2, 2])
    squares = products[2, 2] - line @ products[:2, 2]
    return variances.size * np.log(squares) + np.log(variances).sum(), line, squares
