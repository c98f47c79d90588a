"""What every model offers."""

import functools
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replication.checks import Floats, as_series, check_number
from replication.shifts import MeanPath
from replication.support.json_values import FloatOrNaN

Integers = NDArray[np.int64]
M_co = TypeVar("M_co", bound="Model", covariant=True)


@dataclass(frozen=True, eq=False)
class Forecasts(Generic[M_co]):
    """One-step forecasts of a series, as `Model.forecast` returns them.

    Args:
        values: The series, with NaN for a missing value.
        mean: The forecast of each value; NaN until the model has seen enough to forecast.
        sd: The SD of each forecast error: `sigma`, or more at the start and after missing values.
        model: The same model, ready to forecast the point after these.
        scores: What a scheme is to watch, if not `errors / sd`. They are N(0, 1) in control.
        places: Those given to `Model.forecast_at`, if the model keeps time.

    Examples:
        >>> import replication as spc
        >>> spc.IMA(lam=1.0, sigma=2.0).forecast([10.0, 13.0]).standardized.tolist()
        [nan, 1.5]

    References:
        Alwan, L. C. and Roberts, H. V. (1988). Time-series modeling for statistical process
        control. *Journal of Business & Economic Statistics* 6, 87-95.
    """

    values: Floats
    mean: Floats
    sd: Floats
    model: M_co
    scores: Floats | None = None
    places: Integers | None = None

    @property
    def errors(self) -> Floats:
        """Observed minus forecast, in the units of the series."""
        return self.values - self.mean

    @property
    def standardized(self) -> Floats:
        """The errors in error SDs, as a scheme watches them."""
        return self.errors / self.sd if self.scores is None else self.scores


def count_present(series: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(series)))


class _Fit(classmethod):
    """A class method that warns when it is called on an instance, as scikit-learn's `fit` is."""

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        fit = super().__get__(instance, owner)
        if instance is None:
            return fit

        @functools.wraps(fit)
        def fit_with_warning(*arguments: Any, **options: Any) -> Any:
            name = type(instance).__name__
            warnings.warn(
                f"fit ignores the parameters of this {name} and leaves it unchanged: it returns a "
                f"new model. Write model = {name}.fit(train, ...), or model.refit(train) to keep "
                "the order and other settings.",
                stacklevel=2,
            )
            return fit(*arguments, **options)

        return fit_with_warning


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A forecasting rule and its memory of the series so far. A model never changes.

    Build one from known parameters, or with its class's `fit`, which leaves it ready to forecast
    the point after the training series. Unlike scikit-learn's, `fit` returns a new model, and it
    warns if it is called on an instance.

    A model of your own defines `fit`, `_forecast`, `shift_response`, `simulate` and `refit`; see
    also `LinearModel`. If it goes on learning, it sets `learns` and defines `frozen`.

    Args:
        sigma: The SD of the one-step errors, in the units of the series.
        training_size: How many values the model was fitted on; None for known parameters.
        state: What the model remembers of the series; empty before the first point.

    Examples:
        >>> import replication as spc
        >>> model = spc.AR(coefficients=[0.5], mean=10.0, sigma=2.0)
        >>> forecasts = model.forecast([14.0, 13.0])
        >>> forecasts.mean.tolist(), forecasts.standardized.tolist()
        ([nan, 12.0], [nan, 0.5])

    References:
        Alwan, L. C. and Roberts, H. V. (1988). Time-series modeling for statistical process
        control. *Journal of Business & Economic Statistics* 6, 87-95.
    """

    sigma: float
    training_size: int | None = field(default=None, repr=False)
    state: tuple[FloatOrNaN, ...] = field(default=(), repr=False)

    #: Whether it goes on learning from what it forecasts. If so, `monitor` gives it a scheme with a
    #: short memory, does not take its fit as exact, and looking back, fits it around the events.
    learns: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if isinstance(fit := vars(cls).get("fit"), classmethod):
            cls.fit = _Fit(fit.__func__)  # type: ignore[attr-defined]

    def __post_init__(self) -> None:
        check_number("sigma", self.sigma, 0, ends="()")

    @classmethod
    def _trained(cls, series: Floats, **parameters: Any) -> Self:
        """How `fit` ends: the model of these parameters, ready for the point after `series`."""
        return cls(training_size=count_present(series), **parameters).forecast(series).model

    def forecast(self, values: ArrayLike) -> Forecasts[Self]:
        """Forecast each value from those before it.

        Args:
            values: Oldest first. The forecast carries on over a NaN.

        Returns:
            An object with the arrays `mean`, `sd`, `errors` and `standardized`, and the `model`
            that continues after the last value.
        """
        return self._forecast(as_series(values))

    @abstractmethod
    def _forecast(self, values: Floats) -> Forecasts[Self]: ...

    @abstractmethod
    def shift_response(self, size: float) -> MeanPath:
        """The mean of the errors after the level steps by `size` error SDs.

        Args:
            size: The step, of either sign.

        Returns:
            A `MeanPath` in error SDs, for `run_length`.
        """

    @abstractmethod
    def simulate(self, size: int, seed: int | np.random.Generator) -> Floats:
        """A fresh in-control series of which this model is the truth, with normal errors.

        Args:
            size: The number of values.
            seed: A whole number or a NumPy generator.

        Returns:
            An array of the values.
        """

    @abstractmethod
    def refit(self, train: ArrayLike) -> Self:
        """Fit the same kind of model, with the same settings, to another series.

        Args:
            train: The training series, oldest first, with NaN for a missing value.

        Returns:
            A new model, ready to forecast the point after `train`.
        """

    def rewind(self) -> Self:
        """Forget the series, to forecast the training series from its start.

        Returns:
            A model with the same parameters and no memory.
        """
        return replace(self, state=())

    @property
    def next_place(self) -> int | None:
        """If the model keeps time, the place in time after the last value's; otherwise None."""
        return None

    def forecast_at(self, values: ArrayLike, places: Integers) -> Forecasts[Self]:
        """Forecast values that need not be evenly spaced. Define it with `next_place`.

        Args:
            values: Oldest first.
            places: The whole number of steps from the first training point to each value. If the
                model keeps time, skipped places count as missing values, and one may recur, as
                when clocks go back. Otherwise they are ignored.

        Returns:
            What `forecast` does.
        """
        return self.forecast(values)

    def frozen(self) -> "Model":
        """Stop learning or clipping, so that a step adds `shift_response` to the errors.

        Returns:
            A model with the same memory, which keeps its parameters. Events are sized by it.
        """
        return self

    def in_words(self) -> str:
        """Describe the model in a summary.

        Returns:
            A phrase, or an empty one to leave the wording to the library.
        """
        return ""

    def derived_settings(self) -> dict[str, Any]:
        """Report settings that are no fields.

        Returns:
            What the command's JSON adds to the model's `parameters`.
        """
        return {}

    def review(self, training: Forecasts["Model"]) -> tuple[str, list[str]]:
        """Tell the user of `monitor` how the fit went.

        Args:
            training: This model's forecasts of its own training series.

        Returns:
            Why the model suits the series, and any warnings beyond those that all models get.
        """
        return "it was asked for", []

    def stand_in_scores(
        self, size: int, runs: int, length: int, rng: np.random.Generator
    ) -> Floats | None:
        """Make one resample for `guaranteed_scheme`, if refitting to a simulation will not do.

        Args:
            size: The number of training values.
            runs, length: The shape of the result.
            rng: The source of its randomness.

        Returns:
            In-control standardized errors after one training sample, a run a row; None to refit.
        """
        return None
