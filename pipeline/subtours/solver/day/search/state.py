"""What a search for a working day keeps beside the common state."""

from typing import Annotated

from subtours.solver.day.search.segments import Trips, TripSnapshot
from subtours.solver.day.search.spans import StoredSpan
from subtours.solver.engine.problem import PLACES, Cargo
from subtours.solver.engine.state import Search


class Supply:
    """The best source found so far for a trip.

    Attributes:
        action, place: Of the source.
        host: The depot of a LOAD. Else the segment behind whose item `after` the outflow goes, or
            the DROP that is there already if `after` is NONE.
        feeder: The type of a new vehicle that brings the parcels in place of a host, or NONE.
    """

    price: float
    action: int
    place: int
    host: int
    after: int
    feeder: int


class Need:
    """A trip that is looking for a source.

    Attributes:
        vehicle, trip: NONE for a new one.
        origin, entry: The places before and after the source. Without an origin it starts there.
        finish: The place from which it returns to the source, or NONE.
        before, rest: The duty until it leaves the origin, and from its arrival at the entry.
        price: What the trip costs beside its source and its duty.
        window: Of the entry, if that is a new item.
        spare_metres: For the way from the origin to the entry.
        blink: The chance of passing over any one source.
    """

    type_index: int
    vehicle: int
    trip: int
    origin: int
    entry: int
    finish: int
    begins_day: bool
    cargo: Cargo
    window: int
    spare_metres: int
    before: StoredSpan
    rest: StoredSpan
    price: float
    blink: float


class Insertion:
    """The best place found so far for an item: behind item `after` of `segment`.

    With `new_trip`, it gets a trip of its own from the search's `supply`: behind that segment or,
    if there is none, on a new vehicle of `type_index`.
    """

    price: float
    is_penalised: bool
    segment: int
    after: int
    drop: int
    window: int
    new_trip: bool
    type_index: int


class SegmentTerms:
    """What it takes to have an item anywhere in `segment`, for the search's `query`.

    Attributes:
        before, behind: The seconds that handling it adds before its door, and after it.
        is_tight: Whether it overloads the vehicle hangs on the place, and is not in `overload`.
    """

    query: int
    segment: int
    price: float
    overload: int
    is_tight: bool
    drop: int
    ready: int
    before: int
    behind: int


class TripSearch(Search):
    plan: Trips
    best: TripSnapshot
    insertion: Insertion
    terms: SegmentTerms
    need: Need
    supply: Supply

    # How much of the wages for waiting at transfers the annealing counts, from 0 to 1.
    waiting_weight: float

    # A first plan takes new vehicles of this type while it can, or of any if this is NONE.
    preferred_type: int
    # It found no room for this item on the vehicles that are there.
    wants_new_vehicle: bool
    # The plan is to lose items until it breaks no rule. They are then newcomers.
    sheds: bool
    # Whether breaks that keep the rules may be placed anew.
    moves_breaks: bool

    # For this step: how far time spent waiting counts as free for more work, and the share of the
    # pool's time at the doors that the estimate has counted already.
    idle_credit: float
    reserved: float
    is_sound: bool

    # The prizes of the items still in the pool, and the share of them that this step counts on.
    pool_prizes: float
    venture: float

    # By item, the last query that tried the places beside it.
    query: int
    tried: Annotated[list[int], PLACES]
