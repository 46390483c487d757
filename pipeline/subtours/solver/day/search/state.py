"""The records of the search for a working day. Each route is a circular list of segments.

A segment is one action at one place, and the stops that follow it. A route begins with a START
segment, whose number identifies the vehicle. A trip runs from one *source* (LOAD, TAKE or FETCH) to
the next, and everything that it delivers, gives or drops is loaded at that source; `loads.py` has
the exceptions. An *outflow* (GIVE or DROP) supplies the sources that refer to it. Shipments are
independent of trips, and change vehicle at segments of their own; see `shipments.py`.

`full_state.py` has the records that only the full kernel uses.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from subtours import limits
from subtours.compiled import inlined, inner
from subtours.solver.day.search.durations import DurationRecord
from subtours.solver.day.search.full_state import (
    STAGES,
    BreakLabel,
    Carrier,
    HubState,
    Itinerary,
    PooledGoods,
    Position,
    Precedence,
    TypeState,
    Visit,
)
from subtours.solver.engine.problem import NONE, PLACES, SEGMENTS, Amounts, Cargo
from subtours.solver.engine.segments import (
    Journal,
    Node,
    PlanTotals,
    Segment,
    Segments,
    Snapshot,
    item_after,
)
from subtours.solver.engine.state import Search

# A CUT only splits a list of items during a move, and is removed when the route is updated.
START, CUT, BREAK, LOAD, TAKE, FETCH, GIVE, DROP = range(8)
# With this flag, an action moves shipments. A SHIP_LOAD takes them from a broken vehicle.
SHIPPING = 8
SHIP_LOAD, SHIP_TAKE, SHIP_FETCH, SHIP_GIVE, SHIP_DROP = range(SHIPPING + LOAD, 2 * SHIPPING)
# A shipment's stage can also begin or end without an action: at a stop, or at the route's start.
DOOR, ABOARD = CUT, START

# How the driver gets to a stop; see `loops.py`.
PARK, NEW_LOOP, SAME_LOOP = range(3)

# Stored in place of a type or a place, to mark values that must be recomputed.
STALE = -2
# Stored instead of a place if the items of a segment do not all have the same one.
SEVERAL = -3
# Stored instead of a hub, to mean all of them.
EVERY_HUB = -4

# The values of `Trips.timed` for a segment whose items have up-to-date timings.
TIMED_FORWARD, TIMED_BOTH_WAYS = 1, 2
# Its value for a route whose `Trips.positions` are up to date.
LAID_OUT = 3


class TripNode(Node):
    """`drop` tells which lot supplies the item: the second if that has this supplier."""

    drop: int
    window: int
    mode: int

    # In the goods of a shipment. The transfers are segments' numbers plus 1; see `transfer_of`.
    is_shipped: bool
    transfers: Annotated[list[np.uint16], 2 * STAGES]


class Lot:
    """The cargo that a source gets from one outflow. Only a FETCH can have two lots."""

    supplier: int
    cargo: Cargo


class TripSegment(Segment):
    action: int
    place: int
    previous: int
    next: int
    vehicle: int
    trip: int  # the number of its source

    # Sums over its items, for the vehicle type in `evaluated_for`.
    evaluated_for: int
    items_timing: DurationRecord
    items_cost: int
    items_work: int
    items_metres: int
    items_soft_cost: int  # the part of their price that is not a cost of the final plan
    previous_transfer: int  # where the vehicle got them in the earlier plan, or NONE or SEVERAL
    incompatible: int  # stops that the type may not serve
    delivered: Cargo  # without the items that the vehicle has held from the start
    held: Cargo  # those held items, plus the shipments that leave, minus those that come aboard
    picked: Cargo
    peak_rise: Amounts  # the largest increase of the load along the segment
    parked: int  # the last item at which the vehicle parks, or END
    loops_from: int  # the place from which any first loops were timed, or NONE if none are allowed
    items_walked: int
    loop_excess: int  # the seconds by which its loops are too long
    hand_excess: int  # the load by which they are too heavy

    # The action.
    duration: int
    opens: int
    closes: int

    # From the end of the action until the vehicle is at `target`, the next place or NONE.
    target: int
    run: DurationRecord
    run_cost: int
    run_work: int
    run_metres: int
    is_closing: bool  # the run continues past its target, through the final unload
    skips_setup: bool  # the first item is at the site of the action

    # The cargo that is loaded at a source, or handed on at an outflow.
    moved: Cargo

    # In a BREAK: it is taken after the drive. Reversed in time, that is before the drive.
    is_after_drive: bool
    # A listed BREAK reuses `start_load` for the load on board, and `peak_load` for its `max_load`.

    # In a source.
    depot: int  # of a LOAD, or NONE if the day begins with nothing to load
    lots: Annotated[list[Lot], 2]
    returned: Cargo  # the inbound items that leave the vehicle just before
    inbound: Cargo  # those on board at the end of the trip
    start_load: Amounts  # when the trip begins
    peak_load: Amounts

    # At a hub.
    skips_unload: bool  # a FETCH keeps its returns on board, although the hub would keep them
    hub_start: int  # if the hub has a capacity, the action's start in the schedule

    # In an outflow. A GIVE has one user, its `taker`.
    users: int
    taker: int

    # In a START: the whole route, ignoring any waiting for other vehicles.
    type_index: int
    counted: int  # the type under which the totals count it, or NONE
    trips: int
    loadings: int
    stops: int
    metres: int
    driven: int  # the seconds of driving, if the type limits them
    walked: int
    walking_excess: int  # the part of `lateness` that comes from the limits on walking
    last_depot: int  # for the final unload, or NONE. At a hub, `returned` has the cargo
    closing: int  # the seconds from its arrival there until it is done
    cost: int
    soft_cost: int
    duty: int
    idle: int
    lateness: int
    overload: int
    hard_violations: int
    refund: float
    work: float  # see `roster.py`
    meets: bool
    scheduled: bool  # it has transfers with others, or breaks, and so is part of the schedule


class TripTotals(PlanTotals):
    """The unsynchronised values are sums over the routes. `schedule` adds the waiting to them."""

    unsynchronised_cost: int
    unsynchronised_lateness: int
    soft_cost: int  # the part of the cost that only guides the search: prizes, changes, imbalance
    hard_violations: int  # of constraints that have no penalty
    hub_cost: int  # a part of the unsynchronised cost
    hub_overload: int  # a part of the overload, as of the last schedule
    roster_cost: int  # a part of the soft cost, as of the last evaluation
    refund: float
    vehicles: int
    scheduled: int
    used: Annotated[list[np.int16], limits.WORKING_DAY_TYPES]


class ItemTimings:
    """The timings from the segment's first item to this one, and from this one to the last."""

    prefix: DurationRecord
    suffix: DurationRecord

    # A cache of the drive to this item, since matrix look-ups are slow and mostly repeat.
    origin: int
    type_index: int
    seconds: int
    cost: int


