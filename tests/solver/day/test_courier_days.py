"""Whole solves with shipments and hubs: seeded days, and days that have begun."""

import json
import random
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import subtours
from subtours.checker.replay import check_plan
from subtours.config.solver import SolverConfig
from subtours.errors import DeadlineError, InputError
from subtours.model.instance import Hub, Instance, VehicleType
from subtours.model.job import Job, Jobs, Task
from subtours.model.plan import Action, Reason
from subtours.model.scatter import Margin, Scatter
from subtours.model.travel import Travel
from subtours.progress import SILENT
from subtours.run.solving import solve_and_check
from subtours.solver.day.replanning.running_day import RunningDay
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from tests.checker.days import step
from tests.formats.test_shipment_keys import INSTANCE, KEYS
from tests.solver.begun_days import random_begun_day
from tests.solver.brute_force_shipments import best_courier_plan, rank
from tests.solver.courier_days import (
    random_courier_day,
    random_relay_day,
    tiny_courier_day,
    with_shared_places,
)
from tests.solver.solving import VAN, checked, on_a_line, planned

STEPS = 600
HUB = 3
DAYS = random_courier_day, random_relay_day
UNPROVEN = Reason.NO_VEHICLE, Reason.OPTIONAL
SCATTER = Scatter(day=0.05, hour=0.05, leg=0.25, falloff=0.2, door=0.5, driver=0.1)


def shipped(day, plan):
    steps = (step for route in plan.vehicles for step in route.steps)
    return Counter(step.action for step in steps if day.jobs.pickup_of.keys() & step.items)


def test_seeded_days_pass_both_checkers_with_and_without_a_margin():
    seen = Counter()
    for seed in range(24):
        day = DAYS[seed % 2](seed, 2 + seed % 19)
        if seed % 3 == 0:
            day = replace(day, margin=Margin(share=0.9, scatter=(SCATTER,) * len(day.travel)))
        if plan := planned(day, seed=seed, steps=STEPS):
            seen += shipped(day, plan)
    assert seen[Action.PICK_UP] == seen[Action.DELIVER] > 15
    assert seen[Action.TAKE] + seen[Action.FETCH] > 0


def test_seeded_days_that_have_begun_pass_the_checker():
    carried = 0
    for seed in range(16):
        morning = partial(planned, steps=STEPS)
        if day := random_begun_day(seed, 4 + seed % 14, morning, DAYS[seed % 2]):
            checked(day, seed=seed, steps=STEPS)
            done = day.begun.served(day.jobs)
            carried += sum(a in done and b not in done for a, b in day.jobs.shipments.items())
    assert carried > 2


def test_seeded_days_whose_jobs_share_places_pass_the_checker():
    for seed in range(8):
        day = with_shared_places(random.Random(seed), random_relay_day(seed, 10))
        plan = solve(day, SolverOptions(steps=STEPS, seed=seed)).plan
        assert check_plan(day, plan).violations == (), seed


def test_tiny_days_serve_as_many_as_the_brute_force_and_rarely_cost_more():
    worse = 0
    for seed in range(24):
        day = tiny_courier_day(seed, 1 + (seed % 3 == 0))
        best, plan = best_courier_plan(day), planned(day, seed=seed, steps=2000)
        if plan is None:
            assert best.left_out, seed
            continue
        proven = {e.item for e in plan.left_out if e.reason not in UNPROVEN}
        assert proven <= {entry.item for entry in best.left_out}, seed
        assert rank(day, plan)[0] <= rank(day, best)[0], seed
        worse += rank(day, plan) > rank(day, best)
    assert worse <= 2


def test_the_sample_is_solved_from_its_file_and_only_by_the_search():
    plan = subtours.solve_matrix(INSTANCE, steps=STEPS)
    assert subtours.check_plan(INSTANCE, json.loads(json.dumps(plan))) == []
    with pytest.raises(InputError, match='Use the algorithm "search"'):
        subtours.solve_matrix(KEYS, algorithm="paper")


