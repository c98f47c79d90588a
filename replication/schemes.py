"""Schemes: rules that watch standardized one-step errors and raise alarms."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replication import _scheme_kernels as kernels
from replication.checks import Floats, as_series, check_count, check_number

Sided = Literal["two", "upper", "lower"]
#: The sign of the watched side; 0 for both.
SIDES = {"two": 0, "upper": 1, "lower": -1}
_LONGEST_WINDOW = 1000


@dataclass(frozen=True, eq=False)
class Scan:
    """What a scheme made of some errors."""

    #: One row a point. One signed column, or the upper and the lower sum of a two-sided CUSUM.
    statistic: Floats
    #: Whether a line is beyond the limit, on a watched side.
    alarms: NDArray[np.bool_]
    #: Pass this to the next `scan` to carry on.
    state: tuple[float, ...]


class Scheme(ABC):
    """A statistic of the errors, and a limit on it in error SDs. A scheme never changes."""

    #: None until it is given or designed.
    limit: float | None
    sided: Sided

    def scan(self, errors: ArrayLike, state: Sequence[float] = (), *, restart: bool = True) -> Scan:
        """Watch standardized errors, from a cold start or from the `state` of an earlier scan.

        A NaN gives a NaN statistic and no alarm, and leaves the state alone. With `restart`, the
        scheme goes back to its cold start after each alarm.
        """
        limit, series = self._required_limit(), as_series(errors, "the errors")
        kind, constants, size = self._recursion()
        memory = np.array(state, dtype=float) if len(state) else np.zeros(size)
        if memory.shape != (size,) or not np.isfinite(memory).all():
            raise ValueError(f"the state {state!r} does not come from a scan by {self!r}")
        side = SIDES[self.sided]
        statistic = np.empty((series.size, 2 if kind == kernels.CUSUM and side == 0 else 1))
        alarms = np.empty(series.size, dtype=bool)
        kernels.scan(kind, constants, side, limit, bool(restart), series, memory, statistic, alarms)
        return Scan(statistic, alarms, tuple(memory.tolist()))

    def design(
        self,
        *,
        arl0: float | None = None,
        p10: float | None = None,
        runs: int | None = None,
        seed: int = 1,
    ) -> Self:
        """A copy whose limit meets one in-control target, from a cold start.

        `arl0` is the average run length, `p10` the chance of a false alarm within 10 steps.
        `runs` and `seed` are for the likelihood-ratio scheme, whose limit is simulated.
        """
        # The one import against the grain: run lengths are built on schemes.
        from replication.runlength.design import find_limit

        limit = find_limit(self, arl0, p10, runs, seed)
        return replace(self, limit=limit)  # type: ignore[type-var]

    @abstractmethod
    def _recursion(self) -> tuple[int, Floats, int]:
        """For the kernels: the kind of scheme, its constants and the size of its state."""

    def _required_limit(self) -> float:
        if self.limit is None:
            raise ValueError(f"{self!r} has no limit; give `limit`, or call .design(arl0=...)")
        return float(self.limit)

    def _check(self, limit_ends: str = "()") -> None:
        # Plain, valid values skip the slower check, as a run length takes only microseconds.
        limit = self.limit
        if limit is not None and not (type(limit) is float and 0 < limit < math.inf):
            check_number("limit", limit, 0, ends=limit_ends)
        if self.sided not in ("two", "upper", "lower"):
            raise ValueError(f"sided must be 'two', 'upper' or 'lower', not {self.sided!r}")


@dataclass(frozen=True)
class Shewhart(Scheme):
    """Signals when one error is beyond the limit."""

    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    def __post_init__(self) -> None:
        self._check()

    def _recursion(self) -> tuple[int, Floats, int]:
        return kernels.SHEWHART, np.empty(0), 0


@dataclass(frozen=True)
class Cusum(Scheme):
    """Page's sums of the errors e beyond a reference value k, both from 0; `limit` is his h.

    upper[t] = max(0, upper[t-1] + e[t] - k) and lower[t] = min(0, lower[t-1] + e[t] + k).
    """

    k: float = 0.5
    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    def __post_init__(self) -> None:
        if not (type(self.k) is float and 0 <= self.k < math.inf):
            check_number("k", self.k, 0)
        self._check("[)")

    def _recursion(self) -> tuple[int, Floats, int]:
        return kernels.CUSUM, np.array([self.k], dtype=float), 2


@dataclass(frozen=True)
class Ewma(Scheme):
    """q[t] = gamma e[t] + (1 - gamma) q[t-1], from 0, with a fixed limit on q itself.

    Textbooks give the limit as L long-run SDs of q: see `from_multiple` and `multiple`.
    A one-sided EWMA has no barrier on its other side.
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
        """The EWMA whose limit is `multiple * sqrt(gamma / (2 - gamma))`: the textbook L."""
        check_number("multiple", multiple, 0, ends="()")
        return cls(gamma, multiple * cls(gamma)._long_run_sd(), sided=sided)

    @property
    def multiple(self) -> float:
        """The limit in long-run SDs of the statistic: the textbook L."""
        return self._required_limit() / self._long_run_sd()

    def _long_run_sd(self) -> float:
        return math.sqrt(self.gamma / (2 - self.gamma))

    def _recursion(self) -> tuple[int, Floats, int]:
        return kernels.EWMA, np.array([self.gamma], dtype=float), 1


@dataclass(frozen=True)
class LikelihoodRatio(Scheme):
    """Looks for a mean of pattern 1, decay, decay**2, ... begun in the last `window` steps.

    The statistic is the most extreme Z of the regressions of the latest 1, 2, ..., `window` errors
    on that pattern (Vander Wiel, equation 4, with window = n + 1 and decay = 1 - lambda).
    A cold start takes earlier errors as zero.
    """

    window: int = 5
    decay: float = 1.0
    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    def __post_init__(self) -> None:
        check_number("window", check_count("window", self.window), 1, _LONGEST_WINDOW)
        check_number("decay", self.decay, -1, 1)
        self._check()

    def _recursion(self) -> tuple[int, Floats, int]:
        pattern = float(self.decay) ** np.arange(self.window)
        constants = np.column_stack([pattern, np.cumsum(pattern**2) ** -0.5]).ravel()
        return kernels.LIKELIHOOD_RATIO, constants.astype(float), int(self.window)
