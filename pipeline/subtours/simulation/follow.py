"""When each visit starts if the vehicles set off as planned, and then wait only where they must."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action
from subtours.model.visit import Visit, Visits
from subtours.simulation.past import past_visits

# One time, or an array with one for each of many days.
Time = Any

# A vehicle, and the position of one of its visits.
VisitIndex = tuple[int, int]

# For a visit and the time of setting off towards it: the arrival.
Drive = Callable[[VisitIndex, Time], Time]


def follow(
    instance: Instance, types: Sequence[int], visits: Visits, drive: Drive
) -> list[list[Time]]:
    """The start of each visit. A break is not taken sooner than planned."""
    partners, drops = _partners(visits), _drops(visits)
    past = [past_visits(instance, *pair) for pair in zip(types, visits, strict=True)]
    begun = [instance.begun and instance.begun.of_type(type_index) for type_index in types]
    starts: list[list[Time]] = [[] for _ in visits]
    ready: dict[VisitIndex, Time] = {}

    def end(vehicle: int, position: int) -> Time:
        visit = visits[vehicle][position]
        return starts[vehicle][position] + (visit.end - visit.start)

    def arrival(vehicle: int, position: int) -> Time:
        resuming, visit = begun[vehicle], visits[vehicle][position]
        clock = drive((vehicle, position), end(vehicle, position - 1)) if position else visit.start
        if not resuming or visit.action is Action.RETURN:
            return clock
        if (
            position != (past[vehicle] or int(visits[vehicle][0].action is Action.LEAVE))
            and not resuming.broken
        ):
            return clock
        profile = instance.vehicle_types[resuming.type].profile
        resumed = instance.arrival(profile, resuming.place, visit.place, resuming.free_at)
        return resumed if past[vehicle] else np.maximum(clock, resumed)

    def advance(vehicle: int) -> None:
        """As far as it gets without waiting for a vehicle that has not got there."""
        while (position := len(starts[vehicle])) < len(visits[vehicle]):
            index, visit = (vehicle, position), visits[vehicle][position]
            if any(len(starts[other]) <= at for other, at in drops[index]):
                return
            if position < past[vehicle]:
                ready[index] = visit.start
            elif index not in ready:
                clock = arrival(vehicle, position)
                for bound in (*_opens(instance, visit), *(end(*drop) for drop in drops[index])):
                    clock = np.maximum(clock, bound)
                ready[index] = clock
            if (partner := partners.get(index, index)) not in ready:
                return
            starts[vehicle].append(np.maximum(ready[index], ready[partner]))

    progress = -1
    while progress < (progress := len(ready) + sum(map(len, starts))):
        for vehicle in range(len(visits)):
            advance(vehicle)
    if progress < 2 * sum(map(len, visits)):
        raise ValueError("the vehicles of this timetable wait for each other")
    return starts


def _opens(instance: Instance, visit: Visit) -> tuple[int, ...]:
    if visit.action in AT_DOOR:
        return instance.window_at(visit.place, visit.start)[:1]
    if visit.action is Action.TAKE and instance.begun and instance.begun.is_broken(visit.other):
        return (instance.begun.vehicles[visit.other or 0].free_at,)
    if visit.action is Action.LOAD:
        return (0 if instance.ready is None else int(instance.ready[list(visit.items)].max()),)
    return (visit.start,) if visit.action is Action.BREAK else ()


def _partners(visits: Visits) -> dict[VisitIndex, VisitIndex]:
    sides = defaultdict(list)
    for vehicle, route in enumerate(visits):
        for position, visit in enumerate(route):
            if visit.meeting is not None:
                sides[visit.meeting].append((vehicle, position))
    # Steps that take no time can give several meetings one number; they pair off in order.
    return {
        one: other
        for both in sides.values()
        for one, other in zip(both, both[len(both) // 2 :] + both[: len(both) // 2], strict=True)
    }


def _drops(visits: Visits) -> dict[VisitIndex, set[VisitIndex]]:
    """For each fetch, the drops that it draws on."""
    moves = defaultdict(list)
    for vehicle, route in enumerate(visits):
        for position, visit in enumerate(route):
            for item in visit.items if visit.action in (Action.DROP, Action.FETCH) else ():
                moves[visit.action, visit.place, item].append((visit.start, (vehicle, position)))
    drops = defaultdict(set)
    for (action, place, item), fetches in moves.items():
        if action is Action.FETCH:
            left = sorted(moves[Action.DROP, place, item])
            for (_, drop), (_, fetch) in zip(left, sorted(fetches), strict=True):
                drops[fetch].add(drop)
    return drops
