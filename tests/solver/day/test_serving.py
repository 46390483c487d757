"""An item that fits is served: by a break on arrival, a further vehicle, or in place of others."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.model.instance import BreakRule
from subtours.model.plan import AT_DOOR, Action, Reason, Route, Step
from subtours.model.timetable import make_plan, step_seconds
from subtours.model.travel import Congestion
from subtours.progress import Progress
from subtours.solver.day import spare_vehicles
from subtours.solver.options import Effort, SolverOptions
from subtours.solver.solve import solve
from tests.solver.columns import changed
from tests.solver.real_rounds import random_round
from tests.solver.solving import VAN, checked, on_a_line, planned

# The same steps, as a run that an earlier version has recorded.
RECORDED = {"repeat": Effort(steps_by_round=(20,) * 200, method=2)}
FAR = 12


def no_vehicle(plan):
    return [entry.item for entry in plan.left_out if entry.reason is Reason.NO_VEHICLE]


def day_with_a_break_on_arrival(seed):
    """The far stop opens too soon after the break for the van to drive there in between."""
    chance = random.Random(seed)
    near, far = chance.sample(range(10, 300), chance.randint(1, 4)), chance.randint(2000, 4000)
    rule = {"after": 12_000, "duration": 1000, "window": [10_000, 11_000]}
    return on_a_line(
        [0, *near, far],
        windows=[[0, 0], *[[0, 1000]] * len(near), [11_500, 12_000]],
        vehicle_types=[VAN | {"break": rule}],
    )


@pytest.mark.parametrize("steps", [0, 4000])
@pytest.mark.parametrize("seed", range(4))
def test_a_break_is_taken_on_arrival_where_nothing_else_fits(seed, steps):
    day = day_with_a_break_on_arrival(seed)
    plan = checked(day, steps=steps, seed=seed)
    assert not plan.left_out
    assert [s.place for s in plan.vehicles[0].steps if s.action is Action.BREAK] == [day.items]


def test_a_re_plan_keeps_a_break_on_arrival():
    day = day_with_a_break_on_arrival(0)
    routes = checked(day).vehicles
    assert checked(replace(day, earlier_plan=routes, change_cost=60), steps=0).vehicles == routes


def test_a_recorded_run_is_repeated_without_the_further_tries():
    assert no_vehicle(checked(day_with_a_break_on_arrival(0), **RECORDED))


def alone_on_a_spare_vehicle(day, plan, item):
    """Whether the checker accepts one more route for the item, at any of many start times."""
    used = Counter(route.type for route in plan.vehicles)
    spare = [index for index, kind in enumerate(day.vehicle_types) if used[index] != kind.count]
    others = [entry for entry in plan.left_out if entry.item != item]
    starts = range(0, day.deadline, max(1, day.deadline // 25))
    for index, depot, clock in product(spare, day.depots_of(item), starts):
        visits = [(Action.LOAD, depot), (Action.DELIVER, item)]
        if item in day.jobs.pickups:
            visits = [(Action.PICK_UP, item), (Action.UNLOAD, depot)]
        steps, travel = [], day.travel[day.vehicle_types[index].profile]
        for action, place in visits:
            clock = travel.arrival(steps[-1].place, place, clock) if steps else clock
            if action in AT_DOOR:
                clock = max(clock, day.task(item).window_at(clock)[0])
            steps.append(Step(action=action, place=place, start=clock, items=(item,)))
            clock += step_seconds(day, index, steps[-1])
        routes = [*plan.vehicles, Route(tuple(steps), index)]
        if not check_plan(day, make_plan(day, routes, others)).violations:
            return True
    return False


def day_with_traffic(seed):
    chance, day = random.Random(seed), random_round(seed, 8, penalties=None)
    starts = (0, *sorted(chance.sample(range(1, day.deadline), 3)))
    traffic = [
        Congestion(starts, tuple(chance.sample([700, 1000, 2500, 4000], 4))) for _ in day.travel
    ]
    types = tuple(replace(kind, count=None) for kind in day.vehicle_types)
    return changed(day, congestion=traffic, vehicle_types=types)


def test_an_item_that_one_more_vehicle_can_serve_is_served():
    gained = 0
    for seed in range(24):
        day = day_with_traffic(seed)
        if plan := planned(day, steps=400):
            assert not [i for i in no_vehicle(plan) if alone_on_a_spare_vehicle(day, plan, i)], seed
            if gained <= 3:  # Shows that these days need the further vehicles.
                earlier = planned(day, repeat=Effort(steps_by_round=(2,) * 200, method=2))
                gained += len(earlier.left_out) - len(plan.left_out)
    assert gained > 3


@pytest.mark.parametrize("effort", [0, 10_000])
def test_items_in_reach_only_off_peak_share_their_further_vehicle(monkeypatch, effort):
    monkeypatch.setattr(spare_vehicles, "_FULL_EFFORT", effort)
    day = on_a_line(
        [0, 1000, 1010, 1020], windows=[[0, 0], *[[0, 1200]] * 3], setup_cost=500, deadline=10_000
    )
    plan = checked(changed(day, congestion=[Congestion((0, 1200), (1000, 3000))]))
    assert (len(plan.vehicles), plan.left_out) == (1, ())


def test_a_further_vehicle_takes_the_breaks_that_it_needs():
    day = on_a_line([0, 1000], windows=[[0, 0], [0, 1200]], deadline=10_000)
    van = replace(day.vehicle_types[0], returns=True, break_rule=BreakRule(after=3100, duration=60))
    day = changed(day, congestion=[Congestion((0, 1200), (1000, 3000))], vehicle_types=(van,))
    assert [step.action for step in checked(day).vehicles[0].steps].count(Action.BREAK) == 1


def day_with_far_priorities(seed, near):
    """The far items fit only in a good plan for them alone. A van could serve 60 near ones."""
    chance = random.Random(seed)
    far = [chance.uniform(500, 1100) * np.exp(2j * np.pi * chance.random()) for _ in range(FAR)]
    town = [complex(chance.gauss(0, 60), chance.gauss(0, 60)) for _ in range(near)]
    points = np.array([0, *far, *town])
    return on_a_line(
        [0] * len(points),
        travel_time=np.ceil(abs(points - points[:, None])).astype(int),
        delivery_time=40,
        priorities=[0, *[1] * len(far), *[0] * near],
        vehicle_types=[VAN | {"count": 3, "shift": [0, 3300], "setup_cost": 3000}],
    )


def test_many_items_of_low_priority_give_way_to_a_few_far_ones():
    def lost(seed, near, **options):
        plan = checked(day_with_far_priorities(seed, near), seed=seed, **options)
        return sum(item <= FAR for item in no_vehicle(plan))

    alone, among_many = ([lost(seed, near) for seed in range(8)] for near in (0, 150))
    assert among_many == alone
    assert any(lost(seed, 150, **RECORDED) > alone[seed] for seed in range(8))


def test_the_progress_counts_rows_and_not_their_weights():
    lines = []

    class Recorder(Progress):
        def update(self, fraction, detail=""):
            lines.append(detail)

    van = VAN | {"capacity": 1}
    day = on_a_line(
        [0, 1, 2, 3, 4], load=[0, 1, 1, 1, 1], priorities=[0, 2, 2, 1, 0], vehicle_types=[van]
    )
    solve(day, SolverOptions(steps=400, count_rows=lambda items: 10 * len(items)), Recorder())
    assert lines[-1] == "30 not yet planned"
