"""The instance as the kernels read it."""

from typing import Annotated

import numpy as np

from subtours import limits
from subtours.compiled import inner, read_int32
from subtours.solver.engine.parameters import SearchParameters

NONE = -1
# No item has the depot's number, so it marks the ends of a segment's list.
END = 0
UNLIMITED = 2**50
PLACES = limits.PLACES + 1
SEGMENTS = 4 * PLACES
NEIGHBOURS = 64
NEAR_MEETINGS = 4
NEAR_DROPS = 8
SATELLITES = 63
# From here on, `ProblemData.depots` has an entry for unloading at each hub.
FIRST_HUB = limits.DEPOTS + limits.WORKING_DAY_TYPES + limits.DROP_POINTS + SATELLITES
DEPOTS = FIRST_HUB + limits.DROP_POINTS
Amounts = Annotated[list[int], limits.UNITS]


class Cargo:
    """The total load of some items. They can be loaded from the time `ready` on, at any depot whose
    `origin` lies between `first_depot` and `last_depot`."""

    amounts: Amounts
    parcels: int
    ready: int
    first_depot: int
    last_depot: int


class PlaceData:
    """`weight` is the priority weight of serving the item. It is 0 for an optional item."""

    weight: int
    service: int
    parcels: int
    load: int
    opens: int
    closes: int
    can_meet: bool

    # Only on a working day.
    can_drop: bool
    hub: int  # in `ProblemData.hubs`, or NONE
    may_walk: bool  # it may be served on foot, and loops may start there
    allowed_row: int  # in `ProblemData.allowed`, or NONE if all types may serve it
    ready: int
    min_cost: int  # a lower bound on the cost of its service time


class JobData:
    """The extended constraints on an item of a working day. `PlaceData` has its first window."""

    cargo: Cargo  # both ends of a shipment have its load
    is_inbound: bool
    is_pickup: bool  # it is inbound, or the first end of a shipment
    holder: int  # the type that has it on board from the start, or NONE
    previous_type: int  # the type that serves it in the earlier plan, or NONE
    previous_transfer: int  # where it changes vehicle in the earlier plan, or NONE
    previous_parking: int  # where the vehicle stands for it in the earlier plan, or NONE
    service_row: int  # in `ProblemData.service_times`, or NONE if all types take equally long
    prize: int  # for serving an optional item
    windows: int

    # In both ends of a shipment, its delivery. In any other item, END.
    goods: int
    # In the goods. `pickup` is END if that is executed, and they are in the stock of their cargo.
    pickup: int
    max_ride: int
    is_dropped: bool  # that stock is a drop point
    handovers: int  # so far, with the fetch from such a stock

    taken_back: Cargo  # the pick-up that is one visit with this delivery, if it has any parcels
    setup_time: int
    setup_row: int  # like `service_row`
    site: int  # every place has one

    # These come last, since most days never read them.
    opens: Annotated[list[int], limits.WINDOWS]
    closes: Annotated[list[int], limits.WINDOWS]


class BreakData:
    """A listed break. Its windows close early enough for the breaks after it."""

    duration: int
    windows: int
    opens: Annotated[list[int], limits.WINDOWS]
    closes: Annotated[list[int], limits.WINDOWS]
    max_load: Amounts


class TypeData:
    """A vehicle type. `setup` and `rate` are in thousandths, as are all costs in the search."""

    setup: int
    rate: int
    profile: int
    capacity: int
    count: int
    base_place: int  # or NONE
    returns: bool

    # Only on a working day. A limit that the type does not have is UNLIMITED.
    number: int  # its index in `ProblemData.types`
    uses_satellites: bool
    duty_rate: int
    distance_rate: int
    parking: int
    end_place: int  # or NONE
    max_loadings: int
    shift_start: int
    shift_end: int
    max_duty: int
    available_time: int  # the longest duty that the deadline, its shift and `max_duty` allow
    break_after: int
    break_duration: int
    break_opens: int
    break_closes: int
    capacities: Amounts
    max_stops: int
    max_distance: int
    target_duty: int
    min_paid: int
    max_driven: int
    task_rate: int
    break_count: int  # its listed breaks begin at `number * limits.BREAKS` in `ProblemData.breaks`

    # See `day/search/roster.py`. A vehicle that `has_worked` is not idle, even without a route.
    min_count: int
    quota: float
    has_worked: bool
    work_per_parcel: float

    # Only for a type that walks. `loop_starts` is the address of the seconds that each loop from a
    # place takes before its first walk.
    walks: bool
    walking_profile: int
    loop_starts: int
    hand_capacities: Amounts
    max_loop: int
    max_walked: int

    # Only for a vehicle that is already on the road. `since_break` is measured at `shift_start`.
    latest_departure: int
    since_break: int
    starts_parked: bool  # it stands where its last step was, so it can begin with a loop
    stock: int  # the entry of `depots` for the items that it has on board, or NONE
    held: Cargo
    inbound: Cargo


