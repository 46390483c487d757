"""Hubs in the search: small days with a known best plan, and seeded days of all kinds."""

import random
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.instance import FULL_RATE, whole_cost
from subtours.model.occupancy import room_waits
from subtours.model.plan import Action, LeftOut, Reason
from subtours.model.scatter import Margin
from subtours.model.timetable import make_plan, used_hubs
from subtours.solver.day.search.decode import decode
from subtours.solver.day.search.operators import CHANGE_HUB
from subtours.solver.day.timing import best_times
from subtours.solver.engine.parameters import WORKING_DAYS
from tests.solver.begun_days import random_begun_day
from tests.solver.courier_days import with_hubs
from tests.solver.day.search.recomputation import alone, overload
from tests.solver.day.search.workers import any_day, new_worker, only
from tests.solver.day.test_courier_days import SCATTER
from tests.solver.solving import VAN, actions, checked, on_a_line, planned

DOORS = 6
NEAR, FAR = DOORS + 1, DOORS + 2
# The van may not serve doors. The rider holds two parcels, and has five times its driving cost.
RIDER = {"base": NEAR, "returns": True, "count": 1, "capacity": 2, "reloads": 9, "driving_cost": 5}


def town(near, far=None, *, van=VAN, rider=RIDER, **keys):
    """All doors are 1,010 s from the depot. One hub is 10 s before them, and one 100 s."""
    hubs = [{"at": NEAR, **near}, {"at": FAR, **(far or {"hours": [0, 0]})}]
    return on_a_line(
        [0, *[1010] * DOORS, 1000, 910],
        **{
            "items": DOORS,
            "load": [0, *[1] * DOORS, 0, 0],
            "vehicle_types": [van, rider],
            "allowed_types": [None, *[[1]] * DOORS, None, None],
            "drop_points": [NEAR, FAR],
            "hubs": hubs,
            "meet_at_items": False,
            "meeting_time": 5,
            "loading_time": 5,
        }
        | keys,
    )


def steps_of(plan, action):
    return [step for route in plan.vehicles for step in route.steps if step.action is action]


@pytest.mark.parametrize(
    ("price", "place", "cost"),
    [(0, NEAR, 2000 + 300), (2000, NEAR, 4300), (3000, FAR, 1820 + 3000)],
)
def test_a_hub_is_used_only_while_it_saves_more_than_its_price(price, place, cost):
    plan = checked(town({"cost": price}, {"cost": 0}))
    assert {step.place for step in steps_of(plan, Action.FETCH)} == {place}
    assert plan.cost == cost


def test_no_hub_is_used_if_the_way_to_the_depot_is_cheaper():
    plan = checked(town({"cost": 40_000}, {"cost": 40_000}))
    assert plan.cost == 3 * 2 * 1010 * 5
    assert not actions(plan)[Action.DROP]


def test_a_drop_waits_until_the_hub_opens():
    plan = checked(town({"hours": [5000, 6000]}))
    assert plan.cost == 2300
    assert min(step.start for step in steps_of(plan, Action.DROP)) == 5000


def test_a_hub_that_closes_before_the_van_can_be_there_is_not_used():
    plan = checked(town({"hours": [0, 1000]}, {"cost": 0}))
    assert {step.place for step in steps_of(plan, Action.FETCH)} == {FAR}


def test_a_small_hub_is_filled_again_once_the_rider_has_made_room():
    plan = checked(town({"capacity": 2}))
    assert plan.cost == 2300
    assert [len(step.items) for step in steps_of(plan, Action.DROP)] == [2, 2, 2]


def returns(hub, **keys):
    return town(hub, inbound=list(range(1, DOORS + 1)), **keys)


def test_a_rider_unloads_returns_at_the_hub_between_trips_and_at_the_end():
    plan = checked(returns({"keeps_returns": True}))
    assert plan.cost == 300
    assert [step.place for step in steps_of(plan, Action.UNLOAD)] == [NEAR] * 3