def test_shipments_that_share_places_are_planned_in_those_places():
    def ends(name, origin, target):
        pickup = Task(place=origin, service_time=5, allowed_types=frozenset([0]))
        delivery = Task(place=target, service_time=5, allowed_types=frozenset([1]))
        return Job(id=f"{name} from", pickup=pickup), Job(
            id=name, delivery=delivery, pickup_id=f"{name} from"
        )

    line = np.array([0, 100, 200, 150], np.int32)
    day = Instance(
        jobs=Jobs([*ends("a", 1, 2), *ends("b", 1, 2)]),
        travel=(Travel(abs(line - line[:, None])),),
        vehicle_types=(VehicleType(setup_cost=9),) * 2,
        **{"handover_time": 1, "deadline": 900, "is_working_day": True, "meet_at_items": False},
        drop_points=(3,),
        hubs=(Hub(place=3, hours=(400, 500), cost=7),),
    )
    plan = solve(day, SolverOptions(steps=STEPS)).plan
    assert (check_plan(day, plan).violations, plan.cost) == ((), 2 * 9 + 100 + 7)


def test_a_deadline_that_is_too_early_for_a_shipment_is_refused_with_one_that_works():
    day = on_a_line([0, 5000, 5100], shipments=[[1, 2]], deadline=119)
    with pytest.raises(DeadlineError) as miss:
        solve(day, SolverOptions(steps=STEPS))
    assert checked(replace(day, deadline=miss.value.earliest), steps=STEPS).delay == 120


def under_way(*steps, now=50, broken=False, cancelled=(), **keys):
    """The depot is far from a shipment, and a hub is near. A bike has picked the shipment up."""
    steps = [step("pick_up", 1, 0), *steps]
    bike = {"type": 0, "steps": steps, "place": steps[-1]["at"], "free_at": now, "broken": broken}
    usual = {"items": 2, "shipments": [[1, 2]], "load": [0, 0, 2, 0], "drop_points": [HUB]}
    usual |= {"vehicle_types": [{"count": 1}, {"count": 1, "setup_cost": 500}]}
    begun = {"now": now, "vehicles": [bike], "cancelled": list(cancelled)}
    return on_a_line([0, 5000, 5100, 5300], **usual | keys, begun=begun)


def replanned(day, **more):
    """The new steps, and the reason for each item that is left out."""
    plan = solve_and_check(day, SolverConfig(steps=STEPS), SILENT, **more).plan
    steps = [(step.action, step.place) for route in plan.vehicles for step in route.steps]
    past = len(day.begun.vehicles[0].steps)
    return steps[past:], {entry.item: entry.reason for entry in plan.left_out}


def test_a_shipment_is_delivered_from_wherever_it_is():
    assert replanned(under_way()) == ([("deliver", 2)], {})
    assert replanned(under_way(broken=True)) == ([("give", 1), ("take", 1), ("deliver", 2)], {})
    at_hub = under_way(step("drop", HUB, 310, 2), now=400)
    assert replanned(at_hub) == ([("fetch", HUB), ("deliver", 2)], {})
    at_depot = under_way(step("unload", 0, 5010, 2), now=6000)
    assert replanned(at_depot) == ([("load", 0), ("deliver", 2)], {})


def test_what_has_been_unloaded_at_a_hub_stays_there():
    hubs = [{"at": HUB, "keeps_returns": True}]
    day = under_way(step("unload", HUB, 310, 2), now=400, hubs=hubs)
    assert replanned(day) == ([], {2: Reason.NO_VEHICLE})


def test_a_ride_that_has_begun_ends_in_time_unless_its_delivery_was_promised():
    def day(now):
        return under_way(now=now, max_rides=[None, None, 300, None])

    assert replanned(day(210)) == ([("deliver", 2)], {})
    assert replanned(day(211)) == ([("unload", 0)], {2: Reason.NO_VEHICLE})
    assert replanned(day(311)) == ([("unload", 0)], {2: Reason.RIDE})
    assert replanned(day(311), running=RunningDay(promised=frozenset([2]))) == (
        [("deliver", 2)],
        {},
    )


