"""When each visit starts if the vehicles set off as planned, and then wait only where they must."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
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
    day = _Day(instance, types, visits, drive)
    while sum(map(day.advance, range(len(visits)))):
        pass
    if list(map(len, day.starts)) != list(map(len, visits)):
        raise ValueError("the vehicles of this timetable wait for each other")
    return day.starts


class _Day:
    """`starts` grows by vehicle. `ready` has when a visit could start but for its other side."""

    def __init__(
        self, instance: Instance, types: Sequence[int], visits: Visits, drive: Drive
    ) -> None:
        self.instance, self.types, self.visits, self.drive = instance, types, visits, drive
        self.partners, self.drops = _partners(visits), _drops(visits)
        self.past = [past_visits(instance, *pair) for pair in zip(types, visits, strict=True)]
        self.starts: list[list[Time]] = [[] for _ in visits]
        self.ready: dict[VisitIndex, Time] = {}

    def advance(self, vehicle: int) -> bool:
        """Until it must wait for a vehicle that has not got there. Returns whether it got on."""
        starts = self.starts[vehicle]
        before = len(starts), len(self.ready)
        for position in range(len(starts), len(self.visits[vehicle])):
            index = vehicle, position
            if any(len(self.starts[other]) <= at for other, at in self.drops[index]):
                break
            if index not in self.ready:
                self.ready[index] = self._ready_time(vehicle, position)
            if (partner := self.partners.get(index, index)) not in self.ready:
                break
            starts.append(np.maximum(self.ready[index], self.ready[partner]))
        return (len(starts), len(self.ready)) != before

    def _ready_time(self, vehicle: int, position: int) -> Time:
        visit = self.visits[vehicle][position]
        if position < self.past[vehicle]:
            return visit.start
        drops_end = (self._end(*drop) for drop in self.drops[vehicle, position])
        bounds = *_opens(self.instance, visit), *drops_end
        return reduce(np.maximum, bounds, self._arrival(vehicle, position))

    def _end(self, vehicle: int, position: int) -> Time:
        visit = self.visits[vehicle][position]
        return self.starts[vehicle][position] + (visit.end - visit.start)

    def _arrival(self, vehicle: int, position: int) -> Time:
        """A vehicle that has set off comes to its first new step from where it is then."""
        instance, visits, past = self.instance, self.visits[vehicle], self.past[vehicle]
        visit = visits[position]
        clock = visit.start
        if position:
            clock = self.drive((vehicle, position), self._end(vehicle, position - 1))
        begun = instance.begun and instance.begun.of_type(self.types[vehicle])
        first_new = past or int(visits[0].action is Action.LEAVE)
        if (
            not begun
            or visit.action is Action.RETURN
            or not (position == first_new or begun.broken)
        ):
            return clock
        profile = instance.vehicle_types[begun.type].profile
        resumed = instance.arrival(profile, begun.place, visit.place, begun.free_at)
        return resumed if past else np.maximum(clock, resumed)


def _opens(instance: Instance, visit: Visit) -> tuple[int, ...]:
    if visit.action in AT_DOOR:
        return instance.window_at(visit.place, visit.start)[:1]
    if visit.action is Action.TAKE and instance.begun and instance.begun.is_broken(visit.other):
        return (instance.begun.vehicles[visit.other or 0].free_at,)
    if visit.action is Action.LOAD:
        return (instance.ready_time(visit.items),)
    return (visit.start,) if visit.action is Action.BREAK else ()


def _partners(visits: Visits) -> dict[VisitIndex, VisitIndex]:
    sides = defaultdict(list)
    for vehicle, route in enumerate(visits):
        for position, visit in enumerate(route):
            if visit.meeting is not None:
                sides[visit.meeting].append((vehicle, position))
    # A take from a broken vehicle has no other side until the solver is done.
    return {
        one: other for both in sides.values() for one, other in zip(both, both[::-1], strict=True)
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
