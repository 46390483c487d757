"""Cuts a branch off the tree and hangs it elsewhere, which may add a vehicle or save one."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import END, NONE, ProblemData, drive, neighbour
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import NO_OFFER, chance, pick
from subtours.solver.paper.search.choices import segment_above, some_time_value
from subtours.solver.paper.search.edits import detach, reverse, split
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.grafting import find_graft, graft
from subtours.solver.paper.search.lookahead import look_ahead, suppose
from subtours.solver.paper.search.meetings import improve_meeting
from subtours.solver.paper.search.segments import entry_of, finish_of, place_after
from subtours.solver.paper.search.state import TreeSearch
from subtours.solver.paper.search.times import time_continuation


@inner
def weigh_branch(problem: ProblemData, search: TreeSearch, loose: int) -> None:
    """Settle a loose branch by itself, and make it the search's `branch`."""
    tree, branch = search.plan, search.branch
    top = tree.segments[loose]
    branch.entry, branch.finish = entry_of(top), finish_of(tree, loose)
    branch.type_index = top.type_index
    rebuild(problem, tree, loose, branch.entry)
    branch.parcels, branch.load = top.parcels_below, top.load_below
    branch.leaves, branch.latest = top.leaves, top.latest
    suppose(tree, branch.parcels, branch.load)
    for position in range(2 * branch.leaves - 1):  # `rebuild` has listed the branch's segments
        search.marks.loose[tree.queue[position]] = tree.query.number


@inner
def _offer_continuation(problem: ProblemData, search: TreeSearch, number: int) -> None:
    """Offer to let the vehicle of a leaf go on with the branch. The cost is only an estimate."""
    branch, offer, segment = search.branch, search.offer, search.plan.segments[number]
    vehicle_type = problem.types[segment.type_index]
    leg = drive(problem, vehicle_type.profile, segment.last, branch.entry)
    cost = vehicle_type.rate * leg
    if vehicle_type.returns:
        cost += vehicle_type.rate * drive(
            problem, vehicle_type.profile, branch.finish, segment.home
        )
        cost -= vehicle_type.rate * drive(problem, vehicle_type.profile, segment.last, segment.home)
    ahead = look_ahead(problem, search.plan, number)
    late, arrival = time_continuation(problem, search.plan, branch, number, leg)
    rank = cost + search.penalties.lateness * late + search.penalties.overload * ahead.overload
    rank += branch.time_value * arrival * branch.leaves
    if rank < offer.rank:
        offer.rank = rank
        offer.segment, offer.meeting = number, NONE


@inner
def _find_parent(problem: ProblemData, search: TreeSearch, barred_leaf: int) -> None:
    """Offer the branch to new vehicles, and to the leaves nearby but `barred_leaf`."""
    tree, branch = search.plan, search.branch
    strict = search.penalties.lateness
    if not problem.has_windows:
        own = problem.parameters.tree
        seconds = own.least_graft_lateness + own.graft_lateness_spread * chance(search)
        search.penalties.lateness = min(strict, seconds * problem.second_price)
    search.offer.rank = NO_OFFER
    if tree.totals.used[branch.type_index] <= problem.types[branch.type_index].count:
        find_graft(problem, search, problem.parameters.tree.segments_for_a_branch)
    for rank in range(min(problem.reach, problem.parameters.tree.move_neighbours)):
        other = neighbour(problem, branch.entry, rank)
        leaf = tree.nodes[other].segment
        if leaf == NONE or search.marks.loose[leaf] == tree.query.number:
            continue
        if leaf != barred_leaf and place_after(tree, tree.segments[leaf], other) == NONE:
            _offer_continuation(problem, search, leaf)
    search.penalties.lateness = strict


@inner
def regraft(problem: ProblemData, search: TreeSearch, item: int, whole: bool) -> int:
    """Cut off a `whole` branch above the item, or else all from the item on."""
    tree, offer = search.plan, search.offer
    number = segment_above(problem, search, item) if whole else tree.nodes[item].segment
    if whole or tree.nodes[item].previous == END:
        if tree.segments[number].parent == NONE and not problem.preloaded:
            return NONE
        loose, stump = number, detach(tree, number)
    else:
        loose, stump = split(tree, number, tree.nodes[item].previous), number
    if stump != NONE and not rebuild(problem, tree, stump, DEPOT):
        return NONE

    top, own = edit(tree, loose), problem.parameters.tree
    if top.meeting == NONE and chance(search) < own.reversing:
        last = item if whole and chance(search) < own.reversing_a_part else top.last
        reverse(tree, loose, top.first, last)
    if chance(search) < own.retyping:
        top.type_index = pick(search, problem.type_count)
    weigh_branch(problem, search, loose)
    search.branch.time_value = some_time_value(problem, search)
    _find_parent(problem, search, NONE if whole else stump)

    allowed = offer.rank < NO_OFFER and graft(problem, search, loose)
    if allowed and offer.meeting != NONE and problem.max_handovers > 0:
        allowed = improve_meeting(problem, search, offer.segment, search.branch.time_value)
    return search.branch.entry if allowed else NONE
