from dataclasses import replace
from operator import attrgetter

from subtours.model.custody import Ledger
from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.instance import VehicleType, plain_instance
from subtours.model.plan import Action, LeftOut, Reason, Route, Step
from subtours.model.timetable import make_plan, make_timetable
from tests.checker.days import stated, step
from tests.solver.columns import changed
from tests.solver.instances import small_instance

FIELDS = "action", "place", "driven", "arrival", "start", "end", "items", "other"


def timetable(routes, types=None, **keys):
    day = small_instance(version=2, **keys)
    return make_timetable(day, make_plan(day, stated(routes, types).vehicles))


def test_each_visit_has_its_drive_arrival_start_and_end():
    van = {"base": 3, "returns": True, "parking_time": 5, "break": {"after": 900, "duration": 40}}
    steps = [
        step("load", 0, 20, 1, 2),
        step("deliver", 1, 160),
        step("break", 1, 175),
        step("drop", 2, 400, 2),
    ]
    keys = {"loading_time": 30, "meeting_time": 20, "parcels": [0, 1, 4, 1]}
    result = timetable([steps], vehicle_types=[van], **keys)
    assert [*map(attrgetter(*FIELDS), result.visits[0])] == [
        ("leave", 3, 0, -80, -80, -80, (), None),
        ("load", 0, 100, 20, 20, 50, (1, 2), None),
        ("deliver", 1, 100, 150, 160, 175, (1,), None),
        ("break", 1, 0, 175, 175, 215, (), None),
        ("drop", 2, 100, 315, 400, 432, (2,), None),
        ("return", 3, 100, 532, 532, 532, (), None),
    ]
    assert (result.cost, result.delay) == (1400, 175)


def test_a_vehicle_without_a_base_appears_at_its_first_step():
    steps = [step("fetch", 1, 70, 2), step("deliver", 2, 173)]
    for kind, home in ({}, []), ({"returns": True}, [1]), ({"returns": True, "end": 0}, [0]):
        [visits] = timetable([steps], vehicle_types=[kind]).visits
        assert attrgetter(*FIELDS)(visits[0])[:5] == ("fetch", 1, 0, 70, 70)
        assert [visit.place for visit in visits[2:]] == home


def test_each_side_of_a_meeting_has_one_partner():
    meetings = (100, 1, 2), (100, 3), (200, 3)
    giver = [step("give", 1, *each, vehicle=1) for each in meetings]
    taker = [step("take", 1, start, *items[::-1], vehicle=0) for start, *items in meetings]
    visits = timetable([giver, taker]).visits
    partners = Ledger.of(visits).partners
    assert [partners[0, position] for position in range(3)] == [(1, 0), (1, 1), (1, 2)]


def test_meetings_that_take_no_time_are_told_apart_in_a_chain_and_when_repeated():
    def route(*sides):
        return [step(action, 1, 100, 2, vehicle=other) for action, other in sides]

    first = route(("give", 1), ("take", 1), ("give", 1))
    second = route(("take", 0), ("give", 0), ("take", 0), ("give", 2))
    visits = timetable([first, second, route(("take", 1))], handover_time=0).visits
    partners = Ledger.of(visits).partners
    assert [partners[1, position] for position in range(4)] == [(0, 0), (0, 1), (0, 2), (2, 0)]


def test_a_day_with_everything_left_out_costs_nothing():
    left_out = (LeftOut(1, Reason.SHIFT),)
    plan = make_plan(small_instance(version=2), [], iter(left_out))
    assert (plan.vehicles, plan.cost, plan.delay, plan.left_out) == ((), 0, 0, left_out)


def test_a_vehicle_that_broke_down_before_its_first_step_keeps_no_other_from_driving_home():
    day = plain_instance(
        [[0, 7], [9, 0]], delivery_time=1, handover_time=0, setup_cost=0, deadline=99
    )
    van = VehicleType(setup_cost=0, count=1, base=0, returns=True)
    stranded = VehicleProgress(type=0, steps=(), place=0, free_at=0, broken=True)
    day = changed(
        day, version=2, vehicle_types=(van, van), begun=ExecutedPrefix(now=0, vehicles=(stranded,))
    )
    load = Step(action=Action.LOAD, place=0, start=0, items=(1,))
    route = Route((load, replace(load, action=Action.DELIVER, place=1, start=7)), 1)
    assert make_plan(day, [route]).cost == 7 + 9
