"""A peer's routes as a plan of ours, so that one checker and one cost judge all solvers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, LeftOut, Plan, Reason, Route, Step
from subtours.model.timetable import make_plan
from subtours.solver.day.draft import Draft
from subtours.solver.day.timing import best_times


class Trip(NamedTuple):
    """The customers of one load, which comes aboard at `source` from about `start`."""

    source: int
    customers: Sequence[int]
    start: int = 0


class Tour(NamedTuple):
    type: int
    trips: Sequence[Trip]


def customers_of(instance: Instance) -> range:
    """They are the first items. Any others are their pick-ups, in the same order."""
    return range(1, instance.items - len(instance.inbound) + 1)


def pick_up_of(instance: Instance, customer: int) -> int | None:
    return customer + len(instance.inbound) if instance.inbound else None


def route_of(instance: Instance, tour: Tour) -> Route:
    """Each trip begins with a load, be its source a depot or not."""
    steps = []
    for source, customers, start in tour.trips:
        steps.append(Step(action=Action.LOAD, place=source, start=start, items=tuple(customers)))
        inbound = []
        for customer in customers:
            steps.append(_door(Action.DELIVER, customer))
            if item := pick_up_of(instance, customer):
                steps.append(_door(Action.PICK_UP, item))
                inbound.append(item)
        if inbound:
            steps.append(Step(action=Action.UNLOAD, place=source, start=0, items=tuple(inbound)))
    return Route(tuple(steps), tour.type)


def draft_of(instance: Instance, tours: Iterable[Tour]) -> Draft:
    return Draft(tuple(route_of(instance, tour) for tour in tours))


def plan_of(instance: Instance, draft: Draft) -> Plan | None:
    """With the cheapest timing, or `None` if no timing keeps the rules."""
    routes = best_times(instance, draft)
    if routes is None:
        return None
    served = {step.place for route in routes for step in route.steps if step.action in AT_DOOR}
    unserved = sorted(set(range(1, instance.items + 1)) - served)
    return make_plan(instance, routes, (LeftOut(item, Reason.OPTIONAL) for item in unserved))


def _door(action: Action, item: int) -> Step:
    return Step(action=action, place=item, start=0, items=(item,))
