"""Days whose drives change with the hour, and plans with a margin."""

import random
from dataclasses import replace

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.formats.instance_file import read_instance, write_instance
from subtours.model.scatter import Margin, Scatter
from subtours.model.timetable import make_timetable
from subtours.model.travel import Congestion
from subtours.simulation.reliability import simulate
from subtours.solver.day.margin.padding import at_extreme
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from tests.solver.columns import by_place, changed
from tests.solver.solving import VAN, checked, on_a_line, planned
from tests.solver.working_days import random_working_day

SCATTER = Scatter(day=0.05, hour=0.06, leg=0.27, falloff=0.2)


def with_traffic(seed, items):
    day, chance = random_working_day(seed, items), random.Random(seed)

    def congestion():
        starts = sorted(chance.sample(range(2 * day.deadline), chance.randint(1, 6)))
        return Congestion(tuple(starts), tuple(chance.randint(700, 2000) for _ in starts))

    margin = Margin(share=0.9, scatter=(SCATTER,) * len(day.travel))
    return changed(
        day,
        congestion=tuple(congestion() for _ in day.travel) if seed % 3 else None,
        margin=margin if seed % 3 < 2 else None,
    )


def test_plans_pass_the_checker_and_serve_about_what_the_slowest_hour_allows(tmp_path):
    served = at_slowest = 0
    for seed in range(22):
        day = with_traffic(seed, 2 + seed % 11)
        write_instance(day, tmp_path / "day.json")
        stored = read_instance(tmp_path / "day.json")
        assert (by_place(stored).congestion, stored.margin) == (
            by_place(day).congestion,
            day.margin,
        )
        plan, slow = planned(day, seed=seed), planned(at_extreme(day, slowest=True), steps=1000)
        assert plan or not slow, seed
        served += day.items - len(plan.left_out) if plan else 0
        at_slowest += day.items - len(slow.left_out) if slow else 0
    assert served >= at_slowest > 60


@pytest.mark.parametrize(("max_loop", "on_foot"), [(199, 0), (210, 1)])
def test_an_hour_that_slows_walking_does_not_count_towards_the_limit(max_loop, on_foot):
    van = VAN | {"parking_time": 500, "duty_cost": 1}
    van["walking"] = {"profile": 0, "max_loop": max_loop}
    day = on_a_line([0, 1000, 1100], vehicle_types=[van], congestion=[[[0, 1.0], [900, 1.5]]])
    (route,) = planned(day).vehicles
    assert sum(step.loop is not None for step in route.steps) == on_foot


def test_each_leg_is_timed_for_its_own_hour():
    day = on_a_line(
        [0, 1000], vehicle_types=[VAN], congestion=[[[0, 1.0], [500, 2.0], [2010, 0.5]]]
    )
    plan = checked(day)
    (visits,) = make_timetable(day, plan).visits
    assert [visit.driven for visit in visits] == [0, 0, 500 + 1000, 500 + 375]
    assert plan.cost == 2375

    (route,) = plan.vehicles
    load, deliver = route.steps
    hasty = replace(route, steps=(load, replace(deliver, start=deliver.start - 1)))
    violations = check_plan(day, replace(plan, vehicles=(hasty,))).violations
    assert (Rule.TOO_SOON, 1) in [(each.rule, each.size) for each in violations]


def busy_day(seed, share):
    """Vehicles are expensive, so each works until the deadline."""
    chance = random.Random(seed)
    positions = [0, *(chance.randrange(-1500, 1500) for _ in range(60))]
    windows = [[0, chance.choice([2500, 9000, 9000])] for _ in positions]
    day = on_a_line(positions, deadline=3600, delivery_time=200, setup_cost=9000, windows=windows)
    return replace(day, margin=share and Margin(share=share, scatter=(SCATTER,)))


def on_time(day, plan):
    return simulate(day, make_timetable(day, plan), [SCATTER]).on_time


def test_a_margin_gets_the_share_of_days_that_it_asks_for_and_has_a_price():
    for seed in range(3):
        day = busy_day(seed, 0.9)
        careful, tight = checked(day, steps=30_000), checked(busy_day(seed, None), steps=30_000)
        assert on_time(day, tight) < 0.8 < 0.9 <= on_time(day, careful), seed
        assert careful.cost > tight.cost, seed


@pytest.mark.parametrize("van", [{}, VAN])
def test_no_item_is_given_up_for_a_margin(van):
    day = on_a_line([0, 500, 1000], deadline=1020, vehicle_types=[van])
    day = replace(day, margin=Margin(share=0.9, scatter=(SCATTER,)))
    plan = checked(day)
    assert plan.left_out == ()
    assert 0.3 < on_time(day, plan) < 0.7


def test_a_day_that_is_too_full_loses_no_more_items_with_a_margin():
    def left_out(share):
        days = [busy_day(seed, share) for seed in range(3)]
        fleet = (replace(days[0].vehicle_types[0], count=4),)
        plans = (checked(replace(day, vehicle_types=fleet), steps=20_000) for day in days)
        return sum(len(plan.left_out) for plan in plans)

    assert 0 < left_out(0.9) <= left_out(None) + 1


def test_a_margin_costs_nothing_where_there_is_time_to_spare():
    day = on_a_line(
        [0, 1000], windows=[[0, 0], [5000, 9000]], vehicle_types=[VAN | {"duty_cost": 1}]
    )
    assert checked(replace(day, margin=Margin(share=0.9, scatter=(SCATTER,)))) == checked(day)


def test_a_run_with_a_margin_can_be_repeated():
    day = busy_day(0, 0.9)
    first = solve(day, SolverOptions(time_limit=0.5, threads=2))
    assert solve(day, SolverOptions(repeat=first.effort, threads=2)) == first