class ItemWalks:
    """The walks to a stop from the vehicle at `origin` and back, as they are in the `mode`."""

    origin: int
    mode: int
    out: int
    back: int

    # On foot: the first stop of its loop, and the loop's seconds of walking if it ended here.
    head: int
    length: int

    # In the first stop of a loop: the last one, and the most that the driver carries.
    tail: int
    in_hand: Amounts


class PartialTimings:
    """The route before and after a segment. In a START, `before` is the whole route."""

    before: DurationRecord  # until the vehicle arrives for the action
    through: DurationRecord  # until the action ends
    behind: DurationRecord  # from its arrival at the target


class ScheduleEntry:
    """A segment's times in the schedule. In a START, `arrival` and `latest` are the route's end.

    Attributes:
        opens, closes: When the partners of a transfer could attend, in the last accepted plan.
        allowance: How long the segment could last in that plan without delaying a meeting. It is 0
            unless the segment lies between two meetings.
        passed: The number of the last schedule that performed the action.
        depth: How often the trip's parcels have changed vehicle.
        supplied, room_from: When a fetch's goods are there, and when a hub has room for a drop.
    """

    arrival: int
    start: int
    latest: int
    passed: int
    depth: int
    opens: int
    closes: int
    allowance: int
    break_start: int
    first_drop: int  # in a SHIP_FETCH, the first of its `Trips.precedences`, or NONE
    supplied: int
    room_from: int

    # In a START. `cursor` is the next segment that the forward pass performs.
    cursor: int
    is_blocked: bool
    time_warp: int
    lateness: int
    departure: int
    break_excess: int


class TripSnapshot(Snapshot):
    totals: TripTotals
    nodes: Annotated[Sequence[TripNode], PLACES]
    segments: Annotated[Sequence[TripSegment], SEGMENTS]


class TripJournal(TripSnapshot, Journal):
    pass


class IndexStack:
    count: int
    numbers: Annotated[list[int], SEGMENTS]


class LoadTally:
    """The running sums while a route's loads are updated."""

    outbound: Cargo
    inbound: Cargo
    held: Cargo
    keeps_inbound: bool
    level: Amounts
    peak_rise: Amounts
    lots: Annotated[list[Cargo], 2]


