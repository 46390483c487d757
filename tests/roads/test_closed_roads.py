"""Doors on and behind roads that are closed for some or all of the period."""

import math
from itertools import product
from random import Random

import pytest

from subtours.progress import SILENT
from subtours.roads.router import Door, Kerb, OffRoad
from tests.roads.maps import Map, at, hours, position, random_doors, random_town, snap

HOUR = 3600


def open_only(times):
    return {"vehicle": "no", "vehicle:conditional": f"yes @ ({times})"}


def town_with_spur(*driven_arcs):
    """A street, and a spur northwards with 250 m, or 36 s, for each set of tags."""
    town = Map()
    town.way((-500, 0), (0, 0), (500, 0))
    for step, tags in enumerate(driven_arcs):
        town.way((0, 250 * step), (0, 250 * step + 250), **tags)
    return town


def door_at(town, folder, north, period=None):
    return snap(town.router(folder, period=period or hours()), (-400, 0), (0, north))[1]


def in_hours(stays):
    """Each stay is given by its hours, and the seconds of the drives in and out."""
    return [
        (start * HOUR + 60 * math.ceil(into / 60), end * HOUR - 60 * math.ceil(out / 60))
        for start, into, end, out in stays
    ]


def test_a_van_stops_outside_or_drives_in_and_out_within_the_hours(tmp_path):
    kerb = door_at(town_with_spur(open_only("09:00-11:00")), tmp_path, 125)
    assert (position(kerb.point), position(kerb.closed.kerb.point)) == ((0, 0), (0, 125))
    assert kerb.closed.sign == "vehicle:conditional=yes @ (09:00-11:00)"
    assert list(kerb.closed.stays) == in_hours([(1, 22, 3, 22)])


def test_each_run_of_open_hours_is_a_stay(tmp_path):
    kerb = door_at(town_with_spur(open_only("06:00-09:00,11:00-13:00")), tmp_path, 125)
    assert list(kerb.closed.stays) == in_hours([(0, 0, 1, 22), (3, 22, 4, 0)])


def test_all_closures_on_the_way_bind_a_door_on_an_open_road(tmp_path):
    town = town_with_spur(open_only("06:00-11:00"), open_only("09:00-15:00"), {})
    door = door_at(town, tmp_path, 625)
    assert isinstance(door, OffRoad)
    assert list(door.closed.stays) == in_hours([(1, 94, 3, 94)])
    assert list(door_at(town, tmp_path, 125).closed.stays) == in_hours([(0, 0, 3, 22)])


def test_a_gate_binds_only_the_doors_behind_it(tmp_path):
    town = town_with_spur({}, {})
    town.node((0, 250), barrier="gate", opening_hours="09:00-11:00")
    assert door_at(town, tmp_path, 200).closed is None
    assert list(door_at(town, tmp_path, 375).closed.stays) == in_hours([(1, 18, 3, 18)])


@pytest.mark.parametrize("north", [125, 375])
def test_a_road_that_never_opens_is_named(tmp_path, north):
    door = door_at(town_with_spur(open_only("Su"), {}), tmp_path, north)
    assert (door.closed.sign, door.closed.kerb) == ("vehicle:conditional=yes @ (Su)", None)


def test_a_road_that_is_open_all_the_period_is_like_any_other(tmp_path):
    kerb = door_at(town_with_spur(open_only("08:00-12:00")), tmp_path, 125)
    assert (position(kerb.point), kerb.closed) == ((0, 125), None)


def test_a_depot_behind_a_closure_reaches_the_town_in_its_hours(tmp_path):
    town = town_with_spur({}, {}, open_only("09:00-11:00"), {})
    depot, door = snap(town.router(tmp_path, period=hours()), (0, 950), (250, 0))
    assert position(depot.point) == (0, 950)
    assert list(door.closed.stays) == in_hours([(1, 148, 3, 148)])


@pytest.mark.parametrize(("seed", "profile"), [*enumerate(["van", "truck"] * 2)])
def test_a_drive_passes_only_closures_that_bind_one_of_its_ends(tmp_path, seed, profile):
    town, chance, closes = random_town(seed), Random(seed), {}
    places = {number: place for place, number in town.nodes.items()}
    for nodes, tags in town.ways:
        if chance.random() < 0.25:
            hour = closes[places[nodes[1]]] = chance.choice([1, 2, 3])
            tags.update(open_only(f"06:00-{8 + hour}:00"))
    router = town.router(tmp_path, profile=profile, period=hours())
    depot, *doors = (Door(at(*each), turns_freely=False) for each in random_doors(seed, 30))
    ends = []
    for found in router.snap(depot, doors):
        if isinstance(found, Kerb):
            ends.append((found, 4 * HOUR))
        if found.closed and found.closed.stays:
            ends.append((found.closed.kerb, found.closed.stays[0][1]))
    assert sum(until < 4 * HOUR for _, until in ends) > 3
    assert router.table([kerb for kerb, _ in ends], SILENT).max() < HOUR

    trips = list(product(ends, ends))
    legs = router.legs([(start, goal) for (start, _), (goal, _) in trips])
    for ((_, leaves_by), (_, arrives_by)), leg in zip(trips, legs, strict=True):
        points = {position(point) for point in leg.line}
        passed = [hour for (x, y), hour in closes.items() if (round(x), round(y)) in points]
        assert min(leaves_by, arrives_by) <= min(passed, default=4) * HOUR
