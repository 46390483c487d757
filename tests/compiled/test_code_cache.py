import importlib.util
import subprocess
import sys

import numpy as np
import pytest

from subtours.compiled import needs_compiling

KERNEL = """
from subtours.compiled import kernel

@kernel
def double(number):
    return 2 * number
"""
# A kernel that uses a constant of another module and a function of a third.
PARTS = {
    "sizes": "FACTOR = 2\nUNUSED = 1",
    "parts": """
import sizes
from subtours.compiled import inner

OFFSETS = (0, 0)

@inner
def scaled(number, times=1):
    '''A docstring.'''
    return sizes.FACTOR * times * number + OFFSETS[1]

@inner
def unused(number):
    return number - 1
""",
    "doubling": "from parts import scaled" + KERNEL.replace("2 * number", "scaled(number)"),
}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "doubling.py").write_text(KERNEL)
    return tmp_path / "cache"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the kernel anew, as another process would."""

    def load(folder=tmp_path):
        for name in PARTS:
            if (path := folder / f"{name}.py").exists():
                spec = importlib.util.spec_from_file_location(name, path)
                monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
                spec.loader.exec_module(sys.modules[name])
        return sys.modules["doubling"].double

    return load


def run(folder, script):
    command = [sys.executable, "-W", "error", "-c", script]
    return subprocess.check_output(command, cwd=folder, text=True).split()


def test_machine_code_goes_to_the_users_cache_and_not_beside_the_source(tmp_path, cache, load):
    double = load()
    assert needs_compiling(double)
    assert double(21) == 42
    assert not needs_compiling(load())
    assert list(cache.rglob("*.nbc")) == list(tmp_path.rglob("*.nbc")) != []


def test_two_copies_of_the_same_source_share_their_machine_code(tmp_path, cache, load):
    load()(1)
    stored = {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}
    (copy := tmp_path / "copy").mkdir()
    (copy / "doubling.py").write_text(KERNEL)
    assert load(copy)(21) == 42
    assert {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")} == stored


def test_each_type_of_argument_has_machine_code_of_its_own(load):
    cells = np.arange(6)
    for double in load(), load():
        assert (double(21), double(0.25)) == (42, 0.5)
        for array in cells, cells[::2], cells.astype(np.int8), cells.reshape(2, 3).T:
            assert double(array).tolist() == (2 * array).tolist()


def test_cached_code_runs_in_a_new_process_without_the_compilers_imports(tmp_path, monkeypatch):
    """The kernel needs all that is set up at run time: memory, hashing and random numbers."""
    monkeypatch.setenv("SUBTOURS_NUMBA_MODE", "fast")
    body = '(1 + (hash("a") != -1)) * int(np.full(2, number + np.random.random())[0])'
    (tmp_path / "doubling.py").write_text("import numpy as np" + KERNEL.replace("2 * number", body))
    script = "import sys, doubling; print(doubling.double(21), 'numba.np.arraymath' in sys.modules)"
    assert [run(tmp_path, script) for _ in range(2)] == [["42", "True"], ["42", "False"]]


def test_a_cache_that_cannot_be_made_does_not_stop_a_kernel(tmp_path, monkeypatch, load):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "a file" / "cache"))
    assert load()(21) == 42
    assert not needs_compiling(load())

    (other := tmp_path / "other").mkdir()
    (other / "doubling.py").write_text(KERNEL)
    (other / "__pycache__").touch()
    assert load(other)(21) == 42


def zeroed(content):
    start = content.find(b"\x7fELF") + 64
    return content[:start] + bytes(512) + content[start + 512 :]


@pytest.mark.parametrize("damage", [zeroed, lambda content: content[:40]], ids=["zeroed", "cut"])
@pytest.mark.parametrize("kind", ["nbi", "nbc", "entry"])
def test_damaged_machine_code_is_compiled_again(cache, load, kind, damage):
    load()(1)
    (path,) = cache.rglob(f"*.{kind}")
    path.write_bytes(damage(path.read_bytes()))

    assert needs_compiling(load())
    assert load()(21) == 42
    assert not needs_compiling(load())


@pytest.mark.parametrize("numbas_folder", [False, True])
def test_the_plain_mode_keeps_and_checks_machine_code_too(tmp_path, monkeypatch, numbas_folder):
    monkeypatch.setenv("SUBTOURS_NUMBA_MODE", "plain")
    if numbas_folder:
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    script = "from doubling import double; print(double.needs_compiling(), double(21))"
    assert run(tmp_path, script) == ["True", "42"]
    (path,) = tmp_path.rglob("*.nbc")
    (tmp_path / "damaged").write_bytes(zeroed(path.read_bytes()))
    damage = f"import os, sys; os.replace('damaged', {str(path)!r}); del sys.modules['doubling']"
    assert run(tmp_path, f"{script}; {damage}; {script}") == ["False", "42", "True", "42"]


@pytest.mark.parametrize(
    ("module", "old", "new", "result"),
    [
        ("sizes", "FACTOR = 2", "FACTOR = 3", 63),
        ("parts", "(0, 0)", "(0, 1)", 43),
        ("parts", "times=1", "times=2", 84),
        ("parts", "times * number", "times + number", 23),
        ("sizes", "UNUSED = 1", "UNUSED = 2", 42),
        ("parts", "number - 1", "number - 2", 42),
        ("parts", "A docstring", "Other words", 42),
        ("doubling", "@kernel", "# A comment.\n@kernel", 42),
    ],
)
def test_only_a_change_that_reaches_it_makes_a_kernel_stale(
    tmp_path, load, module, old, new, result
):
    for name, text in PARTS.items():
        (tmp_path / f"{name}.py").write_text(text)
    assert load()(21) == 42

    assert old in PARTS[module]
    (tmp_path / f"{module}.py").write_text(PARTS[module].replace(old, new))
    assert needs_compiling(load()) == (result != 42)
    assert load()(21) == result


VARIANT = """
from shared import factor
from subtours.solver.engine.dispatch import implements

class Layout:
    {name}: int

@implements(factor, Layout)
def own(number, record):
    return {factor}
"""
SHARED = """
from subtours.solver.engine.dispatch import by_layout

@by_layout
def factor(number, record): ...

def scale(number, records):
    return number * factor(number, records[0])
"""


def test_a_kernel_depends_on_the_variants_of_its_own_package_alone(tmp_path, monkeypatch):
    (tmp_path / "shared.py").write_text(SHARED)
    for name in "day", "paper":
        (tmp_path / name).mkdir()
        (tmp_path / name / "layout.py").write_text(VARIANT.format(name=name, factor=2))
    (tmp_path / "day" / "search.py").write_text(
        "import shared, day.layout, subtours.compiled as compiled\n"
        "scale = compiled.kernel(shared.scale)"
    )
    monkeypatch.syspath_prepend(tmp_path)

    def use(*modules):
        """Imports them anew, as another process would."""
        try:
            scale = [*map(importlib.import_module, modules)][-1].scale
            return needs_compiling(scale), scale(21, np.zeros(1, [("day", int)]))
        finally:
            for name in ("shared", "day", "day.layout", "day.search", "paper", "paper.layout"):
                sys.modules.pop(name, None)

    assert use("day.search") == (True, 42)
    assert use("paper.layout", "day.search") == (False, 42)
    (tmp_path / "day" / "layout.py").write_text(VARIANT.format(name="day", factor=10))
    assert use("day.search") == (True, 210)
