from dataclasses import replace

from subtours.checker.replay import check_plan
from subtours.model.begun import Begun, BegunVehicle
from subtours.model.instance import BreakRule, VehicleType, plain_instance
from subtours.model.plan import Action, Route, Step
from subtours.model.route_visits import make_plan
from subtours.solver.draft import Draft
from subtours.solver.replanning.whole_day import whole_day
from subtours.solver.timing import best_times


def test_an_overdue_break_comes_before_a_load_that_takes_no_time():
    drives = [[0, 10, 10], [10, 0, 10], [10, 10, 0]]
    day = plain_instance(drives, delivery_time=1, handover_time=0, setup_cost=0, deadline=999)
    van = VehicleType(setup_cost=0, count=1, reloads=1, break_rule=BreakRule(after=50, duration=5))

    def trip(item):
        load = Step(action=Action.LOAD, place=0, start=0, items=(item,))
        return load, replace(load, action=Action.DELIVER, place=item, start=10)

    late = BegunVehicle(type=0, steps=trip(1), place=0, free_at=200)
    day = replace(day, version=2, vehicle_types=(van,), begun=Begun(now=20, vehicles=(late,)))
    load, deliver = trip(2)
    ahead = Route((load, Step(action=Action.BREAK, place=0, start=0), deliver))
    routes = best_times(day, whole_day(day, Draft((ahead,))))
    assert [step.action for step in routes[0].steps[2:4]] == [Action.BREAK, Action.LOAD]
    assert not check_plan(day, make_plan(day, routes)).violations
