import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from subtours.batch.cluster.on_worker import CommonFolders, marking
from subtours.batch.days import load_days
from subtours.batch.process import jobs_for
from subtours.cache import entry_path, locked
from subtours.errors import InputError
from tests.batch.depots import depot


def test_an_input_that_is_missing_or_another_is_named(tmp_path):
    config = depot(tmp_path)
    with marking(jobs_for(load_days([config], None, {}), 1, 1, False)) as folders:
        needs = folders.needs[str(config)]
        assert (needs.fault(), folders.cache_fault()) == ("", "")
        (tmp_path / "map.osm").write_text("<osm/>")
        assert needs.fault() == f"has a different version of {tmp_path / 'map.osm'}"
        (tmp_path / "deliveries.csv").unlink()
        assert needs.fault() == f"cannot read {tmp_path / 'deliveries.csv'}"


def test_a_cache_whose_lock_does_not_hold_is_refused(tmp_path):
    (tmp_path / "batch.mark").touch()
    assert "does not share the locks" in CommonFolders(tmp_path / "batch.mark", {}).cache_fault()


@contextmanager
def another_account():
    os.setresuid(65534, 65534, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


@pytest.mark.skipif(not hasattr(os, "setresuid") or os.getuid(), reason="It needs root on Linux.")
def test_a_worker_of_another_account_shares_the_cache_or_says_why_not(monkeypatch):
    with tempfile.TemporaryDirectory() as cache:
        Path(cache).chmod(0o777)
        monkeypatch.setenv("SUBTOURS_CACHE_DIR", cache)
        with marking([]) as folders:
            with another_account():
                assert folders.cache_fault() == ""
            with locked(entry := entry_path("roads", ())):
                entry.parent.chmod(0o755)
            with another_account():
                assert f"may not write to {entry.parent}" in folders.cache_fault()


def test_a_cache_that_cannot_be_written_is_an_error(monkeypatch):
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(Path(__file__) / "cache"))
    with pytest.raises(InputError, match="SUBTOURS_CACHE_DIR"), marking([]):
        pass