class Trips(TripSnapshot, Segments):
    """The plan, and the caches that are derived from it. The caches are not in the journal."""

    journal: TripJournal
    item_timings: Annotated[list[ItemTimings], PLACES]
    walks: Annotated[list[ItemWalks], PLACES]
    partial_timings: Annotated[list[PartialTimings], SEGMENTS]

    tally: LoadTally
    dirty: IndexStack
    is_dirty: Annotated[list[int], SEGMENTS]

    # The shares of its setup cost that a vehicle is refunded for spare time and for a short route.
    spare_time_refund: float
    short_route_refund: float

    # The annealing pays this price for each stop on that vehicle; see `fleet_trials.py`.
    drain_price: float
    drained: int

    needs_schedule: bool
    scheduled_in_step: int
    schedules: int
    times: Annotated[list[ScheduleEntry], SEGMENTS]
    scheduled: IndexStack
    order: IndexStack
    blocked: Annotated[list[int], SEGMENTS]

    # Only on a day with shipments.
    positions: Annotated[list[Position], PLACES + SEGMENTS]
    precedence_count: int
    precedences: Annotated[list[Precedence], SEGMENTS]
    pooled: Annotated[list[PooledGoods], limits.WORKING_DAY_TYPES]

    hub_states: Annotated[list[HubState], limits.DROP_POINTS]
    type_states: Annotated[list[TypeState], limits.WORKING_DAY_TYPES]
    # The segments that leave goods at one hub, and those that take goods from it, by time.
    leaving: IndexStack
    taking: IndexStack
    # For this step; see `draw_hub_choices`.
    hubs_seem_free: bool
    avoided_hub: int
    chooses_unloads: bool

    # See `listed_breaks.py`. For this step: whether breaks that fit are placed again too, and
    # whether they take the last of equally good positions.
    break_labels: Annotated[list[BreakLabel], limits.BREAKS + 1]
    shifts_breaks: bool
    rests_late: bool


@inner
def push(stack: IndexStack, number: int) -> None:
    stack.numbers[stack.count] = number
    stack.count += 1


@inner
def mark_dirty(plan: Trips, vehicle: int) -> None:
    if not plan.is_dirty[vehicle]:
        plan.is_dirty[vehicle] = True
        push(plan.dirty, vehicle)


@inner
def is_source(segment: TripSegment) -> bool:
    return LOAD <= segment.action <= FETCH


@inner
def is_outflow(segment: TripSegment) -> bool:
    return GIVE <= segment.action <= DROP


@inlined
def action_kind(segment: TripSegment) -> int:
    """The action without the flag SHIPPING."""
    return segment.action & (SHIPPING - 1)


@inner
def ends_trip(plan: Trips, segment: TripSegment) -> bool:
    following = plan.segments[segment.next]
    return following.action == START or is_source(following)


@inner
def last_of_trip(plan: Trips, number: int) -> int:
    while not ends_trip(plan, plan.segments[number]):
        number = plan.segments[number].next
    return number


@inner
def last_place(segment: TripSegment) -> int:
    """Where the vehicle stands after the segment, which must have been evaluated."""
    return segment.parked or segment.place


@inlined
def is_on_foot(plan: Trips, item: int) -> bool:
    """False for END."""
    return plan.nodes[item].mode != PARK


@inlined
def stay_start(plan: Trips, item: int) -> int:
    """The stop at which the vehicle is parked for the item. END means the action's place."""
    while is_on_foot(plan, item):
        item = plan.nodes[item].previous
    return item


@inner
def stay_end(plan: Trips, segment: TripSegment, after: int) -> int:
    """The last item that is served before the vehicle drives on. `after` may be END."""
    while is_on_foot(plan, item_after(plan, segment, after)):
        after = item_after(plan, segment, after)
    return after


@inlined
def first_place(plan: Trips, segment: TripSegment) -> int:
    """Where the vehicle stands for the segment's first item."""
    return segment.place if is_on_foot(plan, segment.first) else segment.first


@inner
def partner_of(segment: TripSegment) -> int:
    """The other side of a meeting, or NONE."""
    if action_kind(segment) == GIVE:
        return segment.taker
    return segment.lots[0].supplier if action_kind(segment) == TAKE else NONE


@inlined
def first_drop(plan: Trips, number: int) -> int:
    """The first of the `precedences` of a fetch of shipments, or NONE."""
    return plan.times[number].first_drop if plan.segments[number].action == SHIP_FETCH else NONE


class SourceCandidate:
    """The best source found so far for a trip.

    Attributes:
        action, place: Those of the source.
        host: For a LOAD, the depot. Otherwise the segment in which the outflow is inserted after
            item `after`, or an existing DROP if `after` is NONE.
        feeder: The type of a new vehicle that brings the parcels in place of a host, or NONE.
    """

    price: float
    action: int
    place: int
    host: int
    after: int
    feeder: int


