"""Each test is a user's script without a `__main__` guard, on a cache of its own."""

import os
import subprocess
import sys

import pytest
from filelock import FileLock

# Whoever compiles the kernel leaves a mark, and does not finish while there is a file "hold".
MODULE = """
import os, pathlib, time
from numba.extending import overload
from subtours.compiled import kernel

HERE = pathlib.Path(__file__).parent

def factor(): ...

@overload(factor)
def _factor():
    (HERE / f"{os.getpid()}.compiles").touch()
    while (HERE / "hold").exists():
        time.sleep(0.01)
    return lambda: 2

@kernel
def double(number):
    return factor() * number

def warm_up():
    double(1)

def fail():
    (HERE / "failed").touch()
    raise RuntimeError
"""
START = """
import os, sys, time
from doubling import HERE, double, fail, warm_up
from subtours.compiled.background import compile_in_background

def wait_for(pattern):
    while not any(HERE.glob(pattern)):
        time.sleep(0.01)
"""


@pytest.fixture
def script(tmp_path, empty_cache):
    (tmp_path / "doubling.py").write_text(MODULE)

    def start(*lines):
        (tmp_path / "script.py").write_text("\n".join([START, *lines]))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = [sys.executable, "-W", "error", tmp_path / "script.py"]
        return subprocess.Popen(command, start_new_session=True, **pipes)

    return start


def output(process):
    return process.communicate(timeout=120)[0]


def compilers(folder):
    return [int(path.stem) for path in folder.glob("*.compiles")]


def test_one_child_compiles_what_the_cache_lacks_and_a_call_waits_for_it(script, tmp_path):
    start = (
        "os.environ['SUBTOURS_CACHE_DIR'] += '-changed-too-late'",
        "sys.addaudithook(lambda event, _: event == 'subprocess.Popen' and print('child'))",
        "for _ in range(2): compile_in_background({double: warm_up})",
    )
    parent = script(*start, "wait_for('*.compiles')", "print(double(21))")
    assert output(parent) == "child\n42\n"
    (compiler,) = compilers(tmp_path)
    assert compiler != parent.pid
    assert output(script(*start)) == ""


def test_the_parent_compiles_what_a_child_has_failed_to(script, tmp_path):
    parent = script(
        "compile_in_background({double: fail})", "wait_for('failed')", "print(double(21))"
    )
    assert output(parent) == "42\n"
    assert compilers(tmp_path) == [parent.pid]


@pytest.mark.skipif(os.name != "posix", reason="It sends signals.")
@pytest.mark.parametrize(
    "ending",
    ["sys.exit(2)", "os.kill(os.getpid(), 9)"],
    ids=["bad input", "killed"],
)
def test_the_child_ends_silently_with_its_parent(script, tmp_path, empty_cache, ending):
    (tmp_path / "hold").touch()
    try:
        parent = script(
            "compile_in_background({double: warm_up})", "wait_for('*.compiles')", ending
        )
        assert output(parent) == ""
        # It is still being held, so only its end can free the lock.
        (lock,) = empty_cache.glob("compiled/*/double.lock")
        with FileLock(lock, timeout=60):
            assert not list(empty_cache.rglob("*.nbc"))
    finally:
        (tmp_path / "hold").unlink()
