"""Which of Nominatim's results `roads.place` is taken to be."""

import pytest

from subtours.errors import InputError, ServiceError
from subtours.geometry import Point
from subtours.progress import SILENT
from subtours.run.log import RunLog
from tests.osm.loopback import Reply, serving
from tests.osm.services import MAP, asked_box, fetch
from tests.roads.maps import at

pytestmark = pytest.mark.usefixtures("clock")


def result(name, kind, east, reach, *, is_node=False):
    (south, west), (north, far) = at(east - reach, -reach), at(east + reach, reach)
    ring = [(west, south), (far, south), (far, north), (west, north), (west, south)]
    shape = ("Point", at(east, 0)[::-1]) if is_node else ("Polygon", [ring])
    return {
        "display_name": name,
        **dict(zip(("class", "type"), kind.split("="), strict=True)),
        "boundingbox": [str(each) for each in (south, north, west, far)],
        "geojson": dict(zip(("type", "coordinates"), shape, strict=True)),
    }


BUILDING = result("Au, an inn", "building=yes", 15_000, 20)
VILLAGE = result("Au, a village", "place=village", 0, 2000, is_node=True)
TOWN = result("Au, a town", "boundary=administrative", 90_000, 3000)


def au(results=(BUILDING, TOWN, VILLAGE)):
    return serving(lambda request: Reply(results if request.path == "/search" else MAP))


def taken(url, points=(), **settings):
    log = RunLog(SILENT)
    fetch(url, points, place="Au", progress=log, **settings)
    return log.notes


@pytest.mark.parametrize(
    ("east", "name"),
    [(500, "a village"), (4500, "a village"), (91_000, "a town"), (15_000, "an inn")],
)
def test_the_place_at_the_depot_is_taken_and_every_run_says_so(east, name):
    with au() as (url, requests):
        first = taken(url, depot=at(east, 0))
    assert first == taken(url, depot=at(east, 0)) == [f"roads.place is taken to be Au, {name}."]
    assert any(asked_box(request).holds(at(east, 0)) for request in requests[1:])


def test_a_village_wins_over_a_building_at_the_depot_and_reaches_its_usual_size():
    with au([result("Au, a depot", "building=yes", 0, 20), VILLAGE]) as (url, requests):
        assert taken(url, depot=at(0, 0)) == ["roads.place is taken to be Au, a village."]
    assert asked_box(requests[-1]).holds(at(-4900, 4900))


def test_two_configs_with_one_name_get_a_map_each_from_one_search():
    with au() as (url, requests):
        maps = [fetch(url, place="Au", depot=at(east, 0)).path for east in (0, 90_000, 100)]
    assert maps[0] == maps[2] != maps[1]
    assert [request.path for request in requests].count("/search") == 1


def test_a_depot_in_none_of_them_is_an_error_that_lists_them():
    with au() as (url, requests), pytest.raises(InputError) as error:
        taken(url, depot=at(40_000, 0))
    assert "Au, a town (47.0 km away); Au, a village (38.0 km away); Au, an inn" in str(error.value)
    assert len(requests) == 1


def test_without_the_depots_coordinates_the_rows_decide_or_the_doubt_is_told():
    with au() as (url, _):
        assert taken(url, [Point(0, 0), at(0, 0), at(9, 9)]) == taken(url, depot=at(0, 0))
        (note,) = taken(url)
    assert "taken to be Au, a town. It could also be Au, a village. Give depot.lat" in note


@pytest.mark.parametrize("results", [[7], [{"display_name": "Au"}], [{"boundingbox": "abcd"}]])
def test_a_senseless_answer_is_a_service_error_and_is_not_kept(results, empty_cache):
    with au(results) as (url, _), pytest.raises(ServiceError, match="not in Nominatim's format"):
        taken(url)
    assert not list(empty_cache.glob("places/*.entry"))
