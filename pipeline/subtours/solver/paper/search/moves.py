"""Moves that change the tree's structure, which ruin and recreate alone would hardly ever do.

They move a hand-over, prune and regraft a branch, change vehicle types, apply 2-opt or 2-opt*, and
swap branches. Each starts from a planned item, updates the tree, and returns what
`interface.apply_move` describes.
"""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import END, NONE, ProblemData, drive, near_meeting, neighbour
from subtours.solver.engine.segments import edit, reversal_range
from subtours.solver.engine.state import FORBIDDEN, NO_CANDIDATE, rand, randint
from subtours.solver.paper.search.edits import detach, join, reverse, split, update_structure
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.insertion import (
    approach_cost,
    find_graft,
    graft,
    handover_above,
    random_time_value,
    segment_above,
)
from subtours.solver.paper.search.state import (
    Tree,
    TreeSearch,
    entry_of,
    finish_of,
    is_above,
    place_after,
    place_at,
)
from subtours.solver.paper.search.timing import (
    look_ahead,
    meeting_times,
    price_arrival,
    set_query,
    time_continuation,
)

TWO_OPT, MOVE_MEETING, REGRAFT_BRANCH, REGRAFT_TAIL, EXCHANGE_BRANCHES, CHANGE_VEHICLES = range(6)


@inner
def improve_meeting(
    problem: ProblemData, search: TreeSearch, number: int, time_value: float
) -> bool:
    """Move the segment's hand-over to a neighbouring place for as long as that is cheaper.

    `time_value` is the price of a second by which a leaf ends sooner. False if a limit is violated.
    """
    tree = search.plan
    segment = tree.segments[number]
    kept, given = tree.segments[segment.kept], tree.segments[segment.given]
    giver, taker = problem.types[segment.type_index], problem.types[given.type_index]
    source = place_at(segment, segment.last)
    own_entry, entry, finish = entry_of(kept), entry_of(given), finish_of(tree, segment.given)
    old = segment.meeting
    times = meeting_times(problem, tree, number)
    max_penalty = problem.parameters.tree.meeting_lateness * problem.cost_per_second
    penalty = min(search.penalties.lateness, max_penalty)

    corners = (source, own_entry, entry, old)
    nearby = min(problem.neighbour_count, problem.parameters.tree.move_neighbours)
    best, lowest, centre = old, FORBIDDEN, NONE
    while best != centre:
        centre = best
        for rank in range(-len(corners), nearby + problem.near_meeting_count):
            if rank < 0:
                place = corners[-1 - rank]
            elif rank < nearby:
                place = neighbour(problem, centre, rank)
            else:
                place = near_meeting(problem, centre, rank - nearby)
            arriving = drive(problem, giver.profile, source, place)
            leaving = drive(problem, giver.profile, place, own_entry)
            onward = drive(problem, taker.profile, place, entry)
            ends = times.handover_end + arriving
            price = kept.leaves * price_arrival(ends + leaving, times.kept_due, time_value, penalty)
            given_price = price_arrival(ends + onward, times.given_due, time_value, penalty)
            price += given.leaves * given_price
            price += giver.rate * (arriving + leaving)
            price += approach_cost(problem, given.type_index, place, entry, finish)
            if price < lowest and problem.places[place].can_meet:
                best, lowest = place, price
    if best == old:
        return True
    edit(tree, number).meeting = best
    return rebuild(problem, tree, number, DEPOT)


@inner
def _shift_meetings(problem: ProblemData, search: TreeSearch, number: int) -> int:
    """Move all the hand-overs that follow each other at one place to a place nearby."""
    tree = search.plan
    old = place = tree.segments[number].meeting
    if (
        problem.near_meeting_count > 0
        and rand(search) < problem.parameters.tree.meeting_point_chance
    ):
        place = near_meeting(problem, old, randint(search, problem.near_meeting_count))
    elif problem.neighbour_count > 0:
        place = neighbour(problem, old, int(rand(search) ** 2 * problem.neighbour_count))
    if place == old or not problem.places[place].can_meet:
        return NONE
    while tree.segments[number].parent != NONE and tree.segments[number].origin == old:
        number = tree.segments[number].parent
    tree.queue[0] = number
    count = 1
    while count > 0:
        count -= 1
        segment = tree.segments[tree.queue[count]]
        if segment.meeting == old:
            edit(tree, tree.queue[count]).meeting = place
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            count += 2
    return place if rebuild(problem, tree, number, DEPOT) else NONE


