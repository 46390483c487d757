"""PyVRP and VROOM on a day that has only shipments. Neither can let one change vehicle."""

import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

from benchmarks.solvers.pyvrp_runs import cheapest, settings
from benchmarks.solvers.runs import replayed
from benchmarks.solvers.tours import plan_of
from benchmarks.solvers.vroom_runs import DEEPEST_SEARCH
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import Action, Plan, Route, Step
from subtours.solver.day.draft import Draft


def pyvrp_with_shipments(day: Instance, seconds: float, seed: int, cores: int) -> Plan | None:
    """For one type that is based at the depot. Each core gets a run of its own."""
    seeds = range(seed * cores, (seed + 1) * cores)
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        return cheapest(pool.map(partial(_solve_with_pyvrp, day, seconds), seeds))


def _solve_with_pyvrp(day: Instance, seconds: float, seed: int) -> Plan | None:
    warnings.simplefilter("ignore", PenaltyBoundWarning)
    (kind,), ends = day.vehicle_types, list(day.jobs.shipments.items())
    times: Any = day.travel[0].durations.astype(np.int64)
    shipments = [
        pyvrp.Shipment(
            pickup,
            delivery,
            *_window_and_service(day, pickup),
            *_window_and_service(day, delivery),
            [day.table.loads.item(delivery)],
        )
        for pickup, delivery in ends
    ]
    fleet = pyvrp.VehicleType(kind.count or day.items, [kind.capacity or 0], tw_late=day.deadline)
    places, depots = [pyvrp.Location(0, 0)] * day.places, [pyvrp.Depot(DEPOT)]
    problem = pyvrp.ProblemData(places, [], depots, [fleet], [times], [times], [], shipments)
    params = settings(day, seconds, seed)
    best = pyvrp.solve(problem, MaxRuntime(seconds), seed, False, False, params).best
    routes = (
        (0, [ends[visit.idx][visit.is_delivery()] for visit in route if visit.is_shipment()])
        for route in best.routes()
    )
    return _plan("PyVRP", day, routes) if best.is_feasible() else None


def vroom_with_shipments(day: Instance, seconds: float, cores: int) -> Plan | None:
    """At its deepest search. A type's number is its skill."""
    import vroom

    problem, types = vroom.Input(), list[int]()
    problem.set_durations_matrix("car", day.travel[0].durations.astype(np.uint32))
    for index, kind in enumerate(day.vehicle_types):
        for _ in range(kind.count or day.items):
            vehicle = vroom.Vehicle(
                len(types),
                start=kind.base,
                end=kind.base if kind.returns else kind.end,
                capacity=[kind.capacity],
                skills={index},
                time_window=vroom.TimeWindow(0, day.deadline),
            )
            problem.add_vehicle(vehicle)
            types.append(index)

    def step(item: int) -> object:
        opens, closes, service = _window_and_service(day, item)
        windows = [vroom.TimeWindow(opens, closes)]
        return vroom.ShipmentStep(item, item, default_service=service, time_windows=windows)

    for pickup, delivery in day.jobs.shipments.items():
        allowed = {index for index in types if day.task(pickup).allows(index)}
        skills = allowed if len(allowed) == 1 else set()
        load = vroom.Amount([day.table.loads.item(delivery)])
        problem.add_shipment(step(pickup), step(delivery), load, skills)
    steps = problem.solve(DEEPEST_SEARCH, cores, timedelta(seconds=seconds)).routes
    doors = steps[steps["type"].isin(["pickup", "delivery"])].groupby("vehicle_id")["id"]
    return _plan("VROOM", day, ((types[number], own.tolist()) for number, own in doors))


def _window_and_service(day: Instance, item: int) -> tuple[int, int, int]:
    (opens, closes), service = day.task(item).open_times[0], day.table.service_times.item(item)
    return max(0, opens), min(closes, day.deadline - service), service


def _plan(solver: str, day: Instance, routes: Iterable[tuple[int, Sequence[int]]]) -> Plan | None:
    """From each vehicle's type and doors. `None` unless it serves all."""

    def step(item: int) -> Step:
        action = Action.PICK_UP if item in day.jobs.shipments else Action.DELIVER
        return Step(action=action, place=item, start=0, items=(day.jobs.goods(item),))

    plan = plan_of(day, Draft(tuple(Route(tuple(map(step, own)), kind) for kind, own in routes)))
    return replayed(solver, day, plan) if plan and not plan.left_out else None
