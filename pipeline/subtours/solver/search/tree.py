"""The plan under search: a forest of segments, with a journal to take a step back.

A segment is the run of deliveries between two hand-overs. It ends in a hand-over to its `given`
child, after which its own vehicle goes on with the `kept` child; or it is a leaf, and not empty.
Each root starts at the depot at time 0. Only a preloaded day has more than one.
"""

from typing import Annotated

from subtours import limits
from subtours.compiled import inner
from subtours.solver.search.problem import NONE, PLACES
from subtours.solver.search.records import overwrite

# No item has the depot's number, so it marks the ends of a segment's list.
END = 0
SEGMENTS = 2 * PLACES + 8


class Node:
    """An item in its segment's list. `segment` is NONE while it is not planned."""

    previous: int
    next: int
    segment: int


class Segment:
    live: bool
    parent: int  # in a free segment, the next free one
    kept: int
    given: int
    meeting: int
    first: int
    last: int

    # Handed down from the parent.
    origin: int
    kind: int
    profile: int
    home: int  # where the vehicle ends, if it returns
    changes: int  # hand-overs so far that count towards the limit
    unmoved: bool  # the hand-over at its end happens before anything has left the depot

    # Its own items.
    length: int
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
    comfort: float


class Totals:
    cost: int
    lateness: int
    overload: int
    roots: int
    free: int
    allocated: int
    used: Annotated[list[int], limits.VEHICLE_TYPES]


class Timing:
    """An item's times, relative to its segment. They hold while the segment is `timed`."""

    elapsed: int  # from the segment's start to the end of this delivery, without waiting
    ready: int  # the windows so far let this delivery end no sooner
    due: int  # the segment's windows from here on let it start no later


class Outlook:
    """What follows if a segment must also carry the parcels and load of the tree's `Question`.

    Attributes:
        beside: The least slack in any branch beside the way to the segment.
        overload: What vehicles on that way would newly carry beyond their capacity.
    """

    question: int
    start: int
    beside: int
    overload: int


class Question:
    number: int
    parcels: int
    load: int


class Snapshot:
    totals: Totals
    nodes: Annotated[list[Node], PLACES]
    segments: Annotated[list[Segment], SEGMENTS]


class Journal:
    """The old value of all that has changed since `begin`. A mark equal to `step` means saved."""

    step: int
    totals: Totals
    node_count: int
    segment_count: int
    node_marks: Annotated[list[int], PLACES]
    segment_marks: Annotated[list[int], SEGMENTS]
    node_numbers: Annotated[list[int], PLACES]
    segment_numbers: Annotated[list[int], SEGMENTS]
    nodes: Annotated[list[Node], PLACES]
    segments: Annotated[list[Segment], SEGMENTS]


class Tree:
    """`reserve` delays every root, to keep time for the hand-overs of items yet to be planned."""

    reserve: int
    totals: Totals
    nodes: Annotated[list[Node], PLACES]
    segments: Annotated[list[Segment], SEGMENTS]
    timed: Annotated[list[int], SEGMENTS]
    timings: Annotated[list[Timing], PLACES]
    # Scratch space for walks through the tree.
    queue: Annotated[list[int], SEGMENTS]
    starts: Annotated[list[int], SEGMENTS]
    question: Question
    outlooks: Annotated[list[Outlook], SEGMENTS]
    path: Annotated[list[int], SEGMENTS]
    journal: Journal


@inner
def begin(tree: Tree) -> None:
    journal = tree.journal
    journal.step += 1
    journal.node_count = 0
    journal.segment_count = 0
    overwrite(journal.totals, tree.totals)


@inner
def edit_node(tree: Tree, item: int) -> Node:
    """The item's node, for writing."""
    journal = tree.journal
    if journal.node_marks[item] != journal.step:
        journal.node_marks[item] = journal.step
        journal.node_numbers[journal.node_count] = item
        overwrite(journal.nodes[journal.node_count], tree.nodes[item])
        journal.node_count += 1
    return tree.nodes[item]


@inner
def edit(tree: Tree, number: int) -> Segment:
    """The segment, for writing."""
    journal = tree.journal
    if journal.segment_marks[number] != journal.step:
        journal.segment_marks[number] = journal.step
        journal.segment_numbers[journal.segment_count] = number
        overwrite(journal.segments[journal.segment_count], tree.segments[number])
        journal.segment_count += 1
    return tree.segments[number]


@inner
def roll_back(tree: Tree) -> None:
    journal = tree.journal
    for entry in range(journal.node_count):
        overwrite(tree.nodes[journal.node_numbers[entry]], journal.nodes[entry])
    for entry in range(journal.segment_count):
        number = journal.segment_numbers[entry]
        overwrite(tree.segments[number], journal.segments[entry])
        tree.timed[number] = False
    overwrite(tree.totals, journal.totals)


@inner
def snapshot_before_step(tree: Tree, items: int, snapshot: Snapshot) -> None:
    """Copy the tree as it was at `begin`."""
    journal = tree.journal
    overwrite(snapshot.totals, journal.totals)
    for item in range(items + 1):
        overwrite(snapshot.nodes[item], tree.nodes[item])
    for number in range(journal.totals.allocated):
        overwrite(snapshot.segments[number], tree.segments[number])
    for entry in range(journal.node_count):
        overwrite(snapshot.nodes[journal.node_numbers[entry]], journal.nodes[entry])
    for entry in range(journal.segment_count):
        overwrite(snapshot.segments[journal.segment_numbers[entry]], journal.segments[entry])


@inner
def allocate(tree: Tree, kind: int) -> int:
    """A new, empty leaf that hangs nowhere yet."""
    totals = tree.totals
    number = totals.free
    if number == NONE:
        number = totals.allocated
        totals.allocated += 1
        tree.segments[number].live = False
    else:
        totals.free = tree.segments[number].parent
    segment = edit(tree, number)
    segment.live = True
    segment.parent = segment.kept = segment.given = segment.meeting = NONE
    segment.first = segment.last = END
    segment.kind = kind
    segment.profile = segment.counted = NONE
    segment.length = segment.cost = 0
    return number


@inner
def release(tree: Tree, number: int) -> None:
    totals = tree.totals
    segment = edit(tree, number)
    totals.cost -= segment.cost
    if segment.counted != NONE:
        totals.used[segment.counted] -= 1
    segment.live = False
    segment.parent = totals.free
    totals.free = number


@inner
def is_above(tree: Tree, upper: int, lower: int) -> bool:
    """Whether `upper` is `lower` or one of its ancestors."""
    while lower != NONE and lower != upper:
        lower = tree.segments[lower].parent
    return lower == upper


@inner
def place_after(tree: Tree, segment: Segment, after: int) -> int:
    """Where the vehicle goes after item `after`, or first if that is END. NONE if it is done."""
    following = segment.first if after == END else tree.nodes[after].next
    return segment.meeting if following == END else following


@inner
def entry_of(segment: Segment) -> int:
    """The first place that the segment drives to."""
    return segment.meeting if segment.first == END else segment.first


@inner
def finish_of(tree: Tree, number: int) -> int:
    """The last delivery of the vehicle that drives the segment."""
    while tree.segments[number].meeting != NONE:
        number = tree.segments[number].kept
    return tree.segments[number].last
