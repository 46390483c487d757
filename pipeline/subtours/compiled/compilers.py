"""Optimises a kernel and all that it calls once, as a whole.

By itself numba optimises each function together with all those below it, and makes machine code
of that. A function ten calls deep would be worked on ten times.
"""

import zlib
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler, compiler_machinery, typed_passes, types, untyped_passes

_Library: Any = codegen.JITCodeLibrary
_Compiler: Any = compiler.Compiler
_PassManager: Any = compiler_machinery.PassManager
_Record: Any = types.Record

# numba names a record in machine code by a counter of its process. Kernels that were compiled apart
# could then have one name for functions on different records, and each would run the first loaded.
_Record.mangling_args = property(lambda record: ("Record", (zlib.crc32(record.name.encode()),)))
# It also describes all fields anew for each message that it may need, a tenth of its whole work.
_Record.__repr__ = lambda record: record.name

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


class InnerCompiler(_Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        _give_library(self.state, _InnerLibrary)
        passes = _PassManager("inner")
        for each in _INNER_PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class KernelCompiler(_Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        _give_library(self.state, _KernelLibrary)
        return super().define_pipelines()


def _give_library(state: Any, kind: Any) -> None:
    state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
    state.library.enable_object_caching()
