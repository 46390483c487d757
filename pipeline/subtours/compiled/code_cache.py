"""Keeps the kernels' machine code in the user's cache, where one process makes it for all.

numba's own cache notices changes only to a kernel's file, and loads damaged files. So each kernel
has a folder that is named after all the code and constants that it uses. numba is shown a copy of
the kernel's source in that folder, and stores the machine code beside it. We add a checksum.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cached_property
from itertools import takewhile
from operator import eq
from pathlib import Path
from threading import Lock
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from subtours.cache import cache_folder, locked, read_entry, write_entry

_numba: Any = numba
# For these, the cache key has the version instead of the code.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
_CONSTANTS = (int, float, complex, str, bytes, Enum, np.generic, np.dtype)


class Kernel:
    """A function that is loaded or compiled when it is first called with new types."""

    def __init__(
        self, function: Any, name: str, module: str, compiler: ModuleType, options: dict[str, Any]
    ) -> None:
        self.__name__, self.__wrapped__ = name, function
        self.users_cache = cache_folder().absolute()
        self._module, self._compiler, self._options = module, compiler, options
        self._compiled: dict[object, Callable[..., Any]] = {}
        self._lock = Lock()

    def __call__(self, *arguments: Any) -> Any:
        types = _type_key(arguments)
        if (compiled := self._compiled.get(types)) is None:
            with self._lock:
                if types not in self._compiled:
                    self._compiled[types] = self._load(tuple(map(_numba.typeof, arguments)))
            compiled = self._compiled[types]
        return compiled(*arguments)

    def needs_compiling(self) -> bool:
        return not (self._compiled or any(map(_is_intact, self._sources())))

    @cached_property
    def folder(self) -> Path | None:
        """None if no folder can be written. Not known before all modules have been imported."""
        settings = [os.environ.get(name) for name in ("NUMBA_BOUNDSCHECK", "NUMBA_OPT")]
        key = _digest(
            (sys.version_info[:2], numba.__version__, np.__version__, settings, self._options),
            (llvm.get_process_triple(), llvm.get_host_cpu_name(), _cpu_features()),
            inspect.getsource(self._compiler),
            list(_dependencies(self.__wrapped__, self._module, set())),
        )
        beside_source = Path(inspect.getfile(self.__wrapped__)).absolute().parent / "__pycache__"
        for parent in (self.users_cache / "compiled", beside_source):
            with suppress(OSError):
                (folder := parent / f"{self.__name__}-{key}").mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        return None

    def _sources(self) -> list[Path]:
        return list(self.folder.glob("*.py")) if self.folder else []

    def _load(self, signature: tuple[Any, ...]) -> Any:
        """While another process compiles the kernel, this waits and then loads the result."""
        if self.folder:
            source = self.folder / f"{_digest(self.folder.name, *map(str, signature))}.py"
            with suppress(OSError):  # A full disk only costs the time to compile.
                if not _is_intact(source):
                    with locked(self.folder / self.__name__):
                        if not _is_intact(source):
                            return self._compile_and_store(signature, source)
                return self._compile(signature, source)
        return self._compile(signature, None)

    def _compile_and_store(self, signature: tuple[Any, ...], source: Path) -> Any:
        for path in _machine_code(source):
            path.unlink()
        # A changed source keeps numba from loading files that it may have put elsewhere.
        text = f"{inspect.getsource(self.__wrapped__)}# {os.urandom(8).hex()}\n"
        source.write_text(text, encoding="utf-8")
        compiled = self._compile(signature, source)
        write_entry(source.with_suffix(".entry"), _checksum(source))
        return compiled

    def _compile(self, signature: tuple[Any, ...], source: Path | None) -> Any:
        function = renamed(self.__wrapped__, f"{self.__name__}_{source.stem if source else ''}")
        if source:
            function.__code__ = function.__code__.replace(co_filename=str(source), co_firstlineno=1)
        options = self._options | {"cache": source is not None}
        return self._compiler.compile_kernel(function, signature, options)


def renamed(function: Any, name: str) -> FunctionType:
    """A copy, which numba gives that name in machine code."""
    copy = FunctionType(
        function.__code__, function.__globals__, name, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = name
    return copy


def _type_key(value: Any) -> object:
    """Equal for values of one numba type, and far quicker than `numba.typeof`."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), *map(_type_key, value)
    return value.dtype if isinstance(value, np.void) else type(value)


def _machine_code(source: Path) -> list[Path]:
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or source.parent)
    return sorted(folder.glob(f"*/{source.stem}.*.nb[ic]"))


def _checksum(source: Path) -> bytes:
    files = _machine_code(source)
    with suppress(OSError):
        return b"".join(hashlib.sha256(path.read_bytes()).digest() for path in files)
    return b""


def _is_intact(source: Path) -> bool:
    stored = read_entry(source.with_suffix(".entry"))
    return bool(stored) and source.exists() and stored == _checksum(source)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _cpu_features() -> str:
    with suppress(RuntimeError):  # Some systems do not report them.
        return str(llvm.get_host_cpu_features().flatten())
    return ""


def _dependencies(value: Any, home: str, seen: set[Any]) -> Iterator[object]:
    """All that numba compiles into a kernel of the module `home` where it uses `value`.

    Comments, docstrings, line numbers and the other contents of the same files are left out.
    """
    if isinstance(value, _CONSTANTS):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", ())
        for part in value:
            yield from _dependencies(part, home, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
        yield from _dependencies(value.co_consts, home, seen)
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _dependencies(_parts_of(value, home), home, seen)
    elif isinstance(value, type):
        members = getattr(value, "_fields", None) or getattr(value, "__members__", None)
        yield repr(value), members, getattr(value, "_field_defaults", None)
    else:
        yield getattr(value, "__name__", type(value).__name__)


def _parts_of(function: FunctionType, home: str) -> tuple[Any, ...]:
    """Its code, the values that the code refers to, and the functions that replace it."""
    code, names = function.__code__, list(_names_in(function.__code__))
    if function.__doc__ and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in used:  # The list grows by what is used of our own modules, as in `limits.PLACES`.
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            members = [vars(value)[name] for name in names if name in vars(value)]
            used += [own for own in members if not any(own is known for known in used)]
    used += [cell.cell_contents for cell in function.__closure__ or ()]

    # Of a function with one variant for each layout, a kernel uses the one in its own package.
    # The others may or may not have been imported, and must not change the key.
    def closeness(variant: Any) -> int:
        return sum(takewhile(bool, map(eq, variant.__module__.split("."), home.split("."))))

    variants = vars(function).get("variants", {}).values()
    closest = max(map(closeness, variants), default=0)
    used += [variant for variant in variants if closeness(variant) == closest]
    return code, function.__defaults__, vars(function).get("choose"), *used


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
