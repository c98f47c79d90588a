"""The steps that take most of the run-length engine's time. Machine code has them in `lanes`."""

import math
from typing import Any

import numpy as np

from replication.checks import Floats
from replication.jit.compiled import kernel

LANES = 4
#: Below this power, the exponential counts as 0.
LEAST_POWER = -700.0
_TERMS = tuple(1 / math.factorial(power) for power in range(14))
# log(2) in two parts, of which the first has an exact product with any exponent.
_LOG2_HEAD, _LOG2_REST = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds to a whole number n, and leaves n + 1023 in the last bits: the exponent of 2^n.
_ROUNDER = 1.5 * 2**52 + 1023


@kernel(inline="always")
def exp_parts(x: Any) -> tuple[Any, Any]:
    """exp(x) = 2^n exp(r), with |r| <= log(2) / 2: n + _ROUNDER, and exp(r) by its series."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LOG2_HEAD - n * _LOG2_REST
    c, square = _TERMS, r * r
    fourth = square * square
    low = (c[2] + c[3] * r) + (c[4] + c[5] * r) * square
    middle = (c[6] + c[7] * r) + (c[8] + c[9] * r) * square
    high = (c[10] + c[11] * r) + (c[12] + c[13] * r) * square
    return rounded, 1.0 + (r + square * (low + fourth * (middle + fourth * high)))


def exponentiate(values: Floats, count: int) -> None:
    """exp of the first `count` values in place, to the last bit or two. libm does not vectorize."""
    x = values[:count]
    rounded, series = exp_parts(x)
    x[:] = np.where(x > LEAST_POWER, series * (rounded.view(np.int64) << 52).view(np.float64), 0.0)


def add_multiple(to: Floats, at: int, source: Floats, start: int, count: int, by: float) -> None:
    """Add `by` times a stretch of `source` to another array. `count` is a multiple of LANES."""
    to[at : at + count] += by * source[start : start + count]


def add_rows(
    to: Floats, at: int, matrix: Floats, width: int, start: int, weights: Floats, rows: int
) -> None:
    """Add the first `rows` of a flat matrix, times `weights`, to the row that begins at `to[at]`.

    Only the columns from `start` on take part. They are a multiple of LANES.
    """
    target = to[at + start : at + width]
    for row in range(rows):
        target += weights[row] * matrix[row * width + start : (row + 1) * width]
