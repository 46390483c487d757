"""Large days are divided among the threads. Here small days with all rules count as large."""

from dataclasses import replace

import numpy as np
import pytest

from subtours.model.instance import VehicleType
from subtours.model.plan import Action
from subtours.solver.day.search import parallel
from subtours.solver.day.search.decode import decode
from subtours.solver.day.search.parts import PartSearches, merge
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.parameters import LARGE_DAYS
from subtours.solver.engine.records import columns
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from tests.solver.courier_days import random_courier_day, random_relay_day
from tests.solver.day.search.workers import any_day, figures_agree, searched
from tests.solver.solving import VAN, checked, on_a_line, planned

ALWAYS = replace(LARGE_DAYS, min_items=1, min_part_items=1, min_steps_per_item=0, max_part_share=1)
# Two villages of six doors, on either side of the depot.
WEST, EAST = range(1, 7), range(7, 13)
ROAD = [1000, *range(0, 60, 10), *range(2000, 2060, 10)]


@pytest.fixture
def merged(monkeypatch):
    """Makes every day large, and lists the number of parts in each divided round."""
    counts = []

    def counting(workers, whole):
        counts.append(len(workers))
        merge(workers, whole)

    monkeypatch.setattr(parallel, "LARGE_DAYS", ALWAYS)
    monkeypatch.setattr(parallel, "merge", counting)
    return counts


def villages(*types, **keys):
    return on_a_line(ROAD, load=[0, *[1] * 12], vehicle_types=types, max_handovers=0, **keys)


def part_searches(whole, threads, parameters=ALWAYS):
    seeds = np.random.SeedSequence(1)
    return PartSearches(parameters, threads, 0, lambda: TripWorker(whole.encoding, *seeds.spawn(1)))


def items_of(worker):
    own = worker.search.own_items
    return sorted(worker.encoding.places[columns(own.numbers)[: own.count]].tolist())


def state(worker):
    totals = worker.search.plan.totals
    figures = totals.cost, totals.lateness, totals.overload, totals.vehicles, totals.soft_cost
    return figures, set(decode(worker.encoding, worker.search.plan).routes)


def test_the_parts_lie_apart():
    whole = searched(villages({**VAN, "count": 4, "capacity": 3}))
    whole.return_to_best()
    parts = part_searches(whole, 2).split(whole, 1)
    assert sorted(map(items_of, parts)) == [list(WEST), list(EAST)]


@pytest.mark.parametrize(
    ("van", "limits"),
    [
        ({"count": 1}, {"max_part_share": 0.8}),
        ({"count": 4, "capacity": 3, "min_count": 4}, {}),
        ({"count": 4, "capacity": 3}, {"min_part_items": 7}),
        ({"count": 4, "capacity": 3}, {"min_steps_per_item": 1}),
    ],
)
def test_a_plan_stays_whole_where_parts_are_wrong_or_useless(van, limits):
    whole = searched(villages(VAN | van))
    assert not part_searches(whole, 2, replace(ALWAYS, **limits)).split(whole, 11)


@pytest.mark.parametrize("draw", [random_courier_day, random_relay_day])
def test_the_parts_add_up_to_the_whole(draw):
    """A hub that two parts open in one round is the only cost that they both count."""
    divided = 0
    for seed in range(30):
        whole = searched(draw(seed, 24, collect=False), seed)
        searches, problem = part_searches(whole, 2 + seed % 3), whole.encoding.problem
        for _ in range(4):
            whole.run(0)
            before, parts = state(whole), searches.split(whole, 1)
            if len(parts) < 2:
                break
            divided += 1
            for part in parts:
                part.run(0)
            assert sum(part.search.plan.totals.hub_cost for part in parts) == (
                whole.search.plan.totals.hub_cost
            ), seed
            merge(parts, whole)
            assert state(whole) == before, seed

            for part in parts:
                part.run(100)
            merge(parts, whole)
            totals, own = whole.search.plan.totals, [part.search.plan.totals for part in parts]
            assert whole.search.is_consistent, seed
            assert totals.lateness == sum(each.lateness for each in own), seed
            assert totals.overload == sum(each.overload for each in own), seed
            assert whole.search.unassigned_count == sum(p.search.unassigned_count for p in parts)
            empty = cost_without_routes(whole)
            assert totals.cost - totals.hub_cost - empty == sum(
                each.cost - each.hub_cost - empty for each in own
            ), seed
            assert (columns(totals.used) <= columns(problem.types)["count"]).all(), seed
    assert divided > 10


def cost_without_routes(worker):
    empty = TripWorker(worker.encoding, np.random.SeedSequence(0))
    empty.start_from(())
    return empty.search.plan.totals.cost


def test_the_figures_of_a_merged_plan_equal_those_of_its_replay():
    divided = 0
    for seed in range(24):
        day = any_day(seed)
        whole = searched(day, seed)
        searches = part_searches(whole, 3)
        for _ in range(4):
            whole.begin_round(0.2, 100)
            parts = searches.split(whole, 100)
            for part in parts:
                part.run(100)
            merge(parts, whole)
            figures_agree(day, whole, seed)
            divided += len(parts) > 1
    assert divided > 30


def test_a_spare_vehicle_goes_to_one_part_only(merged):
    """Each village would gain from the one cheap van."""
    expensive = {**VAN, "count": 2, "capacity": 6, "driving_cost": 3}
    plan = checked(villages(expensive, {**VAN, "capacity": 6}), threads=2, steps=1000)
    assert sorted(route.type for route in plan.vehicles) == [0, 1]
    assert set(merged) == {2}


@pytest.mark.parametrize("draw", [random_courier_day, random_relay_day])
def test_divided_days_get_valid_plans(draw, merged):
    for seed in range(5):
        planned(draw(seed, 24), threads=2 + seed % 3, steps=400, seed=seed)
    assert max(merged) > 1


def test_a_divided_run_can_be_repeated_and_an_older_method_is_not_divided(merged):
    day = villages({**VAN, "count": 6, "capacity": 3}, penalties=[None, *[None, 700] * 6])
    options = SolverOptions(steps=400, threads=3, seed=5)
    first = solve(day, options)
    assert max(merged) == 3
    assert solve(day, replace(options, repeat=first.effort)).plan == first.plan
    merged.clear()
    solve(day, replace(options, repeat=replace(first.effort, method=2)))
    assert not merged


def test_each_feeder_of_a_divided_day_keeps_its_own_vehicles(merged):
    """Both feeders are needed, and the bikes would gain from using whichever is nearer."""
    day = on_a_line([0, *range(5000, 5320, 10)], load=[0, *[1] * 32])
    types = (
        VehicleType(setup_cost=0, count=2, capacity=16, parking_time=90_000),
        VehicleType(setup_cost=50, count=4, capacity=2, base=16, reloads=9),
    )
    rules = {"meeting_time": 10, "handover_time": 0, "deadline": 80_000}
    day = replace(day, vehicle_types=types, **rules)
    plan = checked(day, threads=2, steps=2000)
    givers = [
        {step.other for step in route.steps if step.action is Action.TAKE}
        for route in plan.vehicles
        if route.type == 1
    ]
    assert {len(own) for own in givers} == {1}
    assert len(set().union(*givers)) == 2
    assert set(merged) == {2}
