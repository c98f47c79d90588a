"""The one place that decides whether a hot loop runs as plain Python or as machine code."""

import logging
import os
import threading
from collections.abc import Callable
from functools import partial, update_wrapper
from operator import attrgetter
from typing import Any

from replication.jit.cache import Shelf
from replication.jit.interpreted import Interpreter, NeedsCompiling, run_unchecked
from replication.jit.sources import Definition, Sources

#: Set this environment variable to compile every kernel at its first call.
ALWAYS_COMPILE = "REPLICATION_ALWAYS_COMPILE"
_log = logging.getLogger(__name__)


def kernel(
    *, watch_constants: bool = True, in_python: Any = None, **options: Any
) -> Callable[[Any], Any]:
    """Compile a function, and those that it calls, once that is quicker than plain Python.

    Compiling takes seconds, which is far longer than Python needs for a small series. So a kernel
    with no machine code in the cache is interpreted, with the same results, until its work is
    large. The module `interpreted` says which kernels can be. To learn why one was compiled, turn
    on logging at the level DEBUG for this package.

    Args:
        watch_constants: Whether each call looks for a constant that has been changed since the
            last, which takes microseconds. The first call in a process always does.
        in_python: What other kernels call in its place while they are interpreted.
        options: numba's, and `allocates=False` for a kernel that makes no array and so need count
            no references.
    """
    return lambda function: Kernel(function, options, watch_constants, in_python)


class Kernel(Definition):
    # Not a method, whose own frame would be a tenth of the time of a run length.
    __call__ = property(attrgetter("_entry"))

    def __init__(
        self, function: Any, options: dict[str, Any], watch_constants: bool, in_python: Any
    ) -> None:
        super().__init__(function, options, in_python)
        update_wrapper(self, function)
        self._watch_constants = watch_constants
        self._sources: Sources | None = None
        self._entry: Callable[..., Any] = self._check_and_run
        self._run: Callable[..., Any]

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    def _check_and_run(self, *arguments: Any) -> Any:
        if self._sources is None or self._sources.have_changed():
            self._start()
        return self._run(*arguments)

    def _start(self) -> None:
        sources = Sources(self)
        shelf = Shelf(sources)
        if os.environ.get(ALWAYS_COMPILE) or shelf.has_machine_code():
            self._compile()
        else:
            self._run = partial(self._interpret, Interpreter(self, shelf))
        self._sources = sources

    def _interpret(self, interpreter: Interpreter, *arguments: Any) -> Any:
        try:
            if threading.current_thread() is not threading.main_thread():
                raise NeedsCompiling("its work is large enough to be spread over threads")
            return interpreter.run(arguments)
        except NeedsCompiling as reason:
            _log.debug("compiling %s: %s", self.py_func.__name__, reason)
        self._compile()
        return self._run(*arguments)

    def _compile(self) -> None:
        # Loading numba takes longer than charting a small file.
        from replication.jit.machine_code import JIT_IS_DISABLED, dispatcher

        if JIT_IS_DISABLED:
            self._run = run_unchecked(self)
        else:
            self._run = dispatcher(self, called_by_python=True)
        if not self._watch_constants:
            self._entry = self._run
