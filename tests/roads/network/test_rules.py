import pytest

from subtours.errors import InputError
from tests.roads.maps import GOAL, MIDDLE, START, Map, short_cut_map, takes_short_cut


def case_name(value):
    """The same in every process, as a run on several cores needs, which a set's order is not."""
    return str(sorted(value) if isinstance(value, set) else value)


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "steps"},
        {"highway": "footway"},
        {"highway": "cycleway"},
        {"highway": "track"},
        {"highway": "construction"},
        {"highway": None, "waterway": "river"},
        {"highway": None, "route": "ferry"},
        {"highway": "service", "area": "yes"},
        {"highway": "service", "service": "emergency_access"},
        {"highway": "service", "service": "parking_aisle"},
        {"access": "no"},
        {"access": "private"},
        {"access": "yes", "motor_vehicle": "no"},
        {"motor_vehicle": "destination"},
        {"motor_vehicle": "agricultural;forestry"},
        {"motor_vehicle:forward": "no"},
        {"oneway": "reversible"},
        {"maxheight": "2"},
        {"maxheight": "7'6\""},
        {"maxheight:physical": "2,4 m"},
        {"maxwidth": "1.8"},
        {"maxlength": "5"},
        {"maxweight": "2800 kg"},
        {"smoothness": "impassable"},
        {"maxaxleload": "2"},
        {"width": "1.5"},
        {"hov": "designated"},
        {"hov:lanes": "designated|designated"},
        {"motor_vehicle:lanes": "no|no"},
        {"access": "hov"},
    ],
    ids=case_name,
)
def test_a_van_does_not_cut_through(tmp_path, tags):
    assert not takes_short_cut(short_cut_map(**tags), tmp_path)


@pytest.mark.parametrize(
    "tags",
    [
        {},
        {"access": "no", "motorcar": "yes"},
        {"access": "permissive"},
        {"access": "nonsense"},
        {"highway": "track", "motor_vehicle": "yes"},
        {"motor_vehicle:backward": "no"},
        {"hgv": "no"},
        {"maxheight": "default"},
        {"maxheight": "2.6"},
        {"maxweight": "3.5"},
        {"maxaxleload": "2.5"},
        {"hov": "designated", "hov:lanes": "designated||"},
        {"motor_vehicle:lanes": "no|"},
    ],
    ids=case_name,
)
def test_a_van_may_cut_through(tmp_path, tags):
    assert takes_short_cut(short_cut_map(**tags), tmp_path)


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"junction": "roundabout"}, True, False),
        ({"junction": "circular"}, True, False),
        ({"oneway": "yes", "oneway:bicycle": "no"}, True, False),
    ],
    ids=case_name,
)
def test_one_way_rules(tmp_path, tags, forward, backward):
    town = short_cut_map(**tags)
    assert takes_short_cut(town, tmp_path) == forward
    assert takes_short_cut(town, tmp_path, backward=True) == backward


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ({"hgv": "no"}, {"van", "cargo_bike"}),
        ({"maxheight": "3"}, {"van", "cargo_bike"}),
        ({"maxweight": "7.5"}, {"van", "cargo_bike"}),
        ({"highway": "cycleway"}, {"cargo_bike"}),
        ({"highway": "footway", "bicycle": "yes"}, {"cargo_bike"}),
        ({"oneway": "-1", "oneway:bicycle": "no"}, {"cargo_bike"}),
        ({"oneway": "-1", "cycleway": "opposite_lane"}, {"cargo_bike"}),
        ({"highway": "motorway"}, {"van", "truck"}),
        ({"highway": "primary", "motorroad": "yes"}, {"van", "truck"}),
        ({"highway": "steps"}, set()),
        ({"maxaxleload": "6"}, {"van", "cargo_bike"}),
        ({"motorcar": "no"}, {"cargo_bike"}),
        ({"motor_vehicle": "no", "motorcar": "yes"}, {"van", "cargo_bike"}),
        ({"highway": "track", "motorcar": "yes"}, {"van", "cargo_bike"}),
        ({"oneway": "-1", "oneway:motorcar": "no"}, {"van"}),
        ({"maxweight": "3", "maxweight:motorcar": "none"}, {"van", "cargo_bike"}),
        ({"hgv:maxweight": "7.5"}, {"van", "cargo_bike"}),
        ({"highway": "cycleway", "cargo_bike": "no"}, set()),
        ({"highway": "path", "width": "0.5"}, set()),
        ({"highway": "path", "width": "1.2"}, {"cargo_bike"}),
        (
            {"oneway": "-1", "cycleway:right": "track", "cycleway:right:oneway": "no"},
            {"cargo_bike"},
        ),
        ({"oneway": "-1", "cycleway:left": "lane", "cycleway:left:oneway": "yes"}, {"cargo_bike"}),
        ({"oneway": "-1", "cycleway:left": "lane", "cycleway:left:oneway": "-1"}, set()),
        ({"oneway": "-1", "cycleway:left": "separate", "cycleway:left:oneway": "no"}, set()),
    ],
    ids=case_name,
)
def test_each_profile_has_its_own_roads(tmp_path, tags, passing):
    town, profiles = short_cut_map(**tags), ("van", "truck", "cargo_bike")
    assert {each for each in profiles if takes_short_cut(town, tmp_path, profile=each)} == passing


