"""Loops on foot and the minimum paid time, on days that are small enough to solve by hand."""

import random
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from subtours.errors import DeadlineError
from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.plan import AT_DOOR, Action, Reason, Route, loops_in
from tests.solver.begun_days import cut, disturbed, random_time
from tests.solver.real_rounds import random_round, with_walking
from tests.solver.solving import VAN, checked, on_a_line, planned

solved = partial(checked, steps=1000)


def street(positions, walking=None, van=None, **keys):
    """Walking takes twice as long as driving, and parking takes 100 s. Only time is paid."""
    line = np.array(positions)
    costs = {"parking_time": 100, "duty_cost": 1, "driving_cost": 0.001}
    walker = VAN | costs | {"walking": {"profile": 1, **(walking or {})}} | (van or {})
    on_foot = {"other_travel_times": [2 * abs(line - line[:, None])], "vehicle_types": [walker]}
    return on_a_line(positions, **on_foot | keys)


def loops(plan):
    return sorted(
        sorted(route.steps[at].place for at in loop)
        for route in plan.vehicles
        for loop in loops_in(route.steps)
    )


def parkings(plan):
    steps = (step for route in plan.vehicles for step in route.steps)
    return sorted(step.place for step in steps if step.action in AT_DOOR and step.loop is None)


def test_it_parks_once_for_each_group_of_doors():
    plan = solved(street([0, 1000, 1005, 1010, 2000, 2005]))
    assert len(parkings(plan)) == 2
    # Driving to 2000 and back, two parkings, five doors, and 10 and 5 there and back on foot.
    assert plan.cost == 4004 + 200 + 50 + 40 + 20


@pytest.mark.parametrize(
    ("walking", "parked", "walked"),
    [
        ({"capacity": 1}, [2], [[1], [3]]),
        ({"max_loop": 20}, [2], [[1], [3]]),
        ({"max_loop": 19}, [1, 2, 3], []),
        ({"max_time": 19}, [1, 2, 3], []),
    ],
)
def test_each_limit_on_walking_is_respected(walking, parked, walked):
    plan = solved(street([0, 1000, 1005, 1010], walking, load=[0, 1, 1, 1]))
    assert (parkings(plan), loops(plan)) == (parked, walked)


def test_a_pick_up_fits_into_a_full_hand_after_a_delivery():
    day = street([0, 1000, 1010, 1010], {"capacity": 1}, load=[0, 1, 1, 1], inbound=[3])
    plan = solved(day)
    assert (parkings(plan), loops(plan)) == ([1], [[2, 3]])
    assert [step.place for step in plan.vehicles[0].steps] == [0, 1, 2, 3, 0]


def test_a_type_that_cannot_walk_parks_at_each_door():
    bike = VAN | {"parking_time": 5, "duty_cost": 1, "driving_cost": 0.001}
    day = street([0, 1000, 1005, 1010])
    types = (*day.vehicle_types, *on_a_line([0, 1], vehicle_types=[bike]).vehicle_types)
    plan = solved(replace(day, vehicle_types=types))
    assert ([route.type for route in plan.vehicles], loops(plan)) == ([1], [])


def test_a_stop_that_is_in_reach_only_on_foot_from_the_depot_is_served():
    assert loops(solved(street([0, 5], deadline=20))) == [[1]]
    assert loops(solved(street([0, 5], van={"max_duty": 30}))) == [[1]]


def test_a_stop_that_is_out_of_reach_on_foot_too_has_a_proven_reason():
    day = street([0, 5, 500], windows=[None, None, [0, 499]])
    assert [(each.item, each.reason) for each in solved(day).left_out] == [(2, Reason.WINDOW)]


def test_no_deadline_is_called_impossible_that_walking_meets():
    day = street([0, 5], van={"count": None, "returns": False}, deadline=14)
    with pytest.raises(DeadlineError) as raised:
        solved(day)
    assert raised.value.proven <= 20


