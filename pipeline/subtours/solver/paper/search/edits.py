"""Edits of the tree's links. After an edit of its structure, the caller must call `rebuild`."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import END, NONE, ProblemData, drive
from subtours.solver.engine.segments import (
    edit,
    edit_node,
    link,
    link_in,
    move_items,
    reverse_items,
)
from subtours.solver.paper.search.evaluation import rebuild, update_upwards
from subtours.solver.paper.search.state import Tree, TreeSegment, allocate, release


@inner
def _count(problem: ProblemData, tree: Tree, segment: TreeSegment, item: int, sign: int) -> None:
    """Add the item, as it is linked now, to the segment's sums, or subtract it."""
    node, stop, profile = tree.nodes[item], problem.places[item], segment.profile
    detour = 0
    if node.previous != END:
        detour += drive(problem, profile, node.previous, item)
    if node.next != END:
        detour += drive(problem, profile, item, node.next)
        if node.previous != END:
            detour -= drive(problem, profile, node.previous, node.next)
    segment.length += sign
    segment.inner_drive += sign * detour
    segment.service += sign * stop.service
    segment.parcels += sign * stop.parcels
    segment.load += sign * stop.load


@inner
def insert(problem: ProblemData, tree: Tree, item: int, number: int, after: int) -> None:
    """Insert the item after `after`, or first if that is END, and update the tree."""
    link_in(tree, item, number, after)
    _count(problem, tree, tree.segments[number], item, 1)
    update_upwards(problem, tree, number)


@inner
def remove(problem: ProblemData, tree: Tree, item: int) -> None:
    """Take the item out. Call `update_after_removals` on its segment before reading any times."""
    node = edit_node(tree, item)
    segment = edit(tree, node.segment)
    _count(problem, tree, segment, item, -1)
    link(tree, segment, node.previous, node.next)
    node.segment = NONE


@inner
def _move_tail(tree: Tree, source: int, after: int, target: int) -> None:
    """Move all that follows `after` in `source`, children included, to the end of `target`."""
    giver, taker = edit(tree, source), edit(tree, target)
    move_items(tree, source, after, target)
    taker.meeting, taker.kept, taker.given = giver.meeting, giver.kept, giver.given
    if taker.meeting != NONE:
        edit(tree, taker.kept).parent = target
        edit(tree, taker.given).parent = target
    giver.meeting = giver.kept = giver.given = NONE
    giver.profile = taker.profile = NONE


@inner
def split(tree: Tree, number: int, after: int) -> int:
    """End the segment at `after`; return the rest as a detached segment. Either may be empty."""
    tail = allocate(tree, tree.segments[number].type_index)
    _move_tail(tree, number, after, tail)
    return tail


@inner
def join(tree: Tree, number: int, tail: int) -> None:
    """Append `tail` to the segment, in place of any children that it had."""
    _move_tail(tree, tail, END, number)
    release(tree, tail)


@inner
def detach(tree: Tree, number: int) -> int:
    """Detach a segment, which removes the hand-over before it. Returns its parent or NONE."""
    segment = edit(tree, number)
    above = segment.parent
    if above == NONE:
        tree.totals.roots -= 1
    else:
        parent = tree.segments[above]
        join(tree, above, parent.kept if parent.given == number else parent.given)
        segment.parent = NONE
    return above


@inner
def attach(tree: Tree, detached: int, number: int, after: int, meeting: int) -> None:
    """Hand the detached segment over at place `meeting`, after item `after` of segment `number`."""
    tail = split(tree, number, after)
    segment = tree.segments[number]
    segment.meeting, segment.kept, segment.given = meeting, tail, detached
    tree.segments[tail].parent = number
    edit(tree, detached).parent = number


@inner
def reverse(tree: Tree, number: int, first: int, last: int) -> None:
    """Reverse the order of the items from `first` to `last` of a segment."""
    reverse_items(tree, number, first, last)
    tree.segments[number].profile = NONE


@inner
def update_structure(problem: ProblemData, tree: Tree, number: int) -> bool:
    """Rebuild at a segment, or remove it if it is an empty leaf. False if a limit is violated."""
    segment = tree.segments[number]
    if segment.first == END and segment.meeting == NONE:
        above = detach(tree, number)
        release(tree, number)
        number = above
    return number == NONE or rebuild(problem, tree, number, DEPOT)


@inner
def update_after_removals(problem: ProblemData, tree: Tree, number: int) -> None:
    segment = tree.segments[number]
    if segment.first == END and segment.meeting == NONE:
        # Removing a hand-over cannot violate the limit on hand-overs.
        update_structure(problem, tree, number)
    else:
        update_upwards(problem, tree, number)
