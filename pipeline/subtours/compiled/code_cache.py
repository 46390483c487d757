"""Keeps the kernels' machine code in the user's cache, where one process makes it for all."""

import gc
import hashlib
import inspect
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime.nrt import rtsys

from subtours import limits
from subtours.cache import cache_folder, locked

_numba: Any = numba
_FunctionCache: Any = FunctionCache
_IndexFile: Any = IndexDataCacheFile
_runtime: Any = rtsys


class _ForgivingCache(_FunctionCache):  # type: ignore[misc]
    """A damaged cache or a full disk only costs the time to compile."""

    def __init__(self, function: Callable[..., Any], folder: Path, users_cache: Path) -> None:
        self.users_cache = users_cache
        # numba has no option for one function's cache folder; a new cache reads this setting.
        usual, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            _numba.config.CACHE_DIR = usual
        # The folder's name stands for the sources, so every copy of them can use the same files.
        self._cache_path = str(folder)
        self._cache_file = _IndexFile(str(folder), self._impl.filename_base, source_stamp=0)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that its compiler knows, which takes most of a second.
            # Machine code needs only the runtime, and the secret that text is hashed with.
            _runtime.initialize(target_context)
            import_module("numba.cpython.hashing")
            return self._load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def keep_in_cache(kernel: Any) -> None:
    """While another process compiles the kernel, its first call waits and then loads the result."""
    users_cache = cache_folder().absolute()
    if folder := _writable_folder(users_cache, Path(inspect.getfile(kernel.py_func)).parent):
        kernel._cache = _ForgivingCache(kernel.py_func, folder, users_cache)
    load_or_compile = kernel.compile

    def in_turn(signature: Any) -> Any:
        with ExitStack() as stack:
            # Always numba's lock first, so that no two threads wait for each other.
            stack.enter_context(global_compiler_lock)
            if folder and needs_compiling(kernel):
                stack.enter_context(locked(folder / kernel.__name__))
            stack.enter_context(_without_garbage_collection())
            return load_or_compile(signature)

    kernel.compile = in_turn


def cache_of(kernel: Any) -> str:
    """The user's cache as it was when the kernel was defined, or nothing if no code can be kept."""
    return str(getattr(kernel._cache, "users_cache", ""))


def needs_compiling(kernel: Any) -> bool:
    """Whether its first call will have to compile it, or wait for that."""
    if kernel.signatures:
        return False
    folder = kernel.stats.cache_path
    return not (folder and any(Path(folder).glob(f"*.{kernel.__name__}-*.nbc")))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler's many lasting objects would keep it busy in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _writable_folder(users_cache: Path, package: Path) -> Path | None:
    """For the package's machine code.

    numba would notice only a change to a kernel's own file, and not to the functions that it calls.
    So the folder is named after all the sources beside it and below.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    shared = [*sorted(Path(__file__).parent.glob("*.py")), Path(limits.__file__)]
    shared += sorted(package.parent.glob("*/search/*.py"))
    for source in [*sorted(package.rglob("*.py")), *shared]:
        digest.update(source.read_bytes())
    name = f"{package.name}-{digest.hexdigest()[:16]}"
    for folder in (users_cache / "compiled" / name, package / "__pycache__" / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder.absolute()
    return None
