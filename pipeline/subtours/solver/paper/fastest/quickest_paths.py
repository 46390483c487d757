"""How soon a parcel can be anywhere, assuming nothing about the triangle inequality."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.job import Column

_NEVER = np.iinfo(np.int64).max // 4


class Paths(NamedTuple):
    """`order` has the places at which a plan may stop, nearest first. The rest is by place."""

    order: list[int]
    arrivals: Column
    previous: list[int]


def quickest_paths(
    instance: Instance, vehicle_types: Iterable[VehicleType], passing_times: Column
) -> Paths:
    """Dijkstra from the depot, each leg on the fastest type, as a parcel may change vehicle.

    A path pays `passing_times` at each place that it leads through.
    """
    matrices = [
        instance.travel[profile].durations
        for profile in {vehicle_type.profile for vehicle_type in vehicle_types}
    ]
    arrivals = np.full(instance.places, _NEVER, dtype=np.int64)
    arrivals[DEPOT] = 0
    previous = np.full(instance.places, DEPOT)
    # Added to the arrivals, this hides the places that are settled or that no plan stops at.
    closed = np.full(instance.places, _NEVER, dtype=np.int64)
    closed[: instance.items + 1] = closed[list(instance.meeting_points)] = 0
    order, place = [], DEPOT
    while not closed[place]:
        order.append(place)
        closed[place] = _NEVER
        leaves = arrivals[place] + passing_times[place]
        for matrix in matrices:
            sooner = np.flatnonzero(matrix[place] + leaves < arrivals)
            arrivals[sooner], previous[sooner] = matrix[place, sooner] + leaves, place
        place = int((arrivals + closed).argmin())
    return Paths(order, arrivals, previous.tolist())


def least_passing_times(instance: Instance) -> Column:
    """The least that a parcel waits at each place that it passes through.

    A vehicle drives straight from step to step, so it delivers or hands over wherever it calls.
    """
    items = slice(1, instance.items + 1)
    passing = np.full(instance.places, _NEVER, dtype=np.int64)
    passing[items] = instance.table.service_times[items]
    if instance.items and instance.max_handovers != 0:
        meeting = (
            instance.meeting_time + instance.handover_time * instance.table.parcels[items].min()
        )
        passing[list(instance.meeting_points)] = meeting
        if instance.meet_at_items:
            passing[items] = np.minimum(passing[items], meeting)
    passing[DEPOT] = 0
    return passing