def test_in_a_collection_the_vehicle_parks_before_its_driver_walks():
    plan = solved(street([0, 1000, 1005, 1010], collect=True))
    assert [step.loop is None for step in plan.vehicles[0].steps] == [True, False, False, True]


def test_a_vehicle_that_is_parked_at_a_re_plan_stays_there_for_a_further_loop():
    day = street([0, 1000, 1005, 1010], {"capacity": 1}, load=[0, 1, 1, 1])
    *past, last = solved(day).vehicles[0].steps
    back = past[-1].start + 10 + 10
    van = VehicleProgress(type=0, steps=tuple(past), place=2, free_at=back)
    plan = solved(replace(day, begun=ExecutedPrefix(now=past[-1].start, vehicles=(van,))))
    assert plan.vehicles[0].steps == (*past, last)


def test_seeded_days_with_walking_are_valid_before_and_after_they_have_begun():
    seen = Counter()
    for seed in range(30):
        chance = random.Random(seed)
        day = random_round(seed, 5 + seed % 12)
        day = day if "walking" in day.rules else with_walking(chance, day)
        if not ((plan := planned(day, seed=seed, steps=600)) and loops(plan)):
            continue
        for route in plan.vehicles:
            seen.update(route.steps[loop.start - 1].action for loop in loops_in(route.steps))
        if not day.collect:
            begun = disturbed(chance, *cut(day, plan.vehicles, random_time(chance, plan.vehicles)))
            seen["again"] += bool(loops(checked(begun, seed=seed, steps=600)))
    assert seen["again"] > 5
    assert {Action.LOAD, Action.DELIVER, Action.PICK_UP} <= seen.keys()


def two_drivers(min_paid, **keys):
    """The second is cheaper by the hour, and has a minimum paid time."""
    first = VAN | {"duty_cost": 1, "driving_cost": 0.001}
    second = first | {"duty_cost": 0.5, "min_paid": min_paid}
    return on_a_line([0, 100, -100], vehicle_types=[first, second], **keys)


@pytest.mark.parametrize(("min_paid", "types", "cost"), [(600, [1], 300), (900, [0], 420)])
def test_a_driver_is_hired_only_if_the_minimum_pays(min_paid, types, cost):
    plan = solved(two_drivers(min_paid))
    assert ([route.type for route in plan.vehicles], plan.cost) == (types, cost)


def test_a_driver_who_is_paid_anyway_is_given_the_work():
    day = two_drivers(5000, allowed_types=[None, [1], None])
    costly = replace(day.vehicle_types[1], duty_rate=2000)
    plan = solved(replace(day, vehicle_types=(day.vehicle_types[0], costly)))
    assert ([route.type for route in plan.vehicles], plan.cost) == ([1], 10_000)


@pytest.mark.parametrize(("change_cost", "parked"), [(0, [1]), (400, [2])])
def test_a_re_plan_moves_a_parking_place_only_for_a_real_gain(change_cost, parked):
    day = street([0, 1000, 1010])
    load, near, far = solved(day).vehicles[0].steps
    earlier = Route((load, replace(far, loop=None), replace(near, loop=1)), 0)
    plan = solved(replace(day, earlier_plan=(earlier,), change_cost=change_cost))
    assert parkings(plan) == parked


@pytest.mark.parametrize(("factor", "max_loop", "walked"), [(0.5, 19, 0), (2, 20, 1)])
def test_the_limits_on_walking_bind_the_times_before_congestion(factor, max_loop, walked):
    day = street([0, 1000, 1005], {"max_loop": max_loop}, congestion=[[[0, 1]], [[0, factor]]])
    assert len(loops(solved(day))) == walked


def test_a_door_that_no_road_leads_to_is_served_on_foot_from_its_neighbour():
    positions = np.array([0, 1000, 1005, 2000])
    drives = abs(positions - positions[:, None])
    drives[2, [0, 1, 3]] = drives[[0, 1, 3], 2] = 10**7
    assert loops(solved(street(positions, {"max_loop": 20}, travel_time=drives))) == [[2]]
