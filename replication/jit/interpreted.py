"""Run a kernel as plain Python, while that is quick and gives the bits that machine code would.

Arithmetic, comparisons, records and the functions listed here are the same in both. A kernel that
uses anything else is compiled at its first call, so write `math.exp` for `np.exp` and a sum as a
loop, and leave out `fastmath`. Work is counted in turns of `range` loops, so a long `while` loop
should have one inside it. A plain function that is registered with numba is called as it is: it
must keep these rules by itself, and write `x * x` for `x**2`.
"""

import dis
import math
from collections.abc import Callable, Iterator
from types import CellType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from replication.jit.plain_forms import POWER, power, records, with_power_calls

#: The turns of its loops that a kernel gets in one process, for each line that would be compiled.
#: They take about a tenth as long as compiling it.
TURNS_A_LINE = 8_000
_MOST_VALUES = 400_000

_EXACT = {
    math: "asinh ceil copysign e erf erfc exp expm1 fabs floor inf isfinite isinf isnan log log1p "
    "nan pi sqrt",
    np: "abs all any arange argmax argmin bool_ ceil empty empty_like float64 floor full inf "
    "int64 isfinite isinf isnan maximum minimum nan ones pi searchsorted sort sqrt where zeros "
    "zeros_like",
}
# NumPy sums in pairs and takes powers through the C library. numba does neither.
_INEXACT = {"**=", "pow", "@", "@=", "dot", "sum", "prod", "mean", "std", "var", "round"}


class NeedsCompiling(Exception):
    """The call was given up, and its arguments are as they were."""


class Interpreter:
    """One kernel, and all that it calls, as plain Python on a shared allowance."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, self._left = kernel, 0
        self._functions: dict[Any, Callable[..., Any]] = {}

    def run(self, arguments: tuple[Any, ...]) -> Any:
        arrays = list(_arrays_among(arguments))
        if sum(array.size for array in arrays) > _MOST_VALUES:
            raise NeedsCompiling("its arguments are large")
        originals = [(array, array.copy()) for array in arrays if array.flags.writeable]
        try:
            with np.errstate(all="ignore", divide="raise", invalid="raise"):
                return _as_numba_returns(self._plain(self._kernel)(*map(self._plain, arguments)))
        except Exception as error:
            # Python and machine code fail in different ways, and the latter has the last word.
            for array, original in originals:
                array[...] = original
            raise NeedsCompiling(str(error)) from error

    def _range(self, *bounds: int) -> range:
        turns = range(*bounds)
        self._left -= len(turns) + 1
        if self._left < 0:
            raise NeedsCompiling("its work is large")
        return turns

    def _plain(self, value: Any) -> Any:
        """What stands for `value` in plain Python."""
        if is_jitted(value):
            return self._functions.get(value) or self._plain_function(value)
        if isinstance(value, ModuleType) and value in _EXACT:
            return SimpleNamespace(**{name: getattr(value, name) for name in _EXACT[value].split()})
        if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
            return records(value)
        return int if value is numba.uint64 else value

    def _plain_function(self, jitted: Any) -> Callable[..., Any]:
        source, code = jitted.py_func, jitted.py_func.__code__
        used = {
            step.argrepr if step.opname == "BINARY_OP" else step.argval
            for step in dis.get_instructions(code)
            if step.opname in ("BINARY_OP", "LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL")
        }
        if jitted.targetoptions.get("fastmath") or used & _INEXACT:
            cause = ", ".join(sorted(used & _INEXACT)) or "fastmath"
            raise NeedsCompiling(f"{source.__name__} uses {cause}")
        names = {"__builtins__": source.__builtins__, "range": self._range, POWER: power}
        self._left += TURNS_A_LINE * len({line for _, _, line in code.co_lines()})
        if "**" in used:
            code = with_power_calls(source)
        cells = tuple(
            CellType(self._plain(cell.cell_contents)) for cell in source.__closure__ or ()
        )
        self._functions[jitted] = FunctionType(code, names, None, source.__defaults__, cells)
        for name in source.__globals__.keys() & code.co_names:
            names[name] = self._plain(source.__globals__[name])
        return self._functions[jitted]


def _arrays_among(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays_among(value)
        elif not (value is None or np.isscalar(value) or is_jitted(value)):
            raise NeedsCompiling(f"a change to a {type(value).__name__} could not be undone")


def _as_numba_returns(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(_as_numba_returns, result))
    return result.item() if isinstance(result, np.generic) else result