def test_the_price_of_a_hub_is_paid_if_all_riders_together_save_more():
    riders = RIDER | {"count": 3, "max_stops": 2}
    day = returns({"keeps_returns": True, "cost": 25_000}, rider=riders, max_handovers=0)
    assert checked(day).cost == 25_000 + 300


def test_returns_that_do_not_fit_into_the_hub_go_to_the_depot():
    plan = checked(returns({"keeps_returns": True, "capacity": 4}, max_handovers=0))
    unloaded = Counter(s.place for s in steps_of(plan, Action.UNLOAD) for _ in s.items)
    assert unloaded == {NEAR: 4, 0: 2}


def test_returns_go_to_the_depot_once_the_hub_has_closed():
    late = [[0, 9000], *[[0, 9000]] * 4, *[[3000, 9000]] * 2, [0, 9000], [0, 9000]]
    day = returns({"keeps_returns": True, "hours": [0, 2000]}, windows=late, max_handovers=0)
    assert checked(day).cost == 200 + 2 * 1010 * 5


def test_returns_are_left_where_the_next_parcels_are_fetched():
    plan = checked(town({"keeps_returns": True}, inbound=[1, 2]))
    assert plan.cost == 2000 + 200
    assert {step.place for step in steps_of(plan, Action.UNLOAD)} == {NEAR}


def relay(near, far):
    """One bike picks up and one delivers. Each holds two shipments, and drives 100 s from NEAR."""
    bike = VAN | {"base": NEAR, "capacity": 2}
    return on_a_line(
        [0, 4900, 4900, 4900, 5100, 5100, 5100, 5000, 5300],
        items=DOORS,
        shipments=[[1, 4], [2, 5], [3, 6]],
        load=[0, 0, 0, 0, 1, 1, 1, 0, 0],
        vehicle_types=[bike, bike],
        allowed_types=[None, *[[0]] * 3, *[[1]] * 3, None, None],
        drop_points=[NEAR, FAR],
        hubs=[{"at": NEAR, **near}, {"at": FAR, **far}],
        meet_at_items=False,
        meeting_time=5,
    )


@pytest.mark.parametrize(
    ("near", "place", "cost"),
    [
        ({"cost": 300}, NEAR, 2 * 400 + 300),
        ({"cost": 3000}, FAR, 1600 + 1000),
        ({"hours": [0, 10]}, FAR, 1600 + 1000),
        ({"hours": [7000, 8000]}, NEAR, 2 * 400),
        ({"capacity": 1}, NEAR, 2 * 400),
    ],
)
def test_shipments_change_vehicle_at_the_cheapest_hub_that_can_take_them(near, place, cost):
    plan = checked(relay(near, {}))
    assert {step.place for step in steps_of(plan, Action.DROP)} == {place}
    assert plan.cost == cost


def crowded_day(seed, items, **changes):
    """Only riders may serve doors, far from the depot. Their hubs hold only a few parcels."""
    chance = random.Random(f"crowded {seed}")
    ends, riders = chance.sample(range(1, items + 1), 6), range(1, 3)
    hubs = [
        {"at": items + 1 + hub, "capacity": chance.randint(2, 4), "cost": chance.choice([0, 300])}
        | {"hours": [chance.choice([0, 4000]), 20_000], "keeps_returns": chance.random() < 0.3}
        for hub in range(2)
    ]
    rider = RIDER | {"base": items + 1, "capacity": 3, "duty_cost": chance.choice([0, 1])}
    allowed = [None, *[[*riders]] * items, None, None]
    allowed[ends[0]], allowed[ends[1]], allowed[ends[2]], allowed[ends[3]] = [1], [2], [2], [1]
    day = on_a_line(
        [0, *(chance.randint(3000, 3400) for _ in range(items + 2))],
        items=items,
        shipments=[ends[:2], ends[2:4]],
        inbound=ends[4:],
        load=[0, *(int(item not in ends[:4:2]) for item in range(1, items + 1)), 0, 0],
        vehicle_types=[VAN | {"reloads": 2}, rider, rider],
        allowed_types=allowed,
        drop_points=[hub["at"] for hub in hubs],
        hubs=hubs,
        meet_at_items=False,
        meeting_time=chance.choice([0, 60]),
        deadline=25_000,
    )
    return replace(day, **changes)


