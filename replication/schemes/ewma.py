"""The EWMA scheme."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from replication.checks import Floats, check_number
from replication.schemes.base import Sided
from replication.schemes.compiled import CompiledScheme
from replication.shifts import MeanPath

# The usual range; see `charts.tuning`.
_USUAL_GAMMAS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def advance(constants: Floats, state: Floats, error: float) -> tuple[float, float]:
    """The state is the average, and the one constant is gamma."""
    state[0] = constants[0] * error + (1.0 - constants[0]) * state[0]
    return state[0], state[0]


@dataclass(frozen=True)
class Ewma(CompiledScheme):
    """An exponentially weighted moving average of the errors e, from 0::

        q[t] = gamma e[t] + (1 - gamma) q[t-1]

    Args:
        gamma: The weight of the latest error, above 0 and up to 1. Textbooks call it lambda.
        limit: A fixed limit on q itself, in error SDs. Leave it out to have `design` find it.
            Textbooks give it as L long-run SDs of q: see `from_multiple` and `multiple`.
        sided: "two", "upper" or "lower". A one-sided EWMA has no barrier on its other side.

    Examples:
        >>> import replication as spc
        >>> scheme = spc.Ewma(gamma=0.1).design(arl0=500)
        >>> round(scheme.limit, 3), round(scheme.multiple, 3)
        (0.646, 2.814)

    References:
        Lucas, J. M. and Saccucci, M. S. (1990). Exponentially weighted moving average control
        schemes: properties and enhancements. *Technometrics* 32, 1-12.
    """

    gamma: float = 0.1
    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    def __post_init__(self) -> None:
        if not (type(self.gamma) is float and 0 < self.gamma <= 1):
            check_number("gamma", self.gamma, 0, 1, ends="(]")
        self._check()

    @classmethod
    def from_multiple(cls, gamma: float, multiple: float, *, sided: Sided = "two") -> Self:
        """Build an EWMA from the textbook L.

        Args:
            gamma: The weight of the latest error.
            multiple: L, the limit in long-run SDs of the statistic.
            sided: "two", "upper" or "lower".

        Returns:
            The EWMA whose limit is `multiple * sqrt(gamma / (2 - gamma))`.
        """
        check_number("multiple", multiple, 0, ends="()")
        return cls(gamma, multiple * cls(gamma).long_run_sd(), sided=sided)

    @property
    def multiple(self) -> float:
        """The textbook L, which is the limit in long-run SDs of the statistic."""
        return self.required_limit() / self.long_run_sd()

    def steps_to_warm(self) -> int:
        # A symmetric start has no slowest, odd mode.
        return math.ceil((3.5 if self.sided == "two" else 7) / self.gamma)

    @classmethod
    def tuning_candidates(
        cls, response: MeanPath, shewhart_limit: float, sided: Sided
    ) -> list[Self]:
        return [cls(gamma, sided=sided) for gamma in _USUAL_GAMMAS]

    def long_run_sd(self) -> float:
        """The unit of `multiple`.

        Returns:
            The SD that the statistic settles to in control, in error SDs.
        """
        return math.sqrt(self.gamma / (2 - self.gamma))

    def recursion(self) -> tuple[Any, Floats, int]:
        return advance, np.array([self.gamma], dtype=float), 1
