"""A first plan for PyVRP on days with reloads, which its own moves are slow to put in.

It first routes each trip as a vehicle of its own. The trips are then packed into duties.
"""

from collections.abc import Sequence

import pyvrp
from pyvrp import Activity, ActivityType
from pyvrp.stop import MaxRuntime

from benchmarks.solvers.pyvrp_model import Model
from benchmarks.solvers.tours import Trip


def packed_trips(
    model: Model, problem: pyvrp.ProblemData, seconds: float, seed: int, params: pyvrp.SolveParams
) -> pyvrp.Solution:
    kinds = problem.vehicle_types()
    single = problem.replace(vehicle_types=[_for_one_trip(kind, problem) for kind in kinds])
    best = pyvrp.solve(single, MaxRuntime(seconds), seed, False, params=params).best
    routes = []
    for index in range(len(kinds)):
        own = (route for route in best.routes() if route.vehicle_type() == index)
        longest_first = sorted(own, key=lambda route: -route.duration())
        trips = [trip for route in longest_first for trip in model.tour(route).trips]
        routes += _duties(model, problem, index, trips)
    return pyvrp.Solution(problem, routes)


def _for_one_trip(kind: pyvrp.VehicleType, problem: pyvrp.ProblemData) -> pyvrp.VehicleType:
    """A trip pays its share of the vehicle by the second. A named driver stays one driver."""
    if kind.num_available == 1:
        return kind
    return kind.replace(
        num_available=problem.num_clients,
        reload_depots=[],
        fixed_cost=0,
        unit_duration_cost=kind.unit_duration_cost + kind.fixed_cost // kind.shift_duration,
    )


def _duties(
    model: Model, problem: pyvrp.ProblemData, kind: int, trips: Sequence[Trip]
) -> list[pyvrp.Route]:
    """Each trip joins the first duty that it fits. If vehicles run out, the search repairs it."""

    def route(duty: Sequence[Trip]) -> pyvrp.Route:
        activities = []
        for trip in sorted(duty, key=lambda trip: trip.start):
            activities.append(Activity(ActivityType.DEPOT, model.depots.index(trip.source)))
            activities += [Activity(ActivityType.CLIENT, item - 1) for item in trip.customers]
        return pyvrp.Route(problem, activities[1:], kind)

    duties: list[list[Trip]] = []
    for trip in trips:
        fitting = [duty for duty in duties if route([*duty, trip]).is_feasible()]
        if fitting:
            fitting[0].append(trip)
        elif len(duties) < problem.vehicle_type(kind).num_available:
            duties.append([trip])
        else:
            min(duties, key=lambda duty: route(duty).duration()).append(trip)
    return [route(duty) for duty in duties]
