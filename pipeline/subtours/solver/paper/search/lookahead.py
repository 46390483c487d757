"""When a segment would start if it had to carry more: a longer hand-over delays all below it.

Starts are worked out on demand, in O(depth), and kept until the next `suppose`.
"""

from subtours.compiled import inlined, inner
from subtours.solver.engine.problem import NONE, UNLIMITED, ProblemData, handover_duration
from subtours.solver.paper.search.segments import Lookahead, Tree


@inner
def suppose(tree: Tree, parcels: int, load: int) -> None:
    """Set what `look_ahead` is to add, and forget its answers. Do so after any change."""
    query = tree.query
    query.number += 1
    query.parcels, query.load = parcels, load


@inner
def _look_down_to(problem: ProblemData, tree: Tree, number: int) -> None:
    """Work out the lookaheads from the nearest known ancestor down to this segment."""
    query = tree.query
    depth = 0
    while number != NONE and tree.lookaheads[number].query != query.number:
        tree.path[depth] = number
        depth += 1
        number = tree.segments[number].parent
    start, beside, overload = tree.reserve, UNLIMITED, 0
    if number != NONE:
        known = tree.lookaheads[number]
        start, beside, overload = known.start, known.beside, known.overload
    while depth > 0:
        depth -= 1
        number = tree.path[depth]
        segment = tree.segments[number]
        if segment.parent != NONE:
            # More parcels can lengthen the hand-over, which delays both of its branches.
            parent = tree.segments[segment.parent]
            other = tree.segments[parent.kept + parent.given - number]
            kept, given = segment.parcels_below + query.parcels, other.parcels_below
            if parent.given == number:
                kept, given = given, kept
            beside = min(beside, parent.due - start)
            start = max(start + parent.duration, parent.ready)
            start += handover_duration(problem, kept, given)
            beside = min(beside, other.latest - start)
        if query.load > 0 and segment.counted != NONE:
            excess = segment.load_below + query.load - problem.types[segment.type_index].capacity
            overload += min(query.load, max(0, excess))
        known = tree.lookaheads[number]
        known.query = query.number
        known.start, known.beside, known.overload = start, beside, overload


@inlined
def look_ahead(problem: ProblemData, tree: Tree, number: int) -> Lookahead:
    if tree.lookaheads[number].query != tree.query.number:
        _look_down_to(problem, tree, number)
    return tree.lookaheads[number]
