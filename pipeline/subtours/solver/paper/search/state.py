"""The records of the search for a tree. Its plan is a forest of segments.

A segment is the run of deliveries between two hand-overs. It ends in a hand-over to its `given`
child, after which its own vehicle continues with the `kept` child. Otherwise it is a leaf, which is
never empty. Each root starts at the depot at time 0. Only a preloaded day has several roots.
"""

from collections.abc import Sequence
from typing import Annotated

from subtours import limits
from subtours.compiled import inner
from subtours.solver.engine.problem import END, NONE, PLACES, SEGMENTS
from subtours.solver.engine.segments import (
    Journal,
    PlanTotals,
    Segment,
    Segments,
    Snapshot,
    allocate_segment,
    edit,
    free,
    item_after,
)
from subtours.solver.engine.state import Search


class TreeSegment(Segment):
    kept: int
    given: int
    meeting: int

    # Inherited from the parent.
    origin: int
    type_index: int
    profile: int
    home: int  # where the vehicle ends, if it returns
    handovers: int  # hand-overs so far that count towards the limit
    before_departure: bool  # the hand-over at its end happens before anything has left the depot

    # Its own items.
    inner_drive: int  # driving from the first item to the last
    service: int
    parcels: int
    load: int
    duration: int  # from the origin to the meeting or the last delivery's end, without waiting
    ready: int  # the earliest end that its own windows allow
    due: int  # the latest start that they allow
    cost: int
    counted: int  # the type of the vehicle that starts here, or NONE

    # For its whole subtree.
    parcels_below: int
    load_below: int
    overload: int
    leaves: int
    handover: int
    latest_end: int
    latest: int  # the latest start that keeps everything below on time

    # In a root, for its whole tree.
    lateness: int
    total_refund: float


class TreeTotals(PlanTotals):
    roots: int
    used: Annotated[list[int], limits.VEHICLE_TYPES]


class Timing:
    """An item's times, relative to its segment. They hold while the segment is `timed`."""

    elapsed: int  # from the segment's start to the end of this delivery, without waiting
    ready: int  # the earliest end of this delivery that the windows up to here allow
    due: int  # the latest start that the segment's windows from here on allow


class Lookahead:
    """The effects on a segment of also carrying the parcels and load of the tree's `Query`.

    Attributes:
        side_slack: The least slack of any branch that leaves the path to the segment.
        overload: The additional overload of the vehicles on that path.
    """

    query: int
    start: int
    side_slack: int
    overload: int


class Query:
    number: int
    parcels: int
    load: int


class TreeSnapshot(Snapshot):
    totals: TreeTotals
    segments: Annotated[Sequence[TreeSegment], SEGMENTS]


class TreeJournal(TreeSnapshot, Journal):
    pass


class Tree(TreeSnapshot, Segments):
    """`reserve` delays every root, to keep time for the hand-overs of items yet to be planned."""

    reserve: int
    timings: Annotated[list[Timing], PLACES]
    # Scratch space for walks through the tree.
    queue: Annotated[list[int], SEGMENTS]
    starts: Annotated[list[int], SEGMENTS]
    query: Query
    lookaheads: Annotated[list[Lookahead], SEGMENTS]
    path: Annotated[list[int], SEGMENTS]
    journal: TreeJournal


@inner
def allocate(tree: Tree, type_index: int) -> int:
    """Allocate an empty leaf without a parent."""
    number = allocate_segment(tree)
    segment = edit(tree, number)
    segment.kept = segment.given = segment.meeting = NONE
    segment.type_index = type_index
    segment.profile = segment.counted = NONE
    segment.cost = 0
    return number


@inner
def release(tree: Tree, number: int) -> None:
    totals = tree.totals
    segment = edit(tree, number)
    totals.cost -= segment.cost
    if segment.counted != NONE:
        totals.used[segment.counted] -= 1
    free(tree, number)


@inner
def is_above(tree: Tree, upper: int, lower: int) -> bool:
    """Whether `upper` is `lower` or one of its ancestors."""
    while lower != NONE and lower != upper:
        lower = tree.segments[lower].parent
    return lower == upper


@inner
def place_at(segment: TreeSegment, after: int) -> int:
    """Where the vehicle is after serving item `after`, or the segment's origin if that is END."""
    return segment.origin if after == END else after


@inner
def place_after(tree: Tree, segment: TreeSegment, after: int) -> int:
    """Where the vehicle goes after item `after`, or first if that is END. NONE if it is done."""
    following = item_after(tree, segment, after)
    return segment.meeting if following == END else following


@inner
def entry_of(segment: TreeSegment) -> int:
    """The first place that the segment drives to."""
    return segment.meeting if segment.first == END else segment.first


@inner
def finish_of(tree: Tree, number: int) -> int:
    """The last delivery of the vehicle that drives the segment."""
    while tree.segments[number].meeting != NONE:
        number = tree.segments[number].kept
    return tree.segments[number].last


class Candidate:
    """The best way found so far to add an item or a detached branch to the tree.

    With a `meeting`, it is a hand-over there, after item `after` of `segment`. With only a segment,
    that segment's vehicle serves the items. With neither, it is a new vehicle from the depot.

    Attributes:
        cost: The exact change of the plan's cost.
        price: The cost plus an estimate of the penalties.
        rank: The price plus the value of time. The lowest rank wins.
        slack: That of the tightest branch that the change delays. It is never overestimated.
    """

    rank: float
    price: float
    cost: int
    slack: int
    segment: int
    after: int
    meeting: int
    type_index: int


class Branch:
    """What a new vehicle would take over: one item, or a detached branch.

    Attributes:
        entry, finish: The first and last places of that vehicle.
        latest: The latest arrival at `entry`.
        time_value: The price of a second by which a leaf ends sooner.
    """

    entry: int
    finish: int
    type_index: int
    parcels: int
    load: int
    leaves: int
    latest: int
    time_value: float


class Marks:
    """Each entry holds the number of the query that set it, so none needs clearing."""

    tried: Annotated[list[int], PLACES]
    visited: Annotated[list[int], SEGMENTS]
    detached: Annotated[list[int], SEGMENTS]


class TreeSearch(Search):
    plan: Tree
    best: TreeSnapshot
    candidate: Candidate
    branch: Branch
    marks: Marks

    # For each pending item, the tree's `reserve` while it is inserted.
    reserves: Annotated[list[int], PLACES]
