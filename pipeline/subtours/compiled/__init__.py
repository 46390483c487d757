"""The decorators for hot loops, so that all of them are compiled and cached alike.

There are two ways to compile, which give the same results. `fast.py` holds all that relies on
numba's internals. `plain.py` uses only its documented interface, and can check every index.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

from subtours.compiled.code_cache import Kernel, renamed
from subtours.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

MODE_VARIABLE = "SUBTOURS_NUMBA_MODE"
# Raise the second once the tests pass on a new release with the variable set to "fast".
_OLDEST_TESTED, _NEWEST_TESTED = (0, 62), (0, 68)
# numba tells functions apart in machine code by counters of its process. Two processes could give
# one name to different code, and kernels from the cache would then call each other's functions.
_PROCESS_SUFFIX = os.urandom(6).hex()

_overload: Any = overload


def _choose_mode() -> str:
    if mode := os.environ.get(MODE_VARIABLE, "").strip().lower():
        if mode not in ("fast", "plain", "checked"):
            raise InputError(
                f"The environment variable {MODE_VARIABLE} is {mode!r}. "
                "Set it to fast, plain or checked, or remove it."
            )
        return mode
    with suppress(Exception):  # Changed internals can fail in any way.
        if _OLDEST_TESTED <= tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_TESTED:
            import_module("subtours.compiled.fast")
            return "fast"
    return "plain"


MODE = _choose_mode()
_compiler = import_module(f"subtours.compiled.{'fast' if MODE == 'fast' else 'plain'}")
_OPTIONS = {"error_model": "numpy", "boundscheck": MODE == "checked"}

# Copies the second record over the first.
overwrite: Callable[[Any, Any], None] = _compiler.overwrite
# A record cannot hold an array of unknown size, so it holds `address_of(array)`. While the array
# exists, `read_int32(address, index)` reads from it.
address_of: Callable[[Any], int] = _compiler.address_of
read_int32: Callable[[int, int], int] = _compiler.read_int32


def kernel(function: Function, name: str = "") -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel.

    A function that serves as several kernels takes a `name` for each, to be cached apart.
    """
    module = sys._getframe(1).f_globals["__name__"]
    options = _OPTIONS | {"nogil": True}
    return cast(Function, Kernel(function, name or function.__name__, module, _compiler, options))


def needs_compiling(kernel: Any) -> bool:
    """Whether its first call will have to compile it, or wait for that."""
    return cast(Kernel, kernel).needs_compiling()


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it.

    It must allocate no array, and have no closure, comprehension or `with`. It then needs no
    reference counts, no Python wrapper and few of numba's passes, which saves run and compile time.
    """
    _register(function, lambda *types, **named: function, forceinline=False)
    return function


def inlined(function: Function) -> Function:
    """Like `inner`, for the few hottest functions, whose calls would cost more than their code."""
    _register(function, lambda *types, **named: function, forceinline=True)
    return function


def chosen_by_types(
    name: Callable[..., Any], choose: Callable[..., Callable[..., Any]], forceinline: bool = False
) -> None:
    """Where a kernel calls `name`, compile what `choose` returns for the arguments' types."""
    vars(name)["choose"] = choose  # For the cache's key.
    _register(name, choose, forceinline)


def _register(name: Callable[..., Any], choose: Callable[..., Any], forceinline: bool) -> None:
    def implementation(*types: Any, **named: Any) -> Any:
        function = choose(*types, **named)
        return renamed(function, f"{function.__name__}_{_PROCESS_SUFFIX}")

    options = _OPTIONS | _compiler.inner_options(forceinline)
    _overload(name, jit_options=options, strict=False)(implementation)
