"""Proofs, final times and spare vehicles, for shipments and hubs. None of these needs a search."""

from dataclasses import replace

import pytest

from subtours.model.custody import Ledger
from subtours.model.occupancy import first_overflow
from subtours.model.plan import Action, LeftOut, Reason, Route, Step
from subtours.model.timetable import make_plan
from subtours.solver.day.draft import Draft
from subtours.solver.day.feasibility import earliest_deadlines, unservable_in_day
from subtours.solver.day.margin.padding import at_extreme
from subtours.solver.day.spare_vehicles import with_spare_vehicles
from subtours.solver.day.timing import best_times
from subtours.solver.mirror import as_collection, as_delivery
from subtours.solver.ties import reorder_routes
from tests.checker.days import tight_day
from tests.checker.second_opinion import assert_valid
from tests.solver.courier_days import random_courier_day
from tests.solver.solving import on_a_line

HUB = 5


def step(action, place, *items, start=0):
    return Step(action=Action(action), place=place, start=start, items=items)


def line(**keys):
    usual = {"items": 4, "shipments": [[1, 2], [3, 4]], "load": [0, 0, 3, 0, 2, 0]}
    usual |= {"drop_points": [HUB], "meeting_time": 20}
    return on_a_line([0, 100, 200, 300, 400, 500], **usual | keys)


def at(**cells):
    """A list by place, from keywords such as `p2=90`."""
    return [cells.get(f"p{place}") for place in range(6)]


def draft_of(routes):
    return Draft(tuple(routes), tuple(Ledger.of(route.steps for route in routes).transfers()))


def starts(routes):
    return [[each.start for each in route.steps] for route in routes]


SMALL_AND_LARGE = [{"capacity": 1}, {"capacity": 9}]
APART = {"vehicle_types": [{}, {}], "allowed_types": at(p1=[0], p2=[1])}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"vehicle_types": [{"capacity": 2}]}, Reason.TOO_HEAVY),
        ({"vehicle_types": SMALL_AND_LARGE, "allowed_types": at(p1=[0])}, Reason.TOO_HEAVY),
        ({"allowed_types": at(p1=[])}, Reason.NOT_ALLOWED),
        (APART, None),
        (APART | {"max_handovers": 0}, Reason.NOT_ALLOWED),
        ({"windows": at(p1=[500, 600], p2=[0, 610])}, None),
        ({"windows": at(p1=[500, 600], p2=[0, 609])}, Reason.WINDOW),
        ({"windows": at(p1=[500, 600]), "deadline": 619}, Reason.DEADLINE),
        ({"max_rides": at(p2=100)}, None),
        ({"max_rides": at(p2=99)}, Reason.RIDE),
        ({"max_rides": at(p2=300), "windows": at(p1=[0, 90], p2=[400, 900])}, None),
        ({"max_rides": at(p2=300), "windows": at(p1=[0, 90], p2=[401, 900])}, Reason.RIDE),
    ],
)
def test_both_ends_get_the_reason_that_is_proven(keys, reason):
    assert unservable_in_day(line(**keys)) == dict.fromkeys((1, 2) if reason else (), reason)


def test_a_detour_or_a_quicker_vehicle_in_between_may_make_a_ride_short_enough():
    day = line(max_rides=at(p2=60))
    quick = replace(day.travel[0], durations=day.travel[0].durations.copy())
    quick.durations[1, HUB] = quick.durations[HUB, 2] = 30
    assert unservable_in_day(day)
    assert not unservable_in_day(replace(day, travel=(quick,)))


def test_the_earliest_deadline_includes_the_pick_up():
    assert earliest_deadlines(line()) == (120, 120)


def test_no_reason_is_stated_for_what_a_valid_plan_serves_and_its_best_timing_is_valid():
    timed = 0
    for seed in range(90):
        day, plan = tight_day(seed, 2 + seed % 7, random_courier_day)
        quickest = as_delivery(at_extreme(day, slowest=False))
        proven = unservable_in_day(quickest, mirrored=day.collect)
        assert proven.keys() <= {entry.item for entry in plan.left_out}, seed
        # Where steps take no time, their times do not tell which drop a fetch belongs to.
        if "congestion" not in day.rules and day.meeting_time:
            routes = best_times(day, draft_of(plan.vehicles))
            assert_valid(day, best := make_plan(day, routes, plan.left_out))
            assert best.cost <= plan.cost, seed
            reordered = best_times(day, draft_of(reorder_routes(day, routes, 0)))
            assert_valid(day, make_plan(day, reordered, plan.left_out))
            timed += 1
    assert timed > 30


def test_a_pick_up_waits_so_that_its_ride_is_not_too_long():
    day = line(max_rides=at(p2=150), windows=at(p3=[0, 0], p2=[1000, 2000]))
    steps = step("pick_up", 3, 4), step("deliver", 4, 4), step("pick_up", 1, 2)
    routes = best_times(day, Draft((Route((*steps, step("deliver", 2, 2))),)))
    assert starts(routes) == [[0, 110, 840, 1000]]


BY_HUB = [
    Route((step("pick_up", 1, 2), step("drop", HUB, 2))),
    Route((step("fetch", HUB, 2), step("deliver", 2, 2))),
    Route((step("pick_up", 3, 4), step("drop", HUB, 4))),
    Route((step("fetch", HUB, 4), step("deliver", 4, 4))),
]


@pytest.mark.parametrize(("urgent", "other"), [(2, 4), (4, 2)])
def test_a_drop_waits_for_the_hub_to_open_and_for_room_in_the_order_that_works(urgent, other):
    last = 640 + 100 * (HUB - urgent)
    hubs = [{"at": HUB, "capacity": 4, "hours": [600, 680]}]
    day = line(hubs=hubs, windows=at(**{f"p{urgent}": [0, last]}))
    routes = best_times(day, draft_of(BY_HUB))
    assert_valid(day, make_plan(day, routes))
    assert (routes[urgent - 2].steps[1].start, routes[other - 2].steps[1].start) == (600, 640)
    assert best_times(line(hubs=[hubs[0] | {"hours": [600, 679]}]), draft_of(BY_HUB)) is None


def test_a_collection_has_its_hubs_hours_and_its_order_there_mirrored():
    hubs = [{"at": 3, "capacity": 1, "hours": [300, 380]}]
    keys = {"items": 2, "collect": True, "load": [0, 1, 1, 0], "meeting_time": 20}
    day = on_a_line([0, 100, 200, 300], **keys, drop_points=[3], hubs=hubs, deadline=2000)
    mirrored = as_delivery(day)
    feeders = [Route((step("load", 0, item), step("drop", 3, item))) for item in (1, 2)]
    riders = [Route((step("fetch", 3, item), step("deliver", item, item))) for item in (1, 2)]
    draft = as_collection(day, draft_of(best_times(mirrored, draft_of(feeders + riders))))
    assert not first_overflow(day, [route.steps for route in draft.routes])
    assert_valid(day, make_plan(day, best_times(day, draft)))


def test_spare_vehicles_serve_shipments_within_all_rules():
    served = 0
    for seed in range(30):
        day = random_courier_day(seed, 2 + seed % 9, collect=False)
        routes = with_spare_vehicles(day, (), day.jobs)
        doors = {day.door_item(s) for own in routes for s in own.steps if s.items}
        if day.may_leave_out:
            left_out = (LeftOut(item, Reason.NO_VEHICLE) for item in day.jobs if item not in doors)
            assert_valid(day, make_plan(day, routes, left_out))
            served += len(doors & day.jobs.shipments.keys())
    assert served > 8
