"""Hand a kernel to numba.

`njit` is all that must work. The cache and some options use numba's private names, and each is
done without if those have moved: that is slower, and gives the same numbers.
"""

import pickle
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numba
import numpy as np

from replication.jit.cache import Shelf, folder
from replication.jit.sources import Definition, Sources, as_definition
from replication.support.progress import Working

JIT_IS_DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
# By fingerprint, and by whether Python calls them.
_dispatchers: dict[tuple[str, bool], Any] = {}
_lock = threading.RLock()


def dispatcher(definition: Definition, *, called_by_python: bool) -> Any:
    """numba's form of a function. One that only kernels call is cached as a part of them."""
    sources = Sources(definition)
    key = sources.fingerprint, called_by_python
    with _lock:
        if key not in _dispatchers:
            function = definition.copy()
            # The linker knows a function by this name, in code from the cache too.
            function.__qualname__ += f"_{sources.fingerprint}_{called_by_python:d}"
            options = _numba_options(definition.options, called_by_python)
            _dispatchers[key] = jitted = numba.njit(**options)(function)
            try:
                definition.bind(function, _as_compiled)
            except BaseException:
                del _dispatchers[key]
                raise
            if called_by_python:
                _attach(jitted, Shelf(sources))
        return _dispatchers[key]


def _as_compiled(value: Any) -> Any:
    if definition := as_definition(value):
        return dispatcher(definition, called_by_python=False)
    return value.copy(order="K") if isinstance(value, np.ndarray) else value


@contextmanager
def _or_else(loss: str) -> Iterator[None]:
    """Go on without what the block does, if this numba has changed what it uses."""
    try:
        yield
    except Exception as error:
        warnings.warn(
            f"With numba {numba.__version__}, {loss} ({error}). The results are the same; for "
            "speed, install the version of numba that is named in requirements.txt.",
            RuntimeWarning,
            stacklevel=1,
        )


def _numba_options(ours: dict[str, Any], called_by_python: bool) -> dict[str, Any]:
    options = {"nogil": True, **ours}
    private = {"no_cfunc_wrapper": True, "no_cpython_wrapper": not called_by_python}
    if "allocates" in options:
        private["_nrt"] = options.pop("allocates")
    with _or_else("compiling takes longer"):
        from numba.core.cpu import CPUTargetOptions

        options |= {name: private[name] for name in private if hasattr(CPUTargetOptions, name)}
    return options


def _attach(jitted: Any, shelf: Shelf) -> None:
    """Put our cache in the place of numba's, and show a status line while it compiles."""
    # numba's own trusts a damaged file, and fails when the disk is full.
    with _or_else("compiled code cannot be kept for later runs"):
        jitted._cache.load_overload = partial(_load, shelf)
        jitted._cache.save_overload = partial(_save, shelf)
    with suppress(AttributeError):
        compile_for = jitted._compiler.compile

        def compile_with_status(*arguments: Any, **keywords: Any) -> Any:
            label = "Compiling, on first use only"
            if folder() is None:
                label = "Compiling; to do so only once, set NUMBA_CACHE_DIR to a writable folder"
            with Working(label, at_once=True):
                return compile_for(*arguments, **keywords)

        jitted._compiler.compile = compile_with_status


def _load(shelf: Shelf, *arguments: Any, **_: Any) -> Any:
    with _or_else("compiled code cannot be loaded"):
        from numba.core.compiler import CompileResult

        signature, context = arguments
        context.refresh()
        if payload := shelf.load(_variant(signature, context.codegen())):
            return CompileResult._rebuild(context, *pickle.loads(payload))
    return None


def _save(shelf: Shelf, *arguments: Any, **_: Any) -> None:
    with _or_else("compiled code cannot be kept for later runs"):
        from numba.core.serialize import dumps

        signature, result = arguments
        # Such code holds addresses, as of a very large array, that are this process's alone.
        if not (result.library.has_dynamic_globals or result.lifted):
            shelf.save(_variant(signature, result.codegen), dumps(result._reduce()))


def _variant(signature: Any, codegen: Any) -> str:
    """What else machine code depends on: the arguments' types, the processor and the compiler."""
    return repr((signature, codegen.magic_tuple(), numba.__version__, np.__version__))
