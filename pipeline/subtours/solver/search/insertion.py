"""Finds the cheapest place for an item on a vehicle that is already there."""

from subtours.compiled import inner
from subtours.solver.search.accounts import must_stay_at_depot
from subtours.solver.search.problem import NONE, Problem, drive, neighbour
from subtours.solver.search.slack import leaves_at, must_arrive_by, newly_late, outlook
from subtours.solver.search.state import NO_OFFER, Search, chance
from subtours.solver.search.tree import END, place_after

# Passing over a few places lets the same items come back in other ways (SISR's blinks).
BLINK = 0.01

NEIGHBOURS_TRIED, NEIGHBOURS_TRIED_IF_FULL = 8, 20
TOUCHED_SEGMENTS_TRIED = 32


@inner
def offer_insertion(problem: Problem, search: Search, item: int, number: int, after: int) -> None:
    """Make the place after item `after` the offer, if it is better."""
    tree, offer = search.tree, search.offer
    segment = tree.segments[number]
    kind = problem.kinds[segment.kind]
    source = segment.origin if after == END else after
    target = place_after(tree, segment, after)
    arriving = drive(problem, kind.profile, source, item)
    leaving = skipped = unbound = 0
    if target != NONE:
        leaving = drive(problem, kind.profile, item, target)
        skipped = drive(problem, kind.profile, source, target)
    elif kind.returns:
        unbound = drive(problem, kind.profile, item, segment.home)
        unbound -= drive(problem, kind.profile, source, segment.home)
    cost = kind.rate * (arriving + leaving - skipped + unbound)
    if cost >= offer.rank or must_stay_at_depot(problem, segment):
        return

    stop = problem.places[item]
    ahead = outlook(problem, tree, number)
    price = cost + search.prices.overload * ahead.overload
    if price >= offer.rank:
        return
    delay = arriving + stop.service + leaving - skipped
    if problem.has_windows:
        begins = max(leaves_at(problem, tree, number, ahead.start, after) + arriving, stop.opens)
        slack = must_arrive_by(problem, tree, number, after) - (begins + stop.service + leaving)
        slack = min(slack, stop.closes - begins, segment.due - ahead.start, ahead.beside)
        late = max(0, -slack)
    else:
        slack = segment.latest - ahead.start - delay
        pause = problem.handover_time * stop.parcels
        late = max(0, newly_late(slack, delay + pause)) * segment.leaves
        late += newly_late(ahead.beside, pause)
        slack = min(slack, ahead.beside)
        late = max(late, slack < 0)
    price += search.prices.lateness * late
    if price < offer.rank and chance(search) >= BLINK:
        offer.rank = offer.price = price
        offer.cost, offer.slack = cost, slack
        offer.segment, offer.after, offer.meeting = number, after, NONE


@inner
def _offer_around(problem: Problem, search: Search, item: int, other: int) -> None:
    """Try both sides of another item, unless its segment is too full to be worth it."""
    tree, stop = search.tree, problem.places[item]
    node = tree.nodes[other]
    ahead = outlook(problem, tree, node.segment)
    least = search.prices.overload * ahead.overload
    if not problem.has_windows:
        slack = tree.segments[node.segment].latest - ahead.start - stop.service
        least += search.prices.lateness * newly_late(slack, stop.service)
    question = tree.question.number
    if least >= search.offer.rank or search.marks.tried[other] == question:
        return
    search.marks.tried[other] = question
    if node.next == END or search.marks.tried[node.next] != question:
        offer_insertion(problem, search, item, node.segment, other)
    if node.previous == END or search.marks.tried[node.previous] != question:
        offer_insertion(problem, search, item, node.segment, node.previous)


@inner
def _offer_ends(problem: Problem, search: Search, item: int, number: int) -> None:
    segment = search.tree.segments[number]
    if segment.live:
        offer_insertion(problem, search, item, number, END)
        if segment.last != END:
            offer_insertion(problem, search, item, number, segment.last)


@inner
def find_insertion(problem: Problem, search: Search, item: int, thorough: bool) -> None:
    """Try next to the item's neighbours, and on the long legs that this step has touched.

    If none of those will do, a `thorough` search goes on to all other places.
    """
    tree, offer = search.tree, search.offer
    seen = 0
    for rank in range(problem.reach):
        other = neighbour(problem, item, rank)
        if tree.nodes[other].segment != NONE:
            _offer_around(problem, search, item, other)
            seen += 1
            if seen >= NEIGHBOURS_TRIED and offer.price == offer.cost:
                break
            if seen >= NEIGHBOURS_TRIED_IF_FULL and offer.rank < NO_OFFER:
                break
    for gap in range(search.gap_count):
        other = search.gaps[gap]
        if tree.nodes[other].segment != NONE:
            _offer_around(problem, search, item, other)
    for entry in range(min(tree.journal.segment_count, TOUCHED_SEGMENTS_TRIED)):
        number = tree.journal.segment_numbers[entry]
        if search.tries_trunks or (
            search.marks.ruined[number] == tree.journal.step and tree.segments[number].length == 0
        ):
            _offer_ends(problem, search, item, number)
    if thorough and (seen == 0 or offer.rank >= NO_OFFER):
        for number in range(tree.totals.allocated):
            _offer_ends(problem, search, item, number)
        for other in range(1, problem.items + 1):
            if tree.nodes[other].segment != NONE:
                _offer_around(problem, search, item, other)
