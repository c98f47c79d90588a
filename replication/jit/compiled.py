"""The one place that decides how a hot loop is compiled and where its machine code is kept."""

import logging
import os
import sys
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import FunctionType
from typing import Any

from numba import config
from numba.core.registry import CPUDispatcher

from replication.jit.interpreted import Interpreter, NeedsCompiling
from replication.jit.plain_forms import source_of
from replication.support.progress import Working

#: Set this environment variable to compile every kernel at its first call.
ALWAYS_COMPILE = "REPLICATION_ALWAYS_COMPILE"
_PACKAGE = "replication."
_log = logging.getLogger(__name__)


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function that Python calls; `options` are numba's.

    Compiling takes seconds, which is far longer than Python needs for a small series. So a kernel
    with no machine code in the cache runs as plain Python, with the same results, until its work
    is large. The module `interpreted` says which kernels can. To learn why one was compiled, turn
    on logging at the level DEBUG for this module.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        if config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        function.__qualname__ += f"_{_checksum_of_imports(function):x}"
        compiled = Kernel(function, targetoptions={"nopython": True, "nogil": True, **options})
        # With no writable folder for a cache, machine code lasts as long as the process.
        with suppress(RuntimeError):
            compiled.enable_caching()
        return compiled

    return decorate


def _checksum_of_imports(function: Callable[..., Any]) -> int:
    """Of a kernel's file and of ours whose functions it imports, for the name of its cached code.

    numba builds those functions into the kernel, but would notice no edit to them.
    """
    names = {value.__module__ for value in function.__globals__.values() if _is_ours(value)}
    return zlib.crc32(b"".join(map(source_of, sorted(names | {function.__module__}))))


def _is_ours(value: Any) -> bool:
    return isinstance(value, (FunctionType, CPUDispatcher)) and value.__module__.startswith(
        _PACKAGE
    )


class Kernel(CPUDispatcher):
    """numba's dispatcher. Only a call that finds no machine code in memory comes through here."""

    def _compile_for_args(self, *args: Any, **keywords: Any) -> Any:
        # Work is spread over threads only when there is much of it.
        if self._interpreter and threading.current_thread() is threading.main_thread():
            return partial(self._interpret, self._interpreter)
        return self._machine_code(args)

    def _interpret(self, interpreter: Interpreter, *args: Any) -> Any:
        try:
            return interpreter.run(args)
        except NeedsCompiling as reason:
            _log.debug("compiling %s: %s", self.py_func.__name__, reason)
            self._interpreter = None
        return self(*args)

    def _machine_code(self, args: tuple[Any, ...]) -> Any:
        label = "Compiling, on first use only"
        if self.stats.cache_path is None:
            label = "Compiling; to do so only once, set NUMBA_CACHE_DIR to a writable folder"
        with Working(label, at_once=not self._is_cached()):
            return super()._compile_for_args(*args)  # type: ignore[misc]

    @cached_property
    def _interpreter(self) -> Interpreter | None:
        return None if os.environ.get(ALWAYS_COMPILE) or self._is_cached() else Interpreter(self)

    def _is_cached(self) -> bool:
        """Whether the cache has an index newer than the source. A wrong answer costs only time."""
        if self.stats.cache_path is None:
            return False
        code = self.py_func.__code__
        source, python = Path(code.co_filename), "".join(map(str, sys.version_info[:2]))
        name = self.py_func.__qualname__.replace("<locals>", "locals")
        pattern = f"{source.stem}.{name}-{code.co_firstlineno}.py{python}*.nbi"
        with suppress(OSError):
            indexes = Path(self.stats.cache_path).glob(pattern)
            return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)
        return False