@inner
def move_meeting(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """Move a hand-over on the way to the item, alone or with the others at its place."""
    number = handover_above(problem, search, item)
    if number == NONE or problem.max_handovers == 0:
        return NONE
    if rand(search) < problem.parameters.tree.all_meetings_chance:
        return _shift_meetings(problem, search, number)
    segment = search.plan.segments[number]
    old = segment.meeting
    allowed = improve_meeting(problem, search, number, random_time_value(problem, search))
    return segment.meeting if allowed and segment.meeting != old else NONE


@inner
def evaluate_branch(problem: ProblemData, search: TreeSearch, detached: int) -> None:
    """Evaluate a detached branch by itself, and make it the search's `branch`."""
    tree, branch = search.plan, search.branch
    top = tree.segments[detached]
    branch.entry, branch.finish = entry_of(top), finish_of(tree, detached)
    branch.type_index = top.type_index
    rebuild(problem, tree, detached, branch.entry)
    branch.parcels, branch.load = top.parcels_below, top.load_below
    branch.leaves, branch.latest = top.leaves, top.latest
    set_query(tree, branch.parcels, branch.load)
    for position in range(2 * branch.leaves - 1):  # `rebuild` has listed the branch's segments
        search.marks.detached[tree.queue[position]] = tree.query.number


@inner
def _try_continuation(problem: ProblemData, search: TreeSearch, number: int) -> None:
    """Try to let the vehicle of a leaf continue with the branch. The cost is only an estimate."""
    branch, candidate, segment = search.branch, search.candidate, search.plan.segments[number]
    vehicle_type = problem.types[segment.type_index]
    leg = drive(problem, vehicle_type.profile, segment.last, branch.entry)
    cost = vehicle_type.rate * leg
    if vehicle_type.returns:
        way_home = drive(problem, vehicle_type.profile, branch.finish, segment.home)
        cost += vehicle_type.rate * way_home
        cost -= vehicle_type.rate * drive(problem, vehicle_type.profile, segment.last, segment.home)
    ahead = look_ahead(problem, search.plan, number)
    late, arrival = time_continuation(problem, search.plan, branch, number, leg)
    rank = cost + search.penalties.lateness * late + search.penalties.overload * ahead.overload
    rank += branch.time_value * arrival * branch.leaves
    if rank < candidate.rank:
        candidate.rank = rank
        candidate.segment, candidate.meeting = number, NONE


@inner
def _find_parent(problem: ProblemData, search: TreeSearch, excluded_leaf: int) -> None:
    """Try the branch on new vehicles, and after the nearby leaves except `excluded_leaf`."""
    tree, branch = search.plan, search.branch
    strict = search.penalties.lateness
    if not problem.has_windows:
        params = problem.parameters.tree
        seconds = params.min_graft_lateness + params.graft_lateness_spread * rand(search)
        search.penalties.lateness = min(strict, seconds * problem.cost_per_second)
    search.candidate.rank = NO_CANDIDATE
    if tree.totals.used[branch.type_index] <= problem.types[branch.type_index].count:
        find_graft(problem, search, problem.parameters.tree.segments_per_branch)
    for rank in range(min(problem.neighbour_count, problem.parameters.tree.move_neighbours)):
        other = neighbour(problem, branch.entry, rank)
        leaf = tree.nodes[other].segment
        if leaf == NONE or search.marks.detached[leaf] == tree.query.number:
            continue
        if leaf != excluded_leaf and place_after(tree, tree.segments[leaf], other) == NONE:
            _try_continuation(problem, search, leaf)
    search.penalties.lateness = strict


@inner
def regraft(problem: ProblemData, search: TreeSearch, item: int, whole: bool) -> int:
    """Prune a `whole` branch above the item, or else the route from the item on, and regraft it."""
    tree, candidate = search.plan, search.candidate
    number = segment_above(problem, search, item) if whole else tree.nodes[item].segment
    if whole or tree.nodes[item].previous == END:
        if tree.segments[number].parent == NONE and not problem.preloaded:
            return NONE
        detached, remainder = number, detach(tree, number)
    else:
        detached, remainder = split(tree, number, tree.nodes[item].previous), number
    if remainder != NONE and not rebuild(problem, tree, remainder, DEPOT):
        return NONE

    top, params = edit(tree, detached), problem.parameters.tree
    if top.meeting == NONE and rand(search) < params.reverse_chance:
        last = item if whole and rand(search) < params.partial_reverse_chance else top.last
        reverse(tree, detached, top.first, last)
    if rand(search) < params.type_change_chance:
        top.type_index = randint(search, problem.type_count)
    evaluate_branch(problem, search, detached)
    search.branch.time_value = random_time_value(problem, search)
    _find_parent(problem, search, NONE if whole else remainder)

    allowed = candidate.rank < NO_CANDIDATE and graft(problem, search, detached)
    if allowed and candidate.meeting != NONE and problem.max_handovers > 0:
        allowed = improve_meeting(problem, search, candidate.segment, search.branch.time_value)
    return search.branch.entry if allowed else NONE


@inner
def _random_start_of(search: TreeSearch, type_index: int, excluded: int) -> int:
    """A segment where a vehicle of this type starts, or NONE."""
    tree = search.plan
    offset = randint(search, tree.totals.allocated)
    for position in range(tree.totals.allocated):
        number = (offset + position) % tree.totals.allocated
        segment = tree.segments[number]
        if segment.live and segment.counted == type_index and number != excluded:
            return number
    return NONE


@inner
def change_vehicles(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """Swap the roles of the two vehicles at a hand-over, or give a vehicle another type."""
    tree = search.plan
    number = handover_above(problem, search, item)
    if number != NONE and (
        problem.type_count == 1 or rand(search) < problem.parameters.tree.side_swap_chance
    ):
        segment = edit(tree, number)
        edit(tree, segment.kept).type_index = tree.segments[segment.given].type_index
        segment.kept, segment.given = segment.given, segment.kept
        return segment.meeting if rebuild(problem, tree, number, DEPOT) else NONE

    number = segment_above(problem, search, item)
    while tree.segments[number].counted == NONE:
        number = tree.segments[number].parent
    old, new = tree.segments[number].type_index, randint(search, problem.type_count)
    if new == old:
        return NONE
    if (
        tree.totals.used[new] >= problem.types[new].count
        or rand(search) < problem.parameters.tree.type_swap_chance
    ):
        partner = _random_start_of(search, new, number)
        if partner == NONE:
            return NONE
        edit(tree, partner).type_index = old
        rebuild(problem, tree, partner, DEPOT)
    edit(tree, number).type_index = new
    rebuild(problem, tree, number, DEPOT)
    return item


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
    return update_structure(problem, tree, two) and allowed


@inner
def _reverse_between(
    problem: ProblemData, tree: Tree, item: int, other: int, tolerance: float
) -> bool:
    """2-opt: make two items of one segment adjacent, if that costs less than `tolerance`."""
    number = tree.nodes[item].segment
    segment = tree.segments[number]
    first, last = reversal_range(tree, item, other)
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
def two_opt(problem: ProblemData, search: TreeSearch, item: int, tolerance: float) -> int:
    """Connect the item to a neighbour by 2-opt or 2-opt*, if that costs less than `tolerance`."""
    tree = search.plan
    number = tree.nodes[item].segment
    segment = tree.segments[number]
    profile, following = segment.profile, place_after(tree, segment, item)
    for rank in range(min(problem.neighbour_count, problem.parameters.tree.move_neighbours)):
        other = neighbour(problem, item, rank)
        host = tree.nodes[other].segment
        if host == NONE or rand(search) < problem.parameters.tree.two_opt_blink:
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
        if is_cheap and _are_unrelated(tree, number, host):
            allowed = _swap_tails(problem, tree, number, item, host, tree.nodes[other].previous)
            return item if allowed else NONE
    return NONE


@inner
def _are_unrelated(tree: Tree, one: int, two: int) -> bool:
    """Whether neither segment is an ancestor of the other."""
    return not (is_above(tree, one, two) or is_above(tree, two, one))


@inner
def exchange_branches(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """Let two branches, near each other in the tree or on the map, swap their hand-overs."""
    tree = search.plan
    other = 1 + randint(search, problem.items)
    if (
        rand(search) < problem.parameters.tree.nearby_exchange_chance
        and problem.neighbour_count > 0
    ):
        other = neighbour(problem, item, randint(search, problem.neighbour_count))
    if tree.nodes[other].segment == NONE:
        return NONE
    one, two = segment_above(problem, search, item), segment_above(problem, search, other)
    parent = tree.segments[one].parent
    if (
        parent != NONE
        and tree.segments[parent].parent != NONE
        and rand(search) < problem.parameters.tree.uncle_exchange_chance
    ):
        grandparent = tree.segments[tree.segments[parent].parent]
        two = grandparent.kept + grandparent.given - parent
    if parent == tree.segments[two].parent or not _are_unrelated(tree, one, two):
        return NONE
    allowed = _swap_tails(problem, tree, one, END, two, END)
    time_value = random_time_value(problem, search)
    for fork in (parent, tree.segments[two].parent):
        if allowed and fork != NONE and problem.max_handovers > 0:
            allowed = improve_meeting(problem, search, fork, time_value)
    return entry_of(tree.segments[one]) if allowed else NONE


@inner
def apply_move(
    problem: ProblemData, search: TreeSearch, move: int, item: int, tolerance: float
) -> int:
    if move == TWO_OPT:
        return two_opt(problem, search, item, tolerance)
    if move == MOVE_MEETING:
        return move_meeting(problem, search, item)
    if move == EXCHANGE_BRANCHES:
        return exchange_branches(problem, search, item)
    if move == CHANGE_VEHICLES:
        return NONE if problem.symmetric_handovers else change_vehicles(problem, search, item)
    return regraft(problem, search, item, move == REGRAFT_BRANCH)
