"""Lists of lists in flat arrays (CSR layout): list `k` is `values[first[k]:first[k + 1]]`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def firsts(sizes: NDArray[Any]) -> Longs:
    """Where each list starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def spans(starts: NDArray[Any], sizes: NDArray[Any]) -> Longs:
    """The ranges `starts[k]:starts[k] + sizes[k]`, one after another."""
    first = firsts(sizes)
    shifts: Longs = np.repeat(starts - first[:-1], sizes)
    return shifts + np.arange(first[-1])


def members(first: Longs, lists: NDArray[Any]) -> tuple[Longs, Longs]:
    """The rows of the chosen lists, and for each row the position of its list in `lists`."""
    sizes = first[lists + 1] - first[lists]
    return spans(first[lists], sizes), np.repeat(np.arange(len(lists)), sizes)


def grouped(keys: NDArray[Any], count: int) -> tuple[Longs, Longs]:
    """`first` and the values of `count` lists, where list `k` has the rows whose key is `k`."""
    return firsts(np.bincount(keys, minlength=count)), np.argsort(keys, kind="stable")
