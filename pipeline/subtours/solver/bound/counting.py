"""How many vehicles a set of items needs, and how much of their time hand-overs take."""

from math import floor
from typing import NamedTuple

import numpy as np

from subtours.solver.bound.arborescence import Floats

# Keeps rounding errors on the side of fewer vehicles.
_MARGIN = 1 + 1e-9


class Count(NamedTuple):
    vehicles: int
    lost_time: float


def count_by_time(work: Floats, parcels: Floats, span: float, handover_time: int) -> Count:
    """Both figures at their least, for items that take `work` each, in a day of length `span`.

    Vehicle 0 hands over all parcels but its own, one after another. So in the order in which it
    supplies them, with itself last, a vehicle loses the time for all parcels up to its own. Going
    backwards, we let each take as many parcels as it can, which leaves the fewest before it.
    """
    densest_first = np.argsort(-parcels / np.maximum(work, 1e-9), kind="stable")
    work_done = np.concatenate([[0], np.cumsum(work[densest_first])])
    parcels_done = np.concatenate([[0], np.cumsum(parcels[densest_first])])

    def lost(time: float) -> float:
        """The time to hand over the parcels that cannot be delivered in `time`."""
        delivered = floor(np.interp(time * _MARGIN + 1e-6, work_done, parcels_done) * _MARGIN)
        return handover_time * max(float(parcels_done[-1]) - delivered, 0)

    # Vehicle 0 has the less time the fewer parcels it keeps. Each pass is valid, and tighter.
    lost_time = 0.0
    for _ in range(8):
        lost_time = lost(span - lost_time)
    vehicles, time = 1, span - lost_time
    while time * _MARGIN < work_done[-1] and vehicles < len(work):
        loss = lost(time)
        vehicles, time, lost_time = vehicles + 1, time + span - loss, lost_time + loss
    return Count(vehicles, lost_time)


def count_by_load(loads: Floats, capacities: Floats) -> Floats:
    """For each of `loads`, how many of the vehicles, given largest first, it takes to hold it."""
    room = np.concatenate([[0], np.cumsum(capacities)])
    return np.searchsorted(room, loads).astype(np.float64)
