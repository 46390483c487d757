"""The instance as the kernels read it."""

from typing import Annotated

import numpy as np

from subtours import limits
from subtours.compiled import inner
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.records import read_int32

NONE = -1
# No item has the depot's number, so it marks the ends of a segment's list.
END = 0
UNLIMITED = 2**50
PLACES = limits.PLACES + 1
SEGMENTS = 4 * PLACES
NEIGHBOURS = 64
NEAR_MEETINGS = 4
NEAR_DROPS = 8
HUBS = 63
DEPOTS = limits.DEPOTS + limits.WORKING_DAY_TYPES + limits.DROP_POINTS + HUBS
Amounts = Annotated[list[int], limits.UNITS]


class Cargo:
    """Some items. They can be loaded from `ready` on, at the depots whose origin is in a range."""

    amounts: Amounts
    parcels: int
    ready: int
    first_depot: int
    last_depot: int


class PlaceData:
    """`weight` says how much it matters that an item is planned. It is 0 for an optional one."""

    weight: int
    service: int
    parcels: int
    load: int
    opens: int
    closes: int
    can_meet: bool

    # Only on a working day.
    can_drop: bool
    allowed_row: int  # in `ProblemData.allowed`, or NONE if all types may serve it
    ready: int
    least_cost: int  # of the time at its door


class DoorData:
    """The further rules for an item of a working day. Its first window is in `PlaceData`."""

    cargo: Cargo
    is_inbound: bool
    holder: int  # the type that has it on board from the start, or NONE
    usual_type: int  # or NONE
    usual_transfer: int  # the place, or NONE
    prize: int  # for serving an optional item
    windows: int
    opens: Annotated[list[int], limits.WINDOWS]
    closes: Annotated[list[int], limits.WINDOWS]


class TypeData:
    """A vehicle type. `setup` and `rate` are in thousandths, as are all costs in the search."""

    setup: int
    rate: int
    profile: int
    capacity: int
    count: int
    base_place: int  # or NONE
    returns: bool

    # Only on a working day. UNLIMITED stands for a rule that it does not have.
    uses_hubs: bool
    duty_rate: int
    distance_rate: int
    parking: int
    end_place: int  # or NONE
    most_loadings: int
    shift_start: int
    shift_end: int
    max_duty: int
    longest_day: int  # by all its limits together
    break_after: int
    break_duration: int
    break_opens: int
    break_closes: int
    capacities: Amounts
    max_stops: int
    max_distance: int
    even_duty: int

    # Where its day has begun. `since_break` is at `shift_start`.
    sets_off_by: int
    since_break: int
    stock: int  # the depot that stands for what it holds, or NONE
    held: Cargo
    inbound: Cargo


class DepotData:
    """A place to load at. First come the real depots, then the stocks, and then any hubs.

    A stock has items that have left their depot: on a vehicle, or at a drop point.

    Attributes:
        origin: The real depot that supplies a hub (see `trips/hubs.py`). Else its own number.
        owner: The one type that can load there, or NONE.
        changes: How often its items have changed vehicle by then.
    """

    place: int
    opens: int
    closes: int
    seconds: int
    seconds_a_parcel: int
    origin: int
    owner: int
    changes: int


class ProblemData:
    """Items are renumbered so that neighbours lie close together in the matrix, and so in cache.

    Attributes:
        matrices: The address of all profiles' travel times, which `Encoding` keeps alive.
        items: Places 1 to `items` are to be served. Other items are mere places.
        alike: Either vehicle can take either side of a hand-over, so the lighter side is moved.
        absence: The price of leaving an item out, which is more than serving it can cost.
        second_price: What a second of a vehicle's day is worth, with a share of its setup cost.
        spacing_price: The cost of a usual drive between neighbours, which takes `spacing`.
        stop_time: The time of such a drive and a usual delivery.
        neighbours: For each place, its `reach` nearest items, nearest first.
        near_meetings: For each place, its `meeting_reach` nearest meeting points.
        distances, allowed: The addresses of all profiles' metres, and of rows of flags by type.
        mirrored: The day is the mirror image of a collection.
        has_further_rules: See `trips/further_rules.py`.
        has_inbound: Vehicles may have items on board that their present trip has not loaded.
        nothing, anything: No items. The second is bound to the real depots.
        unevenness: The price of a duty's square seconds beyond its type's `even_duty`.
        overload_a_metre: What a metre beyond `max_distance` counts as.
    """

    parameters: SearchParameters
    matrices: int
    place_count: int
    items: int
    type_count: int
    handover_time: int
    meeting_time: int
    deadline: int
    max_handovers: int
    reach: int
    meeting_reach: int
    absence: float
    most_penalty: float
    second_price: float
    spacing: float
    spacing_price: float
    stop_time: float
    preloaded: bool
    has_windows: bool
    has_priorities: bool
    has_prizes: bool
    alike: bool
    types: Annotated[list[TypeData], limits.WORKING_DAY_TYPES]
    places: Annotated[list[PlaceData], PLACES]
    neighbours: Annotated[list[np.int16], PLACES * NEIGHBOURS]
    near_meetings: Annotated[list[np.int16], PLACES * NEAR_MEETINGS]

    # Only on a working day.
    distances: int
    allowed: int
    usual_load: float
    mirrored: bool
    has_ready: bool
    has_further_rules: bool
    chooses_depots: bool
    has_inbound: bool
    units: int
    nothing: Cargo
    anything: Cargo
    change_price: int
    unevenness: float
    overload_a_metre: float
    doors: Annotated[list[DoorData], PLACES]
    real_depots: int
    first_hub: int
    has_breaks: bool
    may_reload: bool
    depot_count: int
    depots: Annotated[list[DepotData], DEPOTS]
    drop_reach: int
    near_drops: Annotated[list[np.int16], PLACES * NEAR_DROPS]


@inner
def drive(problem: ProblemData, profile: int, origin: int, target: int) -> int:
    cell = (profile * problem.place_count + origin) * problem.place_count + target
    return read_int32(problem.matrices, cell)


@inner
def neighbour(problem: ProblemData, place: int, rank: int) -> int:
    return np.int64(problem.neighbours[place * NEIGHBOURS + rank])  # type: ignore[return-value]


@inner
def near_meeting(problem: ProblemData, place: int, rank: int) -> int:
    return np.int64(problem.near_meetings[place * NEAR_MEETINGS + rank])  # type: ignore[return-value]


@inner
def near_drop(problem: ProblemData, place: int, rank: int) -> int:
    return np.int64(problem.near_drops[place * NEAR_DROPS + rank])  # type: ignore[return-value]


@inner
def handover_duration(problem: ProblemData, kept: int, given: int) -> int:
    """How long a hand-over lasts, from the parcels on its two sides."""
    moved = min(kept, given) if problem.alike else given
    return problem.meeting_time + problem.handover_time * moved
