"""Finds the cheapest position for an item or a detached branch.

An item can be inserted into an existing route. An item or a branch can also be *grafted*: given to
a new vehicle, which starts at the depot or at a new hand-over.
"""

from subtours.compiled import inlined, inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import (
    END,
    NONE,
    ProblemData,
    drive,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.ruin_recreate import is_urgent
from subtours.solver.engine.segments import link_in
from subtours.solver.engine.state import FORBIDDEN, NO_CANDIDATE, rand, randint
from subtours.solver.paper.search.edits import attach, insert, join
from subtours.solver.paper.search.evaluation import must_stay_at_depot, rebuild
from subtours.solver.paper.search.state import TreeSearch, allocate, place_after, place_at
from subtours.solver.paper.search.timing import (
    look_ahead,
    min_added_lateness,
    set_query,
    time_handover,
    time_insertion,
    time_root,
)


@inner
def segment_above(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """The item's segment or a random ancestor. Nearer ones are more likely."""
    segments = search.plan.segments
    number = search.plan.nodes[item].segment
    while segments[number].parent != NONE and rand(search) < problem.parameters.tree.climb_chance:
        number = segments[number].parent
    return number


@inner
def handover_above(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """A random segment on the path from the root to the item that ends in a hand-over, or NONE."""
    number = segment_above(problem, search, item)
    segment = search.plan.segments[number]
    return number if segment.meeting != NONE else segment.parent


@inner
def random_time_value(problem: ProblemData, search: TreeSearch) -> float:
    """A random price for spare time. The cheapest start often leaves no time for more stops."""
    return rand(search) ** 2 * problem.parameters.tree.max_time_value * problem.cost_per_second


@inner
def approach_cost(
    problem: ProblemData, type_index: int, meeting: int, entry: int, finish: int
) -> int:
    """The part of a vehicle's cost that depends on where it takes its parcels."""
    vehicle_type = problem.types[type_index]
    seconds = drive(problem, vehicle_type.profile, meeting, entry)
    if vehicle_type.base_place != NONE:
        seconds += drive(problem, vehicle_type.profile, vehicle_type.base_place, meeting)
    if vehicle_type.returns:
        home = meeting if vehicle_type.base_place == NONE else vehicle_type.base_place
        seconds += drive(problem, vehicle_type.profile, finish, home)
    return vehicle_type.rate * seconds


@inner
def _keep_if_best(search: TreeSearch, cost: int, price: float, rank: float, slack: int) -> bool:
    """Store these values in the candidate if they rank lower. The caller then sets its position."""
    candidate = search.candidate
    if rank >= candidate.rank:
        return False
    candidate.rank, candidate.price, candidate.cost, candidate.slack = rank, price, cost, slack
    candidate.type_index = search.branch.type_index
    return True


@inner
def _try_root(problem: ProblemData, search: TreeSearch) -> None:
    """Try a vehicle that takes the branch from the depot."""
    branch, candidate = search.branch, search.candidate
    vehicle_type = problem.types[branch.type_index]
    cost = approach_cost(problem, branch.type_index, DEPOT, branch.entry, branch.finish)
    cost += vehicle_type.setup
    slack, arrival = time_root(problem, branch)
    price = cost + search.penalties.lateness * max(0, -slack) * branch.leaves
    if _keep_if_best(
        search, cost, price, price + branch.time_value * arrival * branch.leaves, slack
    ):
        candidate.segment = candidate.meeting = NONE


@inner
def try_handover(
    problem: ProblemData, search: TreeSearch, number: int, after: int, meeting: int
) -> None:
    """Try a hand-over at `meeting`, after item `after`, and keep it if it is the best so far."""
    tree, branch, candidate = search.plan, search.branch, search.candidate
    segment = tree.segments[number]
    target = place_after(tree, segment, after)
    if target == NONE or not problem.places[meeting].can_meet:
        return
    giver, taker = problem.types[segment.type_index], problem.types[branch.type_index]
    source = place_at(segment, after)
    arriving = drive(problem, giver.profile, source, meeting)
    leaving = drive(problem, giver.profile, meeting, target)
    detour = arriving + leaving - drive(problem, giver.profile, source, target)
    cost = taker.setup + giver.rate * detour
    cost += approach_cost(problem, branch.type_index, meeting, branch.entry, branch.finish)
    if cost >= candidate.rank:
        return
    at_depot = segment.parent == NONE or tree.segments[segment.parent].before_departure
    if not (at_depot and after == END and meeting == DEPOT) and (
        segment.handovers >= problem.max_handovers or must_stay_at_depot(problem, segment)
    ):
        return

    ahead = look_ahead(problem, tree, number)
    slack, late, delay = time_handover(
        problem, tree, branch, number, after, meeting, arriving, leaving, detour
    )
    price = cost + search.penalties.lateness * late
    price += search.penalties.overload * ahead.overload
    rank = price + branch.time_value * delay
    if (
        rank < candidate.rank
        and rand(search) >= problem.parameters.tree.graft_blink
        and _keep_if_best(search, cost, price, rank, slack)
    ):
        candidate.segment, candidate.after, candidate.meeting = number, after, meeting


@inner
def _try_leg(problem: ProblemData, search: TreeSearch, number: int, after: int) -> None:
    """Try meeting places for one leg: its ends, the branch's first stop, and points nearby."""
    segment, entry = search.plan.segments[number], search.branch.entry
    source = place_at(segment, after)
    target = place_after(search.plan, segment, after)
    if target == NONE:
        return
    for choice in range(3 + 2 * problem.near_meeting_count):
        if choice == 1 and source == target:
            continue
        if choice < 3:
            meeting = source if choice == 0 else target if choice == 1 else entry
        else:
            meeting = near_meeting(problem, source if choice % 2 else entry, (choice - 3) // 2)
        try_handover(problem, search, number, after, meeting)


@inner
def find_graft(problem: ProblemData, search: TreeSearch, samples: int) -> None:
    """Try a vehicle from the depot, and hand-overs near the branch and in some other segments."""
    tree = search.plan
    if problem.preloaded or tree.totals.roots == 0:
        _try_root(problem, search)
        if problem.max_handovers == 0:
            return
    visit = tree.query.number * problem.type_count + search.branch.type_index
    count = tree.totals.allocated
    samples, seen = min(samples, count), 0
    for rank in range(problem.neighbour_count + samples):
        if rank < samples:
            number = rank if samples == count else randint(search, count)
            if not tree.segments[number].live or search.marks.detached[number] == tree.query.number:
                continue
        else:
            other = neighbour(problem, search.branch.entry, rank - samples)
            number = tree.nodes[other].segment
            if number == NONE or search.marks.detached[number] == tree.query.number:
                continue
            seen += 1
            if seen > problem.parameters.tree.graft_neighbours:
                break
            _try_leg(problem, search, number, other)
            _try_leg(problem, search, number, tree.nodes[other].previous)
        # The path to a neighbour is the most likely to pass near the branch early enough.
        while number != NONE and search.marks.visited[number] != visit:
            search.marks.visited[number] = visit
            segment = tree.segments[number]
            _try_leg(problem, search, number, END)
            if segment.last != END:
                _try_leg(problem, search, number, segment.last)
            number = segment.parent


@inner
def graft(problem: ProblemData, search: TreeSearch, detached: int) -> bool:
    """Attach a detached segment where the candidate says. False if that violates a limit."""
    tree, candidate = search.plan, search.candidate
    top = candidate.segment
    if top == NONE:
        tree.totals.roots += 1
        top = detached
    elif candidate.meeting == NONE:
        join(tree, top, detached)
    else:
        attach(tree, detached, top, candidate.after, candidate.meeting)
    return rebuild(problem, tree, top, DEPOT)


@inner
def try_insertion(
    problem: ProblemData, search: TreeSearch, item: int, number: int, after: int
) -> None:
    """Try the position after item `after`, and keep it if it is the best so far."""
    tree, candidate = search.plan, search.candidate
    segment = tree.segments[number]
    vehicle_type = problem.types[segment.type_index]
    source = place_at(segment, after)
    target = place_after(tree, segment, after)
    arriving = drive(problem, vehicle_type.profile, source, item)
    leaving = skipped = untimed = 0
    if target != NONE:
        leaving = drive(problem, vehicle_type.profile, item, target)
        skipped = drive(problem, vehicle_type.profile, source, target)
    elif vehicle_type.returns:
        untimed = drive(problem, vehicle_type.profile, item, segment.home)
        untimed -= drive(problem, vehicle_type.profile, source, segment.home)
    cost = vehicle_type.rate * (arriving + leaving - skipped + untimed)
    if cost >= candidate.rank or must_stay_at_depot(problem, segment):
        return

    ahead = look_ahead(problem, tree, number)
    price = cost + search.penalties.overload * ahead.overload
    if price >= candidate.rank:
        return
    slack, late = time_insertion(problem, tree, item, number, after, arriving, leaving, skipped)
    price += search.penalties.lateness * late
    if price < candidate.rank and rand(search) >= problem.parameters.recreate.blink:
        candidate.rank = candidate.price = price
        candidate.cost, candidate.slack = cost, slack
        candidate.segment, candidate.after, candidate.meeting = number, after, NONE


@inlined
def _try_around(problem: ProblemData, search: TreeSearch, item: int, other: int) -> None:
    """Try both sides of another item, unless its segment is too full to be worth it."""
    tree = search.plan
    node = tree.nodes[other]
    ahead = look_ahead(problem, tree, node.segment)
    least = search.penalties.overload * ahead.overload
    if not problem.has_windows:
        least += search.penalties.lateness * min_added_lateness(problem, tree, item, node.segment)
    query = tree.query.number
    if least >= search.candidate.rank or search.marks.tried[other] == query:
        return
    search.marks.tried[other] = query
    if node.next == END or search.marks.tried[node.next] != query:
        try_insertion(problem, search, item, node.segment, other)
    if node.previous == END or search.marks.tried[node.previous] != query:
        try_insertion(problem, search, item, node.segment, node.previous)


@inner
def _try_ends(problem: ProblemData, search: TreeSearch, item: int, number: int) -> None:
    segment = search.plan.segments[number]
    if segment.live:
        try_insertion(problem, search, item, number, END)
        if segment.last != END:
            try_insertion(problem, search, item, number, segment.last)


@inner
def find_insertion(problem: ProblemData, search: TreeSearch, item: int, thorough: bool) -> None:
    """Try next to the item's neighbours, and on the long legs that this step has changed.

    If none of those is possible, a `thorough` search tries all other positions.
    """
    tree, candidate = search.plan, search.candidate
    params, seen = problem.parameters.recreate, 0
    for rank in range(problem.neighbour_count):
        other = neighbour(problem, item, rank)
        if tree.nodes[other].segment != NONE:
            _try_around(problem, search, item, other)
            seen += 1
            if seen >= params.neighbours and candidate.price == candidate.cost:
                break
            if seen >= params.neighbours_if_full and candidate.rank < NO_CANDIDATE:
                break
    for gap in range(search.gap_count):
        other = search.gaps[gap]
        if tree.nodes[other].segment != NONE:
            _try_around(problem, search, item, other)
    for entry in range(min(tree.journal.saved_segments.count, params.touched_segments)):
        number = tree.journal.saved_segments.numbers[entry]
        if search.is_wide_step or (
            search.ruined[number] == tree.journal.step and tree.segments[number].length == 0
        ):
            _try_ends(problem, search, item, number)
    if thorough and (seen == 0 or candidate.rank >= NO_CANDIDATE):
        for number in range(tree.totals.allocated):
            _try_ends(problem, search, item, number)
        for other in range(1, problem.items + 1):
            if tree.nodes[other].segment != NONE:
                _try_around(problem, search, item, other)


@inner
def _find_new_vehicle(problem: ProblemData, search: TreeSearch, item: int, budget: float) -> None:
    """Try a new vehicle for the item, and keep it as the candidate if it is cheaper."""
    branch, candidate, stop = search.branch, search.candidate, problem.places[item]
    branch.entry = branch.finish = item
    branch.parcels, branch.load, branch.leaves = stop.parcels, stop.load, 1
    branch.latest = min(stop.closes, problem.deadline - stop.service)
    # The construction fills vehicles one after the other, so each should start early.
    building = search.pending_count > 0
    branch.time_value = problem.cost_per_second if building else random_time_value(problem, search)
    best_price = candidate.price
    cost, slack, number, after = candidate.cost, candidate.slack, candidate.segment, candidate.after
    candidate.rank = min(best_price, budget) + branch.time_value * problem.deadline
    candidate.price = FORBIDDEN
    for type_index in range(problem.type_count):
        vehicle_type = problem.types[type_index]
        if (
            vehicle_type.setup < min(best_price, budget)
            and search.plan.totals.used[type_index] < vehicle_type.count
            and stop.load <= vehicle_type.capacity
            and stop.opens <= branch.latest
        ):
            branch.type_index = type_index
            samples = problem.parameters.tree.segments_per_unassigned_item
            find_graft(problem, search, samples if is_urgent(problem, budget) else 0)
    if candidate.price >= best_price:
        candidate.price, candidate.cost, candidate.slack = best_price, cost, slack
        candidate.segment, candidate.after, candidate.meeting = number, after, NONE


@inner
def apply_candidate(problem: ProblemData, search: TreeSearch, item: int) -> None:
    tree, candidate = search.plan, search.candidate
    if candidate.segment != NONE and candidate.meeting == NONE:
        insert(problem, tree, item, candidate.segment, candidate.after)
    else:
        detached = allocate(tree, candidate.type_index)
        link_in(tree, item, detached, END)
        graft(problem, search, detached)


@inner
def find_candidate(problem: ProblemData, search: TreeSearch, item: int, budget: float) -> bool:
    """Look for the item's cheapest place, at a price below `budget`."""
    candidate = search.candidate
    set_query(search.plan, problem.places[item].parcels, problem.places[item].load)
    candidate.cost = 0
    candidate.rank = candidate.price = NO_CANDIDATE
    find_insertion(problem, search, item, is_urgent(problem, budget))
    _find_new_vehicle(problem, search, item, budget)
    return candidate.price < min(budget, NO_CANDIDATE)
