"""When a segment starts and how much time it has to spare, worked out on demand in O(depth)."""

from subtours.compiled import inner
from subtours.solver.search.accounts import time_items
from subtours.solver.search.problem import NONE, UNLIMITED, Problem, handover_duration
from subtours.solver.search.tree import END, Outlook, Tree


@inner
def suppose(tree: Tree, parcels: int, load: int) -> None:
    """Set what `outlook` is to add, and forget its answers. Do so after any change to the tree."""
    question = tree.question
    question.number += 1
    question.parcels, question.load = parcels, load


@inner
def _look_down_to(problem: Problem, tree: Tree, number: int) -> None:
    question = tree.question
    depth = 0
    while number != NONE and tree.outlooks[number].question != question.number:
        tree.path[depth] = number
        depth += 1
        number = tree.segments[number].parent
    start, beside, overload = tree.reserve, UNLIMITED, 0
    if number != NONE:
        known = tree.outlooks[number]
        start, beside, overload = known.start, known.beside, known.overload
    while depth > 0:
        depth -= 1
        number = tree.path[depth]
        segment = tree.segments[number]
        if segment.parent != NONE:
            # More parcels can lengthen the hand-over, which delays both of its branches.
            parent = tree.segments[segment.parent]
            other = tree.segments[parent.kept + parent.given - number]
            kept, given = segment.parcels_below + question.parcels, other.parcels_below
            if parent.given == number:
                kept, given = given, kept
            beside = min(beside, parent.due - start)
            start = max(start + parent.duration, parent.ready)
            start += handover_duration(problem, kept, given)
            beside = min(beside, other.latest - start)
        if question.load > 0 and segment.counted != NONE:
            excess = segment.load_below + question.load - problem.kinds[segment.kind].capacity
            overload += min(question.load, max(0, excess))
        known = tree.outlooks[number]
        known.question = question.number
        known.start, known.beside, known.overload = start, beside, overload


@inner
def outlook(problem: Problem, tree: Tree, number: int) -> Outlook:
    if tree.outlooks[number].question != tree.question.number:
        _look_down_to(problem, tree, number)
    return tree.outlooks[number]


@inner
def leaves_at(problem: Problem, tree: Tree, number: int, start: int, after: int) -> int:
    """When the vehicle is done with item `after`, if the segment starts at `start`."""
    if after == END:
        return start
    if not tree.timed[number]:
        time_items(problem, tree, number)
    timing = tree.timings[after]
    return max(start + timing.elapsed, timing.ready)


@inner
def must_arrive_by(problem: Problem, tree: Tree, number: int, after: int) -> int:
    """The latest arrival at the place that follows item `after` in the segment."""
    segment = tree.segments[number]
    item = segment.first if after == END else tree.nodes[after].next
    if item == END:
        return segment.latest_end
    if not tree.timed[number]:
        time_items(problem, tree, number)
    timing = tree.timings[item]
    remaining = segment.duration - timing.elapsed + problem.places[item].service
    return min(timing.due, segment.latest_end - remaining)


@inner
def newly_late(slack: int, delay: int) -> int:
    """How much of a delay is lateness, given the slack that is left after it."""
    return max(0, -slack) - max(0, -slack - delay)
