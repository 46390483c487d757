import os
import subprocess
import sys

import pytest

from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from tests.roads.maps import MIDDLE, router_for, short_cut_map, takes_short_cut


def test_the_cache_follows_the_content_of_the_map(tmp_path, empty_cache):
    town = short_cut_map()
    assert takes_short_cut(town, tmp_path)
    assert takes_short_cut(town, tmp_path, traffic=2)
    assert len(list(empty_cache.glob("roads/*.entry"))) == 1
    town.node(MIDDLE, barrier="bollard")
    assert not takes_short_cut(town, tmp_path)


def test_a_damaged_cache_is_built_again(tmp_path, empty_cache):
    takes_short_cut(short_cut_map(), tmp_path)
    (entry,) = empty_cache.glob("roads/*.entry")
    size = entry.stat().st_size
    os.truncate(entry, size // 2)
    assert takes_short_cut(short_cut_map(), tmp_path)
    assert entry.stat().st_size == size


def test_a_cached_map_needs_none_of_the_heavy_readers(tmp_path):
    short_cut_map().router(tmp_path)
    script = (
        "import sys; from subtours.config.roads import RoadsConfig;"
        "from subtours.osm.source import open_map; from subtours.progress import SILENT;"
        "from subtours.roads.open import open_router; settings = RoadsConfig(file=sys.argv[1]);"
        "open_router(settings, open_map(settings, [], SILENT), 'van', SILENT); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "map.osm"]
    modules = set(subprocess.check_output(command, text=True).split())
    assert "subtours.roads.local" in modules
    assert not modules & {"osmium", "osmnx", "networkx", "scipy.sparse", "shapely", "requests"}


@pytest.mark.parametrize(
    ("settings", "profile", "message"),
    [
        ({}, "van", "Set roads.file"),
        ({}, "trukc", "did you mean 'truck'"),
        ({"osrm": "http://127.0.0.1:9"}, "cargo_bike", "give each profile its server"),
    ],
)
def test_settings_that_give_no_roads(settings, profile, message):
    with pytest.raises(InputError, match=message):
        router_for(RoadsConfig(**settings), profile)
