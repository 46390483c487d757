"""Finds the cheapest place for an item on a vehicle that is already there."""

from subtours.compiled import inlined, inner
from subtours.solver.engine.problem import END, NONE, ProblemData, drive, neighbour
from subtours.solver.engine.state import NO_OFFER, chance
from subtours.solver.paper.search.evaluation import must_stay_at_depot
from subtours.solver.paper.search.lookahead import look_ahead
from subtours.solver.paper.search.segments import place_after, place_at
from subtours.solver.paper.search.state import TreeSearch
from subtours.solver.paper.search.times import least_lateness, time_insertion


@inner
def offer_insertion(
    problem: ProblemData, search: TreeSearch, item: int, number: int, after: int
) -> None:
    """Make the place after item `after` the offer, if it is better."""
    tree, offer = search.plan, search.offer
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
    if cost >= offer.rank or must_stay_at_depot(problem, segment):
        return

    ahead = look_ahead(problem, tree, number)
    price = cost + search.penalties.overload * ahead.overload
    if price >= offer.rank:
        return
    slack, late = time_insertion(problem, tree, item, number, after, arriving, leaving, skipped)
    price += search.penalties.lateness * late
    if price < offer.rank and chance(search) >= problem.parameters.recreate.blink:
        offer.rank = offer.price = price
        offer.cost, offer.slack = cost, slack
        offer.segment, offer.after, offer.meeting = number, after, NONE


@inlined
def _offer_around(problem: ProblemData, search: TreeSearch, item: int, other: int) -> None:
    """Try both sides of another item, unless its segment is too full to be worth it."""
    tree = search.plan
    node = tree.nodes[other]
    ahead = look_ahead(problem, tree, node.segment)
    least = search.penalties.overload * ahead.overload
    if not problem.has_windows:
        least += search.penalties.lateness * least_lateness(problem, tree, item, node.segment)
    query = tree.query.number
    if least >= search.offer.rank or search.marks.tried[other] == query:
        return
    search.marks.tried[other] = query
    if node.next == END or search.marks.tried[node.next] != query:
        offer_insertion(problem, search, item, node.segment, other)
    if node.previous == END or search.marks.tried[node.previous] != query:
        offer_insertion(problem, search, item, node.segment, node.previous)


@inner
def _offer_ends(problem: ProblemData, search: TreeSearch, item: int, number: int) -> None:
    segment = search.plan.segments[number]
    if segment.live:
        offer_insertion(problem, search, item, number, END)
        if segment.last != END:
            offer_insertion(problem, search, item, number, segment.last)


@inner
def find_insertion(problem: ProblemData, search: TreeSearch, item: int, thorough: bool) -> None:
    """Try next to the item's neighbours, and on the long legs that this step has touched.

    If none of those will do, a `thorough` search goes on to all other places.
    """
    tree, offer = search.plan, search.offer
    own, seen = problem.parameters.recreate, 0
    for rank in range(problem.reach):
        other = neighbour(problem, item, rank)
        if tree.nodes[other].segment != NONE:
            _offer_around(problem, search, item, other)
            seen += 1
            if seen >= own.neighbours and offer.price == offer.cost:
                break
            if seen >= own.neighbours_if_full and offer.rank < NO_OFFER:
                break
    for gap in range(search.gap_count):
        other = search.gaps[gap]
        if tree.nodes[other].segment != NONE:
            _offer_around(problem, search, item, other)
    for entry in range(min(tree.journal.saved_segments.count, own.touched_segments)):
        number = tree.journal.saved_segments.numbers[entry]
        if search.looks_further or (
            search.ruined[number] == tree.journal.step and tree.segments[number].length == 0
        ):
            _offer_ends(problem, search, item, number)
    if thorough and (seen == 0 or offer.rank >= NO_OFFER):
        for number in range(tree.totals.allocated):
            _offer_ends(problem, search, item, number)
        for other in range(1, problem.items + 1):
            if tree.nodes[other].segment != NONE:
                _offer_around(problem, search, item, other)
