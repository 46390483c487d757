"""The decorators for hot loops, so that all of them are compiled and cached alike.

Whatever relies on numba's internals is in this folder.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from subtours.compiled.code_cache import keep_in_cache, needs_compiling
from subtours.compiled.compilers import InnerCompiler, KernelCompiler

__all__ = ["chosen_by_types", "inlined", "inner", "kernel", "needs_compiling"]

Function = TypeVar("Function", bound=Callable[..., Any])

_jit: Any = numba.njit
_register: Any = register_jitable
_overload: Any = overload

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = _OPTIONS | {"_nrt": False, "pipeline_class": InnerCompiler}


def kernel(function: Function, name: str = "") -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel.

    A function that is compiled for several types takes a `name` for each, to be cached apart.
    """
    if name:
        function = cast(Function, FunctionType(function.__code__, function.__globals__, name))
        function.__qualname__ = name
    compiled = _jit(**_OPTIONS, nogil=True, pipeline_class=KernelCompiler)(function)
    keep_in_cache(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it.

    It must allocate no array, and have no closure, comprehension or `with`. It then needs no
    reference counts, no Python wrapper and few of numba's passes, which saves run and compile time.
    """
    return cast(Function, _register(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, for the few hottest functions, whose calls would cost more than their code."""
    return cast(Function, _register(**_INNER, forceinline=True)(function))


def chosen_by_types(
    name: Callable[..., Any], choose: Callable[..., Callable[..., Any]], **options: bool
) -> None:
    """Where a kernel calls `name`, compile what `choose` returns for the arguments' types."""
    _overload(name, jit_options=_INNER | options, strict=False)(choose)
