"""Finds the cheapest place for an item on a trip that is already there."""

from subtours.compiled import inner
from subtours.solver.day.search.edits import edit_items
from subtours.solver.day.search.further_rules import (
    further_rules,
    has_inbound,
    windows,
)
from subtours.solver.day.search.rules import (
    delivery,
    detour,
    excess,
    lateness_of,
    metres,
    unevenness,
)
from subtours.solver.day.search.segments import (
    BREAK,
    START,
    Trips,
)
from subtours.solver.day.search.spans import Span, join, read, within
from subtours.solver.day.search.state import Insertion, TripSearch
from subtours.solver.day.search.supply import set_supplier
from subtours.solver.day.search.terms import find_terms
from subtours.solver.day.search.times import leg_after, look_ahead, onward, through_item
from subtours.solver.day.search.weighing import fullest_beside
from subtours.solver.engine.problem import END, NONE, ProblemData, neighbour
from subtours.solver.engine.segments import edit_node, link_in
from subtours.solver.engine.state import FORBIDDEN, NO_OFFER, chance


@inner
def _head_when_ready(plan: Trips, number: int, ready: int) -> Span:
    """The duty through the segment's action, if its trip cannot be loaded before `ready`."""
    segment, ahead = plan.segments[number], plan.lookaheads[number]
    if ready <= plan.segments[segment.trip].moved.ready:
        return read(ahead.through)
    return join(read(ahead.before), 0, within(segment.duration, ready, max(ready, segment.closes)))


@inner
def _offer_place(
    problem: ProblemData, search: TripSearch, item: int, number: int, after: int
) -> None:
    """Make the place after item `after` the offer, if it is better."""
    plan, offer, door, terms = search.plan, search.insertion, problem.places[item], search.terms
    segment = plan.segments[number]
    # A break is wherever the vehicle is, so the place behind it stands for the one before.
    if after == segment.last and plan.segments[segment.next].action == BREAK:
        return
    start = plan.segments[segment.vehicle]
    vehicle_type = problem.types[start.type_index]
    origin, target = leg_after(plan, segment, after)
    arriving, leaving, added, cost = detour(problem, vehicle_type, origin, item, target)
    handling = terms.before + terms.behind
    added += door.service + vehicle_type.parking + handling
    # Its supplier takes as long as it does.
    price = cost + terms.price + vehicle_type.duty_rate * (added + handling)
    credit = vehicle_type.duty_rate * search.idle_credit
    if price - credit * min(max(0, added), start.idle) >= offer.price:
        return

    overload = terms.overload
    if further_rules(problem):
        more = metres(problem, vehicle_type, origin, item) + metres(
            problem, vehicle_type, item, target
        )
        more -= metres(problem, vehicle_type, origin, target)
        extra = excess(problem, vehicle_type, start.stops + 1, start.metres + max(0, more))
        extra -= excess(problem, vehicle_type, start.stops, start.metres)
        extra += fullest_beside(problem, plan, item, number, after) if terms.is_tight else 0
        overload, price = overload + extra, price + search.penalties.overload * extra
    old = look_ahead(problem, plan, number)
    head = through_item(problem, plan, number, after, _head_when_ready(plan, number, terms.ready))
    rest = onward(problem, plan, number, after)
    if has_inbound(problem):
        rest = Span(rest.duration + terms.behind, rest.warp, rest.earliest, rest.latest)
    for window in range(windows(problem, item)):
        served = join(head, arriving + terms.before, delivery(problem, vehicle_type, item, window))
        new = join(served, leaving, rest)
        late = max(0, lateness_of(vehicle_type, new) - lateness_of(vehicle_type, old))
        total = price + credit * (new.duration - old.duration - added)
        total += search.penalties.lateness * late
        if further_rules(problem) and new.duration > vehicle_type.even_duty:
            total += unevenness(problem, vehicle_type, new.duration)
            total -= unevenness(problem, vehicle_type, old.duration)
        if total < offer.price and chance(search) >= problem.parameters.recreate.blink:
            offer.price, offer.is_penalised = total, late > 0 or overload > 0
            offer.segment, offer.after, offer.drop, offer.window = number, after, terms.drop, window


@inner
def _offer_places(
    problem: ProblemData, search: TripSearch, item: int, number: int, one: int, other: int
) -> None:
    """Try the places behind two items of a segment. Either may be END, or NONE to skip it."""
    terms = search.terms
    if (terms.query, terms.segment) != (search.query, number):
        terms.query, terms.segment = search.query, number
        if not find_terms(problem, search, item, number):
            terms.price = FORBIDDEN
    if terms.price < search.insertion.price:
        for after in (one, other):
            if after != NONE:
                _offer_place(problem, search, item, number, after)


@inner
def _offer_around(problem: ProblemData, search: TripSearch, item: int, other: int) -> None:
    node, tried = search.plan.nodes[other], search.tried
    if tried[other] != search.query:
        tried[other] = search.query
        behind = other if tried[node.next] != search.query else NONE
        before = node.previous if tried[node.previous] != search.query else NONE
        _offer_places(problem, search, item, node.segment, behind, before)


@inner
def _offer_ends(problem: ProblemData, search: TripSearch, item: int, number: int) -> None:
    segment = search.plan.segments[number]
    if segment.live and segment.action != START:
        _offer_places(problem, search, item, number, segment.last, END if segment.last else NONE)


@inner
def find_insertion(problem: ProblemData, search: TripSearch, item: int, thorough: bool) -> None:
    """Try next to the item's neighbours, and where this step has changed the plan.

    If none of those will do, a `thorough` search goes on to all other places.
    """
    plan, offer, own = search.plan, search.insertion, problem.parameters.recreate
    search.query += 1
    offer.price, offer.is_penalised, offer.new_trip = NO_OFFER, True, False
    seen = 0
    for rank in range(problem.reach):
        other = neighbour(problem, item, rank)
        if plan.nodes[other].segment != NONE:
            _offer_around(problem, search, item, other)
            seen += 1
            if seen >= own.neighbours and not offer.is_penalised:
                break
            if seen >= own.neighbours_if_full and offer.price < NO_OFFER:
                break
    for gap in range(search.gap_count):
        if plan.nodes[search.gaps[gap]].segment != NONE:
            _offer_around(problem, search, item, search.gaps[gap])
    touched = plan.journal.saved_segments
    for entry in range(min(touched.count, own.touched_segments)):
        number = touched.numbers[entry]
        if search.looks_further or search.ruined[number] == plan.journal.step:
            _offer_ends(problem, search, item, number)
    if thorough and offer.is_penalised:
        for number in range(plan.totals.allocated):
            _offer_ends(problem, search, item, number)
        for other in range(1, problem.items + 1):
            if plan.nodes[other].segment != NONE:
                _offer_around(problem, search, item, other)


@inner
def insert(problem: ProblemData, plan: Trips, item: int, offer: Insertion) -> None:
    link_in(plan, item, offer.segment, offer.after)
    node = edit_node(plan, item)
    node.drop, node.window = offer.drop, offer.window
    trip = edit_items(plan, offer.segment).trip
    if offer.drop != NONE and plan.segments[trip].lots[1].supplier == NONE:
        set_supplier(problem, plan, trip, 1, offer.drop)
