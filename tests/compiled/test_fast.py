"""These hold numba to what `fast.py` assumes of it."""

import re

import numpy as np
import pytest
from numba.core import codegen

from subtours.compiled import MODE, inner, kernel

if MODE != "fast":
    pytest.skip("The fast mode is not in use", allow_module_level=True)

from subtours.compiled import fast


@inner
def at(cells, index):
    if index >= len(cells):
        raise IndexError("beyond the cells")
    return cells[index]


@inner
def pair(cells, index):
    return at(cells, index), at(cells, index + 1)


@inner
def sum_of_three(cells, index):
    """`at` is reached on two ways, of different length."""
    return at(cells, index) + pair(cells, index + 1)[0] + pair(cells, index + 1)[1]


@pytest.fixture
def compiled(monkeypatch, empty_cache):
    """The kernel, and the names of all that LLVM has optimised for it."""
    optimised, optimise = [], codegen.CPUCodeLibrary._optimize_final_module

    def watch(library):
        optimised.append(library.name.rpartition("_")[0])
        optimise(library)

    monkeypatch.setattr(codegen.CPUCodeLibrary, "_optimize_final_module", watch)

    def total(cells, index):
        return sum_of_three(cells, index)

    return kernel(total, name="total"), optimised


def test_inner_functions_are_optimised_only_as_part_of_their_kernel(compiled):
    total, optimised = compiled
    assert total(np.arange(5), 1) == 1 + 2 + 3
    assert {"total", "sum_of_three", "pair", "at"} & {*optimised} == {"total"}


def test_an_error_in_an_inner_function_reaches_python(compiled):
    with pytest.raises(IndexError, match="beyond the cells"):
        compiled[0](np.arange(5), 3)


@pytest.mark.parametrize("library", [fast._InnerLibrary, fast._KernelLibrary])
def test_numba_has_every_method_that_we_replace(library):
    own = [name for name in vars(library) if not re.fullmatch("__.*__|_abc_impl", name)]
    assert own
    assert [name for name in own if not hasattr(codegen.JITCodeLibrary, name)] == []
