"""The best plan without hand-overs for a tiny day with the rules of a real round.

A trip loads at one depot, serves its doors in any order, and unloads at one depot. The checker says
which routes keep the limits. Congestion and wishes, such as priorities, have no part here.
"""

from itertools import combinations, pairwise, permutations, product

import numpy as np

from subtours.checker.duty import duty_of, is_inbound
from subtours.checker.rules import rule_violations
from subtours.model.plan import Action, LeftOut, Reason, Step
from subtours.model.timetable import make_plan
from tests.solver.columns import changed
from tests.solver.exact_timing import Untimed, cheapest_timing


def rank(day, plan):
    """Fewer items missed that are not optional, and then the lower cost."""
    return sum(day.jobs[entry.item].penalty is None for entry in plan.left_out), plan.cost


def best_round(day):
    items = range(1, day.items + 1)
    subsets = [own for size in items for own in combinations(items, size)]
    offers = [
        (set(own), route)
        for own, kind in product(subsets, range(len(day.vehicle_types)))
        if (route := _best_route(day, kind, own))
    ]
    plans = [
        make_plan(day, routes, (LeftOut(item, Reason.NO_VEHICLE) for item in sorted(rest)))
        for routes, rest in _fleets(day, offers, (), set(items))
    ]
    return min(plans, key=lambda plan: rank(day, plan))


def _fleets(day, offers, routes, rest):
    yield routes, rest
    for index, (items, route) in enumerate(offers):
        used = sum(other.type == route.type for other in routes)
        if items <= rest and used != day.vehicle_types[route.type].count:
            yield from _fleets(day, offers[index + 1 :], (*routes, route), rest - items)


def _best_route(day, kind, items):
    best, limit = None, np.inf
    for chosen in product(*(day.task(item).open_times for item in items)):
        windows = np.zeros((day.places, 2), dtype=np.int64)
        windows[list(items)] = chosen
        narrowed = changed(day, windows=windows, window_gaps=None)
        for steps in _sequences(day, items):
            untimed = [Untimed(*pair) for pair in enumerate(steps, 1)]
            if found := cheapest_timing(narrowed, [(kind, untimed)], (), limit):
                cost, [route] = found
                if not any(rule_violations(day, [duty_of(day, 0, route)], day.deadline)):
                    best, limit = route, cost
    return best


def _sequences(day, items):
    between = range(1, len(items))
    for order, count in product(permutations(items), range(len(items))):
        for cuts in combinations(between, count):
            trips = (order[begin:end] for begin, end in pairwise([0, *cuts, len(items)]))
            for parts in product(*(_trips(day, doors) for doors in trips)):
                yield [step for part in parts for step in part]


def _trips(day, doors):
    def at_depots(action, items):
        shared = [
            depot for depot in day.all_depots if all(depot in day.depots_of(i) for i in items)
        ]
        steps = [[Step(action=action, place=depot, start=0, items=items)] for depot in shared]
        return steps if items else [[]]

    inbound = tuple(item for item in doors if is_inbound(day, item))
    loads = at_depots(Action.LOAD, tuple(item for item in doors if item not in inbound))
    actions = (Action.PICK_UP if item in inbound else Action.DELIVER for item in doors)
    visits = [
        Step(action=action, place=item, start=0, items=(item,))
        for action, item in zip(actions, doors, strict=True)
    ]
    unloads = at_depots(Action.UNLOAD, inbound)
    return [[*load, *visits, *unload] for load, unload in product(loads, unloads)]
