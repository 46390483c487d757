"""Finds where a vehicle should take over the search's branch."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import (
    END,
    NONE,
    ProblemData,
    drive,
    near_meeting,
    neighbour,
)
from subtours.solver.engine.state import chance, pick
from subtours.solver.paper.search.edits import attach, join
from subtours.solver.paper.search.evaluation import must_stay_at_depot, rebuild
from subtours.solver.paper.search.lookahead import look_ahead
from subtours.solver.paper.search.segments import place_after, place_at
from subtours.solver.paper.search.state import TreeSearch
from subtours.solver.paper.search.times import time_handover, time_root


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
        seconds += drive(
            problem,
            vehicle_type.profile,
            finish,
            meeting if vehicle_type.base_place == NONE else vehicle_type.base_place,
        )
    return vehicle_type.rate * seconds


@inner
def _keep_if_best(search: TreeSearch, cost: int, price: float, rank: float, slack: int) -> bool:
    """Make these figures the offer's if they rank lower. The caller then says where it is."""
    offer = search.offer
    if rank >= offer.rank:
        return False
    offer.rank, offer.price, offer.cost, offer.slack = rank, price, cost, slack
    offer.type_index = search.branch.type_index
    return True


@inner
def _offer_root(problem: ProblemData, search: TreeSearch) -> None:
    """Offer a vehicle that takes the branch from the depot."""
    branch, offer = search.branch, search.offer
    vehicle_type = problem.types[branch.type_index]
    cost = vehicle_type.setup + approach_cost(
        problem, branch.type_index, DEPOT, branch.entry, branch.finish
    )
    slack, arrival = time_root(problem, branch)
    price = cost + search.penalties.lateness * max(0, -slack) * branch.leaves
    if _keep_if_best(
        search, cost, price, price + branch.time_value * arrival * branch.leaves, slack
    ):
        offer.segment = offer.meeting = NONE


@inner
def offer_handover(
    problem: ProblemData, search: TreeSearch, number: int, after: int, meeting: int
) -> None:
    """Make a hand-over at `meeting`, after item `after`, the offer if it is better."""
    tree, branch, offer = search.plan, search.branch, search.offer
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
    if cost >= offer.rank:
        return
    at_depot = segment.parent == NONE or tree.segments[segment.parent].unmoved
    if not (at_depot and after == END and meeting == DEPOT) and (
        segment.changes >= problem.max_handovers or must_stay_at_depot(problem, segment)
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
        rank < offer.rank
        and chance(search) >= problem.parameters.tree.graft_blink
        and _keep_if_best(search, cost, price, rank, slack)
    ):
        offer.segment, offer.after, offer.meeting = number, after, meeting


@inner
def _offer_leg(problem: ProblemData, search: TreeSearch, number: int, after: int) -> None:
    """Try the meeting places that suit one leg: its ends, the branch's door, named ones nearby."""
    segment, entry = search.plan.segments[number], search.branch.entry
    source = place_at(segment, after)
    target = place_after(search.plan, segment, after)
    if target == NONE:
        return
    for choice in range(3 + 2 * problem.meeting_reach):
        if choice == 1 and source == target:
            continue
        if choice < 3:
            meeting = source if choice == 0 else target if choice == 1 else entry
        else:
            meeting = near_meeting(problem, source if choice % 2 else entry, (choice - 3) // 2)
        offer_handover(problem, search, number, after, meeting)


@inner
def find_graft(problem: ProblemData, search: TreeSearch, samples: int) -> None:
    """Offer a vehicle from the depot, and hand-overs near the branch and in some other segments."""
    tree = search.plan
    if problem.preloaded or tree.totals.roots == 0:
        _offer_root(problem, search)
        if problem.max_handovers == 0:
            return
    visit = tree.query.number * problem.type_count + search.branch.type_index
    count = tree.totals.allocated
    samples, seen = min(samples, count), 0
    for rank in range(problem.reach + samples):
        if rank < samples:
            number = rank if samples == count else pick(search, count)
            if not tree.segments[number].live or search.marks.loose[number] == tree.query.number:
                continue
        else:
            other = neighbour(problem, search.branch.entry, rank - samples)
            number = tree.nodes[other].segment
            if number == NONE or search.marks.loose[number] == tree.query.number:
                continue
            seen += 1
            if seen > problem.parameters.tree.graft_neighbours:
                break
            _offer_leg(problem, search, number, other)
            _offer_leg(problem, search, number, tree.nodes[other].previous)
        # The way to a neighbour is the likeliest to pass near the branch in good time.
        while number != NONE and search.marks.visited[number] != visit:
            search.marks.visited[number] = visit
            segment = tree.segments[number]
            _offer_leg(problem, search, number, END)
            if segment.last != END:
                _offer_leg(problem, search, number, segment.last)
            number = segment.parent


@inner
def graft(problem: ProblemData, search: TreeSearch, loose: int) -> bool:
    """Hang a loose segment where the offer says. False if that breaks a rule."""
    tree, offer = search.plan, search.offer
    top = offer.segment
    if top == NONE:
        tree.totals.roots += 1
        top = loose
    elif offer.meeting == NONE:
        join(tree, top, loose)
    else:
        attach(tree, loose, top, offer.after, offer.meeting)
    return rebuild(problem, tree, top, DEPOT)
