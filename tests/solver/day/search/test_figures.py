"""Whatever the search does, its running figures equal those of its plan replayed from nothing."""

import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.instance import FULL_RATE, VehicleType, whole_cost
from subtours.model.plan import Action, LeftOut, Reason
from subtours.model.timetable import make_plan
from subtours.solver.day.search.conversion import decode
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.variants import for_feeders
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.day.timing import best_times
from subtours.solver.engine.parameters import TRIP_MOVES, WORKING_DAYS
from tests.solver.columns import by_place, changed
from tests.solver.day.search.recomputation import alone, overload, time_warp_together
from tests.solver.instances import random_matrix
from tests.solver.real_rounds import random_round, with_walking
from tests.solver.working_days import random_working_day

ITEMS = 14


def day_with_transfers(seed):
    """Only the small vehicles serve doors, and they cannot afford the way to the depot."""
    day = random_working_day(seed, ITEMS, collect=False, max_handovers=None, distances=None)
    matrix = random_matrix(seed, day.places, "metric")
    in_town = matrix.copy()
    in_town[0, 1:] += 10_000
    types = (
        VehicleType(setup_cost=0, count=3, capacity=int(day.table.loads.sum()) // 2, reloads=1),
        VehicleType(setup_cost=9, count=5, capacity=5, reloads=9, profile=1, duty_rate=500),
    )
    return changed(
        day,
        travel_times=(matrix, in_town),
        vehicle_types=types,
        allowed_types=(frozenset({1}),) * day.places,
        drop_points=(1, 2, 3),
        meet_at_items=seed % 8 == 1,
        deadline=100_000,
    )


def round_with_transfers(seed):
    """The same with pick-ups, and with whichever further rules the seed has."""
    day, rules = day_with_transfers(seed), random_round(seed, ITEMS, collect=False)
    lists = {
        "other_loads": tuple(np.resize(own, day.places) for own in by_place(rules).other_loads[:1])
    }
    types = tuple(replace(own, other_capacities=(10 + own.capacity,)) for own in day.vehicle_types)
    inbound = frozenset(range(1 + seed % 3, ITEMS + 1, 3))
    return changed(day, inbound=inbound, vehicle_types=types, meet_at_items=True, **lists)


def any_day(seed):
    kinds = (
        partial(random_working_day, items=ITEMS, collect=False),
        day_with_transfers,
        partial(random_round, items=ITEMS, collect=False, congestion=None),
        round_with_transfers,
    )
    day = kinds[seed % len(kinds)](seed)
    return with_walking(random.Random(seed), day) if seed % 3 == 0 else day


def only(move):
    shares = tuple(0.7 * (each == move) for each in range(TRIP_MOVES))
    return replace(WORKING_DAYS, trips=replace(WORKING_DAYS.trips, move_shares=shares))


@pytest.mark.parametrize(
    "parameters", [WORKING_DAYS, for_feeders(WORKING_DAYS, 300, 0), *map(only, range(TRIP_MOVES))]
)
def test_the_figures_hold_after_each_kind_of_move(parameters):
    timed = late = overloaded = handed_back = 0
    for seed in range(16):
        day = any_day(seed)
        day = changed(day, allowed_types=by_place(day).allowed_types or (None,) * day.places)
        encoding = encode_day(day, range(1, ITEMS + 1), parameters, mirrored=False)
        worker = TripWorker(encoding, np.random.SeedSequence(seed))
        worker.construct()
        for number in range(8):
            worker.begin_round(0.0, 150)
            if number >= 6:  # Violations cost next to nothing, so that most plans have some.
                worker.search.penalties.lateness = worker.search.penalties.overload = 1
            worker.run(150)
            on_time = figures_agree(day, worker, seed)
            timed, late = timed + on_time, late + (not on_time)
            overloaded += not on_time and worker.search.plan.totals.overload > 0
            steps = (step for own in worker.best_vehicles() for step in own.steps)
            handed_back += any(s.action is Action.GIVE and {*s.items} <= day.inbound for s in steps)
    assert timed > 40
    assert late > 10
    assert overloaded > 0
    assert handed_back > 0 or parameters is not WORKING_DAYS


def test_the_figures_hold_where_service_times_differ_by_type():
    def by_type(job):
        return job.with_task(
            service_time_by_type={0: 7 * job.task.place} if job.parcels < 2 else {}
        )

    for seed in range(8):
        day = any_day(seed)
        day = replace(day, jobs=day.jobs.changed(by_type))
        encoding = encode_day(day, range(1, ITEMS + 1), WORKING_DAYS, mirrored=False)
        worker = TripWorker(encoding, np.random.SeedSequence(seed))
        worker.construct()
        worker.begin_round(0.0, 150)
        worker.run(150)
        assert_recomputed(day, worker, seed)


def assert_recomputed(day, worker, seed):
    """Returns the plan's draft, and the items that it leaves out."""
    totals, draft = worker.search.plan.totals, decode(worker.encoding, worker.search.plan)
    served = {item for route in draft.routes for step in route.steps for item in step.items}
    missing = [item for item in day.jobs if day.jobs.goods(item) not in served]
    required = {day.jobs.goods(item) for item in missing}
    required = [item for item in required if day.jobs[item].penalty is None]
    assert len(required) == worker.search.unassigned_count, seed
    assert len(draft.routes) == totals.vehicles, seed

    costs, lateness = zip((0, 0), *(alone(day, route) for route in draft.routes), strict=True)
    prizes = FULL_RATE * sum(day.jobs[item].penalty or 0 for item in missing)
    assert totals.unsynchronised_cost == sum(costs) + prizes <= totals.cost, seed
    assert totals.unsynchronised_lateness == sum(lateness), seed
    problem = worker.encoding.problem
    assert totals.overload == sum(overload(day, problem, route) for route in draft.routes), seed
    used = [day.vehicle_types[route.type] for route in draft.routes]
    if "max_ride" in day.rules or any(own.break_rule or own.max_duty is not None for own in used):
        assert totals.lateness >= time_warp_together(day, draft), seed
    else:
        assert totals.lateness == time_warp_together(day, draft), seed
    return draft, missing


def figures_agree(day, worker, seed):
    """Returns whether the plan is on time, so that the checker could judge it too."""
    totals, (draft, missing) = worker.search.plan.totals, assert_recomputed(day, worker, seed)
    if totals.lateness:
        return False
    left_out = [LeftOut(item, Reason.NO_VEHICLE) for item in missing]
    plan = make_plan(day, best_times(day, draft), left_out)
    broken = {violation.rule for violation in check_plan(day, plan).violations}
    assert broken <= {Rule.CAPACITY, Rule.MAX_STOPS, Rule.MAX_DISTANCE, Rule.LOOP_CAPACITY}, seed
    assert bool(broken) == bool(totals.overload), seed
    assert whole_cost(totals.unsynchronised_cost) <= plan.cost <= whole_cost(totals.cost), seed
    return True
