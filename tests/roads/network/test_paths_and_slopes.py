"""Trails, slopes, side paths, ramps, lifts, squares and bollards."""

import pytest

from subtours.config.profile import bundled_profile
from subtours.config.roads import RoadsConfig
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.export import road_graph
from subtours.roads.network.tag_values import gradient, trail_grade
from tests.roads.maps import (
    GOAL,
    MIDDLE,
    START,
    Map,
    as_xml,
    drive,
    router_for,
    short_cut_map,
    takes_short_cut,
)

BIKE, PORTER = "cargo_bike", "porter"


def tagged(text):
    return dict(tag.split("=") for tag in text.split())


def who_passes(town, folder, profiles=("van", BIKE, PORTER)):
    return [each for each in profiles if takes_short_cut(town, folder, profile=each)]


@pytest.mark.parametrize(
    ("tags", "profiles"),
    [
        ("highway=path sac_scale=hiking mtb:scale=1", [BIKE, PORTER]),
        ("highway=path sac_scale=mountain_hiking", []),
        ("highway=path sac_scale=alpine_hiking bicycle=designated foot=designated", []),
        ("highway=path mtb:scale=2-", []),
        ("highway=path mtb:scale:imba=3", []),
        ("highway=track sac_scale=mountain_hiking motor_vehicle=yes", ["van"]),
        ("highway=residential sac_scale=alpine_hiking", ["van", BIKE, PORTER]),
        ("highway=trunk", ["van"]),
        ("highway=trunk cycleway:right=lane", ["van", BIKE]),
        ("highway=trunk_link sidewalk=left", ["van", PORTER]),
        ("highway=trunk sidewalk:both=yes sidewalk:both:bicycle=yes", ["van", BIKE, PORTER]),
        ("highway=trunk sidewalk=separate cycleway=no", ["van"]),
        ("highway=trunk sidewalk=both cycleway=track foot=no bicycle=no", ["van"]),
        ("highway=trunk sidewalk=both cycleway=lane motorroad=yes", ["van"]),
        ("highway=motorway cycleway=shoulder sidewalk=right", ["van"]),
        ("highway=footway cycleway=track", [PORTER]),
        ("highway=steps ramp=yes", [BIKE, PORTER]),
        ("highway=steps ramp:wheelchair=yes", [BIKE, PORTER]),
        ("highway=steps ramp=yes ramp:bicycle=yes", [BIKE]),
        ("highway=steps ramp:luggage=automatic", [PORTER]),
        ("highway=steps ramp:stroller=yes bicycle=no", [PORTER]),
        ("highway=steps ramp=separate ramp:wheelchair=separate", []),
        ("highway=steps ramp=yes conveying=forward", []),
        ("highway=elevator", [BIKE, PORTER]),
        ("highway=elevator area=yes", [BIKE, PORTER]),
        ("highway=elevator maxlength=2", [PORTER]),
    ],
)
def test_who_may_use_a_way(tmp_path, tags, profiles):
    town = short_cut_map(**tagged(tags))
    # So slow a way round makes the short cut the faster one wherever it is open.
    town.ways[-1][1]["maxspeed"] = "1"
    assert who_passes(town, tmp_path) == profiles


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ("access=yes", False),
        ("access=permissive vehicle=yes", False),
        ("access=yes bicycle=yes foot=yes", False),
        ("access=yes barrier=post", False),
        ("access=yes bollard=removable", True),
        ("access=yes bollard=rising", True),
        ("access=yes maxwidth:physical=2.3", True),
        ("access=yes opening_hours=24/7", True),
        ("access=no motorcar=yes", True),
        ("bollard=removable", False),
    ],
)
def test_a_van_at_a_bollard(tmp_path, tags, passes):
    town = short_cut_map()
    town.node(MIDDLE, **{"barrier": "bollard"} | tagged(tags))
    assert takes_short_cut(town, tmp_path) == passes


@pytest.mark.parametrize("profile", ["van", "truck", BIKE, PORTER])
def test_a_slope_adds_time_for_its_height_in_each_direction(tmp_path, profile):
    def seconds(incline, *ends):
        town = Map()
        town.way((0, 0), (400, 0), incline=incline)
        return town.drive(tmp_path, *ends, profile=profile).seconds

    ends, height, rules = ((0, 0), (400, 0)), 400 * (0.25 - 0.04), bundled_profile(profile)
    flat, up, down = seconds("up", *ends), seconds("25%", *ends), seconds("25%", *ends[::-1])
    assert up > down > flat == seconds("3%", *ends)
    assert up - flat == pytest.approx(height * rules.climb_seconds, abs=1)
    assert down - flat == pytest.approx(height * rules.descent_seconds, abs=1)
    assert seconds("-25%", *ends) == down


