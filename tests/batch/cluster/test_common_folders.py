from pathlib import Path

import pytest

from subtours.batch.cluster.common_folders import CommonFolders, marking
from subtours.batch.days import load_days
from subtours.batch.job import jobs_for
from subtours.errors import InputError
from tests.batch.depots import depot


def test_an_input_that_is_missing_or_another_is_named(tmp_path):
    config = depot(tmp_path)
    with marking(jobs_for(load_days([config], None, {}), 1, 1, False)) as folders:
        needs = folders.needs[str(config)]
        assert (needs.fault(), folders.cache_fault()) == ("", "")
        (tmp_path / "map.osm").write_text("<osm/>")
        assert needs.fault() == f"has another file as {tmp_path / 'map.osm'}"
        (tmp_path / "deliveries.csv").unlink()
        assert needs.fault() == f"cannot read {tmp_path / 'deliveries.csv'}"


def test_a_cache_whose_lock_does_not_hold_is_refused(tmp_path):
    (tmp_path / "batch.mark").touch()
    assert "does not share the locks" in CommonFolders(tmp_path / "batch.mark", {}).cache_fault()


def test_a_cache_that_cannot_be_written_is_an_error(monkeypatch):
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(Path(__file__) / "cache"))
    with pytest.raises(InputError, match="SUBTOURS_CACHE_DIR"), marking([]):
        pass
