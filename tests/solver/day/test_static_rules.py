"""The rules that VROOM's requests need, each in a case whose best plan is known, and all mixed."""

from collections import Counter
from dataclasses import replace

import pytest

from subtours.config.solver import SolverConfig
from subtours.errors import InputError
from subtours.model.instance import whole_cost
from subtours.model.plan import Action, Reason
from subtours.model.rules import Tier
from subtours.model.scatter import Margin
from subtours.model.timetable import make_plan, route_visits
from subtours.progress import SILENT
from subtours.run.solving import solve_and_check
from subtours.solver.day.timing import best_times
from tests.checker.second_opinion import assert_valid
from tests.solver.columns import all_rules
from tests.solver.day.search.workers import searched
from tests.solver.solving import VAN, actions, checked, on_a_line, planned
from tests.solver.static_days import random_static_day


def solved(positions, van=None, **keys):
    day = on_a_line(positions, **{"max_handovers": 0, "vehicle_types": [VAN | (van or {})]} | keys)
    return day, checked(day, steps=600)


def left_out(plan):
    return [entry.item for entry in plan.left_out]


def test_without_a_depot_a_vehicle_loads_at_its_base_and_keeps_its_pick_ups_to_its_end():
    keys = {"items": 3, "has_depot": False, "inbound": [2, 3], "load": [0, 1, 1, 1, 0, 0]}
    _, plan = solved([0, 600, 700, 800, 500, 900], {"base": 4, "end": 5, "capacity": 1}, **keys)
    steps = [(step.action, step.place) for step in plan.vehicles[0].steps]
    assert (steps[0], steps[-1]) == ((Action.LOAD, 4), (Action.UNLOAD, 5))
    assert (plan.cost, len(plan.left_out)) == (400, 1)


def test_a_setup_is_paid_once_for_each_arrival_at_a_site():
    keys = {"sites": [0, 1, 1, 0], "setup_times": [0, 50, 50, 50]}
    _, plan = solved([0, 100, 100, 0], {"task_cost": 2}, **keys)
    assert plan.cost == 200 + 2 * (3 * 10 + 50)


@pytest.mark.parametrize(("closes", "missing"), [(160, 0), (159, 1)])
def test_a_window_applies_to_the_start_of_the_setup(closes, missing):
    keys = {"sites": [0, 1, 1], "setup_times": [0, 50, 50], "windows": [None, *[[100, closes]] * 2]}
    assert len(solved([0, 100, 100], {"shift": [0, None]}, **keys)[1].left_out) == missing


def test_a_visit_is_not_split_to_make_room():
    keys = {"inbound": [3], "load": [0, 1, 4, 4], "sites": [0, 1, 2, 1]}
    keys["windows"] = [None, [0, 100], None, None]
    van = {"capacity": 5, "shift": [0, None]}
    assert left_out(solved([0, 100, 200, 100], van, **keys)[1]) == []
    assert left_out(solved([0, 100, 200, 100], van, same_visits=[[1, 3]], **keys)[1]) == [2]


def test_a_visit_is_one_stop_and_is_left_out_whole():
    keys = {"inbound": [2], "sites": [0, 1, 1], "same_visits": [[1, 2]], "load": [0, 1, 3]}
    assert left_out(solved([0, 100, 100], {"max_stops": 1}, **keys)[1]) == []
    _, plan = solved([0, 100, 100], {"capacity": 2}, **keys)
    assert [entry.reason for entry in plan.left_out] == [Reason.TOO_HEAVY] * 2


@pytest.mark.parametrize(("closes", "missing"), [(1100, []), (1099, [1])])
def test_two_breaks_interrupt_one_drive(closes, missing):
    breaks = [{"duration": 50, "windows": [[at, at]]} for at in (300, 700)]
    van = {"shift": [0, None], "breaks": breaks}
    day, plan = solved([0, 1000], van, windows=[None, [0, closes]])
    assert left_out(plan) == missing
    for visits in route_visits(day, plan.vehicles):
        assert [visit.driven for visit in visits] == [0, 0, 300, 350, 350, 1000]


