"""The next break of a vehicle that has delivered item 1 and is back at the depot."""

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.instance import BreakRule, VehicleType, plain_instance
from subtours.model.plan import Action, Route, Step
from subtours.model.timetable import make_plan
from subtours.solver.day.draft import Draft
from subtours.solver.day.replanning.whole_day import whole_day
from subtours.solver.day.timing import best_times
from tests.solver.columns import changed


def step(action, place, *items, other=None):
    return Step(action=Action(action), place=place, start=10 * place, items=items, other=other)


LOAD, BREAK, DELIVER = step("load", 0, 2), step("break", 0), step("deliver", 2, 2)
GIVE, TAKE = step("give", 0, 2, other=1), step("take", 0, 2, other=0)
HELPER = Route((TAKE, DELIVER), 1)


def begun_day(free_at, **changes):
    """Loading and handing over take no time. The van rests after 50 s, and the helper is paid."""
    drives = [[0, 10, 10], [10, 0, 10], [10, 10, 0]]
    day = plain_instance(drives, delivery_time=1, handover_time=0, setup_cost=0, deadline=999)
    van = VehicleType(setup_cost=0, count=1, reloads=1, break_rule=BreakRule(after=50, duration=5))
    facts = step("load", 0, 1), step("deliver", 1, 1)
    begun = ExecutedPrefix(
        now=20, vehicles=(VehicleProgress(type=0, steps=facts, place=0, free_at=free_at),)
    )
    types = van, VehicleType(setup_cost=0, duty_rate=1000)
    return changed(day, version=2, vehicle_types=types, begun=begun, **changes)


def first_new_step(day, draft):
    routes = best_times(day, whole_day(day, draft))
    assert check_plan(day, make_plan(day, routes)).violations == ()
    return routes[0].steps[2]


@pytest.mark.parametrize(
    "draft",
    [
        Draft((Route((LOAD, BREAK, DELIVER)),)),
        Draft((Route((LOAD, GIVE, BREAK)), HELPER), (((0, 1), (1, 0)),)),
    ],
)
def test_an_overdue_break_comes_before_all_steps_that_take_no_time(draft):
    assert first_new_step(begun_day(free_at=200), draft).action is Action.BREAK


def test_a_break_that_is_not_yet_overdue_is_not_put_off_to_spare_a_helper_its_waiting():
    day = begun_day(free_at=30, windows=np.array([[0, 999], [0, 999], [500, 999]]))
    draft = Draft((Route((BREAK, LOAD, GIVE)), HELPER), (((0, 2), (1, 0)),))
    assert first_new_step(day, draft).start == 50
