"""The quickest trees that we can construct, whatever they cost."""

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import DEPOT, FULL_RATE, Instance, VehicleType
from subtours.model.tree.steps import Vehicle
from subtours.solver.paper.fastest.quickest_paths import least_passing_times, quickest_paths
from subtours.solver.paper.fastest.subtrees import Subtree, SubtreeBuilder, vehicles_of


def direct_vehicles(instance: Instance) -> list[Vehicle]:
    """Give out everything at the depot (Theorem 8), each item to the type that is there first."""
    items = slice(1, instance.items + 1)
    vehicle_types = instance.vehicle_types
    drives = [
        instance.travel[vehicle_type.profile].durations[DEPOT, items]
        for vehicle_type in vehicle_types
    ]
    costs = [_cost_alone(instance, vehicle_type) for vehicle_type in vehicle_types]
    types = np.lexsort((np.array(costs), np.array(drives)), axis=0)[0].tolist()
    builder = SubtreeBuilder(instance)
    subtrees = [builder.alone(item, index) for item, index in enumerate(types, 1)]
    return vehicles_of(builder.gather(DEPOT, subtrees))


def detour_vehicles(instance: Instance, type_index: int) -> list[Vehicle]:
    """Follow the tree of quickest paths, for matrices in which a detour beats a direct drive."""
    vehicle_type = instance.vehicle_types[type_index]
    paths = quickest_paths(instance, [vehicle_type], least_passing_times(instance))
    builder = SubtreeBuilder(instance)
    beyond: dict[int, list[Subtree]] = {place: [] for place in paths.order}
    for place in reversed(paths.order[1:]):
        subtrees = beyond[place]
        here = [builder.alone(place, type_index)] if place <= instance.items else []
        if not here and len(subtrees) < 2:
            # Nobody calls at a meeting point just to pass through.
            beyond[paths.previous[place]] += subtrees
        elif ways := _ways_through(builder, place, here, subtrees):
            quickest = min(ways, key=lambda subtree: builder.time_from(place, subtree))
            beyond[paths.previous[place]].append(quickest)
        else:
            # No hand-over is allowed here, so only the most urgent subtree comes this way.
            subtrees.sort(key=lambda subtree: builder.time_from(DEPOT, subtree))
            if here:
                beyond[paths.previous[place]].append(builder.deliver_first(place, subtrees.pop()))
            beyond[DEPOT] += subtrees
    return vehicles_of(builder.gather(DEPOT, _string_together(builder, beyond[DEPOT])))


def _string_together(builder: SubtreeBuilder, subtrees: list[Subtree]) -> list[Subtree]:
    """While the latest subtree is done sooner behind another's route, put it there."""
    matrix = builder.instance.travel[
        builder.instance.vehicle_types[subtrees[0].type].profile
    ].durations
    done = np.array([builder.time_from(DEPOT, subtree) for subtree in subtrees])
    # The depot stands for a subtree that is gone, or that is more than a route.
    ends = np.array([subtree.last_item or DEPOT for subtree in subtrees])
    while True:
        latest = int(done.argmax())
        rest = subtrees[latest]
        in_turn = np.where(
            ends == DEPOT, done[latest], done + matrix[ends, rest.place] + rest.remaining
        )
        route = int(in_turn.argmin())
        if in_turn[route] >= done[latest]:
            return [subtree for subtree, time in zip(subtrees, done, strict=True) if time >= 0]
        subtrees[route] = builder.follow_on(subtrees[route], rest)
        done[route], ends[route] = in_turn[route], rest.last_item or DEPOT
        done[latest], ends[latest] = -1, DEPOT


def _ways_through(
    builder: SubtreeBuilder, place: int, here: list[Subtree], subtrees: list[Subtree]
) -> list[Subtree]:
    """The allowed ways to serve the place's `own` item, if any, and the subtrees beyond it."""
    if not subtrees:
        return here
    instance, ways = builder.instance, []
    may_meet = instance.meet_at_items or not here
    if may_meet:
        ways.append(builder.gather(place, here + subtrees))
    if here and (may_meet or len(subtrees) == 1):
        ways.append(builder.deliver_first(place, builder.gather(place, subtrees)))
    limit = instance.max_handovers
    return [way for way in ways if limit is None or way.changes <= limit]


def _cost_alone(instance: Instance, vehicle_type: VehicleType) -> NDArray[np.float64]:
    """By item: what a vehicle costs that serves just this one from the depot."""
    items = slice(1, instance.items + 1)
    matrix = instance.travel[vehicle_type.profile].durations
    home = DEPOT if vehicle_type.base is None else vehicle_type.base
    driven = matrix[DEPOT, items].astype(np.float64) + matrix.item(home, DEPOT)
    if vehicle_type.returns:
        driven += matrix[items, home]
    return driven * (vehicle_type.driving_rate / FULL_RATE) + vehicle_type.setup_cost
