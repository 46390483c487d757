"""Exchanges two legs of the tree: 2-opt within a segment, and swaps of tails or whole branches."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import END, NONE, ProblemData, drive, neighbour
from subtours.solver.engine.segments import stretch_between
from subtours.solver.engine.state import chance, pick
from subtours.solver.paper.search.choices import segment_above, some_time_value
from subtours.solver.paper.search.edits import join, reverse, settle_shape, split
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.meetings import improve_meeting
from subtours.solver.paper.search.segments import Tree, entry_of, is_above, place_after, place_at
from subtours.solver.paper.search.state import TreeSearch


@inner
def _leg(problem: ProblemData, profile: int, source: int, target: int) -> int:
    return 0 if target == NONE else drive(problem, profile, source, target)


@inner
def _place_before(tree: Tree, item: int) -> int:
    node = tree.nodes[item]
    return place_at(tree.segments[node.segment], node.previous)


@inner
def _swap_tails(
    problem: ProblemData, tree: Tree, one: int, after: int, two: int, behind: int
) -> bool:
    """Swap what follows `after` in `one` and `behind` in `two`. `one` must not end up empty."""
    own_tail, other_tail = split(tree, one, after), split(tree, two, behind)
    join(tree, one, other_tail)
    join(tree, two, own_tail)
    # In this order, because dropping an empty `two` may merge `one` into its parent.
    allowed = rebuild(problem, tree, one, DEPOT)
    return settle_shape(problem, tree, two) and allowed


@inner
def _reverse_between(
    problem: ProblemData, tree: Tree, item: int, other: int, tolerance: float
) -> bool:
    """Bring two items of one segment together, if the two new legs are not much dearer."""
    number = tree.nodes[item].segment
    segment = tree.segments[number]
    first, last = stretch_between(tree, item, other)
    source, target = _place_before(tree, first), place_after(tree, segment, last)
    profile = segment.profile
    change = drive(problem, profile, source, last) - drive(problem, profile, source, first)
    change += _leg(problem, profile, first, target) - _leg(problem, profile, last, target)
    if first == last or problem.types[segment.type_index].rate * change >= tolerance:
        return False
    reverse(tree, number, first, last)
    rebuild(problem, tree, number, DEPOT)
    return True


@inner
def reconnect(problem: ProblemData, search: TreeSearch, item: int, tolerance: float) -> int:
    """Drive straight between the item and a neighbour, for less than `tolerance` more."""
    tree = search.plan
    number = tree.nodes[item].segment
    segment = tree.segments[number]
    profile, following = segment.profile, place_after(tree, segment, item)
    for rank in range(min(problem.reach, problem.parameters.tree.move_neighbours)):
        other = neighbour(problem, item, rank)
        host = tree.nodes[other].segment
        if host == NONE or chance(search) < problem.parameters.tree.reconnecting_blink:
            continue
        if host == number:
            if _reverse_between(problem, tree, item, other, tolerance):
                return item
            continue
        source = _place_before(tree, other)
        change = drive(problem, profile, item, other) - drive(problem, profile, source, other)
        change += _leg(problem, profile, source, following)
        change -= _leg(problem, profile, item, following)
        is_cheap = problem.types[segment.type_index].rate * change < tolerance
        if is_cheap and _are_apart(tree, number, host):
            allowed = _swap_tails(problem, tree, number, item, host, tree.nodes[other].previous)
            return item if allowed else NONE
    return NONE


@inner
def _are_apart(tree: Tree, one: int, two: int) -> bool:
    """Whether neither segment is above the other."""
    return not (is_above(tree, one, two) or is_above(tree, two, one))


@inner
def exchange_branches(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """Let two branches, near each other in the tree or on the map, swap their hand-overs."""
    tree = search.plan
    other = 1 + pick(search, problem.items)
    if chance(search) < problem.parameters.tree.exchanging_nearby and problem.reach > 0:
        other = neighbour(problem, item, pick(search, problem.reach))
    if tree.nodes[other].segment == NONE:
        return NONE
    one, two = segment_above(problem, search, item), segment_above(problem, search, other)
    parent = tree.segments[one].parent
    if (
        parent != NONE
        and tree.segments[parent].parent != NONE
        and chance(search) < problem.parameters.tree.exchanging_with_uncle
    ):
        grandparent = tree.segments[tree.segments[parent].parent]
        two = grandparent.kept + grandparent.given - parent
    if parent == tree.segments[two].parent or not _are_apart(tree, one, two):
        return NONE
    allowed = _swap_tails(problem, tree, one, END, two, END)
    time_value = some_time_value(problem, search)
    for fork in (parent, tree.segments[two].parent):
        if allowed and fork != NONE and problem.max_handovers > 0:
            allowed = improve_meeting(problem, search, fork, time_value)
    return entry_of(tree.segments[one]) if allowed else NONE
