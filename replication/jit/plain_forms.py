"""Two things that numba reads differently from Python, as it reads them: powers and records."""

import ast
import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

#: The name under which rewritten code looks for `power`.
POWER = "_power_as_compiled"
# numba multiplies out a whole exponent up to this size.
_MOST_MULTIPLIED = 0x10000


def power(base: Any, exponent: Any) -> Any:
    """`base ** exponent` by repeated squaring if the exponent is whole, or else by C's pow."""
    if isinstance(base, np.ndarray):
        raise TypeError("it takes a power of an array")
    if isinstance(exponent, (int, np.integer)) and 0 <= exponent <= _MOST_MULTIPLIED:
        result = 1
        while exponent:
            if exponent & 1:
                result = result * base
            exponent >>= 1
            base = base * base
        return result
    # If one of these is a constant, LLVM replaces pow with something else.
    special_base = base == 10 or (base != 1 and math.frexp(base)[0] == 0.5)
    if not isinstance(exponent, float) or exponent in (2.0, 0.5, -1.0) or special_base:
        raise ValueError(f"it takes {base} to the power {exponent}")
    return math.pow(base, exponent)


def with_power_calls(code: CodeType) -> CodeType:
    """The code, with a call of POWER for each `**`."""
    rewritten = _rewritten(code.co_filename)
    if code not in rewritten:
        raise ValueError(f"the file of {code.co_name} has changed since it was loaded")
    return rewritten[code]


@cache
def _rewritten(filename: str) -> dict[CodeType, CodeType]:
    """The code of each function in a file, and what it becomes."""
    tree = ast.parse(Path(filename).read_bytes())
    before = compile(tree, filename, "exec")
    after = compile(ast.fix_missing_locations(_PowerCalls().visit(tree)), filename, "exec")
    return dict(zip(_codes_in(before), _codes_in(after), strict=True))


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes_in(constant)


class _PowerCalls(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        # Python works out a power of two literals before numba sees it.
        named = any(isinstance(part, ast.Name) for part in ast.walk(node))
        if not (isinstance(node.op, ast.Pow) and named):
            return node
        return ast.Call(ast.Name(POWER, ast.Load()), [node.left, node.right], [])


def records(array: np.ndarray, view: Callable[[Any], Any]) -> list[Any]:
    """The rows of a structured array, as objects whose attributes read and write its fields."""
    fields = {name: np.asarray(array[name]) for name in array.dtype.names or ()}
    rows = []
    for row in range(len(array)):
        members = {
            name: view(field[row]) if field.ndim > 1 else _entry(field, row)
            for name, field in fields.items()
        }
        rows.append(type("Record", (), {"__slots__": (), **members})())
    return rows


def _entry(field: np.ndarray, row: int) -> property:
    return property(lambda _: field[row], lambda _, value: field.__setitem__(row, value))
