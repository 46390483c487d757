"""Lemma 15: what any schedule within the deadline needs in length and vehicles."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from subtours.model.instance import FULL_RATE, Instance
from subtours.model.travel import Matrix
from subtours.solver.paper.approximation.spanning_tree import minimum_spanning_tree


class PaperBound(NamedTuple):
    """No plan that serves every item within the deadline has less of any of these."""

    length: int
    vehicles: int
    cost: int


def paper_bound(instance: Instance) -> PaperBound:
    """Length ½·MST, and (½·MST + nδ)/Δ vehicles.

    To hold for any matrix, the tree takes each edge the quicker way round, on the quickest profile.
    """
    if not instance.items:
        return PaperBound(0, 0, 0)
    length = -(-_spanning_length(instance) // 2)
    work = length + int(instance.table.service_times.sum())
    vehicles = max(1, -(-work // max(instance.deadline, 1)))
    setup_cost = min(vehicle_type.setup_cost for vehicle_type in instance.vehicle_types)
    rate = min(vehicle_type.driving_rate for vehicle_type in instance.vehicle_types)
    return PaperBound(length, vehicles, length * rate // FULL_RATE + vehicles * setup_cost)


def _spanning_length(instance: Instance) -> int:
    terminals = slice(instance.items + 1)
    ways = [way for travel in instance.travel for way in (travel.durations, travel.durations.T)]

    def quickest_way(place: int) -> Matrix:
        return reduce(np.minimum, (way[place, terminals] for way in ways))

    to_meeting_point = None
    if instance.meeting_points:
        to_meeting_point = reduce(np.minimum, map(quickest_way, instance.meeting_points))

    def distances_from(place: int, _: Matrix) -> Matrix:
        distances = quickest_way(place)
        if to_meeting_point is None:
            return distances
        # The Steiner ratio needs that no detour through meeting points is shorter than the edge.
        shorter: Matrix = np.minimum(distances, to_meeting_point + to_meeting_point[place])
        return shorter

    return minimum_spanning_tree(instance.items + 1, distances_from).length
