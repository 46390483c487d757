"""What a re-plan does about hand-overs: a spare van as a new feeder, and the price of a change."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from subtours.model.instance import FULL_RATE
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.search.variants import thorough
from subtours.solver.engine.parameters import WORKING_DAYS
from subtours.solver.options import Effort
from tests.solver.begun_days import cut
from tests.solver.day.search.workers import new_worker
from tests.solver.solving import VAN, checked, on_a_line

ITEMS, STEPS = 60, 20_000


def town_with_porters(seed):
    """The depot is far for a porter, and only porters serve stops. One of two vans is enough."""
    chance = random.Random(seed)
    town = [complex(chance.uniform(0, 200), chance.uniform(0, 200)) for _ in range(ITEMS + 1)]
    points = np.array([-400, *town])
    drives = np.ceil(abs(points - points[:, None])).astype(int)
    van = VAN | {"count": 2, "setup_cost": 5000, "duty_cost": 0.2, "reloads": 1}
    porter = {"count": 4, "base": ITEMS + 1, "returns": True, "profile": 1, "capacity": 4}
    return on_a_line(
        [0] * len(points),
        items=ITEMS,
        travel_time=drives,
        other_travel_times=[3 * drives],
        load=[0, *[1] * ITEMS, 0],
        allowed_types=[None, *[[1]] * ITEMS, None],
        vehicle_types=[van, porter | {"reloads": 30, "duty_cost": 1}],
        meeting_time=20,
    )


@cache
def morning(seed):
    day = town_with_porters(seed)
    return day, checked(day, steps=STEPS, seed=seed).vehicles


def after_a_breakdown(seed, *, has_earlier_plan):
    """The van breaks down at the depot, just after it has loaded."""
    day, routes = morning(seed)
    now = next(route.steps[0].start for route in routes if route.type == 0)
    day, routes = cut(day, routes, now)
    van = replace(day.begun.vehicles[0], broken=True, place=0, free_at=now)
    begun = replace(day.begun, vehicles=(van, *day.begun.vehicles[1:]))
    to_come = [replace(r, steps=tuple(s for s in r.steps if s.start > now)) for r in routes]
    earlier = tuple(to_come) if has_earlier_plan else ()
    return replace(day, begun=begun, earlier_plan=earlier, change_cost=100)


@pytest.mark.parametrize("has_earlier_plan", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_a_spare_van_becomes_the_feeder_after_a_breakdown(seed, has_earlier_plan):
    day = after_a_breakdown(seed, has_earlier_plan=has_earlier_plan)
    plan = checked(day, steps=STEPS)
    spare = [step for route in plan.vehicles if route.type == 0 for step in route.steps]
    assert not plan.left_out
    assert sum(len(step.items) for step in spare if step.action is Action.GIVE) > ITEMS / 2
    without_trials = checked(day, repeat=Effort(steps_by_round=(STEPS // 200,) * 200, method=2))
    assert plan.cost < without_trials.cost


def meeting_at(place, stops):
    items = tuple(sorted(stops))
    meeting = Step(action=Action.GIVE, place=place, start=0, items=items, other=1)
    load = Step(action=Action.LOAD, place=0, start=0, items=items)
    deliveries = (Step(action=Action.DELIVER, place=item, start=0, items=(item,)) for item in stops)
    return Route((load, meeting)), Route(
        (replace(meeting, action=Action.TAKE, other=0), *deliveries), 1
    )


@pytest.mark.parametrize("stops", [(1, 2, 3), (3, 1, 2), (1, 3, 2)])
@pytest.mark.parametrize(("place", "changes"), [(1, 0), (2, 1)])
def test_a_moved_meeting_has_a_price_wherever_a_new_order_comes(stops, place, changes):
    day = on_a_line([0, 100, 200, 300], vehicle_types=[VAN, {"count": 1}])
    day = replace(day, earlier_plan=meeting_at(1, (1, 2)), change_cost=70)
    worker = new_worker(day, parameters=thorough(WORKING_DAYS))
    worker.start_from(meeting_at(place, stops))
    assert worker.best_soft_cost == changes * 70 * FULL_RATE
