"""Fixes what the drivers will do in the next few minutes, while the new plan is on its way to them.

Drivers go on working during a search, and while a dispatcher looks at its result. What they report
in that time then fits the new plan as well as the old one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from subtours.model.custody import Holder, Ledger
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.job import Jobs
from subtours.model.plan import (
    AT_DOOR,
    AT_DROP_POINT,
    AT_MEETING,
    COMES_ABOARD,
    Action,
    Route,
    Step,
    parked_at,
    renumber_partners,
)
from subtours.model.timetable import Whereabouts, step_seconds, travel_along
from subtours.replan.adjustments import excess_load
from subtours.replan.phone_reports import PhoneReports
from subtours.replan.saved_day import SavedVehicle
from subtours.units import MINUTE

FIXED_SECONDS = 5 * MINUTE
# A driver who reports nothing may be this far ahead of the plan.
_MOST_AHEAD = 20 * MINUTE


def with_drivers_under_way(
    instance: Instance, vehicles: Sequence[SavedVehicle | None], phones: PhoneReports
) -> Instance:
    """Moves the first steps of the earlier plan to the pending steps. `vehicles` is by type.

    These are the step that a driver is at or heading for, and all that start within
    `FIXED_SECONDS`. They end before the first one that is no longer possible as planned.
    """
    if instance.begun is None:
        return instance
    day = _Day(_with_stops_kept(instance, vehicles, phones), vehicles)
    # One vehicle's step can make another's possible.
    while sum(map(day.fix_next, list(day.moving))):
        pass
    return day.result()


def _with_stops_kept(
    instance: Instance, vehicles: Sequence[SavedVehicle | None], phones: PhoneReports
) -> Instance:
    """A vehicle keeps the stops that it may have served without our knowing, unless one is pinned.

    A silent phone gets no new plan either, so its vehicle keeps all of its stops.
    """
    assert instance.begun
    until = {
        kind: math.inf if own.number in phones.used else instance.begun.now + _MOST_AHEAD
        for kind, own in enumerate(vehicles)
        if own and own.position and not own.broken and own.off_at is None
        if own.number not in phones.current
    }
    kept = {
        item: instance.jobs[item].with_task(allowed_types=frozenset({route.type}))
        for route in instance.earlier_plan
        for step in route.steps
        if step.action in AT_DOOR and route.type in until and step.start <= until[route.type]
        for item in [instance.door_item(step)]
        if instance.task(item).allows(route.type)
    }
    return replace(instance, jobs=Jobs((dict(instance.jobs) | kept).values())) if kept else instance


class _Day:
    """Vehicles go by their types here, also in each step's `other`."""

    def __init__(self, instance: Instance, vehicles: Sequence[SavedVehicle | None]) -> None:
        assert instance.begun
        self.instance, self.begun, self.saved = instance, instance.begun, vehicles
        self.order = [own.type for own in self.begun.vehicles]
        self.vehicles = {own.type: own for own in self.begun.vehicles}
        types = [route.type for route in instance.earlier_plan]
        self.ahead = {
            own.type: list(renumber_partners(own.steps, lambda at: types[at]))
            for own in instance.earlier_plan
        }
        self.moving = [
            own.type for own in self.begun.vehicles if not own.broken and own.type in self.ahead
        ]
        held = Ledger.of(own.steps for own in self.begun.vehicles).custody()
        self.moved = set(held)
        self.lying = {
            item: own.step for item, own in held.items() if own.holder is Holder.DROP_POINT
        }
        # A stop that is now pinned to another vehicle may need its parcel to go another way.
        self.rerouted = {
            step.items[0]
            for kind, steps in self.ahead.items()
            for step in steps
            if step.action in AT_DOOR and not instance.task_at(step).allows(kind)
        }

    def fix_next(self, kind: int) -> bool:
        """One step, one loop on foot, or both sides of a meeting. Returns whether it did."""
        if not self.ahead[kind]:
            return False
        first = self.ahead[kind][0]
        loop = list(takewhile(lambda step: step.loop == first.loop, self.ahead[kind]))
        sides = {kind: [first] if first.loop is None else loop}
        if first.action in AT_MEETING:
            if first.other not in self.moving or not self._is_next(first, kind, first.other):
                return False
            sides[first.other] = self.ahead[first.other][:1]
        if not all(self._is_possible(own, step) for own, steps in sides.items() for step in steps):
            return False
        arrivals = {own: self._arrival(own, first) for own in sides}
        start = max(*arrivals.values(), self._opens(first, max(arrivals.values())))
        is_heading = all(not self.vehicles[own].pending for own in sides)
        if start > max(self.begun.now + FIXED_SECONDS, min(arrivals.values()) * is_heading):
            return False
        if first.action in AT_DROP_POINT and not self._is_open(kind, first, start):
            return False
        after = {own: self._after(own, steps, start) for own, steps in sides.items()}
        if any(self._is_off(own) for own in after.values()):
            return False
        self.vehicles |= after
        for own, steps in sides.items():
            del self.ahead[own][: len(steps)]
        self.moved.update(item for step in sides[kind] for item in step.items)
        for item in first.items:
            self.lying.pop(item, None)
            if first.action is Action.DROP:
                self.lying[item] = replace(first, start=start)
        return True

    def result(self) -> Instance:
        left = [kind for kind, steps in self.ahead.items() if steps]
        routes = (Route(renumber_partners(self.ahead[kind], left.index), kind) for kind in left)
        # A vehicle whose first step has been fixed now belongs among those with steps.
        order = sorted(self.order, key=lambda kind: not self.vehicles[kind].steps)
        vehicles = (self.vehicles[kind] for kind in order)
        moved = (
            replace(own, steps=renumber_partners(own.steps, lambda at: order.index(self.order[at])))
            for own in vehicles
        )
        begun = replace(self.begun, vehicles=tuple(moved))
        return replace(self.instance, begun=begun, earlier_plan=tuple(routes))

    def _is_next(self, meeting: Step, kind: int, partner: int) -> bool:
        return any(
            (step.other, step.place, {*step.items}) == (kind, meeting.place, {*meeting.items})
            for step in self.ahead[partner][:1]
        )

    def _is_possible(self, kind: int, step: Step) -> bool:
        """An unload is never fixed, because the new plan decides what else comes back with it."""
        instance, own, items = self.instance, self.vehicles[kind], frozenset(step.items)
        if step.action is Action.UNLOAD or items & (self.rerouted | self.begun.cancelled):
            return False
        if step.action in AT_DOOR and not _is_its_task(instance, step):
            return False
        if step.loop is not None and not _is_parked(own):
            return False
        if step.action not in COMES_ABOARD:
            return items <= own.aboard
        if any(excess_load(instance, instance.vehicle_types[kind], own.aboard | own.keeps | items)):
            return False
        if step.action is Action.FETCH:
            return all(at in self.lying and self.lying[at].place == step.place for at in items)
        if step.action is Action.LOAD and items & instance.collected:
            return False
        if step.action is Action.LOAD and any(
            step.place not in instance.depots_of(item) for item in items
        ):
            return False
        return step.action is Action.TAKE or not items & self.moved

    def _is_open(self, kind: int, step: Step, start: int) -> bool:
        """Whether a drop point's hours allow this step. The search decides on waiting for them."""
        opens, closes = self.instance.hub(step.place).hours
        return opens <= start <= closes - step_seconds(self.instance, kind, step)

    def _arrival(self, kind: int, step: Step) -> int:
        own = self.vehicles[kind]
        where = Whereabouts(own.place, own.place)
        return self._reach(kind, where, step.place, step.loop, own.free_at)

    def _reach(self, kind: int, where: Whereabouts, place: int, loop: int | None, time: int) -> int:
        moves = where.moves(self.instance.vehicle_types[kind], place, loop)
        return time + sum(travel_along(self.instance, moves, time))

    def _opens(self, step: Step, arrival: int) -> int:
        instance = self.instance
        if step.action in AT_DOOR:
            windows = instance.task_at(step).open_times
            return next((opens for opens, closes in windows if arrival <= closes), arrival)
        if step.action is Action.FETCH:
            drops = {self.lying[item] for item in step.items}
            return max(drop.start + step_seconds(instance, 0, drop) for drop in drops)
        return instance.jobs.ready(step.items) if step.action is Action.LOAD else _break_start(step)

    def _after(self, kind: int, steps: Sequence[Step], start: int) -> VehicleProgress:
        own, timed, clock = self.vehicles[kind], list[Step](), start
        where = Whereabouts(own.place, own.place)
        number = 1 + max((step.loop or 0 for step in own.steps), default=0)
        for step in renumber_partners(steps, self.order.index):
            loop = None if step.loop is None else number
            if timed:
                clock = self._reach(kind, where, step.place, loop, clock)
                clock = max(clock, self._opens(step, clock))
            timed.append(replace(step, start=clock, loop=loop))
            where = where.after(step.place, loop)
            clock += step_seconds(self.instance, kind, step)
        return replace(
            own,
            steps=(*own.steps, *timed),
            pending=own.pending + len(timed),
            place=where.parked,
            free_at=self._reach(kind, where, where.parked, None, clock),
        )

    def _is_off(self, vehicle: VehicleProgress) -> bool:
        """Whether the dispatcher has ended its shift before that."""
        saved = self.saved[vehicle.type]
        return bool(saved and saved.off_at is not None and vehicle.free_at > saved.off_at)


def _is_its_task(instance: Instance, step: Step) -> bool:
    """An edit may have turned a delivery into a pick-up or a shipment, or the reverse."""
    return (step.action is Action.PICK_UP) == bool(instance.jobs[instance.door_item(step)].pickup)


def _break_start(step: Step) -> int:
    return step.start if step.action is Action.BREAK else 0


def _is_parked(vehicle: VehicleProgress) -> bool:
    return bool(vehicle.steps) and parked_at(vehicle.steps) == vehicle.place
