"""Compiles with numba's documented interface alone, so that it also works on future versions."""

import ctypes
import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

_numba: Any = numba
_overload: Any = overload
_unrolled: Any = numba.literal_unroll


def inner_options(forceinline: bool) -> dict[str, Any]:
    return {}


def compile_kernel(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    return _numba.njit(signature, **options)(function)


def overwrite(target: Any, source: Any) -> None:
    for name in target.dtype.names:
        target[name] = source[name]


def _overwrite_for(target: Any, source: Any) -> Any:
    names = target.dtype.names

    def copy_fields(target: Any, source: Any) -> None:
        for name in _unrolled(names):
            target[name] = source[name]

    return copy_fields if target == source else None


def address_of(array: NDArray[np.int32]) -> int:
    """The address of a header, which has the array's own address and its size."""
    header = np.array([array.ctypes.data, array.size], np.int64)
    weakref.finalize(array, len, header)  # This keeps the header for as long as the array.
    return int(header.ctypes.data)


def read_int32(address: Any, index: int) -> Any:
    header = _view(address, 2, np.int64)
    if not 0 <= index < header[1]:
        raise IndexError("index is out of bounds")
    return np.int64(_view(header[0], header[1], np.int32)[index])


def _view(address: int, size: int, dtype: Any) -> Any:
    return np.frombuffer(
        (ctypes.c_char * (size * dtype().nbytes)).from_address(int(address)), dtype
    )


def _compiled_view(address: int, size: int, dtype: Any) -> Any:
    pointer = np.uintp(address)
    return _numba.carray(pointer, size, dtype)


_overload(overwrite, strict=False)(_overwrite_for)
_overload(read_int32, strict=False)(lambda *_: read_int32)
_overload(_view, strict=False, jit_options={"locals": {"pointer": _numba.types.voidptr}})(
    lambda *_: _compiled_view
)
