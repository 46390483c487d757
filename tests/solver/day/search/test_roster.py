"""`min_count` gives work to vehicles that the cheapest plan would leave at home."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from subtours.model.plan import AT_DOOR, Action
from subtours.model.timetable import make_timetable
from tests.solver.real_rounds import random_round
from tests.solver.solving import VAN, checked, on_a_line, planned

DOORS = 36
DRIVER = VAN | {"min_count": 1, "setup_cost": 500, "duty_cost": 1, "max_duty": 9000}


def street(*types, doors=DOORS, **keys):
    return on_a_line([0, *range(300, 300 + 10 * doors, 10)], vehicle_types=list(types), **keys)


def stops_by_type(plan):
    steps = ((route.type, step) for route in plan.vehicles for step in route.steps)
    return Counter(kind for kind, step in steps if step.action in AT_DOOR)


def test_each_driver_gets_a_third_of_an_even_share_and_no_more_is_paid_for():
    assert len(checked(street(*[DRIVER | {"min_count": 0}] * 3)).vehicles) == 1
    plan = checked(street(DRIVER, DRIVER, DRIVER), steps=20_000)
    assert sorted(stops_by_type(plan).values()) == [4, 4, 28]
    assert plan.cost == 3 * 500 + 2 * 2 * (330 + 370 + 650) + 10 * DOORS


def test_only_so_many_vehicles_of_a_type_are_used():
    assert len(checked(street(DRIVER | {"count": 5, "min_count": 2})).vehicles) == 2


def test_fairness_evens_out_the_duties_of_all():
    day = street(DRIVER, DRIVER, DRIVER, fairness=10, delivery_time=200)
    duties = [own[-1].end - own[0].start for own in make_timetable(day, checked(day)).visits]
    assert len(duties) == 3
    assert max(duties) < 1.15 * min(duties)


def test_a_driver_who_can_reach_no_stop_does_not_spoil_the_plan():
    others = checked(street(DRIVER, DRIVER, max_handovers=0), steps=10_000)
    plan = checked(
        street(DRIVER, DRIVER, DRIVER | {"max_duty": 400}, max_handovers=0), steps=10_000
    )
    assert not plan.left_out
    assert len(plan.vehicles) == 2
    assert plan.cost <= others.cost


def test_with_fewer_stops_than_drivers_all_stops_are_served():
    plan = checked(street(*[DRIVER] * 4, doors=2, max_handovers=0))
    assert sorted(stops_by_type(plan).values()) == [1, 1]


def test_a_driver_who_may_serve_no_door_carries_parcels_a_real_way():
    day = street(DRIVER, DRIVER, allowed_types=[None, *[[0]] * DOORS])
    (feeder,) = (route for route in checked(day, steps=20_000).vehicles if route.type == 1)
    given = [step for step in feeder.steps if step.action is Action.GIVE and step.place != 0]
    assert sum(len(step.items) for step in given) >= DOORS / 3


def test_shipments_are_shared_out_too():
    pairs = [[item, item + 1] for item in range(1, DOORS, 2)]
    plan = checked(street(DRIVER, DRIVER, DRIVER, shipments=pairs, max_handovers=0))
    assert sorted(stops_by_type(plan).values()) == [4, 4, 28]


def test_a_driver_who_joins_the_roster_gets_work_in_the_re_plan():
    earlier = checked(street(DRIVER, DRIVER | {"min_count": 0}))
    day = replace(street(DRIVER, DRIVER), earlier_plan=earlier.vehicles, change_cost=100)
    assert min(stops_by_type(checked(day))[kind] for kind in (0, 1)) == 6


@pytest.mark.parametrize("seed", range(16))
def test_it_costs_no_stop_and_leaves_no_more_vehicles_idle(seed):
    day, chance = random_round(seed, 10), random.Random(seed)
    wanted = [chance.randint(1, 2) if own.count is None else own.count for own in day.vehicle_types]
    types = tuple(
        replace(own, min_count=n) for own, n in zip(day.vehicle_types, wanted, strict=True)
    )
    if not (free := planned(day, steps=3000)):
        return
    plan = checked(replace(day, vehicle_types=types), steps=3000)

    def missing(own):
        return sum(day.jobs[entry.item].penalty is None for entry in own.left_out)

    def idle(own):
        return (Counter(dict(enumerate(wanted))) - Counter(r.type for r in own.vehicles)).total()

    assert (missing(plan), idle(plan)) <= (missing(free), idle(free))
