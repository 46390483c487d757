"""Memory layouts for the kernels, declared as annotated classes.

A kernel gets each record as one pointer, however many arrays it holds. That keeps calls cheap and
compilation short, and mypy checks every field name. The price is that arrays have a fixed capacity;
pages that are never touched take no memory.
"""

import mmap
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cache
from operator import itemgetter
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Layout = TypeVar("Layout")

_SCALARS: dict[type, type] = {int: np.int64, float: np.float64, bool: np.bool_}

# A day with fewer items gains no speed from huge pages.
_HUGE_PAGES_FROM = 100


@cache
def dtype_of(layout: Any) -> np.dtype[Any]:
    """`Annotated[list[T], N]` is an array of N. Any other class is a record of its annotations."""
    if get_origin(layout) is Annotated:
        container, capacity = get_args(layout)
        return np.dtype((dtype_of(get_args(container)[0]), (capacity,)))
    if layout in _SCALARS or issubclass(layout, np.generic):
        return np.dtype(_SCALARS.get(layout, layout))
    hints = get_type_hints(layout, include_extras=True)
    if hidden := [name for name in hints if hasattr(np.void, name)]:
        raise TypeError(f"numpy's own attributes would hide {hidden} of {layout.__name__}")
    return np.dtype([(name, dtype_of(hint)) for name, hint in hints.items()], align=True)


@cache
def _with_attributes(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The same bytes, with each field as an attribute. numpy's own records are far slower."""
    if dtype.subdtype:
        return np.dtype((_with_attributes(dtype.subdtype[0]), dtype.shape))
    if dtype.fields is None:
        return dtype
    fields = {name: (_with_attributes(own[0]), own[1]) for name, own in dtype.fields.items()}
    formats, offsets = zip(*fields.values(), strict=True)
    spec: Any = {"names": [*fields], "formats": formats, "offsets": offsets}
    members = {name: property(itemgetter(name)) for name in fields}
    record = type("Record", (np.void,), members | {"__setattr__": cast(Any, np.void).__setitem__})
    return np.dtype((record, np.dtype(spec | {"itemsize": dtype.itemsize})))


def blank(layout: type[Layout], items: int = 0) -> Layout:
    """A record of zeros, whose fields Python reads and writes just as the kernels do.

    On Linux, numpy asks for huge pages, so the first entry of each array makes the system clear
    2 MB. For a day with few `items` that takes longer than its search, so it gets normal pages.
    """
    dtype = dtype_of(cast(Any, layout))
    if sys.platform == "linux" and items < _HUGE_PAGES_FROM:
        memory = mmap.mmap(-1, dtype.itemsize, flags=mmap.MAP_PRIVATE)
        with suppress(OSError):  # The system may have no huge pages at all.
            memory.madvise(mmap.MADV_NOHUGEPAGE)
        array = np.frombuffer(memory, dtype)
    else:
        array = np.zeros(1, dtype)
    return cast(Layout, array.view(_with_attributes(dtype))[0])


def fill(record: Any, values: Any) -> None:
    """Copy a dataclass into the record that was laid out from its class."""
    for name, value in vars(values).items():
        if is_dataclass(value):
            fill(record[name], value)
        else:
            record[name] = value


def holder(record: Layout) -> Sequence[Layout]:
    """The array whose only entry is this `blank` record. numba accepts an array far faster."""
    return cast(Sequence[Layout], cast(Any, record).base.base)


def columns(array: Sequence[Any]) -> NDArray[Any]:
    """An array field as numpy sees it, for filling or reading in bulk."""
    return np.asarray(array)
