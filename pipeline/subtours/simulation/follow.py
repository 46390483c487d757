"""When each visit starts if the vehicles set off as planned, and then wait only where they must."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from subtours.model.custody import Ledger, StepIndex
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Visit, Visits

# One time, or an array with one for each of many days.
Time = Any


# For a visit and the time of setting off towards it: the arrival.
Drive = Callable[[StepIndex, Time], Time]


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
    """`starts` is filled for each vehicle in route order. `ready` ignores a meeting's partner."""

    def __init__(
        self, instance: Instance, types: Sequence[int], visits: Visits, drive: Drive
    ) -> None:
        self.instance, self.types, self.visits, self.drive = instance, types, visits, drive
        ledger = Ledger.of(visits)
        # A take from a broken-down vehicle has no partner until the solver is done.
        self.partners = ledger.partners
        self.drops: dict[StepIndex, set[StepIndex]] = defaultdict(set)
        for drop, fetch in ledger.transfers():
            if fetch not in self.partners:
                self.drops[fetch].add(drop)
        self.past = [past_visits(instance, *pair) for pair in zip(types, visits, strict=True)]
        self.starts: list[list[Time]] = [[] for _ in visits]
        self.ready: dict[StepIndex, Time] = {}

    def advance(self, vehicle: int) -> bool:
        """Time its visits until it must wait for another vehicle. Returns whether any was timed."""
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
        resumed = instance.travel[profile].arrival(begun.place, visit.place, begun.free_at)
        return resumed if past else np.maximum(clock, resumed)


def _opens(instance: Instance, visit: Visit) -> tuple[int, ...]:
    if visit.action in AT_DOOR:
        return instance.task(visit.items[0]).window_at(visit.start)[:1]
    if visit.action is Action.TAKE and instance.begun and instance.begun.is_broken(visit.other):
        return (instance.begun.vehicles[visit.other or 0].free_at,)
    if visit.action is Action.LOAD:
        return (instance.jobs.ready(visit.items),)
    return (visit.start,) if visit.action is Action.BREAK else ()


def past_visits(instance: Instance, type_index: int, visits: Sequence[Visit]) -> int:
    """How many of the vehicle's first visits have been executed."""
    begun = instance.begun and instance.begun.of_type(type_index)
    return len(begun.steps) + (visits[0].action is Action.LEAVE) if begun and begun.steps else 0


def only_goes_home(visits: Sequence[Visit], past: int) -> bool:
    """Whether only unloading and the return are left. No time limit applies to those."""
    return past > 0 and all(
        visit.action in (Action.UNLOAD, Action.RETURN) for visit in visits[past:]
    )