def crowded_plan(seed):
    """In turn on a plain day, with a margin, and on a day that has begun."""
    day, plan_of = crowded_day(seed, 14), partial(planned, steps=500, seed=seed, threads=1)
    if seed % 3 == 1:
        day = replace(day, margin=Margin(share=0.9, scatter=(SCATTER,)))
    elif seed % 3 == 2:
        day = random_begun_day(seed, 14, plan_of, crowded_day)
    return day, day and plan_of(day)


def test_small_hubs_are_filled_again_with_a_margin_and_on_days_that_have_begun():
    refilled = Counter()
    for seed in range(15):
        day, plan = crowded_plan(seed)
        if plan:
            refilled[seed % 3] += any(room_waits(day, [route.steps for route in plan.vehicles]))
    assert min(refilled[kind] for kind in range(3)) > 1, refilled


def day_with_hubs(seed):
    return with_hubs(random.Random(seed), any_day(seed))


@pytest.mark.parametrize("parameters", [WORKING_DAYS, only(CHANGE_HUB)])
def test_the_running_figures_equal_those_of_the_replayed_plan(parameters):
    seen = Counter()
    for seed in range(30):
        day = day_with_hubs(seed)
        worker = new_worker(day, seed, parameters)
        worker.construct()
        for number in range(6):
            worker.begin_round(0.0, 150)
            if number >= 4:  # An overload costs next to nothing, so that hubs overflow.
                worker.search.penalties.overload = 1
            worker.run(150)
            seen.update(replayed(day, worker, seed))
    assert min(seen[fact] for fact in ("paid", "overflows", "fits", "unloads")) > 0, seen


def replayed(day, worker, seed):
    """Yields what the plan has shown."""
    totals, draft = worker.search.plan.totals, decode(worker.encoding, worker.search.plan)
    hubs = used_hubs(day, (route.steps for route in draft.routes))
    assert totals.hub_cost == FULL_RATE * sum(hub.cost for hub in hubs), seed
    on_vehicles = sum(overload(day, worker.encoding.problem, route) for route in draft.routes)
    assert totals.overload == on_vehicles + totals.hub_overload, seed
    yield from ["paid"] * bool(totals.hub_cost)
    if totals.lateness:
        return
    served = {item for route in draft.routes for step in route.steps for item in step.items}
    missing = [item for item in day.jobs if item not in served]
    prizes = FULL_RATE * sum(day.jobs[item].penalty or 0 for item in missing)
    routes_cost = sum(alone(day, route)[0] for route in draft.routes)
    assert totals.unsynchronised_cost == routes_cost + prizes + totals.hub_cost, seed
    if totals.hub_overload:
        # The schedule's own times must show that overflow to the checker.
        verdict = check_plan(day, make_plan(day, draft.routes))
        assert any(hub.capacities for hub in hubs), seed
        yield from ["overflows"] * any(v.rule is Rule.HUB_CAPACITY for v in verdict.violations)
        return
    left_out = [LeftOut(item, Reason.NO_VEHICLE) for item in missing]
    plan = make_plan(day, best_times(day, draft), left_out)
    broken = {violation.rule for violation in check_plan(day, plan).violations}
    assert broken <= {Rule.CAPACITY, Rule.MAX_STOPS, Rule.MAX_DISTANCE, Rule.LOOP_CAPACITY}, seed
    assert bool(broken) == bool(totals.overload), seed
    assert plan.cost >= whole_cost(totals.unsynchronised_cost), seed
    yield from ["fits"] * any(hub.capacities for hub in hubs)
    yield from ["unloads"] * any(step.place for step in steps_of(plan, Action.UNLOAD))


@pytest.mark.parametrize("seed", range(100, 124))
def test_both_checkers_accept_the_plan(seed):
    day = day_with_hubs(seed)
    if plan := planned(day, steps=1500, seed=seed):
        again = checked(replace(day, earlier_plan=plan.vehicles), steps=200)
        assert len(again.left_out) <= len(plan.left_out) or "penalty" in day.rules
