"""Compiles with the help of numba's internals, on the versions that we have tested.

By itself numba optimises each function together with all those below it, and makes machine code
of that. A function ten calls deep would be worked on ten times. Here a kernel and all that it
calls are optimised once, as a whole.
"""

import ctypes
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import get_ident
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import (
    caching,
    cgutils,
    codegen,
    compiler,
    compiler_machinery,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime.nrt import rtsys
from numba.extending import lower_builtin, type_callable

_numba: Any = numba
_Library: Any = codegen.JITCodeLibrary
_Compiler: Any = compiler.Compiler
_PassManager: Any = compiler_machinery.PassManager
_FunctionCache: Any = caching.FunctionCache
_Record: Any = types.Record
_runtime: Any = rtsys
_cgutils: Any = cgutils
_type_callable: Any = type_callable
_lower_builtin: Any = lower_builtin

_INNER_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _InnerLibrary(_Library):  # type: ignore[misc]
    """One function as LLVM's raw code. It has no machine code, and so no addresses."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _optimize_functions(self, module: Any) -> None:
        """Left to the kernel."""

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        """Link callers first, because LLVM drops a function that nothing calls yet."""
        callees_first: dict[Any, None] = {}

        def visit(libraries: list[Any]) -> None:
            for library in libraries:
                if isinstance(library, _InnerLibrary) and library not in callees_first:
                    visit(library._linking_libraries)
                callees_first.setdefault(library)

        visit(self._linking_libraries)
        self._linking_libraries = list(reversed(callees_first))
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Once LLVM knows that it sees all calls of a function, it can make them cheaper."""
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and not function.name.startswith("NRT_"):
                function.linkage = "internal"
        super()._optimize_final_module()


class _InnerCompiler(_Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        _give_library(self.state, _InnerLibrary)
        passes = _PassManager("inner")
        for each in _INNER_PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class _KernelCompiler(_Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        _give_library(self.state, _KernelLibrary)
        return super().define_pipelines()


def _give_library(state: Any, kind: Any) -> None:
    state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
    state.library.enable_object_caching()


class _QuickCache(_FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that its compiler knows, which takes most of a second.
        # Machine code needs only the runtime, and the secret that text is hashed with.
        _runtime.initialize(target_context)
        import_module("numba.cpython.hashing")
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def inner_options(forceinline: bool) -> dict[str, Any]:
    options = {"no_cfunc_wrapper": True, "_nrt": False, "pipeline_class": _InnerCompiler}
    return options | ({"forceinline": True} if forceinline else {})


def compile_kernel(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    own = {"no_cfunc_wrapper": True, "pipeline_class": _KernelCompiler, "cache": False}
    kernel = _numba.njit(**options | own)(function)
    if options["cache"]:
        kernel._cache = _QuickCache(function)
    with global_compiler_lock, _less_overhead():
        kernel.compile(signature)
    kernel.disable_compile()
    return kernel


@contextmanager
def _less_overhead() -> Iterator[None]:
    """Saves compile time in two ways, and undoes both before any other code can be compiled.

    The garbage collector would scan the compiler's many lasting objects in vain. And numba
    describes all fields of a record for each message that it may need, a tenth of its whole work.
    """
    was_collecting, describe, thread = gc.isenabled(), _Record.__repr__, get_ident()
    try:
        gc.disable()
        _Record.__repr__ = lambda own: own.name if get_ident() == thread else describe(own)
        yield
    finally:
        _Record.__repr__ = describe
        if was_collecting:
            gc.enable()


def overwrite(target: Any, source: Any) -> None:
    for name in target.dtype.names:
        target[name] = source[name]


def _copy_memory(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """numba's own assignment copies a record byte by byte."""
    size = context.get_constant(types.int64, signature.args[0].size)
    _cgutils.raw_memcpy(builder, *arguments, size, itemsize=1, align=8)
    return context.get_dummy_value()


def address_of(array: Any) -> int:
    return int(array.ctypes.data)


def read_int32(address: int, index: int) -> int:
    return ctypes.c_int32.from_address(int(address + 4 * index)).value


def _load_int32(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    address, index = arguments
    cells = builder.inttoptr(address, context.get_value_type(types.int32).as_pointer())
    cell = builder.load(builder.gep(cells, [index]))
    return context.cast(builder, cell, types.int32, types.int64)


_type_callable(overwrite)(lambda _: lambda target, source: types.none if target == source else None)
_lower_builtin(overwrite, _Record, _Record)(_copy_memory)
_type_callable(read_int32)(lambda _: lambda address, index: types.int64(types.int64, types.int64))
_lower_builtin(read_int32, types.int64, types.int64)(_load_int32)
