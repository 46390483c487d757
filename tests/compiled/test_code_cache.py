import importlib.util
import subprocess
import sys

import pytest

from subtours.compiled import code_cache, needs_compiling

KERNEL = """
from subtours.compiled import kernel

@kernel
def double(number):
    return 2 * number
"""


def load(folder):
    spec = importlib.util.spec_from_file_location("doubling", folder / "doubling.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.double


def test_machine_code_goes_to_the_users_cache_and_not_beside_the_source(tmp_path, monkeypatch):
    package, cache = tmp_path / "package", tmp_path / "cache"
    package.mkdir()
    (package / "doubling.py").write_text(KERNEL)
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(cache))

    double = load(package)
    assert needs_compiling(double)
    assert double(21) == 42
    assert not needs_compiling(load(package))
    assert list(cache.glob("compiled/**/*.nbc"))
    assert not list(package.rglob("*.nbc"))


def test_two_copies_of_the_same_source_share_their_machine_code(tmp_path, monkeypatch):
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "cache"))
    for copy in "one", "other":
        (package := tmp_path / copy / "package").mkdir(parents=True)
        (package / "doubling.py").write_text(KERNEL)
        double = load(package)
        assert double(21) == 42
        assert bool(double.stats.cache_hits) == (copy == "other")


def test_a_record_has_one_name_in_machine_code_and_shares_it_with_no_other():
    """Else kernels that were compiled in different processes would run each other's functions."""
    script = (
        "import sys, numba, numpy, subtours.compiled\n"
        "from numba.core.itanium_mangler import mangle_type\n"
        "for name in sys.argv[1:]: print(mangle_type(numba.from_dtype(numpy.dtype([(name, int)]))))"
    )
    forwards, backwards = (
        subprocess.check_output([sys.executable, "-c", script, *names], text=True).split()
        for names in ("ab", "ba")
    )
    assert forwards == backwards[::-1]
    assert len(set(forwards)) == 2


def test_cached_code_runs_in_a_new_process_without_the_compilers_imports(tmp_path, monkeypatch):
    """The kernel needs all that is set up at run time: memory, hashing and random numbers."""
    body = 'len({"a": 1, "b": 2}) * int(np.full(2, number + np.random.random())[0])'
    source = "import numpy as np" + KERNEL.replace("2 * number", body)
    (tmp_path / "doubling.py").write_text(source)
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "cache"))
    script = "import sys, doubling; print(doubling.double(21), 'numba.np.arraymath' in sys.modules)"
    runs = (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        for _ in range(2)
    )
    assert [run.split() for run in runs] == [["42", "True"], ["42", "False"]]


def test_a_cache_that_cannot_be_made_does_not_stop_a_kernel(tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text(KERNEL)
    (tmp_path / "a file").touch()
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "a file" / "cache"))
    assert load(tmp_path)(21) == 42


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_machine_code_that_was_cut_off_is_compiled_again(tmp_path, monkeypatch, kind):
    (tmp_path / "doubling.py").write_text(KERNEL)
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "cache"))
    load(tmp_path)(1)
    (path,) = tmp_path.glob(f"cache/**/*.{kind}")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])

    assert load(tmp_path)(21) == 42
    assert path.stat().st_size > len(whole) // 2


def test_a_change_in_a_subfolder_makes_the_machine_code_stale(tmp_path, monkeypatch):
    package = tmp_path / "package"
    (package / "parts").mkdir(parents=True)
    (package / "doubling.py").write_text(KERNEL)
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "cache"))
    load(package)(1)

    (package / "parts" / "called.py").write_text("FACTOR = 3")
    code_cache._writable_folder.cache_clear()
    assert needs_compiling(load(package))
