"""Models that are a straight line plus ARMA noise, perhaps with unit roots."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from replication.checks import Floats, check_count, check_number
from replication.models._kalman import arma_filter, fresh_memory
from replication.models.base import Forecasts, Model
from replication.shifts import MeanPath, filtered_step


class LinearForm(NamedTuple):
    """y[t] = intercept + slope t + x[t], with t = 1 at the first training point and

    x[t] = ar[0] x[t-1] + ... + e[t] + ma[0] e[t-1] + ...

    Args:
        ar, ma: From lag 1 on. Differences are multiplied into `ar`.
        intercept, slope: In the units of the series.

    Examples:
        >>> import replication as spc
        >>> spc.LinearForm(ar=(1.0,), slope=0.5)  # a random walk with drift
        LinearForm(ar=(1.0,), ma=(), intercept=0.0, slope=0.5)

    References:
        Box, G. E. P. and Jenkins, G. M. (1976). *Time Series Analysis: Forecasting and Control*.
        Holden-Day.
    """

    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    intercept: float = 0.0
    slope: float = 0.0


@dataclass(frozen=True, kw_only=True)
class LinearModel(Model):
    """A line plus ARMA noise. A subclass defines `fit`, `refit` and `_form`, and the rest follows.

    Args:
        sigma, training_size, state: See `Model`.

    Examples:
        >>> import replication as spc
        >>> class Walk(spc.LinearModel):
        ...     def _form(self):
        ...         return spc.LinearForm(ar=(1.0,))
        ...     def refit(self, train):
        ...         return self.rewind().forecast(train).model
        >>> Walk(sigma=1.0).forecast([3.0, 5.0]).errors.tolist()
        [nan, 2.0]

    References:
        Box, G. E. P. and Jenkins, G. M. (1976). *Time Series Analysis: Forecasting and Control*.
        Holden-Day.
    """

    @abstractmethod
    def _form(self) -> LinearForm: ...

    def _forecast(self, values: Floats) -> Forecasts[Self]:
        ar, ma, intercept, slope = self._form()
        fresh = np.concatenate(([0.0], fresh_memory(len(ar), len(ma))))
        # The state is the number of points seen, then the filter's memory.
        state = np.array(self.state, dtype=float) if self.state else fresh
        if state.size != fresh.size:
            raise ValueError("the model's state belongs to a model of another order; rewind() it")
        # The filter indexes by its count of start-up values.
        if np.isnan(state).any() or state[1] not in range(len(ar) + 1):
            raise ValueError("the model's state is not one that it could have reached; rewind() it")
        line = intercept + slope * (state[0] + np.arange(1, values.size + 1))
        mean, variance = arma_filter(
            values - line, np.array([*ar, *ma], dtype=float), len(ar), state[1:]
        )
        state[0] += values.size
        advanced = replace(self, state=tuple(state.tolist()))
        return Forecasts(values, mean + line, self.sigma * np.sqrt(variance), advanced)

    def shift_response(self, size: float) -> MeanPath:
        form = self._form()
        return filtered_step(size, form.ar, form.ma)

    def simulate(self, size: int, seed: int | np.random.Generator) -> Floats:
        from scipy.signal import lfilter

        check_count("size", size)
        ar, ma, intercept, slope = self._form()
        denominator = np.r_[1.0, np.negative(ar)]
        burn_in = len(ma) + _steps_to_forget(denominator)
        errors = np.random.default_rng(seed).normal(0, self.sigma, burn_in + size)
        noise = lfilter(np.r_[1.0, ma], denominator, errors)[burn_in:]
        return intercept + slope * np.arange(1, size + 1) + noise


def as_numbers(name: str, values: Iterable[float]) -> tuple[float, ...]:
    """Return a sequence of finite numbers as a tuple."""
    if isinstance(values, str) or not np.iterable(values):
        raise TypeError(f"{name} must be a sequence of numbers, such as (0.5,), not {values!r}")
    return tuple(check_number(f"each of {name}", value) for value in values)


def _steps_to_forget(polynomial: Floats) -> int:
    """How long the stationary part of an autoregression takes to forget that it started at zero."""
    moduli = np.abs(np.roots(polynomial))
    # Repeated unit roots come out of np.roots only to a few digits.
    slowest = moduli[moduli < 0.9999].max(initial=0.0)
    return len(polynomial) + (int(np.log(1e-4) / np.log(slowest)) if slowest > 0 else 0)
