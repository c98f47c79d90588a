"""Vander Wiel's likelihood-ratio scheme."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from replication.checks import Floats, check_count, check_number
from replication.schemes.base import Sided
from replication.schemes.compiled import CompiledScheme
from replication.shifts import MeanPath

_USUAL_WINDOW = 5
_LONGEST_WINDOW = 1000


def advance(constants: Floats, state: Floats, error: float) -> tuple[float, float]:
    """With p the pattern, the Z of a shift that began `age` steps ago is state[age] / norm[age]:

        state[age] = p[0] e[t-age] + ... + p[age] e[t],    norm[age]^2 = p[0]^2 + ... + p[age]^2

    The constants are p[0], 1 / norm[0], p[1], 1 / norm[1], ..., with p[0] = 1.
    """
    high = low = error
    for age in range(state.size - 1, 0, -1):
        state[age] = state[age - 1] + constants[2 * age] * error
        z = state[age] * constants[2 * age + 1]
        high, low = max(high, z), min(low, z)
    state[0] = error
    return high, low


@dataclass(frozen=True)
class LikelihoodRatio(CompiledScheme):
    """Looks for a mean of pattern `1, decay, decay**2, ...` begun in the last `window` steps.

    The statistic is the most extreme Z of the regressions of the latest 1, 2, ..., `window` errors
    on that pattern. A cold start takes earlier errors as zero. Run lengths are simulated.

    Args:
        window: How many starting points are tried, up to 1,000: the paper's n + 1.
        decay: From -1 to 1. For an IMA it is 1 - lambda.
        limit: On Z. Leave it out to have `design` find it.
        sided: "two", "upper" or "lower": the sides that are watched.

    Examples:
        >>> import replication as spc
        >>> scheme = spc.LikelihoodRatio(window=4, decay=1.0, limit=3.5)
        >>> scheme.scan([2.0, 2.0, 2.0, 2.0]).statistic[:, 0].round(2).tolist()
        [2.0, 2.83, 3.46, 4.0]

    References:
        Vander Wiel, S. A. (1995). *Monitoring processes that wander using integrated moving
        average models*. AT&T Bell Laboratories. Equation 4.
    """

    window: int = _USUAL_WINDOW
    decay: float = 1.0
    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    def __post_init__(self) -> None:
        check_number("window", check_count("window", self.window), 1, _LONGEST_WINDOW)
        check_number("decay", self.decay, -1, 1)
        self._check()

    def steps_to_warm(self) -> int:
        return 3 * self.window

    @classmethod
    def tuning_candidates(
        cls, response: MeanPath, shewhart_limit: float, sided: Sided
    ) -> list[Self]:
        return [cls(_USUAL_WINDOW, nearest_decay(response), sided=sided)]

    def step_cost(self) -> float:
        return super().step_cost() * max(1.0, self.window / 10)

    def recursion(self) -> tuple[Any, Floats, int]:
        pattern = float(self.decay) ** np.arange(self.window)
        constants = np.column_stack([pattern, np.cumsum(pattern**2) ** -0.5]).ravel()
        return advance, constants.astype(float), int(self.window)


def nearest_decay(response: MeanPath, window: int = _USUAL_WINDOW) -> float:
    """The geometric decay whose pattern is most like the first steps of `response`."""
    means = response.first(window)
    decays = np.linspace(-0.99, 1, 200).round(2)
    patterns = decays[:, None] ** np.arange(window)
    return float(decays[np.argmax(np.abs(patterns @ means) / np.linalg.norm(patterns, axis=1))])