class SourceRequest:
    """A trip for which a source is being chosen.

    Attributes:
        vehicle, trip: NONE for a new one.
        origin, entry: The places before and after the source. Without an origin it starts there.
        finish: The place from which the vehicle returns to the source, or NONE.
        before, rest: The route until it leaves the origin, and from its arrival at the entry.
        price: The cost of the trip, without its source and its duty.
        window: The time window of the entry, if that is a new item.
        spare_metres: The distance that is left for driving from the origin to the entry.
        blink: The chance of skipping any one source.
    """

    type_index: int
    vehicle: int
    trip: int
    origin: int
    entry: int
    finish: int
    begins_route: bool
    cargo: Cargo
    window: int
    spare_metres: int
    before: DurationRecord
    rest: DurationRecord
    price: float
    blink: float


class Insertion:
    """The best position found so far for an item: after item `after` of `segment`.

    With `new_trip`, the item gets its own trip from the source in `search.supply`. That trip
    follows `segment` or, if that is NONE, is on a new vehicle of `type_index`.
    """

    price: float
    is_penalised: bool
    segment: int
    after: int
    drop: int
    window: int
    way: int
    walked: int
    new_trip: bool
    type_index: int


class Way:
    """What an item adds to a route that may walk, between the items `after` and `following`.

    Attributes:
        kind: One of the ways in `loops.py`.
        parked, target: Where the vehicle is at that position, and the segment's target.
        arriving, leaving: The links to the item and from it.
        out, back: On foot, the walks from the vehicle to the item and back.
        added, cost, metres, walked: The change of the whole route. `added` is in seconds, beyond
            the item's service time with parking.
        saved: The seconds that the route saves after `following`.
        head: The first stop of the loop that gains a stop, or END.
    """

    kind: int
    after: int
    following: int
    parked: int
    target: int
    arriving: int
    leaving: int
    out: int
    back: int
    added: int
    cost: int
    metres: int
    walked: int
    saved: int
    loop_excess: int
    head: int


class InsertionContext:
    """What is the same for all positions of an item in one segment. It is valid for one `query`.

    Attributes:
        before, behind: The handling time that the item adds before its stop, and after it.
        depends_on_position: The vehicle's overload differs by position, and is not in `overload`.
    """

    query: int
    price: float
    overload: int
    depends_on_position: bool
    drop: int
    ready: int
    before: int
    behind: int


class TripSearch(Search):
    plan: Trips
    best: TripSnapshot
    insertion: Insertion
    contexts: Annotated[list[InsertionContext], SEGMENTS]
    way: Way

    # While a loop or stays are moved: the stops, and the items and segments that they may follow.
    cycle: IndexStack
    afters: IndexStack
    hosts: IndexStack
    request: SourceRequest
    supply: SourceCandidate

    # While a part of a plan is searched: its items. There are none for a whole plan.
    own_items: IndexStack

    # How much of the wages for waiting at transfers the annealing counts, from 0 to 1.
    waiting_weight: float

    # The construction uses vehicles of this type while there are any. NONE means no preference.
    preferred_type: int
    # Only a new vehicle is tried, because the item did not fit on an existing one.
    wants_new_vehicle: bool
    # The next call of the kernel ejects items until the plan is feasible, and makes them pending.
    must_eject: bool
    # Whether breaks may be reinserted even if they satisfy the break rule.
    moves_breaks: bool

    # For this step: the share of idle time that counts as free for more work, and the share of the
    # pool's service cost that the estimate has already counted.
    idle_credit: float
    reserved: float
    slack_credit: float  # like `idle_credit`, for the slack between two meetings
    walking_price: float  # guides this step's insertions, and is no part of their cost
    is_consistent: bool  # the plan has no deadlock and violates no hard constraint

    # The prizes of the items still in the pool, and the share of them that is credited in advance.
    pool_prizes: float
    prize_credit: float

    # By item, the last query that tried the positions next to it.
    query: int
    tried: Annotated[list[int], PLACES]

    # While a shipment is inserted. The visits are by the rank of their position on the carrier.
    goods: int
    itinerary: Itinerary
    best_itinerary: Itinerary
    carriers: IndexStack
    carrier: Carrier
    start_visits: Annotated[list[Visit], PLACES + SEGMENTS]
    end_visits: Annotated[list[Visit], PLACES + SEGMENTS]
    other_visit: Visit
    # By vehicle, the last query that listed it. By position, its rank after a move.
    listed: Annotated[list[int], SEGMENTS]
    ranks: Annotated[list[int], PLACES + SEGMENTS]
    pooled_in_step: Annotated[list[int], PLACES]

    # For this step: how many new ways with transfers each shipment tries, and the share of a new
    # transfer's cost that does not count in that choice.
    transfer_attempts: int
    transfer_discount: float
    # Unless this is NONE, shipments go through the drop points nearest to their ends, with this
    # type between them. Other ways are tried only where that one is late or too expensive.
    trunk_type: int
    # New ways with transfers are tried only for a shipment that fits on no single vehicle.
    avoids_transfers: bool