def test_gradients_and_grades_as_mappers_type_them():
    slopes = {"7": 0.07, "-7,5 %": -0.075, "45°": 1, "5%;-9%": -0.09, "steep": 0, "900%": 0, "": 0}
    assert {text: gradient(text) for text in slopes} == pytest.approx(slopes)
    grades = {"T3": 3, "S2+": 2, "hiking;alpine_hiking": 4, "yes": 0, "$": 0, "25": 0, "": 0}
    assert {text: trail_grade(text) for text in grades} == grades


@pytest.mark.parametrize(("as_node", "as_way"), [(True, False), (False, True), (True, True)])
def test_a_lift_is_waited_for_once(tmp_path, as_node, as_way):
    town = Map()
    town.way((0, 0), (100, 0), highway="footway")
    town.way((100, 0), (101, 0), highway="elevator" if as_way else "footway")
    town.way((101, 0), (200, 0), highway="footway")
    for place in [(100, 0), (101, 0)][: as_node * (1 + as_way)]:
        town.node(place, highway="elevator")
    walk = town.drive(tmp_path, (0, 0), (200, 0), profile=PORTER)
    assert walk.seconds == pytest.approx(200 / 1.25 + 60, abs=1.5)


def test_a_lift_may_bar_bikes(tmp_path):
    town = short_cut_map(highway="cycleway")
    town.node(MIDDLE, highway="elevator", bicycle="no")
    assert who_passes(town, tmp_path) == [PORTER]


def town_with_square(**tags):
    """Along the square's outline, which has two ways, it is 640 m from START to GOAL."""
    town = short_cut_map(highway=None)
    town.square(
        ("outer", [(0, 0), (0, 20), (400, 20), (400, 0)]),
        ("outer", [(400, 0), (400, -90), (0, -90), (0, 0)]),
        ("inner", [(190, 0), (210, 0), (200, -10), (190, 0)]),
        **tags,
    )
    return town


@pytest.mark.parametrize(
    ("tags", "profile", "metres"),
    [
        ({"name": "Old Market, 100% = yes"}, PORTER, 640),
        ({"highway": "footway"}, PORTER, 640),
        ({"foot": "no"}, PORTER, 1400),
        ({"highway": "service"}, "van", 1400),
    ],
    ids=str,
)
def test_a_square_that_is_a_multipolygon(tmp_path, tags, profile, metres):
    walk = town_with_square(**tags).drive(tmp_path, START, GOAL, profile=profile)
    assert walk.metres == pytest.approx(metres, abs=1)


def test_a_door_on_the_inner_ring_of_a_square_is_served_from_the_outer(tmp_path):
    walk = town_with_square().drive(tmp_path, START, (200, 0), profile=PORTER)
    assert walk.path[-1] == (200, 20)


def test_a_square_from_an_editor_and_one_that_the_map_cuts(tmp_path):
    town = town_with_square()
    town.missing.add((400, -90))
    elements = town.elements()
    elements[-1]["members"].append({"type": "way", "ref": 99, "role": "outer"})
    text = as_xml(elements).replace(' id="', ' id="-').replace(' ref="', ' ref="-')
    (tmp_path / "drawn.osm").write_text(text, encoding="utf-8")
    router = router_for(RoadsConfig(file=tmp_path / "drawn.osm"), PORTER)
    assert drive(router, START, GOAL).metres == pytest.approx(640, abs=1)


@pytest.mark.parametrize("profile", [BIKE, PORTER])
def test_an_exported_graph_keeps_these_ways_and_their_times(tmp_path, profile):
    town = Map()
    town.way((0, 0), (100, 0), highway="trunk", cycleway="lane", sidewalk="both", incline="9%")
    town.way((100, 0), (120, 0), highway="steps", ramp="yes")
    town.way((120, 0), (125, 0), highway="elevator")
    town.way((125, 0), (200, 0), (300, 0))
    town.node((200, 0), highway="elevator")
    settings = RoadsConfig(file=town.write(tmp_path))
    graph = road_graph(settings, open_map(settings, [], SILENT), profile, SILENT)
    routers = router_for(settings, profile), router_for(RoadsConfig(), profile, graph)
    own, read_back = (drive(each, (10, 0), (290, 0)) for each in routers)
    assert (read_back.seconds, round(read_back.metres)) == (own.seconds, 280)


def test_a_profile_of_the_first_release_keeps_its_own_speed_on_steps(tmp_path):
    profiles = {"runner": {"based_on": PORTER, "speeds": {"steps": 3.6}}}
    for tags in ({}, {"ramp": "yes"}):
        town = short_cut_map(highway="steps", **tags)
        walk = town.drive(tmp_path, START, GOAL, profile="runner", profiles=profiles)
        assert walk.seconds == pytest.approx(200 / 1.25 + 400, abs=1)
