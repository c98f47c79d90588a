"""All that goes into a kernel's machine code: its own code, its callees', and their constants.

numba builds these in, but its own cache notices a change to the kernel's file alone.
"""

import hashlib
import operator
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# numba has its own forms of what these hold.
_LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy", "operator", "_operator", "random"}
_TOLD_BY_REPR = (type(None), type(...), int, float, complex, str, bytes, slice, np.dtype, np.ufunc)
# This file shapes the machine code of every kernel.
_COMPILER = Path(__file__).with_name("machine_code.py").read_bytes()
_THIS_PROCESS = uuid.uuid4()


class Definition:
    """A function, and the options with which it is compiled."""

    def __init__(self, function: Any, options: dict[str, Any], in_python: Any = None) -> None:
        self.py_func, self.options, self.in_python = function, options, in_python

    def copy(self) -> Any:
        """The function with no globals and an empty closure, for `bind` to fill."""
        source = self.py_func
        cells = tuple(CellType() for _ in source.__closure__ or ())
        return FunctionType(
            source.__code__, {"__name__": __name__}, None, source.__defaults__, cells
        )

    def bind(self, copy: Any, translate: Callable[[Any], Any]) -> None:
        """Give the copy a translation of each value that the function reads."""
        source = self.py_func
        for name in _names_in(source.__code__):
            if name in source.__globals__:
                copy.__globals__[name] = translate(source.__globals__[name])
        for cell, original in zip(copy.__closure__ or (), source.__closure__ or (), strict=True):
            cell.cell_contents = translate(original.cell_contents)


def as_definition(value: Any) -> Definition | None:
    """A kernel, or a plain function that is compiled along with the kernel that calls it."""
    if isinstance(value, FunctionType) and not _is_of_a_library(value):
        return Definition(value, {})
    return value if isinstance(value, Definition) else None


class Sources:
    """What a function is built from, at one moment. Equal fingerprints mean equal machine code."""

    def __init__(self, definition: Definition) -> None:
        self._digest = hashlib.sha256(_COMPILER)
        self._visited: list[Any] = []
        self._readers: list[Callable[[], Any]] = []
        self._values: list[Any] = []
        self._arrays: list[tuple[Any, bytes]] = []
        self._add(definition, [])
        self.name = f"{definition.py_func.__module__}.{definition.py_func.__qualname__}"
        self.fingerprint = self._digest.hexdigest()[:24]

    def have_changed(self) -> bool:
        if any(map(operator.is_not, map(operator.call, self._readers), self._values)):
            return True
        return any(array.tobytes() != content for array, content in self._arrays)

    def _add(self, value: Any, names: list[str]) -> None:
        """`names` are those that the function which reads this value may look up in it."""
        if definition := as_definition(value):
            self._add_function(definition)
        elif isinstance(value, (np.ndarray, np.generic)):
            self._arrays.append((value, value.tobytes()))
            self._note(value.dtype, value.shape, type(value), value.tobytes())
        elif isinstance(value, _TOLD_BY_REPR):
            self._note(value)
        elif isinstance(value, (tuple, frozenset)):
            self._note(len(value), getattr(value, "_fields", None))
            for item in value:
                self._add(item, names)
        elif isinstance(value, CodeType):
            self._note(value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames)
            self._add(value.co_consts, names)
        elif _is_of_a_library(value):
            self._note(getattr(value, "__module__", None), value.__name__)
        elif isinstance(value, ModuleType):
            if self._is_new((value, names)):
                self._add_members(vars(value), names)
        elif isinstance(value, type) and hasattr(value, "_field_defaults"):  # a named tuple
            self._add_members(vars(value), ["_fields"])
            self._add(tuple(value._field_defaults.values()), names)
        else:
            # There is no telling what it holds, so no other process may use this machine code.
            self._note(_THIS_PROCESS, id(value))

    def _add_function(self, definition: Definition) -> None:
        function = definition.py_func
        self._note(definition.options)
        if self._is_new(function):
            names = _names_in(function.__code__)
            self._watch(partial(getattr, function, "__code__"), names)
            self._add(function.__defaults__, names)
            self._add_members(function.__globals__, names)
            for cell in function.__closure__ or ():
                self._watch(partial(getattr, cell, "cell_contents"), names)

    def _add_members(self, namespace: Any, names: list[str]) -> None:
        for name in names:
            if name in namespace:
                self._note(name)
                self._watch(partial(namespace.get, name), names)

    def _watch(self, read: Callable[[], Any], names: list[str]) -> None:
        value = read()
        self._readers.append(read)
        self._values.append(value)
        self._add(value, names)

    def _is_new(self, item: Any) -> bool:
        new = item not in self._visited
        if new:
            self._visited.append(item)
        self._note(self._visited.index(item))
        return new

    def _note(self, *facts: Any) -> None:
        self._digest.update(repr(facts).encode())


def _names_in(code: CodeType) -> list[str]:
    """The globals and the attributes that some code names, its inner functions included."""
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return sorted(set(code.co_names).union(*map(_names_in, inner)))


def _is_of_a_library(value: Any) -> bool:
    name = getattr(value, "__name__", None)
    module = name if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return name is not None and str(module).partition(".")[0] in _LIBRARIES
