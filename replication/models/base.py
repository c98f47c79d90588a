"""What every model offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, as_series, check_number
from replication.shifts import MeanPath

M_co = TypeVar("M_co", bound="Model", covariant=True)


@dataclass(frozen=True, eq=False)
class Forecasts(Generic[M_co]):
    """One-step forecasts of a series. Each is NaN until the model has seen enough to forecast."""

    values: Floats
    mean: Floats
    #: The SD of each forecast error: `sigma`, or more at the start and after missing values.
    sd: Floats
    #: The same model, ready to forecast the point after these.
    model: M_co

    @property
    def errors(self) -> Floats:
        """Observed minus forecast, in the units of the series."""
        return self.values - self.mean

    @property
    def standardized(self) -> Floats:
        """The errors in error SDs, as a scheme watches them."""
        return self.errors / self.sd


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A forecasting rule and its memory of the series so far. A model never changes.

    Build one from known parameters, or with its `fit`, which leaves it ready to forecast the
    point after the training series.
    """

    #: The SD of the one-step errors, in the units of the series.
    sigma: float
    #: How many values the model was fitted on; None for known parameters.
    training_size: int | None = field(default=None, repr=False)
    #: What the model remembers of the series; empty before the first point.
    state: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        check_number("sigma", self.sigma, 0, ends="()")

    def forecast(self, values: ArrayLike) -> Forecasts[Self]:
        """Forecast each value from those before it. The forecast carries on over a NaN."""
        return self._forecast(as_series(values))

    @abstractmethod
    def _forecast(self, values: Floats) -> Forecasts[Self]: ...

    @abstractmethod
    def shift_response(self, size: float) -> MeanPath:
        """The mean of the errors after the level steps by `size` error SDs."""

    @abstractmethod
    def simulate(self, size: int, seed: int | np.random.Generator) -> Floats:
        """A fresh in-control series of which this model is the truth, with normal errors."""

    @abstractmethod
    def refit(self, train: ArrayLike) -> Self:
        """Fit the same kind of model, with the same settings, to another series."""

    @abstractmethod
    def rewind(self) -> Self:
        """The same parameters with no memory, to forecast the training series from its start."""
