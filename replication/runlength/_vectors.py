"""The steps that take most of the engine's time, as loops that the compiler vectorizes.

Python would be slow at those, so each has a form in NumPy too, which gives the same bits.
"""

import math
from typing import Any

import numpy as np
from numpy import uint64

from replication.checks import Floats
from replication.jit.compiled import kernel

LANES = 4
# Below this power, the exponential counts as 0.
_LEAST_POWER = -700.0
_TERMS = tuple(1 / math.factorial(power) for power in range(14))
# log(2) in two parts, of which the first has an exact product with any exponent.
_LOG2_HEAD, _LOG2_REST = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds to a whole number n, and leaves n + 1023 in the last bits: the exponent of 2^n.
_ROUNDER = 1.5 * 2**52 + 1023


@kernel(inline="always")
def _exp_parts(x: Any) -> tuple[Any, Any]:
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


def _exponentiate(values: Floats, count: int) -> None:
    x = values[:count]
    rounded, series = _exp_parts(x)
    x[:] = np.where(x > _LEAST_POWER, series * (rounded.view(np.int64) << 52).view(np.float64), 0.0)


@kernel(error_model="numpy", in_python=_exponentiate)
def exponentiate(values: Floats, count: int) -> None:
    """exp of the first `count` values in place, to the last bit or two. libm does not vectorize."""
    for i in range(uint64(count)):
        x = values[i]
        rounded, series = _exp_parts(x)
        power_of_two = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
        values[i] = series * power_of_two if x > _LEAST_POWER else 0.0


def _add_multiple(to: Floats, at: int, source: Floats, start: int, count: int, by: float) -> None:
    to[at : at + count] += by * source[start : start + count]


@kernel(forceinline=True, in_python=_add_multiple)
def add_multiple(to: Floats, at: int, source: Floats, start: int, count: int, by: float) -> None:
    """Add `by` times a stretch of `source` to another array."""
    for j in range(count):
        to[uint64(at + j)] += by * source[uint64(start + j)]


def _add_rows(
    to: Floats, at: int, matrix: Floats, width: int, start: int, weights: Floats, rows: int
) -> None:
    for row in range(rows):
        _add_multiple(to, at + start, matrix, row * width + start, width - start, weights[row])


@kernel(forceinline=True, in_python=_add_rows)
def add_rows(
    to: Floats, at: int, matrix: Floats, width: int, start: int, weights: Floats, rows: int
) -> None:
    """Add the first `rows` of a flat matrix, times `weights`, to the row that begins at `to[at]`.

    Only the columns from `start` on take part. Rows go four at a time, so that a sum is loaded and
    stored a quarter as often.
    """
    grouped = rows - rows % 4
    for row in range(0, grouped, 4):
        a, b = weights[uint64(row)], weights[uint64(row + 1)]
        c, d = weights[uint64(row + 2)], weights[uint64(row + 3)]
        for j in range(start, width):
            to[uint64(at + j)] = (
                to[uint64(at + j)]
                + a * matrix[uint64(row * width + j)]
                + b * matrix[uint64((row + 1) * width + j)]
                + c * matrix[uint64((row + 2) * width + j)]
                + d * matrix[uint64((row + 3) * width + j)]
            )
    for row in range(grouped, rows):
        add_multiple(to, at + start, matrix, row * width + start, width - start, weights[row])
