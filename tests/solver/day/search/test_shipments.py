"""The search plans shipments, and changes their vehicle where that pays."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from subtours.model.plan import Action, Reason
from subtours.solver.day.search.decode import decode
from subtours.solver.day.search.operators import (
    CHANGE_TRANSFER,
    CHANGE_TYPE,
    EMPTY_TRIP,
    MOVE_TRIPS,
    TWO_OPT,
)
from subtours.solver.engine.parameters import WORKING_DAYS
from tests.solver.columns import by_place, changed
from tests.solver.courier_days import with_shipments
from tests.solver.day.search.workers import any_day, figures_agree, new_worker, only, searched
from tests.solver.solving import VAN, actions, checked, on_a_line

ON_BOARD = (Action.PICK_UP, Action.FETCH, Action.TAKE)


def day_with_shipments(seed):
    """Every other day has two kinds of doors, so that many shipments must change vehicle."""
    chance, day = random.Random(seed), any_day(seed)
    allowed = by_place(day).allowed_types or (None,) * day.places
    if seed % 2 and len(day.vehicle_types) > 1:
        allowed = tuple(frozenset({chance.randrange(2)}) for _ in range(day.places))
        day = changed(day, meeting_time=chance.choice([0, 30]))
    return with_shipments(chance, changed(day, allowed_types=allowed))


def shipping_actions(day, routes):
    steps = (step for route in routes for step in route.steps)
    return Counter(step.action for step in steps if day.jobs.pickup_of.keys() & step.items)


MOVES = (TWO_OPT, CHANGE_TYPE, EMPTY_TRIP, MOVE_TRIPS, CHANGE_TRANSFER)


@pytest.mark.parametrize("parameters", [WORKING_DAYS, *map(only, MOVES)])
def test_the_figures_hold_after_each_kind_of_move(parameters):
    on_time, seen = Counter(), Counter()
    for seed in range(16 if parameters is WORKING_DAYS else 8):
        day = day_with_shipments(seed)
        worker = new_worker(day, seed, parameters)
        worker.construct()
        for number in range(6):
            worker.begin_round(0.0, 150)
            if number >= 4:  # Violations cost next to nothing, so that most plans have some.
                worker.search.penalties.lateness = worker.search.penalties.overload = 1
            worker.run(150)
            on_time[figures_agree(day, worker, seed)] += 1
            seen += shipping_actions(day, decode(worker.encoding, worker.search.plan).routes)
    assert min(on_time[True], on_time[False]) > 2
    assert min(seen[action] for action in ON_BOARD) > 2


def test_a_plan_that_is_loaded_again_has_the_same_cost():
    seen = Counter()
    for seed in range(16):
        day = day_with_shipments(seed)
        first, second = searched(day, seed, 300), new_worker(day, seed)
        second.start_from(first.best_vehicles())
        assert second.best_served() == first.best_served(), seed
        cost = second.search.plan.totals.unsynchronised_cost
        assert cost == first.search.best.totals.unsynchronised_cost, seed
        seen += shipping_actions(day, second.best_vehicles())
    assert min(seen[action] for action in ON_BOARD) > 0


def across_town(count=3, **keys):
    """Shipments go from west to east. Bikes are cheap but slow, and the van parks slowly."""
    west, east = range(100, 100 + 20 * count, 20), range(9000, 9000 + 20 * count, 20)
    line, hubs = np.array([4500, *west, *east, 300, 8800]), [1 + 2 * count, 2 + 2 * count]
    bike = {"count": 1, "returns": True, "profile": 1, "driving_cost": 0.5}
    usual = {
        "items": 2 * count,
        "shipments": [[item, item + count] for item in range(1, 1 + count)],
        "other_travel_times": [8 * abs(line - line[:, None])],
        "meet_at_items": False,
        "meeting_time": 60,
        "vehicle_types": [
            VAN | {"parking_time": 3000, "duty_cost": 1},
            *(bike | {"base": hub} for hub in hubs),
        ],
    }
    keys = {name: hubs if value is ... else value for name, value in keys.items()}
    return on_a_line(line, **usual | keys)


def steps_by_type(plan):
    return {route.type: [step.action for step in route.steps] for route in plan.vehicles}


@pytest.mark.parametrize(
    ("places", "off", "on"), [("drop_points", "drop", "fetch"), ("meeting_points", "give", "take")]
)
def test_a_bike_collects_a_van_crosses_town_and_another_bike_delivers(places, off, on):
    assert steps_by_type(checked(across_town(**{places: ...}))) == {
        1: [*["pick_up"] * 3, off],
        0: [on, off],
        2: [on, *["deliver"] * 3],
    }


def test_a_van_is_used_where_it_pays_only_for_many_shipments_together():
    """A bike holds two shipments, so it would cross town eight times in each direction."""
    day = across_town(16, drop_points=..., load=[1] * 35, deadline=2_000_000)
    van, *bikes = day.vehicle_types
    types = replace(van, setup_cost=200_000), *(replace(own, capacity=2) for own in bikes)
    plan = checked(replace(day, vehicle_types=types), steps=2000)
    assert steps_by_type(plan)[0] == ["fetch", "drop"]


@pytest.mark.parametrize("most", [0, 1])
def test_a_shipment_changes_vehicle_no_more_often_than_is_allowed(most):
    plan = checked(across_town(drop_points=..., max_handovers=most))
    steps = (step for route in plan.vehicles for step in route.steps)
    changes = Counter(item for step in steps if step.action in ON_BOARD[1:] for item in step.items)
    assert (max(changes.values(), default=0), plan.left_out) == (most, ())


def test_a_longest_ride_costs_a_detour():
    """On the shortest route, the ride includes at least one other stop."""

    def cost(ride):
        keys = {"shipments": [[1, 4], [2, 3]], "max_rides": [None] * 4 + [ride]}
        return checked(on_a_line([0, 100, 200, 300, 400], vehicle_types=[VAN], **keys)).cost

    assert (cost(310), cost(309)) == (800, 1000)


@pytest.mark.parametrize(("penalty", "left_out"), [(799, [1, 2]), (801, [])])
def test_an_optional_shipment_is_served_whole_or_not_at_all(penalty, left_out):
    day = on_a_line(
        [0, 100, 400], shipments=[[1, 2]], penalties=[None, None, penalty], vehicle_types=[VAN]
    )
    assert [(entry.item, entry.reason) for entry in checked(day).left_out] == [
        (item, Reason.OPTIONAL) for item in left_out
    ]


def test_a_shipment_stays_on_board_while_the_vehicle_reloads():
    day = on_a_line(
        [0, -100, 200, -110, 210],
        shipments=[[1, 2]],
        load=[0, 0, 1, 2, 2],
        vehicle_types=[VAN | {"capacity": 3, "reloads": 1}],
    )
    plan = checked(day)
    assert (plan.cost, actions(plan)[Action.LOAD]) == (2 * 110 + 2 * 210, 2)
