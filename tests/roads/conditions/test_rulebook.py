import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subtours.config.roads import RoadsConfig
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.conditions.rulebook import Rulebook
from subtours.roads.export import road_graph
from subtours.roads.network.access import Access
from tests.roads.maps import (
    CORNER,
    GOAL,
    MIDDLE,
    START,
    drive,
    hours,
    router_for,
    short_cut_map,
    takes_short_cut,
)

TRUCK = RoadsConfig().profile_named("truck")
JULY = hours(date="2027-07-13")


def conditional(key, value, **plain):
    return {f"{key}:conditional": value, **plain}


@pytest.mark.parametrize(
    ("tags", "when_open"),
    [
        (conditional("access", "no @ (Nov-Apr)"), JULY),
        (conditional("access", "yes @ (May-Oct)", access="no"), JULY),
        (conditional("motor_vehicle", "no @ (2026 Oct 01-2027 Jun 30)"), JULY),
        (conditional("vehicle", "no @ (Tu 06:00-17:00; Sa)"), hours(date="2027-01-13")),
        (conditional("vehicle", "no@11:59-13:00"), hours(length=3.9)),
        (conditional("vehicle", "no @ (Sa); no @ (07:00-08:01)"), hours("08:01")),
        (conditional("vehicle", "no @ (06:00-18:00); yes @ (13:00-17:00)"), hours("13:00")),
        (conditional("goods", "destination @ (07:00-09:00)"), hours("09:00")),
        (conditional("goods:forward", "no @ (07:00-09:00)"), hours("09:00")),
        (conditional("vehicle", "no @ (weight>3 AND Nov-Apr)"), JULY),
        (conditional("maxweight", "2.8 @ (06:00-22:00)"), hours("22:00")),
        (conditional("maxlength", "none @ (Jul)", maxlength="5"), JULY),
        (conditional("oneway", "-1 @ (07:30-09:00)"), hours("09:00")),
        (conditional("oneway", "no @ (Sa)", oneway="-1"), hours(date="2027-01-16")),
        (conditional("hov", "designated @ (Mo-Fr 07:00-09:00)"), hours("09:00")),
        ({"opening_hours": "09:00-18:00"}, hours("09:00")),
    ],
    ids=str,
)
def test_a_rule_that_holds_for_any_of_the_period_bars_the_short_cut(tmp_path, tags, when_open):
    town = short_cut_map(**tags)
    assert not takes_short_cut(town, tmp_path, period=hours())
    assert takes_short_cut(town, tmp_path, period=when_open)


@pytest.mark.parametrize(
    ("tags", "van", "truck"),
    [
        (conditional("hgv", "no @ (weight>7.5)"), True, False),
        (conditional("motor_vehicle", "no @ (weight > 3500 kg)"), True, False),
        (conditional("motor_vehicle", "no @ (weight>=3.5)"), False, False),
        (conditional("motor_vehicle", "no @ (weight>12)"), True, True),
        (conditional("vehicle", "destination @ (length>8)"), True, False),
        (conditional("vehicle", "yes @ (weight<7.5)", vehicle="no"), True, False),
        (conditional("vehicle", "yes @ (occupants>1)", vehicle="no"), False, False),
        (conditional("vehicle", "yes @ permit_holder", vehicle="no"), False, False),
        (conditional("vehicle", "yes @ (if you ask)", vehicle="no"), False, False),
        (conditional("vehicle", "no @ (if it is busy)"), False, False),
        (conditional("vehicle", "no @ snow"), True, True),
        (conditional("access", "no @ (Tu)", goods="yes"), True, False),
        (conditional("bus", "no @ (Tu)"), True, True),
    ],
    ids=str,
)
def test_whom_a_condition_binds(tmp_path, tags, van, truck):
    town = short_cut_map(**tags)
    assert takes_short_cut(town, tmp_path, period=hours()) == van
    assert takes_short_cut(town, tmp_path, period=hours(), profile="truck") == truck


@pytest.mark.parametrize("period", [hours(), hours(length=2), None])
@pytest.mark.parametrize("value", ["delivery", "yes"])
def test_a_pedestrian_zone_is_no_short_cut_even_in_its_hours(tmp_path, value, period):
    tags = conditional("motor_vehicle", f"{value} @ (06:00-11:00)", highway="pedestrian")
    assert not takes_short_cut(
        short_cut_map(detour="living_street", **tags), tmp_path, period=period
    )


