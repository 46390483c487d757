"""The soft cost with which the search gives work to the `min_count` vehicles of each type.

An idle vehicle costs more than any route, but less than a stop that is left out. And each of those
vehicles has a *quota* of work, so that a single stop is not enough. Work is counted in stops.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import inlined
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import AT_DOOR, Action
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.day.search.constraints import has_shipments
from subtours.solver.day.search.kernel_kinds import full_only, full_or, full_rules
from subtours.solver.day.search.state import (
    FETCH,
    GIVE,
    LOAD,
    START,
    Trips,
    TripSearch,
    action_kind,
)
from subtours.solver.engine.encoding import Encoding, or_unlimited
from subtours.solver.engine.problem import ProblemData, TypeData, drive
from subtours.solver.engine.records import columns


def fill_roster(encoding: Encoding, instance: Instance) -> None:
    """Set each type's `min_count` and quota. The problem's scales must be set already."""
    problem, params = encoding.problem, encoding.problem.parameters.roster
    types, stops = columns(problem.types)[: problem.type_count], slice(1, problem.items + 1)
    counts = np.minimum([kind.min_count for kind in instance.vehicle_types], types["count"])
    if not counts.any():
        return
    problem.idle_price = round(problem.unassigned_penalty / 4)
    problem.work_price = params.work_price * problem.cost_per_second * problem.stop_time
    problem.typical_haul = max(1.0, np.median(encoding.matrices[:, DEPOT, stops].min(axis=0)))
    parcels = max(1.0, columns(problem.places)["parcels"][stops].mean())
    types["work_per_parcel"] = params.carrying_share / parcels * _are_feeders(instance)

    done = _work_done(instance, params.carrying_share / parcels)
    hours = types["available_time"].astype(float)
    share = hours / (counts * hours).sum()
    by_load = types["capacity"].astype(float) * types["max_loadings"].clip(min=1)
    most = np.minimum(hours / problem.stop_time, by_load / problem.typical_load)
    worked = np.array([done[index] for index in range(len(types))])
    fair = np.minimum(share * (problem.items + worked.sum()), most + worked)
    wanted = (params.replan_quota_share if instance.begun else params.quota_share) * fair
    quotas = np.floor(np.minimum(wanted - worked, share * problem.items))
    types["has_worked"] = worked > 0
    types["quota"] = np.maximum(quotas, worked == 0)
    types["min_count"] = counts * (types["quota"] > 0)
    problem.has_roster = bool(types["min_count"].any())


def _are_feeders(instance: Instance) -> NDArray[np.bool_]:
    """By type, whether it is larger than another type, or may not serve some stop.

    Any other type would carry parcels for an equal vehicle only to reach its quota.
    """
    sizes = np.array([or_unlimited(kind.capacity) for kind in instance.vehicle_types])
    tasks = [job.task for job in instance.jobs.values()]
    is_barred = [not all(task.allows(index) for task in tasks) for index in range(len(sizes))]
    return np.asarray((sizes > sizes.min()) | is_barred)


def _work_done(instance: Instance, work_per_parcel: float) -> dict[int, float]:
    """By type, the work of a vehicle that has begun its day."""
    done: dict[int, float] = defaultdict(float)
    for vehicle in Remainder(instance).begun.vehicles:
        for step in vehicle.steps:
            done[vehicle.type] += step.action in AT_DOOR
            if step.action in (Action.GIVE, Action.DROP):
                done[vehicle.type] += work_per_parcel * instance.jobs.parcels(step.items)
    return done


@inlined
def has_roster(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.has_roster


@full_or(0.0)
def route_work(problem: ProblemData, plan: Trips, vehicle: int) -> float:
    """Its stops, and the parcels that it carries for others. A short way counts only in part."""
    start = plan.segments[vehicle]
    vehicle_type, work = problem.types[start.type_index], float(start.stops)
    origin, number = start.place, start.next
    while number != vehicle:
        segment = plan.segments[number]
        if LOAD <= action_kind(segment) <= FETCH:
            origin = segment.place
        elif action_kind(segment) >= GIVE:
            seconds = drive(problem, vehicle_type.profile, origin, segment.place)
            way = min(1.0, seconds / problem.typical_haul)
            work += way * vehicle_type.work_per_parcel * segment.moved.parcels
        number = segment.next
    return work


@full_only
def update_roster_cost(problem: ProblemData, plan: Trips) -> None:
    """Of each type, only as many vehicles count as have ever had feasible routes at the same time.

    Otherwise a driver with no feasible route would keep the plan infeasible at any penalty.
    """
    totals = plan.totals
    for index in range(problem.type_count):
        plan.type_states[index].work, plan.type_states[index].feasible = 0.0, 0
    for number in range(totals.allocated):
        start = plan.segments[number]
        if start.live and start.action == START:
            state = plan.type_states[start.type_index]
            state.work += min(start.work, problem.types[start.type_index].quota)
            state.feasible += 1 if start.lateness == 0 and start.overload == 0 else 0
    cost = 0.0
    for index in range(problem.type_count):
        vehicle_type, state = problem.types[index], plan.type_states[index]
        state.possible = max(state.possible, state.feasible)
        idle = max(0, vehicle_type.min_count - min(int(totals.used[index]), state.possible))
        work = min(state.work, state.possible * vehicle_type.quota)
        cost += 0 if vehicle_type.has_worked else problem.idle_price * idle
        cost += problem.work_price * max(0.0, vehicle_type.min_count * vehicle_type.quota - work)
    change = int(cost) - totals.roster_cost
    totals.roster_cost += change
    totals.soft_cost += change
    totals.unsynchronised_cost += change


@full_or(0.0)
def possible_roster_saving(problem: ProblemData, search: TripSearch) -> float:
    """How much of the cost the insertions of this step may still save."""
    new, old = search.plan.totals.roster_cost, search.plan.journal.totals.roster_cost
    if search.is_wide_step:
        return float(new)
    by_work = problem.work_price * search.pool_size * (2 if has_shipments(problem) else 1)
    return max(0, new - old) + min(old, by_work)


@full_or(0.0)
def stop_credit(problem: ProblemData, plan: Trips, vehicle: int) -> float:
    """What an estimate subtracts for one more stop on the route."""
    start = plan.segments[vehicle]
    vehicle_type = problem.types[start.type_index]
    if plan.totals.used[start.type_index] > vehicle_type.min_count:
        return 0.0
    return problem.work_price * min(1.0, max(0.0, vehicle_type.quota - start.work))


@full_or(0.0)
def vehicle_credit(problem: ProblemData, search: TripSearch, vehicle_type: TypeData) -> float:
    """What an estimate subtracts for a new vehicle. If it may be infeasible, that is mostly 0."""
    used = search.plan.totals.used[vehicle_type.number]
    is_possible = used < search.plan.type_states[vehicle_type.number].possible
    is_tried = is_possible or search.is_wide_step or search.pending_count > 0
    if used >= vehicle_type.min_count or not is_tried:
        return 0.0
    return problem.work_price + (0 if vehicle_type.has_worked else problem.idle_price)