@pytest.mark.parametrize(
    ("tags", "van", "bike"),
    [
        ({"barrier": "bollard"}, False, True),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True, True),
        ({"barrier": "cycle_barrier"}, False, False),
        ({"barrier": "gate"}, True, True),
        ({"barrier": "gate", "access": "private"}, False, False),
        ({"barrier": "gate", "locked": "yes"}, False, False),
        ({"barrier": "height_restrictor", "maxheight": "2"}, False, True),
        ({"barrier": "kissing_gate", "access": "yes"}, False, False),
        ({"barrier": "stile", "bicycle": "dismount"}, False, False),
        ({"barrier": "cycle_barrier", "bicycle": "yes"}, False, False),
        ({"barrier": "bollard", "bollard": "fixed", "motor_vehicle": "yes"}, False, True),
        ({"barrier": "bollard", "cargo_bike": "no"}, False, False),
        ({"barrier": "jersey_barrier", "access": "yes"}, False, True),
        ({"barrier": "block", "access": "yes", "maxwidth": "2.2"}, True, True),
        ({"barrier": "kerb", "kerb": "raised", "access": "yes"}, False, False),
        ({"barrier": "kerb", "height": "0.15"}, False, False),
        ({"barrier": "kerb", "kerb": "lowered"}, True, True),
        ({"barrier": "kerb", "kerb": "raised", "highway": "crossing"}, True, True),
    ],
    ids=case_name,
)
def test_barriers(tmp_path, tags, van, bike):
    town = short_cut_map()
    town.node(MIDDLE, **tags)
    assert takes_short_cut(town, tmp_path) == van
    assert takes_short_cut(town, tmp_path, profile="cargo_bike") == bike


def test_both_sides_of_a_bollard_are_served(tmp_path):
    town = short_cut_map()
    town.node(MIDDLE, barrier="bollard")
    assert town.drive(tmp_path, (190, 0), (210, 0)).metres == pytest.approx(1580, abs=1)


@pytest.mark.parametrize(
    "tags",
    [
        {"access": "private"},
        {"motor_vehicle": "destination"},
        {"access": "no", "goods": "delivery"},
        {"maxweight": "2", "maxweight:conditional": "none @ destination"},
        {"maxweight": "2", "maxweight:conditional": "no @ (delivery; psv)"},
        {"maxweight": "2", "maxweight:destination": "none"},
        {"maxweight": "2", "maxweight:delivery": "7.5"},
        {"maxweight": "2", "maxweight:except": "psv;destination"},
        {"maxweight": "2", "hgv": "destination"},
        {"maxlength": "5", "goods:conditional": "delivery @ (length > 5)"},
        {"access": "no", "access:conditional": "yes @ delivery"},
        {"highway": "residential", "goods": "local"},
        {"motor_vehicle": "no", "motor_vehicle:conditional": "delivery @ (06:00-11:00)"},
    ],
    ids=case_name,
)
def test_a_restricted_road_leads_to_its_own_doors_in_the_plain_time(tmp_path, tags):
    plain = short_cut_map().drive(tmp_path, START, (300, 0))
    restricted = short_cut_map(**tags).drive(tmp_path, START, (300, 0))
    assert (restricted.seconds, restricted.path) == (plain.seconds, plain.path)
    assert not takes_short_cut(short_cut_map(**tags), tmp_path)


@pytest.mark.parametrize(
    "tags",
    [
        {"maxweight": "2", "maxweight:destination": "3"},
        {"maxweight": "2", "hgv": "destination", "bridge": "yes"},
        {"maxweight": "2", "access": "destination"},
        {"maxheight": "2", "hgv": "destination"},
        {"maxheight:physical": "2", "maxheight:conditional": "none @ delivery"},
    ],
    ids=case_name,
)
def test_what_is_no_exception_to_a_limit(tmp_path, tags):
    assert short_cut_map(**tags).drive(tmp_path, START, (150, 0)).path[-1] == (0, 0)


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ({}, {"cargo_bike"}),
        ({"foot": "yes", "bicycle": "yes"}, {"cargo_bike"}),
        ({"ferry": "footway", "bicycle": "no"}, set()),
        ({"motorcar": "yes", "bicycle": "no"}, {"van"}),
        ({"motor_vehicle": "yes"}, {"van", "truck", "cargo_bike"}),
        ({"ferry": "secondary", "hgv": "no"}, {"van", "cargo_bike"}),
    ],
    ids=case_name,
)
def test_whom_a_ferry_takes(tmp_path, tags, passing):
    town = short_cut_map(highway=None, route="ferry", duration="00:01", **tags)
    profiles = ("van", "truck", "cargo_bike")
    taken = {
        each for each in profiles if takes_short_cut(town, tmp_path, profile=each, ferries=True)
    }
    assert taken == passing