class DepotData:
    """A place to load at. The real depots come first, then the stocks, and then any satellites.

    A stock holds items that have already left their depot: on a vehicle, or at a drop point.

    Attributes:
        origin: For a satellite, the real depot that supplies it. Otherwise its own index.
        owner: The only type that can load there, or NONE.
        handovers: How often its items have already changed vehicle.
        hub: The hub that a step there uses, or NONE.
    """

    place: int
    opens: int
    closes: int
    seconds: int
    seconds_per_parcel: int
    origin: int
    owner: int
    handovers: int
    hub: int


class HubData:
    """A drop point with rules. `stocked` is the load that lies there when the search begins."""

    place: int
    opens: int
    closes: int
    price: int
    capacities: Amounts
    stocked: Amounts
    is_limited: bool
    keeps_returns: bool


class ProblemData:
    """Items are renumbered so that neighbours are close in the matrix, which helps the CPU cache.

    Attributes:
        matrices: The address of all profiles' travel times, which `Encoding` keeps alive.
        items: Places 1 to `items` are to be served. Any other item is only a place.
        symmetric_handovers: The vehicles of a hand-over can swap roles, so fewer parcels move.
        unassigned_penalty: The price of leaving an item out. It exceeds any cost of serving it.
        cost_per_second: The cost of a second of a vehicle's time, with a share of its setup cost.
        typical_drive, typical_drive_cost: The seconds and the cost of a drive between neighbours.
        stop_time: A typical drive plus a typical service time.
        heat: A factor on the first temperature, which is above 1 only with shipments.
        neighbours, near_meetings: For each place, its nearest items and meeting points, in order.
        distances, costs: The addresses of all profiles' metres, and of their costs or 0.
        allowed, service_times: The addresses of rows with a flag, and a time, for each type.
        mirrored: The day is a collection that has been reversed in time into a delivery.
        has_extended_constraints, has_full_rules: Select the kernel; see `kernel_kinds.py`.
        has_inbound: Vehicles may carry items that their current trip did not load.
        no_cargo, any_depot_cargo: Empty cargoes. The second is restricted to the real depots.
        imbalance_price: The price of a squared second of duty beyond the type's `target_duty`.
        overload_per_metre, overload_per_second: The overload that a metre beyond `max_distance`
            counts as, and a second beyond `max_driven`.
        lacks_depot: The day has no depot. Entry 0 of `depots` means the vehicle's base or end.
        idle_price, work_price: The price of an idle vehicle that `min_count` requires, and of each
            stop by which such a vehicle is below its quota.
        typical_haul: The seconds for which a parcel must be carried for another vehicle to count
            as the type's full `work_per_parcel`.
    """

    parameters: SearchParameters
    matrices: int
    place_count: int
    items: int
    type_count: int
    handover_time: int
    meeting_time: int
    meeting_wait: int  # What each side can expect to wait, if service times are uncertain.
    deadline: int
    max_handovers: int
    neighbour_count: int
    near_meeting_count: int
    unassigned_penalty: float
    max_penalty: float
    cost_per_second: float
    typical_drive: float
    typical_drive_cost: float
    stop_time: float
    heat: float
    preloaded: bool
    has_windows: bool
    has_priorities: bool
    has_prizes: bool
    symmetric_handovers: bool
    types: Annotated[list[TypeData], limits.WORKING_DAY_TYPES]
    places: Annotated[list[PlaceData], PLACES]
    neighbours: Annotated[list[np.int16], PLACES * NEIGHBOURS]
    near_meetings: Annotated[list[np.int16], PLACES * NEAR_MEETINGS]

    # Only on a working day.
    distances: int
    allowed: int
    service_times: int
    typical_load: float
    mirrored: bool
    has_ready: bool
    has_extended_constraints: bool
    has_full_rules: bool
    chooses_depots: bool
    has_inbound: bool
    has_walking: bool
    has_shipments: bool
    has_rides: bool
    units: int
    no_cargo: Cargo
    any_depot_cargo: Cargo
    change_price: int
    parking_change_price: int
    imbalance_price: float
    overload_per_metre: float
    jobs: Annotated[list[JobData], PLACES]
    real_depots: int
    first_satellite: int
    has_breaks: bool
    may_reload: bool
    depot_count: int
    depots: Annotated[list[DepotData], DEPOTS]
    near_drop_count: int
    near_drops: Annotated[list[np.int16], PLACES * NEAR_DROPS]
    hub_count: int
    has_hub_capacities: bool
    hubs: Annotated[list[HubData], limits.DROP_POINTS]
    has_roster: bool
    idle_price: int
    work_price: float
    typical_haul: float
    costs: int
    overload_per_second: float
    lacks_depot: bool
    has_setups: bool
    has_listed_breaks: bool
    breaks: Annotated[list[BreakData], limits.WORKING_DAY_TYPES * limits.BREAKS]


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
    moved = min(kept, given) if problem.symmetric_handovers else given
    return problem.meeting_time + problem.handover_time * moved
