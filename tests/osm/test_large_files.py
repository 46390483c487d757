"""A large extract is cut to the day's area. Here, every file counts as large."""

import os

import osmium
import pytest
from pydantic import ValidationError

from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.osm import cut, source
from subtours.osm.addresses import read_addresses
from subtours.osm.read_ways import read_ways
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.open import open_router
from subtours.run.log import RunLog
from subtours.run.record import Record
from tests.osm.services import BOX, add_boundary, banned_short_cut
from tests.roads.maps import GOAL, START, at, drive

DEPOT = at(0, 0)


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch, empty_cache):
    monkeypatch.setattr(source, "LARGE_BYTES", 0)


def as_pbf(country, folder):
    path = folder / "région.osm.pbf"
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        osmium.apply(country.write(folder), writer)
    return path


@pytest.fixture
def country(tmp_path):
    country = banned_short_cut()
    leaving = country.way((600, 300), (45_000, 300), name="Long Road")
    country.way((45_000, 300), (45_000, 900), name="Next Road")
    far = country.way((200_000, 0), (200_100, 0), name="Far Road")
    country.relations.append(([("way", leaving, ""), ("way", far, "")], {"type": "route"}))
    country.node_tags[country.node((9000, 9000))] = {"place": "city", "name": "Millton"}
    country.node_tags[country.node((200_000, 50))] = {"place": "city", "name": "Farton"}
    add_boundary(country, "Mill County", "6", -5000, -5000, 5000, 5000)
    add_boundary(country, "Far County", "6", 195_000, -5000, 205_000, 5000)
    return as_pbf(country, tmp_path)


def opened(path, *stops, progress=SILENT, **settings):
    return open_map(RoadsConfig(file=path, **settings), [DEPOT, *stops], progress, depot=DEPOT)


def roads(extract):
    return {name for name in read_ways(extract).names if name.endswith("Road")}


def test_a_part_has_whole_ways_its_bans_and_the_towns_around_it(country):
    part = opened(country, cut_to=BOX)
    router = open_router(RoadsConfig(), part, "van", SILENT)
    assert drive(router, START, GOAL).metres == pytest.approx(1400, abs=1)
    assert read_ways(part).points[:, 1].max() == pytest.approx(at(45_000, 300).lon)
    names = {each.tags.get("name") for each in read_addresses(part).features}
    assert names == {None, "Long Road", "Millton", "Mill County"}


def test_the_area_grows_with_the_stops_but_not_for_a_slip(country):
    assert roads(opened(country, at(900, 900), Point(9, 47), Point(0, 0))) == {"Long Road"}
    assert roads(opened(country, at(25_000, 0))) == {"Long Road", "Next Road"}
    assert "Far Road" in roads(opened(country, at(200_000, 0)))


def test_it_is_cut_once_and_every_run_says_so(country, monkeypatch):
    first = opened(country, at(900, 900))
    monkeypatch.setattr(cut, "cut_map", None)
    os.utime(country, (0, 0))
    log = RunLog(SILENT)
    assert opened(country, at(-7000, 12_000), progress=log) == first
    assert "only the area [46.73, 8.604, 47.27, 9.396] is used" in log.notes[0]


def test_a_new_file_or_a_damaged_part_is_cut_again(country, tmp_path):
    first = opened(country)
    first.path.write_bytes(b"damaged")
    assert opened(country) == first
    assert roads(first) == {"Long Road"}
    assert roads(opened(as_pbf(banned_short_cut(), tmp_path))) == set()


def test_it_is_read_whole_if_asked_or_if_nothing_says_where_the_day_is(country):
    log = RunLog(SILENT)
    assert opened(country, cut_to=False).path == country
    assert open_map(RoadsConfig(file=country), [], log).path == country
    assert "Give depot.lat and depot.lon" in log.notes[0]


def test_the_record_of_a_run_that_cut_nothing_is_replayed_on_the_whole_map():
    fields = {"inputs": {}, "steps_by_round": (), "bound_rounds": 0, "routes": ""}
    for stored, cut_to in (({}, False), ({"cut_to": None}, None)):
        assert Record(settings={"roads": stored}, **fields).settings["roads"]["cut_to"] is cut_to


def test_what_cannot_be_cut_is_an_error(country, tmp_path, empty_cache):
    with pytest.raises(InputError, match=r"nothing in the area \[9.0, 47.0, 10.0, 48.0\]"):
        opened(country, cut_to=(9, 47, 10, 48))
    with pytest.raises(InputError, match=r"needs an \.osm\.pbf"):
        opened(tmp_path / "map.osm", cut_to=BOX)
    country.write_bytes(country.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut off or damaged"):
        opened(country)
    assert not list(empty_cache.glob("cuts/*.entry.*"))


@pytest.mark.parametrize(
    "settings", [{"cut_to": BOX}, *({"file": "a", "cut_to": bad} for bad in (True, (2, 1, 0, 3)))]
)
def test_a_bad_area_is_refused_with_the_config(settings):
    with pytest.raises(ValidationError, match=r"south, west|cuts the map in file"):
        RoadsConfig(**settings)
