"""The best plan for a tiny day of shipments, in which each may change vehicle once.

It lists all routes for two vehicles, times them with `exact_timing`, and asks the checker which of
them are valid. Walking, breaks, gaps in windows, congestion and wishes have no part here.
"""

from collections import Counter
from itertools import chain, combinations_with_replacement, count, pairwise, product

from subtours.checker.replay import check_plan
from subtours.model.plan import Action, LeftOut, Reason, Step
from subtours.model.timetable import make_plan
from tests.solver.exact_timing import Untimed, cheapest_timing

VEHICLES = (0, 1)


def rank(day, plan):
    """Fewer required shipments missed, and then the lower cost."""
    missed = {day.jobs.goods(entry.item) for entry in plan.left_out}
    return sum(day.jobs[item].penalty is None for item in missed), plan.cost


def best_courier_plan(day):
    events, candidates = count(1), []
    ways = [[*_ways(day, pickup, goods, events)] for pickup, goods in day.jobs.shipments.items()]
    for types in combinations_with_replacement(range(len(day.vehicle_types)), len(VEHICLES)):
        usable = ([way for way in own if _suits(day, types, way)] for own in ways)
        candidates += chain(*(_candidates(day, types, chosen) for chosen in product(*usable)))
    best = make_plan(day, [], (LeftOut(item, Reason.NO_VEHICLE) for item in day.jobs))
    for bound, routes, waits, missed in sorted(candidates, key=lambda each: each[0]):
        if bound >= rank(day, best):
            break
        if found := cheapest_timing(day, routes, waits):
            plan = make_plan(day, found[1], (LeftOut(item, Reason.NO_VEHICLE) for item in missed))
            if rank(day, plan) < rank(day, best) and not check_plan(day, plan).violations:
                best = plan
    return best


def _ways(day, pickup, goods, events):
    """Each has the steps of both vehicles, and the pairs of a drop and its fetch."""

    def step(action, place, event=None, other=None):
        own = Step(action=action, place=place, start=0, items=(goods,), other=other)
        return Untimed(event or next(events), own)

    first, last = step(Action.PICK_UP, pickup), step(Action.DELIVER, goods)
    off, on = next(events), next(events)
    meetings = {*day.all_depots, *day.meeting_points, *(day.jobs if day.meet_at_items else ())}
    yield ((), ()), ()
    for giver, taker in VEHICLES, VEHICLES[::-1]:
        yield ((first, last), ())[:: 1 - 2 * giver], ()
        for place in day.drop_points if day.max_handovers != 0 else ():
            sides = (first, step(Action.DROP, place, off)), (step(Action.FETCH, place, on), last)
            yield sides[:: 1 - 2 * giver], ((off, on),)
        for place in sorted(meetings) if day.max_handovers != 0 else ():
            give, take = step(Action.GIVE, place, off, taker), step(Action.TAKE, place, off, giver)
            yield ((first, give), (take, last))[:: 1 - 2 * giver], ()


def _suits(day, types, way):
    return all(
        day.task(each.step.place).allows(kind)
        for kind, steps in zip(types, way[0], strict=True)
        for each in steps
        if each.step.action in (Action.PICK_UP, Action.DELIVER)
    )


def _candidates(day, types, chosen):
    """Each with a lower bound on its rank."""
    parts = [[way[0][vehicle] for way in chosen if way[0][vehicle]] for vehicle in VEHICLES]
    used = [(kind, own) for kind, own in zip(types, parts, strict=True) if own]
    counts = Counter(kind for kind, _ in used)
    limits = ((day.vehicle_types[kind].count, number) for kind, number in counts.items())
    if not used or any(most is not None and number > most for most, number in limits):
        return
    pairs = zip(day.jobs.shipments.items(), chosen, strict=True)
    missed = [ends for ends, way in pairs if not any(way[0])]
    penalties = [day.jobs[goods].penalty for _, goods in missed]
    waits = [pair for way in chosen for pair in way[1]]
    for routes in product(*([(kind, order) for order in _orders(own)] for kind, own in used)):
        cost = sum(filter(None, penalties)) + sum(_least_cost(day, *own) for own in routes) // 1000
        yield (penalties.count(None), cost), routes, waits, [*chain(*missed)]


def _orders(parts):
    """Every merge of these sequences."""
    if len(parts) == 1:
        yield parts[0]
        return
    for index, (first, *rest) in enumerate(parts):
        others = [*parts[:index], *([rest] if rest else []), *parts[index + 1 :]]
        yield from ((first, *order) for order in _orders(others))


def _least_cost(day, index, steps):
    kind = day.vehicle_types[index]
    places = [kind.base, *(each.step.place for each in steps), kind.fixed_end]
    legs = pairwise(place for place in places if place is not None)
    seconds = sum(map(day.travel[kind.profile].durations.item, legs))
    return 1000 * kind.setup_cost + (kind.driving_rate + kind.duty_rate) * seconds
