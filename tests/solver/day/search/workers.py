"""Seeded days with transfers, one worker that searches them, and the test of its figures."""

import random
from dataclasses import replace
from functools import cache, partial

import numpy as np

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.instance import FULL_RATE, VehicleType, whole_cost
from subtours.model.plan import LeftOut, Reason
from subtours.model.timetable import make_plan
from subtours.solver.day.search.decode import decode
from subtours.solver.day.search.encoding import encode_day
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


@cache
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


def new_worker(day, seed=0, parameters=WORKING_DAYS):
    stops = [item for item in day.jobs if item not in day.jobs.delivery_with]
    encoding = encode_day(day, stops, parameters, mirrored=False)
    return TripWorker(encoding, np.random.SeedSequence(seed))


def searched(day, seed=0, steps=200, fraction=0.5):
    """A worker after its first plan and one round."""
    worker = new_worker(day, seed)
    worker.construct()
    worker.begin_round(fraction, steps)
    worker.run(steps)
    return worker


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
