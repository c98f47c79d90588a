"""Run a kernel as plain Python, while that is quick and gives the bits that machine code would.

Arithmetic, comparisons, records and the functions listed here are the same in both. A kernel that
uses anything else is compiled at its first call, so write `math.exp` for `np.exp` and a sum as a
loop, take the arrays in a record one element at a time, and leave out `fastmath`. Work is counted
in turns of `range` loops, so a long `while` loop should have one inside it.
"""

import dis
import math
from collections.abc import Callable, Iterable, Iterator
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from replication.jit.cache import Shelf
from replication.jit.plain_forms import POWER, power, records, with_power_calls
from replication.jit.sources import Definition, as_definition

#: The turns of its loops that a kernel gets in one process, for each line that would be compiled.
#: They take over half as long as compiling it.
TURNS_A_LINE = 48_000
#: Over all processes it gets this many such allowances, and so a job that is repeated is compiled.
ALLOWANCES = 2
#: The tally of earlier processes is kept in marks of this many turns. Fewer take no longer than
#: loading numba would, and so are no reason to compile.
TURNS_A_MARK = 1_000_000
# The first turns of a longer loop show whether the allowance will last to its end.
_SAMPLE_TURNS = 100
# The arguments are copied, to undo a call that is given up. More values would never be finished.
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


class _PlainPython:
    """One kernel, and all that it calls, in a form that Python can run."""

    #: How it sees an array in a record.
    _view: Any = staticmethod(np.asarray)

    def __init__(self, kernel: Definition) -> None:
        self._kernel = kernel
        self._functions: dict[Any, Callable[..., Any]] = {}

    def call(self, *arguments: Any) -> Any:
        return _as_numba_returns(self._plain(self._kernel)(*map(self._plain, arguments)))

    def _plain(self, value: Any) -> Any:
        """What stands for `value` in plain Python."""
        if definition := as_definition(value):
            definition = as_definition(definition.in_python) or definition
            if definition.py_func not in self._functions:
                self._functions[definition.py_func] = function = self._copy_of(definition)
                definition.bind(function, self._plain)
            return self._functions[definition.py_func]
        if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
            return records(value, self._view)
        return int if value is np.uint64 else value

    def _copy_of(self, definition: Definition) -> Any:
        return definition.copy()


def run_unchecked(kernel: Definition) -> Callable[..., Any]:
    """For NUMBA_DISABLE_JIT=1: any kernel and any amount of work. The last bits may differ."""
    return np.errstate(all="ignore")(_PlainPython(kernel).call)


class Interpreter(_PlainPython):
    """Gives up where the results could differ, or when compiling would be quicker."""

    # It gives Python's own numbers, whose arithmetic is quicker than NumPy's.
    _view = memoryview

    def __init__(self, kernel: Definition, shelf: Shelf) -> None:
        super().__init__(kernel)
        self._shelf, self._earlier_turns = shelf, shelf.tally() * TURNS_A_MARK
        self._lines = self._turns = self._allowance = 0

    def run(self, arguments: tuple[Any, ...]) -> Any:
        arrays = list(_arrays_among(arguments))
        if sum(array.size for array in arrays) > _MOST_VALUES:
            raise NeedsCompiling("its arguments are large")
        originals = [(array, array.copy()) for array in arrays if array.flags.writeable]
        marks = self._turns // TURNS_A_MARK
        try:
            with np.errstate(all="ignore", divide="raise", invalid="raise"):
                result = self.call(*arguments)
        except Exception as error:
            # Python and machine code fail in different ways, and the latter has the last word.
            for array, original in originals:
                array[...] = original
            raise NeedsCompiling(str(error)) from error
        if new_marks := self._turns // TURNS_A_MARK - marks:
            self._shelf.add_to_tally(new_marks)
        return result

    def _range(self, *bounds: int) -> Iterable[int]:
        turns = range(*bounds)
        count = len(turns)
        self._turns += count + 1
        if self._turns > self._allowance:
            raise NeedsCompiling("its work is large")
        return turns if count <= _SAMPLE_TURNS else self._long_loop(turns)

    def _long_loop(self, turns: range) -> Iterator[int]:
        before = self._turns
        yield from turns[:_SAMPLE_TURNS]
        if before + (self._turns - before) * len(turns) / _SAMPLE_TURNS > self._allowance:
            raise NeedsCompiling("its work will be large")
        yield from turns[_SAMPLE_TURNS:]

    def _plain(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value in _EXACT:
            return SimpleNamespace(**{name: getattr(value, name) for name in _EXACT[value].split()})
        return super()._plain(value)

    def _copy_of(self, definition: Definition) -> Any:
        function, code = definition.copy(), definition.py_func.__code__
        used = {
            step.argrepr if step.opname == "BINARY_OP" else step.argval
            for step in dis.get_instructions(code)
            if step.opname in ("BINARY_OP", "LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL")
        }
        if definition.options.get("fastmath") or used & _INEXACT:
            cause = ", ".join(sorted(used & _INEXACT)) or "fastmath"
            raise NeedsCompiling(f"{code.co_name} uses {cause}")
        if "**" in used:
            function.__code__ = with_power_calls(code)
        function.__globals__.update({"range": self._range, POWER: power})
        self._lines += len({line for _, _, line in code.co_lines()})
        allowance = TURNS_A_LINE * self._lines
        self._allowance = min(allowance, ALLOWANCES * allowance - self._earlier_turns)
        return function


def _arrays_among(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays_among(value)
        elif not (value is None or np.isscalar(value) or as_definition(value)):
            raise NeedsCompiling(f"a change to a {type(value).__name__} could not be undone")


def _as_numba_returns(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(_as_numba_returns, result))
    return result.item() if isinstance(result, np.generic) else result
