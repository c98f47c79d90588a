"""The Shewhart scheme."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from replication.checks import Floats
from replication.schemes.base import Sided
from replication.schemes.compiled import CompiledScheme


def advance(constants: Floats, state: Floats, error: float) -> tuple[float, float]:
    return error, error


@dataclass(frozen=True)
class Shewhart(CompiledScheme):
    """Signals when one error is beyond the limit. It is the best scheme for a spike.

    Args:
        limit: In error SDs. Leave it out to have `design` find it.
        sided: "two", "upper" or "lower": the sides that are watched.

    Examples:
        >>> import replication as spc
        >>> round(spc.run_length(spc.Shewhart(3.0)).arl, 1)
        370.4

    References:
        Shewhart, W. A. (1931). *Economic Control of Quality of Manufactured Product*.
    """

    limit: float | None = None
    _: KW_ONLY
    sided: Sided = "two"

    def steps_to_warm(self) -> int:
        return 0

    def recursion(self) -> tuple[Any, Floats, int]:
        return advance, np.empty(0), 0
