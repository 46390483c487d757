"""The plan under search: a forest of segments.

A segment is the run of deliveries between two hand-overs. It ends in a hand-over to its `given`
child, after which its own vehicle goes on with the `kept` child; or it is a leaf, and not empty.
Each root starts at the depot at time 0. Only a preloaded day has more than one.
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
    claim,
    edit,
    free,
    item_after,
)


class TreeSegment(Segment):
    kept: int
    given: int
    meeting: int

    # Handed down from the parent.
    origin: int
    type_index: int
    profile: int
    home: int  # where the vehicle ends, if it returns
    changes: int  # hand-overs so far that count towards the limit
    unmoved: bool  # the hand-over at its end happens before anything has left the depot

    # Its own items.
    between: int  # driving from the first item to the last
    service: int
    parcels: int
    load: int
    duration: int  # from the origin to the meeting or the last delivery's end, without waiting
    ready: int  # its own windows let it end no sooner
    due: int  # and start no later
    cost: int
    counted: int  # the type of the vehicle that starts here, or NONE

    # Itself and all below.
    parcels_below: int
    load_below: int
    overload: int
    leaves: int
    handover: int
    latest_end: int
    latest: int  # the latest start that keeps everything below on time

    # In a root, for its whole tree.
    lateness: int
    refunded: float


class TreeTotals(PlanTotals):
    roots: int
    used: Annotated[list[int], limits.VEHICLE_TYPES]


class Timing:
    """An item's times, relative to its segment. They hold while the segment is `timed`."""

    elapsed: int  # from the segment's start to the end of this delivery, without waiting
    ready: int  # the windows so far let this delivery end no sooner
    due: int  # the segment's windows from here on let it start no later


class Lookahead:
    """What follows if a segment must also carry the parcels and load of the tree's `Query`.

    Attributes:
        beside: The least slack in any branch beside the way to the segment.
        overload: What vehicles on that way would newly carry beyond their capacity.
    """

    query: int
    start: int
    beside: int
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
    """A new, empty leaf that hangs nowhere yet."""
    number = claim(tree)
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
    """Where the vehicle is once it has served item `after`, or at first if that is END."""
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