def test_a_break_waits_until_the_load_is_low_enough():
    van = {"shift": [0, None], "breaks": [{"duration": 5, "windows": [[0, 250]], "max_load": 1}]}
    keys = {"load": [0, 1, 5], "windows": [None, None, None]}
    assert solved([0, 100, 240], van, **keys)[1].vehicles[0].steps[1].place == 2


def test_a_type_whose_breaks_contradict_each_other_is_not_used():
    breaks = [{"duration": 50, "windows": [window]} for window in ([300, 400], [0, 100])]
    assert left_out(solved([0, 100], {"breaks": breaks})[1]) == [1]


def test_only_driving_counts_towards_the_travel_time():
    assert left_out(solved([0, 100, -150], {"max_travel_time": 500})[1]) == []
    assert left_out(solved([0, 100, -150], {"max_travel_time": 499})[1]) == [2]


def test_a_matrix_of_costs_decides_the_direction():
    _, plan = solved([0, 100, 200], travel_costs=[[[0, 90, 1], [1, 0, 90], [90, 1, 0]]])
    assert plan.cost == 3


@pytest.mark.parametrize(("sums", "missing"), [(False, [2, 3]), (True, [1])])
def test_two_lower_priorities_can_outweigh_a_higher_one(sums, missing):
    keys = {"load": [0, 2, 1, 1], "priorities": [0, 3, 2, 2], "sums_priorities": sums}
    assert left_out(solved([0, 10, 20, 30], {"capacity": 2}, **keys)[1]) == missing


def test_a_shipment_counts_as_two_tasks():
    keys = {"shipments": [[2, 3]], "sums_priorities": True}
    assert left_out(solved([0, 10, 200, 300], {"max_stops": 2}, **keys)[1]) == [1]


def test_a_rule_that_cannot_be_combined_is_refused_by_name():
    day = on_a_line([0, 100], setup_times=[0, 5])
    with pytest.raises(InputError, match="setup_time cannot be combined with margin"):
        checked(replace(day, margin=Margin(share=0.9, scatter=())))
    with pytest.raises(InputError, match="type 0 needs a base and an end"):
        on_a_line([0, 100], has_depot=False)
    with pytest.raises(InputError, match="1 and 2 are one visit, but not at the same place"):
        on_a_line([0, 100, 101], inbound=[2], same_visits=[[1, 2]], sites=[0, 1, 1])


def test_random_days_get_valid_plans_and_use_every_rule():
    rules, done = set(), Counter()
    for seed in range(60):
        day = random_static_day(seed, 2 + seed % 13)
        if plan := planned(day, steps=400, seed=seed):
            rules |= day.rules.keys()
            done += actions(plan)
            done["on foot"] += any(step.loop for own in plan.vehicles for step in own.steps)
    assert rules >= all_rules() - all_rules(Tier.EXTENDED)
    assert all(done[kind] for kind in (Action.BREAK, Action.TAKE, Action.FETCH, "on foot"))


def test_a_search_from_an_earlier_plan_ends_with_a_valid_one():
    for seed in range(100, 125):
        day, effort = random_static_day(seed, 2 + seed % 13), SolverConfig(steps=200, threads=2)
        if earlier := planned(day, steps=200):
            day = replace(day, earlier_plan=earlier.vehicles)
            assert_valid(day, solve_and_check(day, effort, SILENT).plan)


def test_the_kernel_knows_the_true_cost_of_its_plan():
    """Without wages, the cost does not depend on the final times."""
    for seed in range(60, 100):
        day = random_static_day(seed, 2 + seed % 13)
        day = replace(day, vehicle_types=tuple(replace(k, duty_rate=0) for k in day.vehicle_types))
        worker = searched(day, seed, 300)
        plan = make_plan(day, best_times(day, worker.best_draft()))
        assert plan.cost == whole_cost(worker.best[1] - worker.best_soft_cost), seed
