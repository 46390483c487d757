"""Each mode is chosen once in a process, so a test that compiles starts its own."""

import os
import subprocess
import sys

import numba
import pytest

from subtours.compiled import MODE_VARIABLE, _choose_mode
from subtours.errors import InputError

# Like the search: arrays of records within a record, and a table behind an address.
RECORDS = """
from typing import Annotated
import numpy as np
from subtours.compiled import address_of, inlined, inner, kernel, overwrite, read_int32
from subtours.solver.engine.records import blank, holder

class Stop:
    loads: Annotated[list[int], 3]

class Route:
    stops: Annotated[list[Stop], 2]

class Day:
    route: Route
    saved: Route
    table: int

@inlined
def load(route, stop, unit):
    return route.stops[stop].loads[unit]

@inner
def total(day, stop, unit, cell, written):
    overwrite(day.route, day.saved)
    day.saved.stops[0].loads[written] = 1
    return load(day.route, stop, unit) + read_int32(day.table, cell)

@kernel
def run(days, stop, unit, cell, written):
    return total(days[0], stop, unit, cell, written)

day, table = blank(Day), np.arange(4, dtype=np.int32)
day.table, day.saved.stops[1].loads[2] = address_of(table), 39
"""
USERS_CODE = """
import gc, numba, numpy as np
from numba.core import caching, codegen, compiler, types

def state():
    classes = types.Record, caching.Cache, codegen.JITCodeLibrary, compiler.Compiler
    settings = {name: value for name, value in vars(numba.config).items() if name.isupper()}
    return settings, [dict(vars(each)) for each in classes], gc.isenabled()

def behaviour():
    @numba.njit(cache=True)
    def ratio(rows):
        return np.full(1, rows[0].kept / rows[0].given)[0]

    rows = np.zeros(1, [("kept", int), ("given", int)])
    try:
        return ratio(rows)
    except ZeroDivisionError:
        record = ratio.signatures[0][0].dtype
        return repr(record), record.mangling_args, ratio.stats.cache_path

before = behaviour(), state()
"""


@pytest.fixture
def run(tmp_path, empty_cache):
    def run(script, mode):
        (tmp_path / "script.py").write_text(script)
        finished = subprocess.run(
            [sys.executable, "-W", "error", tmp_path / "script.py"],
            env=os.environ | {"SUBTOURS_NUMBA_MODE": mode},
            capture_output=True,
            text=True,
        )
        return finished.stdout + finished.stderr

    return run


def assert_that_a_users_own_numba_code_behaves_as_before(run, mode):
    ending = "print(run(holder(day), 1, 2, 3, 0), (behaviour(), state()) == before)"
    assert run(USERS_CODE + RECORDS + ending, mode) == "42 True\n"


def test_the_fast_mode_leaves_numba_as_it_was(run):
    assert_that_a_users_own_numba_code_behaves_as_before(run, "fast")


def test_the_plain_mode_does_too_and_the_checked_mode_catches_each_kind_of_index(run):
    """The plain mode also leaves code in the cache, which the checked mode must not use."""
    assert_that_a_users_own_numba_code_behaves_as_before(run, "plain")
    ending = """
for indices in (1, 2, 3, 2), (2, 0, 0, 0), (0, 3, 0, 0), (0, 0, 4, 0), (0, 0, -1, 0), (0, 0, 0, 3):
    try:
        print(run(holder(day), *indices))
    except IndexError:
        print("caught")
"""
    assert run(RECORDS + ending, "checked").split() == ["42", *["caught"] * 5]


@pytest.mark.parametrize(
    ("version", "mode"), [("0.62.0", "fast"), ("0.999.0rc1", "plain"), ("1.0.0", "plain")]
)
def test_the_fast_mode_is_only_for_a_numba_that_we_know(monkeypatch, version, mode):
    monkeypatch.delenv(MODE_VARIABLE, raising=False)
    monkeypatch.setattr(numba, "__version__", version)
    assert _choose_mode() == mode


def test_changed_internals_give_the_plain_mode(monkeypatch):
    monkeypatch.delenv(MODE_VARIABLE, raising=False)
    monkeypatch.setattr(numba, "__version__", "0.62.0")
    monkeypatch.delattr("numba.core.untyped_passes.FixupArgs")
    monkeypatch.delitem(sys.modules, "subtours.compiled.fast", raising=False)
    assert _choose_mode() == "plain"


def test_an_unknown_mode_is_explained(monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "quick")
    with pytest.raises(InputError, match=r"SUBTOURS_NUMBA_MODE is 'quick'\. Set it to"):
        _choose_mode()
