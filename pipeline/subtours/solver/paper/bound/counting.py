"""How many vehicles a set of items needs, and how much of their time hand-overs take.

Vehicle 0 hands over all parcels but its own, one after another. So in the order in which it
supplies them, with itself last, each vehicle loses the time for all parcels up to its own. Going
backwards, we let the vehicles take as many parcels as they can, which leaves the fewest before.
"""

from bisect import bisect_right
from collections.abc import Callable
from math import floor
from typing import NamedTuple

import numpy as np

from subtours.solver.paper.bound.arborescence import Floats

# Keeps rounding errors on the side of fewer vehicles.
_MARGIN = 1e-4


class Count(NamedTuple):
    """Lower bounds on the vehicles, and on the time that they lose to hand-overs."""

    vehicles: int
    lost_time: float

    def with_best_of(self, other: "Count") -> "Count":
        return Count(max(self.vehicles, other.vehicles), max(self.lost_time, other.lost_time))


def count_by_work(work: Floats, parcels: Floats, span: float, handover_time: int) -> Count:
    """For items that take `work` each, in a day of length `span`. The quickest parcels go first."""
    densest_first = np.argsort(-parcels / np.maximum(work, 1e-9), kind="stable")
    work_done = np.concatenate([[0], np.cumsum(work[densest_first])])
    parcels_done = np.concatenate([[0], np.cumsum(parcels[densest_first])])

    def add_vehicle(time: float, loss: float) -> tuple[float, float]:
        time += span - loss + _MARGIN
        return time, float(np.interp(time, work_done, parcels_done))

    return _count(add_vehicle, parcels, handover_time)


def count_by_distance(
    distances: Floats, service_times: Floats, parcels: Floats, deadline: int, handover_time: int
) -> Count:
    """For items given farthest first. The nearest go to the vehicles that start last.

    A vehicle's deliveries fit into the time that is left after the drive to any one of them. So
    each takes up at least its own time's share of what is left after the drive to itself.
    """
    time_per_parcel = float((service_times / np.maximum(parcels, 1)).min())
    if not time_per_parcel:
        return Count(1, 0.0)
    drives, ends = distances[::-1].tolist(), np.cumsum(parcels[::-1]).tolist()

    def add_vehicle(taken: float, loss: float) -> tuple[float, float]:
        room = 1.0
        for item in range(bisect_right(ends, taken), len(ends)):
            fitting = (deadline + _MARGIN - loss - drives[item]) / time_per_parcel
            if room * fitting <= ends[item] - taken:
                taken += max(room * fitting, 0)
                break
            room, taken = room - (ends[item] - taken) / fitting, ends[item]
        return taken, taken

    return _count(add_vehicle, parcels, handover_time)


def count_by_load(loads: Floats, capacities: Floats) -> Floats:
    """For each of `loads`, how many of the vehicles, given largest first, it takes to hold it."""
    room = np.concatenate([[0], np.cumsum(capacities)])
    return np.searchsorted(room, loads).astype(np.float64)


def _count(
    add_vehicle: Callable[[float, float], tuple[float, float]], parcels: Floats, handover_time: int
) -> Count:
    """`add_vehicle` takes its running state and the time that the new vehicle loses.

    It returns the new state, and the most parcels that the vehicles so far can deliver.
    """
    total = float(parcels.sum())

    def left(delivered: float) -> float:
        return max(total - floor(delivered * (1 + 1e-9) + _MARGIN), 0)

    # The fewer parcels vehicle 0 keeps, the less time it has. Each pass is valid, and tighter.
    delivered = total
    for _ in range(8):
        loss = handover_time * left(delivered)
        state, delivered = add_vehicle(0.0, loss)
    vehicles, lost_time = 1, loss
    while left(delivered) and vehicles < len(parcels):
        # Filling the vehicles in turn is best only if none has less time than the one before.
        loss = min(loss, handover_time * left(delivered))
        state, delivered = add_vehicle(state, loss)
        vehicles, lost_time = vehicles + 1, lost_time + loss
    return Count(vehicles, lost_time)
