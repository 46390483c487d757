"""The instance as the kernels read it."""

from typing import Annotated

import numpy as np

from subtours import limits
from subtours.compiled import inner
from subtours.solver.search.records import read_int32

NONE = -1
UNLIMITED = 2**50
PLACES = limits.PLACES + 1
NEIGHBOURS = 64
NEAR_MEETINGS = 4


class Place:
    service: int
    parcels: int
    load: int
    opens: int
    closes: int
    can_meet: bool


class Kind:
    """A vehicle type. `setup` and `rate` are in thousandths, as are all costs in the search."""

    setup: int
    rate: int
    profile: int
    capacity: int
    count: int
    garage: int  # its base, or NONE
    returns: bool


class Problem:
    """Items are renumbered so that neighbours lie close together in the matrix, and so in cache.

    Attributes:
        matrices: The address of all profiles' travel times, which `Setting` keeps alive.
        items: Places 1 to `items` are to be served. Other items are mere places.
        alike: Either vehicle can take either side of a hand-over, so the lighter side is moved.
        absence: The price of leaving an item out, which is more than serving it can cost.
        second_price: What a second of a vehicle's day is worth, with a share of its setup cost.
        spacing_price: The cost of a usual drive between neighbours.
        stop_time: The time of such a drive and a usual delivery.
        neighbours: For each place, its `reach` nearest items, nearest first.
        near_meetings: For each place, its `meeting_reach` nearest meeting points.
    """

    matrices: int
    place_count: int
    items: int
    kind_count: int
    handover_time: int
    meeting_time: int
    deadline: int
    max_handovers: int
    reach: int
    meeting_reach: int
    absence: float
    second_price: float
    spacing_price: float
    stop_time: float
    preloaded: bool
    has_windows: bool
    alike: bool
    kinds: Annotated[list[Kind], limits.VEHICLE_TYPES]
    places: Annotated[list[Place], PLACES]
    neighbours: Annotated[list[np.int16], PLACES * NEIGHBOURS]
    near_meetings: Annotated[list[np.int16], PLACES * NEAR_MEETINGS]


@inner
def drive(problem: Problem, profile: int, origin: int, target: int) -> int:
    cell = (profile * problem.place_count + origin) * problem.place_count + target
    return read_int32(problem.matrices, cell)


@inner
def neighbour(problem: Problem, place: int, rank: int) -> int:
    return np.int64(problem.neighbours[place * NEIGHBOURS + rank])  # type: ignore[return-value]


@inner
def near_meeting(problem: Problem, place: int, rank: int) -> int:
    return np.int64(problem.near_meetings[place * NEAR_MEETINGS + rank])  # type: ignore[return-value]


@inner
def handover_duration(problem: Problem, kept: int, given: int) -> int:
    """How long a hand-over lasts, from the parcels on its two sides."""
    moved = min(kept, given) if problem.alike else given
    return problem.meeting_time + problem.handover_time * moved
