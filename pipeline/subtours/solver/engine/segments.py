"""What both representations of a plan share: linked lists of items, and an undo journal.

A segment is a run of consecutive stops with no transfer of parcels between them. Each
representation extends these records, and the functions here are compiled for both.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Protocol, TypeVar

from subtours.compiled import inner, overwrite
from subtours.solver.engine.problem import END, NONE, PLACES, SEGMENTS


class Node:
    """An item in its segment's list. `segment` is NONE while it is not planned."""

    previous: int
    next: int
    segment: int


class Segment:
    live: bool
    parent: int  # in a free segment, the next free one
    first: int
    last: int
    length: int


class PlanTotals:
    cost: int
    lateness: int
    overload: int
    free: int
    allocated: int


SomeNode = TypeVar("SomeNode", bound=Node, covariant=True)
SomeSegment = TypeVar("SomeSegment", bound=Segment, covariant=True)


class Saved:
    """Which records a journal holds. A record is saved if its mark equals the journal's `step`."""

    count: int
    marks: Annotated[list[int], SEGMENTS]
    numbers: Annotated[list[int], SEGMENTS]


class Snapshot:
    totals: PlanTotals
    nodes: Annotated[Sequence[Node], PLACES]
    segments: Annotated[Sequence[Segment], SEGMENTS]


class Journal(Snapshot):
    """The old values of all records that have changed since `begin`, in order of change."""

    step: int
    saved_nodes: Saved
    saved_segments: Saved


class Segments(Snapshot):
    """`timed` says for each segment whether its cached times are up to date."""

    timed: Annotated[list[int], SEGMENTS]
    journal: Journal


class _Editable(Protocol[SomeNode, SomeSegment]):
    @property
    def nodes(self) -> Sequence[SomeNode]: ...
    @property
    def segments(self) -> Sequence[SomeSegment]: ...
    @property
    def journal(self) -> Journal: ...


@inner
def begin(plan: Segments) -> None:
    journal = plan.journal
    journal.step += 1
    journal.saved_nodes.count = journal.saved_segments.count = 0
    overwrite(journal.totals, plan.totals)


@inner
def _save(saved: Saved, step: int, copies: Sequence[Any], record: Any, number: int) -> None:
    if saved.marks[number] != step:
        saved.marks[number] = step
        saved.numbers[saved.count] = number
        overwrite(copies[saved.count], record)
        saved.count += 1


@inner
def edit_node(plan: _Editable[SomeNode, Segment], item: int) -> SomeNode:
    """Save the item's node in the journal, and return it for writing."""
    journal = plan.journal
    _save(journal.saved_nodes, journal.step, journal.nodes, plan.nodes[item], item)
    return plan.nodes[item]


@inner
def edit(plan: _Editable[Node, SomeSegment], number: int) -> SomeSegment:
    """Save the segment in the journal, and return it for writing."""
    journal = plan.journal
    _save(journal.saved_segments, journal.step, journal.segments, plan.segments[number], number)
    return plan.segments[number]


@inner
def _restore(journal: Journal, target: Snapshot) -> None:
    for entry in range(journal.saved_nodes.count):
        overwrite(target.nodes[journal.saved_nodes.numbers[entry]], journal.nodes[entry])
    for entry in range(journal.saved_segments.count):
        overwrite(target.segments[journal.saved_segments.numbers[entry]], journal.segments[entry])
    overwrite(target.totals, journal.totals)


@inner
def roll_back(plan: Segments) -> None:
    _restore(plan.journal, plan)
    for entry in range(plan.journal.saved_segments.count):
        plan.timed[plan.journal.saved_segments.numbers[entry]] = 0


@inner
def snapshot_before_step(plan: Segments, items: int, snapshot: Snapshot) -> None:
    """Copy the plan as it was at `begin`."""
    for item in range(items + 1):
        overwrite(snapshot.nodes[item], plan.nodes[item])
    for number in range(plan.journal.totals.allocated):
        overwrite(snapshot.segments[number], plan.segments[number])
    _restore(plan.journal, snapshot)


@inner
def allocate_segment(plan: Segments) -> int:
    """Allocate an empty segment, and return its number."""
    totals = plan.totals
    number = totals.free
    if number == NONE:
        number = totals.allocated
        totals.allocated += 1
        plan.segments[number].live = False
    else:
        totals.free = plan.segments[number].parent
    segment = edit(plan, number)
    segment.live, segment.parent = True, NONE
    segment.first = segment.last = END
    segment.length = 0
    return number


@inner
def free(plan: Segments, number: int) -> None:
    segment = edit(plan, number)
    segment.live, segment.parent = False, plan.totals.free
    plan.totals.free = number


@inner
def link(plan: Segments, segment: Segment, before: int, after: int) -> None:
    """Make `after` follow `before`. Either may be END."""
    if before == END:
        segment.first = after
    else:
        edit_node(plan, before).next = after
    if after == END:
        segment.last = before
    else:
        edit_node(plan, after).previous = before


@inner
def item_after(plan: Segments, segment: Segment, after: int) -> int:
    """The item that follows `after`, or the first one if that is END."""
    return segment.first if after == END else plan.nodes[after].next


@inner
def link_in(plan: Segments, item: int, number: int, after: int) -> None:
    segment = edit(plan, number)
    following = item_after(plan, segment, after)
    edit_node(plan, item).segment = number
    link(plan, segment, after, item)
    link(plan, segment, item, following)


@inner
def move_items(plan: Segments, source: int, after: int, target: int) -> None:
    """Move the items that follow `after` in `source` to the end of `target`."""
    giver, taker = edit(plan, source), edit(plan, target)
    item = item_after(plan, giver, after)
    if item != END:
        last = giver.last
        link(plan, giver, after, END)
        link(plan, taker, taker.last, item)
        taker.last = last
    while item != END:
        edit_node(plan, item).segment = target
        item = plan.nodes[item].next


@inner
def reverse_items(plan: Segments, number: int, first: int, last: int) -> None:
    """Reverse the order of the items from `first` to `last` of a segment."""
    segment = edit(plan, number)
    before, behind = plan.nodes[first].previous, plan.nodes[last].next
    item, following = first, behind
    while item != behind:
        upcoming = plan.nodes[item].next
        link(plan, segment, item, following)
        item, following = upcoming, item
    link(plan, segment, before, last)


@inner
def reversal_range(plan: Segments, item: int, other: int) -> tuple[int, int]:
    """The first and last item to reverse so that two items of one segment become adjacent."""
    walker = item
    while walker != END and walker != other:
        walker = plan.nodes[walker].next
    if walker == END:
        return other, plan.nodes[item].previous
    return plan.nodes[item].next, other