def test_a_street_that_opens_by_the_clock_is_no_short_cut_either(tmp_path):
    town = short_cut_map(**conditional("vehicle", "yes @ (06:00-18:00)", vehicle="no"))
    assert not takes_short_cut(town, tmp_path, period=hours())
    assert town.drive(tmp_path, START, MIDDLE, period=hours()).path[-1] == MIDDLE


@pytest.mark.parametrize("tags", [{"barrier": "toll_booth"}, {"highway": "traffic_signals"}])
def test_opening_hours_that_close_no_road(tmp_path, tags):
    town = short_cut_map()
    town.node(MIDDLE, opening_hours="Su", **tags)
    assert takes_short_cut(town, tmp_path, period=hours())


def test_a_conditional_one_way_street_stays_open_the_right_way(tmp_path):
    town = short_cut_map(**conditional("oneway", "yes @ (07:30-09:00)"))
    assert takes_short_cut(town, tmp_path, period=hours())
    assert not takes_short_cut(town, tmp_path, period=hours(), backward=True)


def test_a_gate_with_hours(tmp_path):
    town = short_cut_map()
    town.node(MIDDLE, barrier="gate", opening_hours="09:00-18:00")
    assert not takes_short_cut(town, tmp_path, period=hours())
    assert takes_short_cut(town, tmp_path, period=hours("09:00"))


@pytest.mark.parametrize(
    ("kind", "condition"),
    [(None, "no_straight_on @ (Mo-Fr 07:00-09:00)"), ("no_straight_on", "none @ (09:00-07:00)")],
)
def test_a_turn_ban_by_the_hour(tmp_path, kind, condition):
    town = short_cut_map()
    town.ways[3][1]["oneway"] = "yes"
    town.ban(kind, 1, (0, 0), 2, **conditional("restriction", condition))
    assert not takes_short_cut(town, tmp_path, period=hours())
    assert takes_short_cut(town, tmp_path, period=hours("09:00"))


def test_an_exempt_firm_passes(tmp_path):
    town = short_cut_map(**conditional("access", "no @ (Nov-Apr)"))
    exempt = {"van": {"obeys_hours": False}}
    assert takes_short_cut(town, tmp_path, period=hours(), profiles=exempt)


def test_a_network_is_built_again_only_when_what_is_open_changes(tmp_path, empty_cache):
    town = short_cut_map(**conditional("access", "no @ (Mo 10:00-11:00; Tu 09:00-10:00)"))
    town.ways[0][1].update(conditional("maxspeed", "10 @ (We)"))
    town.way((0, 0), (0, -50), (0, -100), highway="footway")
    town.node((0, -50), barrier="gate", opening_hours="Th")

    def networks_after(*days):
        for day in days:
            town.router(tmp_path, period=hours(date=f"2027-01-{day}"))
        return len(list(empty_cache.glob("roads/*.entry")))

    assert networks_after(13, 14, 15, 20) == 1
    assert networks_after(11, 12, 18) == 2


@pytest.mark.parametrize("key", ["access", "oneway"])
def test_an_exported_graph_serves_any_date(tmp_path, key):
    value = "no" if key == "access" else "-1"
    town = short_cut_map(**conditional(key, f"{value} @ (Nov-Apr)"))
    roads = RoadsConfig(file=town.write(tmp_path))
    graph = road_graph(roads, open_map(roads, [], SILENT), "van", SILENT)
    routers = (router_for(RoadsConfig(), graph=graph, period=each) for each in (hours(), JULY))
    assert [round(drive(router, START, GOAL).metres) for router in routers] == [1400, 600]


PIECES = "no yes delivery none 2 @ @ ( ) ; AND weight > = 7.5 t axles Mo Jan 09:00-10:00 wet ² |"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sampled_from(["access", "hgv:forward", "oneway", "maxweight", "restriction"]),
    st.lists(st.sampled_from(PIECES.split()), max_size=12).map(" ".join),
)
def test_no_condition_opens_a_road_that_a_more_specific_key_closes(key, text):
    rulebook = Rulebook(TRUCK, ferries=False, period=hours(), place=CORNER)
    tags = conditional(key, text, highway="residential")
    assert rulebook.way(tags | {"hgv:backward": "no"}).passages[1].access == Access.CLOSED
    assert all(rule.startswith(("no_", "only_")) for rule in rulebook.turn(tags))
