"""The functions of `vectors`, for the processor's vector lanes.

Two are written out for LLVM, which would vectorize them only for long rows. Ours hold a few dozen
values. Both forms do the same arithmetic in the same order, and so give the same bits.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import alloca_once_value, create_struct_proxy, for_range, for_range_slice
from numba.extending import intrinsic

from replication.checks import Floats
from replication.jit import vectors
from replication.jit.sources import Definition
from replication.jit.vectors import LANES, LEAST_POWER, exp_parts

_ARRAY, _INDEX = types.float64[::1], types.intp


def _exponentiate(values: Floats, count: int) -> None:
    for i in range(np.uint64(count)):
        x = values[i]
        rounded, series = exp_parts(x)
        power_of_two = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
        values[i] = series * power_of_two if x > LEAST_POWER else 0.0


@intrinsic
def _add_multiple(_: Any, to: Any, at: Any, source: Any, start: Any, count: Any, by: Any) -> Any:
    return types.none(_ARRAY, _INDEX, _ARRAY, _INDEX, _INDEX, types.float64), _add_multiple_code


@intrinsic
def _add_rows(
    _: Any, to: Any, at: Any, matrix: Any, width: Any, start: Any, weights: Any, rows: Any
) -> Any:
    return types.none(_ARRAY, _INDEX, _ARRAY, _INDEX, _INDEX, _ARRAY, _INDEX), _add_rows_code


IN_LANES = {
    vectors.exponentiate: Definition(_exponentiate, {"error_model": "numpy"}),
    vectors.add_multiple: _add_multiple,
    vectors.add_rows: _add_rows,
}


def _add_multiple_code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    to, at, source, start, count, by = arguments
    to, source = _pointer(context, builder, to, at), _pointer(context, builder, source, start)
    with for_range_slice(builder, count.type(0), count, count.type(LANES)) as (j, _):
        target = _lanes(builder, to, j, LANES)
        _multiply_and_add(builder, target, by, _lanes(builder, source, j, LANES))
    return context.get_dummy_value()


def _add_rows_code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    to, at, matrix, width, start, weights, rows = arguments
    index, to = start.type, _pointer(context, builder, to, at)
    matrix, weights = (_pointer(context, builder, each, index(0)) for each in (matrix, weights))
    # The sums of a block of columns stay in registers. The widest blocks go first.
    for size in (4 * LANES, 2 * LANES, LANES):
        end = builder.sub(width, builder.urem(builder.sub(width, start), index(size)))
        with for_range_slice(builder, start, end, index(size)) as (j, _):
            target = _lanes(builder, to, j, size)
            sums = alloca_once_value(builder, builder.load(target, align=8))
            with for_range(builder, rows) as row:
                weight = builder.load(builder.gep(weights, [row.index]))
                offset = builder.add(builder.mul(row.index, width), j)
                _multiply_and_add(builder, sums, weight, _lanes(builder, matrix, offset, size))
            builder.store(builder.load(sums), target, align=8)
        start = end
    return context.get_dummy_value()


def _pointer(context: Any, builder: Any, array: Any, offset: Any) -> Any:
    return builder.gep(create_struct_proxy(_ARRAY)(context, builder, array).data, [offset])


def _lanes(builder: Any, pointer: Any, offset: Any, size: int) -> Any:
    vector = ir.VectorType(ir.DoubleType(), size)
    return builder.bitcast(builder.gep(pointer, [offset]), vector.as_pointer())


def _multiply_and_add(builder: Any, target: Any, by: Any, source: Any) -> None:
    values = builder.load(source, align=8)
    factor = values.type(None)
    for lane in range(values.type.count):
        factor = builder.insert_element(factor, by, ir.IntType(32)(lane))
    total = builder.fadd(builder.load(target, align=8), builder.fmul(factor, values))
    builder.store(total, target, align=8)
