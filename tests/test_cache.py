import os
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from subtours.cache import cached_arrays, cached_bytes, clear_cache, entry_path, list_cache

pytestmark = pytest.mark.usefixtures("empty_cache")

VERSION_1_ENTRY = b"subtours cache 1 3 2356372769\nfoo"


def test_each_key_is_built_once():
    assert cached_bytes("kind", ("a", 1), lambda: b"first") == b"first"
    assert cached_bytes("kind", ("a", 1), lambda: b"second") == b"first"
    assert cached_bytes("kind", ("a", 2), lambda: b"third") == b"third"


@pytest.mark.parametrize(
    ("stored", "result"),
    [
        (VERSION_1_ENTRY, b"foo"),
        (VERSION_1_ENTRY[:-1], b"new"),
        (VERSION_1_ENTRY.replace(b"foo", b"fox"), b"new"),
        (VERSION_1_ENTRY.replace(b"cache 1", b"cache 2"), b"new"),
        (b"", b"new"),
    ],
)
def test_only_an_intact_entry_of_this_version_is_used(stored, result):
    path = entry_path("kind", ())
    path.parent.mkdir()
    path.write_bytes(stored)
    assert cached_bytes("kind", (), lambda: b"new") == result
    assert cached_bytes("kind", (), lambda: b"newer") == result


def test_large_entries_that_are_long_unused_make_way():
    for key, size in (("unused", 2_000_000), ("used", 2_000_000), ("small", 10)):
        cached_bytes("kind", (key,), lambda size=size: bytes(size))
        os.utime(entry_path("kind", (key,)), (0, 0))
    cached_bytes("kind", ("used",), bytes)
    cached_bytes("kind", ("new",), lambda: bytes(2_000_000))
    kept = [entry_path("kind", (key,)).exists() for key in ("unused", "used", "small", "new")]
    assert kept == [False, True, True, True]


def test_a_failure_is_not_kept():
    with pytest.raises(ZeroDivisionError):
        cached_bytes("kind", (), lambda: bytes(1 // 0))
    assert list_cache() == ()


def test_runs_at_the_same_time_build_once():
    together, builds = Barrier(4), []

    def build():
        builds.append(None)
        return bytes(1_000_000)

    def run(_):
        together.wait()
        return cached_bytes("kind", (), build)

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(run, range(4))) == {bytes(1_000_000)}
    assert len(builds) == 1


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(tmp_path / "file"))
    assert cached_bytes("kind", (), lambda: b"made") == b"made"
    assert list_cache() == ()


def test_arrays_come_back_but_objects_are_never_pickled():
    arrays = cached_arrays("kind", (1,), lambda: {"times": np.arange(3, dtype=np.int32)})
    assert (arrays["times"].tolist(), arrays["times"].dtype) == ([0, 1, 2], np.int32)
    with pytest.raises(ValueError, match="pickle"):
        cached_arrays("kind", (2,), lambda: {"things": np.array([{}])})


def test_clearing_spares_other_kinds_and_the_user_s_files(empty_cache):
    cached_bytes("roads", (), lambda: b"foo")
    cached_bytes("addresses", (), lambda: b"foo")
    (empty_cache / "roads" / "notes.txt").touch()
    (cleared,) = clear_cache(["roads"])
    assert (cleared.kind, cleared.files, cleared.size) == ("roads", 1, len(VERSION_1_ENTRY))
    assert [use.kind for use in list_cache()] == ["addresses"]
    clear_cache()
    assert list_cache() == ()
    assert (empty_cache / "roads" / "notes.txt").exists()
