"""The plan under search: each vehicle is a ring of segments.

A segment is one action at one place, and the doors that follow it. A ring begins with a START,
whose number is the vehicle's. A trip runs from a *source* (LOAD, TAKE or FETCH) to the next, and
all that it delivers, gives and drops comes aboard there. `weighing.py` has the exceptions.
An *outflow* (GIVE or DROP) supplies the sources that name it.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from subtours import limits
from subtours.compiled import inner
from subtours.solver.day.search.spans import StoredSpan
from subtours.solver.engine.problem import PLACES, SEGMENTS, Amounts, Cargo
from subtours.solver.engine.segments import Journal, Node, PlanTotals, Segment, Segments, Snapshot

# A CUT only parts a list of items for a move, and is gone once the vehicle is settled.
START, CUT, BREAK, LOAD, TAKE, FETCH, GIVE, DROP = range(8)

# In place of a type or a place, for figures that have to be worked out again.
STALE = -2

# What `Trips.timed` says of a segment's items.
TIMED_FORWARD, TIMED_BOTH_WAYS = 1, 2


class TripNode(Node):
    """If `drop` is the supplier of its trip's second lot, the item is in that lot."""

    drop: int
    window: int


class Lot:
    """What a source gets from one outflow. Only a FETCH can have two."""

    supplier: int
    cargo: Cargo


class TripSegment(Segment):
    action: int
    place: int
    previous: int
    next: int
    vehicle: int
    trip: int  # the number of its source

    # Its items, from the first to the last, for the type in `measured_for`.
    measured_for: int
    items_span: StoredSpan
    items_cost: int
    items_work: int
    items_metres: int
    items_wishes: int  # the part of their price that is no cost of the plan
    barred: int  # doors that the type may not serve
    delivered: Cargo  # but for those that the vehicle has held from the start
    held: Cargo
    picked: Cargo
    peak: Amounts  # the most by which the load rises on the way

    # The action.
    duration: int
    opens: int
    closes: int

    # From the end of the action until the vehicle is at `target`, the next place or NONE.
    target: int
    run: StoredSpan
    run_cost: int
    run_work: int
    run_metres: int
    is_closing: bool  # the run goes on from its target, through the last unload

    # What comes aboard at a source, or leaves at an outflow.
    moved: Cargo

    # In a BREAK: it is taken after the drive, which in a mirror image is where the vehicle stood.
    is_ahead: bool

    # In a source.
    depot: int  # of a LOAD, or NONE if the day begins with nothing to load
    lots: Annotated[list[Lot], 2]
    returned: Cargo  # the inbound items that leave the vehicle just before
    inbound: Cargo  # those on board at the end of the trip
    aboard: Amounts  # when the trip begins
    fullest: Amounts

    # In an outflow. A GIVE has one user, its `taker`.
    users: int
    taker: int

    # In a START: the vehicle as though nobody ever kept it waiting.
    type_index: int
    counted: int  # the type under which the totals count it, or NONE
    trips: int
    loadings: int
    stops: int
    metres: int
    last_depot: int  # where it unloads after its last trip, or NONE
    closing: int  # the seconds from its arrival there until it is done
    cost: int
    wishes: int
    duty: int
    idle: int
    lateness: int
    overload: int
    faults: int
    refund: float
    meets: bool
    scheduled: bool  # it has transfers with others, or breaks, and so is part of the schedule


class TripTotals(PlanTotals):
    """`lone_cost` and `lone_lateness` are the sums over the vehicles, before the schedule."""

    lone_cost: int
    lone_lateness: int
    wishes: int  # the part of the cost that is the search's own: prizes, changes and unevenness
    faults: int  # of rules that have no penalty
    refund: float
    vehicles: int
    scheduled: int
    used: Annotated[list[np.int16], limits.WORKING_DAY_TYPES]


class ItemSpans:
    """From the segment's first item to this one, and from this one to its last."""

    up_to: StoredSpan
    onward: StoredSpan

    # The last drive to it that was looked up, since most are needed again and the matrix is slow.
    origin: int
    type_index: int
    seconds: int
    cost: int


class Lookahead:
    """The vehicle's day around a segment, with what its partners allow. A START has all of it."""

    before: StoredSpan  # until it arrives for the action
    through: StoredSpan  # until the action ends
    behind: StoredSpan  # from its arrival at the target


class Times:
    """A segment's part in the schedule. In a START, `arrival` and `latest` are for the duty's end.

    Attributes:
        opens, closes: When the partners of a transfer could be there, in the last plan accepted.
    """

    arrival: int
    start: int
    latest: int
    passed: int
    depth: int
    opens: int
    closes: int

    # In a START.
    cursor: int
    is_blocked: bool
    warp: int
    sets_off: int
    unrested: int


class TripSnapshot(Snapshot):
    totals: TripTotals
    nodes: Annotated[Sequence[TripNode], PLACES]
    segments: Annotated[Sequence[TripSegment], SEGMENTS]


class TripJournal(TripSnapshot, Journal):
    pass


class Numbers:
    count: int
    numbers: Annotated[list[int], SEGMENTS]


class LoadTally:
    """The running figures while a vehicle is weighed."""

    outbound: Cargo
    inbound: Cargo
    held: Cargo
    keeps_inbound: bool
    level: Amounts
    peak: Amounts
    lots: Annotated[list[Cargo], 2]


class Trips(TripSnapshot, Segments):
    """Beside the plan, it has what is worked out from it. None of that is in the journal."""

    journal: TripJournal
    item_spans: Annotated[list[ItemSpans], PLACES]
    lookaheads: Annotated[list[Lookahead], SEGMENTS]

    tally: LoadTally
    unsettled: Numbers
    is_unsettled: Annotated[list[int], SEGMENTS]

    # The share of its setup cost that a vehicle gets back for spare time, and for a short route.
    spare_time_refund: float
    short_route_refund: float

    needs_schedule: bool
    scheduled_in_step: int
    schedules: int
    times: Annotated[list[Times], SEGMENTS]
    scheduled: Numbers
    order: Numbers
    blocked: Annotated[list[int], SEGMENTS]


@inner
def push(stack: Numbers, number: int) -> None:
    stack.numbers[stack.count] = number
    stack.count += 1


@inner
def unsettle(plan: Trips, vehicle: int) -> None:
    if not plan.is_unsettled[vehicle]:
        plan.is_unsettled[vehicle] = True
        push(plan.unsettled, vehicle)


@inner
def is_source(segment: TripSegment) -> bool:
    return LOAD <= segment.action <= FETCH


@inner
def is_outflow(segment: TripSegment) -> bool:
    return segment.action >= GIVE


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
    return segment.last or segment.place