def test_a_private_road_is_no_short_cut_to_another_private_door(tmp_path):
    town = short_cut_map(access="private")
    town.way((600, 0), (800, 0), access="private")
    assert MIDDLE not in town.drive(tmp_path, START, (700, 0)).path


def test_a_way_is_split_where_the_map_lacks_a_node(tmp_path):
    town = short_cut_map()
    town.ways[1] = [town.node((east, 0)) for east in range(0, 500, 100)], {"highway": "residential"}
    town.missing.add(MIDDLE)
    assert not takes_short_cut(town, tmp_path)
    assert town.drive(tmp_path, START, (90, 0)).path[-1] == (90, 0)


@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ({}, 40),
        ({"maxspeed": "30 mph"}, 0.8 * 48.3),
        ({"maxspeed": "50;30"}, 0.8 * 30),
        ({"maxspeed": "DE:urban"}, 0.8 * 50),
        ({"maxspeed": "DE:zone30"}, 0.8 * 30),
        ({"maxspeed": "walk"}, 0.8 * 7),
        ({"maxspeed": "none"}, 100),
        ({"maxspeed": "0"}, 40),
        ({"maxspeed": "signals"}, 40),
        ({"maxspeed": "70", "maxspeed:forward": "30", "maxspeed:backward": "10"}, 0.8 * 30),
        ({"maxspeed": "70", "surface": "cobblestone"}, 30),
        ({"maxspeed": "BE-BRU:urban"}, 0.8 * 30),
        ({"maxspeed:type": "DE:zone30"}, 0.8 * 30),
        ({"maxspeed:type": "GB:zone20"}, 0.8 * 32.2),
        ({"source:maxspeed": "BE-VLG:rural"}, 0.8 * 70),
        ({"zone:maxspeed": "DE:20"}, 0.8 * 20),
        ({"zone:maxspeed": "20", "zone:traffic": "DE:urban"}, 0.8 * 20),
        ({"maxspeed": "70", "maxspeed:type": "DE:urban"}, 0.8 * 70),
        ({"source:maxspeed": "25"}, 40),
        ({"maxspeed": "70", "maxspeed:conditional": "30 @ (weight>3)"}, 0.8 * 30),
    ],
    ids=case_name,
)
def test_speeds(tmp_path, tags, speed):
    town = Map()
    town.way((0, 0), (5000, 0), highway="tertiary", **tags)
    seconds = town.drive(tmp_path, (0, 0), (5000, 0)).seconds
    assert seconds == pytest.approx(3.6 * 5000 / speed, rel=0.01)


def test_each_part_of_a_road_is_timed_at_its_own_speed(tmp_path):
    town = Map()
    town.way((0, 0), (1000, 0), maxspeed="45")
    town.way((1000, 0), (1100, 0), highway="primary", maxspeed="112.5")
    assert town.drive(tmp_path, (0, 0), (1100, 0)).seconds == 100 + 4


def test_a_ferry_is_an_option_and_keeps_its_timetable(tmp_path):
    town = short_cut_map(highway=None, route="ferry", duration="00:02", motorcar="yes")
    crossing = town.drive(tmp_path, START, GOAL, ferries=True)
    assert MIDDLE in crossing.path
    assert crossing.seconds == pytest.approx(120 + 200 * 3.6 / 25, abs=1)


def test_traffic_slows_vans_but_not_bikes(tmp_path):
    def seconds(**settings):
        return short_cut_map().drive(tmp_path, START, GOAL, **settings).seconds

    assert seconds(traffic=1.5) == pytest.approx(1.5 * seconds(), abs=1.5)
    assert seconds(traffic=1.5, profile="cargo_bike") == seconds(profile="cargo_bike")


def test_a_changed_profile_changes_the_route(tmp_path):
    profiles = {"low_van": {"based_on": "van", "height_metres": 1.9}}
    town = short_cut_map(maxheight="2")
    assert takes_short_cut(town, tmp_path, profile="low_van", profiles=profiles)


def test_a_map_without_a_usable_road_is_refused(tmp_path):
    town = Map()
    with pytest.raises(InputError, match="no road that the profile 'van' may drive"):
        town.router(tmp_path)
    town.way((0, 0), (100, 0), highway="footway")
    with pytest.raises(InputError, match="no road that the profile 'van' may drive"):
        town.router(tmp_path)
