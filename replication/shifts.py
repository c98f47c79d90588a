"""The mean of the one-step errors after a change in the process."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replication.checks import Floats, as_series, check_count, check_number
from replication.jit.compiled import kernel

# A mean this near its final value, in error SDs, has settled.
_SETTLED = 1e-9
_LONGEST = 4_000_000


@dataclass(frozen=True, eq=False)
class MeanPath:
    """The mean of the standardized errors at each step after a change.

    Args:
        transient: The means at steps 1, 2, ..., in error SDs.
        settled: The mean ever after.

    Examples:
        >>> import replication as spc
        >>> spc.MeanPath([3.0, 2.0], settled=0.5).first(4).tolist()
        [3.0, 2.0, 0.5, 0.5]

    References:
        Vander Wiel, S. A. (1995). *Monitoring processes that wander using integrated moving average
        models*. AT&T Bell Laboratories. Section 4.2.
    """

    transient: Floats
    settled: float = 0.0

    def __post_init__(self) -> None:
        transient = as_series(self.transient, "the sequence of means").copy()
        if np.isnan(transient).any():
            raise ValueError("the sequence of means has a missing value; give a mean at every step")
        object.__setattr__(self, "transient", transient)
        object.__setattr__(self, "settled", check_number("the settled mean", self.settled))

    def __repr__(self) -> str:
        shown = [f"{mean:.4g}" for mean in self.transient[:4]] + ["..."] * (self.transient.size > 4)
        return f"MeanPath([{', '.join(shown)}], settled={self.settled:.4g})"

    def first(self, count: int) -> Floats:
        """The start of the path.

        Args:
            count: How many steps.

        Returns:
            An array of the means at steps 1 to `count`.
        """
        means = np.full(check_count("count", count), self.settled)
        means[: len(self.transient)] = self.transient[:count]
        return means


#: What a user may give as the mean of the errors.
Means = MeanPath | ArrayLike


def as_mean_path(mean: Means) -> MeanPath:
    """A number is a constant mean; the last value of a sequence holds ever after."""
    if isinstance(mean, MeanPath):
        return mean
    if hasattr(mean, "shift_response"):
        raise TypeError("a model is not a mean; pass model.shift_response(size)")
    if isinstance(mean, (str, bool)) or mean is None or callable(mean):
        raise TypeError(f"the mean must be a number, a sequence or a MeanPath, not {mean!r}")
    means = as_series(mean, "the mean")
    if means.size == 0:
        raise ValueError("the sequence of means is empty; pass 0 for a process in control")
    return MeanPath(means[:-1], means[-1])


def decaying_shift(size: float, decay: float) -> MeanPath:
    """The mean `size * decay**(t - 1)` at step t, as after a step in an IMA.

    Args:
        size: The mean at step 1, in error SDs.
        decay: Above -1 and up to 1. 1 keeps a step, 0 gives one spike, and a negative one
            alternates. For an IMA it is 1 - lambda.

    Returns:
        A `MeanPath`, for `run_length`.

    Examples:
        >>> import replication as spc
        >>> spc.decaying_shift(2.0, 0.5).first(3).tolist()
        [2.0, 1.0, 0.5]

    References:
        Vander Wiel, S. A. (1995). *Monitoring processes that wander using integrated moving average
        models*. AT&T Bell Laboratories. Equation 3.
    """
    check_number("size", size)
    check_number("decay", decay, -1, 1, ends="(]")
    if decay == 1 or size == 0:
        return MeanPath(np.empty(0), size)
    steps = 1 if decay == 0 else math.ceil(math.log(min(_SETTLED / abs(size), 1), abs(decay)))
    if steps > _LONGEST:
        raise ValueError(
            f"with a decay of {decay} the mean takes over {_LONGEST:,} steps to settle; "
            "for a lasting step use a decay of 1 (in an IMA, lam = 0)"
        )
    return MeanPath(size * float(decay) ** np.arange(max(steps, 1)))


def filtered_step(size: float, ar: Sequence[float], ma: Sequence[float]) -> MeanPath:
    """The error means after a step in a process with these ARMA coefficients (unit roots in `ar`).

    They are `size * (1 - ar[0] B - ...) / (1 + ma[0] B + ...)` applied to a unit step
    (Vander Wiel, Section 4.2).
    """
    check_number("size", size)
    numerator, denominator = np.r_[1.0, np.negative(ar)], np.r_[1.0, ma]
    # Cancel common unit roots, as in an IMA with lam = 0, which is plain noise.
    while abs(denominator.sum()) < 1e-12 and abs(numerator.sum()) < 1e-12:
        numerator, denominator = np.cumsum(numerator)[:-1], np.cumsum(denominator)[:-1]
    # A unit root left in the moving average makes the gain NaN, and the mean never settles.
    gain = 0.0 if abs(numerator.sum()) < 1e-12 else numerator.sum() / (denominator.sum() or np.nan)
    near = max(_SETTLED, 1e-12 * abs(size))  # a huge step settles no closer than its rounding
    steps = 64 + 4 * (numerator.size + denominator.size)
    while steps <= 8 * _LONGEST:
        means = _step_response(numerator, denominator, float(size), steps)
        unsettled = np.flatnonzero(~(np.abs(means - size * gain) <= near))
        end = unsettled[-1] + 1 if unsettled.size else 0
        if end <= steps // 2:
            return MeanPath(means[:end], float(size * gain))
        steps *= 4
    raise ValueError(
        f"the error mean has not settled {_LONGEST:,} steps after the shift, because the model's "
        "moving-average part is not invertible, or nearly so; difference the series less"
    )


@kernel()
def _step_response(numerator: Floats, denominator: Floats, size: float, steps: int) -> Floats:
    """SciPy's `lfilter` of a constant. Importing that took a quarter of a short command's time."""
    order = max(numerator.size, denominator.size)
    means, delayed = np.empty(steps), np.zeros(order)
    for t in range(steps):
        means[t] = delayed[0] + numerator[0] * size
        for lag in range(1, order):
            inward = numerator[lag] * size if lag < numerator.size else 0.0
            outward = denominator[lag] * means[t] if lag < denominator.size else 0.0
            delayed[lag - 1] = delayed[lag] + inward - outward
    return means
