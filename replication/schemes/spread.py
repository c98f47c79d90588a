"""The CUSUM for the spread of the errors."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from replication.checks import Floats, check_number
from replication.schemes.base import Sided
from replication.schemes.compiled import CompiledScheme
from replication.schemes.cusum import Cusum

#: The mean and the SD of the root of |e|, for a standard normal e.
ROOT_MEAN = 2**0.25 * math.gamma(0.75) / math.sqrt(math.pi)
ROOT_SD = math.sqrt(math.sqrt(2 / math.pi) - ROOT_MEAN**2)


def advance(constants: Floats, state: Floats, error: float) -> tuple[float, float]:
    """The state is the upper and the lower sum, and the one constant is k."""
    score = (math.sqrt(abs(error)) - ROOT_MEAN) / ROOT_SD
    state[0] = max(0.0, state[0] + score - constants[0])
    state[1] = min(0.0, state[1] + score + constants[0])
    return state[0], state[1]


@dataclass(frozen=True)
class Spread(CompiledScheme):
    """A CUSUM that signals when the SD of the errors rises (upper) or falls (lower).

    The root of an error's size is nearly normal, so it is standardized and summed as in `Cusum`::

        v[t] = (sqrt(|e[t]|) - 0.822) / 0.349
        upper[t] = max(0, upper[t-1] + v[t] - k)
        lower[t] = min(0, lower[t-1] + v[t] + k)

    Its run lengths and its limit are simulated. Give `run_length` an `sd` for a changed spread.

    Args:
        k: The reference value. The default suits an SD that rises by half or falls by 40%.
        limit: The decision interval, in SDs of v. Leave it out to have `design` find it.
        sided: "two", "upper" for a rise only, or "lower" for a fall only.

    Examples:
        >>> import replication as spc
        >>> scheme = spc.Spread().design(arl0=370)
        >>> round(scheme.limit, 1), round(spc.run_length(scheme, sd=2.0).arl)
        (8.0, 11)

    References:
        Hawkins, D. M. (1981). A CUSUM for a scale parameter. *Journal of Quality Technology* 13,
        228-231.
    """

    k: float = 0.25
    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    TWO_LINES: ClassVar[bool] = True

    def __post_init__(self) -> None:
        # No error is smaller than 0, so from this k on a fall could never signal.
        check_number("k", self.k, 0, ROOT_MEAN / ROOT_SD, ends="[)")
        self._check()

    def steps_to_warm(self) -> int:
        return Cusum(self.k, self.limit, sided=self.sided).steps_to_warm()

    def recursion(self) -> tuple[Any, Floats, int]:
        return advance, np.array([self.k], dtype=float), 2