@pytest.mark.parametrize(
    ("rules", "place"),
    [
        ({}, HUB),
        ({"keeps_returns": False}, 0),
        ({"capacity": 1}, 0),
        ({"hours": [0, 349]}, 0),
        ({"cost": 4800}, 0),
    ],
)
def test_a_failed_delivery_goes_to_the_cheapest_place_that_takes_it(rules, place):
    day = under_way(cancelled=[2], hubs=[{"at": HUB, "keeps_returns": True} | rules])
    assert replanned(day) == ([("unload", place)], {2: Reason.CANCELLED})


def test_a_shipment_on_board_is_not_given_up_for_a_cheaper_one_of_the_same_priority():
    def left_out(priority):
        bike = {"type": 0, "steps": [step("pick_up", 1, 0)], "place": 1, "free_at": 10}
        day = on_a_line(
            [0, 100, 1000, 50, 10],
            shipments=[[1, 2], [3, 4]],
            priorities=[0, 0, 0, priority, priority],
            deadline=950,
            vehicle_types=[{"count": 1}],
            begun={"now": 10, "vehicles": [bike]},
        )
        return sorted(replanned(day)[1])

    assert (left_out(0), left_out(1)) == ([3, 4], [2])


def second_shipment(**hub):
    """The bike has left one shipment at the hub. It holds another, which only a van may deliver."""
    steps = [step("pick_up", 1, 0), step("pick_up", 3, 10), step("drop", 5, 120, 2)]
    return on_a_line(
        [0, 5000, 5200, 5000, 5200, 5100],
        items=4,
        shipments=[[1, 2], [3, 4]],
        load=[0, 0, 2, 0, 2, 0],
        allowed_types=[None, [0], [1], [0], [1], None],
        meet_at_items=False,
        meeting_time=10,
        drop_points=[5],
        hubs=[{"at": 5} | hub],
        vehicle_types=[{"count": 1}, {"count": 1}],
        begun={"now": 200, "vehicles": [{"type": 0, "steps": steps, "place": 5, "free_at": 200}]},
    )


def test_a_hub_that_has_been_used_is_paid_once_and_costs_nothing_more():
    assert checked(second_shipment(cost=50_000), steps=STEPS).cost == 50_000 + 100 + 100


def test_a_drop_waits_until_what_lies_at_the_hub_has_been_fetched():
    bike, van = checked(second_shipment(capacity=3), steps=STEPS).vehicles
    assert (bike.steps[-1].action, bike.steps[-1].items) == (Action.DROP, (4,))
    assert van.steps[0].items == (2,)
    assert bike.steps[-1].start >= van.steps[0].start + 10


def test_a_drop_also_waits_for_a_fetch_that_takes_no_time_on_a_day_with_a_margin():
    day = second_shipment(capacity=3)
    bike, van = day.vehicle_types
    day = replace(day, meeting_time=0, vehicle_types=(bike, replace(van, shift=(900, None))))
    day = replace(day, margin=Margin(share=0.9, scatter=(SCATTER,)))
    assert checked(day, steps=STEPS).left_out == ()


def test_what_lies_at_a_hub_that_has_closed_stays_there():
    plan = checked(second_shipment(hours=[0, 205]), steps=STEPS)
    assert [entry.item for entry in plan.left_out] == [2]


@pytest.mark.parametrize("seed", range(3))
def test_a_full_vehicle_delivers_what_it_holds_before_it_goes_for_more(seed):
    van = {"type": 0, "steps": [step("load", 0, 0, 2)], "place": 2, "free_at": 800}
    day = on_a_line(
        [0, 800, 800],
        load=[0, 4, 4],
        vehicle_types=[VAN | {"capacity": 4, "reloads": 1, "duty_cost": 2}],
        begun={"now": 700, "vehicles": [van]},
    )
    assert checked(day, steps=STEPS, seed=seed).left_out == ()
