"""VROOM on a plain day: open routes from the depot, without loads or windows."""

import time
from dataclasses import replace
from datetime import timedelta
from math import ceil

import numpy as np

from benchmarks.solvers.runs import replayed
from benchmarks.solvers.tours import Tour, Trip, draft_of, plan_of
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import Plan

DEEPEST_SEARCH = 5


def run_vroom(instance: Instance, seconds: float, cores: int) -> tuple[Plan, float]:
    """The plan, and the seconds that it took. VROOM takes no seed, and may pass its time limit.

    Idle vehicles slow it down, so it gets a generous guess of them, and more if they do not do.
    """
    import vroom

    day = replace(instance, is_working_day=True)
    hours, times = vroom.TimeWindow(0, day.deadline), day.travel[0].durations
    vehicles = ceil(2.5 * day.table.service_times.sum() / (day.deadline - times[DEPOT].mean())) + 1
    costs = vroom.VehicleCosts(fixed=day.vehicle_types[0].setup_cost)
    while vehicles < 2 * day.items:
        problem = vroom.Input()
        problem.set_durations_matrix("car", times.astype(np.uint32))
        for number in range(vehicles):
            problem.add_vehicle(vroom.Vehicle(number, start=DEPOT, time_window=hours, costs=costs))
        for item in range(1, day.items + 1):
            service = day.table.service_times.item(item)
            problem.add_job(vroom.Job(item, location=item, default_service=service))
        began = time.perf_counter()
        steps = problem.solve(DEEPEST_SEARCH, cores, timedelta(seconds=seconds)).routes
        taken, jobs = time.perf_counter() - began, steps[steps["type"] == "job"]
        routes = (route.tolist() for _, route in jobs.groupby("vehicle_id")["id"])
        plan = plan_of(day, draft_of(day, (Tour(0, [Trip(DEPOT, route)]) for route in routes)))
        if plan and not plan.left_out:
            return replayed("VROOM", day, plan), taken
        vehicles *= 2
    raise SystemExit("VROOM found no plan that serves every stop.")
